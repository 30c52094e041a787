""" "sqeuclidean" on dates, datetimes and durations, each of which it reads as a number of microseconds.

At a scale of three days, wanting May 1, May 4 costs 0.5 and May 10 costs 0.9.

There are three quantities, and no distance between two of them: local times (a date is its midnight), times with a
zone, and durations. A float holds each microsecond of the years 1685 to 2255. The server rounds the others as the
client does.
"""

from __future__ import annotations

import datetime as dt
import reprlib
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._graph.columns import Column
from .._graph.values import ATOMS, Misfit
from .._language.meaning import plain
from .._language.times import MONTH_SECONDS, as_duration, split_nanoseconds, time_kind
from .metrics.shared.cypher import Formula, let
from .metrics.shared.layout import Layout, MisfitAt, converted
from .metrics.shared.metric import Comparison
from .metrics.shared.vectors import VectorLayout
from .metrics.sqeuclidean import SquaredEuclidean

ABSENT, NO_TIME, LOCAL, ZONED, DURATION = range(5)
_DAY = 86_400 * 10**6
_EPOCH = dt.datetime(1970, 1, 1)
_MICROSECOND = dt.timedelta(microseconds=1)


class MixedZones(Misfit):
    """Unlike other misfits, this one is an error under ``~`` too."""


class Times(NamedTuple):
    """For each element: its kind, such as `LOCAL`, and its microseconds, with anything where it is no time."""

    kinds: np.ndarray
    microseconds: np.ndarray


