"""The search of a part of an index gives what the search of the whole gives."""

import math
import os
import random

import networkx as nx
import numpy as np
import pytest

from benchmarks.planting import plant, sparse_random_graph
from nx_subgraph_ot import GraphIndex, NoMatchError
from nx_subgraph_ot._cost.instance import Instance
from nx_subgraph_ot._cost.metrics.shared import points
from nx_subgraph_ot._graph.index import as_source
from nx_subgraph_ot._memory.narrowing import regions, solving
from nx_subgraph_ot._request.graph_request import GraphRequest
from tests.support.brute_force import BruteForce
from tests.support.random_cases import GRAPH_CLASSES, partial_case, random_case, random_goal

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "2")))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def searched(monkeypatch):
    """The sizes of the sources that queries were priced on."""
    sizes, price = [], Instance.__init__

    def recording(self, source, *arguments):
        sizes.append(source.size)
        price(self, source, *arguments)

    monkeypatch.setattr(Instance, "__init__", recording)
    return sizes


@pytest.fixture
def always_narrow(monkeypatch):
    for name, value in {"LEAST_SIZE": 0, "FIRST_WIDTH": 1, "GROWTH": 2, "SHARE": 50, "SHARE_WITH_PINS": 50}.items():
        monkeypatch.setattr(solving, name, value)
    monkeypatch.setattr(points, "_SORTED_AT_ONCE", 0)
    monkeypatch.setattr(points, "_SCANS_PER_SORT", 3)
    monkeypatch.setattr(solving, "FIRST_PAIRS", 1)
    monkeypatch.setattr(solving, "SHARE_FOR_PAIRS", 50)


@pytest.mark.parametrize("batch", BATCHES)
def test_against_brute_force(batch, always_narrow, searched):
    narrowed = 0
    for seed in range(batch * 100, (batch + 1) * 100):
        print("seed", seed)
        case = random_case if seed % 4 else partial_case
        G, Q, options = case(seed, source_sizes=(6, 10), query_sizes=(1, 2, 3, 3))
        if seed % 8 == 0:
            options["pins"] = {"a": "v0"}
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        goal = random_goal(seed, brute.listed(rows))
        searched.clear()
        matches = nx.subgraph_ot_matches(GraphIndex(G), Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)
        narrowed += max(searched, default=0) < len(G)
    assert narrowed >= 20


