"""What Cypher's operators mean, one value at a time. Every fast path must agree.

None is null, which stands for "unknown": ``1 < null`` is null, and so is ``1 < 'a'``, as the two have no order. But
``false AND null`` is false, whatever the unknown is. So ``OPERATORS["<"](1, "a")`` returns None.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np

from .._graph.references import NodeReference, PathReference, RelationshipReference
from .._graph.values import endless_nesting, equality_key, is_number, is_sequence
from .times import Undefined, time_arithmetic, time_key, time_kind

__all__ = ["OPERATORS", "Undefined"]

LARGEST_INTEGER = 2**63 - 1
#: The most items of a list, or characters of a text, that an operator builds.
MAX_ITEMS = 5_000_000

_KINDS = {type(None): "null", bool: "boolean", int: "number", float: "number", str: "text", tuple: "list"}
_KINDS |= {dict: "map", NodeReference: "node", RelationshipReference: "relationship", PathReference: "path"}
_OBJECTS = frozenset({"map", "node", "relationship", "path", "other"})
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
        try:
            return tuple(map(plain, value))
        except RecursionError:
            raise endless_nesting() from None
    if isinstance(value, str):
        return str.__str__(value)
    if kind.__name__ in ("NAType", "NaTType"):
        return None
    if kind.__name__ == "Vector" and hasattr(value, "to_native"):
        return tuple(value.to_native())
    return value


def as_value(stored: Any) -> Any:
    """Return a stored value as a query sees it: `plain`, and with a set as the sorted list of its items."""
    return items_of(stored) if isinstance(stored, Set) else plain(stored)


def too_long() -> Undefined:
    return Undefined(f"a list or a text would pass the limit of {MAX_ITEMS:,} items; build a shorter one")


NOT_COMPARABLE = (
    "~ compares with a text, a finite number, a list of either that is not empty, a date, a datetime or a duration; "
    "for other values write =, < or >"
)


def is_comparable(wanted: Any) -> bool:
    """Whether ``~`` takes this value on its right."""
    if time_kind(wanted) in ("date", "datetime", "duration"):
        return True
    items = wanted if type(wanted) is tuple else (wanted,)
    are_numbers = all(is_number(item) and abs(item) < float("inf") for item in items)
    return bool(items) and (are_numbers or all(isinstance(item, str) for item in items))


def is_list(value: Any) -> bool:
    return type(value) is tuple or isinstance(value, Set)


def cypher_kind(value: Any) -> str:
    """Values of different kinds are unequal, and have no order. `value` is `plain`."""
    if type(value) in _KINDS:
        return _KINDS[type(value)]
    if is_number(value):
        return "number"
    time = time_key(value)
    return "other" if time is None else time.kind


def labels_of(value: Any) -> Any:
    """The labels that a node's attribute `labels` stands for. A lone text is one label."""
    if isinstance(value, str):
        return (value,)
    return value if isinstance(value, Set) or is_sequence(value) else ()


def label_list(value: Any) -> tuple[Any, ...]:
    return plain(sorted(set(labels_of(value)), key=str))


def equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    kind, other_kind = cypher_kind(left), cypher_kind(right)
    if kind in _OBJECTS or other_kind in _OBJECTS:
        return _equal_objects(left, right)
    if kind != other_kind:
        return False
    if kind == "list":
        return len(left) == len(right) and _all(*map(equal, left, right))
    if kind in ("number", "text", "boolean"):
        return (_comparable(left, right) == _comparable(right, left)) is True
    return time_key(left) == time_key(right)


def _equal_objects(left: Any, right: Any) -> bool | None:
    """One at least is of no kind that Cypher can store. A set equals a list of its items."""
    if all(isinstance(each, Set) or type(each) is tuple for each in (left, right)):
        return set(map(equality_key, left)) == set(map(equality_key, right))
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and _all(*(equal(as_value(left[k]), as_value(right[k])) for k in left))
    return cypher_kind(left) == cypher_kind(right) and (left == right) is True


def _comparable(value: Any, other: Any) -> Any:
    """Cypher has no decimals: one equals the float nearest to it."""
    return float(value) if isinstance(value, Decimal) and isinstance(other, float) else value


def _order(left: Any, right: Any) -> float | None:
    """Return a number with the sign of ``left - right``, or None if the two have no order."""
    kind = cypher_kind(left)
    if kind != cypher_kind(right) or kind in ("null", "map", "path", "other", "duration"):
        return None
    if kind in ("node", "relationship"):
        return left.position - right.position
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
        left, right = time_key(left), time_key(right)
    return (left > right) - (left < right)


