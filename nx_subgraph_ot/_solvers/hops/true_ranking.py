"""Ranks the matches of a problem with shortcuts, under the two rules that shortcuts blur.

A shortcut brings its ends nearer than they are, so a search may accept a match that fits no window. It also makes them
neighbours for a query edge that points the other way, so a search may take a match for one piece. Both happen only to
matches that lack an edge or have a narrow window. If such a match is among the results, all are listed, and sifted.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..auto import solve_auto
from ..clock import Clock
from ..disjoint import DisjointChoice
from ..exact.branch import BranchPass
from ..exact.searcher import Searcher
from ..pieces import pieces_of
from ..problem import TOLERANCE, UNMATCHED, Problem
from ..ranking import Goal, Ranked, Ranking, Verdict
from ..windows import ball


class TrueRanking:
    def __init__(self, plain: Problem, problem: Problem, max_hops: int) -> None:
        """`plain` is the `problem` without its shortcuts."""
        self._plain, self._problem = plain, problem
        self._has_room = plain.radius is None or plain.radius >= min(max_hops * plain.query_radius, plain.source_size)
        self._ball = functools.lru_cache(maxsize=1024)(self._packed_ball)

    def solve(self, goal: Goal, clock: Clock) -> Verdict:
        problem = self._problem
        verdict = solve_auto(problem, goal, clock)
        if problem.radius is None and not problem.connected:
            return verdict
        found = verdict.found
        is_true = self._are_true(found.images)
        # A partial match is not listed if a further node improves it, and that node may be out of reach.
        may_hide = problem.optional is not None and goal.k != 1 and not goal.policy.matches_exclude_each_other
        if is_true.all() and not may_hide:
            return verdict
        if verdict.proven and (sifted := self._sifted(goal, clock, verdict)) is not None:
            return sifted
        kept = Ranked(found.images[is_true], found.objectives[is_true])
        return verdict._replace(found=kept, proven=False, limit=verdict.limit or clock.limit)

    def _are_true(self, images: np.ndarray) -> np.ndarray:
        is_true = np.zeros(len(images), bool)
        if len(images) and self._has_room:
            is_true = (self._problem.score(images).missing_edges == 0) & (images != UNMATCHED).all(axis=1)
        for row in np.flatnonzero(~is_true).tolist():
            is_true[row] = self._fits_a_window(images[row]) and self._is_in_one_piece(images[row].tolist())
        return is_true

    def _packed_ball(self, centre: int) -> np.ndarray:
        inside = np.zeros(self._plain.source_size, bool)
        inside[ball(self._plain.adjacency, centre, self._plain.radius or 0)] = True
        return np.packbits(inside)

    def _fits_a_window(self, images: np.ndarray) -> bool:
        images = images[images != UNMATCHED]
        if self._plain.radius is None or not len(images):
            return self._plain.graph_of is None or len(set(self._plain.graph_of[images].tolist())) <= 1
        return bool(np.bitwise_and.reduce(list(map(self._ball, images.tolist()))).any())

    def _is_in_one_piece(self, images: list[int]) -> bool:
        problem = self._problem

        def is_held(u: int, v: int) -> bool:
            if self._plain.adjacency.bundle_between(images[u], images[v]):
                return True
            missing = problem.pair_missing[problem.pattern[u, v]]
            is_against = self._plain.adjacency.bundle_between(images[v], images[u])
            return bool(is_against or missing[problem.adjacency.bundle_between(images[u], images[v])] < missing[0])

        if not problem.connected:
            return True
        matched = [node for node, image in enumerate(images) if image != UNMATCHED]
        return (
            len(
                pieces_of(
                    matched, [(u, v) for u in matched for v in matched if problem.pattern[u, v] and is_held(u, v)]
                )
            )
            <= 1
        )

    def _sifted(self, goal: Goal, clock: Clock, blurred: Verdict) -> Verdict | None:
        """Return None if time runs out."""
        last = min(goal.max_cost, 1.0)
        ceiling = min(last, blurred.found.objectives.max()) if len(blurred.found) == goal.k else last
        while True:
            batches = [(np.zeros(0), np.zeros((0, self._problem.size), np.int32))]
            for costs, images in self._every_mapping(ceiling):
                if clock.expired():
                    return None
                is_true = self._are_true(images)
                batches.append((costs[is_true], images[is_true]))
            costs, images = map(np.concatenate, zip(*batches, strict=True))
            found = self._chosen(goal, images, costs)
            if len(found) == goal.k or ceiling >= last:
                worst = found.objectives[-1] - TOLERANCE if len(found) == goal.k else goal.max_cost + TOLERANCE
                least = found.objectives.min(initial=math.inf if last == 1 else last)
                return Verdict(found, float(least), float(worst), proven=True)
            ceiling = min(last, 1.25 * ceiling + 0.25 / self._problem.size**2)

    def _every_mapping(self, ceiling: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        searcher = Searcher(self._problem, Goal(None, ceiling, "mappings"))
        return iter(()) if searcher.floor == math.inf else BranchPass(searcher, ceiling + TOLERANCE).batches()

    def _chosen(self, goal: Goal, images: np.ndarray, costs: np.ndarray) -> Ranked:
        if not goal.policy.matches_exclude_each_other:
            ranking, listed = Ranking(goal), self._listed(images, costs)
            ranking.offer_many(images[listed], costs[listed])
            return ranking.ranked()
        chosen: list[int] = []
        choice, free = DisjointChoice(goal.k, self._problem.source_size), np.arange(len(costs))
        while not choice.is_finished and len(listed := free[self._listed(images[free], costs[free])]):
            best = listed[costs[listed].argmin()]
            if not chosen or (images[best] != UNMATCHED).any():
                chosen.append(best)
            choice.take(images[best])
            free = free[~np.append(choice.taken, False)[images[free]].any(axis=1)]
        return Ranked(images[chosen], costs[chosen])

    def _listed(self, images: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """The rule of `partial/listing`. Whatever improves a mapping costs no more, and so is among these."""
        is_listed = np.ones(len(images), bool)
        if self._problem.optional is None:
            return is_listed
        row_of = {tuple(mapping): row for row, mapping in enumerate(images.tolist())}
        for mapping, row in row_of.items():
            for node in (node for node, image in enumerate(mapping) if image != UNMATCHED):
                if (smaller := row_of.get((*mapping[:node], UNMATCHED, *mapping[node + 1 :]))) is not None:
                    is_listed[smaller if costs[row] < costs[smaller] - TOLERANCE else row] = False
        if (empty := row_of.get((UNMATCHED,) * self._problem.size)) is not None:
            is_listed &= costs < costs[empty] - TOLERANCE
            is_listed[empty] = not is_listed.any()
        return is_listed
