"""One statement for the whole query, which finds the matches that lack no label, type, value or edge.

Its text depends on the query's shape, so the server has to plan it, and that takes longer than most searches do. It
wins in two cases. For a small query it is quick to plan, and finds common matches in one round trip. And where nothing
is rare, it can show that there is no such match without sending the candidates.
"""

from __future__ import annotations

import math

from nx_subgraph_ot._request import Box, Exploration

from .._cypher.costs import POSSIBLE
from .._cypher.stages import Stages, priced, start_within
from .._cypher.terms import Terms
from .estimates import Estimates
from .fetched import FetchedGraph
from .priced import Row
from .relaxations import Relaxations
from .routes import Routes

#: A larger query takes the server too long to plan.
MOST_NODES, MOST_EDGES = 16, 32


def is_small(terms: Terms) -> bool:
    query = terms.request.query
    return len(query.nodes) <= MOST_NODES and len(query.edges) <= MOST_EDGES


class ExactMatches:
    def __init__(self, fetched: FetchedGraph, terms: Terms, estimates: Estimates, exploration: Exploration) -> None:
        self._fetched, self._terms, self._estimates, self._exploration = fetched, terms, estimates, exploration
        relaxations = Relaxations(terms, ())
        self._shape = relaxations.shape(relaxations.least)
        #: Any other match costs at least this.
        self.beyond = min(map(relaxations.cost, relaxations.following(relaxations.least)), default=math.inf)
        #: Whether asking again would show nothing new.
        self.is_spent = False
        #: Whether the last rows are matches as they stand, at the cost 0 unless they have extra edges.
        self.are_free = False

    def fetch(self, width: int, most_rows: int, is_late: bool = False) -> list[Row]:
        """Return the best `width` matches among the first rows. Each dead end is a row too.

        Their nodes must be held next. If it `is_late`, the search has met hubs.
        """
        fetched, terms, shape = self._fetched, self._terms, self._shape
        self._estimates.count_all()
        self._estimates.count_hits(shape, least_seeks=2)
        routes = Routes(terms, self._estimates, shape)
        steps = routes.best()
        stages = Stages(terms, shape, steps, avoids_hubs=is_late)
        pricing, parameters = priced(terms, shape.nodes, stages.cost, "$slack")
        query = f"""
            {start_within(stages, shape, steps[0].node, "$slack")} {stages.rest} WITH * LIMIT $most_rows {pricing}
            WITH CASE WHEN cost <= $slack THEN cost END AS cost, nodes ORDER BY cost
            WITH count(*) AS rows, collect(cost) AS costs, collect(nodes) AS matches
            RETURN rows, costs[$width], [nodes IN matches[..size(costs[..$width])] | [n IN nodes | elementId(n)]]"""
        slack = min(self._exploration.ceiling + 1e-12, self.beyond, POSSIBLE)
        width = min(width, fetched.room() // len(shape.nodes))
        rows, next_cost, matches = fetched.reader.row(
            query, slack=slack, width=width, most_rows=most_rows, **parameters | stages.parameters
        )
        fetched.admit(element for match in matches for element in match)
        # The centre of a narrow window is not among the nodes that come back.
        if rows < most_rows and not (routes.needs_centre and matches):
            self._exploration.unseen.boxes.append(Box({}, slack if next_cost is None else next_cost, bool(matches)))
        self.is_spent = rows < most_rows and next_cost is None
        self.are_free = terms.exact and not routes.needs_centre and not terms.request.query.optional
        return list(map(tuple, matches))
