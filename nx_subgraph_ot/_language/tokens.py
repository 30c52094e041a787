r"""Cuts any Cypher into tokens, also Cypher that the grammar refuses.

``n.`a b` <= 3 // why`` gives NAME, DOT, NAME, COMPARATOR and NUMBER. Keywords are NAMEs, since Cypher reserves no word.

Neo4j decodes ``\uXXXX`` before anything else, so that ``CRE\u0041TE`` is a keyword and ``\u0027`` ends a text. A token
is therefore what the server reads, while its `start_pos` and `end_pos` are places in the text as it was written.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .refusals import refusal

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


def _decoded(text: str) -> tuple[str, Sequence[int]]:
    """Return the text without its Unicode escapes, and the place where each of its characters was written."""
    characters, places = [], []
    for found in re.finditer(r"\\u+([0-9a-fA-F]{4})|\\\\|.", text, re.DOTALL):
        characters.append(chr(int(found[1], 16)) if found[1] else found[0])
        places += range(found.start(), found.start() + len(characters[-1]))
    return "".join(characters), [*places, len(text)]
