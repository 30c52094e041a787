"""Reads a table's header: which columns hold ids, ends and labels, and what the others are called.

In `From,To,Amount:float`, the first two columns are an edge's ends, and the third is an attribute with a declared type.
"""

from __future__ import annotations

import re
from dataclasses import replace

from ..draft import property_name
from ..errors import BadContent, keyword, shown
from ..scalars import TYPES
from .table import Column, Header, Role, Subject

DIRECTED_ENDS = [
    *[("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg")],
    *[("source", "destination"), ("origin", "destination"), ("start", "end"), ("head", "tail"), ("subject", "object")],
]
UNDIRECTED_ENDS = [("node1", "node2"), ("nodea", "nodeb"), ("id1", "id2"), ("vertex1", "vertex2"), ("u", "v")]
#: Undirected too, but tried only where a table has no other pair.
RARE_ENDS = [
    *[("officialsymbolinteractora", "officialsymbolinteractorb"), ("interactora", "interactorb")],
    *[("idinteractora", "idinteractorb"), ("id(s)interactora", "id(s)interactorb")],
    *[("protein1", "protein2"), ("proteina", "proteinb"), ("gene1", "gene2"), ("genea", "geneb")],
]
PLAIN_ENDS = ("source", "target")
#: Beside other ends, these are an edge's span of time.
SPANS = [("start", "end"), ("from", "to")]
#: Of several pairs, the lowest is tried as the ends, and then the leftmost.
CLAIM = {PLAIN_ENDS: -1, ("start", "end"): 1}
END_SUFFIXES = ("", "id", "node", "nodeid")
NODE_IDS = ("id", "nodeid", "node", "vertex", "name")
NEO4J_ROLES: dict[str, Role] = {
    "id": "id",
    "startid": "source",
    "endid": "target",
    "label": "labels",
    "type": "type",
    "ignore": "ignored",
}
GREMLIN_ROLES: dict[str, Role] = {"~id": "id", "~from": "source", "~to": "target", "~label": "labels"}
#: What follows a name's colon: a type or a role, then an id space, a list mark and options.
SUFFIX = re.compile(
    r"(?P<word>[A-Za-z_ ]++)(?:\((?P<space>[^()]*+)\))?\s*+(?P<list>\[\])?\s*+(?P<options>\{[^{}]*+\})?"
)
LDBC_END = re.compile(r"[A-Z]\w*\.id(\.1)?")
LABEL_OPTION = re.compile(r"\blabel\s*:\s*['\"]?([^,'\"}]+)")


def read_header(cells: list[str], subject: Subject, line: int) -> Header | None:
    """Return None unless these cells are the header of a table of `subject`."""
    columns = _columns(cells, subject)
    if subject == "edges" and _is_ldbc(columns):
        return _ldbc_header(columns, line)
    from_database = _is_from_database(columns)
    found = _with_ends(columns, line, UNDIRECTED_ENDS) if subject == "edges" else _with_id(columns)
    if found is not None:
        return _header(*found, subject, from_database, line)
    columns = _columns(_uncommented(cells), subject)
    found = _with_ends(columns, line, UNDIRECTED_ENDS + RARE_ENDS) if subject == "edges" else _with_id(columns)
    if found is None:
        return None
    header = _header(*found, subject, from_database, line)
    # STRING lists every pair both ways, and BioGRID as bait and prey.
    return replace(header, direction_is_assumed=not header.directed)


def _is_ldbc(columns: list[Column]) -> bool:
    """As in ``Person.id|Forum.id``, where no other heading names the ends."""
    spaces = [LDBC_END.fullmatch(column.heading) for column in columns[:2]]
    return len(spaces) == 2 and all(spaces) and _with_ends(columns, 0, UNDIRECTED_ENDS + RARE_ENDS) is None


def _ldbc_header(columns: list[Column], line: int) -> Header:
    roles: tuple[Role, Role] = ("source", "target")
    ends = [
        Column(x.heading, "", role, id_space=x.heading.partition(".")[0])
        for x, role in zip(columns, roles, strict=False)
    ]
    check_distinct(ends + columns[2:], line)
    return Header(ends + columns[2:], from_database=False)


