"""Splits the matches by what they leave out. Within one case, all that is left has to be there.

``(a)-[r]->(b)`` with `b` optional and one failure allowed has five cases: nothing is left out; `r` is reversed; another
edge stands in for `r`; `r` is absent; `b` is unmatched. Each is searched like an exact pattern, the cheapest first.
Whether a match is in one piece depends on its case alone: `connected` drops the one in which `r` is absent.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from .._solvers.pieces import pieces_of
from .pattern_pricing import ABSENT, Pricing


class Case(NamedTuple):
    #: What it costs to leave these out. No match of the case costs less.
    floor: float
    unmatched: frozenset[str]
    #: {relationship: its grade}
    failed: dict[str, float]


def cases(pricing: Pricing) -> Iterator[Case]:
    """Yield every case once, lowest floor first. Each comes from one with a node or a relationship fewer left out."""
    failing = [each for each in pricing.question.relationships if pricing.grades(each)]
    arrival = itertools.count()
    heap = [(0.0, next(arrival), Case(0.0, frozenset(), {}), 0, 0)]
    seen: set[frozenset[str]] = set()

    def push(case: Case, next_node: int, next_relationship: int) -> None:
        if not pricing.connected or _is_in_one_piece(pricing, case):
            heapq.heappush(heap, (case.floor, next(arrival), case, next_node, next_relationship))

    while heap:
        _, _, case, next_node, next_relationship = heapq.heappop(heap)
        yield case
        for at in range(next_node, len(pricing.optional)):
            unmatched = case.unmatched | {pricing.optional[at]}
            if not pricing.connected:
                push(Case(pricing.cost_of_leaving_out(unmatched), unmatched, {}), at + 1, 0)
            elif unmatched not in seen:  # Only some orders of leaving keep the rest in one piece, so all are tried.
                seen.add(unmatched)
                push(Case(pricing.cost_of_leaving_out(unmatched), unmatched, {}), 0, 0)
        for at in range(next_relationship, len(failing) if len(case.failed) < pricing.max_missing else 0):
            each = failing[at]
            for grade in pricing.grades(each) if case.unmatched.isdisjoint((each.start, each.end)) else ():
                floor = case.floor + grade * pricing.weights[each.variable]
                push(Case(floor, case.unmatched, case.failed | {each.variable: grade}), len(pricing.optional), at + 1)


def _is_in_one_piece(pricing: Pricing, case: Case) -> bool:
    question = pricing.question
    links = [(each.start, each.end) for each in question.relationships if case.failed.get(each.variable) != ABSENT]
    nodes = [node for node in question.nodes if node not in case.unmatched]
    return len(pieces_of(nodes, filter(case.unmatched.isdisjoint, links))) <= 1
