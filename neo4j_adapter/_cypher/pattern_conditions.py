"""A pattern's conditions in Cypher.

Where an operator does not fit a stored value, a pattern has null, and the server would fail the whole query. So such
operators are guarded: ``toLower(a.x)`` is sent as ``CASE WHEN n0.x IS :: STRING THEN toLower(n0.x) END``.
Comparisons, which indexes serve, never fail and are written plainly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nx_subgraph_ot._language.functions import FUNCTIONS
from nx_subgraph_ot._language.times import LARGEST_PRODUCT, MONTH_SECONDS
from nx_subgraph_ot._language.tree import Constant, Exists, Expression, HasLabels, NodeId, Operation, Property, TypeOf

from . import pattern_paths
from .names import is_name, quoted
from .pattern_symbols import SymbolTable, all_of, sendable, where

_COMPARISONS = {"=", "<>", "<", "<=", ">", ">="}
_TEXT_TESTS = {"STARTS WITH", "ENDS WITH", "CONTAINS"}

_SHIFTED = r"(DATE|\w+ DATETIME|\w+ TIME|DURATION) NOT NULL"
_JOINED = r"(STRING|INTEGER|FLOAT|BOOLEAN) NOT NULL"
#: What an operator takes besides numbers, as the two operands' `valueType` in a row.
_OTHER_OPERANDS = {
    "+": rf".*LIST.*|STRING NOT NULL{_JOINED}|{_JOINED}STRING.*|{_SHIFTED}DURATION.*|DURATION NOT NULL{_SHIFTED}",
    "-": rf"{_SHIFTED}DURATION.*",
}

_LEAST, _MOST = -(2**63), 2**63 - 1
#: Whether the result for two integers fits in 64 bits. Nothing in these tests can overflow itself.
_FITS = {
    "+": "CASE WHEN {b} >= 0 THEN {a} <= {most} - {b} ELSE {a} >= {least} - {b} END",
    "-": "CASE WHEN {b} >= 0 THEN {a} >= {least} + {b} ELSE {a} <= {most} + {b} END",
    "*": (
        "CASE WHEN {b} > 0 THEN {least} / {b} <= {a} <= {most} / {b} "
        "WHEN {b} < -1 THEN {most} / {b} <= {a} <= {least} / {b} ELSE {b} = 0 OR {a} <> {least} END"
    ),
}


def condition(symbols: SymbolTable, expression: Expression) -> str:
    """An expression that is true, false or null."""
    if isinstance(expression, Property):
        return f"CASE {value(symbols, expression)} WHEN true THEN true WHEN false THEN false END"
    return value(symbols, expression)


def value(symbols: SymbolTable, expression: Expression) -> str:
    match expression:
        case Constant(value=None):
            return "null"
        case Constant(value=constant):
            return symbols.parameter(sendable(constant))
        case Property(variable, key):
            return symbols.value(variable, key)
        case NodeId(variable):
            return symbols.value(variable, None)
        case TypeOf(variable):
            return f"type({symbols.variable(variable)})"
        case HasLabels():
            return _has_labels(symbols, expression)
        case Exists():
            return _exists(symbols, expression)
    assert isinstance(expression, Operation)
    return _operation(symbols, expression.operator, expression.operands)


def _has_labels(symbols: SymbolTable, test: HasLabels) -> str:
    labels = [quoted(label) for label in test.labels if is_name(label)]
    if not labels or (len(labels) < len(test.labels) and not test.any_of):
        return "false"
    return f"({symbols.variable(test.variable)}:{('|' if test.any_of else '&').join(labels)})"


def _operation(symbols: SymbolTable, operator: str, operands: tuple[Expression, ...]) -> str:
    if operator in FUNCTIONS:
        return _on_operands(symbols, operands, FUNCTIONS[operator].cypher)
    first, last = operands[0], operands[-1]
    if operator in ("AND", "OR", "XOR"):
        return f"({f' {operator} '.join(condition(symbols, operand) for operand in operands)})"
    if operator == "NOT":
        return f"(NOT {condition(symbols, first)})"
    if operator in ("IS NULL", "IS NOT NULL"):
        return f"({value(symbols, first)} {operator})"
    if operator == "list":
        return f"[{', '.join(value(symbols, operand) for operand in operands)}]"
    if operator in _COMPARISONS:
        return f"({value(symbols, first)} {operator} {value(symbols, last)})"
    if operator == "IN":
        return f"({value(symbols, first)} IN {_untyped(symbols, last)})"
    if operator in _TEXT_TESTS:
        return f"({_untyped(symbols, first)} {operator} {_untyped(symbols, last)})"
    if operator == "negative":
        return _operation(symbols, "-", (Constant(0), first))
    if operator == "chain":
        signs = [sign.value for sign in operands[1::2] if isinstance(sign, Constant)]
        return _on_operands(symbols, operands[::2], partial(_chain, signs))
    return _on_operands(symbols, operands, partial(_arithmetic, symbols, operator))


def _on_operands(symbols: SymbolTable, operands: tuple[Expression, ...], write: Callable[..., str]) -> str:
    """`write` may repeat its operands, so nested ones are named first, or the text would double at each level."""
    if all(isinstance(operand, (Constant, Property)) for operand in operands):
        return write(*(_untyped(symbols, operand) for operand in operands))
    fields = ", ".join(f"x{at}: {value(symbols, operand)}" for at, operand in enumerate(operands))
    return f"[v IN [{{{fields}}}] | {write(*(f'v.x{at}' for at in range(len(operands))))}][0]"


def _chain(signs: list[str], *sides: str) -> str:
    return "(" + " AND ".join(f"{sides[at]} {sign} {sides[at + 1]}" for at, sign in enumerate(signs)) + ")"


def _untyped(symbols: SymbolTable, expression: Expression) -> str:
    """Hide a value's type from the compiler, which refuses a mismatch even under a guard."""
    if isinstance(expression, Constant) and expression.value is not None:
        constant = sendable(expression.value)
        return symbols.parameter(constant) if type(constant) is list else f"{symbols.parameter([constant])}[0]"
    text = value(symbols, expression)
    is_property = isinstance(expression, (Property, NodeId)) and text.endswith("`")
    return text if is_property else f"{{x: {text}}}.x"


