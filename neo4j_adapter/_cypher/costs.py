"""Lower bounds for the costs of query nodes, or edges, as Cypher that does not depend on the query's shape.

What one query node wants travels as a parameter, its *target*. Labels, types and "equal" values are a list of tests,
each with its price. A person named Ann, where each of the two is worth 0.1, is

    [[[null, ["Person"], 0.1], ["name", ["Ann"], 0.1]]]

and one expression adds up the prices of the tests that fail. Each attribute with another metric adds its share and its
wanted value to the target, and its formula to the expression. What Cypher cannot price counts as 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nx_subgraph_ot._cost.metrics import Comparison
from nx_subgraph_ot._cost.metrics.equal import Equal
from nx_subgraph_ot._cost.metrics.shared.cypher import Formula, equal_values, let
from nx_subgraph_ot._cost.metrics.shared.sets import SetMetric, items_in_cypher, spellings_of

from .._connection import Fixed
from .likeness import or_absent
from .names import RESERVED, attribute_value, is_name, stored_name

#: The cost of what `require` rules out. Anything above `POSSIBLE` involves it.
FORBIDDEN = 1e6
POSSIBLE = 1e3
#: The cost of a node with a value that may not fit its metric. It is fetched first, and the client judges it.
DOUBTFUL = -1.0
#: Added to a limit, so that what it drops is above it after rounding too. Ties, at 1e-14, are still dropped.
ROUNDING = 3e-15


class Pricing(NamedTuple):
    """Cypher for the cost of one target. It is null or NaN for a value that may not fit."""

    #: Clauses that the cheap bound needs, and those that only the cost does.
    early: list[str]
    late: list[str]
    cheap_bound: str
    cost: str
    parameters: dict[str, Any]


class CostProgram:
    """Prices the node `n`, or the relationship `r`."""

    def __init__(
        self,
        kind: str,
        comparisons: Sequence[Comparison],
        weights: Sequence[float],
        native: bool = True,
        scanned: Sequence[int] | None = None,
    ) -> None:
        """`weights` has what each query node (or edge) adds to the cost when it costs 1.

        A program for a scan serves only the `scanned` ones, and names its properties, which is faster. Any other takes
        them as parameters, so that one plan serves all queries with the same metrics.
        """
        self._kind, self._weights, self._is_for_scan = kind, weights, scanned is not None
        self._variable = "n" if kind == "node" else "r"
        self._prefix = kind if scanned is None else "scanned"
        self._tests: list[list[list[Any]]] = [[] for _ in weights]
        self._formulas: list[tuple[Comparison, Formula]] = []
        #: What only the client can price.
        self.unpriced: list[Comparison] = []
        for each in comparisons:
            if not set(each.holders).intersection(each.holders if scanned is None else scanned) or self._add_tests(
                each
            ):
                continue
            if found := formula_of(each, f"{self._prefix}{len(self._formulas)}", native):
                self._formulas.append((each, found))
            else:
                self.unpriced.append(each)

    def _add_tests(self, comparison: Comparison) -> bool:
        """Return False if the attribute's cost is no sum of tests."""
        stored, metric = stored_name(self._kind, comparison.name), comparison.metric
        choices: list[list[Any]]
        if self._kind == "node" and comparison.name == RESERVED["node"]:
            if not isinstance(metric, SetMetric) or metric.surplus_weight:
                return False
            choices = [[[each] * is_name(each) for each in sorted(labels, key=repr)] for labels in comparison.values]
        elif isinstance(metric, Equal) and (stored or comparison.name == RESERVED[self._kind]):
            choices = [[equal_values(value)] for value in comparison.values]
        else:
            return False
        if [None] in choices:
            return False
        for member, tests in zip(comparison.holders, choices, strict=True):
            weight = FORBIDDEN if comparison.required else self._weights[member] * float(comparison.shares[member])
            self._tests[member] += [[stored, passing, weight / len(tests)] for passing in tests]
        return True

    def prices_by_vectors(self, member: int) -> bool:
        held = [comparison for comparison, _ in self._formulas if member in comparison.holders]
        return not self._tests[member] and all(comparison.metric.server_index == "VECTOR" for comparison in held)

    def target(self, member: int) -> list[Any]:
        fields: list[Any] = [self._tests[member]]
        for comparison, found in self._formulas:
            wanted = found.wanted[comparison.holders.index(member)] if member in comparison.holders else None
            fields += [self._weights[member] * float(comparison.shares[member]), wanted]
        return fields

    def pricing(self, field: Callable[[int], str]) -> Pricing:
        """`field(i)` is an expression for the target's entry number `i`. A relationship's price needs no clauses."""
        pricing = Pricing([], [], "", "", {})
        bounds, costs = [], []
        if any(self._tests) or not self._is_for_scan:
            bounds.append(self._failed_tests(field(0)))
            costs += bounds
        for at, (comparison, found) in enumerate(self._formulas):
            value, share, wanted = f"{self._prefix}{at}_value", field(2 * at + 1), field(2 * at + 2)
            pricing.parameters.update(found.parameters)
            stored = self._read(comparison, f"{self._prefix}{at}_key", pricing.parameters)
            written = (found.write(value, wanted),) * 2
            if self._kind == "node":
                pricing.early.append(f"WITH *, {stored} AS {value}")
                if isinstance(comparison.metric, SetMetric):
                    written = _overlap(comparison, value, wanted, pricing)
            for terms, cost in zip((bounds, costs), written, strict=True):
                cost = or_absent(value, cost) if self._kind == "node" else let(value, stored, or_absent(value, cost))
                forbidding = let("part_", cost, f"CASE WHEN part_ > 1e-12 THEN {FORBIDDEN} ELSE 0.0 * part_ END")
                weighted = forbidding if comparison.required else f"{share} * {cost}"
                terms.append(f"CASE WHEN {wanted} IS NULL THEN 0.0 ELSE {weighted} END")
        return pricing._replace(cheap_bound=" + ".join(bounds) or "0.0", cost=" + ".join(costs) or "0.0")

    def _failed_tests(self, tests: str) -> str:
        reserved = "test[1][0] IN labels(n)" if self._kind == "node" else "type(r) IN test[1]"
        passes = f"CASE WHEN test[0] IS NULL THEN {reserved} ELSE {self._variable}[test[0]] IN test[1] END"
        return f"reduce(failed = 0.0, test IN {tests} | CASE WHEN {passes} THEN failed ELSE failed + test[2] END)"

    def _read(self, comparison: Comparison, parameter: str, parameters: dict[str, Any]) -> str:
        stored = stored_name(self._kind, comparison.name)
        if self._is_for_scan or stored is None:
            return attribute_value(self._kind, self._variable, comparison.name)
        parameters[parameter] = stored
        return f"{self._variable}[${parameter}]"

    def clauses(self, members: Sequence[int], below: Sequence[float] | None = None) -> tuple[str, dict[str, Any]]:
        """Return clauses that bind `costs` to a cost for each of `members`, and their parameters.

        With `below`, they drop most nodes that cost that much or more for every member, before the dear part.
        """
        pricing, each = self.pricing(lambda field: f"t[{field}]"), "t IN $lists.targets"
        targets = [[*self.target(member), limit] for member, limit in zip(members, below or members, strict=True)]
        sieve = f"WITH * WHERE any({each} WHERE NOT coalesce({pricing.cheap_bound} >= t[-1], false))"
        costs = f"WITH *, [c IN [{each} | {pricing.cost}] | {_or_doubtful('c')}] AS costs"
        steps = [*pricing.early, *[sieve] * (below is not None), *pricing.late, costs]
        return "\n".join(steps), pricing.parameters | {"targets": targets}

    def cheapest_for_one(self, member: int, limit: str) -> tuple[str, dict[str, Any]]:
        """Return clauses that keep the `limit` cheapest for one member, and bind their `cost`.

        It uses no lists, which halves the time of a scan.
        """
        pricing, kept = self.pricing(lambda field: f"$field{field}"), self._variable
        fields = {f"field{at}": Fixed(field) for at, field in enumerate(self.target(member))}
        # Descending order puts null and NaN first. In a clause of its own, ORDER BY would sort the whole graph.
        top = f"""WITH {kept}, -({pricing.cost}) AS gain ORDER BY gain DESC LIMIT {limit}
            WITH {kept}, {_or_doubtful("-gain")} AS cost"""
        return "\n".join([*pricing.early, *pricing.late, top]), pricing.parameters | fields


