"""One graph from a table for each label and type: `NodeTable`, `EdgeTable` and folders."""

import pickle
import re

import networkx as nx
import pandas as pd
import pytest

from benchmarks.datasets import MissingData, folder
from nx_subgraph_ot import EdgeTable, GraphIndex, NodeTable, read_graph

CATEGORIES = {"categoryID": [1, 2], "name": ["Tea", "Fish"]}
PRODUCTS = {
    "productID": [1, 2, 3],
    "unitPrice": [1.5, 2.5, 4.0],
    "categoryID": [2, 1, None],
    "name": ["Cod", "Chai", "?"],
}


def rows(G, text):
    return sorted(tuple(row.values()) for row in nx.subgraph_ot_query(G, text))


@pytest.fixture(params=["dict", "pandas", "csv", "tsv.gz", "xlsx", "parquet"])
def table(request, tmp_path):
    def stored(columns):
        frame, path = pd.DataFrame(columns), tmp_path / f"{next(iter(columns))}.{request.param}"
        if request.param in ("dict", "pandas"):
            return columns if request.param == "dict" else frame
        if request.param == "xlsx":
            pytest.importorskip("openpyxl")
        write = {"xlsx": frame.to_excel, "parquet": frame.to_parquet}.get(request.param, frame.to_csv)
        write(path, index=False, **({"sep": "\t"} if request.param == "tsv.gz" else {}))
        return path

    return stored


def shop(products, categories, **options):
    return GraphIndex.from_tables(
        [EdgeTable(products, "PART_OF", source=("Product", "productID"), target=("Category", "categoryID"), **options)],
        [NodeTable(products, ["Product", "Item"], id="productID"), NodeTable(categories, "Category", id="categoryID")],
    )


def test_each_label_has_ids_of_its_own(table, tmp_path):
    index = shop(table(PRODUCTS), table(CATEGORIES))
    index.save(tmp_path / "shop.index")
    for G in (index, GraphIndex.load(tmp_path / "shop.index"), pickle.loads(pickle.dumps(index))):
        assert len(G) == 5 and ("Product", 1) in G and ("Category", 1) in G
        text = "MATCH (p:Item)-[r:PART_OF]->(c:Category) RETURN p.name, p.unitPrice, c.categoryID, size(keys(r))"
        assert rows(G, text) == [("Chai", 2.5, 1, 0), ("Cod", 1.5, 2, 0)]
        assert nx.subgraph_ot_match(G, "(p)-->(c)", pins={"p": ("Product", 1)}).mapping["c"] == ("Category", 2)


def test_the_attributes_of_edges(table):
    assert rows(shop(table(PRODUCTS), CATEGORIES, columns=["unitPrice"]), "MATCH ()-[r]->() RETURN r.unitPrice") == [
        (1.5,),
        (2.5,),
    ]
    likes = table({"who": ["b", "a", "a"], "what": [1, 2, 2], "type": ["x", "y", "z"]})
    with pytest.warns(UserWarning, match="bare nodes: 2 of Person") as caught:
        index = GraphIndex.from_tables(
            EdgeTable(likes, "LIKES", source=("Person", "who"), target=("Category", "what")),
            NodeTable(CATEGORIES, "Category", id="categoryID"),
        )
    assert len(caught) == 1
    found = rows(index, "MATCH (:Person)-[r:LIKES]->(c) RETURN r.type, c.name, size(keys(r)) = 1")
    assert found == [("x", "Tea", True), ("y", "Fish", True), ("z", "Fish", True)]


def test_digits_in_a_file_follow_ids_that_are_text(tmp_path):
    (tmp_path / "e.csv").write_text("a,b\n1,1\n1,NULL\n")
    edges = EdgeTable(tmp_path / "e.csv", "T", source=("Code", "a"), target=("Code", "b"))
    index = GraphIndex.from_tables([edges], [NodeTable({"id": ["1", "007"]}, "Code")])
    assert rows(index, "MATCH (a)-->(b) RETURN a.id, b.id") == [("1", "1")]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"categoryID": ["1", "2"]}, "holds text and .* holds numbers"),
        ({"categoryID": [2, 2]}, "'categoryID' of the table of Category has 2 in row 0"),
        ({"categoryID": [1, None]}, "'categoryID' of the table of Category is null in row 1"),
    ],
)
def test_bad_ids(change, words):
    with pytest.raises(ValueError, match=words):
        shop(PRODUCTS, CATEGORIES | change)


def test_other_misuse(tmp_path):
    with pytest.raises(ValueError, match=r"no column 'unitPrise'.*unitPrice"):
        shop(PRODUCTS, CATEGORIES, columns=["unitPrise"])
    (tmp_path / "c.csv").write_text("key,name\n1,Tea\n")
    with pytest.raises(ValueError, match=r"c\.csv.*no header that has 'categoryID'"):
        shop(PRODUCTS, tmp_path / "c.csv")
    with pytest.raises(TypeError, match="a label and a column"):
        EdgeTable(PRODUCTS, "T", source="productID", target=("Category", "categoryID"))
    with pytest.raises(TypeError, match="list of EdgeTable"):
        GraphIndex.from_tables(PRODUCTS, [NodeTable(CATEGORIES, "Category", id="categoryID")])


