"""The compiled depth-first search. It can be paused after any step and resumed.

Each level places one query node, and intersects the sorted candidate lists of the nodes linked to it with the
neighbours of its image. A branch that fails names the placed nodes to blame, and the search jumps back over all
others: the failing sets of Han et al. 2019. A match blames every node, unless it settles a key; then it blames the
nodes of the key, so that nothing more is listed under it.

For the triangle a-b-c with a on 1 and b on 2, the candidates of c are the common neighbours of 1 and 2. If there are
none, only a and b are to blame, and moving any other node that was placed since will not help.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..jit import inlined_step, kernel, step
from .state import EVERY_NODE, FINISHED, OUT_OF_ROOM, PAUSED, UNLINKED_DELAY, State, Tables

Array = np.ndarray
#: The first four arrays of an `Adjacency`.
Graph = tuple[Array, ...]

# Numba compiles a step again for each literal or narrower integer that it is passed.
_int: Any = np.int64


@step
def _seek(values: Array, at: int, stop: int, wanted: int) -> int:
    """Return where the first of the sorted `values[at:stop]` is that is not below `wanted`. Near is fast."""
    stride = 1
    while at < stop:
        probe = at + stride - 1 if at + 2 * stride <= stop else (at + stop) >> 1
        if values[probe] < wanted:
            at, stride = probe + 1, 2 * stride
        else:
            stop = probe
    return at


@step
def _choose(nodes: Array, lists: Array) -> int:
    """Few candidates, many open links and earlier failures fail soonest."""
    chosen, least = -1, np.inf
    for node in range(len(nodes)):
        rival, own = nodes[node], lists[node]
        score = rival.delay * (own.stop - own.start) * (1.0 if own.links else UNLINKED_DELAY)
        score /= rival.degree - own.links + 0.1 + rival.failures
        if (rival.image < 0) & (score < least):
            chosen, least = node, score
    return chosen


@inlined_step
def _open(search: Any, level: Any, own: Any, candidates: Array, nodes: Array, above: Array, graph_of: Array) -> None:
    """Keep a level's candidates to the root's graph, to the order that breaks symmetry, and to this part's share."""
    node = level.node
    root = nodes[search.root]
    lowest, beyond = _int(0), _int(1 << 31)
    stop = own.stop
    blame = own.blame
    if (len(graph_of) > 0) & (root.image >= 0) & (own.links == 0):
        graph = _int(graph_of[root.image])
        lowest = _seek(graph_of, lowest, root.image, graph)
        beyond = _seek(graph_of, root.image, len(graph_of), graph + 1)
        blame |= root.bit
    for at in range(len(above)):
        other, higher, lower = nodes[at], above[at, node], above[node, at]
        if other.image < 0:  # A twin that comes later needs one of the higher candidates.
            stop -= higher & (other.twin == nodes[node].twin)
        else:
            blame |= other.bit * (higher | lower)
            if lower & (other.image >= lowest):
                lowest = other.image + 1
            if higher & (other.image < beyond):
                beyond = other.image
    first = _seek(candidates, own.start, stop, lowest)
    length = _seek(candidates, first, stop, beyond) - first
    level.at, level.stop, level.blame = first, first + length, blame
    level.width *= length
    if (level.width >= search.parts) | ((level.width > 0) & (search.depth + 1 == search.first_counted)):
        share = (search.part + level.turn) % search.parts
        level.at, level.stop = first + length * share // search.parts, first + length * (share + 1) // search.parts
        level.width, level.blame = 0, EVERY_NODE


@inlined_step
def _extra_cost(search: Any, level: Any, image: int, nodes: Array, graph: Graph, tables: Tables) -> float:
    """Return what the edges cost from `image` to those of the placed nodes that the level's node is not linked to."""
    starts, neighbours, forward, backward = graph
    pattern, pairs = tables.pattern, tables.pairs
    cost = 0.0
    for at in range(len(nodes)):
        other = nodes[at]
        if (other.image >= 0) & (pattern[level.node, at] + pattern[at, level.node] == 0):
            last = starts[other.image + 1]
            slot = _seek(neighbours, starts[other.image], last, image)
            search.work += 4
            if slot < last and neighbours[slot] == image:
                cost += pairs[0, forward[slot]] + pairs[0, backward[slot]]
                level.blame |= other.bit
                if cost > search.slack:
                    break
    return cost


@inlined_step
def _narrow(
    search: Any, old: Any, new: Any, placed: int, node: int, slot: int, last: int, graph: Graph, tables: Tables,
    state: State,
) -> None:  # fmt: skip
    """Fill `node`'s list `new` with the free, affordable `neighbours[slot:last]` of the image of `placed`.

    They must be in its list `old` too, or, if this is its first link, viable.
    """
    starts, neighbours, forward, backward = graph
    nodes, holders, entries, entry_costs = state.nodes, state.holders, state.entries, state.entry_costs
    there, back = tables.pairs[tables.pattern[placed, node]], tables.pairs[tables.pattern[node, placed]]
    excess, viable, degree = tables.excess[node], tables.viable[node], nodes[node].degree
    entry, top = old.start, new.start
    low = np.inf
    slack = search.slack
    while slot < last:
        search.work += 2
        image, cost = _int(neighbours[slot]), np.inf
        if old.links:
            entry = _seek(entries, entry, old.stop, image)
            if entry == old.stop:
                break
            if entries[entry] != image:
                slot = _seek(neighbours, slot + 1, last, _int(entries[entry]))
                continue
            cost = entry_costs[entry]
        elif viable[tables.column_of[image]] and starts[image + 1] - starts[image] >= degree:
            cost = excess[tables.node_class[image]]
        cost += there[forward[slot]] + back[backward[slot]]
        slot += 1
        if cost <= slack:
            if holders[image]:
                new.blame |= nodes[holders[image] - 1].bit
            else:
                entries[top], entry_costs[top] = image, cost
                low = cost if cost < low else low
                top += 1
    new.stop, new.low = top, low


