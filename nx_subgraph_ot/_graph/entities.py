"""Nodes, relationships and paths as they stand in a query's rows.

They are values: read-only, tied to no source, and equal when all that they hold is equal. So ``(ann)-[:KNOWS]->(bob)``
is the same from memory as from a database:

    ann = Node("ann", {"Person"}, {"age": 30})        ann["age"], ann.id, ann.labels
    knows = Relationship("KNOWS", "ann", "bob", {})   knows.type, knows.start, knows.end
    Path([ann, bob], [knows])

Each keeps the dict of properties that it is given, so whoever builds one hands over a copy.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from .. import _pickles
from .values import equality_key


class _Entity(Mapping[Any, Any]):
    __slots__ = ("_identity", "_properties")
    _identity: tuple[Any, ...]
    _properties: Mapping[Any, Any]

    def __getitem__(self, name: Hashable) -> Any:
        return self._properties[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._properties)

    def __len__(self) -> int:
        return len(self._properties)

    def __bool__(self) -> bool:
        """True even without properties, so that ``if row["n"]`` tests for null."""
        return True

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Entity):
            return NotImplemented
        return self._identity == other._identity and equality_key(self._properties) == equality_key(other._properties)

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, (f"Rows._{type(self).__name__}", *self._identity, dict(self._properties))

    def _properties_text(self) -> str:
        return " {" + ", ".join(f"{name}: {value!r}" for name, value in self.items()) + "}" if len(self) else ""


class Node(_Entity):
    """A read-only mapping of a node's properties."""

    __slots__ = ()

    def __init__(self, id: Hashable, labels: Iterable[str], properties: Mapping[Any, Any]) -> None:
        self._identity = (id, frozenset(labels))
        self._properties = properties

    @property
    def id(self) -> Any:
        """The node's name in its source."""
        return self._identity[0]

    @property
    def labels(self) -> frozenset[str]:
        return self._identity[1]

    def __repr__(self) -> str:
        labels = "".join(sorted(f":{label}" for label in self.labels))
        return f"({self.id}{labels}{self._properties_text()})"


class Relationship(_Entity):
    """A read-only mapping of a relationship's properties. Parallel ones with the same properties are equal."""

    __slots__ = ()

    def __init__(self, type: str | None, start: Hashable, end: Hashable, properties: Mapping[Any, Any]) -> None:
        self._identity = (type, start, end)
        self._properties = properties

    @property
    def type(self) -> str | None:
        return self._identity[0]

    @property
    def start(self) -> Any:
        """The name of the node that it leaves."""
        return self._identity[1]

    @property
    def end(self) -> Any:
        """The name of the node that it points at."""
        return self._identity[2]

    def _detail(self) -> str:
        return "[" + f"{'' if self.type is None else f':{self.type}'}{self._properties_text()}".lstrip() + "]"

    def __repr__(self) -> str:
        return f"({self.start})-{self._detail()}->({self.end})"


class Path:
    """Nodes in the order of the walk, and the relationships between them, which may point either way."""

    __slots__ = ("_nodes", "_relationships")

    def __init__(self, nodes: Iterable[Node], relationships: Iterable[Relationship]) -> None:
        self._nodes = tuple(nodes)
        self._relationships = tuple(relationships)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self._nodes

    @property
    def relationships(self) -> tuple[Relationship, ...]:
        return self._relationships

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Path):
            return NotImplemented
        return self._nodes == other._nodes and self._relationships == other._relationships

    def __hash__(self) -> int:
        return hash((self._nodes, self._relationships))

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Rows._Path", self._nodes, self._relationships)

    def __repr__(self) -> str:
        text = f"({self._nodes[0].id})"
        for step, node in zip(self._relationships, self._nodes[1:], strict=True):
            arrow = "-{}->" if step.end == node.id else "<-{}-"
            text += f"{arrow.format(step._detail())}({node.id})"
        return text
