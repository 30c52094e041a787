"""The JSON that Neo4j's APOC library exports: one record for each node and each relationship."""

from __future__ import annotations

from typing import Any

from .draft import Attributes, Draft, Edge, property_name
from .errors import BadContent, shown
from .json_values import JsonValues


def is_record(value: Any) -> bool:
    return isinstance(value, dict) and value.get("type") in ("node", "relationship")


def read_apoc(records: list[Any], document: JsonValues) -> Draft:
    draft = Draft(directed=True, multigraph=True)
    for record in records:
        line = document.line_of(record)
        if not is_record(record):
            way_out = 'each record needs a "type" of "node" or "relationship"'
            raise BadContent(f"{shown(record)} is not an APOC record", way_out, line)
        if record["type"] == "node":
            attributes = {"labels": _labels(record, line), **_properties(record, "labels", line)}
            draft.add_node(_id(record, "the node", line), attributes, line)
        else:
            source, target = (_id(record.get(side), f'"{side}"', line) for side in ("start", "end"))
            attributes = {"type": _type(record, line), **_properties(record, "type", line)}
            key = _id(record, "the relationship", line) if "id" in record else None
            draft.edges.append(Edge(source, target, attributes, line, key))
    draft.check_edge_ids()
    return draft


def _id(holder: Any, description: str, line: int | None) -> str:
    if not isinstance(holder, dict) or type(holder.get("id")) not in (str, int):
        raise BadContent(f"{description} has no usable id", 'give it an "id" that is a text or a whole number', line)
    return str(holder["id"])


def _labels(record: Attributes, line: int | None) -> set[str]:
    labels = record.get("labels", [])
    if not isinstance(labels, list) or not all(isinstance(label, str) for label in labels):
        raise BadContent(f'"labels" is {shown(labels)}', "make it a list of texts", line)
    return set(labels)


def _type(record: Attributes, line: int | None) -> str | None:
    label = record.get("label")
    if label is not None and not isinstance(label, str):
        raise BadContent(f'"label" is {shown(label)}', "make it a text", line)
    return label


def _properties(record: Attributes, reserved: str, line: int | None) -> Attributes:
    properties = record.get("properties")
    if properties is not None and not isinstance(properties, dict):
        raise BadContent(f'"properties" is {shown(properties)}', "make it an object", line)
    return {property_name(name, reserved): value for name, value in (properties or {}).items()}
