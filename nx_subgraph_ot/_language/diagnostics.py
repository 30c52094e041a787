"""Why a pattern may have found nothing: what it names that the source lacks, or holds in another form.

The pattern is held against the source's `Schema`, not its data. For ``(:Movie)-[:ACTED_IN]->(:Person)`` that gives
"there is no (:Movie)-[:ACTED_IN]->(:Person); it goes the other way round".
"""

from __future__ import annotations

import datetime as dt
import reprlib
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from .._errors import Message
from .._graph.schema import Attribute, Schema, kind_of
from .._graph.spelling import did_you_mean
from .._graph.values import is_number, is_sequence
from .functions import FUNCTIONS
from .tree import Constant, Exists, Expression, HasLabels, Operation, Property, Question, Relationship, TypeOf, walk

_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_TEXT_TESTS = ("STARTS WITH", "ENDS WITH", "CONTAINS")
_MOST_JOINS = 3
#: Under ``~`` a date is its midnight.
_LOCAL_TIMES = {kind_of(dt.date.min), kind_of(dt.datetime.min)}


class Diagnostic(NamedTuple):
    text: Message
    attribute: Hashable = None
    node: Hashable = None


class Elements:
    """What a question says of its variables, and of those that its conditions bring in."""

    def __init__(self, question: Question) -> None:
        parts = (part for condition in question.conditions for part in walk(condition.expression))
        tests = [part for part in parts if isinstance(part, Exists)]
        self.relationships = {
            each.variable: each for each in (*question.relationships, *(test.relationship for test in tests))
        }
        certain = [each.expression for each in question.conditions]
        certain += [each for test in tests for each in test.conditions if getattr(each, "variable", 0) == test.free_end]
        #: For each node variable, the labels of which it has at least one.
        self.labels = {each.variable: each.labels for each in certain if isinstance(each, HasLabels)}


def diagnose(question: Question, schema: Schema) -> list[Diagnostic]:
    if not schema.nodes:
        return [Diagnostic("the source graph is empty")]
    by_text: dict[str, Diagnostic] = {}
    for diagnostic in _Review(question, schema).diagnostics():
        by_text.setdefault(str(diagnostic.text), diagnostic)
    return list(by_text.values())


class _Review:
    def __init__(self, question: Question, schema: Schema) -> None:
        self._question = question
        self._schema = schema
        self._parts = [part for condition in question.conditions for part in walk(condition.expression)]
        elements = Elements(question)
        self._relationships = elements.relationships
        self._labels = elements.labels
        self._sample_caveat = ", going by a sample" if schema.sampled else ""

    def diagnostics(self) -> Iterator[Diagnostic]:
        for part in self._parts:
            if isinstance(part, HasLabels):
                yield from self._unknown("label", part.labels, part.variable)
        for relationship in self._relationships.values():
            yield from self._unknown("type", relationship.types)
            yield from self._absent_relationship(relationship)
        for part in self._parts:
            if isinstance(part, Property):
                yield from self._unknown_property(part)
            mismatches = [each for sides in _compared_sides(part) for each in self._mismatched(*sides)]
            yield from mismatches
            if isinstance(part, Operation) and not mismatches:
                yield from self._no_text(part)
        for condition in self._question.conditions:  # Within an OR, a null parameter is a common way to skip a test.
            match condition.expression:
                case Operation(sign, (_, Constant(None)) | (Constant(None), _)) if sign in _COMPARISONS:
                    yield Diagnostic(f"{sign} never holds for null; write IS NULL or IS NOT NULL")
        for likeness in self._question.all_likenesses:
            if likeness.key is not None:
                compared = Property(likeness.variable, likeness.key)
                yield from self._unknown_property(compared)
                if not any("lists" in each.kinds for each in self._held(compared)) or not isinstance(
                    likeness.value, str
                ):
                    is_texts = type(likeness.value) is tuple and isinstance(likeness.value[0], str)
                    held = {kind for each in self._held(compared) for kind in each.kinds}
                    is_local_time = kind_of(likeness.value) in _LOCAL_TIMES and held & _LOCAL_TIMES
                    yield from () if is_texts or is_local_time else self._mismatched(compared, Constant(likeness.value))
                yield from self._of_another_length(compared, likeness.value)

    def _unknown(self, what: str, names: Sequence[Any], node: Hashable = None) -> Iterator[Diagnostic]:
        owner, attribute = ("node", "labels") if what == "label" else ("relationship", "type")
        known = self._schema.labels if what == "label" else self._schema.types
        advice = f"; a {owner}'s {what} is read from its attribute {attribute!r}"
        for name in (name for name in names if name not in known):
            yield Diagnostic(
                f"no {owner} has the {what} {name!r}{did_you_mean(name, known) or advice}", attribute, node
            )

    def _absent_relationship(self, relationship: Relationship) -> Iterator[Diagnostic]:
        starts, ends = (self._labels.get(end, ()) for end in (relationship.start, relationship.end))
        joins = [join for join in self._schema.joins if join[1] in relationship.types or not relationship.types]
        if not joins or not {*starts, *ends} <= self._schema.labels.keys():
            return
        steps = {(tail, head) for tail, _, head in joins}
        if not relationship.directed:
            steps |= {(head, tail) for tail, head in steps}
        if _can_reach(steps, starts, ends, relationship.max_hops or 1):
            return
        star = "*" if relationship.is_path else ""
        if _can_reach(steps, ends, starts, relationship.max_hops or 1):
            there = f"it goes the other way round, {_path_text(ends, relationship.types, starts, star)}"
        elif relationship.types and not relationship.is_path:
            texts = sorted(_path_text([tail], [kind], [head]) for tail, kind, head in joins)
            there = f"the source has {', '.join(texts[:_MOST_JOINS])}"
        else:
            return
        yield Diagnostic(
            f"there is no {_path_text(starts, relationship.types, ends, star)}{self._sample_caveat}; {there}", "type"
        )

    def _attributes(self, variable: str) -> tuple[str, list[dict[Hashable, Attribute]]]:
        """Return words for what the variable may be bound to, and the attributes of each such label or type."""
        if variable in self._relationships:
            noun, groups, named = "relationship", self._schema.edge_attributes, self._relationships[variable].types
            known = self._schema.types
        else:
            noun, groups, named = "node", self._schema.node_attributes, self._labels.get(variable, ())
            known = self._schema.labels
        if named and set(named) <= known.keys():
            return f"{'|'.join(named)} {noun}", [groups.get(name, {}) for name in named]
        return noun, list(groups.values())

    def _unknown_property(self, read: Property) -> Iterator[Diagnostic]:
        owner, groups = self._attributes(read.variable)
        names = {name for group in groups for name in group}
        if read.key not in names and read.key != ("type" if read.variable in self._relationships else "labels"):
            text = f"no {owner} has the property {read.key!r}{self._sample_caveat}{did_you_mean(read.key, names)}"
            yield self._about(read, text)

    def _held(self, read: Property) -> list[Attribute]:
        return [group[read.key] for group in self._attributes(read.variable)[1] if read.key in group]

    def _mismatched(self, side: Expression, other: Expression) -> Iterator[Diagnostic]:
        if isinstance(side, TypeOf) and isinstance(other, Constant) and isinstance(other.value, str):
            yield from self._unknown("type", [other.value])
        if not isinstance(side, Property) or not (held := self._held(side)):
            return
        if isinstance(other, Constant) and other.value is not None:
            given, shown = {kind_of(other.value)}, reprlib.repr(other.value)
        elif isinstance(other, Property) and (others := self._held(other)):
            given, shown = {kind for each in others for kind in each.kinds}, f"{other.variable}.{other.key}"
        else:
            return
        kinds = {kind for each in held for kind in each.kinds}
        if kinds.isdisjoint(given):
            yield self._about(side, f"{_holding(side, held)}, but is compared with {_listed(given)}: {shown}")

    def _no_text(self, operation: Operation) -> Iterator[Diagnostic]:
        for read in (each for each in _text_operands(operation) if isinstance(each, Property)):
            held = self._held(read)
            if held and not any(kind_of("") in each.kinds for each in held):
                yield self._about(read, f"{_holding(read, held)}, but {operation.operator} needs text")

    def _of_another_length(self, read: Property, wanted: Any) -> Iterator[Diagnostic]:
        held = self._held(read)
        if held and _is_vector(wanted) and all(_is_vector(each.example) for each in held):
            lengths = {len(each.example) for each in held}
            if len(wanted) not in lengths:
                holds = f"{read.variable}.{read.key} holds lists such as one of {min(lengths):,} numbers"
                yield self._about(read, f"{holds}, but is compared with one of {len(wanted):,}")

    def _about(self, read: Property, text: str) -> Diagnostic:
        return Diagnostic(text, read.key, None if read.variable in self._relationships else read.variable)


