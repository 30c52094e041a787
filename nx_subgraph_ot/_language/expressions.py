"""Turns the parse tree of a condition or a value into an `Expression`.

Whatever is constant is computed here, so ``a.x > 2 * $n`` with ``n=3`` becomes ``a.x > 6``, and ``date('2015-366')``
is refused with its line and column before any source is touched. `query_clauses` adds the expressions that hold
clauses, and `pattern_expressions` what a pattern does otherwise.
"""

from __future__ import annotations

import datetime as dt
import difflib
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from .._errors import Message, Wording
from .._graph.references import attribute_name
from .evaluation import as_function
from .functions import BY_LOWER_CASE, FUNCTIONS, QUANTIFIERS, Function, meaning_of
from .meaning import LARGEST_INTEGER, Undefined, plain
from .places import refusal
from .tokens import name_of, number_of, text_of
from .tree import (
    Comprehension,
    Constant,
    Expression,
    HasLabels,
    LabelsOf,
    NodeId,
    Operation,
    Property,
    Subquery,
    TypeOf,
    Variable,
    variables_of,
)

_Literal = TypeVar("_Literal")

MAX_DEPTH = 100

_LEAST_WITHOUT_SIGN = {spell(LARGEST_INTEGER + 1) for spell in (str, hex, oct)}
_WORDS = {"TRUE": True, "FALSE": False, "NULL": None}
_CONNECTIVES = {"or_": "OR", "xor": "XOR", "and_": "AND"}
_VALUE_OPERATORS = {"+", "-", "*", "/", "%", "^", "||", "negative", "list", "map", "merge", "[..]"}
#: A constant that comes out the same here as in UTC does not depend on the default zone.
_OTHER_ZONE = dt.timezone(dt.timedelta(hours=1))


def position_of(part: Any) -> int:
    return part.start_pos if isinstance(part, str) else part.meta.start_pos  # type: ignore[attr-defined]


def ungrouped(part: Any) -> Any:
    while part.data == "group":
        part = part.children[1]
    return part


def _may_be_condition(expression: Expression) -> bool:
    match expression:
        case Constant(value):
            return value is None or isinstance(value, bool)
        case Operation(name):
            return FUNCTIONS[name].may_be_condition if name in FUNCTIONS else name not in _VALUE_OPERATORS
        case Subquery(kind):
            return kind == "exists"
    return not isinstance(expression, (NodeId, TypeOf, LabelsOf, Comprehension))


