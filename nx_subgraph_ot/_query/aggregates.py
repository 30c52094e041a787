"""The aggregate functions. Each takes a block at a time, with the number of every row's group, and skips nulls.

``sum`` of [1, null, 2.5, 4] in the groups [0, 0, 1, 0] is [5, 2.5]: a sum of integers stays one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._graph.arrays import first_of_runs, stable_order
from .._graph.values import is_number
from .._join.columns import Values, used_only
from .._language.meaning import OPERATORS, Undefined, cypher_kind
from .._language.ordering import order_key
from .._language.times import time_kind
from .blocks import check_room, column_of


class Count:
    def __init__(self) -> None:
        self._counts = np.zeros(0, np.int64)

    def add(self, groups: np.ndarray, values: Values | None) -> None:
        """No row's value is null."""
        counts = np.bincount(groups, minlength=len(self._counts))
        counts[: len(self._counts)] += self._counts
        self._counts = counts

    def results(self, count: int) -> list[Any]:
        return [*self._counts.tolist(), *[0] * (count - len(self._counts))]


class Sum:
    name = "sum"

    def __init__(self) -> None:
        self._totals: dict[int, Any] = {}

    def add(self, groups: np.ndarray, values: Values) -> None:
        totals, add = self._totals, OPERATORS["+"]
        for group, part in self._parts(groups, used_only(values)):
            totals[group] = add(totals[group], part) if group in totals else part

    def _parts(self, groups: np.ndarray, values: Values) -> Iterator[tuple[int, Any]]:
        """Yield amounts that add up to each group's sum: one for each group, where NumPy's is exact."""
        for value in values.distinct:
            if not is_number(value) and time_kind(value) != "duration":
                advice = "convert it with toFloat() or toInteger()"
                raise Undefined(
                    f"{self.name}() needs numbers, not a {cypher_kind(value)} such as {value!r:.40}; {advice}"
                )
        if not all(type(each) is float or (type(each) is int and abs(each) < 2**36) for each in values.distinct):
            yield from zip(groups.tolist(), column_of(values), strict=True)
            return
        present, places = np.unique(groups, return_inverse=True)
        sums = np.bincount(places, np.array(values.distinct, np.float64)[values.codes])
        floats = np.bincount(places, np.array([type(each) is float for each in values.distinct])[values.codes])
        for group, total, has_float in zip(present.tolist(), sums.tolist(), floats.tolist(), strict=True):
            yield group, total if has_float else int(total)

    def results(self, count: int) -> list[Any]:
        return [self._totals.get(group, 0) for group in range(count)]


class Average(Sum):
    name = "avg"

    def __init__(self) -> None:
        super().__init__()
        self._count = Count()

    def add(self, groups: np.ndarray, values: Values) -> None:
        self._count.add(groups, values)
        super().add(groups, Values(values.codes, [float(x) if is_number(x) else x for x in values.distinct]))

    def results(self, count: int) -> list[Any]:
        pairs = zip(super().results(count), self._count.results(count), strict=True)
        return [OPERATORS["/"](total, rows) if rows else None for total, rows in pairs]


class Least:
    is_reversed = False

    def __init__(self) -> None:
        self._best: dict[int, Any] = {}

    def add(self, groups: np.ndarray, values: Values) -> None:
        codes, distinct = used_only(values)
        ranked = sorted(range(len(distinct)), key=lambda code: order_key(distinct[code]), reverse=self.is_reversed)
        order = np.lexsort((np.argsort(ranked)[codes], groups))
        winners = order[first_of_runs(groups[order])]
        choose = max if self.is_reversed else min
        for group, code in zip(groups[winners].tolist(), codes[winners].tolist(), strict=True):
            value = distinct[code]
            self._best[group] = choose(self._best[group], value, key=order_key) if group in self._best else value

    def results(self, count: int) -> list[Any]:
        return list(map(self._best.get, range(count)))


class Greatest(Least):
    is_reversed = True


class Collect:
    def __init__(self) -> None:
        self._groups = [np.zeros(0, np.intp)]
        self._items = [np.zeros(0, object)]
        self._held = 0

    def add(self, groups: np.ndarray, values: Values) -> None:
        self._held += len(groups)
        check_room(self._held, "collect() would hold")
        self._groups.append(groups)
        self._items.append(column_of(values))

    def results(self, count: int) -> list[Any]:
        groups = np.concatenate(self._groups)
        items = np.concatenate(self._items)[stable_order(groups)].tolist()
        stops = np.bincount(groups, minlength=count).cumsum().tolist()
        return [tuple(items[first:stop]) for first, stop in zip([0, *stops], stops, strict=False)]


BY_NAME: dict[str, Any] = {
    "count": Count,
    "sum": Sum,
    "avg": Average,
    "min": Least,
    "max": Greatest,
    "collect": Collect,
}
