"""Opens a file of any tabular format as a `Table`, with the name that its error messages give."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from ..content import File
from ..decoding import read_text
from ..errors import BadContent, caution, keyword, naming_file, shown
from ..formats import binary_format, text_format
from ..settings import Settings
from .binary import no_parquet_header, parquet_header, parquet_table, sheet_texts, typed_table
from .headerless import no_header
from .headers import header_with_id
from .layout import edge_layout, header_layout, header_reader, layout_with_any_id, node_layout
from .rows import read_rows
from .table import Table

NODE_SHEETS = ("nodes", "node", "vertices", "elements")
EDGE_SHEETS = ("edges", "edge", "links", "relationships", "connections")


class NamedTable(NamedTuple):
    name: str
    table: Table
    #: For nodes without a heading that means an id: the refusal, unless a column holds what the edges use.
    doubt: BadContent | None = None


def binary_edges(file: File, settings: Settings, *, with_nodes: bool) -> tuple[NamedTable, list[NamedTable]]:
    """Return the edges, and if asked a workbook's own sheet of nodes."""
    content = file.take_content()
    if binary_format(content) == "Parquet":
        table = parquet_table(content)
        header = parquet_header(table, "edges", settings.columns)
        if header is None:
            raise no_parquet_header(table.column_names, "edges")
        return NamedTable(file.name, typed_table(table, header)), []
    sheets = sheet_texts(content, settings.decimal)
    read = header_reader("edges", settings.columns)
    with_ends = []
    for title, text in sheets.items():
        with naming_file(_sheet_name(file, title)):
            with_ends += [title] if header_layout(text, "edges", read) else []
    title = _one_sheet(with_ends or list(sheets), EDGE_SHEETS, "edges")
    with naming_file(_sheet_name(file, title)):
        edges = NamedTable(
            _sheet_name(file, title), read_rows(sheets[title], edge_layout(sheets[title], settings.columns))
        )
    del sheets[title]
    if not with_nodes:
        return edges, []
    nodes = [title for title in sheets if title.strip().lower() in NODE_SHEETS]
    for title in sheets.keys() - set(nodes):
        if title in with_ends or _has_ids(sheets[title]):
            caution(f"the sheet {shown(title)} is not read", "name a sheet of nodes Nodes, and keep all edges on one")
    return edges, [_nodes_in_text(sheets[title], _sheet_name(file, title)) for title in nodes]


def node_table(file: File, settings: Settings) -> NamedTable:
    with naming_file(file.name):
        content = file.take_content()
        kind = binary_format(content)
        if kind == "Parquet":
            table = parquet_table(content)
            if header := parquet_header(table, "nodes", ()):
                return NamedTable(file.name, typed_table(table, header))
            doubt = no_parquet_header(table.column_names, "nodes")
            if not table.column_names:
                raise doubt
            return NamedTable(file.name, typed_table(table, header_with_id(table.column_names, 0, 0)), doubt)
        if kind == "workbook":
            sheets = sheet_texts(content, settings.decimal)
            named = [title for title in sheets if title.strip().lower() in NODE_SHEETS or _has_ids(sheets[title])]
            title = _one_sheet(named or list(sheets), NODE_SHEETS, "nodes")
            return _nodes_in_text(sheets[title], _sheet_name(file, title))
        text = read_text(content, settings.encoding)
        if (other := text_format(text, "")) != "table":
            raise BadContent([f"this is {other}, and ", keyword("nodes"), " takes only tables"], "save it as CSV")
    return _nodes_in_text(text, file.name)


def _nodes_in_text(text: str, name: str) -> NamedTable:
    with naming_file(name):
        if layout := node_layout(text):
            return NamedTable(name, read_rows(text, layout))
        doubt = no_header(text, "nodes")
        with suppress(BadContent):
            return NamedTable(name, read_rows(text, layout_with_any_id(text)), doubt)
        raise doubt


def _has_ids(text: str) -> bool:
    with suppress(BadContent):
        return node_layout(text) is not None
    return False


def _one_sheet(titles: list[str], usual: Collection[str], subject: str) -> str:
    chosen = [title for title in titles if title.strip().lower() in usual] or titles
    if len(chosen) > 1:
        cause = f"the {subject} could be on the sheet {shown(chosen[0])} or {shown(chosen[1])}"
        raise BadContent(cause, f"name one sheet {subject.title()}")
    return chosen[0]


def _sheet_name(file: File, title: str) -> str:
    return f"{file.name}, sheet {shown(title)}"
