"""Mappings that the server has proposed, fetched and priced exactly.

The server knows only lower bounds. For its row (id of Ann, id of Bob), one query brings both nodes and the
relationships between them, and the core prices that small graph as it would in memory. What came for an earlier row is
not fetched again.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from nx_subgraph_ot._request import GraphRequest, Solution, judge

from .._connection import GraphChanged
from .._cypher.names import by_id
from .fetched import FetchedGraph, fill

#: An element id for each query node, or None if it is unmatched.
Row = tuple[str | None, ...]


class PricedRows:
    """Holds the nodes of each row and all relationships among them, with all their attributes.

    Relationships between the nodes of different rows are not fetched, so nothing may search `graph`.
    """

    def __init__(self, fetched: FetchedGraph, request: GraphRequest) -> None:
        self._fetched, self._request = fetched, request
        self.graph = nx.MultiDiGraph()
        #: The cost of each row; inf if it is no match.
        self.costs: dict[Row, float] = {}
        self.solution: Solution = judge(request, None, np.empty((0, 0), np.int32))[0]
        self._positions: dict[str | None, int] = {None: -1}
        self._names: dict[str, object] = {}
        self._known_pairs: set[tuple[str, str]] = set()

    def add(self, rows: Sequence[Row]) -> None:
        rows = [row for row in rows if row not in self.costs]
        if not rows:
            return
        self._fetch([[element for element in row if element is not None] for row in rows])
        rows = list(self.costs | dict.fromkeys(rows, math.inf))
        images = np.array([[self._positions[element] for element in row] for row in rows], np.int32)
        self.solution, costs = judge(self._request, self.graph, images)
        self.costs = dict(zip(rows, costs.tolist(), strict=True))

    def _fetch(self, rows: list[list[str]]) -> None:
        fetched = self._fetched
        pairs = [
            pair
            for pair in dict.fromkeys((u, v) for row in rows for u in row for v in row)
            if pair not in self._known_pairs
        ]
        if not pairs:
            return
        ids = sorted(dict.fromkeys(u for u, _ in pairs), key=self._names.__contains__)
        new = sum(element not in self._names for element in ids)
        place = {element: at for at, element in enumerate(ids)}
        query = f"""
            UNWIND $lists.ids AS id {by_id("n", "id")}
            WITH collect(n) AS nodes
            RETURN size(nodes), [n IN nodes[..$new] | [labels(n), properties(n)]], COLLECT {{
                UNWIND $lists.pairs AS pair
                WITH pair, nodes[pair / $count] AS a, nodes[pair % $count] AS b
                MATCH (a)-{fetched.scope.relationship("r")}->(b)
                RETURN [pair, elementId(r), type(r), properties(r)] }}"""
        codes = [place[u] * len(ids) + place[v] for u, v in pairs]
        fetched.admit(ids)
        count, nodes, edges = fetched.reader.row(query, ids=ids, new=new, pairs=codes, count=len(ids))
        if count < len(ids):
            raise GraphChanged
        for element, (labels, properties) in zip(ids, nodes, strict=False):
            key = fetched.scope.key
            self._names[element] = name = fetched.register(element, element if key is None else properties.get(key))
            self._positions[element] = len(self.graph)
            self.graph.add_node(name)
            fill(self.graph.nodes[name], "node", set(labels), properties)
        for pair, element, kind, properties in edges:
            tail, head = (self._names[ids[at]] for at in divmod(pair, len(ids)))
            self.graph.add_edge(tail, head, element)
            fill(self.graph[tail][head][element], "edge", kind, properties)
        fetched.reader.relationships.update(edge[1] for edge in edges)
        self._known_pairs.update(pairs)
