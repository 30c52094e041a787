"""Evaluates an expression on many rows at once.

An operator is applied once to each combination of values that occurs, not to each row. If a million rows have three
cities, ``toLower(a.city)`` makes three calls. Only numbers and logic have NumPy paths of their own.
"""

from __future__ import annotations

import contextlib
import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._graph.references import NodeReference, RelationshipReference
from .._graph.source import Source
from .._graph.values import ATOMS
from .._language.evaluation import LAZY, as_function
from .._language.functions import meaning_of
from .._language.meaning import OPERATORS, Undefined, as_value, cypher_kind, label_list, labels_of, plain, truth
from .._language.tree import (
    Comprehension,
    Constant,
    Exists,
    Expression,
    HasLabels,
    LabelsOf,
    Leaf,
    NodeId,
    Operation,
    Property,
    Subquery,
    TypeOf,
    Variable,
)
from .columns import Numbers, Reader, Values, compacted, property_column, used_only, values_in
from .rows import Rows

#: Answers an `Exists` or a `Subquery`.
Nested = Callable[[Expression, Rows], Values]

#: In this order AND is the least, OR the greatest, and NOT the mirror image.
FALSE, NULL, TRUE = range(3)
_TRUTHS = [False, None, True]
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negative": operator.neg,
}
#: Below this, integers and floats are the same numbers.
_EXACT = 2**53
_ATOMS = (str, int, float, bool)


