"""Finds a table's header and delimiter, and splits the rest into cells."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from . import limits
from .errors import BadContent, shown
from .headers import Header, Subject, read_header

DELIMITERS = ",;\t|"
FILLED_LINE = re.compile(r'[^\s,;|"].*')
MISSING_HEADER = {
    "edges": "name two columns source and target (a table of nodes goes in nodes=, beside a table of edges)",
    "nodes": "name one column id",
}


class Table(NamedTuple):
    header: Header
    delimiter: str
    #: The line on which each row starts.
    lines: list[int]
    #: The trimmed cells of each column.
    cells: list[list[str]]


def read_table(text: str, subject: Subject) -> Table:
    header, delimiter, header_line, body = _split_at_header(text, subject)
    headings = [column.heading for column in header.columns]
    # Spreadsheets pad rows with empty cells, not always to the same width.
    width = max(at for at, heading in enumerate(headings) if heading) + 1
    del headings[width:], header.columns[width:]
    lines: list[int] = []
    rows: list[list[str]] = []
    for line, row in _rows(body, delimiter, header_line + 1):
        if len(row) < width or any(row[width:]):
            raise BadContent(
                f"the header has {width} cells and this row has {len(row)}",
                f"give it one cell for each column, and put quotes around a cell that holds {delimiter!r}",
                line,
            )
        del row[width:]
        if row == headings:
            raise BadContent("the header is repeated", "remove this line", line)
        if len(rows) < limits.MAX_TITLE_LINES and _names_ends(row) and not _names_ends(headings) and subject == "edges":
            cause = f"this line and line {header_line} could each be the header"
            raise BadContent(cause, "remove the title, or head the columns source and target", line)
        lines.append(line)
        rows.append(row)
    return Table(header, delimiter, lines, [[row[at] for row in rows] for at in range(width)])


def _names_ends(cells: list[str]) -> bool:
    return {"source", "target"} <= {cell.lower() for cell in cells}


def _split_at_header(text: str, subject: Subject) -> tuple[Header, str, int, str]:
    candidates = list(itertools.islice(FILLED_LINE.finditer(text), limits.MAX_TITLE_LINES + 1))
    line, start = 1, 0
    for candidate in candidates:
        line += text.count("\n", start, candidate.start())
        start = text.rfind("\n", 0, candidate.start()) + 1
        splits = {delimiter: _cells(text[start : candidate.end()], delimiter) for delimiter in DELIMITERS}
        for delimiter in sorted(splits, key=lambda delimiter: -len(splits[delimiter])):
            if header := read_header(splits[delimiter], subject, line):
                if _continues_a_table(text[:start], splits[delimiter], delimiter):
                    cause = "this line reads as the header, but the lines above it look like rows of the same table"
                    raise BadContent(cause, f"{MISSING_HEADER[subject]}, or leave an empty line below the title", line)
                return header, delimiter, line, text[candidate.end() + 1 :]
    if not candidates:
        raise BadContent("the table is empty", MISSING_HEADER[subject])
    raise BadContent(
        f"found no header for a table of {subject} in {shown(candidates[0][0])} or below",
        MISSING_HEADER[subject],
        text.count("\n", 0, candidates[0].start()) + 1,
    )


def _continues_a_table(above: str, header: list[str], delimiter: str) -> bool:
    """Whether the two lines above are as wide as the header. One such line may be a title that has a comma."""
    width = sum(map(bool, header))
    lines = [line for line in above.rsplit("\n", 3)[-3:-1] if not line.startswith("#")]
    widths = [sum(map(bool, _cells(line, delimiter))) for line in lines]
    return width > 1 and widths == [width, width]


def _cells(line: str, delimiter: str) -> list[str]:
    if len(line) > csv.field_size_limit():
        return []
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _rows(body: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for row in reader:
            if row and any(cells := [cell.strip() for cell in row]):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        if "limit" in str(error):
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
            raise BadContent(cause, "look for an unclosed quote, or use node-link JSON", line) from None
        way_out = 'enclose the whole cell in quotes, and double each " inside it'
        raise BadContent("a quote is unclosed or followed by more text", way_out, line) from None
