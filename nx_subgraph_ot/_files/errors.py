"""One form for every refusal and warning: the file, the line, the cause and the way out.

A reader raises `BadContent("this is binary data", "give a graph file or a table", line)`, and need not know which file
it reads. The `naming_file` block around it adds the file's name, and raises the public `ValueError`.
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .._errors import Message, Option, Wording, fault, warn
from . import limits

_SHORT = reprlib.Repr()
_SHORT.maxstring = 60
shown = _SHORT.repr

_FILE_NAME: ContextVar[str] = ContextVar("file_name")
_HELD_CAUTIONS: ContextVar[list[Message] | None] = ContextVar("held_cautions", default=None)


class BadContent(Exception):
    """Raised by code that does not know the file's name. `naming_file` turns it into the public `ValueError`."""

    def __init__(self, cause: Message, way_out: Message, line: int | None = None, attribute: str | None = None) -> None:
        super().__init__(cause, way_out)
        self.cause = cause
        self.way_out = way_out
        self.line = line
        self.attribute = attribute


@contextmanager
def naming_file(file_name: str) -> Iterator[None]:
    token = _FILE_NAME.set(file_name)
    try:
        yield
    except BadContent as bad:
        raise fault(ValueError, _placed(bad.cause, bad.way_out, bad.line), attribute=bad.attribute) from None
    finally:
        _FILE_NAME.reset(token)


def caution(cause: Message, way_out: Message, line: int | None = None) -> None:
    """Warn about the file of the enclosing `naming_file` block."""
    message = _placed(cause, way_out, line)
    held = _HELD_CAUTIONS.get()
    if held is None:
        warn(message)
    else:
        held.append(message)


@contextmanager
def cautions_if_successful() -> Iterator[None]:
    """For a reader that may give up, since the next one finds the same causes."""
    held: list[Message] = []
    token = _HELD_CAUTIONS.set(held)
    try:
        yield
    finally:
        _HELD_CAUTIONS.reset(token)
    for message in held:
        warn(message)


def keyword(name: str) -> Message:
    """An argument in a message, where its value is up to the reader."""
    return [Option(name), Wording("=")]


def _placed(cause: Message, way_out: Message, line: int | None) -> Message:
    return _escaped([_FILE_NAME.get(), f", line {line}: " if line else ": ", cause, "; ", way_out])


def _escaped(message: Message) -> Message:
    """Messages quote the file, which must not break the line or steer a terminal."""
    if isinstance(message, list):
        return [_escaped(part) for part in message]
    if isinstance(message, str):
        return "".join(each if each.isprintable() else repr(each)[1:-1] for each in message)
    return message


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def check_depth(depth: int, line: int) -> None:
    if depth > limits.MAX_DEPTH:
        raise BadContent(f"nested deeper than the limit of {limits.MAX_DEPTH} levels", "flatten the data", line)


def check_defaults(count: int) -> None:
    if count > limits.MAX_DEFAULTS:
        raise BadContent(
            f"its defaults would fill in {count:,} values, past the limit of {limits.MAX_DEFAULTS:,}",
            "declare fewer defaults",
        )


def check_node_count(count: int, line: int | None = None) -> None:
    if count > limits.MAX_COUNTED_NODES:
        cause = f"it declares {count:,} nodes, past the limit of {limits.MAX_COUNTED_NODES:,}"
        raise BadContent(cause, "save the edges as a table", line)


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise BadContent(
            f"larger than the limit of {limit / 2**20:g} MiB, uncompressed",
            "split it, or load it yourself and pass the graph",
        )
