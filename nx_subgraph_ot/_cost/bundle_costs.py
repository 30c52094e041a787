"""The cost of a pair of nodes. Its query edges are assigned to distinct source edges, and pay their mean cost.

If the query has two parallel edges and the source one that fits either, the pair costs (0 + 1) / 2.
"""

from __future__ import annotations

import numpy as np

from .._graph.bundles import Bundles
from .._solvers.clock import late_import


def bundle_query(ends: list[tuple[int, int]], directed: bool) -> dict[tuple[int, int], list[int]]:
    """Return the query's edges by pair of nodes; without direction, the smaller position comes first."""
    bundles: dict[tuple[int, int], list[int]] = {}
    for edge, (u, v) in enumerate(ends):
        bundles.setdefault((u, v) if directed or u <= v else (v, u), []).append(edge)
    return bundles


def bundle_costs(edge_costs: np.ndarray, source: Bundles) -> np.ndarray:
    """Return the pair_cost of one query bundle, given as a row of `edge_costs` per edge, with every kind."""
    wanted = len(edge_costs)
    costs = np.ones(len(source.starts) - 1)
    if len(costs) > 1:
        # Exact wherever one side has a single edge: the cheapest pairing, and 1 for every edge left over.
        cheapest = np.minimum.reduceat(edge_costs.min(axis=0)[source.members], source.starts[1:-1])
        costs[1:] = (cheapest + (wanted - 1)) / wanted
    if wanted > 1:
        for kind in np.flatnonzero(np.diff(source.starts) > 1).tolist():
            block = edge_costs[:, source.edge_classes(kind)]
            rows, columns = late_import("scipy.optimize").linear_sum_assignment(block)
            costs[kind] = (block[rows, columns].sum() + (wanted - len(rows))) / wanted
    return costs