FOLDERS = {
    "admin": {
        "Person.csv": "id:ID(Person)\n1\n2\n",
        "City.csv": "id:ID(City)\n1\n",
        "Person_knows_Person.csv": ":START_ID(Person)|:END_ID(Person)\n1|2\n",
        "Person_livesIn_City.csv": ":START_ID(Person)|:END_ID(City)\n2|1\n",
    },
    "headers of their own": {
        "people_header.csv": ":ID(Person),:LABEL\n",
        "people_part1.csv": "1,Person\n",
        "people_part2.csv": "2,Person\n",
        "City.csv": ":ID(City)\n1\n",
        "knows-header.csv": ":START_ID(Person),:END_ID(Person),:TYPE\n",
        "knows.csv": "1,2,knows\n",
        "livesIn.csv": ":START_ID(Person),:END_ID(City)\n2,1\n",
    },
    "LDBC": {
        "person_0_0.csv": "id|firstName\n1|Ann\n2|Bo\n",
        "city_0_0.csv": "id|name\n1|Oslo\n",
        "person_knows_person_0_0.csv": "Person.id|Person.id|since\n1|2|2020\n",
        "person_livesIn_city_0_0.csv": "Person.id|City.id\n2|1\n",
    },
}


@pytest.mark.parametrize("kind", FOLDERS)
def test_a_folder(kind, tmp_path):
    for name, text in FOLDERS[kind].items():
        (tmp_path / name).write_text(text)
    G = read_graph(tmp_path)
    match = nx.subgraph_ot_match(G, "(a:Person)-[:knows]->(b:Person)-[:livesIn]->(c:City)")
    assert (len(G), G.number_of_edges(), list(match.mapping.values())) == (3, 2, ["Person:1", "Person:2", "City:1"])
    (tmp_path / "Person_likes_City.csv").write_text(":START_ID(Person)|:END_ID(City)\n2|1\n2|9\n")
    with pytest.raises(ValueError, match=r"Person_likes_City\.csv, line 3.*City:9"):
        read_graph(tmp_path)


def test_a_header_and_its_parts_in_one_argument(tmp_path):
    (tmp_path / "h.csv").write_text(":START_ID,:END_ID,:TYPE")
    (tmp_path / "p.csv").write_text("a,b,FEEDS\nb,c,FEEDS\n")
    assert nx.subgraph_ot_count(read_graph(f"{tmp_path / 'h.csv'},{tmp_path / 'p.csv'}"), "()-[:FEEDS]->()") == 2


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}<graph edgedefault="directed">{}</graph></graphml>'
APOC = (
    '<node id="0" labels=":Pump:Asset"><data key="labels">:Pump:Asset</data></node><node id="1" labels=":Tank"/>'
    '<edge source="0" target="1" label="FEEDS"/>'
)
TINKERPOP = (
    '<node id="0"><data key="labelV">Pump</data></node><node id="1"><data key="labelV">Tank</data></node>'
    '<edge source="0" target="1"><data key="labelE">FEEDS</data></edge>'
)


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        (GRAPHML.format('<key id="labels" for="node" attr.name="labels"/>', APOC), "(:Pump:Asset)-[:FEEDS]->(:Tank)"),
        (GRAPHML.format("", APOC), "(:Pump:Asset)-[:FEEDS]->(:Tank)"),
        (GRAPHML.format('<key id="labelV"/><key id="labelE"/>', TINKERPOP), "(:Pump)-[:FEEDS]->(:Tank)"),
        ("subject\tpredicate\tobject\na\tcauses\tb\n", "()-[r:causes]->() WHERE r.predicate = 'causes'"),
        (
            "_id,_labels,_start,_end,_type\n1,:Pump,,,\n2,:Tank,,,\n1,:Pump,,,\n,,1,2,FEEDS\n",
            "(:Pump)-[:FEEDS]->(:Tank)",
        ),
        ("Person.id|Person.id|since\n1|2|2020\n", "(a)-[r]->() WHERE id(a) = '1' AND r.since = 2020"),
    ],
)
def test_where_other_tools_keep_labels_and_types(text, pattern, tmp_path):
    (tmp_path / "graph").write_text(text)
    assert nx.subgraph_ot_count(read_graph(tmp_path / "graph"), pattern) == 1


def test_a_git_lfs_pointer(tmp_path):
    (tmp_path / "g.csv").write_text("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n")
    with pytest.raises(ValueError, match="git lfs pull"):
        read_graph(tmp_path / "g.csv")


def test_a_column_of_mixed_kinds_is_text(tmp_path):
    (tmp_path / "n.csv").write_text("id,zip,price\n" + "".join(f"{n},WA{n},{n}\n" for n in range(10)) + "10,12209,?\n")
    with pytest.warns(UserWarning, match="line 12.*'price' mixes.*read as text") as caught:
        index = GraphIndex.from_tables([], [NodeTable(tmp_path / "n.csv", "Shop")])
    assert (len(caught), rows(index, "MATCH (s {id: 10}) RETURN s.zip, s.price")) == (1, [("12209", "?")])


def test_lsqb():
    try:
        lsqb = folder("lsqb")
    except MissingData as absent:
        pytest.skip(str(absent))
    edges, nodes = [], []
    for path in (lsqb / "example").iterdir():
        first, *rest = path.stem.split("_")
        if rest:
            ends = {"source": (first, f":START_ID({first})"), "target": (rest[1], f":END_ID({rest[1]})")}
            edges.append(EdgeTable(path, re.sub("([A-Z])", r"_\1", rest[0]).upper(), **ends))
        else:
            nodes.append(NodeTable(path, [first, "Message"] if first in ("Post", "Comment") else first))
    index = GraphIndex.from_tables(edges, nodes)
    lines = [line.split("\t") for line in (lsqb / "expected-output.csv").read_text().splitlines()]
    expected = {line[3]: int(line[5]) for line in lines if line[2] == "example"}
    assert len(expected) == 9
    assert {n: rows(index, (lsqb / f"queries/q{n}.cypher").read_text())[0][0] for n in expected} == expected
    assert len(read_graph(lsqb / "example")) == len(index)
