"""Files that other tools saved open whole, and a piece of each matches at cost 0."""

import itertools
import json
import re
from functools import cache
from xml.etree import ElementTree

import networkx as nx
import pytest

from benchmarks.datasets import air_routes, folder
from nx_subgraph_ot import read_graph
from tests.support.files import saved

SIZES = {
    "LesMiserables.gexf": (nx.DiGraph, 77, 254),
    "Network-dev.graphml": (nx.Graph, 73, 73),
    "PowerGrid.gml": (nx.Graph, 4941, 6594),
    "air-routes-small.graphml": (nx.DiGraph, 47, 1390),
    "miserables.json": (nx.Graph, 77, 254),
    "movies_speedracer.json": (nx.MultiDiGraph, 171, 253),
    "network-am-ad.graphml": (nx.DiGraph, 26, 25),
    "polblogs.gml": (nx.MultiDiGraph, 1490, 19090),
    "air_routes": (nx.MultiDiGraph, 3749, 57645),
}


def air_routes_table(part):
    return folder("air_routes") / f"air-routes-latest-{part}.csv"


@cache
def whole(name):
    if name == "air_routes":
        return read_graph(air_routes_table("edges"), air_routes_table("nodes"))
    return read_graph(folder("user_files") / name)


def text_of(name):
    return (folder("user_files") / name).read_text(encoding="utf-8-sig")


def some_nodes(name):
    graph = whole(name).to_undirected(as_view=True)
    start = next(node for node in list(graph)[len(graph) // 3 :] if graph.degree(node) > 1)
    return [start, *(v for _, v in itertools.islice(nx.bfs_edges(graph, start), 3))]


def assert_matches(name, query):
    piece = whole(name).subgraph(some_nodes(name))
    assert (len(query), query.number_of_edges()) == (len(piece), piece.number_of_edges())
    assert nx.subgraph_ot_match(whole(name), query).cost == 0


@pytest.mark.parametrize("name", SIZES)
def test_opens_whole(name):
    assert (type(whole(name)), len(whole(name)), whole(name).number_of_edges()) == SIZES[name]


def test_values():
    assert whole("polblogs.gml").nodes["100monkeystyping.com"] == {"value": 0, "source": "Blogarama"}
    assert whole("miserables.json").nodes[1] == {"name": "Napoleon", "group": 1}
    assert whole("Network-dev.graphml").nodes["1"]["labels"] == {"GraphNode", "NetworkNode"}
    assert whole("movies_speedracer.json")["1"]["0"] == {"0": {"type": "ACTED_IN", "roles": ["Neo"]}}
    assert whole("LesMiserables.gexf")["2.0"]["0.0"] == {"weight": 8}
    assert whole("network-am-ad.graphml").nodes["n0"]["shape_type"] == "hexagon"


def test_air_routes_agrees_with_the_benchmarks_loader():
    graph, expected = whole("air_routes"), air_routes()
    assert graph.nodes["0"]["code"] == "1.0"
    assert list(graph.edges(data=True)) == list(expected.edges(data=True))
    for name in ("labels", "code", "runways"):
        assert nx.get_node_attributes(graph, name) == nx.get_node_attributes(expected, name)


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"), default=list))


WRITERS = {"json": write_json, "graphml": nx.write_graphml, "gexf": nx.write_gexf, "gml": nx.write_gml}
# NetworkX writes no set in these formats, and no name with a space in GML.
UNWRITABLE = {
    *itertools.product(["movies_speedracer.json", "air_routes", "Network-dev.graphml"], ["graphml", "gexf", "gml"]),
    ("LesMiserables.gexf", "gml"),
}


@pytest.mark.parametrize(("name", "kind"), sorted(set(itertools.product(SIZES, WRITERS)) - UNWRITABLE))
def test_a_saved_subgraph_matches(tmp_path, name, kind):
    WRITERS[kind](whole(name).subgraph(some_nodes(name)), tmp_path / "piece")
    assert_matches(name, read_graph(tmp_path / "piece"))


def cut_xml(text, keep):
    root = ElementTree.fromstring(text)
    for parent in list(root.iter()):
        for child in list(parent):
            ends = {"node": ["id"], "edge": ["source", "target"]}.get(child.tag.rpartition("}")[2], [])
            if any(child.get(end) not in keep for end in ends):
                parent.remove(child)
    return ElementTree.tostring(root)


def cut_gml(text, keep):
    names = {*map(str, keep), *(at for at, label in re.findall(r'id (\d+)\s+label "(.*)"', text) if label in keep)}

    def kept(block):
        return block[0] if names.issuperset(re.findall(r"(?:id|source|target) (\d+)", block[0])) else ""

    return re.sub(r"(?:node|edge)\s+\[[^\]]*\]", kept, text)


def cut_apoc(text, keep):
    def ends(record):
        return {record["id"]} if record["type"] == "node" else {record["start"]["id"], record["end"]["id"]}

    return "\n".join(line for line in text.splitlines() if ends(json.loads(line)) <= set(keep))


@pytest.mark.parametrize("name", [name for name in SIZES if name not in ("miserables.json", "air_routes")])
def test_a_piece_of_the_text_matches(tmp_path, name):
    cut = {"gml": cut_gml, "json": cut_apoc}.get(name.rpartition(".")[2], cut_xml)
    assert_matches(name, read_graph(saved(tmp_path, name, cut(text_of(name), some_nodes(name)))))


@pytest.mark.parametrize("renumber", [False, True])
def test_a_piece_with_links_by_position_matches(tmp_path, renumber):
    data, keep = json.loads(text_of("miserables.json")), some_nodes("miserables.json")
    number = keep.index if renumber else int
    links = [
        link | {side: number(link[side]) for side in ("source", "target")}
        for link in data["links"]
        if {link["source"], link["target"]} <= set(keep)
    ]
    text = json.dumps({"nodes": [data["nodes"][node] for node in keep], "links": links})
    assert_matches("miserables.json", read_graph(saved(tmp_path, "piece.json", text)))


def test_rows_of_air_routes_match(tmp_path):
    def cut(part, columns, keep):
        header, *rows = air_routes_table(part).read_text(encoding="utf-8").splitlines()
        kept = [row for row in rows if set(row.split(",")[columns]) <= set(keep)]
        return saved(tmp_path, f"{part}.csv", "\n".join([header, *kept]))

    def piece(keep):
        return read_graph(cut("edges", slice(1, 3), keep), cut("nodes", slice(0, 1), keep))

    assert_matches("air_routes", piece(some_nodes("air_routes")))
    match = nx.subgraph_ot_match(whole("air_routes"), piece(["0"]))
    assert (match.mapping, match.cost) == ({"0": "0"}, 0)
