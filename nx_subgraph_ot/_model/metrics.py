"""The metrics. A column holds one attribute of all source nodes (or edges), laid out for its metric."""

from __future__ import annotations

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
#: Between two looks at Ctrl-C.
_PRODUCTS_AT_ONCE = 50_000_000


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


def build_column(comparison: Comparison, values: list[Any], reused: bool) -> Column:
    """Lay out `values`, in which None stands for a lacking attribute."""
    metric = comparison.metric
    if callable(metric):
        return _RawColumn(values)
    if metric in ("sqeuclidean", "cosine"):
        return _VectorColumn(values, len(comparison.values[0]), unit=metric == "cosine")
    if metric in ("jaccard", "subset"):
        return _SetColumn(values, None if reused else frozenset().union(*comparison.values))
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
        at_once = 1 + _PRODUCTS_AT_ONCE // max(self._matrix.size, 1)
        for first in range(0, len(queries), at_once):
            rows = slice(first, first + at_once)
            _vector_costs(queries[rows], self._matrix, comparison.scale, cosine, table[rows])
        if self._lacking:
            table[:, self._lacking] = 1
        return table


def _unit_rows(matrix: np.ndarray) -> np.ndarray:
    """Scale rows to length 1 without overflow. A zero row stays zero, so its cosine with anything is 0."""
    largest = np.abs(matrix).max(axis=1, keepdims=True)
    scaled = matrix / np.where(largest > 0, largest, 1)
    return scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1)


@kernel
def _vector_costs(queries: np.ndarray, matrix: np.ndarray, scale: float, cosine: bool, table: np.ndarray) -> None:
    for row in range(len(queries)):
        for element in range(len(matrix)):
            total = 0.0
            for axis in range(matrix.shape[1]):
                wanted, value = queries[row, axis], matrix[element, axis]
                total += wanted * value if cosine else ((wanted - value) / scale) * ((wanted - value) / scale)
            # Unlike 1 - 1/(1 + d^2), this form stays above 0 for the smallest differences, as `require` needs.
            cost = (1 - total) / 2 if cosine else total / (1 + total)
            table[row, element] = 0.0 if cosine and cost < COSINE_NOISE else cost if cost < 1 else 1.0


class _SetColumn:
    """Inverted lists: for each item, the elements that hold it."""

    classes: np.ndarray | None = None

    def __init__(self, values: list[Any], wanted: frozenset[Any] | None) -> None:
        """With `wanted`, it lists those items only."""
        sets, self._lacking = _split_lacking(values, frozenset())
        plain = self._plain(sets, wanted)
        # One flat list: keeping a new set for each element would set off the garbage collector on the user's graph.
        flat: list[Any] = []
        sizes, stops = [], []
        for position, value in enumerate(sets):
            try:
                held = value if plain and type(value) in (set, frozenset) else as_items(value)
            except Misfit as misfit:
                raise MisfitAt(position, misfit) from None
            flat += held if wanted is None else wanted & held
            sizes.append(len(held))
            stops.append(len(flat))
        self._sizes, lengths = np.array(sizes, np.float64), np.diff(np.array([0, *stops]))
        self._numbers, items = _numbered(flat, len(flat))
        self._starts = np.concatenate([[0], np.bincount(items).cumsum()])
        self._holders = np.repeat(np.arange(len(sets), dtype=np.int32), lengths)[_stable_order(items)]

    @staticmethod
    def _plain(sets: list[Any], wanted: frozenset[Any] | None) -> bool:
        """Whether the items that matter are their own equality keys."""
        items = wanted or itertools.chain.from_iterable(each for each in sets if type(each) in (set, frozenset))
        return ATOMS.issuperset(map(type, items))

    def costs(self, comparison: Comparison) -> np.ndarray:
        items = list(map(self._numbers.get, itertools.chain.from_iterable(comparison.values), itertools.repeat(-1)))
        lengths = [len(value) for value in comparison.values]
        table = np.empty((len(lengths), len(self._sizes)))
        lists = (self._starts, self._holders, self._sizes)
        _set_costs(np.array(items, np.int64), np.array(lengths), lists, comparison.metric == "subset", table)
        if self._lacking:
            table[:, self._lacking] = 1
        return table


def _stable_order(codes: np.ndarray) -> np.ndarray:
    """NumPy sorts 16-bit integers by radix, many times faster than wider ones."""
    return np.argsort(codes.astype(np.uint16) if codes.max(initial=0) < 2**16 else codes, kind="stable")


@kernel
def _set_costs(
    items: np.ndarray, lengths: np.ndarray, lists: tuple[np.ndarray, ...], subset: bool, table: np.ndarray
) -> None:
    starts, holders, sizes = lists
    first = 0
    for query in range(len(lengths)):
        row, length = table[query], lengths[query]
        for element in range(len(row)):
            row[element] = 0
        for at in range(first, first + length):
            if items[at] >= 0:
                for entry in range(starts[items[at]], starts[items[at] + 1]):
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
