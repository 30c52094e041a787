"""The Neo4j driver's times, durations and points as plain parts, and back. A snapshot of a database holds them.

``Date(2024, 5, 1)`` is ``["Date", [2024, 5, 1], None]``. The last part is a zone: its name or None, and its offset.
"""

from __future__ import annotations

import datetime
import importlib
from typing import Any

_DAY, _CLOCK = ("year", "month", "day"), ("hour", "minute", "second", "nanosecond")
_FIELDS = {
    "Date": _DAY,
    "Time": _CLOCK,
    "DateTime": _DAY + _CLOCK,
    "Duration": ("months", "days", "seconds", "nanoseconds"),
}
_POINTS = ("CartesianPoint", "WGS84Point")


def parts_of(value: Any) -> list[Any] | None:
    """Return None for any other value."""
    name = type(value).__name__
    if name in _POINTS and hasattr(value, "srid"):
        return [name, list(value), None]
    if name not in _FIELDS or not type(value).__module__.startswith("neo4j."):
        return None
    zone = getattr(value, "tzinfo", None)
    if zone is not None:
        zone = [
            getattr(zone, "zone", None) or getattr(zone, "key", None),
            value.to_native().utcoffset().total_seconds(),
        ]
    return [name, [getattr(value, field) for field in _FIELDS[name]], zone]


def value_of(parts: list[Any]) -> Any:
    name, numbers, zone = parts
    if name in _POINTS:
        return getattr(importlib.import_module("neo4j.spatial"), name)(numbers)
    fields = dict(zip(_FIELDS[name], numbers, strict=True))
    if zone is not None:
        fields["tzinfo"] = datetime.timezone(datetime.timedelta(seconds=zone[1]))
        if zone[0] is not None and name == "DateTime":  # The driver's classes are safe only with the zones of pytz.
            clock = datetime.datetime(*numbers[:6]).replace(tzinfo=fields["tzinfo"])
            fields["tzinfo"] = clock.astimezone(importlib.import_module("pytz").timezone(zone[0])).tzinfo
    return getattr(importlib.import_module("neo4j.time"), name)(**fields)
