"""The distinct values of a property, kept in the client for as long as the database has not changed.

Cypher has no edit distance, and a bound in its place costs several scans. So the values come once, as a list, and the
client prices them. A bookmark names the state of the database. It is taken before the list is read, and a later call
uses the list only if the bookmark is still the same. So any write, by anyone, costs one more reading and no answer.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

from nx_subgraph_ot._cost.pattern_pricing import LikenessTerm
from nx_subgraph_ot._request import Column, Holders, Objects

from ._connection import Reader
from ._cypher.names import quoted

#: The most values that a graph keeps, in all its lists.
MOST_KEPT = 1_000_000
#: A longer list comes in pages of this many values.
PAGE = 50_000


class ValueLists:
    """Threads can share it: at worst two of them read the same list. A `value` is an expression of `x`."""

    def __init__(self) -> None:
        self._state: frozenset[str] = frozenset()
        #: None for a list that is too long.
        self._lists: dict[tuple[Holders, str], Column | None] = {}
        self._lock = threading.Lock()

    def as_of(self, state: frozenset[str]) -> CurrentLists:
        """An empty `state` is unknown, and then no list is shared with another call."""
        with self._lock:
            if state and state != self._state:
                self._state, self._lists = state, {}
            return CurrentLists(self._lists if state else {}, self._lock)

    def pages(self, reader: Reader, holders: Holders, key: str, exact: Any, near: LikenessTerm | None) -> list[Column]:
        """If some element has the value `exact`, that alone may be returned."""
        lists, value = self.as_of(reader.state()), f"x.{quoted(key)}"
        look_up = f"{holders.match} WHERE {value} = $x RETURN 1 LIMIT 1"
        if isinstance(exact, str) and not lists.has(holders, value) and list(reader.pages(look_up, x=exact)):
            return [Objects([exact])]
        column = lists.whole(reader, holders, value)
        if column is not None:
            return [column]
        return list(sieved(reader, holders, value, sieve_of(near, near.cutoff) if near else None))


class CurrentLists:
    """The lists of one state of the database."""

    def __init__(self, lists: dict[tuple[Holders, str], Column | None], lock: threading.Lock) -> None:
        self._lists, self._lock = lists, lock

    def has(self, holders: Holders, value: str) -> bool:
        return self._lists.get((holders, value)) is not None

    def whole(self, reader: Reader, holders: Holders, value: str) -> Column | None:
        """Return None if there are more than `MOST_KEPT`."""
        lists = self._lists
        with self._lock:
            if (holders, value) in lists:
                return lists[holders, value]
        query = f"""
            {holders.match} WITH DISTINCT {value} AS value WHERE value IS NOT NULL WITH value LIMIT $most + 1
            WITH collect(value) AS list RETURN CASE WHEN size(list) <= $most THEN list END"""
        (values,) = reader.row(query, most=MOST_KEPT)
        column = None if values is None else as_column(reader, holders.kind, values)
        with self._lock:
            lists[holders, value] = column
            while sum(len(each) for each in lists.values() if each is not None) > MOST_KEPT:
                del lists[next(iter(lists))]
        return column


def sieve_of(term: LikenessTerm, ceiling: float) -> tuple[str, dict[str, Any]] | None:
    """A test that only a `value` which costs more than `ceiling` passes."""
    return term.metric.sieve(term.wanted, "value", "sieve", ceiling)


def sieved(
    reader: Reader, holders: Holders, value: str, sieve: tuple[str, dict[str, Any]] | None = None
) -> Iterator[Column]:
    """Yield the distinct values in pages, without those that pass the `sieve`."""
    test, parameters = sieve or ("false", {})
    query = f"""
        {holders.match} WITH {value} AS value WHERE NOT coalesce({test}, false)
        WITH collect(DISTINCT value) AS list UNWIND range(0, size(list) - 1, $page) AS first
        RETURN list[first..first + $page]"""
    for (values,) in reader.pages(query, page=PAGE, **parameters):
        yield as_column(reader, holders.kind, values)


def as_column(reader: Reader, kind: str, values: list[Any]) -> Column:
    """Each value counts in the statistics, as the one element that it came from."""
    if kind == "node":
        reader.streamed_nodes += len(values)
    else:
        reader.streamed_relationships += len(values)
    return Objects([each for each in values if each == each])  # A stored NaN is an absent value.
