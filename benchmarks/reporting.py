"""Timing, and the Markdown tables that the benchmarks print."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    #: None for a figure that has no target.
    met: bool | None


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(heading)} |\n|{' --- |' * len(heading)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_targets(title: str, rows: Iterable[Row]) -> None:
    verdicts = {True: "yes", False: "**no**", None: ""}
    lines = ((*row[:3], verdicts[None if row.met is None else bool(row.met)]) for row in rows)
    print_table(title, ("work", "target", "measured", "met"), lines)
