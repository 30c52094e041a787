"""Methods "sot" and "ssot": Frank-Wolfe on the whole graph, or on its windows, best first.

A window is the ball around one source node. Transport on its features alone is quick, and bounds its matches: once the
ranking is full at 0.1, a window whose features already cost 0.2 is never solved, nor is any after it.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..assignment import cheapest_assignment, total
from ..clock import Clock
from ..disjoint import disjoint_ranking
from ..problem import TOLERANCE, Problem
from ..ranking import Found, Goal, Ranking, Verdict, one_after_another
from ..windows import ball, window_floors
from .frank_wolfe import Relaxation, relax

#: Windows by rising cost, each with its nodes. An entry without nodes only bounds the later ones.
_Windows = Iterator[tuple[float, np.ndarray | None]]
#: Ends them: the rest are filtered out, but still bound what a match can cost.
_NO_WINDOW = np.zeros(0, np.int64)


class WindowFilter(NamedTuple):
    threshold: float | None
    #: The source nodes' names, which settle ties.
    names: Sequence[Hashable]
    #: The only centres to visit, or None for all.
    centres: np.ndarray | None
    #: Keeps results by the windows' names. It is used with `centres`, which grow from one call to the next.
    solved: dict[Hashable, Relaxation]


def solve_sliding(problem: Problem, goal: Goal, clock: Clock, windows: WindowFilter) -> Verdict:
    """With `problem.radius` None the only windows are the whole graphs, and this is "sot"."""

    def best_without(taken: np.ndarray) -> Verdict:
        rest = problem.without(np.flatnonzero(taken)) if taken.any() else problem
        return _slide(rest, goal._replace(k=1), clock, windows)

    def another_match(earlier: list[Found]) -> Verdict:
        """One window gives one match. Taking a node from each earlier match gives others."""
        taken = np.zeros(problem.source_size, bool)
        taken[[_worst_image(problem, found.mapping, goal.by) for found in earlier]] = True
        verdict = best_without(taken)
        return verdict._replace(proven=False) if earlier else verdict

    if goal.policy.matches_exclude_each_other:
        return disjoint_ranking(goal, problem.source_size, clock, best_without)
    if problem.radius is not None or goal.k == 1 or goal.policy.key_is_graph:
        return _slide(problem, goal, clock, windows)
    return one_after_another(goal, clock, another_match)


def _worst_image(problem: Problem, mapping: tuple[int, ...], among: tuple[int, ...]) -> int:
    """Choose `among` these query nodes, if any are given."""
    costs = problem.score(np.array([mapping])).node_costs[0]
    if problem.forbidden is not None:  # Keep the nodes that have no alternative, such as pins.
        costs = np.where(~problem.forbidden @ problem.class_sizes > 1, costs, -1)
    return mapping[max(among or range(problem.size), key=costs.__getitem__)]


def _slide(problem: Problem, goal: Goal, clock: Clock, windows: WindowFilter) -> Verdict:
    ranking = Ranking(goal)
    lower_bound = math.inf
    limit = None
    costs: dict[tuple[int, ...], float] = {}
    threshold = math.inf if windows.threshold is None else windows.threshold
    if problem.radius == 0 and problem.size == 1:
        candidates, lower_bound = _lone_nodes(problem, windows.centres, threshold)
    else:
        candidates = _passing(_best_first(problem, goal.graph_of, windows.centres, clock), 1 - problem.alpha, threshold)
    for bound, nodes in candidates:
        if bound > ranking.ceiling or nodes is _NO_WINDOW:
            lower_bound = min(lower_bound, bound)
            break
        if clock.expired():
            lower_bound = min(lower_bound, bound)
            limit = clock.limit
            break
        if nodes is None:
            continue
        lower_bound = min(lower_bound, bound)
        found, converged = _solve_window(problem, nodes, windows, clock)
        costs[found.mapping] = float(problem.score(np.array([found.mapping])).cost[0])
        if costs[found.mapping] <= goal.max_cost + TOLERANCE:
            ranking.offer(found)
        clock.report(ranking.best, lower_bound)
        if not converged:
            limit = clock.limit
            break

    ranked = ranking.ranked()
    unbeatable = len(ranked) == goal.k and all(costs[found.mapping] <= lower_bound + TOLERANCE for found in ranked)
    nothing_fits = lower_bound == math.inf or lower_bound > goal.max_cost + TOLERANCE
    return Verdict(ranked, lower_bound, ranking.ceiling, unbeatable or nothing_fits, limit)


def _passing(windows: _Windows, weight: float, threshold: float) -> _Windows:
    """Turn transport costs into bounds for the cost."""
    for transport_cost, nodes in windows:
        if transport_cost >= threshold:
            yield weight * transport_cost, _NO_WINDOW
            return
        yield weight * transport_cost, nodes


def _lone_nodes(problem: Problem, centres: np.ndarray | None, threshold: float) -> tuple[_Windows, float]:
    """A window of one node has one plan, whose cost is known, self-loops included. Also bound those filtered out."""
    nodes = np.arange(problem.source_size) if centres is None else centres
    classes = problem.node_class[nodes]
    costs = problem.unary[0, classes]
    passes = (problem.node_cost[0, classes] < threshold) & (costs < math.inf)
    order = np.flatnonzero(passes)[np.argsort(costs[passes], kind="stable")]
    return ((float(costs[at]), nodes[at : at + 1]) for at in order), float(costs[~passes].min(initial=math.inf))


def _best_first(problem: Problem, graph_of: np.ndarray | None, centres: np.ndarray | None, clock: Clock) -> _Windows:
    """Yield (feature-only transport cost, nodes) for each distinct window that can hold the query, cheapest first.

    In between it yields (a bound for all later windows, None), so that the caller can stop at any time.
    """
    table = problem.node_cost if problem.forbidden is None else np.where(problem.forbidden, np.inf, problem.node_cost)

    def transport_cost(nodes: np.ndarray) -> float:
        costs = table.take(problem.node_class[nodes], axis=1)
        assignment = cheapest_assignment(costs)
        return math.inf if assignment is None else total(costs, assignment) / problem.size

    if problem.radius is None:
        borders: Any = [] if graph_of is None else np.flatnonzero(np.diff(graph_of)) + 1
        graphs: list[tuple[float, np.ndarray]] = []
        for nodes in np.split(np.arange(problem.source_size), borders):
            if graphs:
                yield 0.0, None
            graphs.append((transport_cost(nodes), nodes))
        yield from sorted((graph for graph in graphs if graph[0] < math.inf), key=lambda graph: graph[0])
        return

    floors = window_floors(problem.adjacency, table, problem.node_class, problem.radius, clock) / problem.size
    centres = np.arange(problem.source_size) if centres is None else centres
    centres = centres[np.isfinite(floors[centres])]
    priced: list[tuple[float, int]] = []
    seen: set[int] = set()
    for centre in [*centres[np.argsort(floors[centres], kind="stable")].tolist(), None]:
        floor = math.inf if centre is None else float(floors[centre])
        while priced and priced[0][0] <= floor + TOLERANCE / 10:
            cost, ready = heapq.heappop(priced)
            yield cost, ball(problem.adjacency, ready, problem.radius)
        if centre is None:
            return
        yield floor, None
        nodes = ball(problem.adjacency, centre, problem.radius)
        if (fingerprint := hash(tuple(nodes.tolist()))) not in seen:
            seen.add(fingerprint)
            if (cost := transport_cost(nodes)) < math.inf:
                heapq.heappush(priced, (cost, centre))


def _solve_window(problem: Problem, nodes: np.ndarray, windows: WindowFilter, clock: Clock) -> tuple[Found, bool]:
    window = problem
    if problem.radius is not None or len(nodes) <= max(_MAX_REORDERED, problem.source_size - 1):
        nodes = _canonical_order(problem, nodes, windows.names)
        window = problem.within(nodes)
    key = None
    if windows.centres is not None:
        forbidden = b"" if window.forbidden is None else window.forbidden.tobytes()
        key = (tuple(windows.names[node] for node in nodes.tolist()), forbidden)
    relaxation = windows.solved.get(key) or relax(window, clock)
    assert relaxation is not None  # Its transport cost is finite.
    if key is not None:
        windows.solved[key] = relaxation
    mapping = tuple(nodes[relaxation.mapping].tolist())
    return Found(relaxation.objective, mapping, (nodes, relaxation.plan)), relaxation.converged


#: A whole graph above this size keeps its own order: sorting it would take longer than solving it.
_MAX_REORDERED = 100_000


def _canonical_order(problem: Problem, nodes: np.ndarray, names: Sequence[Hashable]) -> np.ndarray:
    """Frank-Wolfe breaks ties by position. This order makes its result independent of how the source was stored."""
    labels = [
        str(name) if isinstance(name := names[node], (str, int, tuple, np.integer)) else "" for node in nodes.tolist()
    ]
    by_name = nodes[sorted(range(len(nodes)), key=labels.__getitem__)]
    return by_name[np.argsort(problem.node_cost[:, problem.node_class[by_name]].max(axis=0), kind="stable")]
