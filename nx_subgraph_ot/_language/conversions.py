"""`toInteger` and its kin, and rounding. A text that does not convert gives null, and a value of another kind fails.

``toInteger('3.7')`` is 3, ``toInteger('three')`` is null, and ``toInteger([3])`` raises `Undefined`.
"""

from __future__ import annotations

import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from .meaning import LARGEST_INTEGER, Undefined, as_text
from .time_functions import time_text
from .times import time_kind

#: Both in Python and in the server.
DECIMAL_TEXT = r"[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})?"


def to_integer(value: Any) -> int | None:
    if not isinstance(value, str):
        return 0 if value != value else int(min(max(value, -LARGEST_INTEGER - 1), LARGEST_INTEGER))
    if not re.fullmatch(DECIMAL_TEXT, value.strip()):
        return None
    whole = int(Decimal(value.strip()))
    if not -LARGEST_INTEGER - 1 <= whole <= LARGEST_INTEGER:
        raise Undefined("this number does not fit in 64 bits; write toFloat()")
    return whole


def to_float(value: Any) -> float | None:
    if not isinstance(value, str):
        return float(value)
    found = re.fullmatch(rf"({DECIMAL_TEXT})[dDfF]?|[+-]?(Infinity|NaN)", value.strip())
    return None if found is None else float(found[1] or found[0])


def to_boolean(value: Any) -> bool | None:
    return {"true": True, "false": False}.get(value.strip().lower()) if isinstance(value, str) else bool(value)


def to_string(value: Any) -> str:
    return time_text(value) if time_kind(value) else as_text(value)


def rounded(value: Any, digits: int = 0) -> float:
    """To a whole number a half goes up, and to decimals away from zero."""
    number = float(value)
    if not math.isfinite(number) or digits > 350:
        return number
    if digits == 0:
        return float(to_integer(math.floor(number) + (number - math.floor(number) >= 0.5)) or 0)
    return float(Decimal(repr(number)).quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP, Context(prec=700)))
