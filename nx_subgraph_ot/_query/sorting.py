"""ORDER BY, SKIP and LIMIT. With ``LIMIT 3``, only the best three rows so far are held from block to block."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._join.columns import values_in
from .._join.rows import BLOCK, Rows
from .._language.ordering import order_key
from .blocks import ORIGIN, check_room, joined

#: A column to sort by, and whether downwards.
Key = tuple[str, bool]


def sorted_rows(blocks: Iterable[Rows], keys: Sequence[Key], skip: int, limit: int | None) -> Iterator[Rows]:
    """In a subquery, SKIP and LIMIT count the rows of each origin."""
    stop = np.inf if limit is None else skip + limit
    held, count, left = [], 0, 0
    for rows in blocks:
        held.append(rows)
        count += len(rows)
        if count > BLOCK + 2 * max(stop, left):
            held = [_ranked(joined(held), keys, 0, stop)]
            count = left = len(held[0])
        check_room(count, "ORDER BY would hold")
    if held:
        rows = _ranked(joined(held), keys, skip, stop)
        yield from (rows.take(slice(first, first + BLOCK)) for first in range(0, len(rows), BLOCK))


def _ranked(rows: Rows, keys: Sequence[Key], first: int, stop: float) -> Rows:
    origins = rows.at.get(ORIGIN, np.zeros(len(rows), np.int8))
    ranks = [-_ranks(rows.at[name]) if downwards else _ranks(rows.at[name]) for name, downwards in keys]
    order = np.lexsort([*reversed(ranks), origins])
    places = np.arange(len(order)) - origins[order].searchsorted(origins[order])
    return rows.take(order[(first <= places) & (places < stop)])


def _ranks(column: np.ndarray) -> np.ndarray:
    if column.dtype != object:
        return np.where(column < 0, np.iinfo(np.int32).max, column)
    codes, distinct = values_in(column)
    keys = list(map(order_key, distinct))
    ranks, previous, rank = [0] * len(keys), None, 0
    for code in sorted(range(len(keys)), key=keys.__getitem__):
        rank += keys[code] != previous
        ranks[code], previous = rank, keys[code]
    return np.array(ranks)[codes]


def sliced(blocks: Iterable[Rows], skip: int, limit: int | None) -> Iterator[Rows]:
    """Ask for no block after the last that is needed."""
    if limit == 0:
        return
    for rows in blocks:
        kept = rows.take(slice(skip, None if limit is None else skip + limit))
        skip = max(skip - len(rows), 0)
        yield kept
        if limit is not None and (limit := limit - len(kept)) == 0:
            return
