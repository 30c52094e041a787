"""What a database is known to have: counts, indexes and its outline, kept between calls.

They only choose where a search starts, and whether an empty answer is looked into. A query names its labels and
properties, never a property index, and the server seeks if it can. So what is stale here never costs an answer.
For example, ``counts(reader, ["(:Person)"])`` sends ``RETURN [COUNT { MATCH (:Person) }]`` at most once a minute.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from nx_subgraph_ot._errors import warn
from nx_subgraph_ot._request import Schema

from ._connection import DatabaseError, GraphChanged, Reader
from ._cypher.names import quoted

KEPT_SECONDS = 60
#: The kinds of index that can serve an equality.
_SEEKING = ("RANGE", "TEXT", "POINT")
#: How a query fails whose full-text or vector index has gone, or has been replaced by one of another size.
_INDEX_CHANGED = ("ProcedureCallFailed", "IndexNotFound", "TypeError")
_SHOW_INDEXES = """
    SHOW INDEXES YIELD type, name, entityType, labelsOrTypes, properties, state, options
    WHERE entityType = 'NODE' AND type <> 'LOOKUP'
    RETURN collect([
        type, name, labelsOrTypes, properties, CASE type WHEN 'VECTOR' THEN options.indexConfig END, state])"""


class Index(NamedTuple):
    """An index of nodes."""

    #: "RANGE", "TEXT", "POINT", "FULLTEXT" or "VECTOR".
    kind: str
    name: str
    labels: list[str]
    properties: list[str]
    #: Of a vector index.
    settings: dict[str, Any] | None
    #: "ONLINE", "POPULATING" or "FAILED".
    state: str

    @property
    def is_online(self) -> bool:
        return self.state == "ONLINE"


def nodes_with(label: str | None) -> str:
    """The pattern, for `Catalogue.counts`, of the nodes with a label, or of all."""
    return "()" if label is None else f"(:{quoted(label)})"


def relationships_of(kind: str | None) -> str:
    return "()-->()" if kind is None else f"()-[:{quoted(kind)}]->()"


class Catalogue:
    """Threads can share it: at worst two of them read the same thing."""

    def __init__(self) -> None:
        #: Whether `vector.similarity.*` may be used. One stored value that it refuses fails a whole query.
        self.native_similarity = True
        self._warned = False
        #: As it was last read, and until when it serves.
        self._schema: tuple[Schema | None, float] = None, 0.0
        self._forget()

    def _forget(self) -> None:
        self._counts: dict[str, int] = {}
        #: The small queries, with their parameters, that were seen to have a row.
        self._with_rows: set[Hashable] = set()
        self._shown: dict[str, list[Index] | None] = {}
        self._expiry = time.monotonic() + KEPT_SECONDS

    def keep_schema(self, schema: Schema) -> None:
        self._schema = schema, time.monotonic() + KEPT_SECONDS

    def kept_schema(self) -> Schema | None:
        schema, expiry = self._schema
        return schema if time.monotonic() < expiry else None

    def has_row(self, question: Hashable, ask: Callable[[], bool], may_be_stale: bool) -> bool:
        if time.monotonic() > self._expiry:
            self._forget()
        if not (may_be_stale and question in self._with_rows) and not ask():
            return False
        self._with_rows.add(question)
        return True

    def counts(self, reader: Reader, patterns: Sequence[str], fresh: bool = False) -> list[int]:
        """Return the server's own count of each pattern. None of them takes a scan."""
        if time.monotonic() > self._expiry:
            self._forget()
        known = self._counts
        if unknown := sorted({pattern for pattern in patterns if fresh or pattern not in known}):
            (found,) = reader.row(f"RETURN [{', '.join(f'COUNT {{ MATCH {pattern} }}' for pattern in unknown)}]")
            known.update(zip(unknown, found, strict=True))
        return [known[pattern] for pattern in patterns]

    def indexes(self, reader: Reader, fresh: bool = False) -> list[Index] | None:
        """Return None if the role may not see them."""
        if time.monotonic() > self._expiry:
            self._forget()
        shown = self._shown
        if fresh or "indexes" not in shown:
            rows = reader.optional_rows(_SHOW_INDEXES)
            shown["indexes"] = None if rows is None else [Index(*row) for row in rows[0][0]]
        if shown["indexes"] is None and not self._warned:
            self._warned = True
            warn(
                "this role may not list the indexes, so a search assumes one wherever a label and a property are "
                "named, and scans otherwise; ask for GRANT SHOW INDEX ON DATABASE"
            )
        return shown["indexes"]

    def confirm_indexes(self, reader: Reader) -> None:
        """Start the call again if the indexes have changed: a name that was kept may now be another index's."""
        if self._shown.get("indexes") != self.indexes(reader, fresh=True):
            raise GraphChanged

    def seeking_labels(self, reader: Reader, stored: str | None, assumed: Sequence[str] = ()) -> list[str]:
        """Return the labels with an index for looking up this property. Where that is hidden, `assumed`."""
        indexes = self.indexes(reader)
        if indexes is None:
            return list(assumed)
        fitting = [index for index in indexes if index.kind in _SEEKING and index.properties == [stored]]
        return list(dict.fromkeys(index.labels[0] for index in fitting if index.is_online))

    @contextlib.contextmanager
    def retrying_if_stale(self) -> Iterator[None]:
        """Start the call again if it fails through something that was assumed here."""
        native, inherited = self.native_similarity, self._shown.get("indexes")
        try:
            yield
        except DatabaseError as error:
            code = error.code or ""
            if native and code.endswith("ArgumentError"):
                self.native_similarity = False
            elif inherited and code.endswith(_INDEX_CHANGED):
                self._forget()
            else:
                raise
            raise GraphChanged from None
