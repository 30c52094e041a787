"""Method "auto": passes under a rising ceiling prove the result, and heuristics keep a good match in hand.

A pass visits every match up to its ceiling. If the best costs 0.05, the passes at 0, 0.02 and 0.04 find nothing, and
that proves the match which the next one finds. If time runs out before, 0.04 is the lower bound of the heuristics'
match.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .clock import Clock
from .disjoint import disjoint_ranking
from .exact.branch import BranchPass
from .exact.passes import Batch, Pass
from .exact.searcher import Searcher
from .intact.first_pass import FirstPass
from .local.heuristics import Improver
from .local.near_copy import NearCopy, is_near_copy
from .partial.solving import each_partial_match, solve_partial
from .problem import TOLERANCE, Problem
from .proof import Proof
from .ranking import WHOLE, Goal, Ranking, Share, Verdict
from .windows import window_floors

#: The plain search gets at least this much work before stronger bounds are built.
LEAST_PLAIN_WORK = 1_000_000
#: A proof is unlikely for a large query, so local search comes first: from one tree for so many nodes, up to a few.
NODES_PER_TREE, FIRST_TREES = 8, 4
#: Frank-Wolfe joins after this much work, about half a second: its starts cost the most.
WORK_BEFORE_TRANSPORT = 100_000_000
#: A problem this small is often searched whole in the time that a few passes take to set up.
TINY_CELLS = 1_000


def solve_auto(problem: Problem, goal: Goal, clock: Clock, prove_up_to: float = math.inf) -> Verdict:
    """Past `prove_up_to`, a search that resists ends after one round of heuristics, unproven."""
    if problem.optional is not None:
        return solve_partial(problem, goal, clock, prove_up_to)
    first = FirstPass.of(problem, goal)
    if first is not None:
        first.run(clock)
        if (verdict := first.verdict(clock)) is not None:
            return verdict
    searcher = Searcher(problem, goal)
    if goal.policy.matches_exclude_each_other:
        return _disjoint_matches(searcher, clock, prove_up_to)
    if first is None:
        return _WholeProof(searcher, Ranking(goal), clock, searcher.floor).run(prove_up_to)
    return _WholeProof(searcher, first.ranking, clock, max(searcher.floor, first.unvisited), first).run(prove_up_to)


def _disjoint_matches(searcher: Searcher, clock: Clock, prove_up_to: float) -> Verdict:
    goal, lower_bound = searcher.goal, searcher.floor

    def best_without(taken: np.ndarray) -> Verdict:
        nonlocal lower_bound
        searcher.banned = taken
        verdict = _WholeProof(searcher, Ranking(goal._replace(k=1)), clock, lower_bound).run(prove_up_to)
        lower_bound = verdict.lower_bound
        return verdict

    return disjoint_ranking(goal, searcher.problem.source_size, clock, best_without)


def each_match(problem: Problem, max_cost: float, part: Share = WHOLE) -> Iterator[Batch]:
    """Yield every listed mapping up to `max_cost` once. A batch comes after each slice of work, and may be empty."""
    goal = Goal(None, max_cost, "mappings")
    if problem.optional is not None:
        return each_partial_match(problem, goal, part)
    searcher = Searcher(problem, goal)
    return iter(()) if searcher.floor == math.inf else BranchPass(searcher, max_cost + TOLERANCE, part=part).batches()


class _WholeProof(Proof):
    """For a query whose nodes must all be matched."""

    def __init__(
        self, searcher: Searcher, ranking: Ranking, clock: Clock, lower_bound: float, first: FirstPass | None = None
    ) -> None:
        super().__init__(searcher, ranking, clock, lower_bound)
        self._first = first

    def _new_pass(self, ceiling: float, *, along_edges: bool = False) -> Pass:
        return BranchPass(self.searcher, ceiling, along_edges=along_edges, only_better=self.ranking.goal.k == 1)

    def _search(self, prove_up_to: float) -> None:
        problem = self.problem
        if np.count_nonzero(self.searcher.banned) > problem.source_size - problem.size:
            self.unvisited = math.inf
        # Most queries end here. Stronger bounds are built once the search has cost about as much as they will.
        work = max(LEAST_PLAIN_WORK, problem.size * len(problem.adjacency.neighbours) // 4)
        if problem.size * problem.source_size <= TINY_CELLS:
            self._dive(LEAST_PLAIN_WORK // 16, along_edges=False)
        self._deepen(work)
        if self.over:
            return
        near_copy, spans_graphs = None, problem.graph_of is not None and problem.radius is None
        if is_near_copy(problem) and not spans_graphs and not self.searcher.banned.any():
            near_copy = NearCopy(problem, self.ranking, self.clock)
        self._align(near_copy, 10 * LEAST_PLAIN_WORK)
        improver = Improver(self.searcher, self.ranking, self.clock)
        self._improve(improver.from_tree, min(problem.size // NODES_PER_TREE, FIRST_TREES))
        if not self.over:
            self._add_tree_bound()
        self._deepen(work)
        if not self.over:
            self.searcher.jumps_early = True
            self._add_window_bound(improver)
        spent = matched_work = 0
        while not self.over:
            self._align(near_copy, work)
            if self._first is not None:
                self._raise_bound(self._first.resume(self.clock, 2 * work, self.unvisited))
            self._improve(improver.from_tree, 1)
            # Local search gets as much work as the passes have had. In a large source, most of that is setting up.
            self._improve(partial(improver.through_windows, max(work, self.work - matched_work)), 1)
            matched_work = self.work
            self.unvisited = max(self.unvisited, improver.lower_bound)
            if spent >= WORK_BEFORE_TRANSPORT:
                self._improve(improver.from_transport, 1)
            self._dive(work // 4, along_edges=True)
            self._deepen(work)
            self._dive(work // 4, along_edges=False)
            if self.unvisited > prove_up_to:
                return
            spent += work
            work *= 2

    def _align(self, near_copy: NearCopy | None, work: int) -> None:
        if near_copy is not None:
            near_copy.improve(work)
            self._raise_bound(near_copy.lower_bound)

    def _improve(self, heuristic: Callable[[], None], times: int) -> None:
        for _ in range(times):
            if self.over:
                return
            heuristic()

    def _salvage(self) -> None:
        """Try the largest window, then one short dive."""
        Improver(self.searcher, self.ranking, self.clock).from_assignment()
        if not self.ranking:
            self._dive_for_one(Ranking(self.ranking.goal._replace(k=1)), LEAST_PLAIN_WORK)

    def _add_window_bound(self, improver: Improver) -> None:
        improver.rank_windows()
        self.unvisited = max(self.unvisited, improver.lower_bound)
        problem, tree = self.problem, self.searcher.tree
        if tree is not None and (floors := improver.windows.floors) is not None:
            if problem.radius is not None:  # A node is in many windows, and the best of them counts.
                everyone = np.arange(problem.source_size)
                floors = window_floors(problem.adjacency, floors[None], everyone, problem.radius, self.clock)
            np.maximum(tree.through, floors, out=tree.through)
            self._restart_passes()
