"""A graph's edges in compressed sparse row (CSR) form. An arc is an edge in one direction, from tail to head.

The directed edges 0 -> 1, 0 -> 2 and 2 -> 1 are

    starts = [0, 2, 2, 3]
    heads  = [1, 2, 1]

and node `u` points to `heads[starts[u]:starts[u + 1]]`.
"""

from __future__ import annotations

import bisect
from typing import NamedTuple

import numpy as np

from .._solvers.cached_property import cached_property
from .arrays import Array, Positions, picked, places_in, spans, stable_order, starts_of


class Incoming(NamedTuple):
    """The arcs into node `v` are `arcs[starts[v]:starts[v + 1]]`, sorted by their `tails`."""

    starts: Array
    tails: Array
    arcs: Array


class Arcs:
    """Arcs sorted by tail, then by head. An undirected edge is an arc each way, and a self-loop one arc.

    Edges are numbered in the order of their arcs; an undirected edge counts where its tail is not above its head.
    The attributes `starts`, `heads`, `tails`, `edge` and `incoming` are whole arrays. The methods read only what they
    need, which matters when the arrays are in a file.
    """

    def __init__(self, starts: Array, heads: Array, *, directed: bool, parallel: bool) -> None:
        self._starts = starts
        self._heads = heads
        self.directed = directed
        #: Whether any two arcs have the same ends.
        self.parallel = parallel

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array], *, directed: bool, parallel: bool) -> Arcs:
        arcs = cls(arrays["starts"], arrays["heads"], directed=directed, parallel=parallel)
        if "in_arcs" in arrays:
            arcs._incoming = Incoming(arrays["in_starts"], arrays["in_tails"], arrays["in_arcs"])
        if "edge" in arrays:
            arcs._edge = arrays["edge"]
            arcs._first_arcs = arrays["first_arcs"]
        return arcs

    def to_arrays(self) -> dict[str, Array]:
        arrays = {"starts": self._starts, "heads": self._heads}
        if self.directed:
            return arrays | dict(zip(("in_starts", "in_tails", "in_arcs"), self._incoming, strict=True))
        return arrays | {"edge": self._edge, "first_arcs": self._first_arcs}

    def __len__(self) -> int:
        return len(self._heads)

    @property
    def edge_count(self) -> int:
        return len(self._heads if self.directed else self._first_arcs)

    @cached_property
    def starts(self) -> np.ndarray:
        """The arcs out of node `u` are `starts[u]:starts[u + 1]`."""
        return np.asarray(self._starts)

    @cached_property
    def heads(self) -> np.ndarray:
        return np.asarray(self._heads)

    @cached_property
    def tails(self) -> np.ndarray:
        return self._all_tails()

    @cached_property
    def edge(self) -> np.ndarray:
        """For each arc, its edge's position in `Source.edges`."""
        return np.arange(len(self), dtype=np.int32) if self.directed else np.asarray(self._edge)

    @cached_property
    def incoming(self) -> Incoming:
        return Incoming(*map(np.asarray, self._incoming))

    def _all_tails(self) -> np.ndarray:
        return np.arange(len(self._starts) - 1, dtype=np.int32).repeat(self.starts[1:] - self.starts[:-1])

    @cached_property
    def _incoming(self) -> Incoming:
        order = stable_order(self.heads)
        if not self.directed:
            return Incoming(self._starts, self._heads, order)
        starts = starts_of(np.bincount(self.heads, minlength=len(self._starts) - 1))
        return Incoming(starts, self._all_tails()[order], order)

    @cached_property
    def _first_arcs(self) -> Array:
        """For each undirected edge, the first of its arcs."""
        return np.flatnonzero(self._all_tails() <= self.heads).astype(np.int32)

    @cached_property
    def _edge(self) -> Array:
        firsts = np.asarray(self._first_arcs)
        numbers = np.arange(len(firsts), dtype=np.int32)
        edge = np.empty(len(self), np.int32)
        # Sorted by head, the arcs are their own reverses in order.
        edge[stable_order(self.heads)[firsts]] = numbers
        edge[firsts] = numbers
        return edge

    def side(self, incoming: bool) -> tuple[Array, Array, Array]:
        """Return one direction's starts, other ends and arcs, to be indexed. Going out, a slot is its arc: None."""
        return self._incoming if incoming else (self._starts, self._heads, None)

    def edge_of(self, arcs: Positions) -> np.ndarray:
        return np.asarray(arcs, np.intp) if self.directed else picked(self._edge, arcs)

    def first_of(self, arcs: np.ndarray) -> np.ndarray:
        """Return the one arc that stands for each one's edge."""
        return arcs if self.directed else picked(self._first_arcs, self.edge_of(arcs))

    def arc_of(self, edge: int) -> int:
        return edge if self.directed else int(self._first_arcs[edge])

    def ends(self, arcs: Positions) -> tuple[np.ndarray, np.ndarray]:
        return np.searchsorted(self.starts, np.asarray(arcs, np.intp), side="right") - 1, picked(self._heads, arcs)

    def ends_of_edges(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.ends(edges if self.directed else self._first_arcs[edges])

    def ends_of_one(self, arc: int) -> tuple[int, int]:
        return bisect.bisect_right(self._starts, arc) - 1, int(self._heads[arc])

    def between(self, tail: int, head: int) -> range:
        first, stop = self._starts[tail : tail + 2].tolist()
        low, high = self._heads[first:stop].searchsorted(np.array([head, head + 1], np.int32)).tolist()
        return range(first + low, first + high)

    def degrees(self, nodes: np.ndarray, incoming: bool = False) -> np.ndarray:
        starts = self.side(incoming)[0]
        return starts[nodes + 1] - starts[nodes]

    def out_of(self, nodes: Positions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the arcs out of `nodes`, for each the place of its tail in `nodes`, and their heads."""
        nodes = np.asarray(nodes, np.intp)
        arcs, owners = spans(self._starts[nodes], self._starts[nodes + 1])
        return arcs, owners, self._heads[arcs]

    def into(self, nodes: Positions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the arcs into `nodes`, for each the place of its head in `nodes`, and their tails."""
        nodes = np.asarray(nodes, np.intp)
        starts, tails, arcs = self._incoming
        slots, owners = spans(starts[nodes], starts[nodes + 1])
        return arcs[slots], owners, tails[slots]

    def neighbours(self, nodes: np.ndarray, incoming: bool) -> np.ndarray:
        """Return the other end of each arc out of `nodes`, or else into them."""
        starts, others, _ = self.side(incoming)
        return others[spans(starts[nodes], starts[nodes + 1])[0]]

    def among(self, nodes: np.ndarray) -> tuple[Arcs, np.ndarray]:
        """Return the arcs among the sorted `nodes`, renumbered, and for each of their edges the arc that it was."""
        arcs, tails, heads = self.out_of(nodes)
        heads = places_in(nodes, heads)
        inside = heads >= 0
        arcs, tails, heads = arcs[inside], tails[inside], heads[inside]
        parallel = self.parallel and bool(((tails[1:] == tails[:-1]) & (heads[1:] == heads[:-1])).any())
        starts = starts_of(np.bincount(tails, minlength=len(nodes)))
        part = Arcs(starts, heads.astype(np.int32), directed=self.directed, parallel=parallel)
        return part, arcs if self.directed else arcs[tails <= heads]
