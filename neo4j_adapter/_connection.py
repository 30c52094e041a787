"""The driver, read transactions, and the errors of both."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import neo4j
import networkx as nx
from neo4j.exceptions import AuthError, DriverError, Forbidden, Neo4jError, ServiceUnavailable, SessionExpired

_Result = TypeVar("_Result")

CONNECT_SECONDS = 5
#: A pooled connection that has been idle for this long is tested before use.
IDLE_SECONDS = 1
ROWS_AT_ONCE = 4
#: How often a call starts over because something that it had read was deleted.
ATTEMPTS = 8


class DatabaseError(nx.NetworkXError):
    """Neo4j could not be reached, or refused or broke off a query. The message says what to check."""


class GraphChanged(Exception):
    """A node or relationship that the call relies on is gone."""


class Fixed(NamedTuple):
    """Marks a list that stays a parameter of its own, because a scan reads it for every node."""

    value: Any


class Reader:
    """One read transaction, and a tally of what came through it. Element ids are promised only within one."""

    def __init__(self, new_session: Callable[[], neo4j.Session]) -> None:
        self._new_session = new_session
        self.transaction: Any = None
        self.round_trips = 0
        self.nodes: set[str] = set()
        self.relationships: set[str] = set()
        #: The sizes of streams of the whole graph, whose ids are not kept.
        self.streamed_nodes = self.streamed_relationships = 0

    def pages(self, query: str, **parameters: Any) -> Iterator[neo4j.Record]:
        """Yield a query's rows, holding no more than `ROWS_AT_ONCE` of them.

        The query finds list parameters in the map `$lists`. Else the server would plan anew as their sizes change.
        """
        lists = {name: parameters.pop(name) for name, value in list(parameters.items()) if type(value) is list}
        parameters = {name: value.value if isinstance(value, Fixed) else value for name, value in parameters.items()}
        self.round_trips += 1
        for count, row in enumerate(self.transaction.run(query, parameters | {"lists": lists}), 1):
            self.round_trips += count % ROWS_AT_ONCE == 0
            yield row

    def row(self, query: str, **parameters: Any) -> neo4j.Record:
        """Run a query that ends in an aggregation."""
        (row,) = self.pages(query, **parameters)
        return row

    def optional_rows(self, query: str) -> list[neo4j.Record]:
        """Run a query that the user may lack the privilege for. A refusal would end our own transaction."""
        self.round_trips += 1
        try:
            with self._new_session() as session:
                return list(session.run(query))
        except Forbidden:
            return []


class Connection:
    """Opens its own driver on first use, or borrows the user's."""

    def __init__(self, target: str | neo4j.Driver, auth: Any, database: str | None, timeout: float | None) -> None:
        self.uri = target if isinstance(target, str) else None
        self.database = database
        self._auth, self._timeout = auth, timeout
        self._driver = None if isinstance(target, str) else target
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._closed = False

    @property
    def shown_address(self) -> str | None:
        """Without the routing context, in which someone may have put a password."""
        return self.uri and self.uri.partition("?")[0]

    def __reduce__(self) -> tuple[Any, ...]:
        if self.uri is None:
            raise TypeError("a Neo4jGraph made from a driver cannot go to another process; make it from an address")
        return Connection, (self.uri, self._auth, self.database, self._timeout)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self.uri is not None and self._driver is not None:
                self._driver.close()
                self._driver = None

    def _open_driver(self) -> neo4j.Driver:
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

    def read(self, work: Callable[[Reader], _Result], tally: Callable[[Reader], None]) -> _Result:
        """Run `work` in a read transaction, afresh if the graph changes under it. `tally` sees each attempt."""
        for _ in range(ATTEMPTS):
            reader = Reader(self._new_session)
            try:
                with self._transaction(reader):
                    return work(reader)
            except GraphChanged:
                continue
            except (Neo4jError, DriverError, OSError) as error:
                if "EntityNotFound" in str(getattr(error, "code", "")):
                    continue
                if isinstance(error, OSError) and reader.transaction is not None:
                    raise  # The driver wraps its own; this one is from the user's callable.
                raise DatabaseError(self._explain(error)) from None
            finally:
                tally(reader)
        raise DatabaseError(f"the best match was deleted during each of {ATTEMPTS} searches; try again")

    def _new_session(self) -> neo4j.Session:
        return self._open_driver().session(
            database=self.database,
            default_access_mode=neo4j.READ_ACCESS,
            notifications_min_severity="OFF",
            fetch_size=ROWS_AT_ONCE,
        )

    @contextlib.contextmanager
    def _transaction(self, reader: Reader) -> Iterator[None]:
        # No managed transaction: its retries take a minute to report a server that is down.
        for last_try in (False, True):
            session, started = self._new_session(), time.monotonic()
            try:
                reader.transaction = session.begin_transaction(timeout=self._timeout)
                break
            except (Neo4jError, DriverError) as error:
                session.close()
                # A quick loss may be a pooled connection from before a restart.
                lost = isinstance(error, (ServiceUnavailable, SessionExpired))
                if last_try or not lost or time.monotonic() - started >= CONNECT_SECONDS:
                    raise
        reader.round_trips += 2  # Its beginning and its end.
        try:
            yield
        finally:
            with contextlib.suppress(Neo4jError, DriverError):
                session.close()

    def _explain(self, error: Exception) -> str:
        where = f"Neo4j at {self.shown_address}" if self.uri else "Neo4j"
        code = str(getattr(error, "code", ""))
        detail = str((error.message if isinstance(error, Neo4jError) else None) or error).partition("\n")[0]
        if isinstance(error, AuthError) or "AuthenticationRateLimit" in code:
            cause = "needs a password" if self.uri and self._auth is None else "refused the user name or password"
            return f"{where} {cause}; check auth, or NEO4J_USERNAME and NEO4J_PASSWORD"
        if "DatabaseNotFound" in code:
            return f"{where} has no database {self.database!r}; check database, or NEO4J_DATABASE"
        if "TransactionTimedOut" in code:
            return f"{where} ended the call for taking too long (timeout={self._timeout}); raise timeout"
        if isinstance(error, (ServiceUnavailable, SessionExpired, OSError)) or "obtain a connection" in detail:
            return f"no connection to {where}; check that the server is running, and its address ({detail})"
        return f"{where} failed: {detail}"
