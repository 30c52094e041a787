"""Turns node names and attribute values into what JSON can hold."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from .._graph.entities import Node, Path, Relationship
from .._graph.values import endless_nesting, is_sequence, unwrapped
from .text import safe_to_print


def json_value(value: Any) -> Any:
    try:
        return _converted(value)
    except RecursionError:
        raise endless_nesting() from None


def _converted(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)) and not isinstance(value, np.longdouble):
        return _converted(value.tolist())
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    value = unwrapped(value)
    if isinstance(value, Node):
        return _converted({"id": value.id, "labels": value.labels, "properties": dict(value)})
    if isinstance(value, Relationship):
        return _converted({"type": value.type, "start": value.start, "end": value.end, "properties": dict(value)})
    if isinstance(value, Path):
        return _converted({"nodes": value.nodes, "relationships": value.relationships})
    if isinstance(value, Mapping):
        return dict(zip(json_keys(value), map(_converted, value.values()), strict=True))
    if isinstance(value, Set):
        return sorted(map(_converted, value), key=lambda item: (0, item) if type(item) is int else (1, str(item)))
    if is_sequence(value):
        return [_converted(item) for item in value]
    if isinstance(value, (bytes, bytearray)):
        return list(value)
    if isinstance(value, tuple) and hasattr(value, "srid"):  # A database point.
        return {"srid": value.srid, "coordinates": [_converted(item) for item in value]}
    for method in ("iso_format", "isoformat"):
        if hasattr(value, method):
            return getattr(safe_to_print(value), method)()
    return str(value)


def json_keys(keys: Iterable[Any]) -> list[str]:
    """Return the keys as text, by `repr` where `str` would make two of them equal."""
    keys = list(keys)
    texts = [str(key) for key in keys]
    return texts if len(set(texts)) == len(texts) else [repr(key) for key in keys]
