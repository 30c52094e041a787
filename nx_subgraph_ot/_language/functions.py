"""The functions of the language. The parser, its refusals, the diagnostics and every source read this one table.

A new function is one more entry. Most name the kinds of their arguments, and what to compute from those::

    _typed("left", lambda text, count: text[:count], TEXT, COUNT)

That gives null if an argument is null, and fails on another kind. Its Cypher, for a pattern, gives null instead::

    CASE WHEN (x IS :: STRING) AND (n IS :: INTEGER AND 0 <= n <= 2147483647) THEN left(x, n) END
"""

from __future__ import annotations

import datetime as dt
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._graph.references import ELEMENTS, NodeReference, PathReference, RelationshipReference
from .._graph.values import is_number
from . import access, conversions, time_functions
from .meaning import MAX_ITEMS, OPERATORS, as_value, cypher_kind, is_list, items_of, label_list, plain, too_long
from .time_texts import DATE_TEXT, DATETIME_TEXT
from .times import Undefined, time_kind
from .tree import Expression, LabelsOf, NodeId, TypeOf

AGGREGATES = ("count", "sum", "avg", "min", "max", "collect")
#: Each is written around a loop, ``all(x IN items WHERE condition)``, and takes the list of the condition's values.
QUANTIFIERS = ("all", "any", "none", "single")


@dataclass(frozen=True)
class Function:
    #: As Cypher spells it. A text may write it in any case.
    name: str
    #: The least and the most arguments. The most may be math.inf.
    arity: tuple[int, float]
    #: Takes `plain` values, with None for null. Where Cypher would fail, it raises `Undefined`.
    meaning: Callable[..., Any]
    #: Takes the Cypher of each argument, which it may repeat. Where `meaning` raises, the result must be null.
    #: Without it, a pattern can call the function only on constants.
    cypher: Callable[..., str] | None = None
    #: The places of the arguments that must be text, so that an empty answer can name a property that holds none.
    text_arguments: tuple[int, ...] = ()
    #: Whether it may give true or false, and so stand as a condition.
    may_be_condition: bool = False
    #: Whether `meaning` also takes `default_zone`, the zone of a time that names none.
    takes_default_zone: bool = False
    #: Whether a query may leave the argument out, to mean the present.
    has_present: bool = False
    #: On a variable of the kind "node" or "relationship" it is this leaf of the tree, which each source reads itself.
    leaves: Mapping[str, Callable[[str], Expression]] = field(default_factory=dict)


class Kind(NamedTuple):
    """What an argument may be."""

    words: str
    holds: Callable[[Any], bool]
    #: The same test in Cypher, of `{x}`.
    cypher: str = ""

    def __or__(self, other: Kind) -> Kind:
        def holds(value: Any) -> bool:
            return self.holds(value) or other.holds(value)

        return Kind(f"{self.words} or {other.words}", holds, other.cypher and f"{self.cypher} OR {other.cypher}")


def _instance(words: str, *classes: type) -> Kind:
    return Kind(words, lambda value: isinstance(value, classes))


TEXT = _instance("a text", str)._replace(cypher="{x} IS :: STRING")
BOOLEAN = _instance("a boolean", bool)._replace(cypher="{x} IS :: BOOLEAN")
NUMBER = Kind("a number", is_number, "{x} IS :: INTEGER | FLOAT")
INTEGER = Kind("a whole number", lambda value: type(value) is int, "{x} IS :: INTEGER")
COUNT = Kind(
    "a whole number, 0 or more",
    lambda value: type(value) is int and 0 <= value < 2**31,
    "{x} IS :: INTEGER AND 0 <= {x} <= 2147483647",
)
LIST = Kind("a list", is_list, "{x} IS :: LIST<ANY>")
TIME = Kind(
    "a time",
    lambda value: time_kind(value) is not None,
    "{x} IS :: DATE | LOCAL DATETIME | ZONED DATETIME | LOCAL TIME | ZONED TIME | DURATION",
)
NODE, PATH = _instance("a node", NodeReference), _instance("a path", PathReference)
RELATIONSHIP = _instance("a relationship", RelationshipReference)
MAP = _instance("a map, a node or a relationship", Mapping, *ELEMENTS)


