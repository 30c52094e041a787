"""The option `radius`: some source node must be within that many hops of all the matched ones.

The ends of the path 1 - 2 - 3 fit a window of radius 1, whose centre is 2. The centre need not be matched.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np

from .._graph.arrays import places_in
from .._language.tree import Relationship
from .context import JoinContext
from .rows import Rows

_BALLS_KEPT = 256


class Windows:
    def __init__(self, context: JoinContext) -> None:
        self._context = context
        self._radius = context.pricing.radius
        self._ball = functools.lru_cache(_BALLS_KEPT)(self._ball_around)

    def are_implied(self, nodes: Sequence[str], links: Iterable[Relationship]) -> bool:
        if self._radius == np.inf or len(nodes) <= 1:
            return True
        graph = nx.Graph((each.start, each.end) for each in links if not each.is_path)
        graph.add_nodes_from(nodes)
        return nx.is_connected(graph) and nx.radius(graph) <= self._radius

    def hold(self, rows: Rows, nodes: Sequence[str]) -> np.ndarray:
        return np.array([self._has_centre(row) for row in rows.images(nodes).tolist()], bool)

    def _has_centre(self, images: list[int]) -> bool:
        self._context.tick()
        centres, *balls = sorted(map(self._ball, images), key=len)
        for ball in balls:
            centres = centres[places_in(ball, centres) >= 0]
        return len(centres) > 0

    def _ball_around(self, node: int) -> np.ndarray:
        paths = self._context.paths(Relationship("", False, "centre", "rim", (), False, self._radius, -1))
        return np.union1d(paths.reach_of(node, True), [node])
