import warnings

import networkx as nx
import numpy as np
import pytest

from benchmarks import datasets
from benchmarks.planting import plant, recovered, with_random_vectors
from nx_subgraph_ot import Feature, GraphIndex
from tests.support.graphs import graph


def converted(G, convert):
    G = G.copy()
    nx.set_node_attributes(G, {node: convert(np.array(x)).tolist() for node, x in G.nodes(data="x")}, "x")
    return G


def noisy_case(seed):
    rng = np.random.default_rng(seed)
    G = with_random_vectors(nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=seed), rng)
    return G, plant(G, 4, rng, noise=0.2).query


@pytest.mark.parametrize("convert", [lambda x: x * 1000, lambda x: x / 1000, lambda x: x + 1e6])
@pytest.mark.parametrize("seed", range(5))
def test_no_unit_changes_a_ranking(seed, convert):
    G, Q = noisy_case(seed)
    before = nx.subgraph_ot_matches(G, Q, scale="auto")
    after = nx.subgraph_ot_matches(GraphIndex(converted(G, convert)), converted(Q, convert), scale="auto")
    assert [match.mapping for match in after] == [match.mapping for match in before]
    assert [match.cost for match in after] == pytest.approx([match.cost for match in before])


@pytest.mark.parametrize("seed", range(5))
def test_a_wild_outlier_changes_little(seed):
    G, Q = noisy_case(seed)
    before = nx.subgraph_ot_match(G, Q, scale="auto")
    G.add_node("outlier", x=[1e12, -1e12, 1e12])
    after = nx.subgraph_ot_match(G, Q, scale="auto")
    assert after.mapping == before.mapping
    assert after.cost == pytest.approx(before.cost, rel=0.15)


@pytest.mark.parametrize(
    ("values", "scale"),
    [([0, 10, 20, 30, 40, 50, 60, 1e9], 30), ([0] * 20 + [8], 8), ([0, 4, 1e9], 4), ([5, 5], 7), ([0, None, 6], 6)],
)
def test_scale_is_the_distance_between_the_quartiles_where_there_is_one(values, scale):
    match = nx.subgraph_ot_match(graph(x=dict(enumerate(values))), graph(x={"q": -2}), scale="auto")
    assert match.feature_cost == pytest.approx(1 - 1 / (1 + ((values[0] + 2) / scale) ** 2))


def test_the_calls_scale_serves_only_attributes_without_their_own():
    G, Q = graph([(0, 1, {"w": 10}), (1, 2, {"w": 14})], x={0: 0, 1: 10}), graph(x={"q": -1})
    features = [None, {"x": Feature("sqeuclidean", weight=2)}, {"x": Feature("sqeuclidean", scale=1)}]
    costs = [nx.subgraph_ot_match(G, Q, features=each, scale=3).feature_cost for each in features]
    assert costs == pytest.approx([0.1, 0.1, 0.5])
    own = nx.subgraph_ot_match(G, Q, features={"x": Feature("sqeuclidean", scale="auto")})
    assert own.feature_cost == pytest.approx(1 / 101)
    on_edges = nx.subgraph_ot_match(G, graph([("a", "b", {"w": 6})]), scale="auto")
    assert on_edges.structure_cost == pytest.approx(0.5 * 2 / 4)


@pytest.mark.parametrize("scale", ["automatic", 0, -1, True, float("inf")])
def test_bad_scale(scale):
    with pytest.raises((ValueError, TypeError), match="scale must be a finite number above 0, or 'auto'"):
        nx.subgraph_ot_match(nx.path_graph(2), nx.path_graph(2), scale=scale)


def test_an_ignored_attribute_warns_once_and_only_under_the_default():
    G = graph([(0, 1), (1, 2)], salary={0: 30_000, 1: 52_000, 2: 90_000}, bonus={0: 100, 1: 900, 2: 5000})
    Q = graph("ab", salary={"a": 50_000, "b": 88_000}, bonus={"a": 1000, "b": 4000})
    with pytest.warns(UserWarning, match="'salary' differs by .* pass scale='auto'") as caught:
        nx.subgraph_ot_matches(G, Q)
    assert [(each.message.attribute, each.message.option) for each in caught] == [("salary", "scale")]
    with warnings.catch_warnings(action="error"):
        assert nx.subgraph_ot_match(G, Q, scale="auto").mapping == {"a": 1, "b": 2}
        nx.subgraph_ot_match(G, Q, scale=1)
        nx.subgraph_ot_match(G, graph("ab", salary={"a": 52_001, "b": 90_000}))


@pytest.mark.parametrize(("noise", "least"), [(0.5, 0.98), (1, 0.75)])
def test_bzr_is_recovered(noise, least):
    rng = np.random.default_rng(0)
    cases = [(G, plant(G, 6, rng, noise)) for G in datasets.tu_graphs("BZR") for _ in range(3)]
    found = [recovered(G, each, nx.subgraph_ot_match(G, each.query, scale="auto").mapping) for G, each in cases]
    assert np.mean(found) >= least
