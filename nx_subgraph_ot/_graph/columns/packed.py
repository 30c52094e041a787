"""Columns that are held in arrays, with no Python object for a value, so that a file can hold them as they are.

Numbers   [3, 5]                   array [3, 5]
Texts     ["ab", "c"]              data b"abc", starts [0, 2, 3]
Picked    ["x", None, "x"]         codes [0, -1, 0] into another column, ["x"]
Sparse    [None, ..., None, 7]     the positions that have a value, and another column, [7]
"""

from __future__ import annotations

import datetime
import itertools
import zoneinfo
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arrays import Array, Positions, picked, places_in, spans, starts_of
from .column import Coded, Column, coded

#: A column in which fewer than one element in so many has a value lists those elements.
SPARSE_BELOW = 16
#: So many texts are read faster one by one.
_FEW = 12


class Numbers(Column):
    """A row of an array for each element: a number, a time, or a vector. No element is absent."""

    def __init__(self, array: Array, form: str = "python") -> None:
        """`form` is what a row becomes: "python" (a scalar or a list), "tuple", or "numpy" (a scalar or an array)."""
        self.array = array
        self.form = form

    def __len__(self) -> int:
        return len(self.array)

    def values(self, positions: Positions = None) -> list[Any]:
        rows = picked(self.array, positions)
        if self.form == "numpy":
            return list(rows.copy())
        return list(map(tuple, rows.tolist())) if self.form == "tuple" else rows.tolist()

    def present(self, positions: Positions = None) -> np.ndarray:
        return np.ones(len(self if positions is None else positions), bool)

    def numbers(self, positions: Positions = None) -> np.ndarray | None:
        dtype = self.array.dtype
        if len(self.array.shape) > 1 or dtype.kind not in "iuf":
            return None
        if dtype == np.uint64:
            return super().numbers(positions)
        return picked(self.array, positions).astype(np.float64 if dtype.kind == "f" else np.int64, copy=False)

    def matrix(self, positions: Positions = None) -> np.ndarray | None:
        if self.array.dtype.kind not in "biuf":
            return None
        rows = picked(self.array, positions).astype(np.float64, copy=False)
        return rows.reshape(len(rows), int(np.prod(rows.shape[1:])))

    def times(self, positions: Positions = None) -> np.ndarray | None:
        return picked(self.array, positions) if self.array.dtype.kind in "mM" and len(self.array.shape) == 1 else None

    def take(self, positions: Positions) -> Column:
        return Numbers(picked(self.array, positions), self.form)

    @cached_property
    def coded(self) -> Coded:
        if len(self.array.shape) > 1:
            return coded(self.values())
        array = np.asarray(self.array)
        if array.dtype.kind == "i" and len(array) and int(array.max()) - int(array.min()) < len(array):
            return _renumbered(array.astype(np.int64) - int(array.min()), self)
        return _renumbered(np.unique(array, return_inverse=True)[1], self)


class ZonedTimes(Column):
    """Instants, in microseconds of UTC, that are shown in one time zone. No element is absent."""

    def __init__(self, array: Array, zone: str) -> None:
        """`zone` is a name such as "Europe/Paris", or an offset such as "+01:00"."""
        self.array = array
        self.zone = zone

    def __len__(self) -> int:
        return len(self.array)

    def values(self, positions: Positions = None) -> list[Any]:
        if self.zone[0] in "+-" or self.zone == "UTC":
            zone = datetime.time.fromisoformat("00:00" + self.zone.replace("UTC", "Z")).tzinfo
        else:
            zone = zoneinfo.ZoneInfo(self.zone)
        return [time.replace(tzinfo=datetime.UTC).astimezone(zone) for time in picked(self.array, positions).tolist()]

    def present(self, positions: Positions = None) -> np.ndarray:
        return np.ones(len(self if positions is None else positions), bool)

    def numbers(self, positions: Positions = None) -> None:
        return None

    def times(self, positions: Positions = None) -> np.ndarray:
        return picked(self.array, positions)

    @property
    def is_zoned(self) -> bool:
        return True

    def take(self, positions: Positions) -> Column:
        return ZonedTimes(picked(self.array, positions), self.zone)


