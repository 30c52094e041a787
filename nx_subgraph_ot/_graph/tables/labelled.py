"""Builds a source from a table for each label and each type. Each label has ids of its own.

With the products [1, 2], the categories [1] and the edge from product 2 to category 1, the nodes are
("Product", 1), ("Product", 2) and ("Category", 1), and the edge is 1 -> 2.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._errors import warn
from ..columns import Objects, without_blanks
from ..source.prepared import PreparedSource
from .building import source_of
from .cells import plain
from .numbering import Ids, alike, coded
from .opening import Cells

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Keys(NamedTuple):
    """A column of ids, or of keys that point to them."""

    label: str
    cells: Cells
    #: As in "column 'orderID' of orders.csv".
    title: str
    #: Whether they are texts only since a text file has nothing else.
    may_be_numbers: bool = False


class NodeRows(NamedTuple):
    ids: Keys
    labels: tuple[str, ...]
    attributes: dict[Hashable, Cells]


class EdgeRows(NamedTuple):
    sources: Keys
    targets: Keys
    type: str
    attributes: dict[Hashable, Cells]


def source_from_labelled(edges: Sequence[EdgeRows], nodes: Sequence[NodeRows], directed: bool) -> PreparedSource:
    edges = list(map(_with_both_ends, edges))
    for table in nodes:
        for row in np.flatnonzero(_absent(table.ids.cells))[:1].tolist():
            raise ValueError(f"{table.ids.title} is null in row {row:,} (counted from 0); every node needs an id")
    keys = [end for table in edges for end in table[:2]] + [table.ids for table in nodes]
    names, positions = _numbered(keys, len(keys) - len(nodes))
    listed = sum(len(table.ids.cells) for table in nodes)
    if bare := Counter(label for label, _ in names[listed:]):
        counts = ", ".join(f"{count:,} of {label}" for label, count in bare.items())
        warn(f"no node table has some ends of edges, such as {names[listed]!r}, so they are bare nodes: {counts}")

    sizes = [len(table.ids.cells) for table in nodes]
    labels = [set(table.labels) for table in nodes] + [{label} for label in bare]
    label_codes = np.repeat(np.arange(len(labels), dtype=np.int32), sizes + list(bare.values()))
    node_cells = _stacked([table.attributes for table in nodes], sizes)
    sizes = [len(table.sources.cells) for table in edges]
    types = pa.DictionaryArray.from_arrays(
        np.repeat(np.arange(len(edges), dtype=np.int32), sizes), pa.array([table.type for table in edges], pa.string())
    )
    edge_cells = {"type": pa.chunked_array([types])} | _stacked([table.attributes for table in edges], sizes)
    tails, heads = (np.concatenate([np.zeros(0, np.int32), *positions[side : 2 * len(edges) : 2]]) for side in (0, 1))
    return source_of(names, tails, heads, node_cells, edge_cells, directed, (label_codes, labels))


def _absent(cells: Cells) -> np.ndarray:
    if isinstance(cells, list):
        return ~Objects(without_blanks(cells)).present()
    return pc.is_null(plain(cells), nan_is_null=True).to_numpy()


def _with_both_ends(table: EdgeRows) -> EdgeRows:
    kept = np.flatnonzero(~(_absent(table.sources.cells) | _absent(table.targets.cells)))
    if len(kept) == len(table.sources.cells):
        return table

    def taken(cells: Cells) -> Cells:
        return [cells[row] for row in kept.tolist()] if isinstance(cells, list) else cells.take(kept)

    sources, targets = (end._replace(cells=taken(end.cells)) for end in table[:2])
    return EdgeRows(sources, targets, table.type, {name: taken(cells) for name, cells in table.attributes.items()})


def _numbered(keys: list[Keys], first_of_nodes: int) -> tuple[list[Any], list[np.ndarray]]:
    """Return the names, and the positions in each column. Listed nodes come first, and then bare ones, by label."""
    starts = np.cumsum([0] * (first_of_nodes + 1) + [len(each.cells) for each in keys[first_of_nodes:]]).tolist()
    names: list[Any] = [None] * starts[-1]
    positions: list[Any] = [None] * len(keys)
    for label in dict.fromkeys(each.label for each in keys):
        places = [at for at, each in enumerate(keys) if each.label == label]
        codes, count, ids_of = coded(alike(_comparable([keys[at] for at in places])))
        position_of = np.full(count, -1, np.int32)
        for at, own in reversed(list(zip(places, codes, strict=True))):  # The node tables are last among the keys.
            if at >= first_of_nodes:
                is_repeat = position_of[own] >= 0
                position_of[own] = rows = np.arange(starts[at], starts[at + 1], dtype=np.int32)
                for row in np.flatnonzero(is_repeat | (position_of[own] != rows))[:1].tolist():
                    raise ValueError(
                        f"{keys[at].title} has {ids_of(own[row : row + 1])[0]!r} in row {row:,} (counted from 0), "
                        f"and so does another row of {label}; each node needs one row"
                    )
                names[starts[at] : starts[at + 1]] = [(label, each) for each in ids_of(own)]
            elif len(bare := np.unique(own[position_of[own] < 0])):
                position_of[bare] = np.arange(len(names), len(names) + len(bare))
                names += [(label, each) for each in ids_of(bare)]
            positions[at] = position_of[own]
    return names, positions


def _comparable(keys: list[Keys]) -> list[Ids]:
    """The digits in a text file are numbers, unless another column of the label has text. pandas makes 2.0 of a 2."""
    columns = [_as_whole(each.cells) for each in keys]
    of_files = [each.cells for each in keys if each.may_be_numbers]
    others = (cells for each, cells in zip(keys, columns, strict=True) if not each.may_be_numbers and len(cells))
    has_text = any(isinstance(_as_list(cells[:1])[0], str) for cells in others)
    if not has_text and all(all(map(_WHOLE.fullmatch, cells)) for cells in of_files):
        columns = [list(map(int, x)) if each.may_be_numbers else x for each, x in zip(keys, columns, strict=True)]
    return [Ids(cells, each.title) for each, cells in zip(keys, columns, strict=True)]


def _as_whole(cells: Cells) -> Cells:
    if isinstance(cells, list):
        is_whole = all(type(cell) is float and math.isfinite(cell) and cell.is_integer() for cell in cells)
        return list(map(int, cells)) if is_whole else cells
    cells = plain(cells)
    try:
        return cells.cast(pa.int64()) if pa.types.is_floating(cells.type) else cells
    except pa.ArrowInvalid:
        return cells


def _as_list(cells: Cells) -> list[Any]:
    return cells if isinstance(cells, list) else cells.to_pylist()


def _stacked(tables: list[dict[Hashable, Cells]], sizes: Iterable[int]) -> dict[Hashable, Cells]:
    """One table below the other. A column keeps each table's own type of values."""
    stacked, sizes = {}, list(sizes)
    for name in dict.fromkeys(name for table in tables for name in table):
        pieces = [
            cells if isinstance(cells := table.get(name), (list, type(None))) else plain(cells) for table in tables
        ]
        kinds = {getattr(cells, "type", None) for cells in pieces if cells is not None}
        sized: list[tuple[Cells, int]] = list(zip(pieces, sizes, strict=True))
        if len(kinds) == 1 and (kind := kinds.pop()) is not None:
            chunks = ([pa.nulls(size, kind)] if cells is None else cells.chunks for cells, size in sized)
            stacked[name] = pa.chunked_array([chunk for some in chunks for chunk in some], kind)
        else:
            stacked[name] = [x for cells, size in sized for x in ([None] * size if cells is None else _as_list(cells))]
    return stacked
