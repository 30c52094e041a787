"""Decides which stored values a ``~`` means.

Say 'Jon Smith' is wanted, and the people are John Smith at 0.23, Joan Smith at 0.23 and Jane Smyth at 0.62. The first
two are within `MARGIN` of the cheapest, so the rest of the MATCH is asked about them. If only Joan has a row, she is
meant. If neither has, both are, with a warning. Jane is too far off to win by her rows.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._cost.pattern_pricing import LikenessTerm
from .._graph.columns import Column
from .._join.likeness import value_tiers
from .._language.meaning import as_value, equal
from .._language.ordering import distinct_key, order_key
from .._solvers.problem import TOLERANCE

#: Candidates that cost at most this much more than the cheapest are told apart by the rest of the MATCH.
MARGIN = 0.1
_MOST_NAMED = 3


class Candidate(NamedTuple):
    cost: float
    value: Any


class Choice(NamedTuple):
    kept: list[Candidate]
    #: Those that were within the margin, had rows as well, and lost.
    rivals: list[Candidate]


def candidates(
    term: LikenessTerm, pages: Sequence[Column], k: int | None, allowed: Callable[[Any], bool] = lambda _: True
) -> list[Candidate]:
    """Return, cheapest first, at least those within the margin, and `k` more with all their ties."""
    found = []
    for page in pages:
        values, own = page.distinct(), []
        for places, costs, rest in value_tiers(term, page, term.cutoff):
            priced = zip(costs.tolist(), map(values.__getitem__, places.tolist()), strict=True)
            own += [Candidate(cost, as_value(value)) for cost, value in priced if allowed(value)]
            far = [each for each in own if each.cost > own[0].cost + MARGIN + TOLERANCE] if k else []
            if k and own and rest > own[0].cost + MARGIN and (len(far) >= k or k == 1):
                break
        found += own
    return _in_order(found)


def _in_order(found: list[Candidate]) -> list[Candidate]:
    once = {distinct_key(each.value): each for each in found}
    return sorted(once.values(), key=lambda each: (round(each.cost, 12), order_key(each.value)))


def nearest_values(term: LikenessTerm, pages: Sequence[Column]) -> list[Any]:
    """A few to name in a warning, beyond the cut-off if need be."""
    found: list[Candidate] = []
    for page in pages:
        tiers = value_tiers(term, page, 1 - TOLERANCE)
        own: list[tuple[float, int]] = []
        while len(own) < _MOST_NAMED and (tier := next(tiers, None)) is not None:
            own += zip(tier.costs[:_MOST_NAMED].tolist(), tier.places.tolist(), strict=False)
        found += [Candidate(cost, as_value(page.distinct()[place])) for cost, place in own]
    return [each.value for each in _in_order(found)[:_MOST_NAMED]]


def choose(wanted: Any, found: list[Candidate], k: int | None, with_rows: Callable[[list[Any]], list[Any]]) -> Choice:
    """`with_rows` returns those of some values that give the MATCH a row."""
    if k is None or not found:
        return Choice(found, [])
    outright = [each for each in found if equal(each.value, wanted)] or [each for each in found if each.cost <= 0]
    if k == 1 and outright:
        return Choice(outright, [])
    near = [each for each in found if each.cost <= found[0].cost + MARGIN + TOLERANCE]
    far = found[len(near) :]
    if len(near) > 1:
        staying = set(map(distinct_key, with_rows([each.value for each in near])))
        near = [each for each in near if distinct_key(each.value) in staying] or near
    last = (near + far)[:k][-1].cost + TOLERANCE
    return Choice([each for each in near + far if each.cost <= last], [each for each in near if each.cost > last])


def has_the_digits_of(wanted: str) -> Callable[[Any], bool]:
    """Order 10999 is not order 99999."""
    digits = re.findall(r"\d", wanted)
    return lambda value: isinstance(value, str) and re.findall(r"\d", value) == digits
