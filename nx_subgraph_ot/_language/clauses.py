"""Turns the parse tree of a whole pattern into a `Question`.

``(a:Person)<--() WHERE a.age > 18 AND a.name ~ 'jo'`` gives the nodes ``a`` and ``_1``, a relationship from ``_1`` to
``a``, a condition each for the label and the age, and one likeness. Conditions are kept apart so that each can be
tested as soon as its own variables are placed.
"""

from __future__ import annotations

import dataclasses
import datetime as dt
import functools
from collections import Counter
from collections.abc import Mapping
from typing import Any

from .._solvers.ranking import MAX_RESULTS
from .expressions import ungrouped
from .grammar import parse
from .match_clauses import MAX_NODES, MAX_RELATIONSHIPS, conditions_of
from .meaning import NOT_COMPARABLE, is_comparable
from .pattern_expressions import PatternReader, unused_names
from .refusals import IN_A_QUERY
from .time_texts import read_zone
from .tokens import name_of
from .tree import Column, Condition, Constant, Likeness, NodeId, Property, Question, Relationship, TypeOf, Variable


class QuestionReader:
    def __init__(self, text: str, parameters: Mapping[str, Any], default_zone: dt.tzinfo = dt.UTC) -> None:
        self._text = text
        self._parameters = parameters
        self._tree: Any = parse(text)
        declarations = (part for part in self._tree.iter_subtrees() if part.data in ("node", "detail", "path"))
        names = (part.children[part.data == "node"] for part in declarations)
        taken = {name_of(name) for name in names if isinstance(name, str)}
        self._reader = PatternReader(taken, text, parameters, default_zone)
        self._refuse = self._reader.refuse
        self.used_parameters = self._reader.used_parameters
        self._node_names = unused_names("_", taken)
        self._nodes: dict[str, None] = {}
        self._relationships: list[Relationship] = []
        self._conditions: list[Condition] = []
        self._likenesses: list[Likeness] = []
        self._joint_likenesses: list[tuple[Likeness, ...]] = []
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
            joint_likenesses=tuple(self._joint_likenesses),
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
            self._conditions += conditions_of(self._reader.inline_conditions(variable, part))
        pending = [] if where is None else [where]
        while pending:
            term = ungrouped(pending.pop())
            if term.data == "and_":
                pending += reversed(term.children)
            elif alternatives := _alternatives(term):
                first, *others = likenesses = tuple(self._likeness(*each.children[::2]) for each in alternatives)
                if others or first.against:
                    self._joint_likenesses.append(likenesses)
                else:
                    self._likenesses.append(first)
            else:
                self._conditions += conditions_of([self._reader.condition(term)])

    def _path(self, clause: int, path: Any) -> list[tuple[str, Any]]:
        """Declare the path's variables, and return each with its part of the parse tree."""
        name, _, *parts = path.children
        nodes = [self._node(part) for part in parts[::2]]
        elements = list(zip(nodes, parts[::2], strict=True))
        steps = []
        for part, left, right in zip(parts[1::2], nodes, nodes[1:], strict=False):
            if len(self._relationships) == MAX_RELATIONSHIPS:
                raise self._refuse(part, f"the limit is {MAX_RELATIONSHIPS} relationships; use a query graph")
            relationship = self._reader.relationship(part, left, right, clause)
            self._relationships.append(relationship)
            elements.append((relationship.variable, part))
            steps.append((relationship.variable, relationship.start != left))
        if name is not None:
            self._named_paths[self._reader.declare(name, "path")] = tuple(steps)
        return elements

    def _node(self, part: Any) -> str:
        token = part.children[1]
        name = next(self._node_names) if token is None else self._reader.declare(token, "node")
        self._nodes[name] = None
        if len(self._nodes) > MAX_NODES:
            raise self._refuse(part, f"the limit is {MAX_NODES} nodes; use a query graph")
        return name

    def _likeness(self, left: Any, right: Any) -> Likeness:
        subject = self._reader.value(left)
        if not isinstance(subject, (Property, NodeId, TypeOf)):
            raise self._refuse(left, "~ needs a property, id(a) or type(r) on its left; write a.name ~ 'text'")
        wanted, key = self._reader.items(right), getattr(subject, "key", None)
        if isinstance(wanted, (Property, NodeId, TypeOf)):
            return Likeness(subject.variable, key, None, (wanted.variable, getattr(wanted, "key", None)))
        if not isinstance(wanted, Constant):
            raise self._refuse(right, "~ needs a fixed value or a property on its right; write 'text', $x or b.name")
        if not is_comparable(wanted.value):
            raise self._refuse(right, NOT_COMPARABLE)
        return Likeness(subject.variable, key, wanted.value)

    def _columns(self, returns: Any) -> tuple[Column, ...]:
        columns: dict[str, Column] = {}
        for part in returns.children[1:]:
            for column in self._every_variable() if part == "*" else [self._column(*part.children)]:
                if column.name in columns or column.name == "cost":
                    raise self._refuse(part, f"there is already a column {column.name!r}; rename this one with AS")
                columns[column.name] = column
        return tuple(columns.values())

    def _every_variable(self) -> list[Column]:
        names = sorted(self._reader.visible, key=lambda name: name not in self._nodes) or list(self._nodes)
        return [Column(name, Variable(name)) for name in names]

    def _column(self, part: Any, alias: str | None) -> Column:
        if part.data == "variable":
            variable = self._reader.declared(part.children[0])
            return Column(self._reader.name(alias) if alias else variable, Variable(variable))
        value = self._reader.value(part)
        if not isinstance(value, (Property, NodeId, TypeOf)):
            raise self._refuse(part, "RETURN takes variables and properties; for other values, ", IN_A_QUERY)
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


def _alternatives(term: Any) -> list[Any]:
    """The ``~`` terms of a term that is one, or an OR of them; else none."""
    term = ungrouped(term)
    if term.data != "or_":
        return [term] if term.data == "comparison" and term.children[1::2] == ["~"] else []
    parts = list(map(_alternatives, term.children))
    return [each for part in parts for each in part] if all(parts) else []


def _read_in_zone(text: str, parameters: Mapping[str, Any], zone: str) -> Question:
    return QuestionReader(text, parameters, read_zone(zone)).read()


def _with_edges(relationships: list[Relationship]) -> tuple[Relationship, ...]:
    """Name each as NetworkX would name the edge: with a key if any two have the same ends."""
    seen: Counter[tuple[str, str]] = Counter()
    edges = []
    for each in relationships:
        edges.append((each.start, each.end, seen[each.start, each.end]))
        seen[each.start, each.end] += 1
    width = 3 if len(seen) < len(edges) else 2
    return tuple(dataclasses.replace(each, edge=edge[:width]) for each, edge in zip(relationships, edges, strict=True))
