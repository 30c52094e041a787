"""Finds a table's header, its delimiter, and where its rows start.

The first lines are each split at the usual delimiters, until one reads as a header. So a title such as
`Payments, 2024` above `from;to` is skipped.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable

from .. import limits
from ..errors import BadContent, line_at
from .headerless import DATA_LINE, MISSING_HEADER, ends_among, headerless_layout, no_header
from .headers import header_with_ends, header_with_id, position_of, read_header
from .neo4j_csv import read_neo4j_header
from .splitting import DELIMITERS, SPACES, Layout, is_comment, split_line
from .table import Header, Subject

FILLED_LINE = re.compile(r'[^\s,;|"].*')

HeaderReader = Callable[[list[str], int], Header | None]


def edge_layout(text: str, columns: tuple[str, ...]) -> Layout:
    return header_layout(text, "edges", header_reader("edges", columns)) or headerless_layout(text, columns)


def node_layout(text: str) -> Layout | None:
    return header_layout(text, "nodes", header_reader("nodes", ()))


def layout_with_any_id(text: str) -> Layout:
    """For a table of nodes in which no heading means an id: the header is the first of the widest lines."""
    splits = [
        (sum(map(bool, cells)), -start, cells, delimiter, end)
        for start, end in _candidates(text)
        for delimiter in DELIMITERS
        if (cells := split_line(text[start:end], delimiter)) and not is_comment(text[start:end])
    ]
    if not splits:
        raise no_header(text, "nodes")
    _, _, cells, delimiter, end = max(splits, key=lambda split: split[:2])
    line = line_at(text, end)
    return Layout(header_with_id(cells, 0, line), delimiter, end + 1, line + 1)


def header_reader(subject: Subject, columns: tuple[str, ...]) -> HeaderReader:
    def read(cells: list[str], line: int) -> Header | None:
        if not columns:
            return read_neo4j_header(cells, subject, line) or read_header(cells, subject, line)
        has_all = all(position_of(name, cells) is not None for name in columns)
        return header_with_ends(cells, ends_among(columns), line) if has_all else None

    return read


def header_layout(text: str, subject: Subject, read: HeaderReader) -> Layout | None:
    candidates = _candidates(text)
    for start, end in candidates:
        line = line_at(text, start)
        splits = {delimiter: split_line(text[start:end], delimiter) for delimiter in DELIMITERS}
        for delimiter in sorted(splits, key=lambda delimiter: -len(splits[delimiter])):
            if header := read(splits[delimiter], line):
                if _continues_a_table(text[:start], splits[delimiter], delimiter):
                    cause = "this line reads as the header, but the lines above it look like rows of the same table"
                    raise BadContent(cause, [MISSING_HEADER[subject], ", or leave an empty line below the title"], line)
                first_row = DATA_LINE.search(text, end) if text[start] in "#%" and subject == "edges" else None
                has_spaced_rows = first_row is not None and delimiter not in first_row[0]
                return Layout(header, SPACES if has_spaced_rows else delimiter, end + 1, line + 1)
    return _spaced_layout(text, candidates, read)


def _spaced_layout(text: str, candidates: list[tuple[int, int]], read: HeaderReader) -> Layout | None:
    """Any sentence splits at spaces, so such a header must be as wide as the rows, and have none above it."""
    lines = [text[start:end].strip() for start, end in candidates]
    rows = [None if line.startswith(("#", "%")) else split_line(line, SPACES) for line in lines]
    for at, (start, end) in enumerate(candidates):
        cells = split_line(lines[at].lstrip("#%"), SPACES)
        below = [row for row in rows[at + 1 :] if row]
        is_as_wide = len(below[0]) == len(cells) if below else rows[at] is not None
        if not is_as_wide or any(row and len(row) == len(cells) for row in rows[:at]):
            continue
        line = line_at(text, start)
        if header := read(cells, line):
            ends = {column.heading for column in header.columns if column.role in ("source", "target")}
            if rows[at] and any(row != cells and ends.intersection(row) for row in below):
                cause = "this line could be the header or an edge, since other rows name the same nodes"
                raise BadContent(cause, "put # before a header, or a header such as '# source target' above it", line)
            first_row = DATA_LINE.search(text, end)
            has_tabs = first_row is not None and len(first_row[0].split("\t")) == len(cells) > 1
            return Layout(header, "\t" if has_tabs else SPACES, end + 1, line + 1)
    return None


def _candidates(text: str) -> list[tuple[int, int]]:
    """Return where the first lines with text on them start and end."""
    found = itertools.islice(FILLED_LINE.finditer(text), limits.MAX_TITLE_LINES + 1)
    return [(text.rfind("\n", 0, filled.start()) + 1, filled.end()) for filled in found]


def _continues_a_table(above: str, header: list[str], delimiter: str) -> bool:
    """Whether the two lines above are as wide as the header. One such line may be a title that has a comma."""
    width = sum(map(bool, header))
    lines = [line for line in above.rsplit("\n", 3)[-3:-1] if not line.startswith(("#", "%"))]
    widths = [sum(map(bool, split_line(line, delimiter))) for line in lines]
    return width > 1 and widths == [width, width]
