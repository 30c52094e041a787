import json
from pathlib import Path

import pytest

from tests.cli.support import records, rows

pytestmark = pytest.mark.usefixtures("films")

FILMS_OF = "MATCH (p:Person)-[:ACTED_IN]->(m) WHERE p.name ~ $who RETURN m.title AS title, m.year ORDER BY title DESC"
OF_TOM = f"""films.json '{FILMS_OF}' --param 'who="tom hankz"'"""


def test_formats(cli):
    status, output, errors = cli(OF_TOM, "query")
    assert (status, output.splitlines()) == (0, ["title       m.year", "Big           1988", "=Sleepless    1993"])
    assert "p.name ~ 'tom hankz' read as 'Tom Hanks'" in errors
    assert rows(cli(f"{OF_TOM} --format csv", "query")[1]) == [
        ["title", "m.year"],
        ["Big", "1988"],
        ["'=Sleepless", "1993"],
    ]
    (row,) = records(cli("films.json 'MATCH (p {born: 1956}) RETURN p' --format json", "query")[1])
    assert row == {"p": {"id": "p1", "labels": ["Person"], "properties": {"name": "Tom Hanks", "born": 1956}}}


def test_repair(cli):
    Path("turned.cypher").write_text("MATCH (m:Movie)-[:ACTED_IN]->(p)\nRETURN DISTINCT p.name")
    status, _, errors = cli("films.json turned.cypher", "query")
    assert (status, "turn it, or pass --repair" in errors) == (1, True)
    status, output, errors = cli("films.json turned.cypher --repair", "query")
    assert (status, len(output.splitlines())) == (0, 3)
    assert "line 1, column 16: -[:ACTED_IN]-> changed to <-[:ACTED_IN]-" in errors


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"films.json '{FILMS_OF}'", "pass --param who=JSON"),
        ("films.json 'MATCH (n) DELETE n'", "line 1, column 11: DELETE is refused"),
        ("films.json absent.cypher", "absent.cypher"),
    ],
)
def test_errors(line, words, cli):
    status, output, errors = cli(line, "query")
    assert (status, output, words in errors) == (2, "", True)


def test_describe(cli):
    assert "  born: numbers, e.g. 1956\n" in cli("films.json --describe", "info")[1]
    assert json.loads(cli("films.json --describe --format json", "info")[1])["types"][0]["edges"] == 3
