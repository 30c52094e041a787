"""What a match costs at least on each side of one query edge, by the image of that end.

For the edge c -> d of the chain a -> b -> c -> d -> e, the start's side has a, b and c, and the end's side d and e.
Each side is a tree, and its costs are passed from the leaves to the end, as in `exact/tree_bound`, over edges, paths
and missing edges. Edges outside the two trees, and the rule that images differ, only add cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..problem import Problem
from .paths import Link

#: Nodes further from the edge count with their cheapest image alone.
_DEEPEST = 3


class EndBounds:
    def __init__(
        self,
        problem: Problem,
        ends: Sequence[tuple[int, int]],
        link: Callable[[int], Link],
        max_hops: int,
        depth: int = _DEEPEST,
    ) -> None:
        """`ends` has the two nodes of each query edge, and `link` prices one."""
        self._problem, self._ends, self._link, self._max_hops, self._depth = problem, ends, link, max_hops, depth
        # Without self-loops, which a cycle may serve.
        self._own = problem.node_cost * problem.feature_weight
        if problem.forbidden is not None:
            self._own = np.where(problem.forbidden, np.inf, self._own)
        self._floors = self._own.min(axis=1)
        if problem.optional is not None:
            self._floors = np.where(problem.optional, np.minimum(self._floors, problem.feature_weight), self._floors)
        #: No match costs less.
        self.floor = float(self._floors.sum())
        self._edges_at: list[list[int]] = [[] for _ in range(problem.size)]
        for edge, pair in enumerate(ends):
            for node in pair:
                self._edges_at[node].append(edge)

    def of(self, edge: int, tick: Callable[[], None]) -> tuple[np.ndarray, np.ndarray | None]:
        """The sum of the two bounds a match, less the edge itself. For a self-loop there is only the first."""
        start, end = self._ends[edge]
        depths, branches = dict.fromkeys((start, end), 0), []
        for node in (reached := list(depths)):
            for other_edge in self._edges_at[node] if depths[node] < self._depth else ():
                if (child := sum(self._ends[other_edge]) - node) not in depths:
                    depths[child] = depths[node] + 1
                    reached.append(child)
                    branches.append((node, other_edge, child))
        excess = {node: self._own[node][self._problem.node_class] - self._floors[node] for node in depths}
        for parent, other_edge, child in reversed(branches):
            tick()
            excess[parent] += self._through(other_edge, child, excess.pop(child))
        return excess[start] + self.floor, None if start == end else excess[end]

    def _through(self, edge: int, child: int, at_child: np.ndarray) -> np.ndarray:
        problem, link = self._problem, self._link(edge)
        least = link.least_from(at_child, self._max_hops, backwards=self._ends[edge][0] == child)
        if problem.optional is not None and problem.optional[child]:
            return np.minimum(least, link.weight)
        return least if problem.max_missing == 0 else np.minimum(least, link.weight + at_child.min())
