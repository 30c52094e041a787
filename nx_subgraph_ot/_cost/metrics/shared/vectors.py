"""Metrics on numbers and vectors. A number is a vector of length 1, and all values of a comparison have one length.

Their Cypher is null or NaN for a value that may not fit.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...._graph.columns import Column
from ...._graph.elements import Elements
from ...._graph.values import Misfit, WrongLength, as_vector, is_number
from .cypher import let
from .layout import Layout, MisfitAt, converted
from .metric import Cheapest, Comparison, Metric
from .points import MOST_AXES, Points

#: Between two looks at Ctrl-C.
_PRODUCTS_AT_ONCE = 50_000_000
#: Of the query nodes that have a vector, only so many are looked up: one is much like another.
_MOST_LOOKUPS = 4
_MOST_UNROLLED = 4
#: From this length on, `vector.similarity.*` is faster than arithmetic in Cypher.
LEAST_NATIVE = 16
#: Those functions work in 32-bit floats. This is four times the error of one rounding.
FLOAT32_ROUNDING = 2.0**-22


class VectorLayout:
    """A row for each element; any row where the value is absent."""

    classes: np.ndarray | None = None

    def __init__(self, matrix: np.ndarray, absent: np.ndarray) -> None:
        self.matrix = np.ascontiguousarray(matrix)
        self.absent = absent

    def points(self) -> Points:
        holders = np.delete(np.arange(len(self.matrix), dtype=np.int32), self.absent)
        return Points(holders, self.matrix[holders] if len(self.absent) else self.matrix)


class VectorMetric(Metric):
    """A subclass turns vectors into points, such that the cost rises with the distance between those."""

    prices_in_bulk = True
    server_index = "VECTOR"

    def as_points(self, matrix: np.ndarray) -> np.ndarray:
        return matrix

    def fill(self, table: np.ndarray, wanted: np.ndarray, points: np.ndarray, scale: float) -> None:
        """Write the cost of each of `points` into a row for each of `wanted`."""
        raise NotImplementedError

    def floor(self, distance: float, scale: float) -> float:
        """Return the least cost of a point that is at least this far away."""
        return 0.0

    def prepare(self, value: Any) -> np.ndarray:
        return as_vector(value)

    def prepare_wanted(self, values: list[Any], owners: Sequence[Any]) -> list[Any]:
        vectors = converted(as_vector, values)
        for position, vector in enumerate(vectors):
            if len(vector) == 0:
                raise MisfitAt(position, Misfit("is empty"))
            if len(vector) != len(vectors[0]):
                cause = f"has length {len(vector)}, but {owners[0]!r} has length {len(vectors[0])}"
                raise MisfitAt(position, WrongLength(cause))
        return vectors

    def fits(self, value: Any, wanted: Any) -> bool:
        try:
            return len(as_vector(value)) == len(wanted) and (np.ndim(value) > 0 or is_number(value))
        except Misfit:
            return False

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        length = len(comparison.values[0])
        matrix = column.matrix()
        if matrix is None or matrix.shape[1] != length or not np.isfinite(matrix).all():
            vectors = converted(lambda value: _read_one(value, length), column.values())
            filler = np.zeros(length)
            matrix = np.array([filler if vector is None else vector for vector in vectors]).reshape(-1, length)
        return VectorLayout(self.as_points(matrix), (~column.present()).nonzero()[0])

    def layout_key(self, wanted: Sequence[Any]) -> Hashable:
        return self.name, len(wanted[0])

    def fitting_vectors(self, column: Column, length: int) -> np.ndarray:
        """Return a row for each value that fits. Pricing reports the others."""
        matrix = column.matrix()
        if matrix is not None and matrix.shape[1] == length:
            return matrix[column.present() & np.isfinite(matrix).all(axis=1)]
        vectors = []
        for value in column.values():
            with suppress(Misfit):
                vectors.append(_read_one(value, length))
        return np.array(vectors)

    def vector_in_cypher(self, value: str, length: int) -> str:
        """Return an expression for the value as a list. That or an item is null or NaN if the value does not fit."""
        return on_vector(value, length, lambda vector: vector)

    def costs(self, layout: VectorLayout, comparison: Comparison) -> np.ndarray:
        wanted = self.as_points(np.array(comparison.values))
        table = np.empty((len(wanted), len(layout.matrix)))
        at_once = 1 + _PRODUCTS_AT_ONCE // max(layout.matrix.size, 1)
        for first in range(0, len(wanted), at_once):
            rows = slice(first, first + at_once)
            self.fill(table[rows], wanted[rows], layout.matrix, comparison.scale)
        if len(layout.absent):
            table[:, layout.absent] = 1
        return table

    def cheapest(
        self, elements: Elements, comparison: Comparison, most: int, layout: Callable[[], VectorLayout]
    ) -> Iterator[Cheapest]:
        length = len(comparison.values[0])
        if length > MOST_AXES:
            return
        points = elements.kept(("points", comparison.layout_key), lambda: layout().points())
        pairs = list(zip(comparison.holders, comparison.values, strict=True))
        for holder, wanted in pairs if length == 1 else pairs[:_MOST_LOOKUPS]:
            nearest, distance = points.nearest(self.as_points(wanted[None])[0], most)
            yield Cheapest(holder, nearest, self.floor(distance, comparison.scale))

    def zero_if_fitting(self, value: str, wanted: Any) -> str:
        checked = min(len(wanted), LEAST_NATIVE)
        return on_vector(value, len(wanted), lambda vector: sum_over_axes(checked, lambda i: f"0.0 * {vector}[{i}]"))

    def is_searchable(self, wanted: Any) -> bool:
        return len(wanted) > 1 and bool(wanted.any())


def _read_one(value: Any, length: int) -> np.ndarray:
    vector = as_vector(value)
    if len(vector) != length:
        raise WrongLength(f"has length {len(vector)}, but the query's has length {length}")
    return vector


def on_vector(value: str, length: int, cost: Callable[[str], str]) -> str:
    """Apply `cost` to the value if it is a vector of this length."""
    # Not LIST<INTEGER | FLOAT>, which 5.26 denies for a stored list. It also lacks the type VECTOR.
    converted = f"""CASE WHEN {value} IS :: BOOLEAN OR {value} IS :: LIST<BOOLEAN> THEN toIntegerList([] + {value})
        WHEN valueType({value}) STARTS WITH 'VECTOR' THEN toFloatList({value}) END"""
    scalar = (
        f"WHEN {value} IS :: INTEGER | FLOAT AND {value} = {value} THEN {cost(f'[{value}]')}" if length == 1 else ""
    )
    return f"""CASE {scalar} WHEN {value} IS :: LIST<FLOAT> OR {value} IS :: LIST<INTEGER>
        THEN CASE WHEN size({value}) = {length} THEN {cost(value)} END
        ELSE {let("vector_", converted, f"CASE WHEN size(vector_) = {length} THEN {cost('vector_')} END")} END"""


def sum_over_axes(length: int, term: Callable[[Any], str]) -> str:
    if length <= _MOST_UNROLLED:
        return f"({' + '.join(map(term, range(length)))})"
    return f"reduce(sum_ = 0.0, axis_ IN range(0, {length - 1}) | sum_ + {term('axis_')})"


def float32_margin(length: int) -> float:
    """Above the error of a sum of this many products, relative to the sum of their sizes."""
    return (length + 8) * FLOAT32_ROUNDING / 2
