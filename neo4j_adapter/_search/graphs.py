"""A query graph against the database: which search to run, and what may be claimed of its result."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from functools import partial

import networkx as nx

from nx_subgraph_ot._errors import Message, Option, fault, limit_reached, unknown_pin, warn
from nx_subgraph_ot._request import Answer, BuiltListing, GraphRequest, Listing

from .._connection import GraphChanged, OutOfTime
from .._cypher.terms import Terms
from . import tiers
from .beam import BeamSearch
from .every import EveryMatch
from .fetched import FetchedGraph
from .nearest import nothing_suggested, warn_of_scan
from .probe import DatabaseProbe, quartiles
from .progress import Progress
from .windows import MAX_RADIUS, WindowSearch

#: A longer ranking is cheaper to find in a fetched part than to be sent row by row.
MOST_RANKED_BY_TIERS = 2_000
_NARROWING = [", or narrow the search with ", Option("labels"), ", ", Option("relationship_types"), ", "]
_NARROWING += [Option("pins"), ", ", Option("require"), " or ", Option("max_missing_edges")]


def search(fetched: FetchedGraph, request: GraphRequest) -> Answer:
    answer = _Call(fetched, request).answer()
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
        request.goal = request.goal.in_one_graph()
        request.fit_scales(partial(quartiles, fetched, "node"), partial(quartiles, fetched, "edge"))
        for kind, comparisons in (("node", query.node_comparisons), ("edge", query.edge_comparisons)):
            fetched.compared[kind] = [comparison.name for comparison in comparisons if comparison.holders]
        found = fetched.find(list(query.pins.values())) if query.pins else {}
        for target in query.pins.values():
            if target not in found:
                raise unknown_pin(target)
        self._pins = {node: found[target] for node, target in query.pins.items()}
        self._is_small = len(query.nodes) <= tiers.MOST_NODES and len(query.edges) <= tiers.MOST_EDGES
        self._by_tiers: tiers.TierSearch | None = None
        #: The search that solves on the fetched graph, and its result.
        self._by_fetching: BeamSearch | WindowSearch | None = None
        self._solved: Progress | None = None

    def _terms(self) -> Terms:
        return Terms(self._request, self._fetched.scope, self._pins, self._fetched.catalogue.native_similarity)

    def every_match(self) -> EveryMatch | None:
        """Return None if the matches cannot be listed without ranking them."""
        request, method = self._request, self._request.options.method
        if method != "auto":
            raise fault(
                ValueError, Option("method", method), " does not find every match; use ", Option("method", "auto")
            )
        if not self._is_small or request.goal.k is not None or request.goal.policy.matches_exclude_each_other:
            return None
        every = EveryMatch.of(self._fetched, self._terms())
        if every is not None and self._fetched.rough_size:
            request.warn_of_query(DatabaseProbe(self._fetched, request.query, self._fetched.graph))
        return every

    def warn_of_nothing_found(self) -> None:
        fetched, request = self._fetched, self._request
        with contextlib.suppress(OutOfTime):  # The answer is worth more than the warnings.
            request.warn_of_result(DatabaseProbe(fetched, request.query, fetched.graph), BuiltListing([]))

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
            self._search()
            progress = self._best()
            self._complete(progress)
        except OutOfTime as error:
            if not any(progress.solution.verdict.found for progress in self._results()):
                raise
            limit, progress = error.limit, self._best()
            fetched.reader.overtime()
            self._complete(progress)
        solution, elsewhere, settled = progress
        listing = solution.listing(elsewhere)
        complete = solution.verdict.proven and (elsewhere == math.inf or elsewhere > solution.ceiling)
        timed_out = limit is not None or _is_timeout(solution.verdict.limit)
        limit = None if complete else limit or solution.verdict.limit
        is_approximate = self._by_tiers is not None and self._by_tiers.approximate
        if self._by_tiers is not None and not timed_out and self._by_tiers.doubts_its_index(listing):
            fetched.catalogue.confirm_indexes(fetched.reader)
        is_cramped = fetched.starved or fetched.room() < len(request.query.nodes)
        if limit is None and not settled and (is_cramped or not is_approximate):
            limit = Option("max_fetch", fetched.max_fetch)
        elif len(listing) and limit is not None and timed_out:
            warn(limit, " cut the search short, so a better match may exist")
        if is_approximate and limit is None and not (complete or len(listing)):
            raise nothing_suggested()

        size = len(request.query.nodes) if len(listing) else fetched.count(len(request.query.nodes))
        if size:
            probe = DatabaseProbe(fetched, request.query, self._graph_of(progress))
            with contextlib.suppress(OutOfTime):  # The matches are worth more than the warnings.
                request.warn_of_query(probe)
                request.warn_of_result(probe, listing)
        return Answer(listing, complete, limit, lambda: [request.why_none(size), fetched.scope.described()])

    def _search(self) -> None:
        request = self._request
        ranks_few = (request.goal.k or 0) <= MOST_RANKED_BY_TIERS or request.query.optional
        ceiling = request.goal.max_cost
        if request.options.method == "auto" and self._is_small and ranks_few:
            self._by_tiers = by_tiers = tiers.TierSearch(self._fetched, self._terms())
            by_tiers.guess()
            if by_tiers.suits_query:
                by_tiers.run()
            if by_tiers.progress.settled or by_tiers.approximate:
                return
            ceiling = min(ceiling, by_tiers.progress.solution.ceiling)
        elif self._fetched.approximate and not self._pins and self._compares_what_an_index_holds():
            most = f"{tiers.MOST_NODES} query nodes, {tiers.MOST_EDGES} edges and {MOST_RANKED_BY_TIERS:,} matches"
            warn_of_scan("such a search", ["use ", Option("method", "auto"), f", with at most {most}"])
        self._solved = self._fetch_and_solve(ceiling + 1e-12)

    def _compares_what_an_index_holds(self) -> bool:
        compared = self._request.query.node_comparisons
        return any(each.metric.is_searchable(wanted) for each in compared for wanted in each.values)

    def _fetch_and_solve(self, ceiling: float) -> Progress | None:
        fetched, request = self._fetched, self._request
        method, radius = request.options.method, request.query.radius
        if request.query.optional or (method != "auto" and radius > MAX_RADIUS):
            if fetched.hold_everything():
                return Progress(request.solve(fetched.graph), math.inf, True)
            if self._by_tiers is None:
                raise self._too_large()
            return None

        fetched.hold(self._pins.values())
        if not all(element in fetched.name_of for element in self._pins.values()):
            raise GraphChanged
        if method == "auto":
            self._by_fetching = beam = BeamSearch(fetched, request, self._pins)
            progress = beam.run(ceiling)
        else:
            self._by_fetching = windows = WindowSearch(fetched, request, self._pins)
            progress = windows.run()
        if progress.settled or progress.solution.verdict.limit:
            return progress
        if fetched.hold_everything():  # Lists overlap, so they can run out of room where the whole graph would not.
            return Progress(request.solve(fetched.graph), math.inf, True)
        if method == "auto" or not progress.solution.verdict.found:  # Make the most of what is held.
            return progress._replace(solution=request.solve(fetched.graph))
        return progress

    def _too_large(self) -> ValueError:
        method, way_out = self._request.options.method, ["use ", Option("method", "auto")]
        needs: list[Message] = [Option("method", method)]
        if method == "ssot":
            needs.append(f" with a radius above {MAX_RADIUS}")
        elif method == "auto":
            needs = [Option("optional"), f" with more than {tiers.MOST_NODES} query nodes or {tiers.MOST_EDGES} edges"]
            way_out = ["use a smaller query"]
        size = [
            " needs the whole graph, which has more than ",
            Option("max_fetch", self._fetched.max_fetch),
            " nodes; ",
        ]
        return fault(ValueError, needs, size, way_out, ", or raise ", Option("max_fetch"))

    def _results(self) -> list[Progress]:
        solved = self._solved or (self._by_fetching and self._by_fetching.progress)
        return [progress for progress in (solved, self._by_tiers and self._by_tiers.progress) if progress]

    def _best(self) -> Progress:
        def merit(progress: Progress) -> tuple[bool, list[float]]:
            verdict = progress.solution.verdict
            return not (progress.settled and verdict.proven), [*verdict.found.objectives.round(13).tolist(), math.inf]

        return min(self._results(), key=merit)

    def _is_from_tiers(self, progress: Progress) -> bool:
        return self._by_tiers is not None and progress.solution is self._by_tiers.priced.solution

    def _graph_of(self, progress: Progress) -> nx.MultiDiGraph:
        return self._by_tiers.priced.graph if self._by_tiers and self._is_from_tiers(progress) else self._fetched.graph

    def _complete(self, progress: Progress) -> None:
        if not self._is_from_tiers(progress):
            self._fetched.complete(progress.solution.matched_nodes())


def _is_timeout(limit: Message | None) -> bool:
    return isinstance(limit, Option) and limit.name == "timeout"
