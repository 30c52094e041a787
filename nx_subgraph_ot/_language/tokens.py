r"""Cuts any Cypher into tokens, also Cypher that the grammar refuses.

``n.`a b` <= 3 // why`` gives NAME, DOT, NAME, COMPARATOR and NUMBER. Keywords are NAMEs, since Cypher reserves no word.

Neo4j decodes ``\uXXXX`` before anything else, so that ``CRE\u0041TE`` is a keyword and ``\u0027`` ends a text. A token
is therefore what the server reads, while its `start_pos` and `end_pos` are places in the text as it was written.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .places import refusal

if TYPE_CHECKING:
    from lark import Token

MAX_LENGTH = 100_000

_SIGNS = {
    **{"(": "OPEN", ")": "RPAR", "[": "LSQB", "]": "RSQB", "{": "LBRACE", "}": "RBRACE"},
    **{",": "COMMA", ";": "SEMICOLON", ".": "DOT", "..": "DOTS", ":": "COLON", "|": "BAR", "||": "CONCATENATE"},
    **{"=": "EQUALS", "<": "LESS", ">": "GREATER", "~": "TILDE", "=~": "MATCHES"},
    **dict.fromkeys(("<>", "<=", ">="), "COMPARATOR"),
    **{"+": "PLUS", "-": "MINUS", "*": "STAR", "/": "SLASH", "%": "PERCENT", "^": "CARET"},
}
_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", "'": "'", '"': '"', "\\": "\\"}
_DIGITS = "[0-9](?:_?[0-9])*"
#: Python's \w lacks the marks that many scripts put on their letters.
_LETTER = r"(?:\w|[^\x00-\xbf\s\u2000-\u2bff\ufe00-\uffff])"
_TOKEN = re.compile(
    rf"""(?P<SPACE>\s+|//[^\n\r]*|/\*.*?\*/)
    |(?P<NAME>[^\W\d]{_LETTER}*|(?:`[^`]*`)+)
    |(?P<PARAMETER>\$(?:{_LETTER}+|(?:`[^`]*`)+))
    |(?P<STRING>'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")
    |(?P<NUMBER>0x(?:_?[0-9a-fA-F])+|0o(?:_?[0-7])+|(?:(?:{_DIGITS})?\.)?{_DIGITS}(?:[eE][+-]?{_DIGITS})?)
    |(?P<STRAY>['"`]|/\*)
    |(?P<SYMBOL><>|<=|>=|=~|\.\.|\|\||.)""",
    re.DOTALL | re.VERBOSE,
)


def tokens_of(text: str, subject: str = "query") -> list[Token]:
    """Return Lark's tokens, without spaces and comments.

    A sign that the grammar has no name for is a SYMBOL. A quote or a comment that never ends is a STRAY, and the last
    token. With the `subject` "pattern", an escape stays as it is written, and counts only inside a text.
    """
    from lark import Token

    if len(text) > MAX_LENGTH:
        reason = f"it has {len(text):,} characters, above the limit of {MAX_LENGTH:,}; pass long values as $parameters"
        raise refusal(text, MAX_LENGTH, reason, subject=subject)
    decoded, places = _decoded(text) if subject == "query" and "\\u" in text else (text, range(len(text) + 1))
    tokens = []
    line, line_start, counted = 1, 0, 0
    for found in _TOKEN.finditer(decoded):
        kind = str(found.lastgroup)
        if kind == "SPACE":
            continue
        start, end = places[found.start()], places[found.end()]
        if breaks := text.count("\n", counted, start):
            line, line_start = line + breaks, text.rfind("\n", counted, start) + 1
        counted = start
        tokens.append(Token(_SIGNS.get(found[0], kind), found[0], start, line, start - line_start + 1, end_pos=end))
        if kind == "STRAY":
            break
    return tokens


def name_of(token: str) -> str:
    return token[1:-1].replace("``", "`") if token.startswith("`") else str(token)


def text_of(token: str) -> str:
    """Return what a STRING stands for, or raise a `ValueError` that says what is wrong with it."""

    def unescape(found: re.Match[str]) -> str:
        if found[1] == "u":
            raise ValueError(r"\u needs four hexadecimal digits; write \\ for a backslash")
        return chr(int(found[1][1:], 16)) if len(found[1]) > 1 else _ESCAPES.get(found[1], found[0])

    text = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", unescape, token[1:-1], flags=re.DOTALL)
    try:
        return text.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeDecodeError:
        raise ValueError("this text holds half of a surrogate pair; write the character itself") from None


def number_of(token: str) -> int | float:
    """Return what a NUMBER stands for, or raise a `ValueError` that says what is wrong with it."""
    digits = token.replace("_", "")
    if re.fullmatch("0[0-9]+", digits):
        raise ValueError("a number cannot start with 0; drop the zero, or put the text in quotes")
    if digits.isdigit() or digits.startswith(("0x", "0o")):
        if len(digits) < 30 and int(digits, 0) < 2**63:
            return int(digits, 0)
    elif math.isfinite(float(digits)):
        return float(digits)
    raise ValueError("this number does not fit in 64 bits; write a smaller one, or a float such as 1e30")


def quoted(name: str) -> str:
    """Write a label, a type or a key. Cypher decodes \\uXXXX even inside backticks."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def spelt(name: str) -> str:
    """Write a name as a person would: in backticks only if it needs them."""
    return name if name.isascii() and name.isidentifier() else quoted(name)


def _decoded(text: str) -> tuple[str, Sequence[int]]:
    """Return the text without its Unicode escapes, and the place where each of its characters was written."""
    characters = []
    places: list[int] = []
    for found in re.finditer(r"\\u+([0-9a-fA-F]{4})|\\\\|.", text, re.DOTALL):
        characters.append(chr(int(found[1], 16)) if found[1] else found[0])
        places += range(found.start(), found.start() + len(characters[-1]))
    return "".join(characters), [*places, len(text)]
