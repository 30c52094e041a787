"""Turns the parse tree of a condition or a value into an `Expression`.

Whatever is constant is computed here, so ``a.x > 2 * $n`` with ``n=3`` becomes ``a.x > 6``, and ``date('2015-366')``
is refused with its line and column before any source is touched.
"""

from __future__ import annotations

import datetime as dt
import difflib
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from .._errors import Message, Wording
from .functions import BY_LOWER_CASE, FUNCTIONS, ElementFunction, Function, meaning_of
from .meaning import LARGEST_INTEGER, Undefined, plain
from .refusals import refusal
from .tree import Constant, Expression, HasLabels, NodeId, Operation, Property, TypeOf

MAX_DEPTH = 100

_LEAST_WITHOUT_SIGN = {spell(LARGEST_INTEGER + 1) for spell in (str, hex, oct)}
_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", "'": "'", '"': '"', "\\": "\\"}
_WORDS = {"TRUE": True, "FALSE": False, "NULL": None}
_CONNECTIVES = {"or_": "OR", "xor": "XOR", "and_": "AND"}
_VALUE_OPERATORS = {"+", "-", "*", "negative", "list"}
#: A constant that comes out the same here as in UTC does not depend on the default zone.
_OTHER_ZONE = dt.timezone(dt.timedelta(hours=1))


def name_of(token: str) -> str:
    return token[1:-1].replace("``", "`") if token.startswith("`") else str(token)


def position_of(part: Any) -> int:
    return part.start_pos if isinstance(part, str) else part.meta.start_pos  # type: ignore[attr-defined]


def ungrouped(part: Any) -> Any:
    while part.data == "group":
        part = part.children[1]
    return part


def _may_be_condition(operator: str) -> bool:
    return FUNCTIONS[operator].may_be_condition if operator in FUNCTIONS else operator not in _VALUE_OPERATORS


