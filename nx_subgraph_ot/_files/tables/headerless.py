"""Edge lists without a header. The first rows must show what each column means, or the caller must say.

ann bob 1.5       two ends and a weight
ann KNOWS bob     a triple, if the middle column has few values and the outer two share theirs
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from dataclasses import replace

from ..._errors import Message, Option
from ..draft import Attributes
from ..errors import BadContent, caution, keyword, line_at, shown
from ..scalars import ABSENT
from .headers import header_with_ends, position_of, read_header
from .rows import table_of
from .splitting import DELIMITERS, SPACES, Layout, Rows, lines_from, split_line
from .table import Column, Header, Subject, Table

MISSING_HEADER: dict[Subject, Message] = {
    "edges": [
        ["name two columns source and target, or name the ends with ", keyword("columns")],
        [" (a table of nodes goes in ", keyword("nodes"), ", beside a table of edges)"],
    ],
    "nodes": "name one column id",
}
DATA_LINE = re.compile(r'^(?![ \t]*+["]?[#%]|[ \t,;|"]*+$|sep=.$).+', re.MULTILINE)
NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
KONECT = re.compile(r"^% *(sym|asym|bip)\b", re.MULTILINE)
STATED_DIRECTION = re.compile(r"^[#%] *(un)?directed\b", re.MULTILINE | re.IGNORECASE)
WITH_DICT = re.compile(r"""\s*+[^\s,;|]++([\s,;|])\s*+[^\s,;|]++\1\s*+\{(?:\}|['"].*:.*\})\s*+""")
NUMPY_SCALAR = re.compile(r"(?<=[ \[(])np\.(?:float|u?int)[0-9]+\(([^()]*)\)")
TYPE_HEADINGS = ("type", "relation", "relationship", "rel", "predicate", "interaction", "label")
EDGE, WEIGHTED, TRIPLE = ("source", "target"), ("source", "target", "weight"), ("source", "type", "target")
SAMPLE_CHARACTERS = 2**18


def no_header(text: str, subject: Subject) -> BadContent:
    first = DATA_LINE.search(text) or re.search(r'[^\s,;|"].*', text)
    if not first:
        return BadContent("the table is empty", MISSING_HEADER[subject])
    cause = f"found no header for a table of {subject} in {shown(first[0])} or below"
    return BadContent(cause, MISSING_HEADER[subject], line_at(text, first.start()))


def ends_among(names: tuple[str, ...]) -> tuple[str, str]:
    """Return the ends among the names that a caller gives: a known pair, or else by their place."""
    if len(names) > 2 and (header := read_header(list(names), "edges", 0)):
        source, target = (header.position(role) for role in ("source", "target"))
        assert source is not None and target is not None
        return names[source], names[target]
    return (names[0], names[2]) if len(names) > 2 and names[1].lower() in TYPE_HEADINGS else (names[0], names[1])


def headerless_layout(text: str, names: tuple[str, ...]) -> Layout:
    first = DATA_LINE.search(text)
    if not first:
        raise no_header(text, "edges")
    line = line_at(text, first.start())
    comments = text[: first.start()]
    sample = text[first.start() : first.start() + SAMPLE_CHARACTERS]
    lines = DATA_LINE.findall(sample if len(sample) < SAMPLE_CHARACTERS else sample.rpartition("\n")[0]) or [""]
    with_dict = WITH_DICT.fullmatch(lines[0])
    delimiter = with_dict[1] if with_dict else _delimiter(lines)
    konect = KONECT.search(comments)
    if with_dict and len(names) <= 2:
        header = _header(names or EDGE, line)
        header.columns.append(Column("data", "", "dict"))
    else:
        rows = _sample_rows(lines, delimiter)
        if len(rows[0]) < 2:
            raise no_header(text, "edges")
        if names:
            _check_names(names, rows, line)
        elif not konect and _is_header(rows):
            raise no_header(text, "edges")
        guessed = (*WEIGHTED, "time")[: len(rows[0])] if konect else ()
        header = _header(names or guessed or _guessed_names(rows, delimiter, line), line)
    return Layout(_with_direction(header, comments, named=bool(names)), delimiter, first.start(), line, False)


def _delimiter(lines: list[str]) -> str:
    for delimiter in sorted(DELIMITERS, key=lambda mark: (mark != "\t", -lines[0].count(mark))):
        cells = split_line(lines[0].strip(), delimiter)
        is_usual = 2 * sum(delimiter in line for line in lines[:20]) > len(lines[:20])
        if len(cells) > 1 and is_usual and not re.match(r"[0-9]+ +[0-9]", cells[0]):
            return delimiter
    return SPACES


def _sample_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """Return the rows that are as wide as the first. The others are refused later, with their line."""
    rows = [[cell.strip() for cell in split_line(line, delimiter)] for line in lines]
    width = max((at + 1 for row in rows for at, cell in enumerate(row[: len(rows[0])]) if cell), default=0)
    return [row[:width] for row in rows if len(row) >= width]


def _header(names: tuple[str, ...], line: int) -> Header:
    header = header_with_ends(list(names), ends_among(names), line)
    assert header is not None
    # A caller's own names keep their letter case.
    columns = [replace(each, name=each.heading) if each.name and not each.kind else each for each in header.columns]
    return replace(header, columns=columns)


def _with_direction(header: Header, comments: str, *, named: bool) -> Header:
    konect = KONECT.search(comments)
    if konect and konect[1] == "bip":  # Both sides count from 1.
        sides = {"source": "left", "target": "right"}
        header = replace(header, columns=[replace(each, id_space=sides.get(each.role, "")) for each in header.columns])
    if konect:
        return replace(header, directed=konect[1] == "asym")
    if stated := STATED_DIRECTION.search(comments):
        return replace(header, directed=not stated[1])
    is_triple = header.position("target") == 2
    return header if named or is_triple else replace(header, directed=False, direction_is_assumed=True)


def _are_numbers(cells: Iterable[str]) -> bool:
    """Whether most are. A stray word among them is refused later, with its line."""
    present = [cell for cell in cells if cell and cell not in ABSENT and cell.lower() != "nan"]
    return 2 * sum(1 for cell in present if NUMBER.fullmatch(cell)) > len(present)


def _is_header(rows: list[list[str]]) -> bool:
    """Whether the first row has only words, and one of them stands above numbers."""
    first, *others = rows
    return not any(map(NUMBER.fullmatch, first)) and any(map(_are_numbers, zip(*others, strict=True)))


def _check_names(names: tuple[str, ...], rows: list[list[str]], line: int) -> None:
    first = rows[0]
    absent = [name for name in names if position_of(name, first) is None]
    has_header = len(absent) < len(names) or _is_header(rows) or _has_known_ends(first)
    if has_header or len(names) != len(first):
        headings = ", ".join(map(shown, first[:12])) + (", ..." if len(first) > 12 else "")
        raise BadContent(
            [Option("columns"), f" names {shown((absent or names)[0])}, and the first row has {headings}"],
            f"give the headings of the two ends, or {len(first)} names if the file has no header",
            line,
        )


def _has_known_ends(cells: list[str]) -> bool:
    try:
        return read_header(cells, "edges", 0) is not None
    except BadContent:
        return True


def _guessed_names(rows: list[list[str]], delimiter: str, line: int) -> tuple[str, ...]:
    first, *others = rows
    recurs = any(not set(first).isdisjoint(row) for row in others)
    is_lone_row = not others and delimiter in (SPACES, "\t")
    if _numbers_the_columns(rows) or not (recurs or is_lone_row or any(map(NUMBER.fullmatch, first))):
        cause = f"found no header for a table of edges: {shown(delimiter.join(first))} could be one, or an edge"
        way_out = ["name the two ends, or every column of a file without a header, with ", keyword("columns")]
        if delimiter != SPACES:
            raise BadContent(cause, way_out, line)
        caution(f"{cause}, and is read as an edge", way_out, line)
    if len(first) > 3:
        example = ",".join([*WEIGHTED, *(f"column{at + 1}" for at in range(3, min(len(first), 6)))])
        cause = f"found no header for a table of edges, and the meaning of its {len(first)} columns is open"
        raise BadContent(cause, ["name every column, as in ", Option("columns", example)], line)
    return EDGE if len(first) == 2 else _three_names(rows, line)


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """pandas heads columns that have no names 0, 1 and so on. That shows only above an end that is no number."""
    first, *others = rows
    is_count = first == [str(at) for at in range(len(first))]
    return is_count and bool(others) and any(not any(NUMBER.fullmatch(row[at]) for row in others) for at in (0, 1))


def _three_names(rows: list[list[str]], line: int) -> tuple[str, ...]:
    """Tell a weighted edge from a triple: ends share their values, and types are few."""
    left, middle, right = (set(column) for column in zip(*rows, strict=True))
    triple, weighted = (Option("columns", ",".join(names)) for names in (TRIPLE, WEIGHTED))
    say_which: Message = ["say which, as in ", weighted, " or ", triple]
    if _are_numbers(right) and _are_numbers(left) == _are_numbers(middle):
        if _are_numbers(middle) and all(map(str.isdigit, right)):
            cause = "three columns of integers are read as source, target and weight, but could be triples or times"
            caution(cause, say_which, line)
        elif not _are_numbers(middle) and not left & middle and len(middle) <= len(left) and len(middle) < len(rows):
            caution("the middle column is read as the target, but could be the type of triples", say_which, line)
        return WEIGHTED
    if not _are_numbers(middle):
        if len(left & right) > len(left & middle) or (not left & middle and len(middle) < len(right)):
            return TRIPLE
        if not left & middle and len(middle) == len(right) and not _are_numbers(right):
            if len(rows) > 1:
                caution("the middle column is read as the type", ["if it is an end, pass ", keyword("columns")], line)
            return TRIPLE
    type_last = Option("columns", "source,target,weight" if _are_numbers(right) else "source,target,type")
    cause = "the file has no header, and the middle one of its three columns could be an end or the type"
    raise BadContent(cause, ["pass ", type_last, " or ", triple], line)


def attributes_in(cell: str, line: int) -> Attributes:
    """Read the dict that `networkx.write_edgelist` puts after the ends."""
    try:
        attributes = {} if cell == "{}" else ast.literal_eval(NUMPY_SCALAR.sub(r"\1", cell) if "np." in cell else cell)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        attributes = None
    if not isinstance(attributes, dict):
        raise BadContent(f"{shown(cell)} is not a dict of plain values", "write it like {'weight': 2}", line)
    return {name: value for name, value in attributes.items() if value is not None}


def read_sif(text: str) -> Table:
    """Cytoscape's SIF: a node, a type, and any number of nodes. In a file with tabs, names may have spaces."""
    lone_nodes: list[str] = []
    delimiter = "\t" if re.search(r"\S *\t\s*?\S", text) else SPACES

    def rows() -> Rows:
        for line, content in enumerate(lines_from(text, 0), 1):
            cells = [cell.strip() for cell in split_line(content, delimiter) if cell.strip()]
            if not cells or content.lstrip().startswith("#"):
                continue
            if len(cells) == 2:
                raise BadContent("this line of the SIF file has a type but no second node", "add the node", line)
            lone_nodes.extend(cells if len(cells) == 1 else ())
            yield from ((line, [*cells[:2], target]) for target in cells[2:])

    header = _header(("source", "type:string", "target"), 1)
    return replace(table_of(rows(), Layout(header, delimiter, 0, 1, False)), lone_nodes=lone_nodes)
