"""Text in, Lark's parse tree out. Patterns and queries differ only in their clauses.

The grammar is LALR, so parsing takes linear time. What that cannot decide is settled on the tokens beforehand, in
`lookahead`: whether ``(a)`` is a value or the start of ``(a)-->(b)``, and whether ``case`` is a variable.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from .functions import is_function
from .lookahead import marked
from .refusals import unexpected, unknown_function
from .tokens import tokens_of

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

_DROPPED = "MATCH WHERE RETURN LIMIT AS AND OR XOR WITH IS UNWIND ORDER BY SKIP WHEN THEN ELSE END"
_KEPT = "DISTINCT NOT IN STARTS ENDS CONTAINS NULL TRUE FALSE OPTIONAL"
_KEYWORDS = {
    **{word: f"_{word}" for word in _DROPPED.split()},
    **{word: word for word in _KEPT.split()},
    **dict.fromkeys(("ASC", "ASCENDING", "DESC", "DESCENDING"), "DIRECTION"),
    "OFFSET": "_SKIP",
}

_GRAMMAR = r"""
pattern: _MATCH? clause (_MATCH clause)* [returns] [limit] ";"?
query: _step+ ";"?

_step: match | unwind | projection
match: [OPTIONAL] _MATCH clause
unwind: _UNWIND or_ _AS NAME
projection: (returns | carries) [order] [skip] [limit] [_WHERE or_]
returns: _RETURN [DISTINCT] (STAR | column) ("," column)*
carries: _WITH [DISTINCT] (STAR | column) ("," column)*
column: or_ [_AS NAME]
order: _ORDER _BY sort_key ("," sort_key)*
sort_key: or_ [DIRECTION]
skip: _SKIP or_
limit: _LIMIT or_

clause: path ("," path)* [_WHERE or_]
path: [NAME EQUALS] node (relationship node)*
node: (OPEN | PATTERN_OPEN) [NAME] [labels] [properties] [_WHERE or_] ")"
labels: COLON NAME ((COLON | BAR | BAR COLON) NAME)*
properties: "{" (NAME COLON or_ ("," NAME COLON or_)*)? "}"
relationship: [LESS] MINUS [detail] MINUS [GREATER]
detail: "[" [NAME] [labels] [hops] [properties] [_WHERE or_] "]"
hops: STAR [NUMBER] [DOTS [NUMBER]]

?or_: xor (_OR xor)*
?xor: and_ (_XOR and_)*
?and_: not_ (_AND not_)*
?not_: NOT not_ -> negation
     | comparison
?comparison: test ((EQUALS | LESS | GREATER | COMPARATOR | TILDE) test)*
?test: sum
     | sum (IN | CONTAINS | MATCHES | STARTS _WITH | ENDS _WITH) sum -> binary_test
     | sum _IS [NOT] NULL -> null_test
?sum: product ((PLUS | MINUS | CONCATENATE) product)*
?product: power ((STAR | SLASH | PERCENT) power)*
?power: signed (CARET signed)*
?signed: (PLUS | MINUS) signed -> sign
       | postfix
?postfix: atom
        | postfix "." NAME -> property
        | postfix "[" or_ "]" -> index
        | postfix "[" [or_] DOTS [or_] "]" -> slice
?atom: (NUMBER | STRING | PARAMETER | TRUE | FALSE | NULL) -> literal
     | NAME -> variable
     | NAME labels -> label_test
     | NAME "{" (member ("," member)*)? "}" -> map_projection
     | NAME OPEN [DISTINCT] (STAR | or_ ("," or_)*)? ")" -> call
     | NAME OPEN LOOP IN or_ _WHERE or_ ")" -> quantifier
     | "[" (or_ ("," or_)*)? "]" -> list
     | "[" LOOP IN or_ [_WHERE or_] [_GIVES or_] "]" -> comprehension
     | "[" chain [_WHERE or_] _GIVES or_ "]" -> pattern_comprehension
     | properties -> map
     | OPEN or_ ")" -> group
     | CASE [or_] branch+ [_ELSE or_] _END -> case
     | SUBQUERY "{" (_step+ | clause) "}" -> subquery
     | chain -> exists
member: NAME [COLON or_]
      | "." (NAME | STAR) -> own_member
branch: _WHEN or_ _THEN or_
chain: first_node (relationship node)+
first_node: PATTERN_OPEN [NAME] [labels] [properties] [_WHERE or_] ")"

%declare NAME PARAMETER STRING NUMBER COMPARATOR DOTS OPEN COLON BAR EQUALS LESS GREATER TILDE MATCHES
%declare PLUS MINUS STAR SLASH PERCENT CARET CONCATENATE PATTERN_OPEN LOOP _GIVES CASE SUBQUERY
%declare """ + " ".join(dict.fromkeys(_KEYWORDS.values()))


@functools.cache
def _parser() -> Lark:
    from lark import Lark

    return Lark(_GRAMMAR, start=["pattern", "query"], parser="lalr", lexer="basic", propagate_positions=True)


@functools.lru_cache(maxsize=256)
def parse(text: str, subject: str = "pattern") -> Tree[Token]:
    """`subject` is "pattern" or "query"."""
    from lark import Token, UnexpectedToken

    tokens, guesses = marked(text, tokens_of(text, subject), subject)
    tokens.append(Token("$END", "", len(text.rstrip())))
    parser = _parser().parse_interactive(start=subject)
    for at, token in enumerate(tokens):
        if token.type == "NAME":
            token.type = _type_of_word(tokens, at, guesses.get(at), parser.choices())
        if token.type == "NAME" and tokens[at + 1] == "(" and not is_function(token) and "NAME" in parser.choices():
            raise unknown_function(text, tokens, at, subject)
        try:
            tree = parser.feed_token(token)
        except UnexpectedToken:
            raise unexpected(text, tokens, at, parser.accepts(), subject) from None
    return tree


def _type_of_word(tokens: Sequence[Token], at: int, guess: str | None, possible: Collection[str]) -> str:
    """Cypher reserves no word: IN and CONTAINS are common types. A word is a keyword only where one can stand."""
    keyword, following = guess or _KEYWORDS.get(tokens[at].upper()), tokens[at + 1]
    if keyword is None or keyword not in possible or following in (".", ":"):
        return "NAME"
    may_be_name = keyword == "_WHERE" or (keyword, following) == ("DISTINCT", ")")
    names_a_path = following == "=" and "STRING" not in possible
    return "NAME" if "NAME" in possible and (may_be_name or names_a_path) else keyword
