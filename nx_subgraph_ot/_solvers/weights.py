"""What each part of a query adds to the cost of a match, when its own cost is 1.

The cost is ``(1 - alpha) * mean over nodes + alpha * mean over ordered pairs of nodes``. With 4 nodes and
`alpha` 0.5, a node weighs 0.5 / 4 and an ordered pair 0.5 / 16. An edge has the weight of its pair: twice that
without direction, where it lies in both orders, and half of it if it shares the pair with a parallel edge.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

Pair = tuple[Hashable, Hashable]


def node_weight(alpha: float, size: int) -> float:
    return (1 - alpha) / size


def pair_weight(alpha: float, size: int) -> float:
    return alpha / size**2


class Weights:
    def __init__(self, alpha: float, size: int, directed: bool, edges: Iterable[tuple[Any, Any, bool]]) -> None:
        """`edges` are (tail, head, whether it has an arrow). `directed` is whether direction counts at all."""
        self.node = node_weight(alpha, size)
        #: Of an ordered pair.
        self.pair = pair_weight(alpha, size)
        #: Of all the edges from one node to another, or without direction between them.
        self.link = self.pair * (1 if directed else 2)
        parts = [_parts(tail, head, has_arrow, directed) for tail, head, has_arrow in edges]
        #: The ordered pairs that some edge joins, with the sum of the edges' parts in each.
        self.joined: dict[Any, float] = {}
        for pair, part in (item for each in parts for item in each.items()):
            self.joined[pair] = self.joined.get(pair, 0) + part
        #: For each edge, how many ordered pairs it is worth. A pair pays the mean of its edges.
        self.shares = [sum(part / max(self.joined[pair], 1) for pair, part in each.items()) for each in parts]
        self.edges = [self.pair * share for share in self.shares]


def _parts(tail: Hashable, head: Hashable, has_arrow: bool, directed: bool) -> dict[Pair, float]:
    """Return the ordered pairs that an edge lies in, and its part in each."""
    if tail == head or (directed and has_arrow):
        return {(tail, head): 1.0}
    # On a directed source one edge serves a relationship without an arrow, so its two orders count as one.
    return dict.fromkeys([(tail, head), (head, tail)], 0.5 if directed else 1.0)
