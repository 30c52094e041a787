"""Errors and warnings. Each carries what it is about as data, so that nothing has to read its sentence."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple, TypeVar

from networkx.exception import ExceededMaxIterations, NetworkXUnfeasible, NodeNotFound

_Fault = TypeVar("_Fault", bound=BaseException)
_LIBRARY_PACKAGES = ("nx_subgraph_ot", "neo4j_adapter", "networkx")
_collected: ContextVar[list[Warning] | None] = ContextVar("collected_warnings", default=None)


class NoMatchError(NetworkXUnfeasible):
    """No match meets the conditions. The message says which condition left nothing."""


class SearchLimitError(ExceededMaxIterations):
    """A limit, such as ``time_limit``, ended the search before it found a match. One may still exist."""


class ScatteredMatchWarning(UserWarning):
    """The best match is in several pieces. ``connected=True`` asks for one, and ``connected=False`` accepts it."""


class Option(NamedTuple):
    """A keyword within a message, with a value unless that is `...`. The command line shows its flag instead."""

    name: str
    value: Any = ...

    def __str__(self) -> str:
        if self.value is ...:
            return self.name
        return f"{self.name}={self.value:g}" if type(self.value) is float else f"{self.name}={self.value!r}"


class Wording(NamedTuple):
    """Words that differ between Python and the command line."""

    python: str
    shell: str = ""

    def __str__(self) -> str:
        return self.python


class QueryNode(NamedTuple):
    """The query node that a message is about."""

    name: Hashable

    def __str__(self) -> str:
        return f"query node {self.name!r}"


Phrase = str | Option | Wording | QueryNode
#: A sentence, or a piece of one. Lists nest.
Message = Phrase | list[Any]


def fault(
    kind: Callable[[str], _Fault],
    *message: Message,
    option: str | None = None,
    attribute: Hashable = None,
    node: Hashable = None,
) -> _Fault:
    """Return an error or a warning that has `option`, `attribute` and `node`, and its message as `parts`.

    `option` and `node` default to the first that the message names.
    """
    parts = tuple(_flattened(message))
    error = kind("".join(map(str, parts)))
    option = option or next((part.name for part in parts if isinstance(part, Option)), None)
    if node is None:
        node = next((part.name for part in parts if isinstance(part, QueryNode)), None)
    vars(error).update(parts=parts, option=option, attribute=attribute, node=node)
    return error


def limit_reached(limit: Message, when: str) -> SearchLimitError:
    way_out = ["; raise the limit, or narrow the search with ", Option("pins"), " or ", Option("require")]
    return fault(SearchLimitError, limit, f" was reached {when}", way_out)


def unknown_pin(target: Hashable) -> NodeNotFound:
    problem = f" names {target!r}, which is not in the source; its values are source nodes"
    return fault(NodeNotFound, Option("pins"), problem, node=target)


def parts_of(error: BaseException) -> list[Phrase]:
    return list(getattr(error, "parts", [str(error)]))


def joined(separator: str, pieces: Iterable[Message]) -> list[Message]:
    return [each for piece in pieces for each in (separator, piece)][1:]


def _flattened(message: Iterable[Message]) -> Iterator[Phrase]:
    for piece in message:
        yield from _flattened(piece) if isinstance(piece, list) else [piece]


def warn(*message: Message, option: str | None = None, attribute: Hashable = None, node: Hashable = None) -> None:
    issue(fault(UserWarning, *message, option=option, attribute=attribute, node=node))


@contextmanager
def collecting_warnings() -> Iterator[list[Warning]]:
    """Keep back the warnings that this thread gives through `issue`. No filter changes, so other threads are safe."""
    collected: list[Warning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def issue(warning: Warning) -> None:
    """Issue a warning at the first frame outside this package and NetworkX's dispatch."""
    if (collected := _collected.get()) is not None:
        collected.append(warning)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _is_library(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def _is_library(frame: FrameType) -> bool:
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    return package in _LIBRARY_PACKAGES or "argmap" in frame.f_code.co_filename
