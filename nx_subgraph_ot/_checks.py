"""Checks of one argument. ``check_count("k", 0, least=1)`` raises "k must be 1 or more, not 0"."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._errors import Message, Option, fault


def check_number(name: str, value: Any, wanted: Message, *, high: float = math.inf, positive: bool = False) -> None:
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise unwanted(TypeError, name, wanted, value)
    if not 0 <= float(value) <= high or (positive and value == 0):
        raise unwanted(ValueError, name, wanted, value)


def check_count(name: str, value: Any, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise unwanted(TypeError, name, f"a whole number, {least} or more", value)
    if value < least:
        raise unwanted(ValueError, name, f"{least} or more", value)


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, (bool, np.bool_)):
        raise unwanted(TypeError, name, "True or False", value)


def check_choice(name: str, value: Any, choices: tuple[str, ...], others: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        raise unwanted(ValueError, name, f"one of {', '.join(map(repr, choices))}{others}", value)


def unwanted(kind: type[Exception], name: str, wanted: Message, value: Any) -> Exception:
    return fault(kind, Option(name), " must be ", wanted, f", not {value!r}")
