"""Dates, datetimes and durations as quantities, against plain arithmetic."""

import datetime as dt
import itertools
import pickle
import random
from zoneinfo import ZoneInfo

import neo4j.time
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from nx_subgraph_ot import Feature, GraphIndex, Pattern
from nx_subgraph_ot._cli.process import run
from nx_subgraph_ot._graph.columns.packed import Numbers, ZonedTimes

DAY = dt.timedelta(days=1)
MAY = dt.datetime(2024, 5, 1)
BERLIN = ZoneInfo("Europe/Berlin")
#: Each turns hours into a value. Those of a list can be compared.
FORMS = {
    "local": [
        lambda hours: MAY + dt.timedelta(hours=hours),
        lambda hours: np.datetime64(MAY, "ns") + np.timedelta64(hours, "h"),
        lambda hours: pd.Timestamp(MAY) + pd.Timedelta(hours=hours),
        lambda hours: neo4j.time.DateTime.from_native(MAY + dt.timedelta(hours=hours)),
        lambda hours: (MAY + dt.timedelta(hours=hours)) if hours % 24 else MAY.date() + hours // 24 * DAY,
    ],
    "zoned": [  # Berlin's clocks change that night.
        lambda hours: (dt.datetime(2024, 3, 31, tzinfo=dt.UTC) + dt.timedelta(hours=hours)).astimezone(BERLIN),
        lambda hours: pd.Timestamp("2024-03-31T05:30+05:30") + pd.Timedelta(hours=hours),
        lambda hours: neo4j.time.DateTime.from_native(
            dt.datetime(2024, 3, 31, tzinfo=dt.UTC) + dt.timedelta(hours=hours)
        ),
    ],
    "duration": [
        lambda hours: dt.timedelta(hours=hours),
        lambda hours: np.timedelta64(hours, "h"),
        lambda hours: pd.Timedelta(hours=hours),
        lambda hours: neo4j.time.Duration(hours=hours),
    ],
}


def price(distance, scale):
    return 1 - 1 / (1 + (distance / scale) ** 2)


def nodes(*values):
    G = nx.DiGraph()
    G.add_nodes_from((node, {"at": value}) for node, value in enumerate(values))
    return G


def costs(G, Q, **options):
    return sorted(match.cost for match in nx.subgraph_ot_matches(G, Q, k=1000, alpha=0, **options))


@pytest.mark.parametrize("kind", FORMS)
@pytest.mark.parametrize("source", [lambda G: G, GraphIndex])
def test_every_form_costs_its_distance_over_the_scale(kind, source):
    rng = random.Random(kind)
    hours = [0, 24, -48, *rng.sample(range(-200, 200), 13)]
    G = source(nodes(*(rng.choice(FORMS[kind])(each) for each in hours)))
    quartiles = sorted(hours)[-5] - sorted(hours)[4]
    scales = [(form(72), 72) for form in FORMS["duration"]] + [("auto", quartiles), (None, 24)]
    for form, (scale, in_hours) in itertools.product(FORMS[kind], scales):
        expected = pytest.approx(sorted(price(each - 24, in_hours) for each in hours))
        feature = Feature("sqeuclidean", **({} if scale is None else {"scale": scale}))
        if not isinstance(form(24), np.timedelta64) or scale not in (None, "auto"):
            assert costs(G, nodes(form(24)), features={"at": pickle.loads(pickle.dumps(feature))}) == expected
        pattern = Pattern("(a) WHERE a.at ~ $x", x=form(24))
        assert costs(G, pattern, scale=scale) == expected


@pytest.mark.parametrize("kind", FORMS)
@pytest.mark.parametrize(("scale", "in_hours"), [(None, 24), (3 * DAY, 72), ("auto", 60), (5, 24)])
def test_two_matched_times(kind, scale, in_hours):
    hours = [0, 10, 20, 30, 50, 80, 90, 500]
    G = nodes(*(form(each) for form, each in zip(itertools.cycle(FORMS[kind]), hours)), None)
    found = nx.subgraph_ot_matches(G, "(a), (b) WHERE a.at ~ b.at RETURN a, b", k=1000, alpha=0, scale=scale)
    assert len(found) >= 28
    for match in found:
        assert match.cost == pytest.approx(price(hours[match.mapping["a"]] - hours[match.mapping["b"]], in_hours) / 2)


