"""The texts that ``date()`` and ``datetime()`` read.

One day is ``2015-05-30``, ``2015-150``, ``2015-W22-6`` or ``2015-Q2-60``, each also without its hyphens. The regular
expressions here take only days that exist, so not ``2015-366``. They decide both in memory and in the server, where
a text that is no date must be kept from ``date()``, which would fail the whole query.
"""

from __future__ import annotations

import calendar
import datetime as dt
import re
import zoneinfo
from collections.abc import Callable
from typing import Any

from .times import Undefined, in_zone, split_nanoseconds, time_kind, with_nanoseconds


def _years_that(holds: Callable[[int], bool]) -> str:
    """A regular expression for such years. The calendar repeats every 400, so there are four kinds of century."""
    by_four = ("[02468][048]|[13579][26]", "[02468][159]|[13579][37]")
    centuries = (*by_four, "[02468][26]|[13579][048]", "[02468][37]|[13579][159]")
    endings = ("|".join(f"{year:02}" for year in range(100) if holds(first + year)) for first in range(400, 800, 100))
    return "(" + "|".join(f"({century})({years})" for century, years in zip(centuries, endings, strict=True)) + ")"


def _dates(hyphen: str, zero: str) -> str:
    """`zero` stands before a number of one digit."""
    months = rf"0[1-9]|1[0-2]|({zero}[1-9]|1[0-2]){hyphen}({zero}[1-9]|1\d|2[0-8])"
    month_ends = rf"({zero}[13-9]|1[0-2]){hyphen}(29|30)|({zero}[13578]|1[02]){hyphen}31"
    days_of_year = r"00[1-9]|0[1-9]\d|[12]\d\d|3[0-5]\d|36[0-5]"
    weekday = f"({hyphen}[1-7])?"
    weeks = rf"W({zero}[1-9]|[1-4]\d|5[0-2]){weekday}"
    quarters = rf"Q[1-4]({hyphen}({zero}[1-9]|[1-8]\d|90))?|Q[2-4]{hyphen}91|Q[34]{hyphen}92"
    return (
        rf"\d{{4}}{hyphen}({months}|{month_ends}|{days_of_year}|{weeks}|{quarters})"
        rf"|{_LEAP_YEARS}{hyphen}({zero}2{hyphen}29|366|Q1{hyphen}91)|{_YEARS_OF_53_WEEKS}{hyphen}W53{weekday}"
    )


def _times(colon: str, zero: str) -> str:
    below_60 = rf"({zero}\d|[1-5]\d)"
    return rf"({zero}\d|1\d|2[0-3])({colon}{below_60}({colon}{below_60}([.,]\d{{1,9}})?)?)?"


_LEAP_YEARS = _years_that(calendar.isleap)
_YEARS_OF_53_WEEKS = _years_that(lambda year: dt.date(year, 12, 28).isocalendar().week == 53)
_OFFSET = r"Z|[+-]((0\d|1[0-7])(:?[0-5]\d)?|18(:?00)?)"
DATE_TEXT = rf"(\d{{4}}|{_dates('-', '0?')}|{_dates('', '0')})"
DATETIME_TEXT = rf"{DATE_TEXT}(T({_times(':', '0?')}|{_times('', '0')})({_OFFSET})?(\[[\w/+-]+\])?)?"


def to_date(value: Any) -> dt.date | None:
    if value is None:
        return None
    try:
        if isinstance(value, str) and re.fullmatch(DATE_TEXT, value, re.ASCII):
            return _read_date(value)
        if time_kind(value) in ("date", "datetime"):
            return dt.date(value.year, value.month, value.day)
    except ValueError:
        pass
    raise Undefined("this is no date; write date('2024-05-17')")


def to_datetime(value: Any, default_zone: dt.tzinfo = dt.UTC) -> Any:
    if value is None:
        return None
    try:
        if time_kind(value) == "datetime":
            clock, finer = split_nanoseconds(value)
            return with_nanoseconds(clock if clock.tzinfo else in_zone(clock, default_zone), finer)
        if isinstance(value, str) and re.fullmatch(DATETIME_TEXT, value, re.ASCII):
            return _read_datetime(value, default_zone)
    except (ValueError, OverflowError, OSError, zoneinfo.ZoneInfoNotFoundError):
        pass
    raise Undefined("this is no date and time; write datetime('2024-05-17T09:30:00Z')")


def read_zone(text: str) -> dt.tzinfo:
    """Read ``Europe/Berlin``, ``Z``, ``+01:00`` or ``GMT+01:00``."""
    if offset := re.fullmatch(r"Z|(?:UTC?|GMT)?([+-][\d:]+)", text):
        return dt.time.fromisoformat(f"00{offset[1] or 'Z'}").tzinfo or dt.UTC
    return zoneinfo.ZoneInfo(text)


def _read_date(text: str) -> dt.date:
    year, rest = int(text[:4]), text[4:].removeprefix("-")
    if len(rest) == 3 and rest.isdigit():
        return dt.date(year, 1, 1) + dt.timedelta(int(rest) - 1)
    digits = r"\d" if rest.startswith("Q") else r"\d\d?"
    found = re.fullmatch(rf"[WQ]?({digits})?-?(\d*)", rest)
    assert found
    period, day = int(found[1] or 1), int(found[2] or 1)
    if rest.startswith("W"):
        return dt.date.fromisocalendar(year, period, day)
    if rest.startswith("Q"):
        return dt.date(year, 3 * period - 2, 1) + dt.timedelta(day - 1)
    return dt.date(year, period, day)


def _read_datetime(text: str, default_zone: dt.tzinfo) -> dt.datetime:
    found = re.fullmatch(r"([^T]+)T?([\d:]*)[.,]?(\d*)([^\[]*)\[?([^\]]*)\]?", text)
    assert found
    day, time, fraction, offset, name = found.groups()
    hour, minute, second = [*map(int, re.findall(r"\d\d?", time)), 0, 0, 0][:3]
    microsecond, finer = divmod(int(fraction.ljust(9, "0")), 1000)
    clock = dt.datetime.combine(_read_date(day), dt.time(hour, minute, second, microsecond))
    if not offset:
        return with_nanoseconds(in_zone(clock, zoneinfo.ZoneInfo(name) if name else default_zone), finer)
    fixed = clock.replace(tzinfo=read_zone(offset))
    result = fixed.astimezone(zoneinfo.ZoneInfo(name)) if name else fixed
    if result.utcoffset() != fixed.utcoffset():
        raise ValueError("the zone has another offset at that time")
    return with_nanoseconds(result, finer)
