"""Neo4j says what an operator means; the paths for many rows at once must agree with that for one value."""

import collections
import copy
import datetime as dt
import itertools
import math
import random
import re
from decimal import Decimal
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pytest
import pytz
from neo4j.exceptions import Neo4jError
from neo4j.spatial import CartesianPoint
from neo4j.time import Date, DateTime, Duration

from nx_subgraph_ot import GraphIndex, Pattern
from nx_subgraph_ot._language.functions import meaning_of
from nx_subgraph_ot._language.meaning import OPERATORS, Undefined, plain

pytestmark = pytest.mark.filterwarnings("ignore:no match")

NUMBERS = [0, 1, -1, 1.0, 2.5, 1e7, 1.5e-5, 2**53, 2**53 + 1, float(2**53), 2**63 - 1, math.inf, math.nan]
TEXTS = ["", "a", "A", "ab", "1", "ß", "İ", "ΟΔΟΣ", "😀"]
LISTS = [[], [1], [1.0], [1, 2], [2], [1, None], [None], ["a"], [1, "a"], [True], [[1]], [math.nan]]
NOON = dt.datetime(2020, 1, 2, 12)
TIMES = [
    *(NOON.date(), Date(2020, 1, 2), Date(2021, 1, 31), NOON, DateTime(2020, 1, 2, 12, 0, 0, 1)),
    *(NOON.replace(tzinfo=dt.UTC), pytz.timezone("Europe/Paris").localize(NOON), NOON.replace(hour=11, tzinfo=dt.UTC)),
    *(
        NOON.replace(hour=13, tzinfo=dt.timezone(dt.timedelta(hours=1))),
        NOON.time(),
        dt.time(13),
        dt.time(12, tzinfo=pytz.utc),
    ),
    *(dt.timedelta(days=1), Duration(days=1), Duration(hours=24), Duration(months=1)),
]
VALUES = [None, True, False, *NUMBERS, *TEXTS, *LISTS, *TIMES, CartesianPoint((1, 2)), CartesianPoint((2, 3))]


def ours(operator, *values):
    try:
        return meaning_of(operator)(*map(plain, values))
    except Undefined:
        return "undefined"


def theirs(driver, expression, a, b=None):
    try:
        return plain(
            driver.execute_query(
                f"UNWIND $rows AS row WITH row[0] AS a, row[1] AS b RETURN {expression}", rows=[[a, b]]
            ).records[0][0]
        )
    except Neo4jError:
        return "undefined"


def same(a, b):
    return repr(a) == repr(b) or (type(a) not in (int, float, bool) and OPERATORS["="](a, b) is True)


@pytest.mark.parametrize("operator", ["=", "<>", "<", "<=", ">", ">=", "IN", "STARTS WITH", "ENDS WITH", "CONTAINS"])
def test_comparisons_are_the_servers(driver, operator):
    query = f"UNWIND $values AS a UNWIND $values AS b RETURN collect([(a {operator} b)])"
    answers = driver.execute_query(query, values=VALUES).records[0][0]
    pairs = zip(itertools.product(VALUES, repeat=2), answers, strict=True)
    assert [(a, b, answer) for (a, b), (answer,) in pairs if ours(operator, a, b) is not answer] == []


def test_arithmetic_is_the_servers(driver):
    kinds = [None, True, 2, 2**63 - 1, 2.5, "a", [1]]
    trials = [(sign, a, b) for sign in "+-*" for a, b in itertools.product(kinds, repeat=2)]
    trials += [("+", "a", number) for number in NUMBERS]
    trials += [(sign, time, span) for sign in "+-" for time in TIMES[:6] for span in TIMES[-4:]]
    answers = [(*trial, theirs(driver, f"a {trial[0]} b", *trial[1:])) for trial in trials]
    assert [(*each, ours(*each[:3])) for each in answers if not same(ours(*each[:3]), each[3])] == []


