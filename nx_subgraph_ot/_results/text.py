"""The words that tables, pictures and notebooks use for a match."""

from __future__ import annotations

import datetime
import unicodedata
from collections.abc import Hashable, Mapping
from typing import Any, Protocol

NAMING_ATTRIBUTES = ("name", "title", "label")
_JOINERS = "\u200c\u200d"  # Ordinary spelling in several scripts.


def safe_to_print(value: Any) -> Any:
    """Put the driver's datetime at a fixed offset. Printing hands it to its zone, and `ZoneInfo` may crash on that."""
    if type(value).__name__ == "DateTime" and hasattr(value, "to_native") and value.tzinfo is not None:
        return value.replace(tzinfo=datetime.timezone(value.to_native().utcoffset()))
    return value


def printable(value: Any) -> str:
    """Return `value` as one line of text, with escapes for whatever could steer a terminal or reorder the line."""
    return "".join(
        each if each.isprintable() or each in _JOINERS or unicodedata.category(each) == "Zs" else repr(each)[1:-1]
        for each in str(safe_to_print(value))
    )


def shortened(text: str, length: int) -> str:
    """Keep both ends, since long names often differ only in their last part."""
    tail = length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def given_name(data: Mapping[Hashable, Any]) -> str | None:
    """What a person would call a node whose id may be only a number."""
    return next((data[key] for key in NAMING_ATTRIBUTES if isinstance(data.get(key), str) and data[key]), None)


def edge_text(edge: tuple[Any, ...], directed: bool) -> str:
    return f"{edge[0]} {'->' if directed else '--'} {edge[1]}"


def extent_text(count: int, complete: bool, exhaustive: bool) -> str:
    """Tell all the matches that there are from the best few, and both from a ranking that is not proven."""
    if exhaustive:
        return f"all {count:,}" if count else "none"
    return f"the best {count:,}" if complete else f"{count:,} found"


class _Proven(Protocol):
    @property
    def optimal(self) -> bool: ...
    @property
    def lower_bound(self) -> float: ...


def proof_text(match: _Proven) -> str:
    return "proven optimal" if match.optimal else f"not proven optimal (lower bound {match.lower_bound:.4g})"
