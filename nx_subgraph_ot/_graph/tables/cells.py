"""Converts the columns of a data frame or an Arrow table to a source's columns."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._errors import fault
from ..columns import Column, Objects
from ..columns.packed import Numbers, Picked, Texts, ZonedTimes, spread_out
from ..columns.packing import packed, packed_column
from ..columns.records import Columns
from .opening import Cells

_ITEM_END = "\x1f"


def attribute_columns(
    table: dict[Hashable, Cells], length: int, rows: np.ndarray | None, ready: dict[Any, Any] | None = None
) -> Columns:
    """Element `i` gets row `rows[i]`. Without `rows` it gets row `i`, and nothing if the table ends before that."""
    columns = dict(ready or {})
    for name, cells in table.items():
        try:
            columns[name] = _column(cells, length, rows)
        except (OverflowError, pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            message = f"column {name!r} has a value that Python cannot hold ({error}); convert it, or make it null"
            raise fault(ValueError, message, attribute=name) from None
    return Columns(length, {name: column for name, column in columns.items() if column is not None})


def _column(cells: Cells, length: int, rows: np.ndarray | None) -> Column | None:
    if isinstance(cells, list):
        values = cells if rows is None else Objects(cells).values(rows)
        return packed_column(length, np.arange(len(values)), values)
    is_coded = pa.types.is_dictionary(cells.type) and is_text(cells.type.value_type) and cells.num_chunks == 1
    cells = cells if is_coded else plain(cells)
    if is_coded or is_text(cells.type):
        codes, texts = _recoded(cells.chunk(0)) if is_coded else encoded(cells)
        if len(texts) == 0:
            return None
        codes = np.pad(codes, (0, length - len(codes)), constant_values=-1) if rows is None else codes[rows]
        return Picked(codes, text_column(texts), distinct=True)
    if rows is not None:
        cells = cells.take(rows)
    absent = pc.is_null(cells, nan_is_null=True)
    if pc.all(absent, min_count=0).as_py():
        return None
    if len(cells) == length and not pc.any(absent).as_py():
        return full_column(cells)
    present = pc.invert(absent)
    return spread_out(length, np.flatnonzero(present.to_numpy()), full_column(cells.filter(present)))


def plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Undo the encodings that do not change a value."""
    if pa.types.is_dictionary(cells.type):
        return plain(pa.chunked_array([chunk.dictionary_decode() for chunk in cells.chunks], cells.type.value_type))
    if pa.types.is_run_end_encoded(cells.type):
        return plain(pc.run_end_decode(cells))
    if pa.types.is_string(cells.type):
        return cells.cast(pa.large_string())
    if pa.types.is_float16(cells.type):
        return pa.chunked_array([cells.to_numpy().astype(np.float32)])
    return cells


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_large_string(kind) or pa.types.is_string(kind))


def encoded(cells: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """Return each row's code, with -1 for a null, and the distinct values."""
    chunks = cells.dictionary_encode().chunks
    if not chunks:
        return np.zeros(0, np.int32), pa.array([], cells.type)
    # Chunks that are encoded together share one dictionary.
    return np.concatenate([chunk.indices.fill_null(-1).to_numpy() for chunk in chunks]), chunks[-1].dictionary


def _recoded(cells: pa.DictionaryArray) -> tuple[np.ndarray, pa.Array]:
    """As `encoded`, but it hashes only the dictionary, which may have repeats, nulls and unused texts."""
    indices = cells.indices.cast(pa.int32()).fill_null(-1).to_numpy()
    is_used = np.zeros(len(cells.dictionary) + 1, bool)
    is_used[indices] = True
    used = np.flatnonzero(is_used[:-1])
    codes_of_used, texts = encoded(pa.chunked_array([cells.dictionary.take(used).cast(pa.large_string())]))
    codes = np.full(len(is_used), -1, np.int32)
    codes[used] = codes_of_used
    return codes[indices], texts


def text_column(texts: pa.Array) -> Texts:
    _, offsets, data = texts.buffers()
    starts = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    return Texts(starts - starts[0], np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]].copy())


def full_column(cells: pa.ChunkedArray) -> Column:
    """Copy cells without nulls. Times come back as the standard library's, where that loses nothing."""
    kind = cells.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return Numbers(np.array(cells.to_numpy()))
    column = None
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind) or pa.types.is_duration(kind):
        column = _times(cells)
    elif pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        column = _lists(cells)
    return packed(cells.to_pylist()) if column is None else column


def _times(cells: pa.ChunkedArray) -> Column | None:
    kind = cells.type
    array = cells.to_numpy()
    unit = "datetime64[D]" if pa.types.is_date(kind) else f"{array.dtype.name.partition('[')[0]}[us]"
    coarse = array.astype(unit)
    extremes: list[Any] = [coarse.min().item(), coarse.max().item()]
    if (coarse != array).any() or any(isinstance(extreme, int) for extreme in extremes):
        return None  # Finer than Python's times, or beyond their range.
    zone = getattr(kind, "tz", None)
    if zone is None:
        return Numbers(coarse)
    try:
        ZonedTimes(np.array([coarse.min(), coarse.max()]), zone).values()
    except (OverflowError, LookupError):  # Python lacks the zone, or a time would leave its range there.
        zone = "UTC"
    return ZonedTimes(coarse, zone)


def _lists(cells: pa.ChunkedArray) -> Column | None:
    """Vectors become a matrix. Lists of text, such as labels, are converted once for each distinct list."""
    items = plain(pc.list_flatten(cells))
    lengths = pc.list_value_length(cells).to_numpy()
    if items.null_count or len(items) == 0:
        return None
    if (pa.types.is_integer(items.type) or pa.types.is_floating(items.type)) and lengths.min() == lengths.max():
        return Numbers(np.array(items.to_numpy()).reshape(len(cells), -1))
    if not is_text(items.type) or pc.any(pc.match_substring(items, _ITEM_END)).as_py():
        return None
    large = pa.large_string()
    ended = pc.binary_join_element_wise(items, pa.scalar(_ITEM_END, large), pa.scalar("", large)).combine_chunks()
    lists = pa.LargeListArray.from_arrays(np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]), ended)
    codes, joined = encoded(pa.chunked_array([pc.binary_join(lists, pa.scalar("", large))]))
    return Picked(codes, Objects([text.split(_ITEM_END)[:-1] for text in joined.to_pylist()]), distinct=True)
