"""The time limit, cancelling, and the progress bar.

The limit is on the search, so the clock is like a chess clock: it stands while the source is read, while results are
built, and while the caller of an iterator is busy. Every stage of a search runs it, and looks at it often::

    with clock.running():
        while work_is_left and not clock.expired():
            do_some_milliseconds_of_it()
"""

from __future__ import annotations

import functools
import importlib
import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from .._errors import Option


class _Stopwatch:
    """One thread's time, without what it has spent on compiling and importing."""

    setup_seconds = 0.0

    def now(self) -> float:
        return time.perf_counter() - self.setup_seconds


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.stopwatch = _Stopwatch()


_this_thread = _ThisThread()


@contextmanager
def uncounted() -> Iterator[None]:
    """Keep compiling and importing off this thread's clocks."""
    stopwatch = _this_thread.stopwatch
    started = stopwatch.now()
    try:
        yield
    finally:
        stopwatch.setup_seconds += stopwatch.now() - started


@functools.cache
def late_import(module: str) -> Any:
    """Import a module that is too slow to import for every call, and not at the expense of a time limit."""
    with uncounted():
        return importlib.import_module(module)


class Clock:
    """Counts the seconds of search in one call. It runs only inside `running`."""

    def __init__(self, limit: float | None, progress: bool = False, cancel: threading.Event | None = None) -> None:
        #: Another thread sets it to end the call.
        self.cancel = cancel
        self._limit = math.inf if limit is None else float(limit)
        self._spent = 0.0
        self._deadline = math.inf
        #: What to blame once `expired` is true.
        self.limit: Option = Option("time_limit")
        self._deadline_limit = self.limit
        self._started: float | None = None
        #: Of the thread that started the clock. Others may read it.
        self._stopwatch = _this_thread.stopwatch
        self._bar: Any = None
        if progress:
            from tqdm.auto import tqdm

            layout = (
                "{desc}: {n:.1f} s{postfix}" if self._limit == math.inf else "{desc}: {bar} {n:.1f}/{total} s{postfix}"
            )
            self._bar = tqdm(desc="matching", total=None if self._limit == math.inf else limit, bar_format=layout)

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._started is not None:  # An outer block is counting already.
            yield
            return
        self._stopwatch = _this_thread.stopwatch
        self._started = self._stopwatch.now()
        try:
            yield
        finally:
            self._started, self._spent = None, self._elapsed()

    def _elapsed(self) -> float:
        spent, started = self._spent, self._started
        return spent if started is None else spent + self._stopwatch.now() - started

    def end_by(self, deadline: float, limit: Option) -> None:
        """Also expire at this `time.monotonic()`, which counts everything, and then blame `limit`."""
        self._deadline = deadline
        self._deadline_limit = limit

    def check_cancelled(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("the call was cancelled")

    def expired(self) -> bool:
        self.check_cancelled()
        elapsed = self._elapsed()
        if self._bar is not None:
            self._bar.update(min(elapsed, self._limit) - self._bar.n)
        if elapsed < self._limit and time.monotonic() >= self._deadline:
            self.limit = self._deadline_limit
            return True
        return elapsed >= self._limit

    def report(self, best: float, lower_bound: float) -> None:
        if self._bar is not None:
            self.note(f"best {best:.4g}, bound {min(best, lower_bound):.4g}")

    def note(self, text: str) -> None:
        """Show `text` beside the progress bar."""
        if self._bar is not None:
            self._bar.set_postfix_str(text, refresh=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
