"""Reads a text table, or a workbook, whose key columns the caller names. No heading has a meaning of its own here."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import Any, NamedTuple

from ..content import AnyPath, File
from ..decoding import read_text
from ..errors import BadContent, caution, naming_file, shown
from ..formats import binary_format, text_format
from ..scalars import ABSENT, WHOLE_NUMBER
from ..settings import checked_settings
from .binary import sheet_texts
from .cells import attribute_columns, column_values, numerals_of
from .headers import column_headed
from .layout import header_layout
from .numerals import Numerals
from .rows import read_rows
from .table import Cells, Column, Header, Table

_NUMBER = re.compile(r"[-+]?(0|[1-9][0-9]*)([.,][0-9]+)?")


class NamedColumns(NamedTuple):
    values: dict[Any, list[Any]]
    #: The keys as they are written, with None for a null.
    keys: dict[Any, list[str | None]]
    #: The attribute that a heading such as ``age:int`` stands for.
    names: dict[Any, Any]


def read_columns(path: AnyPath, keys: list[Any]) -> NamedColumns | None:
    """The header is the first line that has all the `keys`. Return None for Parquet, which has its own types."""
    if os.path.isdir(path):
        return None
    file, settings = File(path), checked_settings()
    with naming_file(file.name):
        content = file.take_content()
        if (kind := binary_format(content)) == "Parquet":
            return None
        texts = list(sheet_texts(content, None).values()) if kind == "workbook" else [read_text(content, None)]
        if kind is None and (other := text_format(texts[0], "")) != "table":
            raise BadContent(f"this is {other}, and no table", "read it with read_graph")
        for text in texts:
            if layout := header_layout(text, "nodes", lambda cells, _: _header(cells, keys)):
                table = read_rows(text, layout)
                columns, attributes = table.header.columns, attribute_columns(table, settings)
                numerals = numerals_of(table, attributes, settings)
                values = {each.name: _values(each, cells, table, numerals) for each, cells in attributes}
                written = {key: _key_cells(table.cells[_position(key, columns)]) for key in keys}  # type: ignore[index]
                return NamedColumns(values, written, {each.heading: each.name for each in columns})
        first_line = texts[0].lstrip().partition("\n")[0] if texts else ""
        raise BadContent(
            f"found no header that has {' and '.join(map(shown, keys))}; the first line is {shown(first_line)}",
            "name the columns as they are headed",
        )


def _values(column: Column, cells: Cells, table: Table, numerals: Numerals) -> list[Any]:
    """A column of mixed kinds is text, as postal codes are. A stray cell among numbers is worth a warning."""
    try:
        return column_values(column, cells, table.lines, numerals)
    except BadContent as mixed:
        if column.kind:
            raise
        filled = [text for text in cells if text and text not in ABSENT]
        if sum(bool(_NUMBER.fullmatch(text)) for text in filled) >= 0.9 * len(filled):
            caution([mixed.cause, ", so it is read as text"], "mend that cell, or pass a frame", mixed.line)
        return column_values(replace(column, kind=str), cells, table.lines, numerals)


def _header(cells: list[str], keys: list[Any]) -> Header | None:
    """Of two equal headings, as in ``Person.id|Person.id``, the second is ``Person.id.1``."""
    columns: list[Column] = []
    for heading in map(str.strip, cells):
        repeats = sum(each.strip() == heading for each in cells[: len(columns)]) if heading else 0
        column = column_headed(f"{heading}.{repeats}" if repeats else heading, "nodes")
        columns.append(column if column.role == "attribute" else Column(column.heading, column.name))
    is_header = all(_position(key, columns) is not None for key in keys)
    return (
        Header([replace(each, role="attribute" if each.name else "ignored") for each in columns], False)
        if is_header
        else None
    )


def _position(key: Any, columns: list[Column]) -> int | None:
    return next((at for at, column in enumerate(columns) if key and key in (column.heading, column.name)), None)


def _key_cells(cells: Cells) -> list[str | None]:
    """Among numbers NA is no value, and 2.0 is 2. Among texts NA is Namibia, and only a database's marks are none."""
    texts = list(cells)
    if not all(WHOLE_NUMBER.fullmatch(text) or text in ABSENT for text in texts if text):
        return [None if text in ("", "NULL", r"\N") else text for text in texts]
    return [None if not text or text in ABSENT else text.partition(".")[0] for text in texts]
