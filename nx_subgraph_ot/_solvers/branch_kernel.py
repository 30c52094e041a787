"""The compiled depth-first search. It can be paused after any step and resumed.

A level of the search has placed some query nodes. Each unplaced node has a list of *near* candidates: the
source nodes next to the image of a placed node that it is linked to, each with the exact cost of placing it
there. Or it lies *far*, and then pays for all of those links. A level branches on one node: first on each near
candidate, then on "far". That only empties the list, so the node can still be reached along another link.
Only when all lists are empty does the search *jump* to candidates from anywhere in the window.

The bound is the cost so far plus each unplaced node's cheapest option. With `Plan.deep`, a candidate also pays
for the branches of the query's spanning tree that hang from it and that nothing placed touches.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .jit import kernel, step
from .problem import Adjacency

PAUSED, FINISHED, OUT_OF_ROOM = range(3)
# Fields of `State.counters`, `State.limits`, `State.levels`, `State.lists`, `State.bounds` and `State.entry_costs`.
DEPTH, WORK, FOUND, CENTRES_KNOWN, STAMP, TOUCHES = range(6)
CEILING, LEAST_PRUNED = range(2)
CHOSEN, JUMPED, MISSED, TOP, CENTRES = range(5)
START, SIZE, FAR_MISSED, PLACED_LINKS = range(4)
LOW, LIFT, FAR_COST = range(3)
COST, KEY = range(2)

#: Up to this many jump candidates are tried as they are: outlining the window would take longer.
FEW_CANDIDATES = 8

# Numba compiles a step again for each literal or narrower integer that it is passed.
_int: Any = np.int64


class Plan(NamedTuple):
    """What stays fixed during one search. Missing edges are counted per ordered pair."""

    node_class: np.ndarray
    unary: np.ndarray
    floors: np.ndarray
    pattern: np.ndarray
    pair_cost: np.ndarray
    pair_missing: np.ndarray
    degrees: np.ndarray
    #: For each query node, all query nodes, with those linked to it first.
    linked_first: np.ndarray
    #: Interchangeable query nodes share a number.
    twins: np.ndarray
    #: Where a node may jump to, by rising unary cost: `shortlists[shortlist_starts[j]:shortlist_starts[j + 1]]`.
    shortlists: np.ndarray
    shortlist_starts: np.ndarray
    root: int
    #: The least that a link costs when its two images are not neighbours.
    least_break: float
    max_missed: int
    loop_weight: int
    #: Of the windows, or -1.
    radius: int
    #: Whether a match can leave its window even with all edges in place.
    tight: bool
    deep: bool
    #: The fields of `TreeBound`.
    through: np.ndarray
    gains: np.ndarray
    tree: np.ndarray


class State(NamedTuple):
    counters: np.ndarray
    limits: np.ndarray
    #: By level.
    levels: np.ndarray
    spent: np.ndarray
    #: By level and query node.
    lists: np.ndarray
    bounds: np.ndarray
    #: The lists' entries: (source node, edges missed) and (cost, key of the heap).
    entries: np.ndarray
    entry_costs: np.ndarray
    #: By query node.
    mapping: np.ndarray
    tallies: np.ndarray
    branches: np.ndarray
    #: By source node.
    taken: np.ndarray
    last_touch: np.ndarray
    stamps: np.ndarray
    queue: np.ndarray
    centres: np.ndarray
    #: Which placed nodes are next to a source node, as chained rows of (earlier row, query node, slot).
    touches: np.ndarray
    found: np.ndarray
    found_costs: np.ndarray


@step
def _spread(graph: Adjacency, state: State, count: int, hops: int) -> int:
    """Grow `queue[:count]` by `hops`, stamp all that it then holds, and return their number."""
    state.counters[STAMP] += 1
    stamp, stamps, queue = state.counters[STAMP], state.stamps, state.queue
    for at in range(count):
        stamps[queue[at]] = stamp
    done = 0
    while hops > 0 and done < count:
        first, done, hops = done, count, hops - 1
        for at in range(first, done):
            start, stop = graph.starts[queue[at]], graph.starts[queue[at] + 1]
            state.counters[WORK] += (stop - start) // 2 + 1
            for slot in range(start, stop):
                if stamps[graph.neighbours[slot]] != stamp:
                    stamps[graph.neighbours[slot]] = stamp
                    queue[count] = graph.neighbours[slot]
                    count += 1
    return count


@step
def _count_centres(graph: Adjacency, state: State, radius: int, placed: int) -> int:
    """Move the nodes within `radius` of the first `placed` images to the front of `centres`, and count them."""
    centres, level = state.centres, state.counters[CENTRES_KNOWN]
    count = state.levels[level - 1, CENTRES] if level else 1
    while level < placed and count:
        state.queue[0] = state.mapping[state.levels[level, CHOSEN]]
        reached = _spread(graph, state, _int(1), radius)
        kept = 0
        for at in range(count if level else reached):
            centre = centres[at] if level else state.queue[at]
            if state.stamps[centre] == state.counters[STAMP]:
                centres[at], centres[kept] = centres[kept], centre
                kept += 1
        state.levels[level, CENTRES] = count = kept
        level += 1
    state.counters[CENTRES_KNOWN] = level
    return count


@step
def _sift_down(entries: np.ndarray, costs: np.ndarray, start: int, size: int, at: int) -> None:
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and costs[start + child + 1, KEY] < costs[start + child, KEY]:
            child += 1
        a, b = start + at, start + child
        if costs[a, KEY] <= costs[b, KEY]:
            return
        for field in range(2):
            entries[a, field], entries[b, field] = entries[b, field], entries[a, field]
            costs[a, field], costs[b, field] = costs[b, field], costs[a, field]
        at = child


@step
def _prunes(limits: np.ndarray, bound: float) -> bool:
    if bound <= limits[CEILING]:
        return False
    if bound < limits[LEAST_PRUNED]:
        limits[LEAST_PRUNED] = bound
    return True


@step
def _fill_list(
    graph: Adjacency,
    plan: Plan,
    state: State,
    level: int,
    node: int,
    rest: float,
    fresh: np.ndarray,
    donor: int,
) -> bool:
    """Write `node`'s list for `level`; return False if there is no room for it.

    With `donor` >= 0, the list carries on that node's from the level above, and `fresh` are the neighbours of
    the latest image. Else `fresh` are the candidates of a jump. `rest` bounds the cost of all but `node`.
    """
    entries, costs, touches, pattern = state.entries, state.entry_costs, state.touches, plan.pattern
    pair_cost, pair_missing = plan.pair_cost, plan.pair_missing
    start = top = state.levels[level, TOP]
    latest = state.levels[level - 1, CHOSEN] if donor >= 0 else -1
    carried = state.lists[level - 1, donor, SIZE] if donor >= 0 else 0
    if top + carried + len(fresh) > len(entries):
        return False
    state.counters[WORK] += carried + len(fresh) + 4

    branch_count = 0
    if plan.deep:
        parents, roots, tallies = plan.tree[1], plan.tree[2], state.tallies
        for other in range(len(pattern)):
            if parents[other] == node and tallies[other] == 0:
                state.branches[branch_count] = other
                branch_count += 1
        if parents[node] >= 0 and tallies[roots[node]] == tallies[node]:
            state.branches[branch_count] = len(pattern) + node
            branch_count += 1

    far_cost, far_missed = state.bounds[level, node, FAR_COST], state.lists[level, node, FAR_MISSED]
    spare = plan.max_missed - state.levels[level, MISSED]
    open_links = plan.degrees[node] - state.lists[level, node, PLACED_LINKS]
    low = least_key = far_cost + plan.floors[node] if far_missed <= spare and donor >= 0 else np.inf
    for at in range(carried + len(fresh)):
        old = state.lists[level - 1, donor, START] + at if at < carried else -1
        image = entries[old, 0] if at < carried else fresh[at - carried]
        if state.taken[image]:
            continue
        touch, free_neighbours = state.last_touch[image], open_links
        if at < carried:
            there = back = 0
            if touch and touches[touch, 1] == latest:
                there, back = graph.forward[touches[touch, 2]], graph.backward[touches[touch, 2]]
            out, into = pattern[latest, node], pattern[node, latest]
            cost = costs[old, COST] + pair_cost[out, there] + pair_cost[into, back]
            missed = entries[old, 1] + pair_missing[out, there] + pair_missing[into, back]
        else:
            cost = plan.unary[node, plan.node_class[image]] + far_cost
            if cost == np.inf:
                continue
            missed = far_missed + plan.loop_weight * pair_missing[pattern[node, node], graph.loops[image]]
            free_neighbours = graph.starts[image + 1] - graph.starts[image]
            while touch:
                other, slot = touches[touch, 1], touches[touch, 2]
                out, into = pattern[other, node], pattern[node, other]
                if other != latest and out + into > 0:
                    break
                there, back = graph.forward[slot], graph.backward[slot]
                cost += pair_cost[out, there] - pair_cost[out, 0] + pair_cost[into, back] - pair_cost[into, 0]
                missed += pair_missing[out, there] - pair_missing[out, 0]
                missed += pair_missing[into, back] - pair_missing[into, 0]
                touch, free_neighbours = touches[touch, 0], free_neighbours - 1
            if touch:  # It was near on an earlier level, and has been dealt with there.
                continue

        breaks = open_links - free_neighbours if open_links > free_neighbours else 0
        if missed + breaks * plan.loop_weight > spare:
            continue
        key = cost
        for branch in range(branch_count):
            key += plan.gains[state.branches[branch], image]
        bound = rest + key
        if breaks and not plan.deep:
            bound += breaks * plan.least_break
        if plan.deep and plan.through[node, image] > bound:
            bound = plan.through[node, image]
        if bound == np.inf or _prunes(state.limits, bound):
            continue
        entries[top, 0], entries[top, 1], costs[top, COST], costs[top, KEY] = image, missed, cost, key
        top += 1
        low = cost if cost < low else low
        least_key = key if key < least_key else least_key

    state.lists[level, node, START], state.lists[level, node, SIZE] = start, top - start
    state.levels[level, TOP] = top
    state.bounds[level, node, LOW] = low
    state.bounds[level, node, LIFT] = least_key - low if low < np.inf else 0.0
    return True


@step
def _bound_without(state: State, level: int, node: int) -> float:
    bound = state.spent[level]
    for other in range(len(state.mapping)):
        if state.mapping[other] < 0 and other != node:
            bound += state.bounds[level, other, LOW] + state.bounds[level, other, LIFT]
    return bound


@step
def _tally_touched(plan: Plan, state: State, level: int, also: int) -> None:
    """Count, in each subtree of the spanning tree, the nodes that are placed, linked to a placed one, or `also`."""
    if plan.deep:
        size = len(state.mapping)
        for node in range(size):
            state.tallies[node] = state.mapping[node] >= 0 or state.lists[level, node, PLACED_LINKS] > 0 or node == also
        for at in range(size):
            node = plan.tree[0, size - 1 - at]
            if plan.tree[1, node] >= 0:
                state.tallies[plan.tree[1, node]] += state.tallies[node]


@step
def _descend(graph: Adjacency, plan: Plan, state: State, level: int) -> int:
    """Build `level`, below the node just placed. Return PAUSED if it is worth a visit, FINISHED if not."""
    lists, bounds, above = state.lists, state.bounds, level - 1
    latest = state.levels[above, CHOSEN]
    image, size = state.mapping[latest], len(state.mapping)
    bound = state.spent[level]
    state.counters[WORK] += size
    for node in range(size):
        if state.mapping[node] < 0:
            out, into = plan.pattern[latest, node], plan.pattern[node, latest]
            bounds[level, node, FAR_COST] = (
                bounds[above, node, FAR_COST] + plan.pair_cost[out, 0] + plan.pair_cost[into, 0]
            )
            lists[level, node, FAR_MISSED] = (
                lists[above, node, FAR_MISSED] + plan.pair_missing[out, 0] + plan.pair_missing[into, 0]
            )
            lists[level, node, PLACED_LINKS] = lists[above, node, PLACED_LINKS] + (out + into > 0)
            bound += bounds[above, node, LOW]
    _tally_touched(plan, state, level, latest)

    for at in range(size):
        node = plan.linked_first[latest, at]
        if state.mapping[node] >= 0:
            continue
        rest = bound - bounds[above, node, LOW]
        start = stop = graph.starts[image]
        if (
            at < plan.degrees[latest]
            and state.levels[level, MISSED] + lists[above, node, FAR_MISSED] <= plan.max_missed
            and not _prunes(state.limits, rest + bounds[above, node, FAR_COST] + plan.floors[node])
        ):
            stop = graph.starts[image + 1]
        # A twin takes over what is left of the latest node's list: swapping the two was tried with the rest.
        donor = latest if plan.twins[node] == plan.twins[latest] and not state.levels[above, JUMPED] else _int(node)
        if not _fill_list(graph, plan, state, level, _int(node), rest, graph.neighbours[start:stop], donor):
            return OUT_OF_ROOM
        bound = rest + bounds[level, node, LOW] + bounds[level, node, LIFT]
        if bound == np.inf or _prunes(state.limits, bound):
            return FINISHED
    return PAUSED


@step
def _jump(graph: Adjacency, plan: Plan, state: State, level: int, node: int) -> bool:
    """Give `node` its candidates from anywhere in the window; return False if there is no room for them."""
    rest = _bound_without(state, level, node)
    base = rest + state.bounds[level, node, FAR_COST]
    start = stop = plan.shortlist_starts[node]
    beyond = plan.shortlist_starts[node + 1]
    while stop < beyond:
        middle = (stop + beyond) // 2
        if _prunes(state.limits, base + plan.unary[node, plan.node_class[plan.shortlists[middle]]]):
            beyond = middle
        else:
            stop = middle + 1
    fresh = plan.shortlists[start:stop]

    if level and plan.radius >= 0 and stop - start > FEW_CANDIDATES:
        count = _count_centres(graph, state, plan.radius, level)
        for at in range(count):
            state.queue[at] = state.centres[at]
        count = _spread(graph, state, count, plan.radius)
        if count > stop - start:
            count = 0
            for at in range(start, stop):
                if state.stamps[plan.shortlists[at]] == state.counters[STAMP]:
                    state.queue[count] = plan.shortlists[at]
                    count += 1
        fresh = state.queue[:count]
    _tally_touched(plan, state, level, node)
    return _fill_list(graph, plan, state, level, node, rest, fresh, _int(-1))


@step
def _choose(graph: Adjacency, plan: Plan, state: State, level: int) -> bool:
    """Pick the node to branch on and make its list a heap; return False if there is no room."""
    chosen, least, jump = plan.root, np.inf, True
    for node in range(len(state.mapping) if level else 0):
        if state.mapping[node] < 0:
            count = state.lists[level, node, SIZE]
            near = count > 0
            if not near:
                count = plan.shortlist_starts[node + 1] - plan.shortlist_starts[node]
            # Few candidates and many open links fail soonest. Nodes without open links constrain little.
            score = count / (plan.degrees[node] - state.lists[level, node, PLACED_LINKS] + 0.1)
            if (near and jump) or (near != jump and score < least):
                chosen, least, jump = node, score, not near
    if jump and not _jump(graph, plan, state, level, chosen):
        return False
    state.levels[level, CHOSEN], state.levels[level, JUMPED] = chosen, jump
    start, size = state.lists[level, chosen, START], state.lists[level, chosen, SIZE]
    for at in range(size // 2):
        _sift_down(state.entries, state.entry_costs, start, size, size // 2 - 1 - at)
    state.counters[WORK] += size + len(state.mapping)
    return True


@step
def _go_far(plan: Plan, state: State, level: int) -> bool:
    """Take the last branch: the chosen node, and so each of its twins, lies far. Return whether that can pay."""
    chosen = state.levels[level, CHOSEN]
    if (
        state.levels[level, JUMPED]
        or state.levels[level, MISSED] + state.lists[level, chosen, FAR_MISSED] > plan.max_missed
    ):
        return False
    for node in range(len(state.mapping)):
        if state.mapping[node] < 0 and plan.twins[node] == plan.twins[chosen]:
            state.lists[level, node, SIZE] = 0
            state.bounds[level, node, LOW] = state.bounds[level, node, FAR_COST] + plan.floors[node]
            state.bounds[level, node, LIFT] = 0.0
    state.levels[level, CHOSEN] = -1
    return not _prunes(state.limits, _bound_without(state, level, _int(-1)))


@step
def _place(graph: Adjacency, state: State, node: int, image: int) -> None:
    state.mapping[node], state.taken[image] = image, True
    row = state.counters[TOUCHES]
    for slot in range(graph.starts[image], graph.starts[image + 1]):
        row += 1
        neighbour = graph.neighbours[slot]
        state.touches[row, 0], state.touches[row, 1], state.touches[row, 2] = (
            state.last_touch[neighbour],
            node,
            slot,
        )
        state.last_touch[neighbour] = row
    state.counters[WORK] += row - state.counters[TOUCHES]
    state.counters[TOUCHES] = row


@step
def _lift_off(graph: Adjacency, state: State, level: int) -> None:
    """Undo the placement on `level`."""
    node = state.levels[level, CHOSEN]
    image = state.mapping[node]
    state.mapping[node], state.taken[image] = -1, False
    for slot in range(graph.starts[image], graph.starts[image + 1]):
        neighbour = graph.neighbours[slot]
        state.last_touch[neighbour] = state.touches[state.last_touch[neighbour], 0]
    state.counters[TOUCHES] -= graph.starts[image + 1] - graph.starts[image]
    if state.counters[CENTRES_KNOWN] > level:
        state.counters[CENTRES_KNOWN] = level


@kernel
def advance(graph: Adjacency, plan: Plan, state: State, until_work: int, until_found: int) -> int:
    """Search until one of the two counters is reached. Matches up to the ceiling go to `state.found`."""
    counters, levels, entries, costs = state.counters, state.levels, state.entries, state.entry_costs
    size = len(state.mapping)
    while counters[WORK] < until_work and counters[FOUND] < until_found:
        level, known = counters[DEPTH], counters[CENTRES_KNOWN]
        counters[WORK] += size
        windowless = known > 0 and levels[known - 1, CENTRES] == 0
        if not windowless and levels[level, CHOSEN] < 0 and not _choose(graph, plan, state, level):
            return OUT_OF_ROOM
        node = levels[level, CHOSEN]
        start, count = state.lists[level, node, START], state.lists[level, node, SIZE]
        if windowless or count == 0 or _prunes(state.limits, _bound_without(state, level, node) + costs[start, KEY]):
            if windowless or not _go_far(plan, state, level):
                if level == 0:
                    return FINISHED
                counters[DEPTH] = level - 1
                _lift_off(graph, state, level - 1)
            continue

        below = level + 1
        _place(graph, state, node, _int(entries[start, 0]))
        state.spent[below] = state.spent[level] + costs[start, COST]
        levels[below, CHOSEN], levels[below, TOP] = -1, levels[level, TOP]
        levels[below, MISSED] = levels[level, MISSED] + entries[start, 1]
        status = _descend(graph, plan, state, below) if below < size else PAUSED
        if status == OUT_OF_ROOM:
            _lift_off(graph, state, level)
            return OUT_OF_ROOM
        may_stray = plan.tight or (levels[below, MISSED] > 0 and (below == size or levels[level, JUMPED] > 0))
        if status == PAUSED and plan.radius >= 0 and may_stray and not _count_centres(graph, state, plan.radius, below):
            status = FINISHED
        if status == PAUSED and below < size:
            counters[DEPTH] = below
        else:
            if status == PAUSED:
                for other in range(size):
                    state.found[counters[FOUND], other] = state.mapping[other]
                state.found_costs[counters[FOUND]] = state.spent[below]
                counters[FOUND] += 1
            _lift_off(graph, state, level)

        state.lists[level, node, SIZE] = count - 1
        for field in range(2):
            entries[start, field], costs[start, field] = (
                entries[start + count - 1, field],
                costs[start + count - 1, field],
            )
        _sift_down(entries, costs, start, count - 1, _int(0))
    return PAUSED
