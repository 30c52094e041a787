"""GraphML, in one pass and without a tree.

NetworkX decodes only yEd's graphics. Given the file, it would skip defaults and most nested graphs, merge edges that
share an id, and name no line.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

from networkx.readwrite.graphml import GraphMLReader

from ..conventions import with_labels_and_types
from ..draft import Attributes, Draft
from ..errors import BadContent, check_defaults, check_depth, shown
from ..scalars import declared_type, scalar
from ..settings import Settings
from .xml_tree import Tree, XmlStream, lacking, line_of, not_one_graph, required

STRUCTURAL = re.compile(r"id|source|target|directed|(yfiles|parse)\..*|.*\}.*")
#: A frame is an open element: its tag, the dict that its <data> go into, and the direction of the edges inside it.
Frame = tuple[str, Any, bool]
SKIPPED: Frame = ("", None, False)


class _Key(NamedTuple):
    name: str
    kind: type
    is_graphics: bool


class _Keys:
    def __init__(self, settings: Settings) -> None:
        self.of: dict[str, dict[str, _Key]] = {"graph": {}, "node": {}, "edge": {}}
        self.defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
        self._settings = settings

    def declare(self, element: Element) -> None:
        key_id = required(element, "id")
        name = element.get("attr.name", key_id)
        kind = self._settings.type_of(name) or declared_type(element.get("attr.type", "string"), line_of(element))
        if "attr.list" in element.attrib:  # Neo4j's exporter gives the type of the items.
            kind = str
        key = _Key(name, kind, "yfiles.type" in element.attrib)
        default = element.find("default")
        for owner, keys in self.of.items():
            meant_for_owner = element.get("for", "all") in (owner, "all")
            # Careless writers use a key outside its domain, or one id in two domains.
            if meant_for_owner or key_id not in keys:
                keys[key_id] = key
            if meant_for_owner and default is not None and (default.text or "").strip() and not key.is_graphics:
                self.defaults[owner][name] = scalar("".join(default.itertext()), kind, name, line_of(default))


def read_graphml(text: str, settings: Settings) -> Draft:
    keys = _Keys(settings)
    reader = _Reader(text, keys)
    if reader.has_late_keys:
        reader = _Reader(text, keys)
    return with_labels_and_types(reader.finished(), is_graphml=True)


class _Reader(XmlStream):
    def __init__(self, text: str, keys: _Keys) -> None:
        super().__init__(text)
        self.has_late_keys = False
        self._keys = keys
        self._draft = Draft(directed=False)
        self._tags: dict[str, str] = {}
        self._frames: list[Frame] = []
        self._graph_lines: list[int] = []
        self._undeclared: BadContent | None = None
        #: Values from a tag or from graphics, each with the dict in which declared values outrank them.
        self._weaker: list[tuple[Attributes, Attributes]] = []
        #: The text since the last tag, or within the open <data>.
        self._pieces: list[str] = []
        self._open_data: tuple[_Key, int] | None = None
        #: Collects a <key> or graphics.
        self._tree: Tree | None = None
        self.parse(self._pieces.append)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = self._tags.get(name) or self._tags.setdefault(name, self.tag(name))
        line = self.line()
        frames = self._frames
        if self._tree is not None:
            check_depth(len(frames) + self._tree.depth + 1, line)
            self._grow_tree(self._tree, tag, attributes, line)
            return
        if not frames:
            self._root_line = line
            frames.append(("graphml", None, False))
            return
        parent, values, directed = frames[-1]
        if tag == "data" and values is not None:
            self._start_data(parent, attributes, line)
        elif tag == "edge" and parent == "graph":
            frames.append((tag, self._add_edge(attributes, directed, line), False))
        elif tag == "node" and parent == "graph":
            frames.append((tag, self._add_node(attributes, line), False))
        else:
            check_depth(len(frames) + 2, line)  # It leaves room for the cases above, which cannot nest alone.
            self._start_other(tag, parent, attributes, line)

    def end(self, name: str) -> None:
        if self._tree is not None:
            self._end_in_tree(self._tree, name)
        elif self._frames.pop()[0] == "data":
            assert self._open_data is not None
            (attribute, kind, _), line = self._open_data
            value = scalar("".join(self._pieces), kind, attribute, line)
            first = self._frames[-1][1].setdefault(attribute, value)
            if first is not value and str(first) != str(value):
                raise BadContent(f"{shown(attribute)} has two values", "keep one", line)

    def _start_data(self, owner: str, attributes: dict[str, str], line: int) -> None:
        if "key" not in attributes:
            raise lacking("data", "key", line)
        key = self._keys.of[owner].get(attributes["key"])
        self._pieces.clear()
        if key is None and attributes["key"] == "labels" and self._has_inline_labels:  # APOC writes them twice.
            self._frames.append(SKIPPED)
        elif key is None:
            cause = f"the key {shown(attributes['key'])} is not declared"
            self._undeclared = self._undeclared or BadContent(cause, "add its <key> element", line)
            self._frames.append(SKIPPED)
        elif key.is_graphics:
            self._tree = Tree()
            self._tree.open("data", attributes, line)
        else:
            self._open_data = key, line
            self._frames.append(("data", None, False))

    @property
    def _has_inline_labels(self) -> bool:
        return bool(self._weaker) and self._weaker[-1][0] is self._frames[-1][1] and "labels" in self._weaker[-1][1]

    def _start_other(self, tag: str, parent: str, attributes: dict[str, str], line: int) -> None:
        if tag == "key" and parent == "graphml":
            self.has_late_keys = bool(self._graph_lines)
            self._tree = Tree()
            self._tree.open(tag, attributes, line)
            self._pieces.clear()
        elif tag == "graph" and parent in ("graphml", "node", "edge"):
            directed = attributes.get("edgedefault", "").strip().lower() == "directed"
            if parent == "graphml":
                self._graph_lines.append(line)
                self._draft.directed = directed
            is_first = parent == "graphml" and len(self._graph_lines) == 1
            is_read = is_first or parent != "graphml"
            self._frames.append((tag, self._draft.attributes if is_first else None, directed) if is_read else SKIPPED)
        elif tag == "hyperedge" and parent == "graph":
            raise BadContent("hyperedges are not read", "write each as a node with ordinary edges", line)
        else:
            self._frames.append(SKIPPED)

    def _add_node(self, attributes: dict[str, str], line: int) -> Attributes:
        if "id" not in attributes:
            raise lacking("node", "id", line)
        values: Attributes = {}
        self._draft.add_node(attributes.pop("id"), values, line)
        if attributes:
            self._keep_inline(values, attributes)
        return values

    def _add_edge(self, attributes: dict[str, str], directed: bool, line: int) -> Attributes:
        try:
            source, target = attributes.pop("source"), attributes.pop("target")
        except KeyError as absent:
            raise lacking("edge", absent.args[0], line) from None
        key = attributes.pop("id", None)
        stated = scalar(attributes.pop("directed"), bool, "directed", line) if "directed" in attributes else None
        values: Attributes = {}
        self._draft.edges.add(source, target, values, line, key, directed if stated is None else stated)
        if attributes:
            self._keep_inline(values, attributes)
        return values

    def _keep_inline(self, values: Attributes, attributes: dict[str, str]) -> None:
        """Neo4j's exporter, for one, writes labels on the tag itself."""
        self._weaker.append(
            (values, {name: text for name, text in attributes.items() if not STRUCTURAL.fullmatch(name)})
        )

    def _grow_tree(self, tree: Tree, tag: str, attributes: dict[str, str], line: int) -> None:
        tree.add_text("".join(self._pieces))
        self._pieces.clear()
        tree.open(tag, attributes, line)

    def _end_in_tree(self, tree: Tree, name: str) -> None:
        tree.add_text("".join(self._pieces))
        self._pieces.clear()
        element = tree.close(self.tag(name))
        if tree.depth:
            return
        self._tree = None
        if element.tag == "key":
            self._keys.declare(element)
        elif len(element):
            self._weaker.append((self._frames[-1][1], _graphics(element)))

    def finished(self) -> Draft:
        draft = self._draft
        if len(self._graph_lines) != 1:
            raise not_one_graph(len(self._graph_lines), self._graph_lines[1] if self._graph_lines else self._root_line)
        if self._undeclared:
            raise self._undeclared
        defaults = self._keys.defaults
        check_defaults(len(draft.nodes) * len(defaults["node"]) + len(draft.edges.sources) * len(defaults["edge"]))
        _fill_in([draft.attributes], defaults["graph"])
        _fill_in(draft.nodes.values(), defaults["node"])
        _fill_in(draft.edges.attributes, defaults["edge"])
        for values, weaker in reversed(self._weaker):
            values.update({name: value for name, value in weaker.items() if values.get(name) is None})
        draft.attributes = {name: value for name, value in draft.attributes.items() if value is not None}
        return draft


def _fill_in(elements: Iterable[Attributes], defaults: Attributes) -> None:
    for name, default in defaults.items():
        for values in elements:
            values.setdefault(name, default)


def _graphics(data: Element) -> Attributes:
    holder = Element("node")
    SubElement(holder, f"{{{GraphMLReader.NS_GRAPHML}}}data", key="drawn").extend(data)
    drawn = GraphMLReader().decode_data_elements({"drawn": {"name": "drawn", "type": str}}, holder)
    return {name: value for name, value in drawn.items() if isinstance(value, str) and value.strip()}
