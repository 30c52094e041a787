"""A bundle is the multiset of edges from one node to another, as the compared attributes see it.

Where only `type` is compared, all pairs with one PAID edge are one kind of bundle, and those with two another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._solvers.problem import Adjacency, paired, unpaired
from .arcs import Arcs
from .arrays import first_of_runs, stable_order


class Bundles(NamedTuple):
    """The kinds of bundle in a source, each a slice of edge classes in `members`. Kind 0 is empty."""

    starts: np.ndarray
    members: np.ndarray

    def edge_classes(self, kind: int) -> np.ndarray:
        return self.members[self.starts[kind] : self.starts[kind + 1]]


def bundle_source(arcs: Arcs, edge_classes: np.ndarray, count: int, directed: bool) -> tuple[Adjacency, Bundles]:
    """Group the arcs between `count` nodes into bundles. With `directed` false, direction is dropped."""
    tails, heads, classes = arcs.tails, arcs.heads, edge_classes
    if arcs.directed and not directed:
        back = stable_order(heads)
        back = back[tails[back] != heads[back]]
        tails, heads = np.concatenate([tails, heads[back]]), np.concatenate([heads, tails[back]])
        classes = np.concatenate([classes, classes[back]])
    class_count = int(classes.max(initial=-1)) + 1
    kinds = classes + 1
    larger: list[tuple[int, ...]] = []
    if arcs.parallel or arcs.directed != directed:
        pairs, kinds, larger = _merge_parallel(paired(tails, heads), classes, class_count)
        tails, heads = unpaired(pairs)

    loops = np.zeros(count, np.int32)
    looping = tails == heads
    if np.count_nonzero(looping):
        loops[tails[looping]] = kinds[looping]
        tails, heads, kinds = tails[~looping], heads[~looping], kinds[~looping]
    forward = backward = kinds.astype(np.int32, copy=False)
    if directed:
        tails, heads, forward, backward = _both_ways(tails, heads, forward)

    starts = arcs.starts if heads is arcs.heads else np.searchsorted(tails, np.arange(count + 1, dtype=tails.dtype))
    firsts, members = np.maximum(np.arange(-1, class_count + 1), 0), np.arange(class_count)
    if larger:
        firsts = np.concatenate([firsts, class_count + np.cumsum([len(bundle) for bundle in larger])])
        members = np.concatenate([members, *larger])
    adjacency = Adjacency(starts, heads.astype(np.int32, copy=False), forward, backward, loops)
    return adjacency, Bundles(firsts, members)


def _merge_parallel(
    pairs: np.ndarray, classes: np.ndarray, class_count: int
) -> tuple[np.ndarray, np.ndarray, list[tuple[int, ...]]]:
    order = np.argsort(pairs, kind="stable")  # They come in one or two sorted runs, which this merges.
    pairs, classes = pairs[order], classes[order]
    firsts = np.flatnonzero(first_of_runs(pairs))
    sizes = np.diff(firsts, append=len(pairs))
    kinds = classes[firsts] + 1
    larger: list[tuple[int, ...]] = []
    for size in np.unique(sizes[sizes > 1]):
        chosen = np.flatnonzero(sizes == size)
        distinct, which = _distinct_rows(np.sort(classes[firsts[chosen, None] + np.arange(size)]), class_count)
        kinds[chosen] = 1 + class_count + len(larger) + which
        larger += map(tuple, distinct.tolist())
    return pairs[firsts], kinds, larger


def _distinct_rows(rows: np.ndarray, above: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct rows, in order, and each row's place among them. All entries are below `above`."""
    if rows.shape[1] * above.bit_length() > 62:
        distinct, places = np.unique(rows, axis=0, return_inverse=True)
        return distinct, places.ravel()
    digits = above ** np.arange(rows.shape[1] - 1, -1, -1)
    _, examples, places = np.unique(rows @ digits, return_index=True, return_inverse=True)
    return rows[examples], places


def _both_ways(tails: np.ndarray, heads: np.ndarray, kinds: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the pairs with an arc in either direction, with the kind of bundle there and back."""
    back = stable_order(heads)
    pairs = np.concatenate([paired(tails, heads), paired(heads, tails)[back]])
    order = np.argsort(pairs, kind="stable")  # It merges the two sorted runs.
    pairs = pairs[order]
    is_first = first_of_runs(pairs)
    slots = np.empty(len(pairs), np.int32)
    slots[order] = np.cumsum(is_first, dtype=np.int32) - 1
    forward, backward = np.zeros((2, np.count_nonzero(is_first)), np.int32)
    forward[slots[: len(kinds)]] = kinds
    backward[slots[len(kinds) :]] = kinds[back]
    return *unpaired(pairs[is_first]), forward, backward
