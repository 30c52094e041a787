"""The best match that keeps one query node off some source nodes, for each query node in turn.

The problem is priced once. Each barred source node gets a class of its own, so that barring it for a query node sets
one entry of a table that stays as small as it was.

A rival mostly breaks an edge or two, and one search of several must not hold up the rest. So each first gets passes
alone, for a fixed amount of work. Only those that resist get all of "auto".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .auto import solve_auto
from .clock import Clock
from .exact.branch import BranchPass
from .exact.passes import Pass
from .exact.searcher import Searcher
from .problem import Problem
from .proof import Proof
from .ranking import Goal, Ranking, Verdict

#: The work of the passes before the tree bound is built, and of each round after that: about 1.5 and 20 ms.
PLAIN_WORK, ROUND_WORK = 300_000, 4_000_000


class RivalSolver:
    def __init__(self, problem: Problem, used: Sequence[int]) -> None:
        self._problem = with_own_classes(problem, used)
        self._used = list(used)

    def solve(self, node: int, goal: Goal, clock: Clock, floor: float, *, to_the_end: bool) -> Verdict:
        """No match costs less than `floor`. Unless it goes on `to_the_end`, a search that resists is given up."""
        problem = barring(self._problem, node, self._used)
        if to_the_end:
            return solve_auto(problem, goal, clock)
        if problem.optional is not None:
            return solve_auto(problem, goal, clock, -np.inf)
        searcher = Searcher(problem, goal)
        return _FirstTry(searcher, Ranking(goal), clock, max(searcher.floor, floor)).run(-np.inf)


class _FirstTry(Proof):
    def _new_pass(self, ceiling: float, *, along_edges: bool = False) -> Pass:
        return BranchPass(self.searcher, ceiling, along_edges=along_edges, only_better=True)

    def _search(self, prove_up_to: float) -> None:
        self.searcher.jumps_early = True
        self._deepen(PLAIN_WORK)
        if not self.over:
            self._add_tree_bound()
        self._deepen(ROUND_WORK)
        self._dive(ROUND_WORK // 8, along_edges=True)
        self._dive(ROUND_WORK // 8, along_edges=False)
        self._deepen(2 * ROUND_WORK)

    def _salvage(self) -> None:
        pass


def with_own_classes(problem: Problem, images: Sequence[int]) -> Problem:
    """Return the same problem, in which none of these source nodes shares its class."""
    node_class, sizes = problem.node_class.copy(), problem.class_sizes.copy()
    copied: list[int] = []
    for image in images:
        if sizes[old := node_class[image]] > 1:
            sizes[old] -= 1
            node_class[image] = len(sizes) + len(copied)
            copied.append(old)

    def widened(table: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.hstack([table, table[:, copied]]))

    return replace(
        problem,
        node_class=node_class,
        class_sizes=np.append(sizes, np.ones(len(copied), sizes.dtype)),
        node_cost=widened(problem.node_cost),
        forbidden=None if problem.forbidden is None else widened(problem.forbidden),
    )


def barring(problem: Problem, node: int, images: Sequence[int]) -> Problem:
    """Return the problem in which `node` must be matched, and to none of the `images`, which share no class."""
    forbidden = np.zeros(problem.node_cost.shape, bool) if problem.forbidden is None else problem.forbidden.copy()
    forbidden[node, problem.node_class[list(images)]] = True
    optional = None if problem.optional is None else problem.optional & (np.arange(problem.size) != node)
    return replace(problem, forbidden=forbidden, optional=optional if optional is not None and optional.any() else None)
