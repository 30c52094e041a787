"""Says where a pattern, or a query in memory, leaves the part of Cypher that is taken, and what to write instead.

The parser only knows which token it could not take. The tables here guess from that token what was meant: at ``!=``
the advice is to write ``<>``.
"""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .._errors import Message, Option, Wording
from .functions import AGGREGATES, BY_LOWER_CASE
from .places import refusal

if TYPE_CHECKING:
    from lark import Token

_EXAMPLE = "(a:Person)-[:KNOWS]->(b)"
_TABLE = Wording("the table from to_frame()", "the CSV output")
_SHOWN_AROUND = 50
_ON_NEO4J = Wording("ask a Neo4jGraph", "ask a Neo4j address")
IN_A_QUERY = Wording("call nx.subgraph_ot_query", "use the command query")


def _each(words: str, *advice: Message) -> dict[str, Message]:
    return {word: list(advice) for word in words.split()}


def aggregate_advice(name: str) -> Message:
    count = ["count matches with ", Wording("nx.subgraph_ot_count", "--count")]
    return [count if name == "count" else ["aggregate ", _TABLE], ", or ", IN_A_QUERY]


WRITES = "CREATE MERGE DELETE DETACH NODETACH SET REMOVE DROP FOREACH INSERT"
_FOREIGN = {
    **_each("LIKE", "write ~ for 'is like', or STARTS WITH, ENDS WITH or CONTAINS"),
    **_each("BETWEEN", "write low <= a.key <= high"),
    **_each("SELECT", "this is SQL; start with MATCH, as in MATCH (a:Person) RETURN a.name"),
    **_each("GROUP HAVING", "the items without an aggregate are the groups, and WITH ... WHERE tests them"),
}
_BY_WORD = {
    "pattern": {
        **_FOREIGN,
        **_each(WRITES, "a pattern only reads; leave the clause out"),
        **_each("CALL LOAD USE SHOW YIELD USING EXPLAIN PROFILE CYPHER", "leave it out, and start with MATCH"),
        **_each("OPTIONAL", "name the nodes that may stay unmatched in ", Option("optional"), ", or ", IN_A_QUERY),
        **_each("WITH", "variables carry over to the next MATCH without it; for more, ", IN_A_QUERY),
        **_each("ORDER", "matches come cheapest first; sort ", _TABLE, ", or ", IN_A_QUERY),
        **_each("SKIP OFFSET", "raise LIMIT and drop the first matches, or ", IN_A_QUERY),
        **_each("UNION", "ask each pattern by itself, or use OR, :A|B and IN"),
        **_each("UNWIND", "write a.key IN $list, or ", IN_A_QUERY),
    },
    "query": {
        **_FOREIGN,
        **_each("CALL", "write the subquery as WITH, EXISTS { }, COUNT { } or COLLECT { }, or ", _ON_NEO4J),
        **_each("UNION", "ask each part by itself, or ", _ON_NEO4J),
        **_each("USING CYPHER", "leave it out, as it only steers the server"),
        **_each("LET FILTER NEXT", "write WITH and WHERE, or ", _ON_NEO4J),
        **_each("SHORTEST", "write p = (a)-[*..6]->(b), and ORDER BY length(p) LIMIT 1, or ", _ON_NEO4J),
    },
}
_BY_FUNCTION = {
    "pattern": _each("SHORTESTPATH ALLSHORTESTPATHS", "write (a)-[*]->(b), which gives a shortest path for each pair"),
    "query": {
        **_each("SHORTESTPATH ALLSHORTESTPATHS", _BY_WORD["query"]["SHORTEST"]),
        **_each("REDUCE", "UNWIND the list and use an aggregate, or ", _ON_NEO4J),
    },
}
_BY_SYMBOLS = {
    "!=": "write <> for 'is not equal'",
    "==": "write = for 'is equal'",
    "/*": "this comment never ends; close it with */",
    "&": "write :A:B for a node with both labels, and AND between conditions",
    "!": "write NOT, as in WHERE NOT a:Label",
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
    **{"_BY": "BY", "_WHEN": "WHEN", "_THEN": "THEN", "_END": "END"},
}


