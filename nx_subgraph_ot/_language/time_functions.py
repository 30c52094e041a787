"""Cypher's functions of dates, times and durations, beyond reading a date from a text.

duration('P1M2DT3H')                                       1 month, 2 days and 3 hours
duration.between(date('2024-01-31'), date('2024-03-01'))   1 month and 1 day
date({year: 2024, month: 5}).dayOfWeek                     3
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Mapping
from typing import Any

from . import time_texts
from .times import (
    SECOND,
    Duration,
    Undefined,
    as_duration,
    from_fractions,
    in_zone,
    plus_months,
    split_nanoseconds,
    time_key,
    time_kind,
    with_nanoseconds,
    zone_name,
)

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)
#: For each unit: which part of a duration it counts in (months, days, seconds, nanoseconds), and as how many.
_UNITS = {
    **{"years": (0, 12), "quarters": (0, 3), "months": (0, 1), "weeks": (1, 7), "days": (1, 1)},
    **{"hours": (2, 3600), "minutes": (2, 60), "seconds": (2, 1)},
    **{"milliseconds": (3, 10**6), "microseconds": (3, 1000), "nanoseconds": (3, 1)},
}
_DURATION_TEXT = "([-+]?)P{years}{months}{weeks}{days}(?:T{hours}{minutes}{seconds})?".format(
    **{unit: rf"(?:(?P<{unit}>[-+]?\d+(?:[.,]\d+)?){unit[0]})?" for unit in _UNITS}
)
_CALENDAR = ("year", "month", "day")
_CLOCK = ("hour", "minute", "second")
_FRACTIONS = {"millisecond": 10**6, "microsecond": 1000, "nanosecond": 1}


def to_duration(value: Any) -> Duration | None:
    if isinstance(value, str) and (found := re.fullmatch(_DURATION_TEXT, value, re.IGNORECASE | re.ASCII)):
        sign, texts = -1 if found[1] == "-" else 1, found.groupdict().items()
        value = {unit: sign * (int if text.lstrip("+-").isdigit() else _decimal)(text) for unit, text in texts if text}
    if value is None:
        return None
    amounts = _in_lower_case(value)
    if not amounts or not all(unit in _UNITS and type(each) in (int, float) for unit, each in amounts.items()):
        raise Undefined("this is no duration; write duration('P1DT12H') or duration({days: 1, hours: 12})")
    parts = [0] * 4
    for unit, amount in amounts.items():
        parts[_UNITS[unit][0]] += amount * _UNITS[unit][1]
    if not all(abs(part) < 2**63 for part in parts):
        raise Undefined("this duration is too long; use a shorter one")
    return from_fractions(*parts)


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _in_lower_case(value: Any) -> dict[str, Any]:
    return {str(key).lower(): item for key, item in value.items()} if isinstance(value, Mapping) else {}


def to_date(value: Any) -> dt.date | None:
    return _from_fields(value, _CALENDAR, None).date() if isinstance(value, Mapping) else time_texts.to_date(value)


def to_datetime(value: Any, default_zone: dt.tzinfo = dt.UTC) -> Any:
    if isinstance(value, Mapping):
        return _from_fields(value, (*_CALENDAR, *_CLOCK, *_FRACTIONS, "timezone"), default_zone)
    return time_texts.to_datetime(value, default_zone)


def to_local_datetime(value: Any) -> Any:
    if isinstance(value, Mapping):
        return _from_fields(value, (*_CALENDAR, *_CLOCK, *_FRACTIONS), None)
    if isinstance(value, str) and re.search(r"T.*[Z+\-\[]", value):
        raise Undefined("a local datetime has no zone; write localdatetime('2024-05-17T09:30')")
    if value is None:
        return None
    clock, finer = split_nanoseconds(time_texts.to_datetime(value))
    return with_nanoseconds(clock.replace(tzinfo=None), finer)


def _from_fields(given: Mapping[Any, Any], allowed: tuple[str, ...], zone: dt.tzinfo | None) -> Any:
    fields = _in_lower_case(given)
    try:
        if "timezone" in allowed and "timezone" in fields:
            zone = time_texts.read_zone(fields.pop("timezone"))
        for name, unit in (("epochseconds", 1000), ("epochmillis", 1)):
            if zone and fields.keys() == {name} and type(fields[name]) is int:
                return (_EPOCH + dt.timedelta(milliseconds=fields[name] * unit)).astimezone(zone)
        if time_kind(fields.get("date")) in ("date", "datetime"):
            day = fields.pop("date")
            fields = {name: getattr(day, name) for name in _CALENDAR} | fields
        named = [name for name in (*_CALENDAR, *_CLOCK) if name in fields]
        is_gapless = named and named == [*_CALENDAR, *_CLOCK][: len(named)]
        if is_gapless and fields.keys() <= set(allowed) and all(type(each) is int for each in fields.values()):
            microsecond, finer = divmod(sum(fields.get(name, 0) * size for name, size in _FRACTIONS.items()), 1000)
            whole: Any = {"month": 1, "day": 1, "microsecond": microsecond} | {name: fields[name] for name in named}
            return with_nanoseconds(in_zone(dt.datetime(**whole), zone), finer)
    except (ValueError, OverflowError, TypeError, KeyError, OSError):
        pass
    raise Undefined("this map gives no time; write {year: 2024, month: 5, day: 17}, or a text such as '2024-05-17'")


def truncated_date(unit: Any, value: Any) -> dt.date | None:
    day = time_texts.to_date(value)
    if day is None:
        return None
    starts = {
        "year": day.replace(month=1, day=1),
        "quarter": day.replace(month=day.month - (day.month - 1) % 3, day=1),
        "month": day.replace(day=1),
        "week": day - dt.timedelta(day.weekday()),
        "day": day,
    }
    if str(unit).lower() not in starts:
        raise Undefined(f"date.truncate() takes the units {', '.join(starts)}")
    return starts[unit.lower()]


# Differences


def between(*units: str) -> Callable[[Any, Any], Duration | None]:
    """Return the function that counts whole "months", then whole "days", then the "rest", as far as they are named."""

    def difference(first: Any, second: Any) -> Duration | None:
        if first is None or second is None:
            return None
        (start, start_finer), (end, end_finer) = _in_one_zone(first, second)
        zone, months, days = start.tzinfo, 0, 0
        here, there = start.replace(tzinfo=None), end.replace(tzinfo=None)
        if "months" in units:
            months = 12 * (there.year - here.year) + there.month - here.month
            rests = (here.day, here.time()), (there.day, there.time())
            months += (months < 0 and rests[1] > rests[0]) - (months > 0 and rests[1] < rests[0])
            here = plus_months(here, months)
        if "days" in units:
            days = _quotient((there - here) // _MICROSECOND, 86_400_000_000)
            here += dt.timedelta(days)
        offsets = [each.utcoffset() or dt.timedelta() for each in (in_zone(here, zone, start.utcoffset()), end)]
        rest = (there - here + offsets[0] - offsets[1]) // _MICROSECOND * 1000 + end_finer - start_finer
        return Duration(months, days, rest if "rest" in units else 0)

    return difference


def _in_one_zone(first: Any, second: Any) -> list[tuple[dt.datetime, int]]:
    """A date is its midnight, and a time without a zone takes the other's."""
    if not {time_kind(first), time_kind(second)} <= {"date", "datetime"}:
        raise Undefined("a difference needs two dates or datetimes; read a text with date() or datetime()")
    times = [
        split_nanoseconds(each) if time_kind(each) == "datetime" else (dt.datetime(each.year, each.month, each.day), 0)
        for each in (first, second)
    ]
    zone = times[0][0].tzinfo or times[1][0].tzinfo
    if name := zone_name(zone):  # A zone of pytz is stuck at one offset.
        zone = time_texts.read_zone(name)
    return [(clock.astimezone(zone) if clock.tzinfo else in_zone(clock, zone), finer) for clock, finer in times]


