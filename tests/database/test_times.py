"""Dates, zones and durations mean in memory what they mean to the server, above all where the clocks change."""

import datetime as dt
import itertools
import random
from zoneinfo import ZoneInfo

import networkx as nx
import pytest
import pytz
from neo4j.time import DateTime, Duration

from neo4j_adapter import Neo4jGraph
from neo4j_adapter._cypher.pattern_symbols import sendable
from nx_subgraph_ot import Pattern
from nx_subgraph_ot._language.functions import FUNCTIONS, meaning_of
from nx_subgraph_ot._language.times import Undefined
from tools.neo4j_server import Neo4jServer

pytestmark = pytest.mark.filterwarnings("ignore:no match")

BERLIN = ZoneInfo("Europe/Berlin")
#: Days on which the clocks changed: by an hour, by half an hour, at midnight, and by a whole day.
CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/Berlin", "2024-10-27"),
    ("America/New_York", "2021-11-07"),
    ("Australia/Lord_Howe", "2023-04-02"),
    ("Australia/Lord_Howe", "2023-10-01"),
    ("America/Sao_Paulo", "2017-10-15"),
    ("Pacific/Apia", "2011-12-30"),
]


def random_time(rng):
    name, day = rng.choice(CHANGES)
    start = dt.datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(name)).astimezone(dt.UTC)
    instant = start + dt.timedelta(days=rng.choice([0, 0, 1, -1, 30, -31]), minutes=30 * rng.randrange(-2, 9))
    zoned, of_pytz = instant.astimezone(ZoneInfo(name)), instant.astimezone(pytz.timezone(name))
    fields = zoned.timetuple()[:6]
    fixed = instant.astimezone(dt.timezone(dt.timedelta(minutes=rng.choice([0, 330, -480]))))
    of_driver = DateTime(*fields, rng.choice([0, 1, 999_999_999]), tzinfo=rng.choice([of_pytz.tzinfo, None]))
    return rng.choice(
        [
            zoned,
            zoned,
            of_pytz,
            fixed,
            of_driver,
            zoned.replace(tzinfo=None),
            zoned.date(),
            fixed.timetz(),
            fixed.time(),
        ]
    )


def random_duration(rng):
    def some(*amounts):
        return rng.choice([0, rng.choice(amounts), -rng.choice(amounts)])

    if rng.random() < 0.3:
        return dt.timedelta(days=some(1, 30), hours=some(1, 23), microseconds=some(1))
    return Duration(months=some(1, 13), days=some(1, 30), hours=some(1, 23, 24, 49), nanoseconds=some(1, 10**9 - 1))


def ours(operator, *values):
    try:
        return meaning_of(operator)(*values)
    except Undefined:
        return None


def test_arithmetic_and_order_are_the_servers(driver):
    rng = random.Random(0)
    factors = [0, 2, -3, 0.5, -1.7, 1 / 3]
    cases = [
        (random_time(rng), random_duration(rng), random_duration(rng), rng.choice(factors), random_time(rng))
        for _ in range(1500)
    ]
    results = [
        (ours("+", t, d), ours("-", t, d), ours("+", ours("-", d, e), t), ours("*", d, n), ours("<", t, u))
        for t, d, e, n, u in cases
    ]
    query = """
        UNWIND range(0, size($cases) - 1) AS at
        WITH at, $cases[at][0] AS t, $cases[at][1] AS d, $cases[at][2] AS e, $cases[at][3] AS n, $cases[at][4] AS u
        WITH at, [t + d, t - d, d - e + t, d * n, t < u] AS theirs
        WITH at, [x IN theirs | toString(x)] AS theirs, [x IN $results[at] | toString(x)] AS ours
        WHERE any(i IN range(0, 4) WHERE coalesce(theirs[i], '') <> coalesce(ours[i], ''))
        RETURN at, theirs, ours"""
    wrong = driver.execute_query(query, cases=sendable(cases), results=sendable(results)).records
    assert not wrong, "\n".join(f"{cases[at]}: {theirs} but {mine}" for at, theirs, mine in wrong[:5])


