"""Without ~, a query has the server's rows from every source."""

import datetime as dt
import itertools
import os
import random

import networkx as nx
import pytest
from neo4j.exceptions import Neo4jError
from neo4j.time import Duration

from benchmarks import northwind
from benchmarks.northwind import as_bag
from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import GraphIndex, Pattern
from nx_subgraph_ot._join import rows as blocks
from nx_subgraph_ot._join import walk
from nx_subgraph_ot._language.functions import FUNCTIONS, QUANTIFIERS
from tests.support.random_queries import RandomQuery, random_graph

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BATCHES = int(os.environ.get("PROPERTY_BATCHES", "1"))


def outcome(source, text, parameters=None):
    try:
        return nx.subgraph_ot_query(source, text, parameters)
    except ValueError:
        return None


@pytest.mark.parametrize("seed", range(8 * BATCHES))
def test_random_queries(seed, alone, monkeypatch):
    if seed % 2:  # Several blocks, even on a small graph.
        monkeypatch.setattr(walk, "BLOCK", 3)
        monkeypatch.setattr(blocks, "BLOCK", 3)
    rng = random.Random(seed)
    G = random_graph(rng)
    database, index, with_rows = alone(G), GraphIndex(G), 0
    for _ in range(30):
        query = RandomQuery(rng)
        expected = nx.subgraph_ot_query(database, query.text)
        with_rows += bool(expected)
        for rows in (nx.subgraph_ot_query(source, query.text) for source in (G, index)):
            assert rows.columns == expected.columns
            assert as_bag(rows) == as_bag(expected), query.text
            assert not query.is_ordered or list(map(as_bag, zip(rows))) == list(map(as_bag, zip(expected))), query.text
    assert with_rows > 6


