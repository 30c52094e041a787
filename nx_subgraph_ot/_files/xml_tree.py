"""Parses XML into elements that know their line, with no entities and a bounded depth."""

from __future__ import annotations

import re
from typing import Any, cast
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .errors import BadContent, check_depth

#: Group 1 is an entity that is not XML's own, outside what is read as it stands.
_ENTITY = re.compile(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|&(?!(?:amp|lt|gt|quot|apos);)([\w.:-]++);",
    re.DOTALL,
)


class _PlacedElement(Element):
    __slots__ = ("line",)
    line: int


def line_of(element: Element) -> int:
    return cast(_PlacedElement, element).line


def required(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise BadContent(f"<{element.tag}> has no {name}", f'add {name}="..."', line_of(element))
    return value


def only_graph(root: Element) -> Element:
    graphs = root.findall("graph")
    if len(graphs) != 1:
        line = line_of(graphs[1] if graphs else root)
        raise BadContent(f"the file holds {len(graphs)} <graph> elements", "save exactly one graph in a file", line)
    return graphs[0]


def parse_xml(text: str) -> Element:
    """Return the root. Tags in the root's namespace come without it, since every version of a format has its own."""
    return _Parser(text).parse()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text.lstrip()  # Expat takes nothing before the declaration.
        self._skipped_lines = text.count("\n", 0, len(text) - len(self._text))
        self._builder = TreeBuilder(element_factory=_PlacedElement)
        self._expat = expat.ParserCreate(namespace_separator="}")
        self._depth = 0
        self._root_namespace = ""

    def parse(self) -> Element:
        parser = self._expat
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._builder.data
        parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = self._refuse_declaration
        parser.StartDoctypeDeclHandler = self._refuse_entities
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            cause = f"the XML is broken at column {error.offset + 1}: {expat.ErrorString(error.code)}"
            raise BadContent(cause, "mend it or export it again", error.lineno + self._skipped_lines) from None
        return self._builder.close()

    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped_lines

    def _tag(self, name: str) -> str:
        namespace, _, local = name.rpartition("}")
        return local if namespace in ("", self._root_namespace) else "{" + name

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth == 0:
            self._root_namespace = name.rpartition("}")[0]
        self._depth += 1
        check_depth(self._depth, self._line())
        plain = {key: value for key, value in attributes.items() if "}" not in key}
        cast(_PlacedElement, self._builder.start(self._tag(name), plain)).line = self._line()

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._builder.end(self._tag(name))

    def _refuse_entities(self, *_: Any) -> None:
        """Under an external DOCTYPE, Expat drops an unknown entity from an attribute without a word."""
        if entity := next((found for found in _ENTITY.finditer(self._text) if found[1]), None):
            line = self._skipped_lines + self._text.count("\n", 0, entity.start()) + 1
            raise BadContent(
                "XML entity references are not expanded", "remove the DOCTYPE and write the values out", line
            )

    def _refuse_declaration(self, *_: Any) -> None:
        raise BadContent(
            "XML entity and attribute declarations are not expanded",
            "remove the DOCTYPE and write the values out",
            self._line(),
        )
