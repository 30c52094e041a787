"""Windows: the nodes within a radius of a centre, and bounds for all of them at once."""

from __future__ import annotations

import numpy as np

from .clock import Clock
from .jit import kernel
from .problem import Adjacency


def ball(graph: Adjacency, centre: int, radius: int) -> np.ndarray:
    """Return the sorted nodes within `radius` hops of `centre`."""
    nodes = frontier = np.array([centre])
    for _ in range(radius):
        frontier = np.setdiff1d(graph.neighbours[graph.slots_of(frontier)[0]], nodes)
        if len(frontier) == 0:
            break
        nodes = np.concatenate([nodes, frontier])
    return np.sort(nodes)


def least_within(graph: Adjacency, values: np.ndarray, radius: int) -> np.ndarray:
    """Return, for each centre, the least of `values` in its window."""
    current, spare = values.copy(), np.empty_like(values)
    for _ in range(radius):
        if not _least_of_neighbours(graph.starts, graph.neighbours, current, spare):
            break
        current, spare = spare, current
    return current


@kernel
def _least_of_neighbours(starts: np.ndarray, neighbours: np.ndarray, values: np.ndarray, result: np.ndarray) -> bool:
    changed = False
    for node in range(len(values)):
        least = values[node]
        for slot in range(starts[node], starts[node + 1]):
            least = min(least, values[neighbours[slot]])
        result[node] = least
        changed |= least < values[node]
    return changed


def window_floors(graph: Adjacency, table: np.ndarray, node_class: np.ndarray, radius: int, clock: Clock) -> np.ndarray:
    """Return, for each centre, the sum over the rows of `table` of the least entry in its window.

    If time runs out the sum is partial, which is still a lower bound.
    """
    floors = np.zeros(len(node_class))
    for row in table:
        if clock.expired():
            break
        floors += least_within(graph, row.take(node_class), radius)
    return floors
