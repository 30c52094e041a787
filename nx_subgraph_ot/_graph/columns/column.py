"""One attribute of all nodes, or of all edges, and two views of it that save work.

values     ["red", "blue", None, "red"]
Coded      codes [0, 1, -1, 0], distinct ["red", "blue"]    dictionary encoding: each value is priced once
Inverted   red: [0, 3], blue: [1]                           an inverted index: who has a value, with no scan
"""

from __future__ import annotations

import datetime
import itertools
import operator
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arrays import Array, Keeper, Positions, as_list, read_array, spans, stable_order
from ..values import ATOMS, Misfit, as_items, endless_nesting, equality_key, is_absent

_NEVER_ABSENT = frozenset({str, int, bool, bytes, list, tuple, set, frozenset, dict, np.ndarray, type(None)})


class Coded(NamedTuple):
    #: For each element, the place of its value in `distinct`; -1 where it is absent.
    codes: np.ndarray
    #: Values that differ in type, such as 1, 1.0 and True, are distinct. So are equal objects of unknown types.
    distinct: list[Any]


class Inverted(NamedTuple):
    """The elements with code `c` are `holders[starts[c]:starts[c + 1]]`, in order."""

    starts: Array
    holders: Array

    @classmethod
    def of(cls, codes: np.ndarray, count: int) -> Inverted:
        shifted = codes + 1
        return cls(np.cumsum(np.bincount(shifted, minlength=count + 1)), stable_order(shifted))

    def count(self, codes: Sequence[int]) -> int:
        chosen = np.array(codes, np.intp)
        return int((self.starts[chosen + 1] - self.starts[chosen]).sum())

    def union(self, codes: Sequence[int]) -> np.ndarray:
        if len(codes) == 1:
            return self.holders[self.starts[codes[0]] : self.starts[codes[0] + 1]]
        chosen = np.array(codes, np.intp)
        return np.sort(self.holders[spans(self.starts[chosen], self.starts[chosen + 1])[0]])


