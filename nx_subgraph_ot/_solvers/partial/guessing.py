"""Good partial matches without a proof: local search matches a stand-in in full, and its mappings are cut back.

Local search places every query node. So for a query of 10 optional nodes, a small source gets 10 spare nodes without
edges, on which a query node costs what staying unmatched does. That problem is the *stand-in*, and a node that ends on
a spare one is unmatched. For a large source, the stand-in is the problem with nothing forbidden.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..clock import Clock
from ..exact.searcher import Searcher
from ..local.heuristics import Improver
from ..local.near_copy import NearCopy, is_near_copy
from ..pieces import pieces_of
from ..problem import UNMATCHED, Adjacency, Problem
from ..ranking import Goal, Ranking
from ..windows import ball
from .listing import ListedRanking

#: A source of up to so many times the query's nodes is searched whole, with spare nodes for the unmatched.
SMALL_SOURCE_RATIO = 3
#: So many of the stand-in's best mappings are cut back.
KEPT = 10


class Guesser:
    def __init__(self, problem: Problem, banned: np.ndarray, ranking: ListedRanking, clock: Clock) -> None:
        self._problem, self._ranking, self._clock = problem, ranking, clock
        padded = np.count_nonzero(~banned) <= SMALL_SOURCE_RATIO * problem.size
        stand_in = _with_spare_nodes(problem) if padded else _with_nothing_forbidden(problem)
        self._same_costs = padded and problem.alpha > 0
        if problem.alpha == 0 and (problem.max_missing is not None or problem.max_extra is not None):
            stand_in = _with_limits_as_costs(stand_in)
        stand_in = replace(stand_in, optional=None, max_missing=None, max_extra=None, connected=False)

        goal = Goal(1 if ranking.goal.k == 1 else KEPT, math.inf, "nodes")
        searcher = Searcher(stand_in, goal)
        searcher.banned[: len(banned)] = banned
        self._guesses = Ranking(goal)
        self._improver = Improver(searcher, self._guesses, clock)
        self._improver.rank_windows()
        near = is_near_copy(stand_in) and not banned.any()
        self._near_copy = NearCopy(stand_in, self._guesses, clock) if near else None
        self._seen: set[tuple[int, ...]] = set()

    @property
    def lower_bound(self) -> float:
        """With spare nodes, each partial match is a match of the stand-in at the same cost."""
        if self._near_copy is None or not self._same_costs:
            return 0.0
        return min(self._near_copy.lower_bound, self._guesses.best)

    def improve(self, work: int, starts: int) -> None:
        if self._near_copy is not None:
            self._near_copy.improve(work)
            self._hand_over()
        for heuristic in [self._improver.from_tree, self._improver.from_assignment] * starts:
            if self._clock.expired() or self.lower_bound > self._ranking.ceiling:
                return
            heuristic()
            self._hand_over()

    def _hand_over(self) -> None:
        for found in self._guesses.ranked():
            if found.mapping not in self._seen:
                self._seen.add(found.mapping)
                if (images := _cut_back(self._problem, np.array(found.mapping))) is not None:
                    self._ranking.offer_guess(images)


def _with_spare_nodes(problem: Problem) -> Problem:
    """Add a lone source node for each optional query node, on which it costs what staying unmatched does."""
    assert problem.optional is not None
    graph, count = problem.adjacency, int(problem.optional.sum())
    starts, loops = np.pad(graph.starts, (0, count), "edge"), np.pad(graph.loops, (0, count))
    size = problem.source_size + count
    forbidden = np.isinf(problem.per_node(problem.unary))
    return replace(
        problem,
        adjacency=Adjacency(starts, graph.neighbours, graph.forward, graph.backward, loops),
        node_class=np.arange(size, dtype=np.int32),
        class_sizes=np.ones(size, np.int64),
        node_cost=np.hstack([problem.per_node(problem.node_cost), np.ones((problem.size, count))]),
        forbidden=np.hstack([forbidden, np.repeat(~problem.optional[:, None], count, axis=1)]),
        radius=None,
        graph_of=None,
    )


def _with_nothing_forbidden(problem: Problem) -> Problem:
    """Let an optional node lie where it is forbidden, at the cost of staying unmatched."""
    if problem.forbidden is None or problem.optional is None:
        return problem
    optional = problem.optional[:, None]
    node_cost = np.where(problem.forbidden & optional, 1.0, problem.node_cost)
    return replace(problem, node_cost=node_cost, forbidden=problem.forbidden & ~optional)


def _with_limits_as_costs(problem: Problem) -> Problem:
    """Local search knows no limits, and at `alpha` 0 would not see the edges at all."""
    pair_cost = np.minimum(problem.pair_missing, 1.0) * (problem.max_missing is not None)
    pair_cost[0, 1:] = problem.max_extra is not None
    return replace(problem, pair_cost=pair_cost, alpha=0.9)


def _cut_back(problem: Problem, images: np.ndarray) -> np.ndarray | None:
    """Leave nodes of a stand-in's mapping unmatched until it is allowed. Return None if optional ones do not do."""
    assert problem.optional is not None
    nodes = np.flatnonzero(images < problem.source_size)
    nodes = nodes[problem.unary[nodes, problem.node_class[images[nodes]]] < np.inf]
    if len(nodes) and problem.radius is not None:
        nodes = nodes[_in_fullest_window(problem, images[nodes], ~problem.optional[nodes])]
    if len(nodes):
        nodes = nodes[_within_limits(problem, nodes, images[nodes])]
    if len(nodes) and problem.connected:
        nodes = nodes[_largest_piece(problem, nodes, images[nodes])]
    mapping = np.full(problem.size, UNMATCHED, np.int32)
    mapping[nodes] = images[nodes]
    return mapping if problem.optional[mapping == UNMATCHED].all() else None


