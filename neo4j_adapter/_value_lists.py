"""The distinct values of a property, kept in the client for as long as the database has not changed.

Cypher has no edit distance, and a bound in its place costs several scans. So the values come once, as a list, and the
client prices them. A bookmark names the state of the database. It is taken before the list is read, and a later call
uses the list only if the bookmark is still the same. So any write, by anyone, costs one more reading and no answer.
"""

from __future__ import annotations

import threading
from typing import Any

from nx_subgraph_ot._request import Column, Holders, Objects

from ._connection import Reader
from ._cypher.names import quoted

#: The most values that a graph keeps, in all its lists.
MOST_KEPT = 1_000_000


class ValueLists:
    """Threads can share it: at worst two of them read the same list."""

    def __init__(self) -> None:
        self._state: frozenset[str] = frozenset()
        self._lists: dict[tuple[Holders, str], Column] = {}
        self._lock = threading.Lock()

    def pages(self, reader: Reader, holders: Holders, key: str, exact: Any) -> list[Column]:
        """If some element has the value `exact`, that alone may be returned."""
        state, value = reader.state(), f"x.{quoted(key)}"
        with self._lock:
            if state != self._state or not state:
                self._state, self._lists = state, {}
            lists = self._lists
        if (holders, key) in lists:
            return [lists[holders, key]]
        if isinstance(exact, str) and list(
            reader.pages(f"{holders.match} WHERE {value} = $x RETURN 1 LIMIT 1", x=exact)
        ):
            return [Objects([exact])]
        column = Objects(reader.row(f"{holders.match} RETURN collect(DISTINCT {value})")[0])
        with self._lock:
            while lists and len(column) + sum(map(len, lists.values())) > MOST_KEPT:
                del lists[next(iter(lists))]
            if len(column) <= MOST_KEPT:
                lists[holders, key] = column
        return [column]
