"""Windows: the nodes within a radius of a centre, and bounds for all of them at once.

A match must fit into one window. On the path 0-1-2-3, the window of radius 1 around 1 is {0, 1, 2}. No match in it
costs less than the sum, over the query's nodes, of each one's cheapest image there: the window's *floor*. Letting every
source node take the least of its own and its neighbours' costs, `radius` times over, gives the floors of all windows.
"""

from __future__ import annotations

import numpy as np

from .clock import Clock
from .jit import kernel
from .problem import Adjacency

#: Rows that cross the edges together, as one vector instruction.
_LANES = 4


def ball(graph: Adjacency, centre: int, radius: int) -> np.ndarray:
    """Return the sorted nodes within `radius` hops of `centre`."""
    layers, seen = [np.array([centre])], np.zeros(len(graph.loops), bool)
    while len(layers) <= radius and len(layers[-1]):
        seen[layers[-1]] = True
        reached = graph.neighbours[graph.slots_of(layers[-1])[0]]
        layers.append(np.unique(reached[~seen[reached]]))
    return np.sort(np.concatenate(layers))


def widest_windows(graph: Adjacency, radius: int) -> np.ndarray:
    """Return a row of flags for each window that is no part of another. For small graphs only."""
    size = len(graph.loops)
    one_hop = np.eye(size, dtype=np.float32)
    one_hop[np.repeat(np.arange(size), np.diff(graph.starts)), graph.neighbours] = 1
    reached = np.eye(size, dtype=np.float32)
    for _ in range(radius):
        reached, before = np.sign(reached @ one_hop), reached
        if np.array_equal(reached, before):
            break
    windows = np.unique(reached, axis=0)
    holds = (1 - windows) @ windows.T == 0
    return windows[holds.sum(axis=0) == 1] > 0


def window_floors(graph: Adjacency, table: np.ndarray, node_class: np.ndarray, radius: int, clock: Clock) -> np.ndarray:
    """Return, for each centre, the sum over the rows of `table` of the least entry in its window.

    If time runs out the sum is partial, which is still a lower bound.
    """
    floors = np.zeros(len(node_class))
    for first in range(0, len(table), _LANES):
        if clock.expired():
            break
        lanes = np.zeros((table.shape[1], _LANES))
        lanes[:, : len(table) - first] = table[first : first + _LANES].T
        current = lanes.take(node_class, axis=0)
        spare = np.empty_like(current)
        for _ in range(radius):
            if not _least_of_neighbours(graph.starts, graph.neighbours, current, spare):
                break
            current, spare = spare, current
        for lane in current.T:
            floors += lane
    return floors


@kernel
def _least_of_neighbours(starts: np.ndarray, neighbours: np.ndarray, values: np.ndarray, result: np.ndarray) -> bool:
    changed = False
    for node in range(len(values)):
        a, b, c, d = values[node, 0], values[node, 1], values[node, 2], values[node, 3]
        for slot in range(starts[node], starts[node + 1]):
            row = values[neighbours[slot]]
            a, b = row[0] if row[0] < a else a, row[1] if row[1] < b else b
            c, d = row[2] if row[2] < c else c, row[3] if row[3] < d else d
        changed |= (a < values[node, 0]) | (b < values[node, 1]) | (c < values[node, 2]) | (d < values[node, 3])
        result[node, 0], result[node, 1], result[node, 2], result[node, 3] = a, b, c, d
    return changed
