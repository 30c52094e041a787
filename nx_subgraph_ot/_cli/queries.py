"""Reads the queries: graph files, pattern files and ``--pattern``."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Collection, Hashable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import networkx as nx

from .._files import read_query
from .._files.content import File
from .._files.decoding import read_text
from .._files.errors import naming_file
from .._files.settings import checked_settings
from .._language import Pattern, parameter_names, question_of
from .._language.tree import Property
from .messages import error_text, warnings_as_lines
from .options import Flags, reader_options

PATTERN_SUFFIXES = (".cypher", ".cql", ".cyp")

_PATTERN_START = re.compile(r"\s*(MATCH\s*)?\(", re.IGNORECASE)


class NamedQuery(NamedTuple):
    #: The path as given, or for ``--pattern`` that word.
    name: str
    Q: nx.Graph | Pattern

    def node_attributes(self) -> set[Hashable]:
        if isinstance(self.Q, nx.Graph):
            return set().union(*self.Q.nodes.values())
        question = question_of(self.Q)
        read = (column.value for column in (*question.compared(), *(question.columns or ())))
        return {each.key for each in read if isinstance(each, Property) and each.variable in question.nodes}


class Unreadable(NamedTuple):
    """Stands in the place of a query. The message names the file that is to blame."""

    message: str


def is_pattern_file(path: str) -> bool:
    return Path(path).suffix.lower() in PATTERN_SUFFIXES


def read_queries(flags: Flags, wanted: Collection[Hashable]) -> list[NamedQuery | Unreadable]:
    """Return the files' queries, then those of ``--pattern``. `wanted` are the node attributes that flags name."""
    paths, texts = flags["queries"], flags["patterns"]
    if not paths and not texts:
        raise click.UsageError("Missing argument 'QUERY...'; give a query's file, or --pattern TEXT")
    parameters = parameters_in(flags["parameters"])
    reading = reader_options(flags) | {"columns": flags["query_columns"], "wanted": wanted}
    queries: list[NamedQuery | Unreadable] = []
    with warnings_as_lines(of_query_file=True):
        for path, tables in zip(paths, _node_tables(flags), strict=True):
            if is_pattern_file(path):
                queries.append(_pattern_file(path, flags["encoding"], parameters))
            else:
                queries.append(_graph_file(path, tables, reading))
    for number, text in enumerate(texts, 1):
        queries.append(_pattern("pattern" if len(texts) == 1 else f"pattern {number}", text, parameters))
    _check_all_are_used(parameters, queries)
    return queries


def _node_tables(flags: Flags) -> list[Sequence[str]]:
    """Return, for each QUERY, the tables of its nodes."""
    paths, tables = flags["queries"], flags["query_nodes"]
    graphs = [path for path in paths if not is_pattern_file(path)]
    if not graphs and (tables or flags["query_columns"]):
        flag = "--query-nodes" if tables else "--query-columns"
        raise click.UsageError(f"{flag} is for a table of edges, and every query is a pattern")
    if len(graphs) == 1 or not tables:
        return [tables] * len(paths)
    if len(tables) != len(paths):
        raise click.UsageError(
            f"{len(paths)} queries need --query-nodes {len(paths)} times, in order, with '' for a query that has none"
        )
    return [[table] for table in tables]


def _graph_file(path: str, tables: Sequence[str], reading: dict[str, Any]) -> NamedQuery | Unreadable:
    try:
        return NamedQuery(path, read_query(path, [table for table in tables if table], **reading))
    except Exception as error:
        if _PATTERN_START.match(path) and not os.path.exists(path):
            return Unreadable(f"{path}: no such file; give a pattern's text with --pattern")
        return Unreadable(error_text(error, of_query_file=True))


def text_in(path: str, encoding: str | None) -> str:
    with naming_file(path):
        return read_text(File(path).take_content(), checked_settings(encoding=encoding).encoding)


def _pattern_file(path: str, encoding: str | None, parameters: dict[str, Any]) -> NamedQuery | Unreadable:
    try:
        text = text_in(path, encoding)
    except (OSError, ValueError) as error:
        return Unreadable(error_text(error))
    return _pattern(path, text, parameters)


def _pattern(name: str, text: str, parameters: dict[str, Any]) -> NamedQuery | Unreadable:
    try:
        used = {key: parameters[key] for key in parameters.keys() & parameter_names(text)}
        return NamedQuery(name, Pattern(text, **used))
    except (ValueError, TypeError) as error:
        # A pattern's refusals begin with that word themselves.
        return Unreadable(error_text(error) if name == "pattern" else f"{name}: {error_text(error)}")


def parameters_in(texts: Sequence[str]) -> dict[str, Any]:
    parameters = {}
    for text in texts:
        name, sign, value = text.removeprefix("$").partition("=")
        if not name or not sign:
            raise click.UsageError(f"--param must be NAME=JSON, as in year=1995, not {text!r}")
        if name in parameters:
            raise click.UsageError(f"--param names {name!r} twice")
        try:
            parameters[name] = json.loads(value)
        except (ValueError, RecursionError):
            raise click.UsageError(
                f"--param {name}: the value is not JSON; text needs double quotes, as in --param '{name}=\"some text\"'"
            ) from None
    return parameters


def _check_all_are_used(parameters: dict[str, Any], queries: Sequence[NamedQuery | Unreadable]) -> None:
    if any(isinstance(query, Unreadable) for query in queries):
        return  # That one may use the rest, and its own error says more.
    patterns = [query.Q for query in queries if isinstance(query, NamedQuery) and isinstance(query.Q, Pattern)]
    for name in parameters:
        if not any(name in pattern.parameters for pattern in patterns):
            raise click.UsageError(f"--param {name}: no pattern has ${name}; use it or leave it out")
