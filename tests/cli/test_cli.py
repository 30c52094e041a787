import csv
import inspect
import io
import json
import socket
import warnings
from pathlib import Path

import networkx as nx
import pytest

from nx_subgraph_ot import Feature, read_graph
from nx_subgraph_ot._cli.command import program
from nx_subgraph_ot._cli.messages import with_flags
from nx_subgraph_ot._errors import Option, Wording, fault
from tests.cli.support import records, save
from tests.support.graphs import graph, hard_case


def test_every_option_is_a_documented_flag():
    flags = {parameter.name: parameter.opts[0] for parameter in program.commands["match"].params}
    assert set(inspect.signature(nx.subgraph_ot_matches.orig_func).parameters) - set(flags) == {"G", "Q"}
    page = (Path(__file__).parents[2] / "docs" / "reference" / "command-line.md").read_text()
    assert [flag for flag in flags.values() if flag.startswith("-") and f"`{flag}" not in page] == []


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--feature name=text --features age", {"features": {"name": "text", "age": None}}),
        (
            "--features age=sqeuclidean,weight=3,scale=9,name=text",
            {"features": {"age": Feature("sqeuclidean", 3, 9), "name": "text"}},
        ),
        ("--edge-features weight,scale=4", {"edge_features": {"weight": Feature("sqeuclidean", scale=4)}}),
        ("--edge-features weight=equal", {"edge_features": {"weight": "equal"}}),
        ("--no-features --edge-features ''", {"features": [], "edge_features": []}),
        ("--alpha 0 --time-limit none", {"alpha": 0}),
        ("--no-induced --radius inf", {"induced": False, "radius": float("inf")}),
        ("--method ssot --threshold 0.9 --radius 1", {"method": "ssot", "threshold": 0.9, "radius": 1}),
        ("--pin a=3 --pins b=0", {"pins": {"a": 3, "b": 0}}),
        ("--scale auto", {"scale": "auto"}),
        ("--scale 20 --features age,name=fuzzy", {"scale": 20, "features": {"age": None, "name": "fuzzy"}}),
        ("--features age,scale=auto", {"features": {"age": Feature("sqeuclidean", scale="auto")}}),
        ("--max-hops 2", {"max_hops": 2}),
        ("--pin c=3 --connected", {"pins": {"c": 3}, "connected": True}),
        ("--pin a=0 --pin c=3 --no-connected", {"pins": {"a": 0, "c": 3}, "connected": False}),
        ("--max-extra-edges 0", {"max_extra_edges": 0}),
        ("--require age --optional", {"require": ["age"], "optional": True}),
        ("--optional a --optional c --require age", {"require": ["age"], "optional": ["a", "c"]}),
        ("--pin a=3 --max-missing-edges 0", {"pins": {"a": 3}, "max_missing_edges": 0}),
    ],
)
def test_flags_give_the_librarys_answer(cli, flags, options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        expected = nx.subgraph_ot_match(read_graph("g.json"), read_graph("q.json"), **options)
    status, out, err = cli(f"g.json q.json --format json {flags}")
    assert (status, err.count("\n")) == (0, len(caught))
    assert records(out) == [{"query": "q.json", "rank": 1, "complete": expected.optimal, **expected.to_dict()}]


def test_a_match_in_pieces_is_warned_of_with_flags(cli):
    status, _, err = cli("g.json q.json --features age --no-edge-features --alpha 0 --pin b=0 --pin c=3")
    assert status == 0
    assert "in 2 pieces" in err and "Pass --connected for a match in one piece, or --no-connected" in err


def test_table(cli):
    assert cli("g.json q.json --features age --no-edge-features --alpha 0 --pin c=3 --radius inf")[1] == (
        "q.json: cost 0.4949, proven optimal\n"
        "  query node  match     cost\n"
        "  a (Ana)     0 (Anna)  0.5\n"
        "  b           1 (Bert)  0\n"
        "  c (Cleo)    3 (Dirk)  0.9846\n"
        "  missing edges: b -- c\n"
    )
    assert "  extra edges: 0 -- 2\n" in cli("g.json q.json --alpha 0")[1]


def test_rankings(cli):
    found = records(cli("g.json q.json --top 3 --format json")[1])
    assert [(each["rank"], each["optimal"], each["complete"]) for each in found] == [
        (1, True, True),
        (2, False, True),
        (3, False, True),
    ]
    assert len(records(cli("g.json q.json --max-cost 1 --distinct mappings --format json")[1])) == 24
    assert "ranking not proven" in cli("g.json q.json --top 2 --method ssot")[1]


@pytest.mark.parametrize("line", ["big.json", "big.json --top 2", "q.json --max-cost 0", "q.json --require age"])
def test_no_match_is_status_1(cli, line):
    status, out, err = cli(f"g.json {line}")
    assert (status, out, err.count("\n")) == (1, "", 1) and "no match" in err


def test_time_spent_with_nothing_found_is_status_2(cli):
    for name, each in zip(["g.json", "q.json"], hard_case(), strict=True):
        save(name, each)
    status, _, err = cli("g.json q.json --time-limit 0 --max-missing-edges 0")
    assert status == 2 and "--time-limit was reached" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("g.json", "Missing argument"),
        ("gone.json q.json", "gone.json: no such file"),
        ("g.json k=5/max_cost.json", "error: k=5/max_cost.json: no such file"),
        ("g.json .", "this is a folder"),
        ("g.json q.json --aplha 1", "--alpha"),
        ("g.json q.json --alpha nan", "--alpha must be"),
        ("g.json q.json --top 0", "--top must be 1 or more"),
        ("g.json q.json --time-limit soon", "--time-limit must be"),
        ("g.json q.json --time-limit -1", "--time-limit must be seconds, 0 or more, not"),
        ("g.json q.json --method sot --max-missing-edges 1", "--method 'sot' cannot enforce --max-missing-edges"),
        ("g.json q.json --features name=near", "--features name: unknown metric 'near'"),
        ("g.json q.json --features name=cosine", "such as --features name=equal"),
        ("g.json q.json --features name,weight=2", "a weight needs a metric"),
        ("g.json q.json --features scale=2", "must follow an attribute"),
        ("g.json q.json --features age --no-features", "contradict"),
        ("g.json q.json --require max_cost", "--require names 'max_cost'"),
        ("g.json q.json --pin a", "QUERY_NODE=SOURCE_NODE"),
        ("g.json q.json --pin a=1 --pin a=2", "twice"),
        ("g.json q.json q.json --pin a=9", "--pin names '9', which is not in the source"),
        ("g.json q.json --query-nodes q.json", "--query-nodes goes only with a table"),
        ("g.json q.json q.json --query-nodes n.csv", "2 queries need --query-nodes 2 times"),
        ("g.json q.json --key id", "--key is for a Neo4j address"),
        ("g.json q.json --plot no/such.png", "there is no folder no"),
        ("g.json q.json --plot match.doc", "must end in"),
        ("g.json q.json --scale wide", "--scale must be a finite number above 0, or 'auto', not 'wide'"),
        ("g.json q.json --optional z", "--optional names 'z', which is not in the query"),
        ("g.json q.json --distinct mapings", "--distinct must be one of nodes, mappings, disjoint, copies, graphs"),
        ("g.json q.json --count --all", "exclude each other"),
        ("g.json q.json --count --top 3", "--top does not go with --count"),
        ("g.json q.json --all --plot m.png", "--plot does not go with --all"),
        ("g.json q.json --approximate", "--approximate is for a Neo4j address"),
        ("g.json q.json --type age", "--type must be NAME=TYPE"),
        ("g.json q.json --query-columns a,b", "--query-columns goes only with a table"),
        ("g.json q.json --columns a,b", "g.json: this is JSON, and --columns goes only"),
        ("- - ", "standard input can be read only once"),
        ("g.json q.json --scheduler ''", "--scheduler is empty"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, line, message):
    status, out, err = cli(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("g.json 'bolt://me:a secret@{}'", "only SOURCE can be one"),
        ("me:secret@{} q.json", "written bolt://HOST:PORT"),
        ("bolt://{}?password=secret q.json", "must be SCHEME://HOST"),
        ("bolt://me:secret@{} q.json", "must not hold credentials"),
        ("bolt://{} q.json q.json", "no connection to Neo4j"),
        ("g.json q.json --scheduler {}", "no connection to a Dask scheduler"),
    ],
)
def test_bad_addresses(cli, monkeypatch, line, message):
    if "--scheduler" in line:
        pytest.importorskip("distributed")
    monkeypatch.setattr("nx_subgraph_ot._cli.searches.CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, out, err = cli(line.format(f"127.0.0.1:{deaf.getsockname()[1]}"))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err and "secret" not in err


def test_a_bad_query_loses_no_other_result(cli):
    status, out, err = cli("g.json q.json gone.json big.json g.json --format json")
    assert (status, [each["query"] for each in records(out)]) == (2, ["q.json", "g.json"])
    assert ["gone.json" in err.splitlines()[0], "big.json" in err.splitlines()[1]] == [True, True]
    assert cli("g.json big.json q.json")[0] == 1


def test_pins_name_numbers_or_text_in_each_query(cli):
    save("numbers.json", nx.path_graph(2))
    save("words.json", nx.path_graph("01"))
    found = records(cli("g.json numbers.json words.json --pin 0=3 --format json")[1])
    assert [each["mapping"] for each in found] == [{"0": 3, "1": 2}] * 2
    save("signs.json", nx.Graph([("x=1", "y=2")]))
    assert records(cli("signs.json signs.json --pin x=1=y=2 --format json")[1])[0]["mapping"]["x=1"] == "y=2"


def test_tables_and_the_readers_flags(cli):
    Path("e.csv").write_bytes("from;to\nżuk;b\n".encode("cp1250"))
    Path("n.csv").write_bytes("id;x\nżuk;1.500\nb;2\n".encode("cp1250"))
    flags = "--nodes n.csv --query-nodes n.csv --query-nodes '' --encoding cp1250 --decimal . --undirected"
    first, _ = records(cli(f"e.csv e.csv e.csv {flags} --format json")[1])
    assert first["subgraph"]["directed"] is False
    assert first["subgraph"]["nodes"][0] == {"id": "żuk", "attributes": {"x": 1.5}}


def test_warnings_and_progress_go_to_standard_error(cli):
    status, out, err = cli(r"g.json q.json q.json --features 'age,x\,y' --format json")
    assert (status, len(records(out)), err.count("\n")) == (0, 2, 1)
    assert err.startswith("nx-subgraph-ot: warning: no source node has the attribute 'x,y'")
    _, out, err = cli("g.json q.json q.json --progress --format json")
    assert len(records(out)) == 2 and "2/2" in err


def test_csv_keeps_formulas_as_text(cli):
    save("odd.json", nx.path_graph(["=1+1", " @x", "-a", -5, 'two\nlines, "quoted"']))
    rows = list(csv.DictReader(io.StringIO(cli("odd.json odd.json odd.json --format csv")[1])))
    assert [row["query_node"] for row in rows] == ["'=1+1", "' @x", "'-a", "-5", 'two\nlines, "quoted"'] * 2


@pytest.mark.parametrize("flags", ["", "--all"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_formula_starts_wherever_a_spreadsheet_splits(cli, delimiter, flags):
    names = ["x;=1", "y; @a", 'z;"=2', "t\t+3", "n\n-4", ";;=5", "plain;text"]
    save("odd.json", nx.path_graph(names))
    out = cli(f"odd.json odd.json --format csv {flags}")[1]
    cells = [cell for row in csv.reader(io.StringIO(out), delimiter=delimiter) for cell in row]
    assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))] == []
    assert "plain;text" in out and "x;'=1" in out


