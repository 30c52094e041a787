"""The metrics in Cypher.

The server's costs only steer the fetching: the client prices every match itself. So they need to be lower bounds,
no more. An attribute that Cypher cannot price counts as 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from nx_subgraph_ot._seam import Comparison

from ._cypher import attribute_value
from ._values import equal_values

#: The cost of a node that `pins` or `require` rule out. Anything above `POSSIBLE` involves it.
FORBIDDEN = 1e6
POSSIBLE = 1e3
#: The cost of a node with a value that may not fit its metric. It is fetched first, and the client judges it.
DOUBTFUL = -1.0
#: Added to a limit, so that what it drops is above it after rounding too. Ties, at 1e-14, are still dropped.
ROUNDING = 3e-15

_NUMBER = "INTEGER | FLOAT"


class CostProgram:
    """Clauses that price the node `n` (or the relationship `r`) for a list of query nodes (or edges)."""

    def __init__(
        self, kind: str, comparisons: Sequence[Comparison], weight: float, pins: Mapping[int, str] | None = None
    ) -> None:
        self._kind, self._weight, self._pins = kind, weight, pins or {}
        self._variable = "n" if kind == "node" else "r"
        compared = [comparison for comparison in comparisons if comparison.holders]
        encoded = [_encoded(comparison) for comparison in compared]
        self._priced = [(each, values) for each, values in zip(compared, encoded, strict=True) if values is not None]
        #: What only the client can price.
        self.unpriced = [each for each, values in zip(compared, encoded, strict=True) if values is None]

    def clauses(self, members: Sequence[int], result: str) -> tuple[str, dict[str, Any]]:
        """Return clauses that bind `result` to a cost for each of `members`, and their parameters."""
        steps: list[str] = []
        terms = ["0.0"] if not self._priced else []
        parameters: dict[str, Any] = {}
        targets: list[list[Any]] = [[] for _ in members]
        for index, (comparison, values) in enumerate(self._priced):
            name = f"{result}_{index}"
            share, wanted = f"t[{2 * index}]", f"t[{2 * index + 1}]"
            value = attribute_value(self._kind, self._variable, comparison.name)
            steps.append(f"WITH *, {value} AS {name}")
            cost = _METRICS[str(comparison.metric)](comparison, name, wanted, steps, parameters)
            cost = f"CASE WHEN {wanted} IS NULL THEN 0.0 WHEN {name} IS NULL THEN 1.0 ELSE {cost} END"
            if comparison.required:
                cost = f"[c IN [{cost}] | CASE WHEN c > 1e-12 THEN {FORBIDDEN} ELSE 0.0 * c END][0]"
            terms.append(cost if comparison.required else f"{share} * {cost}")
            for target, member in zip(targets, members, strict=True):
                target += [self._weight * float(comparison.shares[member]), values.get(member)]
        total = f"coalesce({' + '.join(terms)}, {DOUBTFUL})"
        if self._pins:
            total = f"CASE WHEN t[-1] <> elementId(n) THEN {FORBIDDEN} ELSE {total} END"
            for target, member in zip(targets, members, strict=True):
                target.append(self._pins.get(member))
        steps.append(f"WITH *, [t IN ${result}_targets | {total}] AS {result}")
        return "\n".join(steps), parameters | {f"{result}_targets": targets}


def _encoded(comparison: Comparison) -> dict[int, Any] | None:
    """Return each holder's value as a parameter, or None if Cypher cannot compute this comparison."""
    metric, encoded = comparison.metric, {}
    for holder, value in zip(comparison.holders, comparison.values, strict=True):
        parameter: Any = None
        if metric == "sqeuclidean":
            parameter = value.tolist()
        elif metric == "cosine":
            scaled = value / (abs(value).max() or 1)
            parameter = (scaled / max(float(scaled @ scaled) ** 0.5, 1)).tolist()
        elif metric == "equal" and comparison.name != "labels":
            parameter = equal_values(value)
        elif metric in ("jaccard", "subset") and (items := _items(value)) is not None:
            parameter = [len(value), items]
        if parameter is None:
            return None
        encoded[holder] = parameter
    return encoded


def _items(items: frozenset[Any]) -> list[Any] | None:
    spellings = [equal_values(item) for item in items]
    return None if None in spellings else [spelling for each in spellings for spelling in each or ()]


