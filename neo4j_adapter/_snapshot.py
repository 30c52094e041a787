"""Reads the whole graph, for `GraphIndex`. Each of the two statements streams pages, in one read transaction."""

from __future__ import annotations

import networkx as nx

from ._connection import GraphChanged
from ._search.fetched import FetchedGraph, attributes_of

#: Elements in one row.
PAGE = 10_000
_IN_PAGES = "UNWIND range(0, size(found) - 1, $page) AS first RETURN [x IN found[first..first + $page] | {}]"


def whole_graph(fetched: FetchedGraph) -> nx.MultiDiGraph:
    reader, scope, graph, names = fetched.reader, fetched.scope, nx.MultiDiGraph(), {}
    nodes = f"MATCH {scope.node('n')} WITH collect(n) AS found "
    for (rows,) in reader.pages(nodes + _IN_PAGES.format("[elementId(x), labels(x), properties(x)]"), page=PAGE):
        reader.streamed_nodes += len(rows)
        for element, labels, properties in rows:
            names[element] = fetched.register(element, element if scope.key is None else properties.get(scope.key))
            graph.add_nodes_from([(names[element], attributes_of("node", set(labels), properties))])
    edges = f"MATCH {scope.node('a')}-{scope.relationship('r')}->{scope.node('b')} WITH collect(r) AS found "
    row = "[elementId(startNode(x)), elementId(endNode(x)), elementId(x), type(x), properties(x)]"
    for (rows,) in reader.pages(edges + _IN_PAGES.format(row), page=PAGE):
        reader.streamed_relationships += len(rows)
        if not all(start in names and end in names for start, end, *_ in rows):
            raise GraphChanged
        graph.add_edges_from((names[u], names[v], key, attributes_of("edge", *rest)) for u, v, key, *rest in rows)
    return graph
