"""One call's access to the database, and its account of the nodes that have reached the client.

    fetched.find(["Ann"])                          # {"Ann": her element id}
    ids, whole = fetched.ball([ann], hops=2)       # element ids, one query for each hop
    fetched.add_to(graph, ids)                     # these nodes and the edges among them, with all their attributes

Every node counts against `max_fetch`, once.
"""

from __future__ import annotations

import datetime
from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
from neo4j import time as neo4j_time
from neo4j.spatial import Point

from nx_subgraph_ot._cost.metrics.shared.cypher import equal_values
from nx_subgraph_ot._errors import Option, fault

from .._catalogue import Catalogue, nodes_with
from .._connection import GraphChanged, Reader
from .._cypher.names import RESERVED, Scope, attribute_name, by_id, quoted
from .._temporal import holds_temporal_text
from .._value_lists import CurrentLists, ValueLists

_WITHOUT_KEY = ["limit the graph with ", Option("labels"), ", or leave ", Option("key"), " out"]


class FetchedGraph:
    def __init__(
        self,
        reader: Reader,
        scope: Scope,
        max_fetch: int,
        catalogue: Catalogue | None = None,
        approximate: bool = False,
        lists: ValueLists | None = None,
    ) -> None:
        self.reader, self.scope, self.max_fetch = reader, scope, max_fetch
        self.catalogue = catalogue or Catalogue()
        #: Whether candidates may come from full-text and vector indexes.
        self.approximate = approximate
        self._id_of: dict[Hashable, str] = {}
        self._admitted: set[str] = set()
        #: Whether `max_fetch` has narrowed a request.
        self.starved = False
        self._kept_lists = lists or ValueLists()
        self._lists: CurrentLists | None = None

    def value_lists(self) -> CurrentLists:
        """Learning which lists are current ends the transaction, so a call that holds element ids shares none."""
        if self._lists is None:
            self._lists = self._kept_lists.as_of(frozenset() if self._admitted else self.reader.state())
        return self._lists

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
        name = as_name(value)
        if name != name:
            cause = f"the key {key!r} is NaN on the node with element id {element!r}"
            raise fault(ValueError, cause, "; choose another ", Option("key"))
        if self._id_of.setdefault(name, element) != element:
            if not self.reader.row(f"{by_id('n', '$id')} RETURN count(n)", id=self._id_of[name])[0]:
                raise GraphChanged
            cause = f"the key {key!r} is repeated: more than one node has the value {name!r}"
            raise fault(ValueError, cause, "; choose a unique property, ", _WITHOUT_KEY, option="key")
        return name

    def ball(self, centres: Sequence[str], hops: int) -> tuple[list[str], bool]:
        """Return the nodes within `hops` of `centres`, and whether `max_fetch` had room for all."""
        reached, frontier = dict.fromkeys(centres, True), list(centres)
        query = f"""
            UNWIND $lists.frontier AS id {by_id("v", "id")} {self.scope.neighbours("v")}
            WITH DISTINCT n WHERE $reached[elementId(n)] IS NULL
            WITH collect(elementId(n)) AS ids
            WITH [id IN ids WHERE $held[id] IS NOT NULL] AS old, [id IN ids WHERE $held[id] IS NULL] AS new
            RETURN old, new[..$room], size(new)"""
        for _ in range(hops):
            held = dict.fromkeys(self._admitted, True)
            old, new, wanted = self.reader.row(query, frontier=frontier, reached=reached, held=held, room=self.room())
            self.admit(new)
            frontier = old + new
            reached |= dict.fromkeys(frontier, True)
            if wanted > len(new):
                self.starved = True
                return list(reached), False
            if not frontier:
                break
        return list(reached), True

    def add_to(self, graph: nx.MultiDiGraph, ids: list[str], pairs: Sequence[tuple[str, str]] | None = None) -> None:
        """Add these nodes in order, and the relationships of `pairs` or else all among them, with all attributes."""
        place, relationship = {element: at for at, element in enumerate(ids)}, self.scope.relationship("r")
        parameters: dict[str, Any] = {"place": place}
        edges = f"""
            UNWIND range(0, $count - 1) AS tail WITH tail, nodes[tail] AS a MATCH (a)-{relationship}->(b)
            WITH r, tail * $count + $place[elementId(b)] AS pair WHERE pair IS NOT NULL"""
        if pairs is not None:
            parameters = {"pairs": [place[u] * len(ids) + place[v] for u, v in pairs]}
            edges = f"""
                UNWIND $lists.pairs AS pair WITH pair, nodes[pair / $count] AS a, nodes[pair % $count] AS b
                MATCH (a)-{relationship}->(b)"""
        query = f"""
            UNWIND $lists.ids AS id {by_id("n", "id")}
            WITH collect(n) AS nodes
            RETURN [n IN nodes | [labels(n), properties(n)]],
                COLLECT {{ {edges} RETURN [pair, elementId(r), type(r), properties(r)] }}"""
        self.admit(ids)
        nodes, found = self.reader.row(query, ids=ids, count=len(ids), **parameters)
        if len(nodes) < len(ids):
            raise GraphChanged
        names, key = [], self.scope.key
        for element, (labels, properties) in zip(ids, nodes, strict=True):
            names.append(self.register(element, element if key is None else properties.get(key)))
            graph.add_nodes_from([(names[-1], attributes_of("node", set(labels), properties))])
        graph.add_edges_from(
            (names[pair // len(ids)], names[pair % len(ids)], element, attributes_of("edge", kind, properties))
            for pair, element, kind, properties in found
        )
        self.reader.relationships.update(edge[1] for edge in found)


def attributes_of(kind: str, reserved: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {RESERVED[kind]: reserved} | {attribute_name(kind, key): properties[key] for key in sorted(properties)}


def as_name(value: Any) -> Hashable:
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
