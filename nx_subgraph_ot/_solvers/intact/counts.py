"""Counts matches without visiting the last query nodes.

Once the centre of a star with 3 equal leaves lies on a node with 10 neighbours, the leaves can be placed in C(10, 3) =
120 ways, and none of them needs to be tried. This works for each group of twins (nodes that can swap) whose choices do
not bear on those of another group.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ..symmetry import Symmetry
from .search import Search

#: Up to here, floats count exactly.
_EXACT = 2.0**53


class Count:
    """Counts the copies: one of the mappings that differ by a symmetry."""

    def __init__(self, search: Search, symmetry: Symmetry) -> None:
        self.search = search
        self._groups = _independent_twins(search, symmetry)
        self._orders = math.prod(math.factorial(len(group)) for group in self._groups)
        #: The number of mappings in each copy.
        self.symmetries = search.break_symmetry(symmetry, last=[node for group in self._groups for node in group])
        search.count_last(self._groups)

    def copies(self, rows: np.ndarray, ways: np.ndarray) -> int:
        """Return how many copies a batch of a `Walk` stands for."""
        with np.errstate(over="ignore"):
            total = ways.sum()
        if total < _EXACT:
            return int(total) // self._orders
        sizes = list(map(len, self._groups))
        tallies = Counter(map(tuple, rows[:, [group[0] for group in self._groups]].tolist()))
        return sum(times * math.prod(map(math.comb, tally, sizes)) for tally, times in tallies.items())


def _independent_twins(search: Search, symmetry: Symmetry) -> list[list[int]]:
    """Return groups of twins whose choices, once all other nodes are placed, do not bear on each other.

    So they share no link, no budget and, between groups, no candidate. Their links go to nodes that are all
    linked to each other, so that the rest of the query stays as connected as it was.
    """
    problem, linked = search.problem, search.problem.linked
    if search.extras_cost or not (search.costs.all_equal or search.costs.floor + search.costs.slack >= 1):
        return []
    classes: dict[int, list[int]] = {}
    for node, twin in enumerate(symmetry.twins):
        classes.setdefault(twin, []).append(node)
    counts, degrees = search.viable.dot(problem.class_sizes).tolist(), search.degrees.tolist()

    groups: list[list[int]] = []
    claimed, taken = np.zeros(search.viable.shape[1], bool), np.zeros(problem.size, bool)
    for group in sorted(classes.values(), key=lambda group: (-len(group), degrees[group[0]], -counts[group[0]])):
        leader = group[0]
        if counts[leader] <= 1 or (degrees[leader] == 0 and problem.graph_of is not None):
            continue  # A pin is the best root, and in a collection a lone node needs the root's graph.
        around = linked[leader].nonzero()[0]
        if len(around) > 1 and np.count_nonzero(linked[around][:, around]) < len(around) * (len(around) - 1):
            continue
        if linked[leader, group[-1]] or taken[around].any() or (claimed & search.viable[leader]).any():
            continue
        groups.append(group)
        claimed |= search.viable[leader]
        taken[group] = True
    return groups
