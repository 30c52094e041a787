"""Finds the nodes that ``--pin``, ``--optional`` and ``--distinct`` name.

A flag holds only text, but a node may be a number: ``--pin p=7`` can mean the node "7" or the node 7, and the graph
decides which.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress
from typing import Any

import click
import networkx as nx

from .._api.running import provider_of
from .flags import DISTINCT, EVERY_NODE
from .options import Flags, names_in

#: A number as Python writes it, or the ``(key, node)`` of a collection.
_LITERAL = re.compile(r"-?(0|[1-9][0-9]{0,18})(\.[0-9]+)?|\(.*\)")


def check_pins(texts: Sequence[str]) -> None:
    for text in texts:
        if "=" not in text:
            raise click.UsageError(f"--pin must be QUERY_NODE=SOURCE_NODE, not {text!r}")


def query_node_options(flags: Flags, nodes: Collection[Hashable]) -> dict[str, Any]:
    """Return `optional` and `distinct`, where given. An unknown node stays text, for the matcher to report."""
    options: dict[str, Any] = {}
    if EVERY_NODE in flags["optional"]:
        options["optional"] = True
    elif flags["optional"]:
        options["optional"] = [_node_among(nodes, name) for name in names_in(flags["optional"])]
    if flags["distinct"] in DISTINCT:
        options["distinct"] = flags["distinct"]
    elif flags["distinct"] is not None:
        options["distinct"] = [_node_among(nodes, name) for name in names_in([flags["distinct"]])]
        if not options["distinct"] or not all(node in nodes for node in options["distinct"]):
            wanted = f"one of {', '.join(DISTINCT)}, or nodes that every query has"
            raise click.UsageError(f"--distinct must be {wanted}, not {flags['distinct']!r}")
    return options


class Pins:
    def __init__(self, texts: Sequence[str], G: Any) -> None:
        self._texts = list(dict.fromkeys(texts))
        self._G = G
        self._source_nodes: dict[str, Hashable] = {}

    def of(self, nodes: Collection[Hashable]) -> dict[Hashable, Hashable]:
        """Return the pins for a query with these nodes. An unknown node stays text, for the matcher to report."""
        pins: dict[Hashable, Hashable] = {}
        for text in self._texts:
            # A name may itself hold "=".
            signs = [at for at, each in enumerate(text) if each == "="]
            splits = [(_node_among(nodes, text[:at]), text[at + 1 :]) for at in signs]
            node, target = next((split for split in splits if split[0] in nodes), splits[0])
            if node in pins:
                raise click.UsageError(f"--pin names query node {node!r} twice")
            if target not in self._source_nodes:
                self._source_nodes[target] = _source_node(self._G, target)
            pins[node] = self._source_nodes[target]
        return pins


def _node_among(nodes: Collection[Hashable], text: str) -> Hashable:
    return text if text in nodes else next((node for node in nodes if str(node) == text), text)


def _source_node(G: Any, text: str) -> Hashable:
    if isinstance(G, nx.Graph):
        return _node_among(G, text)
    for node in _readings(text):
        with suppress(nx.NodeNotFound):
            provider_of(G).check([node])
            return node
    return text


def _readings(text: str) -> list[Hashable]:
    """Return what the text may name, or nothing if it can only be itself."""
    with suppress(ValueError, SyntaxError, TypeError, RecursionError):
        if _LITERAL.fullmatch(text):
            return list({text: None, ast.literal_eval(text): None})
    return []
