"""Which words of any Cypher are keywords, where its brackets close, and whether it only reads.

Cypher reserves no word, so the place decides. Where a value is due, a word is a name; after a value it is a keyword.
In ``RETURN set AS x`` the word `set` is a name, and in ``MATCH (n) SET n.x = 1`` it is a keyword.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._errors import Message
from .lookahead import MAX_NESTING
from .places import refusal
from .refusals import WRITES
from .tokens import name_of, tokens_of

if TYPE_CHECKING:
    from lark import Token

#: Those that start a clause which reads.
CLAUSES = frozenset("MATCH OPTIONAL WITH RETURN UNWIND CALL UNION NEXT LET FILTER FINISH".split())
_NOT_A_READ = {
    **dict.fromkeys(WRITES.split(), "it would change the graph"),
    **dict.fromkeys("ALTER GRANT DENY REVOKE RENAME START STOP ENABLE".split(), "it would change the database"),
    **dict.fromkeys("DEALLOCATE REALLOCATE DRYRUN TERMINATE".split(), "it would change the database"),
    "LOAD": "it would read a file or an address",
    "SHOW": "it reads the server, not the graph",
    "USE": "it would read another graph",
    **dict.fromkeys(("EXPLAIN", "PROFILE"), "it asks for a plan, not for rows"),
}
_BEFORE_A_VALUE = frozenset(
    "MATCH WHERE RETURN WITH UNWIND BY SKIP OFFSET LIMIT AS AND OR XOR IN IS CONTAINS WHEN FROM LET FILTER".split()
)
_PREFIXES = ("NOT", "DISTINCT", "CASE", "WHEN")
_AFTER_A_VALUE = frozenset("AS AND OR XOR IN IS ORDER LIMIT SKIP WHERE THEN END , ) ] . = <> < > <= >=".split())
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Words:
    def __init__(self, text: str) -> None:
        from lark import Token

        self.text = text
        #: They end in some that are empty, so that one can look ahead, and behind the first.
        self.tokens: list[Token] = tokens_of(text)
        self.count = len(self.tokens)
        self.tokens += [Token("$END", "", len(text), end_pos=len(text))] * 4
        #: By the place of an opening bracket: that of its partner, or `count`.
        self.closing = self._brackets()
        #: By their places, in capitals.
        self.keywords = self._keywords()

    def refuse(self, at: int, *reason: Message) -> ValueError:
        return refusal(self.text, self.start(at), *reason, subject="query")

    def start(self, at: int) -> int:
        return self.tokens[at].start_pos or 0

    def span(self, first: int, stop: int) -> tuple[int, int]:
        """Where these tokens are in the text."""
        return self.start(first), (self.tokens[stop - 1].end_pos or 0) if stop > first else self.start(first)

    def written(self, first: int, stop: int) -> str:
        return self.text[slice(*self.span(first, stop))]

    def is_name(self, at: int) -> bool:
        return self.tokens[at].type == "NAME" and at not in self.keywords

    def after(self, at: int) -> int:
        """The next token within the same brackets."""
        return self.closing.get(at, at) + 1

    def _brackets(self) -> dict[int, int]:
        closing, opened = {}, []
        for at, token in enumerate(self.tokens):
            if token in _CLOSING:
                opened.append(at)
                if len(opened) > MAX_NESTING:
                    raise self.refuse(at, f"brackets are nested more than {MAX_NESTING} deep; write it more flatly")
            elif opened and token in _CLOSING.values():
                closing[opened.pop()] = at
        return closing | dict.fromkeys(opened, self.count)

    def opens_a_subquery(self, at: int) -> bool:
        before, brace, first, second = (self.tokens[each].upper() for each in range(at - 1, at + 3))
        if first in CLAUSES or first in _NOT_A_READ:
            return brace == "{" and second not in (":", ",", "}")
        return brace == "{" and before in ("EXISTS", "COUNT") and (first == "(" or second == "=")

    def _keywords(self) -> dict[int, str]:
        tokens, keywords, value_is_due, open_cases = self.tokens, {}, False, 0
        for at, token in enumerate(tokens[: self.count]):
            word, following = token.upper(), tokens[at + 1].upper()
            if token.type != "NAME":
                is_value = token.type in ("STRING", "NUMBER", "PARAMETER") or (token == "*" and value_is_due)
                starts_clauses = token == ";" or (token == "{" and self.opens_a_subquery(at) and tokens[at + 2] != "=")
                value_is_due = not (is_value or starts_clauses or token in _CLOSING.values())
            elif tokens[at - 1] in (".", ":") and not (
                word in _PREFIXES and tokens[at - 1] == ":" and following[:1].isalpha()
            ):
                value_is_due = False
            elif not value_is_due and following != ":":
                # Outside a CASE, clauses follow THEN and ELSE.
                keywords[at] = word
                value_is_due = word in _BEFORE_A_VALUE or (word in ("THEN", "ELSE") and open_cases > 0)
            elif word in _PREFIXES and following not in _AFTER_A_VALUE and following != ":":
                keywords[at] = word
            else:
                value_is_due = False
            open_cases += (keywords.get(at) == "CASE") - (keywords.get(at) == "END")
        return keywords

    def dotted_calls(self) -> dict[str, int]:
        """The functions with a dot in their name, which those of plug-ins must have, each with a place."""
        calls, tokens = {}, self.tokens
        for at in range(self.count):
            if tokens[at].type == "NAME" and tokens[at + 1] == "(":
                first = at
                while tokens[first - 1] == "." and tokens[first - 2].type == "NAME":
                    first -= 2
                if "." in (name := ".".join(map(name_of, tokens[first : at + 1 : 2]))):
                    calls[name] = first
        return calls

    def check_only_reads(self) -> None:
        """Refuse what the words show to be more than a read of the graph. A server's plan shows the rest."""
        tokens, way_out = self.tokens, "a query only reads the graph, so run this through a driver"
        if not self.count:
            raise self.refuse(0, "the text is empty; write MATCH (a) RETURN a")
        for at, token in enumerate(tokens[: self.count]):
            word = self.keywords.get(at, "USE" if self._may_be_use(at) else "")
            if word in _NOT_A_READ:
                raise self.refuse(at, f"{word} is refused, as {_NOT_A_READ[word]}; {way_out}")
            if word == "CALL" and tokens[at + 1] not in ("{", "("):
                raise self.refuse(at, f"a procedure is refused, as it can do anything; {way_out}")
            if token == ";" and tokens[at + 1] not in (";", ""):
                raise self.refuse(at + 1, "a query is one statement; ask each by itself")

    def _may_be_use(self, at: int) -> bool:
        """No plan shows USE, so it also counts where the words before it were not understood."""
        before, word, following = self.tokens[at - 1 : at + 2] if at else ("", *self.tokens[:2])
        is_operand = following.upper() in _AFTER_A_VALUE | CLAUSES | {"ASC", "DESC", "ELSE", "WHEN", "STARTS", "ENDS"}
        is_operand |= following.upper() in ("CONTAINS", "ASCENDING", "DESCENDING", "OFFSET")
        is_operand &= not (before.upper() in ("THEN", "ELSE") and following.upper() in CLAUSES)
        return (
            word.upper() == "USE" and before not in (".", ":") and self.tokens[at + 1].type == "NAME" and not is_operand
        )
