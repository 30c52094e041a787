"""Rows and their values, what memory refuses, its limits, and `describe`."""

import datetime as dt
import json
import pickle
import random
import re

import networkx as nx
import numpy as np
import pytest

from benchmarks import northwind
from nx_subgraph_ot import GraphIndex, SearchLimitError, describe
from tests.support.random_queries import RandomQuery, random_graph

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_nodes_relationships_and_paths(films, as_source):
    films.nodes["Blue Lake"].update(tags={"b", "a"}, shown=dt.date(1999, 5, 1))
    text = "MATCH p = (f:Film)<-[r:ACTED_IN]-(a) WHERE f.year < 2000 RETURN f, r, p, [a] AS cast"
    rows = nx.subgraph_ot_query(as_source(films), text)
    film, role, path, cast = rows[0].values()
    assert (film.id, film.labels, film["tags"], film["shown"]) == (
        "Blue Lake",
        {"Film"},
        ["a", "b"],
        dt.date(1999, 5, 1),
    )
    assert (role.type, role.start, role.end, dict(role)) == ("ACTED_IN", "John Smith", "Blue Lake", {"role": "Captain"})
    assert (path.nodes, path.relationships) == ((film, *cast), (role,))
    assert rows == nx.subgraph_ot_query(films, text) == pickle.loads(pickle.dumps(rows))
    film["tags"].append("c")
    assert films.nodes["Blue Lake"]["tags"] == {"a", "b"}


def test_rows_as_a_table(films):
    rows = nx.subgraph_ot_query(films, "MATCH (f:Film) RETURN f.title + '<b>' AS title, f.year ORDER BY title")
    assert str(rows).splitlines() == ["title         f.year", "Blue Lake<b>    1999", "Red Hill<b>     2004"]
    assert "Red Hill&lt;b&gt;" in rows._repr_html_()
    assert rows[1:].to_frame().to_dict("records") == [{"title": "Red Hill<b>", "f.year": 2004}]


def test_parallel_edges_undirected_graphs_and_collections():
    payments = nx.MultiDiGraph([("x", "y", {"type": "PAID"})] * 3)
    assert nx.subgraph_ot_query(payments, "MATCH (a)-[r:PAID]->(b) RETURN count(DISTINCT r) AS n")[0] == {"n": 3}
    triangle = nx.cycle_graph(3)
    assert len(nx.subgraph_ot_query(triangle, "MATCH (a)-->(b)-->(c) RETURN a, b, c")) == 6
    assert len(nx.subgraph_ot_query(triangle, "MATCH ()-[r]-() RETURN DISTINCT r")) == 3
    assert len(nx.subgraph_ot_query(GraphIndex([triangle, triangle]), "MATCH (a), (b) RETURN a, b")) == 36
    assert nx.subgraph_ot_query(nx.Graph(), "MATCH (a)--(b) RETURN count(*) AS n")[0] == {"n": 0}


def test_parameters(films):
    text = "MATCH (f:Film) WHERE f.year IN $years RETURN f.title LIMIT $most"
    assert len(nx.subgraph_ot_query(films, text, {"years": np.array([1999, 2004]), "most": np.int64(1)})) == 1


REFUSED = {
    "MATCH (a) RETURN a ^UNION MATCH (a) RETURN a": "by itself",
    "MATCH (a) ^CALL (a) { RETURN 1 AS x } RETURN x": "Neo4jGraph",
    "MATCH p = ^shortestPath((a)-[*]-(b)) RETURN p": "ORDER BY length(p)",
    "MATCH (a) RETURN ^reduce(s = 0, x IN [1] | s + x)": "UNWIND",
    "^MATCH (a)": "end in RETURN",
    "^(a)-->(b)": "start with MATCH",
    "MATCH (a) WHERE ^count(a) > 1 RETURN a": "name it with AS",
    "MATCH (a)-->(b) WITH b RETURN ^a": "list it too",
    "MATCH (a) RETURN DISTINCT a.x ORDER BY ^a.y": "list it too",
    "MATCH (a) WITH ^a.x RETURN 1": "AS name",
    "MATCH (a) RETURN a LIMIT ^-1": "0 or more",
    "MATCH (a) WHERE a.x = ^$x RETURN a": "parameters={'x'",
    "MATCH (a) WHERE toLower(a.x) ^~ 'b' RETURN a": "a.name ~ 'text'",
    "MATCH (a) WHERE a.x ~ ^[] RETURN a": "not empty",
    "MATCH (a) RETURN a.x ^GROUP BY a.x": "without an aggregate",
    "RETURN 1 ^/ 0": "division by zero",
}


