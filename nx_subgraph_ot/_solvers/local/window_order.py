"""The windows that local search visits, the most promising first. In a collection without a radius, the graphs.

A window's floor (see `windows`) lets all query nodes take the same cheapest image. In a small window that is far too
kind: if the query has five N and the window two, three must pay. So query nodes with equal costs form a *crowd*, and a
crowd of five pays for its five cheapest images. For labels, that is the exact cost of the best assignment.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..clock import Clock
from ..exact.branch_state import as_int
from ..jit import kernel, step
from ..problem import Problem
from ..windows import ball, window_floors

#: A window with more than this many nodes for each query node has room for its crowds, and is not looked into.
ROOMY = 6
#: So many nodes of windows are visited between two looks at the clock, at most.
_NODES_AT_ONCE = 1_000_000


class WindowOrder:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        #: For each source node: no match in its window costs less. None with one window, and before `rank`.
        self.floors: np.ndarray | None = None
        #: One for each window. That of a graph is its first node.
        self.centres = np.zeros(1, int)
        if problem.radius is not None:
            self.centres = np.argsort(-np.diff(problem.adjacency.starts), kind="stable")
        elif problem.graph_of is not None:
            self.centres = problem.graph_borders[:-1][np.argsort(-np.diff(problem.graph_borders), kind="stable")]

    def nodes(self, centre: int) -> np.ndarray:
        """Return the window's nodes, sorted."""
        problem = self._problem
        if problem.radius is not None:
            return ball(problem.adjacency, centre, problem.radius)
        if problem.graph_of is None:
            return np.arange(problem.source_size)
        after = problem.graph_borders.searchsorted(centre, "right")
        return np.arange(*problem.graph_borders[after - 1 : after + 1])

    def rank(self, clock: Clock) -> None:
        """Order the windows by their floors, instead of by size or degree, and drop the small ones that repeat."""
        problem = self._problem
        if problem.radius is not None:
            self.floors, fingerprints = _floors_of_balls(problem, problem.radius, clock)
            self.centres = self.centres[np.sort(np.unique(fingerprints[self.centres], return_index=True)[1])]
        elif problem.graph_of is not None:
            self.floors = _floors_of_graphs(problem).repeat(np.diff(problem.graph_borders))
        if self.floors is not None:
            self.centres = self.centres[np.argsort(self.floors[self.centres], kind="stable")]


def _crowds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return a query node of each crowd, and their sizes."""
    first_alike: dict[bytes, int] = {}
    sizes = Counter(first_alike.setdefault(row.tobytes(), node) for node, row in enumerate(problem.unary))
    crowds = {node: size for node, size in sizes.items() if size > 1}
    return np.array(list(crowds), np.int64), np.array(list(crowds.values()), np.int64)


def _floors_of_graphs(problem: Problem) -> np.ndarray:
    borders, tables = problem.graph_borders, (problem.unary, problem.node_class, *_crowds(problem))
    floors = np.zeros(len(borders) - 1)
    for row in problem.unary:
        floors += np.minimum.reduceat(row[problem.node_class], borders[:-1])
    _add_crowding_in_graphs(borders, tables, np.arange(problem.source_size), np.empty(problem.size), floors)
    return floors


def _floors_of_balls(problem: Problem, radius: int, clock: Clock) -> tuple[np.ndarray, np.ndarray]:
    """Also return a number for each centre, which two share only if their windows are the same, but by a fluke.

    Such windows need only one visit, as a start and as a bound.
    """
    graph, count = problem.adjacency, problem.source_size
    floors = window_floors(graph, problem.unary, problem.node_class, radius, clock)
    tables = (problem.unary, problem.node_class, *_crowds(problem))
    own, tokens = np.random.default_rng(0).integers(1 << 63, size=(2, count))
    scratch = (np.full(count, -1), np.empty(ROOMY * problem.size, np.int64), np.empty(problem.size), tokens)
    at_once = max(_NODES_AT_ONCE // (ROOMY * problem.size), 1)
    for first in range(0, count, at_once):
        if clock.expired():
            break
        stop = min(first + at_once, count)
        _add_crowding_in_balls(graph.starts, graph.neighbours, radius, tables, scratch, first, stop, floors, own)
    return floors, own


@kernel
def _add_crowding_in_graphs(
    borders: np.ndarray, tables: tuple[np.ndarray, ...], nodes: np.ndarray, least: np.ndarray, floors: np.ndarray
) -> None:
    for at in range(len(floors)):
        floors[at] += _crowding(tables, nodes, borders[at], borders[at + 1], least)


@kernel
def _add_crowding_in_balls(
    starts: np.ndarray, neighbours: np.ndarray, radius: int, tables: tuple[np.ndarray, ...],
    scratch: tuple[np.ndarray, ...], first: int, stop: int, floors: np.ndarray, fingerprints: np.ndarray,
) -> None:  # fmt: skip
    """A ball that fills the queue is left as it is."""
    seen_from, queue, least, tokens = scratch
    for centre in range(first, stop):
        queue[0] = seen_from[centre] = centre
        done, count, layer_end, hops_left = 0, 1, 1, radius
        while hops_left and done < count < len(queue):
            for slot in range(starts[queue[done]], starts[queue[done] + 1]):
                if count == len(queue):
                    break
                if seen_from[neighbours[slot]] != centre:
                    seen_from[neighbours[slot]] = centre
                    queue[count] = neighbours[slot]
                    count += 1
            done += 1
            if done == layer_end:
                layer_end, hops_left = count, hops_left - 1
        if count < len(queue):
            floors[centre] += _crowding(tables, queue, as_int(0), count, least)
            fingerprints[centre] = 0
            for at in range(count):
                fingerprints[centre] ^= tokens[queue[at]]


@step
def _crowding(tables: tuple[np.ndarray, ...], nodes: np.ndarray, start: int, stop: int, least: np.ndarray) -> float:
    """Return what the crowds pay on `nodes[start:stop]` above their cheapest image; inf if there is no room."""
    unary, node_class, members, sizes = tables
    if stop - start < len(unary):
        return np.inf
    total = 0.0
    for crowd in range(len(sizes)):
        size = sizes[crowd]
        for place in range(size):
            least[place] = np.inf
        for at in range(start, stop):  # `least` keeps the cheapest costs, in rising order.
            cost, place = unary[members[crowd], node_class[nodes[at]]], size - 1
            if cost < least[place]:
                while place and least[place - 1] > cost:
                    least[place] = least[place - 1]
                    place -= 1
                least[place] = cost
        if least[size - 1] == np.inf:
            return np.inf
        for place in range(size):
            total += least[place] - least[0]
    return total
