"""The part of the database that one call has fetched, as a NetworkX graph that the solvers can search.

Nodes come with only the attributes that are compared, and count against `max_fetch`:

    ids, whole = fetched.ball([centre], hops=2, most=500)   # element ids, one query for each hop
    fetched.hold(ids)                                       # these nodes, and all relationships among those held
    fetched.complete(match.mapping.values())                # the other properties, for the winners alone
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
from neo4j import time as neo4j_time
from neo4j.spatial import Point

from nx_subgraph_ot._cost.metrics.shared.cypher import equal_values
from nx_subgraph_ot._errors import Option, fault

from .._catalogue import Catalogue, nodes_with
from .._connection import GraphChanged, Reader
from .._cypher.names import RESERVED, Scope, attribute_name, attribute_value, by_id, quoted
from .._temporal import holds_temporal_text

_PAGE = 20_000
_WITHOUT_KEY = ["limit the graph with ", Option("labels"), ", or leave ", Option("key"), " out"]


class FetchedGraph:
    """An induced subgraph that grows: with each node come all its relationships to the nodes already held.

    So a match in `graph` is a match in the database, at the same cost.
    """

    def __init__(
        self,
        reader: Reader,
        scope: Scope,
        max_fetch: int,
        catalogue: Catalogue | None = None,
        approximate: bool = False,
    ) -> None:
        self.reader, self.scope, self.max_fetch = reader, scope, max_fetch
        self.catalogue = catalogue or Catalogue()
        #: Whether candidates may come from full-text and vector indexes.
        self.approximate = approximate
        self.graph = nx.MultiDiGraph()
        #: The attributes that `hold` fetches, for "node" and for "edge".
        self.compared: dict[str, list[Hashable]] = {"node": [], "edge": []}
        self.name_of: dict[str, Hashable] = {}
        self._id_of: dict[Hashable, str] = {}
        self._admitted: set[str] = set()
        #: Whether `max_fetch` has narrowed a request.
        self.starved = False

    def room(self) -> int:
        """How many more nodes `max_fetch` allows."""
        return max(self.max_fetch - len(self._admitted), 0)

    def allowance(self, width: int, lists: int = 1) -> int:
        """Return how many nodes each of `lists` may bring, of the `width` wanted."""
        allowed = min(width, self.room() // lists)
        self.starved |= allowed < width
        return allowed

    def admit(self, ids: Iterable[str]) -> None:
        """Count nodes against `max_fetch`, and in the statistics."""
        ids = set(ids)
        self._admitted |= ids
        self.reader.nodes |= ids

    def count(self, at_most: int) -> int:
        query = f"MATCH {self.scope.node('n')} WITH n LIMIT $most RETURN count(n)"
        return self.reader.row(query, most=min(at_most, 2**62))[0]

    @cached_property
    def rough_size(self) -> int:
        """The number of nodes, roughly, from the server's own counts."""
        return self.counted_size(fresh=False)

    def counted_size(self, fresh: bool) -> int:
        return sum(self.catalogue.counts(self.reader, list(map(nodes_with, self.scope.labels or [None])), fresh))

    def hold_everything(self) -> bool:
        """Fetch the whole graph, if it fits `max_fetch`."""
        if self.count(self.max_fetch + 1) > self.max_fetch:
            return False
        self.hold(self.reader.row(f"MATCH {self.scope.node('n')} RETURN collect(elementId(n))")[0])
        return True

    def indexed_labels(self, stored: str | None) -> list[str]:
        """Return the labels that have an index for looking up this property."""
        return self.catalogue.seeking_labels(self.reader, stored, assumed=self.scope.labels or ())

    def find(self, names: Collection[Hashable]) -> dict[Hashable, str]:
        """Return the element ids of those of the named nodes that are in the graph."""
        scope, found = self.scope, {}
        if scope.key is None:
            query = f"UNWIND $lists.ids AS id {by_id('n', 'id')} WHERE {scope.holds('n')} RETURN collect(elementId(n))"
            ids = self.reader.row(query, ids=[name for name in names if isinstance(name, str)])[0]
            self.admit(ids)
            return {element: element for element in ids}
        # An index serves only a pattern that names its label. A key is unique, so any label that has it will do.
        indexed = [] if scope.labels and len(scope.labels) == 1 else self.indexed_labels(scope.key)
        for pattern in [*(f"(n:{quoted(label)})" for label in indexed), scope.node("n")]:
            values = [value for name in names if name not in found for value in _key_values(name)]
            if not values:
                break
            query = f"""
                MATCH {pattern} WHERE {scope.name("n")} IN $lists.values AND {scope.holds("n")}
                WITH n LIMIT size($lists.values) + 1 RETURN collect([elementId(n), {scope.name("n")}])"""
            for element, value in self.reader.row(query, values=values)[0]:
                self.admit([element])
                found[self.register(element, value)] = element
        return found

    def register(self, element: str, value: Any) -> Hashable:
        """Return the name of the node whose key has this value, once that is seen to be a usable name."""
        key = self.scope.key
        if value is None:
            if not self.reader.row(f"{by_id('n', '$id')} RETURN count(n)", id=element)[0]:
                raise GraphChanged
            cause = f"the node with element id {element!r} has no property {key!r}, which is the graph's key"
            raise fault(ValueError, cause, "; set it, ", _WITHOUT_KEY, option="key")
        name = _as_name(value)
        if name != name:
            cause = f"the key {key!r} is NaN on the node with element id {element!r}"
            raise fault(ValueError, cause, "; choose another ", Option("key"))
        if self._id_of.setdefault(name, element) != element:
            if not self.reader.row(f"{by_id('n', '$id')} RETURN count(n)", id=self._id_of[name])[0]:
                raise GraphChanged
            cause = f"the key {key!r} is repeated: more than one node has the value {name!r}"
            raise fault(ValueError, cause, "; choose a unique property, ", _WITHOUT_KEY, option="key")
        return name

    def ball(
        self,
        centres: Sequence[str],
        hops: int,
        most: int,
        sieve: Callable[[int], tuple[str, dict[str, Any]]] | None = None,
    ) -> tuple[list[str], bool]:
        """Return the nodes within `hops` of `centres`, and whether they are all: no more than `most` are new.

        `sieve(hop)` gives clauses, and their parameters, that filter and order the nodes `n` of that hop.
        """
        reached, frontier = dict.fromkeys(centres, True), list(centres)
        for hop in range(1, hops + 1):
            clauses, parameters = sieve(hop) if sieve else ("", {})
            query = f"""
                UNWIND $lists.frontier AS id {by_id("v", "id")} {self.scope.neighbours("v")}
                WITH DISTINCT n WHERE $reached[elementId(n)] IS NULL {clauses}
                WITH collect(elementId(n)) AS ids
                WITH [id IN ids WHERE $held[id] IS NOT NULL] AS old, [id IN ids WHERE $held[id] IS NULL] AS new
                RETURN old, new[..$room], size(new)"""
            room = min(most, self.room())
            held = dict.fromkeys(self._admitted, True)
            old, new, wanted = self.reader.row(
                query, frontier=frontier, reached=reached, held=held, room=room, **parameters
            )
            self.admit(new)
            frontier, most = old + new, most - len(new)
            reached |= dict.fromkeys(frontier, True)
            if wanted > len(new):
                self.starved |= self.room() == 0
                return list(reached), False
            if not frontier:
                break
        return list(reached), True

    def hold(self, ids: Iterable[str]) -> bool:
        """Add nodes to `graph`, with their compared attributes. Return whether any was new."""
        new = [element for element in dict.fromkeys(ids) if element not in self.name_of]
        self.admit(new)
        on_nodes, on_edges = (
            "".join(f", {attribute_value(kind, variable, name)}" for name in self.compared[kind])
            for kind, variable in (("node", "v"), ("edge", "r"))
        )
        # A relationship within the page is taken from its start only.
        query = f"""
            UNWIND $lists.ids AS id {by_id("v", "id")} WHERE {self.scope.holds("v")}
            CALL (v) {{
                MATCH (v)-{self.scope.relationship("r")}-(n)
                WITH DISTINCT v, r, $is_new[elementId(n)] AS is_new WHERE NOT is_new OR (is_new AND startNode(r) = v)
                RETURN collect([elementId(r), elementId(startNode(r)), elementId(endNode(r)){on_edges}]) AS edges
            }}
            RETURN collect([elementId(v), {self.scope.name("v")}{on_nodes}]), collect(edges)"""
        for first in range(0, len(new), _PAGE):
            page = new[first : first + _PAGE]
            is_new = dict.fromkeys(self.name_of, False) | dict.fromkeys(page, True)
            nodes, edge_lists = self.reader.row(query, ids=page, is_new=is_new)
            for element, value, *values in nodes:
                self.name_of[element] = name = self.register(element, value)
                self.graph.add_nodes_from([(name, self._attributes("node", values))])
            edges = [edge for edges in edge_lists for edge in edges]
            self.reader.relationships.update(edge[0] for edge in edges)
            self.graph.add_edges_from(
                (self.name_of[start], self.name_of[end], element, self._attributes("edge", values))
                for element, start, end, *values in edges
                if start in self.name_of and end in self.name_of
            )
        return bool(new)

    def _attributes(self, kind: str, values: list[Any]) -> dict[Hashable, Any]:
        data = {name: value for name, value in zip(self.compared[kind], values, strict=True) if value is not None}
        if kind == "node" and RESERVED[kind] in data:
            data[RESERVED[kind]] = set(data[RESERVED[kind]])
        return data

    def complete(self, names: Collection[Hashable]) -> None:
        """Give these nodes, and the edges among them, all their attributes, in place."""
        if not names:
            return
        names = set(names)
        edges = {key: data for _, v, key, data in self.graph.edges(names, keys=True, data=True) if v in names}
        query = f"""
            UNWIND $lists.ids AS id {by_id("v", "id")}
            CALL (v) {{
                MATCH (v)-{self.scope.relationship("r")}->() WHERE $edges[elementId(r)] IS NOT NULL
                RETURN collect([elementId(r), type(r), properties(r)]) AS edges
            }}
            RETURN collect([elementId(v), {self.scope.name("v")}, labels(v), properties(v)]), collect(edges)"""
        ids = [self._id_of[name] for name in names]
        nodes, edge_lists = self.reader.row(query, ids=ids, edges=dict.fromkeys(edges, True))
        if {_as_name(node[1]) for node in nodes} != names or sum(map(len, edge_lists)) != len(edges):
            raise GraphChanged
        for element, _, labels, properties in nodes:
            fill(self.graph.nodes[self.name_of[element]], "node", set(labels), properties)
        for element, kind, properties in (edge for edges in edge_lists for edge in edges):
            fill(edges[element], "edge", kind, properties)


def fill(data: dict[Any, Any], kind: str, reserved: Any, properties: dict[str, Any]) -> None:
    """Add what `data` lacks. The compared values stay as they were scored."""
    data.setdefault(RESERVED[kind], reserved)
    for stored in sorted(properties):
        data.setdefault(attribute_name(kind, stored), properties[stored])


def _as_name(value: Any) -> Hashable:
    return tuple(value) if isinstance(value, list) else bytes(value) if isinstance(value, bytearray) else value


def _key_values(name: Hashable) -> list[Any]:
    """Return the stored values that would give a node this name."""
    if holds_temporal_text(name):
        cause = f"the node {name!r} cannot be looked up, because the driver cannot send such a date or time"
        raise fault(ValueError, cause, "; choose another ", Option("key"))
    temporal = (
        datetime.date,
        datetime.time,
        neo4j_time.Date,
        neo4j_time.Time,
        neo4j_time.DateTime,
        neo4j_time.Duration,
    )
    if isinstance(name, (bytes, Point, *temporal)):
        return [name]
    if type(name) is tuple and name and all(isinstance(item, (Point, *temporal)) for item in name):
        return [list(name)]
    return equal_values(name.item() if hasattr(name, "dtype") else name) or []  # type: ignore[attr-defined]
