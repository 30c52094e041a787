"""The compiled depth-first search. It can be paused after any step and resumed.

A level of the search has placed some query nodes. Each unplaced node has a list of *near* candidates: the
source nodes next to the image of a placed node that it is linked to, each with the exact cost of placing it
there. Or it lies *far*, and then pays for all of those links. A level branches on one node: first on each near
candidate, then, if it is optional, on leaving it unmatched, then on "far". That only empties the list, so the node
can still be reached along another link. Only when all lists are empty does the search *jump* to candidates from
anywhere in the window, unless it `jumps_early`. A match in one piece never jumps after its first node, and no
node lies far across a bridge.

The bound is the cost so far plus each unplaced node's cheapest option. With a tree bound, a candidate also pays
for the branches of the query's spanning tree that hang from it and that nothing placed touches.

tests/support/plain_search.py is the same search in plain Python: read that first.
"""

from __future__ import annotations

import numpy as np

from ..jit import inlined_step, kernel
from ..problem import TOLERANCE, UNMATCHED, Adjacency
from .branch_levels import (
    accept_only_better,
    bound_without,
    give_up_unreachable,
    go_far,
    most_constrained,
    open_level,
    touch_neighbours,
    unplace,
)
from .branch_lists import admit, affordable, carry, fits, keep_viable, make_heap, pop_best, prunes, untouched_branches
from .branch_state import ANYWHERE, FINISHED, MOST_FAULTS, OUT_OF_ROOM, PAUSED, UNPLACED, State, Tables, as_bool, as_int
from .branch_windows import check_windows, known_centres, list_own_graph, stamped_first

Array = np.ndarray

#: Up to this many jump candidates are tried as they are: outlining the window would take longer.
FEW_CANDIDATES = 8
#: How a move ends.
_GO_ON, _DEAD_END, _NO_ROOM = range(3)


@kernel
def advance(
    graph: Adjacency, tables: Tables, state: State, ceiling: float, until_work: int, until_found: int
) -> tuple[int, int]:
    """Search until one of the two counters is reached. Return the status, and how many matches `state.found` has."""
    search, size = state.search[0], len(state.nodes)
    search.ceiling = min(ceiling, search.ceiling) if search.key_depth else ceiling
    search.ceiling_of_other_keys = ceiling
    search.found = 0
    while search.work < until_work and search.found < until_found:
        search.work += 2 * size
        if search.depth == size:
            _record_if_in_window(graph, state)
            result = _DEAD_END
        elif state.levels[search.depth].chosen < 0:
            result = _choose_node(graph, tables, state)
        else:
            result = _try_next_option(graph, tables, state)

        if result == _NO_ROOM:
            return OUT_OF_ROOM, search.found
        if result == _DEAD_END:
            if search.depth == 0:
                return FINISHED, search.found
            _go_back(graph, state)
            if search.only_better and search.ceiling < search.lower_bound:
                break
    return PAUSED, search.found


@inlined_step
def _go_back(graph: Adjacency, state: State) -> None:
    search = state.search[0]
    search.depth -= 1
    node = state.nodes[state.levels[search.depth].chosen]
    unplace(search, graph.starts, graph.neighbours, state.marks, state.touches, node)
    if search.depth < search.key_depth:
        search.key_depth = 0
        search.ceiling = search.ceiling_of_other_keys
        search.least_pruned = search.least_pruned_of_other_keys


@inlined_step
def _record_if_in_window(graph: Adjacency, state: State) -> None:
    search, nodes, levels = state.search[0], state.nodes, state.levels
    if search.radius >= 0 and (search.narrow_windows or levels[search.depth].torn):
        check_windows(
            search, graph.starts, graph.neighbours, nodes, levels, state.marks, state.queue, state.centres, as_bool(0)
        )
    if known_centres(search, levels):
        for at in range(len(nodes)):
            state.found[search.found, at] = nodes[at].image
        state.found_costs[search.found] = levels[search.depth].spent
        search.found += 1
        if search.only_better:
            search.ceiling = levels[search.depth].spent - TOLERANCE
        if search.keyed:
            accept_only_better(search, nodes, levels)


