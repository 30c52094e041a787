"""The query's links: pairs of different nodes with edges between them, and what they can cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx

from nx_subgraph_ot._cost.bundle_costs import bundle_query
from nx_subgraph_ot._cost.metrics import Comparison
from nx_subgraph_ot._request import GraphRequest

from .costs import FORBIDDEN, CostProgram
from .names import attribute_value


class LinkPrices(NamedTuple):
    """What one attribute, which only the client can price, adds to one query edge's cost."""

    #: By `price_key`.
    listed: dict[str, float]
    #: No other value costs less.
    rest: float
    lacking: float


def price_key(value: str) -> str:
    """An expression that names the value of the relationship `r`. Equal texts share a name."""
    return f"CASE WHEN {value} IS :: STRING THEN 's' + toStringOrNull({value}) ELSE 'e' + elementId(r) END"


class Links:
    """A link is *broken* when its two images are not neighbours. A match with no broken link is *intact*."""

    def __init__(self, request: GraphRequest, native: bool = True) -> None:
        query, options = request.query, request.options
        self._query = query
        self._may_break = options.max_missing_edges != 0
        self._edges = CostProgram("edge", query.edge_comparisons, 1.0, native=native)
        #: Attributes that count as 0, until they move to `prices` with an entry for each query edge.
        self.unpriced: list[Comparison] = self._edges.unpriced
        self.prices: list[tuple[Comparison, list[LinkPrices]]] = []
        #: Each link has `weights`: {query edge: what it adds to the cost when it costs 1}.
        self.graph = nx.empty_graph(len(query.nodes))
        edge_weights = request.weights().edges
        for (u, v), edges in bundle_query(query.ends, query.directed).items():
            if u != v:
                weights = self.graph.get_edge_data(u, v, {}).get("weights", {})
                self.graph.add_edge(u, v, weights=weights | {edge: edge_weights[edge] for edge in edges})
        self.count: int = self.graph.number_of_edges()
        self.least_break = min((self.break_cost(u, v) for u, v in self.graph.edges), default=math.inf)

    def of(self, node: int) -> list[int]:
        return list(self.graph[node])

    def break_cost(self, u: int, v: int) -> float:
        return sum(self.graph[u][v]["weights"].values()) if self._may_break else math.inf

    def clauses(self, node: int, others: Sequence[int]) -> tuple[str, dict[str, Any]]:
        """Clauses that bind `link_costs`: for each of `others`, a bound if `r`, from `v` on, is to serve its link."""
        edges: list[int] = []
        links = []
        for other in others:
            link = []
            for edge, weight in self.graph[node][other]["weights"].items():
                outgoing = self._query.ends[edge][0] == node if self._query.directed else None
                link.append([len(edges), weight, outgoing])
                edges.append(edge)
            links.append(link)
        on_edges, parameters = self._edges.clauses(edges, "edge_costs")
        for at, (comparison, prices) in enumerate(self.prices):
            value, own = attribute_value("edge", "r", comparison.name), f"$lists.prices{at}[e]"
            parameters[f"prices{at}"] = [list(prices[edge]) for edge in edges]
            on_edges += f"""
                WITH *, [e IN range(0, size(edge_costs) - 1) | edge_costs[e] + CASE WHEN {value} IS NULL THEN {own}[2]
                    ELSE coalesce({own}[0][{price_key(value)}], {own}[1]) END] AS edge_costs"""
        clauses = f"""
            {on_edges}
            WITH *, [link IN $lists.links | reduce(least = {FORBIDDEN}, cost IN [e IN link | e[1] * CASE
                    WHEN e[2] <> (startNode(r) = v) THEN 1.0
                    WHEN edge_costs[e[0]] > 0 THEN edge_costs[e[0]] ELSE 0.0 END]
                | CASE WHEN cost < least THEN cost ELSE least END)] AS link_costs"""
        return clauses, parameters | {"links": links}
