"""The compiled moves of single nodes into and out of a partial mapping."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..exact.branch_lists import fits
from ..exact.branch_state import ANYWHERE, as_int, record
from ..exact.branch_windows import spread, stamped_first
from ..jit import kernel, step
from ..problem import TOLERANCE, UNMATCHED, Adjacency

SEARCH = record(
    max_faults=np.int64,
    pairs_per_edge=np.int64,
    radius=np.int64,  # Of the windows, or -1.
    connected=np.bool_,
    work=np.int64,
    stamp=np.int64,
    outlined=np.int64,  # How many nodes the outline of this mapping's windows has, or 0 before it is drawn.
    centres=np.int64,  # How many windows those are.
    last_window=np.int64,
)


class Tables(NamedTuple):
    node_class: np.ndarray
    unary: np.ndarray
    #: Each query node's least unary cost on a source node.
    floors: np.ndarray
    unmatched_unary: np.ndarray
    pattern: np.ndarray
    pairs: np.ndarray
    banned: np.ndarray


class Scratch(NamedTuple):
    search: np.ndarray
    #: For each source node: its query node, counted from 1, or 0.
    holders: np.ndarray
    marks: np.ndarray
    queue: np.ndarray
    centres: np.ndarray
    #: The nodes of the last window that held a mapping have the value `search.last_window` here.
    in_last_window: np.ndarray
    #: Room for a queue of query nodes.
    reached: np.ndarray


@kernel
def settle(
    graph: Adjacency, tables: Tables, scratch: Scratch, mappings: np.ndarray, faults: np.ndarray, most_moves: int,
    moves: np.ndarray,
) -> None:  # fmt: skip
    """Make and count up to `most_moves` moves in each mapping. A node joins if that saves cost, or else leaves."""
    search, holders = scratch.search[0], scratch.holders
    for row in range(len(mappings)):
        images = mappings[row]
        for node in range(len(images)):
            if images[node] != UNMATCHED:
                holders[images[node]] = node + 1
        spare_faults = search.max_faults - faults[row]
        while moves[row] < most_moves:
            node, change = _needless_node(graph, tables, scratch, images)
            if node >= 0:
                holders[images[node]] = 0
                images[node] = UNMATCHED
                spare_faults += change
            else:
                node, image, change = _useful_node(graph, tables, scratch, images, spare_faults)
                if node < 0:
                    break
                holders[image] = node + 1
                images[node] = image
                spare_faults -= change
            moves[row] += 1
        for node in range(len(images)):
            if images[node] != UNMATCHED:
                holders[images[node]] = 0


@step
def _far_faults(pattern: np.ndarray, pairs: np.ndarray, images: np.ndarray, node: int) -> int:
    """Return the faults of `node` if it is next to none of the other images."""
    faults = 0
    for other in range(len(images)):
        if other != node and images[other] != UNMATCHED:
            faults += pairs[pattern[node, other], 0].faults + pairs[pattern[other, node], 0].faults
    return faults


@step
def _effect(graph: Adjacency, tables: Tables, scratch: Scratch, node: int, image: int) -> tuple[float, int]:
    """Return what `node` saves on `image`, against staying unmatched, and its faults there beyond `_far_faults`."""
    pattern, pairs = tables.pattern, tables.pairs
    saving = tables.unmatched_unary[node] - tables.unary[node, tables.node_class[image]]
    faults = scratch.search[0].pairs_per_edge * pairs[pattern[node, node], graph.loops[image]].faults
    for slot in range(graph.starts[image], graph.starts[image + 1]):
        other = scratch.holders[graph.neighbours[slot]] - 1
        if other >= 0:
            out, into = pairs[pattern[node, other]], pairs[pattern[other, node]]
            there, back = out[graph.forward[slot]], into[graph.backward[slot]]
            saving += out[0].cost - there.cost + into[0].cost - back.cost
            faults += there.faults - out[0].faults + back.faults - into[0].faults
    return saving, faults


@step
def _needless_node(graph: Adjacency, tables: Tables, scratch: Scratch, images: np.ndarray) -> tuple[int, int]:
    """Return a matched, optional node that saves nothing, or -1, and its faults."""
    for node in range(len(images)):
        if images[node] != UNMATCHED and tables.unmatched_unary[node] < np.inf:
            saving, faults = _effect(graph, tables, scratch, node, as_int(images[node]))
            if saving <= TOLERANCE and not _holds_together(graph, tables.pattern, scratch, images, node):
                return node, faults + _far_faults(tables.pattern, tables.pairs, images, node)
    return -1, 0


@step
def _holds_together(graph: Adjacency, pattern: np.ndarray, scratch: Scratch, images: np.ndarray, node: int) -> bool:
    """Return whether the match must be in one piece, and would not be without `node`."""
    search, reached = scratch.search[0], scratch.reached
    others = done = count = 0
    for other in range(len(images) if search.connected else 0):
        if other != node and images[other] != UNMATCHED:
            reached[0], count = other, 1
            others += 1
    search.stamp += 1
    while done < count:
        at = reached[done]
        done += 1
        scratch.marks[images[at]].stamp = search.stamp
        for slot in range(graph.starts[images[at]], graph.starts[images[at] + 1]):
            other, mark = scratch.holders[graph.neighbours[slot]] - 1, scratch.marks[graph.neighbours[slot]]
            if other >= 0 and other != node and mark.stamp != search.stamp and pattern[at, other] + pattern[other, at]:
                mark.stamp = search.stamp
                reached[count] = other
                count += 1
    return count < others


@step
def _useful_node(
    graph: Adjacency, tables: Tables, scratch: Scratch, images: np.ndarray, spare_faults: int
) -> tuple[int, int, int]:
    """Return an unmatched node that can join at a saving, or -1, with its image and its faults there."""
    scratch.search[0].outlined = 0
    for node in range(len(images)):
        if images[node] != UNMATCHED or tables.floors[node] == np.inf:
            continue
        far_faults = _far_faults(tables.pattern, tables.pairs, images, node)
        image = _useful_image(graph, tables, scratch, images, node, far_faults, spare_faults)
        if image != UNMATCHED:
            return node, image, far_faults + _effect(graph, tables, scratch, node, image)[1]
    return -1, UNMATCHED, 0


@step
def _useful_image(
    graph: Adjacency, tables: Tables, scratch: Scratch, images: np.ndarray, node: int, far_faults: int,
    spare_faults: int,
) -> int:  # fmt: skip
    """Try the neighbours of the images that `node` is linked to. Anywhere else it can save only on its own cost."""
    must_touch = False
    for other in range(len(images)):
        must_touch |= scratch.search[0].connected and images[other] != UNMATCHED
        if images[other] != UNMATCHED and tables.pattern[node, other] + tables.pattern[other, node]:
            for slot in range(graph.starts[images[other]], graph.starts[images[other] + 1]):
                image = as_int(graph.neighbours[slot])
                if _can_join(graph, tables, scratch, images, node, image, far_faults, spare_faults):
                    return image

    unmatched_cost = tables.unmatched_unary[node]
    if not must_touch and fits(far_faults, spare_faults) and tables.floors[node] < unmatched_cost:
        anywhere = scratch.search[0].radius < 0
        for at in range(len(scratch.holders) if anywhere else _outline(graph, scratch, images)):
            image = at if anywhere else as_int(scratch.queue[at])
            cheaper = tables.unary[node, tables.node_class[image]] < unmatched_cost
            if cheaper and _can_join(graph, tables, scratch, images, node, image, far_faults, spare_faults):
                return image
    return UNMATCHED


@step
def _can_join(
    graph: Adjacency, tables: Tables, scratch: Scratch, images: np.ndarray, node: int, image: int, far_faults: int,
    spare_faults: int,
) -> bool:  # fmt: skip
    if scratch.holders[image] or tables.banned[image] or tables.unary[node, tables.node_class[image]] == np.inf:
        return False
    saving, faults = _effect(graph, tables, scratch, node, image)
    if saving <= TOLERANCE or not fits(far_faults + faults, spare_faults):
        return False
    if scratch.search[0].radius < 0 or _in_last_window(scratch, images, image):
        return True
    _outline(graph, scratch, images)
    inside = scratch.marks[image].stamp == scratch.search[0].stamp
    if inside:
        _remember_window(graph, scratch, image)
    return inside


@step
def _outline(graph: Adjacency, scratch: Scratch, images: np.ndarray) -> int:
    """Stamp, queue and count the nodes that share a window with all images. It is drawn once for a mapping."""
    search, marks, queue, centres = scratch.search[0], scratch.marks, scratch.queue, scratch.centres
    if search.outlined:
        return search.outlined
    count = ANYWHERE
    for node in range(len(images)):
        if images[node] != UNMATCHED:
            queue[0] = images[node]
            reached = spread(search, graph.starts, graph.neighbours, marks, queue, as_int(1))
            candidates, stop = (queue, reached) if count == ANYWHERE else (centres, count)
            count = stamped_first(search, marks, candidates, as_int(0), stop, centres)
    if count == ANYWHERE:
        count = len(centres)
        for at in range(count):
            centres[at] = at
    for at in range(count):
        queue[at] = centres[at]
    search.centres = count
    search.outlined = spread(search, graph.starts, graph.neighbours, marks, queue, count)
    return search.outlined


@step
def _remember_window(graph: Adjacency, scratch: Scratch, image: int) -> None:
    """Keep one of the outlined windows that holds `image`. The next mappings are alike, and mostly fit it too."""
    search, marks, queue = scratch.search[0], scratch.marks, scratch.queue
    queue[0] = image
    spread(search, graph.starts, graph.neighbours, marks, queue, as_int(1))
    stamped_first(search, marks, scratch.centres, as_int(0), search.centres, queue)
    count = spread(search, graph.starts, graph.neighbours, marks, queue, as_int(1))
    search.last_window = search.stamp
    for at in range(count):
        scratch.in_last_window[queue[at]] = search.stamp


@step
def _in_last_window(scratch: Scratch, images: np.ndarray, image: int) -> bool:
    stamp = scratch.search[0].last_window
    inside = stamp > 0 and scratch.in_last_window[image] == stamp
    for node in range(len(images)):
        inside = inside and (images[node] == UNMATCHED or scratch.in_last_window[images[node]] == stamp)
    return inside
