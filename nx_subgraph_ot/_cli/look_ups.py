"""``match --params TABLE``: one pattern for each row of a table, whose rows come back with their matches."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import click

from .._batch.look_ups import Line, first_pattern, look_up, needed_columns, one_line
from .._files.settings import checked_settings
from .._files.tables.parameters import read_parameters
from .._graph.saved.blocks import is_saved_index
from .._language import parameter_names
from .._language.grammar import parse
from .._results.json_values import json_value
from .messages import Status, flag_of, say, with_flags
from .node_names import Pins, check_pins, query_node_options
from .options import Flags, given, reader_options
from .output.as_csv import CsvWriter
from .output.stream import aligned, value_text, write
from .queries import NamedQuery, is_pattern_file, parameters_in, text_in
from .sources import STANDARD_INPUT, check_paths, is_address, opened_source

_EXCLUDED = ("count", "all", "margins", "plot", "explain", "scheduler", "query_nodes", "query_columns")


def match_rows(flags: Flags, options: dict[str, Any]) -> Status:
    for keyword, value in given(flags, *_EXCLUDED).items():
        if value is not False:
            raise click.UsageError(f"{flag_of(keyword)} does not go with --params; leave one out")
    check_paths(flags["source"], [flags["params"], *flags["queries"], *flags["nodes"]])
    check_pins(flags["pins"])
    text = _pattern_text(flags)
    fixed = parameters_in(flags["parameters"])
    names = parameter_names(text)
    for name in fixed.keys() - names:
        raise click.UsageError(f"--param {name}: no pattern has ${name}; use it or leave it out")
    if names <= fixed.keys():
        raise click.UsageError("the pattern uses no column of --params; write $NAME for the column NAME")
    reading = reader_options(flags)
    # A type for $NAME is the table's alone, so that the source need not have such an attribute.
    types = {name.removeprefix("$"): kind for name, kind in sorted(reading["types"].items(), reverse=True)}
    settings = checked_settings(encoding=flags["encoding"], decimal=flags["decimal"], types=types)
    table = read_parameters(flags["params"], sorted(names - fixed.keys()), settings)
    needed_columns(text, [*(each for each in table.headings if each not in fixed), *fixed])

    example = first_pattern(text, table.values, fixed)
    nodes = example.nodes
    wanted = {*options.get("features", ()), *options.get("require", ()), *NamedQuery("", example).node_attributes()}
    options = {"k": None if "max_cost" in options else 1} | options | query_node_options(flags, nodes)
    with opened_source(_for_the_source(flags, reading["types"]), wanted=wanted) as G:
        options |= {"pins": Pins(flags["pins"], G).of(nodes), "progress": flags["progress"]}
        results = look_up(G, text, table.values, fixed, options, table.headings, with_compared=True)

    own_rows = zip(*table.cells, strict=True)
    rows = [[*own, *_cells(line)] for own, lines in zip(own_rows, results.lines, strict=True) for line in lines]
    _write([*table.headings, *map(str, results.titles)], rows, flags["output_format"])
    unmatched = sum(lines[0].cost is None for lines in results.lines)
    if unmatched:
        say(f"no match for {unmatched:,} of {len(results.lines):,} rows; the column {results.titles[-1]} says why")
    return Status.FOUND if unmatched < len(results.lines) else Status.NO_MATCH


def _pattern_text(flags: Flags) -> str:
    paths, texts = flags["queries"], flags["patterns"]
    if len(paths) + len(texts) != 1 or not all(map(is_pattern_file, paths)):
        raise click.UsageError("--params needs exactly one pattern; give --pattern TEXT, or a .cypher file")
    text = text_in(paths[0], flags["encoding"]) if paths else texts[0]
    parse(text)
    return text


def _for_the_source(flags: Flags, types: dict[str, str]) -> Flags:
    """Leave out what is for the table alone. An index and a database take no flags for files."""
    source = flags["source"]
    is_file = source == STANDARD_INPUT or not (is_address(source) or is_saved_index(source))
    escaped = {re.sub(r"([,=])", r"\\\1", name): kind for name, kind in types.items() if not name.startswith("$")}
    own = {"types": tuple(f"{name}={kind}" for name, kind in escaped.items())}
    return {**flags, **own} if is_file else {**flags, "types": (), "encoding": None, "decimal": None}


def _cells(line: Line) -> list[Any]:
    return [*line.values, line.cost, line.tied, None if line.problem is None else one_line(with_flags(line.problem))]


def _write(titles: Sequence[str], rows: list[list[Any]], output_format: str | None) -> None:
    if output_format == "json":
        write(json.dumps(dict(zip(titles, map(json_value, row), strict=True))) + "\n" for row in rows)
    elif output_format == "csv":
        writer = CsvWriter()
        writer.write(titles, (map(writer.cell, row) for row in rows))
    else:
        write(aligned([titles, *map(_for_people, rows)]))


def _for_people(row: list[Any]) -> list[str]:
    *values, cost, tied, problem = row
    texts = ["" if value is None else value_text(value) for value in values]
    return [*texts, "" if cost is None else f"{cost:.4g}", "tied" if tied else "", problem or ""]
