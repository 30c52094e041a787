"""Texts on Neo4j: priced in the client from lists of values, with the answers and the proofs of memory."""

import random

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph, _value_lists
from neo4j_adapter._search import pair_anchors, pattern_anchors, texts
from nx_subgraph_ot import Feature, Semantic
from tests.database.narrow import narrow

pytestmark = pytest.mark.filterwarnings("ignore:no match")

SYLLABLES = ["ka", "lo", "mi", "ren", "tu", "vas", "zor", "pé"]
WORDS = {"features": {"name": "words"}}


def people(size):
    rng = random.Random(0)

    def name():
        return " ".join("".join(rng.choices(SYLLABLES, k=2)).title() for _ in "ab")

    G = nx.MultiDiGraph()
    for node in range(size):
        attributes = {"name": name(), "nick": name(), "aliases": [name() for _ in range(node % 3)], "years": node % 37}
        G.add_node(node, labels={"Texter" if node % 5 else "Reader"}, **attributes)
        if node % 7 == 6:
            del G.nodes[node][rng.choice(["name", "nick"])]
    for _ in range(2 * size):
        kind, amount = (
            rng.choice(["DIRECTED_BY", "directs", "PAID"]),
            rng.choice([0, 95, 100, 104.5, rng.random() * 99]),
        )
        G.add_edge(rng.randrange(size), rng.randrange(size), type=kind, amount=amount, note=name())
    G.nodes[1]["name"] = G.nodes[2]["name"] = "Kalo Mitu"
    return G


@pytest.fixture(scope="module")
def both(stored):
    G = people(60)
    stored(G, "Texts")
    return G


@pytest.fixture(params=["as it is", "in small steps", "too large to keep"])
def database(request, both, driver, monkeypatch):
    if request.param != "as it is":
        narrow(monkeypatch)
        for name, value in {"_LEAST_ANCHORS": 1, "_PER_MATCH": 0, "_GROWTH": 3, "TEXTS_PER_ROW": 1}.items():
            monkeypatch.setattr(pattern_anchors, name, value)
        monkeypatch.setattr(pattern_anchors, "_MOST_ANCHORS", 9)
        monkeypatch.setattr(pair_anchors, "_FIRST_PAIRS", 1)
    if request.param == "too large to keep":
        monkeypatch.setattr(_value_lists, "MOST_KEPT", 2)
        monkeypatch.setattr(_value_lists, "PAGE", 20)
        monkeypatch.setattr(texts, "MOST_RANKED", 5)
    return Neo4jGraph(driver, labels=["Texts"], key="key")