@inlined_step
def _choose_node(graph: Adjacency, tables: Tables, state: State) -> int:
    """Pick the level's node, and order its list. If it has no near candidates, list `fresh[start:stop]` instead."""
    search, nodes, levels, entries, marks = state.search[0], state.nodes, state.levels, state.entries, state.marks
    level, lists = levels[search.depth], state.lists[search.depth]
    if search.connected and level.begun:
        give_up_unreachable(search, nodes, lists, tables.linked_first)
        if prunes(search, bound_without(nodes, lists, level.spent, as_int(-1))):
            return _DEAD_END
    node = most_constrained(nodes, lists) if search.depth else search.root
    if search.jumps_early and search.depth and lists[node].count > FEW_CANDIDATES:
        node = _rarest_stray(tables, state, node)
    own = lists[node]
    jump = own.count == 0
    rest = bound_without(nodes, lists, level.spent, node)
    fresh = tables.shortlists
    start = stop = nodes[node].first
    if jump and own.may_lie_far:
        stop = affordable(search, fresh, tables.node_class, tables.unary[node], nodes[node], rest + own.far_cost)

    outline = stop - start > FEW_CANDIDATES
    may_have_left = search.narrow_windows or ((level.torn or search.jumps_early) and levels[search.depth - 1].jumped)
    if search.depth and search.radius >= 0 and (outline or may_have_left):
        inside = check_windows(
            search, graph.starts, graph.neighbours, nodes, levels, marks, state.queue, state.centres, outline
        )
        if outline and inside != ANYWHERE:
            stop = inside if inside < stop - start else stamped_first(search, marks, fresh, start, stop, state.queue)
            start = 0
            fresh = state.queue
    elif search.depth and stop > start and len(tables.graph_starts):
        stop = list_own_graph(tables.graph_starts, nodes[search.root].image, state.queue)
        start = 0
        fresh = state.queue
    if known_centres(search, levels) == 0:
        return _DEAD_END

    if jump:
        if level.top + stop - start >= len(entries):
            return _NO_ROOM
        spare_faults = search.max_faults - level.faults
        own.start = level.top
        own.may_lie_far = False
        top = admit(
            search, entries, marks, state.touches, tables.pairs, tables.pattern, graph.starts, graph.loops,
            tables.node_class, tables.unary[node], own, node, as_int(-1), fresh, start, stop, own.start, rest,
            nodes[node].degree - own.placed_links, spare_faults,
        )  # fmt: skip
        search.branches_stale = True
        branches = untouched_branches(search, nodes, lists, node) if search.has_tree_bound and top > own.start else 0
        keep_viable(search, entries, nodes, tables.through, tables.gains, own, node, top, rest, spare_faults, branches)
        level.top += own.count
    level.chosen = node
    level.jumped = jump
    make_heap(entries, own)
    return _GO_ON


@inlined_step
def _rarest_stray(tables: Tables, state: State, otherwise: int) -> int:
    """Return the node without near candidates that has the fewest places to jump to, if those are few.

    Any number will do if the node `otherwise` has all its links placed, since it then narrows nothing down.
    """
    search, nodes = state.search[0], state.nodes
    spent, lists = state.levels[search.depth].spent, state.lists[search.depth]
    total, chosen = bound_without(nodes, lists, spent, as_int(-1)), otherwise
    fewest = len(state.marks) + 1 if lists[otherwise].placed_links == nodes[otherwise].degree else FEW_CANDIDATES + 1
    for node in range(len(nodes)):
        own = lists[node]
        if nodes[node].image == UNPLACED and own.count == 0 and own.may_lie_far:
            bound = total - own.least_cost - own.branch_cost + own.far_cost
            stop = affordable(search, tables.shortlists, tables.node_class, tables.unary[node], nodes[node], bound)
            if stop - nodes[node].first < fewest:
                chosen, fewest = node, stop - nodes[node].first
    return chosen


