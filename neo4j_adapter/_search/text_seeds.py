"""Seeds for a query node that wants a text: the nodes that have the stored values most like it.

    MATCH (n:Person) WITH n WHERE n.name IN $values WITH n, $costs[n.name] AS cost ORDER BY cost LIMIT 10

A value that does not fit the metric comes first, so that the client reports it as it does in memory.
"""

from __future__ import annotations

import math
from typing import Any

from .._cypher.likeness import text_key, text_key_in_cypher
from .._cypher.names import attribute_value
from .._cypher.terms import Likeness
from .._temporal import holds_temporal_text
from .fetched import FetchedGraph
from .ranker import Start
from .texts import TextRanking, holders_of

#: Nodes with more values than this are not looked up, but read in a scan.
MOST_VALUES = 20_000


class TextSeeds:
    def __init__(self, fetched: FetchedGraph, text: Likeness, labels: list[tuple[str, ...]]) -> None:
        self._fetched, self._text = fetched, text
        self._holders = holders_of(fetched, "node", labels)
        self._value = attribute_value("node", "x", text.comparison.name)
        ceiling = text.comparison.limit
        self._ranking = TextRanking.stored(fetched, text.as_term(), ceiling, self._holders, self._value)
        self.rounds = 0
        #: Whether a longer list would raise the floor no further.
        self.is_spent = False

    def more(self, start: Start, width: int) -> tuple[list[str], float]:
        """Return the best `width` nodes of `start`, and the least that the text adds to the cost of any other."""
        fetched, best = self._fetched, self._ranking.best(width, enough=None if self.rounds else 1)
        self.rounds += 1
        value = attribute_value("node", "n", self._text.comparison.name)
        query = f"""
            {start.clauses} WITH n WHERE {value} IN $lists.values
            WITH n, coalesce($costs[{text_key_in_cypher(value)}], -1.0) AS cost ORDER BY cost LIMIT $width + 1
            RETURN collect(elementId(n))[..$width], collect(cost)[$width]"""
        ids, next_cost = fetched.reader.row(
            query,
            values=best.values + self._misfits()[:width],
            costs={key: cost for key, cost in zip(map(text_key, best.values), best.costs, strict=True) if key},
            width=fetched.allowance(width),
            **start.parameters,
        )
        fetched.admit(ids)
        has_more = next_cost is not None or self._ranking.has_more_than(len(best.values))
        self.is_spent = not has_more or width > MOST_VALUES
        rest = best.rest if next_cost is None else next_cost
        return ids, math.inf if rest == math.inf else self._text.weighted(rest)

    def _misfits(self) -> list[Any]:
        fetched, metric, wanted = self._fetched, self._text.comparison.metric, self._text.wanted
        column = fetched.value_lists().whole(fetched.reader, self._holders, self._value)
        if column is None:
            return []
        others = column.kept("no texts", lambda: [each for each in column.distinct() if not isinstance(each, str)])
        misfits = column.kept(("misfits", metric.name), lambda: [e for e in others if not metric.fits(e, wanted)])
        return [each for each in misfits if not holds_temporal_text(each)]  # The driver cannot send those back.
