"""The most that a match may cost and still change the answer.

It starts at `max_cost`, and falls as the ranking fills. With ``distinct=["a"]`` each image of `a` also has its own:
once ``a = x`` has a match at 0.2, only a cheaper one with ``a = x`` matters.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._solvers.problem import TOLERANCE
from .._solvers.ranking import Goal
from .rows import Rows

#: Above every cost.
_DEAR = 2.0


class Ceiling:
    def __init__(self, max_cost: float) -> None:
        self.cost = min(max_cost + TOLERANCE, _DEAR)

    def over(self, rows: Rows) -> Any:
        """Return the ceiling for each of the rows, or one for all."""
        return self.cost

    def note(self, images: np.ndarray, costs: Any) -> None:
        """Learn that matches with the keys of these count only if they cost less."""


class UntilDone(Ceiling):
    """For a search that needs one match of each of some rows. The column `origin` says which a row comes from."""

    def __init__(self, origin: str, count: int) -> None:
        super().__init__(np.inf)
        self._origin = origin
        self.done = np.zeros(count, bool)

    def over(self, rows: Rows) -> Any:
        return np.where(self.done[rows.at[self._origin]], -1, self.cost)


class KeyedCeiling(Ceiling):
    """Where one node, or its graph, tells matches apart: a row is dropped once its key has a match as good."""

    def __init__(self, goal: Goal, nodes: tuple[str, ...], source_size: int) -> None:
        super().__init__(goal.max_cost)
        self._goal = goal
        self._node = nodes[goal.by[0]] if goal.by else None
        #: By key: how far its best match is below `_DEAR`. Zeros take no memory. The last is for the unmatched.
        self._gains = np.zeros(source_size + 1)

    def over(self, rows: Rows) -> Any:
        nodes = rows.at.get(self._node) if self._node else next(iter(rows.at.values()), None)
        if nodes is None:
            return self.cost
        keys = nodes if self._node else self._goal.keys(nodes[:, None])[:, 0]
        return np.minimum(self.cost, _DEAR - TOLERANCE - self._gains[keys])

    def note(self, images: np.ndarray, costs: Any) -> None:
        np.maximum.at(self._gains, self._goal.keys(images)[:, 0], _DEAR - costs)


def ceiling_for(goal: Goal, nodes: tuple[str, ...], source_size: int) -> Ceiling:
    if goal.policy.key_is_graph or len(goal.by) == 1:
        return KeyedCeiling(goal, nodes, source_size)
    return Ceiling(goal.max_cost)
