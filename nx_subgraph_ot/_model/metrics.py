"""The metrics. A column holds one attribute of all source nodes (or edges), laid out for its metric."""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, Protocol

import numpy as np

from .._solvers.jit import kernel
from .features import Comparison, prepare
from .reading import read_array
from .values import ATOMS, Misfit, as_items, as_vector, equality_key

#: Cosine costs below this are rounding noise: parallel vectors must cost exactly 0.
COSINE_NOISE = 1e-14


class MisfitAt(Exception):
    """The source's value at `position` does not fit the metric."""

    def __init__(self, position: int, misfit: Misfit) -> None:
        self.position, self.misfit = position, misfit


class Column(Protocol):
    #: The class of each element, where elements with one value share a column of `costs`; else None.
    classes: np.ndarray | None

    def costs(self, comparison: Comparison) -> np.ndarray:
        """Return a new array with a row for each query value and a column for each class or element."""


def column_key(comparison: Comparison) -> tuple[Any, ...]:
    """Comparisons with the same key can share a column."""
    metric = comparison.metric
    if metric in ("sqeuclidean", "cosine"):
        return (comparison.name, metric, len(comparison.values[0]))
    return (comparison.name, "callable" if callable(metric) else "jaccard" if metric == "subset" else metric)


def build_column(comparison: Comparison, values: list[Any]) -> Column:
    """Lay out `values`, in which None stands for a lacking attribute."""
    metric = comparison.metric
    if callable(metric):
        return _RawColumn(values)
    if metric in ("sqeuclidean", "cosine"):
        return _VectorColumn(values, len(comparison.values[0]), unit=metric == "cosine")
    if metric in ("jaccard", "subset"):
        return _SetColumn(values)
    return _TextColumn(values) if metric == "text" else _EqualColumn(values)


def _each(convert: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    converted = []
    for position, value in enumerate(values):
        try:
            converted.append(None if value is None else convert(value))
        except Misfit as misfit:
            raise MisfitAt(position, misfit) from None
    return converted


def _numbered(keys: Iterable[Any], count: int) -> tuple[dict[Any, int], np.ndarray]:
    """Number the distinct keys in order of first appearance."""
    numbers: defaultdict[Any, int] = defaultdict(itertools.count().__next__)
    codes = read_array(map(numbers.__getitem__, keys), np.int32, count)
    return dict(numbers), codes


def _split_lacking(values: list[Any], filler: Any) -> tuple[list[Any], list[int]]:
    lacking = [position for position, value in enumerate(values) if value is None]
    return ([filler if value is None else value for value in values] if lacking else values), lacking


class _EqualColumn:
    def __init__(self, values: list[Any]) -> None:
        keys = values if ATOMS.issuperset(map(type, values)) else map(equality_key, values)
        self._numbers, codes = _numbered(keys, len(values))
        self.classes: np.ndarray | None = codes

    def costs(self, comparison: Comparison) -> np.ndarray:
        table = np.ones((len(comparison.values), len(self._numbers)))
        for row, value in enumerate(comparison.values):
            if value in self._numbers:
                table[row, self._numbers[value]] = 0
        return table


class _TextColumn:
    def __init__(self, values: list[Any]) -> None:
        try:
            folded = list(map(str.casefold, values))
        except TypeError:
            folded = _each(lambda value: prepare("text", value), values)
        numbers, codes = _numbered(folded, len(values))
        self.classes: np.ndarray | None = codes
        self._texts, self._lacking = _split_lacking(list(numbers), "")

    def costs(self, comparison: Comparison) -> np.ndarray:
        from rapidfuzz.distance import Levenshtein
        from rapidfuzz.process import cdist

        table = cdist(comparison.values, self._texts, scorer=Levenshtein.normalized_distance, dtype=np.float64)
        table[:, self._lacking] = 1
        return table


class _VectorColumn:
    classes: np.ndarray | None = None

    def __init__(self, values: list[Any], length: int, *, unit: bool) -> None:
        example = next((value for value in values if value is not None), np.zeros(length))
        filled, self._lacking = _split_lacking(values, example)
        matrix = self._read_at_once(filled, length)
        if matrix is None:
            vectors = _each(lambda value: self._read_one(value, length), values)
            matrix = np.array(_split_lacking(vectors, np.zeros(length))[0]).reshape(len(values), length)
        self._matrix = _unit_rows(matrix) if unit else matrix

    @staticmethod
    def _read_at_once(values: list[Any], length: int) -> np.ndarray | None:
        if not all(kind in (list, tuple, np.ndarray) or issubclass(kind, Real) for kind in set(map(type, values))):
            return None
        try:
            matrix = np.array(values)
        except ValueError:
            return None
        if matrix.dtype.kind not in "biuf" or matrix.size != len(values) * length or not np.isfinite(matrix).all():
            return None
        return matrix.astype(np.float64, copy=False).reshape(len(values), length)

    @staticmethod
    def _read_one(value: Any, length: int) -> np.ndarray:
        vector = as_vector(value)
        if len(vector) != length:
            raise Misfit(f"has length {len(vector)}, but the query's has length {length}")
        return vector

    def costs(self, comparison: Comparison) -> np.ndarray:
        cosine = comparison.metric == "cosine"
        queries = np.array(comparison.values)
        if cosine:
            queries = _unit_rows(queries)
        table = np.empty((len(queries), len(self._matrix)))
        for query, row in zip(queries, table, strict=True):
            _vector_costs(query, self._matrix, comparison.scale, cosine, row)
        if self._lacking:
            table[:, self._lacking] = 1
        return table


def _unit_rows(matrix: np.ndarray) -> np.ndarray:
    """Scale rows to length 1 without overflow. A zero row stays zero, so its cosine with anything is 0."""
    largest = np.abs(matrix).max(axis=1, keepdims=True)
    scaled = matrix / np.where(largest > 0, largest, 1)
    return scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1)