class Texts(Column):
    """UTF-8 text, end to end. No element is absent."""

    def __init__(self, starts: Array, data: Array) -> None:
        self.starts = starts
        self.data = data

    @classmethod
    def of(cls, texts: Sequence[str]) -> Texts:
        encoded = [text.encode("utf-8", "surrogatepass") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return cls(starts_of(lengths), np.frombuffer(b"".join(encoded), np.uint8))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def values(self, positions: Positions = None) -> list[Any]:
        if positions is not None and len(positions) <= _FEW and isinstance(self.data, np.ndarray):
            return [self.bytes_at(position).decode("utf-8", "surrogatepass") for position in positions]
        if positions is None:
            starts, data = np.asarray(self.starts), np.asarray(self.data).tobytes()
        else:
            positions = np.asarray(positions, np.intp)
            firsts, stops = self.starts[positions], self.starts[positions + 1]
            starts, data = starts_of(stops - firsts), self.data[spans(firsts, stops)[0]].tobytes()
        return [
            data[first:stop].decode("utf-8", "surrogatepass") for first, stop in itertools.pairwise(starts.tolist())
        ]

    def present(self, positions: Positions = None) -> np.ndarray:
        return np.ones(len(self if positions is None else positions), bool)

    def numbers(self, positions: Positions = None) -> None:
        return None

    def matrix(self, positions: Positions = None) -> None:
        return None

    def bytes_at(self, position: int) -> bytes:
        first, stop = self.starts[position : position + 2].tolist()
        return self.data[first:stop].tobytes()


class Picked(Column):
    """For each element, a position in another column; -1 where it is absent."""

    def __init__(self, codes: Array, choices: Column, *, distinct: bool) -> None:
        """With `distinct`, the choices are as in `Coded.distinct`: each is picked by some element."""
        self.codes = codes
        self.choices = choices
        self.is_distinct = distinct

    def __len__(self) -> int:
        return len(self.codes)

    def values(self, positions: Positions = None) -> list[Any]:
        codes = picked(self.codes, positions)
        if len(codes) >= len(self.choices):
            return list(map([*self.choices.values(), None].__getitem__, codes.tolist()))
        values = iter(self.choices.values(codes[codes >= 0]))
        return [None if code < 0 else next(values) for code in codes.tolist()]

    def present(self, positions: Positions = None) -> np.ndarray:
        return picked(self.codes, positions) >= 0

    def numbers(self, positions: Positions = None) -> np.ndarray | None:
        return self._spread(self.choices.numbers, positions)

    def matrix(self, positions: Positions = None) -> np.ndarray | None:
        return self._spread(self.choices.matrix, positions)

    def times(self, positions: Positions = None) -> np.ndarray | None:
        return self._spread(self.choices.times, positions)

    @property
    def is_zoned(self) -> bool:
        return self.choices.is_zoned

    def _spread(self, read: Any, positions: Positions) -> np.ndarray | None:
        codes = picked(self.codes, positions)
        present = codes >= 0
        rows = read() if positions is None else read(codes[present])
        if rows is None:
            return None
        spread = np.zeros((len(codes), *rows.shape[1:]), rows.dtype)
        spread[present] = rows[codes[present]] if positions is None else rows
        return spread

    def take(self, positions: Positions) -> Column:
        codes = picked(self.codes, positions)
        if not self.is_distinct:
            return Picked(slots_of(codes >= 0), self.choices.take(codes[codes >= 0]), distinct=False)
        used, codes = np.unique(codes, return_inverse=True)
        any_absent = int(len(used) > 0 and used[0] < 0)
        return Picked((codes - any_absent).astype(np.int32), self.choices.take(used[any_absent:]), distinct=True)

    @cached_property
    def coded(self) -> Coded:
        if self.is_distinct:
            return Coded(np.asarray(self.codes), self.distinct())
        return _renumbered(np.append(self.choices.coded.codes, -1)[np.asarray(self.codes)], self)

    def distinct(self) -> list[Any]:
        return self.kept("distinct", self.choices.values) if self.is_distinct else self.coded.distinct


class Sparse(Column):
    """The values of the few elements that have one."""

    def __init__(self, length: int, holders: Array, held: Column) -> None:
        self._length = length
        self.positions = holders
        self.held = held

    def __len__(self) -> int:
        return self._length

    def take(self, positions: Positions) -> Column:
        slots = places_in(np.asarray(self.positions), np.asarray(positions, np.int32))
        return Picked(slots_of(slots >= 0), self.held.take(slots[slots >= 0]), distinct=False)

    def _at(self, positions: Positions) -> Column:
        return self.take(np.arange(self._length) if positions is None else positions)

    def values(self, positions: Positions = None) -> list[Any]:
        return self._at(positions).values()

    def present(self, positions: Positions = None) -> np.ndarray:
        return self._at(positions).present()

    def numbers(self, positions: Positions = None) -> np.ndarray | None:
        return self._at(positions).numbers()

    def matrix(self, positions: Positions = None) -> np.ndarray | None:
        return self._at(positions).matrix()

    def times(self, positions: Positions = None) -> np.ndarray | None:
        return self._at(positions).times()

    @property
    def is_zoned(self) -> bool:
        return self.held.is_zoned

    @cached_property
    def coded(self) -> Coded:
        return self._at(None).coded


def slots_of(present: np.ndarray) -> np.ndarray:
    """Number the present elements, and put -1 for the others."""
    return np.where(present, np.cumsum(present, dtype=np.int32) - 1, np.int32(-1))


def _renumbered(codes: np.ndarray, column: Column) -> Coded:
    """Number the codes that occur, other than -1, in order of first appearance."""
    firsts = np.full(int(codes.max(initial=0)) + 2, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    examples = np.sort(firsts[:-1][firsts[:-1] < len(codes)])
    numbers = np.full(len(firsts), -1, np.int32)
    numbers[codes[examples]] = np.arange(len(examples))
    return Coded(numbers[codes], column.values(examples))


def spread_out(length: int, holders: np.ndarray, held: Column) -> Column:
    """Return the column in which the sorted `holders` have the values `held`, and no other element has one."""
    if len(holders) == length:
        return held
    if len(holders) * SPARSE_BELOW < length:
        return Sparse(length, holders.astype(np.int32), held)
    codes = np.full(length, -1, np.int32)
    if isinstance(held, Picked):
        codes[holders] = held.codes
        return Picked(codes, held.choices, distinct=held.is_distinct)
    codes[holders] = np.arange(len(holders))
    return Picked(codes, held, distinct=False)
