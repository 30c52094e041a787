"""Drops the candidates whose neighbours cannot hold the query node's own.

A query node that is linked to two red nodes cannot lie on a source node with one red neighbour. Dropping that candidate
may leave its neighbours short in turn, so the test is repeated for a few rounds.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..jit import kernel
from ..problem import Problem
from .costs import Costs

#: Later rounds drop little, and a long chain would need one for each of its nodes.
MAX_ROUNDS = 4
#: Candidates times links between two looks at the clock.
_AT_ONCE = 500_000


def sift(problem: Problem, costs: Costs, viable: np.ndarray) -> Iterator[None]:
    """Thin out `viable`, query node by source node, in place. It yields now and then, and may be left at any time."""
    pattern, graph = problem.pattern, problem.adjacency[:4]
    favourites = costs.excess.argmin(axis=1)
    marks = np.zeros(problem.source_size, np.int64)
    stamp = 0
    stale = np.ones(problem.size, bool)
    for _ in range(MAX_ROUNDS):
        for node in np.argsort(np.count_nonzero(viable, axis=1), kind="stable").tolist():
            if not stale[node]:
                continue
            stale[node] = False
            others = np.flatnonzero(problem.linked[node])
            others = others[favourites[others].argsort(kind="stable")]
            groups = favourites[others]
            links = (others, groups.searchsorted(groups), groups.searchsorted(groups, "right"))
            candidates, batch = np.flatnonzero(viable[node]), 1 + _AT_ONCE // (1 + len(others))
            for first in range(0, len(candidates), batch):
                some = candidates[first : first + batch]
                if _drop(graph, pattern, costs.pairs, costs.slack, viable, node, links, some, marks, stamp):
                    stale[others] = True
                stamp += len(some) * len(others)
                yield


@kernel
def _drop(
    graph: tuple[np.ndarray, ...], pattern: np.ndarray, pairs: np.ndarray, slack: float, viable: np.ndarray, node: int,
    links: tuple[np.ndarray, ...], candidates: np.ndarray, marks: np.ndarray, stamp: int,
) -> bool:  # fmt: skip
    """Drop the candidates that fail Hall's condition, and return whether there were any.

    The nodes linked to `node` come in groups that are likely to compete. Each needs a viable neighbour of the
    candidate, and the first `i` of a group need `i` between them.
    """
    starts, neighbours, forward, backward = graph
    others, group_starts, group_stops = links
    dropped = False
    for image in candidates:
        fits, offered = starts[image + 1] - starts[image] >= len(others), 0
        for at in range(len(others) if fits else 0):
            other, own, enough = others[at], 0, group_stops[at] - group_starts[at]
            if at == group_starts[at]:
                stamp, offered = stamp + 1, 0
            there, back = pattern[node, other], pattern[other, node]
            for slot in range(starts[image], starts[image + 1]):
                neighbour = neighbours[slot]
                if viable[other, neighbour] and pairs[there, forward[slot]] + pairs[back, backward[slot]] <= slack:
                    own += 1
                    offered += marks[neighbour] != stamp
                    marks[neighbour] = stamp
                    if offered >= enough:
                        break
            if own == 0 or offered <= at - group_starts[at]:
                fits = False
                break
        viable[node, image] = fits
        dropped |= not fits
    return dropped
