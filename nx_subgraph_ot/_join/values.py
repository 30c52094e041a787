"""Evaluates an expression on many rows at once.

An operator is applied once to each combination of values that occurs, not to each row. If a million rows have three
cities, ``toLower(a.city)`` makes three calls. Only numbers and logic have NumPy paths of their own.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._graph.source import Source
from .._language.functions import meaning_of
from .._language.meaning import OPERATORS, Undefined, cypher_kind, labels_of, plain
from .._language.tree import Constant, Exists, Expression, HasLabels, NodeId, Operation, Property, TypeOf
from .columns import Numbers, Reader, Values, compacted, property_column
from .rows import Rows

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
    def __init__(
        self, source: Source, is_edge: Callable[[str], bool], exists: Callable[[Exists, Rows], np.ndarray]
    ) -> None:
        self._source = source
        self._is_edge = is_edge
        self._exists = exists
        self._memberships: dict[Constant, Callable[[Any], bool | None]] = {}

    def holds(self, expression: Expression, rows: Rows) -> np.ndarray:
        return self._truth(expression, rows) == TRUE

    def _truth(self, expression: Expression, rows: Rows) -> np.ndarray:
        codes, distinct = self.values(expression, rows)
        if distinct is _TRUTHS:
            return codes
        return np.array([TRUE if each is True else FALSE if each is False else NULL for each in distinct], np.int8)[
            codes
        ]

    def values(self, expression: Expression, rows: Rows) -> Values:
        match expression:
            case Constant(value):
                return Values(np.zeros(len(rows), np.int8), [value])
            case Property(variable, key):
                reader, positions = self._reader(variable, key, rows)
                return reader.values(positions)
            case TypeOf(variable):
                edges = self._source.arcs.edge_of(rows.at[variable])
                return Reader.of(self._source.edges.column("type")).values(edges)
            case NodeId(variable):
                used, codes = compacted(rows.at[variable], self._source.size)
                return Values(codes, list(map(plain, self._source.names_at(used))))
            case HasLabels(variable, labels, any_of):
                codes, distinct = self.values(Property(variable, "labels"), rows)
                combine = any if any_of else all
                return _truths(
                    np.array([combine(map(labels_of(each).__contains__, labels)) for each in distinct], bool)[codes]
                )
            case Exists():
                return _truths(self._exists(expression, rows))
        return self._operation(expression, rows)

    def _reader(self, variable: str, key: str, rows: Rows) -> tuple[Reader, np.ndarray]:
        source = self._source
        positions = rows.at[variable]
        is_edge = self._is_edge(variable)
        return Reader.of(property_column(source, is_edge, key)), source.arcs.edge_of(
            positions
        ) if is_edge else positions

    def _operation(self, operation: Operation, rows: Rows) -> Values:
        name = operation.operator
        operands = operation.operands
        if name == "NOT":
            return Values(TRUE - self._truth(operands[0], rows), _TRUTHS)
        if name in ("AND", "OR"):
            combine = np.minimum if name == "AND" else np.maximum
            return Values(combine.reduce([self._truth(each, rows) for each in operands]), _TRUTHS)
        if name in ("IS NULL", "IS NOT NULL") and isinstance(operands[0], Property):
            reader, positions = self._reader(operands[0].variable, operands[0].key, rows)
            return _truths(reader.present(positions) == (name == "IS NOT NULL"))
        if name in _COMPARISONS and (sides := self._all_numbers(operands, rows)):
            left, right = sides
            truths = _truths(_COMPARISONS[name](left.array, right.array)).codes
            return Values(np.where(left.present & right.present, truths, np.int8(NULL)), _TRUTHS)
        if name == "IN" and isinstance(operands[1], Constant) and operands[1].value:
            return _applied(self._membership(operands[1]), [self.values(operands[0], rows)])
        return _applied(meaning_of(name, operation.default_zone), [self.values(each, rows) for each in operands])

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
            case Property(variable, key):
                reader, positions = self._reader(variable, key, rows)
                numbers = reader.numbers(positions)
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


def _truths(mask: np.ndarray) -> Values:
    return Values(mask.view(np.int8) * np.int8(TRUE), _TRUTHS)


def _applied(function: Callable[..., Any], operands: list[Values]) -> Values:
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
    try:
        return Values(codes, list(map(function, *arguments)))
    except Undefined:
        return Values(codes, [_or_null(function, each) for each in zip(*arguments, strict=True)])


def _or_null(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except Undefined:
        return None
