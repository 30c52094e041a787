"""What goes to standard error: one line for each error or warning, with flags where Python has keywords.

The library's advice `encoding='cp1250'` is shown as `--encoding cp1250`.
"""

from __future__ import annotations

import re
import shlex
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any

import networkx as nx
from tqdm import tqdm

from .._errors import Option, Phrase, Wording, parts_of
from .._results.text import printable

PROGRAM = "nx-subgraph-ot"


class Status(IntEnum):
    FOUND = 0
    NO_MATCH = 1
    FAILED = 2
    # As a shell reports these two signals.
    INTERRUPTED = 130
    CLOSED_PIPE = 141


_FLAGS = {"k": "--top", "pins": "--pin", "id_attribute": "--id-as", "types": "--type", "executor": "--scheduler"}
_QUERY_FLAGS = {"nodes": "--query-nodes", "columns": "--query-columns"}


def flag_of(keyword: str) -> str:
    return _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")


def with_flags(error: BaseException, *, of_query_file: bool = False) -> str:
    """Return the message of an error or a warning, with flags where Python has keywords."""

    def text_of(part: Phrase) -> str:
        if isinstance(part, Option):
            flag = _QUERY_FLAGS.get(part.name) if of_query_file else None
            return _flag_with_value(flag or flag_of(part.name), part.value)
        return part.shell if isinstance(part, Wording) else str(part)

    return "".join(map(text_of, parts_of(error)))


def _flag_with_value(flag: str, value: Any) -> str:
    if value is ... or value is True:
        return flag
    if value is False:
        return "--undirected" if flag == "--directed" else flag.replace("--", "--no-", 1)
    if isinstance(value, Mapping):
        return f"{flag} {shlex.quote(','.join(f'{name}={each}' for name, each in value.items()))}"
    if isinstance(value, (list, tuple)):
        return f"{flag} {shlex.quote(','.join(map(str, value)))}"
    if isinstance(value, float):
        return f"{flag} {value:g}"
    return f"{flag} none" if value is None else f"{flag} {value!r}"


def say(message: str) -> None:
    # An address may hold a password, also where it was taken for a path and lost a slash.
    line = printable(re.sub(r"(?<=\w\w):/\S*@", "://***@", message))
    if sys.stderr is not None:
        with suppress(OSError):  # A closed standard error must not cost the results.
            tqdm.write(f"{PROGRAM}: {line}", file=sys.stderr)


def error_text(error: Exception, *, of_query_file: bool = False) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, (ValueError, TypeError, OSError, ImportError, nx.NetworkXException)):
        return with_flags(error, of_query_file=of_query_file)
    return f"{type(error).__name__}: {with_flags(error)}".removesuffix(": ")


@contextmanager
def warnings_as_lines(*, of_query_file: bool = False) -> Iterator[None]:
    said = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        text = message if isinstance(message, str) else with_flags(message, of_query_file=of_query_file)
        line = re.sub(r"\s*\n\s*", " ", text.strip())
        if line not in said:
            said.add(line)
            say(f"warning: {line}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield
