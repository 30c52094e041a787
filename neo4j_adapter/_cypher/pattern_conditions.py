"""A pattern's conditions in Cypher.

Where an operator does not fit a stored value, a pattern has null, and the server would fail the whole query. So such
operators are guarded. Comparisons, which indexes serve, never fail and are written plainly.
"""

from __future__ import annotations

from nx_subgraph_ot._request import Constant, Exists, Expression, HasLabels, NodeId, Operation, Property, TypeOf

from . import pattern_paths
from .names import is_name, quoted
from .pattern_symbols import SymbolTable, all_of, sendable, where

_COMPARISONS = {"=", "<>", "<", "<=", ">", ">="}
_TEXT_TESTS = {"STARTS WITH", "ENDS WITH", "CONTAINS"}

_SHIFTED = r"(DATE|\w+ DATETIME|DURATION) NOT NULL"
_JOINED = r"(STRING|INTEGER|FLOAT|BOOLEAN) NOT NULL"
#: What an operator takes besides numbers, as the two operands' `valueType` in a row.
_OTHER_OPERANDS = {
    "+": rf".*LIST.*|STRING NOT NULL{_JOINED}|{_JOINED}STRING.*|{_SHIFTED}DURATION.*|DURATION NOT NULL{_SHIFTED}",
    "-": rf"{_SHIFTED}DURATION.*",
}

_LEAP_YEAR = r"(\d\d(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)"
_DAY = r"(0?[1-9]|1[0-2])(-(0?[1-9]|1\d|2[0-8]))?|(0?[13-9]|1[0-2])-(29|30)|(0?[13578]|1[02])-31"
_PACKED_DAY = _DAY.replace("0?", "0").replace(")-", ")").replace("(-", "(")
_WEEK = r"-W(0[1-9]|[1-4]\d|5[0-2])(-[1-7])?|W(0[1-9]|[1-4]\d|5[0-2])[1-7]?"
_DAY_OF_YEAR = r"-?(00[1-9]|0[1-9]\d|[12]\d\d|3[0-5]\d|36[0-5])"
_DATE = rf"(\d{{4}}(-({_DAY})|{_PACKED_DAY}|{_WEEK}|{_DAY_OF_YEAR})?|{_LEAP_YEAR}(-0?2-29|0229|-?366))"
_TIME = r"([01]\d|2[0-3])((:[0-5]\d(:[0-5]\d([.,]\d{1,9})?)?)|([0-5]\d([0-5]\d([.,]\d{1,9})?)?))?"
_ZONE = r"(Z|[+-](0\d|1[0-7])(:?[0-5]\d)?)?(\[[\w/+-]+\])?"
#: The texts that each function reads, and the types that it converts.
_TIMES = {
    "date": (_DATE, "DATE | LOCAL DATETIME | ZONED DATETIME"),
    "datetime": (f"{_DATE}(T{_TIME}{_ZONE})?", "LOCAL DATETIME | ZONED DATETIME"),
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
    if all(isinstance(operand, (Constant, Property)) for operand in operands):
        return _guarded(symbols, operator, *(_untyped(symbols, operand) for operand in operands))
    # A guard repeats its operands, so nested ones are named first.
    fields = ", ".join(f"x{at}: {value(symbols, operand)}" for at, operand in enumerate(operands))
    return f"[v IN [{{{fields}}}] | {_guarded(symbols, operator, *(f'v.x{at}' for at in range(len(operands))))}][0]"


def _untyped(symbols: SymbolTable, expression: Expression) -> str:
    """Hide a value's type from the compiler, which refuses a mismatch even under a guard."""
    if isinstance(expression, Constant) and expression.value is not None:
        constant = sendable(expression.value)
        return symbols.parameter(constant) if type(constant) is list else f"{symbols.parameter([constant])}[0]"
    text = value(symbols, expression)
    is_property = isinstance(expression, (Property, NodeId)) and text.endswith("`")
    return text if is_property else f"{{x: {text}}}.x"


def _guarded(symbols: SymbolTable, operator: str, left: str, right: str = "") -> str:
    if operator in ("toLower", "toUpper"):
        return f"CASE WHEN {left} IS :: STRING THEN {operator}({left}) END"
    if operator in _TIMES:
        texts, types = _TIMES[operator]
        fits = f"({left} IS :: {types}) OR {left} =~ {symbols.parameter(texts)}"
        return f"CASE WHEN {left} IS NOT NULL AND ({fits}) THEN {operator}({left}) END"
    no_overflow = f"abs(toFloatOrNull({left}) {operator} toFloatOrNull({right})) < 9.223372036854775e18"
    fits = (
        f"({left} IS :: INTEGER | FLOAT) AND ({right} IS :: INTEGER | FLOAT) "
        f"AND ({no_overflow} OR {left} IS :: FLOAT OR {right} IS :: FLOAT)"
    )
    if operator in _OTHER_OPERANDS:
        fits += f" OR valueType({left}) + valueType({right}) =~ {symbols.parameter(_OTHER_OPERANDS[operator])}"
    return f"CASE WHEN {fits} THEN {left} {operator} {right} END"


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