def _in_fullest_window(problem: Problem, images: np.ndarray, needed: np.ndarray) -> np.ndarray:
    assert problem.radius is not None
    weights = np.zeros(problem.source_size, np.int64)
    for image, weight in zip(images.tolist(), np.where(needed, len(images), 1).tolist(), strict=True):
        weights[ball(problem.adjacency, image, problem.radius)] += weight
    return np.isin(images, ball(problem.adjacency, int(weights.argmax()), problem.radius))


def _largest_piece(problem: Problem, nodes: np.ndarray, images: np.ndarray) -> list[int]:
    """Return its places in `nodes`. A piece with more of the nodes that must be matched comes first."""
    assert problem.optional is not None
    graph, needed = problem.adjacency.among(images), ~problem.optional[nodes]
    ends = np.column_stack([np.repeat(np.arange(len(nodes)), np.diff(graph.starts)), graph.neighbours])
    links = ends[problem.linked[nodes[ends[:, 0]], nodes[ends[:, 1]]]]
    return max(pieces_of(range(len(nodes)), links.tolist()), key=lambda piece: (needed[piece].sum(), len(piece)))


def _within_limits(problem: Problem, nodes: np.ndarray, images: np.ndarray) -> np.ndarray:
    """Return which nodes are left once those with the most missing, and then extra, edges have gone."""
    assert problem.optional is not None
    graph = problem.adjacency.among(images)
    bundles = np.diag(graph.loops)
    bundles[np.repeat(np.arange(len(nodes)), np.diff(graph.starts)), graph.neighbours] = graph.forward
    pattern = problem.pattern[np.ix_(nodes, nodes)]
    missing, extra = problem.pair_missing[pattern, bundles], problem.extra_in_bundle[bundles] * (pattern == 0)
    kept = np.ones(len(nodes), bool)
    for by_pair, limit in ((missing, problem.max_missing), (extra, problem.max_extra)):
        edges = (by_pair if problem.directed else np.triu(by_pair)) * kept * kept[:, None]
        while limit is not None and edges.sum() > limit:
            faults = edges.sum(axis=0) + edges.sum(axis=1)
            worst = np.lexsort((faults, problem.optional[nodes] & (faults > 0)))[-1]
            kept[worst] = False
            edges[worst] = edges[:, worst] = 0
    return kept
