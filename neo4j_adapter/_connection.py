"""The driver, and the attempts that one call makes through it.

A call is a function of a `Reader`. `Connection.read` runs it in one read transaction, and from the start again if the
connection drops or a node that it relied on is deleted:

    connection.read(lambda reader: reader.row("MATCH (n) RETURN count(n)")[0], tally, budget)
"""

from __future__ import annotations

import contextlib
import itertools
import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import neo4j
from neo4j.exceptions import DriverError

from nx_subgraph_ot._errors import warn

from . import _bookmarks
from ._failures import BookmarksRefused, DatabaseError, GraphChanged, OutOfTime, Peer, TransientFailure
from ._temporal import mended
from ._transaction import Budget, Transaction

__all__ = ["Connection", "DatabaseError", "Fixed", "GraphChanged", "OutOfTime", "Reader"]

_Result = TypeVar("_Result")

CONNECT_SECONDS = 5
#: A pooled connection that has been idle for this long is tested before use.
IDLE_SECONDS = 1
ROWS_AT_ONCE = 4
#: How often a call starts, at most: over again after a transient failure, or because something it had read was deleted.
ATTEMPTS = 8
#: The pause before the second retry. The first has none, and each later one twice the last.
FIRST_PAUSE_SECONDS = 0.1
#: A server that has been out of reach for this long is down.
DOWN_SECONDS = 2
FORBIDDEN = "Neo.ClientError.Security.Forbidden"
_IF_RESTORED = "if the database was restored or replaced, make a new driver"


class Fixed(NamedTuple):
    """Marks a list that stays a parameter of its own, because a scan reads it for every node."""

    value: Any


class _Refused(Exception):
    """The server refused what a call can do without: an optional query, or bookmarks. That ended the transaction."""


class Reader:
    """One read transaction, and a tally of what came through it. Element ids are promised only within one.

    A query finds list parameters in the map `$lists`. Else the server would plan anew as their sizes change.
    """

    def __init__(self, connection: Connection, budget: Budget, rows_at_once: int) -> None:
        self.budget = budget
        self._connection = connection
        self._rows_at_once = rows_at_once
        self._transaction: Transaction | None = None
        self._bookmarks: frozenset[str] = frozenset()
        self._state: frozenset[str] = frozenset()
        self.round_trips = 0
        self.nodes: set[str] = set()
        self.relationships: set[str] = set()
        #: The sizes of streams, whose ids are not kept.
        self.streamed_nodes = self.streamed_relationships = 0

    def pages(self, query: str, **parameters: Any) -> Iterator[neo4j.Record]:
        """Yield a query's rows, holding only a few of them."""
        for batch in self.batches(query, **parameters):
            yield from batch

    def batches(self, query: str, **parameters: Any) -> Iterator[list[neo4j.Record]]:
        """Yield a query's rows, those of one round trip at a time."""
        lists = {name: parameters.pop(name) for name, value in list(parameters.items()) if type(value) is list}
        parameters = {name: value.value if isinstance(value, Fixed) else value for name, value in parameters.items()}
        result: Any = None

        def next_batch(transaction: neo4j.Transaction) -> list[neo4j.Record]:
            nonlocal result
            if result is None:
                result = transaction.run(query, parameters | {"lists": lists})
            return list(map(mended, result.fetch(self._rows_at_once)))

        transaction = self._begun()
        while True:
            self.round_trips += 1
            batch = self._exchange(transaction, next_batch)
            if batch:
                yield batch
            if len(batch) < self._rows_at_once:
                return

    def verbatim(self, text: str, parameters: Mapping[str, Any], most: int) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Run a user's text as it is, and return its columns and at most so many rows, in which nothing is mended."""

        def run(transaction: neo4j.Transaction) -> tuple[list[str], list[tuple[Any, ...]]]:
            result = transaction.run(text, dict(parameters))
            return list(result.keys()), [tuple(tuple.__iter__(row)) for row in itertools.islice(result, most)]

        columns, rows = self._exchange(self._begun(), run)
        self.round_trips += 1 + len(rows) // self._rows_at_once
        return columns, rows

    def explained(self, text: str, parameters: Mapping[str, Any]) -> neo4j.ResultSummary:
        self.round_trips += 1
        return self._exchange(self._begun(), lambda transaction: transaction.run(text, dict(parameters)).consume())

    def state(self) -> frozenset[str]:
        """Return what names the present state of the database. What is read next is no older, in a new transaction."""
        transaction = self._begun()
        self._exchange(transaction, lambda _: None)
        self._state = transaction.bookmarks()
        self.close()
        return self._state

    def _exchange(self, transaction: Transaction, task: Callable[[neo4j.Transaction], _Result]) -> _Result:
        try:
            return transaction.exchange(task)
        except BookmarksRefused:
            _bookmarks.give_up(self._connection.driver(), self._bookmarks)
            cause = f"{self._connection.peer} lacks writes that were made through this driver"
            warn(cause, ", so calls no longer wait for them; ", _IF_RESTORED)
            raise _Refused from None
        except OutOfTime as error:
            if self._bookmarks and not transaction.has_begun:
                hint = ". It may have been waiting for this driver's last write; "
                raise self._connection.peer.out_of_time(error.code, hint + _IF_RESTORED) from None
            raise

    def server_version(self) -> tuple[int, int] | None:
        """Such as (5, 26) or (2026, 8); None if the server does not say. Beginning a transaction tells it."""
        transaction = self._begun()
        if not transaction.has_begun:
            self._exchange(transaction, lambda _: None)
        return transaction.version

    def row(self, query: str, **parameters: Any) -> neo4j.Record:
        """Run a query that ends in an aggregation."""
        (row,) = self.pages(query, **parameters)
        return row

    def optional_rows(self, query: str) -> list[neo4j.Record] | None:
        """Run a query that the role may lack the privilege for. Return None if it does."""
        if query in self._connection.refused:
            return None
        try:
            return list(self.pages(query))
        except DatabaseError as error:
            if error.code != FORBIDDEN:
                raise
            self._connection.refused.add(query)
            raise _Refused from None

    def forget_ids(self) -> None:
        """Keep only the number of what has come so far, so that a stream's memory stays bounded."""
        self.streamed_nodes += len(self.nodes)
        self.streamed_relationships += len(self.relationships)
        self.nodes.clear()
        self.relationships.clear()

    def overtime(self) -> None:
        """After `OutOfTime`, allow a moment more for completing the best matches so far."""
        self.budget.allow_overtime()
        if self._transaction is not None and not self._transaction.usable:
            self.close()

    def _begun(self) -> Transaction:
        if self._transaction is None:
            self._bookmarks = _bookmarks.to_wait_for(self._connection.driver())
            session = self._connection.new_session(self._rows_at_once, self._bookmarks | self._state)
            self._transaction = Transaction(session, self.budget)
            self.round_trips += 2  # Its beginning and its end.
        return self._transaction

    def commit(self) -> None:
        if self._transaction is not None:
            self._transaction.commit()

    def close(self) -> None:
        transaction, self._transaction = self._transaction, None
        if transaction is not None:
            transaction.close()


