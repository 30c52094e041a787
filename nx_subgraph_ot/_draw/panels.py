"""Decides what the two panels show, the query's and the match's: which nodes and edges, with which words.

For a triangle that is matched to a path, both have three nodes, and the third edge is marked as missing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx

from .._language.tree import Property, Question, Relationship, walk
from .._results.match import Match
from .._results.text import given_name, printable
from .captions import attribute_lines
from .layout import Edge, Node, Panel
from .marks import Marks

MAX_NODE_LINES, MAX_EDGE_LINES = 3, 2
EdgeName = tuple[Any, ...]


class Panels:
    """`query` is the query graph, or for a `question` the graph that stands for it."""

    def __init__(
        self,
        match: Match,
        query: nx.Graph,
        question: Question | None,
        marks: Marks,
        label: Hashable,
        edge_label: Hashable,
    ) -> None:
        self._match = match
        self._query = query
        self._found = match.subgraph
        self._question = question
        self._marks = marks
        self._label = label
        self._edge_label = edge_label
        self._place = {node: at for at, node in enumerate(query)}
        self._relationships = {each.edge: each for each in question.relationships} if question else {}
        self._edge_names = {} if question else self._compared_on_edges()

    def both(self) -> tuple[Panel, Panel]:
        pairs = [self._node_pair(node) for node in self._query]
        wanted = list(self._wanted_edges())
        gaps = [edge for edge in wanted if edge.kind == "missing"]
        present = [*self._found_edges(), *self._found_paths(), *gaps]
        return Panel("Query", [asked for asked, _ in pairs], wanted), Panel("Match", [got for _, got in pairs], present)

    def _node_pair(self, node: Hashable) -> tuple[Node, Node]:
        asked = self._query.nodes[node]
        names = self._compared(node, asked, self._match._compared[0])
        if node not in self._match.mapping:
            return self._node(node, asked, names, in_query=True), Node("unmatched", [])
        image = self._match.mapping[node]
        got = self._found.nodes[image]
        names = _differing_first(names, asked, got)
        return self._node(node, asked, names, in_query=True), self._node(image, got, names, in_query=False)

    def _node(self, node: Hashable, data: Mapping[Any, Any], compared: list[Any], *, in_query: bool) -> Node:
        if in_query and self._question:
            return Node(printable(node), attribute_lines(data, compared, MAX_NODE_LINES))
        name = given_name(data) if self._label is None else data.get(self._label)
        caption = node if name is None else name
        others = [each for each in compared if not (isinstance(data.get(each), str) and data[each] == caption)]
        return Node(printable(caption), attribute_lines(data, others, MAX_NODE_LINES))

    def _compared(self, variable: Hashable, asked: Mapping[Any, Any], of_graphs: Sequence[Any]) -> list[Any]:
        if self._question is None:
            return [name for name in of_graphs if asked.get(name) is not None]
        parts = (part for condition in self._question.conditions for part in walk(condition.expression))
        read = [part.key for part in parts if isinstance(part, Property) and part.variable == variable]
        return list(dict.fromkeys([*asked, *read]))

    def _single_edges(self) -> dict[EdgeName, EdgeName]:
        return {edge: image for edge, image in self._match.edges.items() if edge not in (self._match._paths or ())}

    def _compared_on_edges(self) -> dict[EdgeName, list[Any]]:
        """Return what was compared on each edge of a query graph that has a match."""
        compared: dict[EdgeName, list[Any]] = {}
        for edge, image in self._single_edges().items():
            asked = self._query.get_edge_data(*edge, default={})
            names = self._compared(edge, asked, self._match._compared[1])
            ordered = _differing_first(names, asked, self._found.get_edge_data(*image, default={}))
            compared |= dict.fromkeys(_spellings([edge], self._query), ordered)
        return compared

    def _edge_text(self, data: Mapping[Any, Any], compared: Iterable[Any]) -> str:
        if self._edge_label is None:
            return ""
        caption = [] if data.get(self._edge_label) is None else [printable(data[self._edge_label])]
        others = [name for name in compared if name != self._edge_label]
        return "\n".join(caption + attribute_lines(data, others, MAX_EDGE_LINES))

    def _wanted_edges(self) -> Iterator[Edge]:
        missing = _spellings(self._match.missing_edges, self._query)
        marked = _spelt_kinds(self._marks.wanted, self._query)
        for edge, data in _edges(self._query):
            relationship = self._relationships.get(edge)
            if edge[0] in self._match.unmatched or edge[1] in self._match.unmatched:
                kind = "unmatched"
            elif edge in marked:
                kind = marked[edge]
            elif edge in missing:
                kind = "missing"
            else:
                kind = "path" if relationship and relationship.is_path else "matched"
            directed = relationship.directed if relationship else self._query.is_directed()
            text = self._edge_text(data, data if relationship else self._edge_names.get(edge, self._match._compared[1]))
            yield Edge(self._place[edge[0]], self._place[edge[1]], directed, kind, text)

    def _found_edges(self) -> Iterator[Edge]:
        place = {image: self._place[node] for node, image in self._match.mapping.items()}
        extra = _spellings(self._match.extra_edges, self._found)
        marked = _spelt_kinds(self._marks.found, self._found)
        compared: dict[EdgeName, list[Any]] = {}
        for relationship, edges in self._bindings():
            names = self._compared(relationship.variable, self._query.edges[relationship.edge], ())
            compared |= dict.fromkeys(_spellings(edges, self._found), names)
        for edge, image in () if self._question else self._single_edges().items():
            compared |= dict.fromkeys(_spellings([image], self._found), self._edge_names[edge])
        for edge, data in _edges(self._found):
            if edge[0] in place and edge[1] in place:
                text = self._edge_text(data, compared.get(edge, ()))
                kind = marked.get(edge, "extra" if edge in extra else "matched")
                yield Edge(place[edge[0]], place[edge[1]], self._found.is_directed(), kind, text)

    def _found_paths(self) -> Iterator[Edge]:
        """A path of one hop is already drawn as its edge."""
        paths = [(each.start, each.end, each.directed, edges) for each, edges in self._bindings() if len(edges) > 1]
        paths += [(*edge[:2], self._query.is_directed(), self._match.edges[edge]) for edge in self._match._paths or ()]
        for start, end, directed, edges in paths:
            stops = _stops(self._match.mapping[start], edges)
            text = f"{len(edges)} hops\nvia {', '.join(map(printable, stops))}" if self._edge_label else ""
            yield Edge(self._place[start], self._place[end], directed and self._found.is_directed(), "path", text)

    def _bindings(self) -> Iterator[tuple[Relationship, Sequence[EdgeName]]]:
        for relationship in self._relationships.values():
            if bound := self._match.edges.get(relationship.key):
                yield relationship, bound if relationship.is_path else [bound]


def _differing_first(names: Iterable[Any], asked: Mapping[Any, Any], got: Mapping[Any, Any]) -> list[Any]:
    """Where there is no room for all, the values that differ say most."""
    return sorted(names, key=lambda name: repr(asked.get(name)) == repr(got.get(name)))


def _edges(graph: nx.Graph) -> Iterator[tuple[EdgeName, Mapping[Any, Any]]]:
    for *edge, data in graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True):
        yield tuple(edge), data


def _spellings(edges: Iterable[EdgeName], graph: nx.Graph) -> set[EdgeName]:
    given = set(edges)
    return given if graph.is_directed() else given | {(v, u, *key) for u, v, *key in given}


def _spelt_kinds(kinds: Mapping[EdgeName, str], graph: nx.Graph) -> dict[EdgeName, str]:
    return {spelling: kind for edge, kind in kinds.items() for spelling in _spellings([edge], graph)}


def _stops(start: Hashable, edges: Sequence[EdgeName]) -> list[Hashable]:
    """Return the nodes inside a path, whose edges may point either way and be listed from either end."""
    nodes = [start]
    for u, v, *_ in edges if start in edges[0][:2] else reversed(edges):
        nodes.append(v if u == nodes[-1] else u)
    return nodes[1:-1]