def test_functions_are_the_servers(driver):
    dates = [
        "2020-01-02",
        "2020-1-2",
        "20200102",
        "2020-01",
        "202001",
        "2020",
        "2020-W02-3",
        "2020-045",
        "2020-02-30",
        "x",
    ]
    clock = [
        "T09",
        "T0930",
        "T09:30:01.5",
        "T09:30Z",
        "T09:30+0130",
        "T09:30-01",
        "T09:30[Europe/Paris]",
        " 09:30",
        "T25",
    ]
    trials = [(name, value) for name in ("toLower", "toUpper") for value in [None, 1, *TEXTS]]
    trials += [(name, value) for name in ("date", "datetime") for value in [None, 1, *dates, *TIMES[:9]]]
    trials += [(name, "2020-01-02" + time) for name in ("date", "datetime") for time in clock]
    answers = [(name, value, theirs(driver, f"{name}(a)", value)) for name, value in trials]
    assert [(*each, ours(*each[:2])) for each in answers if not same(ours(*each[:2]), each[2])] == []


def found(source, condition, **parameters):
    return {
        match.mapping["a"] for match in nx.subgraph_ot_iter(source, Pattern(f"(a) WHERE {condition}", **parameters))
    }


@pytest.mark.parametrize("prepare", [nx.Graph, GraphIndex])
def test_many_rows_at_once_agree_with_one(prepare):
    rng = random.Random(0)
    pools = [
        [0, 1, 3, None],
        [1, 2.5, 1.0, None],
        [2**53, 2**53 + 1, 2**62, 3],
        [2**31, 2**31 + 1, 0.5],
        [*TEXTS, True, 1],
    ]
    for pool, sign, comparison in itertools.product(pools, "+*", ["=", "<", ">="]):
        G = nx.Graph()
        G.add_nodes_from((node, {key: rng.choice(pool) for key in "xyz"}) for node in range(40))

        def holds(x, y, z, sign=sign, comparison=comparison):
            result = ours(sign, x, y)
            return result != "undefined" and ours(comparison, result, z) is False

        source = prepare(G)
        assert found(source, f"NOT a.x {sign} a.y {comparison} a.z") == {node for node in G if holds(**G.nodes[node])}
        items = rng.sample(pool, 2)
        assert found(source, "NOT a.x IN $items", items=items) == {
            node for node in G if ours("IN", G.nodes[node]["x"], items) is False
        }


@pytest.mark.parametrize(
    ("value", "condition"),
    [
        (np.int64(3), "a.x = 3.0"),
        (np.float32(0.5), "a.x + 1 = 1.5"),
        (np.True_, "a.x AND a.x <> 1"),
        (np.str_("ab"), "a.x STARTS WITH 'a' AND a.x = 'ab'"),
        (np.array([1, 2]), "a.x = [1, 2] AND 2 IN a.x"),
        (np.datetime64("2020-01-02"), "a.x = date('2020-01-02')"),
        ((1, 2), "a.x < [1, 3]"),
        ({"p", "q"}, "'p' IN a.x AND a.x = ['q', 'p']"),
        (Decimal("0.1"), "a.x = 0.1 AND a.x < 1"),
        (10**30, "a.x > 1e29"),
        (math.nan, "a.x IS NULL"),
        (5, "toLower(a.x) IS NULL AND date(a.x) IS NULL"),
    ],
)
def test_values_that_only_python_has(value, condition):
    G = nx.Graph()
    G.add_nodes_from([(0, {"x": value}), (1, {"x": "2020-05-05"})])
    assert found(G, condition) == found(GraphIndex(G), condition) == {0}


@pytest.mark.parametrize("labels", ["Person", ["Person"], ("A", "Person"), {"Person"}, np.array(["Person"])])
def test_forms_of_labels(labels):
    G = nx.Graph()
    G.add_nodes_from([(0, {"labels": labels}), (1, {"labels": "Personal"}), (2, {"labels": 3}), 3])
    assert found(G, "a:Person") == {0}
    assert found(G, "NOT a:Person") == {1, 2, 3}


BERLIN = ZoneInfo("Europe/Berlin")