@pytest.mark.parametrize("output_format", ["table", "json", "csv"])
def test_names_cannot_steer_the_terminal(cli, output_format):
    save("odd.json", nx.Graph([("\x1b[2Jwiped", "\x9b1mbold")]))
    _, out, err = cli(f"odd.json odd.json '\x1b[2J.json' --format {output_format}")
    assert "wiped" in out and not {"\x1b", "\x9b"} & set(out + err)


def test_plots(cli):
    pytest.importorskip("matplotlib")
    assert cli("g.json q.json big.json g.json --plot match.svg")[0] == 1
    assert sorted(path.name for path in Path().glob("*.svg")) == ["match-1.svg", "match-3.svg"]
    Path("taken.png").mkdir()
    status, out, err = cli("g.json q.json --plot taken.png")
    assert (status, err) == (2, "nx-subgraph-ot: error: --plot taken.png: Is a directory\n") and "Anna" in out


def test_neo4j(cli, server, stored, monkeypatch):
    stored(read_graph("g.json"), "CommandLine")
    monkeypatch.setenv("NEO4J_PASSWORD", server.auth[1])
    line = f"{server.uri} q.json --label CommandLine --relationship-types LINK --key key --max-fetch 50 --timeout 200"
    (expected,) = records(cli("g.json q.json --pin a=3 --scale 20 --format json")[1])
    status, out, err = cli(f"{line} q.json --pin a=3 --scale 20 --format json")
    assert (status, err) == (0, "")
    assert [(each["mapping"], each["cost"]) for each in records(out)] == [(expected["mapping"], expected["cost"])] * 2
    status, _, err = cli(f"{line} --database absent")
    assert status == 2 and "has no database 'absent'; check --database" in err


