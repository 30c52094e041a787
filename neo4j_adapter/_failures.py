"""What can go wrong between a call and the server, and how it is told."""

from __future__ import annotations

from typing import NamedTuple

import networkx as nx
from neo4j.exceptions import AuthError, ConfigurationError, Neo4jError, ServiceUnavailable, SessionExpired

from nx_subgraph_ot._errors import Message, Option, SearchLimitError, Wording, fault

SERVER_LIMIT = "the server's db.transaction.timeout"
#: The first that has ``CALL (x) { ... }``.
OLDEST_VERSION = (5, 23)


class DatabaseError(nx.NetworkXError):
    """Neo4j could not be reached, or refused or broke off a query. The message says what to check."""

    #: The server's status code, such as "Neo.ClientError.Security.Unauthorized". None if it sent none.
    code: str | None = None
    #: All that the server said.
    detail = ""


class QueryError(DatabaseError, ValueError):
    """The server refuses a user's Cypher, or fails on a value in it. In memory that is a `ValueError` too."""


class OutOfTime(DatabaseError, SearchLimitError):
    """The call's `timeout`, or the server's own limit, ran out."""

    limit: Option | str = SERVER_LIMIT


class GraphChanged(Exception):
    """A node or relationship that the call relies on is gone."""


class BookmarksRefused(Exception):
    """The server does not have the writes that the transaction was to wait for."""


class TransientFailure(Exception):
    """A failure that the driver marks as worth another attempt."""

    def __init__(self, error: DatabaseError, unreachable: bool) -> None:
        self.error = error
        self.unreachable = unreachable


class Peer(NamedTuple):
    """What a message may say of a connection. It holds no password."""

    address: str | None
    database: str | None
    lacks_password: bool
    timeout: float | None

    def __str__(self) -> str:
        return f"Neo4j at {self.address}" if self.address else "Neo4j"

    def out_of_time(self, code: str | None = None, hint: str = "") -> OutOfTime:
        limit = SERVER_LIMIT if self.timeout is None else Option("timeout", self.timeout)
        way_out = "pass a longer " if self.timeout is None else "raise "
        cause = [f"the call to {self} took too long (", limit, "); "]
        error = fault(OutOfTime, cause, way_out, Option("timeout"), hint)
        error.code = code
        error.limit = limit
        return error

    def too_old(self, version: str) -> DatabaseError:
        oldest = ".".join(map(str, OLDEST_VERSION))
        return DatabaseError(f"{self} is {version}, and Neo4jGraph needs {oldest} or later; upgrade the server")

    def failure(self, cause: Exception, begun: bool) -> Exception:
        """Return what to raise for one of the driver's errors. `begun` says whether the transaction had begun."""
        code = cause.code if isinstance(cause, Neo4jError) else None
        if code and "EntityNotFound" in code:
            return GraphChanged()
        if code and "TransactionTimedOut" in code:
            return self.out_of_time(code)
        if code and "Bookmark" in code:
            return BookmarksRefused()
        if isinstance(cause, ConfigurationError) and "Notification filtering" in str(cause):
            return self.too_old("older than 5.7")  # The driver stops before it tells the version.
        error = fault(DatabaseError, self._explanation(cause, code or ""))
        error.code, error.detail = code, str(cause.message if isinstance(cause, Neo4jError) else cause)
        retryable = getattr(cause, "is_retryable", lambda: True)()
        return TransientFailure(error, not begun and _is_unreachable(cause)) if retryable else error

    def _explanation(self, cause: Exception, code: str) -> Message:
        detail = str((cause.message if isinstance(cause, Neo4jError) else None) or cause).partition("\n")[0]
        if isinstance(cause, AuthError) or "AuthenticationRateLimit" in code:
            refusal = "needs a password" if self.lacks_password else "refused the user name or password"
            return [f"{self} {refusal}; check ", Wording("auth, or "), "NEO4J_USERNAME and NEO4J_PASSWORD"]
        if "DatabaseNotFound" in code:
            return [f"{self} has no database {self.database!r}; check ", Option("database"), ", or NEO4J_DATABASE"]
        if "obtain a connection" in detail:
            way_out = "close the iterators that hold one, or raise the driver's max_connection_pool_size"
            return f"no connection to {self} came free; if the server is running, {way_out} ({detail})"
        if _is_unreachable(cause):
            return f"no connection to {self}; check that the server is running, and its address ({detail})"
        return f"{self} failed: {detail}"


def _is_unreachable(cause: Exception) -> bool:
    return isinstance(cause, (ServiceUnavailable, SessionExpired, OSError))
