"""`NodeTable` and `EdgeTable`: what a table is to the graph. They open it, be it a frame or any table file."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._errors import Option, fault
from ..._graph.spelling import did_you_mean
from ..draft import property_name
from .named_columns import read_columns

if TYPE_CHECKING:
    from ..._graph.tables.labelled import EdgeRows, Keys, NodeRows


@dataclass(frozen=True, eq=False)
class NodeTable:
    """A table with a row for each node of one label, for `GraphIndex.from_tables`. A node is named ``(label, id)``.

    Parameters
    ----------
    table : frame or path
        A pandas, Polars or Arrow table, a dict of columns, or a CSV, TSV, xlsx or Parquet file.
    label : str or list of str
        The nodes' labels. The first names them, and is the one that an `EdgeTable` refers to.
    id : str, default "id"
        The column that tells this label's nodes apart.
    columns : list of str, optional
        The columns that become attributes; by default all.
    """

    table: Any = field(repr=False)
    label: str | Sequence[str]
    _: KW_ONLY
    id: Hashable = "id"
    columns: Sequence[Hashable] | None = None

    def __post_init__(self) -> None:
        if not self._labels or not all(isinstance(each, str) and each for each in self._labels):
            raise fault(TypeError, Option("label"), f" must be a text or a list of texts, not {self.label!r}")
        _check_columns(self.columns)

    @property
    def _labels(self) -> tuple[str, ...]:
        return tuple(self.label) if isinstance(self.label, (list, tuple)) else (self.label,)  # type: ignore[return-value]

    def _rows(self) -> NodeRows:
        from ..._graph.tables.labelled import NodeRows

        opened = _opened(self.table, self._labels[0], [self.id])
        attributes = opened.attributes(self.columns, (), "labels")
        return NodeRows(opened.keys(self._labels[0], self.id), self._labels, attributes)


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """A table with a row for each edge of one type, for `GraphIndex.from_tables`. A row with a null key makes none.

    Parameters
    ----------
    table : frame or path
        As for `NodeTable`.
    type : str
    source, target : (str, str)
        The label of that end, and the column that holds its id.
    columns : list of str, optional
        The columns that become attributes. By default all others, or none if the table is a `NodeTable`'s too.
    """

    table: Any = field(repr=False)
    type: str
    _: KW_ONLY
    source: tuple[str, Hashable]
    target: tuple[str, Hashable]
    columns: Sequence[Hashable] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.type, str) or not self.type:
            raise fault(TypeError, Option("type"), f" must be a text such as 'PURCHASED', not {self.type!r}")
        for option, end in (("source", self.source), ("target", self.target)):
            if not (isinstance(end, (tuple, list)) and len(end) == 2 and isinstance(end[0], str)):
                wanted = " must be a label and a column, such as ('Customer', 'customerID')"
                raise fault(TypeError, Option(option), f"{wanted}, not {end!r}")
        _check_columns(self.columns)

    def _rows(self, nodes: Sequence[NodeTable]) -> EdgeRows:
        from ..._graph.tables.labelled import EdgeRows

        ends = [self.source[1], self.target[1]]
        opened = _opened(self.table, self.type, ends)
        is_of_nodes = any(_is_same(self.table, each.table) for each in nodes)
        attributes = opened.attributes(() if self.columns is None and is_of_nodes else self.columns, ends, "type")
        return EdgeRows(opened.keys(*self.source), opened.keys(*self.target), self.type, attributes)


def _check_columns(columns: Any) -> None:
    if columns is not None and not isinstance(columns, (list, tuple)):
        raise fault(TypeError, Option("columns"), f" must be a list of names, not {columns!r}")


def _is_path(table: Any) -> bool:
    return isinstance(table, (str, os.PathLike))


def _is_same(table: Any, other: Any) -> bool:
    return os.path.realpath(table) == os.path.realpath(other) if _is_path(table) and _is_path(other) else table is other


class _Opened(NamedTuple):
    name: str
    columns: dict[Any, Any]
    #: Of a text file: the key columns as they are written, and the attribute that each heading stands for.
    texts: dict[Any, list[str | None]] | None = None
    renamed: dict[Any, Any] | None = None

    def _found(self, column: Hashable) -> Any:
        column = (self.renamed or {}).get(column, column)
        if column not in self.columns:
            hint = (
                did_you_mean(str(column), list(map(str, self.columns))) or f"; its columns are {list(self.columns)!r}"
            )
            raise fault(ValueError, f"{self.name} has no column {column!r}", hint)
        return column

    def keys(self, label: str, column: Hashable) -> Keys:
        from ..._graph.tables.labelled import Keys

        title = f"column {column!r} of {self.name}"
        if self.texts is not None:
            return Keys(label, self.texts[column], title, may_be_numbers=True)
        return Keys(label, self.columns[self._found(column)], title)

    def attributes(self, chosen: Sequence[Hashable] | None, ends: Sequence[Hashable], reserved: str) -> dict[Any, Any]:
        if chosen is None:
            left_out = [(self.renamed or {}).get(end, end) for end in ends]
            chosen = [name for name in self.columns if name not in left_out]
        names = map(self._found, chosen)
        return {property_name(name, reserved) if isinstance(name, str) else name: self.columns[name] for name in names}


def _opened(table: Any, role: str, keys: list[Any]) -> _Opened:
    from ..._graph.tables.opening import Table

    if _is_path(table) and (found := read_columns(table, keys)) is not None:
        return _Opened(os.fspath(table), *found)
    return _Opened(os.fspath(table) if _is_path(table) else f"the table of {role}", Table(table, role).columns)
