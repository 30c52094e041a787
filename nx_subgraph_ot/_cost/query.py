"""The query graph, read once: its nodes, edges, compared attributes and radius."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from .._errors import Option, fault
from .._solvers.weights import Weights
from .features import comparisons, holders_of, required_names
from .options import Options

MAX_QUERY_NODES = 1_000
MAX_QUERY_EDGES = 20_000


class Query:
    def __init__(self, Q: nx.Graph, options: Options) -> None:
        if len(Q) == 0:
            raise fault(nx.NetworkXPointlessConcept, "the query is empty; give it at least one node")
        _check_size(len(Q), MAX_QUERY_NODES, "nodes")
        edges = list(iter(Q.edges(keys=True, data=True) if Q.is_multigraph() else Q.edges(data=True)))
        _check_size(len(edges), MAX_QUERY_EDGES, "edges")

        self.directed: bool = Q.is_directed()
        self.nodes: list[Hashable] = list(Q)
        self.position = {node: at for at, node in enumerate(self.nodes)}
        tails, heads, *keys, edge_data = zip(*edges, strict=True) if edges else ((), (), ())
        #: (u, v), or (u, v, key) in a multigraph.
        self.edges: list[tuple[Any, ...]] = list(zip(tails, heads, *keys, strict=True))
        position_of = self.position.__getitem__
        self.ends = list(zip(map(position_of, tails), map(position_of, heads), strict=True))
        node_data = [data for _, data in Q.nodes(data=True)]
        required = required_names(options.require)
        on_edges = [name for name in required if not holders_of(name, node_data) and holders_of(name, edge_data)]
        on_nodes = [name for name in required if name not in on_edges]
        if on_edges and options.method != "auto":
            cause = [Option("method", options.method), " cannot enforce ", Option("require"), " on edges"]
            raise fault(ValueError, cause, "; use ", Option("method", "auto"), option="require", attribute=on_edges[0])
        scale = options.scale
        self.node_comparisons = comparisons(options.features, on_nodes, node_data, self.nodes, "node", scale)
        self.edge_comparisons = comparisons(options.edge_features, on_edges, edge_data, self.edges, "edge", scale)
        for each in (each for each in self.edge_comparisons if each.limit < 1 and options.method != "auto"):
            cause = [
                Option("method", options.method),
                " cannot enforce a cutoff on edges; use ",
                Option("method", "auto"),
            ]
            raise fault(ValueError, cause, attribute=each.name)
        self.pins = options.pinned_positions(self.nodes)
        #: By position: the source nodes that a query node may not take.
        self.barred: dict[int, frozenset[Hashable]] = {}
        #: The positions of the nodes that may stay unmatched.
        self.optional = options.optional_positions(self.nodes)
        self.own_radius = _radius(len(self.nodes), self.ends)
        #: The radius of the windows.
        self.radius: float = options.max_hops * self.own_radius if options.radius is None else options.radius
        if self.own_radius == math.inf:
            options.check_connectable(self.nodes, zip(tails, heads, strict=True))
        if options.method == "sot" or (options.connected and options.radius is None):
            self.radius = math.inf

    def weights(self, alpha: float, directed: bool) -> Weights:
        """`directed` is whether the source is. Direction counts only if both graphs have it."""
        return Weights(alpha, len(self.nodes), directed and self.directed, ((u, v, True) for u, v in self.ends))


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise fault(
            ValueError,
            f"the query has {count:,} {what}, above the limit of {limit:,}; "
            "search for a part of it, or check the order of the arguments: source first, then query",
        )


def _radius(count: int, ends: list[tuple[int, int]]) -> float:
    """The radius, ignoring direction. Balls are bit sets: `nx.radius` would outlast an easy search."""
    everything = (1 << count) - 1
    balls = [1 << node for node in range(count)]
    hops = 0
    while everything not in balls:
        grown = balls.copy()
        for u, v in ends:
            grown[u] |= balls[v]
            grown[v] |= balls[u]
        if grown == balls:
            return math.inf
        balls, hops = grown, hops + 1
    return hops
