"""Text in, Lark's parse tree out.

The grammar is LALR, so parsing takes linear time. What that cannot decide is settled on the tokens beforehand: whether
a word is a keyword (``IN`` is none in ``-[:IN]->``), and whether ``(a)`` is a value or the start of ``(a)-->(b)``.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from .functions import BY_LOWER_CASE
from .refusals import refusal, unexpected, unknown_function
from .tokens import tokens_of

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

__all__ = ["MAX_NESTING", "parse", "tokens_of"]

MAX_NESTING = 50

_KEYWORDS = {
    **{word: f"_{word}" for word in ("MATCH", "WHERE", "RETURN", "LIMIT", "AS", "AND", "OR", "XOR", "WITH", "IS")},
    **{word: word for word in ("DISTINCT", "NOT", "IN", "STARTS", "ENDS", "CONTAINS", "NULL", "TRUE", "FALSE")},
}

_GRAMMAR = r"""
start: _MATCH? clause (_MATCH clause)* [returns] [limit] ";"?
clause: path ("," path)* [_WHERE or_]
path: [NAME EQUALS] node (relationship node)*
node: (OPEN | PATTERN_OPEN) [NAME] [labels] [properties] ")"
labels: COLON NAME ((COLON | BAR | BAR COLON) NAME)*
properties: "{" (NAME COLON or_ ("," NAME COLON or_)*)? "}"
relationship: [LESS] MINUS [detail] MINUS [GREATER]
detail: "[" [NAME] [labels] [hops] [properties] "]"
hops: STAR [NUMBER] [DOTS [NUMBER]]

returns: _RETURN [DISTINCT] (STAR | column) ("," column)*
column: or_ [_AS NAME]
limit: _LIMIT or_

?or_: xor (_OR xor)*
?xor: and_ (_XOR and_)*
?and_: not_ (_AND not_)*
?not_: NOT not_ -> negation
     | comparison
?comparison: test ((EQUALS | LESS | GREATER | COMPARATOR | TILDE) test)*
?test: sum
     | sum (IN | CONTAINS | STARTS _WITH | ENDS _WITH) sum -> binary_test
     | sum _IS [NOT] NULL -> null_test
?sum: product ((PLUS | MINUS) product)*
?product: signed (STAR signed)*
?signed: (PLUS | MINUS) signed -> sign
       | atom
?atom: (NUMBER | STRING | PARAMETER | TRUE | FALSE | NULL) -> literal
     | NAME -> variable
     | NAME "." NAME -> property
     | NAME labels -> label_test
     | NAME OPEN (or_ ("," or_)*)? ")" -> call
     | "[" (or_ ("," or_)*)? "]" -> list
     | OPEN or_ ")" -> group
     | first_node (relationship node)+ -> exists
first_node: PATTERN_OPEN [NAME] [labels] [properties] ")"

NAME: /[^\W\d]\w*|(`[^`]*`)+/
PARAMETER: /\$(\w+|(`[^`]*`)+)/
STRING: /'[^'\\]*(\\.[^'\\]*)*'|"[^"\\]*(\\.[^"\\]*)*"/s
NUMBER: /0x(_?[0-9a-fA-F])+|0o(_?[0-7])+|(([0-9](_?[0-9])*)?\.)?[0-9](_?[0-9])*([eE][+-]?[0-9](_?[0-9])*)?/
COMPARATOR.2: "<>" | "<=" | ">="
DOTS.2: ".."
OPEN: "("
COLON: ":"
BAR: "|"
EQUALS: "="
LESS: "<"
GREATER: ">"
TILDE: "~"
PLUS: "+"
MINUS: "-"
STAR: "*"
%ignore /\s+|\/\/[^\n\r]*|\/\*.*?\*\//s
%declare PATTERN_OPEN """ + " ".join(_KEYWORDS.values())


@functools.cache
def _parser() -> Lark:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic", propagate_positions=True)


@functools.lru_cache(maxsize=256)
def parse(text: str) -> Tree[Token]:
    from lark import Token, UnexpectedToken

    tokens = tokens_of(text, "pattern")
    _mark_pattern_starts(text, tokens)
    tokens.append(Token("$END", "", len(text.rstrip())))
    parser = _parser().parse_interactive()
    for at, token in enumerate(tokens):
        # Cypher reserves no word: IN and CONTAINS are common types. A word is a keyword only where one can stand.
        may_be_keyword = token.type == "NAME" and tokens[at + 1] not in (".", ":")
        if may_be_keyword and _KEYWORDS.get(token.upper()) in parser.choices():
            token.type = _KEYWORDS[token.upper()]
        try:
            tree = parser.feed_token(token)
        except UnexpectedToken:
            raise unexpected(text, tokens, at, parser.accepts()) from None
        if token.type == "NAME" and tokens[at + 1] == "(" and token.lower() not in BY_LOWER_CASE:
            raise unknown_function(text, tokens, at)
    return tree


def _mark_pattern_starts(text: str, tokens: list[Token]) -> None:
    """Tell ``(a)-->(b)`` from ``(a)``, which takes more lookahead than LALR has."""
    opened: list[int] = []
    for at, token in enumerate(tokens):
        if token in ("(", "[", "{"):
            opened.append(at)
            if len(opened) > MAX_NESTING:
                reason = f"brackets are nested more than {MAX_NESTING} deep; write the condition more flatly"
                raise refusal(text, token.start_pos or 0, reason)
        elif token in (")", "]", "}") and opened:
            first = opened.pop()
            arrow_follows = "".join(tokens[at + 1 : at + 4]).startswith(("--", "-[", "<--", "<-["))
            if tokens[first] == "(" and arrow_follows and _starts_like_a_node(tokens, first):
                tokens[first].type = "PATTERN_OPEN"


def _starts_like_a_node(tokens: list[Token], first: int) -> bool:
    is_call = first > 0 and tokens[first - 1].lower() in BY_LOWER_CASE
    return not is_call and tokens[first + 1 + (tokens[first + 1].type == "NAME")] in (")", ":", "{")