@kernel
def _vector_costs(query: np.ndarray, matrix: np.ndarray, scale: float, cosine: bool, row: np.ndarray) -> None:
    for element in range(len(row)):
        total = 0.0
        if cosine:
            for axis in range(len(query)):
                total += query[axis] * matrix[element, axis]
            cost = (1 - total) / 2
            row[element] = 0.0 if cost < COSINE_NOISE else 1.0 if cost > 1 else cost
        else:
            for axis in range(len(query)):
                difference = (query[axis] - matrix[element, axis]) / scale
                total += difference * difference
            # Equal to 1 - 1/(1 + d^2), but above 0 for the smallest differences, as `require` needs.
            row[element] = total / (1 + total) if total < 1e300 else 1.0


class _SetColumn:
    """Inverted lists: for each item, the elements that hold it."""

    classes: np.ndarray | None = None

    def __init__(self, values: list[Any]) -> None:
        sets, self._lacking = _split_lacking(values, ())
        numbered = None
        if {set, frozenset, list, tuple}.issuperset(map(type, sets)):
            with contextlib.suppress(TypeError):  # An unhashable item takes the careful path.
                numbered = self._number_items(sets)
        if numbered is None or not ATOMS.issuperset(map(type, numbered[0])):
            numbered = self._number_items(_each(as_items, sets))
        self._numbers, items, lengths = numbered
        room = np.bincount(items, minlength=len(self._numbers))
        self._starts = np.cumsum(room) - room
        self._stops = self._starts.copy()
        self._holders = np.empty(len(items), np.int32)
        self._sizes = np.zeros(len(sets))
        _invert(items, lengths, self._starts, self._stops, self._holders, self._sizes)

    @staticmethod
    def _number_items(sets: list[Any]) -> tuple[dict[Any, int], np.ndarray, np.ndarray]:
        lengths = read_array(map(len, sets), np.int64, len(sets))
        return *_numbered(itertools.chain.from_iterable(sets), int(lengths.sum())), lengths

    def costs(self, comparison: Comparison) -> np.ndarray:
        items = [self._numbers.get(item, -1) for value in comparison.values for item in value]
        lengths = [len(value) for value in comparison.values]
        table = np.empty((len(lengths), len(self._sizes)))
        lists = (self._starts, self._stops, self._holders, self._sizes)
        _set_costs(np.array(items, np.int64), np.array(lengths), lists, comparison.metric == "subset", table)
        if self._lacking:
            table[:, self._lacking] = 1
        return table


@kernel
def _invert(
    items: np.ndarray,
    lengths: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    holders: np.ndarray,
    sizes: np.ndarray,
) -> None:
    first = 0
    for element in range(len(lengths)):
        for at in range(first, first + lengths[element]):
            item = items[at]
            repeated = stops[item] > starts[item] and holders[stops[item] - 1] == element
            if not repeated:
                holders[stops[item]] = element
                stops[item] += 1
                sizes[element] += 1
        first += lengths[element]


@kernel
def _set_costs(
    items: np.ndarray, lengths: np.ndarray, lists: tuple[np.ndarray, ...], subset: bool, table: np.ndarray
) -> None:
    starts, stops, holders, sizes = lists
    first = 0
    for query in range(len(lengths)):
        row, length = table[query], lengths[query]
        for element in range(len(row)):
            row[element] = 0
        for at in range(first, first + length):
            if items[at] >= 0:
                for entry in range(starts[items[at]], stops[items[at]]):
                    row[holders[entry]] += 1
        first += length
        for element in range(len(row)):
            shared = row[element]
            whole = float(length) if subset else length + sizes[element] - shared
            row[element] = (whole - shared) / whole if whole > 0 else 0.0


class _RawColumn:
    classes: np.ndarray | None = None

    def __init__(self, values: list[Any]) -> None:
        self._values = values

    def costs(self, comparison: Comparison) -> np.ndarray:
        function: Any = comparison.metric
        table = np.ones((len(comparison.values), len(self._values)))
        for row, wanted in zip(table, comparison.values, strict=True):
            for position, value in enumerate(self._values):
                if value is None:
                    continue
                try:
                    cost = function(wanted, value)
                except Exception as error:
                    error.add_note(f"while comparing attribute {comparison.name!r}: {wanted!r} with {value!r}")
                    raise
                if not isinstance(cost, (float, int, Real, np.bool_)) or not 0 <= float(cost) <= 1:
                    raise MisfitAt(position, Misfit(f"returned {cost!r} for the query's value {wanted!r}"))
                row[position] = cost
        return table
