"""Dates, times and durations, of the standard library, pandas and Neo4j's driver, as Cypher sees them."""

from __future__ import annotations

import calendar
import datetime as dt
import re
import zoneinfo
from typing import Any, NamedTuple

_SECOND = 10**9
_DAY = 86_400 * _SECOND
_DRIVER_KINDS = {"Date": "date", "DateTime": "datetime", "Time": "time", "Duration": "duration"}
_DATETIME = re.compile(r"(?P<date>[-\dW]+)(T(?P<time>[\d:.,]+)(?P<offset>Z|[+-][\d:]+)?(\[(?P<zone>[\w/+-]+)\])?)?")


class Undefined(ValueError):
    """An operator has no result for these values. Among constants that is a refusal, and on a source's values null."""


class Moment(NamedTuple):
    """Two of one kind compare as their values do in Cypher, where the offset breaks a tie between instants."""

    kind: str
    key: tuple[Any, ...]


def moment(value: Any) -> Moment | None:
    kind = _kind(value)
    if kind is None:
        return None
    if kind == "date":
        return Moment(kind, (value.toordinal(),))
    if kind == "duration":
        fraction = value.microseconds * 1000 if isinstance(value, dt.timedelta) else 0
        nanoseconds = value.seconds * _SECOND + fraction + getattr(value, "nanoseconds", 0)
        return Moment(kind, (getattr(value, "months", 0), value.days, nanoseconds))
    nanoseconds = ((value.hour * 60 + value.minute) * 60 + int(value.second)) * _SECOND
    nanoseconds += getattr(value, "nanosecond", 0)
    if isinstance(value, (dt.datetime, dt.time)):
        nanoseconds += value.microsecond * 1000
    if kind == "datetime":
        nanoseconds += value.toordinal() * _DAY
    if value.utcoffset() is None:
        return Moment(f"local {kind}", (nanoseconds,))
    offset = int(value.utcoffset().total_seconds())
    zone = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None) or "UTC"
    return Moment(kind, (nanoseconds - offset * _SECOND, offset, "" if zone == "UTC" else zone))


def _kind(value: Any) -> str | None:
    for standard in (dt.datetime, dt.date, dt.time):
        if isinstance(value, standard):
            return standard.__name__
    if isinstance(value, dt.timedelta):
        return "duration"
    return _DRIVER_KINDS.get(type(value).__name__) if type(value).__module__.startswith("neo4j.") else None


def to_date(value: Any) -> dt.date | None:
    if value is None:
        return None
    try:
        if isinstance(value, str):
            return _parse_date(value)
        if _kind(value) in ("date", "datetime"):
            return dt.date(value.year, value.month, value.day)
    except ValueError:
        pass
    raise Undefined("this is no date; write date('2024-05-17')")


def _parse_date(text: str) -> dt.date:
    if found := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?|(\d\d))?", text):
        return dt.date(int(found[1]), int(found[2] or found[4] or 1), int(found[3] or 1))
    if re.fullmatch(r"\d{4}-?\d{3}", text):
        return dt.datetime.strptime(text.replace("-", ""), "%Y%j").date()
    return dt.date.fromisoformat(text)


def to_datetime(value: Any) -> Any:
    """Without a zone it is in UTC, as on a server with the default settings."""
    if value is None:
        return None
    if _kind(value) == "datetime":
        return value if value.tzinfo else value.replace(tzinfo=dt.UTC)
    found = _DATETIME.fullmatch(value) if isinstance(value, str) else None
    if found and re.search(r"[.,]\d{6}0*[1-9]", value):
        raise Undefined("datetime() reads up to microseconds; pass a finer time as a $parameter")
    try:
        if found:
            time = dt.time.fromisoformat((found["time"] or "00") + (found["offset"] or ""))
            zone = zoneinfo.ZoneInfo(found["zone"]) if found["zone"] else None
            result = dt.datetime.combine(_parse_date(found["date"]), time, time.tzinfo or zone or dt.UTC)
            return result.astimezone(zone) if zone else result
    except (ValueError, OverflowError, OSError, zoneinfo.ZoneInfoNotFoundError):
        pass
    raise Undefined("this is no date and time; write datetime('2024-05-17T09:30:00Z')")


def shifted(left: Any, sign: str, right: Any) -> Any:
    """Add a duration to a date, a datetime or another duration, or subtract it."""
    if sign == "+" and _kind(left) == "duration":
        left, right = right, left
    if sign != "*" and _kind(left) in ("date", "datetime", "duration") and _kind(right) == "duration":
        try:
            if _kind(left) == "date":
                return _shifted_date(left, 1 if sign == "+" else -1, right)
            span = right if sign == "+" else -right
            if _kind(left) == "datetime" and not isinstance(span, dt.timedelta):
                return _shifted_by_driver(left, span)
            return left + span
        except (TypeError, ValueError, OverflowError):
            pass
    raise Undefined(f"{sign} cannot combine these values; give it numbers")


def _shifted_by_driver(time: Any, duration: Any) -> Any:
    from neo4j.time import DateTime, Duration  # Loaded already: `duration` is the driver's.

    # Version 5 of the driver fails where negative seconds cross midnight.
    days, nanoseconds = divmod(duration.seconds * 10**9 + duration.nanoseconds, 86_400 * 10**9)
    start = DateTime.from_native(time) if isinstance(time, dt.datetime) else time
    return start + Duration(months=duration.months, days=duration.days + days, nanoseconds=nanoseconds)


def _shifted_date(date: Any, sign: int, duration: Any) -> dt.date:
    """Months first, to the month's last day at most. What is less than a whole day does not count."""
    year, month = divmod(12 * date.year + date.month - 1 + sign * getattr(duration, "months", 0), 12)
    day = min(date.day, calendar.monthrange(year, month + 1)[1])
    return dt.date(year, month + 1, day) + dt.timedelta(sign * (duration.days + int(duration.seconds / 86_400)))
