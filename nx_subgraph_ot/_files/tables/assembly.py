"""Makes a draft of a table of edges and any tables of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from itertools import chain

from ..._errors import Option
from ..content import File
from ..draft import Attributes, Draft, Edges
from ..errors import BadContent, caution, keyword, line_at, naming_file, shown
from ..settings import Settings
from .cells import row_attributes, split_list
from .headerless import STATED_DIRECTION, attributes_in, read_sif
from .layout import edge_layout, header_layout, header_reader
from .neo4j_csv import is_query_result, labels_in, read_query_result, split_export
from .node_ids import with_ids_in_use
from .opening import NamedTable, binary_edges, node_table
from .rows import read_rows
from .splitting import Layout
from .table import Role, Table
from .totals import without_totals

#: What Gephi writes in an edge table's Type column.
DIRECTIONS = {"directed": True, "undirected": False}


def draft_from_text(text: str, file: File, node_files: Sequence[File], settings: Settings) -> Draft:
    is_sif = file.suffix == ".sif" and not settings.columns
    if (is_sif or is_query_result(text)) and not header_layout(text, "edges", header_reader("edges", settings.columns)):
        if not is_sif:
            return read_query_result(text)
        edges = read_sif(text)
    else:
        layout = edge_layout(text, settings.columns)
        check_stated_direction(text, layout, settings)
        edges = read_rows(text, layout)
    return _draft(NamedTable(file.name, edges), [node_table(each, settings) for each in node_files], settings)


def draft_from_binary(file: File, node_files: Sequence[File], settings: Settings) -> Draft:
    edges, own_nodes = binary_edges(file, settings, with_nodes=not node_files)
    return _draft(edges, own_nodes + [node_table(each, settings) for each in node_files], settings)


def draft_from_many(edges: list[NamedTable], nodes: list[NamedTable], settings: Settings) -> Draft:
    """For tables whose headers name their id spaces."""
    spaces = _id_spaces([each.table for each in edges], ("source", "target"))
    with_spaces = len(spaces | _id_spaces([each.table for each in nodes], ("id",))) > 1
    draft = Draft(True, True, is_checked=True)
    for name, table, _ in nodes:
        with naming_file(name):
            _add_nodes(draft, table, with_spaces, {}, settings)
    found = []
    for name, table, _ in edges:
        with naming_file(name):
            ends: dict[str, str] = {}
            draft.edges = _edges(table, with_spaces, ends, settings)
            if not nodes:
                draft.nodes |= {node: {"labels": set()} for node in ends}
            draft.check_ends("the nodes in this folder")
            found.append([getattr(draft.edges, each.name) for each in fields(Edges)])
    draft.edges = Edges(*(list(chain.from_iterable(columns)) for columns in zip(*found, strict=True)))
    return draft


def check_stated_direction(text: str, layout: Layout, settings: Settings) -> None:
    """SNAP heads its undirected graphs FromNodeId and ToNodeId too."""
    stated = STATED_DIRECTION.search(text, 0, layout.start)
    if stated and stated[1] and layout.header.directed and settings.directed is None:
        caution(
            "this comment calls the graph undirected, but its header names a direction, which is kept",
            ["pass ", Option("directed", False), " to ignore it"],
            line_at(text, stated.start()),
        )


def _draft(named: NamedTable, nodes: list[NamedTable], settings: Settings) -> Draft:
    with naming_file(named.name):
        edges, own_nodes = split_export(without_totals(named.table))
        nodes = nodes or ([NamedTable(named.name, own_nodes)] if own_nodes else [])
        from_database = any(table.header.from_database for table in [edges, *(each.table for each in nodes)])
        spaces = _id_spaces([edges], ("source", "target")) | _id_spaces([each.table for each in nodes], ("id",))
        with_spaces = len(spaces) > 1  # Only then can two nodes have the same id.

        header = edges.header
        draft = Draft(header.directed, from_database, direction_is_assumed=header.direction_is_assumed, is_checked=True)
        ends: dict[str, str] = {}
        draft.edges = _edges(edges, with_spaces, ends, settings)
        if header.from_database:
            draft.check_edge_ids()
        if nodes:
            _add_node_tables(draft, nodes, with_spaces, ends, settings)
        else:
            in_order = dict.fromkeys(chain(chain.from_iterable(draft.edges.ends()), edges.lone_nodes))
            draft.nodes = {node: {"labels": set()} if from_database else {} for node in in_order}
        if not draft.nodes:
            way_out = ["add edges, or pass a table of nodes as ", keyword("nodes")]
            raise BadContent("the table has a header but no rows", way_out)
    return draft


def _id_spaces(tables: list[Table], roles: tuple[Role, ...]) -> set[str]:
    columns = [(column, table.header) for table in tables for column in table.header.columns if column.role in roles]
    return {column.id_space for column, header in columns if header.from_database or column.id_space}


def _node_names(table: Table, role: Role, with_spaces: bool, shared: dict[str, str]) -> list[str]:
    """`shared` holds one text for each node, however many rows name it."""
    column = next(column for column in table.header.columns if column.role == role)
    prefix = f"{column.id_space}:" if with_spaces and column.id_space else ""
    cells = (prefix + cell for cell in table.cells_of(role)) if prefix else table.cells_of(role)
    names = [shared.setdefault(cell, cell) for cell in cells]
    if prefix in shared:
        line = table.lines[names.index(prefix)]
        raise BadContent(f"the cell under {shown(column.heading)} is empty", "name a node or remove the row", line)
    return names


def _edges(table: Table, with_spaces: bool, ends: dict[str, str], settings: Settings) -> Edges:
    header = table.header
    sources = _node_names(table, "source", with_spaces, ends)
    targets = _node_names(table, "target", with_spaces, ends)
    if header.position("dict") is not None:
        rows = list(map(attributes_in, table.cells_of("dict"), table.lines))
    else:
        rows = row_attributes(table, settings)
    if header.position("type") is not None:
        types: dict[str, str] = {}
        for at, cell in enumerate(table.cells_of("type")):
            if cell:
                rows[at] = {"type": types.setdefault(cell, cell), **rows[at]}
    has_type_column = not header.from_database and any(column.name == "type" for column in header.columns)
    directions: list[bool | None] = _take_directions(rows) if has_type_column else [None] * len(rows)
    return Edges(sources, targets, rows, table.lines, [key or None for key in table.cells_of("id")], directions)


def _take_directions(rows: list[Attributes]) -> list[bool | None]:
    if all(str(row["type"]).lower() in DIRECTIONS for row in rows if "type" in row):
        return [DIRECTIONS.get(row.pop("type", "").lower()) for row in rows]
    return [None] * len(rows)


def _add_node_tables(
    draft: Draft, tables: list[NamedTable], with_spaces: bool, ends: dict[str, str], settings: Settings
) -> None:
    if not any(named.table.lines for named in tables):
        with naming_file(tables[0].name):
            raise tables[0].doubt or BadContent("the table of nodes has a header but no rows", "list every node in it")
    tables = with_ids_in_use(tables, ends.keys())
    for name, table, _ in tables:
        with naming_file(name):
            _add_nodes(draft, without_totals(table, ends), with_spaces, dict(ends), settings)
    name, table, _ = tables[0]
    id_heading = table.header.heading("id")
    if id_heading.lower() == "name":
        draft.named_by = "name"
    if not ends.keys() <= draft.nodes.keys():
        draft.check_ends(f"the nodes under {shown(id_heading)} in {name}" if len(tables) == 1 else "the nodes")


def _add_nodes(draft: Draft, table: Table, with_spaces: bool, shared: dict[str, str], settings: Settings) -> None:
    columns = table.header.columns
    shared_labels = {column.label for column in columns if column.label}
    label_columns = [list(cells) for column, cells in zip(columns, table.cells, strict=True) if column.role == "labels"]
    split = labels_in if table.header.from_neo4j else split_list
    names = _node_names(table, "id", with_spaces, shared)
    for row, attributes in enumerate(row_attributes(table, settings)):
        if table.header.from_database:
            labels = shared_labels.union(*(split(cells[row]) for cells in label_columns))
            attributes = {"labels": labels, **attributes}
        if not (table.header.from_neo4j and draft.nodes.get(names[row]) == attributes):  # APOC repeats nodes.
            draft.add_node(names[row], attributes, table.lines[row])
