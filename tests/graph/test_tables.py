"""`GraphIndex.from_tables` gives the index of the graph that NetworkX would build."""

import datetime
import random
import zoneinfo
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex
from nx_subgraph_ot._graph.index import as_source
from tests.support.indexes import content, typed

pa = pytest.importorskip("pyarrow")
pd = pytest.importorskip("pandas")

VALUES = {
    "count": [1, 2, None],
    "amount": [0.5, 2.0, float("nan"), None],
    "flag": [True, False, None],
    "type": ["A", "é", "", None],
    "labels": [["A"], ["A", "B"], [], [""], None],
    "place": [[1.0, 2.0], [0.5, 0.0], None],
    "path": [[1], [1, 2], None],
    "day": [datetime.date(2020, 1, 2), None],
    "at": [datetime.datetime(2020, 1, 2, 3, 4, 5, 6), None],
    "local": [datetime.datetime(2020, 7, 2, 3, tzinfo=zoneinfo.ZoneInfo("Europe/Paris")), None],
    "took": [datetime.timedelta(1, 2), None],
    "price": [Decimal("1.50"), None],
    "nothing": [None],
}
IDS = {
    "dense": list(range(9)),
    "shifted": list(range(-(2**62), 9 - 2**62)),
    "scattered": [7**power for power in range(9)],
    "text": [*"abcdefgé", ""],
    "floats": [at / 2 for at in range(9)],
}


def parquet(columns, path):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pa.table(columns), path, row_group_size=3)
    return path


def coded(columns, _):
    table = pa.table(columns)
    arrays = [each.dictionary_encode() if each.type in (pa.string(), pa.int64()) else each for each in table.columns]
    return pa.table(arrays, table.column_names)


KINDS = {
    "dict": lambda columns, _: columns,
    "arrow": lambda columns, _: pa.Table.from_batches(pa.table(columns).to_batches(4)),
    "coded": coded,
    "stream": lambda columns, _: pa.table(columns).to_reader(),
    "parquet": parquet,
    "pandas": lambda columns, _: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda columns, _: pytest.importorskip("polars").from_arrow(pa.table(columns)).lazy(),
}


def rows_of(columns):
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return [{name: value for name, value in row.items() if value is not None and value == value} for row in rows]


def graph_of(edges, nodes, directed):
    G = nx.MultiDiGraph() if directed else nx.MultiGraph()
    G.add_nodes_from((row.pop("id"), row) for row in rows_of(nodes or {}))
    G.add_edges_from((row.pop("source"), row.pop("target"), row) for row in rows_of(edges))
    simple = nx.DiGraph(G) if directed else nx.Graph(G)
    return simple if simple.number_of_edges() == G.number_of_edges() else G


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("kind", KINDS)
def test_tables_give_the_graph(kind, ids, tmp_path):
    rng = random.Random(kind + ids)
    for directed, edge_count, node_count in [(True, 25, 6), (False, 25, 0), (False, 3, 9), (True, 3, 0)]:
        edges = {name: rng.choices(values, k=edge_count) for name, values in VALUES.items()}
        edges |= {end: rng.choices(IDS[ids], k=edge_count) for end in ("source", "target")}
        nodes = {name: rng.choices(values, k=node_count) for name, values in VALUES.items()}
        nodes = nodes | {"id": rng.sample(IDS[ids], node_count)} if node_count else None
        tables = [KINDS[kind](columns, tmp_path / name) for name, columns in [("e", edges), ("n", nodes)] if columns]
        index = GraphIndex.from_tables(*tables, directed=directed)
        index.save(tmp_path / "index")
        ends = {end: edges[end] for end in ("source", "target")}
        assert content(GraphIndex.from_tables(ends, directed=directed)) == content(graph_of(ends, None, directed))
        assert (
            content(index) == content(GraphIndex.load(tmp_path / "index")) == content(graph_of(edges, nodes, directed))
        )


def test_edges_of_a_graph_too_large_for_one_sort_key():
    from nx_subgraph_ot._graph.tables.building import _sort_edges

    tails, heads = np.random.default_rng(0).integers(0, 4, (2, 50), np.int32) * 100_000
    rows = np.lexsort((heads, tails))
    expected = [rows, tails[rows], heads[rows]]
    assert np.array_equal([_sort_edges(tails, heads, 2**30), tails, heads], expected)


def test_pandas_keeps_objects_and_a_named_index():
    fine = pd.Timestamp("2020-01-01 00:00:00.000000001")
    edges = pd.DataFrame({0: [(1, 2), "b"], 1: ["b", 3], "mixed": [1, "x"], "n": pd.array([pd.NA, 4], "Int64")})
    nodes = pd.DataFrame({"key": ["b", 3], "labels": [{"A"}, np.nan], "at": [pd.NaT, fine]}).set_index("key")
    G = nx.DiGraph()
    G.add_nodes_from([("b", {"labels": {"A"}}), (3, {"at": fine})])
    G.add_edges_from([((1, 2), "b", {"mixed": 1}), ("b", 3, {"mixed": "x", "n": 4})])
    assert content(GraphIndex.from_tables(edges, nodes, source=0, target=1, id="key")) == content(G)


def test_ids_that_pandas_stored_as_a_range(tmp_path):
    nodes = pd.DataFrame({"size": [5, 6]}, index=pd.RangeIndex(1, 5, 2, name="id"))
    nodes.to_parquet(tmp_path / "nodes")
    expected = content(GraphIndex.from_tables(EDGES, {"id": [1, 3], "size": [5, 6]}))
    assert content(GraphIndex.from_tables(EDGES, tmp_path / "nodes")) == expected
    nodes.to_parquet(tmp_path / "more nodes")
    with pytest.raises(ValueError, match="has 1 in rows 0 and 2"):
        GraphIndex.from_tables(EDGES, tmp_path)


