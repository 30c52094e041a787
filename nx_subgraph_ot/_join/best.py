"""Keeps the best matches for each kind of `distinct`.

With ``k=2`` and matches at 0.1 and 0.3 in hand, the ceiling falls to just under 0.3, and the search drops every partial
match that already costs that much.
"""

from __future__ import annotations

import numpy as np

from .._errors import Option, Wording, fault
from .._solvers.disjoint import DisjointChoice
from .._solvers.distinct import cheapest_of_each
from .._solvers.problem import TOLERANCE
from .._solvers.ranking import MAX_RESULTS, Goal
from .ceiling import ceiling_for
from .search import Search

#: For "disjoint": the most mappings that one search ranks.
_ROUND = 4096


class Best:
    """The best matches so far, and the ceiling that they set."""

    def __init__(self, goal: Goal, nodes: tuple[str, ...], source_size: int, most: float = MAX_RESULTS) -> None:
        self._goal = goal
        self._nodes = nodes
        self._most = most
        self.ceiling = ceiling_for(goal, nodes, source_size)
        self._blocks = [(np.zeros((0, len(nodes)), np.int32), np.zeros(0))]
        self._held = 0
        self._tidy_at = goal.k - goal.last_only_if_tied if goal.k else 1024

    def fill(self, search: Search, taken: np.ndarray | None = None) -> None:
        for rows in search.matches(self.ceiling, taken):
            if len(rows):
                self.offer(rows.images(self._nodes), rows.cost)

    def offer(self, images: np.ndarray, costs: np.ndarray) -> None:
        """Each mapping, and for "copies" each copy, may be offered once."""
        self.ceiling.note(images, costs)
        self._blocks.append((images, costs))
        self._held += len(costs)
        if self._held >= self._tidy_at:
            self.ranked()

    def ranked(self) -> tuple[np.ndarray, np.ndarray]:
        goal = self._goal
        images, costs = map(np.concatenate, zip(*self._blocks, strict=True))
        if goal.policy.keys_repeat:
            order = cheapest_of_each(goal.keys(images), costs)[: goal.k]
        else:
            order = np.argsort(costs, kind="stable")[: goal.k]
        if len(order) > self._most:
            raise fault(
                ValueError,
                f"the pattern has more than {MAX_RESULTS:,} matches, which is above the limit on results; ",
                "pass a number for ",
                [
                    Option("k"),
                    ". ",
                    Wording("subgraph_ot_iter and subgraph_ot_count", "--all and --count"),
                    " have no such limit",
                ],
            )
        self._blocks = [(images[order], costs[order])]
        self._held = len(order)
        self._tidy_at = self._held + self._held // 4 + 1
        if self._held == goal.k:
            self.ceiling.cost = float(costs[order[-1]]) - TOLERANCE
        if goal.last_only_if_tied and goal.k and self._held >= goal.k - 1:
            self.ceiling.cost = min(self.ceiling.cost, float(costs[order[goal.k - 2]]) + 2 * TOLERANCE)
        return self._blocks[0]


class BestDisjoint:
    """Ranks some mappings on the free nodes, lets `DisjointChoice` take from them, and starts again."""

    def __init__(self, goal: Goal, nodes: tuple[str, ...], source_size: int) -> None:
        self._goal = goal
        self._nodes = nodes
        self._choice = DisjointChoice(goal.k, source_size)
        self._images = [np.zeros((0, len(nodes)), np.int32)]
        self._costs: list[float] = []

    def fill(self, search: Search) -> None:
        taken = self._choice.taken
        while not self._choice.is_finished:
            size = min(8 * (self._goal.k - len(self._costs)), _ROUND) if self._goal.k else _ROUND
            best = Best(
                self._goal._replace(k=size, distinct="mappings", last_only_if_tied=False), self._nodes, len(taken)
            )
            try:
                best.fill(search, taken)
            finally:  # When time is up, what this round has found still counts.
                images, costs = best.ranked()
                self.offer(images, costs)
            if len(costs) < size:
                return

    def offer(self, images: np.ndarray, costs: np.ndarray) -> None:
        rows = self._choice.take_among(images, costs)
        self._images.append(images[rows])
        self._costs += costs[rows].tolist()

    def ranked(self) -> tuple[np.ndarray, np.ndarray]:
        return np.concatenate(self._images, dtype=np.int32), np.array(self._costs)


def collector(goal: Goal, nodes: tuple[str, ...], source_size: int, most: float = MAX_RESULTS) -> Best | BestDisjoint:
    if goal.policy.matches_exclude_each_other:
        return BestDisjoint(goal, nodes, source_size)
    return Best(goal, nodes, source_size, most)
