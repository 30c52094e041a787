"""A pattern against the database."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from nx_subgraph_ot._cost.pattern_cases import Case, cases
from nx_subgraph_ot._errors import Option, limit_reached, unknown_pin, warn
from nx_subgraph_ot._request import Answer, Bar, Listing, Margin, PatternRequest, Rival, margins_of, to_the_end

from .._cypher.pattern_costs import SLACK, Prices
from .._cypher.pattern_rows import RowQueries, Wanted, contents_of
from .._cypher.pattern_shape import PatternShape, with_fixed_values
from .._cypher.times import DEFAULT_ZONE_QUERY
from .fetched import FetchedGraph
from .nearest import nothing_suggested
from .pattern_anchors import AnchorChoice
from .pattern_pool import Pool
from .pattern_ranking import PatternRanking, prices_for, symmetry_order
from .pattern_texts import is_listed
from .probe import quartiles
from .rivals import within_limits

#: For a count or a stream, the server is told the costs of as many texts as for a ranking of this many rows.
_ROWS_OF_ALL = 1000


def search(fetched: FetchedGraph, request: PatternRequest) -> Answer:
    return _search(fetched, request, _prepare(fetched, request))


def margins(fetched: FetchedGraph, request: PatternRequest) -> tuple[Answer, dict[Any, Margin]]:
    pins = _prepare(fetched, request)

    def rival(bar: Bar) -> Rival:
        listing, complete = PatternRanking(fetched, request.barring(bar), pins).run()
        return Rival.of_listing(listing, complete)

    answer = _search(fetched, request, pins)
    return answer, margins_of(request, answer, to_the_end(within_limits(rival)))


def _search(fetched: FetchedGraph, request: PatternRequest, pins: Mapping[str, str]) -> Answer:
    ranking = PatternRanking(fetched, request, pins)
    listing, complete = ranking.run()
    limit = ranking.limit
    if limit is None and not (complete or len(listing)):
        fetched.catalogue.confirm_indexes(fetched.reader)
        raise nothing_suggested()
    if limit is not None and len(listing) and limit != Option("time_limit"):
        way_out = ["raise it, or narrow the search with labels, conditions or ", Option("pins")]
        warn(limit, " cut the search short, so a better match may exist; ", way_out)
    return Answer(listing, complete, limit, lambda: [request.why_none(), fetched.scope.described()])


def count(fetched: FetchedGraph, request: PatternRequest) -> int:
    pins = _prepare(fetched, request)
    if not _server_decides(request):
        return sum(map(len, _listings(fetched, request, pins)))
    shape = PatternShape(request.pricing(), next(cases(request.pricing())), pins)
    query, parameters = _queries(fetched, request, shape, prices_for(fetched, request)).count(
        by_node_set=request.goal.policy.key_is_node_set
    )
    return fetched.reader.row(query, **parameters)[0]


def stream(fetched: FetchedGraph, request: PatternRequest) -> Iterator[Listing]:
    yield from _listings(fetched, request, _prepare(fetched, request))


def _listings(fetched: FetchedGraph, request: PatternRequest, pins: Mapping[str, str]) -> Iterator[Listing]:
    fetched.approximate = False  # A count is never short.
    pricing, goal = request.pricing(), request.goal
    each_row_stands_alone = not goal.policy.keys_repeat and not pricing.optional and goal.k is None
    if each_row_stands_alone or _server_decides(request):
        for case in _widest_cases(request):
            yield from _pages(fetched, request, PatternShape(pricing, case, pins))
        return
    ranking = PatternRanking(fetched, request, pins)
    listing, _ = ranking.run()
    if ranking.limit:
        raise limit_reached(ranking.limit, "before all matches were found")
    yield listing


def _prepare(fetched: FetchedGraph, request: PatternRequest) -> Mapping[str, str]:
    """Settle the zone and the scales, and return the element id for each pinned variable."""
    terms = with_fixed_values([*request.terms, *request.joint_terms])
    may_need_them_late = request.pins or request.optional or request.max_missing or len(terms) > 1
    if may_need_them_late and any(map(is_listed, terms)):
        fetched.value_lists()  # Before any element id is held.
    request.settle_zone(lambda: fetched.reader.row(DEFAULT_ZONE_QUERY)[0])
    request.goal = request.goal.in_one_graph()
    request.fit_scales(partial(quartiles, fetched, "node"), partial(quartiles, fetched, "edge"))
    found = fetched.find(list(request.pins.values())) if request.pins else {}
    for name in request.pins.values():
        if name not in found:
            raise unknown_pin(name)
    return {request.question.nodes[at]: found[name] for at, name in request.pins.items()}


def _server_decides(request: PatternRequest) -> bool:
    """Whether every row of the server's is a match, at no cost, and the server can tell which to count as one."""
    pricing, goal = request.pricing(), request.goal
    wants_all = goal.k is None and not goal.policy.matches_exclude_each_other
    return wants_all and pricing.is_flat and pricing.max_extra == math.inf


def _queries(fetched: FetchedGraph, request: PatternRequest, shape: PatternShape, prices: Prices) -> RowQueries:
    goal = request.goal
    wanted = Wanted(
        order=symmetry_order(request) if goal.policy.merges_within_node_set else (),
        one_for=[request.question.nodes[at] for at in goal.by] or None,
    )
    return RowQueries(fetched.scope, shape, prices, wanted)


def _widest_cases(request: PatternRequest) -> Iterator[Case]:
    """Yield one case for each set of failed relationships, whose rows include those of every affordable grade."""
    widest: dict[frozenset[str], Case] = {}
    most = request.goal.max_cost + SLACK
    tick = request.tick_for("listing the ways in which relationships may fail")
    with request.clock.running():
        for case in itertools.takewhile(lambda case: case.floor <= most, cases(request.pricing())):
            tick()
            first = widest.get(frozenset(case.failed), case)
            grades = {variable: max(grade, first.failed[variable]) for variable, grade in case.failed.items()}
            widest[frozenset(case.failed)] = first._replace(failed=grades)
    yield from widest.values()


def _pages(fetched: FetchedGraph, request: PatternRequest, shape: PatternShape) -> Iterator[Listing]:
    """Yield the matches in which just the shape's relationships fail. Nothing of a page is kept for the next."""
    reader, size = fetched.reader, fetched.max_fetch // len(shape.nodes)
    if not size:
        raise limit_reached(Option("max_fetch", fetched.max_fetch), "before any match was found")
    most = min(request.goal.max_cost, 1.0) - shape.case.floor + SLACK
    prices = prices_for(fetched, request)
    choice = AnchorChoice(fetched, prices, _ROWS_OF_ALL)
    choice.price_texts(shape, None, _ROWS_OF_ALL)
    pairs = choice.of_pairs(shape)
    anchors = pairs.all_within(most) if pairs else None
    query, parameters = _queries(fetched, request, shape, prices).every(
        most, request.goal.policy.key_is_node_set, anchors
    )
    for batch in reader.batches(query, **parameters):
        for first in range(0, len(batch), size):
            if request.clock.expired():
                raise limit_reached(request.clock.limit, "before all matches were found")
            page = batch[first : first + size]
            contents, listed = contents_of(fetched.scope, [row for row, _ in page])
            lasting, nodes, relationships = reader.row(contents, **listed)
            pool = Pool(FetchedGraph(reader, fetched.scope, fetched.max_fetch), request)
            pool.hold(nodes, relationships)
            pool.add(shape, [page[at] for at in lasting])
            reader.forget_ids()
            yield pool.listing(ranked=False, failed=frozenset(shape.case.failed))