class StrictZone(dt.tzinfo):
    """Fails where `ZoneInfo` would read stray memory, which kills the interpreter only now and then."""

    def utcoffset(self, time):
        assert time is None or isinstance(time, dt.datetime)
        return dt.timedelta(hours=1)

    def dst(self, time):
        return self.utcoffset(time) * 0


@pytest.mark.parametrize("zone", [BERLIN, StrictZone()], ids=["ZoneInfo", "strict"])
@pytest.mark.parametrize("make", [dt.datetime, DateTime])
def test_the_drivers_values_never_reach_a_zone(zone, make):
    start, end = (make(2024, 1, 30, hour, 0, 0, 1, tzinfo=zone) for hour in (12, 15))
    G = nx.Graph()
    G.add_nodes_from((node, {"s": start, "e": end, "map": {"at": copy.copy(end)}}) for node in range(2))
    for _ in range(20):
        assert found(G, "a.e <= a.s + $d", d=Duration(hours=3)) == {0, 1}
    assert found(GraphIndex(G), "a.e = $e AND a.s IN [$s] AND date(a.s) = date(a.e)", e=end, s=start) == {0, 1}
    assert nx.subgraph_ot_count(G, "(a), (b) WHERE a.e = b.e AND a.map = b.map", distinct="copies") == 1
    assert Pattern("(a {s: $s})", s=start) == Pattern("(a {s: $s})", s=start) != Pattern("(a {s: $s})", s=end)
    query = nx.Graph()
    query.add_node("a", e=end)
    assert nx.subgraph_ot_match(G, query, features={"e": "equal"}).cost == 0
    matches = nx.subgraph_ot_matches(G, "(a) RETURN a.s")
    assert re.search(r"2024-01-30T12:00:00.0+1\+01:00", str(matches[0].to_dict()))
    assert "12:00:00" in matches._repr_html_()


def test_hours_elapse_and_days_move_the_calendar():
    G = nx.Graph()
    G.add_nodes_from((hour, {"at": dt.datetime(2024, 3, 31, hour, tzinfo=BERLIN)}) for hour in (11, 12, 13))
    noon = dt.datetime(2024, 3, 30, 12, tzinfo=BERLIN)
    for span, hour in [(dt.timedelta(hours=23), 12), (Duration(hours=24), 13), (dt.timedelta(days=1), 12)]:
        assert found(G, "a.at = $noon + $span", noon=noon, span=span) == {hour}


def test_a_day_of_pandas_is_24_hours():
    pandas = pytest.importorskip("pandas")
    noon, day = pandas.Timestamp("2024-03-30T12:00", tz="Europe/Berlin"), pandas.Timedelta(days=1)
    G = nx.Graph()
    G.add_node(0, s=noon, e=noon + day)
    assert found(G, "a.s + $day = a.e", day=day) == {0}


def holding_itself(kind):
    value = kind()
    if kind is dict:
        value.update(a=value, b=value)
    else:
        value.extend([value, value])
    return value


@pytest.mark.parametrize("kind", [list, dict, collections.deque])
def test_a_container_that_holds_itself(kind):
    with pytest.raises(ValueError, match=r"\$x holds itself"):
        Pattern("(a {x: $x})", x=[holding_itself(kind)])
    G = nx.Graph()
    G.add_nodes_from((node, {"x": holding_itself(kind), "name": node}) for node in range(2))
    assert len(nx.subgraph_ot_match(G, "(a {name: 1})").subgraph.nodes[1]["x"]) == 2
    with pytest.raises(ValueError, match="holds itself"):
        nx.subgraph_ot_match(G, G, features={"x": "equal"})
    with pytest.raises(ValueError, match="holds itself"):
        nx.subgraph_ot_count(G, "(a) WHERE a.x = [1]")
    with pytest.raises(ValueError, match="holds itself"):
        nx.subgraph_ot_match(G, "(a)").to_dict()


def test_an_index_refuses_a_list_that_holds_itself():
    with pytest.raises(ValueError, match="holds itself"):
        GraphIndex(nx.Graph([(0, 1, {"x": holding_itself(list)})]))
