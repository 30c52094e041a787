"""Patterns on graphs small enough to answer by eye, and on a few that would take long if the search were naive."""

import itertools
import math
import pickle
import random

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import Feature, GraphIndex, NoMatchError, Pattern, SearchLimitError
from nx_subgraph_ot._memory import patterns
from nx_subgraph_ot._request.pattern_request import PatternRequest
from tests.support.pattern_brute_force import BruteForce
from tests.support.random_patterns import random_graph, random_pattern

pytestmark = pytest.mark.filterwarnings("ignore:no match")


@pytest.fixture
def films():
    G = nx.MultiDiGraph()
    people = {"tom": "Tom Hanks", "tim": "Tim Hanks", "meg": "Meg Ryan", "nora": "Nora Ephron"}
    G.add_nodes_from((node, {"labels": {"Person"}, "name": name}) for node, name in people.items())
    G.add_node("mail", labels={"Movie"}, title="You've Got Mail", year=1998)
    G.add_node("big", labels={"Movie"}, title="Big", year=1988)
    for person, film, fee in [
        ("tom", "mail", 20),
        ("tom", "mail", 9),
        ("meg", "mail", 10),
        ("tom", "big", 2),
        ("tim", "big", 1),
    ]:
        G.add_edge(person, film, type="ACTED_IN", fee=fee)
    G.add_edge("nora", "mail", type="DIRECTED")
    return G


def images(matches):
    return [tuple(each.mapping.values()) for each in matches]


@pytest.mark.parametrize("prepare", [lambda G: G, GraphIndex])
def test_return_chooses_the_columns(films, prepare):
    pytest.importorskip("pandas")
    text = "(p)-[r:ACTED_IN]->(m)<-[:DIRECTED]-(d) WHERE p.name ~ 'tom hankz' AND r.fee ~ 10 "
    found = nx.subgraph_ot_matches(
        prepare(films), text + "RETURN m.title, d.name AS director, r.fee, type(r), id(p), r, d.x"
    )
    films.clear()
    for each in (found, pickle.loads(pickle.dumps(found))):
        (row,) = each.to_frame().to_dict("records")
        assert list(row) == ["m.title", "director", "r.fee", "type(r)", "id(p)", "r", "d.x", "cost"]
        assert list(row.values())[:6] == ["You've Got Mail", "Nora Ephron", 9, "ACTED_IN", "tom", ("tom", "mail", 1)]


def test_distinct_and_limit_are_defaults(films):
    text = "(p:Person)-[:ACTED_IN]->(m) WHERE m.year ~ 1990 RETURN DISTINCT p.name"
    assert sorted(images(nx.subgraph_ot_matches(films, text))) == [("meg", "mail"), ("tim", "big"), ("tom", "big")]
    assert nx.subgraph_ot_count(films, text) == 3
    assert nx.subgraph_ot_count(films, text, distinct="mappings") == 4
    assert len(nx.subgraph_ot_matches(films, text + " LIMIT 2")) == nx.subgraph_ot_count(films, text + " LIMIT 2") == 2
    assert len(nx.subgraph_ot_matches(films, text + " LIMIT 2", k=3)) == 3


def test_edges_are_keyed_by_variable_or_query_edge(films):
    match = nx.subgraph_ot_match(films, "p = (a {name: 'Tim Hanks'})-[r]->(m)-[*]-(b)<-[:DIRECTED]-(c)")
    assert match.edges["r"] == ("tim", "big", 0)
    assert match.edges["m", "b"] == (("tom", "big", 0), ("tom", "mail", 0))
    assert match.edges["c", "b"] == ("nora", "mail", 0)
    assert match.edges["p"] == (match.edges["r"], *match.edges["m", "b"], match.edges["c", "b"])


def test_relationships_of_one_match_take_different_edges(films):
    assert images(nx.subgraph_ot_matches(films, "(a)-->(m), (a)-->(m)")) == [("tom", "mail")]
    assert nx.subgraph_ot_count(films, "MATCH (a)-->(m) MATCH (a)-->(m)") == 5


def test_failed_relationships_come_in_three_grades():
    G = nx.DiGraph([("a", "fits", {"type": "T"}), ("reversed", "a", {"type": "T"}), ("other", "a", {"type": "S"})])
    G.add_node("none")
    found = nx.subgraph_ot_matches(G, "(a)-[:T]->(b) WHERE id(a) = 'a'", max_missing_edges=1)
    assert [each.mapping["b"] for each in found] == ["fits", "reversed", "other", "none"]
    assert [each.cost for each in found] == pytest.approx([0, 0.5 / 6, 0.75 / 6, 1 / 6])
    assert [each.missing_edges for each in found] == [(), *[(("a", "b"),)] * 3]


def test_a_relationship_that_is_there_never_fails(films):
    match = nx.subgraph_ot_match(
        films, "(a)-[r]->(m) WHERE r.fee ~ 500", pins={"a": "tim", "m": "big"}, max_missing_edges=1
    )
    assert match.missing_edges == ()


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("arrow", ["->", "-"])
def test_a_relationship_weighs_as_much_as_a_node(kind, arrow):
    G = kind([(0, 1, {"x": 11})])
    G.nodes[0]["x"] = 11
    on_node, on_edge = (nx.subgraph_ot_match(G, f"(a)-[r]{arrow}(b) WHERE {each}.x ~ 10") for each in "ar")
    assert on_node.node_costs == {"a": 0.5, "b": 0}
    assert on_node.cost == pytest.approx(on_edge.cost)


