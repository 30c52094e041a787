"""What is fixed in a search, and shared by all walks through it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from ..problem import TOLERANCE, Problem
from ..ranking import Goal, Share
from ..symmetry import Symmetry
from . import state as records
from .costs import Costs
from .sieve import sift
from .state import BITS, COUNTED_DELAY, EVERY_NODE, KEY_DELAY, Tables

#: A node of the key is the root unless another has this many times fewer candidates.
KEY_PREFERENCE = 10
_NO_ORDER = np.zeros((0, 0), bool)
_ONE_GRAPH = np.zeros(0, np.int32)


class Search:
    """Finds each match within the slack, but for those that symmetry or a settled key makes needless."""

    def __init__(self, problem: Problem, costs: Costs) -> None:
        self.problem, self.costs = problem, costs
        self.nodes = _fresh_nodes(problem.size).copy()
        self.nodes["degree"] = self.degrees = problem.linked.sum(axis=1)
        self.viable = costs.excess <= costs.slack
        self.sifted = False
        self.extras_cost = bool(np.count_nonzero(costs.pairs[0]))
        graph_of = problem.graph_of
        self._graph_of = _ONE_GRAPH if graph_of is None else graph_of
        self._above: np.ndarray = _NO_ORDER
        self._key, self._by_graph, self._settling = EVERY_NODE, False, -1.0
        self._key_nodes: list[int] = []
        self._levels = self._placed_levels = problem.size
        self._start: tuple[Tables, np.ndarray, int] | None = None

    def break_symmetry(self, symmetry: Symmetry, last: Sequence[int] = ()) -> int:
        """Find one of the mappings that differ by a symmetry, and return how many those are.

        The symmetries that move only the nodes `last` are not broken.
        """
        ranks = -self.degrees
        ranks[list(last)] = 1
        orbits = symmetry.orbits_along(ranks.argsort(kind="stable").tolist())
        if orbits:
            self.nodes["twin"] = symmetry.twins
            self._above = np.zeros(self.problem.pattern.shape, bool)
            for first in orbits.keys() - set(last):
                self._above[list(orbits[first])[1:], first] = True
            self._start = None
        return math.prod(map(len, orbits.values()))

    def settle_keys(self, goal: Goal, *, any_cost: bool) -> None:
        """Leave a key that is known early once it has a match at the floor, or with `any_cost` any match."""
        if goal.policy.key_is_known_early:
            self._settling = math.inf if any_cost else TOLERANCE
            self._by_graph = goal.policy.key_is_graph and len(self._graph_of) > 0
            self._key = sum({1 << node % BITS for node in goal.by})
            self._key_nodes = list(goal.by)

    def count_last(self, groups: Sequence[Sequence[int]]) -> None:
        """Count the candidates of these groups of twins instead of placing them; with no group, of the last node."""
        for leader, *others in groups:
            self.nodes["stands_for"][leader], self.nodes["delay"][leader] = 1 + len(others), COUNTED_DELAY
            self.nodes["image"][others] = 0  # As if placed: they are neither chosen nor narrowed.
            self._levels -= len(others)
            if len(self._above):
                self._above[others] = False
        self._placed_levels = self._levels - (len(groups) or 1)
        self._start = None

    def sift(self) -> Iterator[None]:
        """Filter the candidates by their neighbours, for the walks that start later. It yields now and then."""
        viable = self.problem.per_node(self.viable)
        yield from sift(self.problem, self.costs, viable)
        self.viable, self.sifted, self._start = viable, True, None

    def start(self) -> tuple[Tables, np.ndarray, int]:
        """Return the tables, the lists of the first level, and the root."""
        if self._start is None:
            self._start = self._prepare()
        return self._start

    def _prepare(self) -> tuple[Tables, np.ndarray, int]:
        problem, viable = self.problem, self.viable
        column_of = np.arange(problem.source_size, dtype=np.int32) if self.sifted else problem.node_class
        counts = np.count_nonzero(viable, axis=1) if self.sifted else viable.dot(problem.class_sizes)
        scores = (counts + 0.1) / (self.degrees + 0.1 + self.nodes["failures"])
        if self._placed_levels < problem.size:
            scores *= np.where(self.nodes["image"] < 0, self.nodes["delay"], np.inf)
        if self._key_nodes:
            scores[self._key_nodes] /= KEY_PREFERENCE
        root = int(scores.argmin())
        if self._key_nodes:  # The sooner the key is placed, the more one match settles.
            self.nodes["delay"] = np.where(_on_the_way(problem.linked, root, self._key_nodes), KEY_DELAY, 1.0)

        lists = np.zeros(problem.size, records.LIST)
        if problem.query_radius < math.inf:
            shortlists = viable[root].take(column_of).nonzero()[0].astype(np.int32)
            lists["stop"] = len(shortlists)
        else:
            rows = [row.take(column_of).nonzero()[0] for row in viable]
            shortlists, ends = np.concatenate(rows, dtype=np.int32), list(itertools.accumulate(map(len, rows)))
            lists["start"], lists["stop"] = [0, *ends[:-1]], ends
        fixed = (shortlists, problem.pattern, self.costs.pairs, self._above, self._graph_of)
        return Tables(problem.node_class, self.costs.excess, viable, column_of, *fixed), lists, root

    def settings(self, part: Share) -> tuple[float, ...]:
        """The first value of a walk's `SEARCH` record."""
        root = self.start()[2]
        key = 1 << root % BITS if self._by_graph else self._key
        levels = (root, self._levels - 1, self._placed_levels)
        return (self.costs.slack, self._settling, key, self._by_graph, self.extras_cost, *levels, *part, 0, 0, 0)

    @property
    def can_be_split(self) -> bool:
        return self._placed_levels > 0


@lru_cache(maxsize=64)
def _fresh_nodes(size: int) -> np.ndarray:
    return np.array([(-1, 1 << node % BITS, 0, 0, 1, 1.0, 0.0) for node in range(size)], records.QUERY_NODE)


def _on_the_way(linked: np.ndarray, root: int, targets: list[int]) -> np.ndarray:
    """Mark the `targets`, and a shortest path from `root` to each."""
    parents, reached = {root: root}, [root]
    for node in reached:
        fresh = [other for other in linked[node].nonzero()[0].tolist() if other not in parents]
        parents |= dict.fromkeys(fresh, node)
        reached += fresh
    marked = np.zeros(len(linked), bool)
    for target in targets:
        node = target
        while not marked[node]:
            marked[node] = True
            node = parents.get(node, node)
    return marked
