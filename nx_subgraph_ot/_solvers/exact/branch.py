"""Drives the general search of `branch_kernel`."""

from __future__ import annotations

import itertools

import numpy as np

from ..ranking import WHOLE, Share
from . import branch_state as records
from .branch_kernel import advance
from .branch_state import State, Tables
from .passes import FOUND_AT_ONCE, Batch, Pass
from .searcher import Searcher

#: Entries in the candidate lists of all levels, at 32 bytes each.
MAX_ENTRIES = 64_000_000
#: The lists start with room for the root's candidates and this many more.
SPARE_ENTRIES = 4096
#: What sorting one candidate costs, in the units of the search.
SORTING_WORK = 10
_NO_TABLE = np.zeros((0, 0))


class OutOfRoom(Exception):
    """The candidate lists have outgrown `MAX_ENTRIES`."""


class BranchPass(Pass):
    """With `along_edges` it visits only matches without a missing edge. A `part` shares out the root's options."""

    def __init__(
        self,
        searcher: Searcher,
        ceiling: float,
        *,
        along_edges: bool = False,
        part: Share = WHOLE,
        only_better: bool = False,
    ) -> None:
        """With `only_better`, each match lowers the ceiling to just below its own cost."""
        super().__init__(ceiling)
        self._lowers_own_ceiling = only_better
        problem, tree = searcher.problem, searcher.tree
        self._graph = problem.adjacency
        max_missing = 0 if along_edges else problem.max_missing
        may_break = max_missing != 0 or problem.optional is not None
        affords_break = searcher.floor + searcher.least_break <= self.ceiling + 1e-9
        jumps = problem.query_radius == np.inf or (may_break and affords_break)
        if problem.connected:  # Only the first node to be matched jumps, and that is the root unless it is optional.
            jumps = jumps and problem.optional is not None
        root, shortlists, shortlist_starts, left_out = searcher.shortlists(self.ceiling, jumps)
        self._tables = Tables(
            problem.node_class,
            problem.unary,
            problem.pattern,
            searcher.pairs,
            searcher.linked_first,
            problem.unbreakable,
            shortlists,
            problem.graph_starts,
            *((_NO_TABLE, _NO_TABLE) if tree is None else (tree.through, tree.gains)),
        )
        self._state = _new_state(searcher, shortlist_starts, root)
        if part != WHOLE:
            _keep_to_part(self._state, root, part)
        self._search = self._state.search
        settings = {
            "least_pruned": left_out,
            "least_break": searcher.least_break,
            "max_faults": searcher.fault_limits(max_missing),
            "pairs_per_edge": searcher.pairs_per_edge,
            "faults_per_break": searcher.pairs_per_edge if problem.optional is None else 0,
            "radius": -1 if problem.radius is None else problem.radius,
            "narrow_windows": problem.radius is not None and problem.radius < problem.query_radius,
            "jumps_early": searcher.jumps_early and jumps and not problem.connected,
            "connected": problem.connected,
            "has_tree_bound": tree is not None,
            # A match with optional nodes may turn out not to be listed, so it must not hide a dearer one.
            "keyed": searcher.goal.policy.key_is_known_early and problem.optional is None and not only_better,
            "only_better": only_better,
            "root": root,
            "work": problem.unary.size // 4 + SORTING_WORK * len(shortlists),
        }
        self._search[0] = tuple(map(settings.get, records.SEARCH.names or (), itertools.repeat(0)))

    def _advance(self, ceiling: float, until_work: int, wanted: int) -> Batch:
        state = self._state
        status, found = advance(self._graph, self._tables, state, ceiling, until_work, wanted)
        self.finished = status == records.FINISHED
        if status == records.OUT_OF_ROOM:
            self._grow()
        return state.found_costs[:found], state.found[:found]

    def _grow(self) -> None:
        old = self._state.entries
        if len(old) >= MAX_ENTRIES:
            raise OutOfRoom
        entries = np.empty(min(4 * len(old), MAX_ENTRIES), records.ENTRY)
        entries.view(np.uint8)[: old.nbytes] = old.view(np.uint8)
        self._state = self._state._replace(entries=entries)


def _keep_to_part(state: State, root: int, part: Share) -> None:
    node = state.nodes[root]
    share = part.of(node["stop"] - node["first"])
    node["first"], node["stop"] = node["first"] + share.start, node["first"] + share.stop
    state.lists[0]["may_stay_unmatched"][root] &= part.number == 0


def _new_state(searcher: Searcher, shortlist_starts: np.ndarray, root: int) -> State:
    problem = searcher.problem
    size, source_size = problem.size, problem.source_size
    state = State(
        search=np.zeros(1, records.SEARCH),
        nodes=np.zeros(size, records.QUERY_NODE),
        levels=np.zeros(size + 1, records.LEVEL),
        lists=np.zeros((size + 1, size), records.LIST),
        entries=np.empty(SPARE_ENTRIES + shortlist_starts[root + 1] - shortlist_starts[root], records.ENTRY),
        marks=np.zeros(source_size, records.SOURCE_NODE),
        touches=np.empty(len(problem.adjacency.neighbours) + 1, records.TOUCH),
        queue=np.empty(source_size, np.int32),
        centres=np.empty(source_size, np.int32),
        found=np.empty((FOUND_AT_ONCE, size), np.int32),
        found_costs=np.empty(FOUND_AT_ONCE),
    )
    nodes, first_lists = state.nodes, state.lists[0]
    nodes["image"] = records.UNPLACED
    nodes["floor"] = searcher.matched_floors
    nodes["degree"] = searcher.degrees
    nodes["twin"] = searcher.twins
    nodes["first"], nodes["stop"] = shortlist_starts[:-1], shortlist_starts[1:]
    first_lists["least_cost"] = searcher.floors
    first_lists["may_lie_far"] = searcher.matched_floors < np.inf
    if searcher.goal.by:
        nodes["in_key"][list(searcher.goal.by)] = True
    if problem.optional is not None:
        nodes["unmatched_cost"] = problem.unmatched_unary
        first_lists["may_stay_unmatched"] = problem.optional
    if searcher.tree is not None:
        nodes["bottom_up"][::-1], nodes["parent"], nodes["tree_root"] = searcher.tree.tree
    if np.count_nonzero(searcher.banned):
        state.marks["taken"] = searcher.banned
    state.touches[0] = (0, records.UNPLACED, 0, 0)
    state.levels["chosen"] = -1
    state.levels["spent"][0] = -searcher.rebate
    return state
