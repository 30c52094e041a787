"""Tells many matches apart by their keys, without a Python object for each. A key is a row of integers.

`distinct_policy.py` says what a match's key is::

    seen = Seen()
    seen.fresh(np.array([[1, 2], [1, 2], [3, 4]]))  # The rows 0 and 2.
    seen.fresh(np.array([[3, 4], [5, 6]]))  # The row 1.
"""

from __future__ import annotations

import numpy as np


def packed(keys: np.ndarray) -> np.ndarray:
    """Return one value for each row, equal only for equal rows."""
    keys = np.ascontiguousarray(keys, np.int32)
    if keys.shape[1] <= 1:
        return keys.sum(axis=1)
    return keys.view(np.int64 if keys.shape[1] == 2 else f"V{4 * keys.shape[1]}").ravel()


def cheapest_of_each(keys: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return the position of the cheapest row with each key, cheapest first. Of equal ones the first stays."""
    order = costs.argsort(kind="stable")
    return order[np.sort(np.unique(packed(keys)[order], return_index=True)[1])]


class Seen:
    """The keys met so far. Each takes 4 bytes for each column, and twice that while runs merge."""

    def __init__(self) -> None:
        #: Sorted, each more than twice as long as the next, so that a look-up searches few.
        self._runs: list[np.ndarray] = []

    def __len__(self) -> int:
        return sum(map(len, self._runs))

    def fresh(self, keys: np.ndarray) -> np.ndarray:
        """Return the rising positions of the rows whose key is met for the first time."""
        values, positions = np.unique(packed(keys), return_index=True)
        for run in self._runs:
            unknown = run[np.minimum(run.searchsorted(values), len(run) - 1)] != values
            values, positions = values[unknown], positions[unknown]
        if len(values):
            while self._runs and len(self._runs[-1]) <= 2 * len(values):
                values = np.concatenate([self._runs.pop(), values])
                values.sort(kind="stable")
            self._runs.append(values)
        return np.sort(positions)
