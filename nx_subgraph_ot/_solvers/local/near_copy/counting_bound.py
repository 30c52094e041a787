"""A bound from counting: labels, the labels of each node's neighbours, and edges by pair of labels.

If the query has five links between a C and an O, and the source has three, every match that keeps the labels breaks at
least two.

A match below the ceiling can afford only some pairs of a query node and a source node. These fall into groups, which
stand in for labels, and such a match takes each link to a pair of the same two groups. What does not add up breaks.
"""

from __future__ import annotations

import math

import numpy as np

from ...assignment import cheapest_assignment, total
from ...problem import TOLERANCE, Adjacency, Problem
from .signatures import groups_of, query_adjacency, signatures

#: Further groups are merged, which only weakens the bound.
MOST_GROUPS = 24


def counting_bound(problem: Problem, ceiling: float) -> float:
    """No match costs less than this, which is just above `ceiling` at most."""
    beyond = math.nextafter(ceiling, math.inf)
    unary = problem.per_node(problem.unary)
    if (cheapest := cheapest_assignment(unary)) is None:
        return beyond
    floors = unary.min(axis=1, keepdims=True)
    affordable = unary - floors + floors.sum() <= ceiling + TOLERANCE
    query_groups, source_groups = (groups % MOST_GROUPS for groups in groups_of(affordable))
    query = query_adjacency(problem)
    wanted = _neighbours_by_group(query, query_groups)
    there = _neighbours_by_group(problem.adjacency, source_groups)

    # Each of these counts a link at both of its ends.
    lacking = np.where(affordable, 0.0, np.inf)
    for group in np.unique(query_groups):
        lacking += np.maximum(wanted[:, group, None] - there[:, group], 0)
    if (by_nodes := cheapest_assignment(lacking)) is None:
        return beyond
    surplus = _by_group(there, source_groups) - _by_group(wanted, query_groups)
    broken = math.ceil(max(total(lacking, by_nodes), np.maximum(-surplus, 0).sum()) / 2)

    # Where a group has no source node to spare, its source edges all lie within the match.
    full = np.bincount(query_groups, minlength=MOST_GROUPS) == np.bincount(source_groups, minlength=MOST_GROUPS)
    if full.all() and not broken and not surplus.any():  # Then a match with every link is an isomorphism.
        broken = int(_census(query, query_groups) != _census(problem.adjacency, source_groups))
    extra = broken + surplus.sum() / 2 if full.all() else np.maximum(surplus[np.ix_(full, full)], 0).sum() / 2

    apart = problem.pair_cost[problem.pattern, 0]
    least_break = (apart + apart.T)[problem.linked].min(initial=2)
    least_extra = problem.pair_cost[0, 1:].min(initial=1) * (1 if problem.directed else 2)
    structure = problem.pair_weight * (broken * least_break + extra * least_extra)
    return min(total(unary, cheapest) + float(structure), beyond)


def _census(graph: Adjacency, groups: np.ndarray) -> list[int]:
    """Isomorphic graphs have the same."""
    return sorted(signatures(graph, groups, directed=False).around[:, -1].tolist())


def _neighbours_by_group(graph: Adjacency, groups: np.ndarray) -> np.ndarray:
    counts = np.zeros((len(groups), MOST_GROUPS), np.int64)
    np.add.at(counts, (np.repeat(np.arange(len(groups)), np.diff(graph.starts)), groups[graph.neighbours]), 1)
    return counts


def _by_group(counts: np.ndarray, groups: np.ndarray) -> np.ndarray:
    totals = np.zeros((MOST_GROUPS, MOST_GROUPS), np.int64)
    np.add.at(totals, groups, counts)
    return totals
