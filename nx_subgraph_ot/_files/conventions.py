"""Finds labels and types where other tools keep them. What the file says stays, but for APOC's labels.

APOC's GraphML        labels=":Pump:Asset", and an edge's label
TinkerPop's GraphML   labelV and labelE
KGX, Hetionet         an edge's predicate, or its metaedge
"""

from __future__ import annotations

from .draft import Attributes, Draft

#: Where no edge has a type, the first of these that one has.
TYPE_NAMES = ("labelE", "predicate", "metaedge")


def with_labels_and_types(draft: Draft, *, is_graphml: bool = False) -> Draft:
    names: tuple[str, ...] = TYPE_NAMES
    if is_graphml:
        nodes = list(draft.nodes.values())
        labels = [node["labels"] for node in nodes if "labels" in node]
        if labels and all(isinstance(each, str) and each.startswith(":") for each in labels):
            names = ("label",)
            for node in (node for node in nodes if "labels" in node):
                node["labels"] = set(filter(None, node["labels"].split(":")))
        elif not labels:
            for node in (node for node in nodes if isinstance(node.get("labelV"), str)):
                # One label stays a text, which NetworkX can write back.
                node["labels"] = set(node["labelV"].split("::")) if "::" in node["labelV"] else node["labelV"]
    _add_types(draft.edges.attributes, names)
    return draft


def _add_types(edges: list[Attributes], names: tuple[str, ...]) -> None:
    """The first edge tells, so that other files pay nothing for this."""
    name = next((name for name in names if edges and isinstance(edges[0].get(name), str)), None)
    if name is not None and not any("type" in edge for edge in edges):
        for edge in (edge for edge in edges if isinstance(edge.get(name), str)):
            edge["type"] = edge[name]
