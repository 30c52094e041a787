import io
import itertools
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import Pattern, draw_match
from tests.support.graphs import graph, typed

pytest.importorskip("matplotlib")


def in_place(G, Q):
    return nx.subgraph_ot_match(G, Q, pins={node: node for node in Q}, radius=float("inf"))


def panels(figure):
    return figure.axes[:2]


def kinds(axes):
    return sorted(line.get_gid() for line in axes.lines)


def texts(figure):
    return [text for axes in figure.axes for text in axes.texts]


def discs(axes):
    return [patch for patch in axes.patches if hasattr(patch, "center")]


def test_nodes_are_paired_and_shaded_and_edges_marked():
    G, Q = graph("ab ac", x={"a": 0, "b": 1, "c": 9}), graph("ab bc", x={"a": 0, "b": 0, "c": 0})
    figure = draw_match(in_place(G, Q), Q)
    query, match = panels(figure)
    assert (kinds(query), kinds(match)) == (["matched", "missing"], ["extra", "matched", "missing"])
    assert [disc.center for disc in discs(query)] == [disc.center for disc in discs(match)]
    a, b, c = (sum(disc.get_facecolor()) for disc in discs(match))
    assert a > b > c
    assert [text.get_text() for text in figure.legends[0].texts] == ["edge", "missing edge", "extra edge", "differs"]
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("source_kind", [nx.Graph, nx.MultiDiGraph])
def test_loops_parallel_edges_and_components(kind, source_kind):
    Q, G = graph("ab ab ba aa aa cd", kind), graph("ab bb dc bc", source_kind)
    for each in (G, Q):
        each.add_node("e")
    found = in_place(G, Q)
    query, match = panels(draw_match(found, Q))
    assert len({line.get_xydata().tobytes() for line in query.lines}) == Q.number_of_edges()
    turned = [charge.found for charge in found.explain() if charge.attribute == "direction"]
    assert kinds(query).count("missing") == len(found.missing_edges) - len(turned)
    assert kinds(match).count("extra") == len(set(found.extra_edges).difference(turned))
    assert len(query.patches) - len(Q) == Q.number_of_edges() * Q.is_directed()


def test_arrows_point_at_the_head():
    Q = graph("ab cb", nx.DiGraph)
    query, _ = panels(draw_match(in_place(Q, Q), Q))
    head = discs(query)[1]
    tips = [patch.get_xy()[0] for patch in query.patches if patch not in discs(query)]
    assert np.linalg.norm(np.array(tips) - head.center, axis=1) == pytest.approx([head.radius] * 2, abs=0.04)


def test_many_parallel_edges_are_counted():
    Q = typed(*["a PAYS b"] * 9)
    figure = draw_match(in_place(Q, Q), Q)
    assert len(panels(figure)[0].lines) == 1
    assert "PAYS \N{MULTIPLICATION SIGN}9" in [text.get_text() for text in texts(figure)]


@pytest.mark.parametrize("Q", [nx.path_graph(1), nx.empty_graph(2), nx.star_graph(7), nx.grid_2d_graph(5, 6)], ids=len)
def test_long_names_neither_overlap_nor_leave_the_page(Q):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    nx.set_node_attributes(Q, {node: f"The International Society for Very Long Names, {node}" for node in Q}, "name")
    figure = draw_match(in_place(Q, Q), Q)
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for text in texts(figure) if text.get_text()]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_text_stays_text():
    Q = nx.Graph([(r"$\nonsense{$", "bell\a")])
    figure = draw_match(in_place(Q, Q), Q)
    figure.savefig(io.BytesIO(), format="svg")
    assert {r"$\nonsense{$", r"bell\x07"} <= {text.get_text() for text in texts(figure)}


def test_label_chooses_the_names():
    Q = graph("ab", name={"a": "Ann"}, city={"b": "Oslo"})
    for options, names in [({}, ["Ann", "b", "city: Oslo"]), ({"label": "city"}, ["a", "name: Ann", "Oslo"])]:
        query, _ = panels(draw_match(in_place(Q, Q), Q, **options))
        assert [text.get_text() for text in query.texts] == ["Query", *names, "A", "B"]


def test_bad_arguments(monkeypatch):
    G, Q = graph("ab bc"), graph("ab")
    match = in_place(G, Q)
    with pytest.raises(TypeError, match=r"matches\[0\]"):
        draw_match(nx.subgraph_ot_matches(G, Q), Q)
    with pytest.raises(ValueError, match="not the query of this match"):
        draw_match(match, G)
    with pytest.raises(ValueError, match="label names 'nmae'"):
        draw_match(match, Q, label="nmae")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        draw_match(match, Q)


def test_notebook_table_escapes_its_text():
    name = "<script>alert('&')</script>"
    Q = nx.Graph([(name, "b")])
    table = ElementTree.fromstring(in_place(nx.create_empty_copy(Q), Q)._repr_html_())
    assert [[cell.text for cell in row] for row in table.find("tbody")] == [
        [name, name, "0"],
        ["b", "b", "0"],
        [f"missing edges: ({name}, b)"],
    ]
    assert table.find("caption").text == "cost 0.25, proven optimal"


def test_notebook_table_stays_small():
    Q = nx.path_graph(45)
    rows = ElementTree.fromstring(in_place(Q, Q)._repr_html_()).find("tbody")
    assert (len(rows), rows[-1][0].text) == (31, "and 15 more nodes")


def words(axes):
    return {line for text in axes.texts for line in text.get_text().split("\n")}


def test_compared_values_are_shown_on_nodes_and_edges():
    G, Q = nx.Graph([(1, 2, {"km": 12.5, "toll": True})]), nx.Graph([("x", "y", {"km": 12, "toll": False})])
    G.add_node(1, town="Bergen", size=3, place=np.array([0.123456, 2, 3, 4]))
    Q.add_node("x", town="Bergn", size=4, place=[0, 2, 3, 4])
    match = nx.subgraph_ot_match(G, Q, features={"town": "text", "place": "cosine"}, edge_features=["km"])
    query, found = map(words, panels(draw_match(match, Q)))
    assert query - {"Query", "A", "B"} == {"x", "y", "town: Bergn", "place: [0, 2, 3, …]", "km: 12"}
    assert found - {"Match", "A", "B"} == {"1", "2", "town: Bergen", "place: [0.123, 2, 3, …]", "km: 12.5"}
    assert "km: 12" not in words(panels(draw_match(match, Q, edge_label=None))[0])


def test_values_that_differ_come_first_and_the_rest_are_counted():
    G, Q = nx.Graph(), nx.Graph()
    G.add_node("n", a=1, b=2, c=3, d=4, e=5)
    Q.add_node("n", a=1, b=2, c=3, d=4, e=6)
    assert words(panels(draw_match(in_place(G, Q), Q))[1]) == {"Match", "A", "n", "e: 5", "a: 1", "b: 2 (+2)"}
    G, Q = (nx.Graph([(1, 2, {"a": 1, "b": 2, "c": c})]) for c in (3, 4))
    assert words(panels(draw_match(in_place(G, Q), Q))[1]) >= {"c: 3", "a: 1 (+1)"}


def test_what_a_query_node_or_edge_lacks_is_not_shown_on_its_match():
    G, Q = nx.Graph(), nx.Graph()
    G.add_nodes_from("xyz", a=1, b=2, c=3, d=4)
    G.add_edges_from(["xy", "zy"], km=7, toll=8)
    Q.add_nodes_from([("x", {"a": 1, "b": 2, "c": 3}), ("y", {"d": 4}), "z"])
    Q.add_edges_from([("y", "x", {"km": 7}), ("y", "z", {"toll": 9})])
    shown = {text.get_text() for text in panels(draw_match(in_place(G, Q), Q))[1].texts}
    assert shown - {"Match", *"ABCxyz"} == {"a: 1\nb: 2\nc: 3", "d: 4", "km: 7", "toll: 8"}


