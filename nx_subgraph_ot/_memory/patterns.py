"""A pattern against a source in memory."""

from __future__ import annotations

import copy
import functools
import itertools
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import numpy as np

from .._cost.scale import quartiles_in
from .._errors import limit_reached, unknown_pin
from .._graph.saved.storing import portable
from .._graph.source import Source
from .._join.best import collector
from .._join.ceiling import Ceiling, ceiling_for
from .._join.context import JoinContext
from .._join.prices import prices_of
from .._join.rows import BLOCK
from .._join.search import Search
from .._join.values import Nested
from .._join.witnesses import paths_of
from .._query import Pipeline
from .._request.pattern_request import PatternRequest
from .._request.request import Answer
from .._results.listing import Listing
from .._results.pattern_listing import Details, PatternListing
from .._solvers.clock import Clock
from .._solvers.distinct import Seen
from .._solvers.ranking import WHOLE, Share
from . import counting
from .cluster import check_client, spread_over
from .parts import Walker, count_keys, on_the_clock, spread
from .pattern_shapes import as_graph_request

#: Seconds between two reports of a count.
_REPORT_EVERY = 0.05
_TRIAL_REPORTS = 2


class _Stopped(Exception):
    """Time is up, or nobody waits for the result any more."""


class _Job:
    """One request's search, which ends with `_Stopped` when the clock says so."""

    def __init__(self, source: Source, request: PatternRequest, ranked: bool) -> None:
        for name in request.pins.values():
            if name not in source.position:
                raise unknown_pin(name)
        request.fit_scales(quartiles_in(source.nodes), lambda *asked: quartiles_in(source.edges)(*asked))
        self.source = source
        self.goal = request.goal_on(source)
        self.nodes = request.question.nodes
        self._clock = request.clock
        #: Once the search is split over threads, the caller watches the clock, and sets `ended` to stop them.
        self._is_split = False
        self.ended = threading.Event()
        self.context = JoinContext(request.pricing(source.directed), source, self._tick, self._subqueries(self._tick))
        pins = {self.nodes[at]: source.position[name] for at, name in request.pins.items()}
        symmetry = None
        if self.goal.policy.needs_all_symmetries:
            with _all_or_error(request.clock), request.clock.running():
                symmetry = request.symmetry_on(source.directed, self._tick)
        key = self.nodes[self.goal.by[0]] if len(self.goal.by) == 1 else None
        self.search = Search(self.context, pins, symmetry, ranked, key)
        self.keys_repeat = self.goal.policy.keys_repeat
        self.context.read_ahead()

    def _subqueries(self, tick: Callable[[], None]) -> Nested:
        return Pipeline(self.source, (), tick, strict=False).subquery

    def _tick(self) -> None:
        if self.ended.is_set() if self._is_split else self._clock.expired():
            raise _Stopped

    def listing(self, images: np.ndarray, lower_bound: float) -> Listing:
        context = self.context.untimed(self._subqueries(lambda: None))
        if context.pricing.is_flat:
            costs = np.zeros(len(images))
            return PatternListing(
                context.pricing,
                self.source,
                images,
                costs,
                0.0,
                lambda: Details(prices_of(context, images), paths_of(context, images)),
            )
        prices = prices_of(context, images)
        order = np.argsort(prices.cost, kind="stable")  # The search sums in another order.
        images, prices = images[order], prices.take(order)
        lower_bound = min(lower_bound, float(prices.cost.min(initial=1)))
        return PatternListing(
            context.pricing,
            self.source,
            images,
            prices.cost,
            lower_bound,
            lambda: Details(prices, paths_of(context, images)),
        )

    def everything(self, clock: Clock) -> np.ndarray:
        """Rank all matches, where a later one can displace an earlier one."""
        best = collector(self.goal, self.nodes, self.source.size, most=np.inf)
        with _all_or_error(clock), clock.running():
            best.fill(self.search)
        return best.ranked()[0]

    def blocks(self, part: Share | None = None) -> Iterator[np.ndarray]:
        """Yield the images of all matches, or where keys repeat of one with each key."""
        ceiling = ceiling_for(self.goal, self.nodes, self.source.size)
        seen = Seen()
        for rows in self.search.matches(ceiling, part=part):
            images = rows.images(self.nodes)
            if self.keys_repeat and len(images):
                images = images[seen.fresh(self.goal.keys(images))]
                ceiling.note(images, -1.0)
            yield images

    def tallies(self, part: Share) -> Iterator[Any]:
        """Return counts, or where keys repeat the keys."""
        if part != WHOLE:
            self._is_split = True
        if self.keys_repeat:
            return map(np.concatenate, _gathered(map(self.goal.keys, self.blocks(part))))
        return map(sum, _gathered(map(len, self.search.matches(Ceiling(self.goal.max_cost), part=part))))

    def total(self, tallies: Iterable[Any]) -> int:
        return count_keys(tallies, self._clock) if self.keys_repeat else sum(tallies)


