"""Builds a source from tables: numbers the nodes, sorts the edges into arcs, and converts the other columns."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._errors import Option, fault
from ..arcs import Arcs
from ..arrays import stable_order
from ..columns import Objects
from ..columns.packed import Picked
from ..source.prepared import PreparedSource
from .cells import attribute_columns
from .numbering import Ids, number_nodes
from .opening import Cells, Table

#: Positions of nodes and of arcs are 32-bit integers, and an undirected edge is two arcs.
MAX_ROWS = 1_000_000_000


def source_from_tables(
    edges: Any, nodes: Any, source: Hashable, target: Hashable, id_column: Hashable, directed: bool
) -> PreparedSource:
    if source == target:
        raise fault(ValueError, Option("source"), " and ", Option("target"), f" both name {source!r}; name two columns")
    edge_table = Table(edges, "edges")
    node_table = None if nodes is None else Table(nodes, "nodes")
    sources = Ids(edge_table.pop(source, "source"), f"column {source!r} of the edges")
    targets = Ids(edge_table.pop(target, "target"), f"column {target!r} of the edges")
    listed = None if node_table is None else Ids(node_table.pop(id_column, "id"), f"column {id_column!r} of the nodes")
    edge_count = len(sources.cells)
    if edge_count + (0 if listed is None else len(listed.cells)) > MAX_ROWS:
        raise ValueError(f"the tables have more than {MAX_ROWS:,} rows, which is the limit; index a part of them")

    node_cells = {} if node_table is None else node_table.columns
    return source_of(*number_nodes(sources, targets, listed), node_cells, edge_table.columns, directed)


def source_of(
    names: Any,
    tails: np.ndarray,
    heads: np.ndarray,
    node_cells: dict[Hashable, Cells],
    edge_cells: dict[Hashable, Cells],
    directed: bool,
    labels: tuple[np.ndarray, list[set[str]]] | None = None,
) -> PreparedSource:
    """`labels` are a code for each node, and what the codes stand for."""
    if not directed and edge_cells:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    rows = _sort_edges(tails, heads, len(names)) if edge_cells else None
    is_sorted = directed and rows is not None
    arcs = _sorted_arcs(tails, heads, len(names)) if is_sorted else _arcs(tails, heads, len(names), bool(directed))
    ready = {} if labels is None else {"labels": Picked(labels[0], Objects(labels[1]), distinct=False)}
    nodes = attribute_columns(node_cells, len(names), None, ready)
    return PreparedSource(names, arcs, nodes, attribute_columns(edge_cells, len(tails), rows), multigraph=arcs.parallel)


def _sort_edges(tails: np.ndarray, heads: np.ndarray, count: int) -> np.ndarray:
    """Sort both in place: by tail, then by head, then as they came. Return the row that each edge was."""
    node_bits, row_bits = count.bit_length(), len(tails).bit_length()
    if 2 * node_bits + row_bits > 64:
        by_head = stable_order(heads)
        rows = by_head[stable_order(tails[by_head])]
        tails[:], heads[:] = tails[rows], heads[rows]
        return rows
    rows = np.arange(len(tails), dtype=np.int32)
    fields = [(tails, node_bits), (heads, node_bits), (rows, row_bits)]
    keys = np.zeros(len(rows), np.uint64)
    for field, bits in fields:
        keys <<= np.uint64(bits)
        keys |= field.view(np.uint32)
    keys.sort()
    for field, bits in reversed(fields):
        np.bitwise_and(keys, np.uint64(2**bits - 1), out=field, casting="unsafe")
        keys >>= np.uint64(bits)
    return rows


def _sorted_arcs(tails: np.ndarray, heads: np.ndarray, count: int) -> Arcs:
    parallel = bool(((tails[1:] == tails[:-1]) & (heads[1:] == heads[:-1])).any())
    return Arcs(np.searchsorted(tails, np.arange(count + 1, dtype=np.int32)), heads, directed=True, parallel=parallel)


def _arcs(tails: np.ndarray, heads: np.ndarray, count: int, directed: bool) -> Arcs:
    from scipy.sparse import csr_array

    weights = np.full(len(tails), 2, np.int32)
    if not directed:
        weights[tails == heads] = 1  # A self-loop meets itself in the transpose, but is one arc.
    doubled = csr_array((weights, (tails, heads)), shape=(count or 1, count or 1))
    del weights
    if not directed:
        doubled = doubled + doubled.T
    doubled.sort_indices()
    starts, heads = doubled.indptr[: count + 1].astype(np.int64), doubled.indices.astype(np.int32, copy=False)
    extra = np.flatnonzero(doubled.data > 2)
    if len(extra):
        extra = np.repeat(extra, doubled.data[extra] // 2 - 1)
        starts += np.searchsorted(extra, starts)
        heads = np.insert(heads, extra, heads[extra])
    return Arcs(starts, heads, directed=directed, parallel=len(extra) > 0)