# Each metric appends its preparing steps and returns the cost, which is null for a value that may not fit.


def _equal(_: Comparison, value: str, wanted: str, *__: Any) -> str:
    return f"CASE WHEN {value} IN {wanted} THEN 0.0 ELSE 1.0 END"


def _vector(comparison: Comparison, value: str, steps: list[str], parameters: dict[str, Any]) -> tuple[str, str]:
    """Bind the value as a list of numbers, or null. Return its name, and the name of its list of positions."""
    length = len(comparison.values[0])
    parameters[f"{value}_axes"] = list(range(length))
    scalar = f"WHEN {value} IS :: {_NUMBER} THEN [{value}]" if length == 1 else ""
    steps.append(
        f"WITH *, CASE {scalar} WHEN {value} IS :: LIST<{_NUMBER}> "
        f"THEN CASE WHEN size({value}) = {length} THEN {value} END END AS {value}_vector"
    )
    return f"{value}_vector", f"${value}_axes"


def _sqeuclidean(comparison: Comparison, value: str, wanted: str, steps: list[str], parameters: dict[str, Any]) -> str:
    vector, axes = _vector(comparison, value, steps, parameters)
    parameters[f"{value}_scale"] = comparison.scale
    scaled = "" if comparison.scale == 1 else f" / ${value}_scale"
    square = f"reduce(s = 0.0, i IN {axes} | s + (({vector}[i] - {wanted}[i]){scaled}) ^ 2)"
    # `reduce` over one item names an intermediate value. NaN and infinity fail the comparison.
    return f"reduce(c = 0.0, d IN [{square}] | CASE WHEN d < 1e300 THEN d / (1 + d) END)"


def _cosine(comparison: Comparison, value: str, wanted: str, steps: list[str], parameters: dict[str, Any]) -> str:
    vector, axes = _vector(comparison, value, steps, parameters)
    steps.append(f"WITH *, sqrt(reduce(s = 0.0, x IN {vector} | s + x ^ 2)) AS {value}_norm")
    product = f"reduce(s = 0.0, i IN {axes} | s + {vector}[i] * {wanted}[i])"
    return (
        f"CASE WHEN 1e-140 < {value}_norm < 1e140 THEN (1 - {product} / {value}_norm) / 2 "
        f"WHEN all(x IN {vector} WHERE x = 0) THEN 0.5 END"
    )


def _overlap(comparison: Comparison, value: str, wanted: str, steps: list[str], parameters: dict[str, Any]) -> str:
    # Cutting each list to the query's items first makes the work for each query node small.
    parameters[f"{value}_union"] = _items(frozenset().union(*comparison.values))
    items, hits, size = f"{value}_items", f"{value}_hits", f"{value}_size"
    as_list = f"CASE WHEN {value} IS :: STRING THEN [{value}] WHEN {value} IS :: LIST<ANY> THEN {value} END"
    steps.append(f"WITH *, {as_list} AS {items}")
    once_each = "reduce(once = [], i IN {} | CASE WHEN i IN once THEN once ELSE once + [i] END)"
    steps.append(f"WITH *, {once_each.format(f'[i IN {items} WHERE i IN ${value}_union]')} AS {hits}")
    shared = f"toFloat(size([i IN {hits} WHERE i IN {wanted}[1]]))"
    if comparison.metric == "subset":
        return f"CASE WHEN {wanted}[0] = 0 THEN 0.0 * size({items}) ELSE 1 - {shared} / {wanted}[0] END"
    # A stored list can repeat items. Without a hit, all that matters is whether it is empty.
    distinct = f"COUNT {{ UNWIND {items} AS i RETURN DISTINCT i }}"
    steps.append(f"WITH *, CASE WHEN size({hits}) > 0 THEN {distinct} ELSE size({items}) END AS {size}")
    return (
        f"CASE WHEN {wanted}[0] + {size} = 0 THEN 0.0 "
        f"ELSE reduce(c = 0.0, s IN [{shared}] | 1 - s / ({wanted}[0] + {size} - s)) END"
    )


_METRICS: dict[str, Any] = {
    "equal": _equal,
    "sqeuclidean": _sqeuclidean,
    "cosine": _cosine,
    "jaccard": _overlap,
    "subset": _overlap,
}
