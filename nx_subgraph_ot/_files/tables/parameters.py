"""Reads a table whose columns are a pattern's parameters: CSV, TSV, a workbook or Parquet.

Unlike a graph's table it has no id, and loses no row. A cell that does not suit its column, as "n/a" among years, stays
text, so that only its own row finds nothing.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..content import AnyPath, File
from ..decoding import read_text
from ..errors import BadContent, naming_file, shown
from ..formats import binary_format, text_format
from ..settings import Settings
from .binary import parquet_table, sheet_texts
from .cells import ALWAYS_TEXT, column_values, numerals_of
from .layout import header_layout
from .splitting import SPACES, Layout, split_line
from .table import Cells, Column, Header, Table


class ParameterTable(NamedTuple):
    headings: list[str]
    #: For each heading, the cells as the file has them, with None for an empty one.
    cells: list[list[Any]]
    #: The values of the columns that were asked for.
    values: dict[str, list[Any]]


def read_parameters(path: AnyPath, names: Collection[str], settings: Settings) -> ParameterTable:
    """The header is the first line that has all the `names`."""
    file = File(path)
    with naming_file(file.name):
        content = file.take_content()
        kind = binary_format(content)
        if kind == "Parquet":
            table = parquet_table(content)
            if not set(names) <= set(table.column_names):
                raise _no_header(names)
            cells = [column.to_pylist() for column in table.columns]
            return ParameterTable(
                table.column_names, cells, {name: cells[table.column_names.index(name)] for name in names}
            )
        if kind == "workbook":
            texts = list(sheet_texts(content, settings.decimal).values())
        else:
            texts = [read_text(content, settings.encoding)]
            if (other := text_format(texts[0], "")) != "table":
                raise BadContent(f"this is {other}, and parameters come only from a table", "save it as CSV")
        for text in texts:
            if layout := header_layout(text, "nodes", lambda cells, _: _header(cells, names)):
                return _table(text, layout, names, settings)
        raise _no_header(names)


def _no_header(names: Collection[str]) -> BadContent:
    return BadContent(f"found no header that has {shown(sorted(names))}", "head a column with each parameter's name")


def _header(cells: list[str], names: Collection[str]) -> Header | None:
    headings = [cell.strip() for cell in cells]
    while headings and not headings[-1]:
        headings.pop()
    return Header([Column(each, each) for each in headings], False) if set(names) <= set(headings) else None


def _table(text: str, layout: Layout, names: Collection[str], settings: Settings) -> ParameterTable:
    headings = [column.heading for column in layout.header.columns]
    lines, rows = _rows(text, layout)
    texts = [[row[at] for row in rows] for at in range(len(headings))]
    columns = []
    for name in names:
        cells = Cells()
        if rows:
            cells.add(texts[headings.index(name)])
        columns.append(
            (Column(name, name, kind=settings.type_of(name) or (str if name in ALWAYS_TEXT else None)), cells)
        )
    numerals = numerals_of(Table(layout.header, layout.delimiter, lines, []), columns, settings)

    def value_of(column: Column, cell: str) -> Any:
        with suppress(BadContent):
            return column_values(column, Cells([cell]), [0], numerals)[0]
        return cell

    values = {}
    for column, cells in columns:
        known = {cell: value_of(column, cell) for cell in set(cells) if cell}
        found = [known.get(cell) for cell in cells]
        filled = [value for value in found if value is not None]
        is_text = column.kind is None and 2 * sum(isinstance(value, str) for value in filled) > len(filled)
        values[column.name] = [cell or None for cell in cells] if is_text else found
    return ParameterTable(headings, [[cell or None for cell in column] for column in texts], values)


def _rows(text: str, layout: Layout) -> tuple[list[int], list[Sequence[str]]]:
    width = len(layout.header.columns)
    body = text[layout.start :].rstrip("\n")
    reader = csv.reader(io.StringIO(body), delimiter=layout.delimiter[:1] or " ", strict=True)
    is_spaced = layout.delimiter == SPACES
    lines: list[int] = []
    rows: list[Sequence[str]] = []
    try:
        for at, row in enumerate((split_line(each, SPACES) for each in body.splitlines()) if is_spaced else reader):
            lines.append(layout.line + (at if is_spaced else reader.line_num - 1))
            if width == 1:  # With one column, a comma is a part of the name.
                row = [layout.delimiter.join(row if any(row[1:]) else row[:1])]
            if any(map(str.strip, row[width:])):
                cause = f"the header has {width} cells and this row has {len(row)}"
                raise BadContent(cause, f"put quotes around a cell that holds {layout.delimiter!r}", lines[-1])
            rows.append([cell.strip() for cell in row[:width]] + [""] * (width - len(row)))
    except csv.Error as error:
        raise BadContent(f"the quotes are broken: {error}", "mend them", layout.line + reader.line_num - 1) from None
    return lines, rows