def _can_reach(steps: set[tuple[Any, Any]], starts: Sequence[Any], ends: Sequence[Any], max_hops: float) -> bool:
    """Whether so many steps from label to label lead from one of `starts` to one of `ends`. No labels stand for any."""
    reached: set[Any] = set()
    frontier = set(starts) or {tail for tail, _ in steps}
    while frontier and max_hops >= 1:
        frontier = {head for tail, head in steps if tail in frontier} - reached
        reached |= frontier
        max_hops -= 1
    return bool(reached.intersection(ends) if ends else reached)


def _compared_sides(part: Expression) -> Iterator[tuple[Expression, Expression]]:
    """Yield what a comparison sets side by side, with a constant second."""
    if not isinstance(part, Operation):
        return
    if part.operator in _COMPARISONS + _TEXT_TESTS:
        left, right = part.operands
        yield (right, left) if isinstance(left, Constant) else (left, right)
    elif part.operator == "IN" and isinstance(part.operands[1], Constant) and type(part.operands[1].value) is tuple:
        one_of_each_kind = {kind_of(item): item for item in reversed(part.operands[1].value)}
        yield from ((part.operands[0], Constant(item)) for item in one_of_each_kind.values())


def _text_operands(operation: Operation) -> Sequence[Expression]:
    if operation.operator in FUNCTIONS:
        places = FUNCTIONS[operation.operator].text_arguments
        return [each for at, each in enumerate(operation.operands) if at in places]
    return operation.operands if operation.operator in _TEXT_TESTS else ()


def _is_vector(value: Any) -> bool:
    return is_sequence(value) and all(map(is_number, value))


def _holding(read: Property, held: list[Attribute]) -> str:
    kinds = {kind for each in held for kind in each.kinds}
    return f"{read.variable}.{read.key} holds {_listed(kinds)}, such as {reprlib.repr(held[0].example)}"


def _listed(kinds: set[str]) -> str:
    return " and ".join(sorted(kinds))


def _path_text(starts: Sequence[Any], types: Sequence[Any], ends: Sequence[Any], star: str = "") -> str:
    def names(each: Sequence[Any]) -> str:
        return ":" + "|".join(map(str, each)) if any(each) else ""

    return f"({names(starts)})-[{names(types)}{star}]->({names(ends)})"
