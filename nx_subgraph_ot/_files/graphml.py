"""GraphML. NetworkX decodes the data, yEd's graphics included, from a checked and flattened copy of the file.

Given the file itself, it would skip defaults and most nested graphs, merge edges that share an id, and name no line.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import networkx as nx

from .draft import Attributes, Draft, Edge
from .errors import BadContent, check_defaults, shown
from .scalars import declared_type, scalar
from .xml_tree import line_of, only_graph, required

NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
TYPE_NAMES = {int: "long", float: "double", bool: "boolean", str: "string"}
STRUCTURAL = re.compile(r"id|source|target|directed|(yfiles|parse)\..*")
#: Keeps declared names apart from those that NetworkX takes from graphics or treats specially.
DECLARED = "declared:"


class _Key(NamedTuple):
    name: str
    kind: type
    is_graphics: bool


def read_graphml(root: Element) -> Draft:
    graph = only_graph(root)
    draft = Draft(directed=_is_directed(graph))
    copy = _CleanCopy(root)
    copy.add_data(graph, copy.graph)
    members = list(_members(graph))
    check_defaults(sum(len(copy.defaults[element.tag]) for element, _ in members))
    for element, directed in members:
        line, attributes = line_of(element), _inline_attributes(element)
        if element.tag == "node":
            draft.add_node(required(element, "id"), attributes, line)
            copy.add_data(element, SubElement(copy.graph, "node", id=required(element, "id")))
        else:
            source, target = required(element, "source"), required(element, "target")
            position = str(len(draft.edges))
            copy.add_data(element, SubElement(copy.graph, "edge", source=source, target=target, id=position))
            stated = scalar(element.get("directed", ""), bool, "directed", line)
            draft.edges.append(
                Edge(source, target, attributes, line, element.get("id"), directed if stated is None else stated)
            )
    draft.check_ends()

    decoded = nx.parse_graphml(tostring(copy.root, encoding="unicode"), force_multigraph=True)
    draft.attributes = _named(decoded.graph)
    for node, data in decoded.nodes(data=True):
        draft.nodes[node].update(_named(data))
    for _, _, key, data in decoded.edges(keys=True, data=True):
        draft.edges[key].attributes.update(_named(data))
    return draft


def _is_directed(graph: Element) -> bool:
    return graph.get("edgedefault", "").strip().lower() == "directed"


def _members(graph: Element) -> Iterator[tuple[Element, bool]]:
    """Yield the nodes and edges at every level of nesting, each with its own graph's direction."""
    directed = _is_directed(graph)
    for element in graph:
        if element.tag == "hyperedge":
            raise BadContent("hyperedges are not read", "write each as a node with ordinary edges", line_of(element))
        if element.tag in ("node", "edge"):
            yield element, directed
            for nested in element.findall("graph"):
                yield from _members(nested)


def _inline_attributes(element: Element) -> Attributes:
    """Neo4j's exporter, for one, writes labels on the tag itself."""
    return {name: value for name, value in element.items() if not STRUCTURAL.fullmatch(name)}


def _named(data: Attributes) -> Attributes:
    drawn = {
        name: value
        for name, value in data.items()
        if not name.startswith(DECLARED) and isinstance(value, str) and value.strip()
    }
    return drawn | {name.removeprefix(DECLARED): value for name, value in data.items() if name.startswith(DECLARED)}


class _CleanCopy:
    def __init__(self, original: Element) -> None:
        self.root = Element("graphml", xmlns=NAMESPACE)
        self.defaults: dict[str, dict[str, Element]] = {"graph": {}, "node": {}, "edge": {}}
        self._keys: dict[tuple[str, str], tuple[str, _Key]] = {}
        for position, element in enumerate(original.findall("key")):
            self._declare(element, f"k{position}")
        self.graph = SubElement(self.root, "graph", edgedefault="directed")

    def _declare(self, element: Element, alias: str) -> None:
        key_id, line = required(element, "id"), line_of(element)
        kind = declared_type(element.get("attr.type", "string"), line)
        if "attr.list" in element.attrib:  # Neo4j's exporter gives the type of the items.
            kind = str
        key = _Key(element.get("attr.name", key_id), kind, "yfiles.type" in element.attrib)
        SubElement(self.root, "key", {"id": alias, "attr.name": DECLARED + key.name, "attr.type": TYPE_NAMES[kind]})
        default = element.find("default")
        for owner, defaults in self.defaults.items():
            meant_for_owner = element.get("for", "all") in (owner, "all")
            # Careless writers use a key outside its domain, or one id in two domains.
            if meant_for_owner or (owner, key_id) not in self._keys:
                self._keys[owner, key_id] = alias, key
            if meant_for_owner and default is not None and (default.text or "").strip():
                defaults[key.name] = self._data(default, alias, key)

    def add_data(self, original: Element, copy: Element) -> None:
        given: dict[str, Element] = {}
        for element in original.findall("data"):
            key_id, line = required(element, "key"), line_of(element)
            if (original.tag, key_id) not in self._keys:
                raise BadContent(f"the key {shown(key_id)} is not declared", "add its <key> element", line)
            alias, key = self._keys[original.tag, key_id]
            data = self._data(element, alias, key)
            if given.setdefault(key.name, data).text != data.text:
                raise BadContent(f"{shown(key.name)} has two values", "keep one", line)
        copy.extend(
            data for data in (self.defaults[original.tag] | given).values() if len(data) or data.text is not None
        )

    @staticmethod
    def _data(original: Element, alias: str, key: _Key) -> Element:
        data = Element("data", key=alias)
        if key.is_graphics:
            data.extend(original)
        else:
            value = scalar("".join(original.itertext()), key.kind, key.name, line_of(original))
            data.text = None if value is None else str(value)
        return data
