"""Arrow's way into an index gives what the careful reader gives, or leaves the table to it."""

import os
import random
import warnings

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, read_graph
from nx_subgraph_ot._files import read, read_source
from nx_subgraph_ot._graph.index import as_source
from tests.support.files import saved

arrow = pytest.importorskip("pyarrow")
BATCHES = int(os.environ.get("PROPERTY_BATCHES", "1"))


@pytest.fixture(autouse=True)
def every_table_is_large(monkeypatch):
    monkeypatch.setattr(read, "LARGE_TABLE_BYTES", 0)
    monkeypatch.setattr("nx_subgraph_ot._files.tables.clean_text.HEAD_BYTES", 100)


def outcome(reader, *files, **options):
    """Return what was read, and apart from that whether it is an index."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            G = reader(*files, **options)
        except ValueError as error:
            return str(error), False
    source = as_source(G)
    directed, multigraph, nodes, edges = source.excerpt(range(source.size))
    by_name = {(edge[:2] if directed else frozenset(edge[:2]), *edge[2:-1]): edge[-1] for edge in edges}
    warned = sorted(str(each.message) for each in said)
    return (directed, multigraph, list(nodes), by_name, warned), isinstance(G, GraphIndex)


def table(header, row, count=30):
    return header + "".join(row.format(u=at * 7 % 11, v=at * 5 % 13, at=at) + "\n" for at in range(count))


NUMBERS = table("Source,Target,W,kind\n", "{u},{v},{at}.5,k{u}")
CLEAN = {
    "numbers": (NUMBERS, {}),
    "Windows": ("\ufeffA title\n\n".encode() + NUMBERS.replace("\n", "\r\n").encode(), {}),
    "names": (table("from;to;w\n", "é {u};é {v};{at},25"), {"id_attribute": "name"}),
    "R": (table('"","from","to","w","ok"\n', '"{at}","n{u}","a ""b"", {v}",{at},TRUE') + '"31","x","y",NA,NA', {}),
    "late fractions and names": (table("from,to,w\n", "{u},{v},{at}") + "x,007,1e-3\n", {}),
    "SNAP": (table("# Directed graph\n# FromNodeId\tToNodeId\n", "{u}\t{v}000000"), {}),
    "STRING": (table("protein1 protein2 combined_score\n", "p{u} p{v} {at}", 200), {}),
    "no header": (table("", "{u} {v}"), {}),
    "Gephi": (table("Source,Target,Type,Id\n", "a{u},b{v},Undirected,{at}"), {}),
    "parallel": (table("u,v,day\n", "{u},{v},2020-01-{at}", 200), {}),
    "options": (
        table("a,b,code,n\n", "{u},{v},{at}E0,{at}"),
        {"columns": "b,a", "types": {"code": str, "n": float, "x": int}},
    ),
    "gaps among the ids": (table("from,to\n", "{u}0,{v}", 500), {}),
    "undirected": (NUMBERS, {"directed": False}),
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_tables_become_an_index(tmp_path, name):
    content, options = CLEAN[name]
    path = saved(tmp_path, "e.csv", content)
    assert outcome(read_source, path, **options) == (outcome(read_graph, path, **options)[0], True)


@pytest.mark.parametrize(
    ("nodes", "is_clean"),
    [
        (table("id,age\n", "{at},{u}"), True),
        (table("# Undirected\nid,age\n", "{at},{u}"), True),
        (table("id,age\n", "{at},{u}") + "Average (n=30),9\n", False),
        (table("name,code\n", "n{at},{at}"), False),
        (table("id\n", "{at}", 5), False),
        (table("id\n", "{at}") + "3\n", False),
        (table("id,age\n", "{at},{u}") + "Total,9\n", False),
    ],
)
def test_node_tables(tmp_path, nodes, is_clean):
    files = saved(tmp_path, "e.csv", NUMBERS), saved(tmp_path, "n.csv", nodes)
    assert outcome(read_source, *files) == (outcome(read_graph, *files)[0], is_clean)


@pytest.mark.parametrize("ids", [[5, 3, 5], [-1, 10**12, 4], ["a", "b", "a"], [" a", "b", "a"]])
def test_parquet(tmp_path, ids):
    columns = {"src": ids, "dst": ids[::-1], "w": [1.5, None, float("nan")], "at": [[1.0], [2.0], None]}
    pytest.importorskip("pyarrow.parquet").write_table(arrow.table(columns), tmp_path / "e")
    assert outcome(read_source, tmp_path / "e") == (outcome(read_graph, tmp_path / "e")[0], ids[0] != " a")


def test_a_table_that_arrow_gives_up_warns_once(tmp_path):
    path = saved(tmp_path, "e.txt", table("", "{at} 99 {u}") + "# the end\n")
    with pytest.warns(UserWarning, match="could be triples") as said:
        read_source(path)
    assert len(said) == 1


def test_an_index_finds_the_same_match(tmp_path):
    path = saved(tmp_path, "e.csv", NUMBERS)
    query = read_graph(saved(tmp_path, "q.csv", "source,target,w,kind\nx,y,3.5,k10\n"))
    assert nx.subgraph_ot_match(read_source(path), query, induced=False).mapping == {"x": "10", "y": "2"}


ODD_CELLS = [
    *["", " ", "NA", "nan", "NaN", "null", "-", "007", "+1", "-0", "1.", ".5", "1e3", "1E400", "0x1F", "inf", "1_0"],
    *["9007199254740993", "12345678901234567890", "1,5", "1.234", "1,234", "\u22121", "true", "tRue", "1", "0", "x"],
    *[
        " x",
        "x ",
        "x\xa0",
        '"x"',
        ' "x"',
        '"x" ',
        '" x"',
        '"x',
        'x"y',
        '""',
        '"a\nb"',
        "a\rb",
        "\x1a",
        "\x85",
        "\ufeffx",
    ],
    *["[1]", "{a}", "[x", "Total", "# c", "#c", "% c", "Directed", "a b", "a\tb", "2020-01-01"],
]


@pytest.mark.parametrize("batch", range(BATCHES))
def test_an_odd_cell_never_reads_differently(tmp_path, batch):
    rng = random.Random(batch)
    kinds = {
        "i": "{at}",
        "f": "{at}.5",
        "t": "k{u}",
        "b": "true",
        "e": "",
        "s:string": "{at}",
        "n:int": "{at}",
        "type": "Directed",
    }
    indexes = 0
    for _ in range(400):
        delimiter, prefix = rng.choice(",,;\t| "), rng.choice(["", "n"])
        columns = [("from", prefix + "{u}"), ("to", prefix + "{v}"), *rng.sample(sorted(kinds.items()), 2)]
        rng.shuffle(columns)
        headings, cells = (list(each) for each in zip(*columns, strict=True))
        rows = [headings, *([cell.format(u=at % 5, v=at % 7, at=at) for cell in cells] for at in range(20))]
        rows[rng.choice([1, 15, 20])][rng.randrange(4)] = rng.choice(ODD_CELLS)
        if rng.random() < 0.05:
            rows.append(headings)
        path = saved(tmp_path, "e.csv", "\n".join(map(delimiter.join, rows)))
        found, is_index = outcome(read_source, path)
        assert found == outcome(read_graph, path)[0], path.read_text()
        indexes += is_index
    assert indexes > 50
