"""What an attribute's value is: a vector, a set of items, or something to test for equality.

The container does not matter. ``[1, 2]``, ``(1, 2)`` and ``np.array([1, 2])`` are the same vector to `as_vector`, the
same set to `as_items`, and have the same `equality_key`.
"""

from __future__ import annotations

import copy
import datetime
import math
from collections.abc import Hashable, Mapping, Sequence, Set
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

ATOMS = frozenset({str, int, float, bool, bytes, type(None)})


class Misfit(ValueError):
    """A value does not fit its metric. The message completes "the value ..."."""

    #: A metric that would take the value.
    other_metric = "equal"


class WrongLength(Misfit):
    other_metric = "jaccard"


def endless_nesting() -> ValueError:
    """What to raise in the place of a `RecursionError` from walking a value."""
    return ValueError("a list or other container holds itself, or is nested too deeply; use a flat value")


def is_absent(value: Any) -> bool:
    """Whether a whole value stands for none: None, NaN, NaT or `pandas.NA`."""
    if value is None:
        return True
    if isinstance(value, (float, np.floating, np.datetime64, np.timedelta64)):
        return bool(value != value)
    if isinstance(value, Decimal):
        return value.is_nan()
    return type(value).__name__ in ("NAType", "NaTType")  # By name, so as not to import pandas.


def unwrapped(value: Any) -> Any:
    """Turn a database's vector into a list."""
    is_vector = type(value).__name__ == "Vector" and hasattr(value, "to_native")
    return value.to_native() if is_vector else value


def is_number(value: Any) -> bool:
    return isinstance(value, (float, int, Real, Decimal)) and not isinstance(value, bool)


def is_sequence(value: Any) -> bool:
    if isinstance(value, tuple):
        # Database points and durations subclass tuple without being vectors.
        return type(value) is tuple or hasattr(value, "_fields")
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, (str, bytes, bytearray))


def as_vector(value: Any) -> np.ndarray:
    """Return a number, or a sequence of them, as a flat array of finite floats."""
    if type(value) in (list, tuple) and {float}.issuperset(map(type, value)) and math.isfinite(sum(value)):
        return np.array(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        items: Any = value
    else:
        try:
            items = _flattened(unwrapped(value))
        except RecursionError:
            raise endless_nesting() from None
        if not all(is_number(item) or isinstance(item, (bool, np.bool_)) for item in items):
            raise Misfit("is not a number or a sequence of numbers")
    try:
        vector = np.asarray(items, dtype=np.float64).ravel()
    except OverflowError:
        raise Misfit("is too large for a float") from None
    if not np.isfinite(vector).all():
        raise Misfit("holds NaN or infinity")
    return vector


def _flattened(value: Any) -> list[Any]:
    return [leaf for item in value for leaf in _flattened(item)] if is_sequence(value) else [value]


def as_items(value: Any) -> frozenset[Hashable]:
    if isinstance(value, str):
        return frozenset([value])
    value = unwrapped(value)
    if not (isinstance(value, Set) or is_sequence(value)):
        raise Misfit("is not a set or a sequence of items")
    items = value.tolist() if isinstance(value, np.ndarray) else value
    return frozenset(items if ATOMS.issuperset(map(type, items)) else map(equality_key, items))


def equality_key(value: Any) -> Hashable:
    """Return a hashable that is equal for equal values. Lists, tuples and arrays are one kind."""
    if type(value) in ATOMS:
        return value
    try:
        if isinstance(value, (np.ndarray, np.generic)) and not isinstance(value, (np.longdouble, np.clongdouble)):
            return equality_key(value.tolist())
        value = unwrapped(value)
        if is_sequence(value):
            return tuple(map(equality_key, value))
        if isinstance(value, Set):
            return frozenset(map(equality_key, value))
        if isinstance(value, Mapping):
            return (Mapping, frozenset((key, equality_key(item)) for key, item in value.items()))
    except RecursionError:
        raise endless_nesting() from None
    if isinstance(value, bytearray):
        return bytes(value)
    value = _standard_time(value)
    try:
        hash(value)
    except TypeError:
        return _Unhashable(value)
    return (type(value), value) if isinstance(value, tuple) else value


def _standard_time(value: Any) -> Any:
    """Turn a database driver's date, time or duration into the standard library's, with any nanoseconds beside it."""
    if hasattr(value, "to_native"):
        try:
            # Hashing or comparing the driver's own value can crash the interpreter if its zone is a `ZoneInfo`.
            finer = getattr(value, "nanosecond", 0) % 1000
            return (value.to_native(), finer) if finer else value.to_native()
        except (ValueError, OverflowError):
            return value
    if getattr(value, "months", None) == 0 and getattr(value, "nanoseconds", 1) % 1000 == 0:
        return datetime.timedelta(value.days, value.seconds, value.nanoseconds // 1000)
    return value


class _Unhashable:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Unhashable) and bool(self.value == other.value)


def detached(value: Any) -> Any:
    """Copy containers and arrays all the way down, so that later edits do not reach the copy."""
    for copier in (_copied, copy.deepcopy):  # The second is slow, but copies a list that holds itself.
        try:
            return copier(value)
        except RecursionError:
            continue
    raise endless_nesting()


def _copied(value: Any) -> Any:
    kind = type(value)
    if kind in ATOMS:
        return value
    if kind is dict:
        return {key: item if type(item) in ATOMS else _copied(item) for key, item in value.items()}
    if kind is list or kind is tuple:
        return kind(value if ATOMS.issuperset(map(type, value)) else map(_copied, value))
    if kind is set:
        return value.copy()
    if isinstance(value, (set, list, dict, bytearray, np.ndarray)):
        return copy.copy(value)
    return value
