"""Follows one relationship through the source's arcs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from .._graph.arrays import first_of_runs
from .._graph.source import Arcs
from .._language.tree import Relationship
from .rows import ranges

#: So many pairs at once are filtered first, unless the filter would be too large to build in passing.
_MANY_PAIRS = 8192
_MOST_FILTERED = 1 << 21
_MARKS: WeakKeyDictionary[Arcs, np.ndarray] = WeakKeyDictionary()


def arcs_between(arcs: Arcs, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each pair the first of its arcs and the stop."""
    if len(tails) < _MANY_PAIRS or len(arcs) > _MOST_FILTERED:
        return _bisected(arcs, tails, heads)
    marks = _pair_marks(arcs)
    possible = marks[_pair_hashes(tails, heads, len(marks))].nonzero()[0]
    firsts, stops = np.zeros((2, len(tails)), np.int64)
    firsts[possible], stops[possible] = _bisected(arcs, tails[possible], heads[possible])
    return firsts, stops


def _pair_marks(arcs: Arcs) -> np.ndarray:
    """A Bloom filter with one hash. Most pairs that are asked about have no arc, and need no bisection."""
    if arcs not in _MARKS:
        marks = np.zeros(8 << len(arcs).bit_length(), bool)
        marks[_pair_hashes(arcs.tails, arcs.heads, len(marks))] = True
        _MARKS[arcs] = marks
    return _MARKS[arcs]


def _pair_hashes(tails: np.ndarray, heads: np.ndarray, size: int) -> np.ndarray:
    return (tails.astype(np.int64) * 2_654_435_761 + heads) & (size - 1)


def _bisected(arcs: Arcs, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts, all_heads, _ = arcs.side(False)
    firsts, stops = starts[tails], starts[tails + 1]
    if len(arcs) == 0:
        return firsts, stops
    firsts = _first_from(all_heads, firsts, stops, heads)
    if arcs.parallel:
        return firsts, _first_from(all_heads, firsts, stops, heads + 1)
    return firsts, firsts + ((firsts < stops) & (all_heads[np.minimum(firsts, len(arcs) - 1)] == heads))


def _first_from(ordered: np.ndarray, firsts: np.ndarray, stops: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Bisect many sorted ranges at once, for the first entry that is not below `wanted`."""
    below = firsts - 1
    last = stops - 1
    for bit in reversed(range(int((stops - firsts).max(initial=0)).bit_length())):
        probe = np.minimum(below + (1 << bit), last)
        np.copyto(below, probe, where=ordered[np.maximum(probe, 0)] < wanted)
    return below + 1


class Link:
    """A relationship, or one hop of a path, on one source."""

    def __init__(
        self,
        relationship: Relationship,
        arcs: Arcs,
        usable: Callable[[np.ndarray], np.ndarray] | None,
        tick: Callable[[], None],
    ) -> None:
        """`usable` says which of some arcs have the type and meet the relationship's own conditions; None is all."""
        self.relationship = relationship
        self.start = relationship.start
        self.end = relationship.end
        self.arcs = arcs
        self.usable = usable
        self.tick = tick
        #: Whether an edge serves in both directions.
        self.is_symmetric = not (relationship.directed and arcs.directed)

    def other_end(self, variable: str) -> str:
        return self.end if variable == self.start else self.start

    def sides(self, forward: bool) -> list[bool]:
        """For each list of arcs to follow from a node: whether it is that of the incoming ones."""
        if not self.arcs.directed:
            return [False]
        return [False, True] if self.is_symmetric else [not forward]

    def degrees(self, nodes: np.ndarray, forward: bool) -> np.ndarray:
        lists = (self.arcs.side(incoming)[0] for incoming in self.sides(forward))
        return np.sum([starts[nodes + 1] - starts[nodes] for starts in lists], axis=0)

    def follow(
        self,
        nodes: np.ndarray,
        incoming: bool,
        sizes: Iterator[int] | None = None,
        limits: Callable[[], np.ndarray] | None = None,
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield blocks of usable arcs: the place in `nodes` that each is from, its other end, and the arc."""
        starts, others, numbers = self.arcs.side(incoming)
        for slots, owners in ranges(starts[nodes], starts[nodes + 1], self.tick, sizes, limits):
            arcs = slots if numbers is None else numbers[slots]
            if self.usable is not None:
                kept = self.usable(arcs).nonzero()[0]
                slots, owners, arcs = slots[kept], owners[kept], arcs[kept]
            if len(slots):
                yield owners, others[slots], arcs

    def neighbours(
        self, nodes: np.ndarray, forward: bool, sizes: Iterator[int], limits: Callable[[], np.ndarray] | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield blocks of (place in `nodes`, neighbour), each pair once."""
        for number, incoming in enumerate(self.sides(forward)):
            previous = (-1, -1)
            for owners, others, _ in self.follow(nodes, incoming, sizes, limits):
                if self.arcs.parallel:
                    fresh = first_of_runs(owners) | first_of_runs(others)
                    fresh[0] = (owners[0], others[0]) != previous
                    previous = (owners[-1], others[-1])
                    owners, others = owners[fresh], others[fresh]
                if number:
                    fresh = ~self._has_arc(nodes[owners], others)
                    owners, others = owners[fresh], others[fresh]
                yield owners, others

    def every_edge(
        self, nodes: np.ndarray, forward: bool, sizes: Iterator[int], limits: Callable[[], np.ndarray] | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield blocks of (place in `nodes`, neighbour, the edge's first arc). A self-loop comes once."""
        for number, incoming in enumerate(self.sides(forward)):
            for owners, others, arcs in self.follow(nodes, incoming, sizes, limits):
                kept = others != nodes[owners] if number else slice(None)
                yield owners[kept], others[kept], self.arcs.first_of(arcs[kept])

    def every_edge_between(self, starts: np.ndarray, ends: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Likewise for the edges that join the pairs."""
        for owners, arcs in self._arcs_from(starts, ends):
            yield owners, self.arcs.first_of(arcs)
        if self.is_symmetric and self.arcs.directed:
            apart = (starts != ends).nonzero()[0]
            yield from ((apart[owners], arcs) for owners, arcs in self._arcs_from(ends[apart], starts[apart]))

    def between(
        self, starts: np.ndarray, ends: np.ndarray, limits: Callable[[], np.ndarray] | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield blocks of the usable arcs that join the pairs: the place of each one's pair, and the arc."""
        both_ways = self.is_symmetric and self.arcs.directed and self.start != self.end
        for tails, heads in [(starts, ends), (ends, starts)] if both_ways else [(starts, ends)]:
            yield from self._arcs_from(tails, heads, limits)

    def _arcs_from(
        self, tails: np.ndarray, heads: np.ndarray, limits: Callable[[], np.ndarray] | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for arcs, owners in ranges(*arcs_between(self.arcs, tails, heads), self.tick, limits=limits):
            if self.usable is not None:
                kept = self.usable(arcs)
                arcs, owners = arcs[kept], owners[kept]
            yield owners, arcs

    def _has_arc(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        found = np.zeros(len(tails), bool)
        for owners, _ in self._arcs_from(tails, heads):
            found[owners] = True
        return found

    def joins(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        found = np.zeros(len(starts), bool)
        for owners, _ in self.between(starts, ends):
            found[owners] = True
        return found


def unless(done: np.ndarray) -> np.ndarray:
    """Limits for `ranges` that end the rows that are done."""
    return np.where(done, 0, np.iinfo(np.int64).max)
