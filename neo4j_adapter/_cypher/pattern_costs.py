"""What a pattern's rows cost, as far as the server can tell: a bound for each ``~``, or the price where it is known.

``a.age ~ 30`` becomes a formula, and ``a.name ~ 'Tom'`` a look-up. In outline:

    WITH *, coalesce($known['s' + n0.name], $floor) AS like0 SKIP 0 WHERE like0 <= $cutoff

`$known` has the exact cost of the best names and of those that the client has seen. No other costs less than `$floor`.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from nx_subgraph_ot._cost.likeness_terms import JointTerm, LikenessTerm, PairTerm
from nx_subgraph_ot._cost.metrics.shared.cypher import let
from nx_subgraph_ot._cost.pattern_pricing import Pricing
from nx_subgraph_ot._cost.time_metric import TIME_METRICS
from nx_subgraph_ot._request import wanting

from .likeness import bound, text_key, text_key_in_cypher
from .pattern_shape import PatternShape, PendingClause, Term, variables_of
from .pattern_symbols import SymbolTable

#: The price of a value that is not allowed.
FORBIDDEN = 9.0
#: Added to a limit, for the server's rounding.
SLACK = 1e-12


class Prices:
    """The exact costs of the values that the client has seen. With them, equal costs tie in the server too."""

    def __init__(
        self, pricing: Pricing, price: Callable[[LikenessTerm, list[Any]], Iterable[float]], native: bool
    ) -> None:
        self._pricing = pricing
        self._price = price
        self._native = native
        self._known: dict[int, dict[str, float]] = defaultdict(dict)
        #: No value that is not known costs less: in the rows of one shape, or with None in all.
        self._floors: dict[tuple[LikenessTerm, PatternShape | None], float] = {}

    def weight(self, term: Term) -> float:
        pricing = self._pricing
        return term.share * (pricing.node_weight if term.kind == "node" else pricing.weights[term.variable])

    def learn(self, term: LikenessTerm, elements: Iterable[tuple[str, Any]]) -> None:
        """Price these (element id, value)."""
        known = self._known[id(term)]
        values = {key: value for element, value in elements if (key := _key(element, value)) not in known}
        if values:
            costs = self._price(term, list(values.values()))
            known.update(zip(values, (min(float(cost), FORBIDDEN) for cost in costs), strict=True))

    def tabulate(
        self, term: LikenessTerm, texts: list[Any], costs: list[float], rest: float, only_in: PatternShape | None = None
    ) -> None:
        """Note the costs of the best texts, and that no other costs less than `rest`."""
        for key, cost in zip(map(text_key, texts), costs, strict=True):
            if key is None:  # Such as a stored embedding. The floor has to cover it.
                rest = min(rest, cost)
            else:
                self._known[id(term)][key] = cost
        self._floors[term, only_in] = max(min(rest, FORBIDDEN), self._floors.get((term, only_in), 0.0))

    def known(self, term: LikenessTerm, element: str, value: Any) -> float | None:
        return self._known[id(term)].get(_key(element, value))

    def is_loose(self, term: LikenessTerm) -> bool:
        """Whether the server's bound is so far below the cost that the value is worth sending."""
        return term.metric.has_loose_formula or self._bound(term, "null", "") is None

    def _bound(self, term: LikenessTerm, value: str, prefix: str) -> tuple[str, dict[str, Any]] | None:
        compared = term.comparison
        return bound(compared.metric, compared.values[0], compared.scale, value, prefix, self._native)

    def steps(
        self, symbols: SymbolTable, shape: PatternShape | None, terms: Sequence[Term]
    ) -> tuple[list[PendingClause], list[str]]:
        """Return clauses that bind each term's cost and drop what it forbids, and the names that they bind.

        With a `shape`, they hold only for its rows.
        """
        names = [f"like{at}" for at in range(len(terms))]
        return [self._step(symbols, shape, term, name) for term, name in zip(terms, names, strict=True)], names

    def _step(self, symbols: SymbolTable, shape: PatternShape | None, term: Term, name: str) -> PendingClause:
        if isinstance(term, JointTerm):
            costs = [self._alternative(symbols, shape, x, f"{name}_{at}") for at, x in enumerate(term.alternatives)]
            least = "CASE WHEN each_ < least_ THEN each_ ELSE least_ END"
            cost, most = f"reduce(least_ = {FORBIDDEN}, each_ IN [{', '.join(costs)}] | {least})", 1.0
        else:
            cost, most = self._cost(symbols, shape, term, name), term.cutoff
        # The barrier keeps the server from computing the bound once for the filter and again for the result.
        clause = f"WITH *, {cost} AS {name} SKIP 0 WHERE {name} <= {symbols.parameter(most + SLACK)}"
        return PendingClause(variables_of(term), clause)

    def _alternative(
        self, symbols: SymbolTable, shape: PatternShape | None, term: LikenessTerm | PairTerm, name: str
    ) -> str:
        """Null where it is forbidden."""
        value = symbols.value(term.variable, term.key)
        if isinstance(term, PairTerm):
            return self._pair(symbols, term, value, name)
        allowed = f"CASE WHEN part_ <= {symbols.parameter(term.cutoff + SLACK)} THEN part_ END"
        return f"CASE WHEN {value} IS NOT NULL THEN {let('part_', self._cost(symbols, shape, term, name), allowed)} END"

    def _pair(self, symbols: SymbolTable, term: PairTerm, value: str, name: str) -> str:
        """The cost of two numbers or two times, as that of their distance in scales. Other values count as 0."""
        wanted, at_one = symbols.value(*term.against), wanting(term, 1.0)
        cost = _of_two_times(symbols, term, value, wanted)
        if at_one is not None and at_one.metric.takes_scale:
            left, right = (f"toFloatOrNull({each})" for each in (value, wanted))
            scale = symbols.parameter(float(at_one.comparison.scale))
            if term.wanting(2.0).comparison.scale != at_one.comparison.scale:  # It grows with the wanted number.
                scale = f"CASE WHEN {right} = 0 THEN 1.0 ELSE abs({right}) * {scale} END"
            found = bound(at_one.metric, 0 * at_one.wanted, 1.0, f"[({left} - {right}) / {scale}, ''][0]", name)
            assert found is not None
            symbols.parameters |= found[1]
            allowed = f"CASE WHEN part_ <= {symbols.parameter(at_one.cutoff + SLACK)} THEN part_ END"
            are_numbers = f"{value} IS :: INTEGER | FLOAT AND {wanted} IS :: INTEGER | FLOAT"
            cost = f"CASE WHEN {are_numbers} THEN {let('part_', found[0], allowed)} ELSE {cost} END"
        return f"CASE WHEN {value} IS NOT NULL AND {wanted} IS NOT NULL THEN {cost} END"

    def _cost(self, symbols: SymbolTable, shape: PatternShape | None, term: LikenessTerm, name: str) -> str:
        value = symbols.value(term.variable, term.key)
        if term.metric.has_loose_formula:
            cost = symbols.parameter(max(self._floors.get((term, each), 0.0) for each in (shape, None)))
        else:
            cost, parameters = self._bound(term, value, name) or ("0.0", {})
            symbols.parameters |= parameters
        if (known := self._known[id(term)]) or term.metric.has_loose_formula:
            key = f"coalesce({text_key_in_cypher(value)}, 'e' + elementId({symbols.variable(term.variable)}))"
            cost = f"coalesce({symbols.parameter(known)}[{key}], {cost})"
        return cost

    def total(self, symbols: SymbolTable, terms: Sequence[Term], names: Sequence[str]) -> list[str]:
        return [f"{symbols.parameter(self.weight(term))} * {name}" for term, name in zip(terms, names, strict=True)]


