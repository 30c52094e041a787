"""Reads long iterators into arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

#: NumPy drains an iterator without looking at Ctrl-C, so it gets this many items at a time.
_CHUNK = 200_000


def read_array(items: Iterable[Any], dtype: Any, count: int) -> np.ndarray:
    iterator, array = iter(items), np.empty(count, dtype)
    for first in range(0, count, _CHUNK):
        array[first : first + _CHUNK] = np.fromiter(iterator, dtype, min(_CHUNK, count - first))
    return array
