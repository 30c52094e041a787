"""The order of ORDER BY, `min` and `max`, and the sameness of DISTINCT and of grouping.

Unlike ``<`` and ``=``, these are never unknown. Any two values have an order, first by their kind, and null is last::

    sorted([None, 2, "b", True, 1.5], key=order_key)  # ['b', True, 1.5, 2, None]

Null is the same as null, NaN as NaN, and 1 as 1.0, but not as true.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from .._graph.values import equality_key
from .meaning import cypher_kind, items_of, plain
from .times import MONTH_SECONDS, SECOND, time_key

_ASCENDING = (
    *("map", "node", "relationship", "list", "path", "other"),
    *("datetime", "local datetime", "date", "time", "local time", "duration"),
    *("text", "boolean", "number", "NaN", "null"),
)
_RANKS = {kind: rank for rank, kind in enumerate(_ASCENDING)}


def order_key(value: Any) -> tuple[Any, ...]:
    """Return what sorts as the `plain` value does in ORDER BY."""
    kind = cypher_kind(value)
    rank = _RANKS[kind]
    if kind in ("text", "boolean", "number", "null"):
        return (rank, value) if value == value else (_RANKS["NaN"],)
    if kind == "list":
        return rank, tuple(map(order_key, value))
    if kind == "map":
        keys = sorted(value, key=str)
        return rank, len(keys), tuple(map(str, keys)), tuple(order_key(plain(value[key])) for key in keys)
    if kind in ("node", "relationship"):  # The server goes by its internal ids, so any fixed order will do.
        return rank, value.position
    if kind == "path":
        return rank, value.first.position, tuple(each.position for each in value.relationships)
    time = time_key(value)
    if time is None:
        return rank, repr(value)
    if kind == "duration":
        (span,) = time.key
        length = (span.months * MONTH_SECONDS + span.days * 86_400) * SECOND + span.elapsed_nanoseconds
        return rank, length, span.months, span.days
    return rank, time.key


def distinct_key(value: Any) -> Hashable:
    """Return what is equal for the `plain` values that DISTINCT takes for one."""
    if type(value) is str or type(value) is int or value is None:
        return value
    kind = cypher_kind(value)
    if kind == "number":
        return value if value == value else ("NaN",)
    if kind == "list":
        return kind, tuple(map(distinct_key, items_of(value)))
    if kind == "map":
        return kind, frozenset((key, distinct_key(plain(item))) for key, item in value.items())
    if kind == "other":
        return kind, equality_key(value)
    return time_key(value) or (kind, value)
