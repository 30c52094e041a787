"""Ranks and enumerates partial matches.

A partial match leaves some optional nodes unmatched: (4, 7, `UNMATCHED`) places two of three. If all are optional, the
match of no node sets the cost to beat. A collection is searched graph by graph, so that no match spans two.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..clock import Clock
from ..disjoint import disjoint_ranking
from ..exact.passes import Batch
from ..problem import TOLERANCE, UNMATCHED, Problem
from ..ranking import WHOLE, Found, Goal, Ranked, Ranking, Share, Verdict
from .proof import PartialProof

#: A graph of a collection that resists for so many rounds waits for the next sweep, or it would use up the others'
#: time. By then their matches have lowered its ceiling.
ROUNDS_BY_SWEEP = (0, 1, 3, 6, None)
#: With windows, one search of all graphs comes first, for so many rounds.
ROUNDS_IN_ALL_GRAPHS = 3


def solve_partial(problem: Problem, goal: Goal, clock: Clock, prove_up_to: float) -> Verdict:
    empty = _empty_match(problem)
    solve = _in_one_graph if problem.graph_of is None else _in_a_collection
    verdict = solve(problem, _below(empty, goal), clock, prove_up_to)
    if empty is None:
        return verdict
    if not verdict.found and verdict.proven and empty.objective <= goal.max_cost + TOLERANCE:
        return verdict._replace(found=Ranked.of([empty]), lower_bound=empty.objective)
    return verdict._replace(lower_bound=min(verdict.lower_bound, empty.objective))


def each_partial_match(problem: Problem, goal: Goal, part: Share) -> Iterator[Batch]:
    empty = _empty_match(problem)
    yield from _batches(problem, _below(empty, goal), part)
    if empty is not None and empty.objective <= goal.max_cost + TOLERANCE and part.number == 0:
        for costs, images in _batches(problem, _below(empty, goal), WHOLE):
            if len(costs):
                return
            yield costs, images
        yield np.array([empty.objective]), np.array([empty.mapping], np.int32)


def _batches(problem: Problem, goal: Goal, part: Share) -> Iterator[Batch]:
    if problem.graph_of is None or problem.radius is not None:
        yield from PartialProof(problem, goal, Clock(None)).batches(part)
        return
    graphs = _graphs(problem)
    nothing = np.zeros(0), np.zeros((0, problem.size), np.int32)
    for at in part.of(len(graphs)):
        yield nothing  # The caller looks at the clock, even if graph after graph has no batch.
        for costs, images in PartialProof(problem.within(graphs[at]), goal, Clock(None)).batches(WHOLE):
            yield costs, _renumbered(images, graphs[at])


def _empty_match(problem: Problem) -> Found | None:
    """Return the match of no node, if it is allowed. It is listed only if no other costs less."""
    if problem.optional is None or not problem.optional.all():
        return None
    mapping = (UNMATCHED,) * problem.size
    return Found(problem.score(np.array([mapping])).cost.item(), mapping)


def _below(empty: Found | None, goal: Goal) -> Goal:
    return goal if empty is None else goal._replace(max_cost=min(goal.max_cost, empty.objective - 2 * TOLERANCE))


def _in_one_graph(problem: Problem, goal: Goal, clock: Clock, prove_up_to: float, rounds: int | None = None) -> Verdict:
    """Disjoint matches are searched to the end, whatever the `rounds`."""
    if goal.policy.key_is_graph and goal.graph_of is None:
        goal = goal._replace(k=1)
    if not goal.policy.matches_exclude_each_other:
        return PartialProof(problem, goal, clock, rounds=rounds).run(prove_up_to)

    def best_without(taken: np.ndarray) -> Verdict:
        return PartialProof(problem, goal._replace(k=1), clock, taken).run(prove_up_to)

    return disjoint_ranking(goal, problem.source_size, clock, best_without)


def _in_a_collection(problem: Problem, goal: Goal, clock: Clock, prove_up_to: float) -> Verdict:
    """Windows keep a match in one graph, so that one search serves all. A hard query does better in each alone."""
    ranking = Ranking(goal)
    if problem.radius is None:
        return _graph_by_graph(problem, ranking, clock, prove_up_to)
    verdict = _in_one_graph(problem, goal, clock, prove_up_to, ROUNDS_IN_ALL_GRAPHS)
    if verdict.proven or verdict.limit or verdict.lower_bound > prove_up_to or goal.policy.matches_exclude_each_other:
        return verdict
    ranking.offer_many(verdict.found.images, verdict.found.objectives)
    return _graph_by_graph(problem, ranking, clock, prove_up_to, verdict.lower_bound)


def _graph_by_graph(problem: Problem, ranking: Ranking, clock: Clock, prove_up_to: float, floor: float = 0) -> Verdict:
    """Sweep the graphs, the most promising first, each under the ceiling so far. No match costs less than `floor`."""
    goal, graphs, bounds = ranking.goal, _graphs(problem), _floors_by_graph(problem)
    unsettled, limit = bounds < math.inf, None
    # Disjoint matches build on each other, so those of a later sweep could overlap the earlier ones.
    for rounds in [None] if goal.policy.matches_exclude_each_other else ROUNDS_BY_SWEEP:
        order = bounds.argsort(kind="stable")
        for at in order[unsettled[order]].tolist():
            if limit or bounds[at] > ranking.ceiling:
                break
            rest = goal._replace(max_cost=ranking.ceiling - TOLERANCE, graph_of=None)
            graph = replace(problem.within(graphs[at]), radius=problem.radius)
            verdict = _in_one_graph(graph, rest, clock, prove_up_to, rounds)
            if verdict.found:
                ranking.offer_many(_renumbered(verdict.found.images, graphs[at]), verdict.found.objectives)
            bounds[at] = max(bounds[at], verdict.lower_bound)
            unsettled[at] = not verdict.proven
            limit = verdict.limit or (clock.limit if clock.expired() else None)  # An easy graph is proven even then.
    ranked = ranking.ranked()
    proven = not (unsettled & (bounds <= ranking.ceiling)).any()
    lower_bound = min(max(float(bounds.min()), floor), ranking.best)
    return Verdict(ranked, lower_bound, ranking.ceiling, proven, None if proven else limit)


def _graphs(problem: Problem) -> list[np.ndarray]:
    return list(itertools.starmap(np.arange, itertools.pairwise(problem.graph_borders.tolist())))


def _floors_by_graph(problem: Problem) -> np.ndarray:
    """No match in a graph costs less than its nodes' cheapest options, or than the nodes that it has no room for."""
    starts = problem.graph_borders
    floors = np.zeros(len(starts) - 1)
    for row, unmatched in zip(problem.unary, problem.unmatched_unary, strict=True):
        floors += np.minimum(np.minimum.reduceat(row[problem.node_class], starts[:-1]), unmatched)
    return np.maximum(floors, (problem.size - np.diff(starts)) * problem.feature_weight)


def _renumbered(images: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    return np.where(images == UNMATCHED, UNMATCHED, nodes[images]).astype(np.int32)