def assert_as_in_memory(G, database, query, counted=True, **options):
    for k in (1, 7):
        found, expected = (nx.subgraph_ot_matches(each, query, k=k, **options) for each in (database, G))
        assert len(expected)
        assert [match.cost for match in found] == pytest.approx([match.cost for match in expected])
        assert found.complete and found[0].optimal
    if counted:
        limit = {"max_cost": expected[-1].cost + 1e-9}
        assert nx.subgraph_ot_count(database, query, **options | limit) == nx.subgraph_ot_count(
            G, query, **options | limit
        )


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("(a:Texter)-->(b) WHERE a.name ~ 'Kalo Mitx'", {}),
        ("(a:Texter)-->(b) WHERE a.name ~ 'Kalo Mitx' AND a.years ~ 30", {"features": {"name": "text"}}),
        ("(a)-->(b) WHERE a.name ~ ['Kalo', 'Vaska'] AND b.name ~ ['Mitu', 'Zorka', 'Karen', 'Péka']", WORDS),
        ("(a)-->(b) WHERE a.aliases ~ 'vaska'", {"features": {"aliases": "words"}}),
        ("(a)-->(b) WHERE b.name ~ 'Kalo Mitx'", {"features": {"name": Feature("fuzzy", cutoff=1)}, "pins": {"a": 3}}),
        ("(a)-->(b) WHERE a.name ~ 'Kalo Mitx'", {"features": {"name": Feature("fuzzy", cutoff=0.3)}}),
        ("(a)-->(b) WHERE a.years ~ 30", {"features": {"years": Feature("sqeuclidean", cutoff=0.05)}}),
        ("(a)-[r]->(b) WHERE type(r) ~ 'directed'", {}),
        ("(a)-[r]->(b) WHERE type(r) ~ 'directed' AND a.name ~ 'Kalo Mitx'", {"max_missing_edges": 1}),
        ("(a)-[r:PAID]->(b) WHERE r.note ~ ['Vaska', 'Karen']", {"edge_features": {"note": "words"}}),
        ("(a)-->(b) WHERE a.name ~ 'Kalo Mitx' OR a.nick ~ 'Kalo Mitx'", {}),
        ("(a)-->(b) WHERE a.name ~ 'Kalo Mitx' OR a.years ~ 30.5", {"optional": ["b"]}),
        ("(a)-->(b) WHERE a.name ~ 'Kalo Mitx' OR b.nick ~ 'Kalo Mitx'", {}),
        ("(a), (b) WHERE a.name ~ b.name", {}),
        ("(a:Texter), (b:Reader) WHERE a.name ~ b.nick AND b.years ~ 20", WORDS),
        ("(a)-->(x)<--(b) WHERE a.name ~ b.nick", {}),
        ("(a)-->(b) WHERE a.years ~ b.years", {}),
        ("(a)-[r]->(b)-[s]->(c) WHERE s.amount ~ r.amount", {}),
        ("(a)-[r]->(b)-[s]->(c) WHERE s.amount ~ r.amount AND a.years ~ 3", {"scale": 20}),
    ],
)
def test_patterns(pattern, options, both, database):
    assert_as_in_memory(both, database, pattern, **options)


@pytest.mark.parametrize(
    ("wanted", "features"),
    [
        ({"name": "Kalo Mitx"}, {"name": "fuzzy"}),
        ({"name": "Kalo", "years": 30}, {"name": "words", "years": Feature("sqeuclidean", scale=5)}),
        ({"aliases": "Vaska"}, {"aliases": "words"}),
        ({"name": "Kalo Mitx"}, {"name": Feature("fuzzy", cutoff=0.6)}),
        ({"years": 30}, {"years": Feature("sqeuclidean", scale=5, cutoff=0.05)}),
        ({"years": 30}, {"years": Feature("equal", cutoff=0.5)}),
    ],
)
def test_query_graphs(wanted, features, both, database):
    Q = nx.DiGraph([("a", "b")])
    Q.nodes["a"].update(wanted, labels={"Texter"})
    assert_as_in_memory(both, database, Q, features=features | {"labels": "subset"})


def letter_counts(texts):
    return [[text.lower().count(letter) for letter in "aeioudklmrtz"] for text in texts]


@pytest.mark.parametrize("key", ["name", "embedding"])
def test_semantic_on_texts_and_on_stored_embeddings(key, stored):
    G, Q = people(40), nx.DiGraph([("a", "b")])
    for data in G.nodes.values():
        data["embedding"] = letter_counts([data.get("name", "a")])[0]
    Q.nodes["a"][key] = "Kalo Mitx"
    database, features = stored(G), {key: Semantic(letter_counts)}
    assert_as_in_memory(G, database, Q, features=features)
    for options in ({}, {"pins": {"b": next(v for _, v in G.edges(1))}}):
        assert_as_in_memory(G, database, f"(a)-->(b) WHERE a.{key} ~ 'Kalo Mitx'", features=features, **options)


@pytest.mark.parametrize("metric", ["equal", "sqeuclidean"])
def test_a_cut_off_holds_for_what_costs_nothing(metric, both, database):
    Q = nx.DiGraph([("a", "b")])
    Q.nodes["a"]["years"] = 30
    options = {"features": {"years": Feature(metric, cutoff=0.1)}, "alpha": 1, "induced": False, "max_cost": 0}
    for alpha in (0, 1):
        counts = [nx.subgraph_ot_count(each, Q, **options | {"alpha": alpha}) for each in (both, database)]
        assert counts[0] == counts[1] > 0


