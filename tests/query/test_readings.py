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
    ],
)
def test_wherever_the_term_stands(text, expected, films, as_source, ask):
    G = as_source(films)
    rows, warned = ask(G, text)
    assert ([value for row in rows for value in row.values()], warned) == (expected, [])
    assert nx.subgraph_ot_query(G, rows.text, rows.parameters) == rows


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
        MATCH path = shortestPath((p)-[*]-(f:Flim)) RETURN f.title AS title
        UNION MATCH (f:Film)((f2)<-[:DIRECTED]-(x)){1,2}() WHERE f.title ~ 'blu lake' RETURN f.title AS title"""
    rows = nx.subgraph_ot_query(Neo4jGraph(own_driver), text, repair=True)
    assert sorted(row["title"] for row in rows) == ["Blue Lake", "Red Hill"]
