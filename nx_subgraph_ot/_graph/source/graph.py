"""A NetworkX graph as a source, converted only as far as one call needs.

A query that compares `age` makes it read that attribute, and no other. `GraphIndex` converts everything, once.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from operator import methodcaller
from typing import Any

import networkx as nx
import numpy as np

from ..._solvers.cached_property import cached_property
from ..arcs import Arcs
from ..arrays import Positions, as_list, read_array, starts_of
from ..columns import Column, without_blanks
from ..columns.records import Dicts
from ..elements import Elements
from ..values import detached
from .base import Excerpt, Source

_values = methodcaller("values")


class GraphSource(Source):
    """Reads the graph part by part, as each is first needed. The graph must not change meanwhile."""

    reused = False

    def __init__(self, G: nx.Graph) -> None:
        if not isinstance(G, nx.Graph):
            raise TypeError(
                f"the source G must be a NetworkX graph, a GraphIndex or a Neo4jGraph, not {type(G).__name__}"
            )
        if nx.is_frozen(G) and not G.is_directed():
            G = G.copy()  # An undirected view of a digraph can show different data from the two ends of an edge.
        self.directed = G.is_directed()
        self.multigraph = G.is_multigraph()
        self.names = names = list(G)
        #: For each node: {neighbour: attributes}, or {neighbour: {key: attributes}} in a multigraph.
        self._rows: Any = [row for _, row in G.adjacency()]
        if [node for node, _ in G.adjacency()] != names:  # A view may order the two differently.
            self._rows = [G.adj[node] for node in names]
        self.nodes = Elements([data for _, data in G.nodes(data=True)], "node", names.__getitem__, reused=False)

    @cached_property
    def position(self) -> dict[Hashable, int]:  # type: ignore[override]
        return dict(zip(self.names, itertools.count()))

    @cached_property
    def _as_read(self) -> tuple[np.ndarray, np.ndarray]:
        """`Arcs.starts`, and the arcs' heads in the graph's own order."""
        count = self.size
        starts = starts_of(read_array(map(len, self._rows), np.int32, count))
        neighbours: Iterator[Any] = itertools.chain.from_iterable(self._rows)
        if not (set(map(type, self.names)) == {int} and self.names == list(range(count))):
            neighbours = map(self.position.__getitem__, neighbours)
        heads = read_array(neighbours, np.int32, int(starts[-1]))
        if not self.multigraph:
            return starts, heads
        repeats = read_array(map(len, self._entries()), np.int32, len(heads))
        return starts_of(repeats)[starts], np.repeat(heads, repeats)

    def _pairs(self) -> tuple[np.ndarray, int]:
        """Return `tail << bits | head` for each arc in the graph's own order, and `bits`."""
        starts, heads = self._as_read
        bits = self.size.bit_length()
        dtype: Any = np.int32 if 2 * bits < 32 else np.int64
        firsts = np.arange(self.size, dtype=dtype) << bits
        pairs = firsts.repeat(starts[1:] - starts[:-1])
        pairs |= heads
        return pairs, bits

    @cached_property
    def arcs(self) -> Arcs:
        pairs, bits = self._pairs()
        pairs.sort(kind="stable")  # This kind gains from the tails being in order already.
        parallel = self.multigraph and bool((pairs[1:] == pairs[:-1]).any())
        pairs &= 2**bits - 1
        return Arcs(self._as_read[0], pairs.astype(np.int32, copy=False), directed=self.directed, parallel=parallel)

    def _entries(self) -> Iterator[Any]:
        return itertools.chain.from_iterable(map(_values, self._rows))

    def _by_edge(self, by_arc: Iterable[Any]) -> list[Any]:
        """Take an item for each arc in the graph's own order, and return one for each edge."""
        pairs, bits = self._pairs()
        if self.directed:
            order = np.argsort(pairs, kind="stable")
        else:
            firsts = np.flatnonzero(pairs >> bits <= self._as_read[1])
            order = firsts[np.argsort(pairs[firsts], kind="stable")]
        return read_array(by_arc, object, len(pairs))[order].tolist()

    def edge_dicts(self) -> list[Mapping[Any, Any]]:
        entries = self._entries()
        return self._by_edge(itertools.chain.from_iterable(map(_values, entries)) if self.multigraph else entries)

    def edge_keys(self) -> list[Hashable]:
        return self._by_edge(itertools.chain.from_iterable(self._entries()))

    @cached_property
    def edges(self) -> Elements:
        return Elements(Dicts(self.edge_dicts), "edge", self._name_of_edge, reused=False)

    def _edge_key(self, arc: int, tail: int, head: int) -> Hashable:
        return list(self._rows[tail][self.names[head]])[arc - self.arcs.between(tail, head).start]

    def excerpt(self, nodes: Sequence[int]) -> Excerpt:
        names = self.names_at(nodes)
        places = dict(zip(names, itertools.count()))
        edges: list[tuple[Any, ...]] = []
        for place, (node, u) in enumerate(zip(nodes, names, strict=True)):
            row = self._rows[node]
            for other in sorted(map(places.__getitem__, _shared(row, places))):
                if self.directed or other >= place:
                    v = names[other]
                    edges += [(u, v, *item) for item in row[v].items()] if self.multigraph else [(u, v, row[v])]
        return Excerpt(self.directed, self.multigraph, list(zip(names, self.nodes.dicts(nodes), strict=True)), edges)

    def lasting(self, nodes: Iterable[int]) -> Source:
        nodes = list(set(as_list(nodes)))
        inside = dict.fromkeys(self.names_at(nodes))
        kept = copy.copy(self)
        kept.arcs = self.arcs
        vars(kept).pop("_as_read", None)
        vars(kept).pop("_kept", None)
        kept._rows = {node: self._copy_row(self._rows[node], inside) for node in nodes}
        node_data = {node: detached(dict(data)) for node, data in zip(nodes, self.nodes.dicts(nodes), strict=True)}
        kept.nodes = Elements(
            _ChosenDicts(self.size, node_data.__getitem__), "node", self.names.__getitem__, reused=False
        )
        kept.edges = Elements(_ChosenDicts(len(self.arcs), kept._edge_dict), "edge", kept._name_of_edge, reused=False)
        return kept

    def _copy_row(self, row: Mapping[Any, Any], inside: Mapping[Any, Any]) -> dict[Hashable, Any]:
        if self.multigraph:
            return {v: {key: detached(dict(data)) for key, data in row[v].items()} for v in _shared(row, inside)}
        return {v: detached(dict(row[v])) for v in _shared(row, inside)}

    def _edge_dict(self, edge: int) -> Mapping[Any, Any]:
        arc = self.arcs.arc_of(edge)
        tail, head = self.arcs.ends_of_one(arc)
        entry = self._rows[tail][self.names[head]]
        return entry[self._edge_key(arc, tail, head)] if self.multigraph else entry


def _shared(first: Mapping[Any, Any], second: Mapping[Any, Any]) -> Iterator[Hashable]:
    """Yield the keys that both have, by walking the shorter."""
    return filter(second.__contains__, first) if len(first) < len(second) else filter(first.__contains__, second)


class _ChosenDicts(Dicts):
    """The dicts of some elements. Its columns answer at their positions only."""

    def __init__(self, count: int, dict_at: Any) -> None:
        self._count = count
        self._dict_at = dict_at

    def __len__(self) -> int:
        return self._count

    def dicts(self, positions: Positions) -> list[Mapping[Any, Any]]:
        return list(map(self._dict_at, as_list(positions)))

    def column(self, name: Hashable) -> Column:
        return _SomeValues(self, name)


class _SomeValues(Column):
    def __init__(self, records: _ChosenDicts, name: Hashable) -> None:
        self._records = records
        self._name = name

    def __len__(self) -> int:
        return len(self._records)

    def values(self, positions: Positions = None) -> list[Any]:
        return without_blanks([data.get(self._name) for data in self._records.dicts(positions)])
