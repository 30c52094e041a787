"""Ranks candidates in the client, for metrics that Cypher cannot compute. Memory is bounded by the page.

For a callable on `nick`, the server sends pages of ids and nicks, with the cost of the other attributes. The client
adds the callable's price, and keeps only the cheapest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_subgraph_ot._cost.metrics import Comparison
from nx_subgraph_ot._request import GraphRequest

from .._cypher.costs import POSSIBLE, CostProgram
from .._cypher.names import RESERVED, attribute_value, by_id
from .fetched import FetchedGraph

PAGE = 5_000
#: A callable may be slow, so the budget is looked at after so many values.
SLICE = 100
#: A stream keeps at least this many candidates for each query node, so that it is rarely repeated.
KEPT = 2_000


class Stream:
    def __init__(
        self, fetched: FetchedGraph, request: GraphRequest, kind: str, members: Sequence[int], width: int
    ) -> None:
        self._fetched, self._request, self._kind = fetched, request, kind
        self._room = max(KEPT, 8 * width, width + 1)
        #: For each query node (or edge): costs by element id, cheapest first. A relationship is "START_ID END_ID".
        self.best: dict[int, dict[str, float]] = {member: {} for member in members}

    def serves(self, width: int) -> bool:
        return width < self._room or all(len(each) < self._room for each in self.best.values())

    def read(self, start: str, parameters: dict[str, Any], program: CostProgram, weights: Sequence[float]) -> None:
        kind, members, reader = self._kind, list(self.best), self._fetched.reader
        pricing, own = program.clauses(members)
        columns = "".join(
            f", [row IN page | {attribute_value(kind, '(row[0])', each.name)}]" for each in program.unpriced
        )
        name = (
            "elementId(row[0])" if kind == "node" else "elementId(startNode(row[0])) + ' ' + elementId(endNode(row[0]))"
        )
        variable = "n" if kind == "node" else "r"
        # The server holds references to the elements, and reads their values one page at a time.
        query = f"""
            {start} {pricing}
            WITH collect([{variable}, CASE WHEN any(c IN costs WHERE c <> 0) THEN costs END]) AS rows
            UNWIND range(0, size(rows) - 1, {PAGE}) AS first
            WITH rows[first..first + {PAGE}] AS page
            RETURN [row IN page | {name}], [row IN page | row[1]]{columns}"""
        count, nothing = 0, [0.0] * len(members)
        for ids, priced, *values in reader.pages(query, **parameters | own):
            count += len(ids)
            costs = self._prices(ids, values, program.unpriced)
            others = np.array([row or nothing for row in priced]).T
            for member, other in zip(members, others, strict=True):
                allowed = costs[member] < math.inf
                self._offer(
                    member,
                    ids,
                    np.where(allowed, np.where(allowed, costs[member], 0) * weights[member], math.inf) + other,
                )
        if kind == "node":
            reader.streamed_nodes = max(reader.streamed_nodes, count)
        else:
            reader.streamed_relationships = max(reader.streamed_relationships, count)

    def _prices(self, ids: list[str], columns: list[list[Any]], compared: list[Comparison]) -> np.ndarray:
        names = [each.name for each in compared]
        attributes = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        if self._kind == "node" and RESERVED["node"] in names:
            for data in attributes:
                data[RESERVED["node"]] = set(data[RESERVED["node"]])
        slices = []
        for rows in (slice(first, first + SLICE) for first in range(0, len(ids), SLICE)):
            self._fetched.reader.budget.check()
            try:
                slices.append(self._request.costs(self._kind, attributes[rows], ids[rows], compared))
            except ValueError:  # The same error, with the user's names.
                self._request.costs(self._kind, attributes[rows], self._names(ids[rows]), compared)
                raise
        return np.hstack(slices)

    def _offer(self, member: int, ids: list[str], costs: np.ndarray) -> None:
        best = self.best[member]
        limit = next(reversed(best.values())) if len(best) == self._room else POSSIBLE
        for at in np.flatnonzero(costs < limit).tolist():
            best[ids[at]] = min(float(costs[at]), best.get(ids[at], math.inf))
        self.best[member] = dict(sorted(best.items(), key=lambda item: item[1])[: self._room])

    def _names(self, ids: list[str]) -> list[Any]:
        query = f"UNWIND $lists.ids AS id {by_id('n', 'id')} RETURN collect([id, {self._fetched.scope.name('n')}])"
        names = dict(self._fetched.reader.row(query, ids=" ".join(ids).split(" "))[0])
        ends = [tuple(each if names.get(each) is None else names[each] for each in text.split(" ")) for text in ids]
        return [each[0] for each in ends] if self._kind == "node" else ends
