"""The search of a graph that is fetched part by part. A source's loop is:

    while lead := exploration.advance(held):     # searches what is held, and what might be unseen
        ...                                      # fetch what the lead counts on, and tell `exploration.unseen`
    listing = completed(exploration.solution, ...).listing()

`_solvers/unseen` explains leads.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np

from .._cost.instance import Instance
from .._cost.shortcuts import PathPrices
from .._graph.source import Source
from .._graph.source.listed import ListedSource
from .._solvers.auto import solve_auto
from .._solvers.problem import TOLERANCE, UNMATCHED, Problem
from .._solvers.ranking import Found, Goal, Ranked, Ranking, Verdict
from .._solvers.unseen import Lead, Unseen, find_lead, fits_a_window
from .._solvers.windows import ball
from .deepening import with_paths_among
from .graph_request import GraphRequest, Solution

#: The work that one search for a lead may take at first: about 10 ms.
FIRST_WORK = 2_000_000


class Exploration:
    def __init__(self, request: GraphRequest) -> None:
        self._request = request
        self.unseen = Unseen(len(request.query.nodes))
        self.solution: Solution = request.no_solution()
        #: No match that would change the solution costs less.
        self.elsewhere = 0.0
        self.work = FIRST_WORK
        self._instance: Instance | None = None
        #: The held graph has been searched up to this cost. Proving its dearer matches would often be in vain.
        self._searched = -math.inf

    @property
    def ceiling(self) -> float:
        return self.solution.ceiling

    @property
    def _problem(self) -> Problem:
        assert self._instance is not None
        return self._instance.problem

    def advance(self, held: Source) -> Lead | None:
        """Bring `solution` up to date, and return the lead. There is none once it is proven, or time is up."""
        request, clock = self._request, self._request.clock
        if self._instance is None or self._instance.source is not held:
            self._instance, self._searched = Instance(held, request.query, request.options), -math.inf
        goal = request.goal_for(self._instance)
        with clock.running():
            while True:
                if self._searched < self.elsewhere:
                    self._solve(goal, 2 * self.elsewhere + 2 * self._problem.pair_weight)
                if self.solution.verdict.limit:
                    return None
                known = self.solution.verdict.found
                lead = find_lead(self._problem, self.unseen, goal, known, self.ceiling, clock, self.work)
                self.elsewhere = math.inf if lead is None else lead.cost
                clock.report(self.solution.verdict.lower_bound, self.elsewhere)
                if lead is not None and clock.expired():
                    self._keep(self.solution.verdict._replace(proven=False, limit=clock.limit))
                    return None
                if self.elsewhere <= self._searched and not self._catch_up(goal, lead):
                    return lead

    def _solve(self, goal: Goal, up_to: float, *, to_the_end: bool = False) -> None:
        """Unless it goes on `to_the_end`, a search that resists is given up: more nodes often make it easy."""
        up_to, old = min(up_to, goal.max_cost), self.solution.verdict
        # With these options, a match that was a result may be none once more is held.
        is_stable = self._problem.optional is None and not goal.policy.matches_exclude_each_other
        verdict = self._request.no_solution().verdict
        if self._request.has_room_in(self._problem.source_size):
            capped = goal._replace(max_cost=min(up_to, old.ceiling - TOLERANCE) if is_stable else up_to)
            prove_up_to = -math.inf if is_stable and not to_the_end else math.inf
            verdict = solve_auto(self._problem, capped, self._request.clock, prove_up_to)
        if is_stable:
            verdict = _merged(goal, verdict, old.found)
        elif verdict.limit and len(verdict.found) < len(old.found):
            verdict = old._replace(proven=False, limit=verdict.limit, lower_bound=0.0)
        if up_to == goal.max_cost or (len(verdict.found) == goal.k and verdict.ceiling <= up_to):
            self._searched = math.inf
        else:
            self._searched = up_to
            ceiling = verdict.ceiling if is_stable else goal.max_cost + TOLERANCE
            verdict = verdict._replace(ceiling=ceiling, lower_bound=min(verdict.lower_bound, up_to))
        self._keep(verdict)

    def _catch_up(self, goal: Goal, lead: Lead | None) -> bool:
        """Make up for a search of the held nodes that was given up. Return whether the solution may have changed."""
        verdict = self.solution.verdict
        if verdict.proven:
            return False
        if lead is not None:
            if lead.images is None or lead.unseen or not fits_a_window(self._problem, lead.images):
                return False
            cost = self._problem.score(np.array([lead.images])).cost.item()
            self._keep(_merged(goal, verdict, Ranked.of([Found(cost, tuple(lead.images))])))
        elif any(box.hides_held for box in self.unseen.boxes):
            self._solve(goal, math.inf, to_the_end=True)
        else:
            self._keep(verdict._replace(proven=True, lower_bound=min(verdict.found.objectives, default=math.inf)))
        return lead is not None

    def _keep(self, verdict: Verdict) -> None:
        self.solution = Solution(self._request.query, self._instance, verdict)

    def finish(self, whole: Source) -> None:
        """Search the whole graph, once it is held."""
        solution = self._request.solve(whole)
        if solution.verdict.proven or _merit(solution) <= _merit(self.solution):
            self.solution, self.elsewhere = solution, math.inf
        else:
            self._keep(self.solution.verdict._replace(proven=False, limit=solution.verdict.limit))

    def make_the_most_of(self, held: Source) -> None:
        """Nothing more will be fetched, so also look for the matches that are far above the lead."""
        solution = self._request.solve(held, prove_up_to=self.elsewhere)
        if solution.verdict.proven or _merit(solution) <= _merit(self.solution):
            self.solution = solution

    def around(self, nodes: Sequence[int], hops: int) -> np.ndarray:
        """For each held node: how many of the held `nodes` it is within so many `hops` of, by held edges."""
        graph = self._problem.adjacency
        return np.bincount(np.concatenate([ball(graph, node, hops) for node in nodes]), minlength=len(graph.loops))


def _merged(goal: Goal, verdict: Verdict, more: Ranked) -> Verdict:
    ranking = Ranking(goal)
    for found in (more, verdict.found):
        ranking.offer_many(found.images, found.objectives)
    ranked = ranking.ranked()
    return verdict._replace(found=ranked, ceiling=ranking.ceiling, lower_bound=min(verdict.lower_bound, ranking.best))


def _merit(solution: Solution) -> list[float]:
    return [*solution.verdict.found.objectives.tolist(), math.inf]


def completed(
    request: GraphRequest, solution: Solution, fetch: Callable[[list[int], list[tuple[int, int]]], nx.MultiDiGraph]
) -> Solution | None:
    """Move a solution to a graph that has all attributes of its matches. Return None if their costs differ there.

    `fetch(nodes, pairs)` returns these nodes of the solution's source, in order, with the edges of these pairs.
    """
    found = solution.verdict.found
    if solution.instance is None or not found or not isinstance(solution.instance.source, ListedSource):
        return solution
    source, images = solution.instance.source, found.images
    windows = [plan[0] for plan in found.plans or () if plan is not None]
    on_paths = np.array(solution.instance.ends_on_paths(images), np.int64).reshape(-1, 2)
    nodes = np.setdiff1d(np.concatenate([images.ravel(), on_paths.ravel(), *windows]), [UNMATCHED])
    nodes = nodes if len(nodes) else np.zeros(1, np.intp)  # The match of no node is still priced on some graph.
    tails, heads = source.arcs.tails, source.arcs.heads
    codes = np.unique(tails.astype(np.int64) * source.size + heads)
    joined = [on_paths[:, 0] * source.size + on_paths[:, 1]]
    for column in images.T.astype(np.int64):
        pairs = (column[:, None] * source.size + images)[(column[:, None] != UNMATCHED) & (images != UNMATCHED)]
        joined.append(np.unique(pairs))
    wanted = np.intersect1d(np.concatenate(joined), codes).tolist()
    instance = request.instance(fetch(nodes.tolist(), [divmod(code, source.size) for code in wanted]))
    assert instance is not None
    moved = np.where(images == UNMATCHED, UNMATCHED, nodes.searchsorted(images)).astype(np.int32)
    if solution.instance.has_paths:
        instance = with_paths_among(PathPrices(instance, request.options.max_hops), moved)
    if not np.allclose(instance.problem.score(moved).cost, solution.instance.problem.score(images).cost, 0, 1e-12):
        return None
    plans = found.plans and [plan and (nodes.searchsorted(plan[0]), plan[1]) for plan in found.plans]
    return Solution(request.query, instance, solution.verdict._replace(found=Ranked(moved, found.objectives, plans)))
