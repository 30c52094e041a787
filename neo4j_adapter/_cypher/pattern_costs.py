"""What a pattern's rows cost, as far as the server can tell: a bound for each ``~``, or the price where it is known.

``a.name ~ 'Tom'`` becomes, in outline:

    WITH *, coalesce($known['s' + n0.name], <bound of n0.name>) AS like0 SKIP 0 WHERE like0 <= $cutoff

`$known` has the exact cost of each name that the client has seen, so each round ranks better than the last.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from nx_subgraph_ot._cost.pattern_pricing import LikenessTerm, Pricing

from .likeness import bound
from .pattern_shape import PatternShape, PendingClause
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
        self._known: dict[int, dict[str, float]] = {id(term): {} for term in pricing.terms}

    def weight(self, term: LikenessTerm) -> float:
        pricing = self._pricing
        return term.share * (pricing.node_weight if term.kind == "node" else pricing.weights[term.variable])

    def learn(self, term: LikenessTerm, elements: Iterable[tuple[str, Any]]) -> None:
        """Price these (element id, value)."""
        known = self._known[id(term)]
        values = {key: value for element, value in elements if (key := _key(element, value)) not in known}
        if values:
            costs = self._price(term, list(values.values()))
            known.update(zip(values, (min(float(cost), FORBIDDEN) for cost in costs), strict=True))

    def known(self, term: LikenessTerm, element: str, value: Any) -> float | None:
        return self._known[id(term)].get(_key(element, value))

    def is_loose(self, term: LikenessTerm) -> bool:
        """Whether the server's bound is so far below the cost that the value is worth sending."""
        return term.metric.has_loose_formula or self._bound(term, "null", "") is None

    def _bound(
        self, term: LikenessTerm, value: str, prefix: str, ceiling: float = 1.0
    ) -> tuple[str, dict[str, Any]] | None:
        compared = term.comparison
        return bound(compared.metric, compared.values[0], compared.scale, value, prefix, self._native, ceiling=ceiling)

    def steps(
        self, symbols: SymbolTable, terms: Sequence[LikenessTerm], all_sent: bool = False, ceiling: float = 1.0
    ) -> tuple[list[PendingClause], list[str]]:
        """Return clauses that bind each term's cost and drop what it forbids, and the names that they bind.

        If the rows are `all_sent` anyway, a loose bound is not worth planning. Above `ceiling`, a bound may be weak.
        """
        names = [f"like{at}" for at in range(len(terms))]
        steps = [self._step(symbols, term, name, all_sent, ceiling) for term, name in zip(terms, names, strict=True)]
        return steps, names

    def _step(
        self, symbols: SymbolTable, term: LikenessTerm, name: str, all_sent: bool, ceiling: float
    ) -> PendingClause:
        value = symbols.value(term.variable, term.key)
        bounded = None if all_sent and self.is_loose(term) else self._bound(term, value, name, ceiling)
        cost, parameters = bounded or ("0.0", {})
        symbols.parameters |= parameters
        if known := self._known[id(term)]:
            element = f"'e' + elementId({symbols.variable(term.variable)})"
            key = f"CASE WHEN {value} IS :: STRING THEN 's' + toStringOrNull({value}) ELSE {element} END"
            cost = f"coalesce({symbols.parameter(known)}[{key}], {cost})"
        most = term.cutoff
        # The barrier keeps the server from computing the bound once for the filter and again for the result.
        return PendingClause(
            [term.variable], f"WITH *, {cost} AS {name} SKIP 0 WHERE {name} <= {symbols.parameter(most + SLACK)}"
        )

    def total(self, symbols: SymbolTable, terms: Sequence[LikenessTerm], names: Sequence[str]) -> list[str]:
        return [f"{symbols.parameter(self.weight(term))} * {name}" for term, name in zip(terms, names, strict=True)]


def _key(element: str, value: Any) -> str:
    return "s" + value if isinstance(value, str) else "e" + element


def presence(symbols: SymbolTable, terms: Iterable[LikenessTerm]) -> list[PendingClause]:
    return [PendingClause([term.variable], f"{symbols.value(term.variable, term.key)} IS NOT NULL") for term in terms]


def extra_edges(symbols: SymbolTable, shape: PatternShape) -> list[str]:
    """What `induced` adds: a charge for each ordered pair with an edge where the pattern has no relationship."""
    pricing = shape.pricing
    pairs = [pair for pair in itertools.product(shape.nodes, repeat=2) if pair not in pricing.joined]
    if not (pricing.extra_weight and pairs):
        return []
    listed = ", ".join(f"[{symbols.variables(pair)}]" for pair in pairs)
    joined = f"WITH pair[0] AS tail, pair[1] AS head WHERE EXISTS {{ MATCH (tail)-[{symbols.types(())}]->(head) }}"
    return [f"{symbols.parameter(pricing.extra_weight)} * COUNT {{ UNWIND [{listed}] AS pair {joined} RETURN 1 }}"]
