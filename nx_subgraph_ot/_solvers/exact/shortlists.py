"""Where each query node may jump to under a ceiling: its *shortlist*, cheapest image first.

With a floor of 0.2 and a ceiling of 0.25, a node's images are those that cost at most 0.05 more than its cheapest.
Under a low ceiling they are few. So the table of costs is cut into blocks, and a block whose least entry is too dear
is not read.

Costs are compared as integers, whose minimum is vectorised. That keeps their order, but for roundings below 0, which
stay the least and are within every limit.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from ..jit import kernel, step
from ..problem import Problem

Array = np.ndarray

_BLOCK = 128
#: A longer list is sorted by NumPy.
_SHORT = 64
_LEAST_LIMIT = sys.float_info.min
_INFINITY = int(np.float64(np.inf).view(np.int64))


class Shortlists(NamedTuple):
    #: The query node to begin with: it has few images and many links.
    root: int
    #: Those of query node j are `images[starts[j]:starts[j + 1]]`.
    images: Array
    starts: Array
    #: No match that uses another image costs less.
    left_out: float


def block_minima(table: Array) -> tuple[Array, Array, Array]:
    """Return the least entry of each block of each row; and of each row, with its first column."""
    rows, columns = table.shape
    minima, least, places = np.empty((rows, -(-columns // _BLOCK))), np.empty(rows), np.empty(rows, np.int64)
    _find_minima(table.view(np.int64), minima.view(np.int64), least.view(np.int64), places)
    return minima, least, places


def shortlists_of(
    problem: Problem, table: Array, minima: Array, column_of: Array, weights: Array, offsets: Array, degrees: Array,
    ceiling: float, jumps: bool,
) -> Shortlists:  # fmt: skip
    """No match with node j on v costs less than `table[j, column_of[v]] + offsets[j]`.

    `weights` counts the source nodes of each column. Without `jumps`, only the root gets a list.
    """
    starts, limits = np.empty(problem.size + 1, np.int64), np.empty(problem.size)
    root, left_out, longest = _count(table, minima, weights, offsets, degrees, ceiling, jumps, starts, limits)
    images = np.empty(starts[-1], np.int32)
    _fill(table, column_of, limits, problem.unary, problem.node_class, starts, images)
    for node in (np.diff(starts) > _SHORT).nonzero()[0].tolist() if longest > _SHORT else ():
        own = images[starts[node] : starts[node + 1]]
        own[:] = own[problem.unary[node].take(problem.node_class[own]).argsort()]
    return Shortlists(root, images, starts, left_out)


@kernel
def _find_minima(table: Array, minima: Array, least: Array, places: Array) -> None:
    for row in range(len(table)):
        best = 0
        for block in range(minima.shape[1]):
            entries = table[row, block * _BLOCK : (block + 1) * _BLOCK]
            low = entries[0]
            for at in range(len(entries)):
                low = entries[at] if entries[at] < low else low
            minima[row, block] = low
            best = block if low < minima[row, best] else best
        least[row], places[row] = minima[row, best], best * _BLOCK
        while table[row, places[row]] != least[row]:
            places[row] += 1


@kernel
def _count(
    table: Array, minima: Array, weights: Array, offsets: Array, degrees: Array, ceiling: float, jumps: bool,
    starts: Array, limits: Array,
) -> tuple[int, float, int]:  # fmt: skip
    """Fill `starts` and `limits`. Return the root, the bound for what is left out, and the longest list's length."""
    root, least_score, left_out, left_out_of_root = 0, np.inf, np.inf, np.inf
    for row in range(len(table)):
        limits[row] = max(ceiling - offsets[row], _LEAST_LIMIT)
        count, least = _count_row(
            table[row].view(np.int64), minima[row].view(np.int64), weights, limits.view(np.int64)[row]
        )
        beyond = np.int64(least).view(np.float64)
        starts[row + 1] = count
        left_out = min(left_out, beyond + offsets[row])
        if count / (degrees[row] + 0.1) < least_score:
            root, least_score, left_out_of_root = row, count / (degrees[row] + 0.1), beyond + offsets[row]
    starts[0] = longest = 0
    for row in range(len(table)):
        count = starts[row + 1] if jumps or row == root else 0
        starts[row + 1], longest = starts[row] + count, max(longest, count)
    return root, left_out if jumps else left_out_of_root, longest


@step
def _count_row(row: Array, minima: Array, weights: Array, limit: int) -> tuple[int, int]:
    """Return the weight of the entries up to the limit, and the least entry above it."""
    count, beyond = 0, _INFINITY
    for block in range(len(minima)):
        entries, sizes = row[block * _BLOCK : (block + 1) * _BLOCK], weights[block * _BLOCK :]
        if minima[block] > limit and len(entries) <= len(sizes):  # A column beyond the weights is no source node.
            beyond = minima[block] if minima[block] < beyond else beyond
            continue
        for at in range(min(len(entries), len(sizes))):
            count += sizes[at] * (entries[at] <= limit)
            above = entries[at] if entries[at] > limit else _INFINITY
            beyond = above if above < beyond else beyond
    return count, beyond


@kernel
def _fill(
    table: Array, column_of: Array, limits: Array, unary: Array, node_class: Array, starts: Array, images: Array
) -> None:
    """List each row's images, and sort the short lists."""
    for row in range(len(table)):
        first, stop, entries, costs, limit = starts[row], starts[row + 1], table[row], unary[row], limits[row]
        top = first
        for image in range(len(column_of) if stop > first else 0):
            if entries[np.uint32(column_of[image])] <= limit:
                images[top] = image
                top += 1
                if top == stop:
                    break
        for at in range(first + 1, stop if stop - first <= _SHORT else 0):
            image = images[at]
            while at > first and costs[node_class[images[at - 1]]] > costs[node_class[image]]:
                images[at] = images[at - 1]
                at -= 1
            images[at] = image
