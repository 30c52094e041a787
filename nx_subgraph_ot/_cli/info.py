"""The ``info`` command: what a source holds, in the words that a pattern would use."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from .._api.running import provider_of
from .._graph.schema import Attribute, Schema, in_order
from .._results.description import Description
from .._results.json_values import json_value
from .._results.text import shortened
from .messages import Status
from .options import Flags
from .output.stream import aligned, shown, write
from .sources import check_paths, opened_source

_LONGEST_EXAMPLE = 60


def describe_source(flags: Flags) -> Status:
    check_paths(flags["source"], flags["nodes"])
    with opened_source(flags) as G:
        schema = provider_of(G).schema()
    if flags["output_format"] == "json":
        write([json.dumps(Description(schema).to_dict() if flags["describe"] else _record(schema)) + "\n"])
    elif flags["describe"]:
        write(shown(line) + "\n" for line in str(Description(schema)).split("\n"))
    else:
        write(_lines(schema))
    return Status.FOUND


def _lines(schema: Schema) -> Iterator[str]:
    direction = "directed" if schema.directed else "undirected"
    yield f"{_counted(schema.nodes, 'node')}, {_counted(schema.edges, 'edge')}, {direction}\n"
    if schema.sampled:
        yield "The attributes, and the labels that each type joins, come from a sample.\n"
    for label in in_order(schema.labels):
        remark = " without a label" if label is None else ""
        yield f"\n({_tag(label)})  {_counted(schema.labels[label], 'node')}{remark}\n"
        yield from _attribute_lines(schema.node_attributes.get(label, {}))
    for kind in in_order(schema.types):
        remark = " without a type" if kind is None else ""
        yield f"\n[{_tag(kind)}]  {_counted(schema.types[kind], 'edge')}{remark}\n"
        for start, end in schema.joined_by(kind):
            yield f"  ({_tag(start)})-[{_tag(kind)}]-{'>' if schema.directed else ''}({_tag(end)})\n"
        yield from _attribute_lines(schema.edge_attributes.get(kind, {}))


def _attribute_lines(attributes: Mapping[Hashable, Attribute]) -> Iterator[str]:
    def row(name: Hashable) -> list[str]:
        example = json.dumps(json_value(attributes[name].example), ensure_ascii=False)
        return [_quoted(name), ", ".join(sorted(attributes[name].kinds)), shortened(example, _LONGEST_EXAMPLE)]

    return aligned(map(row, in_order(attributes)))


def _record(schema: Schema) -> dict[str, Any]:
    def described(attributes: Mapping[Hashable, Attribute]) -> dict[Hashable, Any]:
        return {name: {"kinds": sorted(each.kinds), "example": each.example} for name, each in attributes.items()}

    labels = [
        {"label": label, "nodes": schema.labels[label], "attributes": described(schema.node_attributes.get(label, {}))}
        for label in in_order(schema.labels)
    ]
    types = [
        {"type": kind, "edges": schema.types[kind], "joins": schema.joined_by(kind)}
        | {"attributes": described(schema.edge_attributes.get(kind, {}))}
        for kind in in_order(schema.types)
    ]
    totals = {"nodes": schema.nodes, "edges": schema.edges, "directed": schema.directed, "sampled": schema.sampled}
    return json_value(totals | {"labels": labels, "types": types})


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _tag(name: Any) -> str:
    return "" if name is None else f":{shown(_quoted(name))}"


def _quoted(name: Any) -> str:
    text = str(name)
    return text if text.isidentifier() else f"`{text.replace('`', '``')}`"
