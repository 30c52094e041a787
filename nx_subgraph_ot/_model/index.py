"""A source graph as arrays."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from operator import methodcaller
from typing import Any

import networkx as nx
import numpy as np

from .._solvers.problem import Adjacency
from .bundles import Arcs, Bundles, bundle_source
from .elements import Elements
from .reading import read_array
from .values import detached

_NO_ATTRIBUTES: dict[Any, Any] = {}
_values = methodcaller("values")


class Source:
    """Reads a NetworkX graph part by part, as each is first needed. Threads can share it."""

    def __init__(self, G: nx.Graph, *, snapshot: bool = False) -> None:
        if not isinstance(G, nx.Graph):
            raise TypeError(
                f"the source G must be a NetworkX graph, a GraphIndex or a Neo4jGraph, not {type(G).__name__}"
            )
        if nx.is_frozen(G) and not G.is_directed():
            G = G.copy()  # An undirected view of a digraph can show different data from the two ends of an edge.
        self.directed: bool = G.is_directed()
        self.multigraph: bool = G.is_multigraph()
        self.names: list[Hashable] = list(G)
        attributes = [data for _, data in G.nodes(data=True)]
        #: For each node: {neighbour: attributes}, or {neighbour: {key: attributes}} in a multigraph.
        self.rows: list[Mapping[Any, Any]] = [row for _, row in G.adjacency()]
        if [node for node, _ in G.adjacency()] != self.names:  # A view may order the two differently.
            self.rows = [G.adj[node] for node in self.names]
        if snapshot:
            attributes = [detached(dict(data)) for data in attributes]
            self.rows = [{node: self._copy_entry(entry) for node, entry in row.items()} for row in self.rows]
        self.nodes = Elements(attributes, "node", self.names.__getitem__, reused=snapshot)
        self._snapshot = snapshot
        self._bundled: dict[Hashable, tuple[Adjacency, Bundles]] = {}

    def _copy_entry(self, entry: Mapping[Any, Any]) -> Mapping[Any, Any]:
        if self.multigraph:
            return {key: detached(dict(data)) for key, data in entry.items()}
        return detached(dict(entry)) if entry else _NO_ATTRIBUTES

    def lasting_parts(self, nodes: set[int]) -> dict[int, tuple[Hashable, Any, Mapping[Any, Any]]]:
        """Return each node's name, attributes and row, out of reach of edits. A row may hold only these nodes."""
        names, attributes, rows = self.names, self.nodes.attributes, self.rows
        if self._snapshot:
            return {node: (names[node], attributes[node], rows[node]) for node in nodes}
        kept = {names[node] for node in nodes}
        parts: dict[int, tuple[Hashable, Any, Mapping[Any, Any]]] = {}
        for node in nodes:
            row = {other: self._copy_entry(rows[node][other]) for other in rows[node].keys() & kept}
            parts[node] = (names[node], detached(dict(attributes[node])), row)
        return parts

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return dict(zip(self.names, itertools.count()))

    @cached_property
    def arcs(self) -> Arcs:
        count = len(self.names)
        degrees = read_array(map(len, self.rows), np.int64, count)
        neighbours: Iterator[Any] = itertools.chain.from_iterable(self.rows)
        if not (set(map(type, self.names)) == {int} and self.names == list(range(count))):
            neighbours = map(self.position.__getitem__, neighbours)
        heads = read_array(neighbours, np.int32, int(degrees.sum()))
        tails = np.repeat(np.arange(count, dtype=np.int32), degrees)
        if not self.multigraph:
            return Arcs(tails, heads, self.directed, parallel=False)
        repeats = read_array(map(len, self._entries()), np.int64, len(heads))
        return Arcs(np.repeat(tails, repeats), np.repeat(heads, repeats), self.directed, bool((repeats > 1).any()))

    def _entries(self) -> Iterator[Any]:
        return itertools.chain.from_iterable(map(_values, self.rows))

    @cached_property
    def edges(self) -> Elements:
        """The attributes of the arcs."""
        entries = self._entries()
        attributes = list(itertools.chain.from_iterable(map(_values, entries)) if self.multigraph else entries)
        return Elements(attributes, "edge", self._arc_name, reused=self._snapshot)

    def _arc_name(self, arc: int) -> tuple[Hashable, Hashable]:
        return self.names[self.arcs.tails[arc]], self.names[self.arcs.heads[arc]]

    def bundled(self, directed: bool, key: Hashable, edge_classes: np.ndarray | None) -> tuple[Adjacency, Bundles]:
        """Group the edges by pair. `key` names the `edge_classes`, which are None if no attribute is compared."""
        if (directed, key) not in self._bundled:
            if edge_classes is None:
                edge_classes = np.zeros(len(self.arcs.heads), np.int32)
            self._bundled[directed, key] = bundle_source(self.arcs, edge_classes, len(self.names), directed)
        return self._bundled[directed, key]


class GraphIndex:
    """A prepared snapshot of a graph, to pass in its place when there are many queries.

    Later edits to the graph do not reach the snapshot. An attribute is laid out for its
    metric by the first query that compares it. Threads can share one index, and it can be pickled.

    Parameters
    ----------
    G : NetworkX graph
        Of any of the four classes, or a view.

    Examples
    --------
    >>> index = GraphIndex(nx.karate_club_graph())
    >>> [nx.subgraph_ot_match(index, nx.complete_graph(size)).cost == 0 for size in (5, 6)]
    [True, False]
    """

    def __init__(self, G: nx.Graph) -> None:
        if not isinstance(G, nx.Graph):
            raise TypeError(f"GraphIndex takes a NetworkX graph in memory, not {type(G).__name__}")
        self._source = Source(G, snapshot=True)
        self._source.bundled(self._source.directed, (), None)

    def __len__(self) -> int:
        return len(self._source.names)

    def __repr__(self) -> str:
        return f"<GraphIndex of {len(self):,} nodes>"

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds a plain graph, so that it outlives any change to the arrays.
        source = self._source
        graph = graph_class(source.directed, source.multigraph)()
        graph.add_nodes_from(zip(source.names, source.nodes.attributes, strict=True))
        for u, row in zip(source.names, source.rows, strict=True):
            for v, entry in row.items():
                graph.add_edges_from(
                    [(u, v, *item) for item in entry.items()] if source.multigraph else [(u, v, entry)]
                )
        return GraphIndex, (graph,)


GraphIndex.__module__ = "nx_subgraph_ot"


def graph_class(directed: bool, multigraph: bool) -> type[nx.Graph]:
    if multigraph:
        return nx.MultiDiGraph if directed else nx.MultiGraph
    return nx.DiGraph if directed else nx.Graph


def as_source(G: nx.Graph | GraphIndex | Source) -> Source:
    if isinstance(G, Source):
        return G
    return G._source if isinstance(G, GraphIndex) else Source(G)
