"""Small tools for arrays, in memory or in a file."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .._solvers.cached_property import cached_property

_Value = TypeVar("_Value")

#: An ndarray, or a `blocks.CheckedArray`, which checks what is read. Index it for a part; `np.asarray` reads it all.
Array: TypeAlias = Any
#: Positions in an array or a list. None is all of them.
Positions: TypeAlias = Any
#: An iterator is drained without a look at Ctrl-C, so this many items are taken at a time.
_CHUNK = 4_096


class Keeper:
    """Keeps what callers derive from it. Threads may both build an entry, and then one is kept."""

    @cached_property
    def _kept(self) -> dict[Hashable, Any]:
        return {}

    def kept(self, key: Hashable, build: Callable[[], _Value]) -> _Value:
        if key not in self._kept:
            self._kept.setdefault(key, build())
        return self._kept[key]


def read_array(items: Iterable[Any], dtype: Any, count: int) -> np.ndarray:
    iterator, array = iter(items), np.empty(count, dtype)
    for first in range(0, count, _CHUNK):
        size = min(_CHUNK, count - first)
        if dtype is np.int32:  # `struct` converts integers several times faster than NumPy.
            struct.pack_into(f"{size}i", array.data, 4 * first, *itertools.islice(iterator, size))
        else:
            array[first : first + size] = np.fromiter(iterator, dtype, size)
    return array


def picked(array: Array, positions: Positions) -> np.ndarray:
    if positions is None:
        return np.asarray(array)
    rows = np.asarray(positions, np.intp)
    # For the rows of a matrix `take` is several times faster than indexing, but it would first copy a strided one.
    is_matrix = isinstance(array, np.ndarray) and array.ndim > 1 and array.flags.c_contiguous
    return array.take(rows, axis=0) if is_matrix else array[rows]


def as_list(positions: Positions) -> list[int]:
    return positions.tolist() if isinstance(positions, np.ndarray) else positions


def spans(firsts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return all the ranges `firsts[i]:stops[i]` in one array, and for each entry its `i`."""
    lengths = stops - firsts
    owners = np.repeat(np.arange(len(firsts)), lengths)
    return np.arange(len(owners)) + (stops - np.cumsum(lengths))[owners], owners


def starts_of(lengths: np.ndarray) -> np.ndarray:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def stable_order(codes: np.ndarray) -> np.ndarray:
    """Return the stable argsort of fewer than 2**31 codes from 0 to 2**31, by sorts that NumPy does faster."""
    if codes.max(initial=0) < 2**16:
        return np.argsort(codes.astype(np.uint16), kind="stable").astype(np.int32)
    keys = codes.astype(np.int64)
    keys <<= 32
    keys |= np.arange(len(codes), dtype=np.int32)
    keys.sort()
    return keys.astype(np.int32)


def sorted_distinct(values: np.ndarray) -> np.ndarray:
    """`np.unique`, which is many times slower on integers from NumPy 2.3 on."""
    ordered = np.sort(values)
    return ordered[first_of_runs(ordered)]


def first_of_runs(ordered: np.ndarray) -> np.ndarray:
    first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return first


def places_in(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return where each of `values` is in a sorted array, or -1."""
    if len(ordered) == 0:
        return np.full(len(values), -1)
    places = np.minimum(np.searchsorted(ordered, values), len(ordered) - 1)
    return np.where(ordered[places] == values, places, -1)
