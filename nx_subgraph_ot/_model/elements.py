"""node_cost and the edge-attribute cost: the weighted mean of the attribute costs."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .features import Comparison, misfit_error
from .metrics import Column, MisfitAt, build_column, column_key

_Result = TypeVar("_Result")

#: Query elements times source elements. A cell takes 8 bytes in each of several tables, and edges have more tables.
MAX_CELLS = {"node": 250_000_000, "edge": 50_000_000}


class Classes(NamedTuple):
    """Groups the elements that the compared attributes cannot tell apart, so that each group is priced once."""

    of_element: np.ndarray
    sizes: np.ndarray
    #: One element of each class.
    examples: np.ndarray


class CostTable(NamedTuple):
    #: Query element by class, in [0, 1].
    costs: np.ndarray
    #: Where a required attribute costs more than 0; None if nothing is required.
    forbidden: np.ndarray | None
    classes: Classes


class Elements:
    """The attributes of a source's nodes or of its edges. Columns are built on first use and kept."""

    def __init__(
        self, attributes: Sequence[Mapping[Any, Any]], kind: str, name_at: Callable[[int], Any], reused: bool
    ) -> None:
        """Unless it is `reused` for other queries, a column holds only what its first query needs."""
        self.attributes = attributes
        self._kind, self._reused = kind, reused
        self._name_at = name_at
        self._columns: dict[Hashable, Column] = {}
        self._classes: dict[Hashable, Classes] = {}
        self._known: dict[Hashable, bool] = {}

    def has(self, name: Hashable) -> bool:
        if name not in self._known:
            self._known[name] = any(data.get(name) is not None for data in self.attributes)
        return self._known[name]

    def cost_table(self, comparisons: Sequence[Comparison], rows: int) -> CostTable:
        comparisons = [comparison for comparison in comparisons if comparison.holders]
        columns = [self._explained(self._column, comparison) for comparison in comparisons]
        key = tuple(map(column_key, comparisons))
        if key not in self._classes:
            self._classes[key] = _joint_classes(columns, len(self.attributes))
        classes = self._classes[key]
        if rows * len(classes.sizes) > MAX_CELLS[self._kind]:
            kind, option = self._kind, "features" if self._kind == "node" else "edge_features"
            raise ValueError(
                f"{rows:,} query {kind}s times {len(classes.sizes):,} different source {kind}s is above the limit of "
                f"{MAX_CELLS[kind]:,}; use a smaller query, a part of the source, or fewer {option}"
            )

        tables = [self._explained(self._costs, comparison) for comparison in comparisons]
        if len(tables) == 1 and not comparisons[0].required and min(comparisons[0].shares) == 1:
            return CostTable(tables[0], None, classes)
        costs = np.zeros((rows, len(classes.sizes)))
        forbidden = np.zeros(costs.shape, bool) if any(each.required for each in comparisons) else None
        for comparison, column, table in zip(comparisons, columns, tables, strict=True):
            spread = slice(None) if column.classes is None else column.classes[classes.examples]
            for holder, row in zip(comparison.holders, table, strict=True):
                costs[holder] += comparison.shares[holder] * row[spread]
                if forbidden is not None and comparison.required:
                    forbidden[holder] |= row[spread] > 0
        return CostTable(np.minimum(costs, 1, out=costs), forbidden, classes)

    def _column(self, comparison: Comparison) -> Column:
        name, key = comparison.name, column_key(comparison)
        if key not in self._columns:
            self._columns[key] = build_column(comparison, [data.get(name) for data in self.attributes], self._reused)
        return self._columns[key]

    def _costs(self, comparison: Comparison) -> np.ndarray:
        return self._column(comparison).costs(comparison)

    def _explained(self, action: Callable[[Comparison], _Result], comparison: Comparison) -> _Result:
        """Run `action`, and name the element if its value does not fit the metric."""
        name = comparison.name
        try:
            return action(comparison)
        except MisfitAt as found:
            owner = f"source {self._kind} {self._name_at(found.position)!r}"
            value = self.attributes[found.position][name]
            if callable(comparison.metric):
                raise ValueError(
                    f"the callable for attribute {name!r} {found.misfit} and the value {reprlib.repr(value)} "
                    f"of {owner}; it must return a number in [0, 1]"
                ) from None
            raise misfit_error(owner, name, value, comparison.metric, found.misfit) from None


def _joint_classes(columns: list[Column], count: int) -> Classes:
    codes = np.zeros(count, np.int64)
    for column in columns:
        if column.classes is None:
            return singleton_classes(count)
        codes = np.unique(codes * count + column.classes, return_inverse=True)[1] if codes.any() else column.classes
        codes = codes.astype(np.int64)
    sizes = np.bincount(codes)
    examples = np.empty(len(sizes), np.int64)
    examples[codes] = np.arange(count)
    return Classes(codes.astype(np.int32), sizes, examples)


def singleton_classes(count: int) -> Classes:
    return Classes(np.arange(count, dtype=np.int32), np.ones(count, np.int64), np.arange(count))
