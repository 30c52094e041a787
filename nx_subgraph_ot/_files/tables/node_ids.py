"""Finds the column of a node table that holds the ids which the edges use.

If the edges say `VIE,BUD` and the nodes `id,code` / `1,VIE` / `2,BUD`, that column is `code`, and not `id`.
"""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace

from ..errors import BadContent, caution, naming_file, shown
from .headers import header_with_id
from .opening import NamedTable
from .table import Table


def with_ids_in_use(tables: list[NamedTable], ends: Set[str]) -> list[NamedTable]:
    """The headings decide where they can. Other columns are tried only if that leaves an end without its node."""
    doubtful = next((named for named in tables if named.doubt), None)
    if not doubtful and (_hold(tables, ends) or any(named.table.header.from_database for named in tables)):
        return tables
    choices = [_best_columns(named, ends) for named in tables]
    if all(choices):
        changed = [
            NamedTable(named.name, _with_id(named, best[0])) for named, best in zip(tables, choices, strict=True)
        ]
        if _hold(changed, ends):
            for named, best in zip(tables, choices, strict=True):
                _check_choice(named, best)
            return changed
    if doubtful and doubtful.doubt:
        with naming_file(doubtful.name):
            raise doubtful.doubt
    return tables


def _hold(tables: list[NamedTable], ends: Set[str]) -> bool:
    return ends <= set().union(*(named.table.cells_of("id") for named in tables))


def _best_columns(named: NamedTable, ends: Set[str]) -> list[int]:
    """Return the positions of the columns that could be ids and name the most ends. Of equal columns, the first."""
    present = None if named.doubt else named.table.header.position("id")
    hits: dict[int, int] = {}
    seen = []
    for at, column in enumerate(named.table.cells):
        cells = [cell for cell in column if cell]
        # One row may be a total, with no id.
        could_be_ids = len(set(cells)) == len(cells) >= len(named.table.lines) - 1 and cells not in seen
        # A number above the ids is the first node of a table that has no header.
        is_headed = not named.table.header.columns[at].heading.isdigit()
        if at == present or (could_be_ids and is_headed and not named.table.header.from_database):
            hits[at] = len(ends & set(cells))
            seen.append(cells)
    most = max(hits.values(), default=0)
    if present is not None and hits[present] == most:
        return [present]
    return [at for at, count in hits.items() if count == most > 0]


def _with_id(named: NamedTable, position: int) -> Table:
    header = named.table.header
    if position == header.position("id"):
        return named.table
    with naming_file(named.name):
        headings = [column.heading for column in header.columns]
        return replace(named.table, header=header_with_id(headings, position, 0))


def _check_choice(named: NamedTable, best: list[int]) -> None:
    header = named.table.header
    headings = [shown(header.columns[at].heading) for at in best]
    passed_over = None if named.doubt or header.position("id") in best else header.heading("id")
    with naming_file(named.name):
        if len(best) > 1:
            raise BadContent(f"the edges could name nodes by {headings[0]} or by {headings[1]}", "name one column id")
        if passed_over and passed_over.lower() != "name":
            cause = f"the edges use {headings[0]}, so {shown(passed_over)} is read as an attribute"
            caution(cause, "if that is wrong, make the edges use the ids")