def test_northwind(alone, own_driver):
    G = northwind.northwind()
    database, index = alone(G), GraphIndex(G)
    texts = list(dict.fromkeys(map(northwind.without_limits, northwind.queries("northwind"))))[:: max(4 // BATCHES, 1)]
    refused = 0
    for text in texts:
        expected, rows = outcome(database, text), outcome(index, text)
        refused += rows is None
        if rows is not None:
            assert as_bag(rows) == as_bag(expected), text
            assert list(rows.columns) == own_driver.execute_query(text).keys
    assert refused < 0.05 * len(texts)


TO_CHAI = "MATCH (c:Customer)-[:PURCHASED]->(:Order)-[:ORDERS]->(p:Product {productName: 'Chai'})"
PASTED = {
    "MATCH (p:Product)<-[:ORDERS]-(o:Order) WHERE p.productName ~ 'Chang' RETURN o": 44,
    f"{TO_CHAI} RETURN DISTINCT c.country": 16,
    f"{TO_CHAI}<-[:ORDERS]-(:Order)<-[:PURCHASED]-(b:Customer) WHERE b = c RETURN c": 16,
}


def test_what_a_pattern_answers_otherwise(alone, own_driver):
    G = northwind.northwind()
    database = alone(G)
    for text in PASTED:
        for rows in (nx.subgraph_ot_query(source, text) for source in (G, database)):
            assert len(rows) == len(own_driver.execute_query(rows.text, rows.parameters).records)
    assert [len(nx.subgraph_ot_query(G, text)) for text in PASTED] == list(PASTED.values())


SAMPLES = [
    *(None, True, 0, 2, -7, 2.5, -1.5, 1e300, "", " aB ", "a,b", "3.7", "true", [], [1, 2], ["b", None]),
    *(dt.date(2024, 1, 31), dt.datetime(2023, 3, 1, 9, 30, 0, 5000, dt.UTC), dt.datetime(2024, 2, 29, 23)),
    Duration(months=14, days=3, seconds=3725),
]
ONE = [
    *(f"{name}(X)" for name, each in FUNCTIONS.items() if each.arity[0] == 1 and name not in QUANTIFIERS),
    *(f"(X).{part}" for part in ("year", "week", "dayOfWeek", "hour", "millisecond", "epochSeconds", "days")),
    *(
        "(X).minutesOfHour",
        "(X).years",
        "-X",
        "X =~ '(?i)[ a]*b.*'",
        "date.truncate('week', coalesce(X, date('2024-01-03')))",
        "X[1..]",
    ),
    *(f"{name}(v IN [X, 1] WHERE v > 0)" for name in QUANTIFIERS),
]
OF_OTHER_VALUES = {
    f"{name}(X)"
    for name in "id elementId labels type startNode endNode length nodes relationships keys properties duration".split()
}
TWO = [
    *(f"{name}(X, Y)" for name in ("left", "right", "substring", "split", "round", "coalesce")),
    *(f"duration.{name}(X, Y)" for name in ("between", "inMonths", "inDays", "inSeconds")),
    *("X / Y", "X % Y", "X ^ Y", "X || Y", "X[Y]", "CASE X WHEN Y THEN 1 ELSE 2 END", "replace(X, Y, '-')"),
]


@pytest.mark.parametrize("expression", ONE + TWO)
def test_functions_and_operators(expression, own_driver):
    """Memory may refuse a few odd cases that the server takes, such as the tail of a number, but never differs."""
    text = "RETURN " + expression.replace("X", "$v.x").replace("Y", "$v.y") + " AS value"
    database, answered, wrong = Neo4jGraph(own_driver), 0, []
    for x, y in itertools.product(SAMPLES, SAMPLES if expression in TWO else [None]):
        if (rows := outcome(nx.Graph(), text, {"v": {"x": x, "y": y}})) is None:
            continue
        answered += rows[0]["value"] is not None
        if expression in TWO and (x is None or y is None):  # The server checks their types in an order of its own.
            continue
        expected = outcome(database, text, {"v": {"x": x, "y": y}})
        if expected is None or as_bag(rows) != as_bag(expected):
            wrong.append((x, y, rows[0], expected and expected[0]))
    assert not wrong
    assert answered or expression in OF_OTHER_VALUES


CONSTANTS = [
    "duration('P1Y2M3W4DT5H6M7.5S'), duration({days: 1.5, minutes: -90}), duration('-PT36H'), duration({months: 0.75})",
    "date({year: 2024, month: 2}), datetime({year: 2024, month: 3, day: 31, hour: 12, timezone: 'Europe/Berlin'})",
    "datetime({epochMillis: 1700000000123}).day, localdatetime('2024-05-17T09:30'), date() <= date(datetime())",
    "toString(datetime('2024-05-17T09:30+02:00[Europe/Berlin]')), toString(duration('PT-0.5S')), toString(1e10)",
    "range(5, 1, -2), [x IN range(1, 4) WHERE x % 2 = 0 | x ^ 2], [1, 2, 3][-2..], {a: {b: [7]}}.a.b[0], pi()",
    "round(2.5), round(-2.5), round(1.005, 2), 7 / -2, -7 % 3, 1 / 0.0, toInteger('1e2'), toFloat(' 1.5 '), 2 ^ 3 ^ 2",
    "{a: null} = {a: null}, {a: null, b: 1} <> {a: null, b: 2}, {a: [1]} IN [{a: [1.0]}], {a: 1} = {b: 1}",
]


@pytest.mark.parametrize("items", CONSTANTS)
def test_constants(items, alone):
    assert nx.subgraph_ot_query(nx.Graph(), f"RETURN {items}") == nx.subgraph_ot_query(
        alone(nx.Graph()), f"RETURN {items}"
    )


SPECIAL = [
    "MATCH (a)-[r]->(b) WITH r ORDER BY r.key_ LIMIT 2 MATCH (c)-[r]-(d) RETURN c, r, d",
    "MATCH (a) WITH collect(a) AS all UNWIND all AS n OPTIONAL MATCH (n)-[:S]->(m) RETURN n.key, n:A, count(m)",
    "MATCH (a) RETURN a {.x, .key, twice: a.x * 2}, a {.*} AS whole, [(a)-->(b) WHERE b.x > 0 | b.key] AS next",
    "MATCH (a)-[*]-(b) RETURN DISTINCT a.key, b.key",
    "MATCH (a)-[:S*0..]->(b) RETURN a.key, count(DISTINCT b)",
    "MATCH (a), (b) WHERE (a)-[*]-(b) RETURN a.key, b.key",
    "MATCH (count)-[exists]->(case) WITH count, case, exists RETURN count, CASE case.x WHEN 1 THEN case END, exists",
    "MATCH (a WHERE a.x > 0)-[r WHERE r.x IS NULL]-(b) RETURN *",
    "MATCH (a) WHERE CASE WHEN a.x <> 0 THEN 6 / a.x > 1 END RETURN a.s, startNode(head([(a)-[r]->() | r])).key",
    "MATCH (a)-->(b) RETURN a.s, COUNT(b) ORDER BY count(b) DESC, a.s",
    "MATCH (a) WITH a ORDER BY a.key DESC OPTIONAL MATCH (a)--(b) RETURN collect(DISTINCT a.key)[..2]",
    "MATCH (a) WITH a ORDER BY a.key DESC OPTIONAL MATCH (a)-[:S]->(b) RETURN a.key, count(b) LIMIT 2",
    "UNWIND [1, 'a', null, [1], true, 2.5, {a: 1}, date('2024-01-01')] AS x RETURN min(x), max(x)",
]


@pytest.mark.parametrize("seed", range(3))
def test_less_common_clauses(seed, alone):
    G = random_graph(random.Random(seed))
    database = alone(G)
    for text in SPECIAL:
        assert as_bag(nx.subgraph_ot_query(G, text)) == as_bag(nx.subgraph_ot_query(database, text)), text


IN_PATTERNS = [
    "EXISTS { (a)-->(c)-->(d) WHERE d = a }",
    "NOT EXISTS { MATCH (b)-[s:T]-(c:A) WHERE s.x > a.x RETURN c }",
    "COUNT { (a)--() } > COUNT { (b)-[*0..2]->(c) WHERE NOT (c)-[:S]->(a) }",
    "r.x < COUNT { (a)-->() } OR (b)-->()-->(a)",
    "size(a.s) = 1 OR 6 / a.x = 3 OR toInteger(b.x) % 2 = 0",
    "CASE WHEN a.x THEN true WHEN r.x > 0 THEN b.s =~ 'a.*' ELSE 'A' IN labels(b) END",
    "any(v IN [a.x, b.s] WHERE v = 1) AND [v IN split(coalesce(b.s, 'b'), '') | toUpper(v)][0] <> 'A'",
    "left(a.s, b.x) = 'a' OR (a.s || 'c')[0] IS NULL AND a.x.year IS NULL AND round(r.x ^ 2) = 1",
]


@pytest.mark.parametrize("seed", range(3))
def test_patterns_share_the_expressions(seed, alone, own_driver):
    G = random_graph(random.Random(seed))
    database, found = alone(G), 0
    for condition in IN_PATTERNS:
        pattern = Pattern(f"MATCH (a)-[r]->(b) WHERE {condition}")
        ours, theirs = ({(*each.mapping.values(),) for each in nx.subgraph_ot_iter(x, pattern)} for x in (G, database))
        assert ours == theirs, condition
        assert nx.subgraph_ot_count(G, pattern, distinct="copies") == len(ours)
        found += len(ours)
        try:
            records = own_driver.execute_query(f"{pattern.text} WITH * WHERE a <> b RETURN a.key, b.key").records
        except Neo4jError:  # Where a pattern has null.
            continue
        assert ours == set(map(tuple, records)), condition
    assert found