def header_with_ends(cells: list[str], ends: tuple[str, str], line: int) -> Header | None:
    """Return None unless both `ends` are among these headings."""
    columns = _columns(_uncommented(cells), "edges")
    from_database = _is_from_database(columns)
    source, target = (position_of(end, cells) for end in ends)
    if source is None or target is None or source == target:
        return None
    names = [_bare(columns[at].name) for at in (source, target)]
    undirected = [[a + suffix, b + suffix] for a, b in UNDIRECTED_ENDS + RARE_ENDS for suffix in END_SUFFIXES]
    columns[source] = replace(columns[source], name="", role="source")
    columns[target] = replace(columns[target], name="", role="target")
    return _header(_with_role(columns, {"id": "id"}) or columns, names not in undirected, "edges", from_database, line)


def header_with_id(cells: list[str], position: int, line: int) -> Header:
    """Return the header of a plain table of nodes whose ids are at `position`."""
    columns = _columns(_uncommented(cells), "nodes")
    columns[position] = Column(columns[position].heading, "", "id")
    return _header(columns, True, "nodes", False, line)


def position_of(name: str, cells: list[str]) -> int | None:
    """Find a heading as it is written, or else in any letter case and spacing."""
    headings = [cell.strip() for cell in cells]
    if name in headings:
        return headings.index(name)
    wanted = _bare(name.lstrip("#%"))
    columns = _columns(_uncommented(cells), "edges")
    return next((at for at, column in enumerate(columns) if wanted and _bare(column.name) == wanted), None)


def _uncommented(cells: list[str]) -> list[str]:
    return [cell.lstrip("#% ") if at == 0 else cell for at, cell in enumerate(cells)]


def _columns(cells: list[str], subject: Subject) -> list[Column]:
    return _without_prefixed_ids([column_headed(" ".join(cell.split()), subject) for cell in cells], subject)


def _is_from_database(columns: list[Column]) -> bool:
    return any(column.role not in ("attribute", "ignored") for column in columns)


def _header(columns: list[Column], directed: bool, subject: Subject, from_database: bool, line: int) -> Header:
    in_capitals = _is_in_capitals(columns)
    columns = [_settled(column, subject, from_database, in_capitals, line) for column in columns]
    check_distinct(columns, line)
    return Header(columns, from_database, directed)


def _without_prefixed_ids(columns: list[Column], subject: Subject) -> list[Column]:
    """In a table that names its nodes or ends in the plain way, a heading like osm:id is an attribute."""
    reserved = [column for column in columns if column.role != "attribute"]
    prefixed = all(column.name and column.heading.endswith((":id", ":Id")) for column in reserved)
    if prefixed and (subject == "edges" or any(_bare(column.heading) == "id" for column in columns)):
        return [Column(column.heading, column.heading) if column in reserved else column for column in columns]
    return columns


def _is_in_capitals(columns: list[Column]) -> bool:
    """Tell a header that was typed in capitals from one whose only name is an abbreviation, as in URL:string."""
    named = [column for column in columns if column.name]
    if len(named) == 1:
        return named[0].role == "attribute" and "".join(column.heading for column in columns).isupper()
    return all(column.name.isupper() for column in named)


def column_headed(heading: str, subject: Subject) -> Column:
    if role := GREMLIN_ROLES.get(_bare(heading)):
        return Column(heading, "", "type" if role == "labels" and subject == "edges" else role)
    before_options, brace, options = heading.partition("{")
    name, colon, rest = before_options.rpartition(":")
    suffix = SUFFIX.fullmatch(rest + brace + options) if colon else None
    if suffix and (role := NEO4J_ROLES.get(_bare(suffix["word"]))):
        # In a name like rdf:type, the colon is only part of the name.
        if role in ("labels", "type") and name and not suffix["word"].isupper():
            return Column(heading, heading)
        label = LABEL_OPTION.search(suffix["options"] or "")
        stored_as = name.strip() if role == "id" else ""
        return Column(heading, stored_as, role, str, False, (suffix["space"] or "").strip(), label[1] if label else "")
    if suffix and (kind := TYPES.get(_bare(suffix["word"]))):
        return Column(heading, name.strip(), kind=kind, is_list=bool(suffix["list"]))
    return Column(heading, heading)


