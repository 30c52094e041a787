"""A source that is put together from lists, as a database sends them.

Edges come in groups that share their attributes. Three edges of two types are

    tails, heads = [0, 0, 2], [1, 2, 1]
    groups       = [0, 1, 0]
    attributes   = [{"type": "KNOWS"}, {"type": "LIKES"}]
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._solvers.cached_property import cached_property
from ..arcs import Arcs
from ..arrays import starts_of
from ..columns import Column, Objects, without_blanks
from ..columns.packed import Picked
from ..columns.records import Columns
from ..elements import Elements
from .base import Excerpt, Source


class EdgeLists(NamedTuple):
    tails: np.ndarray
    heads: np.ndarray
    groups: np.ndarray
    attributes: Sequence[Mapping[Any, Any]]


class ListedSource(Source):
    """A directed multigraph that serves only to be searched. Results are read from a graph with all the attributes."""

    directed = multigraph = True
    reused = False

    def __init__(self, names: Sequence[Hashable], node_data: Sequence[Mapping[Any, Any]], edges: EdgeLists) -> None:
        self.names = names
        self.nodes = Elements(node_data, "node", names.__getitem__, reused=False)
        pairs = edges.tails.astype(np.int64) * len(names) + edges.heads
        order = pairs.argsort()
        parallel = bool((np.diff(pairs[order]) == 0).any())
        starts = starts_of(np.bincount(edges.tails, minlength=len(names)))
        self.arcs = Arcs(starts, edges.heads[order].astype(np.int32), directed=True, parallel=parallel)
        held = dict.fromkeys(itertools.chain.from_iterable(edges.attributes))
        columns = {name: _column([data.get(name) for data in edges.attributes], edges.groups[order]) for name in held}
        self.edges = Elements(Columns(len(order), columns), "edge", self._name_of_edge, reused=False)

    @cached_property
    def position(self) -> dict[Hashable, int]:  # type: ignore[override]
        return dict(zip(self.names, itertools.count()))

    def _edge_key(self, arc: int, tail: int, head: int) -> Hashable:
        return arc

    def excerpt(self, nodes: Sequence[int]) -> Excerpt:
        raise TypeError("a ListedSource lacks the attributes that a result shows")

    def lasting(self, nodes: Iterable[int]) -> Source:
        return self


def _column(by_group: list[Any], groups: np.ndarray) -> Column:
    by_group = without_blanks(by_group)
    present = np.array([value is not None for value in by_group])
    codes = np.where(present, present.cumsum() - 1, -1).astype(np.int32)
    return Picked(codes[groups], Objects([value for value in by_group if value is not None]), distinct=False)
