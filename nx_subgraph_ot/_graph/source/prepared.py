"""The source inside a `GraphIndex`: arrays and columns that never change."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arcs import Arcs
from ..arrays import Positions, places_in
from ..columns import Column
from ..columns.records import Columns
from ..elements import Elements
from .base import Excerpt, Source
from .names import Names, PositionOf


class File(Protocol):
    path: str
    #: The same for two files with the same content.
    digest: str

    def check_unchanged(self) -> None: ...


class PreparedSource(Source):
    reused = True
    #: The file that it is mapped from.
    file: File | None = None

    def __init__(
        self,
        names: list[Hashable] | Names,
        arcs: Arcs,
        node_columns: Columns,
        edge_columns: Columns,
        *,
        multigraph: bool,
        keys: Column | None = None,
        graph_starts: np.ndarray | None = None,
    ) -> None:
        """Without `keys`, the edges between two nodes of a multigraph have the keys 0, 1, ..."""
        self.names = names
        self.arcs = arcs
        self.node_columns = node_columns
        self.edge_columns = edge_columns
        self.directed = arcs.directed
        self.multigraph = multigraph
        self.keys = keys
        self.graph_starts = graph_starts
        self.nodes = Elements(node_columns, "node", names.__getitem__, reused=True)
        self.edges = Elements(edge_columns, "edge", lambda edge: _ends_by_name(names, arcs, edge), reused=True)

    @cached_property
    def position(self) -> Mapping[Hashable, int]:
        if isinstance(self.names, Names):
            return PositionOf(self.names)
        return dict(zip(self.names, itertools.count()))

    def names_at(self, positions: Positions) -> list[Hashable]:
        if isinstance(self.names, Names):
            return self.names.column.values(positions)
        return super().names_at(positions)

    def name_array(self, positions: np.ndarray) -> np.ndarray:
        if isinstance(self.names, Names) and self.names.integers is not None:
            return self.names.integers[positions]
        return super().name_array(positions)

    def _edge_key(self, arc: int, tail: int, head: int) -> Hashable:
        if self.keys is None:
            return int(arc) - self.arcs.between(tail, head).start
        return self.keys.values(self.arcs.edge_of([arc]))[0]

    def excerpt(self, nodes: Sequence[int]) -> Excerpt:
        positions = np.array(nodes, np.intp)
        arcs, tails, heads = self._arcs_among(positions)
        names = self.names_at(positions)
        edges = self.arcs.edge_of(arcs)
        fields: list[Iterable[Any]] = [map(names.__getitem__, ends.tolist()) for ends in (tails, heads)]
        if self.keys is not None:
            fields.append(self.keys.values(edges))
        elif self.multigraph:
            pairs = tails * len(positions) + heads
            fields.append((np.arange(len(pairs)) - np.searchsorted(pairs, pairs)).tolist())
        node_items = list(zip(names, self.nodes.dicts(positions), strict=True))
        edge_items = list(zip(*fields, self.edges.dicts(edges), strict=True))
        return Excerpt(self.directed, self.multigraph, node_items, edge_items)

    def _arcs_among(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return an arc for each edge, with the places of its ends in `positions`, sorted by those."""
        arcs, tails, heads = self.arcs.out_of(positions)
        order = np.argsort(positions)
        heads = np.append(order, -1)[places_in(positions[order], heads)]
        inside = np.flatnonzero(heads >= (0 if self.directed else tails))
        inside = inside[np.lexsort((heads[inside], tails[inside]))]
        return arcs[inside], tails[inside], heads[inside]

    def check_file(self) -> None:
        if self.file is not None:
            self.file.check_unchanged()

    def lasting(self, nodes: Iterable[int]) -> Source:
        return self


def _ends_by_name(names: Sequence[Hashable], arcs: Arcs, edge: int) -> tuple[Hashable, ...]:
    return tuple(names[end] for end in arcs.ends_of_one(arcs.arc_of(edge)))
