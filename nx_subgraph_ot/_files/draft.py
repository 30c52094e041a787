"""What a reader has found, and the one place where that becomes a NetworkX graph."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from .errors import BadContent, shown

Attributes = dict[str, Any]


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes
    line: int | None
    #: The file's id for the edge. It is a multigraph's key and never an attribute, since attributes are compared.
    key: Hashable = None
    #: None where the file does not say.
    directed: bool | None = None


@dataclass
class Draft:
    #: For edges that do not say, and for a graph without edges.
    directed: bool
    #: Parallel edges make a multigraph in any case.
    multigraph: bool = False
    attributes: Attributes = field(default_factory=dict)
    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def add_node(self, node: Hashable, attributes: Attributes, line: int | None) -> None:
        if node in self.nodes:
            raise BadContent(f"the node id {shown(node)} is used twice", "give each node its own id", line)
        self.nodes[node] = attributes

    def check_ends(self) -> None:
        for edge in self.edges:
            for end in (edge.source, edge.target):
                if end not in self.nodes:
                    cause = f"an edge names {shown(end)}, which is not among the nodes"
                    raise BadContent(cause, "add that node or remove the edge", edge.line)

    def check_edge_ids(self) -> None:
        """For database exports, where a repeated id is a repeated record and not a parallel edge."""
        seen = set()
        for edge in self.edges:
            if edge.key is not None and edge.key in seen:
                raise BadContent(f"the edge id {shown(edge.key)} is used twice", "give each edge its own id", edge.line)
            seen.add(edge.key)

    def to_graph(self, directed: bool | None) -> nx.Graph:
        self.check_ends()
        if directed is None:
            directed = self._own_direction()
        edges = self.edges + self._ways_back() if directed else self.edges
        graph: nx.Graph
        if self.multigraph or _has_parallels(edges, directed):
            graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
        else:
            graph = nx.DiGraph() if directed else nx.Graph()
        graph.graph.update(self.attributes)
        graph.add_nodes_from((node, _present(attributes)) for node, attributes in self.nodes.items())
        if not graph.is_multigraph():
            graph.add_edges_from((edge.source, edge.target, _present(edge.attributes)) for edge in edges)
            return graph
        for source, target, attributes, _, key, _ in edges:
            if key is not None and graph.has_edge(source, target, key):
                key = None
            key = graph.add_edge(source, target, key)
            graph.get_edge_data(source, target, key).update(_present(attributes))
        return graph

    def _own_direction(self) -> bool:
        directions = [self.directed if edge.directed is None else edge.directed for edge in self.edges]
        if True in directions and False in directions:
            raise BadContent(
                "directed and undirected edges are mixed",
                "pass directed=False to ignore direction, or directed=True to let undirected edges run both ways",
                self.edges[directions.index(not directions[0])].line,
            )
        return directions[0] if directions else self.directed

    def _ways_back(self) -> list[Edge]:
        return [
            edge._replace(source=edge.target, target=edge.source)
            for edge in self.edges
            if edge.directed is False and edge.source != edge.target
        ]


def _has_parallels(edges: list[Edge], directed: bool) -> bool:
    return len({edge[:2] if directed else frozenset(edge[:2]) for edge in edges}) < len(edges)


def _present(attributes: Attributes) -> Attributes:
    """Leave out null and NaN: both mean "no value" in files, and not every writer or metric takes them."""
    return {name: value for name, value in attributes.items() if value is not None and value == value}


def property_name(name: str, reserved: str) -> str:
    """Move a database property out of the way of `labels` or `type`, without landing on another property."""
    return name + "_" if name.rstrip("_") == reserved else name