def test_the_default_of_a_query_graph_is_equality():
    for form in itertools.chain(*FORMS.values()):
        is_a_count = isinstance(form(1), np.timedelta64)
        assert costs(nodes(form(1), form(2)), nodes(form(1))) == [0, 0.5 if is_a_count else 1]


def test_numpy_durations_stay_counts_until_the_scale_is_a_duration():
    G, Q = nodes(np.timedelta64(3, "D")), nodes(np.timedelta64(5, "D"))
    assert costs(G, Q, scale=2) == costs(G, Q, scale=2 * DAY) == [0.5]


def test_a_cutoff_and_require():
    G = nodes(MAY, MAY + dt.timedelta(microseconds=1), MAY + DAY, MAY + 2 * DAY, "text", 5, DAY)
    near = "(a) WHERE a.at ~ date('2024-05-01')"
    assert costs(G, near) == pytest.approx([0, 0, 0.5, 0.8])
    assert len(costs(G, near, features={"at": Feature("sqeuclidean", cutoff=0.5)})) == 3
    assert costs(G, near, require="at") == [0]
    with pytest.warns(UserWarning, match="like 2024-05-04; the nearest are 2024-05-03 00:00:00"):
        assert not costs(G, "(a) WHERE a.at ~ date('2024-05-04')", features={"at": Feature("sqeuclidean", cutoff=0.1)})


def test_a_month_is_an_average_one():
    assert costs(nodes(30 * DAY), "(a) WHERE a.at ~ duration('P1M')") == pytest.approx([price(0.436875, 1)])


