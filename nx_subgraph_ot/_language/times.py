"""Dates, times and durations as Cypher sees them, whether they come from Python, pandas or Neo4j's driver.

A duration has three parts that do not convert: months and days move the calendar, and seconds elapse. Berlin's
clocks went forward on 2024-03-31, so noon on the 30th plus one day, and plus 23 hours, are both noon on the 31st.

Only the fields of the driver's values are read. Its `DateTime` is no `datetime`, yet its methods hand it to the zone,
and the C code of `zoneinfo` then reads memory that is not there, which can kill the interpreter.
"""

from __future__ import annotations

import calendar
import datetime as dt
import zoneinfo
from dataclasses import dataclass
from typing import Any, NamedTuple

SECOND = 10**9
_DAY_SECONDS = 86_400
_DAY = _DAY_SECONDS * SECOND
#: Of an average month.
MONTH_SECONDS = 2_629_746
#: A product is defined while the factor times (the duration's seconds + 10**9) is below this. No part then overflows.
LARGEST_PRODUCT = 9e18
_DRIVER_KINDS = {"Date": "date", "DateTime": "datetime", "Time": "time", "Duration": "duration"}


class Undefined(ValueError):
    """An operator has no result for these values. Among constants that is a refusal, and on a source's values null."""


@dataclass(frozen=True)
class Duration:
    months: int
    days: int
    elapsed_nanoseconds: int


class _Nanoseconds:
    """Adds to a standard time the digits after its microseconds, under the name that pandas has for them."""

    nanosecond = 0

    def __repr__(self) -> str:
        return f"{super().__repr__()} + {self.nanosecond} ns"


class _FineDatetime(_Nanoseconds, dt.datetime):
    pass


class _FineTime(_Nanoseconds, dt.time):
    pass


class TimeKey(NamedTuple):
    """Two of one kind compare as their values do in Cypher, where the offset breaks a tie between instants."""

    kind: str
    key: tuple[Any, ...]


def time_kind(value: Any) -> str | None:
    """Return "date", "datetime", "time", "duration", or None for any other value."""
    for standard in (dt.datetime, dt.date, dt.time):
        if isinstance(value, standard):
            return standard.__name__
    if isinstance(value, (dt.timedelta, Duration)):
        return "duration"
    return _DRIVER_KINDS.get(type(value).__name__) if type(value).__module__.startswith("neo4j.") else None


def time_key(value: Any) -> TimeKey | None:
    kind = time_kind(value)
    if kind is None:
        return None
    if kind == "date":
        return TimeKey(kind, (value.toordinal(),))
    if kind == "duration":
        return TimeKey(kind, (as_duration(value),))
    clock, finer = split_nanoseconds(value)
    nanoseconds = ((clock.hour * 60 + clock.minute) * 60 + clock.second) * SECOND + clock.microsecond * 1000 + finer
    if kind == "datetime":
        nanoseconds += clock.toordinal() * _DAY
    if clock.utcoffset() is None:
        return TimeKey(f"local {kind}", (nanoseconds,))
    offset, zone = int(clock.utcoffset().total_seconds()), zone_name(clock.tzinfo)
    return TimeKey(kind, (nanoseconds - offset * SECOND, offset, "" if zone in (None, "UTC") else zone))


def zone_name(zone: dt.tzinfo | None) -> str | None:
    return getattr(zone, "key", None) or getattr(zone, "zone", None)  # Of zoneinfo, and of pytz.


def split_nanoseconds(value: Any) -> tuple[Any, int]:
    """Return a datetime or a time as the standard library's, and the 0 to 999 nanoseconds that this leaves out."""
    if type(value) is dt.datetime or type(value) is dt.time:
        return value, 0
    microsecond, finer = divmod(getattr(value, "microsecond", 0) * 1000 + getattr(value, "nanosecond", 0), 1000)
    clock = dt.time(value.hour, value.minute, value.second, microsecond, value.tzinfo, fold=getattr(value, "fold", 0))
    if time_kind(value) == "time":
        return clock, finer
    return dt.datetime.combine(dt.date(value.year, value.month, value.day), clock), finer


def with_nanoseconds(clock: Any, finer: int) -> Any:
    """The reverse of `split_nanoseconds`."""
    if not finer:
        return clock
    fine: Any
    if isinstance(clock, dt.datetime):
        # Not `combine`, which loses the fold for a subclass before Python 3.13.
        fine = _FineDatetime(*clock.timetuple()[:6], clock.microsecond, clock.tzinfo, fold=clock.fold)
    else:
        fine = _FineTime(clock.hour, clock.minute, clock.second, clock.microsecond, clock.tzinfo)
    fine.nanosecond = finer
    return fine


def in_zone(clock: dt.datetime, zone: dt.tzinfo | None, preferred: dt.timedelta | None = None) -> dt.datetime:
    """Return the time at which the zone's clocks show this.

    In the hour that they skip, 02:30 becomes 03:30. The hour that they repeat is taken the first time, unless the
    second has the `preferred` offset.
    """
    first, second = clock.replace(tzinfo=zone, fold=0), clock.replace(tzinfo=zone, fold=1)
    before, after = first.utcoffset(), second.utcoffset()
    if before is None or after is None or before == after:
        return first
    if before < after:
        return first + (after - before)
    return second if after == preferred else first