@pytest.mark.parametrize(("marked", "way_out"), REFUSED.items())
def test_refusals_give_the_place_and_the_way_out(marked, way_out, films):
    with pytest.raises(ValueError, match=f"line 1, column {marked.index('^') + 1}: .*{re.escape(way_out)}"):
        nx.subgraph_ot_query(films, marked.replace("^", ""))


def test_a_value_on_which_cypher_fails(films, as_source):
    G = as_source(films)
    for text in ("MATCH (f:Film) RETURN sum(f.budget)", "MATCH (f:Film) WHERE 1 / (f.year - 1999) > 0 RETURN f"):
        with pytest.raises(ValueError, match="fails on a value"):
            nx.subgraph_ot_query(G, text)


def test_a_failure_in_a_row_that_does_not_match_is_none(films):
    text = "MATCH (f:Film)<-[:DIRECTED]-() WHERE 5 / (f.year - 2004) < 0 RETURN f.title"
    assert list(nx.subgraph_ot_query(films, text)) == [{"f.title": "Blue Lake"}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("RETURN '" + "x" * 100_000 + "'", "limit of 100,000"),
        ("RETURN " + "(" * 5000 + "1" + ")" * 5000, "nested"),
        ("RETURN " + "NOT " * 5000 + "true", "nested"),
        ("RETURN " + "CASE WHEN true THEN " * 500 + "1" + " END" * 500, "nested"),
        ("MATCH (a) " + "WITH a " * 5000 + "RETURN a", "100 clauses"),
        ("MATCH ()" + "-->()" * 5000 + " RETURN 1", "100 nodes"),
        ("MATCH (a) WHERE " + "EXISTS { MATCH (a) WHERE " * 20 + "true" + "}" * 20 + " RETURN a", "8 deep"),
        ("UNWIND range(1, 10000000000) AS x RETURN x", "5,000,000 items"),
        ("WITH 'ab' AS s " + "WITH s + s AS s " * 40 + "RETURN s", "5,000,000 items"),
        ("MATCH (a), (b), (c) RETURN a, b, c", "5,000,000 rows"),
        ("MATCH (a), (b), (c) RETURN a, b ORDER BY c", "5,000,000 rows"),
    ],
    ids=range(11),
)
def test_limits(text, words):
    with pytest.raises((ValueError, SearchLimitError), match=words):
        nx.subgraph_ot_query(nx.path_graph(1000), text)


def test_a_limit_ends_the_join_and_so_does_the_clock():
    G = nx.complete_graph(200)
    assert len(nx.subgraph_ot_query(G, "MATCH (a)--(b)--(c)--(d)--(e)-[*]-(f) RETURN f LIMIT 3")) == 3
    with pytest.raises(SearchLimitError, match="time_limit"):
        nx.subgraph_ot_query(G, "MATCH (a)-[*]-(b) RETURN count(*)", time_limit=0.2)


def test_damaged_queries_are_answered_or_refused():
    rng, refused = random.Random(0), 0
    G = GraphIndex(random_graph(rng))
    for _ in range(1000):
        pieces = re.findall(r"\w+|.", RandomQuery(rng).text, re.DOTALL)
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randrange(4)] = rng.sample([*pieces, " ~ 'a'", "{", "*"], rng.randrange(3))
        try:
            nx.subgraph_ot_query(G, "".join(pieces[: rng.choice([None, None, at])]), repair=rng.random() < 0.5)
        except ValueError as error:
            assert hasattr(error, "line") or "fails on a value" in str(error)
            refused += 1
    assert 500 < refused < 1000


def test_most_queries_that_a_model_wrote_are_taken():
    texts, refused = northwind.queries()[::10], 0
    for text in texts:
        try:
            nx.subgraph_ot_query(nx.DiGraph(), text)
        except ValueError as error:
            assert re.match(r"query, line \d+, column \d+: .+; .+", str(error))
            refused += 1
    assert refused < 0.1 * len(texts)


def test_describe(films, as_source):
    description = describe(as_source(films))
    record = json.loads(json.dumps(description.to_dict()))
    assert [(each["label"], each["nodes"]) for each in record["labels"]] == [("Person", 6), ("Film", 2)]
    assert record["types"][0]["joins"] == [["Person", "Film"]]
    assert sorted(record["labels"][1]["properties"]["year"]["values"]) == [1999, 2004]
    assert "  (:Person)-[:ACTED_IN]->(:Film)\n  role: text, e.g. '" in str(description)
