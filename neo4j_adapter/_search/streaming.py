"""Ranks candidates in the client, for metrics that Cypher cannot compute. Memory is bounded by the page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nx_subgraph_ot._cost.metrics import Comparison
from nx_subgraph_ot._request import GraphRequest

from .._cypher.costs import POSSIBLE
from .._cypher.links import LinkPrices, Links, price_key
from .._cypher.names import RESERVED, attribute_value, by_id
from .fetched import FetchedGraph
from .ranker import BeamSeeds, Ranked, Ranker, above, ranked, seeds_by_own_cost
from .starts import Start, scan

PAGE = 5_000
#: A callable may be slow, so the budget is looked at after so many values.
SLICE = 100
#: One stream of the whole graph keeps at least this many candidates for each query node, so that it is rarely repeated.
KEPT = 2_000


class _Best:
    """The cheapest `room` distinct nodes offered so far."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._costs: dict[str, float] = {}

    def offer(self, ids: list[str], costs: np.ndarray, limit: float) -> None:
        best = self._costs
        if len(best) == self._room:
            limit = min(limit, math.nextafter(next(reversed(best.values())), -math.inf))
        for at in np.flatnonzero(costs <= min(limit, POSSIBLE)).tolist():
            best[ids[at]] = min(float(costs[at]), best.get(ids[at], math.inf))
        self._costs = dict(sorted(best.items(), key=lambda item: item[1])[: self._room])

    def serves(self, width: int) -> bool:
        return width < self._room or len(self._costs) < self._room

    def first(self, width: int, beyond: float) -> Ranked:
        return ranked(list(self._costs)[:width], list(self._costs.values()), beyond)