def test_node_table_gives_the_names():
    index = GraphIndex.from_tables({"source": np.array([1.0]), "target": np.array([2.0])}, {"id": [1, 2]})
    assert content(index) == content(nx.DiGraph([(1, 2)]))


def test_polars_integers_that_arrow_lacks():
    polars = pytest.importorskip("polars", minversion="1.20")
    edges = polars.DataFrame({"source": [2**70], "target": [1]}, schema=dict.fromkeys(EDGES, polars.Int128))
    assert content(GraphIndex.from_tables(edges)) == content(nx.DiGraph([(2**70, 1)]))


def test_one_polars_column_is_no_table():
    with pytest.raises(TypeError, match=r"edges must be .* not Series"):
        GraphIndex.from_tables(pytest.importorskip("polars").Series([1]))


def test_cells_that_arrow_would_change(tmp_path):
    polars = pytest.importorskip("polars")
    ends, month = {"source": [1], "target": [2]}, pd.Period("2020-03")
    for table, expected in [
        (pd.read_parquet(parquet(ends | {"x": [["A", "B"]]}, tmp_path / "edges")), ["A", "B"]),
        (pd.DataFrame(ends | {"x": [month]}), month),
        (pd.DataFrame(ends | {"x": pd.cut([1], [0, 5])}), pd.Interval(0, 5)),
        (polars.DataFrame(ends | {"x": polars.Series([{"A"}], dtype=polars.Object)}), {"A"}),
        (ends | {"x": np.array(["2020-01-02"], "datetime64[D]")}, datetime.date(2020, 1, 2)),
    ]:
        assert content(GraphIndex.from_tables(table)) == content(nx.DiGraph([(1, 2, {"x": expected})]))


def test_pandas_values_are_saved(tmp_path):
    values = [pd.NA, pd.NaT, pd.Timestamp("2020-01-01 00:00:00.000000001", tz="UTC"), pd.Timedelta(5)]
    G = nx.empty_graph(1)
    G.nodes[0].update(enumerate(values))
    GraphIndex(G).save(tmp_path / "index")
    nodes = as_source(GraphIndex.load(tmp_path / "index")).nodes
    assert (typed(nodes.attributes(0)), nodes.names) == (typed(G.nodes[0]), [2, 3])


def test_later_edits_to_a_table_do_not_reach_the_index():
    ids, sizes = np.arange(3), np.ones(3)
    index = GraphIndex.from_tables({"source": ids, "target": ids, "size": sizes}, {"id": ids, "size": sizes})
    before = content(index)
    ids[:], sizes[:] = 7, 7
    assert content(index) == before


@pytest.mark.parametrize("kind", ["dict", "arrow", "pandas"])
def test_table_without_rows(kind):
    empty = {"source": [], "target": [], "w": []}
    edges = {"dict": empty, "arrow": pa.table(empty), "pandas": pd.DataFrame(empty)}[kind]
    assert len(GraphIndex.from_tables(edges)) == 0
    assert content(GraphIndex.from_tables(edges, {"id": ["a"]})) == content(nx.empty_graph("a", nx.DiGraph))


EDGES = {"source": [1, 2], "target": [2, 3]}


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"edges": {"Source": [1], "target": [2]}}, ValueError, "no column 'source'.* Pass source='Source'"),
        ({"nodes": {"name": [1]}}, ValueError, r"table of nodes has no column 'id'.*\['name'\].* as id"),
        ({"edges": EDGES | {"target": [2, None]}}, ValueError, "'target' of the edges is null in row 1"),
        ({"edges": pd.DataFrame(EDGES | {"source": [np.nan, 1]})}, ValueError, "'source' .* null in row 0"),
        ({"nodes": {"id": [4, 1, 4]}}, ValueError, "has 4 in rows 0 and 2"),
        ({"nodes": {"id": ["1"]}}, ValueError, "'id' of the nodes holds text and .* numbers"),
        ({"nodes": {"id": np.array(["1"])}}, ValueError, "'id' of the nodes holds text and .* numbers"),
        ({"edges": {"source": [1.0, np.int64(2)], "target": ["1", "2"]}}, ValueError, "holds text and .* numbers"),
        ({"edges": {"source": pa.array([Decimal(1)]), "target": ["1"]}}, ValueError, "holds text and .* numbers"),
        ({"edges": EDGES | {"w": {"a", "b"}}}, TypeError, "'w' .* must be a list or an array"),
        ({"edges": EDGES | {"source": [[1], [2]]}}, TypeError, "a list in row 0"),
        ({"edges": EDGES | {"w": [1]}}, ValueError, "equally long"),
        ({"edges": pd.DataFrame([[1, 2, 3]], columns=["source", "target", "target"])}, ValueError, "2 columns named"),
        ({"edges": [(1, 2)]}, TypeError, "edges must be a pandas, Polars or Arrow table"),
        ({"edges": __file__}, ValueError, "cannot be read as Parquet"),
        ({"edges": "absent.parquet"}, FileNotFoundError, "absent.parquet"),
        ({"target": "source"}, ValueError, "both name 'source'"),
        ({"directed": "no"}, TypeError, "directed must be True or False"),
    ],
)
def test_bad_tables(arguments, error, message):
    with pytest.raises(error, match=message):
        GraphIndex.from_tables(**{"edges": EDGES} | arguments)
