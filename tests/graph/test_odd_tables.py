"""Tables as databases, Spark and Polars hand them over."""

import datetime
import uuid

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, read_graph

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")
pd = pytest.importorskip("pandas")


def values_of_x(edges):
    matches = nx.subgraph_ot_matches(GraphIndex.from_tables(edges), "(a)-[r]->(b)")
    rows = [(match.mapping["a"], *match.subgraph.edges(data="x")) for match in matches]
    return [edge[2] for _, edge in sorted(rows, key=lambda row: row[0])]


def one_edge(x, source=0):
    return pa.table({"source": [source], "target": [source + 1]} | ({} if x is None else {"x": x}))


@pytest.mark.parametrize(("first", "value"), [(None, None), ([None], None), ([2], 2)])
def test_a_folder_has_the_columns_of_all_its_files(tmp_path, first, value):
    pq.write_table(one_edge(first), tmp_path / "a.parquet")
    pq.write_table(one_edge([7.5], source=1), tmp_path / "b.parquet")
    assert values_of_x(tmp_path) == [value, 7.5]


@pytest.mark.parametrize("values", [["a", "b", None], [2020, 2021, 2020]])
def test_partitions_are_columns(tmp_path, values):
    pq.write_to_dataset(pa.table({"source": [0, 1, 2], "target": [1, 2, 3], "x": values}), tmp_path, ["x"])
    assert values_of_x(tmp_path) == values


def test_each_file_of_a_folder_has_its_own_range_of_ids(tmp_path):
    for first in (0, 2):
        pd.DataFrame({"x": [first, first + 1]}, pd.RangeIndex(first, first + 2, name="id")).to_parquet(
            tmp_path / f"{first}"
        )
    assert nx.subgraph_ot_match(GraphIndex.from_tables(one_edge(None), tmp_path), "(a {x: 3})").mapping == {"a": 3}


@pytest.mark.parametrize("value", ["a", ["a"], {"name": "a"}, [b"a"]])
def test_polars_through_arrows_interface(value):
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"source": [0], "target": [1], "x": [value]})
    frame = frame.cast({"x": pl.Categorical}) if value == "a" else frame
    assert values_of_x(pa.table(frame)) == [value]


def test_far_times_as_spark_writes_them(tmp_path):
    far = datetime.datetime(9999, 12, 31)
    pq.write_table(one_edge([far]), tmp_path / "e", use_deprecated_int96_timestamps=True, store_schema=False)
    assert values_of_x(tmp_path / "e") == [far] == [read_graph(tmp_path / "e")["0"]["1"]["x"]]


@pytest.mark.parametrize("zone", ["Europe/Paris", "utc", "Z"])
def test_a_time_that_its_zone_cannot_show_is_in_utc(zone):
    last = datetime.datetime(9999, 12, 31, 23, 59, 59, tzinfo=datetime.UTC)
    assert values_of_x(one_edge(pa.array([int(last.timestamp())], pa.timestamp("s", zone)))) == [last]


def test_a_time_beyond_python_names_its_column():
    with pytest.raises(ValueError, match="column 'x' has a value that Python cannot hold"):
        GraphIndex.from_tables(one_edge(pa.array([2**31 - 1], pa.date32())))


def test_periods_in_parquet(tmp_path):
    month = pd.Period("2020-01")
    pd.DataFrame({"source": [0], "target": [1], "x": [month]}).to_parquet(tmp_path / "e")
    assert values_of_x(tmp_path / "e") == [month]


@pytest.mark.parametrize(("name", "text"), [(2, "2"), (b"a", "a"), (uuid.UUID(int=1), str(uuid.UUID(int=1)))])
def test_one_id_in_two_types_warns(name, text):
    with pytest.warns(UserWarning, match="are two nodes"):
        GraphIndex.from_tables({"source": [name, "other"], "target": [text, ("end",)]})


def test_a_large_whole_id_beside_a_fraction_keeps_its_digits_in_a_frame():
    index = GraphIndex(nx.Graph([(2**60 + 1, 0.5)]))
    assert set(nx.subgraph_ot_matches(index, "(a)").to_frame()["a"]) == {2**60 + 1, 0.5}