@kernel
def explore(graph: Graph, plain_tables: Any, plain_state: Any, until_work: int, until_found: int) -> int:
    """Search until one of the two counters is reached. Numba takes plain tuples from Python faster than named ones."""
    tables, state = Tables(*plain_tables), State(*plain_state)
    starts, neighbours, _, _ = graph
    node_class, excess, _, _, shortlists, pattern, _, above, graph_of = tables
    searches, nodes, levels, all_lists, holders, entries, entry_costs, found, found_values = state
    search, size = searches[0], len(nodes)
    while (search.work < until_work) & (search.found < until_found):
        depth = search.depth
        level, lists, counted = levels[depth], all_lists[depth], depth >= search.first_counted

        # 1. A new level chooses its node.
        opening = level.node < 0
        if opening:
            level.node = _choose(nodes, lists) if depth else search.root
        node = level.node
        current, own = nodes[node], lists[node]
        candidates = entries if own.links else shortlists
        if opening:
            _open(search, level, own, candidates, nodes, above, graph_of)

        # 2. Find the next candidate that is free and affordable, or count them all.
        at, stop = level.at, level.stop
        tally = _int(0)
        image, cost = _int(0), 0.0
        slack = search.slack
        rest = level.bound - own.low
        while at < stop:
            image = _int(candidates[at])
            cost = entry_costs[at] if own.links else excess[node, node_class[image]]
            at += 1
            if holders[image]:
                level.blame |= nodes[holders[image] - 1].bit
                continue
            if search.extras_cost:
                cost += _extra_cost(search, level, image, nodes, graph, tables)
            if rest + cost <= slack:
                tally += 1
                if not counted:
                    break
            elif cost <= slack:  # It fails only with what the others cost.
                level.blame = EVERY_NODE
        search.work += size + at - level.at
        blame, ways, spent = level.blame, level.ways, level.spent + cost
        current.image = tally if counted else image
        for twin in range(current.stands_for * counted):
            ways *= tally - twin

        # 3. With none left, go back a level.
        if tally < current.stands_for:
            current.failures += (search.parts == 1) & (blame != EVERY_NODE)
            current.image = -1
            if depth == 0:
                return FINISHED
            search.depth, level = depth - 1, levels[depth - 1]
            current = nodes[level.node]
            if depth <= search.first_counted:
                holders[current.image] = 0

        # 4. On the last level, it is a match.
        elif depth == search.last_level:
            for other in range(size):
                found[search.found, other] = nodes[other].image
            found_values[search.found] = ways if counted else spent
            search.found += 1
            level.at, blame = at, search.key if spent <= search.settling else EVERY_NODE
            if search.by_graph & (blame != EVERY_NODE):
                first, beyond = levels[0], _seek(graph_of, image, len(graph_of), _int(graph_of[image]) + 1)
                first.at = _seek(shortlists, first.at, first.stop, beyond)

        # 5. Otherwise build the next level's lists, and go down unless one runs out.
        else:
            top, bound, blame = level.top, level.bound if counted else rest + cost, _int(0)
            for other in range(size):
                wanted, old, new = nodes[other], lists[other], all_lists[depth + 1, other]
                new.start, new.stop, new.links, new.blame, new.low = old.start, old.stop, old.links, old.blame, old.low
                there, back = pattern[node, other], pattern[other, node]
                if (wanted.image >= 0) | (there + back == 0):
                    continue
                slot, last = starts[image], starts[image + 1]
                if top + last - slot > len(entries):
                    current.image = -1
                    return OUT_OF_ROOM
                if len(above) and above[other, node]:
                    slot = _seek(neighbours, slot, last, image)
                new.start, new.links, new.blame = top, old.links + 1, old.blame | current.bit
                _narrow(search, old, new, node, other, slot, last, graph, tables, state)
                top, bound = new.stop, bound + new.low - old.low
                if top - new.start < wanted.stands_for:
                    wanted.failures += search.parts == 1
                    blame = new.blame
                    break
            level.at = at
            if (blame == 0) & (bound <= slack):
                below = levels[depth + 1]
                below.node, below.top, below.ways, below.spent, below.bound = -1, top, ways, spent, bound
                below.width, below.turn = level.width, level.turn + image
                if not counted:
                    holders[image] = node + 1
                search.depth += 1
                continue
            blame = blame if blame else EVERY_NODE

        # 6. A failure that this level's node had no part in would meet its other candidates too.
        current.image = -1
        if blame & current.bit:
            level.blame |= blame
        else:
            level.blame, level.at = blame, level.stop
    return PAUSED
