"""Gives every node id a position: in the order of the node table, then of first appearance among the edges.

With the node table [bob] and the one edge ann -> bob, bob is 0, ann is 1, and the edge is 1 -> 0.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Hashable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._errors import warn
from ..columns import Objects, numbered, without_blanks
from ..columns.packed import Numbers
from ..source.names import Names
from .cells import encoded, is_text, plain, text_column
from .opening import Cells

#: Rows handled together: they stay in the processor's cache, and Ctrl-C is seen in between.
_ROWS_AT_ONCE = 1 << 18
#: Whole numbers index an array directly if their range is at most so many times their count.
_DENSE = 2


class Ids(NamedTuple):
    """One column of node ids."""

    cells: Cells
    #: As in "column 'source' of the edges".
    title: str


class Numbering(NamedTuple):
    names: Names | list[Hashable]
    tails: np.ndarray
    heads: np.ndarray


def number_nodes(sources: Ids, targets: Ids, listed: Ids | None) -> Numbering:
    columns = [_checked(ids) for ids in (sources, targets, listed) if ids is not None]
    codes, count, names_of = coded(alike(columns))
    tails, heads = codes[:2]
    own = codes[2] if listed is not None else tails[:0]

    never = len(own) + 2 * len(tails)
    dtype: Any = np.int32 if never < 2**31 else np.int64
    firsts = np.full(count, never, dtype)
    np.minimum.at(firsts, own, np.arange(len(own), dtype=dtype))
    repeats = np.flatnonzero(firsts[own] != np.arange(len(own)))
    if listed is not None and len(repeats):
        code = own[repeats[:1]]
        raise ValueError(
            f"{listed.title} has {names_of(code)[0]!r} in rows {firsts[code[0]]:,} and {repeats[0]:,} "
            "(counted from 0); each node needs one row"
        )
    for first in range(0, len(tails), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        turns = len(own) + 2 * np.arange(first, first + len(tails[rows]), dtype=dtype)
        np.minimum.at(firsts, tails[rows], turns)
        np.minimum.at(firsts, heads[rows], turns + 1)
    used = np.flatnonzero(firsts < never)
    used = used[np.argsort(firsts[used])]
    positions = np.empty(count, np.int32)
    positions[used] = np.arange(len(used))
    return Numbering(names_of(used), positions[tails], positions[heads])


def _checked(ids: Ids) -> Ids:
    cells = ids.cells
    if isinstance(cells, list):
        absent = ~Objects(without_blanks(cells)).present()
    else:
        cells = cells if _is_coded_text(cells) else plain(cells)
        may_lack = cells.null_count or pa.types.is_floating(cells.type)
        absent = pc.is_null(cells, nan_is_null=True).to_numpy() if may_lack else np.zeros(0, bool)
    if absent.any():
        raise ValueError(
            f"{ids.title} is null in row {int(absent.argmax()):,} (counted from 0), and in {int(absent.sum()):,} "
            "in all; every row needs a node there, so drop those rows or fill them in"
        )
    return Ids(cells, ids.title)


def _is_coded_text(cells: pa.ChunkedArray) -> bool:
    coded_text = pa.types.is_dictionary(cells.type) and is_text(cells.type.value_type)
    return coded_text and not any(chunk.dictionary.null_count for chunk in cells.chunks)


def alike(columns: list[Ids]) -> list[Any]:
    """Return the columns as Arrow's int64, as its text (which may be coded), or as lists."""
    filled = [ids for ids in columns if len(ids.cells)]
    kinds = {_kind(ids.cells): ids for ids in filled}
    texts = kinds.get("text") or kinds.get("other text")
    numbers = kinds.get("whole") or kinds.get("number")
    if texts and numbers:
        raise ValueError(
            f"{texts.title} holds text and {numbers.title} holds numbers, so they cannot name the same nodes; "
            "convert one of them"
        )
    if kinds.keys() <= {"whole"} or kinds.keys() == {"text"}:
        kind = pa.large_string() if "text" in kinds else pa.int64()
        try:
            return [_as_arrow(ids.cells, kind) for ids in columns]
        except (pa.ArrowInvalid, OverflowError, UnicodeError):
            pass  # Whole numbers beyond int64, or text that UTF-8 cannot hold.
    lists = [ids.cells if isinstance(ids.cells, list) else ids.cells.to_pylist() for ids in columns]
    for ids, values in zip(columns, lists, strict=True):
        for row, value in enumerate(values):
            try:
                hash(value)
            except TypeError:
                raise TypeError(
                    f"{ids.title} has a {type(value).__name__} in row {row:,} (counted from 0), which cannot name a "
                    "node; use numbers, text or tuples"
                ) from None
    return lists


