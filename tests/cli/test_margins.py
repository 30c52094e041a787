"""``match --margins``."""

import pytest

from nx_subgraph_ot import margins, read_graph
from tests.cli.support import records, rows


def test_json_has_the_margins_of_the_library(cli):
    status, output, _ = cli("g.json q.json --margins --format json --scale 10")
    expected = margins(read_graph("g.json"), read_graph("q.json"), scale=10)
    found = {each["query_node"]: tuple(each.values())[2:] for each in records(output)}
    assert (status, found) == (0, expected)


def test_a_pattern_as_a_table_and_as_csv(cli, films):
    line = "films.json --pattern '(p:Person)-->(m)' --pin p=p1 --margins"
    assert [row.split() for row in cli(line)[1].splitlines()[2:]] == [
        ["p", "p1", "(none)", "inf", "yes"],
        ["m", "m1", "m2", "0", "yes"],
    ]
    assert [row[1:] for row in rows(cli(f"{line} --format csv")[1])] == [
        ["query_node", "source_node", "rival", "gap", "proven"],
        ["p", "p1", "", "", "true"],
        ["m", "m1", "m2", "0.0", "true"],
    ]


def test_a_query_without_a_match_stops_no_other(cli):
    status, output, errors = cli("g.json big.json q.json --margins --scale 10")
    assert status == 1 and "big.json: no match" in errors and output.startswith("q.json: margins")


@pytest.mark.parametrize("flag", ["--top 2", "--max-cost 0", "--distinct nodes", "--count", "--all", "--explain"])
def test_flags_that_do_not_go_with_it(cli, flag):
    status, _, errors = cli(f"g.json q.json --margins {flag}")
    assert status == 2 and f"{flag.split()[0]} does not go with --margins" in errors
