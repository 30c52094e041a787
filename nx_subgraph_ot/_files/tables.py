"""A table of edges, with any tables of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from .cells import row_attributes, split_list
from .decoding import read_text
from .draft import Attributes, Draft, Edge
from .errors import BadContent, blaming, shown
from .headers import Role
from .rows import Table, read_table

#: What Gephi writes in an edge table's Type column.
DIRECTIONS = {"directed": True, "undirected": False}


def read_tables(text: str, node_paths: Sequence[Path], encoding: str | None, decimal: str | None) -> Draft:
    edges = read_table(text, "edges")
    node_tables = []
    for path in node_paths:
        with blaming(path):
            node_tables.append(read_table(read_text(path, encoding), "nodes"))
    from_database = any(table.header.from_database for table in [edges, *node_tables])
    spaces = _id_spaces([edges], ("source", "target")) | _id_spaces(node_tables, ("id",))
    with_spaces = len(spaces) > 1  # Only then can two nodes have the same id.

    draft = Draft(edges.header.directed, multigraph=from_database)
    for path, table in zip(node_paths, node_tables, strict=True):
        with blaming(path):
            _add_nodes(draft, table, with_spaces, decimal)
    _add_edges(draft, edges, with_spaces, decimal)
    if not node_tables:
        for edge in draft.edges:
            for end in (edge.source, edge.target):
                if end not in draft.nodes:
                    draft.nodes[end] = {"labels": set()} if from_database else {}
    if not draft.nodes:
        raise BadContent("the table has a header but no rows", "add edges, or pass a table of nodes as nodes=")
    return draft


def _id_spaces(tables: list[Table], roles: tuple[Role, ...]) -> set[str]:
    headers = [table.header for table in tables if table.header.from_database]
    return {column.id_space for header in headers for column in header.columns if column.role in roles}


def _cells(table: Table, role: Role) -> list[str]:
    position = table.header.position(role)
    return [""] * len(table.lines) if position is None else table.cells[position]


def _node_names(table: Table, role: Role, with_spaces: bool) -> list[str]:
    column = next(column for column in table.header.columns if column.role == role)
    cells = _cells(table, role)
    if "" in cells:
        line = table.lines[cells.index("")]
        raise BadContent(f"the cell under {shown(column.heading)} is empty", "name a node or remove the row", line)
    return [f"{column.id_space}:{cell}" for cell in cells] if with_spaces and column.id_space else cells


def _add_nodes(draft: Draft, table: Table, with_spaces: bool, decimal: str | None) -> None:
    columns = table.header.columns
    shared_labels = {column.label for column in columns if column.label}
    label_columns = [cells for column, cells in zip(columns, table.cells, strict=True) if column.role == "labels"]
    names = _node_names(table, "id", with_spaces)
    for row, attributes in enumerate(row_attributes(table, decimal)):
        if table.header.from_database:
            labels = shared_labels.union(*(split_list(cells[row]) for cells in label_columns))
            attributes = {"labels": labels, **attributes}
        draft.add_node(names[row], attributes, table.lines[row])


def _add_edges(draft: Draft, table: Table, with_spaces: bool, decimal: str | None) -> None:
    sources, targets = _node_names(table, "source", with_spaces), _node_names(table, "target", with_spaces)
    rows = row_attributes(table, decimal)
    directions = [None] * len(rows) if table.header.from_database else _take_directions(rows)
    for source, target, attributes, line, key, edge_type, directed in zip(
        sources, targets, rows, table.lines, _cells(table, "id"), _cells(table, "type"), directions, strict=True
    ):
        if edge_type:
            attributes = {"type": edge_type, **attributes}
        draft.edges.append(Edge(source, target, attributes, line, key or None, directed))
    if table.header.from_database:
        draft.check_edge_ids()


def _take_directions(rows: list[Attributes]) -> Sequence[bool | None]:
    if all(str(row["type"]).lower() in DIRECTIONS for row in rows if "type" in row):
        return [DIRECTIONS.get(row.pop("type", "").lower()) for row in rows]
    return [None] * len(rows)
