"""The rows of a pattern that have reached the client, with the part of the graph that they lie in.

The server finds rows, and the core prices and lists them as it does in memory. For ``(a)-->(b)``, the rows (1, 2) and
(1, 3) make a graph of three nodes, with every relationship between 1 and 2 and between 1 and 3. So the core can choose
among parallel relationships, and charge for extra ones, without asking the server again.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np
from neo4j.graph import Node, Relationship

from nx_subgraph_ot._cost.pattern_pricing import LikenessTerm
from nx_subgraph_ot._errors import fault
from nx_subgraph_ot._language.tree import Property, walk
from nx_subgraph_ot._request import Listing, PatternRequest

from .._cypher.names import RESERVED, attribute_name
from .._cypher.pattern_rows import facts_of
from .._cypher.pattern_shape import PatternShape
from .._temporal import holds_temporal_text
from .fetched import FetchedGraph

#: An element id for each of the pattern's nodes; None if it is unmatched.
Row = tuple[str | None, ...]


class Pool:
    """It has all relationships among each row's nodes. So a row costs here what it costs in the database."""

    def __init__(self, fetched: FetchedGraph, request: PatternRequest) -> None:
        self._fetched = fetched
        self._request = request
        self._question = request.question
        self._tests = [test for test, _ in facts_of(request.question)]
        #: How many facts come with a row.
        self.facts = len(self._tests)
        self._graph = nx.MultiDiGraph()
        #: By element id.
        self.names: dict[str, Hashable] = {}
        #: Each row's facts, and the edges of its paths.
        self._rows: dict[Row, tuple[list[bool], dict[str, tuple[Any, ...]]]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def hold(self, nodes: Iterable[Node], relationships: Iterable[Relationship]) -> None:
        fetched, names = self._fetched, self.names
        key = fetched.scope.key
        for node in nodes:
            element = node.element_id
            names[element] = fetched.register(element, element if key is None else node.get(key))
            self._graph.add_nodes_from([(names[element], _attributes("node", set(node.labels), node))])
        fetched.admit(names)
        # In one order whatever the page, since it breaks ties between parallel relationships.
        for each in sorted(relationships, key=lambda each: each.element_id):
            fetched.reader.relationships.add(each.element_id)
            start, end = (node.element_id for node in each.nodes)  # type: ignore[union-attr]
            if start in names and end in names:
                attributes = _attributes("edge", each.type, each)
                self._graph.add_edges_from([(names[start], names[end], each.element_id, attributes)])

    def add(self, shape: PatternShape, rows: Sequence[Sequence[Any]]) -> bool:
        """Add each (row, notes) whose nodes are held. Return whether that is all of them."""
        whole = [(ids, notes) for ids, notes in rows if all(element in self.names for element in ids)]
        for ids, notes in whole:
            facts, paths = notes[: self.facts], notes[self.facts :]
            if None not in paths:  # Else it was deleted during the query.
                edges = {path.variable: self._edges(steps) for path, steps in zip(shape.paths, paths, strict=True)}
                images = dict(zip(shape.nodes, ids, strict=True))
                self._rows.setdefault(tuple(map(images.get, self._question.nodes)), (facts, edges))
        return len(whole) == len(rows)

    def _edges(self, steps: list[list[Any]]) -> tuple[Any, ...]:
        register = self._fetched.register
        return tuple((register(*step[1:3]), register(*step[3:5]), step[0]) for step in steps)

    def drop(self, unwanted: Callable[[Row], bool]) -> None:
        self._rows = {row: notes for row, notes in self._rows.items() if not unwanted(row)}

    def rows_of(self, listing: Listing) -> list[Row]:
        elements = {name: element for element, name in self.names.items()}
        columns = [map(elements.get, listing.values(node)) for node in self._question.nodes]
        return list(zip(*columns, strict=True))

    def compared(self, term: LikenessTerm) -> Iterator[tuple[str, Any]]:
        """Yield the (element id, value) that the term may meet in the rows."""
        return self._values(term.variable, term.key)

    def _values(self, variable: str, key: str | None) -> Iterator[tuple[str, Any]]:
        nodes, graph, names = self._question.nodes, self._graph, self.names
        if variable in nodes:
            for element in {row[nodes.index(variable)] for row in self._rows}:
                if element is not None:
                    name = names[element]
                    yield element, name if key is None else graph.nodes[name].get(key)
        else:
            for _, _, element, data in graph.edges(keys=True, data=True):
                if key is None:
                    yield element, data["type"]
                else:
                    yield element, data.get("type_", data["type"]) if key == "type" else data.get(key)

    def _check_times(self) -> None:
        """The client tests conditions on relationships again, and would take a time that it cannot hold for null."""
        nodes = self._question.nodes
        retested = [each.expression for each in self._question.conditions if not each.variables.issubset(nodes)]
        reads = (part for each in retested for part in walk(each) if isinstance(part, Property))
        variables = {*nodes, *(each.variable for each in self._question.relationships)}  # Not those of an EXISTS.
        for read in dict.fromkeys(each for each in reads if each.variable in variables):
            for _, value in self._values(read.variable, read.key):
                if holds_temporal_text(value):
                    cause = f"{read.variable}.{read.key} is {value}, which Python cannot hold, so a condition on a "
                    way_out = "relationship cannot read it; store a year from 1 to 9999, in a zone that pytz knows"
                    raise fault(ValueError, cause, way_out, attribute=read.key)

    def listing(self, **how: Any) -> Listing:
        """`how` is passed to `PatternRequest.listed`."""
        self._check_times()
        position_of = {name: at for at, name in enumerate(self._graph)}
        positions = {element: position_of[name] for element, name in self.names.items()}
        images = np.array([[positions.get(element, -1) for element in row] for row in self._rows], np.int64)  # type: ignore[arg-type]
        notes = self._rows.values()
        facts = {id(test): np.array([each[at] for each, _ in notes]) for at, test in enumerate(self._tests)}
        paths = {
            path.variable: [edges.get(path.variable) for _, edges in notes]
            for path in self._question.relationships
            if path.is_path
        }
        with self._request.clock.running():
            shaped = images.reshape(-1, len(self._question.nodes))
            return self._request.listed(self._graph, shaped, facts=facts, paths=paths, **how)


def _attributes(kind: str, reserved: Any, stored: Node | Relationship) -> dict[str, Any]:
    return {RESERVED[kind]: reserved} | {attribute_name(kind, name): value for name, value in sorted(stored.items())}
