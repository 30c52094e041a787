"""The search for a query that gives the server something to start from: exact queries, from strict to loose.

A *tier* holds the matches of one relaxation of the query, and has a floor: none of them that is still unseen costs
less. The tier with the lowest floor is asked next, until that floor is above the matches in hand. Most calls end
with the first.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Hashable
from typing import NamedTuple

from nx_subgraph_ot._request import Listing

from .._cypher.costs import POSSIBLE, ROUNDING
from .._cypher.stages import Stages, Step
from .._cypher.terms import Likeness, Terms
from .._cypher.windows import WindowStages
from .estimates import Estimates
from .fetched import FetchedGraph
from .progress import Progress
from .relaxations import Relaxation, Relaxations
from .routes import Routes
from .rows import RowFetcher, Tier
from .seeds import Seeder

#: A larger query takes the server too long to plan.
MOST_NODES, MOST_EDGES = 16, 32
#: Each query node with a likeness makes a query longer, and the seeds of one say less about the whole.
MOST_VAGUE = 2
#: How many rows a tier looks at first.
FIRST_ROWS, FIRST_ROWS_IN_WINDOWS = 200, 4_000
#: The search gives up before it has cost much more than the beam's scans would: so many rows for each node of the
#: graph, and one tier for so many nodes.
LEAST_ROWS, ROWS_PER_NODE, MOST_ROWS = 10_000, 8, 2_000_000
LEAST_TIERS, NODES_PER_TIER, MOST_TIERS = 1, 100, 48
#: And before it has fetched this many matches, besides 4 for each that is asked for, or met this many relaxations.
SPARE_MATCHES, MOST_RELAXATIONS = 1_000, 5_000
#: A list of seeds, and one that an index suggests, is widened until it has this many.
MOST_SEEDS, MOST_SUGGESTED = 20_000, 1_000


class _Entry(NamedTuple):
    floor: float
    promise: tuple[int, int]
    arrival: int
    #: A relaxation that has not been taken up yet, or a tier that is to be asked again.
    waiting: Relaxation | Tier


def _rows_allowed(size: int) -> int:
    return min(max(LEAST_ROWS, ROWS_PER_NODE * size), MOST_ROWS)


def _tiers_allowed(size: int) -> int:
    return min(LEAST_TIERS + size // NODES_PER_TIER, MOST_TIERS)


class TierSearch:
    def __init__(self, fetched: FetchedGraph, terms: Terms) -> None:
        self._fetched, self._terms = fetched, terms
        self._request = terms.request
        self._estimates = Estimates(fetched, terms)
        self._seeder = Seeder(fetched, terms, self._estimates)
        self._guesses = self._estimates.guesses()
        self._relaxations = Relaxations(terms, self._estimates.hopeless())
        #: The size of the graph that the allowances are for.
        self._size = fetched.rough_size
        self._rows = RowFetcher(fetched, terms, _rows_allowed(self._size))
        self.priced = self._rows.priced
        # With `approximate`, no beam takes over.
        self._tiers_left = MOST_TIERS if self.approximate else _tiers_allowed(self._size)
        self._queue: list[_Entry] = []
        self._arrivals = itertools.count()
        self._met: set[Relaxation] = set()
        #: Relaxations that differ only in which edges fail share one tier, if it is searched window by window.
        self._shared: set[Hashable] = set()
        #: The least floor of what was set aside.
        self._unproven = math.inf
        self._enter(self._relaxations.least)

    @property
    def approximate(self) -> bool:
        return bool(self._seeder.indexed)

    @property
    def suits_query(self) -> bool:
        """Whether this search is likely to beat the beam, which does better where many nodes have likenesses."""
        terms, estimates = self._terms, self._estimates
        if self.approximate or self._request.query.optional:
            return True
        vague = {each.owner for each in terms.likenesses if each.kind == "node"}
        if not terms.whole or not vague:
            return terms.whole
        shape = self._relaxations.shape(Relaxation())
        tests = [shape.tests_of("node", node) for node in shape.nodes]
        seeks = [seek for each in tests if (seek := estimates.seek_of(each))]
        if len(vague) > MOST_VAGUE:
            beam_seeks = terms.pins or any(seek.weight == math.inf for seek in seeks)
            narrow = any(2 * estimates.size("node", each) <= self._fetched.rough_size for each in tests)
            return not beam_seeks and bool(seeks or narrow)
        labelled = any(term.names for each in tests for term in each)
        return bool(terms.pins or seeks or labelled) or (len(vague) == 1 and not any(tests))

    @property
    def progress(self) -> Progress:
        """As it stands, also in the middle of a query."""
        solution, floor = self.priced.solution, self._queue[0].floor if self._queue else math.inf
        elsewhere = min(floor, self._unproven)
        open_floor = floor if self.approximate else elsewhere
        return Progress(solution, elsewhere, open_floor == math.inf or open_floor > solution.ceiling)

    def doubts_its_index(self, listing: Listing) -> bool:
        """Whether the best match may lack a label, as it would if a kept index's name were now another label's."""
        if not self.approximate:
            return False
        weights = [term.weight for term in self._terms.tests if term.kind == "node" and term.names]
        return not len(listing) or listing.costs[0] >= min(weights, default=math.inf)

    def guess(self) -> None:
        """Look for matches where the indexes make it cheap, although others may lie elsewhere."""
        if self._guesses:
            tier = self._tier(self._relaxations.least)
            tier.shape = tier.shape._replace(tests=tier.shape.tests + self._guesses)
            self._ask(tier, seeded=False)

    def run(self) -> None:
        """Search until `progress` is settled, or until that has become too dear."""
        while self._queue and self._queue[0].floor <= self.priced.solution.ceiling:
            _, promise, _, waiting = self._queue[0]
            tier = waiting if isinstance(waiting, Tier) else self._tier_unless_shared(waiting)
            if tier is not None:
                if not self._can_afford(tier):
                    self._allow_for_growth()
                if not self._can_afford(tier):
                    return
                tier.floor = max(tier.floor, self._ask(tier))
                self._tiers_left -= tier.is_new
                tier.is_new = False
            heapq.heappop(self._queue)
            if tier is not None and tier.floor < math.inf:
                heapq.heappush(self._queue, _Entry(tier.floor, promise, next(self._arrivals), tier))
            for following in () if isinstance(waiting, Tier) else self._relaxations.following(waiting):
                self._enter(following)
            self._request.clock.report(self.priced.solution.verdict.lower_bound, self.progress.elsewhere)

    def _can_afford(self, tier: Tier) -> bool:
        most_matches = SPARE_MATCHES + 4 * (self._request.goal.k or SPARE_MATCHES)
        return (
            (self._tiers_left > 0 or not tier.is_new)
            and (tier.spent_seeds is None or tier.spent_seeds.width < MOST_SEEDS)
            and self._rows.rows_left > 0
            and not self._fetched.starved
            and len(self.priced.costs) < most_matches
            and len(self._met) < MOST_RELAXATIONS
        )

    def _allow_for_growth(self) -> None:
        """The allowances come from a kept count, which must not be why the search gives up."""
        size = max(self._fetched.counted_size(fresh=True), self._size)
        self._rows.rows_left += _rows_allowed(size) - _rows_allowed(self._size)
        self._tiers_left += _tiers_allowed(size) - _tiers_allowed(self._size)
        self._size = size

    def _enter(self, relaxation: Relaxation) -> None:
        if relaxation in self._met:
            return
        self._met.add(relaxation)
        cost = self._relaxations.cost(relaxation)
        is_empty = len(relaxation.unmatched) == len(self._request.query.nodes)
        disjoint = self._request.goal.policy.matches_exclude_each_other
        if is_empty or (relaxation.unmatched and disjoint):  # Other rules list those.
            self._unproven = min(self._unproven, cost)
        else:
            entry = _Entry(cost, self._relaxations.promise(relaxation), next(self._arrivals), relaxation)
            heapq.heappush(self._queue, entry)

    def _tier(self, relaxation: Relaxation, rows: int = 0) -> Tier:
        cost, width = self._relaxations.cost(relaxation), self._request.goal.k or SPARE_MATCHES // 4
        return Tier(self._relaxations.shape(relaxation), cost, cost, width, (rows or FIRST_ROWS) + 2 * width)

    def _tier_unless_shared(self, relaxation: Relaxation) -> Tier | None:
        """Return None if an earlier tier holds this relaxation's matches."""
        tier, terms = self._tier(relaxation), self._terms
        if not relaxation.missing_edges or terms.required_edges or self._request.options.max_missing_edges is not None:
            return tier
        self._estimates.count_hits(tier.shape, least_seeks=2)
        routes = Routes(terms, self._estimates, tier.shape)
        if not routes.needs_centre or not routes.rare_nodes():
            return tier
        with_edges = self._relaxations.with_all_edges(relaxation)
        windowed = self._tier(with_edges, FIRST_ROWS_IN_WINDOWS)
        windowed.floor = tier.floor
        windowed.most_broken = tier.base - windowed.base + 1e-11
        key = with_edges, round(tier.base, 12)
        if key in self._shared:
            return None
        self._shared.add(key)
        return windowed

    def _ask(self, tier: Tier, seeded: bool = True) -> float:
        """Fetch the tier's best unseen matches, and return a floor for the others."""
        slack = min(self.priced.solution.ceiling + ROUNDING - tier.base, POSSIBLE)
        self._estimates.count_hits(tier.shape, least_seeks=2 if tier.is_new else 1)
        routes = Routes(self._terms, self._estimates, tier.shape)
        if tier.most_broken is not None:
            order = routes.order_in_window()
            windows = WindowStages(self._terms, tier.shape, order, routes.rare_nodes() or order[:1])
            return tier.base + self._rows.fetch(tier, windows, slack, most_broken=tier.most_broken)
        steps = routes.best(seeded, self._seeder.indexed)
        if self.approximate and any(map(self._scans, steps)):
            self._unproven = min(self._unproven, tier.floor)
            return math.inf
        stages, likeness = Stages(self._terms, tier.shape, steps), steps[0].likeness
        if likeness is None:
            return tier.base + self._rows.fetch(tier, stages, slack)
        return tier.base + self._ask_from_seeds(tier, stages, likeness, slack)

    def _scans(self, step: Step) -> bool:
        return step.how in ("scan", "typed", "seeds") and step.likeness not in self._seeder.indexed

    def _ask_from_seeds(self, tier: Tier, stages: Stages, likeness: Likeness, slack: float) -> float:
        seeds = self._seeder.seeds(tier.shape, likeness, slack, tier.spent_seeds)
        listed = min((cost for _, cost in seeds.ranked if cost > slack), default=math.inf)
        if viable := [seed for seed in seeds.ranked if seed[1] <= slack]:
            listed = min(listed, max(self._rows.fetch(tier, stages, slack, seeds=viable), viable[0][1]))
        unlisted = seeds.rest
        if likeness in self._seeder.indexed:  # It proves nothing, so it is only worth asking for more to fill the list.
            self._unproven = min(self._unproven, tier.base)
            is_full = len(self.priced.solution.verdict.found) == self._request.goal.k
            unlisted = math.inf if is_full or seeds.width >= MOST_SUGGESTED else unlisted
        if unlisted <= listed:
            tier.spent_seeds = seeds
        return min(listed, unlisted)
