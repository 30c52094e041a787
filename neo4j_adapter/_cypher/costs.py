"""Lower bounds for the costs of many query nodes (or edges) in one pass. What Cypher cannot price counts as 0."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nx_subgraph_ot._cost.metrics import Comparison
from nx_subgraph_ot._cost.metrics.shared.cypher import Formula, equal_values

from .._connection import Fixed
from .likeness import or_absent
from .names import RESERVED, attribute_value

#: The cost of a node that `pins` or `require` rule out. Anything above `POSSIBLE` involves it.
FORBIDDEN = 1e6
POSSIBLE = 1e3
#: The cost of a node with a value that may not fit its metric. It is fetched first, and the client judges it.
DOUBTFUL = -1.0
#: Added to a limit, so that what it drops is above it after rounding too. Ties, at 1e-14, are still dropped.
ROUNDING = 3e-15


class CostProgram:
    """Clauses that price the node `n` (or the relationship `r`) for a list of query nodes (or edges)."""

    def __init__(
        self,
        kind: str,
        comparisons: Sequence[Comparison],
        weight: float,
        pins: Mapping[int, str] | None = None,
        native: bool = True,
    ) -> None:
        self._kind, self._weight, self._pins = kind, weight, pins or {}
        self._variable = "n" if kind == "node" else "r"
        self._priced: list[tuple[Comparison, Formula]] = []
        #: What only the client can price.
        self.unpriced: list[Comparison] = []
        for at, comparison in enumerate(comparisons):
            if not comparison.holders:
                continue
            found = formula_of(comparison, f"{kind}{at}", native)
            if found is None:
                self.unpriced.append(comparison)
            else:
                self._priced.append((comparison, found))

    def prices_by_vectors(self, member: int) -> bool:
        held = [comparison for comparison, _ in self._priced if member in comparison.holders]
        return all(comparison.metric.server_index == "VECTOR" for comparison in held)

    def clauses(
        self, members: Sequence[int], result: str, below: Sequence[float] | None = None
    ) -> tuple[str, dict[str, Any]]:
        """Return clauses that bind `result` to a cost for each of `members`, and their parameters.

        With `below`, they drop most nodes that cost that much or more for every member, before the dear part.
        """
        text = _Text(result, lambda field: f"t[{field}]")
        rough, exact = self._totals(text)
        targets = [[*self._target(member), limit] for member, limit in zip(members, below or members, strict=True)]
        each = f"t IN $lists.{result}_targets"
        sieve = [] if below is None else [f"WITH * WHERE any({each} WHERE NOT coalesce({rough} >= t[-1], false))"]
        costs = f"[c IN [{each} | {exact}] | {_or_doubtful('c')}]"
        steps = [*text.early, *sieve, *text.late, f"WITH *, {costs} AS {result}"]
        return "\n".join(steps), text.parameters | {f"{result}_targets": targets}

    def cheapest_for_one(self, member: int, result: str, limit: str) -> tuple[str, dict[str, Any]]:
        """Return clauses that keep the `limit` cheapest nodes for one member, with the cost in `result`.

        It uses no lists, which halves the time of a scan.
        """
        text = _Text(result, lambda field: f"${result}_field{field}")
        _, exact = self._totals(text)
        fields = {f"{result}_field{at}": Fixed(field) for at, field in enumerate(self._target(member))}
        # Descending order puts null and NaN first. In a clause of its own, ORDER BY would sort the whole graph.
        top = f"WITH n, -({exact}) AS gain ORDER BY gain DESC LIMIT {limit} WITH n, {_or_doubtful('-gain')} AS {result}"
        return "\n".join([*text.early, *text.late, top]), text.parameters | fields

    def _target(self, member: int) -> list[Any]:
        """The member's fields: its pin, then its share and value of each attribute."""
        fields: list[Any] = [self._pins.get(member)]
        for comparison, found in self._priced:
            wanted = found.wanted[comparison.holders.index(member)] if member in comparison.holders else None
            fields += [self._weight * float(comparison.shares[member]), wanted]
        return fields

    def _totals(self, text: _Text) -> list[str]:
        """Return two expressions for a member's cost: a cheap bound, and the best that the server can do."""
        sums: tuple[list[str], list[str]] = ([], [])
        for index, (comparison, found) in enumerate(self._priced):
            value, share, wanted = f"{text.prefix}_{index}", text.field(2 * index + 1), text.field(2 * index + 2)
            text.early.append(f"WITH *, {attribute_value(self._kind, self._variable, comparison.name)} AS {value}")
            unwanted = "0.0"
            is_partial = len(comparison.holders) < len(comparison.shares)
            if self._kind == "node" and is_partial and comparison.metric.name != "equal":
                # So that a scan for any member finds the values that do not fit.
                unwanted = or_absent(value, comparison.metric.zero_if_fitting(value, comparison.values[0]), "0.0")
            text.parameters |= found.parameters
            if comparison.metric.name in ("jaccard", "subset"):
                costs = _overlap(comparison, value, wanted, text)
            else:
                costs = (found.write(value, wanted),) * 2
            for terms, cost in zip(sums, costs, strict=True):
                cost = f"CASE WHEN {wanted} IS NULL THEN {unwanted} ELSE {or_absent(value, cost)} END"
                forbidding = f"reduce(c = {cost}, _ IN [0] | CASE WHEN c > 1e-12 THEN {FORBIDDEN} ELSE 0.0 * c END)"
                terms.append(forbidding if comparison.required else f"{share} * {cost}")
        totals = [" + ".join(terms) or "0.0" for terms in sums]
        if self._pins:
            return [f"CASE WHEN {text.field(0)} <> elementId(n) THEN {FORBIDDEN} ELSE {total} END" for total in totals]
        return totals


