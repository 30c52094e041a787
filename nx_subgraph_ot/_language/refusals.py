"""Says where a pattern leaves the part of Cypher that is taken, and what to write instead.

The parser only knows which token it could not take. The tables here guess from that token what was meant::

    pattern, line 1, column 15: write <> for 'is not equal'
        (a) WHERE a.x != 1
                      ^
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .._errors import Message, Option, Wording, fault
from .functions import BY_LOWER_CASE

if TYPE_CHECKING:
    from lark import Token

_EXAMPLE = "(a:Person)-[:KNOWS]->(b)"
_TABLE = Wording("the table from to_frame()", "the CSV output")
_SHOWN_AROUND = 50


def _each(words: str, *advice: Message) -> dict[str, Message]:
    return {word: list(advice) for word in words.split()}


_BY_WORD = {
    **_each("CREATE MERGE DELETE DETACH SET REMOVE DROP FOREACH INSERT", "a pattern only reads; leave the clause out"),
    **_each("CALL LOAD USE SHOW YIELD USING EXPLAIN PROFILE CYPHER", "leave it out, and start with MATCH"),
    **_each("OPTIONAL", "write MATCH, and name the nodes that may stay unmatched in ", Option("optional")),
    **_each("WITH", "variables carry over to the next MATCH without it, and conditions go in WHERE"),
    **_each("ORDER", "matches come cheapest first; sort ", _TABLE),
    **_each("SKIP OFFSET", "raise LIMIT, and drop the first matches"),
    **_each("UNION", "ask each pattern by itself, or use OR, :A|B and IN"),
    **_each("UNWIND", "write a.key IN $list"),
    **_each("CASE", "spell the cases out with AND and OR"),
    **_each("EXISTS", "write a.key IS NOT NULL, or the relationship itself: WHERE (a)-[:T]->(:Label)"),
    **_each("COUNT", "count matches with ", Wording("nx.subgraph_ot_count", "--count"), ", or group ", _TABLE),
    **_each("LIKE", "write ~ for 'is like', or STARTS WITH, ENDS WITH or CONTAINS"),
    **_each("BETWEEN", "write low <= a.key <= high"),
}
_BY_FUNCTION = {
    **_each("SUM AVG MIN MAX COLLECT", "return the values, and aggregate ", _TABLE),
    **_each("SHORTESTPATH ALLSHORTESTPATHS", "write (a)-[*]->(b), which gives a shortest path for each pair"),
    **_each("LABELS", "write a:Label"),
    **_each("ELEMENTID", "write id(a)"),
    **_each("ANY ALL NONE SINGLE", "write value IN a.key, or spell the cases out with AND and OR"),
    **_each("COALESCE", "write a.key IS NULL OR ..."),
    **_each("LENGTH", "limit a path as in -[*..3]->"),
}
_BY_SYMBOLS = {
    "=~": "regular expressions are not taken; write ~ for 'is like', or STARTS WITH, ENDS WITH or CONTAINS",
    "!=": "write <> for 'is not equal'",
    "==": "write = for 'is equal'",
    "/*": "this comment never ends; close it with */",
    "/": "division is not taken; multiply the other side instead",
    "&": "write :A:B for a node with both labels, and AND between conditions",
    "!": "write NOT, as in WHERE NOT a:Label",
    **{sign: f"{sign} is not taken; the arithmetic is +, - and *" for sign in "%^"},
    **{quote: f"this quote never ends; close it with {quote}" for quote in "'\"`"},
    **dict.fromkeys("\u2018\u2019\u201c\u201d", "this is a typographic quote; write ' or \""),
}
_TOKEN_WORDS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "$END": "the end",
    "COMPARATOR": "a comparison",
    **{"OPEN": "(", "RPAR": ")", "LSQB": "[", "RSQB": "]", "LBRACE": "{", "RBRACE": "}", "COLON": ":", "MINUS": "-"},
    **{"COMMA": "a comma", "NULL": "NULL", "_WITH": "WITH", "_AS": "AS", "_AND": "AND", "_OR": "OR"},
    **{"_WHERE": "WHERE", "_MATCH": "MATCH", "_RETURN": "RETURN", "_LIMIT": "LIMIT"},
}


def refusal(text: str, position: int, *reason: Message, subject: str = "pattern") -> ValueError:
    """Return an error that has `line` and `column`, and shows the place."""
    line_start = text.rfind("\n", 0, position) + 1
    line = text.count("\n", 0, position) + 1
    column = position - line_start + 1
    before = text[max(line_start, position - _SHOWN_AROUND) : position].lstrip()
    after = text[position : position + _SHOWN_AROUND].partition("\n")[0]
    shown = "".join(each if each.isprintable() else " " for each in before + after).rstrip()
    rest = shown[len(before) :]
    place = Wording(f"\n    {shown}\n    {' ' * len(before)}^" if shown else "", f" (at {rest!r})" if rest else "")
    error = fault(ValueError, f"{subject}, line {line}, column {column}: ", *reason, place)
    vars(error).update(line=line, column=column)
    return error


def unexpected(text: str, tokens: Sequence[Token], at: int, accepted: Iterable[str]) -> ValueError:
    token = tokens[at]
    position = token.start_pos or 0
    if token.type == "NAME" and token.upper() in _BY_FUNCTION and tokens[at + 1] == "(":
        return unknown_function(text, tokens, at)
    # An unknown keyword passes for a variable, so that the parser stops one token after it.
    previous_is_bare = at > 0 and tokens[at - 1].type == "NAME" and (at == 1 or tokens[at - 2] not in (".", ":", "|"))
    for suspect in (at, at - 1) if previous_is_bare else (at,):
        if tokens[suspect].type == "NAME" and tokens[suspect].upper() in _BY_WORD:
            return _unknown_clause(text, tokens, suspect)
    for start in (max(position - 1, 0), position):
        for symbols, advice in _BY_SYMBOLS.items():
            reaches_token = start + len(symbols) > position and token.type not in ("STRING", "NAME")
            if reaches_token and text.startswith(symbols, start):
                return refusal(text, start, advice)
    found = "the text ends too soon" if token.type == "$END" else f"{reprlib.repr(str(token))} cannot stand here"
    return refusal(text, position, f"{found}; {_way_out(tokens, at, set(accepted))}")


def _way_out(tokens: Sequence[Token], at: int, accepted: set[str]) -> str:
    word = tokens[at].upper()
    if at == 0 or (at == 1 and "EQUALS" in accepted):
        return f"a query given as text is a pattern, such as {_EXAMPLE}"
    if word == "WHERE":
        return "one WHERE follows all the paths of its MATCH; join conditions with AND"
    if word == "NOT" and at + 1 < len(tokens) and tokens[at + 1].upper() == "IN":
        return "write NOT a.key IN [...]"
    if tokens[at].type == "PARAMETER" and "STRING" not in accepted:
        return "a parameter stands for a value, as in {key: $value}"
    if word == "{" and "STRING" in accepted:
        return "maps are not taken as values; write a date as date('2024-05-17')"
    if word == "[" and "COMPARATOR" in accepted:
        return "lists cannot be indexed; write value IN a.key"
    if word in ("{", "+", "*") and accepted <= {"OPEN", "PATTERN_OPEN", "GREATER"} and tokens[at - 1] in ("-", ">"):
        return "a path's length goes inside its brackets, as in -[:T*1..3]->"
    if "MINUS" in accepted and accepted <= {"MINUS", "LSQB"}:
        return "write a relationship as -->, <--, -- or -[:T]->"
    if at > 0 and tokens[at - 1] == ";":
        return "a pattern is one statement; ask each by itself"
    if word == "." and at > 1 and tokens[at - 2] == ".":
        return "a property's parts cannot be read; compare all of it, as in a.day >= date('2024-01-01')"
    if "STRING" in accepted:
        return "write a value, such as a.key, 'text', 3 or $parameter"
    words = [words for name, words in _TOKEN_WORDS.items() if name in accepted]
    return "expected " + " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _unknown_clause(text: str, tokens: Sequence[Token], at: int) -> ValueError:
    word = tokens[at].upper()
    phrase = f"{word} {tokens[at + 1].upper()}" if word in ("OPTIONAL", "ORDER", "DETACH") else word
    return refusal(text, tokens[at].start_pos or 0, f"{phrase.strip()} is not taken; ", _BY_WORD[word])


def unknown_function(text: str, tokens: Sequence[Token], at: int) -> ValueError:
    name = tokens[at]
    if name.upper() in _BY_WORD:
        return _unknown_clause(text, tokens, at)
    known = ", ".join(function.name for function in BY_LOWER_CASE.values())
    advice = _BY_FUNCTION.get(name.upper(), f"the functions are {known}")
    return refusal(text, name.start_pos or 0, f"{name[:_SHOWN_AROUND]}() is not taken; ", advice)
