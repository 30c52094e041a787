"""The attributes of all nodes, or of all edges, behind one interface for both ways to store them.

    Dicts      [{"age": 30}, {"age": 40}]    as a NetworkX graph has them
    Columns    {"age": [30, 40]}             as an index has them

Either gives a column for a search, or some elements' dicts for a result.
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arrays import Positions, as_list
from ..values import is_absent
from .column import Column, Objects, without_blanks
from .packed import Sparse


class Records(ABC):
    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def names(self) -> list[Hashable]:
        """Return the attributes that some element has."""

    @abstractmethod
    def has(self, name: Hashable) -> bool: ...

    @abstractmethod
    def dicts(self, positions: Positions) -> list[Mapping[Any, Any]]: ...

    @abstractmethod
    def column(self, name: Hashable) -> Column: ...

    def take(self, positions: Positions) -> Records:
        return _Taken(self, positions)


class Dicts(Records):
    """A dict for each element, fetched when the first is needed."""

    def __init__(self, fetch: Callable[[], Sequence[Mapping[Any, Any]]]) -> None:
        self._fetch = fetch

    @cached_property
    def all(self) -> Sequence[Mapping[Any, Any]]:
        return self._fetch()

    def __len__(self) -> int:
        return len(self.all)

    def names(self) -> list[Hashable]:
        return list(filter(self.has, dict.fromkeys(itertools.chain.from_iterable(self.all))))

    def has(self, name: Hashable) -> bool:
        return any(name in data and not is_absent(data[name]) for data in self.all)

    def dicts(self, positions: Positions) -> list[Mapping[Any, Any]]:
        return list(map(self.all.__getitem__, as_list(positions)))

    def column(self, name: Hashable) -> Column:
        return Objects(without_blanks([data.get(name) for data in self.all]))

    def take(self, positions: Positions) -> Records:
        return Dicts(lambda: self.dicts(positions))


class Columns(Records):
    def __init__(
        self, length: int, columns: dict[Hashable, Column], blanks: dict[Hashable, Column] | None = None
    ) -> None:
        """Some element has a value in each of `columns`."""
        self._length = length
        self.columns = columns
        #: Where a dict held None, NaN or the like: that value in a tuple of one, so that `dicts` can give it back.
        self.blanks = blanks or {}

    def __len__(self) -> int:
        return self._length

    def names(self) -> list[Hashable]:
        return list(self.columns)

    def has(self, name: Hashable) -> bool:
        return name in self.columns

    def dicts(self, positions: Positions) -> list[Mapping[Any, Any]]:
        dicts: list[Any] = [{} for _ in range(len(positions))]
        for columns in (self.columns, self.blanks):
            for name, column in columns.items():
                for data, value in zip(dicts, column.values(positions), strict=True):
                    if value is not None:
                        data[name] = value[0] if columns is self.blanks else value
        return dicts

    def column(self, name: Hashable) -> Column:
        if name in self.columns:
            return self.columns[name]
        return Sparse(self._length, np.zeros(0, np.int32), Objects([]))


class _Taken(Records):
    """Some elements. Its attribute names are those of all the elements."""

    def __init__(self, whole: Records, positions: Positions) -> None:
        self._whole = whole
        self._positions = positions

    def __len__(self) -> int:
        return len(self._positions)

    def names(self) -> list[Hashable]:
        return self._whole.names()

    def has(self, name: Hashable) -> bool:
        return self._whole.has(name)

    def dicts(self, positions: Positions) -> list[Mapping[Any, Any]]:
        return self._whole.dicts([self._positions[position] for position in as_list(positions)])

    def column(self, name: Hashable) -> Column:
        return self._whole.column(name).take(self._positions)
