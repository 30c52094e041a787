"""Users' names as Cypher text, and the part of the database that a graph covers.

Values travel as parameters. Labels, types and property names cannot, so they are always quoted:

    Scope(labels=("Person", "Film star"), types=None, key="id").node("n")   ->   (n:`Person`|`Film star`)
    attribute_value("node", "n", "born")                                    ->   n.`born`
    attribute_value("node", "n", "labels")                                  ->   labels(n)
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import NamedTuple

from nx_subgraph_ot._language.tokens import quoted
from nx_subgraph_ot._request import RESERVED, attribute_name

__all__ = ["RESERVED", "Scope", "attribute_name", "attribute_value", "by_id", "is_name", "quoted", "stored_name"]


def is_name(name: object) -> bool:
    """Whether Neo4j can store a label, type or property of this name."""
    return isinstance(name, str) and bool(name) and not re.search("[\0\ud800-\udfff]", name)


def stored_name(kind: str, attribute: Hashable) -> str | None:
    """The property behind an attribute; None if the attribute is no property."""
    if not isinstance(attribute, str) or not is_name(attribute) or attribute == RESERVED[kind]:
        return None
    return attribute[:-1] if attribute.rstrip("_") == RESERVED[kind] else attribute


def attribute_value(kind: str, variable: str, attribute: Hashable) -> str:
    if attribute == RESERVED[kind]:
        return f"{RESERVED[kind]}({variable})"
    stored = stored_name(kind, attribute)
    return "null" if stored is None else f"{variable}.{quoted(stored)}"


def _any_of(names: tuple[str, ...] | None) -> str:
    return "" if names is None else ":" + "|".join(map(quoted, names))


class Scope(NamedTuple):
    labels: tuple[str, ...] | None
    types: tuple[str, ...] | None
    key: str | None

    def node(self, variable: str) -> str:
        """A pattern that the planner may answer from a label scan or an index."""
        return f"({variable}{_any_of(self.labels)})"

    def holds(self, variable: str) -> str:
        """The same test as a plain filter, which the planner cannot turn into a scan."""
        return "true" if self.labels is None else f"coalesce({variable}{_any_of(self.labels)}, false)"

    def relationship(self, variable: str = "") -> str:
        return f"[{variable}{_any_of(self.types)}]"

    def neighbours(self, of: str) -> str:
        """A clause that binds `r` and `n` to each relationship of a node and its other end, without self-loops."""
        return f"MATCH ({of})-{self.relationship('r')}-(n) WHERE n <> {of} AND {self.holds('n')}"

    def path(self, start: str, end: str, hops: float, function: str = "") -> str:
        """What follows MATCH, for a `path` of up to so many hops that stays in the graph."""
        path = f"({start})-{self.relationship()[:-1]}*0..{int(min(hops, 2**31 - 1))}]-({end})"
        inside = f" WHERE all(on IN nodes(path) WHERE {self.holds('on')})" if self.labels else ""
        return f"path = {f'{function}({path})' if function else path}{inside}"

    def name(self, variable: str) -> str:
        return f"elementId({variable})" if self.key is None else f"{variable}.{quoted(self.key)}"

    def described(self) -> str:
        """For the end of a message: a misspelt label or type leaves nothing to match."""
        limits = (("labels", self.labels), ("relationship types", self.types))
        listed = " and ".join(f"the {what} {', '.join(map(repr, names))}" for what, names in limits if names)
        return listed and f" (the graph is limited to {listed})"


def by_id(variable: str, element_id: str) -> str:
    """Clauses that seek a node. The barrier keeps later patterns from being planned from their other end."""
    return f"MATCH ({variable}) WHERE elementId({variable}) = {element_id} WITH * SKIP 0"
