"""What a pattern asks, once it is parsed and checked.

Parameters and constant expressions have become `Constant`s, and labels and ``{key: value}`` have become conditions.
So ``(a:Person) WHERE a.age > 6 * 3`` has the node ``a`` and two conditions::

    HasLabels("a", ("Person",))
    Operation(">", (Property("a", "age"), Constant(18)))
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Constant:
    """Lists are tuples, and NumPy's scalars are Python's. It has no equality, since Python takes True for 1."""

    value: Any


@dataclass(frozen=True)
class Variable:
    """All of a variable's value. A pattern has it only in RETURN, in a `Subquery`, and in a `Comprehension`."""

    variable: str


@dataclass(frozen=True)
class Property:
    """Of a variable that is a node, a relationship or null. Any other ``x.key`` is the operator ``.``."""

    variable: str
    key: str


@dataclass(frozen=True)
class NodeId:
    variable: str


@dataclass(frozen=True)
class LabelsOf:
    variable: str


@dataclass(frozen=True)
class TypeOf:
    variable: str


@dataclass(frozen=True)
class HasLabels:
    """The node has all of the labels, or with `any_of` at least one."""

    variable: str
    labels: tuple[str, ...]
    any_of: bool = False


@dataclass(frozen=True)
class Operation:
    """An operator or a function, as Cypher spells it.

    Two operands: ``= <> < <= > >= + - * / % ^ || =~``, ``IN``, ``STARTS WITH``, ``ENDS WITH``, ``CONTAINS``, ``.`` (a
    value and a key) and ``[]`` (a value and an index). Three: ``[..]``, a slice.
    One: ``NOT``, ``IS NULL``, ``IS NOT NULL``, ``negative``.
    Any number: ``AND``, ``OR``, ``XOR``, ``list``, and ``chain``, which has values and comparison signs in turn.
    ``map`` has keys and values in turn, and ``merge`` a value that must not be null, and maps. ``CASE`` has conditions
    and results in turn, and then the result of ELSE. ``CASE OF`` has its subject first, and values for conditions.
    The functions are in `functions.FUNCTIONS`.
    """

    operator: str
    operands: tuple[Expression, ...]
    #: The zone of a time that names none.
    default_zone: datetime.tzinfo = field(default=datetime.UTC, compare=False, repr=False)


@dataclass(frozen=True)
class Relationship:
    """One relationship, or a path of them. An arrow points from `start` to `end`."""

    #: Unique among all variables; made up unless `named`.
    variable: str
    named: bool
    start: str
    end: str
    #: Any one of these. Empty allows every type.
    types: tuple[str, ...]
    directed: bool
    #: None for a plain relationship. For a path the most hops, which may be math.inf.
    max_hops: float | None
    #: The number of its MATCH. Plain relationships of one MATCH take different edges.
    clause: int
    #: Its name in `missing_edges`: (start, end), with a key as well if the pattern has parallel relationships.
    edge: tuple[Any, ...] = ()
    #: The least hops of a path. Only in a query can it differ from 1, and be 0, or above `max_hops`.
    min_hops: int = 1
    #: Only in a query: it is written from `end` to `start`, as in ``(end)<--(start)``.
    backwards: bool = False

    @property
    def is_path(self) -> bool:
        return self.max_hops is not None

    @property
    def key(self) -> Any:
        """Its name in `Match.edges`."""
        return self.variable if self.named else self.edge


@dataclass(frozen=True)
class Exists:
    """Such a relationship or path is there, and meets the `conditions`. Never null."""

    relationship: Relationship
    #: The made-up name of an end that is no variable of the pattern. It may be any node, a matched one too.
    free_end: str | None
    conditions: tuple[Expression, ...]


@dataclass(frozen=True)
class Comprehension:
    """``[variable IN items WHERE condition | result]``. ``all(...)`` and its kin are operators on such a list."""

    variable: str
    items: Expression
    condition: Expression
    result: Expression


@dataclass(frozen=True, eq=False)
class Subquery:
    """In a query: ``EXISTS { }``, ``COUNT { }``, ``COLLECT { }``, a pattern as a condition, or a list made from one.

    The clauses start from one row, which has the `variables`. These stay visible after each WITH.
    """

    #: "exists" or "count" of the last clause's rows, or "collect" for the list of its first item.
    kind: str
    #: Those of `query_tree`.
    clauses: tuple[Any, ...]
    #: Those of the outer row that it reads. None is the variable of a `Comprehension`.
    variables: frozenset[str]
    #: Which of the variables in it are relationships.
    edges: frozenset[str]


