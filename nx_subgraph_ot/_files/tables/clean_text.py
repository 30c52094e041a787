"""Parses delimited text with Arrow, where that is sure to give what the careful reader gives.

The careful reader takes the first rows and so tells each column's kind. One regular expression then checks that the
whole file holds only cells which both readers take alike. Anything else, such as `1,5` among numbers,
raises `NeedsCarefulReader`.
"""

from __future__ import annotations

import re
from codecs import BOM_UTF8
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ..decoding import read_text
from ..formats import text_format
from ..scalars import ABSENT
from ..settings import Settings
from .assembly import check_stated_direction
from .cells import NOT_A_NUMBER, PLAIN_INTEGER, attribute_columns, column_values, numerals_of
from .layout import edge_layout, node_layout
from .numerals import Numerals
from .rows import read_rows
from .splitting import SPACES, Layout
from .table import Cells, Column, Header, Subject, Table
from .totals import TOTAL_WORDS

HEAD_BYTES = 2**19
NO_VALUE = ["", *ABSENT, *NOT_A_NUMBER]
TRUE, FALSE = ["true", "True", "TRUE"], ["false", "False", "FALSE"]
CODED_TEXT = pa.dictionary(pa.int32(), pa.string())
NATURAL = "0|[1-9][0-9]{0,17}"
#: Whole numbers that a float holds exactly.
SHORT_INTEGER = "-?(?:0|[1-9][0-9]{0,14})"
MAYBE_NOT_TEXT = r"^[0-9+.,'eE\x{2019}\x{a0}\x{202f}\x{2212}-]+$|^[\[{]|^(?i:true|false|nan)$"


class NeedsCarefulReader(Exception):
    """The table needs the careful reader."""


class _Plan(NamedTuple):
    type: Any
    #: What a cell may be, in RE2's syntax.
    pattern: str


def clean_columns(content: bytes, suffix: str, subject: Subject, settings: Settings) -> tuple[Header, list[Any]]:
    """Return the header and an Arrow array for each column. Ids are text, or integers that are written plainly."""
    layout, sample = _sample(content, suffix, subject, settings)
    columns = attribute_columns(sample, settings)
    numerals = numerals_of(sample, columns, settings)
    typed = {column.name: column for column, _ in columns}
    kinds = {column.name: _kind(column, cells, sample, numerals) for column, cells in columns}
    notation = layout.delimiter, numerals.mark
    body = pa.py_buffer(content).slice(_start_of_line(content, layout.line))
    if body[:3].to_pybytes() == BOM_UTF8:  # Arrow would drop it from the first cell.
        raise NeedsCarefulReader
    # Fractions, or ids with letters, may first come below the sample.
    for trusts_integers in (True, False):
        plans = [
            _plan(typed.get(column.name, column), cells, kinds.get(column.name), notation, trusts_integers)
            for column, cells in zip(sample.header.columns, sample.cells, strict=True)
        ]
        if arrays := _parsed_if_clean(body, plans, sample.header, notation):
            break
    else:
        raise NeedsCarefulReader
    for at, column in enumerate(sample.header.columns):
        if kinds.get(column.name) is str and column.role == "attribute":
            arrays[at] = _texts(arrays[at], typed[column.name], numerals)
    if plans[0].type == CODED_TEXT:
        check_no_total(arrays[0].dictionary)  # The ids are searched later, when they are distinct.
    return sample.header, arrays


def _sample(content: bytes, suffix: str, subject: Subject, settings: Settings) -> tuple[Layout, Table]:
    head = content if len(content) <= HEAD_BYTES else content[: content.rfind(b"\n", 0, HEAD_BYTES) + 1]
    if settings.encoding not in (None, "utf-8", "utf8", "UTF-8") or re.search(rb"\0|\r(?!\n)|\A[\xfe\xff]", head):
        raise NeedsCarefulReader
    text = read_text(head, "utf-8")
    if text_format(text, suffix) != "table":
        raise NeedsCarefulReader
    layout = edge_layout(text, settings.columns) if subject == "edges" else node_layout(text)
    if layout is None or layout.header.from_database or layout.header.position("dict") is not None:
        raise NeedsCarefulReader
    if subject == "edges":
        check_stated_direction(text, layout, settings)
    return layout, read_rows(text, layout)


def _start_of_line(content: bytes, line: int) -> int:
    start = len(BOM_UTF8) if content.startswith(BOM_UTF8) else 0
    for _ in range(line - 1):
        start = content.find(b"\n", start) + 1 or len(content)
    return start


def _kind(column: Column, cells: Cells, sample: Table, numerals: Numerals) -> type:
    found = {type(value) for value in column_values(column, cells, sample.lines, numerals)} - {type(None)}
    if column.is_list or found & {list, set}:
        raise NeedsCarefulReader
    return column.kind or next((kind for kind in (float, int, bool) if kind in found), str)


