"""A query's rows as its caller gets them: copies, in which a position has become a `Node` or a `Relationship`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._graph.arrays import sorted_distinct
from .._graph.entities import Node, Path, Relationship
from .._graph.references import NodeReference, PathReference, RelationshipReference, properties_in
from .._graph.source import Source
from .._graph.values import ATOMS
from .._join.rows import Rows
from .._language.meaning import label_list, plain
from .._language.query_tree import Projection, Query
from .._language.result_values import result_properties, result_value
from .blocks import check_room, joined
from .pipeline import Pipeline


def answer(source: Source, query: Query, tick: Callable[[], None]) -> list[tuple[Any, ...]]:
    """`tick` is called between blocks, and may raise to end the query."""
    blocks: list[Rows] = []
    count = 0
    for rows in Pipeline(source, query.edges, tick).run(query.clauses):
        blocks.append(rows)
        count += len(rows)
        check_room(count, "the answer has")
    last = query.clauses[-1]
    assert isinstance(last, Projection)
    if not blocks:
        return []
    rows, entities = joined(blocks), _Entities(source)
    return list(zip(*(entities.column(rows.at[name], name in query.edges) for name in last.items), strict=True))


class _Entities:
    """Builds each node and relationship once, and many at a time."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._nodes: dict[int, Node | None] = {-1: None}
        self._relationships: dict[int, Relationship | None] = {-1: None}

    def column(self, held: np.ndarray, of_edges: bool) -> list[Any]:
        if held.dtype != object:
            (self._read_relationships if of_edges else self._read_nodes)(sorted_distinct(held).tolist())
            return list(map((self._relationships if of_edges else self._nodes).__getitem__, held.tolist()))
        values = held.tolist()
        if ATOMS.issuperset(map(type, values)):
            return values
        nodes: list[int] = []
        arcs: list[int] = []
        _gather(values, nodes, arcs)
        self._read_nodes(nodes)
        self._read_relationships(arcs)
        return [result_value(value, self._entity) for value in values]

    def _entity(self, value: Any) -> Any:
        if isinstance(value, PathReference):
            return Path(map(self._entity, value.nodes()), map(self._entity, value.relationships))
        if isinstance(value, RelationshipReference):
            return self._relationships[value.position]
        return self._nodes[value.position] if isinstance(value, NodeReference) else value

    def _read_nodes(self, positions: list[int]) -> None:
        source, new = self._source, list(set(positions) - self._nodes.keys())
        for position, name, data in zip(new, source.names_at(new), source.nodes.dicts(new), strict=True):
            self._nodes[position] = Node(name, label_list(data.get("labels")), _properties("node", data))

    def _read_relationships(self, arcs: list[int]) -> None:
        source, new = self._source, list(set(arcs) - self._relationships.keys())
        if new:
            starts, ends = map(source.names_at, source.arcs.ends(new))
            for arc, start, end, data in zip(
                new, starts, ends, source.edges.dicts(source.arcs.edge_of(new)), strict=True
            ):
                self._relationships[arc] = Relationship(plain(data.get("type")), start, end, _properties("edge", data))


def _properties(kind: str, attributes: Any) -> dict[Any, Any]:
    return result_properties(properties_in(kind, attributes))


def _gather(values: Iterable[Any], nodes: list[int], arcs: list[int]) -> None:
    for value in values:
        if isinstance(value, (NodeReference, RelationshipReference)):
            (nodes if isinstance(value, NodeReference) else arcs).append(value.position)
        elif isinstance(value, PathReference):
            _gather((*value.nodes(), *value.relationships), nodes, arcs)
        elif type(value) in (tuple, dict):
            _gather(value.values() if type(value) is dict else value, nodes, arcs)