def test_features_and_scale_override_likeness(films):
    def cost(text, **options):
        return nx.subgraph_ot_match(films, f"(m) WHERE {text}", **options).feature_cost

    assert cost("m.year ~ 2000") == pytest.approx(1 - 1 / (1 + 0.01**2))
    assert (
        cost("m.year ~ 2000", scale=2)
        == cost("m.year ~ 2000", features={"year": Feature("sqeuclidean", scale=2)})
        == 0.5
    )
    assert cost("m.year ~ 2008", scale="auto") == 0.5
    assert cost("m.title ~ 'zzz'", features={"title": "text"}) == 1
    assert cost("m.year ~ 0", features={"year": lambda wanted, year: year / 2000}) == 0.994
    assert cost("m.year ~ 1988 AND m.title ~ 'x'", features={"title": Feature("equal", weight=3)}) == 0.75
    assert cost("id(m) ~ 'NORA'") == 0
    with pytest.raises(NoMatchError):
        cost("m.title ~ 'zzz'")
    with pytest.raises(ValueError, match=r"returned 7 .* node 'mail'"):
        cost("m.year ~ 0", features={"year": lambda *_: 7})
    with pytest.warns(UserWarning, match="'yaer', which the pattern does not compare"):
        cost("m.year ~ 0", features={"yaer": "equal"})


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "ssot"}, ValueError, "cannot enforce a pattern's conditions"),
        ({"require": "nmae"}, ValueError, "check its spelling"),
        ({"pins": {"z": "tom"}}, nx.NodeNotFound, "not in the query"),
        ({"pins": {"a": "bob"}}, nx.NodeNotFound, "bob"),
        ({"distinct": ["z"]}, nx.NodeNotFound, "not in the query"),
        ({"optional": ["z"]}, nx.NodeNotFound, "not in the query"),
    ],
)
def test_options_that_cannot_be_honoured(films, options, error, words):
    with pytest.raises(error, match=words):
        nx.subgraph_ot_matches(films, "(a) WHERE a.name ~ 'tom'", **options)


def test_a_stored_property_named_type():
    G = nx.DiGraph([(0, 1, {"type": "CALLED", "type_": "mobile"}), (1, 2, {"type": "KNOWS"})])
    for source in (G, GraphIndex(G)):
        assert images(nx.subgraph_ot_matches(source, "(a)-[:CALLED {type: 'mobile'}]->(b)")) == [(0, 1)]
        assert images(nx.subgraph_ot_matches(source, "(a)-[{type: 'KNOWS'}]->(b)")) == [(1, 2)]


def test_sources_without_nodes_or_edges():
    for G in (nx.DiGraph(), nx.empty_graph(3, nx.DiGraph)):
        for source in (G, GraphIndex(G)):
            assert nx.subgraph_ot_count(source, "(a)-[r:T]-(b)-[*]->(c) WHERE r.x ~ 1") == 0
            assert len(nx.subgraph_ot_matches(source, "(a) WHERE NOT (a)--()")) == len(G)
            assert len(nx.subgraph_ot_matches(source, "(a)-->(b)", max_missing_edges=1)) == 2 * len(G)


@pytest.mark.parametrize(
    ("text", "symmetries"),
    [
        ("(c)--(a), (c)--(b), (c)--(d)", 6),
        ("(a)-->(b)-->(c)-->(a)", 3),
        ("(a)--(b)--(c)--(d)--(a)", 8),
        ("(a)-->(b), (c)-->(d)", 2),
        ("(a:A)--(c)--(b:A), (a:A)", 2),
        ("(a:A)--(c)--(b)", 1),
        ("(a)--(c)--(b) WHERE a.x = b.x AND NOT (a)-[:T]-(b)", 2),
        ("(a)--(c)--(b) WHERE a.x <= b.x", 1),
        ("(a)--(c)--(b) WHERE a.x < c.x AND c.x > b.x", 2),
        ("(a)--(c)--(b) WHERE NOT (a)-[:T]->(b)", 1),
        ("(a)-[r]-(c)-[s]-(b) WHERE r.x ~ 1 AND s.x ~ 1", 2),
        ("(a)-[r]-(c)-[s]-(b) WHERE r.x ~ 1 AND s.x ~ 2", 1),
        ("(a)--(c)--(b) WHERE a.x ~ -1 AND b.x ~ -2", 1),  # Python gives these two the same hash.
    ],
)
def test_copies(text, symmetries):
    G = nx.complete_graph(6, nx.DiGraph)
    G.add_nodes_from((node, {"labels": ["A"], "x": node % 2}) for node in range(6))
    nx.set_edge_attributes(G, 1, "x")
    copies = nx.subgraph_ot_count(G, text, distinct="copies")
    assert 0 < copies == nx.subgraph_ot_count(G, text) / symmetries
    assert len(nx.subgraph_ot_matches(G, text, distinct="copies", k=None)) == copies


