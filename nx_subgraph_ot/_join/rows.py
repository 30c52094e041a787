"""Blocks of partial matches, and how a large result is cut into blocks."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from .._graph.arrays import spans
from .._solvers.problem import UNMATCHED

#: Large enough to hide Python's overhead, and small enough for the processor's caches.
BLOCK = 1 << 15
_FIRST_BLOCK = 64


class Rows:
    """Has an array for each variable that is placed: node positions, or arcs for a relationship."""

    __slots__ = ("at", "cost", "extras")

    def __init__(self, at: dict[str, np.ndarray], cost: np.ndarray, extras: np.ndarray | None = None) -> None:
        self.at = at
        self.cost = cost
        #: How many extra edges each has so far, where they are limited.
        self.extras = extras

    @classmethod
    def of(cls, at: dict[str, np.ndarray], count: int) -> Rows:
        return cls(at, np.zeros(count))

    def __len__(self) -> int:
        return len(self.cost)

    def take(self, places: np.ndarray | slice) -> Rows:
        at = {variable: positions[places] for variable, positions in self.at.items()}
        return Rows(at, self.cost[places], None if self.extras is None else self.extras[places])

    def where(self, mask: np.ndarray) -> Rows:
        places = mask.nonzero()[0]
        return self if len(places) == len(mask) else self.take(places)

    def placing(self, variable: str, positions: np.ndarray) -> Rows:
        return Rows(self.at | {variable: positions}, self.cost, self.extras)

    def without(self, variable: str) -> Rows:
        return Rows.of({name: positions for name, positions in self.at.items() if name != variable}, len(self))

    def costing(self, more: np.ndarray | float) -> Rows:
        return Rows(self.at, self.cost + more, self.extras)

    def images(self, nodes: Sequence[str]) -> np.ndarray:
        images = np.full((len(self), len(nodes)), UNMATCHED, np.int32)
        for column, node in enumerate(nodes):
            if node in self.at:
                images[:, column] = self.at[node]
        return images


def fact_name(key: int) -> str:
    """Where rows carry the value of an `Exists` or a `Subquery` that was found elsewhere, by its `id`."""
    return f"fact {key}"


def by_shape(
    images: np.ndarray, nodes: Sequence[str], facts: Mapping[int, np.ndarray] | None = None
) -> Iterator[tuple[np.ndarray, Rows]]:
    """Yield blocks in which the same nodes are unmatched, each with the places of its rows in `images`."""
    unmatched = images == UNMATCHED
    groups = [np.arange(len(images))]
    if unmatched.any():
        shape_of = np.unique(unmatched, axis=0, return_inverse=True)[1].ravel()
        groups = np.split(np.argsort(shape_of, kind="stable"), np.bincount(shape_of).cumsum()[:-1])
    for group in groups:
        for first in range(0, len(group), BLOCK):
            places = group[first : first + BLOCK]
            at = {node: images[places, column] for column, node in enumerate(nodes) if not unmatched[places[0], column]}
            at |= {fact_name(key): np.asarray(answers)[places] for key, answers in (facts or {}).items()}
            yield places, Rows.of(at, len(places))


def growing_sizes(largest: int) -> Iterator[int]:
    """Small blocks first, so that a search for a few matches soon has them, and a bound."""
    size = _FIRST_BLOCK
    while True:
        yield size
        size = min(4 * size, largest)


def ranges(
    firsts: np.ndarray,
    stops: np.ndarray,
    tick: Callable[[], None],
    sizes: Iterator[int] | None = None,
    limits: Callable[[], np.ndarray] | None = None,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the ranges ``firsts[i]:stops[i]`` in order and in blocks, as `spans` does at once.

    Before each block, `limits` may lower the stops: to 0 for a row that is done with.
    """
    live = np.arange(len(firsts))
    for size in sizes or itertools.repeat(BLOCK):
        tick()
        if limits is not None:
            stops = np.maximum(np.minimum(stops, limits()[live]), firsts)
        ends = np.cumsum(stops - firsts)
        if len(ends) == 0 or ends[-1] == 0:
            return
        if ends[-1] <= size:
            slots, owners = spans(firsts, stops)
            yield slots, live[owners]
            return
        last = int(ends.searchsorted(size))
        cut = stops[: last + 1].copy()
        cut[last] -= ends[last] - size
        slots, owners = spans(firsts[: last + 1], cut)
        yield slots, live[owners]
        firsts, stops, live = firsts[last:].copy(), stops[last:], live[last:]
        firsts[0] = cut[last]
