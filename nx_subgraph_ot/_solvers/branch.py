"""Drives the compiled search: one `Pass` visits every match up to a ceiling."""

from __future__ import annotations

import math
import sys

import numpy as np

from . import branch_kernel as layout
from .branch_kernel import Plan, State, advance
from .clock import Clock
from .problem import Problem
from .ranking import Found, Ranking
from .tree_bound import TreeBound

#: Work between two looks at the clock and at Ctrl-C: about 10 ms.
SLICE = 2_000_000
#: Entries in the candidate lists of all levels, at 24 bytes each.
MAX_ENTRIES = 64_000_000
#: The lists start with room for the root's candidates and this many more.
SPARE_ENTRIES = 4096
_FOUND_AT_ONCE = 256
_NO_TABLE = np.zeros((0, 0))
_NO_TREE = np.zeros((0, 0), np.int64)


class OutOfRoom(Exception):
    """The candidate lists have outgrown `MAX_ENTRIES`."""


class Searcher:
    """What all passes over one problem share."""

    def __init__(self, problem: Problem, *, every_mapping: bool) -> None:
        self.problem = problem
        cheapest = problem.unary.argmin(axis=1)
        self.floors = problem.unary[np.arange(problem.size), cheapest]
        self.floor = float(self.floors.sum())
        self.degrees = problem.linked.sum(axis=1)
        # A link has edges in one direction or in both.
        directions = np.sign(problem.pattern) + np.sign(problem.pattern.T)
        self.least_break = problem.pair_weight * int(directions.min(where=problem.linked, initial=2))
        self.twins = np.arange(problem.size) if every_mapping else _twins(problem, cheapest)
        self.pair_cost = problem.pair_cost * problem.pair_weight
        self.linked_first = np.argsort(~problem.linked, axis=1, kind="stable")
        self.tree: TreeBound | None = None
        #: Source nodes that no match may use.
        self.banned = np.zeros(problem.source_size, bool)

    def shortlists(self, ceiling: float, jumps: bool) -> tuple[int, np.ndarray, np.ndarray, float]:
        """Return the root, the shortlists and their starts, and a bound for the matches that they leave out."""
        problem, unary = self.problem, self.problem.unary
        if self.tree is None:
            sizes, classes = problem.class_sizes, problem.node_class
            table, offsets = unary, self.floor - self.floors
        else:
            table, offsets = self.tree.through, np.zeros(problem.size)
        viable = table <= (ceiling - offsets)[:, None]
        grouped = self.tree is None and len(sizes) < len(classes)
        counts = viable @ sizes if grouped else np.array([np.count_nonzero(row) for row in viable])
        root = int(np.argmin(counts / (self.degrees + 0.1)))

        lists, lengths, left_out = [], np.zeros(problem.size + 1, np.int64), np.inf
        for node in range(problem.size) if jumps else [root]:
            nodes = np.flatnonzero(viable[node].take(classes) if grouped else viable[node])
            lists.append(nodes[np.argsort(unary[node].take(problem.node_class[nodes]), kind="stable")])
            lengths[node + 1] = len(nodes)
            left_out = min(left_out, np.where(viable[node], np.inf, table[node]).min() + offsets[node])
        return root, np.concatenate(lists, dtype=np.int32), np.cumsum(lengths), float(left_out)


def _twins(problem: Problem, cheapest: np.ndarray) -> np.ndarray:
    """Number the query nodes so that two share a number only if swapping their images never changes the cost.

    `cheapest` is each node's cheapest class, which tells most nodes apart at once.
    """
    twins, pattern = np.arange(problem.size), problem.pattern
    groups: dict[int, list[int]] = {}
    for node, source_class in enumerate(cheapest.tolist()):
        groups.setdefault(source_class, []).append(node)
    leaders: dict[tuple[object, ...], list[int]] = {}
    for source_class, group in groups.items():
        for node in group if len(group) > 1 else ():
            out, into = pattern[node].tolist(), pattern[:, node].tolist()
            loop = out[node]
            # Twins have equal rows once each is given, towards itself, the bundle that they have between them.
            for between in {0, *out}:
                out[node] = into[node] = between
                alike = leaders.setdefault((source_class, loop, between, *out, *into), [])
                leader = next((each for each in alike if (problem.unary[node] == problem.unary[each]).all()), None)
                if leader is None:
                    alike.append(node)
                else:
                    twins[node] = twins[leader]
    return twins


