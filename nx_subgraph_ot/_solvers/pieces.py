"""Whether a match is in one piece: its nodes hang together by source edges between pairs that the query links.

The triangle a-b-c on the path 1-2-3 lacks an edge, and is still in one piece. The path a-b-c that lacks one is in two,
because each of its links is a *bridge*: the only way between its two sides. An edge of any kind or direction will do.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

from .jit import kernel

_Node = TypeVar("_Node", bound=Hashable)


def pieces_of(nodes: Iterable[_Node], links: Iterable[tuple[_Node, _Node]]) -> list[list[_Node]]:
    """Return the connected components, in the order of `nodes`. Both ends of each link must be among them."""
    piece_of = {node: [node] for node in nodes}
    for u, v in links:
        smaller, larger = sorted((piece_of[u], piece_of[v]), key=len)
        if smaller is not larger:
            larger += smaller
            piece_of.update(dict.fromkeys(smaller, larger))
    ordered: dict[int, list[_Node]] = {}
    for node, piece in piece_of.items():
        ordered.setdefault(id(piece), []).append(node)
    return list(ordered.values())


def bridges_of(linked: np.ndarray) -> np.ndarray:
    """Return which links lie on no cycle: those of a spanning forest that no other link leads around."""
    parents: dict[int, int] = {}
    depths: dict[int, int] = {}
    bridges = np.zeros(linked.shape, bool)
    for root in (node for node in range(len(linked)) if node not in depths):
        depths[root], reached = 0, [root]
        for node in reached:
            for other in linked[node].nonzero()[0].tolist():
                if other not in depths:
                    parents[other], depths[other] = node, depths[node] + 1
                    bridges[node, other] = bridges[other, node] = True
                    reached.append(other)
    for u, v in np.argwhere(np.triu(linked & ~bridges)).tolist():
        while u != v:
            u, v = (u, v) if depths[u] >= depths[v] else (v, u)
            bridges[u, parents[u]] = bridges[parents[u], u] = False
            u = parents[u]
    return bridges


def scattered(starts: np.ndarray, neighbours: np.ndarray, linked: np.ndarray, mappings: np.ndarray) -> np.ndarray:
    """Return which rows of `mappings` are in several pieces. A negative image is no part of a match."""
    result = np.zeros(len(mappings), bool)
    waiting, queue = np.zeros(len(starts) - 1, np.int32), np.empty(len(linked), np.int32)
    _mark_scattered(starts, neighbours, linked, mappings, waiting, queue, result)
    return result


@kernel
def _mark_scattered(
    starts: np.ndarray, neighbours: np.ndarray, linked: np.ndarray, mappings: np.ndarray, waiting: np.ndarray,
    queue: np.ndarray, result: np.ndarray,
) -> None:  # fmt: skip
    """`waiting` has, for each image that is yet to be reached, its query node counted from 1."""
    for row in range(len(mappings)):
        images, done, count = mappings[row], 0, 0
        for node in range(len(images)):
            if images[node] >= 0 and count == 0:
                queue[0], count = node, 1
            elif images[node] >= 0:
                waiting[images[node]] = node + 1
        while done < count:
            node = queue[done]
            done += 1
            for slot in range(starts[images[node]], starts[images[node] + 1]):
                other = waiting[neighbours[slot]] - 1
                if other >= 0 and linked[node, other]:
                    waiting[neighbours[slot]] = 0
                    queue[count] = other
                    count += 1
        for node in range(len(images)):
            if images[node] >= 0 and waiting[images[node]]:
                waiting[images[node]] = 0
                result[row] = True
