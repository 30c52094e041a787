"""The best matches of a pattern.

Each case of the pattern gives its rows cheapest first, by a bound. The client prices them, and keeps asking the case
whose unseen rows may cost least, until none of those could enter the ranking. That is the proof.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nx_subgraph_ot._cost.pattern_cases import cases
from nx_subgraph_ot._cost.pattern_pricing import OTHER
from nx_subgraph_ot._errors import Message, Option
from nx_subgraph_ot._request import MAX_RESULTS, Listing, PatternRequest

from .._connection import OutOfTime
from .._cypher.pattern_costs import SLACK, Prices
from .._cypher.pattern_rows import RowQueries, Wanted
from .._cypher.pattern_shape import PatternShape, with_fixed_values
from .fetched import FetchedGraph
from .pair_anchors import PairAnchors
from .pattern_anchors import AnchorChoice, Anchors
from .pattern_pool import Pool, Row

_GROWTH = 4
#: The first page of a ranking without a `k`.
_FIRST_OF_ALL = 2000


@dataclass
class _Frontier:
    """How far one case has been read. The bounds are above its floor."""

    shape: PatternShape
    anchors: Anchors | PairAnchors | None
    width: int
    #: Of the unseen rows that start at an anchor, or of all if there are no anchors.
    rows_bound: float = 0.0
    #: Of the rows that start elsewhere, as it was in round `anchor_round` of the anchors.
    anchors_bound: float = math.inf
    anchor_round: int = 0
    #: How many matches were settled when it was last read. None if it never was.
    settled: int | None = None

    @property
    def bound(self) -> float:
        return self.shape.case.floor + min(self.rows_bound, self.anchors_bound)


class _Stopped(Exception):
    def __init__(self, limit: Message) -> None:
        self.limit = limit


def prices_for(fetched: FetchedGraph, request: PatternRequest) -> Prices:
    return Prices(request.pricing(), request.term_costs, fetched.catalogue.native_similarity)


def symmetry_order(request: PatternRequest) -> list[tuple[str, str]]:
    nodes = request.question.nodes
    with request.clock.running():
        return [(nodes[first], nodes[second]) for first, second in request.symmetry.order() or ()]


class PatternRanking:
    def __init__(self, fetched: FetchedGraph, request: PatternRequest, pins: Mapping[str, str]) -> None:
        self._fetched = fetched
        self._request = request
        self._pins = pins
        self._goal = goal = request.goal
        self._pricing = request.pricing()
        self._pool = Pool(fetched, request)
        self._prices = prices_for(fetched, request)
        self._width = goal.k or _FIRST_OF_ALL
        self._choice = AnchorChoice(fetched, self._prices, self._width)
        # Whether a match with an unmatched node is listed depends on other rows, so then none may be held back.
        asked = goal._replace(distinct="mappings", by=()) if self._pricing.optional or goal.k == 1 else goal
        #: By which the server may hold rows back.
        self._policy = asked.policy
        self._group = [request.question.nodes[at] for at in asked.by]
        self._settled: list[Row] = []
        #: For each wider case that was tried: whether one page held all of it.
        self._read_whole: dict[Hashable, bool] = {}
        self._listing: Listing | None = None
        #: The limit that cut the search short, if one did.
        self.limit: Message | None = None
        #: No match that an index failed to suggest costs less.
        self._unsuggested = math.inf

    def run(self) -> tuple[Listing, bool]:
        """Return the ranking, and whether it is proven."""
        arrival = itertools.count()
        unopened = cases(self._pricing)
        case = next(unopened, None)
        heap: list[tuple[float, int, _Frontier]] = []
        try:
            while True:
                bound = min(heap[0][0] if heap else math.inf, math.inf if case is None else case.floor)
                if self._is_beyond(bound):
                    break
                self._settle(bound)
                if case is not None and case.floor <= bound:
                    shape = PatternShape(self._pricing, case, self._pins)
                    frontier = _Frontier(shape, self._choice.of(shape), self._width)
                    case = next(unopened, None)
                else:
                    frontier = heapq.heappop(heap)[2]
                self._advance(frontier)
                heapq.heappush(heap, (frontier.bound, next(arrival), frontier))
        except (OutOfTime, _Stopped) as stop:
            if isinstance(stop, OutOfTime) and not len(self._listing or ()):
                raise
            self.limit = stop.limit
        bound = min(bound, self._unsuggested)
        if not self._is_beyond(bound):
            return self._pool.listing(complete=False, lower_bound=bound), False
        return self._pool.listing() if self._listing is None else self._listing, True

    def _is_full(self) -> bool:
        return len(self._listing or ()) == self._goal.k

    def _ceiling(self) -> float:
        """What a row may cost, and still matter. No match costs more than 1."""
        return float(self._listing.costs[-1]) if self._listing and self._is_full() else min(self._goal.max_cost, 1.0)

    def _is_beyond(self, bound: float) -> bool:
        return bound >= self._ceiling() - SLACK if self._is_full() else bound > self._ceiling() + SLACK

    def _advance(self, frontier: _Frontier) -> None:
        shape = frontier.shape
        if not shape.nodes:
            self._take(shape, [([], [False] * self._pool.facts)])
            frontier.rows_bound = math.inf
            return
        if self._listing is not None and self._request.clock.expired():
            raise _Stopped(self._request.clock.limit)
        if frontier.settled is None and self._is_covered(shape):
            frontier.rows_bound = math.inf
            return
        most = self._ceiling() - shape.case.floor + 2 * SLACK
        if frontier.settled is None or frontier.anchors_bound < frontier.rows_bound:
            self._widen_anchors(frontier, most)
        elif frontier.settled == len(self._settled):  # Otherwise the same page holds other rows now.
            if frontier.width > MAX_RESULTS:
                raise _Stopped(f"the limit of {MAX_RESULTS:,} results")
            frontier.width = min(frontier.width * _GROWTH, MAX_RESULTS + 1)
        frontier.settled = len(self._settled)
        self._read(frontier, most)
        if frontier.anchors is not None and frontier.anchors.guessed:
            # More of an index's suggestions prove nothing. They are worth asking for only while matches are lacking.
            self._unsuggested = min(self._unsuggested, shape.case.floor)
            wanted = 1 if any(term.cutoff < 1 for term in with_fixed_values(shape.terms)) else self._goal.k or math.inf
            lacking = len(self._listing or ()) < wanted and not frontier.anchors.exhausted
            frontier.anchors_bound = 0.0 if lacking else math.inf

    def _is_covered(self, shape: PatternShape) -> bool:
        """Whether all its rows have come with those of a wider case, in which reversed relationships are any.

        Most near misses do not exist, and one query then shows that of several cases.
        """
        grades = shape.case.failed
        if shape.terms or self._pricing.extra_weight or not grades:
            return False
        wider = shape.case._replace(failed={variable: max(grade, OTHER) for variable, grade in grades.items()})
        key = wider.unmatched, frozenset(wider.failed.items())
        if key not in self._read_whole and wider != shape.case:
            probe = _Frontier(PatternShape(self._pricing, wider, self._pins), None, self._width)
            self._read(probe, most=1.0)
            self._read_whole[key] = probe.rows_bound == 1.0
        return self._read_whole.get(key, False)

    def _widen_anchors(self, frontier: _Frontier, most: float) -> None:
        anchors = frontier.anchors
        if anchors is None:
            return
        if anchors.rounds == frontier.anchor_round and not anchors.widen(most):
            if not anchors.guessed:
                frontier.anchors = None
            frontier.anchors_bound = math.inf
        else:
            frontier.anchors_bound = anchors.rest
            frontier.anchor_round = anchors.rounds

    def _read(self, frontier: _Frontier, most: float) -> None:
        fetched, pool, shape = self._fetched, self._pool, frontier.shape
        if len(pool):
            for term in with_fixed_values(shape.terms):
                self._prices.learn(term, (each for each in pool.compared(term) if each[1] is not None))
        anchors = None if frontier.anchors is None else frontier.anchors.priced(most)
        entries = []
        if anchors is None or anchors.rows:
            self._choice.price_texts(shape, frontier.anchors, frontier.width)
            queries = RowQueries(fetched.scope, shape, self._prices, self._wanted())
            held = dict.fromkeys(pool.names, True)
            query, parameters = queries.cheapest(frontier.width, most, held, fetched.room(), anchors)
            entries, nodes, relationships = fetched.reader.row(query, **parameters)
            pool.hold(nodes, relationships)
            if not self._take(shape, [entry[1:] for entry in entries]):
                raise _Stopped(Option("max_fetch", fetched.max_fetch))
        frontier.rows_bound = most
        if len(entries) == frontier.width:
            frontier.rows_bound = min(max(entry[0] for entry in entries), most)

    def _take(self, shape: PatternShape, rows: Sequence[Sequence[Any]]) -> bool:
        before = len(self._pool)
        taken = self._pool.add(shape, rows)
        if len(self._pool) > before:
            self._listing = self._pool.listing()
        return taken

    def _wanted(self) -> Wanted:
        if self._policy.matches_exclude_each_other:
            return Wanted(taken=[element for row in self._settled for element in row if element])
        if self._policy.merges_within_node_set:
            return Wanted(order=symmetry_order(self._request))
        if self._group and self._pricing.is_flat and self._pricing.max_extra == math.inf:
            return Wanted(one_for=self._group)
        return Wanted(settled=(self._group, [list(self._key(row)) for row in self._settled]))  # type: ignore[arg-type]

    def _key(self, row: Row) -> Row:
        return tuple(row[at] for at in self._goal.by)

    def _settle(self, bound: float) -> None:
        """Matches that no unseen row can displace rule out their rivals, of which a hub has thousands."""
        if self._listing is None or not (self._group or self._policy.matches_exclude_each_other):
            return
        final = int((self._listing.costs <= bound + SLACK).sum())
        if final > len(self._settled):
            self._settled = self._pool.rows_of(self._listing)[:final]
            if self._policy.matches_exclude_each_other:  # Or a later tie could fall to a rival.
                kept, taken = set(self._settled), set(itertools.chain(*self._settled))
                self._pool.drop(lambda row: row not in kept and not taken.isdisjoint(row))
