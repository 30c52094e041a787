"""The matching problem as arrays, and the cost of a mapping.

Attributes, directions and types are priced before a solver starts, into one table for nodes and one for pairs. A
mapping is an array of source positions, such as [7, 2, 5] for three query nodes. Its cost adds an entry of the first
table for each query node, and an entry of the second for each ordered pair of them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .cached_property import cached_property
from .jit import kernel
from .pieces import bridges_of, scattered
from .weights import node_weight, pair_weight

#: Costs that differ by no more than this are equal. It covers the rounding of their sums.
TOLERANCE = 1e-14
#: The image of an optional query node that stays unmatched.
UNMATCHED = -1


def paired(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """One number for each pair of nodes. They sort by tail, and then by head."""
    return np.left_shift(tails, 32, dtype=np.int64) | heads


def unpaired(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (pairs >> 32).astype(np.int32), pairs.astype(np.int32)


class Adjacency(NamedTuple):
    """Each node's neighbours, ignoring direction and itself: the slots `starts[u]:starts[u + 1]`."""

    starts: np.ndarray
    neighbours: np.ndarray
    #: For each slot, the kind of bundle from the node to the neighbour, and back. 0 is no edge.
    forward: np.ndarray
    backward: np.ndarray
    #: For each node, the kind of bundle of its self-loops.
    loops: np.ndarray

    def slots_of(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the slots of all `nodes`, and for each slot the position in `nodes` that it belongs to."""
        firsts = self.starts[nodes]
        degrees = self.starts[nodes + 1] - firsts
        owners = np.repeat(np.arange(len(nodes)), degrees)
        return np.arange(len(owners)) + (firsts - np.cumsum(degrees) + degrees)[owners], owners

    def bundle_between(self, tail: int, head: int) -> int:
        if tail == head:
            return int(self.loops[tail])
        slots = slice(self.starts[tail], self.starts[tail + 1])
        return int(self.forward[slots][self.neighbours[slots] == head].sum())

    def among(self, nodes: np.ndarray) -> Adjacency:
        """Return the induced subgraph, renumbered in the order of `nodes`, with sorted neighbours."""
        slots, owners = self.slots_of(nodes)
        order = np.argsort(nodes)
        found = order[np.minimum(np.searchsorted(nodes[order], self.neighbours[slots]), len(nodes) - 1)]
        inside = np.flatnonzero(nodes[found] == self.neighbours[slots])
        inside = inside[np.argsort(owners[inside] * len(nodes) + found[inside])]
        starts, slots = np.searchsorted(owners[inside], np.arange(len(nodes) + 1)), slots[inside]
        neighbours = found[inside].astype(np.int32)
        return Adjacency(starts, neighbours, self.forward[slots], self.backward[slots], self.loops[nodes])


class Scores(NamedTuple):
    """One entry for each mapping."""

    cost: np.ndarray
    feature_cost: np.ndarray
    structure_cost: np.ndarray
    #: Both count only between matched nodes.
    missing_edges: np.ndarray
    extra_edges: np.ndarray
    node_costs: np.ndarray
    #: Whether it is in pieces, though the problem is `connected`.
    scattered: np.ndarray


@dataclass(frozen=True)
class Problem:
    """Query nodes are 0 to `size` - 1, and a mapping is an array of their source nodes, or `UNMATCHED`."""

    adjacency: Adjacency
    #: Source nodes of one class share a column of `node_cost`. With self-loops each node is its own class.
    node_class: np.ndarray
    class_sizes: np.ndarray
    #: Query node by class.
    node_cost: np.ndarray
    forbidden: np.ndarray | None
    #: The kind of query bundle for each ordered pair of query nodes. 0 is no edge.
    pattern: np.ndarray
    #: Query bundle by source bundle: the pair's cost, and how many query edges get no source edge.
    #: Where a required edge gets none, that number is above `max_missing`, so keeping that limit keeps `require`.
    pair_cost: np.ndarray
    pair_missing: np.ndarray
    alpha: float
    directed: bool
    #: Of the windows; None is the whole graph.
    radius: int | None
    query_radius: float
    max_missing: int | None
    #: How many edges each kind of source bundle has. None means one each.
    bundle_sizes: np.ndarray | None = None
    max_extra: int | None = None
    #: Which query nodes may stay unmatched; None if none may.
    optional: np.ndarray | None = None
    #: In a collection, the graph that each source node is in, ascending. No match spans two.
    graph_of: np.ndarray | None = None
    #: Whether a match must be in one piece, as `pieces` defines it. The query then is, too.
    connected: bool = False

    @property
    def size(self) -> int:
        return len(self.pattern)

    @property
    def source_size(self) -> int:
        return len(self.node_class)

    @property
    def feature_weight(self) -> float:
        return node_weight(self.alpha, self.size)

    @property
    def pair_weight(self) -> float:
        return pair_weight(self.alpha, self.size)

    @cached_property
    def linked(self) -> np.ndarray:
        """Which two different query nodes have an edge between them, in either direction."""
        linked = (self.pattern + self.pattern.T) > 0
        linked.flat[:: self.size + 1] = False
        return linked

    @cached_property
    def unbreakable(self) -> np.ndarray:
        """Which linked query nodes must have neighbouring images, if both are matched, to stay in one piece."""
        return bridges_of(self.linked) if self.connected else np.zeros(self.pattern.shape, bool)

    @cached_property
    def unary(self) -> np.ndarray:
        """Query node by class: what the node alone adds to the cost, self-loops included; inf if forbidden."""
        unary = self.node_cost * self.feature_weight
        wanted, loops = self.pattern.diagonal(), self.adjacency.loops
        if np.count_nonzero(loops):
            unary += self.pair_weight * self.pair_cost[wanted].take(loops, axis=1)
        elif np.count_nonzero(wanted):
            unary += self.pair_weight * self.pair_cost[wanted, :1]
        if self.forbidden is not None:
            unary[self.forbidden] = np.inf
        return unary

    @cached_property
    def unmatched_unary(self) -> np.ndarray:
        """What each query node alone adds to the cost if it stays unmatched; inf if it may not.

        Its links then cost what they do between images that are not neighbours.
        """
        if self.optional is None:
            return np.full(self.size, np.inf)
        loops = self.pair_weight * self.pair_cost[self.pattern.diagonal(), 0]
        return np.where(self.optional, self.feature_weight + loops, np.inf)

    @cached_property
    def extra_in_bundle(self) -> np.ndarray:
        """For each kind of source bundle: how many extra edges it brings to a pair that has no query edge."""
        if self.bundle_sizes is None:
            return np.minimum(np.arange(self.pair_cost.shape[1]), 1)
        return self.bundle_sizes.astype(np.int64, copy=False)

    @cached_property
    def graph_borders(self) -> np.ndarray:
        """Where each graph of a collection starts, and the last ends. Empty if the source is no collection."""
        if self.graph_of is None:
            return np.zeros(0, np.int64)
        return np.flatnonzero(np.diff(self.graph_of, prepend=-1, append=-1))

    @property
    def graph_starts(self) -> np.ndarray:
        """The `graph_borders` that a search has to watch: none if windows or edges keep a match in one graph."""
        return self.graph_borders if self.radius is None and not self.connected else np.zeros(0, np.int64)

    def within_limits(self, scores: Scores) -> np.ndarray:
        """Return which of the scored mappings keep `max_missing`, `max_extra` and `connected`."""
        allowed = ~scores.scattered
        for counts, limit in ((scores.missing_edges, self.max_missing), (scores.extra_edges, self.max_extra)):
            if limit is not None:
                allowed &= counts <= limit
        return allowed

    def per_node(self, table: np.ndarray) -> np.ndarray:
        """Return a copy of a table with a column for each class, with a column for each source node."""
        return table.take(self.node_class, axis=1)

    def link_costs(self, node: int, other: int) -> tuple[np.ndarray, np.ndarray]:
        """What two query nodes add to the cost, by the bundle from `node`'s image to `other`'s, and back."""
        weight = self.pair_weight
        return weight * self.pair_cost[self.pattern[node, other]], weight * self.pair_cost[self.pattern[other, node]]

    def within(self, nodes: np.ndarray) -> Problem:
        """Return the problem on one window, whose nodes are renumbered in the order given."""
        classes = self.node_class[nodes]
        return replace(
            self,
            adjacency=self.adjacency.among(nodes),
            node_class=np.arange(len(nodes), dtype=np.int32),
            class_sizes=np.ones(len(nodes), np.int64),
            node_cost=self.node_cost.take(classes, axis=1),
            forbidden=None if self.forbidden is None else self.forbidden.take(classes, axis=1),
            radius=None,
            graph_of=None,
        )

    def without(self, nodes: np.ndarray) -> Problem:
        """Return the problem in which no query node may take one of `nodes`. They still hold windows together."""
        forbidden = np.zeros(self.node_cost.shape, bool) if self.forbidden is None else self.forbidden
        forbidden = self.per_node(forbidden)
        forbidden[:, nodes] = True
        return replace(
            self,
            node_class=np.arange(self.source_size, dtype=np.int32),
            class_sizes=np.ones(self.source_size, np.int64),
            node_cost=self.per_node(self.node_cost),
            forbidden=forbidden,
        )

    def score(self, mappings: np.ndarray) -> Scores:
        """Return the cost of each row of `mappings`. Every cost that a user sees comes from here."""
        mappings = np.ascontiguousarray(mappings, np.int32)
        node_costs = self.node_cost[np.arange(self.size), self.node_class[mappings]]
        if self.optional is not None:
            node_costs[mappings == UNMATCHED] = 1
        pair_sums, counts, _ = self._pair_totals(mappings)
        feature_cost, structure_cost = node_costs.sum(axis=1) / self.size, pair_sums / self.size**2
        cost = (1 - self.alpha) * feature_cost + self.alpha * structure_cost
        graph, apart = self.adjacency, np.zeros(len(mappings), bool)
        if self.connected:
            apart = scattered(graph.starts, graph.neighbours, self.linked, mappings)
        return Scores(cost, feature_cost, structure_cost, counts[0], counts[1], node_costs, apart)

    def extra_pairs(self, mapping: np.ndarray) -> list[tuple[int, int]]:
        """Return the pairs of query nodes that have extra edges, sorted. Without direction the lower comes first."""
        tails, heads = self._pair_totals(np.ascontiguousarray(mapping[None], np.int32))[2].nonzero()
        return list(zip(tails.tolist(), heads.tolist(), strict=True))

    def _pair_totals(self, mappings: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each row's pair costs, its missing and extra edges, and which pairs of the last have extra ones."""
        totals = np.zeros(len(mappings)), np.zeros((2, len(mappings)), np.int64), np.empty(self.pattern.shape, bool)
        tables = (self.pattern, self.pair_cost, self.pair_missing, self.extra_in_bundle)
        scratch = (np.zeros(self.source_size, np.int32), np.zeros(self.size + 1, np.int32))
        # Numba takes a plain tuple sooner than a named one.
        _sum_pairs(tuple(self.adjacency), tables, self.directed, mappings, scratch, totals)
        return totals


@kernel
def _sum_pairs(
    graph: tuple[np.ndarray, ...],
    tables: tuple[np.ndarray, ...],
    directed: bool,
    mappings: np.ndarray,
    scratch: tuple[np.ndarray, ...],
    totals: tuple[np.ndarray, ...],
) -> None:
    starts, neighbours, forward, _, loops = graph
    pattern, pair_cost, pair_missing, extra_in_bundle = tables
    pair_sums, counts, has_extra = totals
    taken_by, bundles = scratch  # Both count query nodes from 1, so `bundles[0]` takes the other neighbours.
    size = len(pattern)
    for row in range(len(mappings)):
        images = mappings[row]
        for node in range(size):
            if images[node] != UNMATCHED:
                taken_by[images[node]] = node + 1
        for node in range(size):
            image = images[node]
            if image != UNMATCHED:
                bundles[node + 1] = loops[image]
                for slot in range(starts[image], starts[image + 1]):
                    bundles[taken_by[neighbours[slot]]] = forward[slot]
            for other in range(size):
                wanted, there = pattern[node, other], bundles[other + 1]
                bundles[other + 1] = 0
                pair_sums[row] += pair_cost[wanted, there]
                counted = (image != UNMATCHED) & (images[other] != UNMATCHED) & (directed | (other >= node))
                counts[0, row] += counted * pair_missing[wanted, there]
                has_extra[node, other] = counted & (wanted == 0) & (extra_in_bundle[there] > 0)
                counts[1, row] += has_extra[node, other] * extra_in_bundle[there]
        for node in range(size):
            if images[node] != UNMATCHED:
                taken_by[images[node]] = 0
