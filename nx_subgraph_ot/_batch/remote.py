"""Takes a job, its queries and their replies to another process and back.

Each travels as a `Parcel`, which we pickle and unpickle ourselves. A query that cannot be pickled, such as one with a
lock among its attributes, then fails alone, and does not break the executor.
"""

from __future__ import annotations

import os
import pickle
import platform
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from typing import Any

from .._graph.index import GraphIndex, as_source
from .._graph.saved.storing import is_mapped, portable
from .job import Job, Reply
from .worker_warnings import catching_warnings

Dumps = Callable[[Any], bytes]


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


class Parcel:
    """A pickled value. Executors log a task's arguments, and this shows nothing of a password inside."""

    def __init__(self, value: Any, dumps: Dumps) -> None:
        self._content = dumps(value)
        self._dumps = dumps
        self.sender = _this_process()

    def open(self) -> Any:
        return pickle.loads(self._content)

    def as_reply(self) -> Reply:
        try:
            return self.open()
        except Exception as error:
            return Reply(error, [])

    def answered(self, reply: Reply) -> Parcel:
        """Pack a reply as this parcel was packed."""
        failed = isinstance(reply.outcome, Exception)
        try:
            answer = Parcel(reply, self._dumps)
            if failed:
                answer.open()  # An exception with arguments of its own may pickle, yet not load.
            return answer
        except Exception as error:
            cause = reply.outcome if failed else error
            return Parcel(Reply(RuntimeError(f"{type(cause).__name__}: {cause}"), []), self._dumps)


def checked_parcel(job: Job, dumps: Dumps, submit: Callable[..., Any]) -> Parcel:
    """Pack a job for the workers, or raise what would fail every query."""

    def packed(job: Job) -> Parcel:
        try:
            return Parcel(job, dumps)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(f"the source and the options must pickle to reach the workers: {error}") from None

    def failure_on_a_worker(parcel: Parcel) -> Exception | None:
        return submit(_check_on_worker, parcel).result().as_reply().outcome

    if not isinstance(job.source, GraphIndex):  # A database may be within the workers' reach only.
        if failure := failure_on_a_worker(parcel := packed(job)):
            raise failure
        return parcel
    job.check_source()
    if is_mapped(source := as_source(job.source)):
        by_path = packed(Job(_ResultOf(portable(source)), job.options))
        if not failure_on_a_worker(by_path):
            return by_path
    return packed(job)


class _ResultOf:
    """Unpickles as the result of a function."""

    def __init__(self, function: Callable[[], Any]) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        return self._function, ()


def _check_on_worker(parcel: Parcel) -> Parcel:
    try:
        with closing(parcel.open()) as job:
            job.check_source()
    except Exception as error:
        return parcel.answered(Reply(error, []))
    return parcel.answered(Reply(None, []))


class WorkerCopy:
    """One worker's copy of a job. The first query unpacks it; once released, the last query closes it."""

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel
        self._job: Job | None = None
        self._running = 0
        self._last_used = time.monotonic()
        self._released = threading.Event()
        self._counting = threading.Lock()
        self._unpacking = threading.Lock()

    def run(self, query: Parcel) -> Parcel | None:
        """Return the reply to a query, or None if this copy was released first."""
        self._count(+1)
        try:
            reply = None if self._released.is_set() else self._reply(query)
            return None if reply is None or self._released.is_set() else query.answered(reply)
        finally:
            self._count(-1)

    def release(self) -> None:
        """Cancel the queries that are running, and free the job."""
        self._released.set()
        self._count(0)

    def idle_seconds(self) -> float:
        return 0 if self._running else time.monotonic() - self._last_used

    def _reply(self, query: Parcel) -> Reply:
        try:
            with self._unpacking:
                job = self._job = self._job or self._parcel.open()
            catching: AbstractContextManager[dict[str, Warning]]
            catching = nullcontext({}) if query.sender == _this_process() else catching_warnings()
            with catching as caught:
                outcome, warned = job.run(query.open(), self._released)
        except Exception as error:
            return Reply(error, [])
        return Reply(outcome, [*warned, *caught.values()])

    def _count(self, change: int) -> None:
        with self._counting:
            self._running += change
            self._last_used = time.monotonic()
            if self._released.is_set() and not self._running and self._job is not None:
                self._job.close()
                self._job = None
