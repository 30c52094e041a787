"""Finds the few numbers or vectors that are nearest to a wanted one, and a distance beyond which all others lie.

Wanting 50 among 10, 48, 53 and 90, the two nearest are 48 and 53, and all others are at least 40 away. A search can
start with those two, and has a bound for the rest without pricing them.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...._solvers.cached_property import cached_property
from ...._solvers.clock import late_import

#: In more dimensions a k-d tree visits most of its points.
MOST_AXES = 8
#: Beyond this, or below its inverse, the square of a length is not a normal float.
SAFE_LENGTH = 1e150
#: More plain numbers than this are sorted only once they have been scanned for as long as that takes.
_SORTED_AT_ONCE, _SCANS_PER_SORT = 2_000_000, 20


class Points:
    """A point for each of the `holders`: in a k-d tree, or sorted if they are plain numbers."""

    def __init__(self, holders: np.ndarray, points: np.ndarray) -> None:
        self._holders = holders
        self._safe = max(points.max(initial=0), -points.min(initial=0)) < SAFE_LENGTH
        self._points = points
        self._scans_left = _SCANS_PER_SORT if len(points) > _SORTED_AT_ONCE else 0

    @cached_property
    def _tree(self) -> Any:
        KDTree = late_import("scipy.spatial").KDTree
        return KDTree(self._points, leafsize=32, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self._points[:, 0])
        return order, self._points[order, 0]

    def nearest(self, point: np.ndarray, most: int) -> tuple[np.ndarray, float]:
        """Return a distance, and before it all the elements that are nearer: at most `most`."""
        if not self._safe or np.abs(point).max() >= SAFE_LENGTH:
            return self._holders[:0], 0.0
        if len(self._holders) <= most:
            return self._holders, math.inf
        distances, places = self._tree.query(point, most + 1) if len(point) > 1 else self._around(point[0], most + 1)
        limit = float(np.partition(distances, most)[most])
        nearer = np.flatnonzero(distances < limit)
        return self._holders[nearer if places is None else places[nearer]], limit if limit > 1 / SAFE_LENGTH else 0.0

    def _around(self, number: float, count: int) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the distances of at least the `count` nearest numbers, and their places unless they are all."""
        if self._scans_left > 0:
            self._scans_left -= 1
            return np.abs(self._points[:, 0] - number), None
        order, numbers = self._sorted
        middle = int(numbers.searchsorted(number))
        near = slice(max(middle - count, 0), middle + count)
        return np.abs(numbers[near] - number), order[near]
