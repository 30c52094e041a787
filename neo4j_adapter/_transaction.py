"""One read transaction that its caller can walk away from.

The driver blocks while the server works, and has no way to cancel. So it runs on a thread of its own, while the
caller watches for Ctrl-C, cancellation and the deadline. Leaving cuts the connection, which ends the server's work.

The thread is a daemon, and not a `ThreadPoolExecutor`'s. Python joins those at exit, so a server that hangs before
there is a connection to cut would keep the process alive. They also take no work once the main thread has ended.
"""

from __future__ import annotations

import contextlib
import math
import queue
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from ._failures import OLDEST_VERSION, DatabaseError, GraphChanged, Peer, TransientFailure

_Result = TypeVar("_Result")

_POLL_SECONDS = 0.05
#: How long a failed call waits for its rollback before it cuts the connection.
_ROLLBACK_SECONDS = 0.3
#: The time for completing the best matches so far, once the budget is spent.
OVERTIME_SECONDS = 1.0


class Budget:
    """When a call must end. `cancelled` says whether its caller has given it up."""

    def __init__(self, peer: Peer, cancelled: Callable[[], bool] = lambda: False) -> None:
        self.peer = peer
        self.deadline = time.monotonic() + (math.inf if peer.timeout is None else peer.timeout)
        self._cancelled = cancelled
        self._in_overtime = False

    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def check(self) -> None:
        if self._cancelled():
            raise CancelledError
        if self.remaining() <= 0:
            raise self.peer.out_of_time()

    def allow_overtime(self) -> None:
        if not self._in_overtime:
            self._in_overtime = True
            self.deadline = time.monotonic() + OVERTIME_SECONDS

    def pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.check()
            time.sleep(min(left, _POLL_SECONDS))


class Transaction:
    """It begins with the first `exchange`."""

    def __init__(self, session: neo4j.Session, budget: Budget) -> None:
        self._session = session
        self._budget = budget
        self._open: neo4j.Transaction | None = None
        self._tasks: queue.SimpleQueue[tuple[Callable[[neo4j.Transaction], Any], Future[Any]] | None]
        self._tasks = queue.SimpleQueue()
        #: The reply to the last task.
        self._reply: Future[Any] | None = None
        self._abandoned = False
        #: The server's, such as (5, 26) or (2026, 8), once it has begun. None if the server does not say.
        self.version: tuple[int, int] | None = None
        #: Whether it can take another query.
        self.usable = True
        self._thread = threading.Thread(target=self._serve, name="neo4j_adapter", daemon=True)
        self._thread.start()

    @property
    def has_begun(self) -> bool:
        return self._open is not None

    def exchange(self, task: Callable[[neo4j.Transaction], _Result]) -> _Result:
        """Run `task` on the driver's thread, and wait for it within the budget."""
        self._budget.check()
        self.usable = False
        self._reply = reply = Future[_Result]()
        self._tasks.put((task, reply))
        while not reply.done():
            try:
                reply.exception(_POLL_SECONDS)
            except TimeoutError:
                self._budget.check()
        error = reply.exception()
        if isinstance(error, (Neo4jError, DriverError, OSError)):
            raise self._budget.peer.failure(error, begun=self.has_begun) from None
        if error is not None:
            raise error
        self.usable = True
        return reply.result()

    def commit(self) -> None:
        """All is read by now, so a failure to end changes no answer."""
        if self.usable:
            if self._budget.remaining() < OVERTIME_SECONDS:
                self._budget.allow_overtime()
            with contextlib.suppress(DatabaseError, TransientFailure, GraphChanged):
                self.exchange(lambda transaction: transaction.commit())

    def bookmarks(self) -> frozenset[str]:
        """End the transaction, and return what names the state of the database."""

        def commit(transaction: neo4j.Transaction) -> frozenset[str]:
            transaction.commit()
            return self._session.last_bookmarks().raw_values

        return self.exchange(commit)

    def close(self) -> None:
        self.usable = False
        self._abandoned = True
        self._tasks.put(None)
        try:
            self._thread.join(_ROLLBACK_SECONDS if self._reply is None or self._reply.done() else 0)
        finally:
            if self._thread.is_alive():
                _close_socket(self._session)
                self._thread.join(_POLL_SECONDS)

    def _serve(self) -> None:
        for task, reply in iter(self._tasks.get, None):
            try:
                if self._open is None:
                    self._open = self._begin()
                    self._check_version()
                if not self._abandoned:  # It may have waited for a connection all this time.
                    reply.set_result(task(self._open))
            except BaseException as error:
                reply.set_exception(error)
        with contextlib.suppress(Neo4jError, DriverError, OSError):
            self._session.close()

    def _begin(self) -> neo4j.Transaction:
        # Any timeout that is sent replaces the administrator's, so only the user's is. It is a backstop here.
        timeout = None if self._budget.peer.timeout is None else max(self._budget.remaining(), 0) + OVERTIME_SECONDS
        return self._session.begin_transaction(timeout=timeout)

    def _check_version(self) -> None:
        if found := re.match(r"Neo4j/((\d+)\.(\d+)\S*)", _server_agent(self._session)):
            self.version = int(found[2]), int(found[3])
            if self.version < OLDEST_VERSION:
                raise self._budget.peer.too_old(f"version {found[1]}")


def _server_agent(session: Any) -> str:
    """What the server called itself in its greeting. The driver's public way to ask takes a second connection."""
    try:
        return session._connection.server_info.agent or ""
    except AttributeError:
        return ""


def _close_socket(session: Any) -> None:
    """Close a session's socket under it. The driver has no public way, and without one the work runs to its end."""
    with contextlib.suppress(AttributeError):
        connection = session._connection
        connection._closing = True  # Or the driver logs an error, and takes the whole server for lost.
        connection.socket.close()