def test_the_key_of_a_large_query_has_the_values():
    Q = nx.path_graph(12)
    nx.set_node_attributes(Q, "tin", "ore")
    assert "11  (ore: tin)" in [text.get_text() for text in texts(draw_match(in_place(Q, Q), Q))]


def office():
    G = nx.MultiDiGraph()
    G.add_nodes_from((name.lower(), {"name": name, "labels": {"Person"}}) for name in ("Ida", "Jon", "Kai", "Liv"))
    G.add_edge("ida", "jon", type="MENTORS", since=2019)
    G.add_edges_from([("jon", "kai"), ("kai", "liv")], type="REPORTS_TO")
    return G


@pytest.mark.parametrize("wrap", [str, Pattern])
def test_a_pattern_with_a_path_and_a_relationship_without_an_arrow(wrap):
    Q = wrap("(a:Person)-[r:MENTORS]-(b)-[:REPORTS_TO*]->(c {name: 'Liv'}) WHERE a.name ~ 'Idda' AND r.since > 2000")
    figure = draw_match(nx.subgraph_ot_match(office(), Q), Q)
    query, match = panels(figure)
    assert kinds(query) == kinds(match) == ["matched", "path"]
    assert (len(query.patches) - 3, len(match.patches) - 3) == (1, 2)
    assert words(query) >= {"a", ":Person", "name ~ Idda", "since > 2000", "REPORTS_TO*"}
    assert words(match) >= {"Ida", "MENTORS", "since: 2019", "2 hops", "via kai"}
    assert figure.legends[0].texts[-1].get_text() == "path"


def test_a_reversed_relationship_is_drawn_as_that():
    Q = "(a {name: 'Jon'})-[:MENTORS]->(b {name: 'Ida'})"
    match = nx.subgraph_ot_match(office(), Q, max_missing_edges=1)
    query, found = panels(draw_match(match, Q))
    assert kinds(query) == kinds(found) == ["reversed"]
    with pytest.raises(ValueError, match="not the query of this match"):
        draw_match(match, "(x)-->(y)")


@pytest.mark.parametrize("Q", [graph("ab bz", nx.DiGraph), "(a)-->(b)-[:OWNS]->(z:Dog)"], ids=["graph", "pattern"])
def test_unmatched_nodes(Q):
    match = nx.subgraph_ot_match(graph("pq", nx.DiGraph), Q, optional=["z"])
    query, found = panels(draw_match(match, Q))
    assert (kinds(query), kinds(found)) == (["matched", "unmatched"], ["matched"])
    assert [disc.get_gid() for disc in discs(found)] == [None, None, "unmatched"]
    assert "z" in words(query) and "unmatched" in words(found)


@pytest.mark.parametrize("as_pattern", [False, True])
def test_charged_nodes_and_edges_are_marked(as_pattern):
    G, Q = typed("a OWES b", "c PAYS b", "c PAYS d"), typed("a PAYS b", "b PAYS c", "c PAYS d")
    G.nodes["a"]["name"], Q.nodes["a"]["name"] = "Joanna", "Joana"
    if as_pattern:
        Q = "MATCH (a)-[r:PAYS]->(b)-[:PAYS]->(c)-[:PAYS]->(d) WHERE a.name ~ 'Joana' RETURN a AS first, b AS second"
    figure = draw_match(nx.subgraph_ot_match(G, Q, pins={node: node for node in G}, max_missing_edges=2), Q)
    for panel in panels(figure):
        assert kinds(panel) == ["charged", "matched", "reversed"]
        assert [disc.get_gid() for disc in discs(panel)] == ["charged", None, None, None]
    assert {"differs", "reversed"} <= {text.get_text() for text in figure.legends[0].texts}