class ExpressionReader:
    """Has a method for each rule of the grammar that is an expression."""

    #: What messages call the text.
    subject = "query"

    def __init__(self, text: str, parameters: Mapping[str, Any], default_zone: dt.tzinfo = dt.UTC) -> None:
        self.text = text
        self._parameters = parameters
        self._default_zone = default_zone
        self._now = dt.datetime.now(default_zone)
        self._depth = 0
        self._chains_read = 0
        self.depends_on_zone = False
        #: The variables that can be used here: from the name in the text to the name in the tree.
        self.visible: dict[str, str] = {}
        #: All so far, by the name in the tree: "node", "relationship", "path" or "value".
        self.kinds: dict[str, str] = {}
        #: Those of comprehensions.
        self.loop_variables: set[str] = set()
        self.used_variables: set[str] = set()
        self.used_parameters: set[str] = set()

    def refuse(self, part: Any, *reason: Message) -> ValueError:
        return refusal(self.text, position_of(part), *reason, subject=self.subject)

    def name(self, token: str) -> str:
        if token == "``":
            raise self.refuse(token, "a name cannot be empty; write one between the backticks")
        return name_of(token)

    def new_variable(self, kind: str, written: str = "") -> str:
        """Return a name for the tree that nothing else has."""
        own = f"{written}#{len(self.kinds)}"
        while own in self.text:
            own += "#"
        self.kinds[own] = kind
        return own

    @contextmanager
    def seeing(self, visible: dict[str, str]) -> Iterator[None]:
        before, self.visible = self.visible, visible
        yield
        self.visible = before

    def value(self, part: Any) -> Expression:
        levels = len(part.children) // 2 if part.data in ("sum", "product", "power") else 1
        self._depth += levels
        if self._depth > MAX_DEPTH:
            raise self.refuse(part, f"operators are nested or chained more than {MAX_DEPTH} deep; use fewer")
        expression = getattr(self, "_connective" if part.data in _CONNECTIVES else f"_{part.data}")(part)
        self._depth -= levels
        return expression

    def items(self, part: Any) -> Expression:
        """Read a value where a list is meant. Elsewhere a frozenset stays one, as it may be a node."""
        expression = self.value(part)
        if isinstance(expression, Constant) and isinstance(expression.value, frozenset):
            return Constant(plain(sorted(expression.value, key=repr)))
        return expression

    def condition(self, part: Any) -> Expression:
        expression = self.value(part)
        if not _may_be_condition(expression):
            raise self.refuse(part, "this is a value, not a condition; compare it with something")
        return expression

    def declared(self, token: str, *kinds: str) -> str:
        name = self.name(token)
        if name not in self.visible:
            raise self.refuse(token, f"the variable {name!r} is not defined; {self._way_to_define(name)}")
        own = self.visible[name]
        if kinds and self.kinds[own] not in kinds:
            advice = "write its hops out" if self.kinds[own] == "path" else "use another variable"
            raise self.refuse(
                token, f"{name!r} is a {self.kinds[own]}, and this needs a {' or '.join(kinds)}; {advice}"
            )
        self.used_variables.add(own)
        return own

    def _way_to_define(self, name: str) -> str:
        if any(own.rpartition("#")[0] == name for own in self.kinds):
            return "after WITH, DISTINCT or an aggregate only what is listed there remains, so list it too"
        nearest = difflib.get_close_matches(name, self.visible, 1)
        return f"did you mean {nearest[0]!r}?" if nearest else "name it in a MATCH first, or put text in quotes"

    def labels(self, variable: str, part: Any) -> HasLabels:
        any_of = "|" in part.children
        signs = "".join(token if token.type != "NAME" else "n" for token in part.children)
        if any_of and "n:" in signs:
            raise self.refuse(part, "a node takes :A:B or :A|B, not both; put the rest in WHERE")
        names = [self.name(token) for token in part.children if token.type == "NAME"]
        return HasLabels(variable, tuple(dict.fromkeys(names)), any_of)

    def types(self, part: Any) -> tuple[str, ...]:
        if part is None:
            return ()
        if sum(token.type == "NAME" for token in part.children) != part.children.count("|") + 1:
            raise self.refuse(part, "a relationship has one type; write :A|B for either of two")
        return self.labels("", part).labels

    def inline_conditions(self, variable: str, part: Any) -> list[Expression]:
        """Those of a node's labels, and of ``{key: value}`` and WHERE inside a node or a relationship."""
        tests: list[Expression] = []
        if part.data == "relationship":
            properties, where = part.children[2].children[3:] if part.children[2] else (None, None)
        else:
            _, _, labels, properties, where = part.children
            tests += [self.labels(variable, labels)] if labels else []
        tests += [Operation("=", (self._read(variable, key), value)) for key, value in self._entries(properties)]
        return tests + ([self.condition(where)] if where else [])

    def _entries(self, part: Any) -> list[tuple[str, Expression]]:
        entries = [] if part is None else part.children
        return [(self.name(key), self.value(value)) for key, value in zip(entries[::3], entries[2::3], strict=True)]

    def _read(self, variable: str, key: str) -> Property:
        """As in Neo4j, ``n.labels`` and ``r.type`` are properties like any other."""
        return Property(variable, attribute_name("node" if self.kinds[variable] == "node" else "edge", key))

    def apply(self, part: Any, operator: str, *operands: Expression) -> Expression:
        operation = Operation(operator, operands, self._default_zone)
        return self._folded(part, operation) if all(isinstance(each, Constant) for each in operands) else operation

    def _folded(self, part: Any, expression: Expression) -> Expression:
        inputs, compute = as_function(expression)
        try:
            return expression if inputs else Constant(compute())
        except Undefined as error:
            raise self.refuse(part, str(error)) from None

    def _connective(self, part: Any) -> Expression:
        return self.apply(part, _CONNECTIVES[part.data], *map(self.condition, part.children))

    def _negation(self, part: Any) -> Expression:
        return self.apply(part, "NOT", self.condition(part.children[1]))

    def _comparison(self, part: Any) -> Expression:
        sides, signs = part.children[::2], part.children[1::2]
        for sign in signs:
            if sign == "~":
                advice = "write it as a term of its own, or in an OR of ~ terms alone, joined to the rest by AND"
                raise self.refuse(sign, f"~ gives a cost, so it cannot stand inside XOR, NOT or a value; {advice}")
        chains_before = self._chains_read
        values = list(map(self.value, sides))
        holds_a_chain = self._chains_read > chains_before
        self._chains_read += len(signs) > 1
        if len(signs) > 1 and holds_a_chain:
            # 0 < x < 2 is best as 0 < x AND x < 2, which indexes serve. But x doubles, at each level if chains nest.
            rest = (
                each for sign, value in zip(signs, values[1:], strict=True) for each in (Constant(str(sign)), value)
            )
            return self.apply(part, "chain", values[0], *rest)
        links = [self.apply(part, str(sign), *values[at : at + 2]) for at, sign in enumerate(signs)]
        return links[0] if len(links) == 1 else self.apply(part, "AND", *links)

    def _binary_test(self, part: Any) -> Expression:
        left, word, right = part.children
        operator = f"{word.type} WITH" if word.type in ("STARTS", "ENDS") else word.upper()
        operands = self.value(left), (self.items if operator == "IN" else self.value)(right)
        if isinstance(operands[1], Constant) and operands[1].value is not None:
            if operator == "IN" and type(operands[1].value) is not tuple:
                raise self.refuse(right, "IN needs a list; write [value, ...], or CONTAINS for a part of a text")
            if operator == "=~":
                self.apply(right, operator, Constant(""), operands[1])  # A wrong one is refused here, at its place.
        return self.apply(part, operator, *operands)

    def _null_test(self, part: Any) -> Expression:
        operand, negated, _ = part.children
        return self.apply(part, "IS NOT NULL" if negated else "IS NULL", self.value(operand))

    def _sum(self, part: Any) -> Expression:
        total = self.value(part.children[0])
        for sign, operand in zip(part.children[1::2], part.children[2::2], strict=True):
            total = self.apply(sign, str(sign), total, self.value(operand))
        return total

    _product = _power = _sum

    def _sign(self, part: Any) -> Expression:
        sign, operand = part.children
        if sign == "-" and operand.data == "literal" and operand.children[0].replace("_", "") in _LEAST_WITHOUT_SIGN:
            return Constant(-LARGEST_INTEGER - 1)
        return self.apply(part, "negative", self.value(operand)) if sign == "-" else self.value(operand)

    def _group(self, part: Any) -> Expression:
        return self.value(part.children[1])

    def _list(self, part: Any) -> Expression:
        return self.apply(part, "list", *map(self.value, part.children))

    def _map(self, part: Any) -> Expression:
        return self._map_of(part, self._entries(part.children[0]))

    def _map_of(self, part: Any, entries: list[tuple[str, Expression]]) -> Expression:
        return self.apply(part, "map", *(each for key, value in entries for each in (Constant(key), value)))

    def _map_projection(self, part: Any) -> Expression:
        token, *members = part.children
        whole = self._variable(part)
        maps, entries = [], []
        for member in members:
            key = member.children[0]
            if member.data == "own_member" and key == "*":
                maps.append(self.apply(member, "properties", whole))
            elif member.data == "own_member":
                entries.append((self.name(key), self._member(member, token, self.name(key))))
            else:
                value = member.children[-1]
                entries.append((self.name(key), self.value(value) if value else self._variable(member)))
        return self.apply(part, "merge", whole, *maps, self._map_of(part, entries))

    def _variable(self, part: Any) -> Expression:
        return Variable(self.declared(part.children[0]))

    def _property(self, part: Any) -> Expression:
        owner, key = ungrouped(part.children[0]), self.name(part.children[1])
        if owner.data == "variable":
            return self._member(part, owner.children[0], key)
        return self.apply(part, ".", self.value(owner), Constant(key))

    def _member(self, part: Any, token: str, key: str) -> Expression:
        variable = self.declared(token, "node", "relationship", "value")
        if self.kinds[variable] == "value":
            return self.apply(part, ".", Variable(variable), Constant(key))
        return self._read(variable, key)

    def _index(self, part: Any) -> Expression:
        return self.apply(part, "[]", *map(self.value, part.children))

    def _slice(self, part: Any) -> Expression:
        items, first, _, stop = part.children
        ends = (self.value(each) if each else Constant(default) for each, default in ((first, 0), (stop, 2**31 - 1)))
        return self.apply(part, "[..]", self.value(items), *ends)

    def _case(self, part: Any) -> Expression:
        _, subject, *branches, otherwise = part.children
        operands = [self.value(subject)] if subject else []
        for when, then in (branch.children for branch in branches):
            operands += [(self.value if subject else self.condition)(when), self.value(then)]
        operands.append(self.value(otherwise) if otherwise else Constant(None))
        return self.apply(part, "CASE OF" if subject else "CASE", *operands)

    def _comprehension(self, part: Any) -> Expression:
        token, _, items, where, result = part.children
        return self._loop(part, token, items, where, result, self.value)

    def _quantifier(self, part: Any) -> Expression:
        name, _, token, _, items, where = part.children
        return self.apply(part, name.lower(), self._loop(part, token, items, None, where, self.condition))

    def _loop(
        self, part: Any, token: str, items: Any, where: Any, result: Any, read_result: Callable[[Any], Expression]
    ) -> Expression:
        source, variable = self.items(items), self.new_variable("value", self.name(token))
        self.loop_variables.add(variable)
        with self.seeing(self.visible | {self.name(token): variable}):
            condition = self.condition(where) if where else Constant(True)
            loop = Comprehension(variable, source, condition, read_result(result) if result else Variable(variable))
        return loop if variables_of(loop) else self._folded(part, loop)

    def _label_test(self, part: Any) -> Expression:
        name = self.declared(part.children[0], "node", "relationship", "value")
        if self.kinds[name] == "relationship":
            return Operation("IN", (TypeOf(name), Constant(self.types(part.children[1]))))
        test = self.labels(name, part.children[1])
        if self.kinds[name] == "node":
            return test
        held = self.apply(part, "labels", Variable(name))
        return Operation(
            "OR" if test.any_of else "AND", (*(Operation("IN", (Constant(x), held)) for x in test.labels),)
        )

    def _call(self, part: Any) -> Expression:
        token, _, distinct, *arguments = part.children
        function = BY_LOWER_CASE[token.lower()]
        name = function.name
        if distinct or "*" in arguments:
            raise self.refuse(distinct or arguments[0], f"{name}() is no aggregate; give it a value, without this")
        if name in QUANTIFIERS:
            raise self.refuse(part, f"{name}() takes a loop; write {name}(x IN list WHERE condition)")
        if name == "size" and [each.data for each in arguments] == ["exists"]:
            raise self.refuse(part, "size() does not take a pattern; write COUNT { (a)-->() }")
        if function.has_present and not arguments:
            return self._present(part, function)
        self._check_arity(part, function, len(arguments))
        if function.leaves and arguments[0].data == "variable":
            variable = self.declared(arguments[0].children[0])
            if self.kinds[variable] in function.leaves:
                return function.leaves[self.kinds[variable]](variable)
        operands = list(map(self.value, arguments))
        call = self.apply(part, name, *operands)
        if function.takes_default_zone:
            values = [each.value for each in operands if isinstance(each, Constant)]
            same_elsewhere = isinstance(call, Constant) and repr(call.value) == repr(
                meaning_of(name, _OTHER_ZONE)(*values)
            )
            self.depends_on_zone |= not same_elsewhere
        return call

    def _present(self, part: Any, function: Function) -> Expression:
        return self.apply(part, function.name, Constant(self._now))

    def _check_arity(self, part: Any, function: Function, given: int) -> None:
        least, most = function.arity
        if not least <= given <= most:
            count = str(least) if least == most else f"{least} or more" if most == math.inf else f"{least} to {most}"
            takes = f"{function.name}() takes {count} argument{'s' * (most != 1)}, not {given}"
            raise self.refuse(part, f"{takes}; {'add what is missing' if given < least else 'leave the rest out'}")

    def _literal(self, part: Any) -> Expression:
        (token,) = part.children
        if token.type in _WORDS:
            return Constant(_WORDS[token.type])
        if token.type == "PARAMETER":
            return Constant(self._parameter(token))
        return Constant(self.number(token) if token.type == "NUMBER" else self._decoded(text_of, token))

    def number(self, token: str) -> int | float:
        return self._decoded(number_of, token)

    def _decoded(self, decode: Callable[[str], _Literal], token: str) -> _Literal:
        try:
            return decode(token)
        except ValueError as error:
            raise self.refuse(token, str(error)) from None

    def _parameter(self, token: str) -> Any:
        name = name_of(token[1:])
        if name not in self._parameters:
            raise self.refuse(token, missing_parameter(name, self.subject))
        self.used_parameters.add(name)
        return self._parameters[name]


def missing_parameter(name: str, subject: str) -> Message:
    in_python = f"pass parameters={{{name!r}: ...}}"
    if subject == "pattern":
        in_python = f"write nx_subgraph_ot.Pattern(text, {name}=...)"
    return [f"the parameter ${name} has no value; ", Wording(in_python, f"pass --param {name}=JSON")]