def _of_two_times(symbols: SymbolTable, term: PairTerm, value: str, wanted: str) -> str:
    """Null where it is forbidden, and 0 for values that are not two times of one kind."""
    costs, cutoff = [], 1.0
    for metric in TIME_METRICS.values():
        fixed = wanting(term, metric.example)
        if fixed is not None and fixed.metric.takes_scale:
            scale, cutoff = symbols.parameter(float(fixed.comparison.scale)), fixed.cutoff
            costs.append(metric.cost_in_cypher(value, metric.in_cypher(wanted), scale))
    if not costs:
        return "0.0"
    allowed = f"CASE WHEN part_ <= {symbols.parameter(cutoff + SLACK)} THEN part_ END"
    cost = let("part_", f"coalesce({', '.join(costs)}, 0.0)", allowed)
    return f"CASE WHEN {value} IS :: STRING THEN 0.0 ELSE {cost} END"


def _key(element: str, value: Any) -> str:
    return text_key(value) or "e" + element


def presence(symbols: SymbolTable, terms: Iterable[Term]) -> list[PendingClause]:
    plain = [term for term in terms if isinstance(term, LikenessTerm)]
    return [PendingClause([term.variable], f"{symbols.value(term.variable, term.key)} IS NOT NULL") for term in plain]


def extra_edges(symbols: SymbolTable, shape: PatternShape) -> list[str]:
    """What `induced` adds: a charge for each ordered pair with an edge where the pattern has no relationship."""
    pricing = shape.pricing
    pairs = [pair for pair in itertools.product(shape.nodes, repeat=2) if pair not in pricing.joined]
    if not (pricing.extra_weight and pairs):
        return []
    listed = ", ".join(f"[{symbols.variables(pair)}]" for pair in pairs)
    joined = f"WITH pair[0] AS tail, pair[1] AS head WHERE EXISTS {{ MATCH (tail)-[{symbols.types(())}]->(head) }}"
    return [f"{symbols.parameter(pricing.extra_weight)} * COUNT {{ UNWIND [{listed}] AS pair {joined} RETURN 1 }}"]
