"""A pattern's conditions in Cypher.

Where an operator does not fit a stored value, a pattern has null, and the server would fail the whole query. So such
operators are guarded: ``toLower(a.x)`` is sent as ``CASE WHEN n0.x IS :: STRING THEN toLower(n0.x) END``.
Comparisons, which indexes serve, never fail and are written plainly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nx_subgraph_ot._language.functions import FUNCTIONS, QUANTIFIERS
from nx_subgraph_ot._language.query_tree import Match
from nx_subgraph_ot._language.time_functions import COMPONENTS
from nx_subgraph_ot._language.times import LARGEST_PRODUCT, MONTH_SECONDS
from nx_subgraph_ot._language.tree import (
    Comprehension,
    Constant,
    Exists,
    Expression,
    HasLabels,
    LabelsOf,
    NodeId,
    Operation,
    Property,
    Subquery,
    TypeOf,
    Variable,
)

from . import pattern_paths
from .names import is_name, quoted
from .pattern_symbols import SymbolTable, all_of, sendable, where

_COMPARISONS = {"=", "<>", "<", "<=", ">", ">="}
_OF_ANY_TYPE = {".", "[]", "CASE", "CASE OF", "coalesce", "head", "last"}
_TYPES_OF_TIMES = {
    **{"date": "DATE", "duration": "DURATION", "datetime": "ZONED DATETIME", "time": "ZONED TIME"},
    **{"local datetime": "LOCAL DATETIME", "local time": "LOCAL TIME"},
}
_TEXT_TESTS = {"STARTS WITH", "ENDS WITH", "CONTAINS"}

_SHIFTED = r"(DATE|\w+ DATETIME|\w+ TIME|DURATION) NOT NULL"
_JOINED = r"(STRING|INTEGER|FLOAT|BOOLEAN) NOT NULL"
#: What an operator takes besides numbers, as the two operands' `valueType` in a row.
_OTHER_OPERANDS = {
    "+": rf".*LIST.*|STRING NOT NULL{_JOINED}|{_JOINED}STRING.*|{_SHIFTED}DURATION.*|DURATION NOT NULL{_SHIFTED}",
    "-": rf"{_SHIFTED}DURATION.*",
}

#: For each operator: the types of operands that it takes, and how it is written.
_GUARDED: dict[str, tuple[list[tuple[str, ...]], str]] = {
    "[]": ([("LIST<ANY>", "INTEGER"), ("MAP", "STRING")], "{0}[{1}]"),
    "[..]": ([("LIST<ANY>", "INTEGER", "INTEGER")], "{0}[{1}..{2}]"),
    "||": ([("LIST<ANY>", "LIST<ANY>"), ("STRING", "STRING")], "{0} + {1}"),
    "=~": ([("STRING", "STRING")], "{0} =~ {1}"),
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
    "/": "{b} <> 0 AND ({b} <> -1 OR {a} <> {least})",
    "%": "{b} <> 0",
    "^": "true",
}


def condition(symbols: SymbolTable, expression: Expression) -> str:
    """An expression that is true, false or null."""
    if isinstance(expression, (Property, Variable)) or getattr(expression, "operator", "") in _OF_ANY_TYPE:
        return f"CASE {_untyped(symbols, expression)} WHEN true THEN true WHEN false THEN false END"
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
        case Variable(variable):
            return symbols.variable(variable)
        case LabelsOf(variable):  # Sorted, as they are in memory.
            return f"COLLECT {{ UNWIND labels({symbols.variable(variable)}) AS label RETURN label ORDER BY label }}"
        case Comprehension(variable, items, test, result):
            loop = f"{symbols.variable(variable)} IN {_untyped(symbols, items)}"
            return f"[{loop} WHERE {condition(symbols, test)} | {value(symbols, result)}]"
        case Subquery(kind, clauses):
            return f"{kind.upper()} {{ {' '.join(_match(symbols, each) for each in clauses)} }}"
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
    if operator in QUANTIFIERS and isinstance(first, Comprehension):
        loop = f"{symbols.variable(first.variable)} IN {_untyped(symbols, first.items)}"
        return f"{operator}({loop} WHERE {condition(symbols, first.result)})"
    if operator in FUNCTIONS and (write := FUNCTIONS[operator].cypher):
        return _on_operands(symbols, operands, write)
    if operator in ("CASE", "CASE OF"):
        return _case(symbols, operands[: operator == "CASE OF"], operands[operator == "CASE OF" :])
    if operator == "." and isinstance(last, Constant):
        return _on_operands(symbols, operands[:1], partial(_component, last.value))
    if operator in _GUARDED:
        return _on_operands(symbols, operands, partial(_guarded, *_GUARDED[operator]))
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


def _guarded(signatures: list[tuple[str, ...]], template: str, *operands: str) -> str:
    tests = (" AND ".join(map("({} IS :: {})".format, operands, types)) for types in signatures)
    return f"CASE WHEN {' OR '.join(tests)} THEN {template.format(*operands)} END"


def _case(symbols: SymbolTable, subject: tuple[Expression, ...], rest: tuple[Expression, ...]) -> str:
    parts, test = [_untyped(symbols, each) for each in subject], _untyped if subject else condition
    for when, then in zip(rest[::2], rest[1::2], strict=False):
        parts.append(f"WHEN {test(symbols, when)} THEN {value(symbols, then)}")
    return f"CASE {' '.join(parts)} ELSE {value(symbols, rest[-1])} END"


def _component(key: str, owner: str) -> str:
    types = ["MAP", *(_TYPES_OF_TIMES[kind] for kind, parts in COMPONENTS.items() if key.lower() in parts)]
    return f"CASE WHEN {owner} IS :: {' | '.join(types)} THEN {owner}.{quoted(key)} END" if is_name(key) else "null"


def _match(symbols: SymbolTable, match: Match) -> str:
    """A subquery has Cypher's own rules, so it is written as it was read."""
    name, scope = symbols.variable, symbols.scope
    tests = [scope.holds(symbols.add_node(node)) for node in match.nodes if node not in match.bound]
    parts = []
    for each in match.relationships:
        types = symbols.types(each.types)
        hops = pattern_paths.hops(each.min_hops, each.max_hops) if each.is_path else ""
        step = pattern_paths.arrow(f"{name(each.variable)}{types or ''}{hops}", each.directed)
        parts.append(f"({name(each.start)}){step}({name(each.end)})")
        tests += [f"size({name(each.variable)}) = 0" if each.is_path else "false"] if types is None else []
        if each.is_path and scope.labels:
            ends = (
                f"[step IN {name(each.variable)} | startNode(step)] + [step IN {name(each.variable)} | endNode(step)]"
            )
            tests.append(f"all(inner IN {ends} WHERE {scope.holds('inner')})")
    joined = {end for each in match.relationships for end in (each.start, each.end)}
    parts += [f"({name(node)})" for node in match.nodes if node not in joined]
    tests += [condition(symbols, each.expression) for each in match.conditions]
    return f"MATCH {', '.join(parts)}{where(tests)}"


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
        (both("INTEGER | FLOAT"), f"{right} <> 0 OR {right} IS :: FLOAT" if sign == "/" else "true"),
    ]
    if sign == "*":
        tests += [_duration_times_number(left, right), _duration_times_number(right, left)]
    elif sign == "/":
        tests += [(f"({left} IS :: DURATION) AND ({right} IS :: INTEGER | FLOAT)", f"abs({right} * 1.0) > 1e-9")]
    elif sign in _OTHER_OPERANDS:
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
