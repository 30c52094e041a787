"""An OR of ~ terms, and a ~ between two matched values, against every way to spell them out with plain terms."""

import math
import random

import networkx as nx
import pytest

from nx_subgraph_ot import Feature, GraphIndex, Pattern

pytestmark = pytest.mark.filterwarnings("ignore:no match", "ignore:.*which the pattern does not compare")
NAMES = ["anna", "anne", "hanna", "anna lee", "bob", "bobby", "rob"]
SHAPES = ["(a), (b)", "(a)-[r]->(b)", "(a)-[r]->(c)-[s]->(b)", "(a)-[r]->(c), (b)", "(c)-[r]->(a), (c)-[s]-(b)"]


def random_graph(rng):
    G = rng.choice([nx.DiGraph, nx.MultiDiGraph])()
    for node in range(7):
        values = {"name": rng.choice(NAMES), "alias": rng.choice(NAMES), "age": rng.choice([20, 21, 25, 60])}
        G.add_node(node, **{key: value for key, value in values.items() if rng.random() < 0.9})
    for _ in range(14):
        G.add_edge(
            *rng.sample(range(7), 2), type=rng.choice(["WROTE", "WRITES", "DIRECTED_BY"]), name=rng.choice(NAMES)
        )
    return G


def spelt_out(alternative):
    """Yield conditions with fixed values, which together mean the alternative."""
    left, _, right = alternative.partition(" ~ ")
    if right.startswith("'"):
        yield alternative
        return
    values = [20, 21, 25, 60] if right.endswith("age") else NAMES
    yield from (f"{left} ~ {value!r} AND {right} = {value!r}" for value in values)


def least_costs(matches):
    least = {}
    for match in matches:
        images = tuple(sorted(match.mapping.items()))
        least[images] = min(match.cost, least.get(images, math.inf))
    return least


@pytest.mark.parametrize("seed", range(60))
def test_against_plain_terms(seed):
    rng = random.Random(seed)
    G, shape, wanted = random_graph(rng), rng.choice(SHAPES), rng.choice(NAMES)
    groups = [["a.name ~ b.name"], ["a.age ~ b.age"], ["a.name ~ a.alias"], ["a.name ~ b.name", "a.alias ~ b.name"]]
    groups += [[f"a.name ~ {wanted!r}", f"a.alias ~ {wanted!r}"], ["a.name ~ b.alias", f"a.name ~ {wanted!r}"]]
    on_edges = [["r.name ~ b.name"], ["type(r) ~ 'wrote'", "r.name ~ 'bob'"], ["r.name ~ s.name"]]
    group = rng.choice(groups + on_edges[: 3 if "[s]" in shape else 2 if "[r]" in shape else 0])
    text_feature = Feature(rng.choice(["fuzzy", "words"]), cutoff=rng.choice([None, 0.3]))
    options = {"features": {"name": text_feature, "alias": text_feature, "age": Feature("sqeuclidean", scale=3)}}
    options |= {"max_missing_edges": rng.choice([0, 1])} if group not in on_edges else {}
    rest = rng.choice(["", "", " AND b.alias ~ 'anna'", " AND a.age ~ 21", " AND id(a) < id(b)"])
    text = f"{shape} WHERE ({' OR '.join(group)}){rest}"

    plain = [f"{shape} WHERE {each}{rest}" for alternative in group for each in spelt_out(alternative)]
    expected = least_costs(match for each in plain for match in nx.subgraph_ot_matches(G, each, k=None, **options))
    source = rng.choice([G, GraphIndex(G)])
    assert least_costs(nx.subgraph_ot_matches(source, text, k=None, **options)) == pytest.approx(expected)
    assert nx.subgraph_ot_count(source, text, **options) == len(expected)
    best = nx.subgraph_ot_matches(source, text, k=3, **options)
    assert [match.cost for match in best] == pytest.approx(sorted(expected.values())[:3])
    assert best.complete


def test_duplicates_stay_within_each_graph_of_a_collection():
    graphs = [nx.Graph(), nx.Graph()]
    graphs[0].add_nodes_from([(0, {"name": "anna"}), (1, {"name": "anne"})])
    graphs[1].add_nodes_from([(0, {"name": "anna"}), (1, {"name": "bob"})])
    found = nx.subgraph_ot_matches(GraphIndex(graphs), "(a), (b) WHERE a.name ~ b.name", k=None, distinct="nodes")
    assert [set(match.mapping.values()) for match in found] == [{(0, 0), (0, 1)}]


def test_a_node_that_is_left_out_takes_its_terms_along():
    G = nx.DiGraph()
    G.add_nodes_from([(0, {"name": "anna"}), (1, {"name": "bob"})])
    G.add_edge(0, 1)
    pattern = Pattern("(a)-->(b) WHERE a.name = 'anna' AND a.name ~ b.name")
    assert not nx.subgraph_ot_matches(G, pattern)
    assert nx.subgraph_ot_match(G, pattern, optional=["b"]).mapping == {"a": 0}
