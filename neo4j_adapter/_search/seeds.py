"""Seeds: the ranked candidates for the query node from which the search for a query graph starts.

If that node is to be named like "Tom Hankz", the seeds may be Tom Hanks, who adds 0.1 to the cost, and Tim Banks, who
adds 0.3, with `rest` 0.4 for everyone else. A match from these that costs less than 0.4 is then the best. Otherwise the
search asks for a longer list.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from nx_subgraph_ot._errors import Option

from .._cypher.stages import Shape, node_conditions, where
from .._cypher.terms import ABOVE_ZERO, Likeness, Term, Terms
from .estimates import Estimates
from .fetched import FetchedGraph
from .nearest import FIRST_CEILING, MANY_TEXTS, index_candidates, nearest, warn_of_scan

#: The first list has this many seeds, besides one for each match that is asked for.
FIRST_WIDTH = 8
#: Each widening is another scan, so it is a large one.
GROWTH = 12
#: An index is asked for this many nodes for each seed, because its order is not ours.
SUGGESTED_PER_SEED = 4


class Seeds(NamedTuple):
    #: Element ids, each with the least that it adds to the cost. Cheapest first.
    ranked: list[tuple[str, float]]
    #: No other node adds less. Of an index's suggestions, it only says whether there are more.
    rest: float
    #: How many it was allowed.
    width: int


class Seeder:
    def __init__(self, fetched: FetchedGraph, terms: Terms, estimates: Estimates) -> None:
        self._fetched, self._terms, self._estimates = fetched, terms, estimates
        self._lists: dict[tuple[Likeness, tuple[Term, ...]], Seeds] = {}
        #: With `approximate`: the likenesses whose candidates an index suggests.
        self.indexed: list[Likeness] = []
        if fetched.approximate:
            wanted = [each for each in terms.likenesses if each.kind == "node" and each.owner not in terms.pins]
            self.indexed = [each for each in wanted if self._suggestions(each, 1) is not None]
            on_edges = [each for each in terms.likenesses if each.kind == "edge"]
            ranks_edges = any(each.comparison.metric.is_searchable(each.wanted) for each in on_edges)
            if ranks_edges and not (self.indexed or terms.pins):
                warn_of_scan("a relationship's property", ["start from a node's, or from ", Option("pins")])

    def _suggestions(self, likeness: Likeness, count: int) -> tuple[str, dict[str, Any]] | None:
        tests = self._terms.tests
        labels = [term.names for term in tests if (term.kind, term.owner) == ("node", likeness.owner)]
        each = likeness.comparison
        return index_candidates(self._fetched, labels, each, each.holders.index(likeness.owner), "n", "index", count)

    def seeds(self, shape: Shape, likeness: Likeness, slack: float, used_up: Seeds | None) -> Seeds:
        """Return a list that goes further than `used_up`. It need not go beyond the cost `slack`."""
        tests = shape.tests_of("node", likeness.owner)
        known = self._lists.get((likeness, tuple(tests)))
        if known is not None and known is not used_up:
            return known
        each = likeness.comparison
        ceiling = ABOVE_ZERO if each.required else min(slack / likeness.weight, 1.0)
        if known is None:
            width = FIRST_WIDTH + (self._terms.request.goal.k or 200)
            is_scan = likeness not in self.indexed and self._estimates.seek_of(tests) is None
            if each.metric.has_loose_formula and is_scan and self._estimates.size("node", tests) >= MANY_TEXTS:
                ceiling = min(ceiling, FIRST_CEILING)
        else:
            width = known.width * (GROWTH if len(known.ranked) == known.width else 2)
        self._lists[likeness, tuple(tests)] = seeds = self._rank(shape, likeness, width, ceiling)
        return seeds

    def _rank(self, shape: Shape, likeness: Likeness, width: int, ceiling: float) -> Seeds:
        conditions, parameters = node_conditions(self._terms, shape, likeness.owner, "n")
        start = "MATCH (n)"
        if likeness in self.indexed and (suggested := self._suggestions(likeness, SUGGESTED_PER_SEED * width)):
            start = f"{suggested[0]} WITH n"
            parameters |= suggested[1]
        each = likeness.comparison
        compared = (each.name, each.metric, likeness.wanted, each.scale)
        found = nearest(self._fetched, start + where(conditions), parameters, *compared, width, ceiling)
        bounds = dict(zip(found.ids, found.bounds, strict=True))
        texts = {element: text for element, text in zip(found.ids, found.values, strict=True) if isinstance(text, str)}
        exact = self._prices(likeness, [{each.name: text} for text in texts.values()], list(texts))
        prices = {element: likeness.weighted(bound) for element, bound in bounds.items()}
        prices |= dict(zip(texts, exact, strict=True))
        prices |= self._prices_of_doubtful(likeness, [element for element, bound in bounds.items() if bound < 0])
        rest = likeness.weighted(found.rest) if found.rest < math.inf else math.inf
        return Seeds(sorted(prices.items(), key=lambda seed: seed[1]), rest, width)

    def _prices_of_doubtful(self, likeness: Likeness, doubtful: list[str]) -> dict[str, float]:
        """Price values that the server could not. One that does not fit raises, with its node's name."""
        fetched = self._fetched
        fetched.hold(doubtful)
        names = {element: fetched.name_of[element] for element in doubtful if element in fetched.name_of}
        attributes = [fetched.graph.nodes[name] for name in names.values()]
        return dict(zip(names, self._prices(likeness, attributes, list(names.values())), strict=True))

    def _prices(self, likeness: Likeness, attributes: list[Any], names: list[Any]) -> list[float]:
        if not names:
            return []
        costs = self._terms.request.costs("node", attributes, names, [likeness.comparison])[likeness.owner]
        return [cost * self._terms.node_weight if cost < math.inf else cost for cost in costs.tolist()]
