"""A value as it stands in a query's rows, so that it is the same from every source.

A list is a `list`, whether it was a tuple, a set or an array. Dates and times are the standard library's. A duration is
the driver's `Duration`, since a `timedelta` has no months.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any

from .._graph.values import ATOMS
from .meaning import as_value
from .times import as_duration, split_nanoseconds, time_kind, with_nanoseconds


def result_value(value: Any, other: Callable[[Any], Any] = lambda value: value) -> Any:
    """`other` converts what is no list, map or time: the source's own nodes, relationships and paths."""
    if type(value) in ATOMS:
        return value
    if type(value) is not list:
        value = as_value(value) if (converted := other(value)) is value else converted
    if type(value) in (list, tuple):
        return list(value) if ATOMS.issuperset(map(type, value)) else [result_value(item, other) for item in value]
    if type(value) is dict:
        return {key: result_value(item, other) for key, item in value.items()}
    match time_kind(value):
        case "date":
            return dt.date(value.year, value.month, value.day)
        case "datetime" | "time":
            return with_nanoseconds(*split_nanoseconds(value))
        case "duration":
            from neo4j.time import Duration

            span = as_duration(value)
            return Duration(months=span.months, days=span.days, nanoseconds=span.elapsed_nanoseconds)
    return value


def result_properties(properties: Mapping[Any, Any]) -> dict[Any, Any]:
    return {name: value if type(value) in ATOMS else result_value(value) for name, value in properties.items()}
