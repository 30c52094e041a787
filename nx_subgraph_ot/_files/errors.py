"""One form for every refusal: the file, the line, the cause and the way out."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import limits

_SHORT = reprlib.Repr()
_SHORT.maxstring = 60
shown = _SHORT.repr


class BadContent(Exception):
    """Raised by code that does not know the file's name. `blaming` turns it into the public `ValueError`."""

    def __init__(self, cause: str, way_out: str, line: int | None = None) -> None:
        super().__init__(f"{cause}; {way_out}")
        self.line = line


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except BadContent as bad:
        place = str(path) if bad.line is None else f"{path}, line {bad.line}"
        # Messages quote the file, which must not break the line or steer a terminal.
        message = "".join(each if each.isprintable() else repr(each)[1:-1] for each in f"{place}: {bad}")
        raise ValueError(message) from None


def check_depth(depth: int, line: int) -> None:
    if depth > limits.MAX_DEPTH:
        raise BadContent(f"nested deeper than the limit of {limits.MAX_DEPTH} levels", "flatten the data", line)


def check_defaults(count: int) -> None:
    if count > limits.MAX_DEFAULTS:
        raise BadContent(
            f"its defaults would fill in {count:,} values, past the limit of {limits.MAX_DEFAULTS:,}",
            "declare fewer defaults",
        )
