"""A query graph against the database: which search to run, and what may be claimed of its result."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx

from nx_subgraph_ot._errors import Message, Option, fault, limit_reached, unknown_pin, warn
from nx_subgraph_ot._request import (
    Answer,
    Bar,
    BuiltListing,
    GraphRequest,
    Listing,
    Margin,
    PricedSearch,
    Rival,
    completed,
    margins_of,
)

from .._connection import GraphChanged, OutOfTime
from .._cypher.terms import Terms
from .every import EveryMatch
from .exact import is_small
from .explorer import Explorer
from .fetched import FetchedGraph
from .held import HeldGraph
from .nearest import nothing_suggested, warn_of_scan
from .probe import DatabaseProbe, quartiles
from .progress import Progress
from .rivals import within_limits
from .sliding import SlidingSearch
from .windows import MAX_RADIUS

_NARROWING = [", or narrow the search with ", Option("labels"), ", ", Option("relationship_types"), ", "]
_NARROWING += [Option("pins"), ", ", Option("require"), " or ", Option("max_missing_edges")]


def search(fetched: FetchedGraph, request: GraphRequest) -> Answer:
    return _warned(fetched, _Call(fetched, request).answer())


def margins(fetched: FetchedGraph, request: GraphRequest) -> tuple[Answer, dict[Any, Margin]]:
    call = _Call(fetched, request)
    answer = _warned(fetched, call.answer())
    return answer, margins_of(request, answer, within_limits(call.rival))


def _warned(fetched: FetchedGraph, answer: Answer) -> Answer:
    if answer.limit == Option("max_fetch", fetched.max_fetch):
        warn(answer.limit, " cut the search short, so a better match may exist; raise it", _NARROWING)
    return answer


def count(fetched: FetchedGraph, request: GraphRequest) -> int:
    call = _Call(fetched, request)
    every = call.every_match()
    if every is None:
        return len(call.whole_ranking())
    if not (found := every.count()):
        call.warn_of_nothing_found()
    return found


def stream(fetched: FetchedGraph, request: GraphRequest) -> Iterator[Listing]:
    call = _Call(fetched, request)
    every = call.every_match()
    if every is None:
        yield call.whole_ranking()
        return
    is_empty = True
    for listing in every.listings():
        is_empty = False
        yield listing
    if is_empty:
        call.warn_of_nothing_found()


class _Call:
    def __init__(self, fetched: FetchedGraph, request: GraphRequest) -> None:
        self._fetched, self._request = fetched, request
        query = request.query
        request.forget()
        if not fetched.approximate and any(each.metric.has_loose_formula for each in query.node_comparisons):
            fetched.value_lists()  # Before any element id is held.
        request.goal = request.goal.in_one_graph()
        request.fit_scales(partial(quartiles, fetched, "node"), partial(quartiles, fetched, "edge"))
        found = fetched.find(list(query.pins.values())) if query.pins else {}
        for target in query.pins.values():
            if target not in found:
                raise unknown_pin(target)
        pins = {node: found[target] for node, target in query.pins.items()}
        self._terms = Terms(request, fetched.scope, pins, fetched.catalogue.native_similarity)
        self._held = HeldGraph(fetched, query)
        self._explorer: Explorer | None = None
        self._sliding: SlidingSearch | None = None
        self._priced: PricedSearch | None = None

    def rival(self, bar: Bar) -> Rival:
        """Each search starts from the nodes that are held. Once that is the whole graph, they share its prices."""
        request, terms = self._request, self._terms
        if self._held.is_whole and request.can_share_prices:
            if self._priced is None:
                instance = request.instance(self._held.source)
                assert instance is not None  # It holds the best match.
                self._priced = PricedSearch(request, instance)
            return self._priced(bar)
        if bar.is_last_try:  # The first went on to the end.
            return Rival()
        call = copy.copy(self)
        call._request = request.barring(bar)
        call._terms = Terms(call._request, terms.scope, terms.pins, terms.native)
        progress = call._search()
        return Rival.of_solution(progress.solution, _is_proven(progress))

    def every_match(self) -> EveryMatch | None:
        """Return None if the matches cannot be listed without ranking them."""
        request, method = self._request, self._request.options.method
        if method != "auto":
            raise fault(
                ValueError, Option("method", method), " does not find every match; use ", Option("method", "auto")
            )
        if request.counts_paths:
            return None
        if not is_small(self._terms) or request.goal.k is not None or request.goal.policy.matches_exclude_each_other:
            return None
        every = EveryMatch.of(self._fetched, self._terms)
        if every is not None and self._fetched.rough_size:
            request.warn_of_query(DatabaseProbe(self._fetched, request.query))
        return every

    def warn_of_nothing_found(self) -> None:
        fetched, request = self._fetched, self._request
        with contextlib.suppress(OutOfTime):  # The answer is worth more than the warnings.
            request.warn_of_result(DatabaseProbe(fetched, request.query), BuiltListing([]))

    def whole_ranking(self) -> Listing:
        self._fetched.approximate = False  # A count is never short.
        answer = self.answer()
        if not answer.complete:
            raise limit_reached(answer.limit or Option("time_limit"), "before all matches were found")
        return answer.listing

    def answer(self) -> Answer:
        fetched, request = self._fetched, self._request
        limit: Message | None = None
        try:
            progress = self._search()
            solution = completed(request, progress.solution, self._held.completed)
        except OutOfTime as error:
            search = self._explorer or self._sliding
            if search is None or search.progress is None or not search.progress.solution.verdict.found:
                raise
            limit, progress = error.limit, search.progress
            fetched.reader.overtime()
            solution = completed(request, progress.solution, self._held.completed)
        if solution is None:
            raise GraphChanged
        _, elsewhere, settled = progress
        listing = solution.listing(elsewhere)
        complete = _is_proven(progress)
        timed_out = limit is not None or _is_timeout(solution.verdict.limit)
        limit = None if complete else limit or solution.verdict.limit
        explorer = self._explorer
        is_approximate = explorer is not None and bool(explorer.suggestions.indexed)
        if explorer and not timed_out and explorer.suggestions.may_be_stale(min(listing.costs, default=math.inf)):
            fetched.catalogue.confirm_indexes(fetched.reader)
        if limit is None and not (settled or complete) and (fetched.room() == 0 or not is_approximate):
            limit = Option("max_fetch", fetched.max_fetch)
        elif len(listing) and limit is not None and timed_out:
            warn(limit, " cut the search short, so a better match may exist")
        if is_approximate and limit is None and not (complete or len(listing)):
            raise nothing_suggested()

        size = len(request.query.nodes) if len(listing) else fetched.count(len(request.query.nodes))
        if size:
            probe = DatabaseProbe(fetched, request.query, self._seen())
            with contextlib.suppress(OutOfTime):  # The matches are worth more than the warnings.
                request.warn_of_query(probe)
                request.warn_of_result(probe, listing)
        return Answer(listing, complete, limit, lambda: [request.why_none(size), fetched.scope.described()])

    def _search(self) -> Progress:
        request, held = self._request, self._held
        held.hold(self._terms.pins.values())
        if len(held) < len(self._terms.pins):
            raise GraphChanged
        if request.options.max_hops > 1:
            if not held.hold_everything():
                raise self._too_large_for_paths()
            return Progress(request.solve(held.source), math.inf, True)
        if request.options.method == "auto":
            self._explorer = Explorer(held, self._terms)
            self._explorer.run()
            return self._explorer.progress
        if self._fetched.approximate and not self._terms.pins and self._compares_what_an_index_holds():
            warn_of_scan(Option("method", request.options.method), ["use ", Option("method", "auto")])
        progress = None
        if request.query.radius <= MAX_RADIUS:
            self._sliding = SlidingSearch(held, self._terms)
            progress = self._sliding.run()
            if progress.settled or progress.solution.verdict.limit:
                return progress
        if held.hold_everything():  # Lists overlap, so they can run out of room where the whole graph would not.
            return Progress(request.solve(held.source), math.inf, True)
        if progress is None:
            raise self._too_large()
        return progress if progress.solution.verdict.found else progress._replace(solution=request.solve(held.source))

    def _seen(self) -> dict[str, list[Any]]:
        """The attributes of the nodes and the edges that have been fetched."""
        held, graph = self._held, self._explorer.first_matches if self._explorer else nx.MultiDiGraph()
        return {
            "node": [*graph.nodes.values(), *held.node_data],
            "edge": [*graph.edges.values(), *held.edges.attributes],
        }

    def _compares_what_an_index_holds(self) -> bool:
        compared = self._request.query.node_comparisons
        return any(each.metric.is_searchable(wanted) for each in compared for wanted in each.values)

    def _too_large_for_paths(self) -> ValueError:
        most = Option("max_fetch", self._fetched.max_fetch)
        cause = [Option("max_hops"), " needs the whole graph, which has more than ", most, " nodes; "]
        way_out = ["raise that, narrow the graph with ", Option("labels"), ", or write a pattern with a path"]
        return fault(ValueError, cause, way_out)

    def _too_large(self) -> ValueError:
        method, most = self._request.options.method, Option("max_fetch", self._fetched.max_fetch)
        needs = [Option("method", method), f" with a radius above {MAX_RADIUS}" if method == "ssot" else ""]
        cause = [needs, " needs the whole graph, which has more than ", most, " nodes; "]
        return fault(ValueError, cause, "use ", Option("method", "auto"), ", or raise ", Option("max_fetch"))


def _is_proven(progress: Progress) -> bool:
    solution, elsewhere, _ = progress
    return solution.verdict.proven and (elsewhere == math.inf or elsewhere > solution.ceiling)


def _is_timeout(limit: Message | None) -> bool:
    return isinstance(limit, Option) and limit.name == "timeout"
