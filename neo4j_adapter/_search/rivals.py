"""The searches for a best match's rivals, in its transaction. A limit leaves a margin unproven, and ends no call."""

from __future__ import annotations

from collections.abc import Callable

from nx_subgraph_ot._errors import SearchLimitError
from nx_subgraph_ot._request import Bar, Rival

from .._connection import OutOfTime


def within_limits(search: Callable[[Bar], Rival]) -> Callable[[Bar], Rival]:
    """Once time is up on the server, the transaction takes no further statement."""
    is_over = False

    def limited(bar: Bar) -> Rival:
        nonlocal is_over
        try:
            return Rival() if is_over else search(bar)
        except SearchLimitError as error:
            is_over = isinstance(error, OutOfTime)
            return Rival()

    return limited
