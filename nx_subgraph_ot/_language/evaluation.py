"""Computes an expression from the values that it reads.

An expression reads a row only through its leaves: variables, properties, labels and subqueries. Whoever holds the rows
supplies those, for one row or for whole columns, and the rest is one function::

    inputs, compute = as_function(expression)  # Of CASE WHEN a.n <> 0 THEN 6 / a.n END
    inputs                                     # (Property("a", "n"),)
    list(map(compute, [3, 0, None]))           # [2, None, None]

Values are `plain`: a list is a tuple, a map is a dict, and a whole node, relationship or path is one of `references`.
To go one `Operation` at a time instead, apply `functions.meaning_of` to its operands, unless it is `LAZY`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .functions import QUANTIFIERS, meaning_of
from .meaning import MAX_ITEMS, OPERATORS, Undefined, items_of, too_long, truth
from .tree import Comprehension, Constant, Expression, Operation, Variable

#: An operand of these may fail without harm if another decides the result, as in ``x <> 0 AND 1 / x > 0``.
LAZY = frozenset({"AND", "OR", "CASE", "CASE OF", "coalesce", *QUANTIFIERS})

#: The inputs by their number, and the variables of comprehensions by their name.
_Frame = dict[int | str, Any]
_Step = Callable[[_Frame], Any]
#: Where a frame counts the turns of all its loops, which multiply when they are nested.
_TURNS = -1


def as_function(expression: Expression, *, strict: bool = True) -> tuple[tuple[Expression, ...], Callable[..., Any]]:
    """Return the expression's leaves, and the function of their values.

    Where Cypher fails it raises `Undefined`. If it is not `strict`, the operator gives null, as in a pattern.
    """
    compiler = _Compiler(strict)
    step = compiler.step(expression, frozenset())
    return tuple(compiler.inputs), lambda *values: step({**dict(enumerate(values)), _TURNS: [0]})


class _Compiler:
    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._truth = truth if strict else lambda value: value if isinstance(value, bool) else None
        self.inputs: dict[Expression, int] = {}

    def step(self, expression: Expression, local: frozenset[str]) -> _Step:
        match expression:
            case Constant(value):
                return lambda frame: value
            case Variable(name) if name in local:
                return lambda frame: frame[name]
            case Comprehension():
                return self._comprehension(expression, local)
            case Operation():
                step = self._operation(expression, [self.step(each, local) for each in expression.operands])
                return step if self._strict else _null_on_failure(step)
        number = self.inputs.setdefault(expression, len(self.inputs))
        return lambda frame: frame[number]

    def _operation(self, operation: Operation, operands: list[_Step]) -> _Step:
        name = operation.operator
        if name == "CASE":
            return self._case(operands)
        if name == "CASE OF":
            return self._case_of(*operands)
        if name in ("AND", "OR"):
            return self._connective(operands, decisive=name == "OR")
        if name == "coalesce":
            return lambda frame: next((value for each in operands if (value := each(frame)) is not None), None)
        if name in ("NOT", "XOR"):
            return lambda frame: OPERATORS[name](*(self._truth(each(frame)) for each in operands))
        function = meaning_of(name, operation.default_zone)
        if name in QUANTIFIERS:
            return lambda frame: function(None if (all_ := operands[0](frame)) is None else (*map(self._truth, all_),))
        return lambda frame: function(*[each(frame) for each in operands])

    def _case(self, operands: list[_Step]) -> _Step:
        branches = list(zip(operands[::2], operands[1::2], strict=False))
        return lambda frame: next((then for when, then in branches if when(frame) is True), operands[-1])(frame)

    def _case_of(self, subject: _Step, *operands: _Step) -> _Step:
        branches = list(zip(operands[::2], operands[1::2], strict=False))

        def step(frame: _Frame) -> Any:
            value = subject(frame)
            return next((then for when, then in branches if OPERATORS["="](value, when(frame))), operands[-1])(frame)

        return step

    def _connective(self, operands: list[_Step], decisive: bool) -> _Step:
        """The server takes the operands in an order of its own, so a failure counts only if no operand decides."""

        def step(frame: _Frame) -> bool | None:
            failure, unknown = None, False
            for operand in operands:
                try:
                    value = self._truth(operand(frame))
                except Undefined as error:
                    failure = failure or error
                    continue
                if value is decisive:
                    return decisive
                unknown |= value is None
            if failure:
                raise failure
            return None if unknown else not decisive

        return step

    def _comprehension(self, loop: Comprehension, local: frozenset[str]) -> _Step:
        source = self.step(loop.items, local)
        condition, result = (self.step(each, local | {loop.variable}) for each in (loop.condition, loop.result))

        def step(frame: _Frame) -> tuple[Any, ...] | None:
            items = source(frame)
            if items is None:
                return None
            items = items_of(items)
            frame[_TURNS][0] += len(items)
            if frame[_TURNS][0] > MAX_ITEMS:
                raise too_long()
            frames = ({**frame, loop.variable: item} for item in items)
            return tuple(result(inner) for inner in frames if self._truth(condition(inner)))

        return step


def _null_on_failure(step: _Step) -> _Step:
    def lenient(frame: _Frame) -> Any:
        try:
            return step(frame)
        except Undefined:
            return None

    return lenient
