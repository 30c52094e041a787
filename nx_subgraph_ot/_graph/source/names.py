"""The nodes' names, and the way from a name to its position, without a Python object for each node.

A dict of a million names would take longer to build than a query takes. Instead, the names ["cy", "ann", "bob"] come
with their sorted order, [1, 2, 0], in which a name is found by binary search.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arrays import Array
from ..columns import Column
from ..columns.packed import Numbers, Texts

_READ_AT_ONCE = 100_000


class Names(Sequence[Hashable]):
    def __init__(self, column: Column, order: Array = None) -> None:
        self.column = column
        if order is not None:
            self.order = order

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, position: Any) -> Any:
        chosen = range(len(self))[position]
        return self.column.values(chosen) if isinstance(position, slice) else self.column.values([chosen])[0]

    def __iter__(self) -> Iterator[Hashable]:
        for first in range(0, len(self), _READ_AT_ONCE):
            yield from self.column.values(np.arange(first, min(first + _READ_AT_ONCE, len(self))))

    @property
    def integers(self) -> Array:
        """The names as an array, if they are all whole numbers."""
        column = self.column
        if isinstance(column, Numbers) and column.array.dtype == np.int64 and len(column.array.shape) == 1:
            return column.array
        return None

    @cached_property
    def order(self) -> Array:
        """The positions sorted by name, where the names are all whole numbers or all text; else None."""
        if isinstance(self.column, Texts):
            texts = self.column.values()
            # The order of code points is also that of their UTF-8 bytes.
            return np.array(sorted(range(len(texts)), key=texts.__getitem__), np.int32)
        return None if self.integers is None else np.argsort(np.asarray(self.integers)).astype(np.int32)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return dict(zip(self, itertools.count()))

    def find(self, name: Any) -> int | None:
        """Return the position of the name that equals `name`, as a dict would find it."""
        hash(name)
        if self.order is None:
            return self._positions.get(name)
        wanted: Any
        if isinstance(self.column, Texts):
            wanted = name.encode("utf-8", "surrogatepass") if isinstance(name, str) else None
            key = self.column.bytes_at
        else:
            wanted = _as_integer(name)
            key = self._integer_at
        if wanted is None:
            return None
        rank = bisect.bisect_left(self.order, wanted, key=key)
        return int(self.order[rank]) if rank < len(self) and key(self.order[rank]) == wanted else None

    def _integer_at(self, position: int) -> Any:
        return int(self.integers[position])


def _as_integer(name: Any) -> int | None:
    try:
        return int(name) if int(name) == name else None
    except (TypeError, ValueError, OverflowError):
        return None


class PositionOf(Mapping[Hashable, int]):
    def __init__(self, names: Names) -> None:
        self._names = names

    def __getitem__(self, name: Hashable) -> int:
        position = self._names.find(name)
        if position is None:
            raise KeyError(name)
        return position

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
