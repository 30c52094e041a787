import gzip
from pathlib import Path

import pytest

from tests.cli.support import records, rows

pytestmark = pytest.mark.usefixtures("films")
ASK = "films.json --pattern '(p:Person) WHERE p.name ~ $who RETURN p'"


def test_rows_come_back_as_they_were_written(cli):
    Path("t.csv").write_text("A title\n\nid;who\n007;Hanks\n008;\n#9;=Nobody\n")
    status, out, err = cli(f"{ASK} --params t.csv --format csv")
    header, found, null, nobody = rows(out)
    assert status == 0 and "2 of 3 rows" in err
    assert header == ["id", "who", "p", "cost", "tied", "problem"]
    assert found[:3] == ["007", "Hanks", "p1"] and null == ["008", "", "", "", "false", "$who is null"]
    assert nobody[:2] == ["#9", "'=Nobody"] and nobody[-1].startswith("no match")


def test_one_column_keeps_its_commas_and_gaps(cli):
    Path("t.csv.gz").write_bytes(gzip.compress(b'who\nRYAN, Meg\n\n"HANKS, Tom"\n'))
    found = records(cli(f"{ASK} --params t.csv.gz --format json")[1])
    assert [(each["who"], each["p"]) for each in found] == [("RYAN, Meg", "p2"), (None, None), ("HANKS, Tom", "p1")]


@pytest.mark.parametrize("name", ["t.xlsx", "t.parquet"])
def test_binary_tables(cli, name):
    pytest.importorskip("openpyxl")
    table = pytest.importorskip("pandas").DataFrame({"who": ["Meg Rian"]})
    (table.to_excel if name.endswith("xlsx") else table.to_parquet)(name, index=False)
    status, out, _ = cli(f"{ASK} --params {name}")
    assert status == 0 and out.splitlines()[1].split()[:3] == ["Meg", "Rian", "p2"]


def test_numbers_types_and_fixed_parameters(cli):
    Path("t.csv").write_text("y\n1988\nunknown\n1993\n")
    Path("q.cypher").write_text("(p)-->(m) WHERE m.year = $y AND p.name ~ $who")
    line = """films.json q.cypher --params t.csv --param 'who="Tom"' --format json"""
    assert [each["m.year"] for each in records(cli(line)[1])] == [1988, None, 1993]
    assert cli(f"{line} --type '$y=str'")[0] == 1


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        ("name\nTom\n", "", "no header that has"),
        ("who,x\nTom,1,2\n", "", "line 2"),
        ("who,who\nTom,Meg\n", "", "2 columns named"),
        ("who\nTom\n", "--count", "does not go with --params"),
        ("who\nTom\n", "q.json", "exactly one pattern"),
        ("who\nTom\n", "--param x=1", "no pattern has $x"),
    ],
)
def test_refusals(cli, table, flags, message):
    Path("t.csv").write_text(table)
    status, out, err = cli(f"{ASK} --params t.csv {flags}")
    assert (status, out) == (2, "") and message in err


def test_cutoff(cli):
    line = """films.json --pattern "(p) WHERE p.name ~ 'Tom Hankz'" --features name=words"""
    assert cli(line)[0] == 0 and cli(f"{line},cutoff=0.01")[0] == 1
