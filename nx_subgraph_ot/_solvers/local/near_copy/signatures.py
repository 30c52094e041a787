"""Hashes of what lies around a node, and behind an edge, to growing depths. Far from an edit, two copies agree.

At depth 0 a node's hash is that of its colour, and each further depth takes in nodes one hop farther away. A node 10
hops from the nearest edit agrees with its counterpart up to about depth 10, and seldom with another node that deep. So
the deeper two nodes agree, and the fewer others do, the surer the pair.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...clock import late_import
from ...problem import Adjacency, Problem

DEPTHS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 40, 60, 100)


class Signatures(NamedTuple):
    #: A column for each of `DEPTHS`; a row for each node, and for each slot of the adjacency.
    around: np.ndarray
    behind: np.ndarray


def query_adjacency(problem: Problem) -> Adjacency:
    tails, heads = np.nonzero(problem.linked)
    starts = np.searchsorted(tails, np.arange(problem.size + 1))
    pattern = problem.pattern
    return Adjacency(
        starts, heads.astype(np.int32), pattern[tails, heads], pattern[heads, tails], pattern.diagonal().copy()
    )


def groups_of(fits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the rows and the columns of a table of pairs, so that each pair that `fits` lies within one group."""
    rows, columns = np.nonzero(fits)
    count = sum(fits.shape)
    pairs = late_import("scipy.sparse").coo_array(
        (np.ones(len(rows), bool), (rows, columns + len(fits))), shape=(count, count)
    )
    groups = late_import("scipy.sparse.csgraph").connected_components(pairs, directed=False)[1]
    return groups[: len(fits)], groups[len(fits) :]


def signatures(graph: Adjacency, colours: np.ndarray, directed: bool) -> Signatures:
    """What lies behind an edge leaves out the way back, so an edit does not spoil the branches that lead away."""
    tails = np.repeat(np.arange(len(colours)), np.diff(graph.starts))
    heads = graph.neighbours
    reverse = np.empty(len(heads), np.intp)
    reverse[np.lexsort((tails, heads))] = np.lexsort((heads, tails))
    arrows = (2 * (graph.forward > 0) + (graph.backward > 0)) * directed
    own = _mixed(colours.astype(np.uint64))
    on_edge = _mixed(own[heads] + arrows.astype(np.uint64))

    around, behind = [own], [on_edge]
    on_edge = messages = _mixed(on_edge + _short_cycles(graph, tails))
    for depth in range(1, DEPTHS[-1] + 1):
        totals = np.zeros(len(colours), np.uint64)
        np.add.at(totals, tails, messages)
        messages = _mixed(on_edge + _mixed(totals[heads] - messages[reverse]))
        if depth in DEPTHS:
            around.append(own + _mixed(totals))
            behind.append(messages)
    return Signatures(np.stack(around, axis=1), np.stack(behind, axis=1))


def _short_cycles(graph: Adjacency, tails: np.ndarray) -> np.ndarray:
    """Hash how many triangles and squares each slot's edge lies in. Hashes of walks alone are blind to them."""
    if len(tails) == 0:
        return np.zeros(0, np.uint64)
    heads, degrees = graph.neighbours, np.diff(graph.starts)
    links = late_import("scipy.sparse").csr_array(
        (np.ones(len(tails), np.int64), (tails, heads)), shape=(len(degrees),) * 2
    )
    two_steps = links @ links
    triangles = two_steps.toarray()[tails, heads]
    squares = (two_steps @ links).toarray()[tails, heads] - degrees[tails] - degrees[heads] + 1
    return _mixed(((squares << 16) + triangles).astype(np.uint64))


def likeness(of_query: np.ndarray, of_source: np.ndarray) -> np.ndarray:
    """Query node by source node: to how many depths they agree, less a share for each doubling of their rivals."""
    table = np.zeros((len(of_query), len(of_source)), np.float32)
    for level, (wanted, there) in enumerate(zip(of_query.T, of_source.T, strict=True), 1):
        agree = wanted[:, None] == there
        rivals = np.maximum(agree.sum(axis=1, keepdims=True), 1)
        np.copyto(table, level / (1 + np.log2(rivals, dtype=np.float32) / 4), where=agree)
    return table


def _mixed(values: np.ndarray) -> np.ndarray:
    """Scramble 64-bit integers, so that their sums tell multisets apart."""
    for _ in range(2):
        values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        values ^= values >> np.uint64(29)
    return values
