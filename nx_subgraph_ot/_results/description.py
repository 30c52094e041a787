"""What `describe` returns: a source's schema, as a text for a prompt and as data.

(:Product) 77
  productName: text, e.g. 'Chai', 'Tofu', 'Maxilaku'
[:PART_OF] 77
  (:Product)-[:PART_OF]->(:Category)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .._graph.references import properties_in
from .._graph.schema import Attribute, Schema
from .._language.tokens import spelt
from .json_values import json_value
from .text import printable, shortened

#: The text has at most so many labels, types, and joins and properties of each, and so many characters of a value.
MOST_LISTED = 40
LONGEST_VALUE = 32


class Description:
    """The labels, types and properties of a source. Its `str` suits a prompt, and `to_dict` has everything."""

    def __init__(self, schema: Schema) -> None:
        self._schema = schema

    def to_dict(self) -> dict[str, Any]:
        """Return it ready for JSON. A label or a type of None stands for the elements that have none."""
        schema = self._schema
        labels = [
            {"label": label, "nodes": count, "properties": self._properties("node", label)}
            for label, count in _commonest_first(schema.labels)
        ]
        types = [
            {
                "type": kind,
                "edges": count,
                "joins": schema.joined_by(kind),
                "properties": self._properties("edge", kind),
            }
            for kind, count in _commonest_first(schema.types)
        ]
        totals = {"nodes": schema.nodes, "edges": schema.edges, "directed": schema.directed, "sampled": schema.sampled}
        return json_value(totals | {"labels": labels, "types": types})

    def _properties(self, kind: str, name: Any) -> dict[Any, dict[str, Any]]:
        groups = self._schema.node_attributes if kind == "node" else self._schema.edge_attributes
        attributes: Mapping[Any, Attribute] = properties_in(kind, groups.get(name, {}))
        ordered = sorted(attributes.items(), key=lambda pair: str(pair[0]))
        return {key: {"kinds": sorted(each.kinds), "values": each.examples} for key, each in ordered}

    def __repr__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _lines(self) -> Iterator[str]:
        record = self.to_dict()
        head = ">" if record["directed"] else ""
        yield f"{record['nodes']:,} nodes, {record['edges']:,} {'' if head else 'undirected '}relationships"
        if record["sampled"]:
            yield "The properties, and the labels that each type joins, come from a sample."
        for label in record["labels"][:MOST_LISTED]:
            yield f"({_tag(label['label'])}) {label['nodes']:,}"
            yield from _property_lines(label["properties"])
        yield from _remainder(record["labels"], "labels")
        for kind in record["types"][:MOST_LISTED]:
            tag = _tag(kind["type"])
            yield f"[{tag}] {kind['edges']:,}"
            yield from (f"  ({_tag(a)})-[{tag}]-{head}({_tag(b)})" for a, b in kind["joins"][:MOST_LISTED])
            yield from _remainder(kind["joins"], "pairs of labels")
            yield from _property_lines(kind["properties"])
        yield from _remainder(record["types"], "types")


def _commonest_first(counts: Mapping[Any, int]) -> list[tuple[Any, int]]:
    return sorted(counts.items(), key=lambda pair: (-pair[1], str(pair[0])))


def _property_lines(properties: Mapping[str, Any]) -> Iterator[str]:
    for key, each in list(properties.items())[:MOST_LISTED]:
        values = dict.fromkeys(map(_value_text, each["values"]))
        yield f"  {spelt(key)}: {' or '.join(each['kinds'])}, e.g. {', '.join(values)}"
    yield from _remainder(list(properties), "properties")


def _value_text(value: Any) -> str:
    if isinstance(value, list) and len(value) > 4 and all(isinstance(item, (int, float)) for item in value):
        return f"a list of {len(value):,} numbers"
    return str(value).lower() if isinstance(value, bool) else shortened(repr(value), LONGEST_VALUE)


def _remainder(items: list[Any], what: str) -> Iterable[str]:
    return [f"  and {len(items) - MOST_LISTED:,} more {what}"] if len(items) > MOST_LISTED else []


def _tag(name: Any) -> str:
    return "" if name is None else f":{spelt(str(name))}"
