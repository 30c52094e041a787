"""Passes under a rising ceiling. A finished pass proves that the ranking has seen every match below it.

Every decision here counts work, not seconds, so a search that finishes always takes the same course.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from .._errors import Message
from .clock import Clock
from .exact.branch import BranchPass, OutOfRoom
from .exact.passes import Pass
from .exact.searcher import Searcher
from .exact.tree_bound import tree_bound
from .problem import TOLERANCE
from .ranking import Ranking, Verdict

#: The tree bound takes 24 bytes for each pair of a query node and a source node.
MAX_TREE_CELLS = 60_000_000


class Proof(ABC):
    """A subclass says in which order passes, dives, bounds and heuristics take their turns."""

    def __init__(self, searcher: Searcher, ranking: Ranking, clock: Clock, lower_bound: float) -> None:
        self.searcher, self.problem = searcher, searcher.problem
        self.ranking = ranking
        self.clock = clock
        #: No match that the ranking has not been offered costs less.
        self.unvisited = lower_bound
        #: What passes and dives have done, setting up included.
        self.work = 0
        self._base = lower_bound
        self._pass: Pass | None = None
        self._ceiling: float | None = None

    @abstractmethod
    def _search(self, prove_up_to: float) -> None:
        """Go on until it is `over`, or has shown that it missed no match up to `prove_up_to`."""

    @abstractmethod
    def _salvage(self) -> None:
        """Time is up, and some match is better than none."""

    @property
    def proven(self) -> bool:
        return self.unvisited == math.inf or self.unvisited > self.ranking.ceiling

    @property
    def over(self) -> bool:
        return self.proven or self.clock.expired()

    def run(self, prove_up_to: float) -> Verdict:
        limit: Message | None
        try:
            self._search(prove_up_to)
            if not self.ranking and not self.proven:
                self._salvage()
            limit = self.clock.limit if self.clock.expired() else None
        except OutOfRoom:
            limit = "the limit on the search's memory"
        ranking = self.ranking
        lower_bound = min(self.unvisited, ranking.best)
        self.clock.report(ranking.best, lower_bound)
        return Verdict(ranking.ranked(), lower_bound, ranking.ceiling, self.proven, None if self.proven else limit)

    def _new_pass(self, ceiling: float, *, along_edges: bool = False) -> Pass:
        return BranchPass(self.searcher, ceiling, along_edges=along_edges)

    def _deepen(self, work: int) -> None:
        """Run passes, each with about twice the slack of the one before, for `work` in all."""
        while work > 0 and not self.over:
            before = 0 if self._pass is None else self._pass.work
            if self._pass is None:
                self._pass = self._new_pass(self._next_ceiling())
            finished = self._pass.run(self.ranking, self.clock, work, self.unvisited)
            work -= self._pass.work - before
            self.work += self._pass.work - before
            if finished:
                self.unvisited = max(self.unvisited, self._pass.least_unvisited)
                self._ceiling = self._pass.ceiling
                self._pass = None
            self.clock.report(self.ranking.best, self.unvisited)

    def _next_ceiling(self) -> float:
        if self.ranking.goal.k is None:
            return self.ranking.ceiling
        ceiling = self.unvisited + TOLERANCE
        if self._ceiling is not None:
            first_step = (self.searcher.least_break or self.problem.feature_weight / self.problem.size) / 16
            doubled = self._base + max(2 * (self._ceiling - self._base), first_step)
            # A pass that cannot afford a missing edge is far cheaper than one that can: do it first.
            intact = self.searcher.floor + self.searcher.least_break - 1e-8
            ceiling = max(ceiling, intact if ceiling < intact < doubled else doubled)
        return min(ceiling, self.ranking.ceiling)

    def _dive(self, work: int, *, along_edges: bool) -> None:
        """Search with no ceiling but the ranking's, to find good matches early."""
        if self.over:
            return
        dive = self._new_pass(self.ranking.ceiling, along_edges=along_edges)
        saw_everything = not along_edges or self.problem.max_missing == 0
        if dive.run(self.ranking, self.clock, work, self.unvisited) and saw_everything:
            self.unvisited = max(self.unvisited, dive.least_unvisited)
        self.work += dive.work

    def _dive_for_one(self, first: Ranking, work: int) -> None:
        """Whatever the clock says, search until the ranking `first` has a match, and take that."""
        dive = self._new_pass(first.ceiling)
        if dive.run(first, None, work, lower_bound=first.ceiling) and not first:
            self.unvisited = max(self.unvisited, dive.least_unvisited)
        for found in first.ranked():
            self.ranking.offer(found)

    def _add_tree_bound(self) -> None:
        problem, searcher = self.problem, self.searcher
        # The matches that a disjoint ranking has taken are the best ones, so a bound that still counts them is weak.
        is_due = searcher.tree is None or searcher.banned_in_tree < np.count_nonzero(searcher.banned)
        if is_due and problem.size * problem.source_size <= MAX_TREE_CELLS:
            searcher.tree = tree_bound(problem, searcher.floor, self.clock, searcher.banned) or searcher.tree
            searcher.banned_in_tree = int(np.count_nonzero(searcher.banned))
            self._restart_passes()

    def _restart_passes(self) -> None:
        """Drop the pass under way, so that the next one has the stronger bound."""
        if self.searcher.tree is not None:
            self._raise_bound(float(self.searcher.tree.through.min(axis=1).max()))
            self._pass = None

    def _raise_bound(self, bound: float) -> None:
        """Take a bound for all matches. If it is news, the passes rise from there."""
        if bound > self.unvisited:
            self.unvisited = self._base = bound
            self._ceiling = None
            if self._pass is not None and self._pass.ceiling < bound:
                self._pass = None
