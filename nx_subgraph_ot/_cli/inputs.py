"""Opens the source and the queries, and finds the nodes that pins name."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import click
import networkx as nx

from .._files import read_graph
from .options import Flags, flag_of, given, name_lists, seconds

_ADDRESS = re.compile(r"[\w+]+://")
_READER = ("directed", "encoding", "decimal")
_DATABASE = ("database", "labels", "relationship_types", "key", "max_fetch", "timeout")


def check_paths(flags: Flags) -> None:
    """Refuse an address in the place of a file without repeating it, as it may hold a password."""
    sources = [] if _ADDRESS.match(flags["source"]) else [flags["source"]]
    for path in [*sources, *flags["queries"], *flags["nodes"], *flags["query_nodes"]]:
        if (_ADDRESS.match(path) or re.match(r"[^:/\\]{2,}:.*@", path)) and not os.path.exists(path):
            raise click.UsageError(
                "an address is given where a file belongs; only SOURCE can be one, written bolt://HOST:PORT, "
                "with credentials in NEO4J_USERNAME and NEO4J_PASSWORD"
            )


@contextmanager
def opened_source(flags: Flags) -> Iterator[Any]:
    if not _ADDRESS.match(flags["source"]):
        for keyword in given(flags, *_DATABASE):
            raise click.UsageError(f"{flag_of(keyword)} is for a Neo4j address, and SOURCE is a file")
        yield read_graph(flags["source"], flags["nodes"], **given(flags, *_READER))
        return
    if flags["nodes"]:
        raise click.UsageError("--nodes is for a table of edges, and SOURCE is an address")
    from neo4j_adapter import Neo4jGraph

    settings = given(flags, "database", "key", "max_fetch")
    settings |= seconds(flags, "timeout")
    settings |= name_lists(flags, "labels", "relationship_types")
    with Neo4jGraph(flags["source"], **settings) as G:
        yield G


def read_queries(flags: Flags) -> list[nx.Graph | Exception]:
    """Return each query, or in its place why it cannot be read."""
    paths, tables = flags["queries"], flags["query_nodes"]
    if len(paths) == 1 or not tables:
        return [_read_query(path, tables, flags) for path in paths]
    if len(tables) != len(paths):
        raise click.UsageError(
            f"{len(paths)} queries need --query-nodes {len(paths)} times, in order, with '' for a query that has none"
        )
    return [_read_query(path, [table], flags) for path, table in zip(paths, tables, strict=True)]


def _read_query(path: str, tables: Sequence[str], flags: Flags) -> nx.Graph | Exception:
    try:
        return read_graph(path, [table for table in tables if table], **given(flags, *_READER))
    except Exception as error:
        return error


def check_pins(texts: Sequence[str]) -> None:
    for text in texts:
        if "=" not in text:
            raise click.UsageError(f"--pin must be QUERY_NODE=SOURCE_NODE, not {text!r}")


def pin_reader(texts: Sequence[str], G: Any) -> Callable[[nx.Graph], dict[Hashable, Hashable]]:
    """Return the function that gives a query's pins. An unknown node stays text, for the matcher to report."""
    source_node = cache(lambda text: _node_called(text, G))

    def pins_of(Q: nx.Graph) -> dict[Hashable, Hashable]:
        pins: dict[Hashable, Hashable] = {}
        for text in dict.fromkeys(texts):
            # A name may itself hold "=".
            splits = [(_node_called(text[:at], Q), text[at + 1 :]) for at, each in enumerate(text) if each == "="]
            node, target = next((split for split in splits if split[0] in Q), splits[0])
            if node in pins:
                raise click.UsageError(f"--pin names query node {node!r} twice")
            pins[node] = source_node(target)
        return pins

    return pins_of


def _node_called(text: str, G: Any) -> Hashable:
    if isinstance(G, nx.Graph):
        return text if text in G else next((node for node in G if str(node) == text), text)
    if not re.fullmatch(r"-?(0|[1-9][0-9]{0,18})(\.[0-9]+)?", text):
        return text
    for node in (text, float(text) if "." in text else int(text)):
        with suppress(nx.NodeNotFound):
            G.neighborhood(node, 0)
            return node
    return text
