"""Reads a MATCH with Cypher's own meaning, in a query or in a subquery.

After ``MATCH (a)``, the clause ``MATCH (a)<-[r:T*..2]-(b {x: 1})`` has the nodes `a` and `b`, of which `a` is bound,
a relationship from `b` to `a` that is written backwards, and one condition.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from .expressions import ExpressionReader
from .query_tree import Match, NamedPath
from .tree import Condition, Constant, Expression, Operation, Relationship, Variable, variables_of

MAX_NODES = 100
MAX_RELATIONSHIPS = 200


def conditions_of(expressions: Iterable[Expression]) -> Iterator[Condition]:
    """Yield the terms of the top-level ANDs, so that each can be tested as soon as its own variables are placed."""
    for expression in expressions:
        if isinstance(expression, Operation) and expression.operator == "AND":
            yield from conditions_of(expression.operands)
        elif not (isinstance(expression, Constant) and expression.value is True):
            yield Condition(expression, variables_of(expression))


def ends_of(part: Any, left: str, right: str) -> tuple[str, str, bool]:
    """Return a relationship's start and end, and whether it has a direction."""
    points_left, *_, points_right = part.children
    directed = bool(points_left) != bool(points_right)
    return (right, left, True) if directed and points_left else (left, right, directed)


class MatchReader:
    """Declares the clause's variables in `reader`."""

    def __init__(self, reader: ExpressionReader) -> None:
        self._reader = reader
        self._incoming = set(reader.visible.values())
        self._nodes: dict[str, None] = {}
        self._relationships: list[Relationship] = []
        self._paths: list[NamedPath] = []
        self._elements: list[tuple[str, Any]] = []
        self._tests: list[Expression] = []

    def read(self, paths: Iterable[tuple[Any, list[Any]]], where: Any, optional: bool = False) -> Match:
        """Each path is its name or None, and its nodes and relationships in turn."""
        reader = self._reader
        for name, parts in paths:
            self._path(name, parts)
        # A value may name any variable of its clause, so all are declared before any value is read.
        self._tests += [test for element in self._elements for test in reader.inline_conditions(*element)]
        self._tests += [reader.condition(where)] if where else []
        return Match(
            tuple(self._nodes),
            tuple(self._relationships),
            tuple(conditions_of(self._tests)),
            tuple(self._paths),
            frozenset(self._incoming.intersection(self._nodes)),
            optional,
        )

    def _path(self, name: Any, parts: list[Any]) -> None:
        nodes = list(map(self._node, parts[::2]))
        steps = list(map(self._relationship, parts[1::2], nodes, nodes[1:]))
        if name is not None:
            self._paths.append(NamedPath(self._declare(name, "value", name), tuple(nodes), tuple(steps)))

    def _declare(self, token: Any, kind: str, part: Any) -> str:
        reader = self._reader
        most = {"node": MAX_NODES, "relationship": MAX_RELATIONSHIPS}.get(kind, math.inf)
        if list(reader.kinds.values()).count(kind) >= 2 * most or len(self._nodes) >= MAX_NODES:
            raise reader.refuse(part, f"the limit is {MAX_NODES} nodes in a MATCH, and twice that in all; use fewer")
        if token is None:
            return reader.new_variable(kind)
        name = reader.name(token)
        if name in reader.visible:
            raise reader.refuse(token, f"{name!r} is defined already; give this another name")
        reader.visible[name] = reader.new_variable(kind, name)
        return reader.visible[name]

    def _node(self, part: Any) -> str:
        reader, token = self._reader, part.children[1]
        if token is not None and reader.name(token) in reader.visible:
            variable = reader.declared(token, "node", "value")
            reader.kinds[variable] = "node"
        else:
            variable = self._declare(token, "node", part)
        self._nodes[variable] = None
        self._elements.append((variable, part))
        return variable

    def _relationship(self, part: Any, left: str, right: str) -> str:
        reader, detail = self._reader, part.children[2]
        token, types, hops, properties, where = detail.children if detail else [None] * 5
        if len(self._relationships) == MAX_RELATIONSHIPS:
            raise reader.refuse(part, f"the limit is {MAX_RELATIONSHIPS} relationships in a MATCH; use fewer")
        if hops and (properties or where):
            advice = "name it r, and write WHERE all(x IN r WHERE x.key = value)"
            raise reader.refuse(properties or where, f"in memory a path takes types and a direction only; {advice}")
        start, end, directed = ends_of(part, left, right)
        if token and not hops and reader.visible.get(reader.name(token)) in self._incoming:
            variable = self._same_as(Variable(reader.declared(token, "relationship", "value")), part)
        else:
            variable = self._declare(token, "value" if hops else "relationship", part)
        least, most = self._hops(hops) if hops else (1, None)
        backwards = directed and bool(part.children[0])
        self._relationships.append(
            Relationship(
                variable, bool(token), start, end, reader.types(types), directed, most, 0, (), least, backwards
            )
        )
        self._elements.append((variable, part))
        return variable

    def _same_as(self, earlier: Variable, part: Any) -> str:
        variable = self._declare(None, "relationship", part)
        self._tests.append(Operation("=", (Variable(variable), earlier)))
        return variable

    def _hops(self, part: Any) -> tuple[int, float]:
        _, least, dots, most = part.children
        bounds = [each and self._reader.number(each) for each in (least, most if dots else least)]
        if any(isinstance(each, float) for each in bounds):
            raise self._reader.refuse(part, "a path's length must be a whole number; write *1..3")
        return 1 if bounds[0] is None else int(bounds[0]), math.inf if bounds[1] is None else bounds[1]
