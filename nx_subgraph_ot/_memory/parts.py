"""Runs a count or a listing in parts, on all cores.

A part is a share of the search's first choices, and no match lies in two. With 2 cores there are 128 parts, and each
thread takes the next when it is done. A short search ends in a trial on the caller's thread, and starts no other.
"""

from __future__ import annotations

import os
import queue
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from typing import Any, TypeVar

import numba
import numpy as np

from .._errors import limit_reached
from .._solvers.clock import Clock
from .._solvers.distinct import Seen
from .._solvers.ranking import WHOLE, Share

_Item = TypeVar("_Item")
#: Searches one part, and yields what it has found, even nothing, about every 10 ms.
Walker = Callable[[Share], Iterator[_Item]]

#: Parts differ much in their work, so each thread gets many.
PARTS_PER_THREAD = 64
#: A search that yields no more often than this is not worth splitting. A longer one starts again, in parts.
TRIAL_STEPS = 2
#: Seconds between two looks at the clock while waiting.
PATIENCE = 0.05

_PART_DONE = object()


def thread_count() -> int:
    """The cores that this process may use, or ``NUMBA_NUM_THREADS`` if that is fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def on_the_clock(items: Iterable[_Item], clock: Clock) -> Generator[_Item, None, None]:
    """Yield the items, or raise once time is up. What the caller does between two of them takes no time."""
    remaining = iter(items)
    while True:
        with clock.running():
            if clock.expired():
                raise limit_reached(clock.limit, "before all matches were found")
            try:
                item = next(remaining)
            except StopIteration:
                return
        yield item


def count_keys(batches: Iterable[np.ndarray], clock: Clock) -> int:
    """Count the different keys. That can take far longer than finding them, so it is on the clock."""
    seen = Seen()
    for keys in batches:
        with clock.running():
            seen.fresh(keys)
    return len(seen)


def spread(walk: Walker[_Item], clock: Clock, ended: threading.Event | None = None) -> Generator[_Item, None, None]:
    """Yield all that the parts yield, in any order. The threads end when this does, however it ends.

    It then sets `ended`, for a walk that may go a long time without yielding.
    """
    threads, trial = thread_count(), []
    if threads == 1:
        yield from on_the_clock(walk(WHOLE), clock)
        return
    for item in on_the_clock(walk(WHOLE), clock):
        trial.append(item)
        if len(trial) > TRIAL_STEPS:
            break
    else:
        yield from trial
        return
    trial.clear()
    parts, done = threads * PARTS_PER_THREAD, 0
    with closing(_Workers(walk, parts, threads, ended or threading.Event())) as workers:
        for news in on_the_clock(iter(workers.news, None), clock):
            for item in news:
                if item is not _PART_DONE:
                    yield item
                    continue
                done += 1
                clock.note(f"{done} of {parts} parts")
                if done == parts:
                    return


class _Workers:
    """Threads that take one part after another. They wait while the caller is behind, which bounds the memory."""

    def __init__(self, walk: Walker[Any], parts: int, threads: int, closed: threading.Event) -> None:
        self._walk, self._parts = walk, parts
        self._numbers = iter(range(parts))
        self._results: queue.Queue[Any] = queue.Queue(threads)
        self._closed, self._dealing = closed, threading.Lock()
        self._threads = [threading.Thread(target=self._work, name="subgraph-ot", daemon=True) for _ in range(threads)]
        for thread in self._threads:
            thread.start()

    def _next_number(self) -> int | None:
        with self._dealing:
            return None if self._closed.is_set() else next(self._numbers, None)

    def _work(self) -> None:
        try:
            for number in iter(self._next_number, None):
                for item in self._walk(Share(number, self._parts)):
                    self._results.put(item)
                    if self._closed.is_set():
                        return
                self._results.put(_PART_DONE)
        except BaseException as error:
            self._results.put(error)

    def news(self) -> list[Any]:
        """Return the next result in a list, which is empty if none comes soon. Raise what a thread has raised."""
        try:
            item = self._results.get(timeout=PATIENCE)
        except queue.Empty:
            return []
        if isinstance(item, BaseException):
            raise item
        return [item]

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            while thread.is_alive() and not sys.is_finalizing():  # At exit, daemon threads never run again.
                with suppress(queue.Empty):
                    self._results.get_nowait()
                thread.join(0.001)
