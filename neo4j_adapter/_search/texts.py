"""The stored texts that are most like a wanted one, priced in the client.

For 'Tom Hankz' among the names of people, the best two may be Tom Hanks at 0.29 and Tim Hanks at 0.53, with `rest`
0.55. The server then only looks them up, by an index if there is one:

    MATCH (n:Person) WHERE n.name IN $values

No other person costs less than `rest`. The names are a list that the graph keeps. If they are too many for that, each
call reads those that the metric's sieve leaves.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from nx_subgraph_ot._cost.pattern_pricing import LikenessTerm
from nx_subgraph_ot._request import Column, Holders, value_tiers

from .._cypher.names import is_name
from .._value_lists import sieve_of, sieved
from .fetched import FetchedGraph

#: A sieve first leaves only the texts that may cost this much, as most typos do. They are far fewer.
FIRST_CEILING = 0.45
#: Of a list that is too long to keep, only so many of the best are ranked.
MOST_RANKED = 50_000
#: An index cannot list the texts that have nothing in common with the wanted one.
_BELOW_ONE = 1 - 1e-15


class BestValues(NamedTuple):
    """Cheapest first."""

    values: list[Any]
    costs: list[float]
    #: No other value costs less; inf if all others are beyond the ceiling.
    rest: float


class TextRanking:
    """Ranks the values that cost at most `ceiling`, as far as it is asked to."""

    def __init__(self, term: LikenessTerm, ceiling: float, tiers: Iterator[BestValues]) -> None:
        self.term = term
        self._tiers = tiers
        self._beyond = 1.0 if ceiling >= 1 else math.inf
        self._found = BestValues([], [], 0.0)
        self._is_spent = False

    @classmethod
    def among(cls, term: LikenessTerm, ceiling: float, column: Column) -> TextRanking:
        return cls(term, ceiling, _tiers(term, ceiling, column))

    @classmethod
    def stored(
        cls, fetched: FetchedGraph, term: LikenessTerm, ceiling: float, holders: Holders, value: str
    ) -> TextRanking:
        """`value` is an expression of `x`, which is each of the `holders`."""
        column = fetched.value_lists().whole(fetched.reader, holders, value)
        if column is None:
            return cls(term, ceiling, _sieved_tiers(fetched, term, ceiling, holders, value))
        return cls.among(term, ceiling, column)

    def best(self, most: int, enough: int | None = None) -> BestValues:
        """Return the `most` best, or all that are ranked once those are `enough`."""
        values, costs, rest = self._found
        while len(values) < min(most, enough or most) and not self._is_spent:
            tier = next(self._tiers, None)
            if tier is not None:
                values += tier.values
                costs += tier.costs
                rest = tier.rest
            if rest == math.inf or tier is None:
                self._is_spent = True
        self._found = BestValues(values, costs, rest)
        return BestValues(values[:most], costs[:most], costs[most] if len(costs) > most else min(rest, self._beyond))

    def has_more_than(self, count: int) -> bool:
        return not self._is_spent or len(self._found.values) > count


def holders_of(fetched: FetchedGraph, kind: str, choices: Iterable[tuple[str, ...]]) -> Holders:
    """At least the elements of the graph that have one label, or type, of each of the `choices`."""
    scope = fetched.scope.labels if kind == "node" else fetched.scope.types
    usable = [choice for choice in choices if choice and all(map(is_name, choice))]
    return Holders(kind, tuple(sorted(set(usable or ([scope] if scope else [])))))


def _tiers(term: LikenessTerm, ceiling: float, column: Column) -> Iterator[BestValues]:
    values = column.distinct()
    for places, costs, rest in value_tiers(term, column, min(ceiling, _BELOW_ONE)) if values else ():
        yield BestValues([values[place] for place in places.tolist()], costs.tolist(), float(rest))
    yield BestValues([], [], math.inf)


def _sieved_tiers(
    fetched: FetchedGraph, term: LikenessTerm, ceiling: float, holders: Holders, value: str
) -> Iterator[BestValues]:
    """One scan for each tier."""
    is_worth_two = ceiling > FIRST_CEILING and sieve_of(term, FIRST_CEILING) is not None
    for above, limit in itertools.pairwise([-1.0, *[FIRST_CEILING] * is_worth_two, ceiling]):
        best: list[tuple[float, Any]] = []
        for page in sieved(fetched.reader, holders, value, sieve_of(term, limit)):
            for tier in _tiers(term, limit, page):
                best += [pair for pair in zip(tier.costs, tier.values, strict=True) if pair[0] > above]
            best = sorted(best, key=lambda pair: pair[0])[: MOST_RANKED + 1]
        is_cut = len(best) > MOST_RANKED
        rest = best.pop()[0] if is_cut else limit if limit < ceiling else math.inf
        yield BestValues([each for _, each in best], [cost for cost, _ in best], rest)
        if is_cut:
            return
