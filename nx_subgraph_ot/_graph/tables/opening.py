"""Takes any kind of table apart into its columns."""

from __future__ import annotations

import collections
import difflib
import os
import reprlib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..._errors import Option, fault
from .parquet import read_parquet

#: A `pyarrow.ChunkedArray`, or a list where the values are Python objects.
Cells = Any

_EXTENSION = b"ARROW:extension:name"


class Table:
    def __init__(self, table: Any, role: str) -> None:
        """`role` is the argument that it came in: "edges" or "nodes"."""
        self.role = role
        columns = _columns(table, role)
        for name, count in collections.Counter(name for name, _ in columns).items():
            if count > 1:
                raise ValueError(f"the table of {role} has {count} columns named {name!r}; rename or drop one")
        if len({len(cells) for _, cells in columns}) > 1:
            lengths = ", ".join(f"{name!r} has {len(cells):,}" for name, cells in columns)
            raise ValueError(f"the columns of the table of {role} must be equally long, but {lengths}")
        self.columns: dict[Hashable, Cells] = dict(columns)

    def pop(self, name: Hashable, option: str) -> Cells:
        if not isinstance(name, Hashable):
            raise fault(TypeError, Option(option), f" must be the name of one column, not {name!r}")
        if name not in self.columns:
            texts = {str(each).casefold(): each for each in self.columns}
            near = difflib.get_close_matches(str(name).casefold(), texts, n=1)
            raise fault(
                ValueError,
                f"the table of {self.role} has no column {name!r}; its other columns are {list(self.columns)!r}. Pass ",
                Option(option, texts[near[0]]) if near else ["the right one as ", Option(option)],
            )
        return self.columns.pop(name)


def _columns(table: Any, role: str) -> list[tuple[Hashable, Cells]]:
    library = {kind.__module__.partition(".")[0] for kind in type(table).__mro__}
    if "pandas" in library and hasattr(table, "columns"):
        # A named index holds data, such as the ids after set_index("id").
        levels = [name for name in table.index.names if name is not None and name not in table.columns]
        columns = [(name, table.index.get_level_values(name)) for name in levels] + list(table.items())
        return [(name, _from_pandas(series)) for name, series in columns]
    if isinstance(table, Mapping):
        return [(name, _from_sequence(name, cells, role)) for name, cells in table.items()]
    if "polars" in library and hasattr(table, "lazy"):
        return [(series.name, _from_polars(series)) for series in table.lazy().collect().get_columns()]
    is_one_column = isinstance(table, pa.ChunkedArray) or library & {"pandas", "polars"}
    if isinstance(table, (str, os.PathLike)):
        arrow = read_parquet(os.fspath(table), role)
    elif hasattr(table, "__arrow_c_stream__") and not is_one_column:
        arrow = table if isinstance(table, pa.Table) else pa.table(table)
    else:
        raise TypeError(
            f"{role} must be a pandas, Polars or Arrow table, a dict of columns or the path of a Parquet file, "
            f"not {type(table).__name__}"
        )
    named = enumerate(arrow.column_names)
    return [(name, _from_arrow(arrow, at)) for at, name in named if not name.startswith("__index_level_")]


def _from_arrow(table: pa.Table, at: int) -> Cells:
    field = table.field(at)
    extension = getattr(field.type, "extension_name", "").encode() or (field.metadata or {}).get(_EXTENSION, b"")
    if extension.startswith(b"pandas."):  # Periods and intervals, which Arrow holds as bare numbers.
        return _from_pandas(table.select([at]).to_pandas().iloc[:, 0])
    return _chunked(table[at])


def _from_pandas(series: Any) -> Cells:
    from pandas.api.types import infer_dtype

    if series.dtype == object and infer_dtype(series) != "string":
        # Arrow would turn sets into lists, and refuse mixed types. pandas reads a list of texts as an array of objects.
        return [
            cell.tolist() if type(cell) is np.ndarray and cell.dtype == object else cell for cell in series.tolist()
        ]
    return _as_arrow(series)


def _as_arrow(cells: Any) -> Cells:
    try:
        array = pa.array(cells, from_pandas=True)
    except (pa.ArrowException, TypeError, UnicodeError):
        return list(cells)
    kind = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
    # pandas' periods and intervals would come back as the numbers that they are stored as.
    return list(cells) if isinstance(kind, pa.BaseExtensionType) else _chunked(array)


def _from_polars(series: Any) -> Cells:
    arrow_lacks_it = str(series.dtype) in ("Object", "Int128", "UInt128")
    return series.to_list() if arrow_lacks_it else _chunked(series.to_arrow())


def _from_sequence(name: Hashable, cells: Any, role: str) -> Cells:
    if isinstance(cells, (pa.Array, pa.ChunkedArray)):
        return _chunked(cells)
    if isinstance(cells, (str, bytes, Mapping, set, frozenset)) or not hasattr(cells, "__len__"):
        shown = reprlib.repr(cells)
        raise TypeError(f"column {name!r} of the table of {role} must be a list or an array, not {shown}")
    if getattr(getattr(cells, "dtype", None), "kind", "O") in "biufUmM" and cells.ndim == 1:
        return _as_arrow(cells)
    return list(cells)


def _chunked(array: Any) -> Cells:
    cells = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    kind = _without_views(cells.type)
    try:
        return cells if kind == cells.type else cells.cast(kind)
    except pa.ArrowNotImplementedError:
        return cells.to_pylist()


def _without_views(kind: pa.DataType) -> pa.DataType:
    """Polars hands text over as views, which most of Arrow's functions cannot take."""
    if pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary_view(kind):
        return pa.large_binary()
    if pa.types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, _without_views(kind.value_type), kind.ordered)
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_without_views(field.type)) for field in kind])
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        items = _without_views(kind.value_type)
        return kind if items == kind.value_type else pa.large_list(items)
    return kind
