"""Rows as a table of plain text. Numbers stand to the right of their column, and all else to the left.

product  units
Chai        82
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._graph.values import is_number
from .text import printable, shortened

MAX_CELL = 60


def cell_text(value: Any) -> str:
    return "null" if value is None else printable(value)


def text_table(titles: Sequence[str], rows: Sequence[Sequence[Any]], widest: int | None = MAX_CELL) -> list[str]:
    columns = []
    for at, title in enumerate(titles):
        values = [row[at] for row in rows]
        cells = [cell_text(value) for value in (title, *values)]
        if widest is not None:
            cells = [shortened(cell, widest) for cell in cells]
        is_numeric = any(map(is_number, values)) and all(value is None or is_number(value) for value in values)
        pad, width = str.rjust if is_numeric else str.ljust, max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
