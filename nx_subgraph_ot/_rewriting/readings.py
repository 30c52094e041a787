"""Decides which stored values a ``~`` means.

Say 'Jon Smith' is wanted, and the people are John Smith at 0.23, Joan Smith at 0.23 and Jane Smyth at 0.62. The first
two are within `MARGIN` of the cheapest, so the rest of the MATCH is asked about them. If only Joan has a row, she is
meant. If neither has, both are, with a warning. Jane is too far off to win by her rows.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence, Set
from typing import Any, NamedTuple

from .._cost.pattern_pricing import LikenessTerm
from .._graph.columns import Column, Objects
from .._graph.values import is_sequence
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
    #: The place of its term in their disjunction.
    term: int = 0


class Choice(NamedTuple):
    kept: list[Candidate]
    #: Those that were within the margin, had rows as well, and lost.
    rivals: list[Candidate]


class Items(NamedTuple):
    """Distinct values, with the items of each list in its place."""

    values: Column
    has_lists: bool
    has_others: bool


def items_of(page: Column) -> Items:
    def find() -> Items | None:
        values = page.distinct()
        lists = [value for value in values if _is_list(value)] if set(map(type, values)) != {str} else []
        if not lists:
            return None  # Kept with the page, the page itself would never be freed.
        items = [item for value in values for item in (value if _is_list(value) else [value]) if isinstance(item, str)]
        return Items(Objects(list(dict.fromkeys(items))), True, len(lists) < len(values))

    return page.kept("items", lambda: [find()])[0] or Items(page, False, len(page) > 0)


def _is_list(value: Any) -> bool:
    return isinstance(value, Set) or is_sequence(value)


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
    return once_each(found)


def _in_order(found: Iterable[Candidate]) -> list[Candidate]:
    return sorted(found, key=lambda each: (round(each.cost, 12), order_key(each.value)))


def once_each(found: list[Candidate]) -> list[Candidate]:
    """Return each value at its least cost, cheapest first."""
    return _in_order({distinct_key(each.value): each for each in reversed(_in_order(found))}.values())


def nearest_values(offers: Iterable[tuple[LikenessTerm, Sequence[Column]]]) -> list[Candidate]:
    """A few to name in a warning, beyond the cut-off if need be."""
    found: list[Candidate] = []
    for term, page in ((term, page) for term, pages in offers for page in pages):
        tiers = value_tiers(term, page, 1 - TOLERANCE)
        own: list[tuple[float, int]] = []
        while len(own) < _MOST_NAMED and (tier := next(tiers, None)) is not None:
            own += zip(tier.costs[:_MOST_NAMED].tolist(), tier.places.tolist(), strict=False)
        found += [Candidate(cost, as_value(page.distinct()[place])) for cost, place in own]
    return once_each(found)[:_MOST_NAMED]


def choose(
    wanted: Any, found: list[Candidate], k: int | None, with_rows: Callable[[list[Candidate]], list[Candidate]]
) -> Choice:
    """`with_rows` returns those of some candidates that give the MATCH a row."""
    found = _in_order(found)
    if k is None or not found:
        return Choice(found, [])
    outright = [each for each in found if equal(each.value, wanted)] or [each for each in found if each.cost <= 0]
    if k == 1 and outright:
        return Choice(outright, [])
    near = [each for each in found if each.cost <= found[0].cost + MARGIN + TOLERANCE]
    far = found[len(near) :]
    if len(near) > 1:
        near = _in_order(with_rows(near)) or near
    last = once_each(near + far)[:k][-1].cost + TOLERANCE
    return Choice([each for each in near + far if each.cost <= last], [each for each in near if each.cost > last])


def among(candidates: list[Candidate], rows: Iterable[Sequence[Any]]) -> list[Candidate]:
    """Return those that are the value of one of the rows, or an item of it."""
    values = [as_value(value) for (value,) in rows]
    present = set(map(distinct_key, [*values, *(item for value in values if _is_list(value) for item in value)]))
    return [each for each in candidates if distinct_key(each.value) in present]


def has_the_digits_of(wanted: str) -> Callable[[Any], bool]:
    """Order 10999 is not order 99999."""
    digits = re.findall(r"\d", wanted)
    return lambda value: isinstance(value, str) and re.findall(r"\d", value) == digits
