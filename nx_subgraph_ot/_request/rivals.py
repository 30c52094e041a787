"""Margins: the best match, and for each query node the cheapest match that puts it on a node outside that one.

If the best match is (x, y, z), the rival of the first query node is the best match with x, y and z *barred* for that
node alone. So any source can find it with its usual search. The searches share what they learn:

- A match is a rival for every query node that it moves outside. After (u, v, z) at 0.3, the search for the second node
  looks only below 0.3.
- No match costs less than the best one. A rival that ties with it needs no search.
- `PricedSearch` prices a query graph once for all of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._cost.instance import Instance
from .._results.listing import Listing
from .._results.margin import Margin
from .._solvers.problem import TOLERANCE, UNMATCHED
from .._solvers.rivals import RivalSolver
from .graph_request import GraphRequest, Solution
from .request import Answer, Bar, Request


class Rival(NamedTuple):
    """The outcome of one search under a `Bar`."""

    #: Empty if it found no match.
    mapping: Mapping[Any, Hashable] = {}
    cost: float = math.inf
    #: Whether no match under the bar costs less.
    proven: bool = False

    @classmethod
    def of_listing(cls, listing: Listing, proven: bool) -> Rival:
        if not len(listing):
            return cls(proven=proven)
        match = listing.match(0)
        return cls(match.mapping, match.cost, proven)

    @classmethod
    def of_solution(cls, solution: Solution, proven: bool) -> Rival:
        if solution.instance is None or not solution.verdict.found:
            return cls(proven=proven)
        return cls.of_images(solution.instance, solution.verdict.found.images[0], proven)

    @classmethod
    def of_images(cls, instance: Instance, images: np.ndarray, proven: bool) -> Rival:
        pairs = zip(instance.query.nodes, images.tolist(), strict=True)
        mapping = {node: instance.source.names[image] for node, image in pairs if image != UNMATCHED}
        return cls(mapping, instance.problem.score(images[None]).cost.item(), proven)


def margins_of(request: Request, answer: Answer, search: Callable[[Bar], Rival]) -> dict[Any, Margin]:
    """`answer` has the request's best match, or else there are no margins."""
    if not len(answer.listing):
        return {}
    best, nodes, options = answer.listing.match(0), request.nodes, request.options
    used = frozenset(best.mapping.values())
    floor = best.cost if answer.complete else best.lower_bound
    rivals = dict.fromkeys(nodes, Rival())
    settled = set(options.pins or ())

    def take(found: Rival) -> None:
        for node, image in found.mapping.items():
            if image not in used and found.cost < rivals[node].cost:
                rivals[node] = found
                if found.cost <= best.cost + TOLERANCE:
                    settled.add(node)

    # A node that resists waits until all have had a turn, so that it does not use up their time.
    for is_last_try in (False, True):
        for at, node in enumerate(nodes):
            if node not in settled and not request.clock.expired():
                found = search(Bar(at, used, floor, rivals[node].cost - 2 * TOLERANCE, is_last_try))
                take(found)
                if found.proven or options.method != "auto":
                    settled.add(node)

    def margin(node: Hashable) -> Margin:
        gap = rivals[node].cost - best.cost
        proven = node in settled and answer.complete and options.method == "auto"
        return Margin(best.mapping.get(node), rivals[node].mapping.get(node), gap if gap > TOLERANCE else 0.0, proven)

    return {node: margin(node) for node in nodes}


def to_the_end(search: Callable[[Bar], Rival]) -> Callable[[Bar], Rival]:
    """For a search that never gives up early, so that a second try would only repeat the first."""
    return lambda bar: Rival() if bar.is_last_try else search(bar)


class PricedSearch:
    """Finds the rivals of one best match by "auto", in a graph that is held whole."""

    def __init__(self, request: GraphRequest, instance: Instance) -> None:
        self._request, self._instance = request, instance
        self._solver: RivalSolver | None = None

    def __call__(self, bar: Bar) -> Rival:
        instance, clock = self._instance, self._request.clock
        if self._solver is None:
            position = instance.source.position
            used = sorted(position[name] for name in bar.images if name in position)
            self._solver = RivalSolver(instance.problem, used)
        goal = self._request.barring(bar).goal_for(instance)
        with clock.running():
            verdict = self._solver.solve(bar.node, goal, clock, bar.floor, to_the_end=bar.is_last_try)
        return Rival.of_solution(Solution(instance.query, instance, verdict), verdict.proven)
