"""Copies NetworkX graphs into arrays and columns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..arcs import Arcs
from ..arrays import starts_of
from ..columns.packing import packed, packed_dicts
from .graph import GraphSource
from .prepared import PreparedSource


def snapshot(source: GraphSource) -> PreparedSource:
    return PreparedSource(
        list(source.names),
        source.arcs,
        packed_dicts(source.nodes.dicts(range(source.size))),
        packed_dicts(source.edge_dicts()),
        multigraph=source.multigraph,
        keys=packed(source.edge_keys()) if source.multigraph else None,
    )


def snapshot_of_collection(graphs: Mapping[Hashable, nx.Graph]) -> PreparedSource:
    """Put the graphs side by side. Beside a multigraph, the edges of a simple graph have the key 0."""
    directed = _common_direction(graphs)
    multigraph = any(G.is_multigraph() for G in graphs.values())
    names: list[Hashable] = []
    node_dicts: list[Mapping[Any, Any]] = []
    edge_dicts: list[Mapping[Any, Any]] = []
    keys: list[Hashable] = []
    starts = [np.zeros(1, np.int64)]
    heads = [np.zeros(0, np.int32)]
    arc_count = 0
    parallel = False
    for key, G in graphs.items():
        source = GraphSource(G)
        starts.append(source.arcs.starts[1:] + arc_count)
        heads.append(source.arcs.heads + np.int32(len(names)))
        arc_count += len(source.arcs)
        parallel |= source.arcs.parallel
        names += [(key, name) for name in source.names]
        node_dicts += source.nodes.dicts(range(source.size))
        edge_dicts += source.edge_dicts()
        if multigraph:
            keys += source.edge_keys() if source.multigraph else [0] * source.arcs.edge_count
    return PreparedSource(
        names,
        Arcs(np.concatenate(starts), np.concatenate(heads), directed=directed, parallel=parallel),
        packed_dicts(node_dicts),
        packed_dicts(edge_dicts),
        multigraph=multigraph,
        keys=packed(keys) if multigraph else None,
        graph_starts=starts_of(np.array([len(G) for G in graphs.values()], np.int64)),
    )


def _common_direction(graphs: Mapping[Hashable, Any]) -> bool:
    first_by_direction: dict[bool, Hashable] = {}
    for key, G in graphs.items():
        if not isinstance(G, nx.Graph):
            raise TypeError(
                f"GraphIndex takes a NetworkX graph, or a list or a dict of them, but item {key!r} is a "
                f"{type(G).__name__}; for a table of edges use GraphIndex.from_tables"
            )
        first_by_direction.setdefault(G.is_directed(), key)
    if len(first_by_direction) == 2:
        raise ValueError(
            f"graph {first_by_direction[True]!r} of the collection is directed and graph {first_by_direction[False]!r} "
            "is not; convert one kind with to_undirected() or to_directed(), or make an index for each kind"
        )
    return True in first_by_direction
