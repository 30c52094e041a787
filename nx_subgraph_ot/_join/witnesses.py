"""A shortest path for each path of each match, by the names of its edges."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._solvers.problem import UNMATCHED
from .context import JoinContext

Walk = tuple[tuple[Any, ...], ...]


def paths_of(context: JoinContext, images: np.ndarray) -> dict[str, list[Walk | None]]:
    source = context.source
    nodes = context.question.nodes
    name_of = functools.cache(source.edge_name)

    def named(start: int, arcs: tuple[int, ...]) -> Walk:
        if source.directed:
            return tuple(map(name_of, arcs))
        edges = []
        here = source.names[start]
        for u, v, *key in map(name_of, arcs):  # An undirected edge is named in the direction of travel.
            edges.append((u, v, *key) if u == here else (v, u, *key))
            here = edges[-1][1]
        return tuple(edges)

    paths: dict[str, list[Walk | None]] = {}
    for each in context.question.relationships:
        if each.is_path:
            starts, ends = images[:, nodes.index(each.start)], images[:, nodes.index(each.end)]
            rows = ((starts != UNMATCHED) & (ends != UNMATCHED)).nonzero()[0]
            paths[each.variable] = [None] * len(images)
            for row, arcs in zip(rows.tolist(), context.paths(each).shortest(starts[rows], ends[rows]), strict=True):
                paths[each.variable][row] = named(int(starts[row]), arcs)
    return paths
