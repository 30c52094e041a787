"""An index of many graphs: no match spans two, whatever the method."""

import math
import os
import pickle
import random

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, NoMatchError
from nx_subgraph_ot._memory.narrowing import solving
from tests.support.brute_force import BruteForce
from tests.support.indexes import content
from tests.support.random_cases import for_transport, random_case, random_goal

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "1")))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def side_by_side(graphs):
    union = nx.union_all(nx.relabel_nodes(G, {node: (key, node) for node in G}) for key, G in graphs.items())
    union.graph["graphs"] = [{(key, node) for node in G} for key, G in graphs.items() if G]
    return union


def collection_case(seed):
    G, Q, options = random_case(seed, source_sizes=(6, 7), query_sizes=(1, 2, 3, 3))
    parts = {"x": list(G)[:4], "none": [], 7: list(G)[3:], ("one",): list(G)[:1]}
    graphs = {key: G.subgraph(nodes).copy() for key, nodes in parts.items()}
    if "pins" in options:
        options["pins"] = dict(zip(options["pins"], [("x", "v0"), (7, "v4")], strict=False))
    return graphs, Q, options | ({"radius": math.inf} if seed % 2 else {})


@pytest.mark.parametrize("narrowed", [False, True])
@pytest.mark.parametrize("batch", BATCHES)
def test_against_brute_force(batch, narrowed, monkeypatch):
    if narrowed:
        for name, value in {"LEAST_SIZE": 0, "FIRST_WIDTH": 2, "SHARE": 50, "SHARE_WITH_PINS": 50}.items():
            monkeypatch.setattr(solving, name, value)
    for seed in range(batch * 60, (batch + 1) * 60):
        print("seed", seed)
        graphs, Q, options = collection_case(seed)
        brute = BruteForce(side_by_side(graphs), Q, **options)
        rows = brute.rows()
        goal = random_goal(seed, rows) | ({"distinct": "graphs"} if seed % 3 == 0 else {})
        matches = nx.subgraph_ot_matches(GraphIndex(graphs), Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize("method", ["sot", "ssot"])
@pytest.mark.parametrize("batch", BATCHES)
def test_transport_keeps_to_one_graph(batch, method):
    for seed in range(batch * 25, (batch + 1) * 25):
        print("seed", seed)
        graphs, Q, options = collection_case(seed)
        options = for_transport(options, method)
        brute = BruteForce(side_by_side(graphs), Q, **options)
        rows = brute.rows()
        distinct = random.Random(seed).choice(["nodes", "disjoint", "graphs", "graphs"])
        matches = nx.subgraph_ot_matches(GraphIndex(graphs), Q, distinct=distinct, **options)
        assert bool(matches) == bool(rows)
        for match in matches:
            brute.check(match, rows)
        if distinct == "graphs":
            found = sorted(brute.key(match.mapping, distinct) for match in matches)
            assert found == sorted({brute.key(row.mapping, distinct) for row in rows})


def test_nodes_are_named_by_position_or_key(tmp_path):
    graphs = [nx.path_graph(3), nx.Graph(), nx.cycle_graph("abc")]
    expected = content(side_by_side(dict(enumerate(graphs))))
    GraphIndex(graphs).save(tmp_path / "index")
    copies = [GraphIndex.load(tmp_path / "index"), pickle.loads(pickle.dumps(GraphIndex(graphs)))]
    for index in (GraphIndex(graphs), GraphIndex(iter(graphs)), GraphIndex(dict(enumerate(graphs))), *copies):
        assert content(index) == expected
        assert nx.subgraph_ot_match(index, nx.empty_graph(2), pins={0: (2, "a")}).mapping[1][0] == 2
        with pytest.raises(NoMatchError):
            nx.subgraph_ot_match(index, nx.empty_graph(4))


def test_simple_graph_beside_a_multigraph():
    graphs = {"simple": nx.Graph([(0, 1)]), "multi": nx.MultiGraph([(0, 1), (0, 1)])}
    assert content(GraphIndex(graphs)) == content(side_by_side({key: nx.MultiGraph(G) for key, G in graphs.items()}))


@pytest.mark.parametrize(
    ("graphs", "error", "message"),
    [
        ([nx.Graph(), nx.DiGraph()], ValueError, "graph 1 of the collection is directed and graph 0 is not"),
        ({"a": nx.Graph(), "b": (1, 2)}, TypeError, "item 'b' is a tuple"),
        ("edges.csv", TypeError, "not str"),
    ],
)
def test_bad_collections(graphs, error, message):
    with pytest.raises(error, match=message):
        GraphIndex(graphs)
