"""Reads the numbers in a table's cells, with a decimal point or a decimal comma.

`1.234,5` can only be 1234.5. But `1.234` could be 1234 or a little over 1, so a table with decimal commas that has such
a cell is refused until `decimal` is given.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..._errors import Option
from ..errors import BadContent, shown

#: Swiss apostrophes and the spaces that spreadsheets put between thousands.
GROUP_MARKS = "'\u2019\xa0\u202f"
MINUS = "\u2212"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # A leading zero makes a code, such as 007, and four groups make an IP address.
    grouped = rf"(?!(?:[0-9]{{1,3}}\.){{3}}[0-9]{{3}}$)[1-9][0-9]{{0,2}}(?:[{other}{GROUP_MARKS}][0-9]{{3}}){{1,9}}"
    whole = rf"(?:0|[1-9][0-9]{{0,299}}|{grouped})"
    return re.compile(rf"[+{MINUS}-]?(?:{whole}(?:[{mark}][0-9]+)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?")


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
OTHER_MARK = {".": ",", ",": "."}
#: [0,5] and [0,5, 2], but not [1,2,3].
DOUBTFUL_VECTOR = re.compile(r"\[\s*-?[0-9]+,[0-9]+\s*\]|\[(?=.*[0-9],[0-9])(?=.*,\s)[0-9\s,-]++\]")
WAY_OUT = ["pass ", Option("decimal", "."), " or ", Option("decimal", ","), ", or end the column's name with :string"]


class Numerals:
    """Reads one table's numbers. Its decimal mark is stated, or shown by a cell, or the usual one for its delimiter."""

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None) -> None:
        self._stated = decimal is not None
        # Between commas, a quoted "1,2" is as likely to be two items as one number.
        shown_mark = "." if delimiter == "," else _first_clear_mark(cells)
        self._has_decimal_commas = (decimal or shown_mark) == ","
        self.mark = decimal or shown_mark or ("," if delimiter == ";" else ".")

    def check_vector(self, cell: str, line: int) -> None:
        if self._has_decimal_commas and DOUBTFUL_VECTOR.fullmatch(cell):
            way_out = "write it like [0.5, 2], with a space after each comma"
            raise BadContent(f"a comma in {shown(cell)} could mark decimals or separate numbers", way_out, line)

    def plain(self, cell: str, line: int) -> str | None:
        """Return a number as Python spells it, or None if the cell is not a number."""
        mark, other = self.mark, OTHER_MARK[self.mark]
        fits_other = other in cell and PATTERNS[other].fullmatch(cell)
        if not PATTERNS[mark].fullmatch(cell):
            if fits_other:
                raise BadContent(f"{shown(cell)} is not a number with the decimal mark {mark!r}", WAY_OUT, line)
            return None
        if fits_other and not self._stated:
            raise BadContent(f"the {other!r} in {shown(cell)} could mark decimals or thousands", WAY_OUT, line)
        if cell.isdigit():
            return cell
        return re.sub(f"[{other}{GROUP_MARKS}]", "", cell).replace(mark, ".").replace(MINUS, "-")


def _first_clear_mark(cells: Iterable[str]) -> str | None:
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
    return None