def test_a_far_value_under_the_default_scale_is_pointed_out():
    with pytest.warns(UserWarning, match=r"differs by 90 days .* scale of 1 day"):
        costs(nodes(MAY + 90 * DAY), nodes(MAY), features={"at": "sqeuclidean"})


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("one_in", [1, 3, 40])
def test_columns_of_times_are_laid_out_as_arrays(zone, one_in, tmp_path, monkeypatch):
    minutes = np.random.default_rng(0).permutation(2000) * 7
    stamps = (np.datetime64(MAY) + minutes.astype("m8[m]")).astype("M8[ns]")
    absent = np.arange(2000) % one_in > 0
    column = pa.array(stamps, pa.timestamp("ns", zone), mask=absent)
    index = GraphIndex.from_tables(pa.table({"source": range(2000), "target": range(1, 2001), "at": column}))
    index.save(tmp_path / "index")
    for kind in (Numbers, ZonedTimes):

        def few_values(self, positions=None, values=kind.values):
            assert self.array.dtype.kind != "M" or len(self if positions is None else positions) < 100
            return values(self, positions)

        monkeypatch.setattr(kind, "values", few_values)
    wanted = (MAY + dt.timedelta(minutes=5000)).replace(tzinfo=zone and dt.UTC)
    ordered = np.sort(minutes[~absent])
    spread = ordered[-1 - len(ordered) // 4] - ordered[len(ordered) // 4]
    expected = price(abs(ordered - 5000).min(), spread)
    for G in (index, GraphIndex.load(tmp_path / "index")):
        feature = {"at": Feature("sqeuclidean", scale="auto")}
        match = nx.subgraph_ot_match(G, nx.DiGraph([(0, 1, {"at": wanted})]), edge_features=feature, alpha=1)
        assert match.cost == pytest.approx(expected / 4)
        match = nx.subgraph_ot_match(G, Pattern("()-[t]->() WHERE t.at ~ $x", x=wanted), scale="auto", alpha=1)
        assert match.cost == pytest.approx(expected / 4)


def test_zones_do_not_mix_in_quantities():
    zoned = dt.datetime(2024, 5, 2, tzinfo=dt.UTC)
    G, by_distance = nodes(MAY, zoned), {"features": {"at": "sqeuclidean"}}
    both = "(?s)(?=.*2024-05-01)(?=.*2024-05-02 00:00:00\\+00:00).*time zone"
    for source, query, options in [
        (G, nodes(MAY), by_distance),
        (G, nodes(zoned), by_distance),
        (nodes(MAY, MAY), G, by_distance),
        (G, "(a) WHERE a.at ~ date('2024-05-01')", {}),
        (G, "(a), (b) WHERE a.at ~ b.at", {}),
    ]:
        with pytest.raises(ValueError, match=both):
            costs(source, query, **options)
    with pytest.raises(ValueError, match=both):
        nx.subgraph_ot_query(G, "MATCH (a) WHERE a.at ~ $x RETURN a", {"x": MAY})
    assert costs(G, nodes(MAY)) == [0, 1]


def test_a_zone_under_another_label_is_no_error():
    G = nodes(*(MAY + day * DAY for day in range(600)))
    nx.set_node_attributes(G, "Local", "labels")
    G.add_node("other", labels="Zoned", at=MAY.replace(tzinfo=dt.UTC))
    assert len(costs(GraphIndex(G), "(a:Local) WHERE a.at ~ date('2024-05-01')")) == 600


@pytest.mark.parametrize(
    ("stored", "wanted", "scale", "message"),
    [
        (MAY, MAY, 3, "scale must be 'auto' or a duration"),
        (3, 3, DAY, "query node 0.* is not a date"),
        ("2024-05-01", MAY, DAY, "source node 0.* is not a date"),
        (MAY, DAY, DAY, "source node 0.* is not a duration"),
        (MAY, MAY, -DAY, "a microsecond or more"),
        (MAY, MAY, np.timedelta64("NaT"), "a microsecond or more"),
    ],
)
def test_bad_input(stored, wanted, scale, message):
    with pytest.raises(ValueError, match=message):
        costs(nodes(stored), nodes(wanted), features={"at": Feature("sqeuclidean", scale=scale)})


@pytest.mark.parametrize("right", ["$x", "date('2024-05-05')", "date($x)", "date({year: 2024, month: 5, day: 5})"])
def test_a_query_reads_the_nearest_time(right):
    G = nodes(*(MAY.date() + days * DAY for days in (0, 3, 9)))
    text = f"MATCH (a) WHERE a.at ~ {right} RETURN a.at AS at"
    rows = nx.subgraph_ot_query(G, text, {"x": dt.date(2024, 5, 5)})
    assert list(rows) == [{"at": dt.date(2024, 5, 4)}]
    assert (rows.readings[0].wanted, rows.readings[0].costs) == (dt.date(2024, 5, 5), (0.5,))


@pytest.mark.parametrize("right", ["date('May')", "date(a.at)", "date(null)"])
def test_a_query_refuses_what_is_no_fixed_time(right):
    with pytest.raises(ValueError, match=r"~ (needs a fixed time|compares with)"):
        nx.subgraph_ot_query(nodes(MAY), f"MATCH (a) WHERE a.at ~ {right} RETURN a")


@pytest.mark.parametrize("flags", [["--scale", "P3D"], ["--edge-features", "at,scale=PT72H"]])
def test_a_scale_on_the_command_line(flags, tmp_path, capsys):
    path = str(tmp_path / "edges.parquet")
    pq.write_table(pa.table({"source": ["a"], "target": ["b"], "at": [MAY + 9 * DAY]}), path)
    assert (
        run(
            [
                "match",
                path,
                "--pattern",
                "(a)-[t]->(b) WHERE t.at ~ date('2024-05-01')",
                "--directed",
                "--alpha",
                "1",
                *flags,
            ]
        )
        == 0
    )
    assert "0.225" in capsys.readouterr().out
