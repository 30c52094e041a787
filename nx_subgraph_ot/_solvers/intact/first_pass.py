"""The first pass of "auto". It answers the questions whose best matches are exact, or have every edge.

If the source has ten exact copies of the query, ``k=10`` is proven as soon as they are found: nothing costs less than
0. If it has three, the general search takes over the ranking, and knows that all other matches cost more.
"""

from __future__ import annotations

import math
from contextlib import suppress

from ..._errors import SearchLimitError
from ..clock import Clock
from ..local.near_copy.driver import is_near_copy
from ..problem import TOLERANCE, Problem
from ..ranking import Goal, Ranking, Verdict
from .costs import Costs, intact_costs
from .search import Search
from .walk import Walk

#: A search that ends within this much work, about a millisecond, is not worth the sieve.
PLAIN_WORK = 300_000
#: Unless it is the whole question, the general search joins after this much work, and so much for each match.
WORK_ALONE, WORK_PER_MATCH = 4_000_000, 2_000


class FirstPass:
    def __init__(self, problem: Problem, goal: Goal, costs: Costs) -> None:
        self._problem, self._goal, self._costs = problem, goal, costs
        self._ceiling = costs.floor + costs.slack
        self._plain_work = max(PLAIN_WORK, problem.size * problem.source_size)
        self._search = Search(problem, costs)
        self._search.settle_keys(goal, any_cost=False)
        if goal.k != 1 and goal.policy.merges_within_node_set and not goal.policy.matches_exclude_each_other:
            self._break_symmetry()
        self._walk = Walk(self._search)
        self._offered = 0
        #: Whether no other search has a hand in the ranking.
        self._alone = True
        self.ranking = Ranking(goal)
        #: No match that the ranking has not been offered, or has no use for, costs less.
        self.unvisited = costs.floor

    @classmethod
    def of(cls, problem: Problem, goal: Goal) -> FirstPass | None:
        """Return the pass over all matches if all are wanted, or else over those at the floor if they can be exact."""
        ceiling = goal.max_cost + TOLERANCE
        wants_all = goal.k is None and not goal.policy.matches_exclude_each_other
        if wants_all and (costs := intact_costs(problem, ceiling)):
            return cls(problem, goal, costs)
        if ceiling <= 2 * TOLERANCE or problem.unary[0].min() <= TOLERANCE:
            costs = intact_costs(problem, TOLERANCE)
            if costs is not None and (costs.slack >= 0 or costs.floor > ceiling):
                return cls(problem, goal, costs)
        return None

    @property
    def proven(self) -> bool:
        ceiling = self.ranking.ceiling
        if self.unvisited == math.inf or self.unvisited > ceiling:
            return True
        return ceiling < self._ceiling and self._costs.all_equal and self.ranking.full

    def run(self, clock: Clock) -> None:
        """Search until the ranking is proven, the pass or the time is over, or the general search should join."""
        while self._step(clock):
            if self._walk.work > self._plain_work + WORK_ALONE + WORK_PER_MATCH * len(self.ranking) and self._gives_way:
                return

    def verdict(self, clock: Clock) -> Verdict | None:
        """Return the result, or None if the general search must go on from here."""
        ranking, proven = self.ranking, self.proven
        if not (proven or (ranking and clock.expired())):
            return None
        found = ranking.ranked()
        return Verdict(
            found, min(self.unvisited, ranking.best), ranking.ceiling, proven, None if proven else clock.limit
        )

    def resume(self, clock: Clock, work: int, lower_bound: float) -> float:
        """Take a turn beside the general search, which has shown `lower_bound`. Return the bound after it."""
        self._alone = False
        until = self._walk.work + work
        if self._costs.all_equal and lower_bound <= self._ceiling:
            while self._step(clock) and self._walk.work < until:
                pass
        return max(lower_bound, self.unvisited)

    @property
    def _gives_way(self) -> bool:
        """The general search can help if a dearer match would do, or by aligning a near-copy with its source."""
        if not self._costs.all_equal or self._ceiling < self._goal.max_cost:
            return True
        return not self.ranking and self._goal.k is not None and is_near_copy(self._problem)

    def _step(self, clock: Clock) -> bool:
        """Do one slice of work, and return whether there is more to do."""
        if self._walk.finished or self.proven or clock.expired():
            return False
        if self._walk.work >= self._plain_work and self._walk.needs_sieve:
            self._start_again(clock)
        else:
            self._advance()
        clock.report(self.ranking.best, self.unvisited)
        if self._walk.finished:
            self.ranking.tidy()
            if not self.proven:
                self.unvisited = self._least_beyond()
        return not (self._walk.finished or self.proven)

    def _advance(self) -> None:
        goal, walk = self._goal, self._walk
        wanted = None if goal.k is None else max(goal.k - len(self.ranking), self._offered // 4, 1)
        one_at_a_time = goal.policy.matches_exclude_each_other
        images, excesses = walk.advance(None if walk.work else PLAIN_WORK, 1 if one_at_a_time else wanted)
        self._offered += len(images)
        new_keys = self._alone and (one_at_a_time or not goal.policy.keys_repeat)
        self.ranking.offer_many(images, self._costs.floor + excesses, new_keys=new_keys)
        if one_at_a_time and len(images):
            walk.ban(images[0])

    def _least_beyond(self) -> float:
        """No match that the finished walk has left out costs less."""
        if self._ceiling > 1:
            return math.inf
        if self._ceiling >= self._goal.max_cost:
            return math.nextafter(self._goal.max_cost + TOLERANCE, math.inf)
        return max(self._costs.floor + self._costs.least_step(), math.nextafter(self._ceiling, math.inf))

    def _break_symmetry(self) -> None:
        if self._goal.symmetry is not None:
            with suppress(
                SearchLimitError
            ):  # Time is up, so no step follows. The general search may still find a match.
                self._search.break_symmetry(self._goal.symmetry)

    def _start_again(self, clock: Clock) -> None:
        """Filter the candidates, and break symmetry where that was not worth it before."""
        for _ in self._search.sift():
            if clock.expired():
                return
        if self._goal.k == 1 or self._goal.policy.merges_symmetric_mappings:
            self._break_symmetry()
        self._search.nodes["failures"] = self._walk.failures
        self._walk = Walk(self._search)
        if self._alone:
            self.ranking = Ranking(self._goal)
