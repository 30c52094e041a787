"""Runs a batch on a `concurrent.futures.Executor`, and adds what an executor lacks.

`executor.map(partial(search, G), queries)` would read all queries first, pickle `G` again for each, and be unable to
stop a running search. A pool's `initializer` could send `G` once, but the user's pool has already been made. So a
process keeps the job between queries, and asks for it if it has none:

    send (Q1, job)  ->  worker A keeps the job, and replies
    send (Q2)       ->  worker B has no job, and returns None
    send (Q2, job)  ->  whichever worker takes it replies
"""

from __future__ import annotations

import os
import pickle
import tempfile
import threading
import time
import uuid
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from .job import Job, Reply
from .remote import Parcel, WorkerCopy, checked_parcel

READ_AHEAD_PER_WORKER = 8
#: Part of each search holds the GIL, so more threads would only spend each other's time limits.
MAX_THREADS = 8
#: A pool's worker drops a copy that has gone unused this long, in case it cannot see the batch end.
IDLE_SECONDS = 60
WATCH_SECONDS = 0.05


class Runner(Protocol):
    """Its constructor checks the source, and takes nothing that would need closing."""

    read_ahead: int

    def submit(self, Q: Any) -> Any:
        """Return a ticket for `reply`, or the exception that keeps the query from being sent."""

    def reply(self, ticket: Any) -> Reply:
        """Wait for a query. Only a failure of the executor itself is raised."""

    def close(self) -> None:
        """Cancel what is left, and free what the workers hold."""


def _worker_count(executor: Executor | None) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS) if executor is None else getattr(executor, "_max_workers", cores)


class ThreadRunner:
    def __init__(self, job: Job, executor: Executor | None) -> None:
        job.check_source()
        self._job = job
        self._owns_executor = executor is None
        self._executor = executor or ThreadPoolExecutor(_worker_count(None), "match_many")
        self._futures: set[Future[Reply]] = set()
        self._cancel = threading.Event()
        self.read_ahead = READ_AHEAD_PER_WORKER * _worker_count(executor)

    def submit(self, Q: Any) -> Future[Reply]:
        future = self._executor.submit(self._job.run, Q, self._cancel)
        self._futures.add(future)
        return future

    def reply(self, ticket: Future[Reply]) -> Reply:
        self._futures.remove(ticket)
        return ticket.result()

    def close(self) -> None:
        for future in self._futures:
            future.cancel()
        self._cancel.set()
        if self._owns_executor:
            self._executor.shutdown(wait=False)


class _JobHandle(NamedTuple):
    """Goes with every query, and tells the worker which of the jobs that it holds to use."""

    name: str
    #: An empty file that is there while the batch runs: no message would reach a busy worker. None if it has none.
    marker: Path | None

    def has_ended(self) -> bool:
        return self.marker is not None and not self.marker.exists()


class ProcessRunner:
    """An executor cannot address a worker, so one that lacks the job says so, and its query is sent again with it."""

    def __init__(self, job: Job, executor: Executor) -> None:
        self._executor = executor
        self._parcel = checked_parcel(job, pickle.dumps, executor.submit)
        self._handle = _JobHandle(f"nx-subgraph-ot-{uuid.uuid4().hex}", None)
        if isinstance(executor, ProcessPoolExecutor):  # The workers of another kind may not see our files.
            with suppress(OSError):
                self._handle = self._handle._replace(marker=Path(tempfile.gettempdir(), self._handle.name))
        self._workers_without_job = _worker_count(executor)
        self._queries: dict[Future[Parcel | None], Parcel] = {}
        self._replies: dict[Parcel, Parcel] = {}
        self.read_ahead = READ_AHEAD_PER_WORKER * _worker_count(executor)

    def submit(self, Q: Any) -> Parcel | Exception:
        try:
            query = Parcel(Q, pickle.dumps)
        except Exception as error:
            return error
        self._send(query, with_job=self._workers_without_job > 0)
        self._workers_without_job -= 1
        return query

    def _send(self, query: Parcel, *, with_job: bool) -> None:
        if with_job and self._handle.marker is not None:
            self._handle.marker.touch()
        self._queries[self._executor.submit(_run, self._handle, query, self._parcel if with_job else None)] = query

    def reply(self, ticket: Parcel) -> Reply:
        while ticket not in self._replies:
            for future in wait(self._queries, return_when=FIRST_COMPLETED).done:
                query = self._queries.pop(future)
                if (answer := future.result()) is None:
                    self._send(query, with_job=True)
                else:
                    self._replies[query] = answer
        return self._replies.pop(ticket).as_reply()

    def close(self) -> None:
        for future in self._queries:
            future.cancel()
        if self._handle.marker is not None:
            self._handle.marker.unlink(missing_ok=True)


_copies: dict[_JobHandle, WorkerCopy] = {}
_lock = threading.Lock()


def _run(handle: _JobHandle, query: Parcel, job: Parcel | None) -> Parcel | None:
    with _lock:
        if handle not in _copies and job is not None:
            _copies[handle] = WorkerCopy(job)
            threading.Thread(target=_release_at_the_end, args=(handle,), daemon=True).start()
        copy = _copies.get(handle)
    return None if copy is None else copy.run(query)


def _release_at_the_end(handle: _JobHandle) -> None:
    while not handle.has_ended() and _copies[handle].idle_seconds() < IDLE_SECONDS:
        time.sleep(WATCH_SECONDS)
    with _lock:
        _copies.pop(handle).release()
