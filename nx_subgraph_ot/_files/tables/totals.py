"""Leaves out, with a warning, the rows in which a spreadsheet sums up a table.

`Total,,1250` is no edge. `Total,Shell,3` is one, since it has a word besides "Total".
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container

from ..errors import caution, shown
from ..scalars import ABSENT
from .table import SEPARATOR, Table

#: Perhaps with a count, as in Total (12 rows).
TOTAL_WORDS = (
    r"(?:(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt(?:ergebnis|summe)?|totaal|totale|total g.n.ral|average)"
    r"(?: \((?:n ?= ?)?[0-9][0-9a-z ,.]*\))?"
)
TOTAL = re.compile(rf"(?:{TOTAL_WORDS}) ?:?", re.IGNORECASE)
TOTAL_CELL = re.compile(rf"\x00(?=[agstAGST])(?i:{TOTAL_WORDS}) ?:?(?=\x00)")
FIGURE = re.compile(r"[\d\s.,'%$€£eE+-]*|=.*")


def without_totals(table: Table, ends: Container[str] = ()) -> Table:
    """A total has its word and otherwise only figures, and names no node that any edge has.

    `ends` are the nodes in use, for a table of nodes.
    """
    roles = [column.role for column in table.header.columns]
    naming = [at for at, role in enumerate(roles) if role in ("source", "target")] or [roles.index("id")]
    if table.header.from_database or len(table.lines) < 2:
        return table
    blocks = (block for at in {0, *naming} for block in table.cells[at].blocks)
    if not any(TOTAL_CELL.search(f"{SEPARATOR}{block}{SEPARATOR}") for block in blocks):
        return table
    uses = Counter(cell for at in naming for cell in table.cells[at])
    kept = []
    for line, *row in zip(table.lines, *table.cells, strict=True):
        word = next(filter(None, row), "")
        names = [row[at] for at in naming]
        is_total = False
        if TOTAL.fullmatch(word):
            in_use = {name for name in names if name in ends or uses[name] > names.count(name)} if all(names) else set()
            is_total = not in_use and all(FIGURE.fullmatch(cell) or cell == word or cell in ABSENT for cell in row)
            if is_total:
                caution(f"the row {shown(word)} is taken for a total, and left out", "rename it if it is a node", line)
            elif word in names and word not in in_use and line == table.lines[-1] and all(names):
                caution(f"the row {shown(word)} could be a total, and is read like the others", "remove it if so", line)
        kept.append(not is_total)
    return table.where(kept)
