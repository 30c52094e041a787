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
    ceiling: float = 1.0,
    doubtful: float = 0.0,
) -> tuple[str, dict[str, Any]] | None:
    """Return an expression from 0 to 1 that bounds the cost of `value`, and its parameters.

    It is `doubtful` for a value that may not fit. Above `ceiling` it may be weak, which makes a scan of texts faster.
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
    cost = f"coalesce({or_absent(value, found.write(value, f'${prefix}_wanted'))}, {doubtful})"
    if (sieve := metric.sieve(wanted, value, prefix, ceiling)) is None:
        return cost, parameters
    return f"CASE WHEN {sieve[0]} THEN ${prefix}_beyond ELSE {cost} END", parameters | sieve[1]
