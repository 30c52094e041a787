"""Every match up to a cost, in batches and in parts: by the intact search if it can, else by the general one.

A triangle has six mappings onto each triangle of the source. The intact search breaks that symmetry, visits one of
them, and for a count of mappings multiplies by six.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .auto import each_match
from .cached_property import cached_property
from .intact.costs import intact_costs
from .intact.counts import Count
from .intact.first_pass import PLAIN_WORK
from .intact.search import Search
from .intact.walk import Walk
from .problem import TOLERANCE, Problem
from .ranking import Goal, Share

#: Images and costs.
Batch = tuple[np.ndarray, np.ndarray]


class EveryMatch:
    """Visits each mapping, or each copy, once. Under another `distinct`, a key may come more than once."""

    def __init__(self, problem: Problem, goal: Goal, *, counting: bool) -> None:
        """When `counting`, a key needs no more than one match, and it need not be the best."""
        assert goal.symmetry is not None
        self.problem, self.goal, self._symmetry = problem, goal, goal.symmetry
        self.keys_repeat = goal.policy.keys_repeat
        costs = intact_costs(problem, goal.max_cost + TOLERANCE)
        self.costs_differ = goal.max_cost > TOLERANCE and not (costs and costs.all_equal)
        self._search = None if costs is None else Search(problem, costs)
        self._count: Count | None = None
        if self._search is not None and counting and not self.keys_repeat:
            self._count = Count(self._search, self._symmetry)
        elif self._search is not None and goal.policy.merges_symmetric_mappings:
            self._search.settle_keys(goal, any_cost=counting)
            if not goal.policy.key_is_graph:
                self._search.break_symmetry(self._symmetry)
        self._whole: Batch | None = None

    @cached_property
    def floor(self) -> float:
        """No match costs less."""
        return float(np.minimum(self.problem.unary.min(axis=1), self.problem.unmatched_unary).sum())

    def prepare(self, *, probe: bool) -> Iterator[None]:
        """Filter the candidates, unless a `probe` shows that the search is too short for that. It yields at times."""
        if self._search is None or self._search.costs.slack < 0:
            return
        if probe:
            walk = Walk(self._search)
            first = walk.advance(PLAIN_WORK)
            self._whole = first if walk.finished else None
            if not walk.needs_sieve:
                return
        yield from self._search.sift()

    def _intact_batches(self, search: Search, part: Share) -> Iterator[Batch]:
        if self._whole is not None and part.parts == 1:
            yield self._whole
            return
        walk = Walk(search, part)
        while not walk.finished:
            yield walk.advance()

    def batches(self, part: Share) -> Iterator[Batch]:
        if self._search is not None:
            for images, excesses in self._intact_batches(self._search, part):
                yield images, self._search.costs.floor + excesses
            return
        if self.floor > self.goal.max_cost + TOLERANCE or self.floor == math.inf:
            return
        one_of_each_copy = self.goal.policy.needs_all_symmetries
        for costs, images in each_match(self.problem, self.goal.max_cost, part):
            kept = self._symmetry.are_canonical(images) if one_of_each_copy else np.ones(len(costs), bool)
            yield images[kept], costs[kept]

    def counts(self, part: Share) -> Iterator[int]:
        """Where keys do not repeat: numbers that add up to the count."""
        if self._count is None:
            return (len(costs) for _, costs in self.batches(part))
        count = self._count
        each = 1 if self.goal.policy.merges_symmetric_mappings else count.symmetries
        return (each * count.copies(*batch) for batch in self._intact_batches(count.search, part))

    def keys(self, part: Share) -> Iterator[np.ndarray]:
        return (self.goal.keys(images) for images, _ in self.batches(part))
