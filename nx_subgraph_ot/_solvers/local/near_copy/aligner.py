"""Grows a mapping from the places that look alike, then releases and regrows it around its faults.

A *fault* is what a query node costs above its least, such as its share of a broken link. If two similar branches were
grown the wrong way round, the faults show where they end. Freeing the nodes near there and growing them back, with
other random choices, can put them right while the rest of the mapping stays.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...problem import Problem
from .regrowth import CANDIDATE, FREE, Placement, Tables, find_faults, regrow, release
from .signatures import groups_of, likeness, query_adjacency, signatures

MOST_CANDIDATES = 20_000
#: So many mappings are grown afresh, and the best of them is repaired until so many tries in a row have failed.
FRESH_GROWTHS, PATIENCE = 12, 300
#: In broken links: how readily a repair that makes things worse is kept.
TEMPERATURE = 0.35
_ROUNDING = 1e-6


class Aligner:
    def __init__(self, problem: Problem) -> None:
        self._source = source = problem.adjacency
        self._query = query = query_adjacency(problem)
        link = (1 if problem.directed else 2) * problem.pair_weight
        unary = problem.per_node(problem.unary)
        unary -= np.minimum(unary.min(axis=1, keepdims=True), 1)
        query_groups, source_groups = groups_of(unary == 0)
        of_query = signatures(query, query_groups, problem.directed)
        of_source = signatures(source, source_groups, problem.directed)
        pair_cost = problem.pair_cost * (problem.pair_weight / link)
        self._tables = Tables(
            unary=unary / link,
            likeness=likeness(of_query.around, of_source.around),
            pattern=problem.pattern,
            on_edges=pair_cost - pair_cost[:, :1],
            behind_query=of_query.behind,
            behind_source=of_source.behind,
        )
        apart = pair_cost[problem.pattern, 0] * problem.linked
        self._apart = (apart.sum(axis=0) + apart.sum(axis=1)) / 2
        self._candidates = np.empty(MOST_CANDIDATES, CANDIDATE)
        self._queue = np.empty(problem.size, np.int64)
        self._rng = np.random.default_rng(0)
        self._dice = np.ones(1, np.uint64)

    def attempts(self) -> Iterator[np.ndarray | None]:
        """Yield after each attempt, for ever: its mapping if that is the best so far. It always runs alike."""
        least = math.inf
        while True:
            for placed, cost in self._one_descent():
                improved = cost < least - _ROUNDING
                least = min(least, cost)
                yield placed.images if improved else None

    def _one_descent(self) -> Iterator[tuple[Placement, float]]:
        empty = Placement(np.full(len(self._queue), FREE), np.full(len(self._source.loops), FREE))
        grown = []
        for _ in range(FRESH_GROWTHS):
            placed, faults = self._regrown(_copy(empty))
            grown.append((faults.sum(), placed, faults))
            yield placed, faults.sum()
        cost, placed, faults = min(grown, key=lambda each: each[0])
        least, failures = cost, 0
        while failures < PATIENCE and _ROUNDING < cost < math.inf:
            repaired, new_faults = self._regrown(self._released(placed, faults))
            new_cost = new_faults.sum()
            yield repaired, new_cost
            if new_cost <= cost + _ROUNDING + TEMPERATURE * self._rng.exponential():
                cost, placed, faults = new_cost, repaired, new_faults
            failures = 0 if cost < least - _ROUNDING else failures + 1
            least = min(least, cost)

    def _released(self, placed: Placement, faults: np.ndarray) -> Placement:
        """Faults come in pairs and chains, so it frees the surroundings of a random share of them at once."""
        faulty = np.flatnonzero(faults >= min(faults.max(), 0.1))
        chosen = self._rng.permutation(faulty)[: self._spread_up_to(2 * len(faulty))]
        released = _copy(placed)
        release(self._query, self._source, released, chosen, self._spread_up_to(24) - 1, self._queue)
        return released

    def _spread_up_to(self, most: int) -> int:
        """A random count from 1 on, with each doubling as likely as the last."""
        return int((most + 1) ** self._rng.random())

    def _regrown(self, placed: Placement) -> tuple[Placement, np.ndarray]:
        noise, doubtful = 0.5 + 6 * self._rng.random() ** 3, self._rng.uniform(-2, 9)
        faults = np.full(len(placed.images), math.inf)
        if regrow(self._query, self._source, self._tables, placed, self._candidates, noise, doubtful, self._dice):
            find_faults(self._source, self._tables, placed, self._apart, faults)
        return placed, faults


def _copy(placed: Placement) -> Placement:
    return Placement(placed.images.copy(), placed.holders.copy())
