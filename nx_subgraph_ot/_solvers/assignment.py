"""The linear transport problem. With equal masses it is a rectangular assignment.

Each row takes its own column. For the costs [[1, 2], [1, 9]] both rows prefer column 0, and the cheapest assignment is
[1, 0], at 3.
"""

from __future__ import annotations

import numpy as np

from .clock import late_import

_WIDE = 2_000


def cheapest_assignment(costs: np.ndarray) -> np.ndarray | None:
    """Give each row its own column at the least total cost; return None if the infinite entries allow none."""
    linear_sum_assignment = late_import("scipy.optimize").linear_sum_assignment
    rows, columns = costs.shape
    if rows > columns:
        return None
    kept = None
    if columns > max(8 * rows, _WIDE):  # No row needs more than its `rows` cheapest columns.
        kept = np.unique([np.argpartition(row, rows)[:rows] for row in costs])
    try:
        return linear_sum_assignment(costs)[1] if kept is None else kept[linear_sum_assignment(costs[:, kept])[1]]
    except ValueError:
        return None


def total(costs: np.ndarray, assignment: np.ndarray) -> float:
    return float(costs[np.arange(len(costs)), assignment].sum())