def _bare(name: str) -> str:
    return re.sub(r"^#\s|[\s_.-]", "", name).lower()


def _with_role(columns: list[Column], roles: dict[str, Role]) -> list[Column] | None:
    """Give each role to the attribute column of that name, or return None if one is absent."""
    names = [_bare(column.name) if column.role == "attribute" else None for column in columns]
    if not all(name in names for name in roles):
        return None
    return [
        Column(column.heading, "", roles[name]) if name in roles else column
        for column, name in zip(columns, names, strict=True)
    ]


def _with_ends(columns: list[Column], line: int, undirected: list[tuple[str, str]]) -> tuple[list[Column], bool] | None:
    if {"source", "target"} <= {column.role for column in columns}:
        return columns, True
    named = {_bare(column.name): column for column in columns if column.role == "attribute"}
    is_directed = {
        (source + suffix, target + suffix): (source, target) in DIRECTED_ENDS
        for source, target in DIRECTED_ENDS + undirected
        for suffix in END_SUFFIXES
        if source + suffix in named and target + suffix in named
    }
    pairs = [pair for pair in is_directed if not any(named[name].kind for name in pair)] or list(is_directed)
    if not pairs:
        return None
    ends, *others = sorted(pairs, key=lambda pair: (CLAIM.get(pair, 0), list(named).index(pair[0])))
    if rival := next((pair for pair in others if _rivals(pair, ends)), None):
        first, second = (" and ".join(shown(named[name].heading) for name in pair) for pair in (ends, rival))
        way_out = [
            "rename the pair that is not, or end its headings with a type, such as :string, or pass ",
            keyword("columns"),
        ]
        raise BadContent(f"the ends of an edge could be {first}, or {second}", way_out, line)
    found = _with_role(columns, {ends[0]: "source", ends[1]: "target"})
    assert found is not None
    return _with_role(found, {"id": "id"}) or found, is_directed[ends]


def _rivals(pair: tuple[str, str], ends: tuple[str, str]) -> bool:
    if ends == PLAIN_ENDS:  # Only ids beside them, as in source_id, leave a doubt.
        return all(map(str.startswith, pair, ends))
    return pair not in SPANS


def _with_id(columns: list[Column]) -> tuple[list[Column], bool] | None:
    if any(column.role == "id" for column in columns):
        return columns, True
    return next(((found, True) for name in NODE_IDS if (found := _with_role(columns, {name: "id"}))), None)


def _settled(column: Column, subject: Subject, from_database: bool, in_capitals: bool, line: int) -> Column:
    """Give a column its final name and type."""
    if column.role in (("source", "target", "type") if subject == "nodes" else ("labels",)):
        keep_apart = ["keep nodes and edges in separate tables, and pass the nodes as ", keyword("nodes")]
        raise BadContent(f"{shown(column.heading)} does not belong in a table of {subject}", keep_apart, line)
    if in_capitals or not (from_database or column.kind):
        column = replace(column, name=column.name.lower())
    if not from_database:
        return column
    if column.kind is None and ":" in column.name:
        way_out = "end it with :int, :float, :boolean or :string"
        raise BadContent(f"the column {shown(column.heading)} has an unknown type", way_out, line)
    name = property_name(column.name, "labels" if subject == "nodes" else "type")
    return replace(column, name=name, kind=column.kind or str)


def check_distinct(columns: list[Column], line: int) -> None:
    seen: dict[tuple[str, ...], Column] = {}
    for column in columns:
        claims = [("name", column.name)] if column.name else []
        if column.role in ("id", "source", "target", "type"):
            claims.append(("role", column.role))
        for claim in claims:
            if (first := seen.setdefault((column.owner, *claim), column)) is not column:
                cause = f"the columns {shown(first.heading)} and {shown(column.heading)} mean the same"
                raise BadContent(cause, "rename or remove one", line)
