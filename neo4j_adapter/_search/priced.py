"""Mappings that the server has listed, fetched and priced exactly.

The server knows only lower bounds. For its row (id of Ann, id of Bob), one query brings both nodes and the
relationships between them, and the core prices that small graph as it would in memory.
"""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from nx_subgraph_ot._request import GraphRequest, Solution, judge

from .fetched import FetchedGraph

#: An element id for each query node.
Row = tuple[str, ...]


def priced_rows(fetched: FetchedGraph, request: GraphRequest, rows: Sequence[Row], graph: nx.MultiDiGraph) -> Solution:
    """Return the ranking among these rows. They are fetched into the empty `graph`."""
    if not rows:
        return request.no_solution()
    place = {element: at for at, element in enumerate(dict.fromkeys(element for row in rows for element in row))}
    pairs = dict.fromkeys((u, v) for row in rows for u in row for v in row)
    fetched.add_to(graph, list(place), list(pairs))
    return judge(request, graph, np.array([[place[element] for element in row] for row in rows], np.int32))[0]
