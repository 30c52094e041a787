"""Solves a query graph with `max_hops`: lists the paths under a ceiling, searches, and raises the ceiling.

With the paths for a ceiling of 0.02, every match up to 0.02 has its true cost, and all others seem dearer than 0.02.
So what the search proves up to there holds. Where all paths are few, the first ceiling is the last.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from .._cost.instance import Instance
from .._cost.shortcuts import PathPrices
from .._errors import Message
from .._solvers.clock import Clock
from .._solvers.exact.branch import OutOfRoom
from .._solvers.hops.ends import EndBounds
from .._solvers.hops.paths import Paths
from .._solvers.hops.true_ranking import TrueRanking
from .._solvers.problem import TOLERANCE, UNMATCHED
from .._solvers.ranking import Goal, Ranked, Verdict

#: Up to so many walks, over all query edges, all are listed at once.
FEW_WALKS = 300_000
#: Shortcuts times kinds of query edge. Each such cell takes about 60 bytes while the search runs.
MOST_CELLS = 30_000_000
#: Past a limit, so many matches from above the ceiling get their paths one by one.
MOST_GUESSES = 100
#: Covers the rounding of the bounds.
_SLACK = 1e-12


class _TimeIsUp(Exception):
    pass


class Deepening:
    def __init__(self, plain: Instance, max_hops: int, clock: Clock) -> None:
        self._plain, self._max_hops, self._clock = plain, max_hops, clock
        self._prices = PathPrices(plain, max_hops)
        self._edges = range(len(plain.query.edges))
        walks = itertools.accumulate(self._prices.link(edge).count_walks(max_hops) for edge in self._edges)
        self._are_few = all(total <= FEW_WALKS for total in walks)
        depth = {"depth": 0} if self._are_few else {}
        self._bounds = EndBounds(plain.problem, plain.query.ends, self._prices.link, max_hops, **depth)
        self._ends: dict[int, tuple[np.ndarray, np.ndarray | None]] = {}

    def solve(self, goal: Goal) -> tuple[Instance, Verdict]:
        """The instance has the paths of the verdict's matches."""
        plain, floor, last = self._plain, self._bounds.floor, min(goal.max_cost, 1.0)
        if floor == math.inf:
            return plain, Verdict(Ranked.of([]), math.inf, goal.max_cost + TOLERANCE, proven=True)
        least_path = min((self._prices.weights[edge] / 2 for edge in self._edges), default=1.0)
        ceiling = last if self._are_few or goal.k is None else min(floor + least_path - 4 * _SLACK, last)
        instance, known = plain, Verdict(Ranked.of([]), floor, last, proven=False)
        while True:
            try:
                wider = plain if ceiling < floor + least_path - _SLACK else self._with_paths_up_to(ceiling)
                verdict = self._ranking(wider).solve(goal._replace(max_cost=ceiling), self._clock)
            except _TimeIsUp:
                return self._make_do(instance, goal, known, self._clock.limit)
            except OutOfRoom:
                return self._make_do(instance, goal, known, "the limit on the number of paths")
            if verdict.proven and (len(verdict.found) == goal.k or ceiling >= last):
                return wider, verdict._replace(lower_bound=min(verdict.lower_bound, math.inf if last == 1 else last))
            lower_bound = max(known.lower_bound, min(verdict.lower_bound, ceiling))
            found = verdict.found if len(verdict.found) >= len(known.found) else known.found
            instance, known = wider, known._replace(found=found, lower_bound=lower_bound)
            if not verdict.proven:
                return self._make_do(instance, goal, known, verdict.limit or self._clock.limit)
            step = max(least_path / 2 or plain.problem.feature_weight / 16, (ceiling - floor) / 4)
            ceiling = min(ceiling + step, last)

    def _ranking(self, instance: Instance) -> TrueRanking:
        return TrueRanking(self._plain.problem, instance.problem, self._max_hops)

    def _tick(self) -> None:
        if not self._are_few and self._clock.expired():
            raise _TimeIsUp

    def _with_paths_up_to(self, ceiling: float) -> Instance:
        found: dict[int, list[Paths]] = {}
        room = MOST_CELLS // len(self._plain.problem.pair_cost) // (1 if self._plain.directed else 2)
        for edge in self._edges:
            ends = self._ends.get(edge) or self._bounds.of(edge, self._tick)
            if len(self._edges) * self._plain.source.size <= MOST_CELLS:
                self._ends[edge] = ends
            for paths in self._prices.link(edge).paths(self._max_hops, *ends, ceiling + _SLACK, self._tick):
                found.setdefault(edge, []).append(paths)
                if (room := room - len(paths.pairs)) < 0:
                    raise OutOfRoom
        return self._prices.with_shortcuts(found)

    def _make_do(self, instance: Instance, goal: Goal, known: Verdict, limit: Message) -> tuple[Instance, Verdict]:
        """Also look above the ceiling, with the paths that there are."""
        known = known._replace(proven=False, limit=limit)
        if known.found and self._clock.expired():
            return instance, known
        few = goal._replace(k=min(goal.k or MOST_GUESSES, MOST_GUESSES))
        found = self._ranking(instance).solve(few, self._clock).found
        if len(found) <= len(known.found):
            return instance, known
        instance = self._prices.with_shortcuts({edge: self._paths_for(edge, found.images) for edge in self._edges})
        return instance, known._replace(found=Ranked(found.images, instance.problem.score(found.images).cost))

    def _paths_for(self, edge: int, images: np.ndarray) -> list[Paths]:
        pairs = {(u, v) for u, v in images[:, list(self._plain.query.ends[edge])].tolist() if UNMATCHED not in (u, v)}
        return [self._prices.link(edge).cheapest_between(u, v, self._max_hops) for u, v in sorted(pairs)]


def with_paths_among(prices: PathPrices, images: np.ndarray) -> Instance:
    """Return the instance in which these mappings have their true costs, for a source that holds little else."""

    def free_at(node: int) -> np.ndarray:
        costs = np.full(prices.instance.source.size, np.inf)
        costs[images[images[:, node] != UNMATCHED, node]] = 0
        return costs

    return prices.with_shortcuts(
        {
            edge: list(prices.link(edge).paths(prices.max_hops, free_at(u), None if u == v else free_at(v), 2.0))
            for edge, (u, v) in enumerate(prices.instance.query.ends)
        }
    )
