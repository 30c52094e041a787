"""The compiled moves: find a mapping's faults, release the nodes there, and grow it back, surest pair first.

If a chain is mapped one step off from some node on, its links break at that node. Releasing the nodes around the fault
and growing back from the placed side moves the fault along, until it meets a real difference or falls off the end.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...jit import kernel, step
from ...problem import Adjacency

Array = np.ndarray

FREE = -1
#: A pair's score counts depths of agreement. Each edge kept adds this many, and each broken one takes as many.
PER_EDGE = 4.0
#: Poor features lower a score by at most this, so that growth can pass through a relabelled node.
MOST_FOR_FEATURES = 5.0
#: A new start is the best pair for so many random query nodes.
SEEDS_TRIED = 6

CANDIDATE = np.dtype([("node", np.int32), ("image", np.int32), ("agreement", np.float32), ("score", np.float32)])


class Tables(NamedTuple):
    """Costs are in units of one broken link."""

    #: Query node by source node, above the node's least.
    unary: Array
    likeness: Array
    pattern: Array
    #: Query bundle by source bundle, above the cost of no source edge.
    on_edges: Array
    behind_query: Array
    behind_source: Array


class Placement(NamedTuple):
    images: Array
    #: The query node on each source node.
    holders: Array


@step
def _random(dice: Array) -> float:
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1)
    return (dice[0] >> np.uint64(11)) / 2.0**53


@step
def _fit(query: Adjacency, source: Adjacency, tables: Tables, placed: Placement, node: int, image: int) -> float:
    """What the placed nodes, and the features, say for putting `node` on `image`."""
    edges = 0.0
    for slot in range(query.starts[node], query.starts[node + 1]):
        edges -= placed.images[query.neighbours[slot]] != FREE
    for slot in range(source.starts[image], source.starts[image + 1]):
        other = placed.holders[source.neighbours[slot]]
        if other != FREE:
            out, into = tables.pattern[node, other], tables.pattern[other, node]
            change = tables.on_edges[out, source.forward[slot]] + tables.on_edges[into, source.backward[slot]]
            edges -= change * (2 if out + into else 1)
    features = PER_EDGE * tables.unary[node, image]
    return PER_EDGE * edges - (features if features < MOST_FOR_FEATURES or features == np.inf else MOST_FOR_FEATURES)


@step
def _offer_neighbours(
    query: Adjacency, source: Adjacency, tables: Tables, placed: Placement, candidates: Array, count: int, node: int,
    noise: float, dice: Array,
) -> int:  # fmt: skip
    """Add the pairs of a free neighbour of `node` and one of its image. Return the new number of candidates."""
    image, depths = placed.images[node], tables.behind_query.shape[1]
    for slot in range(query.starts[node], query.starts[node + 1]):
        if placed.images[query.neighbours[slot]] != FREE:
            continue
        for source_slot in range(source.starts[image], source.starts[image + 1]):
            if placed.holders[source.neighbours[source_slot]] == FREE and count < len(candidates):
                depth = 0
                while depth < depths and tables.behind_query[slot, depth] == tables.behind_source[source_slot, depth]:
                    depth += 1
                new = candidates[count]
                new["node"], new["image"] = query.neighbours[slot], source.neighbours[source_slot]
                new["agreement"] = depth + noise * _random(dice)
                new["score"] = np.inf  # To be worked out when it is next looked at.
                count += 1
    return count


@step
def _surest(
    query: Adjacency, source: Adjacency, tables: Tables, placed: Placement, candidates: Array, count: int
) -> tuple[int, int]:
    """Drop the candidates that are no longer possible. Return the place of the best, or -1, and how many are left."""
    while True:
        best, at = -1, 0
        while at < count:
            each = candidates[at]
            if each["score"] == np.inf:
                each["score"] = each["agreement"] + _fit(query, source, tables, placed, each["node"], each["image"])
            if placed.images[each["node"]] != FREE or placed.holders[each["image"]] != FREE or each["score"] == -np.inf:
                count -= 1
                candidates[at] = candidates[count]
                continue
            if best < 0 or each["score"] > candidates[best]["score"]:
                best = at
            at += 1
        if best < 0:
            return best, count
        chosen = candidates[best]
        score = np.float32(chosen["agreement"] + _fit(query, source, tables, placed, chosen["node"], chosen["image"]))
        if score >= chosen["score"]:
            return best, count
        chosen["score"] = score


@step
def _seed(tables: Tables, placed: Placement, noise: float, dice: Array) -> tuple[int, int, float]:
    """Return a free pair to start from, and its score."""
    size = len(placed.images)
    best_node, best_image, best = FREE, FREE, -np.inf
    for _ in range(SEEDS_TRIED):
        node = int(_random(dice) * size)
        while placed.images[node] != FREE:
            node = (node + 1) % size
        for image in range(len(placed.holders)):
            if placed.holders[image] == FREE:
                score = tables.likeness[node, image] - PER_EDGE * tables.unary[node, image] + noise * _random(dice)
                if score > best:
                    best_node, best_image, best = node, image, score
    return best_node, best_image, best


@kernel
def regrow(
    query: Adjacency, source: Adjacency, tables: Tables, placed: Placement, candidates: Array, noise: float,
    doubtful: float, dice: Array,
) -> bool:  # fmt: skip
    """Place all free query nodes, or return False. A new start may go before a pair that scores below `doubtful`."""
    count: Any = np.int64(0)  # Numba would compile the steps again for a literal.
    free = 0
    for node in range(len(placed.images)):
        if placed.images[node] == FREE:
            free += 1
        else:
            count = _offer_neighbours(query, source, tables, placed, candidates, count, node, noise, dice)
    for _ in range(free):
        best, count = _surest(query, source, tables, placed, candidates, count)
        node, image, score = FREE, FREE, -np.inf
        if best >= 0:
            node, image, score = candidates[best]["node"], candidates[best]["image"], candidates[best]["score"]
        if score < doubtful:
            seed_node, seed_image, seed_score = _seed(tables, placed, noise, dice)
            if seed_score > score - 2:
                node, image = seed_node, seed_image
        if node == FREE:
            return False
        placed.images[node], placed.holders[image] = image, node
        count = _offer_neighbours(query, source, tables, placed, candidates, count, node, noise, dice)
    return True


@kernel
def find_faults(source: Adjacency, tables: Tables, placed: Placement, apart: Array, faults: Array) -> None:
    """Write each query node's share of the cost. `apart` is that share if none of its links is kept."""
    for node in range(len(faults)):
        image = placed.images[node]
        share = apart[node] + tables.unary[node, image]
        for slot in range(source.starts[image], source.starts[image + 1]):
            other = placed.holders[source.neighbours[slot]]
            if other != FREE:
                share += tables.on_edges[tables.pattern[node, other], source.forward[slot]] / 2
                share += tables.on_edges[tables.pattern[other, node], source.backward[slot]] / 2
        faults[node] = share


@kernel
def release(query: Adjacency, source: Adjacency, placed: Placement, starts: Array, hops: int, queue: Array) -> None:
    """Free the query nodes within `hops` of `starts`, along the query's edges and those between their images."""
    count = 0
    for node in starts:
        queue[count] = node
        placed.holders[placed.images[node]] = FREE
        count += 1
    done = 0
    for _ in range(hops):
        first, done = done, count
        for at in range(first, done):
            node, image = queue[at], placed.images[queue[at]]
            own = query.starts[node + 1] - query.starts[node]
            for way in range(own + source.starts[image + 1] - source.starts[image]):
                if way < own:
                    other = query.neighbours[query.starts[node] + way]
                else:
                    other = placed.holders[source.neighbours[source.starts[image] + way - own]]
                if other != FREE and placed.holders[placed.images[other]] != FREE:
                    queue[count] = other
                    placed.holders[placed.images[other]] = FREE
                    count += 1
    for at in range(count):
        placed.images[queue[at]] = FREE
