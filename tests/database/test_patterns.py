"""Patterns on Neo4j: what is sent, how the server plans it, and how little comes back."""

import datetime as dt
import itertools
import math
import random

import neo4j
import networkx as nx
import numpy as np
import pytest

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import Feature, Pattern, SearchLimitError
from tools.neo4j_loading import create_index
from tools.neo4j_server import free_port

pytestmark = pytest.mark.filterwarnings("ignore:no match")

FANS = 3000
SYLLABLES = ["ka", "lo", "mi", "ren", "tu", "vas", "zor", "pe", "qui", "dha", "ob", "ys"]


def fan_club():
    """A star with thousands of fans, and a dense clique of 40."""
    rng = random.Random(0)
    G = nx.MultiDiGraph()
    G.add_node("star", labels={"PatStar"}, name="Tom Hanks")
    G.add_node("starlet", labels={"PatStar"}, name="Tim Hanks")
    for fan in range(FANS):
        name = " ".join("".join(rng.choices(SYLLABLES, k=3)).title() for _ in "ab")
        vector = [rng.gauss(0, 1) for _ in range(32)]
        G.add_node(fan, labels={"PatFan"}, name=name, age=20 + fan % 50, card=fan, vector=vector)
        G.add_edge(fan, "star" if fan else "starlet", type="LIKES", since=1990 + fan % 30)
    G.add_edges_from(itertools.permutations(range(40), 2), type="KNOWS")
    return G


@pytest.fixture(scope="module")
def club(stored, driver):
    G = fan_club()
    stored(G, "PatClub")
    create_index(driver, "PatFan", "card")
    return G


@pytest.fixture
def database(club, driver):
    return Neo4jGraph(driver, key="key")


@pytest.fixture
def sent(monkeypatch):
    """The queries that go to the server, each with its parameters."""
    run, queries = neo4j.Transaction.run, []

    def recorded(transaction, query, parameters):
        queries.append((query, parameters))
        return run(transaction, query, parameters)

    monkeypatch.setattr(neo4j.Transaction, "run", recorded)
    return queries


def operators(driver, query, parameters):
    pending, names = [driver.execute_query(f"EXPLAIN {query}", parameters).summary.plan], []
    while pending:
        plan = pending.pop()
        names.append(plan["operatorType"].partition("@")[0])
        pending += plan.get("children", [])
    return names


def assert_as_in_memory(G, database, query, **options):
    found, expected = (nx.subgraph_ot_matches(source, query, **options) for source in (database, G))
    assert found.complete and len(found)
    assert [match.cost for match in found] == pytest.approx([match.cost for match in expected])
    return found


def test_an_exact_pattern_is_one_query_that_seeks(database, sent, driver):
    for card in (7, 8):
        match = nx.subgraph_ot_match(database, f"(f:PatFan {{card: {card}}})-[r:LIKES]->(s:PatStar)")
    assert match.mapping == {"f": 8, "s": "star"}
    assert match.subgraph.edges[match.edges["r"]] == {"type": "LIKES", "since": 1998}
    assert match.subgraph.nodes["star"] == {"labels": {"PatClub", "PatStar"}, "key": "star", "name": "Tom Hanks"}
    assert dict(database.stats) == {"nodes_fetched": 4, "relationships_fetched": 2, "round_trips": 6}
    assert sent[0][0] == sent[1][0]
    planned = operators(driver, *sent[0])
    assert "NodeIndexSeek" in planned
    assert not [name for name in planned if "Scan" in name]


@pytest.mark.parametrize("labels", [None, ["PatFan", "PatStar"]])
@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("(a:PatFan {card: 1})-[:KNOWS*]->(b)", 39),
        ("(a:PatFan {card: 1})-[:KNOWS*]-(b:PatFan {card: 50})", 0),
        ("(a:PatFan {card: 1})-[:KNOWS*]-(a) WHERE NOT (a)-[:KNOWS*]-(:PatStar)", 1),
    ],
)
def test_paths_in_a_clique_are_not_listed(text, count, labels, club, driver):
    """There are more trails than any server could list."""
    assert nx.subgraph_ot_count(Neo4jGraph(driver, labels=labels, timeout=60), text) == count


@pytest.mark.parametrize(
    "options", [{}, {"distinct": ["s"]}, {"distinct": "disjoint"}, {"pins": {"s": "star"}}, {"max_missing_edges": 1}]
)
def test_a_misspelt_hub_is_proven_from_few_of_its_neighbours(options, club, database):
    found = assert_as_in_memory(
        club, database, "(f:PatFan)-[:LIKES]->(s:PatStar) WHERE s.name ~ 'tom hankz'", **options
    )
    assert (found[0].mapping["s"], found[0].optimal) == ("star", True)
    assert database.stats.nodes_fetched < 60


