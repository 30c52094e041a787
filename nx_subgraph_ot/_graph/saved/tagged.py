"""Python values as JSON, and back with the same types. Unlike a pickle, this runs no code when it is read.

A type that JSON lacks is written as `{tag: content}`: [1, (2, 3)] becomes `[1, {"tuple": [2, 3]}]`.
"""

from __future__ import annotations

import datetime
import json
import math
import uuid
import zoneinfo
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..._extras import import_extra
from . import driver_values


class Unstorable(Exception):
    def __init__(self, value: Any) -> None:
        self.value = value


def to_json(value: Any) -> Any:
    kind = type(value)
    if value is None or kind is str or kind is bool:
        return value
    if (kind is int and abs(value) < 2**63) or (kind is float and math.isfinite(value)):
        return value
    if kind is list:
        return _each(value)
    if (parts := driver_values.parts_of(value)) is not None:
        return {"neo4j": _each(parts)}
    if kind in _WRITERS:
        return {kind.__name__: _WRITERS[kind](value)}
    if kind is np.ndarray or (isinstance(value, np.generic) and kind.__module__ == "numpy"):
        array = np.asarray(value)
        if array.dtype.kind not in "biufcmMSU":
            raise Unstorable(value)
        return {
            "array" if kind is np.ndarray else "scalar": [array.dtype.str, list(array.shape), array.tobytes().hex()]
        }
    if kind.__module__.partition(".")[0] == "pandas":
        if kind.__name__ in ("NAType", "NaTType"):
            return {"pandas": kind.__name__.removesuffix("Type")}
        if kind.__name__ in ("Timestamp", "Timedelta"):
            return {kind.__name__: [to_json(value.asm8), _zone(value) if kind.__name__ == "Timestamp" else None]}
    raise Unstorable(value)


def from_json(content: Any) -> Any:
    if type(content) is list:
        return list(map(from_json, content))
    if type(content) is dict:
        ((tag, inner),) = content.items()
        return _READERS[tag](from_json(inner))
    return content


def to_text(value: Any) -> str:
    try:
        return json.dumps(to_json(value), separators=(",", ":"))
    except RecursionError:
        raise Unstorable(value) from None


def from_texts(texts: list[str]) -> list[Any]:
    return from_json(json.loads(f"[{','.join(texts)}]"))


def _each(values: Any) -> list[Any]:
    return list(map(to_json, values))


def _in_order(values: Any) -> list[Any]:
    """The same set gives the same file in every run."""
    return sorted(_each(values), key=repr)


def _zone(value: Any) -> Any:
    """None, the name of a zone, or an offset."""
    zone = value.tzinfo
    if zone is None:
        return None
    if isinstance(zone, datetime.timezone):
        return to_json(zone.utcoffset(None))
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)  # zoneinfo, pytz
    if name is None and zone.utcoffset(None) is None:
        raise Unstorable(zone)
    return name or to_json(zone.utcoffset(None))


def _read_zone(zone: Any) -> datetime.tzinfo | None:
    if zone is None:
        return None
    return zoneinfo.ZoneInfo(zone) if isinstance(zone, str) else datetime.timezone(zone)


def _clock_time(value: Any) -> list[Any]:
    return [value.replace(tzinfo=None).isoformat(), _zone(value), value.fold]


def _clock_reader(kind: Any) -> Callable[[Any], Any]:
    return lambda parts: kind.fromisoformat(parts[0]).replace(tzinfo=_read_zone(parts[1]), fold=parts[2])


def _read_array(parts: list[Any]) -> np.ndarray:
    dtype, shape, data = parts
    return np.frombuffer(bytes.fromhex(data), dtype).reshape(shape).copy()


def _read_timestamp(parts: list[Any]) -> Any:
    stamp = import_extra("pandas", "tables").Timestamp(parts[0])
    return stamp if parts[1] is None else stamp.tz_localize("UTC").tz_convert(_read_zone(parts[1]))


_WRITERS: dict[type, Callable[[Any], Any]] = {
    int: hex,
    float: repr,
    complex: repr,
    bytes: bytes.hex,
    bytearray: bytearray.hex,
    tuple: _each,
    set: _in_order,
    frozenset: _in_order,
    dict: lambda value: [_each(item) for item in value.items()],
    Decimal: str,
    Fraction: lambda value: _each(value.as_integer_ratio()),
    uuid.UUID: str,
    datetime.date: datetime.date.isoformat,
    datetime.time: _clock_time,
    datetime.datetime: _clock_time,
    datetime.timedelta: lambda value: [value.days, value.seconds, value.microseconds],
}
_READERS: dict[str, Callable[[Any], Any]] = {
    "int": lambda text: int(text, 16),
    "float": float,
    "complex": complex,
    "bytes": bytes.fromhex,
    "bytearray": bytearray.fromhex,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
    "Decimal": Decimal,
    "Fraction": lambda parts: Fraction(*parts),
    "UUID": uuid.UUID,
    "date": datetime.date.fromisoformat,
    "time": _clock_reader(datetime.time),
    "datetime": _clock_reader(datetime.datetime),
    "timedelta": lambda parts: datetime.timedelta(*parts),
    "neo4j": driver_values.value_of,
    "array": _read_array,
    "scalar": lambda parts: _read_array(parts)[()],
    "pandas": lambda name: getattr(import_extra("pandas", "tables"), "NA" if name == "NA" else "NaT"),
    "Timestamp": _read_timestamp,
    "Timedelta": lambda parts: import_extra("pandas", "tables").Timedelta(parts[0]),
}
