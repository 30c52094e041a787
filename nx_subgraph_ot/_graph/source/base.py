"""`Source`: the graph that is searched, as the one interface that every search in memory reads.

Searches work on positions, 0 to `size` - 1, and only results have names: for the nodes "ann" and "bob",
`position["bob"]` is 1 and `names_at([1, 0])` is ["bob", "ann"].
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._solvers.problem import Adjacency
from ..arcs import Arcs
from ..arrays import Keeper, Positions, as_list
from ..bundles import Bundles, bundle_source
from ..elements import Elements


class Excerpt(NamedTuple):
    """Some nodes and the edges among them. The attribute dicts may be shared: do not change them."""

    directed: bool
    multigraph: bool
    #: (name, attributes)
    nodes: list[tuple[Hashable, Mapping[Any, Any]]]
    #: (u, v, attributes), or (u, v, key, attributes) in a multigraph.
    edges: list[tuple[Any, ...]]


class Source(Keeper, ABC):
    """A graph whose nodes are the positions 0 to `size` - 1. Threads can share it."""

    directed: bool
    multigraph: bool
    #: Whether it belongs to an index: it never changes, and it pays to build for later queries.
    reused: bool
    names: Sequence[Hashable]
    position: Mapping[Hashable, int]
    arcs: Arcs
    nodes: Elements
    #: By the positions in `Arcs.edge`.
    edges: Elements
    #: In a collection, the nodes of graph `g` are `graph_starts[g]:graph_starts[g + 1]`.
    graph_starts: np.ndarray | None = None

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def graph_of(self) -> np.ndarray | None:
        """In a collection, the number of each node's graph. It never falls."""
        starts = self.graph_starts
        if starts is None:
            return None
        return self.kept("graph of", lambda: np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts)))

    def check_file(self) -> None:
        """Raise if the arrays are mapped from a file that has changed: reading them could kill the process."""

    def names_at(self, positions: Positions) -> list[Hashable]:
        return list(map(self.names.__getitem__, as_list(positions)))

    def name_array(self, positions: np.ndarray) -> np.ndarray:
        """Return the names for a table's column: int64 if they are all such, else objects."""
        if 4 * len(positions) < self.size:
            return _as_array(self.names_at(positions))
        return self.kept("name array", lambda: _as_array(self.names_at(np.arange(self.size))))[positions]

    def edge_name(self, arc: int) -> tuple[Any, ...]:
        """Return (u, v) from the arc's tail to its head, or (u, v, key) in a multigraph."""
        tail, head = self.arcs.ends_of_one(arc)
        ends = (self.names[tail], self.names[head])
        return (*ends, self._edge_key(arc, tail, head)) if self.multigraph else ends

    def _name_of_edge(self, edge: int) -> tuple[Any, ...]:
        return self.edge_name(self.arcs.arc_of(edge))[:2]

    @abstractmethod
    def _edge_key(self, arc: int, tail: int, head: int) -> Hashable: ...

    @abstractmethod
    def excerpt(self, nodes: Sequence[int]) -> Excerpt:
        """Edges are sorted by the places of their ends in `nodes`; an undirected one starts at the earlier."""

    @abstractmethod
    def lasting(self, nodes: Iterable[int]) -> Source:
        """Return a source with the same positions, in which edits to the graph cannot reach these nodes.

        It answers for their names and attributes, and those of the edges among them; for others it need not.
        """

    def bundled(self, directed: bool, key: Hashable, edge_classes: np.ndarray | None) -> tuple[Adjacency, Bundles]:
        """Group the edges by pair. `key` names the `edge_classes`, which are None if no attribute is compared."""

        def build() -> tuple[Adjacency, Bundles]:
            arcs = self.arcs
            if edge_classes is None:
                return bundle_source(arcs, np.zeros(len(arcs), np.int32), self.size, directed)
            return bundle_source(arcs, edge_classes if arcs.directed else edge_classes[arcs.edge], self.size, directed)

        return self.kept(("bundled", directed, key), build)


def _as_array(names: list[Hashable]) -> np.ndarray:
    whole: list[Any] = names
    if set(map(type, names)) == {int} and max(map(abs, whole)) < 2**63:
        return np.array(names, np.int64)
    return np.fromiter(names, object, len(names))


def graph_class(directed: bool, multigraph: bool) -> type[nx.Graph]:
    if multigraph:
        return nx.MultiDiGraph if directed else nx.MultiGraph
    return nx.DiGraph if directed else nx.Graph