def _gathered(items: Iterator[Any]) -> Iterator[list[Any]]:
    """Yield what has come since the last time, now and then."""
    held = []
    due = time.perf_counter() + _REPORT_EVERY
    for item in items:
        held.append(item)
        if time.perf_counter() > due:
            yield held
            held = []
            due = time.perf_counter() + _REPORT_EVERY
    if held:
        yield held


@contextmanager
def _all_or_error(clock: Clock) -> Iterator[None]:
    try:
        yield
    except _Stopped:
        raise limit_reached(clock.limit, "before all matches were found") from None


def search(source: Source, request: PatternRequest) -> Answer:
    job = _Job(source, request, ranked=request.goal.k is not None)
    best = collector(job.goal, job.nodes, source.size)
    complete = False
    with suppress(_Stopped), request.clock.running():
        best.fill(job.search)
        complete = True
    listing = job.listing(best.ranked()[0], np.inf if complete else job.search.floor)
    why_none = request.why_none if source.size else lambda: ["the source graph is empty"]
    return Answer(listing, complete, None if complete else request.clock.limit, why_none)


def count(source: Source, request: PatternRequest) -> int:
    if request.executor is not None:
        check_client(request.executor)
    job = _Job(source, request, ranked=False)
    if job.goal.policy.matches_exclude_each_other:
        return len(job.everything(request.clock))
    if (graph_request := as_graph_request(source, request)) is not None:
        # The compiled search is slower to start, so a short count does without it.
        with _all_or_error(request.clock), request.clock.running():
            trial = list(itertools.islice(job.tallies(WHOLE), _TRIAL_REPORTS))
        return job.total(trial) if len(trial) < _TRIAL_REPORTS else counting.count(source, graph_request)
    if request.executor is None:
        tallies = spread(job.tallies, request.clock, job.ended)
    else:
        bare = copy.copy(request)
        bare.clock = Clock(None)
        bare.executor = None
        tallies = spread_over(request.executor, functools.partial(_on_a_worker, portable(source), bare), request.clock)
    with _all_or_error(request.clock), closing(tallies):
        return job.total(tallies)


def _on_a_worker(open_source: Callable[[], Source], request: PatternRequest) -> Walker[Any]:
    return _Job(open_source(), request, ranked=False).tallies


def stream(source: Source, request: PatternRequest) -> Generator[Listing, None, None]:
    job = _Job(source, request, ranked=False)
    if job.goal.policy.matches_exclude_each_other or (job.keys_repeat and not job.context.pricing.is_flat):
        images = job.everything(request.clock)
        best = job.listing(images[:1], np.inf).costs.min(initial=1)
        yield from (job.listing(images[first : first + BLOCK], best) for first in range(0, len(images), BLOCK))
        return
    with _all_or_error(request.clock):
        for images in on_the_clock(job.blocks(), request.clock):
            if len(images):
                yield job.listing(images, 0.0)
