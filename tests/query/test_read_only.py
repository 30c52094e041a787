"""All that is not a read of the graph is refused before it runs."""

import logging

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import SearchLimitError
from nx_subgraph_ot._language.words import Words

REFUSED = [
    "CREATE (:Film)",
    "MATCH (f:Film) CALL (f) { SET f.year = 0 } RETURN f",
    "MATCH (f:Film) WHERE f.title ~ 'blu lake' /* RETURN f */ // RETURN f\nDETACH DELETE f",
    "MATCH (f:Film) RETURN f UNION MERGE (f:New) RETURN f",
    "MATCH (f:Film) CRE\\u0041TE (:New) RETURN f",
    "MATCH (f:Film) // so \\u000A REMOVE f.year RETURN f",
    "MATCH (f:Film) WHERE f.title <> 'a\\u0027 SET f.year = 0 RETURN f //' RETURN f",
    "MATCH (f:Film) RETURN f; MATCH (n) DETACH DELETE n",
    "MATCH (f:Film) FOREACH (x IN [1] | SET f.year = x)",
    "CREATE INDEX FOR (f:Film) ON (f.title)",
    "CREATE USER someone SET PASSWORD 'not a secret'",
    "SHOW INDEXES",
    "CYPHER 5 SHOW TRANSACTIONS",
    "TERMINATE TRANSACTIONS 'neo4j-transaction-0'",
    "USE neo4j MATCH (n) RETURN n",
    "CYPHER 25 WHEN true THEN USE filter MATCH (n) RETURN n",
    "CYPHER 25 WHEN false THEN RETURN 1 AS n ELSE USE end MATCH (n) RETURN n",
    "CALL () { USE neo4j MATCH (n) RETURN n } RETURN n",
    "LOAD CSV FROM 'file:///absent.csv' AS line RETURN line",
    "CALL db.labels()",
    "MATCH (n) WHERE EXISTS { CALL db.labels() YIELD label RETURN label } RETURN n",
    "RETURN apoc.cypher.runFirstColumnSingle('CREATE (n) RETURN n', {})",
    "RETURN `apoc`.`text` . `join`(['a'], ',')",
    "PROFILE MATCH (n) RETURN n",
]
STATE = """RETURN COLLECT { MATCH (n) RETURN [labels(n), properties(n)] ORDER BY n.key },
    COLLECT { MATCH ()-[r]->() RETURN [elementId(r), properties(r)] }"""


@pytest.mark.parametrize("words_are_blind", [False, True])
def test_the_database_stays_as_it_is(words_are_blind, films, alone, own_driver, monkeypatch, caplog):
    """The server's plan must refuse the same by itself, but for the two that no plan shows."""
    database = alone(films)
    texts = REFUSED
    if words_are_blind:
        monkeypatch.setattr(Words, "check_only_reads", lambda _: None)
        texts = [f"{text} " for text in REFUSED if "USE" not in text and "PROFILE" not in text]
    before = own_driver.execute_query(STATE).records, own_driver.execute_query("SHOW INDEXES YIELD name").records
    with caplog.at_level(logging.DEBUG, logger="neo4j"):
        for text in texts:
            with pytest.raises(ValueError, match=r"line \d+, column \d+: .*(refuse|one statement)"):
                nx.subgraph_ot_query(database, text)
    sent = [message.partition("C: RUN ")[2][1:] for message in caplog.messages if "C: RUN " in message]
    sent = [each.removeprefix("\\n").lstrip() for each in sent]
    assert all(each.startswith(("EXPLAIN ", "SHOW BUILT IN FUNCTIONS", "MATCH (x:`Film`)")) for each in sent)
    assert (
        own_driver.execute_query(STATE).records,
        own_driver.execute_query("SHOW INDEXES YIELD name").records,
    ) == before


@pytest.mark.parametrize("text", REFUSED)
def test_memory_refuses_the_same(text, films):
    with pytest.raises(ValueError, match=r"line \d+, column \d+"):
        nx.subgraph_ot_query(films, text)


def test_a_read_may_use_those_words(films, as_source):
    text = """MATCH (set:Film)<-[delete]-(use {name: 'Joan Smith'}) // CREATE
        WITH set, use, 'DELETE; CALL x.y()' AS create, {merge: 1} AS `remove`
        RETURN set.year AS call, create, use.name AS load, duration.inDays(date(), date()).days + `remove`.merge
        AS show;"""
    assert list(nx.subgraph_ot_query(as_source(films), text)[0].values()) == [
        1999,
        "DELETE; CALL x.y()",
        "Joan Smith",
        1,
    ]


def test_the_server_takes_those_words_in_more_places(films, alone):
    text = "MATCH (f IS Film) WHERE NOT f IS Set WITH f.title AS start RETURN trim(BOTH 'B' FROM start) AS t ORDER BY t"
    assert [row["t"] for row in nx.subgraph_ot_query(alone(films), text)] == ["Red Hill", "lue Lake"]


def test_the_limits_of_a_graph(films, alone, own_driver):
    database = alone(films, max_fetch=6)
    assert len(nx.subgraph_ot_query(database, "MATCH (p:Person) RETURN p")) == 6
    with pytest.raises(SearchLimitError, match="max_fetch=6"):
        nx.subgraph_ot_query(database, "MATCH (p) RETURN p")
    endless = "UNWIND range(1, 10000000) AS a UNWIND range(1, 10000000) AS b RETURN sum(a % b)"
    with pytest.raises(SearchLimitError, match="time_limit"):
        nx.subgraph_ot_query(database, endless, time_limit=0.3)
    for limit in ({"labels": ["Film"]}, {"relationship_types": ["DIRECTED"]}):
        with pytest.raises(ValueError, match="could see past"):
            nx.subgraph_ot_query(Neo4jGraph(own_driver, **limit), "MATCH (n) RETURN n")
