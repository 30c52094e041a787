"""The compiled search for common induced subgraphs. It can be paused after any step and resumed.

Undecided query nodes and free source nodes are in one *cell* if they have the same colour and the same links to every
matched pair so far. Only such nodes can still be matched with each other, so a cell with more query nodes than source
nodes leaves the surplus unmatched. That is the bound of McSplit (McCreesh, Prosser and Trimble, IJCAI 2017). Here a
placement moves only the neighbours of its two nodes to new cells, so it takes time by degree, not by size.

A match in one piece goes on only in cells that were split off, since just those are next to a matched pair.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..exact.branch_lists import prunes
from ..exact.branch_state import FINISHED, PAUSED, UNPLACED, as_int, record
from ..jit import inlined_step, kernel, step
from ..problem import UNMATCHED

#: The cell of decided query nodes, and of source nodes that are taken or of no use.
NO_CELL = 0

SEARCH = record(
    ceiling=np.float64,
    least_pruned=np.float64,
    node_weight=np.float64,  # The least that an unmatched node costs.
    connected=np.bool_,
    surplus=np.int64,  # Over all cells.
    depth=np.int64,
    work=np.int64,
    found=np.int64,
    cells=np.int64,
    moves=np.int64,
)
QUERY_NODE = record(
    image=np.int64,
    unmatched_cost=np.float64,
    twin=np.int64,  # The first of the nodes that are interchangeable with it.
    least_image=np.int64,  # Of that first one: twins take rising images, and stay unmatched last.
    reachable=np.bool_,  # Whether a match in one piece can still grow to it.
    queued=np.int64,  # This column is scratch space for finding that out.
)
CELL = record(
    surplus=np.int64,  # Its query nodes less its source nodes.
    sources=np.int64,
    parent=np.int64,
    link=np.int64,  # The colour of the link that split it off.
    first=np.int64,  # A slice of `Tables.neighbours` that has all its source nodes.
    stop=np.int64,
)
LEVEL = record(
    chosen=np.int64,
    next=np.int64,  # The slot of the next candidate. At the cell's `stop` comes staying unmatched.
    spent=np.float64,
    begun=np.bool_,  # Whether a node is matched.
    cut_off=np.bool_,  # Whether the chosen node is out of reach, and so stays unmatched.
    # As they were before the level's node was decided:
    cells=np.int64,
    moves=np.int64,
    least_image=np.int64,
)
MOVE = record(node=np.int64, cell=np.int64)


class Tables(NamedTuple):
    """One graph of the query's nodes and then the source's. After its slots, `neighbours` lists each first cell."""

    starts: np.ndarray
    neighbours: np.ndarray
    #: For each slot: its colour, and for the query's what it costs if one end is unmatched.
    links: np.ndarray
    link_costs: np.ndarray
    #: For each source node, an earlier one that is interchangeable with it, or -1.
    earlier_twin: np.ndarray


class State(NamedTuple):
    search: np.ndarray
    nodes: np.ndarray
    cell_of: np.ndarray
    cells: np.ndarray
    levels: np.ndarray
    moves: np.ndarray
    found: np.ndarray
    found_costs: np.ndarray


@kernel
def advance_common(tables: Tables, state: State, until_work: int, until_found: int) -> int:
    """Search until one of the two counters is reached. Matches up to the ceiling go to `state.found`."""
    search, size = state.search[0], len(state.nodes)
    while search.work < until_work and search.found < until_found:
        level = state.levels[search.depth]
        if search.depth == size:
            _record_match(state, level.spent)
        else:
            if level.chosen < 0:
                _choose_node(tables, state, level)
            image = _next_image(tables, state, level)
            if image != UNPLACED:
                below = state.levels[search.depth + 1]
                below.spent = level.spent + _decide(tables, state, level, image)
                below.chosen = -1
                below.begun = level.begun or image != UNMATCHED
                search.depth += 1
                if not prunes(search, below.spent + search.surplus * search.node_weight):
                    continue
        if search.depth == 0:
            return FINISHED
        search.depth -= 1
        _undo(state, state.levels[search.depth])
    return PAUSED


@inlined_step
def _record_match(state: State, cost: float) -> None:
    search, size = state.search[0], len(state.nodes)
    for node in range(size):
        image = state.nodes[node].image
        state.found[search.found, node] = image if image == UNMATCHED else image - size
    state.found_costs[search.found] = cost
    search.found += 1


@inlined_step
def _choose_node(tables: Tables, state: State, level: Any) -> None:
    """Pick a node that can only stay unmatched, or else one with few candidates and many links."""
    search, nodes = state.search[0], state.nodes
    grows = search.connected and level.begun
    if grows and not state.levels[search.depth - 1].cut_off:
        _mark_reachable(tables.starts, tables.neighbours, search, nodes, state.cell_of, state.cells)
    least = np.inf
    for node in range(len(nodes)):
        if grows and nodes[node].image == UNPLACED and not nodes[node].reachable:
            level.chosen = node
            break
        if nodes[node].image == UNPLACED and (not grows or _is_split_off(nodes, state.cell_of[node])):
            cell = state.cells[state.cell_of[node]]
            score = 0.0
            if cell.sources and nodes[nodes[node].twin].least_image < len(state.cell_of):
                open_links = 0
                for slot in range(tables.starts[node], tables.starts[node + 1]):
                    open_links += state.cell_of[tables.neighbours[slot]] != NO_CELL
                score = (cell.sources + max(cell.surplus, 0)) / (open_links + 0.01)
            if score < least:
                level.chosen, least = node, score
                if score == 0:
                    break
    search.work += 2 * len(nodes)
    level.cut_off = grows and not nodes[level.chosen].reachable
    own = state.cells[state.cell_of[level.chosen]]
    level.next = own.stop if level.cut_off else own.first
    level.cells = search.cells
    level.moves = search.moves
    level.least_image = nodes[nodes[level.chosen].twin].least_image


@inlined_step
def _is_split_off(nodes: np.ndarray, cell: int) -> bool:
    return cell > len(nodes)


@step
def _mark_reachable(
    starts: np.ndarray, neighbours: np.ndarray, search: Any, nodes: np.ndarray, cell_of: np.ndarray, cells: np.ndarray
) -> None:
    """Spread from the query nodes next to the match, through those that still have a candidate."""
    done = count = 0
    for node in range(len(nodes)):
        nodes[node].reachable = _is_split_off(nodes, cell_of[node]) and cells[cell_of[node]].sources > 0
        if nodes[node].reachable:
            nodes[count].queued = node
            count += 1
    while done < count:
        node = nodes[done].queued
        done += 1
        for slot in range(starts[node], starts[node + 1]):
            other = neighbours[slot]
            if cell_of[other] != NO_CELL and cells[cell_of[other]].sources > 0 and not nodes[other].reachable:
                nodes[other].reachable = True
                nodes[count].queued = other
                count += 1
    search.work += 2 * count


@inlined_step
def _next_image(tables: Tables, state: State, level: Any) -> int:
    """Return the chosen node's next candidate, then `UNMATCHED`, and then `UNPLACED`."""
    own = state.cell_of[level.chosen]
    stop = state.cells[own].stop
    if state.cells[own].sources == 0 and level.next < stop:
        level.next = stop
    while level.next < stop:
        image = tables.neighbours[level.next]
        level.next += 1
        state.search[0].work += 1
        twin = tables.earlier_twin[image]
        if state.cell_of[image] == own and image >= level.least_image and (twin < 0 or state.cell_of[twin] != own):
            return image
    level.next += 1
    return UNMATCHED if level.next == stop + 1 else UNPLACED


