"""What one query node, or one query edge, adds to the cost of a match."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._cost.element_costs import costs_at
from ..._cost.metrics import Comparison
from ..._graph.elements import Elements


class Terms:
    """The query's nodes, or its edges, as terms of the cost's sum."""

    def __init__(self, comparisons: Sequence[Comparison], weights: list[float]) -> None:
        self.comparisons = comparisons
        #: What each adds to the match's cost when its own is 1.
        self.weights = weights
        self._alone: list[list[Comparison]] = [[] for _ in weights]
        for each in comparisons:
            for holder, value in zip(each.holders, each.values, strict=True):
                self._alone[holder].append(replace(each, holders=[0], values=[value], shares=[each.shares[holder]]))

    def is_compared(self, term: int) -> bool:
        return bool(self._alone[term])

    def costs(self, term: int, elements: Elements, positions: np.ndarray) -> np.ndarray:
        """Return what it adds on each of these source elements; inf where it is not allowed."""
        if not self.is_compared(term) or len(positions) == 0:
            return np.zeros(len(positions))
        costs = costs_at(elements, self._alone[term], 1, positions)[0]
        costs[costs < np.inf] *= self.weights[term]
        return costs
