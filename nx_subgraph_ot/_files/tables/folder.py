"""Reads a folder of tables whose headers say it all: those for neo4j-admin, and LDBC's.

    Person.csv                  id:ID(Person)       or  id|name
    Person_knows_Person.csv     :START_ID(Person)|:END_ID(Person)       or  Person.id|Person.id

A table without a label or a type takes its id space, or the middle of its file's name. A header in a file of its own,
such as ``people_header.csv``, heads the other files whose names start like its own.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..content import File
from ..decoding import read_text
from ..draft import Draft
from ..errors import BadContent, naming_file
from ..settings import Settings
from .assembly import draft_from_many
from .layout import header_layout, header_reader, node_layout
from .opening import NamedTable
from .rows import read_rows
from .table import Cells, Column, Table

_SUFFIX = re.compile(r"\.[ct]sv(\.(gz|bz2|xz))?$", re.IGNORECASE)
_HEADER_FILE = re.compile(r"(.*?)[-_.]?header", re.IGNORECASE)
#: LDBC and neo4j-admin number the parts of a table.
_PART = re.compile(r"([-_.](part[-_]?)?\d+)+$", re.IGNORECASE)


def draft_from_folder(folder: Path, settings: Settings) -> Draft:
    edges, nodes = [], []
    for name, stem, text in _texts(folder, settings):
        with naming_file(name):
            layout = header_layout(text, "edges", header_reader("edges", ()))
            if layout and (layout.header.from_database or any(column.id_space for column in layout.header.columns)):
                edges.append(NamedTable(name, _with_type(read_rows(text, layout), stem)))
            elif layout is None and (layout := node_layout(text)):
                nodes.append((name, stem, read_rows(text, layout)))
            else:
                raise BadContent(
                    "this is a folder's table, and its header does not name its nodes as :ID(Person) or Person.id does",
                    "move it out of the folder, name one file, or use NodeTable and EdgeTable",
                )
    if not edges:
        raise BadContent("this is a folder, with no table of edges", "name a graph file inside it")
    spaces = {column.id_space.lower(): column.id_space for each in edges for column in each.table.header.columns}
    return draft_from_many(edges, [NamedTable(name, _with_label(x, stem, spaces)) for name, stem, x in nodes], settings)


def _texts(folder: Path, settings: Settings) -> Iterator[tuple[str, str, str]]:
    """Yield each table's file name, the name that all its parts share, and its text."""

    def text_of(path: Path) -> str:
        with naming_file(str(path)):
            return read_text(File(path).take_content(), settings.encoding)

    stems = {path: _SUFFIX.sub("", path.name) for path in sorted(folder.iterdir()) if _SUFFIX.search(path.name)}
    stems = {path: stem for path, stem in stems.items() if not stem.startswith(".")}
    headers = {found[1]: path for path, stem in stems.items() if (found := _HEADER_FILE.fullmatch(stem))}
    for path, stem in stems.items():
        if path not in headers.values():
            shared = _PART.sub("", stem)
            header = text_of(headers[shared]).strip() + "\n" if shared in headers else ""
            yield str(path), shared, header + text_of(path)


def _with_type(table: Table, stem: str) -> Table:
    if table.header.position("type") is not None or not table.lines:
        return table
    words = stem.split("_")
    name = "_".join(words[1:-1]) if len(words) >= 3 and any(each.id_space for each in table.header.columns) else stem
    header = replace(table.header, columns=[*table.header.columns, Column(":TYPE", "", "type")])
    (cells := Cells()).add([name] * len(table.lines))
    return replace(table, header=header, cells=[*table.cells, cells])


def _with_label(table: Table, stem: str, spaces: dict[str, str]) -> Table:
    """LDBC's nodes are headed plainly, and only their file's name tells their id space."""
    header = table.header
    has_labels = header.position("labels") is not None

    def settled(column: Column) -> Column:
        if column.role != "id":
            return column if header.from_database else replace(column, name=column.heading)
        space = column.id_space if header.from_database else spaces.get(stem.lower(), stem)
        return replace(column, id_space=space, label=column.label or ("" if has_labels else space or stem))

    return replace(table, header=replace(header, columns=list(map(settled, header.columns)), from_database=True))