def _typed(
    name: str, compute: Callable[..., Any], *kinds: Kind, optional: int = 0, also: str = "", **more: Any
) -> Function:
    """The last `optional` arguments may be left out. `also` is one more test in Cypher, of the first argument `{x}`."""

    def meaning(*values: Any) -> Any:
        for value, kind in zip(values, kinds, strict=False):
            if value is not None and not kind.holds(value):
                advice = "convert the value, as with toString() or toFloat()"
                raise Undefined(f"{name}() needs {kind.words}, not a {cypher_kind(value)}; {advice}")
        return None if any(value is None for value in values) else compute(*values)

    def cypher(*values: str) -> str:
        tests = [f"({kind.cypher.format(x=x)})" for x, kind in zip(values, kinds, strict=False)]
        tests += [also.replace("{x}", values[0])] if also else []
        return f"CASE WHEN {' AND '.join(tests)} THEN {name}({', '.join(values)}) END"

    texts = tuple(at for at, kind in enumerate(kinds) if kind is TEXT)
    guarded = cypher if kinds and all(kind.cypher for kind in kinds) else None
    return Function(name, (len(kinds) - optional, len(kinds)), meaning, guarded, texts, **more)


def _of_float(name: str, compute: Callable[[float], Any]) -> Function:
    def quietly(value: Any) -> float:
        with np.errstate(all="ignore"):
            return float(compute(float(value)))

    return _typed(name, quietly, NUMBER)


def _time_cypher(name: str, types: str, texts: str) -> Callable[[str], str]:
    """Call the function only on these types, and on texts that match the regular expression."""
    literal = "'" + texts.replace("\\", "\\\\") + "'"
    return lambda x: f"CASE WHEN {x} IS NOT NULL AND (({x} IS :: {types}) OR {x} =~ {literal}) THEN {name}({x}) END"


def _difference(name: str, *units: str) -> Function:
    tests = "({x} IS :: DATE | LOCAL DATETIME | ZONED DATETIME)"

    def cypher(first: str, second: str) -> str:
        return f"CASE WHEN {tests.format(x=first)} AND {tests.format(x=second)} THEN {name}({first}, {second}) END"

    return Function(name, (2, 2), time_functions.between(*units), cypher)


def _quantifier(name: str, decide: Callable[[int, int, int], bool | None]) -> Function:
    """`decide` takes how often the condition is true, false and null."""

    def meaning(truths: tuple[Any, ...] | None) -> bool | None:
        return None if truths is None else decide(*map(truths.count, (True, False, None)))

    return Function(name, (1, 1), meaning, may_be_condition=True)


def _range(first: int, last: int, step: int = 1) -> tuple[int, ...]:
    if step == 0:
        raise Undefined("range() needs a step other than 0")
    if (last - first) // step >= MAX_ITEMS:
        raise too_long()
    return tuple(range(first, last + (1 if step > 0 else -1), step))


def _replace(text: str, old: str, new: str) -> str:
    if len(text) + text.count(old) * len(new) > MAX_ITEMS:
        raise too_long()
    return text.replace(old, new)


def _split(text: str, separator: str) -> tuple[str, ...]:
    return tuple(text.split(separator) if separator else text or [""])


def _properties(value: Any) -> dict[Any, Any]:
    held = value if isinstance(value, Mapping) else value.properties()
    return {key: as_value(item) for key, item in held.items()}


def _name_of(element: Any) -> Any:
    return plain(element.name) if isinstance(element, NodeReference) else element.position


def _sized(value: Any) -> Any:
    return value if isinstance(value, str) else items_of(value)


#: What Java takes for white space.
_SPACE = "".join(each for each in map(chr, range(0x3001)) if each.isspace() and each not in "\x85\xa0\u2007\u202f")
#: The server fails on a numeral beyond 64 bits.
_FITS = "CASE WHEN {x} IS :: STRING THEN abs(toFloat({x})) < 9.2233720368547758E18 ELSE true END"