@inlined_step
def _decide(tables: Tables, state: State, level: Any, image: int) -> float:
    """Give the chosen node its image, split the cells by their links to the two, and return what that costs."""
    search, node = state.search[0], state.nodes[level.chosen]
    starts, neighbours, cell_of, cells = tables.starts, tables.neighbours, state.cell_of, state.cells
    node.image = image
    state.nodes[node.twin].least_image = len(cell_of) if image == UNMATCHED else image + 1
    _move(state, level.chosen, as_int(NO_CELL))
    if image == UNMATCHED:
        cost = node.unmatched_cost
        for slot in range(starts[level.chosen], starts[level.chosen + 1]):
            cost += tables.link_costs[slot] * (state.nodes[neighbours[slot]].image != UNMATCHED)
        return cost

    _move(state, image, as_int(NO_CELL))
    for end in (level.chosen, image):
        for slot in range(starts[end], starts[end + 1]):
            neighbour, link = neighbours[slot], tables.links[slot]
            parent = cell_of[neighbour]
            if parent == NO_CELL:
                continue
            child = level.cells
            while child < search.cells and (cells[child].parent != parent or cells[child].link != link):
                child += 1
            if child == search.cells and end == image:
                child = NO_CELL
            elif child == search.cells:
                search.cells += 1
                new = cells[child]
                new.parent, new.link = parent, link
                new.first, new.stop = starts[image], starts[image + 1]
            _move(state, neighbour, child)
        search.work += 4 * (1 + starts[end + 1] - starts[end])
    return 0.0


@inlined_step
def _move(state: State, node: int, cell: int) -> None:
    search = state.search[0]
    move = state.moves[search.moves]
    move.node, move.cell = node, state.cell_of[node]
    search.moves += 1
    _put(state, node, cell)


@inlined_step
def _put(state: State, node: int, cell: int) -> None:
    """`NO_CELL` starts with so low a surplus that it never counts."""
    search, old, new = state.search[0], state.cells[state.cell_of[node]], state.cells[cell]
    state.cell_of[node] = cell
    is_source = node >= len(state.nodes)
    loser, gainer = (new, old) if is_source else (old, new)
    search.surplus += gainer.surplus >= 0
    search.surplus -= loser.surplus > 0
    loser.surplus -= 1
    gainer.surplus += 1
    old.sources -= is_source
    new.sources += is_source


@inlined_step
def _undo(state: State, level: Any) -> None:
    search, node = state.search[0], state.nodes[level.chosen]
    while search.moves > level.moves:
        search.moves -= 1
        _put(state, state.moves[search.moves].node, state.moves[search.moves].cell)
    search.cells = level.cells
    node.image = UNPLACED
    state.nodes[node.twin].least_image = level.least_image
