"""Times on their way to the server, and the server's own zone.

The driver hands its own `DateTime` to the zone of every datetime that it sends, and `zoneinfo` may crash on that. It
also forgets which of a repeated hour's two passes is meant. So 02:30 in ``ZoneInfo("Europe/Berlin")`` travels in a
zone that only knows its answer: "+01:00, and my name is Europe/Berlin".
"""

from __future__ import annotations

import datetime as dt
from typing import Any

import neo4j.time

from nx_subgraph_ot._language.times import Duration, split_nanoseconds, time_kind, zone_name

#: The setting `db.temporal.timezone`, which this reads without the privilege to list settings.
DEFAULT_ZONE_QUERY = "RETURN datetime().timezone"


class _SettledZone(dt.tzinfo):
    def __init__(self, offset: dt.timedelta, name: str | None) -> None:
        self._offset = offset
        #: Where the driver looks for the name.
        self.key = name

    def utcoffset(self, _: Any) -> dt.timedelta:
        return self._offset

    def dst(self, _: Any) -> None:
        return None

    def tzname(self, _: Any) -> str | None:
        return self.key


def sendable_time(value: Any) -> Any:
    """Return a time or a duration as the driver can send it, and any other value as it is."""
    if isinstance(value, Duration):
        return neo4j.time.Duration(months=value.months, days=value.days, nanoseconds=value.elapsed_nanoseconds)
    if time_kind(value) not in ("datetime", "time"):
        return value
    clock, finer = split_nanoseconds(value)
    offset, name = clock.utcoffset(), zone_name(clock.tzinfo)
    zone: dt.tzinfo | None = None
    if offset is not None and name and isinstance(clock, dt.datetime):
        odd_seconds = offset % dt.timedelta(minutes=1)  # Old local times have them, and the driver refuses them.
        clock, zone = clock - odd_seconds, _SettledZone(offset - odd_seconds, name)
    elif offset is not None:
        zone = _SettledZone(offset, None)
    time = clock.hour, clock.minute, clock.second, clock.microsecond * 1000 + finer
    if isinstance(clock, dt.datetime):
        return neo4j.time.DateTime(clock.year, clock.month, clock.day, *time, tzinfo=zone)
    return neo4j.time.Time(*time, tzinfo=zone)