Leaf = Variable | Property | NodeId | LabelsOf | TypeOf | HasLabels
Expression = Constant | Leaf | Operation | Comprehension | Exists | Subquery


@dataclass(frozen=True)
class Condition:
    """A term of the top-level AND. Labels and ``{key: value}`` are such terms too. It must be true, not null."""

    expression: Expression
    variables: frozenset[str]


@dataclass(frozen=True, eq=False)
class Likeness:
    """``variable.key ~ value``. With no `key` the left side is ``id(variable)`` or ``type(variable)``."""

    variable: str
    key: str | None
    value: Any
    #: In the place of a fixed `value`: the variable and the key of another matched one, as in ``a.name ~ b.name``.
    against: tuple[str, str | None] | None = None

    @property
    def sides(self) -> list[tuple[str, str | None]]:
        return [(self.variable, self.key), *([self.against] if self.against else [])]


@dataclass(frozen=True)
class Column:
    name: str
    value: Variable | Property | NodeId | TypeOf


@dataclass(frozen=True, eq=False)
class Question:
    #: The node variables in order of appearance, with anonymous ones as _1, _2, ...
    nodes: tuple[str, ...]
    relationships: tuple[Relationship, ...]
    conditions: tuple[Condition, ...]
    likenesses: tuple[Likeness, ...]
    #: For ``p = ...``: its relationships as written, each as (variable, whether it is written from end to start).
    named_paths: dict[str, tuple[tuple[str, bool], ...]]
    #: None without RETURN.
    columns: tuple[Column, ...] | None
    #: The node variables of RETURN DISTINCT.
    distinct: tuple[str, ...] | None
    limit: int | None
    #: Times without a zone were read in UTC. If that matters, this reads the pattern anew for a source in another zone.
    in_zone: Callable[[str], Question] | None = None
    #: The terms that are not among `likenesses`: each OR, with its alternatives, and each with two matched values.
    joint_likenesses: tuple[tuple[Likeness, ...], ...] = ()

    @property
    def all_likenesses(self) -> list[Likeness]:
        return [*self.likenesses, *(each for alternatives in self.joint_likenesses for each in alternatives)]

    @property
    def ties(self) -> list[Condition]:
        """The conditions on several variables, and one that always holds for each joint likeness on several."""
        joint = ({name for each in group for name, _ in each.sides} for group in self.joint_likenesses)
        conditions = (*self.conditions, *(Condition(Constant(True), frozenset(each)) for each in joint))
        return [each for each in conditions if len(each.variables) > 1]

    def conditions_on(self, variable: str) -> list[Expression]:
        """The conditions that need this variable and no other."""
        return [each.expression for each in self.conditions if each.variables == {variable}]

    def compared(self) -> list[Column]:
        """The properties that ``~`` and the conditions read."""
        read = [Property(name, key) for each in self.all_likenesses for name, key in each.sides if key is not None]
        for condition in self.conditions:
            parts = (part for part in walk(condition.expression) if isinstance(part, Property))
            read += [part for part in parts if part.variable in condition.variables]
        unnamed = {each.variable for each in self.relationships if not each.named}
        shown = (each for each in dict.fromkeys(read) if each.variable not in unnamed)
        return [Column(f"{each.variable}.{each.key}", each) for each in shown]


def walk(expression: Expression) -> Iterator[Expression]:
    """Yield the expression and everything in it."""
    yield expression
    if isinstance(expression, Comprehension):
        for part in (expression.items, expression.condition, expression.result):
            yield from walk(part)
    if isinstance(expression, (Operation, Exists)):
        for part in expression.operands if isinstance(expression, Operation) else expression.conditions:
            yield from walk(part)


def variables_of(expression: Expression) -> frozenset[str]:
    """The pattern's variables that must be placed before the expression has a value."""
    if isinstance(expression, Constant):
        return frozenset()
    if isinstance(expression, Operation):
        return frozenset().union(*map(variables_of, expression.operands))
    if isinstance(expression, Comprehension):
        inner = variables_of(expression.condition) | variables_of(expression.result)
        return variables_of(expression.items) | (inner - {expression.variable})
    if isinstance(expression, Subquery):
        return expression.variables
    if isinstance(expression, Exists):
        link = expression.relationship
        mentioned = frozenset([link.start, link.end]).union(*map(variables_of, expression.conditions))
        return mentioned - {link.variable, expression.free_end}
    return frozenset([expression.variable])
