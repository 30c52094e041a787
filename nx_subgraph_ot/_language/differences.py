"""Where the text alone shows that Cypher would answer otherwise than a pattern does.

``(a)-->()<--(b) WHERE a = b`` has rows in Cypher, and no match as a pattern, whose variables get different nodes.
``RETURN DISTINCT c.country`` has a row for each country in Cypher, and here a match for each `c`.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._errors import Message
from .expressions import ungrouped
from .grammar import parse
from .refusals import IN_A_QUERY
from .tokens import name_of
from .tree import NodeId, Question, Variable

USE_A_QUERY: Message = ["for Cypher's own rows, ", IN_A_QUERY]


class NodeComparison(NamedTuple):
    first: str
    second: str
    #: Whether the condition asks for one node, as ``a = b`` and ``NOT a <> b`` do.
    equates: bool


def equated_variables(comparisons: Iterable[NodeComparison]) -> Message | None:
    pair = next((each for each in comparisons if each.equates), None)
    if pair is None:
        return None
    cause = f"WHERE equates {pair.first} and {pair.second}, but a pattern gives different variables different nodes"
    return [f"{cause}; write {pair.first} in both places, or ", USE_A_QUERY]


def distinct_values(question: Question) -> Message | None:
    """Beside its whole node a property is harmless, since it then tells no rows apart in Cypher either."""
    if question.distinct is None or question.columns is None:
        return None
    whole = {each.value.variable for each in question.columns if isinstance(each.value, (Variable, NodeId))}
    names = [each.name for each in question.columns if each.value.variable not in whole.intersection(question.nodes)]
    if not names:
        return None
    cause = f"RETURN DISTINCT keeps one match for each {' and '.join(question.distinct)}, not for each {names[0]}"
    return [f"{cause}; ", USE_A_QUERY]


@functools.lru_cache(maxsize=256)
def node_comparisons(text: str, nodes: tuple[str, ...]) -> tuple[NodeComparison, ...]:
    """They are read from the parse tree, because a `Question` has only the truth value of ``a = b``."""
    found = _comparisons(parse(text), negated=False)
    return tuple(each for each in found if each.first != each.second and {each.first, each.second} <= set(nodes))


def _comparisons(part: Any, negated: bool) -> Iterator[NodeComparison]:
    if isinstance(part, str) or part is None or part.data == "subquery":  # Its variables are its own.
        return
    if part.data == "comparison" and part.children[1::2] in (["="], ["<>"]):
        first, second = map(_node_in, part.children[::2])
        if first and second:
            yield NodeComparison(first, second, (part.children[1] == "=") != negated)
    for child in part.children:
        yield from _comparisons(child, negated != (part.data == "negation"))


def _node_in(part: Any) -> str | None:
    """The `a` of ``a`` and of ``id(a)``."""
    part = ungrouped(part)
    if part.data == "call" and part.children[0].lower() in ("id", "elementid"):
        part = part.children[-1]
    return name_of(part.children[0]) if part.data == "variable" else None
