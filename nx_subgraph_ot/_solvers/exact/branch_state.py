"""The arrays of the compiled search.

*Faults* are missing and extra edges, counted per ordered pair of query nodes. One integer holds both counts, so that
one addition serves both limits: the missing ones in its lower half, and the extra ones in its upper half.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

PAUSED, FINISHED, OUT_OF_ROOM = range(3)
#: The image of a query node that the search has not decided on.
UNPLACED = -2
#: In place of a number of centres: nothing is matched yet, so every window will do.
ANYWHERE = -1
ONE_EXTRA = 1 << 32
MOST_FAULTS = (1 << 31) - 1

# Numba compiles a step again for each literal or narrower integer that it is passed.
as_int: Any = np.int64
as_bool: Any = np.bool_


def record(**fields: type) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


SEARCH = record(
    ceiling=np.float64,
    only_better=np.bool_,  # Whether each match lowers the ceiling. Once that is below `lower_bound`, the search pauses.
    lower_bound=np.float64,
    keyed=np.bool_,  # Whether only the best match for each image of the root and of the nodes `in_key` is wanted.
    key_depth=np.int64,  # From this depth on the key is that of the last match, which lowered `ceiling`. Or 0.
    ceiling_of_other_keys=np.float64,
    least_pruned_of_other_keys=np.float64,
    least_pruned=np.float64,
    least_break=np.float64,  # The least that a link costs when its two images are not neighbours.
    max_faults=np.int64,
    pairs_per_edge=np.int64,  # An undirected edge counts in both orders.
    faults_per_break=np.int64,  # 0 if the link's other end may stay unmatched.
    radius=np.int64,  # Of the windows, or -1.
    narrow_windows=np.bool_,  # Whether a match can leave its window even with all edges in place.
    jumps_early=np.bool_,  # Whether a node with few places to jump to goes before one with many near candidates.
    connected=np.bool_,
    has_tree_bound=np.bool_,
    branches_stale=np.bool_,  # Whether the query nodes' `touched` must be counted again.
    root=np.int64,
    depth=np.int64,
    work=np.int64,
    found=np.int64,
    touches=np.int64,
    stamp=np.int64,
    centres_known=np.int64,  # The number of levels whose `centres` are up to date.
)
QUERY_NODE = record(
    image=np.int64,
    floor=np.float64,  # Its least unary cost on a source node.
    unmatched_cost=np.float64,  # Its unary cost without one, or inf.
    degree=np.int64,
    in_key=np.bool_,
    twin=np.int64,  # Interchangeable nodes share a number.
    first=np.int64,  # Its slice of `shortlists`: where it may jump to, by rising unary cost.
    stop=np.int64,
    parent=np.int64,  # In the spanning forest, or -1.
    tree_root=np.int64,
    bottom_up=np.int64,  # This column lists the nodes, children first.
    touched=np.int64,  # How many nodes of its subtree are placed, or linked to a placed one.
    reachable=np.bool_,  # Whether a match in one piece can still grow to it.
    queued=np.int64,  # This column is scratch space for finding that out.
    branch=np.int64,  # This column is scratch space for rows of `gains`.
)
LEVEL = record(
    chosen=np.int64,
    jumped=np.bool_,
    torn=np.bool_,  # Whether an edge is missing or a node unmatched, so that the images may lie far apart.
    begun=np.bool_,  # Whether a node is matched.
    spent=np.float64,
    faults=np.int64,
    top=np.int64,  # The first free entry.
    centres=np.int64,  # How many nodes lie within the radius of all images down to here.
)
#: One unplaced query node on one level.
LIST = record(
    start=np.int64,
    count=np.int64,
    least_cost=np.float64,  # Of its cheapest option.
    branch_cost=np.float64,  # What untouched branches add to that.
    far_cost=np.float64,  # Of its links, if it is next to none of the placed nodes that it is linked to.
    far_faults=np.int64,
    placed_links=np.int32,
    may_lie_far=np.bool_,
    may_stay_unmatched=np.bool_,
)
#: A candidate. Its `key` is its cost plus that of the untouched branches.
ENTRY = record(image=np.int32, faults=np.int64, cost=np.float64, key=np.float64)
SOURCE_NODE = record(touch=np.int32, taken=np.bool_, stamp=np.int64)
#: A placed query node whose image is next to a source node. Each source node has a chain of these.
TOUCH = record(earlier=np.int32, node=np.int32, there=np.int32, back=np.int32)
#: A query bundle on a source bundle.
PAIR = record(cost=np.float64, faults=np.int64)


class State(NamedTuple):
    search: np.ndarray
    nodes: np.ndarray
    levels: np.ndarray
    lists: np.ndarray
    entries: np.ndarray
    marks: np.ndarray
    touches: np.ndarray
    queue: np.ndarray
    centres: np.ndarray
    found: np.ndarray
    found_costs: np.ndarray


class Tables(NamedTuple):
    """What stays fixed during a search."""

    node_class: np.ndarray
    unary: np.ndarray
    pattern: np.ndarray
    pairs: np.ndarray
    #: For each query node, all query nodes, with those linked to it first.
    linked_first: np.ndarray
    unbreakable: np.ndarray
    shortlists: np.ndarray
    #: Where each graph of a collection starts, and the last ends. Empty unless a jump could leave its graph.
    graph_starts: np.ndarray
    #: Of the tree bound.
    through: np.ndarray
    gains: np.ndarray
