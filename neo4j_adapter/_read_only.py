"""Makes sure, before a user's Cypher runs, that it only reads the graph.

The core has already refused what its words give away. Here the server explains the text, which runs nothing, and its
plan must be a read that has no operator such as `LoadCSV` or `ProcedureCall`. A plug-in's function is no operator, so
the text may call only those that the server lists as built in. Last of all, the transaction is one that cannot write.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from nx_subgraph_ot._language.places import refusal
from nx_subgraph_ot._language.words import Words

from ._connection import Reader
from ._failures import DatabaseError, QueryError

_EXPLAIN = "EXPLAIN "
_NO_READ_OF_THE_GRAPH = re.compile("LoadCSV|Procedure|Show|Terminate|Transaction")
_BUILT_IN = "SHOW BUILT IN FUNCTIONS YIELD name RETURN collect(name)"
_WAY_OUT = "a query only reads the graph, so run this through a driver"
_MOST_KEPT = 1000


class ReadOnlyGuard:
    """Remembers the texts that have passed: what a text may do depends on no data and no parameter."""

    def __init__(self) -> None:
        self._passed: set[str] = set()
        self._built_in: frozenset[str] | None = None

    def check(self, reader: Reader, text: str, parameters: Mapping[str, Any]) -> None:
        if text in self._passed:
            return
        words = Words(text)
        words.check_only_reads()
        for name, at in words.dotted_calls().items():
            if name.lower() not in self._functions(reader):
                raise words.refuse(at, f"{name}() is refused, as it is not built into Neo4j; {_WAY_OUT}")
        try:
            summary = reader.explained(_EXPLAIN + text, parameters)
        except DatabaseError as error:
            raise as_query_error(error, text, len(_EXPLAIN)) from None
        foreign = [each for each in _operators(summary.plan) if _NO_READ_OF_THE_GRAPH.match(each)]
        if summary.query_type != "r" or foreign or not summary.plan:
            does = f"the step {foreign[0].partition('@')[0]}" if foreign else "more than reading"
            raise words.refuse(0, f"this text is refused, as the server's plan for it has {does}; {_WAY_OUT}")
        if len(self._passed) >= _MOST_KEPT:
            self._passed = set()
        self._passed.add(text)

    def _functions(self, reader: Reader) -> frozenset[str]:
        if self._built_in is None:
            rows = reader.optional_rows(_BUILT_IN)
            self._built_in = frozenset(name.lower() for (names,) in rows or () for name in names)
        return self._built_in


def _operators(plan: Any) -> Iterator[str]:
    pending = [plan] if plan else []
    while pending:
        step = pending.pop()
        yield step["operatorType"]
        pending += step.get("children", ())


def as_query_error(error: DatabaseError, text: str, skipped: int = 0) -> Exception:
    """Return a `QueryError` if the text is to blame. The server has read `skipped` characters before it."""
    if not re.search(r"\.Statement\.|ProcedureCallFailed", error.code or ""):  # The second is of date() and its kin.
        return error
    if place := re.search(r" \(line \d+, column \d+ \(offset: (\d+)\)\)", error.detail):
        cause = " ".join(error.detail[: place.start()].split())
        position = min(max(int(place[1]) - skipped, 0), len(text))
        failure: Any = refusal(text, position, f"Neo4j refuses this: {cause}", subject="query", kind=QueryError)
    else:
        failure = QueryError(f"the query fails on a value: {error.detail}")
    failure.code = error.code
    return failure
