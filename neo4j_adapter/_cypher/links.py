"""The query's links, and Cypher that prices a node's neighbours for one of them.

A *link* leads from one query node to another, and holds all the query's edges between the two. It travels as a
parameter: the far node's target, its edges' targets, and what an edge in an unwanted direction costs. So the same
text prices any link of any query.
"""

from __future__ import annotations

import math
from typing import Any

from nx_subgraph_ot._request import GraphRequest

from .costs import FORBIDDEN, CostProgram
from .names import Scope

#: (near query node, far query node)
Link = tuple[int, int]


class Links:
    def __init__(self, request: GraphRequest, scope: Scope, native: bool = True) -> None:
        query, options, weights = request.query, request.options, request.weights()
        self._query, self._scope, self._weights = query, scope, weights.edges
        self._nodes = CostProgram("node", query.node_comparisons, [weights.node] * len(query.nodes), native)
        self._edges = CostProgram("edge", query.edge_comparisons, weights.edges, native)
        self._extra = FORBIDDEN if options.max_extra_edges == 0 else weights.pair * bool(options.induced)
        required = {edge for each in query.edge_comparisons if each.required for edge in each.holders}
        #: What each query edge costs if nothing serves it.
        self.unserved = [
            math.inf if options.max_missing_edges == 0 or edge in required else weight
            for edge, weight in enumerate(weights.edges)
        ]
        self.edges: dict[Link, list[int]] = {}
        for edge, (u, v) in enumerate(query.ends):
            for link in [(u, v), (v, u)] if u != v else ():
                self.edges.setdefault(link, []).append(edge)
        self.least_edge_weight = min(weights.edges, default=0.0)

    def starting_at(self, node: int) -> list[Link]:
        return [link for link in self.edges if link[0] == node]

    def break_cost(self, link: Link) -> float:
        """What a link costs if its far end is no neighbour. If that end stays unmatched, no limit forbids it."""
        costs = self._weights if link[1] in self._query.optional else self.unserved
        return sum(costs[edge] for edge in self.edges[link])

    def described(self, near: int | None, far: int) -> list[Any]:
        """Return the parameter for a link. Without a `near` end, any neighbour will do for `far`."""
        query = self._query
        edges = [
            [
                query.ends[edge][0] == near if query.directed else None,
                min(self.unserved[edge], FORBIDDEN),
                *self._edges.target(edge),
            ]
            for edge in ([] if near is None else self.edges[near, far])
        ]
        directions = {edge[0] for edge in edges}
        unwanted = not directions.pop() if directions in ({True}, {False}) else None
        return [self._nodes.target(far), edges, unwanted, self._extra]

    def priced_neighbours(self, condition: str = "true") -> tuple[str, dict[str, Any]]:
        """Clauses that go from `v` and `link` to each neighbour `n`, with bounds `for_edges` and `for_node`.

        They read no more than `$most_read` relationships.
        """
        nodes = self._nodes.pricing(lambda field: f"link[0][{field}]")
        edges = self._edges.pricing(lambda field: f"edge[{field + 2}]")
        costs = f"[r IN between WHERE coalesce(edge[0] = (startNode(r) = v), true) | {edges.cost}]"
        cheapest = f"""reduce(least = edge[1], cost IN {costs} |
            CASE WHEN cost >= least THEN least WHEN cost > 0 THEN cost ELSE 0.0 END)"""
        extra = "CASE WHEN any(r IN between WHERE link[2] = (startNode(r) = v)) THEN link[3] ELSE 0.0 END"
        clauses = f"""
            MATCH (v)-{self._scope.relationship("r")}-(n)
            WITH r, n LIMIT $most_read WHERE n <> v AND {self._scope.holds("n")} AND {condition}
            WITH n, collect(r) AS between {" ".join([*nodes.early, *nodes.late])}
            WITH n, reduce(sum = {extra}, edge IN link[1] | sum + {cheapest}) AS for_edges, {nodes.cost} AS for_node
            WITH n, for_edges, CASE WHEN for_node > 0 THEN for_node ELSE 0.0 END AS for_node"""
        return clauses, nodes.parameters | edges.parameters
