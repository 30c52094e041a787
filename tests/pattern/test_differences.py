"""A pattern warns where Cypher would answer otherwise, and only there. `tests/database/` runs these on Neo4j too."""

import re
import warnings

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, NoMatchError, match_many
from nx_subgraph_ot._request import pattern_checks


def shop_graph():
    G = nx.MultiDiGraph()
    G.add_nodes_from([(0, {"name": "Ann", "land": "NO"}), (1, {"name": "Bob", "land": "NO"})], labels={"Customer"})
    G.add_node(2, labels={"Order"}, day="1996-07-04 00:00:00.000", due="1996-08-01")
    G.add_node(3, labels={"Order"}, day="1996-07-05 00:00:00.000", due="soon")
    G.add_node(4, labels={"Order"})
    G.add_nodes_from([(5, {"name": "Chai"}), (6, {"name": "Tofu"})], labels={"Product"}, day="2020-01-01")
    G.add_edges_from([(0, 2), (0, 3), (1, 4)], type="BUYS", at="July 4", paid="no")
    G.add_edges_from([(2, 5), (3, 5), (4, 6)], type="HAS")
    G.add_edge(1, 1, type="BUYS", paid="1996-07-04")
    return G


@pytest.fixture(params=[nx.MultiDiGraph, GraphIndex])
def shop(request):
    return request.param(shop_graph())


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr(pattern_checks, "LEAST_SECONDS", 60)


TWICE = "(c:Customer)-[:BUYS]->(:Order)-[:HAS]->(p:Product)<-[:HAS]-(:Order)<-[:BUYS]-(b:Customer)"
QUERY = "; for Cypher's own rows, call nx.subgraph_ot_query"

#: {pattern: (the number of matches, part of the only warning)}
WARNED = {
    f"{TWICE} WHERE b = c RETURN c": (0, "WHERE equates b and c, but a pattern gives different variables different"),
    f"{TWICE} WHERE id(b) = id(c)": (0, "call nx.subgraph_ot_query"),
    "(a:Customer), (b:Customer) WHERE NOT (a <> b) OR a.name = 'Ann'": (1, "WHERE equates a and b"),
    "(c:Customer) RETURN DISTINCT c.land": (2, f"one match for each c, not for each c.land{QUERY}"),
    "(c)-[r:BUYS]->(o) RETURN DISTINCT c, r.at AS at": (2, "one match for each c, not for each at"),
    "(o:Order) WHERE date(o.day) > date('1990-01-01')": (0, "date(o.day) fails on every value, such as '1996-07-0"),
    "(o:Order) WHERE date(o.day) IS NULL": (3, "date(o.day) fails on every value"),
    "(o:Order) WHERE datetime(o.day) > datetime('1990') OR o.due = 'soon'": (1, "datetime(o.day) fails on every"),
    "()-[r:BUYS]->() WHERE date(r.at) > date('1990')": (0, "date(r.at) fails on every value, such as 'July 4'"),
}
QUIET = {
    "(a:Customer), (b:Customer) WHERE a <> b AND a = a": 2,
    "(a:Customer), (b:Customer) WHERE NOT a = b": 2,
    "(a:Customer), (b:Customer) WHERE a.land = b.land": 2,
    "(c:Customer)-->(o:Order) RETURN DISTINCT c, c.land": 2,
    "(c:Customer)-->(o:Order) RETURN DISTINCT id(c), c.land": 2,
    "(c:Customer) RETURN c.land": 2,
    "(o:Order) WHERE date(o.due) > date('2000')": 0,
    "(o:Order) WHERE date(o.due) IS NULL": 2,
    "()-[r:BUYS]->() WHERE date(r.paid) > date('2000')": 0,
}


def listed(G, pattern):
    return len(list(nx.subgraph_ot_iter(G, pattern)))


def ranked(G, pattern):
    return len(nx.subgraph_ot_matches(G, pattern))


@pytest.mark.parametrize("pattern", WARNED)
def test_a_difference_is_named(shop, pattern):
    count, text = WARNED[pattern]
    for call in (ranked, nx.subgraph_ot_count, listed):
        with pytest.warns(UserWarning, match=re.escape(text)) as caught:
            assert call(shop, pattern) == count
        assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("pattern", QUIET)
def test_there_is_no_warning_without_a_difference(shop, pattern):
    with warnings.catch_warnings(action="error"):
        assert ranked(shop, pattern) == QUIET[pattern]


def test_one_match_or_a_distinct_of_the_callers_is_not_doubted(shop):
    with warnings.catch_warnings(action="error"):
        assert nx.subgraph_ot_match(shop, "(c:Customer) RETURN DISTINCT c.land").cost == 0
        assert nx.subgraph_ot_count(shop, "(c:Customer) RETURN DISTINCT c.land", distinct=["c"]) == 2


def test_a_date_is_checked_where_its_condition_may_lapse(shop):
    pattern = "(c:Customer)-->(o:Order) WHERE date(o.day) > date('1990')"
    with pytest.raises(NoMatchError, match="fails on every value"):
        nx.subgraph_ot_match(shop, pattern)
    with pytest.warns(UserWarning, match="fails on every value"):
        assert nx.subgraph_ot_match(shop, pattern, optional=["o"]).unmatched == ("o",)


def test_a_check_that_runs_out_of_time_costs_no_answer(shop, monkeypatch):
    monkeypatch.setattr(pattern_checks.Allowance, "is_set", lambda _: True)
    with warnings.catch_warnings(action="error"):
        assert ranked(shop, "(o:Order) WHERE date(o.day) IS NULL") == 3
        assert ranked(shop, TWICE) == 0


def test_a_batch_says_that_it_gives_one_match_despite_a_limit(shop):
    with pytest.warns(UserWarning, match="the pattern has LIMIT 2; pass k=2, or max_cost=1"):
        (outcome,) = match_many(shop, ["(o:Order) LIMIT 2"])
    assert outcome.mapping["o"] in (2, 3, 4)
    with warnings.catch_warnings(action="error"):
        assert list(map(len, match_many(shop, ["(o:Order) LIMIT 2", "(o:Order) LIMIT 3"], max_cost=1))) == [2, 3]
        assert [each.cost for each in match_many(shop, ["(o:Order) LIMIT 1", "(o:Order)"])] == [0, 0]


@pytest.mark.parametrize("on_neo4j", [False, True])
def test_an_answer_that_is_empty_only_because_variables_differ(on_neo4j, request):
    G = nx.MultiDiGraph([("ann", "tea")])
    G.add_nodes_from([("ann", {"name": "Ann"})])
    source = request.getfixturevalue("stored")(G) if on_neo4j else G
    for text in ("(a)-->(b), (c) WHERE c.name = 'Ann'", "(a)-->(b), (c) WHERE c.name ~ 'Anne'"):
        with pytest.warns(UserWarning, match="only where two variables are one node.*subgraph_ot_query"):
            assert nx.subgraph_ot_count(source, text) == 0
    for text in ("(a)-->(b)<--(c)", "(a)-->(b), (c) WHERE c.name = 'Ann' AND a <> c"):
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            assert nx.subgraph_ot_count(source, text) == 0
