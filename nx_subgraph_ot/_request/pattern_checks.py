"""Explanations that the schema cannot give. Each asks the source a small question of its own, for one match.

If ``(o:Order) WHERE date(o.day) > $start`` finds nothing, the question is ``(o:Order) WHERE date(o.day) IS NOT NULL``.
If that finds nothing either, though orders have a day, then `date` fails on every value.
"""

from __future__ import annotations

import reprlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from .._language.diagnostics import Diagnostic, Elements
from .._language.tree import Condition, Expression, HasLabels, Operation, Property, Question, walk
from .._results.listing import Listing
from .._solvers.clock import Clock

#: Returns one match of a question with some options, or none. It raises `SearchLimitError` if it cannot tell soon.
Ask = Callable[[Question, Mapping[str, Any]], Listing]

#: All the questions of a call get as long as its search took, or this many seconds if that is more.
LEAST_SECONDS = 1.0

_TIME_READERS = ("date", "datetime", "localdatetime", "time", "localtime", "duration")
#: Each is null if an operand is.
_KEEP_NULL = ("=", "<>", "<", "<=", ">", ">=", "+", "-", "NOT", *_TIME_READERS)


class Allowance(threading.Event):
    """Cancels the questions once their time is up, or the call's. Unlike a time limit, that also stops a server."""

    def __init__(self, clock: Clock, searched_seconds: float) -> None:
        super().__init__()
        self._clock = clock
        self._deadline = time.monotonic() + max(LEAST_SECONDS, searched_seconds)

    def is_set(self) -> bool:
        return time.monotonic() > self._deadline or self._clock.expired()


def unreadable_times(question: Question, ask: Ask, all_hold: bool) -> Iterator[Diagnostic]:
    """If some match shows that the conditions `all_hold`, a call whose null would fail one needs no check."""
    calls: dict[tuple[str, Property], Operation] = {}
    for condition in question.conditions:
        vouched_for = set(map(id, _never_null(condition.expression))) if all_hold else set()
        for part in walk(condition.expression):
            match part:
                case Operation(name, (Property() as read,)) if name in _TIME_READERS and id(part) not in vouched_for:
                    calls[name, read] = part
    for (name, read), call in calls.items():
        if not any(len(ask(each, {})) for each in _where_not_null(question, read.variable, call)):
            holders = (ask(each, {}) for each in _where_not_null(question, read.variable, read))
            if holder := next(filter(len, holders), None):
                example = reprlib.repr(holder.values(read.variable, read.key)[0])
                cause = f"{name}({read.variable}.{read.key}) fails on every value, such as {example}, and so is null"
                yield Diagnostic(f"{cause}; compare the value as it is stored", read.key)


def _never_null(expression: Expression) -> Iterator[Expression]:
    """Yield the parts that have a value wherever the whole has one."""
    yield expression
    if isinstance(expression, Operation) and expression.operator in _KEEP_NULL:
        for operand in expression.operands:
            yield from _never_null(operand)


def _where_not_null(question: Question, variable: str, value: Expression) -> Iterator[Question]:
    """Yield questions that together find the elements, with the variable's labels or type, that have the value."""
    elements = Elements(question)
    tests: list[Expression] = [Operation("IS NOT NULL", (value,))]
    if variable in elements.labels:
        tests.append(HasLabels(variable, elements.labels[variable], any_of=True))
    conditions = tuple(Condition(each, frozenset([variable])) for each in tests)
    bare = Question((variable,), (), conditions, (), {}, None, None, None)
    if variable not in elements.relationships:
        yield bare
        return
    tail, head = f"tail of {variable}", f"head of {variable}"
    for ends in ((tail, head), (tail,)):
        link = replace(elements.relationships[variable], start=tail, end=ends[-1], named=True, directed=True, clause=0)
        yield replace(bare, nodes=ends, relationships=(link,))
