"""A draft is the nodes and edges that a reader has found, before they are a NetworkX graph.

The graph's class is known only at the end: if the last row repeats the edge ann -> bob, it must be a multigraph. So
every reader fills a `Draft`, and `Draft.to_graph` builds the graph for all of them.
"""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterator, Mapping, MutableSequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import networkx as nx

from .._errors import Option
from .errors import BadContent, caution, shown

Attributes = dict[str, Any]


@dataclass
class Edges:
    """A list for each field, since an object for each edge would outweigh the graph."""

    sources: list[Any] = field(default_factory=list)
    targets: list[Any] = field(default_factory=list)
    attributes: list[Attributes] = field(default_factory=list)
    #: 0 where the line is unknown.
    lines: MutableSequence[int] = field(default_factory=lambda: array("I"))
    #: The file's id for the edge. It is a multigraph's key and never an attribute, since attributes are compared.
    keys: list[Any] = field(default_factory=list)
    #: None where the file does not say.
    directions: list[bool | None] = field(default_factory=list)

    def add(
        self,
        source: Hashable,
        target: Hashable,
        attributes: Attributes,
        line: int | None,
        key: Hashable = None,
        directed: bool | None = None,
    ) -> None:
        self.sources.append(source)
        self.targets.append(target)
        self.attributes.append(attributes)
        self.lines.append(line or 0)
        self.keys.append(key)
        self.directions.append(directed)

    def ends(self) -> Iterator[tuple[Any, Any]]:
        return zip(self.sources, self.targets, strict=True)

    def rename_ends(self, names: Mapping[Any, Any]) -> None:
        self.sources = [names[end] for end in self.sources]
        self.targets = [names[end] for end in self.targets]


@dataclass
class Draft:
    #: For edges that do not say, and for a graph without edges.
    directed: bool
    #: Parallel edges make a multigraph in any case.
    multigraph: bool = False
    attributes: Attributes = field(default_factory=dict)
    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: Edges = field(default_factory=Edges)
    #: The attribute, such as GML's label, that became the nodes' ids.
    named_by: str | None = None
    #: Nothing in the file speaks of direction.
    direction_is_assumed: bool = False
    #: The reader has already made sure that every end is a node, and that no value is null.
    is_checked: bool = False

    def add_node(self, node: Hashable, attributes: Attributes, line: int | None) -> None:
        if node in self.nodes:
            raise BadContent(f"the node id {shown(node)} is used twice", "give each node its own id", line)
        self.nodes[node] = attributes

    def check_ends(self, among: str = "the nodes") -> None:
        if all(map(self.nodes.__contains__, chain(self.edges.sources, self.edges.targets))):
            return
        for ends, line in zip(self.edges.ends(), self.edges.lines, strict=True):
            for end in ends:
                if end not in self.nodes:
                    cause = f"an edge names {shown(end)}, which is not among {among}"
                    raise BadContent(cause, "add that node or remove the edge", line)

    def check_edge_ids(self) -> None:
        """For database exports, where a repeated id is a repeated record and not a parallel edge."""
        seen = set()
        for key, line in zip(self.edges.keys, self.edges.lines, strict=True):
            if key is not None and key in seen:
                raise BadContent(f"the edge id {shown(key)} is used twice", "give each edge its own id", line)
            seen.add(key)

    def fill_in_unit_weights(self) -> None:
        """For formats whose writers leave out a weight of 1. A file without any weight stays unweighted."""
        if any(isinstance(attributes.get("weight"), (int, float)) for attributes in self.edges.attributes):
            for attributes in self.edges.attributes:
                attributes.setdefault("weight", 1.0)

    def name_by_label(self) -> None:
        """NetworkX saves a node's name as its label, so labels that can be names are not attributes."""
        names = {node: attributes.get("label") for node, attributes in self.nodes.items()}
        if all(map(is_name, names.values())) and len(set(names.values())) == len(names):
            self.nodes = {attributes.pop("label"): attributes for attributes in self.nodes.values()}
            self.edges.rename_ends(names)
            self.named_by = "label"

    def to_graph(self, directed: bool | None) -> nx.Graph:
        """The graph takes over the draft's dicts."""
        if not self.is_checked:
            self.check_ends()
            for attributes in chain(self.nodes.values(), self.edges.attributes):
                _drop_nulls(attributes)
        is_directed = self._own_direction() if directed is None else directed
        if is_directed and False in self.edges.directions:
            self._add_ways_back()
        self.edges.directions.clear()  # Memory peaks below.
        del self.edges.lines[:]
        if not self.multigraph:
            graph = self._with_nodes(nx.DiGraph() if is_directed else nx.Graph())
            if _link_unless_parallel(graph, self.edges):
                return graph
            graph.clear()
        graph = self._with_nodes(nx.MultiDiGraph() if is_directed else nx.MultiGraph())
        _link_with_keys(graph, self.edges)
        if directed is None and self.direction_is_assumed and _has_opposites(graph, self.edges):
            caution_about_opposites()
        return graph

    def _with_nodes(self, graph: nx.Graph) -> nx.Graph:
        graph.graph.update(self.attributes)
        graph.add_nodes_from(self.nodes)
        graph._node.update(self.nodes)
        return graph

    def _own_direction(self) -> bool:
        directions = {self.directed if stated is None else stated for stated in set(self.edges.directions)}
        if len(directions) == 2:
            each = [self.directed if stated is None else stated for stated in self.edges.directions]
            way_out = [
                ["pass ", Option("directed", False), " to ignore direction, or "],
                [Option("directed", True), " to let undirected edges run both ways"],
            ]
            line = self.edges.lines[each.index(not each[0])]
            raise BadContent("directed and undirected edges are mixed", way_out, line)
        return directions.pop() if directions else self.directed

    def _add_ways_back(self) -> None:
        edges = self.edges
        for at in range(len(edges.sources)):
            if edges.directions[at] is False and edges.sources[at] != edges.targets[at]:
                edges.add(edges.targets[at], edges.sources[at], dict(edges.attributes[at]), None, edges.keys[at])


