"""Chooses an array form for Python values, such that they read back with the same types.

[1, 2, 3] fits an integer array. [1, 2.5] does not fit a float array, from which the 1 would return as 1.0.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from ..values import detached
from .column import Column, Objects, coded, without_blanks
from .packed import Numbers, Picked, spread_out
from .records import Columns


def packed_dicts(dicts: Sequence[Mapping[Any, Any]]) -> Columns:
    columns: dict[Hashable, Column] = {}
    blanks: dict[Hashable, Column] = {}
    for name, (holders, values) in _by_attribute(dicts).items():
        column = packed_column(len(dicts), holders, values)
        if column is not None:
            columns[name] = column
        cleaned = without_blanks(values)
        blank = np.flatnonzero(~Objects(cleaned).present())
        if len(blank):
            blanks[name] = spread_out(len(dicts), holders[blank], packed([(values[at],) for at in blank.tolist()]))
    return Columns(len(dicts), columns, blanks)


def _by_attribute(dicts: Sequence[Mapping[Any, Any]]) -> dict[Hashable, tuple[np.ndarray, list[Any]]]:
    """Return each attribute's holders, and their values."""
    names = dict.fromkeys(itertools.chain.from_iterable(dicts))
    if set(map(len, dicts)) == {len(names)}:
        return {name: (np.arange(len(dicts)), [data[name] for data in dicts]) for name in names}
    holders: dict[Hashable, list[int]] = {name: [] for name in names}
    for position, data in enumerate(dicts):
        for name in data:
            holders[name].append(position)
    return {name: (np.array(held), [dicts[position][name] for position in held]) for name, held in holders.items()}


def packed_column(length: int, holders: np.ndarray, values: list[Any]) -> Column | None:
    """Return the column in which the sorted `holders` have `values`; None if those are all absent."""
    present = Objects(without_blanks(values)).present()
    if not present.any():
        return None
    return spread_out(length, holders[present], packed(list(itertools.compress(values, present.tolist()))))


def packed(values: list[Any]) -> Column:
    """Copy values, none of them None, into a column that gives back equal ones of the same types."""
    numbers = as_numbers(values)
    if numbers is not None:
        return numbers
    codes, distinct = coded(values)
    return Picked(codes, Objects(list(map(detached, distinct))), distinct=True)


def as_numbers(values: list[Any]) -> Numbers | None:
    kind, *others = set(map(type, values)) or {int}
    if others:
        return None
    if kind is np.ndarray or (issubclass(kind, np.generic) and issubclass(kind, (Number, np.bool_))):
        (dtype, shape), *unlike = {(value.dtype, value.shape) for value in values}
        is_plain = dtype.kind in "biuf" and dtype.isnative and dtype.itemsize <= 8 and 0 not in shape
        return (
            Numbers(np.array(values), "numpy")
            if is_plain and not unlike and (shape or kind is not np.ndarray)
            else None
        )
    form = "tuple" if kind is tuple else "python"
    if kind is list or kind is tuple:
        kind, *others = set(map(type, itertools.chain.from_iterable(values))) or {str}
        if others or len(set(map(len, values))) > 1:
            return None
    dtype = {int: np.int64, float: np.float64, bool: np.bool_}.get(kind)
    try:
        return None if dtype is None else Numbers(np.array(values, dtype), form)
    except OverflowError:
        return None
