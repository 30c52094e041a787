"""Whether a question is one for this search, and its costs in the form that the search takes.

Costs are counted from the *floor*, where each query node has its cheapest image. With a floor of 0.2 and a ceiling of
0.25, a match may spend a *slack* of 0.05. If breaking any one link costs more than that, every match is intact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..problem import TOLERANCE, Problem


class Costs(NamedTuple):
    #: The sum of the query nodes' least unary costs.
    floor: float
    #: How much more a match may cost. Below 0, there is none.
    slack: float
    #: Query node by class: the unary cost above the node's least; inf where it is ruled out.
    excess: np.ndarray
    #: Query bundle by source bundle: what an ordered pair adds; inf where it is ruled out.
    pairs: np.ndarray

    @property
    def all_equal(self) -> bool:
        """Whether all matches within the slack cost the same."""
        return self.slack <= 2 * TOLERANCE

    def least_step(self) -> float:
        """A match that costs more than the floor costs at least this much more."""
        return min(float(np.where(table > 0, table, np.inf).min()) for table in (self.excess, self.pairs))


def intact_costs(problem: Problem, ceiling: float) -> Costs | None:
    """Return the costs if every match up to `ceiling` has neighbouring images for all linked nodes, else None.

    The search keeps no tally of missing or extra edges. So each must break its limit alone, or be unaffordable.
    """
    if problem.optional is not None or (problem.radius is not None and problem.radius < problem.query_radius):
        return None
    ceiling = min(ceiling, 2.0)  # Above every cost, and below inf.
    pairs, unary = problem.pair_cost * problem.pair_weight, problem.unary
    if problem.max_missing is not None or problem.max_extra is not None:
        extra = np.zeros(pairs.shape, np.int64)
        extra[0] = problem.extra_in_bundle
        for counts, limit in ((problem.pair_missing, problem.max_missing), (extra, problem.max_extra)):
            if limit is not None:
                pairs[counts > limit] = np.inf
        for counts, limit in ((problem.pair_missing, problem.max_missing), (extra, problem.max_extra)):
            if limit is not None and (pairs[counts > 0] <= ceiling).any():
                return None
        loops = problem.adjacency.loops
        barred = np.isinf(pairs[problem.pattern.diagonal()]).take(loops if loops.any() else [0], axis=1)
        unary = np.where(barred, np.inf, unary) if barred.any() else unary

    floors = unary.min(axis=1, keepdims=True)
    floor = float(floors.sum())
    if floor > ceiling:
        return Costs(floor, -1.0, unary, pairs)
    least_break = min(pairs[1:, 0].tolist(), default=np.inf) * (1 if problem.directed else 2)
    if least_break <= ceiling - floor + TOLERANCE:
        return None
    return Costs(floor, ceiling - floor, unary - floors if floor else unary, pairs)
