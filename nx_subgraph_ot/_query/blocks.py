"""Tools for blocks of rows: joining them up, and numbering the rows that are the same to DISTINCT."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._errors import SearchLimitError
from .._join.columns import Values, compacted, values_in
from .._join.rows import Rows
from .._language.ordering import distinct_key

#: The most rows that a result, a sort, the groups of an aggregation or all its lists may have.
MAX_ROWS = 5_000_000
#: In a subquery, the column that says which outer row each row belongs to.
ORIGIN = ""


def check_room(count: int, what: str) -> None:
    if count > MAX_ROWS:
        cause = f"{what} more than {MAX_ROWS:,} rows, which is the limit in memory"
        raise SearchLimitError(f"{cause}; add a LIMIT or a condition, or count the rows with count(*)")


def objects(values: Sequence[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))


def column_of(values: Values) -> np.ndarray:
    return objects(values.distinct)[values.codes]


def joined(blocks: Sequence[Rows]) -> Rows:
    """There must be at least one."""
    if len(blocks) == 1:
        return blocks[0]
    return Rows.of(
        {name: np.concatenate([each.at[name] for each in blocks]) for name in blocks[0].at}, sum(map(len, blocks))
    )


class Keys(NamedTuple):
    """Rows with equal ``keys[codes[i]]`` are the same. Without `keys`, the codes are positions, and the keys too."""

    codes: np.ndarray
    keys: list[Hashable] | None = None

    @classmethod
    def of(cls, column: np.ndarray | Values) -> Keys:
        if isinstance(column, np.ndarray) and column.dtype != object:
            return cls(column)
        codes, distinct = values_in(column) if isinstance(column, np.ndarray) else column
        return cls(codes, list(map(distinct_key, distinct)))

    def at(self, rows: np.ndarray) -> Iterable[Hashable]:
        codes = self.codes[rows].tolist()
        return codes if self.keys is None else map(self.keys.__getitem__, codes)


def combinations(columns: Sequence[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row of each combination of these codes, in order, and each row's place among those."""
    combined, size = np.zeros(count, np.int64), 1
    for codes in columns:
        width = int(codes.max(initial=0)) + 2
        used, combined = compacted(combined * width + codes + 1, size * width)
        size = len(used)
    firsts = np.full(size, count)
    firsts[combined[::-1]] = np.arange(count)[::-1]
    order = np.argsort(firsts)
    places = np.empty(size, np.intp)
    places[order] = np.arange(size)
    return firsts[order], places[combined]


class Numbering:
    """Numbers rows by their keys, from 0 and in order of first appearance, across all the blocks that it sees."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def of(self, columns: Sequence[Keys], count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's number, and the rows at which a number is first given."""
        known, before = self._numbers, len(self._numbers)
        firsts, places = combinations([each.codes for each in columns], count)
        keys = zip(*(each.at(firsts) for each in columns), strict=True) if columns else [()]
        numbers = np.array([known.setdefault(key, len(known)) for key in keys], np.intp)
        check_room(len(known), "DISTINCT or a grouping would hold")
        highest_before = np.maximum.accumulate(np.append(before - 1, numbers[:-1]))
        return numbers[places], firsts[numbers > highest_before]
