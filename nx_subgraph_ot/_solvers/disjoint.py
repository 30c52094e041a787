"""Disjoint matches are chosen greedily: each is the best on the nodes that the earlier ones left.

Of (1, 2) at cost 0, (2, 3) at 0.1 and (3, 4) at 0.2, the first and the last are chosen.

With optional nodes, "best" is judged on the nodes that are left. If x and y both point to h, and the query
``a -> b`` may leave b out, then (x, h) is followed by y alone. Other rankings skip y alone, since h would improve
it. So the candidates must include the matches that a further node improves. That is safe: while that node is free,
the improved match comes first.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .clock import Clock
from .problem import UNMATCHED
from .ranking import Found, Goal, Verdict, one_after_another


class DisjointChoice:
    def __init__(self, k: int | None, source_size: int) -> None:
        self._k = k
        self._count = 0
        #: The last place is where `UNMATCHED` points, and is never set.
        self._taken = np.zeros(source_size + 1, bool)
        #: Which source nodes the chosen matches use.
        self.taken = self._taken[:-1]
        #: Whether it has `k` matches, or the match of no node, which nothing may follow.
        self.is_finished = False

    def take(self, mapping: np.ndarray) -> None:
        matched = mapping[mapping != UNMATCHED]
        self._taken[matched] = True
        self._count += 1
        self.is_finished = self._count == self._k or len(matched) == 0

    def take_among(self, images: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """Take the rows that are still free when their turn comes, cheapest first. Return their positions."""
        chosen = []
        for row in np.argsort(costs, kind="stable").tolist():
            if self.is_finished:
                break
            if not self._taken[images[row]].any():
                self.take(images[row])
                chosen.append(row)
        return np.array(chosen, np.intp)


def disjoint_ranking(
    goal: Goal, source_size: int, clock: Clock, best_without: Callable[[np.ndarray], Verdict]
) -> Verdict:
    """For a method that finds one match at a time: `best_without(taken)` is the best that uses no taken node."""
    choice = DisjointChoice(goal.k, source_size)

    def next_match(earlier: list[Found]) -> Verdict:
        if earlier:
            choice.take(np.array(earlier[-1].mapping))
        return best_without(choice.taken)

    return one_after_another(goal, clock, next_match)
