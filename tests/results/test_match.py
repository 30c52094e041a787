import dataclasses
import datetime
import json
import math
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex
from tests.support.graphs import graph
from tests.support.random_cases import GRAPH_CLASSES


@pytest.fixture(params=["auto", "ssot"])
def match(request):
    G = nx.MultiDiGraph([((0, 0), "b", {"since": datetime.date(2020, 1, 2)}), ("b", "c")])
    G.add_node((0, 0), x=1, vector=np.arange(2.0), tags={"u", 1}, odd=math.nan)
    return nx.subgraph_ot_match(G, graph([(("q", 1), 2)], nx.DiGraph, x={("q", 1): 1}), method=request.param)


def test_match_is_immutable(match):
    with pytest.raises(dataclasses.FrozenInstanceError):
        match.cost = 1
    with pytest.raises(TypeError, match="cannot be changed"):
        match.mapping[2] = "c"
    match.subgraph.nodes[0, 0]["tags"].clear()
    assert match.subgraph.nodes[0, 0]["tags"] == {"u", 1}


def test_match_pickles(match):
    copy = pickle.loads(pickle.dumps(match))
    assert (copy, hash(copy)) == (match, hash(match))
    assert list(copy.subgraph.edges(data=True)) == [((0, 0), "b", {"since": datetime.date(2020, 1, 2)})]


def test_to_dict_is_strict_json(match):
    data = match.to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert data["mapping"] == {"('q', 1)": [0, 0], "2": "b"}
    assert data["subgraph"]["nodes"][0]["attributes"] == {
        "x": 1,
        "vector": [0, 1],
        "tags": [1, "u"],
        "odd": "nan",
    }
    assert data["subgraph"]["edges"][0]["attributes"] == {"since": "2020-01-02"}
    assert (data["plan"] is None) == (data["relaxed_cost"] is None)


def test_repr_is_short(match):
    assert repr(match) == "Match({('q', 1): (0, 0), 2: 'b'}, cost=0, optimal=True)"
    assert len(repr(nx.subgraph_ot_match(nx.path_graph(90), nx.path_graph(60)))) < 100


@pytest.mark.parametrize("kind", GRAPH_CLASSES)
def test_index_and_matches_pickle(kind):
    G = graph([("a", "b", {"w": 1}), ("b", "c", {"w": 2}), ("c", "c", {"w": 3})], kind, x={"a": 1})
    matches = nx.subgraph_ot_matches(GraphIndex(G), G)
    assert pickle.loads(pickle.dumps(matches)) == matches
    again = nx.subgraph_ot_match(pickle.loads(pickle.dumps(GraphIndex(G))), G)
    assert again.cost == 0
    assert nx.utils.graphs_equal(again.subgraph, G)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "released").glob("*[0-9].pickle")), ids=lambda path: path.stem
)
def test_pickles_of_earlier_releases_load(path):
    if b"numpy._core" in path.read_bytes():
        pytest.importorskip("numpy._core", reason="NumPy 1.26.0 reads no pickle that NumPy 2 wrote")
    index, matches, relaxed = pickle.loads(path.read_bytes())
    Q = graph([("p", "q", {"type": "S"})], nx.DiGraph, x={"p": 2, "q": 3})
    assert nx.subgraph_ot_matches(index, Q, k=2) == matches
    assert list(matches[0].subgraph.edges(data="type")) == [("b", "c", "S")]
    assert relaxed.to_dict()["plan"] == [["b", "p", pytest.approx(1 / 3)], ["c", "q", pytest.approx(1 / 3)]]