class Evaluator:
    def __init__(self, source: Source, is_edge: Callable[[str], bool], nested: Nested, strict: bool = False) -> None:
        """Where Cypher fails, a query is `strict` and raises `Undefined`. A pattern has null there."""
        self.source = source
        self._is_edge = is_edge
        self._nested = nested
        self._strict = strict
        self._memberships: dict[Constant, Callable[[Any], bool | None]] = {}
        #: Whether `may_hold` has let rows through that it could not test.
        self.has_failed = False

    def holds(self, expression: Expression, rows: Rows) -> np.ndarray:
        return self._truth(expression, rows) == TRUE

    def may_hold(self, expression: Expression, rows: Rows) -> np.ndarray:
        """For partial matches, which may fail a condition harmlessly if they come to nothing."""
        try:
            return self.holds(expression, rows)
        except Undefined:
            self.has_failed = True
            return np.ones(len(rows), bool)

    def _truth(self, expression: Expression, rows: Rows) -> np.ndarray:
        values = self.values(expression, rows)
        if values.distinct is _TRUTHS:
            return values.codes
        codes, distinct = self._applied(truth, [values]) if self._strict else values
        ranks = [TRUE if each is True else FALSE if each is False else NULL for each in distinct]
        return np.array(ranks, np.int8)[codes]

    def values(self, expression: Expression, rows: Rows) -> Values:
        match expression:
            case Constant(value):
                return Values(np.zeros(len(rows), np.int8), [value])
            case Operation():
                return self._operation(expression, rows)
            case Comprehension():
                return self._one_by_one(expression, rows)
            case Exists() | Subquery():
                return self._nested(expression, rows)
            case Variable(name) if rows.at[name].dtype == object:
                return values_in(rows.at[name])
        positions = self.positions(expression.variable, rows)
        if not self._has_nulls(positions):
            return self._leaf(expression, positions)
        some, codes = self._leaf(expression, positions[positions >= 0]), np.zeros(len(rows), np.intp)
        codes[positions >= 0] = some.codes.astype(np.intp) + 1
        return Values(codes, [None, *some.distinct])

    def positions(self, variable: str, rows: Rows) -> np.ndarray:
        """A node that was taken from a list is still a Python object."""
        held = rows.at[variable]
        if held.dtype != object:
            return held
        for value in held:
            if value is not None and not isinstance(value, NodeReference):
                raise Undefined(f"a pattern needs a node, not a {cypher_kind(value)}; give this node another name")
        return np.array([-1 if value is None else value.position for value in held], np.intp)

    def _has_nulls(self, positions: np.ndarray) -> bool:
        return self._strict and positions.min(initial=0) < 0

    def _leaf(self, leaf: Leaf, positions: np.ndarray) -> Values:
        source = self.source
        match leaf:
            case Property(variable, key):
                reader, places = self._reader(variable, key, positions)
                codes, distinct = values = reader.values(places)
                is_plain = not self._strict or ATOMS.issuperset(map(type, distinct))
                return values if is_plain else Values(codes, list(map(as_value, distinct)))
            case TypeOf():
                return Reader.of(source.edges.column("type")).values(source.arcs.edge_of(positions))
            case NodeId():
                used, codes = compacted(positions, source.size)
                return Values(codes, list(map(plain, source.names_at(used))))
            case Variable(name) if self._is_edge(name):
                used, codes = compacted(source.arcs.first_of(positions), len(source.arcs))
                return Values(codes, [RelationshipReference(arc, source) for arc in used.tolist()])
            case Variable():
                used, codes = compacted(positions, source.size)
                return Values(codes, [NodeReference(position, source) for position in used.tolist()])
        codes, distinct = Reader.of(source.nodes.column("labels")).values(positions)
        if isinstance(leaf, LabelsOf):
            return Values(codes, list(map(label_list, distinct)))
        assert isinstance(leaf, HasLabels)
        combine = any if leaf.any_of else all
        return truths(np.array([combine(map(labels_of(each).__contains__, leaf.labels)) for each in distinct])[codes])

    def _reader(self, variable: str, key: str, positions: np.ndarray) -> tuple[Reader, np.ndarray]:
        is_edge = self._is_edge(variable)
        places = self.source.arcs.edge_of(positions) if is_edge else positions
        return Reader.of(property_column(self.source, is_edge, key)), places

    def _operation(self, operation: Operation, rows: Rows) -> Values:
        name = operation.operator
        operands = operation.operands
        if name == "NOT":
            return Values(TRUE - self._truth(operands[0], rows), _TRUTHS)
        if name in ("AND", "OR"):
            with contextlib.suppress(Undefined):  # Another operand may decide the rows in which one fails.
                combine = np.minimum if name == "AND" else np.maximum
                return Values(combine.reduce([self._truth(each, rows) for each in operands]), _TRUTHS)
        if name in LAZY:
            return self._one_by_one(operation, rows)
        if name in ("IS NULL", "IS NOT NULL") and (present := self._present(operands[0], rows)) is not None:
            return truths(present == (name == "IS NOT NULL"))
        if name in _COMPARISONS and (sides := self._comparable(operands, rows)):
            left, right = sides
            codes = truths(_COMPARISONS[name](left.array, right.array)).codes
            return Values(np.where(left.present & right.present, codes, np.int8(NULL)), _TRUTHS)
        if name == "IN" and isinstance(operands[1], Constant) and operands[1].value:
            return self._applied(self._membership(operands[1]), [self.values(operands[0], rows)])
        return self._applied(meaning_of(name, operation.default_zone), [self.values(each, rows) for each in operands])

    def _one_by_one(self, expression: Expression, rows: Rows) -> Values:
        leaves, compute = as_function(expression, strict=self._strict)
        if not leaves:
            return self.values(Constant(compute()), rows)
        return self._applied(compute, [self.values(each, rows) for each in leaves])

    def _applied(self, function: Callable[..., Any], operands: list[Values]) -> Values:
        try:
            return _applied(function, operands)
        except Undefined:
            if self._strict:  # Perhaps on a value that no row has.
                return _applied(function, list(map(used_only, operands)))
            return _applied(functools.partial(_or_null, function), operands)

    def _present(self, expression: Expression, rows: Rows) -> np.ndarray | None:
        match expression:
            case Variable(name) if rows.at[name].dtype != object:
                return rows.at[name] >= 0
            case Property(variable, key) if not self._has_nulls(positions := self.positions(variable, rows)):
                reader, places = self._reader(variable, key, positions)
                return reader.present(places)
        return None

    def _comparable(self, operands: tuple[Expression, ...], rows: Rows) -> list[Numbers] | None:
        """Two nodes, or two relationships, compare as their positions do."""
        names = [each.variable for each in operands if isinstance(each, Variable)]
        if len(names) == 2 and all(rows.at[name].dtype != object for name in names):
            is_alike = self._is_edge(names[0]) == self._is_edge(names[1])
            return [Numbers(rows.at[name], rows.at[name] >= 0) for name in names] if is_alike else None
        return self._all_numbers(operands, rows)

    def _all_numbers(self, expressions: tuple[Expression, ...], rows: Rows) -> list[Numbers] | None:
        if any(isinstance(each, Constant) and cypher_kind(each.value) != "number" for each in expressions):
            return None
        sides = []
        for expression in expressions:
            numbers = self._numbers(expression, rows)
            if numbers is None or not (np.abs(numbers.array) < _EXACT).all():
                return None
            sides.append(numbers)
        return sides

    def _numbers(self, expression: Expression, rows: Rows) -> Numbers | None:
        match expression:
            case Constant(value) if type(value) in (int, float) and abs(value) < _EXACT:
                return Numbers(float(value), True)
            case Property(variable, key) if not self._has_nulls(positions := self.positions(variable, rows)):
                reader, places = self._reader(variable, key, positions)
                numbers = reader.numbers(places)
                return numbers and Numbers(numbers.array.astype(np.float64, copy=False), numbers.present)
            case Operation(name, operands) if name in _ARITHMETIC and (sides := self._all_numbers(operands, rows)):
                return Numbers(_ARITHMETIC[name](*(side.array for side in sides)), sides[0].present & sides[-1].present)
        return None

    def _membership(self, items: Constant) -> Callable[[Any], bool | None]:
        """IN, with a set in the place of a long list."""
        if items not in self._memberships:
            atoms = {(cypher_kind(item), item) for item in items.value if type(item) in _ATOMS and item == item}
            others = tuple(item for item in items.value if type(item) not in _ATOMS)

            def is_in(value: Any) -> bool | None:
                if type(value) not in _ATOMS:
                    return OPERATORS["IN"](value, items.value)
                return (cypher_kind(value), value) in atoms or (bool(others) and OPERATORS["IN"](value, others))

            self._memberships[items] = is_in
        return self._memberships[items]


def truths(mask: np.ndarray) -> Values:
    return Values(mask.astype(bool, copy=False).view(np.int8) * np.int8(TRUE), _TRUTHS)


def _applied(function: Callable[..., Any], operands: list[Values]) -> Values:
    if not len(operands[0].codes):
        return Values(operands[0].codes, [None])
    varying = [each for each in operands if len(each.distinct) != 1] or operands[:1]
    codes = varying[0].codes
    count = len(varying[0].distinct)
    for other in varying[1:]:
        used, codes = compacted(codes.astype(np.int64) * len(other.distinct) + other.codes, count * len(other.distinct))
        count = len(used)
    if len(varying) == 1:
        arguments = [each.distinct if each is varying[0] else each.distinct * count for each in operands]
    else:
        examples = np.empty(count, np.intp)
        examples[codes] = np.arange(len(codes))
        arguments = [[each.distinct[code] for code in each.codes[examples].tolist()] for each in operands]
    return Values(codes, list(map(function, *arguments)))


def _or_null(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Undefined:
        return None
