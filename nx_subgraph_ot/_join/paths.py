"""Paths, by breadth-first search from many nodes at once.

Between two different nodes a path exists if a shortest one does. A node reaches itself by a cycle, which may not
use an edge twice; that needs care only where edges serve in both directions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._graph.arrays import first_of_runs, places_in, sorted_distinct
from .links import Link
from .rows import ranges

#: Origins are searched in smaller groups when they would have more pairs than this between them.
_MOST_PAIRS = 1 << 20
_NODE_BITS = 32
_NODE = (1 << _NODE_BITS) - 1


class _Level(NamedTuple):
    #: Sorted: the place of the origin, then the node that it reaches in this many hops and no fewer.
    keys: np.ndarray
    #: For retracing: the node before, the arc from there, and the level that holds that node.
    parents: np.ndarray | None = None
    arcs: np.ndarray | None = None
    before: _Level | None = None


def _keys(owners: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    return owners.astype(np.int64) << _NODE_BITS | nodes


class Paths:
    def __init__(self, link: Link) -> None:
        self.link = link
        self._max_hops = link.relationship.max_hops or 0
        self._reach_of_one: tuple[int, bool, np.ndarray] | None = None

    def _levels(
        self, origins: np.ndarray, forward: bool, done: np.ndarray | None = None, retrace: bool = False
    ) -> Iterator[_Level]:
        """The caller may set `done` for an origin to end its search."""
        link = self.link
        first = _keys(np.arange(len(origins)), origins)
        pending = [(_Level(first), first, first if link.is_symmetric else first[:0], 0)]
        while pending:
            level, frontier, visited, hops = pending.pop()
            if done is not None:
                frontier = frontier[~done[frontier >> _NODE_BITS]]
            if len(frontier) == 0 or hops >= self._max_hops:
                continue
            low, high = frontier[0] >> _NODE_BITS, frontier[-1] >> _NODE_BITS
            if low < high and len(visited) + link.degrees(frontier & _NODE, forward).sum() > _MOST_PAIRS:
                middle = (low + high + 1) // 2 << _NODE_BITS
                halves = (np.split(keys, [keys.searchsorted(middle)]) for keys in (frontier, visited))
                pending += reversed([(level, some, seen, hops) for some, seen in zip(*halves, strict=True)])
                continue
            reached = self._next_level(level, frontier, visited, forward, retrace)
            if len(reached.keys):
                yield reached
                visited = np.sort(np.concatenate([visited, reached.keys]), kind="stable")
                pending.append((reached, reached.keys, visited, hops + 1))

    def _next_level(
        self, level: _Level, frontier: np.ndarray, visited: np.ndarray, forward: bool, retrace: bool
    ) -> _Level:
        nodes = frontier & _NODE
        origins = frontier & ~_NODE
        blocks = [block for side in self.link.sides(forward) for block in self.link.follow(nodes, side)]
        if not blocks:
            return _Level(frontier[:0])
        owners, others, arcs = map(np.concatenate, zip(*blocks, strict=True))
        keys = origins[owners] | others
        if not retrace:
            keys = sorted_distinct(keys)
            return _Level(keys[places_in(visited, keys) < 0])
        order = np.argsort(keys, kind="stable")
        order = order[first_of_runs(keys[order])]
        order = order[places_in(visited, keys[order]) < 0]
        return _Level(keys[order], nodes[owners[order]], arcs[order], level)

    def reached(
        self,
        nodes: np.ndarray,
        forward: bool,
        sizes: Iterator[int] | None = None,
        limits: Callable[[], np.ndarray] | None = None,
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield blocks of (place in `nodes`, a node that it reaches), each pair once. A node itself may be left out."""
        origins, origin_of = np.unique(nodes, return_inverse=True)
        done = np.zeros(len(origins), bool)
        bounds = np.arange(len(origins) + 1) << _NODE_BITS
        for level in self._levels(origins, forward, done):
            starts = level.keys.searchsorted(bounds)
            for slots, owners in ranges(starts[origin_of], starts[origin_of + 1], self.link.tick, sizes, limits):
                yield owners, level.keys[slots] & _NODE
            if limits is not None:
                done[:] = np.bincount(origin_of[limits() > 0], minlength=len(origins)) == 0

    def reach_of(self, node: int, forward: bool) -> np.ndarray:
        """Return the sorted nodes that one node reaches. The last answer is kept."""
        kept = self._reach_of_one
        if kept is None or kept[:2] != (node, forward):
            levels = [level.keys for level in self._levels(np.array([node]), forward)]
            kept = self._reach_of_one = node, forward, np.sort(np.concatenate([np.zeros(0, np.int64), *levels]))
        return kept[2]

    def joins(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        if self.link.is_symmetric and self.link.start == self.link.end:
            return self.on_cycles(starts)
        for origins, targets, forward in (starts, ends, True), (ends, starts, False):
            if len(origins) > 64 and (origins == origins[0]).all():
                return places_in(self.reach_of(int(origins[0]), forward), targets) >= 0
        search = _Pairs(starts, ends)
        found = np.zeros(len(search.keys), bool)
        for level in self._levels(search.origins, search.forward, search.done):
            found[search.meet(level)] = True
        return found[search.pair_of]

    def on_cycles(self, nodes: np.ndarray) -> np.ndarray:
        distinct, places = np.unique(nodes, return_inverse=True)
        return np.array([self._cycle(node, shortest=False) is not None for node in distinct.tolist()], bool)[places]

    def shortest(self, starts: np.ndarray, ends: np.ndarray) -> list[tuple[int, ...]]:
        """Return the arcs of a shortest path for each pair, from start to end. An arc may point either way."""
        if self.link.is_symmetric and self.link.start == self.link.end:
            cycles = {node: self._cycle(node, shortest=True) or () for node in set(starts.tolist())}
            return [cycles[node] for node in starts.tolist()]
        return self._shortest_between(starts, ends)

    def _shortest_between(self, starts: np.ndarray, ends: np.ndarray) -> list[tuple[int, ...]]:
        search = _Pairs(starts, ends)
        found: list[tuple[int, ...]] = [()] * len(search.keys)
        for level in self._levels(search.origins, search.forward, search.done, retrace=True):
            met = search.meet(level)
            for pair, arcs in zip(met.tolist(), _retraced(level, search.keys[met]), strict=True):
                found[pair] = tuple(arcs[::-1] if search.forward else arcs)
        return [found[pair] for pair in search.pair_of.tolist()]

    def _cycle(self, node: int, shortest: bool) -> tuple[int, ...] | None:
        """Leave the node by each edge in turn, and look for a way back without that edge."""
        link = self.link
        here = np.array([node])
        blocks = [block for side in link.sides(True) for block in link.follow(here, side)]
        exits = [pair for _, others, arcs in blocks for pair in zip(others.tolist(), arcs.tolist(), strict=True)]
        for other, arc in exits:
            if other == node:
                return (arc,)
        best: tuple[int, ...] | None = None
        for other, arc in exits[1:]:  # A cycle takes two of the exits.
            way_back = Paths(self._without(arc))
            way_back._max_hops = min(self._max_hops - 1, math.inf if best is None else len(best) - 2)
            (arcs,) = way_back._shortest_between(np.array([other]), here)
            if arcs:
                best = (arc, *arcs)
                if not shortest:
                    break
        return best

    def _without(self, arc: int) -> Link:
        link = self.link
        (edge,) = link.arcs.edge_of(np.array([arc]))

        def usable(arcs: np.ndarray) -> np.ndarray:
            others = link.arcs.edge_of(arcs) != edge
            return others if link.usable is None else others & link.usable(arcs)

        return Link(link.relationship, link.arcs, usable, link.tick)


class _Pairs:
    """Pairs of nodes to connect, from the side that has fewer different ones."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        self.forward = len(sorted_distinct(starts)) <= len(sorted_distinct(ends))
        self.origins, origin_of = np.unique(starts if self.forward else ends, return_inverse=True)
        self.keys, self.pair_of = np.unique(_keys(origin_of, ends if self.forward else starts), return_inverse=True)
        self._open = np.bincount(self.keys >> _NODE_BITS, minlength=len(self.origins))
        self.done = np.zeros(len(self.origins), bool)

    def meet(self, level: _Level) -> np.ndarray:
        """Return the places in `keys` of the pairs that this level connects."""
        met = (places_in(level.keys, self.keys) >= 0).nonzero()[0]
        self._open -= np.bincount(self.keys[met] >> _NODE_BITS, minlength=len(self.origins))
        self.done[:] = self._open == 0
        return met


def _retraced(level: _Level, keys: np.ndarray) -> list[list[int]]:
    """Return the arcs from each key's node back to its origin."""
    hops = []
    while len(keys) and level.before is not None and level.parents is not None and level.arcs is not None:
        places = level.keys.searchsorted(keys)
        hops.append(level.arcs[places])
        keys = keys & ~_NODE | level.parents[places]
        level = level.before
    return np.array(hops).T.tolist()
