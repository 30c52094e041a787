"""The subgraph that some nodes induce, as a source of its own, so that a solver sees only where a match can lie.

`Part(whole, [2, 5, 9])` has the positions 0, 1 and 2, and `origins[1]` is 5.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arrays import first_of_runs
from ..elements import Elements
from .base import Excerpt, Source


class Part(Source):
    """The subgraph on the sorted `nodes`, renumbered in their order."""

    def __init__(self, whole: Source, nodes: np.ndarray) -> None:
        self.whole = whole
        #: For each node, its position in the whole.
        self.origins = nodes
        self.reused = whole.reused
        self.directed = whole.directed
        self.multigraph = whole.multigraph
        self.arcs, self._edge_arcs = whole.arcs.among(nodes)
        self.nodes = whole.nodes.at(nodes)
        if whole.graph_starts is not None:
            starts = np.searchsorted(nodes, whole.graph_starts) if len(nodes) else np.zeros(1, np.int64)
            self.graph_starts = starts[first_of_runs(starts)]

    @property
    def size(self) -> int:
        return len(self.origins)

    @cached_property
    def names(self) -> list[Hashable]:  # type: ignore[override]
        return self.whole.names_at(self.origins)

    @cached_property
    def position(self) -> dict[Hashable, int]:  # type: ignore[override]
        return dict(zip(self.names, itertools.count()))

    @cached_property
    def edges(self) -> Elements:
        return self.whole.edges.at(self.whole.arcs.edge_of(self._edge_arcs))

    def _edge_key(self, arc: int, tail: int, head: int) -> Hashable:
        return self.whole.edge_name(int(self._edge_arcs[self.arcs.edge_of([arc])[0]]))[2]

    def check_file(self) -> None:
        self.whole.check_file()

    def excerpt(self, nodes: Sequence[int]) -> Excerpt:
        return self.whole.excerpt(self.origins[list(nodes)].tolist())

    def lasting(self, nodes: Iterable[int]) -> Source:
        if self.reused:
            return self
        return Part(self.whole.lasting(self.origins[list(nodes)].tolist()), self.origins)