def test_texts_are_read_as_the_server_reads_them(driver):
    days = ["", "-1", "-02-29", "-4-30", "-365", "-366", "-W1", "-W53-7", "-Q1-91", "-Q2", "-Q4-92", "-Q3-5"]
    days += ["12", "0229", "366", "W53", "W011", "Q2", "Q191"]
    texts = [f"{year}{day}" for year in (1900, 2000, 2015, 2016, 2020, 2105) for day in days]
    clocks = ["T2", "T2:3", "T0230", "T02:30:01.123456789", "T023001,5", "T23:59:59.999999999"]
    zones = ["", "Z", "-0130", "+18:00", "[Europe/Berlin]"]
    texts += map("".join, itertools.product(["2024-03-31", "2024-10-27"], clocks, zones))
    texts += ["2024-10-27T02:30+01:00[Europe/Berlin]", "1880-01-01T00:00[Europe/Berlin]", "2024-1-1T24", "\u0662020"]
    for name in ("date", "datetime"):
        query = f"""UNWIND $pairs AS pair WITH pair[0] AS text, pair[1] AS ours
            WITH text, ours, {FUNCTIONS[name].cypher("text")} AS theirs
            WHERE NOT coalesce(theirs = ours, theirs IS NULL AND ours IS NULL) RETURN text"""
        assert driver.execute_query(query, pairs=sendable([(text, ours(name, text)) for text in texts])).records == []


def test_the_last_days_of_a_year_exist_where_the_calendar_has_them():
    for year in range(1, 2500):
        assert (ours("date", f"{year:04}-366") is None) == (dt.date(year, 12, 31).timetuple().tm_yday == 365)
        assert (ours("date", f"{year:04}-W53") is None) == (dt.date(year, 12, 28).isocalendar().week == 52)


@pytest.fixture(scope="module")
def in_berlin(stored, driver):
    """The same node in memory and in the server."""
    G = nx.MultiDiGraph()
    G.add_node(0, d=Duration(hours=11, minutes=30), t=dt.time(23))
    database = stored(G, "TimesInBerlin")
    times = {"s": "2024-03-30T12:00+01:00", "e": "2024-03-31T12:00+02:00", "again": "2024-10-27T02:30+01:00"}
    for key, text in times.items():
        G.nodes[0][key] = dt.datetime.fromisoformat(text).astimezone(BERLIN)
        driver.execute_query(f"MATCH (a:TimesInBerlin) SET a.{key} = datetime($text)", text=f"{text}[Europe/Berlin]")
    return G, database


@pytest.mark.parametrize(
    ("condition", "x"),
    [
        ("a.s + $x = a.e", dt.timedelta(hours=23)),
        ("a.s + $x = a.e AND a.e - $x = a.s", Duration(hours=23)),
        ("a.s + $x = a.e", Duration(days=1)),
        ("a.s + a.d * $x = a.e AND a.s + 2.0 * a.d = a.e AND a.d * 1e300 IS NULL", 2),
        ("a.t + a.d = $x", dt.time(10, 30)),
        ("a.again = $x", dt.datetime(2024, 10, 27, 2, 30, tzinfo=BERLIN, fold=1)),
        ("a.again > $x", dt.datetime(2024, 10, 27, 2, 45, tzinfo=BERLIN)),
        ("a.e IN [$x]", DateTime(2024, 3, 31, 12, tzinfo=BERLIN)),
        ("a.e < $x < datetime('2024-03-31T10:00:00.000000002Z')", DateTime(2024, 3, 31, 12, 0, 0, 1, tzinfo=BERLIN)),
        ("a.t = $x", dt.time(23, tzinfo=BERLIN)),
    ],
    ids=itertools.count(),
)
def test_summer_time_in_a_pattern(in_berlin, condition, x):
    assert [nx.subgraph_ot_count(G, Pattern(f"(a) WHERE {condition}", x=x)) for G in in_berlin] == [1, 1]


def test_a_time_without_a_zone_is_in_the_servers(server):
    """Conditions on relationships are computed by the client too, and constants by the client alone."""
    conditions = [
        "a.zoned = datetime('2024-05-17T09:30')",
        "a.zoned = datetime($local)",
        "datetime(r.text) = r.zoned",
        "datetime(r.local) = datetime('2024-05-17T09:30+09:00[Asia/Tokyo]')",
        "datetime('2024-05-17T09:30') < datetime('2024-05-17T01:00Z')",
    ]
    with Neo4jServer(server.version, {"db.temporal.timezone": "Asia/Tokyo"}) as own, own.driver() as driver:
        driver.execute_query(
            "CREATE (a)-[r:R]->() SET a = {text: $t, local: localdatetime($t), zoned: datetime($t)} "
            "SET r = properties(a)",
            t="2024-05-17T09:30",
        )
        G = Neo4jGraph(driver)
        for condition in conditions:
            parameters = {"local": dt.datetime(2024, 5, 17, 9, 30)} if "$local" in condition else {}
            Q = Pattern(f"(a)-[r]->(b) WHERE {condition}", **parameters)
            found = nx.subgraph_ot_count(G, Q), len(nx.subgraph_ot_matches(G, Q)), len([*nx.subgraph_ot_iter(G, Q)])
            assert found == (1, 1, 1), condition
