"""Starts for local search: spanning trees of the query, grown along the source's edges.

The triangle a-b-c has the spanning tree b-a-c. Its root a goes where the tree bound is lowest, and b and c share out
the neighbours of that image by a cheapest assignment. The link b-c is left to local search, or to the next tree.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..assignment import cheapest_assignment, total
from ..clock import Clock
from ..exact.tree_bound import spanning_forest, subtree_costs
from ..problem import Problem

#: In a larger query one link weighs so little that trees fall apart. Growing weighs links as a query of this size does.
STIFF_SIZE = 12
#: For each tree: so many images of the root are priced with distinct children, and so many of them grown.
PRICED, GROWN = 150, 6


def grown_mappings(problem: Problem, banned: np.ndarray, clock: Clock) -> Iterator[list[np.ndarray]]:
    """Yield a few mappings for one spanning tree after another. They may break `forbidden` and fit no window."""
    pair_cost = problem.pair_cost * max(1, problem.size / STIFF_SIZE)
    stiff = replace(problem, pair_cost=pair_cost, max_missing=None, connected=False)
    for variant in itertools.count():
        tree = spanning_forest(problem.linked, variant)
        if variant == problem.size or (costs := subtree_costs(stiff, tree, clock)) is None:
            return
        grower, root = _Grower(stiff, tree[1], costs, banned), tree[0, 0]
        images = np.argsort(np.where(banned, np.inf, costs[root]), kind="stable")[:PRICED]
        # The dynamic program lets children share a neighbour, which flatters many wrong images.
        prices = [
            problem.unary[root, problem.node_class[image]] + grower.share_out(root, image, banned)[0]
            for image in images.tolist()
        ]
        yield [grower.grow(tree[0], image) for image in images[np.argsort(prices, kind="stable")[:GROWN]]]


class _Grower:
    def __init__(self, problem: Problem, parents: np.ndarray, costs: np.ndarray, banned: np.ndarray) -> None:
        self._problem, self._costs, self._banned = problem, costs, banned
        self._children = [np.flatnonzero(parents == node) for node in range(problem.size)]
        self._least = costs.min(axis=1)

    def share_out(self, node: int, image: int, taken: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the node's children free neighbours of its image, or -1 where lying apart is cheaper."""
        problem, graph, children = self._problem, self._problem.adjacency, self._children[node]
        slots = np.arange(graph.starts[image], graph.starts[image + 1])
        slots = slots[~taken[graph.neighbours[slots]]]
        near = graph.neighbours[slots]
        out, into = problem.pattern[node, children, None], problem.pattern[children, node, None]
        links = problem.pair_cost[out, graph.forward[slots]] + problem.pair_cost[into, graph.backward[slots]]
        apart = self._least[children, None] + problem.pair_weight * (
            problem.pair_cost[out, 0] + problem.pair_cost[into, 0]
        )
        costs = np.hstack(
            [self._costs[children[:, None], near] + problem.pair_weight * links, apart.repeat(len(children), 1)]
        )
        columns = cheapest_assignment(costs)
        assert columns is not None  # Every child can lie apart.
        return total(costs, columns), np.append(near, -1)[np.minimum(columns, len(near))]

    def grow(self, order: np.ndarray, root_image: int) -> np.ndarray:
        images, taken = np.full(len(order), -1), self._banned.copy()
        images[order[0]], taken[root_image] = root_image, True
        for node in order.tolist():
            if images[node] < 0:
                free = np.flatnonzero(~taken)
                images[node] = free[self._costs[node, free].argmin()]
                taken[images[node]] = True
            if len(self._children[node]):
                images[self._children[node]] = near = self.share_out(node, images[node], taken)[1]
                taken[near[near >= 0]] = True
        return images
