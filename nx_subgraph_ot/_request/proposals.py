"""Prices and ranks mappings that a source has found by itself. Their windows are the source's to check.

A database sends the rows (1, 2), (2, 1) and (3, 4), with the edges within each. `judge` prices them as memory would,
and for ``distinct="nodes"`` keeps the cheaper of the first two, and the third.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._solvers.disjoint import DisjointChoice
from .._solvers.problem import TOLERANCE, UNMATCHED, Problem
from .._solvers.ranking import Found, Ranking, Verdict
from .graph_request import GraphRequest, Solution


def judge(request: GraphRequest, G: Any, images: np.ndarray) -> tuple[Solution, np.ndarray]:
    """Return the ranking among the rows of `images`, and the cost of each; inf if the options rule it out.

    `G` needs the edges within each row, and no others. With optional nodes, the ranking holds only once the rows
    include every mapping up to its ceiling.
    """
    instance = request.instance(G) if len(images) else None
    if instance is None:
        return request.no_solution(), np.full(len(images), np.inf)
    problem, goal = instance.problem, request.goal_for(instance)
    costs = _costs(problem, images)
    disjoint = goal.policy.matches_exclude_each_other
    listed = _listed(problem, images, costs, may_grow=disjoint)
    rows = np.flatnonzero((costs <= goal.max_cost + TOLERANCE) & (costs < np.inf) & listed)
    rows = rows[costs[rows].argsort(kind="stable")]
    if disjoint:
        rows = rows[DisjointChoice(goal.k, problem.source_size).take_among(images[rows], costs[rows])]
    ranking = Ranking(goal)
    for row in rows.tolist():
        ranking.offer(Found(float(costs[row]), tuple(images[row].tolist())))
    ranked = ranking.ranked()
    return Solution(request.query, instance, Verdict(ranked, ranking.best, ranking.ceiling, proven=True)), costs


def _costs(problem: Problem, images: np.ndarray) -> np.ndarray:
    scores = problem.score(images)
    allowed = problem.within_limits(scores)
    if problem.forbidden is not None:
        forbidden = problem.forbidden[np.arange(problem.size), problem.node_class[images]]
        allowed &= ~(forbidden & (images != UNMATCHED)).any(axis=1)
    return np.where(allowed, scores.cost, np.inf)


def _listed(problem: Problem, images: np.ndarray, costs: np.ndarray, *, may_grow: bool) -> np.ndarray:
    """Which rows cannot drop a node at no greater cost, nor (unless they `may_grow`) add one as a cheaper row does."""
    listed = np.ones(len(images), bool)
    excused = may_grow & (images != UNMATCHED).any(axis=1)
    for node in [] if problem.optional is None else np.flatnonzero(problem.optional).tolist():
        without = images.copy()
        without[:, node] = UNMATCHED
        matched = images[:, node] != UNMATCHED
        smaller = problem.score(without)
        listed &= ~matched | smaller.scattered | (costs < smaller.cost - TOLERANCE)
        _, group = np.unique(without, axis=0, return_inverse=True)
        cheapest = np.full(len(images), np.inf)
        np.minimum.at(cheapest, group.ravel(), costs)
        listed &= matched | excused | (costs <= cheapest[group.ravel()] + TOLERANCE)
    return listed