class StreamingRanker(Ranker):
    def __init__(self, fetched: FetchedGraph, request: GraphRequest, pins: Mapping[int, str], weight: float) -> None:
        super().__init__(fetched, request, pins, weight)
        self._scanned: dict[int, _Best] = {}

    def survey(self, members: Sequence[int], width: int) -> tuple[dict[int, Ranked], dict[int, Ranked]]:
        lists = self.cheapest(members, width, scan(self.fetched))
        return lists, lists

    def cheapest(self, members: Sequence[int], width: int, start: Start) -> dict[int, Ranked]:
        whole_graph = start == scan(self.fetched)
        best = self._scanned if whole_graph else {}
        if not all(node in best and best[node].serves(width) for node in members):
            best |= {node: _Best(max(KEPT, 8 * width)) for node in members}
            count = 0
            for ids, costs in self._pages(start.clauses, members, "[]", start.parameters):
                count += len(ids)
                if not whole_graph:
                    self.fetched.reader.nodes.update(ids)
                for node, row in zip(members, costs, strict=True):
                    best[node].offer(ids, row, math.inf)
            if whole_graph:
                self.fetched.reader.streamed_nodes = count
        return self._admitted({node: best[node] for node in members}, width, math.inf)

    def seeds(self, node: int, start: Start, width: int, slack: float) -> BeamSeeds:
        return seeds_by_own_cost(self.cheapest([node], width, start)[node], self.floors[node], self.links.least_break)

    def extend(
        self, node: int, frontier: Ranked, children: Sequence[int], width: int, slack: float
    ) -> dict[int, Ranked]:
        on_links, parameters = self.links.clauses(node, children)
        clauses = (
            f"UNWIND $lists.frontier AS row {by_id('v', 'row[0]')} {self.fetched.scope.neighbours('v')} {on_links}"
        )
        parameters["frontier"] = list(zip(frontier.ids, frontier.costs, strict=True))
        best = {child: _Best(width + 1) for child in children}
        for ids, costs in self._pages(clauses, children, "[cost IN link_costs | cost + row[1]]", parameters):
            self.fetched.reader.nodes.update(ids)
            for child, row in zip(children, costs, strict=True):
                best[child].offer(ids, row - self.floors[child], slack)
        return self._admitted(best, width, above(slack))

    def _admitted(self, best: dict[int, _Best], width: int, beyond: float) -> dict[int, Ranked]:
        width = self.fetched.allowance(width, len(best))
        lists = {node: each.first(width, beyond) for node, each in best.items()}
        self.fetched.admit(element for each in lists.values() for element in each.ids)
        return lists

    def _pages(
        self, source: str, members: Sequence[int], surcharges: str, parameters: dict[str, Any]
    ) -> Iterator[tuple[list[str], np.ndarray]]:
        """Yield the nodes `n` that `source` binds, with a row of costs for each member, `surcharges` included."""
        streamed = self.nodes.unpriced
        on_nodes, node_parameters = self.nodes.clauses(members, "costs")
        columns = "".join(f", [row IN page | {attribute_value('node', '(row[0])', each.name)}]" for each in streamed)
        # The server holds references to the nodes, and reads their values one page at a time.
        query = f"""
            {source} {on_nodes}
            WITH n, costs, {surcharges} AS more
            WITH n, [j IN range(0, size(costs) - 1) | costs[j] + coalesce(more[j], 0)] AS costs
            WITH collect([n, CASE WHEN any(cost IN costs WHERE cost <> 0) THEN costs END]) AS rows
            UNWIND range(0, size(rows) - 1, {PAGE}) AS first
            WITH rows[first..first + {PAGE}] AS page
            RETURN [row IN page | elementId(row[0])], [row IN page | row[1]]{columns}"""
        nothing = [0.0] * len(members)
        for ids, priced, *values in self.fetched.reader.pages(query, **parameters | node_parameters):
            names = [each.name for each in streamed]
            attributes = [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
            if RESERVED["node"] in names:
                for data in attributes:
                    data[RESERVED["node"]] = set(data[RESERVED["node"]])
            try:
                costs = _costs(self.fetched, self.request, "node", attributes, ids, streamed)[list(members)]
            except ValueError:
                self.request.costs("node", attributes, self._names(ids), streamed)  # The same, by the user's names.
                raise
            costs = np.where(np.isinf(costs), np.inf, np.nan_to_num(costs, posinf=0) * self.weight)
            yield ids, costs + (np.array([row or nothing for row in priced]).T if any(priced) else 0)

    def _names(self, ids: list[str]) -> list[Any]:
        query = f"UNWIND $lists.ids AS id {by_id('n', 'id')} RETURN collect([id, {self.fetched.scope.name('n')}])"
        names = dict(self.fetched.reader.row(query, ids=ids)[0])
        return [element if names.get(element) is None else names[element] for element in ids]


def _costs(
    fetched: FetchedGraph,
    request: GraphRequest,
    kind: str,
    attributes: list[dict[Any, Any]],
    ids: list[str],
    compared: Sequence[Comparison],
) -> np.ndarray:
    slices = []
    for first in range(0, max(len(ids), 1), SLICE):
        fetched.reader.budget.check()
        slices.append(request.costs(kind, attributes[first : first + SLICE], ids[first : first + SLICE], compared))
    return np.hstack(slices)


def price_relationships(fetched: FetchedGraph, request: GraphRequest, links: Links) -> None:
    """Stream the relationship attributes that Cypher cannot price, so that the server can look their costs up."""
    links.prices += [(comparison, _prices(fetched, request, comparison)) for comparison in links.unpriced]
    links.unpriced = []


def _prices(fetched: FetchedGraph, request: GraphRequest, comparison: Comparison) -> list[LinkPrices]:
    scope, value = fetched.scope, attribute_value("edge", "r", comparison.name)
    query = f"""
        MATCH {scope.node("a")}-{scope.relationship("r")}->(b) WHERE {scope.holds("b")} AND {value} IS NOT NULL
        WITH {price_key(value)} AS key, min(r) AS example
        WITH collect(example) AS rows
        UNWIND range(0, size(rows) - 1, {PAGE}) AS first
        RETURN [r IN rows[first..first + {PAGE}] | [elementId(r), {price_key(value)}, {value}]]"""
    best, count = [_Best(KEPT) for _ in request.query.edges], 0
    for (page,) in fetched.reader.pages(query):
        ids, keys, values = map(list, zip(*page, strict=True))
        costs = _costs(fetched, request, "edge", [{comparison.name: each} for each in values], ids, [comparison])
        for edge in comparison.holders:
            best[edge].offer(keys, costs[edge], math.inf)
        count += len(page)
    fetched.reader.streamed_relationships = max(fetched.reader.streamed_relationships, count)
    prices = []
    for each, share in zip(best, map(float, comparison.shares), strict=True):
        listed = each.first(KEPT - 1, share)
        prices.append(LinkPrices(dict(zip(listed.ids, listed.costs, strict=True)), listed.rest, share))
    return prices


def ranker_for(fetched: FetchedGraph, request: GraphRequest, pins: Mapping[int, str], weight: float) -> Ranker:
    ranker = Ranker(fetched, request, pins, weight)
    return StreamingRanker(fetched, request, pins, weight) if ranker.nodes.unpriced else ranker