def _or_doubtful(cost: str) -> str:
    return f"CASE WHEN {cost} >= {DOUBTFUL} THEN {cost} ELSE {DOUBTFUL} END"


def formula_of(comparison: Comparison, prefix: str, native: bool) -> Formula | None:
    if comparison.name == RESERVED["node"] and not isinstance(comparison.metric, SetMetric):
        return None  # To the client they are a set, and to the server a list.
    return comparison.metric.formula(comparison.values, comparison.scale, prefix, native)


def _overlap(comparison: Comparison, value: str, wanted: str, text: Pricing) -> tuple[str, str]:
    """Return a cheap bound and the cost. Cutting each list to the query's items first saves work for each member."""
    union = frozenset().union(*comparison.values)
    text.parameters[f"{value}_union"] = tuple(spellings_of(union) or ())
    items, weight = items_in_cypher(value), comparison.metric.surplus_weight  # type: ignore[attr-defined]
    text.early.append(f"WITH *, [i IN {items} WHERE i IN ${value}_union] AS {value}_hits")
    # A stored list can repeat items. Without a hit, all that matters is whether it is empty.
    once_each = f"reduce(once = [], i IN {value}_hits | CASE WHEN i IN once THEN once ELSE once + [i] END)"
    distinct = f"CASE WHEN size({value}_hits) > 0 THEN COUNT {{ UNWIND {items} AS i RETURN DISTINCT i }}"
    size = f"{distinct} ELSE size({items}) END" if weight else "0"
    text.late.append(f"WITH *, {once_each} AS {value}_once, {size} AS {value}_size")

    def shared(hits: str) -> str:
        return f"reduce(k = 0.0, i IN {hits} | CASE WHEN i IN {wanted}[1] THEN k + 1 ELSE k END)"

    def lacking(hits: str) -> str:
        return f"CASE WHEN {wanted}[0] = 0 THEN 0.0 * size({hits}) ELSE 1 - {shared(hits)} / {wanted}[0] END"

    if not weight:
        return lacking(f"{value}_hits"), lacking(f"{value}_once")
    whole = f"{wanted}[0] + {weight} * ({value}_size - s)"
    return lacking(f"{value}_hits"), (
        f"CASE WHEN {wanted}[0] + {value}_size = 0 THEN 0.0 "
        f"ELSE reduce(s = {shared(f'{value}_once')}, _ IN [0] | 1 - s / ({whole})) END"
    )