def _quotient(dividend: int, divisor: int) -> int:
    return abs(dividend) // divisor * (1 if dividend >= 0 else -1)


# Components


def _nanosecond(value: Any) -> int:
    clock, finer = split_nanoseconds(value)
    return clock.microsecond * 1000 + finer


def _of_day(read: Callable[[dt.date], int]) -> Callable[[Any], int]:
    return lambda value: read(dt.date(value.year, value.month, value.day))


def _of_duration(part: int, unit: int, next_unit: int = 0) -> Callable[[Any], int]:
    """Count whole `unit`s in one part of a duration; with `next_unit`, only those beyond the whole ones of that."""

    def read(value: Any) -> int:
        span = as_duration(value)
        amount = (span.months, span.days, span.elapsed_nanoseconds // SECOND)[part]
        return _quotient(amount - (next_unit and _quotient(amount, next_unit) * next_unit), unit)

    return read


_OF_DAYS: dict[str, Callable[[Any], int]] = {
    "year": lambda value: value.year,
    "quarter": lambda value: (value.month + 2) // 3,
    "month": lambda value: value.month,
    "day": lambda value: value.day,
    "week": _of_day(lambda day: day.isocalendar().week),
    "weekyear": _of_day(lambda day: day.isocalendar().year),
    "dayofweek": _of_day(dt.date.isoweekday),
    "weekday": _of_day(dt.date.isoweekday),
    "ordinalday": _of_day(lambda day: day.timetuple().tm_yday),
}
_OF_CLOCKS: dict[str, Callable[[Any], int]] = {
    "hour": lambda value: value.hour,
    "minute": lambda value: value.minute,
    "second": lambda value: value.second,
    "millisecond": lambda value: _nanosecond(value) // 10**6,
    "microsecond": lambda value: _nanosecond(value) // 1000,
    "nanosecond": _nanosecond,
}
_OF_INSTANTS: dict[str, Callable[[Any], int]] = {
    "epochseconds": lambda value: (split_nanoseconds(value)[0] - _EPOCH) // dt.timedelta(seconds=1),
    "epochmillis": lambda value: (split_nanoseconds(value)[0] - _EPOCH) // dt.timedelta(milliseconds=1),
}
_OF_DURATIONS: dict[str, Callable[[Any], int]] = {
    **{unit: _of_duration(part, size) for unit, (part, size) in _UNITS.items() if part < 3},
    "milliseconds": lambda value: as_duration(value).elapsed_nanoseconds // 10**6,
    "monthsofyear": _of_duration(0, 1, 12),
    "daysofweek": _of_duration(1, 1, 7),
    "minutesofhour": _of_duration(2, 60, 3600),
    "secondsofminute": _of_duration(2, 1, 60),
}
#: By the kind of value, and then by the name in lower case.
COMPONENTS = {
    "date": _OF_DAYS,
    "local datetime": _OF_DAYS | _OF_CLOCKS,
    "datetime": _OF_DAYS | _OF_CLOCKS | _OF_INSTANTS,
    "local time": _OF_CLOCKS,
    "time": _OF_CLOCKS,
    "duration": _OF_DURATIONS,
}


# As text


def time_text(value: Any) -> str:
    """As Neo4j's `toString` writes it."""
    key = time_key(value)
    assert key is not None
    if key.kind == "duration":
        return _duration_text(as_duration(value))
    day = "" if key.kind in ("time", "local time") else f"{value.year:04}-{value.month:02}-{value.day:02}"
    if key.kind == "date":
        return day
    clock, _ = split_nanoseconds(value)
    text = f"{day}{'T' * bool(day)}{clock:%H:%M:%S}{_decimals(_nanosecond(value))}"
    if clock.utcoffset() is None:
        return text
    offset = re.sub(r"^[^+-]*", "", clock.isoformat().rpartition("T")[2]).replace("+00:00", "Z")
    name = zone_name(clock.tzinfo)
    return text + offset + (f"[{name}]" if day and name not in (None, "UTC") else "")


def _decimals(nanoseconds: int) -> str:
    return f".{nanoseconds:09}".rstrip("0") if nanoseconds else ""


def _duration_text(span: Duration) -> str:
    def written(amounts: Mapping[str, int]) -> str:
        return "".join(f"{amount}{letter}" for letter, amount in amounts.items() if amount)

    sign = -1 if span.elapsed_nanoseconds < 0 else 1
    seconds, nanoseconds = divmod(abs(span.elapsed_nanoseconds), SECOND)
    clock = written({"H": sign * (seconds // 3600), "M": sign * (seconds // 60 % 60)})
    if seconds % 60 or nanoseconds:
        clock += f"{'-' * (sign < 0)}{seconds % 60}{_decimals(nanoseconds)}S"
    years = _quotient(span.months, 12)
    calendar = written({"Y": years, "M": span.months - 12 * years, "D": span.days})
    return f"P{calendar}{'T' * bool(clock)}{clock}" if calendar or clock else "PT0S"
