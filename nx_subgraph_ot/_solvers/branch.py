"""Drives the compiled search: one `Pass` visits every match up to a ceiling."""

from __future__ import annotations

import math
import sys

import numpy as np

from . import branch_state as records
from .branch_kernel import advance
from .branch_state import State, Tables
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
#: What sorting one candidate costs, in the units of the search.
SORTING_WORK = 10
_FOUND_AT_ONCE = 256
_NO_TABLE = np.zeros((0, 0))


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
        self.pairs = np.empty(problem.pair_cost.shape, records.PAIR)
        self.pairs["cost"], self.pairs["missed"] = problem.pair_cost * problem.pair_weight, problem.pair_missing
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
            lists.append(nodes[np.argsort(unary[node].take(problem.node_class[nodes]))])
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
        self._tables = Tables(
            problem.node_class,
            problem.unary,
            problem.pattern,
            searcher.pairs,
            searcher.linked_first,
            shortlists,
            *((_NO_TABLE, _NO_TABLE) if tree is None else (tree.through, tree.gains)),
        )
        self._state = _new_state(searcher, shortlist_starts, root)
        self._search = self._state.search[0]
        loop_weight = 1 if problem.directed else 2
        settings = {
            "least_pruned": left_out,
            "least_break": searcher.least_break,
            "max_missed": sys.maxsize if max_missing is None else min(int(max_missing) * loop_weight, sys.maxsize),
            "loop_weight": loop_weight,
            "radius": -1 if problem.radius is None else problem.radius,
            "tight": problem.radius is not None and problem.radius < problem.query_radius,
            "deep": tree is not None,
            "root": root,
            "work": problem.unary.size // 4 + SORTING_WORK * len(shortlists),
        }
        self._state.search[0] = tuple(settings.get(name, 0) for name in records.SEARCH.names or ())

    @property
    def work(self) -> int:
        """All that it has done, setting up included."""
        return int(self._search.work)

    @property
    def least_unvisited(self) -> float:
        """Once finished: no match that was not offered costs less."""
        return max(float(self._search.least_pruned), math.nextafter(self._search.ceiling, math.inf))

    def run(self, ranking: Ranking, clock: Clock | None, work: int, lower_bound: float) -> bool:
        """Do up to `work` more, and return whether the pass is finished.

        It also stops when the clock does, or when the ranking has no room for a match at `lower_bound`.
        """
        search, k = self._search, ranking.goal.k
        done = self.work
        until = done + work
        while done < until and ranking.ceiling >= lower_bound and not (clock and clock.expired()):
            state = self._state
            search.ceiling, search.found = min(self.ceiling, ranking.ceiling), 0
            wanted = _FOUND_AT_ONCE if k is None else min(max(k - len(ranking), 1 + k // 8), _FOUND_AT_ONCE)
            status = advance(self._graph, self._tables, state, min(until, done + SLICE), wanted)
            count, done = search.found, self.work
            for cost, mapping in zip(state.found_costs[:count].tolist(), state.found[:count].tolist(), strict=True):
                ranking.offer(Found(cost, tuple(mapping)))
            if status == records.FINISHED:
                return True
            if status == records.OUT_OF_ROOM:
                self._grow()
        return False

    def _grow(self) -> None:
        old = self._state.entries
        if len(old) >= MAX_ENTRIES:
            raise OutOfRoom
        entries = np.empty(min(4 * len(old), MAX_ENTRIES), records.ENTRY)
        entries.view(np.uint8)[: old.nbytes] = old.view(np.uint8)
        self._state = self._state._replace(entries=entries)


def _new_state(searcher: Searcher, shortlist_starts: np.ndarray, root: int) -> State:
    size, source_size = searcher.problem.size, searcher.problem.source_size
    state = State(
        search=np.zeros(1, records.SEARCH),
        nodes=np.zeros(size, records.QUERY_NODE),
        levels=np.zeros(size + 1, records.LEVEL),
        lists=np.zeros((size + 1, size), records.LIST),
        entries=np.empty(SPARE_ENTRIES + shortlist_starts[root + 1] - shortlist_starts[root], records.ENTRY),
        marks=np.zeros(source_size, records.SOURCE_NODE),
        touches=np.empty(len(searcher.problem.adjacency.neighbours) + 1, records.TOUCH),
        queue=np.empty(source_size, np.int32),
        centres=np.empty(source_size, np.int32),
        found=np.empty((_FOUND_AT_ONCE, size), np.int32),
        found_costs=np.empty(_FOUND_AT_ONCE),
    )
    nodes = state.nodes
    nodes["image"], nodes["floor"], nodes["degree"], nodes["twin"] = (
        -1,
        searcher.floors,
        searcher.degrees,
        searcher.twins,
    )
    nodes["first"], nodes["stop"] = shortlist_starts[:-1], shortlist_starts[1:]
    if searcher.tree is not None:
        nodes["bottom_up"][::-1], nodes["parent"], nodes["tree_root"] = searcher.tree.tree
    if searcher.banned.any():
        state.marks["taken"] = searcher.banned
    state.touches[0] = (0, -2, 0, 0)
    state.levels["chosen"] = -1
    state.lists["low"][0] = searcher.floors
    return state
