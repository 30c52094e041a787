"""One read transaction that its caller can walk away from.

The driver blocks while the server works, and has no way to cancel. So it runs on a thread of its own, while the
caller watches for Ctrl-C, cancellation and the deadline. Leaving cuts the connection, which ends the server's work.
"""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from ._failures import DatabaseError, GraphChanged, Peer, TransientFailure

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
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()
        self._abandoned = False
        #: Whether a reply is due.
        self._waiting = False
        #: Whether it can take another query.
        self.usable = True
        self._thread = threading.Thread(target=self._serve, name="neo4j_adapter", daemon=True)
        self._thread.start()

    def exchange(self, task: Callable[[neo4j.Transaction], _Result]) -> _Result:
        """Run `task` on the driver's thread, and wait for it within the budget."""
        self._budget.check()
        self.usable = False
        self._waiting = True
        self._tasks.put(task)
        while self._waiting:
            try:
                result, error = self._replies.get(timeout=_POLL_SECONDS)
                self._waiting = False
            except queue.Empty:
                self._budget.check()
        if isinstance(error, (Neo4jError, DriverError, OSError)):
            raise self._budget.peer.failure(error, begun=self._open is not None) from None
        if error is not None:
            raise error
        self.usable = True
        return result

    def commit(self) -> None:
        """All is read by now, so a failure to end changes no answer."""
        if self.usable:
            if self._budget.remaining() < OVERTIME_SECONDS:
                self._budget.allow_overtime()
            with contextlib.suppress(DatabaseError, TransientFailure, GraphChanged):
                self.exchange(lambda transaction: transaction.commit())

    def close(self) -> None:
        self.usable = False
        self._abandoned = True
        self._tasks.put(None)
        try:
            self._thread.join(0 if self._waiting else _ROLLBACK_SECONDS)
        finally:
            if self._thread.is_alive():
                _cut(self._session)
                self._thread.join(_POLL_SECONDS)

    def _serve(self) -> None:
        while (task := self._tasks.get()) is not None:
            try:
                if self._open is None:
                    self._open = self._begin()
                if not self._abandoned:  # It may have waited for a connection all this time.
                    self._replies.put((task(self._open), None))
            except BaseException as error:
                self._replies.put((None, error))
        with contextlib.suppress(Neo4jError, DriverError, OSError):
            self._session.close()

    def _begin(self) -> neo4j.Transaction:
        # Any timeout that is sent replaces the administrator's, so only the user's is. It is a backstop here.
        timeout = None if self._budget.peer.timeout is None else max(self._budget.remaining(), 0) + OVERTIME_SECONDS
        return self._session.begin_transaction(timeout=timeout)


def _cut(session: Any) -> None:
    """Close a session's socket under it. The driver has no public way, and without one the work runs to its end."""
    with contextlib.suppress(AttributeError):
        connection = session._connection
        connection._closing = True  # Or the driver logs an error, and takes the whole server for lost.
        connection.socket.close()
