import inspect
import pickle
import sys
import typing

import networkx as nx
import pytest

import nx_subgraph_ot
from nx_subgraph_ot import GraphIndex, Match
from tests.support.graphs import graph, typed


@pytest.fixture
def G():
    return graph([("a", "b"), ("b", "<c>")], name={"a": "Ann", "b": "Bo"}, id={"a": 2**60 + 1}, tags={"b": ["x"]})


@pytest.mark.parametrize("copy", [lambda matches: matches, lambda matches: pickle.loads(pickle.dumps(matches))])
def test_frame_has_a_column_for_each_query_node_and_those_asked_for(G, copy):
    matches = copy(nx.subgraph_ot_matches(G, graph([("p", 0)], name={"p": "Ann"}), k=3, distinct="mappings"))
    frame = matches.to_frame("p.name", (0, "tags"), "p.id")
    assert list(frame.columns) == ["p", 0, "p.name", "0.tags", "p.id", "cost"]
    assert frame.iloc[0].tolist() == ["a", "b", "Ann", ["x"], 2**60 + 1, 0]
    assert frame["cost"].tolist() == [match.cost for match in matches]
    assert frame[0].tolist() == [match.mapping[0] for match in matches]
    with pytest.raises(ValueError, match=r"no column 'q\.name'"):
        matches.to_frame("q.name")


def test_frame_builds_no_match_and_later_edits_reach_nothing(G, monkeypatch):
    matches = nx.subgraph_ot_matches(G, graph("pq", name={"p": "Ann", "q": "Bo"}), k=1)
    G.nodes["b"]["tags"].append("y")
    G.clear()
    assert dict(matches[0].subgraph.nodes(data="tags")) == {"a": None, "b": ["x"]}
    monkeypatch.setattr(Match, "__init__", None)
    assert matches.to_frame("q.tags").to_dict("records") == [{"p": "a", "q": "b", "q.tags": ["x"], "cost": 0}]


@pytest.mark.parametrize("copy", [lambda part: part, lambda part: part[:], lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("rows", [slice(2), slice(None, None, -2), slice(0)])
@pytest.mark.parametrize("Q", [graph("pq"), "(p)-[r]-(q)", "(p)-[r]-(q) RETURN q.name AS who, r"], ids=str)
def test_a_slice_is_a_list_with_its_rows_of_the_frame(G, Q, rows, copy):
    matches = nx.subgraph_ot_matches(G, Q, distinct="mappings")
    part = copy(matches[rows])
    assert isinstance(part, list) and part == list(matches)[rows] and repr(part) == repr(list(part))
    frame, whole = part.to_frame("p.id"), matches.to_frame("p.id")
    assert list(frame.columns) == list(whole.columns)
    assert (
        frame.astype(object).where(frame.notna(), None).values.tolist()
        == (whole.astype(object).where(whole.notna(), None).values.tolist()[rows])
    )


def test_the_frame_of_a_slice_follows_edits_to_it(G):
    matches = nx.subgraph_ot_matches(G, graph("pq"), distinct="mappings")
    part = matches[:2]
    part[0] = matches[3]
    assert part.to_frame()["p"].tolist() == [matches[3].mapping["p"], matches[1].mapping["p"]]


def test_an_empty_frame_keeps_its_columns(G):
    assert list(nx.subgraph_ot_matches(G, nx.cycle_graph(3), max_cost=0).to_frame().columns) == [0, 1, 2, "cost"]


def test_frame_without_pandas_names_the_extra(G, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"\[tables\]"):
        nx.subgraph_ot_matches(G, nx.path_graph(2)).to_frame()


def test_repr_tells_the_best_few_from_all():
    def shown(**goal):
        return repr(pickle.loads(pickle.dumps(nx.subgraph_ot_matches(nx.complete_graph(6), nx.path_graph(2), **goal))))

    assert shown(max_cost=0) == "<Matches: the best 10, cost 0 to 0, complete=True>"
    assert shown(max_cost=0, k=None) == shown(k=20) == "<Matches: all 15, cost 0 to 0, complete=True>"


def test_notebook_table_escapes_names_and_stays_short(G):
    assert "<td>&lt;c&gt;</td>" in nx.subgraph_ot_matches(G, nx.path_graph(2))._repr_html_()
    html = nx.subgraph_ot_matches(nx.complete_graph(12), nx.path_graph(2), k=100)._repr_html_()
    assert "all 66" in html and "and 36 more matches" in html


@pytest.mark.parametrize("prepare", [lambda G: G, GraphIndex])
def test_edges_give_the_source_edge_that_serves_each_query_edge(prepare):
    G = prepare(typed("a X b", "a Y b", "c Z b"))
    pins = {"p": "a", "q": "b", "r": "c"}
    directed = nx.subgraph_ot_match(G, typed("p Y q", "p X q", "q Z r"), pins=pins)
    assert directed.edges == {("p", "q", 0): ("a", "b", 1), ("p", "q", 1): ("a", "b", 0)}
    undirected = nx.subgraph_ot_match(G, typed("p Y q", "q Z r", kind=nx.Graph), pins=pins)
    assert undirected.edges == {("p", "q"): ("a", "b", 1), ("q", "r"): ("c", "b", 0)}
    simple = nx.subgraph_ot_match(prepare(graph("ab bc")), graph("pq qr pr"), pins=pins)
    assert simple.edges == {("p", "q"): ("a", "b"), ("q", "r"): ("b", "c")}


@pytest.mark.parametrize("name", ["Match", "Matches", "GraphIndex", "Feature", "Pattern"])
def test_public_classes_can_be_inspected(name):
    public = getattr(nx_subgraph_ot, name)
    assert f"class {name}" in inspect.getsource(public)
    assert typing.get_type_hints(Match)["cost"] is float


def test_an_unmatched_node_shows_in_every_form():
    matches = nx.subgraph_ot_matches(graph("ab"), graph("pq qr"), k=1, optional=["r"], pins={"p": "a"})
    data = matches[0].to_dict()
    assert (data["mapping"], data["unmatched"], data["node_costs"]["r"]) == ({"p": "a", "q": "b"}, ["r"], 1)
    assert matches.to_frame("r.x").iloc[0].tolist()[:4] == ["a", "b", None, None]
    assert "unmatched: r" in matches[0]._repr_html_() and "unmatched=('r',)" in repr(matches[0])
