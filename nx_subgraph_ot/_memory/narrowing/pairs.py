"""Finds the source edges on which both ends of a query edge are cheap, from a k-d tree of the edges.

A ranking reaches down to chance fits. Many source nodes are near enough to one query node to be part of such a match,
but few of those have a neighbour that is near enough to the next.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..._cost.element_costs import layout_of
from ..._cost.metrics import Comparison
from ..._cost.metrics.shared.points import MOST_AXES, Points
from ..._cost.metrics.shared.vectors import VectorLayout
from ..._cost.metrics.sqeuclidean import METRIC as SQUARED_EUCLIDEAN
from ..._cost.query import Query
from ..._graph.source import Source
from .terms import Terms

#: The tree holds at most so many numbers, which is 400 MB.
_MOST_NUMBERS = 50_000_000
#: More pairs would each get too few seeds.
_MOST_PAIRS = 3


class PairAnchor(NamedTuple):
    #: The ends of the query edge.
    nodes: tuple[int, int]
    #: Rows of two source nodes.
    seeds: np.ndarray
    #: If they are on the ends of any other source edge, the two query nodes add at least this.
    elsewhere: float


def pair_anchors(source: Source, query: Query, terms: Terms, most: int) -> list[PairAnchor]:
    """Return anchors that share no query node, with about `most` seeds between them."""
    for comparison in terms.comparisons:
        if _fits_a_tree(source, comparison) and (pairs := _disjoint_pairs(query, set(comparison.holders))):
            return [_anchor(source, query, terms, comparison, pair, most // len(pairs)) for pair in pairs]
    return []


def _fits_a_tree(source: Source, comparison: Comparison) -> bool:
    if comparison.metric.name != SQUARED_EUCLIDEAN.name or not comparison.holders:
        return False
    axes = 2 * len(comparison.values[0])
    # Plain numbers often tie, and then no distance sets a few edges apart.
    return 2 < axes <= MOST_AXES and axes * source.arcs.edge_count <= _MOST_NUMBERS


def _disjoint_pairs(query: Query, holders: set[int]) -> list[tuple[int, int]]:
    """Edges at the rim come first, because they leave more room for others."""
    pairs = [(tail, head) for tail, head in query.ends if tail != head and {tail, head} <= holders]
    degrees = Counter(node for pair in pairs for node in pair)
    chosen: list[tuple[int, int]] = []
    for pair in sorted(pairs, key=lambda pair: sorted(degrees[node] for node in pair)):
        if len(chosen) < _MOST_PAIRS and all(set(pair).isdisjoint(other) for other in chosen):
            chosen.append(pair)
    return chosen


def _anchor(
    source: Source, query: Query, terms: Terms, comparison: Comparison, pair: tuple[int, int], most: int
) -> PairAnchor:
    points = source.kept(("edge points", comparison.layout_key), lambda: _edge_points(source, comparison))
    values = [comparison.values[comparison.holders.index(node)] for node in pair]
    # The tree has each edge once, so without directions it is also asked for the pair in reverse.
    orders = [1] if source.directed and query.directed else [1, -1]
    seeds, limits = [], []
    for order in orders:
        edges, limit = points.nearest(np.concatenate(values[::order]), max(most // len(orders), 1))
        seeds.append(np.column_stack(source.arcs.ends_of_edges(np.sort(edges))[::order]))
        limits.append(limit)
    # The cost is concave in the squared distance, so it is least when one of the two nodes has all of that.
    weight = min(terms.weights[node] * comparison.shares[node] for node in pair)
    return PairAnchor(pair, np.concatenate(seeds), weight * SQUARED_EUCLIDEAN.floor(min(limits), comparison.scale))


def _edge_points(source: Source, comparison: Comparison) -> Points:
    """An edge's point is its tail's vector and then its head's. An end without one costs more than any distance."""
    layout = layout_of(source.nodes, comparison)
    assert isinstance(layout, VectorLayout)
    ends = np.column_stack(source.arcs.ends_of_edges(np.arange(source.arcs.edge_count)))
    edges = np.flatnonzero((ends[:, 0] != ends[:, 1]) & ~np.isin(ends, layout.absent).any(axis=1))
    return Points(edges.astype(np.int32), layout.matrix[ends[edges]].reshape(len(edges), 2 * layout.matrix.shape[1]))
