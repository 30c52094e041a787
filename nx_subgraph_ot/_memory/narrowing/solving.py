"""Searches growing parts of an index until one is shown to be enough."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Iterator

import numpy as np

from ..._cost.element_costs import cost_table, costs_at
from ..._cost.instance import check_pins_exist
from ..._cost.query import Query
from ..._graph.source import Source
from ..._graph.source.part import Part
from ..._request.graph_request import GraphRequest, Solution
from ..._solvers.problem import TOLERANCE
from .anchors import Anchor
from .regions import Region, Surroundings, TooLarge

#: A source with fewer nodes, where eight arcs count as one, is searched whole in the time that narrowing takes.
LEAST_SIZE = 30_000
#: How many nodes the first part keeps for each query node, and the factor from one part to the next.
FIRST_WIDTH, GROWTH = 256, 8
#: The share of the source that may be read. The search of the whole costs more with pins, so they get a larger one.
SHARE, SHARE_WITH_PINS = 1 / 10, 1 / 2
#: The first part around pairs grows from this many edges times the root of the source's size, which is about how the
#: number of edges that could start a chance fit grows. Then the factor to the next part, and the share for them all.
FIRST_PAIRS, PAIR_GROWTH, SHARE_FOR_PAIRS = 9, 3, 1 / 4


def solve_narrowed(source: Source, request: GraphRequest) -> Solution | None:
    """Return None if the whole source has to be searched."""
    goal = request.goal
    for region in _regions(source, request):
        if _holds_all(region, goal.max_cost):
            return _bounded(request.solve(Part(source, region.nodes)), region)
        if goal.k is None or len(region.nodes) < len(request.query.nodes):
            continue
        capped = copy.copy(request)
        capped.goal = goal._replace(max_cost=min(goal.max_cost, region.elsewhere))
        solution = capped.solve(Part(source, region.nodes), prove_up_to=-math.inf)
        verdict = solution.verdict
        if verdict.proven and len(verdict.found) == goal.k:
            return _bounded(solution, region)
        if verdict.limit and verdict.found:
            return _bounded(solution, region)
        if not verdict.proven and not request.query.pins:  # Only around a pin is a larger part sure to be enough.
            return None
    return None


def part_for(source: Source, request: GraphRequest) -> Source:
    """Return a part of the source that holds every match up to the goal's `max_cost`, or else the source."""
    for region in _regions(source, request):
        if _holds_all(region, request.goal.max_cost):
            return Part(source, region.nodes)
    return source


def unplaceable(source: Source, query: Query) -> list[int]:
    """Return the query nodes that meet their required attributes on no source node that they may take."""
    required = [each for each in query.node_comparisons if each.required]
    if not required or source.size == 0:
        return []
    size = len(query.nodes)
    at_pins = costs_at(source.nodes, required, size, [source.position[name] for name in query.pins.values()])
    misfits = [node for place, node in enumerate(query.pins) if at_pins[node, place] == math.inf]
    forbidden = None if misfits else cost_table(source.nodes, required, size).forbidden
    return misfits if forbidden is None else np.flatnonzero(forbidden.all(axis=1)).tolist()


def _holds_all(region: Region, max_cost: float) -> bool:
    return region.elsewhere >= max_cost + 2 * TOLERANCE


def _bounded(solution: Solution, region: Region) -> Solution:
    verdict = solution.verdict
    return solution._replace(verdict=verdict._replace(lower_bound=min(verdict.lower_bound, region.elsewhere)))


def _regions(source: Source, request: GraphRequest) -> Iterator[Region]:
    # Without a pin, the whole search is quicker, and a part more often in vain.
    is_large = source.reused and _size(source) >= LEAST_SIZE * (1 if request.query.pins else 3)
    if is_large and request.options.max_hops == 1:  # A region holds no go-betweens.
        check_pins_exist(request.query, source)
        with contextlib.suppress(TooLarge):
            for region in _growing_regions(source, request):
                request.clock.check_cancelled()
                yield region


def _growing_regions(source: Source, request: GraphRequest) -> Iterator[Region]:
    query, options = request.query, request.options
    by_cost_alone = options.method == "auto" and not query.optional
    if not query.pins and not by_cost_alone:
        return  # These judge a match by all that is in its windows, which only a pin confines.
    budget = int((source.size + len(source.arcs)) * (SHARE_WITH_PINS if query.pins else SHARE))
    around = Surroundings(source, query, options, budget)
    for width in _widths(source.size):
        anchors = around.anchors(width)
        if not anchors and width == FIRST_WIDTH and _worth_a_sample(source, request) and around.can_follow_edges:
            yield around.along_edges(Anchor(0, np.arange(min(width, source.size)), 0.0), width, 0.0)
        needs_windows = bool(anchors)
        if anchors and by_cost_alone and around.can_follow_edges:
            region = around.along_edges(anchors[0], width, request.goal.max_cost)
            needs_windows = region.needs_windows
            yield region
            lacks_seeds = not needs_windows and region.elsewhere >= anchors[0].elsewhere
            if lacks_seeds and width == FIRST_WIDTH and _worth_pairs(source, request):
                yield from _regions_around_pairs(source, request)
        if needs_windows:
            yield around.windows(anchors[:1])
            if len(anchors) > 1:
                yield around.windows(anchors)
            return
    if query.pins:
        yield around.windows(anchors[:1])


def _regions_around_pairs(source: Source, request: GraphRequest) -> Iterator[Region]:
    budget = int((source.size + len(source.arcs)) * SHARE_FOR_PAIRS)
    around = Surroundings(source, request.query, request.options, budget)
    seeds = FIRST_PAIRS * math.isqrt(source.size)
    with contextlib.suppress(TooLarge):
        while seeds <= budget // 10 and (region := around.around_pairs(seeds)):
            yield region
            # After a part without any mapping, the next seldom has enough.
            if region.needs_windows or len(region.nodes) == 0:
                return
            seeds *= PAIR_GROWTH


def _size(source: Source) -> int:
    return source.size + len(source.arcs) // 8


def _worth_a_sample(source: Source, request: GraphRequest) -> bool:
    """A query with nothing rare may be common. Then the first few nodes have enough matches at no cost."""
    return request.goal.k is not None and _size(source) >= 10 * LEAST_SIZE


def _worth_pairs(source: Source, request: GraphRequest) -> bool:
    """The best match is seldom a chance fit. And on a smaller source, a try takes as long as the whole search."""
    return request.goal.k not in (None, 1) and _size(source) >= 4 * LEAST_SIZE


def _widths(source_size: int) -> Iterator[int]:
    """A node that is kept takes about a hundred times as long as one that the whole search passes over."""
    width, widest = FIRST_WIDTH, int(source_size * SHARE / 10)
    yield width
    while 2 * width <= widest:
        width = min(width * GROWTH, widest)
        yield width
