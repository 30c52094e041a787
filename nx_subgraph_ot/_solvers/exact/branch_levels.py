"""The steps of the compiled search that read or change a whole level."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..jit import inlined_step, step
from ..problem import TOLERANCE, UNMATCHED
from .branch_lists import fits
from .branch_state import UNPLACED

Array = np.ndarray


@inlined_step
def bound_without(nodes: Array, lists: Array, bound: float, left_out: int) -> float:
    for node in range(len(nodes)):
        if nodes[node].image == UNPLACED and node != left_out:
            bound += lists[node].least_cost + lists[node].branch_cost
    return bound


@inlined_step
def most_constrained(nodes: Array, lists: Array) -> int:
    """Pick the node to branch on: one that can only stay unmatched, or else one with near candidates, if any."""
    chosen, least = -1, np.inf
    for at in range(len(nodes)):
        node, own = nodes[at], lists[at]
        # Few candidates and many open links fail soonest. Nodes without open links constrain little.
        score = (own.count or node.stop - node.first + 1) / (node.degree - own.placed_links + 0.1)
        if own.count == 0:
            score *= 1e15 * own.may_lie_far
        if node.image == UNPLACED and score < least:
            chosen, least = at, score
    return chosen


@inlined_step
def open_level(
    nodes: Array, above: Array, lists: Array, pattern: Array, pairs: Array, unbreakable: Array, latest: int,
    spare_faults: int,
) -> float:  # fmt: skip
    """Start a level with no lists, after `latest` was placed. Return the sum of the least costs on the level above."""
    total = 0.0
    is_matched = nodes[latest].image != UNMATCHED
    for node in range(len(nodes)):
        old, new = above[node], lists[node]
        out, into = pattern[latest, node], pattern[node, latest]
        there, back = pairs[out, 0], pairs[into, 0]
        new.far_cost = old.far_cost + there.cost + back.cost
        new.far_faults = old.far_faults + (there.faults + back.faults) * is_matched
        new.placed_links = old.placed_links + (out + into > 0)
        is_held = is_matched & unbreakable[latest, node]
        new.may_lie_far = old.may_lie_far & fits(new.far_faults, spare_faults) & (not is_held)
        new.may_stay_unmatched = old.may_stay_unmatched
        if nodes[node].image == UNPLACED:
            total += old.least_cost
    return total


@inlined_step
def touch_neighbours(
    search: Any, starts: Array, neighbours: Array, forward: Array, backward: Array, marks: Array, touches: Array,
    node: int, image: int,
) -> None:  # fmt: skip
    """Take `image` for `node`, and tell its neighbours."""
    marks[image].taken = True
    for slot in range(starts[image], starts[image + 1]):
        search.touches += 1
        search.work += 2
        touch, mark = touches[search.touches], marks[neighbours[slot]]
        touch.earlier, touch.node, touch.there, touch.back = mark.touch, node, forward[slot], backward[slot]
        mark.touch = search.touches


@inlined_step
def unplace(search: Any, starts: Array, neighbours: Array, marks: Array, touches: Array, node: Any) -> None:
    """Undo the placement of `node`, on level `search.depth`."""
    if node.image != UNMATCHED:
        marks[node.image].taken = False
        for slot in range(starts[node.image], starts[node.image + 1]):
            mark = marks[neighbours[slot]]
            mark.touch = touches[mark.touch].earlier
            search.touches -= 1
    node.image = UNPLACED
    if search.centres_known > search.depth:
        search.centres_known = search.depth


@inlined_step
def go_far(nodes: Array, lists: Array, twin: int) -> None:
    """The chosen node has tried all its other options. So, by symmetry, has each of its twins."""
    for at in range(len(nodes)):
        if nodes[at].twin == twin:
            own = lists[at]
            own.count = 0
            own.may_stay_unmatched = False
            own.least_cost = own.far_cost + nodes[at].floor
            own.branch_cost = 0.0


@step
def give_up_unreachable(search: Any, nodes: Array, lists: Array, linked_first: Array) -> None:
    """A match in one piece grows only through nodes with near candidates. What they do not lead to stays unmatched."""
    done = count = 0
    for at in range(len(nodes)):
        nodes[at].reachable = nodes[at].image == UNPLACED and lists[at].count > 0
        if nodes[at].reachable:
            nodes[count].queued = at
            count += 1
    while done < count:
        node = nodes[done].queued
        done += 1
        search.work += nodes[node].degree
        for rank in range(nodes[node].degree):
            other = linked_first[node, rank]
            if nodes[other].image == UNPLACED and lists[other].may_lie_far and not nodes[other].reachable:
                nodes[other].reachable = True
                nodes[count].queued = other
                count += 1
    for at in range(len(nodes)):
        if nodes[at].image == UNPLACED and not nodes[at].reachable:
            own = lists[at]
            own.may_lie_far = False
            own.least_cost = own.far_cost + nodes[at].unmatched_cost if own.may_stay_unmatched else np.inf
            own.branch_cost = 0.0


@inlined_step
def accept_only_better(search: Any, nodes: Array, levels: Array) -> None:
    """After a match: while the nodes of its key stay where they are, only a cheaper match changes the result."""
    if search.key_depth == 0:
        search.least_pruned_of_other_keys = search.least_pruned
    search.key_depth = 1
    for depth in range(search.depth):
        if nodes[levels[depth].chosen].in_key:
            search.key_depth = depth + 1
    search.ceiling = levels[search.depth].spent - TOLERANCE