def _or_doubtful(cost: str) -> str:
    return f"CASE WHEN {cost} >= {DOUBTFUL} THEN {cost} ELSE {DOUBTFUL} END"


class _Text:
    """What the metrics write besides their expressions."""

    def __init__(self, prefix: str, field: Callable[[int], str]) -> None:
        self.prefix, self.field = prefix, field
        #: Clauses that the cheap bound needs, and those that only the exact cost does.
        self.early: list[str] = []
        self.late: list[str] = []
        self.parameters: dict[str, Any] = {}


def formula_of(comparison: Comparison, prefix: str, native: bool) -> Formula | None:
    if comparison.name == RESERVED["node"] and comparison.metric.name not in ("jaccard", "subset"):
        return None  # To the client they are a set, and to the server a list.
    return comparison.metric.formula(comparison.values, comparison.scale, prefix, native)


def _overlap(comparison: Comparison, value: str, wanted: str, text: _Text) -> tuple[str, str]:
    """Return a cheap bound and the cost. Cutting each list to the query's items first saves work for each member."""
    union = frozenset().union(*comparison.values)
    text.parameters[f"{value}_union"] = tuple(each for item in union for each in equal_values(item) or ())
    items = f"CASE WHEN {value} IS :: STRING THEN [{value}] WHEN {value} IS :: LIST<ANY> THEN {value} END"
    text.early.append(f"WITH *, [i IN {items} WHERE i IN ${value}_union] AS {value}_hits")
    # A stored list can repeat items. Without a hit, all that matters is whether it is empty.
    once_each = f"reduce(once = [], i IN {value}_hits | CASE WHEN i IN once THEN once ELSE once + [i] END)"
    distinct = f"CASE WHEN size({value}_hits) > 0 THEN COUNT {{ UNWIND {items} AS i RETURN DISTINCT i }}"
    size = f"{distinct} ELSE size({items}) END" if comparison.metric.name == "jaccard" else "0"
    text.late.append(f"WITH *, {once_each} AS {value}_once, {size} AS {value}_size")

    def shared(hits: str) -> str:
        return f"reduce(k = 0.0, i IN {hits} | CASE WHEN i IN {wanted}[1] THEN k + 1 ELSE k END)"

    def lacking(hits: str) -> str:
        return f"CASE WHEN {wanted}[0] = 0 THEN 0.0 * size({hits}) ELSE 1 - {shared(hits)} / {wanted}[0] END"

    if comparison.metric.name == "subset":
        return lacking(f"{value}_hits"), lacking(f"{value}_once")
    return lacking(f"{value}_hits"), (
        f"CASE WHEN {wanted}[0] + {value}_size = 0 THEN 0.0 "
        f"ELSE reduce(s = {shared(f'{value}_once')}, _ IN [0] | 1 - s / ({wanted}[0] + {value}_size - s)) END"
    )
