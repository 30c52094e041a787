"""The names and parameters of one query for a pattern.

Nothing of the pattern's text reaches the server but quoted labels, types and keys. In ``(tom {name: 'Tom'})``, the
variable becomes ``n0`` and the text becomes ``$p0``.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any

from nx_subgraph_ot._language.meaning import plain
from nx_subgraph_ot._language.times import time_kind

from .names import Scope, attribute_value, is_name, quoted
from .times import sendable_time

_STORABLE = (type(None), bool, float, bytes, bytearray)


class SymbolTable:
    """Equal patterns get equal queries, whatever their values, so that the server plans each shape once."""

    def __init__(self, scope: Scope, nodes: Iterable[str]) -> None:
        self.scope = scope
        self.parameters: dict[str, Any] = {}
        self._nodes = {node: f"n{position}" for position, node in enumerate(nodes)}
        self._others: dict[str, str] = {}

    def variable(self, name: str) -> str:
        return self._nodes.get(name) or self._others.setdefault(name, f"r{len(self._others)}")

    def variables(self, names: Iterable[str]) -> str:
        return ", ".join(map(self.variable, names))

    def add_node(self, name: str) -> str:
        """Name a node that is no variable of the pattern."""
        return self._nodes.setdefault(name, f"n{len(self._nodes)}")

    def value(self, name: str, key: str | None, written: str = "") -> str:
        """A property; with no `key`, the node's name or the relationship's type. `written` replaces the variable."""
        variable, is_node = written or self.variable(name), name in self._nodes
        if key is None:
            return self.scope.name(variable) if is_node else f"type({variable})"
        if not is_node and key == "type":  # To a Cypher user it is the stored property.
            return f"coalesce({variable}.type, type({variable}))"
        return attribute_value("node" if is_node else "edge", variable, key)

    def parameter(self, value: Any) -> str:
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f"$lists.{name}" if type(value) is list else f"${name}"

    def types(self, wanted: tuple[str, ...]) -> str | None:
        """What follows a relationship's variable. None if the graph has none of the wanted types."""
        allowed = self.scope.types
        names = [name for name in wanted or allowed or () if is_name(name) and (allowed is None or name in allowed)]
        if not names:
            return None if wanted else ""
        return ":" + "|".join(map(quoted, names))


def all_of(conditions: Iterable[str]) -> str:
    return " AND ".join(condition for condition in conditions if condition != "true") or "true"


def where(conditions: Iterable[str]) -> str:
    joined = all_of(conditions)
    return "" if joined == "true" else f" WHERE {joined}"


def sendable(value: Any) -> Any:
    """Return a pattern's value as the driver can send it."""
    value = plain(value)
    if type(value) is tuple or isinstance(value, Set):
        return list(map(sendable, value))
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: sendable(item) for key, item in value.items()}
    if time_kind(value):
        return sendable_time(value)
    if isinstance(value, _STORABLE) or type(value).__module__.startswith("neo4j."):
        return value
    if isinstance(value, str) and not re.search("[\ud800-\udfff]", value):
        return value
    if isinstance(value, (Real, Decimal)) and abs(value) < 10**308:  # type: ignore[operator]
        whole = -(2**63) <= value < 2**63 and value == int(value)  # type: ignore[operator, arg-type]
        return int(value) if whole else float(value)  # type: ignore[arg-type]
    raise ValueError(
        f"Neo4j has no value like {value!r:.60}, which is among the parameters; "
        "pass a number, a text, a truth value, a time, a point, or a list of them"
    )