class Connection:
    """Opens its own driver on first use, or borrows the user's. A call holds one of its connections at a time."""

    def __init__(self, target: str | neo4j.Driver, auth: Any, database: str | None, timeout: float | None) -> None:
        self.uri = target if isinstance(target, str) else None
        # Without the routing context, in which someone may have put a password.
        address = self.uri and self.uri.partition("?")[0]
        self.peer = Peer(address, database, self.uri is not None and auth is None, timeout)
        #: The optional queries that the server has refused.
        self.refused: set[str] = set()
        self._auth = auth
        self._driver = None if isinstance(target, str) else target
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        if self.uri is None:
            raise TypeError("a Neo4jGraph made from a driver cannot go to another process; make it from an address")
        return Connection, (self.uri, self._auth, self.peer.database, self.peer.timeout)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self.uri is not None and self._driver is not None:
                self._driver.close()
                self._driver = None

    def new_session(self, rows_at_once: int, bookmarks: Iterable[str]) -> neo4j.Session:
        driver = self.driver()
        try:
            return driver.session(
                database=self.peer.database,
                default_access_mode=neo4j.READ_ACCESS,
                bookmarks=neo4j.Bookmarks.from_raw_values(bookmarks),
                notifications_min_severity="OFF",
                fetch_size=rows_at_once,
            )
        except DriverError as error:
            raise DatabaseError(f"the driver cannot be used ({error}); pass one that is open") from None

    def driver(self) -> neo4j.Driver:
        with self._lock:
            if self._closed:
                raise DatabaseError("this Neo4jGraph is closed; make a new one")
            if self.uri is not None and (self._driver is None or self._process != os.getpid()):
                self._process = os.getpid()  # A driver does not survive a fork.
                self._driver = neo4j.GraphDatabase.driver(
                    self.uri,
                    auth=self._auth,
                    connection_timeout=CONNECT_SECONDS,
                    connection_acquisition_timeout=2 * CONNECT_SECONDS,
                    liveness_check_timeout=IDLE_SECONDS,
                )
            assert self._driver is not None
            return self._driver

    def read(
        self,
        work: Callable[[Reader], _Result],
        tally: Callable[[Reader], None],
        budget: Budget,
        rows_at_once: int = ROWS_AT_ONCE,
    ) -> _Result:
        """Run `work` in a read transaction, afresh after a transient failure. `tally` sees each attempt."""
        (result,) = self.stream(lambda reader: [work(reader)], tally, budget, rows_at_once)
        return result

    def stream(
        self,
        work: Callable[[Reader], Iterable[_Result]],
        tally: Callable[[Reader], None],
        budget: Budget,
        rows_at_once: int = ROWS_AT_ONCE,
    ) -> Generator[_Result, None, None]:
        """Like `read`, for results that come one by one. Once one is out, starting again would repeat it."""
        retries = _Retries(budget)
        while True:
            reader = Reader(self, budget, rows_at_once)
            yielded = False
            try:
                with contextlib.closing(reader):
                    for result in work(reader):
                        yielded = True
                        yield result
                    reader.commit()
                return
            except (TransientFailure, GraphChanged, _Refused) as raised:
                failure = raised
            finally:
                tally(reader)
            if yielded or not retries.wait_after(failure):
                raise _final(failure, yielded)


class _Retries:
    """The driver's own retries take a minute to report a server that is down."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._attempts = 1
        self._pause = 0.0
        #: The start of the attempts that have not reached the server.
        self._silent_since = time.monotonic()

    def wait_after(self, failure: Exception) -> bool:
        """Return whether to try again."""
        self._attempts += 1
        if self._attempts > ATTEMPTS:
            return False
        if not (isinstance(failure, TransientFailure) and failure.unreachable):
            self._silent_since = time.monotonic()
        elif time.monotonic() + self._pause - self._silent_since > DOWN_SECONDS:
            return False
        if not isinstance(failure, TransientFailure):
            return True
        if self._pause >= self._budget.remaining():
            return False
        self._budget.pause(self._pause)
        self._pause = 2 * self._pause or FIRST_PAUSE_SECONDS
        return True


def _final(failure: Exception, yielded: bool) -> DatabaseError:
    if isinstance(failure, TransientFailure):
        return failure.error
    if yielded:
        return DatabaseError("the graph changed while its matches were being listed; try again")
    return DatabaseError(f"the best match was deleted during each of {ATTEMPTS} searches; try again")
