"""The cheapest paths between candidates. A path of `h` edges whose mean cost is `c` costs ``1 - (1 - c) / h``.

That is ``1 - 1/h`` and a share ``1/h**2`` of each edge's cost. So for one length the cost is a sum, and the least that
the rest of a path adds can be passed backwards from the ends. Only starts of paths that can afford it are extended.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..problem import TOLERANCE, paired, unpaired

#: So many paths are extended at once.
_BLOCK = 500_000


class Steps(NamedTuple):
    """The ways from one node to another, sorted by their tails. An edge without direction is a step each way."""

    starts: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    #: The source's arc, and its edge.
    arcs: np.ndarray
    edges: np.ndarray


class Paths(NamedTuple):
    """At most one for each pair, sorted."""

    #: The start in the upper half, and the end in the lower.
    pairs: np.ndarray
    costs: np.ndarray
    #: A row of arcs for each, filled up with -1.
    arcs: np.ndarray

    def turned(self) -> Paths:
        return Paths(paired(*unpaired(self.pairs)[::-1]), self.costs, self.arcs[:, ::-1])


def cheapest(found: list[Paths], max_hops: int) -> Paths:
    """Of equal ones, the earlier stays."""
    nothing = Paths(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, max_hops), np.int32))
    pairs, costs, arcs = map(np.concatenate, zip(nothing, *found, strict=True))
    order = np.lexsort((costs, pairs))
    order = order[np.diff(pairs[order], prepend=-1) != 0]
    return Paths(pairs[order], costs[order], arcs[order])


class Link(NamedTuple):
    """One query edge on all steps."""

    steps: Steps
    #: Infinite where the step is forbidden.
    costs: np.ndarray
    #: What the edge adds to a match if it costs 1.
    weight: float

    def count_walks(self, max_hops: int) -> float:
        allowed = self.costs < np.inf
        tails, heads = self.steps.tails[allowed], self.steps.heads[allowed]
        walks, total = np.ones(len(self.steps.starts) - 1), 0.0
        for _ in range(max_hops):
            walks[:] = np.bincount(tails, walks[heads], len(walks))
            total += walks.sum()
        return total

    def _shares(self, hops: int) -> np.ndarray:
        return np.multiply(self.costs, self.weight / hops**2, where=self.costs < np.inf, out=self.costs.copy())

    def _remainders(self, shares: np.ndarray, hops: int, at_end: np.ndarray, backwards: bool) -> list[np.ndarray]:
        """For 0 to `hops` further steps, and for each node: the least that they and the end add."""
        tails, heads = (self.steps.heads, self.steps.tails) if backwards else (self.steps.tails, self.steps.heads)
        remainders = [at_end]
        for _ in range(hops):
            remainders.append(np.full(len(at_end), np.inf))
            _step_back(tails, heads, shares, remainders[-2], remainders[-1])
        return remainders

    def least_from(self, at_end: np.ndarray, max_hops: int, backwards: bool) -> np.ndarray:
        """For each node: a bound on an edge or a path from it, or `backwards` to it, plus what the other end adds."""
        bounds = (
            self.weight * (1 - 1 / hops) + self._remainders(self._shares(hops), hops, at_end, backwards)[-1]
            for hops in range(1, max_hops + 1)
        )
        return np.minimum.reduce(list(bounds))

    def paths(
        self,
        max_hops: int,
        at_start: np.ndarray,
        at_end: np.ndarray | None,
        ceiling: float,
        tick: Callable[[], None] = lambda: None,
    ) -> Iterator[Paths]:
        """Yield the paths of two edges or more that stay within the ceiling. Without `at_end`, the cycles."""
        is_cycle, at_end = at_end is None, np.zeros(len(at_start)) if at_end is None else at_end
        for hops in range(2, max_hops + 1):
            for rows in self._of_length(hops, at_start, at_end, ceiling, is_cycle, tick):
                yield self._as_paths(rows, max_hops)

    def cheapest_between(self, tail: int, head: int, max_hops: int) -> Paths:
        """For one pair. It stops at the first path that is as cheap as any walk, since dense graphs have many."""
        at_start, at_end = np.full((2, len(self.steps.starts) - 1), np.inf)
        at_start[tail] = at_end[head] = 0
        link, best = self._replace(weight=1.0), cheapest([], max_hops)
        for hops in range(2, max_hops + 1):
            bound = 1 - 1 / hops + link._remainders(link._shares(hops), hops, at_end, False)[-1][tail]
            for ceiling in (bound, best.costs.min(initial=1.0)) if bound < best.costs.min(initial=np.inf) else ():
                if best.costs.min(initial=np.inf) <= bound + TOLERANCE:
                    break
                for rows in link._of_length(hops, at_start, at_end, ceiling + TOLERANCE, tail == head, lambda: None):
                    best = cheapest([best, link._as_paths(rows, max_hops)], max_hops)
                    if best.costs.min(initial=np.inf) <= bound + TOLERANCE:
                        break
        return best

    def _as_paths(self, rows: np.ndarray, max_hops: int) -> Paths:
        hops, arcs = rows.shape[1], np.full((len(rows), max_hops), -1, np.int32)
        arcs[:, :hops] = self.steps.arcs[rows]
        pairs = paired(self.steps.tails[rows[:, 0]], self.steps.heads[rows[:, -1]])
        return cheapest([Paths(pairs, 1 - (1 - self.costs[rows].mean(axis=1)) / hops, arcs)], max_hops)

    def _of_length(
        self, hops: int, at_start: np.ndarray, at_end: np.ndarray, ceiling: float, is_cycle: bool,
        tick: Callable[[], None],
    ) -> Iterator[np.ndarray]:  # fmt: skip
        """Yield blocks with a row of steps for each path."""
        shares = self._shares(hops)
        remainders = self._remainders(shares, hops, at_end, False)
        room = ceiling - self.weight * (1 - 1 / hops) - at_start
        needs = [shares + remainders[left][self.steps.heads] for left in reversed(range(hops))]
        firsts = (needs[0] <= room[self.steps.tails]).nonzero()[0]
        left = room[self.steps.tails[firsts]] - shares[firsts]
        return self._extended(firsts[:, None], left, shares, needs, is_cycle, tick)

    def _extended(
        self, rows: np.ndarray, room: np.ndarray, shares: np.ndarray, needs: list[np.ndarray], is_cycle: bool,
        tick: Callable[[], None],
    ) -> Iterator[np.ndarray]:  # fmt: skip
        """`rows` are the steps so far. `needs[i]` is the least that a step in place `i` and all after it add."""
        steps, place = self.steps, rows.shape[1]
        if place == len(needs):
            yield rows
            return
        firsts = steps.starts[steps.heads[rows[:, -1]]]
        degrees = steps.starts[steps.heads[rows[:, -1]] + 1] - firsts
        borders = np.flatnonzero(np.diff(np.cumsum(degrees) // _BLOCK)) + 1
        for some in np.split(np.arange(len(rows)), borders):
            tick()
            own = degrees[some]
            owners = np.repeat(some, own)
            nexts = np.arange(len(owners)) + np.repeat(firsts[some] - np.cumsum(own) + own, own)
            affordable = needs[place][nexts] <= room[owners]
            owners, nexts = owners[affordable], nexts[affordable]
            revisits = steps.tails[rows[owners]] == steps.heads[nexts, None]
            if is_cycle and place == len(needs) - 1:
                kept = revisits[:, 0] & (steps.edges[nexts] != steps.edges[rows[owners, 0]])
            else:
                kept = ~revisits.any(axis=1)
            owners, nexts = owners[kept], nexts[kept]
            longer = np.column_stack([rows[owners], nexts])
            yield from self._extended(longer, room[owners] - shares[nexts], shares, needs, is_cycle, tick)


@kernel
def _step_back(tails: np.ndarray, heads: np.ndarray, shares: np.ndarray, later: np.ndarray, result: np.ndarray) -> None:
    for step in range(len(tails)):
        result[tails[step]] = min(result[tails[step]], shares[step] + later[heads[step]])
