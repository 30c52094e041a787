"""The outline of a database, as the core's `Schema`. It is read afresh each time, because messages state it as fact.

The server groups the nodes by their labels, and sends a few examples for each property and type of value, such as
``[["Person"], 133, [["name", ["Ann", "Bo"]], ["born", [1964]]]]``. Relationships are grouped by type and ends' labels.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from nx_subgraph_ot._request import Schema

from ._catalogue import Catalogue, nodes_with, relationships_of
from ._connection import Reader
from ._cypher.names import Scope, attribute_name, quoted

#: A database with more nodes and relationships than this is sampled.
MOST_READ_WHOLE = 300_000
#: For each label and each type.
SAMPLE = 1_000


def read_schema(reader: Reader, scope: Scope, catalogue: Catalogue) -> Schema:
    node_count, edge_count = catalogue.counts(reader, [nodes_with(None), relationships_of(None)], fresh=True)
    schema = Schema(directed=True, nodes=0, edges=0, sampled=node_count + edge_count > MOST_READ_WHOLE)
    nodes = f"MATCH {scope.node('x')}"
    edges = f"MATCH {scope.node('a')}-{scope.relationship('x')}->{scope.node('b')}"
    if schema.sampled:
        labels = reader.row("CALL db.labels() YIELD label RETURN collect(label)")[0]
        types = relationship_types(reader)
        types = [name for name in types if scope.types is None or name in scope.types]
        by_label = [f"{nodes} WHERE x:{quoted(label)}" for label in labels]
        by_type = [f"MATCH {scope.node('a')}-[x:{quoted(name)}]->{scope.node('b')}" for name in types]
        schema.nodes, schema.edges, *counts = _counts(reader, [nodes, edges, *by_label, *by_type])
        schema.labels = {label: count for label, count in zip(labels, counts, strict=False) if count}
        schema.types = {name: count for name, count in zip(types, counts[len(labels) :], strict=True) if count}
        nodes, edges = _sample([nodes, *by_label]), _sample(by_type or [edges])

    label_counts: Counter[Any] = Counter()
    for held, count, examples in _groups(reader, nodes, "labels(x)"):
        schema.nodes += 0 if schema.sampled else count
        for label in held or [None]:
            label_counts[label] += count
            _note(schema.node_attributes.setdefault(label, {}), "node", examples)
    type_counts: Counter[Any] = Counter()
    for (starts, name, ends), count, examples in _groups(
        reader, edges, "[labels(startNode(x)), type(x), labels(endNode(x))]"
    ):
        type_counts[name] += count
        schema.joins |= {(start, name, end) for start in starts or [None] for end in ends or [None]}
        _note(schema.edge_attributes.setdefault(name, {}), "edge", examples)
    if not schema.sampled:
        schema.edges = type_counts.total()
    schema.labels = dict(label_counts) | schema.labels
    schema.types = dict(type_counts) | schema.types
    return schema


def _counts(reader: Reader, clauses: list[str]) -> list[int]:
    """These are look-ups, unless the graph is limited to some labels."""
    return reader.row(f"RETURN [{', '.join(f'COUNT {{ {clause} }}' for clause in clauses)}]")[0]


def _sample(clauses: list[str]) -> str:
    return f"CALL () {{ {' UNION '.join(f'{clause} RETURN x LIMIT {SAMPLE}' for clause in clauses)} }}"


def _groups(reader: Reader, elements: str, group: str) -> list[Any]:
    """Return each group of the elements `x`: its size, and examples of each property and type of value."""
    query = f"""
        {elements}
        WITH x, {group} AS group UNWIND [null] + keys(x) AS key
        WITH group, key, valueType(x[key]) AS kind, count(*) AS count, min(x) AS first, collect(x) AS all
        WITH group, key, count, [first] + [at IN range(1, 7) | all[at * count / 8]] AS some
        WITH group, sum(CASE WHEN key IS NULL THEN count ELSE 0 END) AS count,
            collect(CASE WHEN key IS NOT NULL THEN [key, [example IN some | example[key]]] END) AS examples
        RETURN collect([group, count, examples])"""
    return reader.row(query)[0]


def _note(attributes: dict[Any, Any], kind: str, examples: list[list[Any]]) -> None:
    for stored, values in sorted(examples, key=lambda example: example[0]):
        for value in values:
            Schema.note(attributes, attribute_name(kind, stored), value)


def relationship_types(reader: Reader) -> list[str]:
    return reader.row("CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)")[0]
