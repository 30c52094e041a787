"""A node, a relationship or a path as a value inside a query, as in ``collect(n)`` or ``r = s``.

A reference is a position in a source, so it is cheap, and tells two parallel relationships apart even if they hold the
same. Only a query's result turns it into one of `entities`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .source import Source
from .values import is_absent

#: The attribute that holds a node's labels, and a relationship's type.
RESERVED = {"node": "labels", "edge": "type"}


def attribute_name(kind: str, stored: str) -> str:
    """A property named like the reserved attribute, with any trailing underscores, gets one more."""
    return stored + "_" if stored.rstrip("_") == RESERVED[kind] else stored


def properties_in(kind: str, attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the properties that a node's or an edge's attributes stand for."""
    reserved = RESERVED[kind]
    return {
        name[:-1] if isinstance(name, str) and name.rstrip("_") == reserved else name: value
        for name, value in attributes.items()
        if name != reserved and not is_absent(value)
    }


@dataclass(frozen=True, slots=True)
class NodeReference:
    position: int
    source: Source = field(compare=False, repr=False)

    @property
    def name(self) -> Any:
        return self.source.names[self.position]

    def attribute(self, name: str) -> Any:
        return self.source.nodes.column(name).values([self.position])[0]

    def get(self, key: str) -> Any:
        return self.attribute(attribute_name("node", key))

    def properties(self) -> dict[Any, Any]:
        return properties_in("node", self.source.nodes.attributes(self.position))


@dataclass(frozen=True, slots=True)
class RelationshipReference:
    #: Its arc; of an undirected edge the first.
    position: int
    source: Source = field(compare=False, repr=False)

    @property
    def _edge(self) -> np.ndarray:
        return self.source.arcs.edge_of([self.position])

    def ends(self) -> tuple[NodeReference, NodeReference]:
        tail, head = self.source.arcs.ends_of_one(self.position)
        return NodeReference(tail, self.source), NodeReference(head, self.source)

    def attribute(self, name: str) -> Any:
        return self.source.edges.column(name).values(self._edge)[0]

    def get(self, key: str) -> Any:
        return self.attribute(attribute_name("edge", key))

    def properties(self) -> dict[Any, Any]:
        return properties_in("edge", self.source.edges.dicts(self._edge)[0])


@dataclass(frozen=True, slots=True)
class PathReference:
    first: NodeReference
    relationships: tuple[RelationshipReference, ...]

    def nodes(self) -> tuple[NodeReference, ...]:
        nodes = [self.first]
        for relationship in self.relationships:
            tail, head = relationship.ends()
            nodes.append(head if tail == nodes[-1] else tail)
        return tuple(nodes)


ELEMENTS = (NodeReference, RelationshipReference)
