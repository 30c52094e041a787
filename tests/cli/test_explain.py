"""``--explain`` in each format."""

import json

import pytest

from tests.cli.support import records, rows

pytestmark = pytest.mark.usefixtures("films")

PATTERN = (
    """films.json --pattern "MATCH (m)-[r:ACTED_IN]->(p) WHERE p.name ~ 'Meg Rian' RETURN p AS star" """
    "--max-missing-edges 1 --max-cost 0.16 --explain"
)


def test_tables(cli):
    _, output, _ = cli("g.json q.json --explain")
    assert output.startswith(cli("g.json q.json")[1])
    lines = [line.split() for line in output.splitlines()]
    assert ["element", "attribute", "wanted", "found", "cost"] in lines
    assert ["a", "name", "Ana", "Anna"] in [line[:4] for line in lines]
    lines = [line.split()[:3] for line in cli(PATTERN)[1].splitlines()]
    assert lines[-3:] == [["row", "element", "attribute"], ["1", "r", "direction"], ["1", "star", "name"]]
    assert cli("big.json big.json --explain")[1].endswith("no charges\n")


@pytest.mark.parametrize("line", [PATTERN, f"{PATTERN} --all", "g.json q.json --explain -k 2"])
def test_json_and_csv(cli, line):
    found = records(cli(f"{line} --format json")[1])
    assert found
    for record in found:
        assert sum(charge["cost"] for charge in record["charges"]) == pytest.approx(record["cost"])
    header, first, *_ = rows(cli(f"{line} --format csv")[1])
    assert (header[-1], json.loads(first[-1])) == ("charges", found[0]["charges"])


@pytest.mark.parametrize("other", ["--count", "--params rows.csv"])
def test_what_has_no_matches_to_explain_is_refused(cli, other):
    assert f"--explain does not go with {other.split()[0]}" in cli(f"g.json q.json --explain {other}")[2]
