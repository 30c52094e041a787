"""The columns of a query, where each match is one row."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np

from ..._language import Pattern, question_of
from ..._results.json_values import json_value
from ..._results.listing import Heading, Listing
from ..._results.match import Match
from ..._results.pattern_listing import column_heading


def headings_of(Q: nx.Graph | Pattern) -> list[Heading]:
    """Return those of ``RETURN``, or else the query nodes and the values that a pattern compares."""
    nodes = [Heading(node, node) for node in Q.nodes]
    if isinstance(Q, nx.Graph):
        return nodes
    question = question_of(Q)
    if question.columns is None:
        return [*nodes, *map(column_heading, question.compared())]
    return list(map(column_heading, question.columns))


def values_of(listing: Listing, heading: Heading) -> list[Any]:
    values = listing.values(heading.variable, heading.attribute)
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def charge_records(match: Match) -> list[dict[str, Any]]:
    return [json_value(charge._asdict()) for charge in match.explain()]