def _warn_of_two_spellings(names: Collection[Hashable]) -> None:
    for name in (name for name in names if not isinstance(name, str)):
        text = name.decode(errors="replace") if isinstance(name, bytes) else str(name)
        if text in names:
            warn(f"the ids {name!r} and {text!r} are two nodes; if they are one, give all ids the same type", node=name)
            return


def _kind(cells: Cells) -> str:
    if isinstance(cells, list):
        types = set(map(type, cells))
        if all(issubclass(kind, str) for kind in types):
            return "text" if types == {str} else "other text"
        if all(issubclass(kind, Number) for kind in types):
            return "whole" if types == {int} else "number"
        return "other"
    if is_text(cells.type) or _is_coded_text(cells):
        return "text"
    if pa.types.is_integer(cells.type):
        return "whole"
    return "number" if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type) else "other"


def _as_arrow(cells: Cells, kind: pa.DataType) -> pa.ChunkedArray:
    if isinstance(cells, list) or len(cells) == 0:
        return pa.chunked_array([pa.array(list(cells), kind)])
    return cells if _is_coded_text(cells) else cells.cast(kind)


def coded(columns: list[Any]) -> tuple[list[np.ndarray], int, Any]:
    """Return each column as codes, a number above all codes, and a function from codes to names."""
    lengths = [len(cells) for cells in columns]
    cuts = np.cumsum(lengths)[:-1]
    if isinstance(columns[0], list):
        # Backwards, so that of equal ids such as 1 and 1.0, the node table's is the name.
        numbers, codes = numbered(itertools.chain.from_iterable(reversed(columns)), sum(lengths))
        _warn_of_two_spellings(numbers)
        return np.split(codes, np.cumsum(lengths[::-1])[:-1])[::-1], len(numbers), Objects(list(numbers)).values
    chunks = [chunk for cells in columns for chunk in cells.chunks]
    if not pa.types.is_integer(columns[0].type):
        codes, texts = _encoded_texts(chunks)
        return np.split(codes, cuts), len(texts), lambda used: Names(text_column(texts.take(used)))
    together = pa.chunked_array(chunks, pa.int64())
    low, high = (extreme or 0 for extreme in pc.min_max(together).as_py().values())
    if 0 <= low <= high <= _DENSE * len(together):
        return [cells.to_numpy() for cells in columns], high + 1, lambda used: Names(Numbers(used.astype(np.int64)))
    if high - low <= _DENSE * len(together):
        shifted = [cells.to_numpy() - low for cells in columns]
        return shifted, high - low + 1, lambda used: Names(Numbers(used.astype(np.int64) + low))
    codes, wholes = encoded(together)
    return np.split(codes, cuts), len(wholes), lambda used: Names(Numbers(wholes.to_numpy()[used]))


def _encoded_texts(chunks: list[pa.Array]) -> tuple[np.ndarray, pa.Array]:
    """Of a chunk that is coded already only the dictionary is read, and one that chunks share only once."""
    texts = [getattr(chunk, "dictionary", chunk) for chunk in chunks]
    memories = [(each.offset, len(each), *(part.address for part in each.buffers() if part)) for each in texts]
    unshared = {memory: each.cast(pa.large_string()) for memory, each in zip(memories, texts, strict=True)}
    codes, distinct = encoded(pa.chunked_array(unshared.values(), pa.large_string()))
    codes_of = dict(zip(unshared, np.split(codes, np.cumsum(list(map(len, unshared.values())))[:-1]), strict=True))
    pieces = [
        codes_of[memory][chunk.indices.to_numpy()] if pa.types.is_dictionary(chunk.type) else codes_of[memory]
        for chunk, memory in zip(chunks, memories, strict=True)
    ]
    return np.concatenate(pieces), distinct
