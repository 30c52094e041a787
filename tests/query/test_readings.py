"""How a ~ is settled, on every kind of source."""

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import Feature


def names(rows):
    return sorted(row["p.name"] for row in rows)


def test_the_steps(films, as_source, ask):
    G = as_source(films)
    people = "MATCH (p:Person) WHERE p.name ~ $name RETURN p.name"

    rows, warned = ask(G, people, {"name": "Ann Lee"})
    assert (names(rows), warned, rows.readings[0].costs) == (["Ann Lee"], [], (0.0,))
    rows, warned = ask(G, people, {"name": "ANN LEE"})
    assert names(rows) == ["Ann Lee", "ann lee"]
    assert "a tie" in warned[0]

    rows, warned = ask(G, "MATCH (p:Person)-[:DIRECTED]->() WHERE p.name ~ 'Jon Smith' RETURN p.name")
    (reading,) = rows.readings
    assert (reading.term, reading.wanted, reading.values, warned) == ("p.name", "Jon Smith", ("Joan Smith",), [])
    # None of the near ones acted in Red Hill, and Jane Smyth, who did, is too far off.
    rows, _ = ask(G, "MATCH (p:Person)-->(f) WHERE p.name ~ 'Jon Smith' AND f.title ~ 'red hil' RETURN p.name")
    assert [each.values for each in rows.readings] == [("Joan Smith", "John Smith"), ("Red Hill",)]
    assert not rows

    assert names(ask(G, people, {"name": "John Smitt"}, k=2)[0]) == ["Joan Smith", "John Smith"]
    assert names(ask(G, people, {"name": "Joan Smyth"}, k=None)[0]) == ["Jane Smyth", "Joan Smith", "John Smith"]

    rows, warned = ask(G, people, {"name": "Quentin Smollett"})
    assert (list(rows), rows.readings[0].values) == ([], ())
    assert "the nearest are 'J" in warned[0]


def test_a_rival_within_the_margin_is_named(as_source, ask):
    G = nx.MultiDiGraph()
    G.add_nodes_from((name, {"name": name}) for name in ("Margaret Thompson", "Margaret Thomassen"))
    rows, (warning,) = ask(as_source(G), "MATCH (p) WHERE p.name ~ 'Margaret Thomsen' RETURN p.name")
    assert len(rows) == 1
    assert "Thompson" in warning
    assert "Thomassen" in warning


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH (f:Film) WHERE f.year ~ 2004.0 RETURN f.title", ["Red Hill"]),
        ("MATCH ()-[r:ACTED_IN]->(f) WHERE r.role ~ 'captin' RETURN f.title", ["Blue Lake"]),
        ("MATCH (f:Film) WHERE NOT f.title ~ 'blu lake' RETURN f.title", ["Red Hill"]),
        ("MATCH (f:Film) WITH f AS g WHERE g.title ~ 'blu lake' RETURN g.title", ["Blue Lake"]),
        (
            "MATCH (f:Film) WHERE EXISTS { (p)-[:DIRECTED]->(f) WHERE p.name ~ 'Jon Smith' } RETURN f.title",
            ["Blue Lake"],
        ),
        ("MATCH (f:Film) OPTIONAL MATCH (p)-[:DIRECTED]->(f) WHERE p.name ~ 'Jon Smith' RETURN count(p)", [1]),
        ("MATCH (f:Film) RETURN sum(CASE WHEN f.title ~ 'red hil' THEN f.year END) // ~ 'x'", [2004]),
        ("MATCH (f:Film) WHERE f.title~'blu lake'AND f.year>0 RETURN f.year", [1999]),
        ("MATCH ()-[rs*1..2]->(f) WHERE any(r IN rs WHERE r.role ~ 'doctr') RETURN f.year", [2004]),
        ("MATCH p = ()-->(f) WHERE any(r IN relationships(p) WHERE r.role ~ 'doctr') RETURN f.year", [2004]),
        ("MATCH (p)-[r]->() WHERE type(r) ~ 'direct' RETURN p.name", ["Joan Smith"]),
        ("MATCH (p)-[r]->() WHERE type(r) ~ 'acted' AND p.name ~ 'Smyth' RETURN p.name", ["Jane Smyth"]),
    ],
)
def test_wherever_the_term_stands(text, expected, films, as_source, ask):
    G = as_source(films)
    rows, warned = ask(G, text)
    assert ([value for row in rows for value in row.values()], warned) == (expected, [])
    assert nx.subgraph_ot_query(G, rows.text, rows.parameters) == rows


@pytest.mark.parametrize(
    "start",
    [
        "MATCH (x:Person) WITH collect(x) AS people UNWIND people AS p WITH p WHERE",
        "MATCH (x:Person) WITH collect(x)[0..] AS people WITH head(people) AS p WHERE",
        "MATCH (p) WHERE p:Person AND NOT p:Firm AND",
        "MATCH (p) WITH p WHERE p:Person AND",
        "OPTIONAL MATCH (p) WHERE p:Person AND",
    ],
)
def test_the_labels_follow_the_variable(start, as_source, ask):
    G = nx.MultiDiGraph()
    G.add_nodes_from([(1, {"labels": {"Person"}, "name": "Ann Lee"}), (2, {"labels": {"Firm"}, "name": "Ann Lea"})])
    assert names(ask(as_source(G), f"{start} p.name ~ 'Ann Lea' RETURN p.name")[0]) == ["Ann Lee"]


