"""Computes something once for each node or arc that a search meets.

Asked for the nodes [7, 3, 7] and then for [3, 9], it computes [3, 7] and then [9]. It keeps a sorted list while few are
asked for, so that a search around a pin allocates nothing of the source's size.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._graph.arrays import places_in, sorted_distinct

#: An array over all positions pays once this share of them has been asked for, and at any rate for so few.
_DENSE_SHARE = 1 / 64
_FEW_POSITIONS = 1 << 16


class Memo:
    """Threads can share it: at worst they compute a value twice."""

    def __init__(self, size: int, dtype: type, compute: Callable[[np.ndarray], np.ndarray]) -> None:
        self._size = size
        self._compute = compute
        self._asked = 0
        #: Sorted positions, and their values.
        self._sparse: tuple[np.ndarray, np.ndarray] = (np.zeros(0, np.int64), np.zeros(0, dtype))
        #: For every position: whether it is known, and its value.
        self._dense: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, positions: np.ndarray) -> np.ndarray:
        self._asked += len(positions)
        if self._dense is None and (self._size <= _FEW_POSITIONS or self._asked >= self._size * _DENSE_SHARE):
            keys, values = self._sparse
            dense = np.zeros(self._size, bool), np.zeros(self._size, values.dtype)
            dense[0][keys] = True
            dense[1][keys] = values
            self._dense = dense
        if self._dense is None:
            keys, values = self._sparse
            unknown = sorted_distinct(positions[places_in(keys, positions) < 0])
            if len(unknown):
                keys, values = self._sparse = _merged(keys, values, unknown, self._compute(unknown))
            return values[keys.searchsorted(positions)]
        known, values = self._dense
        unknown = positions[~known[positions]]
        if len(unknown):
            unknown = sorted_distinct(unknown)
            values[unknown] = self._compute(unknown)
            known[unknown] = True
        return values[positions]

    def learn(self, positions: np.ndarray, values: np.ndarray) -> None:
        if self._dense is None:
            self._sparse = _merged(*self._sparse, positions, values)
        else:
            self._dense[1][positions] = values
            self._dense[0][positions] = True


def _merged(
    keys: np.ndarray, values: np.ndarray, more_keys: np.ndarray, more_values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    keys = np.concatenate([keys, more_keys])
    order = np.argsort(keys, kind="stable")
    return keys[order], np.concatenate([values, more_values])[order]