@pytest.mark.parametrize("source", ["people.json", "people.csv --nodes names.csv", "database"])
@pytest.mark.parametrize("flags", ["", "--features firstName=text --require FIRSTNAME --edge-features sinceYear"])
def test_attribute_names_are_spelt_as_in_the_source(source, flags, cli, request, monkeypatch):
    G = graph([("x", "y", {"sinceYear": 1}), ("y", "z", {"sinceYear": 2})], firstName={"x": "A", "y": "B", "z": "C"})
    save("people.json", G)
    Path("people.csv").write_text("u,v,sinceYear\nx,y,1\ny,z,2\n")
    Path("names.csv").write_text("id,firstName\nx,A\ny,B\nz,C\n")
    Path("pair.csv").write_text("u,v,sinceYear\np,q,2\n")
    Path("wanted.csv").write_text("id,firstName\np,C\nq,B\n")
    if source == "database":
        server = request.getfixturevalue("server")
        request.getfixturevalue("stored")(G, label := f"Spelt{len(flags)}")
        monkeypatch.setenv("NEO4J_PASSWORD", server.auth[1])
        source = f"{server.uri} --labels {label} --key key"
    status, out, err = cli(f"{source} pair.csv --query-nodes wanted.csv {flags}")
    assert (status, err) == (0, "")
    assert out.split()[1:3] == ["cost", "0,"]
    assert [line.split()[:2] for line in out.splitlines()[2:4]] == [["p", "z"], ["q", "y"]]


