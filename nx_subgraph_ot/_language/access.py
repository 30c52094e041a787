"""The operators that look into a value: ``x.key``, ``x[i]``, ``x[from..to]`` and ``text =~ expression``.

Each takes `plain` values, gives null for null, and raises `Undefined` where Cypher fails: ``[1, 2][5]`` is null, and
``[1, 2]['a']`` fails.
"""

from __future__ import annotations

import functools
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from .._graph.references import ELEMENTS
from .meaning import Undefined, as_value, cypher_kind, is_list, items_of
from .time_functions import COMPONENTS


def _member(value: Any, key: str) -> Any:
    if value is None:
        return None
    if isinstance(value, (Mapping, *ELEMENTS)):
        return as_value(value.get(key))
    kind = cypher_kind(value)
    if key.lower() not in COMPONENTS.get(kind, ()):
        advice = "read it with date() or datetime() first" if kind == "text" else "check the name after the dot"
        raise Undefined(f"a {kind} has no part {key!r}; {advice}")
    return COMPONENTS[kind][key.lower()](value)


def _item(value: Any, index: Any) -> Any:
    if value is None or index is None:
        return None
    if isinstance(value, (Mapping, *ELEMENTS)) and isinstance(index, str):
        return _member(value, index)
    if not is_list(value) or type(index) is not int:
        raise Undefined("[] needs a list and a whole number, or a map and a text")
    items = items_of(value)
    return items[index] if -len(items) <= index < len(items) else None


def _slice(value: Any, first: Any, stop: Any) -> Any:
    if value is None or first is None or stop is None:
        return None
    if not is_list(value) or type(first) is not int or type(stop) is not int:
        raise Undefined("[..] needs a list and whole numbers; for a part of a text write substring()")
    return items_of(value)[first:stop]


@functools.lru_cache(maxsize=256)
def regular_expression(java: str) -> re.Pattern[str]:
    """Python's syntax is nearly Java's. As there, case and classes are ASCII's unless a flag says otherwise."""
    flags = re.match(r"(?:\(\?[a-zA-Z]+\))*", java)[0]  # type: ignore[index]
    letters = "".join(sorted(set(flags) - set("(?)uU"))) + ("" if "u" in flags.lower() else "a")
    body = re.sub(r"\\Q(.*?)(?:\\E|$)|\\.", lambda found: re.escape(found[1]) if found[1] else found[0], java)
    body = re.sub(r"\(\?<(?=\w)", "(?P<", body[len(flags) :])
    try:
        if re.search(r"(?<!\\)\[[^\]]*(?:&&|(?<!\\)\[)", body):  # Python would read these as plain characters.
            raise re.error("a class within a class")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            return re.compile(f"(?{letters or 'u'}){body}")
    except (re.error, RecursionError, OverflowError) as error:
        raise Undefined(f"this regular expression cannot be read in memory ({error}); write it more plainly") from None


def _matches(text: Any, expression: Any) -> bool | None:
    if not isinstance(text, str) or expression is None:
        return None
    if not isinstance(expression, str):
        raise Undefined("=~ needs a text on its right; put the expression in quotes")
    return regular_expression(expression).fullmatch(text) is not None


OPERATORS: dict[str, Callable[..., Any]] = {".": _member, "[]": _item, "[..]": _slice, "=~": _matches}
