"""Times as quantities on Neo4j: the server's formula is the client's price, and the answers are those of memory."""

import datetime as dt
import random

import networkx as nx
import pytest
import pytz
from neo4j.time import DateTime, Duration

from neo4j_adapter._cypher.likeness import bound
from nx_subgraph_ot import Feature, Pattern
from nx_subgraph_ot._cost.time_metric import TIME_METRICS, read_time
from tests.database.narrow import narrow

MAY = dt.datetime(2024, 5, 1)
HOUR = dt.timedelta(hours=1)
BERLIN = pytz.timezone("Europe/Berlin")
#: By property: a value that is so many hours on.
FORMS = {
    "day": lambda hours: (MAY + hours * HOUR).date(),
    "local": lambda hours: MAY + hours * HOUR,
    "zoned": lambda hours: (MAY.replace(tzinfo=dt.UTC) + hours * HOUR).astimezone(BERLIN),
    "span": lambda hours: hours * HOUR,
}


@pytest.fixture(scope="module")
def both(stored):
    rng = random.Random(0)

    def attributes():
        return {name: form(rng.uniform(-900, 900)) for name, form in FORMS.items() if rng.random() < 0.9}

    G = nx.MultiDiGraph()
    G.add_nodes_from((node, attributes()) for node in range(80))
    G.add_edges_from((*rng.sample(range(80), 2), attributes() | {"type": "TIMED"}) for _ in range(160))
    return G, stored(G)


def agree(both, query, **options):
    in_memory, on_server = (nx.subgraph_ot_matches(G, query, k=4, **options) for G in both)
    assert len(on_server) == 4
    assert [match.cost for match in on_server] == pytest.approx([match.cost for match in in_memory], abs=1e-12)
    assert on_server[0].optimal and on_server.complete == in_memory.complete


def test_the_server_reads_a_time_as_the_client_does(driver):
    values = [
        *(form(hours) for form in FORMS.values() for hours in (0, -1e6 - 0.3, 4e6 + 0.7, -0.0001)),
        *(dt.date.min, dt.date.max, dt.datetime.min, dt.datetime.max),
        DateTime(1969, 12, 31, 23, 59, 59, 999_999_999),
        DateTime(1969, 12, 31, 23, 59, 59, 1_999, tzinfo=dt.UTC),
        Duration(months=-14, days=3, nanoseconds=-1_500),
        Duration(months=1, seconds=-7, nanoseconds=1),
        *("2024-05-01", 3, 2.5, True, [MAY], dt.time(3)),
    ]
    for metric in TIME_METRICS.values():
        cost, parameters = bound(metric, metric.prepare(metric.example), 1e15, "v", "like", doubtful=-1.0)
        text = f"UNWIND $values AS v RETURN {metric.in_cypher('v')}, {cost}"
        for value, row in zip(values, driver.execute_query(text, parameters, values=values).records, strict=True):
            kind, microseconds = read_time(value)
            expected = [float(microseconds), pytest.approx(1 - 1 / (1 + (microseconds / 1e15) ** 2), abs=1e-15)]
            assert list(row) == (expected if kind == metric.kind else [None, -1]), value


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("scale", [72 * HOUR, "auto"])
def test_query_graphs_and_patterns_get_the_answers_of_memory(both, name, scale, monkeypatch):
    narrow(monkeypatch)
    form, feature = FORMS[name], {name: Feature("sqeuclidean", scale=scale)}
    Q = nx.DiGraph([("a", "b", {name: form(100)})])
    Q.add_node("a", **{name: form(-30)})
    agree(both, Q, features=feature, edge_features=feature)
    agree(both, Pattern(f"(a)-[t]->(b) WHERE a.{name} ~ $x AND t.{name} ~ $x", x=form(50)), scale=scale)
    agree(both, f"(a)-[s]->(b)-[t]->(c) WHERE t.{name} ~ s.{name}", scale=scale)


def test_a_date_against_local_datetimes_and_a_cutoff(both):
    agree(both, "(a) WHERE a.local ~ date('2024-05-03')")
    agree(both, "(a) WHERE a.span ~ duration('P1M')")
    agree(both, "(a)-->(b) WHERE a.local ~ b.day", features={"local": Feature("sqeuclidean", cutoff=0.95)})


def test_a_required_time_may_be_in_another_zone(both):
    node, instant = next((node, at) for node, at in both[0].nodes(data="zoned") if at)
    Q = nx.DiGraph()
    Q.add_node("a", zoned=instant.astimezone(dt.UTC))
    for query in (Q, Pattern("(a) WHERE a.zoned ~ $x", x=instant.astimezone(dt.UTC))):
        found = nx.subgraph_ot_matches(both[1], query, k=3, features={"zoned": "sqeuclidean"}, require="zoned")
        assert [match.mapping for match in found] == [{"a": node}]


@pytest.mark.parametrize(
    "term",
    ["day ~ date('2024-05-09')", "local ~ $x", "zoned ~ datetime('2024-05-09T10:00')", "span ~ duration('PT9H')"],
)
@pytest.mark.filterwarnings("ignore:.*(is a tie|nearly as near)")
def test_queries_get_the_rows_of_memory(both, driver, term):
    G, database = both
    text = f"MATCH (a)-[t:TIMED]->() WHERE t.{term} RETURN t.{term.split()[0]} AS value ORDER BY value"
    in_memory, on_server = (nx.subgraph_ot_query(each, text, {"x": MAY}, k=3) for each in (G, type(database)(driver)))
    assert len(on_server) >= 3
    assert list(on_server) == list(in_memory)


def test_zones_do_not_mix(both):
    Q = nx.DiGraph()
    Q.add_node("a", zoned=MAY)
    for query in (Q, "(a) WHERE a.zoned ~ date('2024-05-01')", "(a)-->(b) WHERE a.zoned ~ b.local"):
        with pytest.raises(ValueError, match=r"has a time zone, but the wanted 2024-.* has none"):
            nx.subgraph_ot_match(both[1], query, features={"zoned": "sqeuclidean"})
