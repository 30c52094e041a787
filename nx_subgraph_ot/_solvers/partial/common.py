"""Recognises the problem of a common induced subgraph, and drives its search.

If nodes and edges must be equal, and none may be missing or extra, only unmatched nodes cost anything. The best match
is then a largest common induced subgraph: for a triangle and a path, one edge. `common_kernel` has a much stronger
bound for that than the general search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..exact.branch_state import FINISHED, UNPLACED
from ..exact.passes import FOUND_AT_ONCE, Batch, Pass
from ..exact.searcher import Searcher
from ..problem import TOLERANCE, Problem
from ..windows import widest_windows
from . import common_kernel as records
from .common_kernel import State, Tables, advance_common

#: In a larger source, looking for interchangeable nodes takes longer than it is likely to save.
MOST_NODES_FOR_TWINS = 2_000
#: Windows are searched one by one, so in a larger source the general search does better.
MOST_NODES_FOR_WINDOWS = 300


class Colours(NamedTuple):
    """A node or a bundle of the query can be matched with one of the source exactly if their colours are equal."""

    query_nodes: np.ndarray
    source_nodes: np.ndarray
    query_bundles: np.ndarray
    source_bundles: np.ndarray


def colours_of(problem: Problem) -> Colours | None:
    """Return the colours if only unmatched nodes cost anything, and all else is equal or barred."""
    if problem.max_missing != 0 or problem.max_extra != 0:
        return None
    if problem.radius is not None and problem.source_size > MOST_NODES_FOR_WINDOWS:
        return None
    bundles_fit = problem.pair_missing == 0
    bundles_fit[0, 1:] = False
    loops = problem.adjacency.loops if problem.adjacency.loops.any() else [0]  # With loops, classes are nodes.
    nodes_fit = (problem.unary < np.inf) & bundles_fit[problem.pattern.diagonal()][:, loops]
    if problem.alpha == 0 and not problem.connected:  # A node that is no cheaper than staying unmatched is not listed.
        nodes_fit &= problem.unary < problem.unmatched_unary[:, None] - TOLERANCE
    if problem.unary[nodes_fit].any() or (problem.alpha > 0 and problem.pair_cost[bundles_fit].any()):
        return None
    nodes, bundles = _blocks(nodes_fit), _blocks(bundles_fit)
    if nodes is None or bundles is None:
        return None
    return Colours(nodes[0], nodes[1][problem.node_class], *bundles)


def _blocks(fit: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Colour rows and columns so that `fit` says where they are equal, if that can be done. Colours start at 1."""
    rows = len(fit)
    of_columns = np.where(fit.any(axis=0), 1 + fit.argmax(axis=0), rows + 1)
    of_rows = np.where(fit.any(axis=1), of_columns[fit.argmax(axis=1)], 1 + np.arange(rows))
    return (of_rows, of_columns) if np.array_equal(of_rows[:, None] == of_columns, fit) else None


class Start(NamedTuple):
    """The cells before anything is matched."""

    cell_of: np.ndarray
    cells: np.ndarray
    surplus: int


