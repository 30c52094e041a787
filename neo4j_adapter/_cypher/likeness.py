"""A metric's Cypher for one stored value, as an expression from 0 to 1 that is never above the client's cost.

The metric writes the formula for a value that fits. This adds what all metrics share, in outline:

    CASE WHEN n.age IS NULL THEN 1.0 ELSE coalesce(<formula of n.age and $like_wanted>, <doubtful>) END

The formula is null for a value that it cannot judge, such as text where a number is wanted. The client decides those.
"""

from __future__ import annotations

from typing import Any

from nx_subgraph_ot._cost.metrics import Metric
from nx_subgraph_ot._cost.metrics.shared.cypher import let


def or_absent(value: str, cost: str, absent: str = "1.0") -> str:
    """A stored NaN is an absent value."""
    nan = f"CASE WHEN {value} IS :: FLOAT AND {value} <> {value} THEN {absent} END"
    return f"CASE WHEN {value} IS NULL THEN {absent} ELSE coalesce({cost}, {nan}) END"


def bound(
    metric: Metric,
    wanted: Any,
    scale: float,
    value: str,
    prefix: str,
    native: bool = True,
    *,
    doubtful: float = 0.0,
) -> tuple[str, dict[str, Any]] | None:
    """Return an expression from 0 to 1 that bounds the cost of `value`, and its parameters.

    It is `doubtful` for a value that may not fit.
    """
    found = metric.formula([wanted], scale, prefix, native)
    if found is None:
        return None
    (sent,) = found.wanted
    parameters = found.parameters | {f"{prefix}_wanted": tuple(sent) if type(sent) is list else sent}
    if not metric.has_loose_formula:
        cost = let("value_", value, or_absent("value_", found.write("value_", f"${prefix}_wanted")))
        clipped = f"CASE WHEN cost_ > 0 THEN cost_ WHEN cost_ <= 0 THEN 0.0 ELSE {doubtful} END"
        return let("cost_", cost, clipped), parameters
    return f"coalesce({or_absent(value, found.write(value, f'${prefix}_wanted'))}, {doubtful})", parameters


def text_key(value: Any) -> str | None:
    """A text, or a list of texts, as the key of a map. Different values have different keys."""
    if isinstance(value, str):
        return "s" + value
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "l" + "".join(f"{len(item)}:{item}" for item in value)
    return None


def text_key_in_cypher(value: str) -> str:
    items = f"[{value}, 0][0]"  # The server refuses to unwind what it knows to be a text, even in a branch not taken.
    joined = f"reduce(key_ = 'l', item_ IN {items} | key_ + toString(size(item_)) + ':' + item_)"
    return f"""CASE WHEN {value} IS :: STRING THEN 's' + toStringOrNull({value})
        WHEN {value} IS :: LIST<STRING> THEN {joined} END"""