class ExpressionReader:
    """Has a method for each rule of the grammar that is an expression."""

    def __init__(
        self,
        text: str,
        parameters: Mapping[str, Any],
        read_exists: Callable[[Any], Expression],
        default_zone: dt.tzinfo,
    ) -> None:
        self._text = text
        self._parameters = parameters
        self._exists = read_exists
        self._default_zone = default_zone
        self._depth = 0
        self._chains_read = 0
        self.depends_on_zone = False
        #: The variables declared so far: "node", "relationship" or "path".
        self.kinds: dict[str, str] = {}
        self.used_parameters: set[str] = set()

    def refuse(self, part: Any, *reason: Message) -> ValueError:
        return refusal(self._text, position_of(part), *reason)

    def name(self, token: str) -> str:
        if token == "``":
            raise self.refuse(token, "a name cannot be empty; write one between the backticks")
        return name_of(token)

    def value(self, part: Any) -> Expression:
        levels = len(part.children) // 2 if part.data in ("sum", "product") else 1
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
        if (
            isinstance(expression, (NodeId, TypeOf))
            or (isinstance(expression, Constant) and not isinstance(expression.value, (bool, type(None))))
            or (isinstance(expression, Operation) and not _may_be_condition(expression.operator))
        ):
            raise self.refuse(part, "this is a value, not a condition; compare it with something")
        return expression

    def declared(self, token: str, *kinds: str) -> str:
        name = self.name(token)
        if name not in self.kinds:
            nearest = difflib.get_close_matches(name, self.kinds, 1)
            advice = f"did you mean {nearest[0]!r}?" if nearest else "name it in a MATCH first, or put text in quotes"
            raise self.refuse(token, f"the variable {name!r} is not defined; {advice}")
        if kinds and self.kinds[name] not in kinds:
            advice = "write its hops out" if self.kinds[name] == "path" else "use another variable"
            raise self.refuse(
                token, f"{name!r} is a {self.kinds[name]}, and this needs a {' or '.join(kinds)}; {advice}"
            )
        return name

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

    def equalities(self, variable: str, part: Any) -> list[Expression]:
        """The conditions of ``{key: value}``."""
        entries = [] if part is None else part.children
        return [
            Operation("=", (Property(variable, self.name(key)), self.value(value)))
            for key, value in zip(entries[::3], entries[2::3], strict=True)
        ]

    def _apply(self, part: Any, operator: str, *operands: Expression) -> Expression:
        values = [operand.value for operand in operands if isinstance(operand, Constant)]
        if len(values) < len(operands):
            return Operation(operator, operands, self._default_zone)
        try:
            return Constant(meaning_of(operator, self._default_zone)(*values))
        except Undefined as error:
            raise self.refuse(part, str(error)) from None

    def _connective(self, part: Any) -> Expression:
        return self._apply(part, _CONNECTIVES[part.data], *map(self.condition, part.children))

    def _negation(self, part: Any) -> Expression:
        return self._apply(part, "NOT", self.condition(part.children[1]))

    def _comparison(self, part: Any) -> Expression:
        sides, signs = part.children[::2], part.children[1::2]
        for sign in signs:
            if sign == "~":
                advice = "write it as a term of its own, joined to the rest by AND"
                raise self.refuse(sign, f"~ gives a cost, so it cannot stand inside OR, XOR, NOT or a value; {advice}")
        if signs in (["="], ["<>"]) and all(side.data == "variable" for side in sides):
            if all(self.kinds.get(name_of(side.children[0])) == "relationship" for side in sides):
                raise self.refuse(part, "relationships cannot be compared; those of one MATCH differ already")
            first, second = (self.declared(side.children[0], "node") for side in sides)
            return Constant((first == second) == (signs == ["="]))  # Different variables get different nodes.
        chains_before = self._chains_read
        values = list(map(self.value, sides))
        holds_a_chain = self._chains_read > chains_before
        self._chains_read += len(signs) > 1
        if len(signs) > 1 and holds_a_chain:
            # 0 < x < 2 is best as 0 < x AND x < 2, which indexes serve. But x doubles, at each level if chains nest.
            rest = (
                each for sign, value in zip(signs, values[1:], strict=True) for each in (Constant(str(sign)), value)
            )
            return self._apply(part, "chain", values[0], *rest)
        links = [self._apply(part, str(sign), *values[at : at + 2]) for at, sign in enumerate(signs)]
        return links[0] if len(links) == 1 else self._apply(part, "AND", *links)

    def _binary_test(self, part: Any) -> Expression:
        left, word, right = part.children
        operator = f"{word.type} WITH" if word.type in ("STARTS", "ENDS") else word.type
        operands = self.value(left), (self.items if operator == "IN" else self.value)(right)
        if operator == "IN" and isinstance(operands[1], Constant):
            items = operands[1].value
            if items is not None and type(items) is not tuple:
                raise self.refuse(right, "IN needs a list; write [value, ...], or CONTAINS for a part of a text")
        return self._apply(part, operator, *operands)

    def _null_test(self, part: Any) -> Expression:
        operand, negated, _ = part.children
        return self._apply(part, "IS NOT NULL" if negated else "IS NULL", self.value(operand))

    def _sum(self, part: Any) -> Expression:
        total = self.value(part.children[0])
        for sign, operand in zip(part.children[1::2], part.children[2::2], strict=True):
            total = self._apply(sign, str(sign), total, self.value(operand))
        return total

    _product = _sum

    def _sign(self, part: Any) -> Expression:
        sign, operand = part.children
        if sign == "-" and operand.data == "literal" and operand.children[0].replace("_", "") in _LEAST_WITHOUT_SIGN:
            return Constant(-LARGEST_INTEGER - 1)
        return self._apply(part, "negative", self.value(operand)) if sign == "-" else self.value(operand)

    def _group(self, part: Any) -> Expression:
        return self.value(part.children[1])

    def _list(self, part: Any) -> Expression:
        return self._apply(part, "list", *map(self.value, part.children))

    def _variable(self, part: Any) -> Expression:
        name = self.declared(part.children[0], "node", "relationship")
        whole = f"id({name})" if self.kinds[name] == "node" else f"type({name})"
        raise self.refuse(part, f"a whole {self.kinds[name]} is no value; write {name}.key or {whole}")

    def _property(self, part: Any) -> Expression:
        variable, key = part.children
        return Property(self.declared(variable, "node", "relationship"), self.name(key))

    def _label_test(self, part: Any) -> Expression:
        name = self.declared(part.children[0], "node", "relationship")
        if self.kinds[name] == "node":
            return self.labels(name, part.children[1])
        return Operation("IN", (TypeOf(name), Constant(self.types(part.children[1]))))

    def _call(self, part: Any) -> Expression:
        token, _, *arguments = part.children
        function = BY_LOWER_CASE[token.lower()]
        name = function.name
        if isinstance(function, ElementFunction):
            if [each.data for each in arguments] != ["variable"]:
                raise self.refuse(arguments[-1] if arguments else part, f"{name}() takes a variable; write {name}(x)")
            return function.leaf(self.declared(arguments[0].children[0], function.takes))
        self._check_arity(part, function, len(arguments))
        operands = list(map(self.value, arguments))
        call = self._apply(part, name, *operands)
        if function.takes_default_zone:
            values = [each.value for each in operands if isinstance(each, Constant)]
            same_elsewhere = isinstance(call, Constant) and repr(call.value) == repr(
                meaning_of(name, _OTHER_ZONE)(*values)
            )
            self.depends_on_zone |= not same_elsewhere
        return call

    def _check_arity(self, part: Any, function: Function, given: int) -> None:
        least, most = function.arity
        if not least <= given <= most:
            count = str(least) if least == most else f"{least} or more" if most == math.inf else f"{least} to {most}"
            takes = f"{function.name}() takes {count} argument{'s' * (most != 1)}, not {given}"
            advice = (function.advice or "add what is missing") if given < least else "leave the rest out"
            raise self.refuse(part, f"{takes}; {advice}")

    def _literal(self, part: Any) -> Expression:
        (token,) = part.children
        if token.type in _WORDS:
            return Constant(_WORDS[token.type])
        read = {"NUMBER": self.number, "STRING": self._string, "PARAMETER": self._parameter}
        return Constant(read[token.type](token))

    def number(self, token: str) -> int | float:
        digits = token.replace("_", "")
        if re.fullmatch("0[0-9]+", digits):
            raise self.refuse(token, "a number cannot start with 0; drop the zero, or put the text in quotes")
        if digits.isdigit() or digits.startswith(("0x", "0o")):
            if len(digits) < 30 and int(digits, 0) <= LARGEST_INTEGER:
                return int(digits, 0)
        elif math.isfinite(float(digits)):
            return float(digits)
        raise self.refuse(token, "this number does not fit in 64 bits; write a smaller one, or a float such as 1e30")

    def _string(self, token: str) -> str:
        def unescape(found: re.Match[str]) -> str:
            if found[1] == "u":
                raise self.refuse(token, r"\u needs four hexadecimal digits; write \\ for a backslash")
            return chr(int(found[1][1:], 16)) if len(found[1]) > 1 else _ESCAPES.get(found[1], found[0])

        text = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", unescape, token[1:-1], flags=re.DOTALL)
        try:
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise self.refuse(token, "this text holds half of a surrogate pair; write the character itself") from None

    def _parameter(self, token: str) -> Any:
        name = name_of(token[1:])
        if name not in self._parameters:
            way = Wording(f"write nx_subgraph_ot.Pattern(text, {name}=...)", f"pass --param {name}=JSON")
            raise self.refuse(token, f"the parameter ${name} has no value; ", way)
        self.used_parameters.add(name)
        return self._parameters[name]
