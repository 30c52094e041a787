"""A bound that sees edges: dynamic programming over a spanning forest of the query.

In the query a-b, placing a on some source node costs at least a's own cost there, plus the cheapest way to place b from
there: on a neighbour, or anywhere at the price of the missing edge. In a tree such sums are passed from the leaves to
the root and back, which gives a bound for every pair of a query node and a source node.

It drops the links outside the forest, the rule that images differ, and the windows. All three only add cost.
With optional nodes every table has one more column, the last, for staying unmatched.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..jit import kernel
from ..problem import UNMATCHED, Adjacency, Problem


class TreeBound(NamedTuple):
    #: Query node by source node: no match that pairs the two costs less.
    through: np.ndarray
    #: What a branch costs above its nodes' floors, by the image of the node that it hangs from. Row j is the
    #: subtree of j, from j's parent; row size + j is the rest of j's tree, from j.
    gains: np.ndarray
    #: Three rows: the nodes with parents first; each node's parent, or -1; each node's root.
    tree: np.ndarray


def subtree_costs(
    problem: Problem, tree: np.ndarray, clock: Clock, gains: np.ndarray | None = None, banned: np.ndarray | None = None
) -> np.ndarray | None:
    """Query node by image: the least that its subtree costs above the floors. Return None if time ran out."""
    order, parents, _ = tree.tolist()
    costs = problem.per_node(problem.unary)
    if problem.optional is not None:
        costs = np.column_stack([costs, problem.unmatched_unary])
    costs -= costs.min(axis=1, keepdims=True)
    if banned is not None:
        costs[:, banned.nonzero()[0]] = np.inf
    scratch = np.empty(costs.shape[1])
    for node in reversed(order):
        if clock.expired():
            return None
        if parents[node] >= 0:
            gain = scratch if gains is None else gains[node]
            _send(problem, costs[node], node, parents[node], gain)
            costs[parents[node]] += gain
    return costs


def tree_bound(problem: Problem, floor: float, clock: Clock, banned: np.ndarray | None = None) -> TreeBound | None:
    """Return the bound, or None if time ran out. `floor` is the sum of the least unary costs, and finite."""
    size = problem.size
    tree = spanning_forest(problem.linked)
    order, parents, roots = tree.tolist()
    gains = np.zeros((2 * size, problem.source_size + (problem.optional is not None)))
    through = subtree_costs(problem, tree, clock, gains, banned)
    if through is None:
        return None
    for node in (node for node in order if parents[node] >= 0):
        if clock.expired():
            return None
        # Where the branch is impossible so is the parent's image, and the difference stays infinite.
        rest = through[parents[node]] - np.where(np.isinf(gains[node]), 0, gains[node])
        _send(problem, rest, parents[node], node, gains[size + node])
        through[node] += gains[size + node]

    least = {root: float(through[root].min()) for root in set(roots)}
    for node in range(size):
        through[node] += floor + sum(cost for root, cost in least.items() if root != roots[node])
    return TreeBound(through, gains, tree)


def spanning_forest(linked: np.ndarray, variant: int = 0) -> np.ndarray:
    """Grow each tree from its best-linked node outwards, hubs first, so that most links of a hub are in it.

    Each `variant` starts from the next hub.
    """
    size, degrees = len(linked), linked.sum(axis=1)
    order: list[int] = []
    parents, roots = np.full(size, -1), np.full(size, -1)
    for root in np.roll(np.argsort(-degrees, kind="stable"), -variant).tolist():
        if roots[root] >= 0:
            continue
        roots[root] = root
        waiting = [root]
        while waiting:
            node = max(waiting, key=degrees.__getitem__)
            waiting.remove(node)
            order.append(node)
            reached = np.flatnonzero(linked[node] & (roots < 0))
            parents[reached], roots[reached] = node, root
            waiting += reached.tolist()
    return np.array([order, parents, roots], np.int64)


def _send(problem: Problem, costs: np.ndarray, sender: int, receiver: int, result: np.ndarray) -> None:
    """For each image of `receiver`: the least of `costs` over `sender`'s images, plus the link between them."""
    there, back = problem.link_costs(sender, receiver)
    broken = float(there[0] + back[0])
    must_hold = problem.max_missing == 0 or problem.unbreakable[sender, receiver]
    apart = np.inf if must_hold else broken + float(costs.min())
    if problem.optional is not None:
        apart = min(apart, broken + float(costs[UNMATCHED]))
    result.fill(apart)
    if problem.optional is not None:
        result[UNMATCHED] = broken + costs.min()
    _offer_to_neighbours(problem.adjacency, costs, there, back, apart, result)


@kernel
def _offer_to_neighbours(
    graph: Adjacency, costs: np.ndarray, there: np.ndarray, back: np.ndarray, apart: float, result: np.ndarray
) -> None:
    starts, neighbours, forward, backward, _ = graph
    for node in range(len(starts) - 1):
        if costs[node] < apart:
            for slot in range(starts[node], starts[node + 1]):
                cost, known = costs[node] + there[forward[slot]] + back[backward[slot]], result[neighbours[slot]]
                result[neighbours[slot]] = cost if cost < known else known
