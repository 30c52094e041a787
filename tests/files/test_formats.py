"""GraphML, GEXF, GML and JSON, and what every format refuses."""

import gzip
import json
import pickle
import random
import subprocess
import sys

import networkx as nx
import pytest

from nx_subgraph_ot import read_graph
from nx_subgraph_ot._files import limits
from tests.support.files import contents, refusal, saved

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="a" for="node" attr.name="age" attr.type="int"><default>18</default></key>
<key id="b" for="node" attr.name="note"><default/></key>
<key id="c" for="edge" attr.name="key" attr.type="boolean"/>
<key id="g" for="node" yfiles.type="nodegraphics"/>
<graph edgedefault="directed">
<node id="007" labels=":A"><data key="a"> 31 </data><data key="b">café</data></node>
<node id="box"><data key="g"><y:ShapeNode><y:NodeLabel>Box</y:NodeLabel></y:ShapeNode></data>
<graph edgedefault="directed"><node id="inner"><data key="a"/></node></graph></node>
<edge id="e" source="007" target="inner"><data key="c">True</data></edge>
<edge id="e" source="007" target="inner"/>
</graph></graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz">
<graph defaultedgetype="directed"><attributes class="node">
<attribute id="0" title="age" type="integer"><default>18</default></attribute>
<attribute id="1" title="tags" type="liststring"/><attribute id="2" title="rank" type="float"/></attributes>
<nodes><node id="a" label="Zoé"><viz:color r="255" g="0" b="16"/><viz:position x="1" y="2"/>
<attvalues><attvalue for="1" value="[x, y]"/><attvalue for="2" value="0.5" start="2001"/></attvalues>
<nodes><node id="b" label="b"/></nodes></node></nodes>
<edges><edge id="0" source="a" target="b" type="mutual" weight="2"/></edges></graph></gexf>"""
GML = """Creator "someone"
graph [ directed 1  # with a " in a comment
node [ id 1 label "é" note "two
lines [" ]
node [ id 2 label "b" graphics [ x 1.5 ] ]
edge [ id 9 source 1 target 2 w 1e-5 ]
edge [ source 1 target 2 key 3 ] ]"""
NODE_LINK = """{"directed": true, "nodes": [{"id": "é", "labels": ["A"], "gone": null}, {"id": [1, 2]}],
"edges": [{"source": "é", "target": [1, 2], "id": "e0", "w": 2}]}"""
APOC = """{"type":"node","id":"0","labels":["A"],"properties":{"labels":"é"}}

{"type":"relationship","id":"5","label":"T","properties":{"type":1},"start":{"id":"0"},"end":{"id":"1"}}
{"type":"node","id":"1"}"""
SAMPLES = {
    "g.graphml": (
        GRAPHML,
        "MultiDiGraph",
        {"007": {"labels": {"A"}, "age": 31, "note": "café"}, "box": {"age": 18, "label": "Box"}, "inner": {}},
        [("007", "inner", {"key": True}), ("007", "inner", {})],
    ),
    "g.gexf": (
        GEXF,
        "DiGraph",
        {
            "a": {"label": "Zoé", "age": 18, "tags": ["x", "y"], "rank": [(0.5, 2001, None)]}
            | {"viz_color": "#ff0010", "viz_x": 1, "viz_y": 2},
            "b": {"age": 18, "pid": "a"},
        },
        [("a", "b", {"weight": 2}), ("b", "a", {"weight": 2})],
    ),
    "g.gml": (
        GML,
        "MultiDiGraph",
        {"é": {"note": "two\nlines ["}, "b": {"graphics": {"x": 1.5}}},
        [("é", "b", {"w": 1e-5}), ("é", "b", {"key": 3})],
    ),
    "g.json": (NODE_LINK, "DiGraph", {"é": {"labels": ["A"]}, (1, 2): {}}, [("é", (1, 2), {"w": 2})]),
    "g.jsonl": (
        APOC,
        "MultiDiGraph",
        {"0": {"labels": {"A"}, "labels_": "é"}, "1": {"labels": set()}},
        [("0", "1", {"type": "T", "type_": 1})],
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_however_it_is_saved(tmp_path, name):
    text, *expected = SAMPLES[name]
    windows = "\r\n" + text.replace("\n", "\r\n")
    for file_name, content in [
        (name, text),
        (name + ".gz", gzip.compress(text.encode())),
        ("no_suffix", text),
        *[(name, windows.encode(encoding)) for encoding in ("utf-8-sig", "utf-16", "cp1252")],
    ]:
        assert list(contents(read_graph(saved(tmp_path, file_name, content)))) == expected


def test_xml_in_its_declared_encoding(tmp_path):
    text = GRAPHML.replace("UTF-8", "windows-1250").replace("café", "Łódź")
    assert read_graph(saved(tmp_path, "g.graphml", text.encode("cp1250"))).nodes["007"]["note"] == "Łódź"


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_networkx_writers_round_trip(tmp_path, kind, write):
    graph = kind([("a", "b", {"type": "road", "km": 2}), ("a", "b", {"km": 3}), ("c", "c", {"weight": 0.5})])
    graph.add_node("a", size=1.5, name='"Zoé" <&>')
    write(graph, tmp_path / "g")
    assert contents(read_graph(tmp_path / "g")) == contents(graph)


def test_mixed_directions_need_a_choice(tmp_path):
    path = saved(tmp_path, "g.graphml", GRAPHML.replace('target="inner"/>', 'target="box" directed="false"/>'))
    assert "line 12: directed and undirected edges are mixed" in refusal(path)
    assert list(read_graph(path, directed=True).edges) == [("007", "inner"), ("007", "box"), ("box", "007")]
    assert list(read_graph(path, directed=False).edges) == [("007", "inner"), ("007", "box")]


def test_repeated_gml_labels_are_attributes(tmp_path):
    graph = read_graph(saved(tmp_path, "g.gml", 'graph [ node [ id 1 label "C" ] node [ id 2 label "C" ] ]'))
    assert dict(graph.nodes(data="label")) == {1: "C", 2: "C"}


@pytest.mark.parametrize(
    ("nodes", "ends", "expected"),
    [
        ([{"x": 1}, {"x": 2}], (1, 0), {0: {"x": 1}, 1: {"x": 2}}),
        ([{"index": 7}, {"index": 9}], (1, 0), {0: {}, 1: {}}),
        ([{"index": 7}, {"index": 9}], (9, 7), {7: {}, 9: {}}),
        ([{"id": "a"}, {"id": "b"}], (1, 0), {"a": {}, "b": {}}),
        ([{"id": 1}, {"id": 0}], (0, 1), {1: {}, 0: {}}),
        ([{"id": "1"}, {"id": "0"}], (0, 1), {"1": {}, "0": {}}),
        ([{"name": "a"}, {"name": "b"}], ("b", "a"), {"a": {"name": "a"}, "b": {"name": "b"}}),
        (["a", "b"], ({"id": "b"}, {"id": "a"}), {"a": {}, "b": {}}),
    ],
)
def test_how_links_name_their_nodes(tmp_path, nodes, ends, expected):
    text = json.dumps({"nodes": nodes, "links": [{"source": ends[0], "target": ends[1]}]})
    first, second = expected
    graph = read_graph(saved(tmp_path, "g.json", text), directed=True)
    assert contents(graph) == ("DiGraph", expected, [(second, first, {})])


BAD = [
    ("g.graphml", GRAPHML.replace('id="box"', 'id="007"'), "line 9: the node id '007' is used twice"),
    ("g.graphml", GRAPHML.replace('target="inner"/>', 'target="x"/>'), "line 12: an edge names 'x'"),
    ("g.graphml", GRAPHML.replace(" 31 ", "old"), "line 8: 'age' is declared as a whole number"),
    ("g.graphml", GRAPHML.replace('key="b"', 'key="z"'), "line 8: the key 'z' is not declared"),
    ("g.graphml", GRAPHML[:-5], "line 13: the XML is broken"),
    ("g.graphml", "<graphml><graph/>\n<graph/></graphml>", "line 2: the file holds 2 <graph>"),
    ("g.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
    ("g.graphml", '<!DOCTYPE graphml [\n<!ENTITY a "b">]><graphml>&a;</graphml>', "line 2: XML entity"),
    ("g.graphml", "<graphml>" + "<a>" * 100_000, "nested deeper"),
    ("g.graphml", "<html/>", "the root element is 'html'"),
    ("g.gexf", GEXF.replace('target="b"', ""), "line 8: <edge> has no target"),
    ("g.gml", GML.replace("id 2", "id 1"), "line 5: the node id 1 is used twice"),
    ("g.gml", GML.replace("target 2 key", "target 3 key"), "line 7: an edge names 3"),
    ("g.gml", GML.replace("w 1e-5", "w ?"), "line 6: the GML is broken"),
    ("g.gml", "graph 1", "where a block belongs"),
    ("g.gml", "graph [ " + "a [ " * 100_000, "nested deeper"),
    ("g.json", "[" * 100_000, "nested deeper"),
    ("g.json", NODE_LINK[:-3], "line 2: the JSON is broken"),
    ("g.json", NODE_LINK.replace('"source": "é"', '"source": "x"'), "line 2: an edge names 'x'"),
    ("g.json", NODE_LINK.replace('"w": 2', '"w": 2, "w": 3'), "line 2: an object has 'w' twice"),
    ("g.json", "[1, 2]", "not a graph"),
    ("g.json", '{"nodes": 3}', '"nodes" is 3'),
    ("g.json", '{"nodes": [], "arcs": [1]}', "there is 'arcs'"),
    ("g.json", '{"nodes": [{"id": 1}, {"id": 1}]}', "used twice"),
    ("g.json", '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', "an edge names 0"),
    ("g.json", '{"nodes": [{"index": 1}, {"index": 0}], "links": [{"source": 0, "target": 1}]}', "the two differ"),
    ("g.jsonl", APOC.replace('["A"]', '"A"'), "line 1: \"labels\" is 'A'"),
    ("g.jsonl", APOC.replace('"end":{"id":"1"}', '"end":{"id":"2"}'), "line 3: an edge names '2'"),
    ("g.csv", "", "empty"),
    ("g.csv", bytes(range(256)), "binary"),
    ("g.csv", b"PK\x03\x04", "workbook"),
    ("g.csv.gz", gzip.compress(b"from,to\na,b\n")[:-6], "cut short"),
    ("g.graphml", pickle.dumps(nx.path_graph(2)), "pickle"),
    ("g.gpickle", pickle.dumps(nx.path_graph(2), protocol=0), "pickle"),
]


@pytest.mark.parametrize(("name", "content", "complaint"), BAD, ids=[f"{case[0]} {case[2]}" for case in BAD])
def test_bad_content(tmp_path, name, content, complaint):
    assert complaint in refusal(saved(tmp_path, name, content))


def test_bad_arguments(tmp_path):
    path = saved(tmp_path, "g.gml", GML)
    assert "folder" in refusal(tmp_path)
    assert "only with a table" in refusal(path, path)
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_graph(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="unknown encoding"):
        read_graph(path, encoding="zlib")
    with pytest.raises(ValueError, match="decimal must be"):
        read_graph(path, decimal=";")
    with pytest.raises(TypeError, match="directed must be"):
        read_graph(path, directed="no")


def test_limits_apply_to_what_a_file_expands_to(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    assert "limit of 1 MiB" in refusal(saved(tmp_path, "g.csv.gz", gzip.compress(b"a" * 2**21)))


def test_defaults_that_multiply_are_refused(tmp_path):
    def repeated(element):
        return "".join(element.format(number) for number in range(5000))

    nodes = repeated('<node id="{}"/>')
    keys = repeated('<key id="k{0}" for="node" attr.name="a{0}" attr.type="int"><default>1</default></key>')
    graphml = f'<graphml>{keys}<graph edgedefault="directed">{nodes}</graph></graphml>'
    keys = repeated('<attribute id="{0}" title="a{0}" type="integer"><default>1</default></attribute>')
    gexf = f'<gexf><graph><attributes class="node">{keys}</attributes><nodes>{nodes}</nodes></graph></gexf>'
    for name, text in (("g.graphml", graphml), ("g.gexf", gexf)):
        assert "defaults would fill in 25,000,000 values" in refusal(saved(tmp_path, name, text))


TABLES = {
    "plain.csv": 'from;to;x;s\na;b;1,5;{p, q}\nb;c;2;"{}"\n',
    "typed.csv": ":START_ID(A),:END_ID(B),x:int[]\n1,1,2;3",
}


@pytest.mark.parametrize("name", [*SAMPLES, *TABLES])
def test_damage_raises_nothing_but_a_refusal(tmp_path, name):
    original = (TABLES.get(name) or SAMPLES[name][0]).encode()
    rng = random.Random(0)
    for _ in range(300):
        start, other = rng.randrange(len(original)), rng.randrange(len(original))
        patch = rng.choice([b"", original[other : other + rng.randrange(20)], rng.randbytes(1), b"[]", b"null"])
        path = saved(tmp_path, name, original[:start] + patch + original[start + rng.randrange(8) :])
        try:
            read_graph(path)
        except ValueError as error:
            assert str(error).startswith(str(path))


def test_reading_loads_no_solver(tmp_path):
    script = "import sys, nx_subgraph_ot; nx_subgraph_ot.read_graph(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, saved(tmp_path, "g.gml", GML)], capture_output=True, check=True)
    assert not {"numba", "ot", "nx_subgraph_ot._graph", "nx_subgraph_ot._solvers"} & set(run.stdout.decode().split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": [1, 2], "graph": {"edges": [{"source": 1, "target": 2}]}}', 'beside "nodes"'),
        ('{"nodes": [1, 2], "relationships": {"r": {"source": 1, "target": 2}}}', 'beside "nodes"'),
        ('<!DOCTYPE graphml SYSTEM "g.dtd">\n<graphml><graph><node id="caf&eacute;"/></graph></graphml>', "line 2"),
    ],
)
def test_content_that_would_vanish_is_refused(text, message, tmp_path):
    assert message in refusal(saved(tmp_path, "graph", text))


def test_gml_blocks_in_any_letter_case(tmp_path):
    path = saved(tmp_path, "g.gml", "graph [ Node [ id 1 ] node [ id 2 ] EDGE [ source 1 target 2 ] ]")
    assert list(read_graph(path).edges) == [(1, 2)]
