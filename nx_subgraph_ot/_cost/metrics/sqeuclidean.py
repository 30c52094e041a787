""" "sqeuclidean": ``d**2 / (1 + d**2)``, where `d` is the Euclidean distance over the scale.

At a scale of 10, wanting 50, the number 60 costs 0.5 and the number 80 costs 0.9.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._graph.columns import Column
from ..._solvers.jit import kernel
from .shared.cypher import Condition, Formula, equal_values, let, one_of
from .shared.points import SAFE_LENGTH
from .shared.vectors import FLOAT32_ROUNDING, LEAST_NATIVE, VectorMetric, float32_margin, on_vector, sum_over_axes

#: From here on, neighbouring integers share a float.
_BLURRED = 2**53


class SquaredEuclidean(VectorMetric):
    name = "sqeuclidean"
    takes_scale = True
    server_similarity = "euclidean"

    def lays_out_misfits(self, column: Column, wanted: Any) -> bool:
        """A layout reads True as 1."""
        return len(wanted) == 1 and column.numbers() is None

    def blurs(self, wanted: Sequence[Any]) -> bool:
        return any(abs(vector).max() >= _BLURRED for vector in wanted)

    def fill(self, table: np.ndarray, wanted: np.ndarray, points: np.ndarray, scale: float) -> None:
        _fill(table, wanted, points, scale)

    def price_of_distances(self, distances: np.ndarray) -> np.ndarray:
        return np.fmin(distances**2 / (1 + distances**2), 1.0)

    def floor(self, distance: float, scale: float) -> float:
        distance /= scale
        square = min(distance, SAFE_LENGTH) ** 2 * (1 - 1e-9)  # A tree rounds distances in its own way.
        return square / (1 + square) if distance > 1 / SAFE_LENGTH else 0.0

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula:
        length = len(wanted[0])
        lost = _distance_lost(list(wanted), scale) if native and length >= LEAST_NATIVE else None

        def write(value: str, to: str) -> str:
            if lost is None:
                return _in_cypher(value, to, length, None if scale == 1 else f"${prefix}_scale")
            return _native_bound(value, to, length, f"${prefix}_scale", f"${prefix}_lost")

        parameters = {f"{prefix}_scale": float(scale), f"{prefix}_lost": lost}
        return Formula(write, [vector.tolist() for vector in wanted], parameters)

    def lookup(self, wanted: Any, value: str, name: str) -> Condition | None:
        if self.blurs([wanted]):
            return None
        numbers = tuple(wanted.tolist())
        as_number = equal_values(numbers[0]) if len(numbers) == 1 else None
        return one_of((equal_values(numbers) or []) + (as_number or []), value, name)


@kernel
def _fill(table: np.ndarray, wanted: np.ndarray, points: np.ndarray, scale: float) -> None:
    for row in range(len(wanted)):
        for element in range(len(points)):
            square = 0.0
            for axis in range(points.shape[1]):
                difference = (wanted[row, axis] - points[element, axis]) / scale
                square += difference * difference
            # Unlike 1 - 1/(1 + d^2), this form stays above 0 for the smallest differences, as `require` needs.
            cost = square / (1 + square)
            table[row, element] = cost if cost < 1 else 1.0


def _in_cypher(value: str, wanted: str, length: int, scale: str | None) -> str:
    scaled = "" if scale is None else f" / {scale}"

    def cost(vector: str) -> str:
        square = sum_over_axes(length, lambda i: f"(({vector}[{i}] - {wanted}[{i}]){scaled}) ^ 2")
        return f"1 - 1 / (1 + {square} % 1e300)"  # The remainder turns infinity into NaN.

    return on_vector(value, length, cost)


def _distance_lost(wanted: list[np.ndarray], scale: float) -> float | None:
    """By how much rounding the two vectors can stretch their distance; None if that would spoil the bound."""
    largest = max(float(abs(vector).max()) for vector in wanted) * len(wanted[0]) ** 0.5
    return largest * FLOAT32_ROUNDING if scale >= 0.02 and largest < min(1e4 * scale, 1e15) else None


def _native_bound(value: str, wanted: str, length: int, scale: str, lost: str) -> str:
    """A bound. The function returns 1 / (1 + the squared distance), and 0 if that overflows."""

    def cost(vector: str) -> str:
        square = f"1 / (vector.similarity.euclidean({vector}, {wanted}) * {1 + FLOAT32_ROUNDING} + 1e-37) - 1"
        distance = f"CASE WHEN square_ > 0 THEN sqrt(square_ * {1 - float32_margin(length)}) - {lost} ELSE 0.0 END"
        bound = f"CASE WHEN distance_ > 0 THEN 1 - 1 / (1 + (distance_ / {scale}) ^ 2) ELSE 0.0 END"
        return let("square_", square, let("distance_", distance, bound))

    return on_vector(value, length, cost)


METRIC = SquaredEuclidean()
