"""The query graph, read once: its nodes, edges, compared attributes and radius."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from .features import comparisons
from .options import Options

MAX_QUERY_NODES = 1_000
MAX_QUERY_EDGES = 20_000


class Query:
    def __init__(self, Q: nx.Graph, options: Options) -> None:
        if not isinstance(Q, nx.Graph):
            raise TypeError(f"the query Q must be a NetworkX graph, not {type(Q).__name__}")
        if len(Q) == 0:
            raise nx.NetworkXPointlessConcept("the query is empty; give it at least one node")
        _check_size(len(Q), MAX_QUERY_NODES, "nodes")
        edges = list(iter(Q.edges(keys=True, data=True) if Q.is_multigraph() else Q.edges(data=True)))
        _check_size(len(edges), MAX_QUERY_EDGES, "edges")

        self.directed: bool = Q.is_directed()
        self.nodes: list[Hashable] = list(Q)
        self.position = {node: at for at, node in enumerate(self.nodes)}
        #: (u, v), or (u, v, key) in a multigraph.
        self.edges: list[tuple[Any, ...]] = [edge[:-1] for edge in edges]
        self.ends = [(self.position[edge[0]], self.position[edge[1]]) for edge in edges]
        node_data = [data for _, data in Q.nodes(data=True)]
        self.node_comparisons = comparisons(options.features, options.require, node_data, self.nodes, "node")
        self.edge_comparisons = comparisons(options.edge_features, None, [e[-1] for e in edges], self.edges, "edge")
        self.pins = self._checked_pins(options.pins or {})
        self.own_radius = _radius(len(self.nodes), self.ends)
        #: The radius of the windows.
        self.radius: float = self.own_radius if options.radius is None else options.radius
        if options.method == "sot":
            self.radius = math.inf

    def _checked_pins(self, pins: Any) -> dict[int, Hashable]:
        pinned_by: dict[Hashable, Hashable] = {}
        for node, target in pins.items():
            if node not in self.position:
                raise nx.NodeNotFound(f"pins names {node!r}, which is not in the query; its keys are query nodes")
            if not isinstance(target, Hashable):
                raise TypeError(f"the pin of {node!r} must be one source node, not {target!r}")
            if target in pinned_by:
                raise ValueError(
                    f"query nodes {pinned_by[target]!r} and {node!r} are both pinned to source node {target!r}; "
                    "each query node needs its own"
                )
            pinned_by[target] = node
        return {self.position[node]: target for node, target in pins.items()}


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"the query has {count:,} {what}, above the limit of {limit:,}; "
            "search for a part of it, or check the order of the arguments: source first, then query"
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
