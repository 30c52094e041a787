"""What to fetch for "ssot": the windows of the centres that can pass the filter, best first.

Each query node has a list of its cheapest candidates. A window's transport cost is at least the sum, over the
query nodes, of the cheapest listed candidate in it, or else of the least cost that the list leaves out.
"""

from __future__ import annotations

import math

from .._cypher.costs import POSSIBLE, ROUNDING
from .._cypher.names import by_id
from .._cypher.stages import Shape, node_conditions, where
from .._cypher.terms import Terms
from .estimates import Estimates
from .held import HeldGraph
from .progress import Progress
from .ranker import Ranked, Ranker, Start, ranked

#: The first lists have this many candidates, besides one for each query node. Each later one is so much longer.
FIRST_WIDTH, GROWTH = 3, 8
#: Stands for an infinite cost in sums: a transport cost is at most 1.
_IMPOSSIBLE = 2.0


class SlidingSearch:
    def __init__(self, held: HeldGraph, terms: Terms) -> None:
        self._held, self._terms = held, terms
        self._fetched, self._request = fetched, request = held.fetched, terms.request
        self._size, self._radius = len(request.query.nodes), int(request.query.radius)
        self._ranker = Ranker(fetched, request, 1 / self._size)
        self._seeks = self._required_seeks()
        self._weight = 1 - request.options.alpha
        #: The centres whose windows are held whole.
        self._visited: dict[str, None] = {}
        #: The latest, for when time runs out.
        self.progress: Progress | None = None

    def run(self) -> Progress:
        # Under a small `max_fetch`, start narrow enough to reach a whole window.
        width = max(1, min(FIRST_WIDTH + self._size, self._fetched.max_fetch // (3 * self._size)))
        progress = self._solve(0.0)
        while True:
            centres = self._centres(self._lists(width), width, self._limit(progress))
            waiting = [pair for pair in zip(centres.ids, centres.costs, strict=True) if pair[0] not in self._visited]
            while True:
                progress = self._solve(min([centres.rest, *(bound for _, bound in waiting[:1])]))
                if progress.settled or progress.solution.verdict.limit:
                    return progress
                batch = [
                    centre for centre, bound in waiting[: 1 + len(self._visited)] if bound <= self._limit(progress)
                ]
                if not batch:
                    break
                ids, whole = self._fetched.ball(batch, self._radius)
                self._held.hold(ids)
                if not whole:
                    # Parts of windows still give matches, where otherwise there would be none.
                    self._visited |= dict.fromkeys(batch)
                    return self._solve(min(centres.rest, waiting[0][1]))._replace(settled=False)
                self._visited |= dict.fromkeys(batch)
                waiting = waiting[len(batch) :]
            if self._fetched.starved:
                return progress
            self._fetched.starved |= width > self._fetched.max_fetch
            width *= GROWTH

    def _required_seeks(self) -> dict[int, Start]:
        """For each query node with a pin, or with a required value that has an index: a start that scans nothing."""
        terms = self._terms
        if terms.pins:
            return {node: Start(by_id("n", "$pin"), {"pin": element}) for node, element in terms.pins.items()}
        estimates = Estimates(self._fetched, terms)
        estimates.guesses()
        required = Shape([], [], [term for term in terms.tests if term.weight == math.inf], [])
        starts = {}
        for node in (node for node in range(self._size) if estimates.is_sought(required, node)):
            conditions, parameters = node_conditions(terms, required, node, "n")
            starts[node] = Start(f"MATCH (n){where(conditions)}", parameters)
        return starts

    def _solve(self, transport_cost: float) -> Progress:
        """`transport_cost` bounds the windows that are not held."""
        held = self._held
        centres = [held.names[held.place[centre]] for centre in self._visited if centre in held.place]
        solution = self._request.solve(held.source, centres=centres)
        elsewhere = self._weight * max(transport_cost, 0.0) if transport_cost < 1 + 1e-12 else math.inf
        filtered = transport_cost >= (self._request.options.threshold or math.inf)
        settled = elsewhere == math.inf or elsewhere > solution.ceiling or filtered
        self.progress = Progress(solution, elsewhere, settled)
        return self.progress

    def _limit(self, progress: Progress) -> float:
        """The highest transport cost at which a window can still matter."""
        affordable = (progress.solution.ceiling + ROUNDING) / self._weight if self._weight else math.inf
        return min(affordable, self._request.options.threshold or math.inf, 1 + 1e-12)

    def _lists(self, width: int) -> list[Ranked]:
        if self._seeks:
            return [self._ranker.cheapest([node], width, start)[node] for node, start in self._seeks.items()]
        # Wildcards bound nothing. If there is nothing else, one of them lists every node in the end.
        compared = self._request.query.node_comparisons
        members = sorted({node for comparison in compared for node in comparison.holders}) or [0]
        everyone = Start(f"MATCH {self._fetched.scope.node('n')}", {})
        return list(self._ranker.cheapest(members, width, everyone).values())

    def _centres(self, lists: list[Ranked], width: int, limit: float) -> Ranked:
        """Spread the lists' costs over the radius in the server, and return the centres with the least sums."""
        scope, rests = self._fetched.scope, [min(max(each.rest, 0.0), _IMPOSSIBLE) for each in lists]
        listed = [
            [element, at, rests[at] - cost]
            for at, each in enumerate(lists)
            for element, cost in zip(each.ids, each.costs, strict=True)
        ]
        hop = f"""
            CALL (c) {{ RETURN c AS n UNION ALL {scope.neighbours("c")} RETURN n }}
            WITH n AS c, list, max(gain) AS gain"""
        query = f"""
            UNWIND $lists.listed AS row {by_id("c", "row[0]")}
            WITH c, row[1] AS list, row[2] AS gain {hop * self._radius}
            WITH c, $unlisted - sum(gain) AS bound WHERE bound <= $limit AND COUNT {{ (c)--() }} >= $degree
            WITH c, bound ORDER BY round(bound, 15), COUNT {{ (c)--() }} LIMIT $width + 1
            RETURN collect(elementId(c))[..$width], collect(bound)"""
        width = self._fetched.allowance(width)
        degree = self._size - 1 if self._radius == 1 else 0  # With less, the window is smaller than the query.
        ids, bounds = self._fetched.reader.row(
            query, listed=listed, unlisted=sum(rests), limit=limit, width=width, degree=degree
        )
        self._fetched.admit(ids)
        centres = ranked(ids, bounds, math.nextafter(limit, POSSIBLE))
        return centres._replace(rest=min(centres.rest, sum(rests)))
