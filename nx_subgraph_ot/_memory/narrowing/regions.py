"""Gathers the source nodes around anchors, with a bound for the matches that lie elsewhere.

With `a` pinned to x and the query a - b - c, every match that has both edges lies within two steps of x. Those nodes
are the region, and a match outside it pays at least for one missing edge.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._cost.options import Options
from ..._cost.query import Query
from ..._graph.arrays import first_of_runs, places_in, sorted_distinct, spans
from ..._graph.source import Source
from ..._solvers.problem import TOLERANCE
from .anchors import Anchor, edge_anchors, node_anchors, pinned_anchors
from .pairs import PairAnchor, pair_anchors
from .terms import Terms


class Region(NamedTuple):
    #: Sorted.
    nodes: np.ndarray
    #: Every match that costs less than this is a match of the subgraph on `nodes`.
    elsewhere: float
    #: Whether only whole windows can raise that bound.
    needs_windows: bool = False


class TooLarge(Exception):
    """The search of the whole source is the cheaper way."""


class Surroundings:
    def __init__(self, source: Source, query: Query, options: Options, budget: int) -> None:
        """It raises `TooLarge` rather than read more than `budget` arcs in all."""
        self._source = source
        self._query = query
        self._options = options
        self._budget = budget
        self._directed = source.directed and query.directed
        #: The values of `incoming` that lead to all of a node's neighbours.
        self._all_sides = [False, True] if source.directed else [False]
        self._weights = query.weights(options.alpha, source.directed)
        self._node_terms = Terms(query.node_comparisons, [self._weights.node] * len(query.nodes))
        self._edge_terms = Terms(query.edge_comparisons, self._weights.edges)
        self._pins = {node: source.position[name] for node, name in query.pins.items()}

    @property
    def can_follow_edges(self) -> bool:
        """Whether every mapping that has all the query's edges is connected, and fits a window of its own nodes."""
        query = self._query
        return query.own_radius <= query.radius and query.own_radius < math.inf and not query.optional

    def anchors(self, most: int) -> list[Anchor]:
        source, query = self._source, self._query
        return (
            pinned_anchors(source, query)
            or node_anchors(source, self._node_terms, most)
            or edge_anchors(source, query, self._edge_terms, most)
        )

    def along_edges(self, anchor: Anchor, width: int, max_cost: float) -> Region:
        """Follow a spanning tree of the query from the anchor, keeping the `width` cheapest nodes at each step.

        A match that is not kept has its anchor off the seeds, or lacks an edge, or runs through a dropped node. In
        the last case it costs at least the nodes and edges on the cheapest way from the seeds to that node.
        """
        costs = self._costs(anchor.node, anchor.seeds)
        without_edge = float(costs.min(initial=math.inf)) + self._least_break
        elsewhere = min(anchor.elsewhere, without_edge)

        def keep(nodes: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            nonlocal elsewhere
            useful = np.flatnonzero((costs <= min(elsewhere, max_cost) + 2 * TOLERANCE) & (costs < math.inf))
            if len(useful) > width:
                useful = useful[np.argsort(costs[useful], kind="stable")]
                elsewhere = min(elsewhere, float(costs[useful[width]]))
            return nodes[useful[:width]], costs[useful[:width]]

        kept = {anchor.node: keep(anchor.seeds, costs)}
        for parent, child, edge in self._tree(anchor.node):
            nodes, costs = self._step(*kept[parent], parent, edge)
            kept[child] = keep(nodes, costs + self._costs(child, nodes))
        # What was dropped for `max_cost` alone costs more than that.
        bound = min(elsewhere, max_cost + 2 * TOLERANCE)
        return self._region([nodes for nodes, _ in kept.values()], bound, needs_windows=elsewhere >= without_edge)

    def around_pairs(self, most: int) -> Region | None:
        """Take the mappings that grow from about `most` source edges. Return None if the query suggests none.

        A match that is not among them lacks an edge, or has every anchor off its seeds, or costs more than that.
        """
        anchors = pair_anchors(self._source, self._query, self._node_terms, most)
        if not anchors:
            return None
        elsewhere = min(sum(anchor.elsewhere for anchor in anchors), self._least_break)
        mappings = [self._grown(anchor, elsewhere + 2 * TOLERANCE).ravel() for anchor in anchors]
        return self._region(mappings, elsewhere, needs_windows=elsewhere >= self._least_break)

    def _grown(self, anchor: PairAnchor, ceiling: float) -> np.ndarray:
        """Return the mappings that extend a seed along a spanning tree, and whose nodes cost `ceiling` or less."""
        placed, rows = list(anchor.nodes), anchor.seeds
        costs = self._costs(placed[0], rows[:, 0]) + self._costs(placed[1], rows[:, 1])
        for parent, child, edge in self._tree(*anchor.nodes):
            _, owners, reached = self._follow(rows[:, placed.index(parent)], parent, edge)
            costs = costs[owners] + self._costs(child, reached)
            kept = np.flatnonzero(costs <= ceiling)
            kept = kept[(rows[owners[kept]] != reached[kept, None]).all(axis=1)]
            rows, costs = np.column_stack([rows[owners[kept]], reached[kept]]), costs[kept]
            placed.append(child)
        return rows

    def windows(self, anchors: Sequence[Anchor]) -> Region:
        """Take all windows that hold a seed. A match in no such window has every anchor off its seeds."""
        seeds = sorted_distinct(np.concatenate([anchor.seeds for anchor in anchors]))
        elsewhere = sum(anchor.elsewhere for anchor in anchors)
        if self._query.radius < math.inf:
            return self._region([self._ball(seeds, 2 * int(self._query.radius))], elsewhere)
        starts = self._source.graph_starts
        if starts is None and self._options.connected:
            return self._region([self._ball(seeds, len(self._query.nodes) - 1)], elsewhere)
        if starts is None:
            raise TooLarge
        graphs = sorted_distinct(np.searchsorted(starts, seeds, side="right") - 1)
        return self._region([spans(starts[graphs], starts[graphs + 1])[0]], elsewhere)

    def _region(self, pieces: list[np.ndarray], elsewhere: float, needs_windows: bool = False) -> Region:
        nodes = sorted_distinct(np.concatenate([*pieces, np.array(list(self._pins.values()), np.intp)]))
        self._charge(nodes, [False])
        return Region(nodes, elsewhere, needs_windows)

    def _charge(self, nodes: np.ndarray, sides: list[bool]) -> None:
        self._budget -= len(nodes) + sum(int(self._source.arcs.degrees(nodes, side).sum()) for side in sides)
        if self._budget < 0:
            raise TooLarge

    @property
    def _least_break(self) -> float:
        """What it adds when two query nodes with an edge between them get two source nodes with none."""
        size = len(self._query.nodes)
        if self._options.max_missing_edges == 0 or size == 1:
            return math.inf
        return self._weights.link

    def _costs(self, node: int, images: np.ndarray) -> np.ndarray:
        """Return what the query node adds to the cost on each image; inf where it is not allowed."""
        costs = self._node_terms.costs(node, self._source.nodes, images)
        if node in self._pins:
            costs[images != self._pins[node]] = math.inf
        return costs

    def _tree(self, *roots: int) -> Iterator[tuple[int, int, int]]:
        """Yield (parent, child, their edge), breadth first."""
        links: list[list[tuple[int, int]]] = [[] for _ in self._query.nodes]
        for edge, (tail, head) in enumerate(self._query.ends):
            links[tail].append((head, edge))
            links[head].append((tail, edge))
        order, seen = list(roots), set(roots)
        for parent in order:
            for child, edge in links[parent]:
                if child not in seen:
                    seen.add(child)
                    order.append(child)
                    yield parent, child, edge

    def _step(self, nodes: np.ndarray, costs: np.ndarray, parent: int, edge: int) -> tuple[np.ndarray, np.ndarray]:
        """Return where the query edge leads from its end `parent` on `nodes`, each with the least cost up to there."""
        taken, owners, reached = self._follow(nodes, parent, edge)
        costs = costs[owners]
        if self._edge_terms.is_compared(edge):
            costs += self._edge_terms.costs(edge, self._source.edges, self._source.arcs.edge_of(taken))
        order = np.argsort(reached)
        firsts = np.flatnonzero(first_of_runs(reached[order]))
        return reached[order[firsts]].astype(np.intp), np.minimum.reduceat(costs[order], firsts)

    def _follow(self, nodes: np.ndarray, parent: int, edge: int) -> tuple[np.ndarray, ...]:
        """Return the arcs that can hold the query edge, the places of their ends in `nodes`, and their other ends."""
        arcs = self._source.arcs
        sides = [self._query.ends[edge][0] != parent] if self._directed else self._all_sides
        self._charge(nodes, sides)
        steps = [arcs.into(nodes) if incoming else arcs.out_of(nodes) for incoming in sides]
        return tuple(map(np.concatenate, zip(*steps, strict=True)))

    def _ball(self, seeds: np.ndarray, hops: int) -> np.ndarray:
        inside = rim = seeds
        for _ in range(hops):
            self._charge(rim, self._all_sides)
            steps = [self._source.arcs.neighbours(rim, incoming) for incoming in self._all_sides]
            reached = sorted_distinct(np.concatenate(steps))
            rim = reached[places_in(inside, reached) < 0].astype(np.intp)
            if len(rim) == 0:
                break
            inside = np.sort(np.concatenate([inside, rim]))
        return inside
