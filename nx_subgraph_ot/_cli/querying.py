"""The ``query`` command: Cypher's rows go to standard output, and how the text was read to standard error."""

from __future__ import annotations

import json
import os
from typing import Any

import click

from .._api.querying import query_rows
from .._results.json_values import json_value
from .._results.rows import Rows
from .._results.rows_text import text_table
from .messages import Status, say
from .options import Flags, feature_options, given, seconds
from .output.as_csv import CsvWriter
from .output.stream import shown, write
from .queries import is_pattern_file, parameters_in, text_in
from .sources import STANDARD_INPUT, check_paths, opened_source


def answer_query(flags: Flags) -> Status:
    options: dict[str, Any] = given(flags, "k", "repair") | seconds(flags, "time_limit") | feature_options(flags)
    parameters, text = parameters_in(flags["parameters"]), flags["query"]
    is_file = (
        text == STANDARD_INPUT or (is_pattern_file(text) and "RETURN " not in text.upper()) or os.path.isfile(text)
    )
    check_paths(flags["source"], [*flags["nodes"], *[text] * is_file])
    text = text_in(text, flags["encoding"]) if is_file else text
    if flags["all_values"] and flags["k"] is not None:
        raise click.UsageError("--top and --all-values exclude each other; leave one out")
    if flags["all_values"]:
        options["k"] = None
    with opened_source(flags) as G:
        rows = query_rows(G, text, parameters, **options)
    for note in (*rows.repairs, *rows.readings):
        say(str(note))
    _write(rows, flags["output_format"])
    return Status.FOUND if rows else Status.NO_MATCH


def _write(rows: Rows, output_format: str | None) -> None:
    if output_format == "json":
        write(json.dumps(json_value(row)) + "\n" for row in rows)
    elif output_format == "csv":
        writer = CsvWriter()
        writer.write(rows.columns, (map(writer.cell, row.values()) for row in rows))
    else:
        lines = text_table(rows.columns, [list(row.values()) for row in rows], widest=None)
        write(shown(line) + "\n" for line in lines)