class Column(Keeper, ABC):
    """In every method, `positions=None` is all elements. What is returned may be shared: do not change it."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def values(self, positions: Positions = None) -> list[Any]:
        """Return Python objects, with None where the attribute is absent."""

    def present(self, positions: Positions = None) -> np.ndarray:
        values = self.values(positions)
        return np.frombuffer(bytearray(map(operator.is_not, values, itertools.repeat(None))), bool)

    def numbers(self, positions: Positions = None) -> np.ndarray | None:
        """Return int64 or float64, with 0 where absent; None unless these hold each value exactly. No bool counts."""
        values = self.values(positions)
        kinds = set(map(type, values)) - {type(None)}
        if kinds & {bool, np.timedelta64} or not all(
            issubclass(kind, (Integral, float, np.float32, np.float16)) for kind in kinds
        ):
            return None
        filled = [0 if value is None else value for value in values]
        if all(issubclass(kind, Integral) for kind in kinds):
            whole = list(map(int, filled))
            return np.array(whole, np.int64) if max(map(abs, whole), default=0) < 2**63 else None
        if any(isinstance(value, Integral) and abs(int(value)) > 2**53 for value in filled):
            return None
        return np.array(filled, np.float64)

    def matrix(self, positions: Positions = None) -> np.ndarray | None:
        """Return a float64 row for each element, with anything where absent; None unless all are plain and alike."""
        values = self.values(positions)
        kinds = set(map(type, values))
        if not all(kind in (list, tuple, np.ndarray, type(None)) or issubclass(kind, Real) for kind in kinds):
            return None
        if type(None) in kinds:
            example = next((value for value in values if value is not None), None)
            values = [example if value is None else value for value in values]
        try:
            matrix = np.array(values)
        except ValueError:
            return None
        if matrix.dtype.kind not in "biuf" or matrix.size == 0:
            return None
        return matrix.astype(np.float64, copy=False).reshape(len(values), -1)

    def times(self, positions: Positions = None) -> np.ndarray | None:
        """Return datetime64 or timedelta64, with anything where absent; None unless they are held in that form."""
        return None

    @property
    def is_zoned(self) -> bool:
        """Whether `times` are instants in UTC, and not what a local clock shows."""
        return False

    def take(self, positions: Positions) -> Column:
        """Return the column of some elements."""
        return Objects(self.values(positions))

    @cached_property
    def coded(self) -> Coded:
        return coded(self.values())

    @cached_property
    def inverted(self) -> Inverted:
        return Inverted.of(self.coded.codes, len(self.coded.distinct))

    def distinct(self) -> list[Any]:
        """`coded.distinct`, which some columns have without reading the codes."""
        return self.coded.distinct

    def codes_of_key(self, key: Hashable) -> Sequence[int]:
        """Return the codes of the values with this `equality_key`."""
        codes = self.kept("codes by value", lambda: _grouped([each] for each in map(equality_key, self.distinct())))
        return codes.get(key, [])

    def codes_with_key(self, key: Hashable) -> Sequence[int]:
        """Return the codes of the sets and sequences that hold an item with this `equality_key`."""
        return self.kept("codes by item", lambda: _grouped(map(_items, self.distinct()))).get(key, [])

    def holders(self, value: Any) -> np.ndarray:
        """Return the sorted elements whose value the metric "equal" takes for `value`."""
        return self.inverted.union(self.codes_of_key(equality_key(value)))

    def holders_of_item(self, item: Any) -> np.ndarray:
        """Return the sorted elements whose set or sequence holds `item`. A lone string is one item."""
        return self.inverted.union(self.codes_with_key(equality_key(item)))


class Objects(Column):
    """Any values, in a list."""

    def __init__(self, values: list[Any]) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def values(self, positions: Positions = None) -> list[Any]:
        return self._values if positions is None else list(map(self._values.__getitem__, as_list(positions)))


def without_blanks(values: list[Any]) -> list[Any]:
    """Put None for NaN, NaT and pandas.NA."""
    kinds = set(map(type, values))
    if kinds <= _NEVER_ABSENT:
        return values
    if kinds - {float} <= ATOMS:
        return [value if value == value else None for value in values]
    return [None if is_absent(value) else value for value in values]


def numbered(keys: Iterable[Any], count: int) -> tuple[dict[Any, int], np.ndarray]:
    """Number the distinct keys in order of first appearance."""
    numbers: defaultdict[Any, int] = defaultdict(itertools.count().__next__)
    codes = read_array(map(numbers.__getitem__, keys), np.int32, count)
    return dict(numbers), codes


def coded(values: list[Any]) -> Coded:
    kinds = set(map(type, values)) - {type(None)}
    plain = kinds <= {str, int, bytes} or kinds == {bool}
    keys = itertools.chain([None], values if plain else map(_exact_key, values))
    try:
        numbers, codes = numbered(keys, len(values) + 1)
    except RecursionError:
        raise endless_nesting() from None
    codes = codes[1:] - 1
    if plain:
        return Coded(codes, list(numbers)[1:])
    examples = np.empty(len(numbers), np.intp)
    examples[codes] = np.arange(len(values))
    return Coded(codes, [values[position] for position in examples[:-1].tolist()])


def _exact_key(value: Any) -> Hashable:
    """Return a key that two values share only if one can stand in for the other."""
    kind: Any = type(value)
    if kind is str or kind is int or value is None:
        return value
    if kind is float:
        return kind, value or repr(value)  # -0.0 equals 0.0.
    if kind in (bool, bytes, datetime.date):
        return kind, value
    if kind is datetime.datetime:
        return kind, value, id(value.tzinfo), value.fold
    if kind is list or kind is tuple:
        return kind, *map(_exact_key, value)
    if kind is set or kind is frozenset:
        return kind, frozenset(map(_exact_key, value))
    if kind is dict:
        return kind, *map(_exact_key, value.items())
    if isinstance(value, np.generic) or (kind is np.ndarray and not value.dtype.hasobject):
        return kind, value.dtype, value.shape, value.tobytes()
    return object, id(value)


def _items(value: Any) -> Iterable[Hashable]:
    try:
        return as_items(value)
    except Misfit:
        return ()


def _grouped(keys_by_code: Iterable[Iterable[Hashable]]) -> dict[Hashable, list[int]]:
    codes: dict[Hashable, list[int]] = {}
    for code, keys in enumerate(keys_by_code):
        for key in keys:
            codes.setdefault(key, []).append(code)
    return codes
