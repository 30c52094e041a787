"""The functions of the language. The parser, its refusals, the diagnostics and every source read this one table.

A new function is one more entry::

    Function(
        "trim",
        arity=(1, 1),
        meaning=_on_text("trim", str.strip),
        cypher=lambda text: f"CASE WHEN {text} IS :: STRING THEN trim({text}) END",
        text_arguments=(0,),
    )
"""

from __future__ import annotations

import datetime as dt
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .meaning import OPERATORS
from .time_texts import DATE_TEXT, DATETIME_TEXT, to_date, to_datetime
from .times import Undefined
from .tree import NodeId, TypeOf


@dataclass(frozen=True)
class Function:
    """A function of values."""

    #: As Cypher spells it. A pattern may write it in any case.
    name: str
    #: The least and the most arguments. The most may be math.inf.
    arity: tuple[int, float]
    #: Takes `plain` values, with None for null. Where Cypher would fail, it raises `Undefined`.
    meaning: Callable[..., Any]
    #: Takes the Cypher of each argument, which it may repeat. Where `meaning` raises, the result must be null.
    cypher: Callable[..., str]
    #: The places of the arguments that must be text, so that an empty answer can name a property that holds none.
    text_arguments: tuple[int, ...] = ()
    #: Whether it may give true or false, and so stand as a condition.
    may_be_condition: bool = False
    #: Whether `meaning` also takes `default_zone`, the zone of a time that names none.
    takes_default_zone: bool = False
    #: What to write instead, when it is given too few arguments.
    advice: str = ""


@dataclass(frozen=True)
class ElementFunction:
    """A function of a whole node or relationship. It becomes a leaf of the tree, which each source reads itself."""

    name: str
    #: "node" or "relationship".
    takes: str
    leaf: type[NodeId | TypeOf]


def _on_text(name: str, convert: Callable[[str], Any]) -> Callable[[Any], Any]:
    def apply(text: Any) -> Any:
        if text is not None and not isinstance(text, str):
            raise Undefined(f"{name}() needs a text; put the value in quotes")
        return None if text is None else convert(text)

    return apply


def _time_cypher(name: str, types: str, texts: str) -> Callable[[str], str]:
    """Call the function only on these types, and on texts that match the regular expression."""
    literal = "'" + texts.replace("\\", "\\\\") + "'"
    return lambda x: f"CASE WHEN {x} IS NOT NULL AND (({x} IS :: {types}) OR {x} =~ {literal}) THEN {name}({x}) END"


_TABLE: list[Function | ElementFunction] = [
    Function(
        "toLower",
        arity=(1, 1),
        meaning=_on_text("toLower", str.lower),
        cypher=lambda text: f"CASE WHEN {text} IS :: STRING THEN toLower({text}) END",
        text_arguments=(0,),
    ),
    Function(
        "toUpper",
        arity=(1, 1),
        meaning=_on_text("toUpper", str.upper),
        cypher=lambda text: f"CASE WHEN {text} IS :: STRING THEN toUpper({text}) END",
        text_arguments=(0,),
    ),
    Function(
        "date",
        arity=(1, 1),
        meaning=to_date,
        cypher=_time_cypher("date", "DATE | LOCAL DATETIME | ZONED DATETIME", DATE_TEXT),
        advice="pass today's date as a $parameter",
    ),
    Function(
        "datetime",
        arity=(1, 1),
        meaning=to_datetime,
        cypher=_time_cypher("datetime", "LOCAL DATETIME | ZONED DATETIME", DATETIME_TEXT),
        takes_default_zone=True,
        advice="pass the present time as a $parameter",
    ),
    ElementFunction("type", takes="relationship", leaf=TypeOf),
    ElementFunction("id", takes="node", leaf=NodeId),
]

#: By the name in lower case.
BY_LOWER_CASE = {each.name.lower(): each for each in _TABLE}
#: Those that can be the operator of an `Operation`.
FUNCTIONS = {each.name: each for each in _TABLE if isinstance(each, Function)}


def meaning_of(operator: str, default_zone: dt.tzinfo = dt.UTC) -> Callable[..., Any]:
    """Return what computes an operator or a function."""
    if operator not in FUNCTIONS:
        return OPERATORS[operator]
    function = FUNCTIONS[operator]
    if function.takes_default_zone:
        return functools.partial(function.meaning, default_zone=default_zone)
    return function.meaning