def caution_about_opposites() -> None:
    caution(
        "the file states no direction and is read as undirected, so pairs that it lists both ways have two edges",
        ["pass ", Option("directed", True), " if they are directed, or ", Option("directed", False)],
    )


def _link_unless_parallel(graph: nx.Graph, edges: Edges) -> bool:
    """Do what `add_edges_from` does, without its copy of every dict. Give up at a parallel edge."""
    forward = graph._adj
    backward = graph._pred if graph.is_directed() else forward
    for source, target, attributes in zip(edges.sources, edges.targets, edges.attributes, strict=True):
        if forward[source].setdefault(target, attributes) is not attributes:
            return False
        backward[target][source] = attributes
    return True


def _link_with_keys(graph: nx.MultiGraph, edges: Edges) -> None:
    forward = graph._adj
    backward = graph._pred if graph.is_directed() else forward
    for source, target, attributes, key in zip(edges.sources, edges.targets, edges.attributes, edges.keys, strict=True):
        neighbours = forward[source]
        parallel = neighbours.get(target)
        if parallel is None:
            neighbours[target] = backward[target][source] = {0 if key is None else key: attributes}
        else:
            parallel[graph.new_edge_key(source, target) if key is None or key in parallel else key] = attributes


def _has_opposites(graph: nx.MultiGraph, edges: Edges) -> bool:
    pairs = {(source, target) for source, target in edges.ends() if len(graph._adj[source][target]) > 1}
    return any((target, source) in pairs and source != target for source, target in pairs)


def _drop_nulls(attributes: Attributes) -> None:
    """Leave out null and NaN: both mean "no value" in files, and not every writer or metric takes them."""
    for name in [name for name, value in attributes.items() if value is None or value != value]:
        del attributes[name]


def is_name(value: Any) -> bool:
    return isinstance(value, (int, float, str)) and value == value


def property_name(name: str, reserved: str) -> str:
    """Move a database property out of the way of `labels` or `type`, without landing on another property."""
    return name + "_" if name.rstrip("_") == reserved else name
