"""Opens a source: a file, a saved index or a database."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from .._files import read_source
from .._graph.index import GraphIndex
from .._graph.saved.blocks import is_saved_index
from .messages import flag_of
from .options import Flags, given, name_lists, reader_options, seconds

STANDARD_INPUT = "-"
_ADDRESS = re.compile(r"[\w+]+://")
_FOR_A_DATABASE = ("database", "labels", "relationship_types", "key", "max_fetch", "timeout", "approximate")
_FOR_A_TABLE = ("nodes", "columns")
_FOR_ANY_FILE = ("directed", "encoding", "decimal", "id_attribute", "types")
_USES = {"a Neo4j address": _FOR_A_DATABASE, "a table of edges": _FOR_A_TABLE, "a graph file": _FOR_ANY_FILE}


def is_address(source: str) -> bool:
    return bool(_ADDRESS.match(source))


def check_paths(source: str, others: Iterable[str]) -> None:
    """Refuse an address in the place of a file without repeating it, as it may hold a password."""
    paths = [*([] if is_address(source) else [source]), *others]
    for path in paths:
        if (is_address(path) or re.match(r"[^:/\\]{2,}:.*@", path)) and not os.path.exists(path):
            raise click.UsageError(
                "an address is given where a file belongs; only SOURCE can be one, written bolt://HOST:PORT, "
                "with credentials in NEO4J_USERNAME and NEO4J_PASSWORD"
            )
    if paths.count(STANDARD_INPUT) > 1:
        raise click.UsageError("standard input can be read only once; give - for one file, and name the others")


@contextmanager
def opened_source(flags: Flags, *, wanted: Collection[Hashable] = (), has_query_files: bool = False) -> Iterator[Any]:
    """`wanted` are the node attributes that will be compared."""
    source = flags["source"]
    # Flags for any file still have a use where the queries are files.
    for_files = _FOR_A_TABLE if has_query_files else _FOR_A_TABLE + _FOR_ANY_FILE
    if is_address(source):
        _refuse(flags, for_files, "SOURCE is an address")
        with _database(flags) as G:
            yield G
        return
    _refuse(flags, _FOR_A_DATABASE, "SOURCE is a file")
    if source != STANDARD_INPUT and is_saved_index(source):
        _refuse(flags, for_files, "SOURCE is a saved index; pass it when you make the index")
        yield GraphIndex.load(source)
    else:
        yield read_source(source, flags["nodes"], columns=flags["columns"], wanted=wanted, **reader_options(flags))


def _database(flags: Flags) -> Any:
    from neo4j_adapter import Neo4jGraph

    settings = given(flags, "database", "key", "max_fetch", "approximate")
    settings |= seconds(flags, "timeout")
    settings |= name_lists(flags, "labels", "relationship_types")
    return Neo4jGraph(flags["source"], **settings)


def _refuse(flags: Flags, keywords: Iterable[str], reason: str) -> None:
    for keyword, value in given(flags, *keywords).items():
        flag = "--undirected" if value is False else flag_of(keyword)
        use = next(use for use, group in _USES.items() if keyword in group)
        raise click.UsageError(f"{flag} is for {use}, and {reason}")