_TABLE = [
    # Texts
    _typed("toLower", str.lower, TEXT),
    _typed("toUpper", str.upper, TEXT),
    _typed("trim", lambda text: text.strip(_SPACE), TEXT),
    _typed("ltrim", lambda text: text.lstrip(_SPACE), TEXT),
    _typed("rtrim", lambda text: text.rstrip(_SPACE), TEXT),
    _typed("left", lambda text, count: text[:count], TEXT, COUNT),
    _typed("right", lambda text, count: text[max(len(text) - count, 0) :], TEXT, COUNT),
    _typed("substring", lambda text, first, count=None: text[first:][:count], TEXT, COUNT, COUNT, optional=1),
    _typed("replace", _replace, TEXT, TEXT, TEXT),
    _typed("split", _split, TEXT, TEXT),
    # Lists
    _typed("size", len, TEXT | LIST),
    _typed("isEmpty", lambda value: len(value) == 0, TEXT | LIST, may_be_condition=True),
    _typed("reverse", lambda value: _sized(value)[::-1], TEXT | LIST),
    _typed("head", lambda items: next(iter(items_of(items)), None), LIST, may_be_condition=True),
    _typed("last", lambda items: next(reversed(items_of(items)), None), LIST, may_be_condition=True),
    _typed("tail", lambda items: items_of(items)[1:], LIST),
    _typed("range", _range, INTEGER, INTEGER, INTEGER._replace(cypher=""), optional=1),
    _quantifier("all", lambda true, false, null: False if false else None if null else True),
    _quantifier("any", lambda true, false, null: True if true else None if null else False),
    _quantifier("none", lambda true, false, null: False if true else None if null else True),
    _quantifier("single", lambda true, false, null: False if true > 1 else None if null else true == 1),
    # Numbers
    _typed("abs", lambda x: OPERATORS["negative"](x) if x < 0 else x + 0, NUMBER, also="{x} <> -9223372036854775808"),
    _typed("sign", lambda x: (x > 0) - (x < 0), NUMBER),
    _typed("round", conversions.rounded, NUMBER, COUNT, optional=1),
    *(_of_float(name, getattr(np, name)) for name in ("ceil", "floor", "sqrt", "exp", "log", "log10")),
    *(_of_float(name, getattr(np, name)) for name in ("sin", "cos", "tan")),
    _typed("pi", lambda: math.pi),
    _typed("e", lambda: math.e),
    # Conversions
    _typed("toInteger", conversions.to_integer, TEXT | NUMBER | BOOLEAN, also=_FITS),
    _typed("toFloat", conversions.to_float, TEXT | NUMBER),
    _typed("toBoolean", conversions.to_boolean, TEXT | INTEGER | BOOLEAN, may_be_condition=True),
    _typed("toString", conversions.to_string, TEXT | NUMBER | BOOLEAN | TIME),
    Function(
        "coalesce",
        (1, math.inf),
        lambda *values: next((value for value in values if value is not None), None),
        lambda *values: f"coalesce({', '.join(values)})",
        may_be_condition=True,
    ),
    # Times
    Function(
        "date",
        (1, 1),
        time_functions.to_date,
        _time_cypher("date", "DATE | LOCAL DATETIME | ZONED DATETIME", DATE_TEXT),
        has_present=True,
    ),
    Function(
        "datetime",
        (1, 1),
        time_functions.to_datetime,
        _time_cypher("datetime", "LOCAL DATETIME | ZONED DATETIME", DATETIME_TEXT),
        takes_default_zone=True,
        has_present=True,
    ),
    Function("localdatetime", (1, 1), time_functions.to_local_datetime, has_present=True),
    Function("date.truncate", (2, 2), time_functions.truncated_date),
    Function("duration", (1, 1), time_functions.to_duration),
    _difference("duration.between", "months", "days", "rest"),
    _difference("duration.inMonths", "months"),
    _difference("duration.inDays", "days"),
    _difference("duration.inSeconds", "rest"),
    # Nodes, relationships and paths
    *(_typed(name, _name_of, NODE | RELATIONSHIP, leaves={"node": NodeId}) for name in ("id", "elementId")),
    _typed("labels", lambda node: label_list(node.attribute("labels")), NODE, leaves={"node": LabelsOf}),
    _typed("type", lambda each: plain(each.attribute("type")), RELATIONSHIP, leaves={"relationship": TypeOf}),
    _typed("startNode", lambda each: each.ends()[0], RELATIONSHIP),
    _typed("endNode", lambda each: each.ends()[1], RELATIONSHIP),
    _typed("keys", lambda value: tuple(_properties(value)), MAP),
    _typed("properties", _properties, MAP),
    _typed("length", lambda path: len(path.relationships), PATH),
    _typed("nodes", PathReference.nodes, PATH),
    _typed("relationships", lambda path: path.relationships, PATH),
]

#: By the name in lower case.
BY_LOWER_CASE = {each.name.lower(): each for each in _TABLE}
#: By the operator of an `Operation`.
FUNCTIONS = {each.name: each for each in _TABLE}


def is_function(word: str) -> bool:
    return word.lower() in BY_LOWER_CASE or word.lower() in (*AGGREGATES, "exists")


def meaning_of(operator: str, default_zone: dt.tzinfo = dt.UTC) -> Callable[..., Any]:
    """Return what computes an operator or a function."""
    if operator not in FUNCTIONS:
        return OPERATORS.get(operator) or access.OPERATORS[operator]
    function = FUNCTIONS[operator]
    if function.takes_default_zone:
        return functools.partial(function.meaning, default_zone=default_zone)
    return function.meaning
