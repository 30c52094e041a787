"""Explanations that the schema cannot give. Each asks the source a small question of its own, for one match.

If ``(o:Order) WHERE date(o.day) > $start`` finds nothing, the question is ``(o:Order) WHERE date(o.day) IS NOT NULL``.
If that finds nothing either, though orders have a day, then `date` fails on every value.
"""

from __future__ import annotations

import itertools
import reprlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._cost.features import OPTION_OF, Feature
from .._cost.likeness_terms import LikenessTerm, attribute_of
from .._cost.time_metric import shown
from .._errors import Message, Option
from .._graph.columns import Objects
from .._join.likeness import term_costs
from .._language.diagnostics import Diagnostic, Elements
from .._language.differences import USE_A_QUERY, NodeComparison
from .._language.match_clauses import conditions_of
from .._language.query_tree import Match
from .._language.tree import (
    Condition,
    Constant,
    Exists,
    Expression,
    HasLabels,
    Likeness,
    Operation,
    Property,
    Question,
    Subquery,
    Variable,
    walk,
)
from .._results.listing import Listing
from .._solvers.clock import Clock

#: Returns one match of a question with some options, or none. It raises `SearchLimitError` if it cannot tell soon.
Ask = Callable[[Question, Mapping[str, Any]], Listing]

#: All the questions of a call get as long as its search took, or this many seconds if that is more.
LEAST_SECONDS = 1.0

#: A value that costs more is not worth naming.
_STILL_NEAR = 0.95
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


def unlike_values(question: Question, terms: Sequence[Sequence[LikenessTerm]], ask: Ask) -> Iterator[Diagnostic]:
    """Name the nearest values for each ``~`` under whose cut-off there is none. A term is given as its alternatives."""
    for alternatives in (each for each in terms if all(term.cutoff < 1 for term in each)):
        found = [_nearest(question, term, ask) for term in alternatives]
        if any(each and each[0][0] <= term.cutoff for term, each in zip(alternatives, found, strict=True)):
            continue
        term, nearest = alternatives[0], sorted((pair for each in found for pair in each), key=lambda pair: pair[0])
        name = attribute_of(term.kind, term.key)
        left = f"{name}({term.variable})" if term.key is None else f"{term.variable}.{name}"
        values = list(dict.fromkeys(shown(value) for _, value in nearest))[:3]
        text: list[Message] = [f"no value of {left} is like {shown(term.value)}"]
        text += [f"; the nearest are {', '.join(values)}"] if values else []
        if term.metric.name == "fuzzy":
            text += ["; for a part of a name, or a list of names, pass ", Option(OPTION_OF[term.kind], {name: "words"})]
        yield Diagnostic(text, name, term.variable if term.kind == "node" else None)


def _nearest(question: Question, term: LikenessTerm, ask: Ask) -> list[tuple[float, Any]]:
    """The costs and the values of a few elements with the variable's labels or type, cheapest first."""
    name, variable = attribute_of(term.kind, term.key), term.variable
    scale = {"scale": term.metric.as_scale(term.comparison.scale)} if term.metric.takes_scale else {}
    feature = Feature(term.metric.name if scale else term.metric, cutoff=_STILL_NEAR, **scale)
    found: list[tuple[float, Any]] = []
    for each in _where_not_null(question, variable, Constant(True)):
        asked = replace(each, likenesses=(Likeness(variable, term.key, term.value),))
        listing = ask(asked, {"k": 12, OPTION_OF[term.kind]: {name: feature}})
        values = list(listing.values(variable, term.key or (None if term.kind == "node" else "type")))
        found += zip(term_costs(term, Objects(values), str, 1.0).tolist(), values, strict=True)
    return sorted(found, key=lambda pair: pair[0])


def shared_nodes(question: Question, compared: Sequence[NodeComparison], ask: Ask) -> Iterator[Diagnostic]:
    """For an empty answer: ask again with the whole pattern inside ``EXISTS { }``, where variables may share a node."""
    labels = Elements(question).labels
    pairs = ((labels.get(a), labels.get(b)) for a, b in itertools.combinations(question.nodes, 2))
    may_share = any(not (first and second) or set(first) & set(second) for first, second in pairs)
    outside = tuple(dict.fromkeys(each.variable for each in question.likenesses)) or question.nodes[:1]
    is_nested = any(isinstance(part, Exists) for each in question.conditions for part in walk(each.expression))
    if not may_share or is_nested or not set(outside) < set(question.nodes) or any(each.equates for each in compared):
        return
    differing = (Operation("<>", (Variable(each.first), Variable(each.second))) for each in compared)
    conditions = (*question.conditions, *conditions_of(differing))
    if len({each.clause for each in question.relationships}) > 1 or not all(each.variables for each in conditions):
        return
    match = Match(question.nodes, question.relationships, conditions, (), frozenset(outside))
    edges = frozenset(each.variable for each in question.relationships)
    whole = Condition(Subquery("exists", (match,), frozenset(outside), edges), frozenset(outside))
    own = (each for each in conditions if len(each.variables) == 1 and each.variables <= set(outside))
    if len(ask(Question(outside, (), (*own, whole), question.likenesses, {}, None, None, None), {})):
        cause = "it has matches only where two variables are one node, and a pattern gives them different nodes"
        yield Diagnostic([f"{cause}; use one variable in both places, or ", USE_A_QUERY])


def _never_null(expression: Expression) -> Iterator[Expression]:
    """Yield the parts that have a value wherever the whole has one."""
    yield expression
    if isinstance(expression, Operation) and expression.operator in _KEEP_NULL:
        for operand in expression.operands:
            yield from _never_null(operand)


def _where_not_null(question: Question, variable: str, value: Expression) -> Iterator[Question]:
    """Yield questions that together find the elements, with the variable's labels or type, that have the value."""
    elements = Elements(question)
    tests: list[Expression] = [] if isinstance(value, Constant) else [Operation("IS NOT NULL", (value,))]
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
