"""What a source in memory holds: its `Schema`, and the answers of a `Probe`."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Hashable, Sequence, Set
from typing import Any

import numpy as np

from .._graph.arrays import first_of_runs, sorted_distinct
from .._graph.elements import Elements
from .._graph.schema import LOOKED_AT, Attribute, Schema
from .._graph.source import Column, Source
from .._graph.values import equality_key, is_sequence

_FIRST_LOOK = 64


class SourceProbe:
    def __init__(self, source: Source) -> None:
        self._source = source

    def _elements(self, kind: str) -> Elements:
        return self._source.nodes if kind == "node" else self._source.edges

    def example(self, kind: str, attribute: Hashable) -> Any:
        elements = self._elements(kind)
        return elements.kept(("example", attribute), lambda: _first_value(elements.column(attribute)))

    def labels(self, kind: str) -> Collection[Hashable]:
        elements = self._elements(kind)
        column = elements.column("labels" if kind == "node" else "type")
        return elements.kept("labels", lambda: {label for value in column.distinct() for label in _labels(value)})

    def has_any(self, names: Sequence[str]) -> bool:
        return any(name in self._source.position for name in names)


def _first_value(column: Column) -> Any:
    for value in column.values(np.arange(min(len(column), _FIRST_LOOK))):
        if value is not None:
            return value
    holders = np.flatnonzero(column.present())
    return column.values(holders[:1])[0] if len(holders) else None


def _labels(value: Any) -> list[Hashable]:
    return list(map(equality_key, value if isinstance(value, Set) or is_sequence(value) else [value]))


class _Groups:
    """The elements by their labels, or by their type."""

    def __init__(self, elements: Elements, reserved: str) -> None:
        self._elements = elements
        self._reserved = reserved
        codes, distinct = elements.column(reserved).coded
        self.of_element = codes.astype(np.int64) + 1
        self.labels: list[list[Any]] = [[None], *(_labels(value) or [None] for value in distinct)]

    def counts(self) -> dict[Any, int]:
        counts: Counter[Any] = Counter()
        for labels, count in zip(self.labels, np.bincount(self.of_element).tolist(), strict=False):
            counts.update(dict.fromkeys(labels if count else (), count))
        return dict(counts)

    def attributes(self) -> dict[Any, dict[Hashable, Attribute]]:
        found: dict[Any, dict[Hashable, Attribute]] = {}
        for name in self._elements.names:
            if name == self._reserved:
                continue
            column = self._elements.column(name)
            holders = _some_of_each_type(column, self.of_element)
            for group, value in zip(self.of_element[holders].tolist(), column.values(holders), strict=True):
                for label in self.labels[group]:
                    Schema.note(found.setdefault(label, {}), name, value)
        return found


def _some_of_each_type(column: Column, groups: np.ndarray) -> np.ndarray:
    """Return, for each group and each type of value in it, the first element that has one, and a few later ones."""
    holders = np.flatnonzero(column.present())
    keys = groups[holders]
    if column.numbers() is None:
        numbers: dict[type, int] = {}
        types = [numbers.setdefault(type(value), len(numbers)) for value in column.values(holders)]
        keys = keys * len(numbers) + np.array(types, np.int64)
    order = np.argsort(keys, kind="stable")
    firsts = first_of_runs(keys[order]).nonzero()[0]
    sizes = np.diff(firsts, append=len(order))
    spread = firsts[:, None] + sizes[:, None] * np.arange(LOOKED_AT) // LOOKED_AT
    return sorted_distinct(holders[order[spread.ravel()]])


def schema_of(source: Source) -> Schema:
    nodes, edges, arcs = _Groups(source.nodes, "labels"), _Groups(source.edges, "type"), source.arcs
    shape = (len(nodes.labels), len(edges.labels), len(nodes.labels))
    ends = (nodes.of_element[arcs.tails], edges.of_element[arcs.edge], nodes.of_element[arcs.heads])
    triples = zip(*np.unravel_index(np.unique(np.ravel_multi_index(ends, shape)), shape), strict=True)
    joins = {
        join
        for start, kind, end in triples
        for join in itertools.product(nodes.labels[start], edges.labels[kind], nodes.labels[end])
    }
    return Schema(
        directed=source.directed,
        nodes=source.size,
        edges=arcs.edge_count,
        labels=nodes.counts(),
        types=edges.counts(),
        joins=joins,
        node_attributes=nodes.attributes(),
        edge_attributes=edges.attributes(),
    )