def read_time(value: Any) -> tuple[int, int]:
    """Return the kind and the microseconds. What is finer is rounded down."""
    if isinstance(value, (np.datetime64, np.timedelta64)):
        if np.isnat(value) or np.datetime_data(value.dtype)[0] == "generic":
            return NO_TIME, 0
        return DURATION if is_duration(value) else LOCAL, int(value.astype(f"{value.dtype.kind}8[us]").view("i8"))
    match None if type(value).__name__ == "NaTType" else time_kind(value):
        case "date":
            return LOCAL, (value.toordinal() - _EPOCH.toordinal()) * _DAY
        case "datetime":
            clock, _ = split_nanoseconds(value)
            local, offset = clock.replace(tzinfo=None) - _EPOCH, clock.utcoffset()
            return (LOCAL, local // _MICROSECOND) if offset is None else (ZONED, (local - offset) // _MICROSECOND)
        case "duration":
            span = as_duration(value)
            return DURATION, span.months * MONTH_SECONDS * 10**6 + span.days * _DAY + span.elapsed_nanoseconds // 1000
    return ABSENT if value is None else NO_TIME, 0


def read_times(column: Column) -> Times:
    if (array := column.times()) is not None:
        kind = DURATION if array.dtype.kind == "m" else ZONED if column.is_zoned else LOCAL
        microseconds = array.astype(f"{array.dtype.kind}8[us]", copy=False).view(np.int64)
        return Times(column.present() * np.int8(kind), microseconds.astype(np.float64))
    values = column.values()
    if ATOMS.issuperset(map(type, values)):
        return Times(column.present() * np.int8(NO_TIME), np.zeros(len(values)))
    table = np.array(list(map(read_time, values)), np.float64)
    return Times(table[:, 0].astype(np.int8), table[:, 1].copy())


def is_duration(value: Any) -> bool:
    return isinstance(value, np.timedelta64) or time_kind(value) == "duration"


def shown(value: Any) -> str:
    """A value for a message. `reprlib` would cut the year out of a datetime, and the driver's may crash it."""
    if read_time(value)[0] not in TIME_METRICS:
        return reprlib.repr(value)
    value = plain(value)
    return str(split_nanoseconds(value)[0] if time_kind(value) == "datetime" else value)


class TimeMetric(SquaredEuclidean):
    default_scale = float(_DAY)

    def __init__(self, kind: int, quantity: str, example: Any) -> None:
        self.kind = kind
        self.quantity = quantity
        #: Any value of its kind.
        self.example = example

    def as_scale(self, distance: float) -> dt.timedelta:
        return dt.timedelta(microseconds=min(distance, 1e19))

    def prepare(self, value: Any) -> np.ndarray:
        kind, microseconds = read_time(value)
        if kind != self.kind:
            raise self._misfit(kind, "the wanted value")
        return np.array([float(microseconds)])

    def prepare_wanted(self, values: list[Any], owners: Sequence[Any]) -> list[Any]:
        for position, (kind, _) in enumerate(map(read_time, values)):
            if kind != self.kind:
                raise MisfitAt(position, self._misfit(kind, f"{shown(values[0])} of {owners[0]!r}"))
        return converted(self.prepare, values)

    def clashes(self, kinds: Any) -> Any:
        """Whether a kind, or each in an array, differs from this one only in having a zone."""
        return kinds == {LOCAL: ZONED, ZONED: LOCAL}.get(self.kind, -1)

    def _misfit(self, kind: int, other: str) -> Misfit:
        if not self.clashes(kind):
            return Misfit("is not a duration" if self.kind == DURATION else "is not a date or a datetime")
        own, others = ("a", "none") if self.kind == LOCAL else ("no", "one")
        return MixedZones(f"has {own} time zone, but {other} has {others}")

    def fits(self, value: Any, wanted: Any) -> bool:
        """A value that clashes goes on to the layout, which reports it."""
        kind, _ = read_time(value)
        return bool(kind == self.kind or self.clashes(kind))

    def lays_out_misfits(self, column: Column, wanted: Any) -> bool:
        return False

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        kinds, microseconds = read_times(column)
        for position in np.flatnonzero((kinds != self.kind) & (kinds != ABSENT))[:1].tolist():
            raise MisfitAt(position, self._misfit(kinds[position], f"the wanted {shown(comparison.raw[0])}"))
        return VectorLayout(microseconds[:, None], np.flatnonzero(kinds == ABSENT))

    def layout_key(self, wanted: Sequence[Any]) -> Hashable:
        return self.name, self.quantity

    def fitting_vectors(self, column: Column, length: int) -> np.ndarray:
        kinds, microseconds = read_times(column)
        return microseconds[kinds == self.kind, None]

    def vector_in_cypher(self, value: str, length: int) -> str:
        return f"[{self.in_cypher(value)}]"

    def in_cypher(self, value: str) -> str:
        """The microseconds of a value of this kind that Python can hold, and null for any other."""

        def since_1970(instant: str) -> str:
            # Not from `epochSeconds`, which the server rounds up before 1970.
            microseconds = f"toFloat({instant}.epochMillis * 1000 + {instant}.microsecond % 1000)"
            return f"CASE WHEN 1 <= time_.year <= 9999 THEN {microseconds} END"

        if self.kind == DURATION:
            seconds = f"time_.months * {MONTH_SECONDS}.0 + time_.days * 86400.0 + time_.seconds"
            cases = {"DURATION": f"({seconds}) * 1e6 + time_.microsecondsOfSecond"}
        elif self.kind == ZONED:
            cases = {"ZONED DATETIME": since_1970("time_")}
        else:
            parts = {"DATE": "date", "LOCAL DATETIME": "datetime"}
            cases = {kind: since_1970(f"datetime({{{part}: time_, timezone: 'Z'}})") for kind, part in parts.items()}
        branches = " ".join(f"WHEN time_ IS :: {kind} NOT NULL THEN {number}" for kind, number in cases.items())
        # The list hides the value's type: the server refuses the year of what it knows to be a text, in any branch.
        return let("time_", f"[{value}, 0][0]", f"CASE {branches} END")

    def cost_in_cypher(self, value: str, microseconds: str, scale: str) -> str:
        return f"1 - 1 / (1 + (({self.in_cypher(value)} - {microseconds}) / {scale}) ^ 2)"

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula:
        return Formula(
            lambda value, to: self.cost_in_cypher(value, f"{to}[0]", f"${prefix}_scale"),
            [vector.tolist() for vector in wanted],
            {f"{prefix}_scale": float(scale)},
        )

    def lookup(self, wanted: Any, value: str, name: str) -> None:
        """Cypher's equality tells apart what costs nothing here: one instant in two zones, a day and 24 hours."""


#: By kind.
TIME_METRICS = {
    LOCAL: TimeMetric(LOCAL, "local time", _EPOCH),
    ZONED: TimeMetric(ZONED, "zoned time", _EPOCH.replace(tzinfo=dt.UTC)),
    DURATION: TimeMetric(DURATION, "duration", dt.timedelta(0)),
}
