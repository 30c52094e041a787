"""Turns the parse tree of a whole pattern into a `Question`.

``(a:Person)<--() WHERE a.age > 18 AND a.name ~ 'jo'`` gives the nodes ``a`` and ``_1``, a relationship from ``_1`` to
``a``, a condition each for the label and the age, and one likeness. Conditions are kept apart so that each can be
tested as soon as its own variables are placed.
"""

from __future__ import annotations

import dataclasses
import datetime as dt
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from .._graph.values import is_number
from .._solvers.ranking import MAX_RESULTS
from .expressions import ExpressionReader, name_of, ungrouped
from .grammar import parse
from .time_texts import read_zone
from .tree import (
    Column,
    Condition,
    Constant,
    Exists,
    Expression,
    Likeness,
    NodeId,
    Operation,
    Property,
    Question,
    Relationship,
    TypeOf,
    Variable,
    variables_of,
)

MAX_NODES = 100
MAX_RELATIONSHIPS = 200


class QuestionReader:
    def __init__(self, text: str, parameters: Mapping[str, Any], default_zone: dt.tzinfo = dt.UTC) -> None:
        self._text = text
        self._parameters = parameters
        self._tree: Any = parse(text)
        self._reader = ExpressionReader(text, parameters, self._exists, default_zone)
        self._refuse = self._reader.refuse
        self.used_parameters = self._reader.used_parameters
        declarations = (part for part in self._tree.iter_subtrees() if part.data in ("node", "detail", "path"))
        names = (part.children[part.data == "node"] for part in declarations)
        taken = {name_of(name) for name in names if isinstance(name, str)}
        self._node_names = _unused_names("_", taken)
        self._other_names = _unused_names("_r", taken)
        self._nodes: dict[str, None] = {}
        self._relationships: list[Relationship] = []
        self._conditions: list[Condition] = []
        self._likenesses: list[Likeness] = []
        self._named_paths: dict[str, tuple[tuple[str, bool], ...]] = {}

    def read(self) -> Question:
        *clauses, returns, limit = self._tree.children
        for number, clause in enumerate(clauses):
            self._clause(number, clause)
        columns = None if returns is None else self._columns(returns)
        return Question(
            nodes=tuple(self._nodes),
            relationships=_with_edges(self._relationships),
            conditions=tuple(self._conditions),
            likenesses=tuple(self._likenesses),
            named_paths=self._named_paths,
            columns=columns,
            distinct=self._distinct(returns, columns) if columns and returns.children[0] else None,
            limit=None if limit is None else self._limit(limit.children[0]),
            in_zone=functools.partial(_read_in_zone, self._text, self._parameters)
            if self._reader.depends_on_zone
            else None,
        )

    def _clause(self, number: int, clause: Any) -> None:
        *paths, where = clause.children
        # A value may name any variable of its clause, so all are declared before any value is read.
        elements = [element for path in paths for element in self._path(number, path)]
        for variable, part in elements:
            for expression in self._inline_conditions(variable, part):
                self._add(expression)
        pending = [] if where is None else [where]
        while pending:
            term = ungrouped(pending.pop())
            if term.data == "and_":
                pending += reversed(term.children)
            elif term.data == "comparison" and term.children[1::2] == ["~"]:
                self._likenesses.append(self._likeness(*term.children[::2]))
            else:
                self._add(self._reader.condition(term))

    def _add(self, expression: Expression) -> None:
        if isinstance(expression, Operation) and expression.operator == "AND":
            for operand in expression.operands:
                self._add(operand)
        elif not (isinstance(expression, Constant) and expression.value is True):
            self._conditions.append(Condition(expression, variables_of(expression)))

    def _path(self, clause: int, path: Any) -> list[tuple[str, Any]]:
        """Declare the path's variables, and return each with its part of the parse tree."""
        name, _, *parts = path.children
        nodes = [self._node(part) for part in parts[::2]]
        elements = list(zip(nodes, parts[::2], strict=True))
        steps = []
        for part, left, right in zip(parts[1::2], nodes, nodes[1:], strict=False):
            if len(self._relationships) == MAX_RELATIONSHIPS:
                raise self._refuse(part, f"the limit is {MAX_RELATIONSHIPS} relationships; use a query graph")
            relationship = self._relationship(part, left, right, clause)
            self._relationships.append(relationship)
            elements.append((relationship.variable, part))
            steps.append((relationship.variable, relationship.start != left))
        if name is not None:
            self._named_paths[self._declare(name, "path")] = tuple(steps)
        return elements

    def _declare(self, token: str, kind: str) -> str:
        name = self._reader.name(token)
        earlier = self._reader.kinds.get(name)
        if earlier is not None and not earlier == kind == "node":
            raise self._refuse(token, f"{name!r} already names a {earlier}; give this {kind} another name")
        self._reader.kinds[name] = kind
        return name

    def _node(self, part: Any) -> str:
        token = part.children[1]
        name = next(self._node_names) if token is None else self._declare(token, "node")
        self._nodes[name] = None
        if len(self._nodes) > MAX_NODES:
            raise self._refuse(part, f"the limit is {MAX_NODES} nodes; use a query graph")
        return name

    def _relationship(self, part: Any, left: str, right: str, clause: int) -> Relationship:
        points_left, _, detail, _, points_right = part.children
        token, types, hops, properties = detail.children if detail else [None] * 4
        if hops and properties:
            raise self._refuse(properties, "a path takes types and a direction only; write its hops out")
        directed = bool(points_left) != bool(points_right)
        start, end = (right, left) if directed and points_left else (left, right)
        name = self._declare(token, "path" if hops else "relationship") if token else next(self._other_names)
        max_hops = self._max_hops(hops) if hops else None
        return Relationship(name, bool(token), start, end, self._reader.types(types), directed, max_hops, clause)

    def _max_hops(self, part: Any) -> float:
        _, least, dots, most = part.children
        if least is not None and least != "1":
            advice = "write the first hops out, as in (a)-->()-[*1..2]->(b) for *2..3"
            advice += ", and ask for 0 hops in a pattern of its own" if least == "0" else ""
            raise self._refuse(part, f"a path's least length must be 1; {advice}")
        if most is None:
            return 1 if least and not dots else math.inf
        hops = self._reader.number(most)
        if not isinstance(hops, int) or hops < 1:
            raise self._refuse(most, "a path's greatest length must be a whole number, 1 or more; write *..3 or *")
        return hops

    def _inline_conditions(self, variable: str, part: Any) -> list[Expression]:
        if part.data == "relationship":
            detail = part.children[2]
            return self._reader.equalities(variable, detail and detail.children[3])
        _, _, labels, properties = part.children
        tests: list[Expression] = [self._reader.labels(variable, labels)] if labels else []
        return tests + self._reader.equalities(variable, properties)

    def _exists(self, part: Any) -> Expression:
        if len(part.children) > 3:
            advice = "move the first hops to MATCH, or write a path such as -[:T*..2]->"
            raise self._refuse(part.children[3], f"a condition takes one relationship; {advice}")
        left, link, right = part.children
        tokens = [left.children[1], right.children[1]]
        if tokens == [None, None]:
            raise self._refuse(part, "a relationship in a condition must touch a variable; write (a)-[:T]->()")
        if link.children[2] and link.children[2].children[0]:
            raise self._refuse(link, "a relationship in a condition cannot have a variable; leave its name out")
        for token in tokens:
            if token is not None and name_of(token) not in self._reader.kinds:
                raise self._refuse(token, "a condition cannot bring in a variable; write () or (:Label)")
        free_end = next(self._other_names) if None in tokens else None
        first, second = (self._reader.declared(token, "node") if token else str(free_end) for token in tokens)
        relationship = self._relationship(link, first, second, clause=-1)
        elements = [(first, left), (relationship.variable, link), (second, right)]
        conditions = [each for element in elements for each in self._inline_conditions(*element)]
        return Exists(relationship, free_end, tuple(conditions))

    def _likeness(self, left: Any, right: Any) -> Likeness:
        subject = self._reader.value(left)
        if not isinstance(subject, (Property, NodeId)):
            raise self._refuse(left, "~ needs a property or id(a) on its left; write a.name ~ 'text'")
        wanted = self._reader.items(right)
        if not isinstance(wanted, Constant):
            raise self._refuse(right, "~ needs a fixed value on its right; write a literal or a $parameter")
        items = wanted.value if type(wanted.value) is tuple else (wanted.value,)
        are_numbers = all(is_number(item) and abs(item) < math.inf for item in items)
        if not items or not (are_numbers or all(isinstance(item, str) for item in items)):
            kinds = "a text, a finite number, or a list of either that is not empty"
            raise self._refuse(right, f"~ compares with {kinds}; for other values write =, < or >")
        return Likeness(subject.variable, subject.key if isinstance(subject, Property) else None, wanted.value)

    def _columns(self, returns: Any) -> tuple[Column, ...]:
        columns: dict[str, Column] = {}
        for part in returns.children[1:]:
            for column in self._every_variable() if part == "*" else [self._column(*part.children)]:
                if column.name in columns or column.name == "cost":
                    raise self._refuse(part, f"there is already a column {column.name!r}; rename this one with AS")
                columns[column.name] = column
        return tuple(columns.values())

    def _every_variable(self) -> list[Column]:
        names = sorted(self._reader.kinds, key=lambda name: name not in self._nodes) or list(self._nodes)
        return [Column(name, Variable(name)) for name in names]

    def _column(self, part: Any, alias: str | None) -> Column:
        if part.data == "variable":
            variable = self._reader.declared(part.children[0])
            return Column(self._reader.name(alias) if alias else variable, Variable(variable))
        value = self._reader.value(part)
        if not isinstance(value, (Property, NodeId, TypeOf)):
            raise self._refuse(part, "RETURN takes variables and properties; compute the rest from its columns")
        written = self._text[part.meta.start_pos : part.meta.end_pos]
        return Column(self._reader.name(alias) if alias else written, value)

    def _distinct(self, returns: Any, columns: tuple[Column, ...]) -> tuple[str, ...]:
        mentioned = {column.value.variable for column in columns}
        if mentioned.isdisjoint(self._nodes):
            raise self._refuse(returns.children[0], "DISTINCT tells matches apart by nodes; return a node as well")
        return tuple(node for node in self._nodes if node in mentioned)

    def _limit(self, part: Any) -> int:
        limit = self._reader.value(part)
        if not isinstance(limit, Constant) or type(limit.value) is not int or limit.value < 1:
            raise self._refuse(part, "LIMIT needs a whole number, 1 or more; write LIMIT 10")
        if limit.value > MAX_RESULTS:
            raise self._refuse(part, f"LIMIT can be {MAX_RESULTS:,} at most; leave it out to count or iterate over all")
        return limit.value


def _read_in_zone(text: str, parameters: Mapping[str, Any], zone: str) -> Question:
    return QuestionReader(text, parameters, read_zone(zone)).read()


def _unused_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in itertools.count(1) if (name := f"{prefix}{number}") not in taken)


def _with_edges(relationships: list[Relationship]) -> tuple[Relationship, ...]:
    """Name each as NetworkX would name the edge: with a key if any two have the same ends."""
    seen: Counter[tuple[str, str]] = Counter()
    edges = []
    for each in relationships:
        edges.append((each.start, each.end, seen[each.start, each.end]))
        seen[each.start, each.end] += 1
    width = 3 if len(seen) < len(edges) else 2
    return tuple(dataclasses.replace(each, edge=edge[:width]) for each, edge in zip(relationships, edges, strict=True))