def test_table_shows_a_cost_that_comes_from_edge_attributes_alone(cli):
    Path("x.csv").write_text("from,to,type\na,b,X\n")
    Path("y.csv").write_text("from,to,type\na,b,Y\n")
    assert "edge attributes differ" in cli("x.csv y.csv")[1]
    assert "edge attributes differ" not in cli("x.csv x.csv")[1]


def test_unmatched_nodes_have_a_row(cli):
    line = "g.json q.json --features age --require age --optional"
    assert [row.split()[-2] for row in cli(line)[1].splitlines()[2:5]] == ["(unmatched)", "(Bert)", "(unmatched)"]
    rows = csv.DictReader(io.StringIO(cli(f"{line} --format csv")[1]))
    assert [(row["query_node"], row["source_node"]) for row in rows] == [("a", ""), ("b", "1"), ("c", "")]


def test_a_ranking_says_whether_it_has_every_match(cli):
    save("edge.json", nx.path_graph(2))
    assert cli("big.json edge.json --max-cost 0")[1].startswith("edge.json: all 4 matches, ranking proven\n")
    assert cli("big.json edge.json --max-cost 0 --top 3")[1].startswith("edge.json: the best 3 matches, ranking")


def test_flags_take_the_place_of_keywords_and_of_no_other_text():
    parts = [Option("k", 3), ", ", Option("induced", False), ", ", Option("types", {"a b": "str"})]
    error = fault(ValueError, parts, Wording(" in Python", " in a shell"), ": max_cost=1 is my file")
    assert with_flags(error) == "--top 3, --no-induced, --type 'a b=str' in a shell: max_cost=1 is my file"


def test_timestamps_from_a_table_are_quantities(cli):
    Path("paid.csv").write_text("source,target,day\na,b,2024-04-01\nc,d,2024-05-04T00:00\ne,f,\n")
    Path("like.csv").write_text("source,target,day\nx,y,2024-05-01\n")
    line = "paid.csv like.csv --directed --type day=timestamp --edge-features day=sqeuclidean,scale=P3D --format json"
    status, out, _ = cli(line)
    assert (status, json.loads(out)["mapping"], json.loads(out)["structure_cost"]) == (0, {"x": "c", "y": "d"}, 0.125)
    Path("paid.csv").write_text("source,target,day\na,b,1 May\n")
    status, _, err = cli(line)
    assert status == 2 and "ISO 8601" in err and "line 2" in err


def test_the_table_names_a_go_between(cli):
    Path("paid.csv").write_text("source,target\nann,mule\nmule,bob\nbob,ann\n")
    Path("like.csv").write_text("source,target\nx,y\ny,x\n")
    status, out, _ = cli("paid.csv like.csv --directed --max-hops 2 --pin x=ann --pin y=bob")
    assert status == 0 and "x -> y takes the path ann -> mule, mule -> bob" in out and "differ" not in out
