"""What a source has learnt about the nodes that are not held. All are lower bounds, in units of a match's cost.

They stay true as more is held, because fewer nodes are then unseen.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

#: In a lead or a box: some node that is not held.
UNSEEN = -2

#: From one query node to another that it has edges with, in either direction.
Link = tuple[int, int]


class Reach(NamedTuple):
    """What a link costs at least if its far end is an unseen neighbour."""

    edges: float = 0.0
    #: The same with that neighbour's own cost.
    with_node: float = 0.0


class Box(NamedTuple):
    """Matches that take each of some query nodes from a list. Those that are not yet known cost at least `floor`.

    ``Box({0: [UNSEEN]}, 0.2)`` says that a match costs 0.2 or more unless the image of query node 0 is held.
    """

    images: dict[int, np.ndarray]
    floor: float
    #: Whether there may be cheaper ones after all, which are held. Only a search of the held nodes then finds them.
    hides_held: bool = False


class Unseen:
    def __init__(self, size: int) -> None:
        #: For each query node: its cost on any unseen node.
        self.floors = np.zeros(size)
        #: By link, and by the held image of its near end.
        self.reach: dict[Link, dict[int, Reach]] = {}
        #: The same for every image of the near end, held or not. Of each tuple, one alternative holds.
        self.reach_from_any: dict[Link, list[tuple[Reach, ...]]] = {}
        #: The held nodes that have no unseen neighbour.
        self.enclosed = np.zeros(0, np.intp)
        self.boxes: list[Box] = []

    def raise_floor(self, node: int, floor: float) -> None:
        self.floors[node] = max(self.floors[node], floor)

    def raise_reach(self, link: Link, image: int, reach: Reach) -> None:
        known = self.reach.setdefault(link, {})
        known[image] = Reach(*map(max, known.get(image, reach), reach))

    def raise_reach_from_any(self, link: Link, *alternatives: Reach) -> None:
        self.reach_from_any.setdefault(link, []).append(alternatives)
