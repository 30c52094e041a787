"""What one query node, or one query edge, adds to the cost of a match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._cost.element_costs import costs_at
from ..._cost.metrics import Comparison
from ..._cost.query import Query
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


def node_terms(query: Query, alpha: float) -> Terms:
    size = len(query.nodes)
    return Terms(query.node_comparisons, [(1 - alpha) / size] * size)


def edge_terms(query: Query, alpha: float, directed: bool) -> Terms:
    """Parallel edges share their pair's weight, and an undirected pair counts in both orders."""
    pairs = [ends if directed else tuple(sorted(ends)) for ends in query.ends]
    parallel = Counter(pairs)
    orders = [1 if directed or u == v else 2 for u, v in pairs]
    weight = alpha / len(query.nodes) ** 2
    return Terms(query.edge_comparisons, [weight * n / parallel[pair] for pair, n in zip(pairs, orders, strict=True)])