class Pass:
    """Offers a ranking every match up to `ceiling`, or up to the ranking's own ceiling once that is lower.

    With `along_edges`, only the matches without a missing edge are visited.
    """

    def __init__(self, searcher: Searcher, ceiling: float, *, along_edges: bool = False) -> None:
        problem, tree = searcher.problem, searcher.tree
        self.ceiling = ceiling = min(ceiling, 2.0)  # Above every cost, and below inf, which marks the forbidden.
        self._graph = problem.adjacency
        max_missing = 0 if along_edges else problem.max_missing
        jumps = problem.query_radius == np.inf or (
            max_missing != 0 and searcher.floor + searcher.least_break <= ceiling + 1e-9
        )
        root, shortlists, shortlist_starts, left_out = searcher.shortlists(ceiling, jumps)
        loop_weight = 1 if problem.directed else 2
        self._plan = Plan(
            node_class=problem.node_class,
            unary=problem.unary,
            floors=searcher.floors,
            pattern=problem.pattern,
            pair_cost=searcher.pair_cost,
            pair_missing=problem.pair_missing,
            degrees=searcher.degrees,
            linked_first=searcher.linked_first,
            twins=searcher.twins,
            shortlists=shortlists,
            shortlist_starts=shortlist_starts,
            root=root,
            least_break=searcher.least_break,
            max_missed=sys.maxsize if max_missing is None else min(int(max_missing) * loop_weight, sys.maxsize),
            loop_weight=loop_weight,
            radius=-1 if problem.radius is None else problem.radius,
            tight=problem.radius is not None and problem.radius < problem.query_radius,
            deep=tree is not None,
            through=_NO_TABLE if tree is None else tree.through,
            gains=_NO_TABLE if tree is None else tree.gains,
            tree=_NO_TREE if tree is None else tree.tree,
        )
        self._state = _new_state(searcher, SPARE_ENTRIES + int(shortlist_starts[root + 1] - shortlist_starts[root]))
        self._state.limits[layout.LEAST_PRUNED] = left_out

    @property
    def work(self) -> int:
        return int(self._state.counters[layout.WORK])

    @property
    def least_unvisited(self) -> float:
        """Once finished: no match that was not offered costs less."""
        limits = self._state.limits
        return max(float(limits[layout.LEAST_PRUNED]), math.nextafter(limits[layout.CEILING], math.inf))

    def run(self, ranking: Ranking, clock: Clock | None, work: int, lower_bound: float) -> bool:
        """Do up to `work` more, and return whether the pass is finished.

        It also stops when the clock does, or when the ranking has no room for a match at `lower_bound`.
        """
        until, k = self.work + work, ranking.goal.k
        while self.work < until and ranking.ceiling >= lower_bound and not (clock and clock.expired()):
            state = self._state
            state.limits[layout.CEILING] = min(self.ceiling, ranking.ceiling)
            state.counters[layout.FOUND] = 0
            wanted = _FOUND_AT_ONCE if k is None else min(max(k - len(ranking), 1 + k // 8), _FOUND_AT_ONCE)
            status = advance(self._graph, self._plan, state, min(until, self.work + SLICE), wanted)
            count = state.counters[layout.FOUND]
            for cost, mapping in zip(state.found_costs[:count].tolist(), state.found[:count].tolist(), strict=True):
                ranking.offer(Found(cost, tuple(mapping)))
            if status == layout.FINISHED:
                return True
            if status == layout.OUT_OF_ROOM:
                self._grow()
        return False

    def _grow(self) -> None:
        state = self._state
        if len(state.entries) >= MAX_ENTRIES:
            raise OutOfRoom
        room = min(4 * len(state.entries), MAX_ENTRIES)
        entries, entry_costs = np.empty((room, 2), np.int32), np.empty((room, 2))
        entries[: len(state.entries)], entry_costs[: len(state.entries)] = state.entries, state.entry_costs
        self._state = state._replace(entries=entries, entry_costs=entry_costs)


def _new_state(searcher: Searcher, room: int) -> State:
    size, nodes = searcher.problem.size, searcher.problem.source_size
    state = State(
        counters=np.zeros(6, np.int64),
        limits=np.zeros(2),
        levels=np.zeros((size + 1, 5), np.int64),
        spent=np.zeros(size + 1),
        lists=np.zeros((size, size, 4), np.int64),
        bounds=np.zeros((size, size, 3)),
        entries=np.empty((room, 2), np.int32),
        entry_costs=np.empty((room, 2)),
        mapping=np.full(size, -1, np.int64),
        tallies=np.zeros(size, np.int64),
        branches=np.zeros(size, np.int64),
        taken=searcher.banned.copy(),
        last_touch=np.zeros(nodes, np.int32),
        stamps=np.zeros(nodes, np.int64),
        queue=np.empty(nodes, np.int32),
        centres=np.empty(nodes, np.int32),
        touches=np.empty((len(searcher.problem.adjacency.neighbours) + 1, 3), np.int32),
        found=np.empty((_FOUND_AT_ONCE, size), np.int32),
        found_costs=np.empty(_FOUND_AT_ONCE),
    )
    state.levels[0, layout.CHOSEN] = -1
    state.bounds[0, :, layout.LOW] = searcher.floors
    return state
