"""Where a query node's candidates come from: a seek, if a pin or an index allows one, or else a scan."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from nx_subgraph_ot._cost.query import Query

from .._cypher.names import RESERVED, by_id, quoted, stored_name
from .fetched import FetchedGraph

#: Seeks are told apart by their number of hits, up to this many.
_MOST_COUNTED = 1000


class Start(NamedTuple):
    #: Clauses that bind `n` to each candidate, and their parameters.
    clauses: str
    parameters: dict[str, Any]
    #: The least node_cost of an allowed node that the clauses miss.
    missed: float = math.inf
    hits: int = 1


def scan(fetched: FetchedGraph) -> Start:
    return Start(f"MATCH {fetched.scope.node('n')}", {})


def seeks(fetched: FetchedGraph, query: Query, pins: Mapping[int, str]) -> dict[int, Start]:
    """Return a start for each query node that has a seek."""
    starts = {node: Start(by_id("n", "$pin"), {"pin": element}) for node, element in pins.items()}
    if starts and query.own_radius < math.inf:
        return starts
    for comparison in query.node_comparisons:
        stored = stored_name("node", comparison.name)
        if not comparison.required or stored is None or not (labels := fetched.indexed_labels(stored)):
            continue
        for node, value in zip(comparison.holders, comparison.values, strict=True):
            if node in starts or (
                comparison.metric.server_index == "VECTOR" and len(value) > 1
            ):  # It may be a native VECTOR.
                continue
            if found := comparison.metric.lookup(value, f"n.{quoted(stored)}", "sought"):
                start = _index_seek(fetched, labels, *found)
                if start.missed == 0:
                    start = start._replace(missed=_cost_of_lacking(query, node, labels))
                starts[node] = start
    return starts


def _index_seek(fetched: FetchedGraph, labels: list[str], condition: str, parameters: dict[str, Any]) -> Start:
    scope = fetched.scope
    covered = scope.labels is not None and set(scope.labels) <= set(labels)
    branches = [f"MATCH (n:{quoted(label)}) WHERE {condition} RETURN n" for label in labels]
    if covered and scope.labels:
        branches = [branch for branch, label in zip(branches, labels, strict=True) if label in scope.labels]
    clauses = f"CALL () {{ {' UNION '.join(branches)} }} WITH n WHERE {scope.holds('n')}"
    # These counts are look-ups. If one label has every node, its index misses none.
    counts = [f"COUNT {{ MATCH (n{label}) }}" for label in ["", *(f":{quoted(label)}" for label in labels)]]
    hits, (everything, *labelled) = fetched.reader.row(
        f"{clauses} WITH n LIMIT {_MOST_COUNTED} WITH count(n) AS hits RETURN hits, [{', '.join(counts)}]",
        **parameters,
    )
    return Start(clauses, parameters, math.inf if covered or everything in labelled else 0.0, hits)


def _cost_of_lacking(query: Query, node: int, labels: list[str]) -> float:
    """The least that a source node with none of `labels` costs for this query node."""
    for comparison in query.node_comparisons:
        if comparison.name == RESERVED["node"] and comparison.metric.name == "subset" and node in comparison.holders:
            wanted = comparison.values[comparison.holders.index(node)]
            if lacking := len(wanted & set(labels)):
                return math.inf if comparison.required else float(comparison.shares[node]) * lacking / len(wanted)
    return 0.0