def labelled_case(seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    G = nx.cycle_graph(80, rng.choice(GRAPH_CLASSES))
    G.add_edges_from(rng.sample(range(80), 2) for _ in range(30))
    for node in G:
        values = {"x": numbers.random(2).tolist(), "n": rng.randrange(30), "kind": rng.choice("aaaabbbcdefg")}
        G.nodes[node].update(values, labels=set(rng.sample("ABCDEFGHIJKLMNOPQRST", 2)))
    for *_, data in G.edges(data=True):
        data.update(w=rng.random(), type=rng.choice("AAAABBBCDEFG"))
    planted = plant(G, rng.randint(2, 5), numbers, false_edges=rng.choice([0, 0, 1]))
    for data in planted.query.nodes.values():
        data["x"] = (data["x"] + numbers.normal(0, 0.05, 2)).tolist()
    metrics = {"x": rng.choice(["sqeuclidean", "cosine"]), "n": "sqeuclidean", "kind": "equal"}
    metrics["labels"] = rng.choice(["subset", "jaccard"])
    options = {"features": {name: metrics[name] for name in rng.sample(sorted(metrics), rng.choice([1, 1, 2]))}}
    options |= {"alpha": rng.choice([0.1, 0.5, 0.9]), "radius": rng.choice([None, None, 1, math.inf])}
    options["edge_features"] = rng.choice([[], [], "w", "type", ["w", "type"]])
    if rng.random() < 0.25:
        options["features"] = []
    if rng.random() < 0.3:
        options["pins"] = dict(rng.sample(sorted(planted.mapping.items()), rng.randint(1, 2)))
    if rng.random() < 0.2:
        options["require"] = rng.choice(["n", "kind", "labels", "type"])
    return G, planted.query, options


@pytest.mark.parametrize("batch", BATCHES)
def test_against_the_whole_search(batch, always_narrow, searched):
    narrowed = 0
    for seed in range(batch * 60, (batch + 1) * 60):
        G, Q, options = labelled_case(seed)
        options |= {"k": [1, 3, 10][seed % 3], "distinct": ["nodes", "mappings"][seed % 2]}
        expected = nx.subgraph_ot_matches(G, Q, **options)
        searched.clear()
        found = nx.subgraph_ot_matches(GraphIndex(G), Q, **options)
        assert found.complete, seed
        assert [match.cost for match in found] == pytest.approx([match.cost for match in expected], abs=1e-12), seed
        assert [match.optimal for match in found] == [match.optimal for match in expected], seed
        narrowed += max(searched, default=0) < len(G)
    assert narrowed >= 30


@pytest.mark.parametrize("batch", BATCHES)
def test_matches_in_one_piece_against_the_whole_search(batch, always_narrow, searched):
    narrowed = 0
    for seed in range(batch * 30, (batch + 1) * 30):
        G, Q, options = labelled_case(seed)
        options |= {"k": [1, 3, 10][seed % 3], "connected": True, "optional": seed % 4 == 0}
        expected = nx.subgraph_ot_matches(G, Q, **options)
        searched.clear()
        found = nx.subgraph_ot_matches(GraphIndex(G), Q, **options)
        assert found.complete, seed
        assert [match.cost for match in found] == pytest.approx([match.cost for match in expected], abs=1e-12), seed
        narrowed += max(searched, default=0) < len(G)
    assert narrowed >= 10


def case_with_vectors(seed):
    rng = random.Random(seed)
    G, Q = nx.empty_graph(8, rng.choice(GRAPH_CLASSES)), nx.empty_graph(rng.randint(2, 4), rng.choice(GRAPH_CLASSES))
    G.add_edges_from(rng.choices(range(8), k=2) for _ in range(22))
    Q.add_edges_from(rng.sample([node, rng.randrange(node)], 2) for node in range(1, len(Q)))
    Q.add_edges_from(rng.choices(range(len(Q)), k=2) for _ in range(rng.choice([0, 0, 1])))
    for data in (*G.nodes.values(), *Q.nodes.values()):
        data.update({"x": [rng.random(), rng.random()]} if rng.random() < 0.9 else {})
        data.update({"kind": rng.choice("aaab")} if rng.random() < 0.5 else {})
    Q.nodes[0].update(x=[0.5, 0.5], kind="a")
    options = {"alpha": rng.choice([0.3, 0.9]), "scale": rng.choice([0.3, 1, 3]), "induced": rng.random() < 0.3}
    return G, Q, options | {"features": rng.choice(["x", ["x", "kind"]]), "max_missing_edges": rng.choice([None, 0])}


@pytest.mark.parametrize("batch", BATCHES)
def test_region_around_pairs_holds_every_match_below_its_bound(batch, monkeypatch):
    pytest.importorskip("pandas")
    requests, solve = [], GraphRequest.solve
    monkeypatch.setattr(GraphRequest, "solve", lambda self, G: requests.append(self) or solve(self, G))
    telling = 0
    for seed in range(batch * 100, (batch + 1) * 100):
        G, Q, options = case_with_vectors(seed)
        index = GraphIndex(G)
        every = nx.subgraph_ot_matches(index, Q, k=None, max_cost=1, distinct="mappings", **options).to_frame()
        around = regions.Surroundings(as_source(index), requests[-1].query, requests[-1].options, 10**9)
        for region in filter(None, map(around.around_pairs, (2, 4, 8, 16, 200))):
            needed = set(every[every["cost"] < region.elsewhere - 1e-12][list(Q)].to_numpy().ravel().tolist())
            assert needed <= set(region.nodes.tolist()), seed
            telling += bool(needed) and len(region.nodes) < len(G)
    assert telling >= 40


def test_ranking_by_vectors_searches_little_of_a_large_index(searched, monkeypatch):
    monkeypatch.setattr(solving, "LEAST_SIZE", 5_000)
    rng = np.random.default_rng(0)
    G = sparse_random_graph(25_000, rng)
    nx.set_node_attributes(G, dict(zip(G, rng.random((len(G), 3)).tolist(), strict=True)), "x")
    Q = nx.path_graph(4)
    nx.set_node_attributes(Q, dict(enumerate(rng.random((4, 3)).tolist())), "x")
    found = nx.subgraph_ot_matches(GraphIndex(G), Q)
    assert found.complete
    assert max(searched) < 2_000
    assert [match.cost for match in found] == pytest.approx([match.cost for match in nx.subgraph_ot_matches(G, Q)])


def test_counting_and_iterating(always_narrow, searched):
    narrowed = 0
    for seed in range(25):
        G, Q, options = labelled_case(seed)
        options["max_cost"] = random.Random(seed).choice([0, 0.01, 0.05])
        expected = {frozenset(match.mapping.items()) for match in nx.subgraph_ot_iter(G, Q, **options)}
        searched.clear()
        index = GraphIndex(G)
        assert nx.subgraph_ot_count(index, Q, **options) == len(expected), seed
        assert {frozenset(match.mapping.items()) for match in nx.subgraph_ot_iter(index, Q, **options)} == expected
        narrowed += bool(expected) and max(searched) < len(G)
    assert narrowed >= 8


def test_ssot_around_a_pin(always_narrow, searched):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        G = sparse_random_graph(400, rng)
        planted = plant(G, 3, rng, noise=0.2)
        options = {"method": "ssot", "pins": {"q0": planted.mapping["q0"]}, "k": 3}
        found = nx.subgraph_ot_matches(GraphIndex(G), planted.query, **options)
        assert searched[-1] < len(G)
        assert found == nx.subgraph_ot_matches(G, planted.query, **options)


def test_no_match_is_explained_on_the_whole_source(always_narrow):
    G, Q = nx.path_graph(20), nx.path_graph("ab")
    nx.set_node_attributes(G, {0: "rare", 9: "far", 10: "far"}, "kind")
    nx.set_node_attributes(Q, {"a": "rare", "b": "far"}, "kind")
    with pytest.raises(NoMatchError, match="no window of radius 1 holds 2 nodes that meet require"):
        nx.subgraph_ot_match(GraphIndex(G), Q, require="kind")
    with pytest.raises(NoMatchError, match=r"'a' does not meet require=\['kind'\] on the node that it is pinned to"):
        nx.subgraph_ot_match(GraphIndex(G), Q, require="kind", pins={"a": 3})
    with pytest.raises(nx.NodeNotFound, match="pins names 99"):
        nx.subgraph_ot_match(GraphIndex(G), Q, pins={"a": 99})


def test_common_query_is_found_among_the_first_nodes(always_narrow, searched):
    matches = nx.subgraph_ot_matches(GraphIndex(nx.path_graph(50)), nx.path_graph(2), k=1)
    assert (matches[0].cost, matches.complete, searched) == (0, True, [2])


def test_large_index_is_searched_in_part(searched, monkeypatch):
    monkeypatch.setattr(solving, "LEAST_SIZE", 10_000)
    rng = np.random.default_rng(0)
    G = sparse_random_graph(25_000, rng)
    planted = plant(G, 5, rng, noise=0.001)
    for graph, node in [(G, planted.mapping["q0"]), (planted.query, "q0")]:
        graph.nodes[node]["labels"] = {"Rare"}
    index = GraphIndex(G)
    for options in ({"features": "x"}, {"features": "labels"}, {"features": [], "pins": {"q0": planted.mapping["q0"]}}):
        match = nx.subgraph_ot_match(index, planted.query, **options)
        assert (match.mapping["q0"], match.optimal) == (planted.mapping["q0"], True)
    assert max(searched) < 1_000
