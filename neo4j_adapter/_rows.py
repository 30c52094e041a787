"""Runs a user's Cypher, and turns the driver's records into rows with the values that a graph in memory gives."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from neo4j import graph

from nx_subgraph_ot._errors import Option, SearchLimitError, fault
from nx_subgraph_ot._language.result_values import result_value
from nx_subgraph_ot._request import Node, Path, Relationship, Table

from ._cypher.names import by_id
from ._failures import DatabaseError
from ._read_only import as_query_error
from ._search.fetched import FetchedGraph, as_name
from ._temporal import mended_value


def table_of(fetched: FetchedGraph, text: str, parameters: Mapping[str, Any]) -> Table:
    try:
        columns, records = fetched.reader.verbatim(text, parameters, fetched.max_fetch + 1)
    except DatabaseError as error:
        raise as_query_error(error, text) from None
    if len(records) > fetched.max_fetch:
        cause = ["the answer has more rows than ", Option("max_fetch", fetched.max_fetch)]
        raise fault(SearchLimitError, cause, "; raise it, or add a LIMIT")
    entities = _Entities(fetched, records)
    return Table(columns, [tuple(result_value(value, entities.of) for value in row) for row in records])


class _Entities:
    def __init__(self, fetched: FetchedGraph, records: list[tuple[Any, ...]]) -> None:
        self._reader, self._key = fetched.reader, fetched.scope.key
        self._built: dict[Any, Any] = {}
        #: Of the relationships' ends, which come as element ids alone.
        self._names: dict[str, Hashable] = {}
        if self._key is not None and (ends := set(_ends_in(records))):
            query = f"UNWIND $lists.ids AS id {by_id('n', 'id')} RETURN collect([id, {fetched.scope.name('n')}])"
            self._names = {each: self._name(each, value) for each, value in self._reader.row(query, ids=list(ends))[0]}

    def _name(self, element: str, value: Any) -> Hashable:
        """A node that lacks the key keeps its element id."""
        return element if value is None else as_name(value)

    def of(self, value: Any) -> Any:
        if isinstance(value, graph.Path):
            return Path(map(self.of, value.nodes), map(self.of, value.relationships))
        if not isinstance(value, graph.Entity):
            return mended_value(value)
        identity = isinstance(value, graph.Node), value.element_id
        if identity not in self._built:
            self._built[identity] = self._build(value)
        return self._built[identity]

    def _build(self, value: Any) -> Node | Relationship:
        properties = result_value(dict(value.items()), mended_value)
        if isinstance(value, graph.Node):
            self._reader.nodes.add(value.element_id)
            name = self._name(value.element_id, None if self._key is None else mended_value(value.get(self._key)))
            return Node(name, value.labels, properties)
        self._reader.relationships.add(value.element_id)
        start, end = (self._names.get(each.element_id, each.element_id) for each in value.nodes)
        return Relationship(value.type, start, end, properties)


def _ends_in(values: Iterable[Any]) -> Iterable[str]:
    for value in values:
        if isinstance(value, graph.Relationship):
            yield from (each.element_id for each in value.nodes if each is not None)
        elif type(value) in (list, tuple, dict, graph.Path):
            yield from _ends_in(value.values() if type(value) is dict else value)
