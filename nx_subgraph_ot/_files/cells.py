"""Turns a table's cells into attribute values.

A cell's value never depends on the other rows, or a piece of the table would not match the whole. So a column
without a declared type whose cells disagree is refused: rows that happen to hold only its numbers would be compared
by distance, which its words do not have.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from .draft import Attributes
from .errors import BadContent, shown
from .headers import Column
from .numerals import Numerals
from .rows import Table
from .scalars import scalar

#: "1917" is a fine name.
ALWAYS_TEXT = ("name", "title")
NOT_A_NUMBER = ("NaN", "nan")
TRUTHS = {"true": True, "false": False}
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,299}")
FLAT_LIST = re.compile(r'\[(?:"(?:[^"\\]|\\.)*+"|[^\[\]{}"])*+\]')
ATTEMPTED_VECTOR = re.compile(r"\[\s*+[+-]?\.?[0-9][0-9\s.,;eE+-]*+\]")
SET_ITEM = r"""\s*+(?:"([^"]*+)"|'([^']*+)'|([^,{}"'\s][^,{}"]*+))\s*+"""
SET = re.compile(rf"\{{(?:{SET_ITEM}(?:,{SET_ITEM})*|\s*)\}}")


def row_attributes(table: Table, decimal: str | None) -> list[Attributes]:
    """Return the attributes of each row. An empty cell gives none."""
    columns = list(_attribute_columns(table))
    numeric = (cell for column, cells in columns if _kind(column) is not str for cell in _items(column, cells))
    numerals = Numerals(numeric, table.delimiter, decimal)
    rows: list[Attributes] = [{} for _ in table.lines]
    for column, cells in columns:
        filled = [(row, cell, line) for row, cell, line in zip(rows, cells, table.lines, strict=True) if cell]
        for row, cell, line in filled:
            row[column.name] = _value(column, cell, line, numerals)
        if _kind(column) is None:
            _check_one_kind(column, filled)
    return rows


def split_list(cell: str) -> list[str]:
    return [item for item in map(str.strip, cell.split(";")) if item]


def _attribute_columns(table: Table) -> Iterator[tuple[Column, list[str]]]:
    for position, (column, cells) in enumerate(zip(table.header.columns, table.cells, strict=True)):
        if column.name:
            yield column, cells
        elif column.role == "attribute" and any(cells):
            if position == 0 and all(map(str.isdigit, cells)):  # Row numbers, as pandas and R write them.
                continue
            line = next(line for line, cell in zip(table.lines, cells, strict=True) if cell)
            raise BadContent(f"column {position + 1} has a value but no name", "name it in the header", line)


def _kind(column: Column) -> type | None:
    return column.kind or (str if column.name in ALWAYS_TEXT else None)


def _items(column: Column, cells: list[str]) -> list[str]:
    return [item for cell in cells for item in split_list(cell)] if column.is_list else cells


def _value(column: Column, cell: str, line: int, numerals: Numerals) -> Any:
    kind = _kind(column)
    if kind is None:
        return _inferred(cell, line, numerals)
    if column.is_list:
        return [_declared(item, kind, column.name, line, numerals) for item in split_list(cell)]
    return _declared(cell, kind, column.name, line, numerals)


def _declared(cell: str, kind: type, name: str, line: int, numerals: Numerals) -> Any:
    numeral = numerals.plain(cell, line) if kind in (int, float) else None
    return scalar(numeral or cell, kind, name, line)


def _inferred(cell: str, line: int, numerals: Numerals) -> Any:
    if cell in NOT_A_NUMBER:
        return None
    if (numeral := numerals.plain(cell, line)) is not None:
        number = int(numeral) if numeral.lstrip("+-").isdigit() else float(numeral)
        return number if math.isfinite(number) else cell
    if cell.startswith("["):
        numerals.check_vector(cell, line)
        return _list(cell, line)
    if SET.fullmatch(cell):
        return {_set_item(*item) for item in re.findall(SET_ITEM, cell[1:-1].strip())}
    return TRUTHS.get(cell.lower(), cell)


def _list(cell: str, line: int) -> Any:
    try:
        return json.loads(cell) if FLAT_LIST.fullmatch(cell) else cell
    except ValueError:
        if ATTEMPTED_VECTOR.fullmatch(cell):
            way_out = "write it like [0.5, 2], or end the column's name with :string"
            raise BadContent(f"{shown(cell)} is not quite a vector", way_out, line) from None
        return cell


def _set_item(double_quoted: str, single_quoted: str, bare: str) -> str | int:
    bare = bare.strip()
    return int(bare) if INTEGER.fullmatch(bare) else double_quoted or single_quoted or bare


def _description(value: Any) -> str:
    if isinstance(value, list):
        is_vector = value and all(type(item) in (int, float) for item in value)
        return f"a vector of length {len(value)}" if is_vector else "a list"
    return {bool: "a truth value", int: "a number", float: "a number", set: "a set", str: "text"}[type(value)]


def _check_one_kind(column: Column, filled: list[tuple[Attributes, str, int]]) -> None:
    examples: dict[str, str] = {}
    for row, cell, line in filled:
        if row[column.name] is not None and (description := _description(row[column.name])) not in examples:
            examples[description] = f"{description} ({shown(cell)} on line {line})"
            if len(examples) == 2:
                hint = ", write sets like {1, 2}" if isinstance(row[column.name], list) else ""
                raise BadContent(
                    f"the column {shown(column.heading)} mixes {' and '.join(examples.values())}",
                    f"empty the cells that mean no value{hint}, or head it {column.name}:string to read all as text",
                    line,
                )
