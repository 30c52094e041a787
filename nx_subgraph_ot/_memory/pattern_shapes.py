"""A pattern that states only labels and types is a query graph, which the compiled search counts much faster.

``(a:Person)-[:KNOWS]->(b)`` is an edge with ``type="KNOWS"`` from a node with ``labels={"Person"}``, matched at cost 0
and not induced. ``WHERE a.age > 30`` has no such form.
"""

from __future__ import annotations

import math

import networkx as nx

from .._cost.options import Options
from .._graph.source import Source
from .._language.meaning import labels_of
from .._language.tree import HasLabels
from .._request.graph_request import GraphRequest
from .._request.pattern_request import PatternRequest


def as_graph_request(source: Source, request: PatternRequest) -> GraphRequest | None:
    """Return a request whose matches at cost 0 are the pattern's, on the same clock; None if there is none."""
    question = request.question
    pricing = request.pricing(source.directed)
    if not pricing.is_flat or pricing.radius < math.inf or pricing.max_extra < math.inf:
        return None
    query = nx.DiGraph() if source.directed else nx.Graph()
    query.add_nodes_from(question.nodes)
    for expression in (each.expression for each in question.conditions):
        if not isinstance(expression, HasLabels) or expression.any_of:
            return None
        query.nodes[expression.variable].setdefault("labels", set()).update(expression.labels)
    for each in question.relationships:
        has_no_direction = source.directed and not each.directed
        if each.is_path or len(each.types) > 1 or has_no_direction or query.has_edge(each.start, each.end):
            return None
        query.add_edge(each.start, each.end, **({"type": each.types[0]} if each.types else {}))
    # A query graph refuses labels that are no collection, where a pattern reads them as none.
    held = source.nodes.column("labels").distinct() if question.conditions else []
    if not all(isinstance(each, str) or labels_of(each) is each for each in held):
        return None
    options = Options(induced=False, radius=math.inf, pins=request.options.pins)
    graph_request = GraphRequest(query, options, None, 0, "mappings")
    graph_request.goal = request.goal._replace(k=None, max_cost=0.0)  # The nodes are in the same order.
    graph_request.clock = request.clock
    graph_request.executor = request.executor
    return graph_request
