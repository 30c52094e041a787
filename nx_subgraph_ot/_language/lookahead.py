"""Settles, on the tokens, what a parser that looks one token ahead cannot.

    (a)-->(b)              this ( opens a pattern, and that of (a) - 1 a value
    [x IN xs | x.name]     x is declared here, and this | joins no labels
    CASE n WHEN 1 ...      CASE is a keyword if a WHEN is the next of its words, and else a variable
    duration.between(      is one name

Each takes one pass over the tokens.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .functions import QUANTIFIERS, is_function
from .places import refusal

if TYPE_CHECKING:
    from lark import Token

MAX_NESTING = 50

_ARROWS = ("--", "-[", "<--", "<-[")
#: Between CASE and its first WHEN stands one expression, which has none of these outside brackets.
_ENDS_OF_EXPRESSIONS = {"WHEN", "THEN", "ELSE", "END", "CASE", "AS", "RETURN", "WHERE", "MATCH", "ORDER", ","}


def marked(text: str, tokens: list[Token], subject: str) -> tuple[list[Token], dict[int, str]]:
    """Return the tokens, and by their places the types that some words have wherever the grammar allows that."""
    tokens = list(_with_whole_function_names(tokens))
    _mark_brackets(text, tokens, subject)
    return tokens, dict(_cases(tokens)) | dict(_other_words(tokens))


def _with_whole_function_names(tokens: list[Token]) -> Iterator[Token]:
    at = 0
    while at < len(tokens):
        last = at
        while [each.type for each in tokens[last : last + 3]] == ["NAME", "DOT", "NAME"]:
            last += 2
        if last > at and tokens[last + 1 : last + 2] == ["("]:
            yield tokens[at].update(value="".join(tokens[at : last + 1]))
        else:
            yield from tokens[at : last + 1]
        at = last + 1


def _mark_brackets(text: str, tokens: list[Token], subject: str) -> None:
    opened: list[int] = []
    last_bars: dict[int, int] = {}
    for at, token in enumerate(tokens):
        if token in ("(", "[", "{"):
            opened.append(at)
            if len(opened) > MAX_NESTING:
                reason = f"brackets are nested more than {MAX_NESTING} deep; write the condition more flatly"
                raise refusal(text, token.start_pos or 0, reason, subject=subject)
        elif token == "|" and opened:
            last_bars[opened[-1]] = at
        elif token in (")", "]", "}") and opened:
            first = opened.pop()
            if tokens[first] == "(" and "".join(tokens[at + 1 : at + 4]).startswith(_ARROWS):
                tokens[first].type = "PATTERN_OPEN" if _starts_like_a_node(tokens, first) else "OPEN"
            elif tokens[first] == "[" and first in last_bars and _starts_like_a_loop(tokens, first):
                tokens[last_bars[first]].type = "_GIVES"


def _starts_like_a_node(tokens: list[Token], first: int) -> bool:
    is_call = first > 0 and is_function(tokens[first - 1])
    return not is_call and tokens[first + 1 + (tokens[first + 1].type == "NAME")].upper() in (")", ":", "{", "WHERE")


def _starts_like_a_loop(tokens: list[Token], first: int) -> bool:
    return tokens[first + 1].type == "PATTERN_OPEN" or (tokens[first + 1].type, tokens[first + 2].upper()) == (
        "NAME",
        "IN",
    )


def _cases(tokens: list[Token]) -> Iterator[tuple[int, str]]:
    next_ends = [""]  # For each level of brackets.
    for at in reversed(range(len(tokens))):
        word = tokens[at].upper()
        if word in (")", "]", "}"):
            next_ends.append("")
        elif word in ("(", "[", "{") and len(next_ends) > 1:
            next_ends.pop()
        elif word in _ENDS_OF_EXPRESSIONS and tokens[at - 1] != "." and tokens[at + 1 : at + 2] != ["."]:
            follows_case = at > 0 and tokens[at - 1].upper() == "CASE"
            if word == "CASE" and next_ends[-1] == "WHEN" and not follows_case:
                yield at, "CASE"
            if word != "CASE" or (next_ends[-1] == "WHEN" and not follows_case):
                next_ends[-1] = word


def _other_words(tokens: list[Token]) -> Iterator[tuple[int, str]]:
    for at, token in enumerate(tokens[:-1]):
        word, following = token.upper(), tokens[at + 1].upper()
        if word in ("EXISTS", "COUNT", "COLLECT") and following == "{":
            yield at, "SUBQUERY"
        may_be_loop = tokens[at - 1] == "[" or (tokens[at - 1] == "(" and tokens[at - 2].lower() in QUANTIFIERS)
        if may_be_loop and following == "IN" and word not in ("NULL", "TRUE", "FALSE"):
            yield at, "LOOP"