@inlined_step
def _try_next_option(graph: Adjacency, tables: Tables, state: State) -> int:
    """Place the chosen node on its best candidate, or else leave it unmatched, or else let it lie far."""
    search, nodes = state.search[0], state.nodes
    level, lists = state.levels[search.depth], state.lists[search.depth]
    chosen, own = nodes[level.chosen], lists[level.chosen]
    if known_centres(search, state.levels) == 0:
        return _DEAD_END
    rest = bound_without(nodes, lists, level.spent, level.chosen)
    best = state.entries[own.start]
    if own.count and not prunes(search, rest + best.key):
        image, cost, faults = as_int(best.image), best.cost, best.faults
    elif own.may_stay_unmatched and not prunes(search, rest + own.far_cost + chosen.unmatched_cost):
        image, cost, faults = as_int(UNMATCHED), own.far_cost + chosen.unmatched_cost, as_int(0)
    elif own.may_lie_far:
        go_far(nodes, lists, chosen.twin)
        level.chosen = -1
        return _DEAD_END if prunes(search, bound_without(nodes, lists, level.spent, as_int(-1))) else _GO_ON
    else:
        return _DEAD_END

    below = state.levels[search.depth + 1]
    below.chosen = -1
    below.top = level.top
    below.spent = level.spent + cost
    below.faults = level.faults + faults
    below.begun = level.begun or image != UNMATCHED
    below.torn = level.torn or image == UNMATCHED or faults & MOST_FAULTS != 0
    chosen.image = image
    if image != UNMATCHED:
        touch_neighbours(
            search, graph.starts, graph.neighbours, graph.forward, graph.backward, state.marks, state.touches,
            level.chosen, image,
        )  # fmt: skip
    result = _build_lists(graph, tables, state)
    if result == _GO_ON:
        search.depth += 1
    else:
        unplace(search, graph.starts, graph.neighbours, state.marks, state.touches, chosen)
    if result == _NO_ROOM:
        return _NO_ROOM
    if image == UNMATCHED:
        own.may_stay_unmatched = False
    else:
        pop_best(state.entries, own)
    return _GO_ON


@inlined_step
def _build_lists(graph: Adjacency, tables: Tables, state: State) -> int:
    """Give each unplaced node its list on the next level, after the chosen one was placed. Stop at a dead end."""
    search, nodes, entries, marks, touches = state.search[0], state.nodes, state.entries, state.marks, state.touches
    level, below = state.levels[search.depth], state.levels[search.depth + 1]
    old_lists, new_lists = state.lists[search.depth], state.lists[search.depth + 1]
    latest = level.chosen
    image = nodes[latest].image
    spare_faults = search.max_faults - below.faults
    bound = below.spent + open_level(
        nodes, old_lists, new_lists, tables.pattern, tables.pairs, tables.unbreakable, latest, spare_faults
    )
    search.branches_stale = True
    for rank in range(len(nodes)):
        node = tables.linked_first[latest, rank]
        wanted, old, new = nodes[node], old_lists[node], new_lists[node]
        if wanted.image != UNPLACED:
            continue
        rest = bound - old.least_cost
        start = stop = 0
        reached = rank < nodes[latest].degree and image != UNMATCHED and fits(old.far_faults, spare_faults)
        if reached and not prunes(search, rest + old.far_cost + wanted.floor):
            start, stop = graph.starts[image], graph.starts[image + 1]
        # A twin gets what is left of the chosen node's list: swapping the two was tried with the rest.
        donor = old_lists[latest] if wanted.twin == nodes[latest].twin and not level.jumped else old
        if below.top + donor.count + stop - start >= len(entries):
            return _NO_ROOM
        new.start = below.top
        top = carry(
            search, entries, marks, touches, tables.pairs, tables.pattern, donor, new.start, node, latest, image
        )
        top = admit(
            search, entries, marks, touches, tables.pairs, tables.pattern, graph.starts, graph.loops,
            tables.node_class, tables.unary[node], new, node, latest, graph.neighbours, start, stop, top, rest,
            wanted.degree - new.placed_links, spare_faults,
        )  # fmt: skip
        branches = (
            untouched_branches(search, nodes, new_lists, node) if search.has_tree_bound and top > new.start else 0
        )
        keep_viable(search, entries, nodes, tables.through, tables.gains, new, node, top, rest, spare_faults, branches)
        below.top += new.count
        bound = rest + new.least_cost + new.branch_cost
        if prunes(search, bound):
            return _DEAD_END
    return _GO_ON
