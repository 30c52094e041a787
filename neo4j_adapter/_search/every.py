"""Counts and lists all matches of a query graph up to a cost. The client holds one page of them at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import networkx as nx

from nx_subgraph_ot._request import Listing

from .._cypher.costs import POSSIBLE
from .._cypher.stages import Shape, Stages, priced, start_within
from .._cypher.terms import Terms
from .estimates import Estimates
from .fetched import FetchedGraph
from .priced import Row, priced_rows
from .relaxations import Relaxations
from .routes import Routes

#: One query joins the relaxations that the cost allows, so that the server sends each match once.
MOST_RELAXATIONS = 24
PAGE = 500
#: What the core allows a cost above `max_cost`, and a little more.
_TOLERANCE = 2e-14
_SORTED_IDS = "COLLECT { UNWIND nodes AS node RETURN elementId(node) AS id ORDER BY id }"


class EveryMatch:
    def __init__(
        self, fetched: FetchedGraph, terms: Terms, estimates: Estimates, shapes: list[tuple[Shape, float]]
    ) -> None:
        """Each of `shapes` comes with the cost of its relaxation."""
        self._fetched, self._terms, self._estimates, self._shapes = fetched, terms, estimates, shapes
        self._request = request = terms.request
        #: Whether every row is a match, at cost 0.
        self._exact = (
            terms.exact
            and request.options.max_extra_edges in (None, 0)
            and request.goal.max_cost == 0
            and not request.query.optional
        )

    @classmethod
    def of(cls, fetched: FetchedGraph, terms: Terms) -> EveryMatch | None:
        """Return None if the cost allows too many relaxations, or an unmatched node."""
        estimates = Estimates(fetched, terms)
        estimates.guesses()
        relaxations = Relaxations(terms, estimates.hopeless())
        ceiling = terms.request.goal.max_cost + _TOLERANCE
        found = [relaxations.least] if relaxations.cost(relaxations.least) <= ceiling else []
        for relaxation in found:
            affordable = (each for each in relaxations.following(relaxation) if relaxations.cost(each) <= ceiling)
            found += [each for each in dict.fromkeys(affordable) if each not in found]
            if relaxation.unmatched or len(found) > MOST_RELAXATIONS:
                return None
        return cls(fetched, terms, estimates, [(relaxations.shape(each), relaxations.cost(each)) for each in found])

    def count(self) -> int:
        policy = self._request.goal.policy
        if not self._shapes or not self._exact or policy.needs_all_symmetries:
            return sum(map(len, self.listings()))
        if not policy.merges_symmetric_mappings and len(self._shapes) == 1:
            start, rest, parameters = self._branch(0)
            query = f"{start} CALL (*) {{ {rest} RETURN count(DISTINCT nodes) AS count }} RETURN sum(count)"
        else:
            clauses, parameters = self._mappings()
            query = f"{clauses} WITH {self._key()} AS key RETURN count(DISTINCT key)"
        return self._fetched.reader.row(query, **parameters)[0]

    def listings(self) -> Iterator[Listing]:
        if not self._shapes:
            return
        query, parameters = self._groups()
        page: list[Row] = []
        most = max(min(PAGE, self._fetched.max_fetch // len(self._request.query.nodes)), 1)
        for (group,) in self._fetched.reader.pages(query, **parameters):
            page += [tuple(row.split(" ")) for row in group]
            if len(page) >= most:
                yield from self._priced(page)
                page = []
        yield from self._priced(page)

    def _priced(self, page: list[Row]) -> Iterator[Listing]:
        fetched, reader = self._fetched, self._fetched.reader
        of_page = FetchedGraph(reader, fetched.scope, fetched.max_fetch, fetched.catalogue)
        solution = priced_rows(of_page, self._request, page, nx.MultiDiGraph())
        reader.forget_ids()
        if solution.verdict.found:
            yield solution.listing(elsewhere=min(cost for _, cost in self._shapes))

    def _groups(self) -> tuple[str, dict[str, Any]]:
        """A query with a row for each group of mappings among which the client has to choose."""
        clauses, parameters = self._mappings()
        policy = self._request.goal.policy
        # As one text, which is quick to decode.
        row = " + ' ' + ".join(f"elementId(nodes[{at}])" for at in range(len(self._request.query.nodes)))
        if not policy.merges_symmetric_mappings:
            return f"{clauses} RETURN [{row}]", parameters
        group = "[min(row)]" if self._exact and not policy.needs_all_symmetries else "collect(row)"
        return f"{clauses} WITH {self._key()} AS key, {row} AS row WITH key, {group} AS group RETURN group", parameters

    def _key(self) -> str:
        goal = self._request.goal
        if goal.by:
            return f"[{', '.join(f'nodes[{at}]' for at in goal.by)}]"
        return _SORTED_IDS if goal.policy.merges_within_node_set else "nodes"

    def _mappings(self) -> tuple[str, dict[str, Any]]:
        """Clauses that bind `nodes` once for each mapping. With one shape the server holds those of one start only."""
        branches = []
        parameters: dict[str, Any] = {}
        for at in range(len(self._shapes)):
            start, rest, own = self._branch(at)
            branches.append(f"{start} CALL (*) {{ {rest} RETURN DISTINCT nodes }} RETURN nodes")
            parameters |= own
        return f"CALL () {{ {' UNION '.join(branches)} }}", parameters

    def _branch(self, at: int) -> tuple[str, str, dict[str, Any]]:
        """Clauses that bind the first node, those that go on to bind `nodes`, and their parameters."""
        shape, cost = self._shapes[at]
        self._estimates.count_hits(shape, least_seeks=2)
        steps = Routes(self._terms, self._estimates, shape).best()
        stages = Stages(self._terms, shape, steps)
        slack = f"$slack{at}"
        start = start_within(stages, shape, steps[0].node, slack)
        pricing, parameters = priced(self._terms, shape.nodes, stages.cost, slack)
        rest = f"{stages.rest} {pricing} WITH nodes WHERE cost <= {slack}"
        parameters[f"slack{at}"] = min(self._request.goal.max_cost + _TOLERANCE - cost, POSSIBLE)
        return start, rest, stages.parameters | parameters
