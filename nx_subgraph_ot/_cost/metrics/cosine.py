""" "cosine": ``(1 - cos) / 2``. Parallel vectors cost 0, opposite ones 1, and a zero vector 0.5."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._solvers.jit import kernel
from .shared.cypher import Formula, let
from .shared.vectors import LEAST_NATIVE, VectorMetric, float32_margin, on_vector, sum_over_axes

#: Costs below this are rounding noise: parallel vectors must cost exactly 0.
_NOISE = 1e-14


class Cosine(VectorMetric):
    name = "cosine"
    server_similarity = "cosine"

    def as_points(self, matrix: np.ndarray) -> np.ndarray:
        """Scale rows to length 1 without overflow. A zero row stays zero, so its cosine with anything is 0."""
        largest = np.abs(matrix).max(axis=1, keepdims=True)
        scaled = matrix / np.where(largest > 0, largest, 1)
        return scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1)

    def fill(self, table: np.ndarray, wanted: np.ndarray, points: np.ndarray, scale: float) -> None:
        _fill(table, wanted, points)

    def floor(self, distance: float, scale: float) -> float:
        """This is exact between unit vectors, and too low where one is zero."""
        return max(min(distance, 2.0) ** 2 / 4 - 1e-12, 0.0)

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula:
        length = len(wanted[0])
        is_native = native and length >= LEAST_NATIVE and all(vector.any() for vector in wanted)
        write = _native_bound if is_native else _in_cypher
        return Formula(lambda value, to: write(value, to, length), self.as_points(np.array(wanted)).tolist(), {})


@kernel
def _fill(table: np.ndarray, wanted: np.ndarray, points: np.ndarray) -> None:
    for row in range(len(wanted)):
        for element in range(len(points)):
            product = 0.0
            for axis in range(points.shape[1]):
                product += wanted[row, axis] * points[element, axis]
            cost = (1 - product) / 2
            table[row, element] = 0.0 if cost < _NOISE else cost if cost < 1 else 1.0


def _in_cypher(value: str, wanted: str, length: int) -> str:
    """`wanted` has length 1, or 0."""

    def cost(vector: str) -> str:
        square = sum_over_axes(length, lambda i: f"{vector}[{i}] ^ 2")
        product = sum_over_axes(length, lambda i: f"{vector}[{i}] * {wanted}[{i}]")
        return let(
            "square_",
            square,
            f"""CASE WHEN 1e-280 < square_ < 1e280 THEN (1 - {product} / sqrt(square_)) / 2
            WHEN all(item_ IN {vector} WHERE item_ = 0) THEN 0.5 END""",
        )

    return on_vector(value, length, cost)


def _native_bound(value: str, wanted: str, length: int) -> str:
    """A bound. `wanted` is not zero."""

    def cost(vector: str) -> str:
        # The function refuses a vector that rounds to zero.
        return f"""CASE WHEN any(item_ IN {vector} WHERE NOT -1e-20 < item_ < 1e-20)
            THEN {1 - float32_margin(length)} - vector.similarity.cosine({vector}, {wanted})
            WHEN all(item_ IN {vector} WHERE item_ = 0) THEN 0.5 ELSE 0.0 END"""

    return on_vector(value, length, cost)


METRIC = Cosine()