@pytest.mark.parametrize("as_graph", [False, True])
def test_the_very_next_call_sees_a_write_through_another_driver(as_graph, stored, server):
    label = f"Renamed{as_graph}"
    database = stored(people(40), label)
    query, options = "(a) WHERE a.name ~ 'Kalo Mitx'", {}
    if as_graph:
        query, options = nx.DiGraph(), {"features": {"name": "fuzzy"}}
        query.add_node("a", name="Kalo Mitx")
    assert nx.subgraph_ot_match(database, query, **options).cost > 0
    first = database.stats.nodes_fetched
    nx.subgraph_ot_match(database, query, **options)
    assert database.stats.nodes_fetched - first < 20 < first
    with server.driver() as other:
        for node in (7, 8, 9):
            rename = f"MATCH (n:{label}) WHERE n.key IN [$node - 1, $node] SET n.name = $names[n.key - $node + 1]"
            other.execute_query(rename, node=node, names=["Other", "Kalo Mitx" + "!" * node])
            match = nx.subgraph_ot_match(database, query, **options)
            assert (match.mapping, match.cost, match.optimal) == ({"a": node}, 0, True)


@pytest.mark.filterwarnings("ignore:.*is (a tie|read as)")
def test_a_query_sieves_a_list_that_is_too_long_to_keep(both, driver, monkeypatch):
    monkeypatch.setattr(_value_lists, "MOST_KEPT", 2)
    query, fetched = "MATCH (a:{}) WHERE a.name ~ 'Kalo Mitx' RETURN a.years AS years ORDER BY years", []
    for feature in ("words", Feature("fuzzy", cutoff=0.4)):
        database = Neo4jGraph(driver, key="key")
        found = nx.subgraph_ot_query(database, query.format("Texts:Texter"), features={"name": feature})
        expected = nx.subgraph_ot_query(both, query.format("Texter"), features={"name": feature})
        assert list(found) == list(expected) and len(found) == 2
        fetched.append(database.stats.nodes_fetched)
    assert fetched[1] < fetched[0]


def test_lists_do_not_count_against_max_fetch(both, driver):
    database = Neo4jGraph(driver, labels=["Texts"], key="key", max_fetch=10)
    assert nx.subgraph_ot_match(database, "(a)-->(b) WHERE a.name ~ 'Kalo Mitx'").optimal
    assert nx.subgraph_ot_match(database, "(a), (b) WHERE a.name ~ b.name").cost == 0


def test_a_stored_value_that_is_no_text_is_an_error_for_a_query_graph(stored):
    G, Q = people(200), nx.DiGraph()
    G.nodes[150]["name"] = 5
    Q.add_node("a", name="Kalo Mitx")
    with pytest.raises(ValueError, match="source node 150"):
        nx.subgraph_ot_match(stored(G), Q, features={"name": "fuzzy"})


def test_a_hubs_neighbours_are_found_by_their_text(stored):
    G, Q = nx.MultiDiGraph((fan, "hub", {"type": "LIKES"}) for fan in range(5000)), nx.DiGraph([("fan", "star")])
    nx.set_node_attributes(G, {fan: f"Fan {fan * 7919 % 100_003}" for fan in range(5000)}, "name")
    Q.nodes["fan"]["name"] = G.nodes[4321]["name"] + "x"
    database, options = stored(G, max_fetch=2500), {"features": {"name": "fuzzy"}, "pins": {"star": "hub"}}
    for query in (Q, f"(fan)-->(star) WHERE fan.name ~ '{Q.nodes['fan']['name']}'"):
        match = nx.subgraph_ot_match(database, query, **options)
        assert (match.mapping["fan"], match.optimal) == (4321, True)