def test_the_names_come_once_and_then_only_the_likeliest_nodes(club, database):
    query = Pattern("(f:PatFan)-[:LIKES]->(s) WHERE f.name ~ $name", name=club.nodes[77]["name"][:-1] + "x")
    assert assert_as_in_memory(club, database, query, k=1)[0].mapping["f"] == 77
    first = database.stats.nodes_fetched
    assert first == len({club.nodes[fan]["name"] for fan in range(FANS)})
    assert nx.subgraph_ot_match(database, query).optimal
    assert database.stats.nodes_fetched - first < 40


@pytest.mark.parametrize(
    ("where", "options"),
    [
        ("f.age ~ 33.4 AND r.since ~ 2001.2", {}),
        ("f.age ~ 33.4", {"scale": "auto"}),
        ("f.age ~ 33", {"features": {"age": Feature(lambda wanted, age: min(abs(wanted - age) / 9, 1))}, "k": 70}),
        ("f.vector ~ $v", {}),
        ("id(s) ~ 'starlot'", {}),
    ],
)
def test_other_likenesses(where, options, club, database):
    parameters = {"v": np.linspace(-1, 1, 32)} if "$v" in where else {}
    query = Pattern(f"(f:PatFan)-[r:LIKES]->(s:PatStar) WHERE {where}", **parameters)
    assert_as_in_memory(club, database, query, **options)


def test_max_fetch_cuts_a_ranking_short_but_not_a_stream(club, driver):
    small, text = Neo4jGraph(driver, key="key", max_fetch=500), "(f:PatFan)-[:LIKES]->(s:PatStar)"
    with pytest.warns(UserWarning, match="max_fetch=500 cut the search short"):
        found = nx.subgraph_ot_matches(small, text, k=1000)
    assert not found.complete and 490 < len(found) < small.stats.nodes_fetched <= 500
    assert sorted(match.mapping["f"] for match in nx.subgraph_ot_iter(small, text)) == list(range(FANS))
    with pytest.raises(SearchLimitError, match="max_fetch=1"):
        nx.subgraph_ot_match(Neo4jGraph(driver, max_fetch=1), text)


def test_a_count_fetches_nothing_and_a_stream_what_is_read(database):
    assert nx.subgraph_ot_count(database, "(a:PatFan)-[:KNOWS]->(b)-[:KNOWS]->(c)", distinct="nodes") == math.comb(
        40, 3
    )
    assert database.stats.nodes_fetched == 0
    billions = nx.subgraph_ot_iter(database, "(a:PatFan)-[:LIKES]->(s)<-[:LIKES]-(b), (s)<-[:LIKES]-(c)")
    assert len(set(next(billions).mapping.values())) == 4
    billions.close()
    assert database.stats.round_trips < 10


def test_a_long_chain(database):
    text = "(a:PatFan {card: 0})" + "-[:KNOWS]->()" * 29
    assert len(set(nx.subgraph_ot_match(database, text).mapping.values())) == 30


def test_approximate_takes_candidates_from_indexes_and_claims_no_proof(club, driver, sent):
    G, wanted = Neo4jGraph(driver, key="key", approximate=True), club.nodes[77]
    by_name = Pattern("(f:PatFan)-[:LIKES]->(s) WHERE f.name ~ $x", x=wanted["name"][:-1] + "x")
    by_vector = Pattern("(f:PatFan)-[:LIKES]->(s) WHERE f.vector ~ $x", x=np.add(wanted["vector"], 0.1))
    for query in (by_name, by_vector):
        with pytest.warns(UserWarning, match="CREATE (FULLTEXT|VECTOR) INDEX") as warned:
            proven = nx.subgraph_ot_match(G, query)
        assert proven.optimal
        driver.execute_query(str(warned[0].message).partition("create one: ")[2])
        driver.execute_query("CALL db.awaitIndexes(600)")
        sent.clear()
        found = nx.subgraph_ot_matches(G, query, k=1)
        assert (found[0].mapping, found[0].cost) == (proven.mapping, proven.cost)
        assert (found[0].optimal, found[0].lower_bound, found.complete) == (False, 0, False)
        searches = [each for each in sent if "SHOW" not in each[0]]
        assert not [name for each in searches for name in operators(driver, *each) if "Scan" in name]
    with pytest.raises(SearchLimitError, match="approximate=True"):
        nx.subgraph_ot_match(G, "(f:PatFan) WHERE f.name ~ 'wwwwwww'")


def test_text_stays_text(stored, sent):
    label, kind, name = "a` \\u0060 b", "T`]->() DETACH DELETE n0 //", 'it\'s "x"'
    value = "'}) DETACH DELETE n0 //"
    G = nx.MultiDiGraph([(1, 2, {"type": kind})])
    G.add_nodes_from([(1, {"labels": {label}, name: value})])
    quoted = [f"`{each.replace('`', '``')}`" for each in (label, kind, name)]
    text = '(secret:{})-[:{}]->(b) WHERE secret.{} = "{}"'.format(*quoted, value)
    assert nx.subgraph_ot_match(stored(G), text).mapping == {"secret": 1, "b": 2}
    assert not [query for query, _ in sent if "secret" in query or value in query]


