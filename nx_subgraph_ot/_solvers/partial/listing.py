"""Which partial mappings are listed: those that no single node improves, by joining or by leaving.

If the path a-b-c fits in full, the same mapping without c is no answer of its own: c could join and lower the cost.
Without this rule each good match would be followed by all its parts. A match that must be in one piece is improved
only by moves that keep it so.
"""

from __future__ import annotations

import numpy as np

from ..exact import branch_state as records
from ..exact.passes import Batch
from ..exact.searcher import Searcher
from ..problem import Problem
from ..ranking import Goal, Ranking
from .listing_kernel import SEARCH, Scratch, Tables, settle


class Lister:
    def __init__(self, problem: Problem, searcher: Searcher) -> None:
        """The `searcher` gives its pairs, its limits and its banned nodes. Its costs may differ from the problem's."""
        self._problem, self._searcher = problem, searcher
        self._tables = Tables(
            problem.node_class,
            problem.unary,
            problem.unary.min(axis=1),
            problem.unmatched_unary,
            problem.pattern,
            searcher.pairs,
            searcher.banned,
        )
        size = problem.source_size
        self._scratch = Scratch(
            search=np.zeros(1, SEARCH),
            holders=np.zeros(size, np.int32),
            marks=np.zeros(size, records.SOURCE_NODE),
            queue=np.empty(size, np.int32),
            centres=np.empty(size, np.int32),
            in_last_window=np.zeros(size, np.int64),
            reached=np.empty(problem.size, np.int64),
        )
        search = self._scratch.search
        search["radius"] = -1 if problem.radius is None else problem.radius
        search["connected"] = problem.connected
        search["pairs_per_edge"] = searcher.pairs_per_edge
        search["max_faults"] = searcher.fault_limits(problem.max_missing)

    def listed(self, mappings: np.ndarray, ceiling: float, *, repair: bool = False) -> Batch:
        """Return the listed ones among these allowed mappings, up to `ceiling`.

        With `repair`, nodes join and leave the others until they are listed too.
        """
        problem, mappings = self._problem, np.array(mappings, np.int32)
        scores = problem.score(mappings)
        extra = scores.extra_edges * (problem.max_extra is not None)
        faults = self._searcher.pairs_per_edge * (scores.missing_edges + extra * records.ONE_EXTRA)
        most_moves = 10 * problem.size if repair else 1
        moves = np.zeros(len(mappings), np.int64)
        settle(problem.adjacency, self._tables, self._scratch, mappings, faults, most_moves, moves)
        costs = problem.score(mappings).cost if repair and moves.any() else scores.cost
        kept = (moves < most_moves) & (costs <= ceiling)
        return costs[kept], mappings[kept]


class ListedRanking(Ranking):
    """Takes any allowed mappings from a search, and ranks the listed ones."""

    def __init__(self, goal: Goal, lister: Lister) -> None:
        super().__init__(goal)
        self._lister = lister

    def offer_many(self, images: np.ndarray, costs: np.ndarray, *, new_keys: bool = False) -> None:
        self._offer_listed(images, repair=self.goal.k == 1)
        if self.goal.k is not None and not self.full:
            # A search reaches the repaired mappings too, in time. Those of one batch are mostly the same.
            self._offer_listed(images[:1], repair=True)

    def offer_guess(self, mapping: np.ndarray) -> None:
        self._offer_listed(mapping[None], repair=True)

    def _offer_listed(self, images: np.ndarray, *, repair: bool) -> None:
        if len(images):
            costs, listed = self._lister.listed(images, self.ceiling, repair=repair)
            super().offer_many(listed, costs)
