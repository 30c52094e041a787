"""The fast path from large tables to an index: through Arrow, with no Python object for a row.

It takes only tables that it is sure to read as `read_graph` would. For any other, `read_index` returns None, and the
table is read row by row.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._graph.index import GraphIndex
from ..adjust import check_types_used
from ..content import File
from ..conventions import TYPE_NAMES
from ..draft import caution_about_opposites
from ..errors import BadContent, cautions_if_successful, naming_file
from ..formats import binary_format
from ..settings import Settings
from .assembly import DIRECTIONS
from .binary import parquet_header, parquet_table
from .clean_text import NeedsCarefulReader, check_no_total, clean_columns
from .table import Header, Subject

#: No heading has these names.
SOURCE, TARGET, ID = "\0source", "\0target", "\0id"


class _Columns(NamedTuple):
    header: Header
    by_role: dict[str, Any]
    attributes: dict[str, Any]


def read_index(file: File, node_files: Sequence[File], settings: Settings) -> GraphIndex | None:
    """Return None if a table needs the careful reader, which also words every refusal."""
    try:
        with cautions_if_successful():
            return _index(file, node_files, settings)
    except (NeedsCarefulReader, pa.ArrowInvalid):
        return None


def _index(file: File, node_files: Sequence[File], settings: Settings) -> GraphIndex:
    if len(node_files) > 1:
        raise NeedsCarefulReader
    edges = _columns(file, "edges", settings)
    nodes = _columns(node_files[0], "nodes", settings) if node_files else None
    if "type" not in edges.attributes and "type" not in edges.by_role and edges.attributes.keys() & TYPE_NAMES:
        raise NeedsCarefulReader
    directed = _take_direction(edges, settings)
    ids, sources, targets = _numbered(edges, nodes, in_order=bool(settings.id_attribute))
    check_no_total(ids)
    if _has_padding(ids):
        raise NeedsCarefulReader
    # An edge's id would be its key.
    if "id" in edges.by_role and _has_parallels(sources, targets, directed):
        raise NeedsCarefulReader
    node_attributes = _node_attributes(nodes, ids, settings)
    with naming_file(file.name):
        check_types_used(settings, {name.lower() for name in (*edges.attributes, *node_attributes)})
        if edges.header.direction_is_assumed and settings.directed is None and _has_opposites(sources, targets):
            caution_about_opposites()
    ends = {SOURCE: pa.DictionaryArray.from_arrays(sources, ids), TARGET: pa.DictionaryArray.from_arrays(targets, ids)}
    node_table = pa.table({ID: ids, **node_attributes}) if nodes or node_attributes else None
    edge_table = pa.table(ends | edges.attributes)
    return GraphIndex.from_tables(edge_table, node_table, source=SOURCE, target=TARGET, id=ID, directed=directed)


def _columns(file: File, subject: Subject, settings: Settings) -> _Columns:
    with naming_file(file.name):
        content = file.content()
        try:
            kind = binary_format(content)
            if kind == "workbook":
                raise NeedsCarefulReader
            if kind == "Parquet":
                header, arrays = _parquet_columns(content, subject, settings)
            else:
                header, arrays = clean_columns(content, file.suffix, subject, settings)
        except BadContent:
            raise NeedsCarefulReader from None
    if not len(arrays[0]) or any(column.id_space for column in header.columns):
        raise NeedsCarefulReader
    columns = list(zip(header.columns, arrays, strict=True))
    by_role = {str(column.role): array for column, array in columns}
    return _Columns(header, by_role, {column.name: array for column, array in columns if column.name})


def _parquet_columns(content: bytes, subject: Subject, settings: Settings) -> tuple[Header, list[Any]]:
    table = parquet_table(content)
    header = parquet_header(table, subject, settings.columns if subject == "edges" else ())
    if header is None or header.from_database:
        raise NeedsCarefulReader
    for column, array in zip(header.columns, table.columns, strict=True):
        if column.role in ("id", "source", "target"):
            is_plain = not array.null_count and (pa.types.is_integer(array.type) or _is_text(array))
        else:
            is_plain = bool(column.name) and not settings.type_of(column.name) and not pa.types.is_decimal(array.type)
        if not is_plain:
            raise NeedsCarefulReader
    return header, table.columns


def _is_text(array: Any) -> bool:
    return pa.types.is_string(array.type) or pa.types.is_large_string(array.type)


def _take_direction(edges: _Columns, settings: Settings) -> bool:
    directed = edges.header.directed
    types = edges.attributes.get("type")
    if types is not None:
        distinct = pc.unique(types)
        words = {word and str(word).lower() for word in distinct[:100].to_pylist()}
        if words - {None} <= DIRECTIONS.keys():
            if len(words) > 1 or None in words or (words == {"undirected"} and settings.directed):
                raise NeedsCarefulReader
            directed = DIRECTIONS[words.pop()]
            del edges.attributes["type"]
    return directed if settings.directed is None else settings.directed


def _numbered(edges: _Columns, nodes: _Columns | None, *, in_order: bool) -> tuple[Any, np.ndarray, np.ndarray]:
    """Return the ids as text, and the ends as positions among them.

    With `nodes` or `in_order` these are exactly the graph's nodes. Otherwise the index picks and orders them.
    """
    listed = [nodes.by_role["id"]] if nodes else []
    values, codes = _encoded([edges.by_role["source"], edges.by_role["target"], *listed])
    if not nodes and not in_order and len(values) < len(codes[0]) / 4:
        return values.cast(pa.string()), codes[0].astype(np.int32), codes[1].astype(np.int32)
    order = codes[2] if nodes else _in_order_of_appearance(codes[0], codes[1], len(values))
    position = np.full(len(values), -1, np.int32)
    position[order] = np.arange(len(order), dtype=np.int32)
    source_positions, target_positions = position[codes[0]], position[codes[1]]
    ids = values.take(order).cast(pa.string())
    has_repeats = np.count_nonzero(position >= 0) < len(order)
    if has_repeats or min(source_positions.min(), target_positions.min()) < 0:
        raise NeedsCarefulReader
    return ids, source_positions, target_positions


def _encoded(columns: list[Any]) -> tuple[Any, list[np.ndarray]]:
    """Return some values, and each column as positions among them."""
    if all(pa.types.is_signed_integer(column.type) for column in columns):
        numbers = [column.to_numpy() for column in columns]
        largest = max(int(each.max()) for each in numbers)
        if min(each.min() for each in numbers) >= 0 and largest < 4 * len(numbers[0]):  # No hashing is needed.
            return pa.array(np.arange(largest + 1)), numbers
    with ThreadPoolExecutor(len(columns)) as threads:
        apart = list(threads.map(_hashed, columns))
    values, together = _hashed(pa.chunked_array([own_values.cast(pa.string()) for own_values, _ in apart]))
    new_codes = np.split(together, np.cumsum([len(own_values) for own_values, _ in apart[:-1]]))
    return values, [new[codes] for new, (_, codes) in zip(new_codes, apart, strict=True)]


def _hashed(column: Any) -> tuple[Any, np.ndarray]:
    chunks = column.dictionary_encode().chunks  # They share one dictionary.
    return chunks[-1].dictionary, np.concatenate([chunk.indices.to_numpy() for chunk in chunks])


def _in_order_of_appearance(sources: np.ndarray, targets: np.ndarray, count: int) -> np.ndarray:
    never = 2 * len(sources)
    first = np.full(count, never, np.uint32)
    np.minimum.at(first, sources, np.arange(0, never, 2, dtype=np.uint32))
    np.minimum.at(first, targets, np.arange(1, never, 2, dtype=np.uint32))
    return np.argsort(first)[: np.count_nonzero(first < never)]


def _has_padding(ids: Any) -> bool:
    return pc.any(pc.or_(pc.equal(ids, ""), pc.not_equal(ids, pc.utf8_trim_whitespace(ids)))).as_py()


def _pairs(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return sources.astype(np.int64) << 32 | targets


def _has_parallels(sources: np.ndarray, targets: np.ndarray, directed: bool) -> bool:
    ends = (sources, targets) if directed else (np.minimum(sources, targets), np.maximum(sources, targets))
    return not np.diff(np.sort(_pairs(*ends))).all()


def _has_opposites(sources: np.ndarray, targets: np.ndarray) -> bool:
    rising = np.sort(_pairs(sources, targets)[sources < targets])
    falling = np.sort(_pairs(targets, sources)[sources > targets])
    return len(rising) > 0 and bool((rising.take(rising.searchsorted(falling), mode="clip") == falling).any())


def _node_attributes(nodes: _Columns | None, ids: Any, settings: Settings) -> dict[str, Any]:
    attributes = dict(nodes.attributes) if nodes else {}
    names = [settings.id_attribute] if settings.id_attribute else []
    if nodes and "name" in settings.wanted and nodes.header.heading("id").lower() == "name":
        names.append("name")
    if any(name in attributes or settings.type_of(name) not in (None, str) for name in names):
        raise NeedsCarefulReader
    return attributes | dict.fromkeys(names, ids)
