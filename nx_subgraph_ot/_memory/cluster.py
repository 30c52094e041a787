"""Runs the parts of a count on a Dask cluster."""

from __future__ import annotations

import pickle
import threading
import time
import uuid
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any, TypeVar

from .._errors import Option, fault
from .._solvers.clock import Clock
from .._solvers.ranking import Share
from .parts import PATIENCE, Walker, on_the_clock

_Item = TypeVar("_Item")

#: A task costs milliseconds, so a thread gets fewer parts than it does within one process.
PARTS_PER_THREAD, LEAST_PARTS = 16, 64
#: Seconds between a task's questions whether the count is still wanted.
HEARTBEAT = 0.5


class _Shipment:
    """A job's pickle. Each worker unpacks and prepares it once, and Dask can make it again if they all die."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._walk: Walker[Any] | None = None
        self._unpacking = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shipment, (self._content,)

    def walker(self) -> Walker[Any]:
        with self._unpacking:
            if self._walk is None:
                self._walk = pickle.loads(self._content)()
            return self._walk


def _run_part(shipment: _Shipment, part: Share, wanted: str) -> list[Any]:
    """Dask cannot stop a running task, so it stops by itself once the event `wanted` is cleared."""
    from distributed import Event

    items, asked = [], time.monotonic()
    for item in shipment.walker()(part):
        items.append(item)
        if time.monotonic() - asked > HEARTBEAT:
            if not Event(wanted).is_set():
                raise RuntimeError("the count was given up")
            asked = time.monotonic()
    return items


def check_client(executor: Any) -> None:
    if not any(
        kind.__name__ == "Client" and kind.__module__.startswith("distributed") for kind in type(executor).__mro__
    ):
        message = f" must be a Dask Client, not {type(executor).__name__}; without one, a count uses all local cores"
        raise fault(TypeError, Option("executor"), message)
    if executor.asynchronous:
        raise fault(TypeError, Option("executor"), " must be a Client without asynchronous=True: a count waits for it")


def spread_over(client: Any, prepare: Callable[[], Walker[_Item]], clock: Clock) -> Generator[_Item, None, None]:
    """Yield all that the parts yield. Every worker calls `prepare`, and all must get the same search from it.

    Dask runs a part again if its worker dies, and each part's result is read once, so none is lost or doubled.
    """
    check_client(client)
    import cloudpickle
    from distributed import Event

    try:
        content = cloudpickle.dumps(prepare)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(f"the source and the options must pickle to reach the workers: {error}") from None
    name = f"subgraph_ot_count-{uuid.uuid4().hex}"
    count = max(LEAST_PARTS, PARTS_PER_THREAD * sum(client.nthreads().values()))
    wanted, futures = Event(name, client), []
    try:
        wanted.set()
        futures.append(client.submit(_Shipment, content, key=f"{name}-job"))
        for number in range(count):
            futures.append(client.submit(_run_part, futures[0], Share(number, count), name, key=(name, number)))
        for done, future in enumerate(futures[1:], 1):
            for _ in on_the_clock(_waiting(future), clock):
                pass
            yield from on_the_clock(future.result(), clock)
            clock.note(f"{done} of {count} parts")
    finally:
        if client.status == "running":
            with suppress(OSError):
                wanted.clear()
                client.cancel(futures)


def _waiting(future: Any) -> Generator[None, None, None]:
    from distributed import TimeoutError

    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=PATIENCE)
        yield
