"""Counts and streams the matches of a query graph in memory.

The search visits mappings, and `distinct` says how many results those are. For "mappings" and "copies" the parts return
numbers, which add up. For "nodes", two parts may both meet the set {1, 2, 3}, so they return keys, counted once each.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from .._errors import Option, fault, limit_reached
from .._graph.saved.storing import portable
from .._graph.source import Source
from .._request.graph_request import GraphRequest, Solution
from .._results.graph_listing import graph_listing
from .._results.listing import Listing
from .._solvers.clock import Clock
from .._solvers.distinct import Seen, cheapest_of_each
from .._solvers.every import Batch, EveryMatch
from .._solvers.exact.branch import OutOfRoom
from .._solvers.ranking import Goal, Ranked, Share
from .cluster import check_client, spread_over
from .narrowing import part_for, solve_narrowed
from .parts import Walker, count_keys, on_the_clock, spread

#: Matches in one listing, where they had to be gathered first.
BLOCK = 16_384


def count(source: Source, request: GraphRequest) -> int:
    _check_method(request)
    if request.executor is not None:
        check_client(request.executor)
    if request.goal.policy.matches_exclude_each_other or request.counts_paths:
        return len(_ranked(source, request).verdict.found)
    source = part_for(source, request)
    instance = request.instance(source)
    if instance is None:
        return 0
    with request.clock.running():
        every = EveryMatch(instance.problem, request.goal_for(instance), counting=True)
    if request.executor is None:
        _prepare(every, request.clock)
        results = spread(_tallies(every), request.clock)
    else:
        prepare = partial(_tallies_on_worker, portable(source), _for_workers(request))
        results = spread_over(request.executor, prepare, request.clock)
    with closing(results), _memory_limit():
        return count_keys(results, request.clock) if every.keys_repeat else sum(results)


def stream(source: Source, request: GraphRequest) -> Generator[Listing, None, None]:
    _check_method(request)
    if request.goal.policy.matches_exclude_each_other or request.counts_paths:
        yield _ranked(source, request).listing()
        return
    source = part_for(source, request)
    instance = request.instance(source)
    if instance is None:
        return
    with request.clock.running():
        every = EveryMatch(instance.problem, request.goal_for(instance), counting=False)
    _prepare(every, request.clock)
    with closing(spread(every.batches, request.clock)) as batches, _memory_limit():
        choose = _best_of_each_key if every.costs_differ else _first_of_each_key
        results = on_the_clock(choose(batches, every.goal), request.clock) if every.keys_repeat else batches
        for images, costs in results:
            if len(costs):
                order = costs.argsort(kind="stable")
                yield graph_listing(instance, Ranked(images[order], costs[order]), every.floor)


@contextmanager
def _memory_limit() -> Iterator[None]:
    try:
        yield
    except OutOfRoom:
        raise limit_reached("the limit on the search's memory", "before all matches were found") from None


def _check_method(request: GraphRequest) -> None:
    if request.options.method != "auto":
        way_out = ["use ", Option("method", "auto")]
        raise fault(ValueError, Option("method", request.options.method), " does not find every match; ", way_out)


def _ranked(source: Source, request: GraphRequest) -> Solution:
    """Disjoint matches depend on each other, and paths are listed for a ranking. So these are ranked, on one thread."""
    solution = solve_narrowed(source, request) or request.solve(source)
    if not solution.verdict.proven:
        raise limit_reached(solution.verdict.limit or request.clock.limit, "before all matches were found")
    return solution


def _prepare(every: EveryMatch, clock: Clock) -> None:
    for _ in on_the_clock(every.prepare(probe=True), clock):
        pass


def _tallies(every: EveryMatch) -> Walker[Any]:
    return every.keys if every.keys_repeat else every.counts


def _for_workers(request: GraphRequest) -> GraphRequest:
    bare = copy.copy(request)
    bare.clock, bare.executor = Clock(None), None
    return bare


def _tallies_on_worker(open_source: Callable[[], Source], request: GraphRequest) -> Walker[Any]:
    instance = request.instance(open_source())
    assert instance is not None
    every = EveryMatch(instance.problem, request.goal_for(instance), counting=True)
    for _ in every.prepare(probe=False):
        pass

    def new_keys(part: Share) -> Iterator[np.ndarray]:
        seen = Seen()
        return (keys[seen.fresh(keys)] for keys in every.keys(part))

    return new_keys if every.keys_repeat else every.counts


def _first_of_each_key(batches: Iterable[Batch], goal: Goal) -> Iterator[Batch]:
    seen = Seen()
    for images, costs in batches:
        fresh = seen.fresh(goal.keys(images))
        yield images[fresh], costs[fresh]


def _best_of_each_key(batches: Iterable[Batch], goal: Goal) -> Iterator[Batch]:
    """A better match may come last, so nothing is yielded before the search has ended."""

    def best(held: list[Batch]) -> Batch:
        images, costs = (np.concatenate(column) for column in zip(*held, strict=True))
        kept = cheapest_of_each(goal.keys(images), costs)
        return images[kept], costs[kept]

    held: list[Batch] = []
    rows, room = 0, BLOCK
    for images, costs in batches:
        if len(costs):
            held.append((images.copy(), costs))  # The images may be a few rows of a large buffer.
            rows += len(costs)
        if rows > room:
            held = [best(held)]
            rows = len(held[0][1])
            room = 2 * rows + BLOCK
    if held:
        images, costs = best(held)
        yield from ((images[at : at + BLOCK], costs[at : at + BLOCK]) for at in range(0, len(costs), BLOCK))