def test_copies_with_optional_nodes_and_pins():
    star, text = nx.star_graph(2), "(c)--(a), (c)--(b), (c)--(d)"
    assert nx.subgraph_ot_count(star, text, optional=True, pins={"c": 0}) == 6
    assert nx.subgraph_ot_count(star, text, optional=True, pins={"c": 0}, distinct="copies") == 1
    assert nx.subgraph_ot_count(nx.star_graph(4), text, pins={"a": 1}, distinct="copies") == 3
    assert nx.subgraph_ot_count(nx.complete_multipartite_graph(2, 2, 2, 2), text, distinct="copies") == 160


@pytest.mark.parametrize("distinct", ["mappings", "nodes", "copies", ["a"]])
def test_rows_found_elsewhere_are_listed_alike(distinct):
    G = nx.gnp_random_graph(6, 0.4, seed=1, directed=True)
    nx.set_node_attributes(G, {node: 10 + node for node in G}, "x")
    text = "(a)-->(c)<--(b) WHERE a.x ~ 11 AND b.x ~ 11"
    options = {"k": None, "distinct": distinct, "optional": ["a", "b"], "max_missing_edges": 1}
    rows = [
        row
        for row in itertools.product(range(-1, 6), range(6), range(-1, 6))
        if len(set(row)) == 3 or row[::2] == (-1, -1)
    ]
    listing = PatternRequest(text, options).listed(G, np.array(rows + rows))
    assert listing.costs.tolist() == pytest.approx([each.cost for each in nx.subgraph_ot_matches(G, text, **options)])


def test_a_count_in_parts(monkeypatch):
    monkeypatch.setattr(
        patterns, "spread", lambda walk, *_: (each for number in range(3) for each in walk(patterns.Share(number, 3)))
    )
    rng, total = random.Random(0), 0
    for _ in range(25):
        G, pattern = random_graph(rng, sizes=[4]), random_pattern(rng, most_nodes=3)
        options = {"max_missing_edges": 1, "optional": rng.random() < 0.3}
        query, expected = Pattern(pattern.text, **pattern.parameters), BruteForce(G, pattern, **options).matches()
        assert nx.subgraph_ot_count(G, query, **options) == len(expected)
        assert nx.subgraph_ot_count(G, query, distinct=["a"], **options) == len({each[0] for each in expected})
        total += len(expected)
    assert total > 50


CHAIN = "(a)--(b)--(c)--(d)--(e)--(f)--(g)"


@pytest.fixture(scope="module")
def clique():
    """It holds the chain more than 10**15 times."""
    G = nx.complete_graph(200)
    nx.set_node_attributes(G, {node: node for node in G}, "x")
    return GraphIndex(G)


def test_a_search_stops_once_nothing_can_be_better(clique):
    assert nx.subgraph_ot_matches(clique, CHAIN + " LIMIT 3").complete
    assert len(list(itertools.islice(nx.subgraph_ot_iter(clique, CHAIN), 5))) == 5
    best = nx.subgraph_ot_match(clique, CHAIN + " WHERE a.x ~ 50.2 AND g.x ~ 70.3")
    assert (best.optimal, best.mapping["a"], best.mapping["g"]) == (True, 50, 70)
    assert nx.subgraph_ot_count(clique, CHAIN + " WHERE g.x > 0", distinct=["a"], time_limit=60) == 200
    assert nx.subgraph_ot_count(clique, CHAIN + " WHERE a.x > b.x + 500", time_limit=60) == 0


def test_time_limits(clique):
    hard = CHAIN + " WHERE a.x + b.x + c.x + d.x + e.x + f.x + g.x < 0"
    for call in (
        nx.subgraph_ot_match,
        nx.subgraph_ot_count,
        lambda *given, **more: list(nx.subgraph_ot_iter(*given, **more)),
    ):
        with pytest.raises(SearchLimitError, match="time_limit"):
            call(clique, hard, time_limit=0.05)
    found = nx.subgraph_ot_matches(clique, CHAIN, induced=True, time_limit=0.5)
    assert (found.complete, found[0].optimal, found[0].lower_bound) == (False, False, 0)


def test_parts_that_are_not_connected_are_not_multiplied():
    size = 50_000
    G = nx.DiGraph((node, node + size) for node in range(size))
    nx.set_node_attributes(G, {node: f"key {node // 2}" for node in G}, "key")
    G.add_edge(size, 0)
    index = GraphIndex(G)
    assert nx.subgraph_ot_count(index, "(a), (b) WHERE a.key = b.key", time_limit=60) == 2 * size
    assert nx.subgraph_ot_count(index, "(a)-->(b), (c)-->(d)-->(c)", time_limit=60) == 2 * (size - 1)


def test_a_long_path():
    found = nx.subgraph_ot_match(
        nx.path_graph(1500, nx.DiGraph), "(a)-[r*]->(b)", pins={"a": 0, "b": 1499}, radius=math.inf
    )
    assert found.edges["r"] == tuple(itertools.pairwise(range(1500)))