def _plan(column: Column, cells: Cells, kind: type | None, notation: tuple[str, str], trusts_integers: bool) -> _Plan:
    delimiter, mark = notation
    quote = "" if delimiter == SPACES else '"'

    def quotable(pattern: str) -> str:
        return f"{pattern}|{quote}(?:{pattern}){quote}"

    if column.role == "attribute" and not column.name:  # Row numbers.
        return _Plan(pa.int64(), quotable("[0-9]{1,18}"))
    if kind is None:
        if trusts_integers and all(re.fullmatch(NATURAL, cell) for cell in cells):
            return _Plan(pa.int64(), quotable(NATURAL))
        return _Plan(pa.string(), _trimmed_text(delimiter))
    if kind is str:
        inside = rf"[^\x00-\x1f{delimiter}]"
        padded = rf' *(?:[^\x00-\x20"{delimiter}]{inside}*)?|"(?:[^\x00-\x1f"]|"")*"'
        return _Plan(CODED_TEXT, _trimmed_text(delimiter) if delimiter == SPACES else padded)
    blanks = [word for word in NO_VALUE if (word or quote) and not (kind is bool and word in NOT_A_NUMBER)]
    no_value = "|".join(map(re.escape, blanks))
    if kind is bool:
        return _Plan(pa.bool_(), quotable("|".join([*TRUE, *FALSE, no_value])))
    if kind is int and (trusts_integers or column.kind is int):
        return _Plan(pa.int64(), quotable(f"{PLAIN_INTEGER}|{no_value}"))
    if mark == delimiter:
        raise NeedsCarefulReader
    return _Plan(pa.float64(), quotable(rf"{SHORT_INTEGER}(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]{{1,2}})?|{no_value}"))


def _trimmed_text(delimiter: str) -> str:
    blank = r"\x00-\x1f\pZ\x{85}"
    if delimiter == SPACES:
        return rf'[^{blank}"#]+'
    outer, inner = rf'[^{blank}"{delimiter}]', rf"[^\x00-\x1f{delimiter}]"
    quoted_outer, quoted_inner = rf'(?:[^{blank}"]|"")', r'(?:[^\x00-\x1f"]|"")'
    return f'{outer}(?:{inner}*{outer})?|"{quoted_outer}(?:{quoted_inner}*{quoted_outer})?"'


def _parsed_if_clean(body: Any, plans: list[_Plan], header: Header, notation: tuple[str, str]) -> list[Any] | None:
    """The check runs beside the parser, since it uses one core."""
    delimiter, mark = notation
    with ThreadPoolExecutor(1) as thread:
        is_clean = thread.submit(_is_clean, body, plans, header, delimiter)
        try:
            arrays = _parsed(body, plans, delimiter, mark)
        except pa.ArrowInvalid:
            return None
        return arrays if is_clean.result() else None


def _is_clean(body: Any, plans: list[_Plan], header: Header, delimiter: str) -> bool:
    row = re.escape(delimiter).join(f"(?:{plan.pattern})" for plan in plans)
    if not _holds(body, rf"\A(?:(?:{row})?\r?\n)*(?:{row})?\z"):
        return False
    return plans[0].type not in (pa.string(), CODED_TEXT) or not _holds(body, _comment_or_header(header, delimiter))


def _comment_or_header(header: Header, delimiter: str) -> str:
    headings = f'[ "]*[{delimiter}][ "]*'.join(re.escape(column.heading) for column in header.columns[:2])
    return rf'(?m)^(?: *[#%]|[ "]*{headings})'


def _holds(body: Any, pattern: str) -> bool:
    offsets = pa.array([0, body.size], pa.int64()).buffers()[1]
    whole = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, body])
    return pc.match_substring_regex(whole, pattern)[0].as_py()


def _parsed(body: Any, plans: list[_Plan], delimiter: str, mark: str) -> list[Any]:
    types = {str(at): plan.type for at, plan in enumerate(plans)}
    return csv.read_csv(
        pa.BufferReader(body),
        csv.ReadOptions(column_names=list(types)),
        csv.ParseOptions(delimiter=delimiter),
        csv.ConvertOptions(
            column_types=types, null_values=NO_VALUE, true_values=TRUE, false_values=FALSE, decimal_point=mark
        ),
    ).columns


def check_no_total(texts: Any) -> None:
    if pc.any(pc.match_substring_regex(texts, rf"^\s*(?i:{TOTAL_WORDS}) ?:?\s*$")).as_py():
        raise NeedsCarefulReader


def _texts(array: Any, column: Column, numerals: Numerals) -> Any:
    """Return a column of text with its blanks as nulls, if no cell of it is another kind of value."""
    encoded = array.unify_dictionaries().combine_chunks()
    distinct = pc.utf8_trim_whitespace(encoded.dictionary)
    doubtful = distinct.filter(pc.match_substring_regex(distinct, MAYBE_NOT_TEXT)).to_pylist()
    if column.kind is None and doubtful:
        cells = Cells()
        cells.add(doubtful)
        if column_values(column, cells, [0] * len(doubtful), numerals) != doubtful:
            raise NeedsCarefulReader
    if distinct.equals(encoded.dictionary) and not pc.any(pc.equal(distinct, "")).as_py():
        return encoded
    present = pc.if_else(pc.equal(distinct, ""), None, distinct).dictionary_encode()
    return present.take(encoded.indices)
