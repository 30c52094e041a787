"""The best match that keeps one query node off some source nodes, for each query node in turn.

The problem is priced once. Each barred source node gets a class of its own, so that barring it for a query node sets
one entry of a table that stays as small as it was.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .auto import solve_auto
from .clock import Clock
from .problem import Problem
from .ranking import Goal, Verdict


class RivalSolver:
    def __init__(self, problem: Problem, used: Sequence[int]) -> None:
        self._problem = with_own_classes(problem, used)
        self._used = list(used)

    def solve(self, node: int, goal: Goal, clock: Clock, floor: float, *, to_the_end: bool) -> Verdict:
        """No match costs less than `floor`. Unless it goes on `to_the_end`, a search that resists is given up."""
        problem = barring(self._problem, node, self._used)
        return solve_auto(problem, goal, clock, math.inf if to_the_end else -math.inf, floor)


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