class CommonSearcher:
    """What all passes share."""

    def __init__(self, searcher: Searcher, colours: Colours, *, one_match: bool) -> None:
        problem, graph = searcher.problem, searcher.problem.adjacency
        self.searcher = searcher
        size = problem.size
        tails, heads = problem.linked.nonzero()
        out, into = problem.pattern[tails, heads], problem.pattern[heads, tails]
        span = len(colours.query_bundles) + 2
        query_links = colours.query_bundles[out] * span + colours.query_bundles[into]
        source_links = colours.source_bundles[graph.forward] * span + colours.source_bundles[graph.backward]

        source_cells = np.where(searcher.banned | (colours.source_nodes > size), records.NO_CELL, colours.source_nodes)
        self._cell_of = np.concatenate([colours.query_nodes, source_cells]).astype(np.int64)
        members = np.lexsort((graph.starts[:-1] - graph.starts[1:], source_cells))  # Each cell's hubs first.
        self.tables = Tables(
            starts=np.concatenate([np.searchsorted(tails, np.arange(size)), len(tails) + graph.starts]),
            neighbours=np.concatenate([heads, size + graph.neighbours, size + members]).astype(np.int64),
            links=np.concatenate([query_links, source_links]).astype(np.int64),
            link_costs=problem.pair_weight * (problem.pair_cost[out, 0] + problem.pair_cost[into, 0]),
            earlier_twin=np.full(len(self._cell_of), -1),
        )
        if one_match and problem.source_size <= MOST_NODES_FOR_TWINS:
            self._find_source_twins()

        self._cells = np.zeros(size + 1 + len(tails), records.CELL)
        sources = np.bincount(source_cells, minlength=size + 1)
        self._cells["stop"][: size + 1] = stops = len(self.tables.links) + sources.cumsum()
        self._cells["first"][: size + 1] = stops - sources
        windows = (
            np.ones((1, problem.source_size), bool) if problem.radius is None else widest_windows(graph, problem.radius)
        )
        #: One for each window, the most promising first.
        self.starts = sorted(map(self._start_within, windows), key=lambda start: start.surplus)

    def _start_within(self, window: np.ndarray) -> Start:
        size = self.searcher.problem.size
        cell_of, cells = self._cell_of.copy(), self._cells.copy()
        cell_of[size:] *= window
        cells["sources"] = np.bincount(cell_of[size:], minlength=len(cells))
        cells["surplus"] = np.bincount(cell_of[:size], minlength=len(cells)) - cells["sources"]
        cells["surplus"][records.NO_CELL] = -2 * len(cell_of)
        return Start(cell_of, cells, int(np.maximum(cells["surplus"], 0).sum()))

    def _find_source_twins(self) -> None:
        starts, neighbours, links = (each.tolist() for each in self.tables[:3])
        latest: dict[tuple[int, ...], int] = {}
        for node, cell in list(enumerate(self._cell_of.tolist()))[self.searcher.problem.size :]:
            slots = slice(starts[node], starts[node + 1])
            key = (cell, *neighbours[slots], *links[slots])
            self.tables.earlier_twin[node] = latest.get(key, -1)
            latest[key] = node


class CommonPass(Pass):
    """Searches one window after another. A match that lies in several is visited in each."""

    def __init__(self, shared: CommonSearcher, ceiling: float) -> None:
        super().__init__(ceiling)
        problem = shared.searcher.problem
        self._tables = shared.tables
        self._starts = iter(shared.starts)
        first = shared.starts[0]
        self._state = state = State(
            search=np.zeros(1, records.SEARCH),
            nodes=np.zeros(problem.size, records.QUERY_NODE),
            cell_of=np.empty_like(first.cell_of),
            cells=np.empty_like(first.cells),
            levels=np.zeros(problem.size + 1, records.LEVEL),
            moves=np.empty(len(shared.tables.neighbours) + problem.size, records.MOVE),
            found=np.empty((FOUND_AT_ONCE, problem.size), np.int32),
            found_costs=np.empty(FOUND_AT_ONCE),
        )
        state.nodes["image"] = UNPLACED
        state.nodes["unmatched_cost"] = problem.unmatched_unary
        state.nodes["twin"] = shared.searcher.twins
        self._search = search = state.search
        search["least_pruned"] = np.inf
        search["node_weight"] = problem.feature_weight
        search["connected"] = problem.connected
        search["cells"] = problem.size + 1
        self._next_window()

    def _next_window(self) -> None:
        start, state = next(self._starts, None), self._state
        self.finished = start is None
        if start is not None:
            state.cell_of[:] = start.cell_of
            state.cells[:] = start.cells
            state.levels["chosen"][0] = -1
            self._search["surplus"] = start.surplus
            self._search["work"] += len(start.cell_of)

    def _advance(self, ceiling: float, until_work: int, wanted: int) -> Batch:
        state, search = self._state, self._search[0]
        search["ceiling"] = ceiling
        search["found"] = 0
        if advance_common(self._tables, state, until_work, wanted) == FINISHED:
            self._next_window()
        return state.found_costs[: search["found"]], state.found[: search["found"]]