def unexpected(text: str, tokens: Sequence[Token], at: int, accepted: Iterable[str], subject: str) -> ValueError:
    token = tokens[at]
    position = token.start_pos or 0
    if token.upper() in _BY_FUNCTION[subject] and tokens[at + 1] == "(":
        return unknown_function(text, tokens, at, subject)
    # An unknown keyword passes for a variable, so that the parser stops one token after it.
    previous_is_bare = at > 0 and tokens[at - 1].type == "NAME" and (at == 1 or tokens[at - 2] not in (".", ":", "|"))
    for suspect in (at, at - 1) if previous_is_bare else (at,):
        if tokens[suspect].upper() in _BY_WORD[subject]:
            return _unknown_clause(text, tokens, suspect, subject)
    for start in (max(position - 1, 0), position):
        for symbols, advice in _BY_SYMBOLS.items():
            reaches_token = start + len(symbols) > position and token.type not in ("STRING", "NAME")
            if reaches_token and text.startswith(symbols, start):
                return refusal(text, start, advice, subject=subject)
    found = "the text ends too soon" if token.type == "$END" else f"{reprlib.repr(str(token))} cannot stand here"
    return refusal(text, position, f"{found}; {_way_out(tokens, at, set(accepted), subject)}", subject=subject)


def _way_out(tokens: Sequence[Token], at: int, accepted: set[str], subject: str) -> str:
    word = tokens[at].upper()
    if subject == "query" and at == 0:
        return f"start with MATCH, as in MATCH {_EXAMPLE} RETURN b"
    if subject == "pattern" and (at == 0 or (at == 1 and "EQUALS" in accepted)):
        return f"a query given as text is a pattern, such as {_EXAMPLE}"
    if word == "WHERE":
        return "one WHERE follows all the paths of its MATCH; join conditions with AND"
    if word == "NOT" and at + 1 < len(tokens) and tokens[at + 1].upper() == "IN":
        return "write NOT a.key IN [...]"
    if tokens[at].type == "PARAMETER" and "STRING" not in accepted:
        return "a parameter stands for a value, as in {key: $value}"
    is_quantifier = word in ("{", "+", "*") and accepted <= {"OPEN", "PATTERN_OPEN", "GREATER"}
    if (is_quantifier and tokens[at - 1] in ("-", ">")) or word == tokens[at - 1] == "(":
        return "a path's length goes inside its brackets, as in -[:T*1..3]->"
    if "MINUS" in accepted and accepted <= {"MINUS", "LSQB"}:
        return "write a relationship as -->, <--, -- or -[:T]->"
    if at > 0 and tokens[at - 1] == ";":
        return f"a {subject} is one statement; ask each by itself"
    if "STRING" in accepted:
        return "write a value, such as a.key, 'text', 3 or $parameter"
    words = [words for name, words in _TOKEN_WORDS.items() if name in accepted]
    return "expected " + " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _unknown_clause(text: str, tokens: Sequence[Token], at: int, subject: str) -> ValueError:
    word = tokens[at].upper()
    phrase = f"{word} {tokens[at + 1].upper()}" if word in ("OPTIONAL", "ORDER", "DETACH", "GROUP") else word
    cause = f"{phrase.strip()} is not taken{_where(subject)}; "
    return refusal(text, tokens[at].start_pos or 0, cause, _BY_WORD[subject][word], subject=subject)


def unknown_function(text: str, tokens: Sequence[Token], at: int, subject: str) -> ValueError:
    name = tokens[at]
    if name.upper() in _BY_WORD[subject]:
        return _unknown_clause(text, tokens, at, subject)
    known = {each: each for each in AGGREGATES} | {key: function.name for key, function in BY_LOWER_CASE.items()}
    advice: Message = ["compute it from the result, or ", _ON_NEO4J if subject == "query" else IN_A_QUERY]
    if nearest := difflib.get_close_matches(name.lower()[:_SHOWN_AROUND], known, 1, cutoff=0.8):
        advice = f"did you mean {known[nearest[0]]}()?"
    cause = f"{name[:_SHOWN_AROUND]}() is not taken{_where(subject)}; "
    return refusal(text, name.start_pos or 0, cause, _BY_FUNCTION[subject].get(name.upper(), advice), subject=subject)


def _where(subject: str) -> str:
    return " in memory" if subject == "query" else ""
