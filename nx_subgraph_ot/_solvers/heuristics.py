"""Good matches without a proof, for queries that the search does not finish at once."""

from __future__ import annotations

import math

import numpy as np

from .assignment import cheapest_assignment, total
from .clock import Clock
from .frank_wolfe import relax
from .problem import Problem
from .ranking import Found, Ranking
from .windows import ball, window_floors

#: Above the rounding that the running sums in `polish` gather.
_LEAST_GAIN = 1e-11


def polish(problem: Problem, mapping: np.ndarray, clock: Clock) -> np.ndarray:
    """Move one query node at a time to its best free source node, until none gains. For problems without windows."""
    graph, mapping = problem.adjacency, mapping.copy()
    on_edges = (problem.pair_cost - problem.pair_cost[:, :1]) * problem.pair_weight
    # What each query node would cost on each source node, up to a constant, with the others where they are.
    field = problem.per_node(problem.unary)

    def exert(node: int, sign: int) -> None:
        slots = slice(graph.starts[mapping[node]], graph.starts[mapping[node] + 1])
        effect = on_edges[problem.pattern[node][:, None], graph.forward[slots]]
        effect += on_edges[problem.pattern[:, node][:, None], graph.backward[slots]]
        effect[node] = 0
        field[:, graph.neighbours[slots]] += sign * effect

    for node in range(problem.size):
        exert(node, 1)
    moved = True
    while moved and not clock.expired():
        moved = False
        for node in range(problem.size):
            options = field[node].copy()
            options[mapping] = np.inf
            best = int(options.argmin())
            if options[best] < field[node, mapping[node]] - _LEAST_GAIN:
                exert(node, -1)
                mapping[node], moved = best, True
                exert(node, 1)
    return mapping


class Improver:
    """Offers a ranking the matches that local search reaches in the most promising windows."""

    def __init__(self, problem: Problem, banned: np.ndarray, ranking: Ranking, clock: Clock) -> None:
        self._problem, self._banned, self._ranking, self._clock = problem, banned, ranking, clock
        #: For each centre: no match in its window costs less. None without windows.
        self.floors: np.ndarray | None = None
        if problem.radius is not None:
            self.floors = window_floors(problem.adjacency, problem.unary, problem.node_class, problem.radius, clock)
        self._centres = np.zeros(1, int)
        if self.floors is not None:  # Among equals, large windows first.
            self._centres = np.lexsort((-np.diff(problem.adjacency.starts), self.floors))
        self._assigned = self._transported = 0
        self._least_assignment = math.inf

    @property
    def lower_bound(self) -> float:
        """No match costs less: the least feature-only transport cost of a window, as far as it is known."""
        return min(self._least_assignment, self._floor_at(self._assigned))

    def _floor_at(self, rank: int) -> float:
        if rank == len(self._centres):
            return math.inf
        return 0.0 if self.floors is None else float(self.floors[self._centres[rank]])

    def _promising(self, rank: int) -> bool:
        return self._floor_at(rank) <= min(self._ranking.ceiling, 2.0)

    def _window(self, centre: int) -> np.ndarray:
        if self._problem.radius is None:
            return np.flatnonzero(~self._banned)
        nodes = ball(self._problem.adjacency, centre, self._problem.radius)
        return nodes[~self._banned[nodes]]

    def _restricted(self, nodes: np.ndarray) -> Problem:
        return self._problem if len(nodes) == self._problem.source_size else self._problem.within(nodes)

    def from_assignment(self) -> None:
        """Start from the feature-only transport plan of the next window."""
        if not self._promising(self._assigned):
            return
        nodes = self._window(int(self._centres[self._assigned]))
        self._assigned += 1
        costs = self._problem.unary.take(self._problem.node_class[nodes], axis=1)
        if (start := cheapest_assignment(costs)) is not None:
            self._least_assignment = min(self._least_assignment, total(costs, start))
            if total(costs, start) <= self._ranking.ceiling:
                self._offer(self._restricted(nodes), nodes, start)

    def from_transport(self) -> None:
        """Start from the Frank-Wolfe plan of the next window."""
        if not self._promising(self._transported):
            return
        nodes = self._window(int(self._centres[self._transported]))
        self._transported += 1
        if len(nodes) >= self._problem.size:
            window = self._restricted(nodes)
            relaxation = relax(window, self._clock)
            self._offer(window, nodes, None if relaxation is None else relaxation.mapping)

    def from_preferences(self, preferences: np.ndarray, wanted: np.ndarray) -> None:
        """Start near `wanted`, a source node for each query node, in the window that holds most of them."""
        problem, centre = self._problem, 0
        if problem.radius is not None:
            votes = np.concatenate([ball(problem.adjacency, image, problem.radius) for image in np.unique(wanted)[:32]])
            centre = int(np.bincount(votes).argmax())
        nodes = self._window(centre)
        if len(nodes) >= problem.size:
            self._offer(self._restricted(nodes), nodes, cheapest_assignment(preferences.take(nodes, axis=1)))

    def _offer(self, window: Problem, nodes: np.ndarray, start: np.ndarray | None) -> None:
        if start is None:
            return
        mapping = polish(window, start, self._clock)
        scores = window.score(mapping[None])
        allowed = window.max_missing is None or scores.missing_edges[0] <= window.max_missing
        if allowed and scores.cost[0] <= self._ranking.ceiling:
            self._ranking.offer(Found(float(scores.cost[0]), tuple(nodes[mapping].tolist())))