def test_a_clause_that_writes_is_refused_before_any_connection():
    with pytest.raises(ValueError, match="line 1"):
        nx.subgraph_ot_match(Neo4jGraph(f"bolt://127.0.0.1:{free_port()}"), "MATCH (n) DETACH DELETE n")


MIXED = [
    *(0, 3, 2**62, 1.5, math.inf, True, False, [1, 2], ["a"], dt.date(2020, 2, 29), dt.timedelta(days=1)),
    *(dt.datetime(2020, 2, 29, 5), dt.datetime(2020, 2, 29, 5, tzinfo=dt.UTC), dt.time(5)),
    *("Ab", "2020-02-29", "2021-02-29", "20200229", "2020-060", "2020-W09-6", "2020-02-29T05:00Z", "2020-02-29T25"),
]


@pytest.fixture(scope="module")
def mixed(stored):
    G = nx.MultiDiGraph()
    G.add_nodes_from((at, {"x": value}) for at, value in enumerate(MIXED))
    G.add_node("none")
    return G, stored(G)


@pytest.mark.parametrize(
    "where",
    [
        "a.x + b.x IS NOT NULL",
        "a.x - b.x IS NOT NULL OR -(a.x * b.x) < 0",
        "a.x IN b.x OR NOT a.x OR toLower(b.x) + 1 = 'ab1'",
        "date(a.x) = date('2020-02-29') AND datetime(b.x) IS NOT NULL",
        "toUpper(a.x) * 2 = 1 OR [a.x] STARTS WITH 1 OR a.x CONTAINS b.x",
    ],
)
def test_a_value_that_does_not_fit_an_operator_is_null_and_no_error(where, mixed):
    found, expected = (
        {
            tuple(MIXED[node] if node != "none" else None for node in each.mapping.values()).__repr__()
            for each in matches
        }
        for matches in (nx.subgraph_ot_iter(G, f"(a), (b) WHERE {where}") for G in reversed(mixed))
    )
    assert found == expected


def test_a_relationships_own_type_property(stored, driver):
    database = stored(nx.MultiDiGraph([(1, 2), (2, 3)]), "PatTyped")
    driver.execute_query("MATCH (:PatTyped {key: 2})-[r]->() SET r.type = 'cousin'")
    assert nx.subgraph_ot_match(database, "(a)-[r:LINK {type: 'cousin'}]->(b)").mapping == {"a": 2, "b": 3}


def test_a_native_vector_in_a_query(club, database):
    native = pytest.importorskip("neo4j.vector").Vector(club.nodes[9]["vector"], "f64")
    for condition in ("f.vector ~ $v", "f.vector = $v"):
        assert nx.subgraph_ot_match(database, Pattern(f"(f:PatFan) WHERE {condition}", v=native)).mapping == {"f": 9}
    query = nx.DiGraph()
    query.add_node("f", labels={"PatFan"}, vector=native)
    for features in (None, {"labels": "subset", "vector": "cosine"}):
        match = nx.subgraph_ot_match(database, query, features=features, require="labels")
        assert (match.mapping, match.cost) == ({"f": 9}, pytest.approx(0))


def test_a_value_that_neo4j_cannot_hold_is_named(database):
    with pytest.raises(ValueError, match="Neo4j has no value like 1j"):
        nx.subgraph_ot_match(database, Pattern("(f:PatFan {card: $c})", c=1j))


def test_integers_overflow_exactly_where_64_bits_end(stored):
    edges = [0, 1, -1, 2, -2, 3, 2**62, -(2**62), 2**63 // 3, 3037000500, 2**63 - 2, 2**63 - 1, 1 - 2**63, -(2**63)]
    G = nx.MultiDiGraph()
    G.add_nodes_from((m, {"m": m}) for m in edges)
    database = stored(G)
    results = {"a.m + b.m": int.__add__, "a.m - b.m": int.__sub__, "a.m * b.m": int.__mul__, "-a.m": lambda a, _: -a}
    for text, compute in results.items():
        fitting = {pair for pair in itertools.permutations(edges, 2) if -(2**63) <= compute(*pair) < 2**63}
        for source in (G, database):
            found = nx.subgraph_ot_iter(source, f"(a), (b) WHERE {text} IS NOT NULL")
            assert {(each.mapping["a"], each.mapping["b"]) for each in found} == fitting
    assert nx.subgraph_ot_count(database, "(a) WHERE a.m - 1 > 9223372036854775805") == 1


def test_nested_chains_of_comparisons_are_sent_once(mixed):
    text = "(a) WHERE " + "(false <" * 29 + "(0 < a.x < 2)" + "<= true)" * 29
    assert [nx.subgraph_ot_count(G, text) for G in mixed] == [1, 1]
