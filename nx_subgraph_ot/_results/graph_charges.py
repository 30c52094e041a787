"""The charges of a query graph's match: its cost, taken apart by node, edge and attribute.

With 2 nodes and `alpha` 0.5 a node weighs 0.25. If it has a name and an age of equal weight, a wrong name is a charge
of 0.25 * 0.5 * 1.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._cost.element_costs import attribute_costs, layout_of
from .._cost.metrics import Comparison
from .._cost.query import Query
from .._graph.elements import Elements
from .._graph.values import detached
from .._solvers.cached_property import cached_property
from .._solvers.weights import Weights
from .charges import DIRECTION, EXTRA_EDGE, MISSING_EDGE, PATH, UNMATCHED_ELEMENT, Charge, EdgeName, Found, extra_costs
from .match import Match


class _Wishes:
    """What the query's nodes, or its edges, ask for. It is a copy, since the user may go on to edit the query."""

    def __init__(self, kind: str, names: Sequence[Hashable], comparisons: Sequence[Comparison]) -> None:
        self._kind = kind
        self._names = names
        self._copies = [(each, detached(each.raw), detached(each.values)) for each in comparisons]
        self._prices: dict[Any, float] = {}

    @cached_property
    def _by_element(self) -> list[list[Comparison]]:
        """For each element, a comparison with its value alone for each of its attributes."""
        wishes: list[list[Comparison]] = [[] for _ in self._names]
        for each, raw, values in self._copies:
            for at, holder in enumerate(each.holders):
                own, shares = slice(at, at + 1), [each.shares[holder]]
                wishes[holder].append(replace(each, holders=[0], values=values[own], raw=raw[own], shares=shares))
        return wishes

    def fits(self, element: int, attribute: Hashable, data: Mapping[Any, Any]) -> bool:
        wishes = (each for each in self._by_element[element] if each.name == attribute)
        return not any(self._price(element, each, data.get(attribute)) for each in wishes)

    def charges(self, element: int, data: Mapping[Any, Any], weight: float) -> Iterator[Charge]:
        for each in self._by_element[element]:
            cost = weight * each.shares[0] * self._price(element, each, data.get(each.name))
            yield Charge(self._names[element], each.name, each.raw[0], data.get(each.name), cost)

    def _price(self, element: int, wish: Comparison, value: Any) -> float:
        # A pickle of a ranking explains every match, and most of them meet the same few values.
        key = (element, wish.name, type(value), value) if type(value) in (str, int, float, type(None)) else None
        if key in self._prices:
            return self._prices[key]
        one = Elements([{wish.name: value}], self._kind, lambda _: "?", reused=False)
        layout = layout_of(one, wish)
        price = float(attribute_costs(one, wish, layout)[0, 0 if layout.classes is None else layout.classes[0]])
        if key is not None:
            self._prices[key] = price
        return price


class GraphTariff:
    """It holds nothing of the source, so a match does not keep that alive."""

    def __init__(self, query: Query, alpha: float, directed: bool, induced: bool) -> None:
        self._nodes, self._edges, self._ends = query.nodes, query.edges, query.ends
        self._of_nodes = _Wishes("node", query.nodes, query.node_comparisons)
        self._of_edges = _Wishes("edge", query.edges, query.edge_comparisons)
        self._alpha = alpha
        self._directed = directed
        self._induced = induced

    @cached_property
    def _weights(self) -> Weights:
        return Weights(self._alpha, len(self._nodes), self._directed, ((u, v, True) for u, v in self._ends))

    def __call__(self, match: Match) -> Iterator[Charge]:
        found, weights = Found(match._excerpt), self._weights
        for at, node in enumerate(self._nodes):
            if node not in match.mapping:
                yield Charge(node, UNMATCHED_ELEMENT, None, None, weights.node)
            elif match.node_costs[node]:
                yield from self._of_nodes.charges(at, found.nodes[match.mapping[node]], weights.node)
        if not match.structure_cost:
            return
        extra = extra_costs(match.extra_edges, weights.pair, self._directed) if self._induced else {}
        taken = set(match.edges.values())
        for at in range(len(self._edges)):
            yield from self._edge_charges(at, match, found, extra, taken)
        node_at = {image: node for node, image in match.mapping.items()}
        for edge, cost in extra.items():
            yield Charge((node_at[edge[0]], node_at[edge[1]]), EXTRA_EDGE, None, edge, cost)

    def _edge_charges(
        self, at: int, match: Match, found: Found, extra: dict[EdgeName, float], taken: set[EdgeName]
    ) -> Iterator[Charge]:
        """The charges of one query edge. If it is there the other way round, that edge is `taken`, and not `extra`."""
        edge, weight = self._edges[at], self._weights.edges[at]
        if path := (match._paths or {}).get(edge):
            ends = match.mapping[edge[0]], match.mapping[edge[1]]
            yield Charge(edge, PATH, ends, match.edges[edge], weight * (1 - 1 / len(path)))
            for data in path:
                yield from self._of_edges.charges(at, data, weight / len(path) ** 2)
            return
        if edge in match.edges:
            yield from self._of_edges.charges(at, found.edge(match.edges[edge]), weight)
            return
        if edge[0] not in match.mapping or edge[1] not in match.mapping:
            yield Charge(edge, UNMATCHED_ELEMENT, None, None, weight)
            return
        tail, head = match.mapping[edge[0]], match.mapping[edge[1]]
        for other, data in found.between(head, tail).items() if self._directed else ():
            if other not in taken and self._of_edges.fits(at, "type", data):
                taken.add(other)
                yield Charge(edge, DIRECTION, (tail, head), other, weight + extra.pop(other, 0.0))
                return
        yield Charge(edge, MISSING_EDGE, (tail, head), None, weight)