def time_arithmetic(left: Any, sign: str, right: Any) -> Any:
    """A time or a duration plus or minus a duration, or a duration times or over an int or a float."""
    if sign == "/" and time_kind(left) == "duration" and type(right) in (int, float) and abs(right) > 1e-9:
        seconds, nanoseconds = divmod(as_duration(left).elapsed_nanoseconds, SECOND)
        parts = as_duration(left).months, as_duration(left).days, seconds, nanoseconds
        return from_fractions(*(part / right for part in parts))
    if sign not in ("+", "-", "*"):
        raise Undefined(f"{sign} needs numbers; convert the values, as with toFloat()")
    if sign != "-" and time_kind(left) == "duration":
        left, right = right, left
    kind = time_kind(left)
    try:
        if time_kind(right) == "duration" and sign == "*" and type(left) in (int, float):
            return _times(as_duration(right), left)
        if time_kind(right) == "duration" and sign != "*" and kind is not None:
            return _SHIFTS[kind](left, 1 if sign == "+" else -1, right)
    except (ValueError, OverflowError):
        raise Undefined("the result is too large, or outside the years 1 to 9999; use a shorter duration") from None
    raise Undefined(f"{sign} cannot combine these values; convert them, as with toFloat() or date()")


def as_duration(value: Any) -> Duration:
    if isinstance(value, Duration):
        return value
    fraction = getattr(value, "microseconds", 0) * 1000 + getattr(value, "nanoseconds", 0)
    return Duration(getattr(value, "months", 0), value.days, value.seconds * SECOND + fraction)


def _times(span: Duration, factor: float) -> Duration:
    seconds, nanoseconds = divmod(span.elapsed_nanoseconds, SECOND)
    size = abs(span.months) * MONTH_SECONDS + abs(span.days) * _DAY_SECONDS + abs(seconds) + SECOND
    if not size * abs(factor) < LARGEST_PRODUCT:
        raise OverflowError
    if isinstance(factor, int):
        return Duration(span.months * factor, span.days * factor, span.elapsed_nanoseconds * factor)
    return from_fractions(span.months * factor, span.days * factor, seconds * factor, nanoseconds * factor)


def from_fractions(months: float, days: float, seconds: float, nanoseconds: float) -> Duration:
    """Each part hands its fraction down to the next: half a month is 15 days and some hours."""
    days += MONTH_SECONDS * SECOND * (months - int(months)) / _DAY or 0
    seconds += _DAY * (days - int(days)) / SECOND or 0
    nanoseconds += SECOND * (seconds - int(seconds))
    return Duration(int(months), int(days), int(seconds) * SECOND + int(nanoseconds))


def plus_months(day: Any, months: int) -> Any:
    """January 31 plus a month is the last of February."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return day.replace(year=year, month=month + 1, day=min(day.day, calendar.monthrange(year, month + 1)[1]))


def _shift_duration(value: Any, sign: int, duration: Any) -> Duration:
    first, second = as_duration(value), as_duration(duration)
    elapsed = first.elapsed_nanoseconds + sign * second.elapsed_nanoseconds
    return Duration(first.months + sign * second.months, first.days + sign * second.days, elapsed)


def _shift_date(value: Any, sign: int, duration: Any) -> dt.date:
    """What is less than a whole day does not count."""
    span = as_duration(duration)
    days = span.days + int(span.elapsed_nanoseconds // SECOND / _DAY_SECONDS)
    return plus_months(dt.date(value.year, value.month, value.day), sign * span.months) + dt.timedelta(sign * days)


def _shift_time(value: Any, sign: int, duration: Any) -> dt.time:
    """It goes round the clock, so months and days do not count."""
    clock, finer = split_nanoseconds(value)
    microseconds, finer = divmod((finer + sign * as_duration(duration).elapsed_nanoseconds) % _DAY, 1000)
    moved = dt.datetime.combine(dt.date.min, clock) + dt.timedelta(microseconds=microseconds)
    return with_nanoseconds(moved.timetz(), finer)


def _shift_datetime(value: Any, sign: int, duration: Any) -> dt.datetime:
    span = as_duration(duration)
    if hasattr(duration, "to_timedelta64"):  # To pandas a day is 24 hours, and the driver sends it so.
        span = Duration(0, 0, span.days * _DAY + span.elapsed_nanoseconds)
    clock, finer = split_nanoseconds(value)
    if name := getattr(clock.tzinfo, "zone", None):  # A zone of pytz is stuck at one offset.
        clock = clock.astimezone(zoneinfo.ZoneInfo(name))
    zone = clock.tzinfo
    if span.months:
        clock = in_zone(plus_months(clock, sign * span.months), zone, clock.utcoffset())
    if span.days:
        clock = in_zone(clock + dt.timedelta(sign * span.days), zone, clock.utcoffset())
    microseconds, finer = divmod(finer + sign * span.elapsed_nanoseconds, 1000)
    elapsed, offset = dt.timedelta(microseconds=microseconds), clock.utcoffset()
    if offset is None or isinstance(zone, dt.timezone):
        return with_nanoseconds(clock + elapsed, finer)
    return with_nanoseconds((clock.replace(tzinfo=dt.timezone(offset)) + elapsed).astimezone(zone), finer)


_SHIFTS = {"duration": _shift_duration, "date": _shift_date, "time": _shift_time, "datetime": _shift_datetime}
