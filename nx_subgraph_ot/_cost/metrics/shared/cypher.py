"""What a metric's Cypher is written with.

A server's costs only steer what is fetched, since the client prices every match itself. So they need to be lower
bounds, and no more. Lists among the parameters are tuples: a scan reads those faster than a member of `$lists`.
"""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

#: A test in Cypher, and its parameters.
Condition = tuple[str, dict[str, Any]]


class Formula(NamedTuple):
    #: From expressions for a stored value and a wanted one: a bound, which is null or NaN if the value may not fit.
    write: Callable[[str, str], str]
    #: Each wanted value as a parameter.
    wanted: list[Any]
    #: What else `write` refers to.
    parameters: dict[str, Any]


def let(name: str, value: str, body: str) -> str:
    """An expression that computes `value` once, for `body` to use as `name`."""
    return f"[{name} IN [{value}] | {body}][0]"


def equal_values(value: Any) -> list[Any] | None:
    """Return every stored value that equals `value`, or None if only the client can tell."""
    if type(value) is tuple:
        options = [equal_values(item) if type(item) is not tuple else None for item in value]
        if None in options:
            return None
        # A stored list has one type, so its items are all booleans or none is.
        spellings = [[each[0] for each in options if each]]
        if value and all(each and len(each) == 2 for each in options):
            spellings.append([each[1] for each in options if each])
        return spellings
    if isinstance(value, (bool, int, float)):
        if value in (0, 1):  # In Cypher, true is not 1.
            return [int(value), bool(value)]
        if isinstance(value, int):
            return [int(value)] if abs(value) < 2**63 else None
        return None if math.isnan(value) else [float(value)]
    if isinstance(value, str):
        return None if re.search("[\ud800-\udfff]", value) else [str.__str__(value)]
    return [value] if type(value) is datetime.date else None


def one_of(values: list[Any], value: str, name: str) -> Condition:
    if len(values) == 1:  # Text and point indexes serve only a parameter whose type the planner sees.
        return f"{value} = ${name}", {name: tuple(values[0]) if type(values[0]) is list else values[0]}
    return f"{value} IN $lists.{name}", {name: values}
