"""Asks the server for the best matches of one tier that the client does not have yet."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._cypher.costs import POSSIBLE, ROUNDING
from .._cypher.stages import Shape, Stages, priced
from .._cypher.terms import Terms
from .._cypher.windows import WindowStages
from .fetched import FetchedGraph
from .priced import PricedRows, Row
from .seeds import Seeds

#: A tier that is asked again looks at so many times the rows, and returns so many times the matches.
ROW_GROWTH, WIDTH_GROWTH = 32, 4
#: Looking for extra edges on this many pairs of nodes counts as one row.
PAIRS_PER_ROW = 4


@dataclass
class Tier:
    shape: Shape
    #: What its matches cost before the server adds to it.
    base: float
    #: None of its unseen matches costs less.
    floor: float
    #: How many matches its next query returns, and how many rows (matches and dead ends) that looks at.
    width: int
    rows: int
    #: If it is searched window by window: how much its missing edges may weigh.
    most_broken: float | None = None
    #: A list of seeds that it has used up.
    spent_seeds: Seeds | None = None
    is_new: bool = True


class RowFetcher:
    def __init__(self, fetched: FetchedGraph, terms: Terms, rows_left: int) -> None:
        self._fetched, self._terms = fetched, terms
        self._request = terms.request
        self.priced = PricedRows(fetched, terms.request)
        #: How many more rows the server may look at.
        self.rows_left = rows_left

    def fetch(self, tier: Tier, stages: Stages | WindowStages, slack: float, **parameters: Any) -> float:
        """Fetch matches that cost up to `slack` above the base. Return the least that the others cost above it."""
        nodes, goal = tier.shape.nodes, self._request.goal
        # If the first rows were not enough, several may have been one result.
        repeats = goal.policy.merges_within_node_set and goal.k != 1 and not tier.is_new
        width = min(tier.width * (WIDTH_GROWTH if repeats else 1), self._fetched.room() // len(nodes))
        if width == 0:
            self.rows_left = 0
            return 0.0
        # With optional nodes, one row decides whether another is listed, so none may hide behind its key.
        by = [] if self._request.query.optional else [nodes.index(node) for node in goal.by]
        pricing, pricing_parameters = priced(self._terms, nodes, stages.cost, "$slack")
        query = f"{stages.start} {stages.rest} WITH * LIMIT $most_rows {pricing} {_best_rows(len(nodes), by)}"
        row_weight = 1 + len(pricing_parameters.get("unjoined", ())) // PAIRS_PER_ROW
        most_rows = min(tier.rows, self.rows_left)
        parameters |= stages.parameters | pricing_parameters | {"seen": self._seen(tier, by), "slack": slack}
        best, looked_at, bounded = self._fetched.reader.row(query, most_rows=most_rows, width=width, **parameters)
        self.rows_left -= looked_at + bounded * (row_weight - 1)

        proposals = [(self._row(nodes, text), cost) for cost, text in best]
        self._fetched.admit(element for row, _ in proposals[:width] for element in row if element is not None)
        taken = _on_first_node_sets(proposals[:width], tier.width) if repeats else proposals[:width]
        self.priced.add([row for row, _ in taken])
        others = [cost for row, cost in proposals if row not in self.priced.costs]
        if by:  # A row that is dearer than it seemed may hide a better one with its key.
            others += [cost for row, cost in taken if self.priced.costs[row] > tier.base + cost + ROUNDING]
        if others:
            tier.width *= WIDTH_GROWTH
        if looked_at == most_rows:
            is_dense = row_weight > 1 and bounded * 2 > looked_at
            tier.rows *= WIDTH_GROWTH if is_dense else ROW_GROWTH
            return 0.0
        return min([slack if slack < POSSIBLE else math.inf, *others])

    def _seen(self, tier: Tier, by: list[int]) -> dict[str, bool]:
        """The tier's rows that are in hand, and the keys on which it cannot improve."""
        nodes, seen = tier.shape.nodes, {}
        for row, cost in self.priced.costs.items():
            ids = [element for node in nodes if (element := row[node]) is not None]
            if len(ids) == len(nodes) == len(row) - row.count(None):
                seen[" ".join(ids)] = True
                if by and cost <= tier.floor + ROUNDING:
                    seen[" ".join(["key", *(ids[at] for at in by)])] = True
        return seen

    def _row(self, nodes: list[int], text: str) -> Row:
        images = dict(zip(nodes, text.split(" "), strict=True))
        return tuple(map(images.get, range(len(self._request.query.nodes))))


def joined_ids(positions: Iterable[int]) -> str:
    """An expression for the element ids of these of `nodes`, as one text, which is quick to decode."""
    return " + ' ' + ".join(f"elementId(nodes[{at}])" for at in positions)


def _best_rows(size: int, by: list[int]) -> str:
    """Clauses that return the best unseen row for each key, the number of rows, and of those that had a cost."""
    key = joined_ids(by) if by else "row"
    is_open = f"AND row IS NOT NULL AND $seen['key ' + {key}] IS NULL" if by else ""
    return f"""
        WITH cost, nodes, CASE WHEN cost <= $slack THEN {joined_ids(range(size))} END AS row
        WITH CASE WHEN $seen[row] IS NULL {is_open} THEN {key} END AS key,
            min([cost, row]) AS best, count(*) AS rows, count(cost) AS bounded
        ORDER BY best[0]
        RETURN collect(CASE WHEN key IS NOT NULL THEN best END)[..$width + 1], sum(rows), sum(bounded)"""


def _on_first_node_sets(proposals: list[tuple[Row, float]], count: int) -> list[tuple[Row, float]]:
    first = set(list(dict.fromkeys(frozenset(row) for row, _ in proposals))[:count])
    return [proposal for proposal in proposals if frozenset(proposal[0]) in first]
