"""The values of ``$parameters``, as the language sees them: a pandas column, an array and a set are all a tuple."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Set, ValuesView
from typing import Any

import numpy as np

from .._graph.values import ATOMS, is_sequence
from .lookahead import MAX_NESTING
from .meaning import plain
from .times import split_nanoseconds, time_kind, with_nanoseconds


def frozen_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    for name, value in parameters.items():
        if _nests_deeper(value, MAX_NESTING):
            cause = f"the parameter ${name} holds itself, or is nested more than {MAX_NESTING} deep"
            raise ValueError(f"{cause}; pass a flatter value")
    return {name: _frozen(value) for name, value in parameters.items()}


def _nests_deeper(value: Any, levels: int) -> bool:
    if isinstance(value, Mapping):
        value = value.values()
    is_array_of_scalars = isinstance(value, np.ndarray) and value.dtype != object
    if is_array_of_scalars or not (is_sequence(value) or isinstance(value, (Set, ValuesView))):
        return False
    return levels == 0 or any(_nests_deeper(item, levels - 1) for item in value if type(item) not in ATOMS)


def with_standard_times(value: Any) -> Any:
    """Replace the driver's datetimes, which may crash even when they are printed: see `times`."""
    if type(value) is tuple:
        return value if ATOMS.issuperset(map(type, value)) else tuple(map(with_standard_times, value))
    if type(value) is dict:
        return {key: with_standard_times(item) for key, item in value.items()}
    is_drivers = time_kind(value) == "datetime" and not isinstance(value, datetime.datetime)
    return with_nanoseconds(*split_nanoseconds(value)) if is_drivers else value


def _frozen(value: Any) -> Any:
    """Copy a parameter, with every collection as a tuple."""
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "biuf":
        return tuple(value.tolist())
    if isinstance(value, Set) and not isinstance(value, frozenset):
        return tuple(map(_frozen, sorted(value, key=repr)))
    if isinstance(value, ValuesView):
        return plain(list(value))
    if not isinstance(value, (np.ndarray, np.generic)):
        for method in ("tolist", "to_list", "to_pylist"):  # Columns of pandas, Polars and Arrow, and tensors.
            if hasattr(value, method):
                return plain(getattr(value, method)())
    return plain(value)