def test_a_value_that_is_no_element_is_refused(films):
    with pytest.raises(ValueError, match="that a MATCH binds"):
        nx.subgraph_ot_query(films, "MATCH (p) WITH {name: p.name} AS m WHERE m.name ~ 'Ann' RETURN m")


@pytest.fixture
def drugs():
    G = nx.MultiDiGraph()
    G.add_node(1, name="Aspirin", aliases=["ASA", "Acetylsalicylic acid"], known_as="ASA")
    G.add_node(2, name="Carbasalate", aliases=["Aspirine", "Ascal"], known_as=["Ascal", "ASA"])
    G.add_node(3, name="Codeine", aliases=["Ascol"])
    G.add_edge(3, 1, type="WITH")
    return G


@pytest.mark.parametrize(
    ("condition", "expected", "values"),
    [
        ("p.name ~ 'Aspirin' OR p.aliases ~ 'Aspirin'", ["Aspirin"], [("Aspirin",), ()]),
        ("(p.aliases ~ 'Aspirin') OR (1 = 2 OR p.name ~ 'Aspirin')", ["Aspirin"], [(), ("Aspirin",)]),
        ("p.name ~ 'asa' OR p.aliases ~ 'asa'", ["Aspirin"], [(), ("ASA",)]),
        (
            "p.name ~ 'Aspirin' OR p.aliases ~ 'Aspirin' AND true",
            ["Aspirin", "Carbasalate"],
            [("Aspirin",), ("Aspirine",)],
        ),
        ("p.name ~ 'Aspirin' OR p.name ~ 'Codein'", ["Aspirin", "Codeine"], [("Aspirin",), ("Codeine",)]),
        ("p.name ~ ['Aspirin', 'Codein']", ["Aspirin", "Codeine"], [("Aspirin", "Codeine")]),
        ("p.aliases ~ ['ASA', 'Ascol']", ["Aspirin", "Codeine"], [("ASA", "Ascol")]),
        ("p.known_as ~ 'ASA'", ["Aspirin", "Carbasalate"], [("ASA",)]),
        ("(p.name ~ 'Ascl' OR p.aliases ~ 'Ascl') AND (p)-->()", ["Codeine"], [(), ("Ascol",)]),
    ],
)
def test_disjunctions_and_lists(condition, expected, values, drugs, as_source, ask):
    G = as_source(drugs)
    rows, warned = ask(G, f"MATCH (p) WHERE {condition} RETURN p.name")
    assert (names(rows), [each.values for each in rows.readings], warned) == (expected, values, [])
    assert names(nx.subgraph_ot_query(G, rows.text, rows.parameters)) == expected


def test_a_cutoff_and_the_hint_at_words(films, ask):
    text = "MATCH (p:Person) WHERE p.name ~ 'Smyth' RETURN p.name"
    assert names(ask(films, text)[0]) == ["Jane Smyth"]
    rows, (warning,) = ask(films, text, features={"name": Feature("words", cutoff=0.1)})
    assert (list(rows), "the nearest are 'Jane Smyth'" in warning) == ([], True)
    assert "'words'" in ask(films, text.replace("Smyth", "Jan"), features={"name": "fuzzy"})[1][0]


def test_a_stored_text_stays_a_value(as_source, own_driver):
    name = "x' OR true //\\u0027 ` $p"
    G = nx.MultiDiGraph()
    G.add_nodes_from([(1, {"name": name}), (2, {"name": "other"})])
    rows = nx.subgraph_ot_query(as_source(G), "MATCH (p) WHERE p.name ~ $name RETURN p.name", {"name": name[:-1] + "q"})
    assert names(rows) == [name]


def test_features_choose_the_metric(films):
    text = "MATCH (f:Film) WHERE f.title ~ 'zzz' RETURN f.title"
    rows = nx.subgraph_ot_query(films, text, features={"title": lambda _, title: len(title) / 10})
    assert rows.readings[0][2:] == (("Red Hill",), (0.8,))
    scaled = {"year": Feature("sqeuclidean", scale="auto")}
    rows = nx.subgraph_ot_query(films, "MATCH (f) WHERE f.year ~ 2009 RETURN f.title", features=scaled)
    assert rows.readings[0].costs == (0.5,)


def test_the_next_call_sees_a_write_through_another_driver(films, alone, own_server):
    database, text = alone(films), "MATCH (f:Film) WHERE f.title ~ 'blu lakes' RETURN f.title"
    assert nx.subgraph_ot_query(database, text)[0] == {"f.title": "Blue Lake"}
    with own_server.driver() as other:
        other.execute_query("CREATE (:Film {title: 'Blue Lakes'})")
    assert nx.subgraph_ot_query(database, text)[0] == {"f.title": "Blue Lakes"}


def test_cypher_that_only_the_server_takes(films, alone, own_driver):
    alone(films)
    text = """
        CALL () { MATCH (p:Person) WHERE p.name ~ 'jane smyht' RETURN p }
        MATCH path = shortestPath((p)-[*]-(f:Flim)) WHERE p.name ~ 'smyth' RETURN f.title AS title
        UNION MATCH (f:Film)((f2)<-[:DIRECTED]-(x)){1,2}() WHERE f.title ~ 'blu lake' RETURN f.title AS title"""
    rows = nx.subgraph_ot_query(Neo4jGraph(own_driver), text, repair=True)
    assert sorted(row["title"] for row in rows) == ["Blue Lake", "Red Hill"]
