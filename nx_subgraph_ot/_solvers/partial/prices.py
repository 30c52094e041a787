"""A bound that counts: query nodes that outnumber the source nodes that suit them cannot all have one.

If three query nodes cost 0 only on the same source node, each alone has a floor of 0, yet two of them must pay.

Charge a price for using a source node, and refund the prices of all source nodes. No match costs more than before, so
a search under these costs misses none, and its floor is higher.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..problem import Problem

_ROUNDS = 2
#: Classes with equal costs share a price. Finding them is worth it up to this many classes.
_MOST_CLASSES_TO_MERGE = 5_000


def with_prices(problem: Problem, banned: np.ndarray) -> tuple[Problem, float]:
    """Return the problem with prices on the scarce source nodes, and their sum."""
    unary = problem.unary
    if problem.feature_weight == 0 or unary.shape[1] > _MOST_CLASSES_TO_MERGE:
        return problem, 0.0
    first_alike: dict[bytes, int] = {}
    group_of = np.array([first_alike.setdefault(column.tobytes(), at) for at, column in enumerate(unary.T)])
    supply = np.bincount(group_of[problem.node_class[~banned]], minlength=len(group_of))
    groups = np.array(list(first_alike.values()))
    supply = supply[groups]
    costs = np.column_stack([unary[:, groups], problem.unmatched_unary])
    if np.isinf(costs.min(axis=1)).any():
        return problem, 0.0
    prices = np.zeros(len(groups) + 1)
    for _ in range(_ROUNDS):
        demand = np.bincount((costs + prices).argmin(axis=1), minlength=len(prices))[:-1]
        for group in np.flatnonzero(demand > supply).tolist():
            prices[group] = np.inf
            suited = costs[:, group] < np.inf
            regrets = np.sort((costs + prices).min(axis=1)[suited] - costs[suited, group])[::-1]
            # At this price the first node that the group has no room for is as well off elsewhere.
            prices[group] = np.clip(regrets[supply[group]], 0, 1 / problem.size)
    if not prices.any():
        return problem, 0.0
    by_class = prices[np.searchsorted(groups, group_of)]
    priced = replace(problem, node_cost=problem.node_cost + by_class / problem.feature_weight)
    return priced, float(prices[:-1] @ supply)
