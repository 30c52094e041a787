"""Stored dates and times that Python cannot hold.

Neo4j's years run to nine digits, and it knows zones that the driver does not. For such a value the driver hands over
the raw fields as a "broken" object, wherever it lies in a row. Rows are mended here as they arrive:
``[1, date('+10000-01-01')]`` becomes ``[1, TemporalText('+10000-01-01')]``.
"""

from __future__ import annotations

import datetime as dt
import zoneinfo
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j.graph import Node, Relationship

from ._failures import DatabaseError

_PLAIN = frozenset({str, int, float, bool, type(None)})
_DAY = 86_400
#: The calendar repeats after 400 years, which have this many seconds.
_CYCLE = 146_097 * _DAY
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


@dataclass(frozen=True)
class TemporalText:
    """A date, time or duration in ISO 8601. It is no `str`, because the server does not compare it as text either."""

    text: str

    def iso_format(self) -> str:
        return self.text

    def __str__(self) -> str:
        return self.text


def holds_temporal_text(value: Any) -> bool:
    return any(isinstance(item, TemporalText) for item in (value if isinstance(value, (list, tuple)) else [value]))


class _Entity(dict[str, Any]):
    """Stands in for the driver's `Node` or `Relationship`: its properties, and the same attributes."""

    def __init__(self, properties: dict[str, Any], **attributes: Any) -> None:
        super().__init__(properties)
        vars(self).update(attributes)


def mended(row: neo4j.Record) -> neo4j.Record:
    values = list(tuple.__iter__(row))  # A record raises when asked for a broken value, but the tuple beneath does not.
    return neo4j.Record(zip(row.keys(), _mended(values), strict=True)) if _holds_broken(values) else row


def mended_value(value: Any) -> Any:
    return _as_text(value) if _is_broken(value) else value


def _holds_broken(values: Collection[Any]) -> bool:
    if _PLAIN.issuperset(map(type, values)):
        return False
    for value in values:
        if type(value) is list:
            if _holds_broken(value):
                return True
        elif type(value) not in _PLAIN and (
            _holds_broken(value.values()) if isinstance(value, (dict, Node, Relationship)) else _is_broken(value)
        ):
            return True
    return False


def _is_broken(value: Any) -> bool:
    return type(value).__name__ == "BrokenHydrationObject"  # The driver does not export it.


def _mended(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_mended, value))
    if isinstance(value, dict):
        return {key: _mended(item) for key, item in value.items()}
    if isinstance(value, Node):
        return _Entity(_mended(dict(value)), element_id=value.element_id, labels=value.labels)
    if isinstance(value, Relationship):
        return _Entity(_mended(dict(value)), element_id=value.element_id, type=value.type, nodes=value.nodes)
    return mended_value(value)


def _as_text(broken: Any) -> TemporalText:
    raw = broken.raw_data
    match getattr(raw, "tag", None), getattr(raw, "fields", ()):  # The structures of Bolt 5.
        case b"D", [days]:
            return TemporalText(_iso(days * _DAY, 0, dt.UTC).partition("T")[0])
        case b"d", [seconds, nanoseconds]:
            return TemporalText(_iso(seconds, nanoseconds, dt.UTC).removesuffix("Z"))
        case b"I", [seconds, nanoseconds, offset]:
            return TemporalText(_iso(seconds, nanoseconds, dt.timezone(dt.timedelta(seconds=offset))))
        case b"i", [seconds, nanoseconds, zone]:
            return TemporalText(f"{_iso(seconds, nanoseconds, _zone_or_utc(zone))}[{zone}]")
        case b"E", [months, days, seconds, nanoseconds]:
            total = seconds * 10**9 + nanoseconds
            whole, fraction = divmod(abs(total), 10**9)
            return TemporalText(f"P{months}M{days}DT{'-' * (total < 0)}{whole}{_decimals(fraction)}S")
    raise DatabaseError(f"the driver cannot read a stored value ({broken.error}); upgrade the package neo4j")


def _zone_or_utc(name: str) -> dt.tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return dt.UTC


def _iso(seconds: int, nanoseconds: int, zone: dt.tzinfo) -> str:
    """Write the instant that is so long after 1970, as the clocks of `zone` show it."""
    # Move it by whole cycles to within the years 370 to 9570. A zone's first and last rules hold beyond those.
    cycle = seconds // _CYCLE
    moved = cycle - min(max(cycle, -4), 18)
    time = (_EPOCH + dt.timedelta(seconds=seconds - moved * _CYCLE)).astimezone(zone)
    year, text = time.year + 400 * moved, time.isoformat()
    shown_year = f"{year:04}" if 0 <= year <= 9999 else f"{year:+05}"
    return f"{shown_year}{text[4:19]}{_decimals(nanoseconds)}{text[19:] if time.utcoffset() else 'Z'}"


def _decimals(nanoseconds: int) -> str:
    return f".{nanoseconds:09}".rstrip("0") if nanoseconds else ""
