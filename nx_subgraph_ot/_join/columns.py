"""Reads the properties of the nodes and edges that a search meets."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._graph.arrays import Positions
from .._graph.columns import coded
from .._graph.source import Column, Source
from .._language.meaning import plain

#: Says which of some nodes or arcs pass.
Test = Callable[[np.ndarray], np.ndarray]


def property_column(source: Source, of_edges: bool, key: str) -> Column:
    """A relationship from Neo4j that has a property `type` carries it as `type_`, and ``r.type`` then means that."""
    if not of_edges:
        return source.nodes.column(key)
    edges = source.edges
    if key != "type" or (source.reused and not edges.has("type_")):
        return edges.column(key)
    return edges.kept("stored type", lambda: _FirstPresent(edges.column("type_"), edges.column("type")))


class _FirstPresent(Column):
    def __init__(self, first: Column, second: Column) -> None:
        self._first = first
        self._second = second

    def __len__(self) -> int:
        return len(self._first)

    def values(self, positions: Positions = None) -> list[Any]:
        pairs = zip(self._first.values(positions), self._second.values(positions), strict=True)
        return [second if first is None else first for first, second in pairs]


class Values(NamedTuple):
    """Row `i` has the value ``distinct[codes[i]]``."""

    codes: np.ndarray
    distinct: list[Any]


def values_in(column: np.ndarray) -> Values:
    """Of an array of `plain` values."""
    codes, distinct = coded(column.tolist())
    return Values(codes + 1, [None, *distinct])


def used_only(values: Values) -> Values:
    used, codes = compacted(values.codes, len(values.distinct))
    return Values(codes, list(map(values.distinct.__getitem__, used.tolist())))


def type_test(source: Source, types: tuple[str, ...]) -> Test:
    """Return what tells which arcs have one of these types."""

    def has_type(arcs: np.ndarray) -> np.ndarray:
        codes, distinct = Reader.of(source.edges.column("type")).values(source.arcs.edge_of(arcs))
        return np.array([type(each) is str and each in types for each in distinct], bool)[codes]

    return has_type


class Numbers(NamedTuple):
    array: Any
    present: Any


class Reader:
    """Reads a column where it is asked, until that has cost as much as reading it all would."""

    def __init__(self, column: Column) -> None:
        self._column = column
        self._asked = 0

    @classmethod
    def of(cls, column: Column) -> Reader:
        return column.kept("reader", lambda: cls(column))

    def _reads_all(self, positions: np.ndarray) -> bool:
        self._asked += len(positions) + 64
        return 4 * self._asked >= len(self._column)

    def values(self, positions: np.ndarray) -> Values:
        column = self._column
        if self._reads_all(positions):
            codes, distinct = column.coded.codes[positions], column.coded.distinct
        else:
            codes, distinct = coded(column.values(positions))
        if len(distinct) <= 16:
            return Values(codes + 1, [None, *map(plain, distinct)])
        used, codes = compacted(codes + 1, len(distinct) + 1)
        return Values(codes, [plain(distinct[code - 1]) if code else None for code in used.tolist()])

    def present(self, positions: np.ndarray) -> np.ndarray:
        column = self._column
        return (
            column.kept("present", column.present)[positions]
            if self._reads_all(positions)
            else column.present(positions)
        )

    def numbers(self, positions: np.ndarray) -> Numbers | None:
        column = self._column
        if self._reads_all(positions):
            whole = column.kept("numbers", column.numbers)
            return None if whole is None else Numbers(whole[positions], self.present(positions))
        some = column.numbers(positions)
        return None if some is None else Numbers(some, column.present(positions))


def compacted(codes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the codes below `count` that occur, and `codes` as places among those."""
    if count > 8 * len(codes):
        return np.unique(codes, return_inverse=True)
    occurs = np.zeros(count, bool)
    occurs[codes] = True
    return occurs.nonzero()[0], (np.cumsum(occurs) - 1)[codes]
