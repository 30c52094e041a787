"""Finds the chain of ORs of which a term is a whole link.

In ``WHERE A OR (B OR C) OR D AND E`` the terms A, B and C are links of one chain. D and E are not, as AND binds them.
"""

from __future__ import annotations

from .words import CLAUSES, Words

_BIND_TIGHTER = frozenset(["AND", "XOR", "NOT", "IS"])
_END_AN_EXPRESSION = frozenset(["WHERE", "WHEN", "THEN", "ELSE", "END", "AS", "ORDER", "BY", "SKIP", "LIMIT", *CLAUSES])


def disjunction_of(words: Words, first: int, stop: int) -> int:
    """Return the first token of the widest chain, which is `first` for a term that stands in none."""
    opening = {closing: at for at, closing in words.closing.items()}

    def is_outside(at: int, brackets: str) -> bool:
        return not 0 <= at < words.count or words.tokens[at] in [*brackets, ",", "|"] or _ends(words, at)

    while _BIND_TIGHTER.isdisjoint([words.keywords.get(first - 1), words.keywords.get(stop)]):
        while not is_outside(first - 1, "([{"):
            first = opening.get(first - 1, first - 1)
        while not is_outside(stop, ")]}"):
            stop = words.after(stop)
        if words.tokens[first - 1] != "(" or words.tokens[stop] != ")" or words.is_name(first - 2):
            break
        first, stop = first - 1, stop + 1
    return first


def _ends(words: Words, at: int) -> bool:
    return words.keywords.get(at) in _END_AN_EXPRESSION and words.keywords.get(at - 1) not in ("STARTS", "ENDS")
