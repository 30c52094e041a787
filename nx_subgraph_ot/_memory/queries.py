"""Plain Cypher against a source in memory."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import SearchLimitError, fault
from .._graph.columns import Column, Objects
from .._graph.references import attribute_name
from .._graph.source import Source
from .._join.columns import compacted
from .._language.meaning import Undefined, as_value, labels_of
from .._language.query_clauses import read_query
from .._query import answer
from .._request.request import Holders
from .._results.rows import Table
from .._solvers.clock import Clock


def run(source: Source, text: str, parameters: Mapping[str, Any], clock: Clock) -> Table:
    def tick() -> None:
        if clock.expired():
            raise fault(SearchLimitError, clock.limit, " was reached before all rows were found; raise the limit")

    query = read_query(text, {name: as_value(value) for name, value in parameters.items()})
    try:
        return Table(list(query.columns), answer(source, query, tick))
    except Undefined as error:
        raise ValueError(f"the query fails on a value: {error}") from None


def distinct_values(source: Source, holders: Holders, key: str | None) -> Column:
    elements = source.nodes if holders.kind == "node" else source.edges
    codes, distinct = elements.column("type" if key is None else attribute_name(holders.kind, key)).coded
    if holders.choices:
        groups, names = elements.column("labels" if holders.kind == "node" else "type").coded
        fits = [all(any(name in labels_of(each) for name in choice) for choice in holders.choices) for each in names]
        codes = codes[np.array([*fits, False])[groups]]
    return Objects([distinct[code] for code in compacted(codes[codes >= 0], len(distinct))[0].tolist()])
