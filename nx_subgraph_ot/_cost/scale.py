"""`scale="auto"`: the distance between the source's quartiles, which follows the unit and ignores outliers.

Ages whose middle half lies between 30 and 50 get the scale 20, even if one of them is 999.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._graph.elements import Elements
from .metrics import Comparison
from .metrics.shared.vectors import VectorMetric


class Quartiles(NamedTuple):
    """Of the `count` sorted values on one axis: those at `count // 4`, `count // 2` and `count - 1 - count // 4`."""

    count: int  # type: ignore[assignment]
    lower: float
    middle: float
    upper: float

    @property
    def spread(self) -> float:
        if self.count != 3:
            return self.upper - self.lower
        return min(self.middle - self.lower, self.upper - self.middle)  # Either end may be the outlier.


#: For an attribute, and whether to count each value once only: the quartiles of each axis, if any element has it.
QuartilesOf = Callable[[Comparison, bool], Sequence[Quartiles]]


def with_fitted_scales(comparisons: Sequence[Comparison], quartiles_of: QuartilesOf) -> list[Comparison]:
    return [
        replace(each, scale=_fitted_scale(each, quartiles_of), scale_origin="given")
        if each.scale_origin == "auto" and each.holders
        else each
        for each in comparisons
    ]


def _fitted_scale(comparison: Comparison, quartiles_of: QuartilesOf) -> float:
    for distinct in (False, True):  # Where most values are one and the same, the others set the scale.
        if not (axes := quartiles_of(comparison, distinct)):
            return comparison.metric.default_scale
        if spread := math.hypot(*(axis.spread for axis in axes)):
            return min(spread, sys.float_info.max)
    # The source has one value at most. The query's distance from it is the only length that there is.
    distances = [math.dist(value, [axis.middle for axis in axes]) for value in comparison.values]
    return min(max(distances, default=0.0), sys.float_info.max) or comparison.metric.default_scale


def quartiles_in(elements: Elements) -> QuartilesOf:
    def quartiles_of(comparison: Comparison, distinct: bool) -> list[Quartiles]:
        metric, length = comparison.metric, len(comparison.values[0])
        assert isinstance(metric, VectorMetric)

        def measure() -> list[Quartiles]:
            vectors = metric.fitting_vectors(elements.column(comparison.name), length)
            return [_quartiles(np.unique(axis) if distinct else axis) for axis in vectors.T] if len(vectors) else []

        return elements.kept(("quartiles", comparison.layout_key, distinct), measure)

    return quartiles_of


def _quartiles(values: np.ndarray) -> Quartiles:
    count = len(values)
    ranks = [count // 4, count // 2, count - 1 - count // 4]
    return Quartiles(count, *np.partition(values, ranks)[ranks].tolist())