def _arithmetic(symbols: SymbolTable, sign: str, left: str, right: str) -> str:
    def both(types: str) -> str:
        return f"({left} IS :: {types}) AND ({right} IS :: {types})"

    tests = [
        (both("INTEGER"), _FITS[sign].format(a=left, b=right, least=_LEAST, most=_MOST)),
        (both("INTEGER | FLOAT"), "true"),
    ]
    if sign == "*":
        tests += [_duration_times_number(left, right), _duration_times_number(right, left)]
    else:
        tests += [(f"valueType({left}) + valueType({right}) =~ {symbols.parameter(_OTHER_OPERANDS[sign])}", "true")]
    is_defined = " ".join(f"WHEN {types} THEN {fits}" for types, fits in tests)
    return f"CASE WHEN CASE {is_defined} END THEN {left} {sign} {right} END"


def _duration_times_number(span: str, factor: str) -> tuple[str, str]:
    """Return tests that the operands are of these types, and that the product is within `LARGEST_PRODUCT`."""
    size = f"abs({span}.months * {MONTH_SECONDS}.0) + abs({span}.days * 86400.0) + abs({span}.seconds * 1.0) + 1e9"
    types = f"({span} IS :: DURATION) AND ({factor} IS :: INTEGER | FLOAT)"
    return types, f"abs(({size}) * {factor}) < {LARGEST_PRODUCT:.0f}.0"


def _exists(symbols: SymbolTable, test: Exists) -> str:
    link = test.relationship
    types = symbols.types(link.types)
    if types is None:
        return "false"
    free = None if test.free_end is None else symbols.add_node(test.free_end)
    conditions = [condition(symbols, each) for each in test.conditions]
    if not link.is_path:
        step = pattern_paths.arrow(symbols.variable(link.variable) + types, link.directed)
        conditions += [symbols.scope.holds(free)] if free else []
        start, end = symbols.variable(link.start), symbols.variable(link.end)
        return f"EXISTS {{ MATCH ({start}){step}({end}){where(conditions)} }}"
    if free is None:
        return f"coalesce({all_of([*conditions, pattern_paths.is_connected(symbols, link)])}, false)"
    origin = link.end if link.start == test.free_end else link.start
    ends = (
        f"CALL ({symbols.variable(origin)}) {{ {pattern_paths.reach(symbols, link, origin)} RETURN DISTINCT {free} }}"
    )
    return f"EXISTS {{ {ends} WITH *{where(conditions)} RETURN 1 }}"