def _ordering(holds: Callable[[float, float], bool]) -> Callable[[Any, Any], bool | None]:
    def compare(left: Any, right: Any) -> bool | None:
        sign = _order(left, right)
        if sign is None:
            return True if holds(0, 0) and equal(left, right) else None
        return holds(sign, 0)

    return compare


def truth(value: Any) -> bool | None:
    """A value as a query's condition."""
    if value is None or isinstance(value, bool):
        return value
    if type(value) is tuple:
        return bool(value)
    raise Undefined(f"a condition must be true, false or null, not a {cypher_kind(value)}; compare it with something")


def items_of(value: Any) -> tuple[Any, ...]:
    """A value where a list is meant. Null has no items, and any other lone value is its own only item."""
    if type(value) is tuple:
        return value
    if isinstance(value, Set):
        return plain(sorted(value, key=lambda item: (0, item) if is_number(item) else (1, str(item))))
    return () if value is None else (value,)


def _truth(value: Any) -> bool | None:
    return value if isinstance(value, bool) else None


def _not(value: Any) -> bool | None:
    return not value if isinstance(value, bool) else None


def _all(*values: Any) -> bool | None:
    truths = set(map(_truth, values))
    return False if False in truths else None if None in truths else True


def _any(*values: Any) -> bool | None:
    return _not(_all(*map(_not, values)))


def _xor(*values: Any) -> bool | None:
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


def _chain(*parts: Any) -> bool | None:
    """``0 < x <= 2`` is ``_chain(0, "<", x, "<=", 2)``."""
    return _all(*(OPERATORS[parts[at]](parts[at - 1], parts[at + 1]) for at in range(1, len(parts), 2)))


def _arithmetic(sign: str, compute: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> Any:
        if left is None or right is None:
            return None
        if not (is_number(left) and is_number(right)):
            return _concatenate(left, right) if sign == "+" else time_arithmetic(left, sign, right)
        if isinstance(left, int) and isinstance(right, int):
            result = compute(left, right)
            if type(result) is int and not -LARGEST_INTEGER - 1 <= result <= LARGEST_INTEGER:
                raise Undefined("the result does not fit in 64 bits; write one of the numbers with a decimal point")
            return result
        if sign == "/" and type(right) is int and right == 0:
            return compute(left, right)
        try:
            return compute(float(left), float(right))
        except OverflowError:
            raise Undefined("a number is too large for a float; use a smaller one") from None

    return apply


def _divide(left: Any, right: Any) -> Any:
    if type(right) is not int:
        return left / right if right else _as_in_java(np.divide, left, right)
    if right == 0:
        raise Undefined("a division by zero; test the divisor first, as with CASE")
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _remainder(left: Any, right: Any) -> Any:
    return left - right * _divide(left, right) if type(right) is int else _as_in_java(np.fmod, left, right)


def _as_in_java(compute: Callable[[float, float], Any], left: Any, right: Any) -> float:
    """Where Python raises, the result is infinite or NaN."""
    with np.errstate(all="ignore"):
        return float(compute(float(left), float(right)))


def _join(left: Any, right: Any) -> Any:
    if left is None or right is None:
        return None
    if {cypher_kind(left), cypher_kind(right)} not in ({"text"}, {"list"}):
        raise Undefined("|| joins two texts or two lists; convert a value with toString()")
    return _concatenate(left, right)


def _concatenate(left: Any, right: Any) -> Any:
    kinds = {cypher_kind(left), cypher_kind(right)}
    if sum(len(each) for each in (left, right) if type(each) in (str, tuple)) > MAX_ITEMS:
        raise too_long()
    if "list" in kinds:
        return (left if type(left) is tuple else (left,)) + (right if type(right) is tuple else (right,))
    if "text" in kinds and kinds <= {"text", "number", "boolean"}:
        return as_text(left) + as_text(right)
    return time_arithmetic(left, "+", right)


def as_text(value: Any) -> str:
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
    "XOR": _xor,
    "+": _arithmetic("+", operator.add),
    "-": _subtract,
    "*": _arithmetic("*", operator.mul),
    "/": _arithmetic("/", _divide),
    "%": _arithmetic("%", _remainder),
    "^": _arithmetic("^", functools.partial(_as_in_java, np.power)),
    "||": _join,
    "negative": lambda value: _subtract(0, value),
    "map": lambda *parts: dict(zip(parts[::2], parts[1::2], strict=True)),
    "merge": lambda whole, *maps: None if whole is None else {key: each[key] for each in maps for key in each},
    "list": lambda *items: items,
    "chain": _chain,
}
