"""What Cypher's operators mean, one value at a time. None is null. Every fast path must agree."""

from __future__ import annotations

import operator
from collections.abc import Callable, Set
from decimal import Decimal
from typing import Any

import numpy as np

from .._graph.values import is_number, is_sequence
from .times import Undefined, moment, shifted, to_date, to_datetime

__all__ = ["LARGEST_INTEGER", "OPERATORS", "Undefined", "cypher_kind", "labels_of", "plain"]

LARGEST_INTEGER = 2**63 - 1

_KINDS = {type(None): "null", bool: "boolean", int: "number", float: "number", str: "text", tuple: "list"}
#: From `_order`, for a number against NaN: every comparison is false, not null.
_UNORDERED = float("nan")


def plain(value: Any) -> Any:
    """Return Python's value for NumPy's, a tuple for a list, and None for pandas' missing values."""
    kind = type(value)
    if kind is not tuple and kind in _KINDS:
        return value
    if isinstance(value, (np.datetime64, np.timedelta64)):
        finer_than_python = np.datetime_data(value.dtype)[0] in ("ns", "ps", "fs", "as")
        return (value.astype(f"{value.dtype.kind}8[us]") if finer_than_python else value).item()
    if isinstance(value, np.floating):
        return float(value)
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return value.item()
    if is_sequence(value):
        return tuple(map(plain, value))
    if isinstance(value, str):
        return str.__str__(value)
    if kind.__name__ in ("NAType", "NaTType"):
        return None
    if kind.__name__ == "Vector" and hasattr(value, "to_native"):
        return tuple(value.to_native())
    return value


def cypher_kind(value: Any) -> str:
    """Values of different kinds are unequal, and have no order. `value` is `plain`."""
    if type(value) in _KINDS:
        return _KINDS[type(value)]
    if is_number(value):
        return "number"
    time = moment(value)
    return "other" if time is None else time.kind


def labels_of(value: Any) -> Any:
    """The labels that a node's attribute `labels` stands for. A lone text is one label."""
    if isinstance(value, str):
        return (value,)
    return value if isinstance(value, Set) or is_sequence(value) else ()


def equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    left, right = _comparable(left, right), _comparable(right, left)
    kind = cypher_kind(left)
    if kind != cypher_kind(right):
        return False
    if kind == "list":
        return len(left) == len(right) and _all(*map(equal, left, right))
    if kind in ("number", "text", "boolean", "other"):
        return (left == right) is True
    return moment(left) == moment(right)


def _comparable(value: Any, other: Any) -> Any:
    """Cypher has no sets and no decimals: a set equals a list of its items, and a decimal the float nearest to it."""
    if isinstance(value, Decimal) and isinstance(other, float):
        return float(value)
    if type(value) is tuple and isinstance(other, Set):
        try:
            return frozenset(value)
        except TypeError:
            return value
    return value


def _order(left: Any, right: Any) -> float | None:
    """Return a number with the sign of ``left - right``, or None if the two have no order."""
    kind = cypher_kind(left)
    if kind != cypher_kind(right) or kind in ("null", "other", "duration"):
        return None
    if kind == "list":
        for pair in zip(left, right, strict=False):
            sign = _order(*pair)
            if sign != 0:
                return None if sign is _UNORDERED else sign
        return len(left) - len(right)
    if kind == "number":
        if left != left or right != right:
            return _UNORDERED
        left, right = _comparable(left, right), _comparable(right, left)
    elif kind != "text" and kind != "boolean":
        left, right = moment(left), moment(right)
    return (left > right) - (left < right)


def _ordering(holds: Callable[[float, float], bool]) -> Callable[[Any, Any], bool | None]:
    def compare(left: Any, right: Any) -> bool | None:
        sign = _order(left, right)
        if sign is None:
            return True if holds(0, 0) and equal(left, right) else None
        return holds(sign, 0)

    return compare


def _truth(value: Any) -> bool | None:
    return value if isinstance(value, bool) else None


def _not(value: Any) -> bool | None:
    return not value if isinstance(value, bool) else None


def _all(*values: Any) -> bool | None:
    truths = set(map(_truth, values))
    return False if False in truths else None if None in truths else True


def _any(*values: Any) -> bool | None:
    return _not(_all(*map(_not, values)))


def _odd(*values: Any) -> bool | None:
    truths = list(map(_truth, values))
    return None if None in truths else truths.count(True) % 2 == 1


def _is_in(value: Any, items: Any) -> bool | None:
    if items is None:
        return None
    if type(items) is not tuple:
        items = map(plain, items) if isinstance(items, Set) else (items,)
    return _any(*(equal(value, item) for item in items))


def _text_test(holds: Callable[[str, str], bool]) -> Callable[[Any, Any], bool | None]:
    return lambda text, part: holds(text, part) if isinstance(text, str) and isinstance(part, str) else None


def _text_function(name: str, convert: Callable[[str], str]) -> Callable[[Any], str | None]:
    def apply(text: Any) -> str | None:
        if text is not None and not isinstance(text, str):
            raise Undefined(f"{name}() needs a text; put the value in quotes")
        return None if text is None else convert(text)

    return apply


def _arithmetic(sign: str, compute: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> Any:
        if left is None or right is None:
            return None
        if not (is_number(left) and is_number(right)):
            return _join(left, right) if sign == "+" else shifted(left, sign, right)
        if isinstance(left, int) and isinstance(right, int):
            result = compute(left, right)
            if not -LARGEST_INTEGER - 1 <= result <= LARGEST_INTEGER:
                raise Undefined("the result does not fit in 64 bits; write one of the numbers with a decimal point")
            return result
        try:
            return compute(float(left), float(right))
        except OverflowError:
            raise Undefined("a number is too large for a float; use a smaller one") from None

    return apply


def _join(left: Any, right: Any) -> Any:
    kinds = {cypher_kind(left), cypher_kind(right)}
    if "list" in kinds:
        return (left if type(left) is tuple else (left,)) + (right if type(right) is tuple else (right,))
    if "text" in kinds and kinds <= {"text", "number", "boolean"}:
        return _as_text(left) + _as_text(right)
    return shifted(left, "+", right)


def _as_text(value: Any) -> str:
    """As Java writes it."""
    if not isinstance(value, float):
        return str(value).lower() if isinstance(value, bool) else str(value)
    if not np.isfinite(value):
        return str(Decimal(value))
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(value)
    return np.format_float_scientific(value, trim="0", exp_digits=1).replace("e+", "e").upper()


_subtract = _arithmetic("-", operator.sub)

#: Each takes `plain` values. Where Cypher fails with a type error or an overflow, it raises `Undefined`.
OPERATORS: dict[str, Callable[..., Any]] = {
    "=": equal,
    "<>": lambda left, right: _not(equal(left, right)),
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
    "IN": _is_in,
    "STARTS WITH": _text_test(str.startswith),
    "ENDS WITH": _text_test(str.endswith),
    "CONTAINS": _text_test(operator.contains),
    "IS NULL": lambda value: value is None,
    "IS NOT NULL": lambda value: value is not None,
    "NOT": _not,
    "AND": _all,
    "OR": _any,
    "XOR": _odd,
    "+": _arithmetic("+", operator.add),
    "-": _subtract,
    "*": _arithmetic("*", operator.mul),
    "negative": lambda value: _subtract(0, value),
    "list": lambda *items: items,
    "toLower": _text_function("toLower", str.lower),
    "toUpper": _text_function("toUpper", str.upper),
    "date": to_date,
    "datetime": to_datetime,
}
