"""Local search: simulated annealing on one window, by moving a query node or swapping two.

With a on 1 and b on 2, a may move to the free node 3, or swap with b. While the temperature is high, moves that cost a
little are taken too, which leads out of local minima. A table holds what each query node would cost on each source
node, with the others where they are, so a move is priced by looking it up.
"""

from __future__ import annotations

import functools

import numpy as np

from ..clock import Clock
from ..jit import kernel, step
from ..problem import Adjacency, Problem

#: The first and last temperature, as shares of what one missing undirected edge costs.
HOT, COLD = 0.3, 0.04
#: A move that loses more than this many temperatures is never tried.
_HOPELESS = 8.0
#: Above the rounding that the running sums gather.
_LEAST_GAIN = 1e-12
#: So many moves are priced between two looks at the clock.
_CELLS_AT_ONCE = 1_000_000


def anneal(problem: Problem, start: np.ndarray, sweeps: int, clock: Clock, seed: int = 0) -> np.ndarray:
    """Return a mapping that costs no more than `start`. It ignores windows and limits; `seed` fixes its course."""
    mapping, best = start.astype(np.int64), start.astype(np.int64)
    on_edges, field = _field_of(problem, mapping)
    holders, slots = np.full(problem.source_size, -1), np.full(problem.source_size, -1)
    holders[mapping] = np.arange(problem.size)
    heats, noise = _schedule(sweeps, seed)
    temperatures, totals = heats * (2 * problem.pair_weight), np.zeros(2)
    state = (field, mapping, holders, slots, best, totals)
    at_once = max(_CELLS_AT_ONCE // field.size, 1)
    for first in range(0, len(heats), at_once):
        if clock.expired():
            break
        some = slice(first, first + at_once)
        _cool(problem.adjacency, problem.pattern, on_edges, state, noise[some], temperatures[some])
    return best


def cheapest_moves(problem: Problem, mapping: np.ndarray, count: int) -> np.ndarray:
    """Return up to `count` of the cheapest mappings that differ from this one in that one node takes a free image."""
    _, field = _field_of(problem, mapping)
    changes = field - field[np.arange(problem.size), mapping, None]
    changes[:, mapping] = np.inf
    moves = changes.argsort(axis=None, kind="stable")[:count]
    nodes, images = np.divmod(moves[changes.flat[moves] < np.inf], problem.source_size)
    moved = np.tile(mapping, (len(nodes), 1))
    moved[np.arange(len(nodes)), nodes] = images
    return moved


def _field_of(problem: Problem, mapping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what each pair of bundles costs above no edge, and the field.

    That is what each query node would cost on each source node, up to a constant, with the others where they are.
    """
    on_edges = (problem.pair_cost - problem.pair_cost[:, :1]) * problem.pair_weight
    field = problem.per_node(problem.unary)
    _exert_all(problem.adjacency, problem.pattern, on_edges, field, mapping)
    return on_edges, field


@functools.lru_cache(maxsize=64)
def _schedule(sweeps: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each sweep's heat and noise. It descends first and last, to keep a good start and end in a minimum."""
    heats = np.concatenate([np.zeros(3), np.geomspace(HOT, COLD, sweeps), np.zeros(4)])
    return heats, np.random.default_rng(seed).gumbel(size=(len(heats), 257))


@step
def _exert(
    graph: Adjacency, pattern: np.ndarray, on_edges: np.ndarray, field: np.ndarray, node: int, image: int, sign: float
) -> None:
    """Add, or take back, what `node` on `image` means for the others on its neighbours."""
    _, neighbours, forward, backward, _ = graph
    start, stop = graph.starts[image], graph.starts[image + 1]
    for other in range(len(pattern)):
        if other != node:
            out, into, row = on_edges[pattern[node, other]], on_edges[pattern[other, node]], field[other]
            for slot in range(start, stop):
                row[neighbours[slot]] += sign * (out[forward[slot]] + into[backward[slot]])


@kernel
def _exert_all(
    graph: Adjacency, pattern: np.ndarray, on_edges: np.ndarray, field: np.ndarray, mapping: np.ndarray
) -> None:
    for node in range(len(mapping)):
        _exert(graph, pattern, on_edges, field, node, mapping[node], np.float64(1))


@kernel
def _cool(
    graph: Adjacency, pattern: np.ndarray, on_edges: np.ndarray, state: tuple[np.ndarray, ...], noise: np.ndarray,
    temperatures: np.ndarray,
) -> None:  # fmt: skip
    """Sweep at each temperature. `totals` has the change in cost since the start, and that of the `best` mapping."""
    field, mapping, holders, slots, best, totals = state
    for at in range(len(temperatures)):
        totals[0] += _sweep(graph, pattern, on_edges, field, mapping, holders, slots, noise[at], temperatures[at])
        if totals[0] < totals[1]:
            totals[1] = totals[0]
            for node in range(len(mapping)):
                best[node] = mapping[node]


@step
def _sweep(
    graph: Adjacency,
    pattern: np.ndarray,
    on_edges: np.ndarray,
    field: np.ndarray,
    mapping: np.ndarray,
    holders: np.ndarray,
    slots: np.ndarray,
    noise: np.ndarray,
    temperature: float,
) -> float:
    """Give each query node the move with the least change in cost minus noise. Return the sum of the changes."""
    starts, neighbours, forward, backward, _ = graph
    total, draws = 0.0, 0
    for node in range(len(mapping)):
        here, row = mapping[node], field[node]
        for slot in range(starts[here], starts[here + 1]):
            slots[neighbours[slot]] = slot
        draws += 1
        target, change, least = here, 0.0, -temperature * noise[draws % len(noise)] - _LEAST_GAIN
        for image in range(len(row)):
            delta, other = row[image] - row[here], holders[image]
            if other >= 0:
                delta += field[other, here] - field[other, image]
                if slots[image] >= 0:  # The field counts the pair's own term twice before the swap, and not after.
                    there, back = forward[slots[image]], backward[slots[image]]
                    out, into = on_edges[pattern[node, other]], on_edges[pattern[other, node]]
                    delta += out[there] + into[back] + out[back] + into[there]
            if delta < _HOPELESS * temperature and other != node:
                draws += 1
                if delta - temperature * noise[draws % len(noise)] < least:
                    target, change, least = image, delta, delta - temperature * noise[draws % len(noise)]
        for slot in range(starts[here], starts[here + 1]):
            slots[neighbours[slot]] = -1
        if target != here:
            total += change
            other, holders[target] = holders[target], node
            holders[here] = other
            for mover, old, new in ((node, here, target), (other, target, here)):
                if mover >= 0:
                    _exert(graph, pattern, on_edges, field, mover, old, np.float64(-1))
                    _exert(graph, pattern, on_edges, field, mover, new, np.float64(1))
                    mapping[mover] = new
    return total
