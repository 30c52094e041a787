"""Anchors: the likeliest nodes for one variable with a ``~``, from which the rest of the pattern is matched.

For ``(p:Person)-->(m) WHERE p.age ~ 30``, pricing every row would price each age once for each of its relationships.
So the people are ranked alone first, in outline:

    MATCH (n0) WHERE n0:Person WITH *, <cost of n0.age> AS cost ORDER BY cost LIMIT 31

The pattern is then matched from the first 30. No row of any other person costs less than the 31st. If that does not
prove the best rows, the next round takes 12 times as many. For a text, the client ranks the stored values, and the
server only looks up the best: ``AND n0.name IN $best``.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Set
from typing import Any

from nx_subgraph_ot._cost.likeness_terms import JointTerm, LikenessTerm

from .._cypher.names import stored_name
from .._cypher.pattern_costs import SLACK, Prices, presence
from .._cypher.pattern_rows import AnchorRows
from .._cypher.pattern_shape import PatternShape, Term, variables_of, with_fixed_values
from .._cypher.pattern_symbols import SymbolTable, where
from .fetched import FetchedGraph
from .nearest import fitting_indexes, index_candidates, warn_of_scan
from .pair_anchors import PairAnchors, pair_of_texts
from .pattern_texts import PatternTexts, is_listed

#: With more anchors than this, it is quicker to rank whole rows in the server.
_MOST_ANCHORS = 4000
_GROWTH = 12
#: How many anchors come first: at least, and for each match that is wanted.
_LEAST_ANCHORS = 30
_PER_MATCH = 3
#: A look-up that leaves no more nodes than this is a better start than a scan.
_FEW = 1000
#: The server is told the costs of this many texts for each row that it ranks.
TEXTS_PER_ROW = 20


def _plain(terms: Iterable[Term]) -> list[LikenessTerm]:
    return [term for term in terms if isinstance(term, LikenessTerm)]


def _is_fixed(term: Term) -> bool:
    """Whether no alternative compares two matched values."""
    return isinstance(term, LikenessTerm) or len(with_fixed_values([term])) == len(term.alternatives)


def _is_of_texts(term: Term) -> bool:
    return _is_fixed(term) and all(map(is_listed, with_fixed_values([term])))


class Anchors:
    """The cases of a pattern share them: a node's own conditions are the same in all."""

    def __init__(
        self,
        fetched: FetchedGraph,
        prices: Prices,
        texts: PatternTexts,
        shape: PatternShape,
        variable: str,
        matches: int,
        may_use_index: bool,
    ) -> None:
        self.variable = variable
        #: No other node costs less, unless `guessed`.
        self.rest = 0.0
        #: Whether they come from an index that may have missed some.
        self.guessed = False
        #: Whether more would be too many.
        self.exhausted = False
        #: How often they have been fetched.
        self.rounds = 0
        self._fetched = fetched
        self._prices = prices
        self._texts = texts
        self._shape = shape
        #: The terms that their costs are of.
        self.covered: list[Term] = [term for term in shape.terms if variables_of(term) == {variable}]
        self._may_use_index = may_use_index
        self._matches = matches
        self._width = min(max(_PER_MATCH * matches, _LEAST_ANCHORS), _MOST_ANCHORS)
        #: By element id: each term's bound, and the values of its alternatives that are loose.
        self._found: dict[str, list[list[Any]]] = {}

    def priced(self, most: float) -> AnchorRows:
        """Return those that cost no more than `most`."""
        costs = {element: self._cost(element, found) for element, found in self._found.items()}
        return AnchorRows([self.variable], self.covered, [[each, cost] for each, cost in costs.items() if cost <= most])

    def _cost(self, element: str, found: list[list[Any]]) -> float:
        total = 0.0
        for term, (bound, *values) in zip(self.covered, found, strict=True):
            pairs = zip(with_fixed_values([term]), values, strict=True)
            known = [self._prices.known(each, element, value) for each, value in pairs]
            cost = bound if None in known or not _is_fixed(term) else min(each for each in known if each is not None)
            if cost > 1 + SLACK:
                return math.inf
            total += self._prices.weight(term) * cost
        return total

    def widen(self, most: float) -> bool:
        """Fetch more of those that may cost `most` or less. Return False if that would be too many."""
        width = self._width * _GROWTH**self.rounds
        room = self._fetched.room() // 2 + len(self._found)
        if (self.rounds and width > _MOST_ANCHORS) or room <= len(self._found):
            self.exhausted = True
            return False
        width = min(width, room)
        rows, costs, unlisted = self._fetch(width, room, most)
        self.rounds += 1
        self._found |= {element: found for element, *found in rows}
        self._fetched.admit(self._found)
        for at, term in enumerate(self.covered, 1):
            for place, each in enumerate(with_fixed_values([term]), 1):
                if self._prices.is_loose(each):
                    self._prices.learn(each, ((row[0], row[at][place]) for row in rows))
        self.rest = min(costs[width] if len(costs) > width else most + SLACK, unlisted)
        return True

    def _fetch(self, width: int, room: int, most: float) -> tuple[list[Any], list[float], float]:
        """Return the rows, their costs and the next one's, and the least cost of a node with another text."""
        prices, terms = self._prices, self.covered
        symbols = SymbolTable(self._fetched.scope, self._shape.pricing.question.nodes)
        node = symbols.variable(self.variable)
        start = self._suggestions(symbols, width) if self._may_use_index else None
        self.guessed = self._may_use_index = start is not None
        tests = [*self._shape.own_tests(symbols, self.variable), *(each.text for each in presence(symbols, terms))]
        if not (self._shape.pricing.max_missing or self._shape.pricing.optional):
            tests += self._shape.degree_tests(symbols, self.variable)
        unlisted = math.inf
        if not self.guessed and (texts := [term for term in terms if _is_of_texts(term)]):
            look_ups, unlisted = self._look_ups(symbols, max(texts, key=lambda term: term.share), width)
            if not look_ups:
                return [], [], unlisted
            tests.append(f"({' OR '.join(look_ups)})")
        steps, names = prices.steps(symbols, None, terms)
        found = ", ".join(
            f"[{', '.join([name, *self._sent(symbols, term)])}]" for name, term in zip(names, terms, strict=True)
        )
        cost = " + ".join(prices.total(symbols, terms, names))
        limit = symbols.parameter(room if self.guessed else width)  # Each index suggests that many.
        query = f"""
            {f"{start} WITH DISTINCT {node}" if start else f"MATCH ({node})"}{where(tests)}
            {" ".join(step.text for step in steps)}
            WITH *, {cost} AS cost WHERE cost <= {symbols.parameter(most + SLACK)}
            WITH * ORDER BY cost LIMIT {limit} + 1
            RETURN collect([elementId({node}), {found}])[..{limit}], collect(cost)"""
        rows, costs = self._fetched.reader.row(query, **symbols.parameters)
        return rows, costs, unlisted

    def _look_ups(self, symbols: SymbolTable, term: Term, width: int) -> tuple[list[str], float]:
        """Return a test for the best values of each alternative, and the least cost of a node that passes none."""
        tests, rest = [], math.inf
        for each in with_fixed_values([term]):
            best = self._texts.best(self._shape, each, width, enough=None if self.rounds else self._matches)
            rest = min(rest, best.rest)
            if best.values:
                tests.append(f"{symbols.value(each.variable, each.key)} IN {symbols.parameter(best.values)}")
        return tests, rest if rest == math.inf else self._prices.weight(term) * rest

    def _sent(self, symbols: SymbolTable, term: Term) -> list[str]:
        alternatives, is_loose = with_fixed_values([term]), self._prices.is_loose
        return [symbols.value(each.variable, each.key) if is_loose(each) else "null" for each in alternatives]

    def _suggestions(self, symbols: SymbolTable, count: int) -> str | None:
        labels, node = self._shape.label_choices(self.variable), symbols.variable(self.variable)
        for term in sorted(_plain(self.covered), key=lambda term: -term.share):
            if found := index_candidates(self._fetched, labels, term.comparison, 0, node, "index", count):
                symbols.parameters |= found[1]
                return found[0]
        return None


class AnchorChoice:
    """Chooses, for each case, between ranking one variable's nodes first and leaving the start to the server."""

    def __init__(self, fetched: FetchedGraph, prices: Prices, matches: int) -> None:
        self._fetched = fetched
        self._prices = prices
        self._matches = matches
        self._texts = PatternTexts(fetched, prices)
        self._anchors: dict[str, Anchors] = {}
        self._pairs: dict[JointTerm, PairAnchors] = {}
        self._few_candidates: dict[str, bool] = {}

    def of(self, shape: PatternShape) -> Anchors | PairAnchors | None:
        return self._of_one_node(shape) or self.of_pairs(shape)

    def of_pairs(self, shape: PatternShape) -> PairAnchors | None:
        for term in shape.terms:
            if isinstance(term, JointTerm) and (pair := pair_of_texts(shape, term)):
                if all(self._has_start(shape, node) for node in term.variables):
                    continue
                if term not in self._pairs:
                    self._pairs[term] = PairAnchors(self._fetched, self._prices, shape, term, pair, self._matches)
                return self._pairs[term]
        return None

    def _of_one_node(self, shape: PatternShape) -> Anchors | None:
        # After what an index serves, a name first: its cut-off leaves few nodes.
        own = with_fixed_values(term for term in shape.terms if len(variables_of(term)) == 1)
        terms = sorted(own, key=lambda term: (not self._is_indexed(shape, term), term.cutoff))
        variables = dict.fromkeys(term.variable for term in terms if term.kind == "node")
        variable = next((each for each in variables if not self._has_start(shape, each, besides={each})), None)
        approximate = self._fetched.approximate
        if approximate and not (shape.case.failed or shape.case.unmatched):
            self._warn_of_scans(shape, variable)
        if variable is None:
            return None
        if variable not in self._anchors:
            # An index would suggest its nearest nodes, not the few that the look-up leaves.
            may_use_index = approximate and not self._has_few_candidates(shape, variable)
            self._anchors[variable] = Anchors(
                self._fetched, self._prices, self._texts, shape, variable, self._matches, may_use_index
            )
        return self._anchors[variable]

    def price_texts(self, shape: PatternShape, anchors: Anchors | PairAnchors | None, rows: int) -> None:
        """Price enough of the texts that the anchors do not cover for the server to rank so many `rows`."""
        others = with_fixed_values(term for term in shape.terms if anchors is None or term not in anchors.covered)
        if (terms := list(filter(is_listed, others))) and not (anchors and anchors.guessed):
            has_few_rows = anchors is None and all(self._has_start(shape, node) for node in shape.nodes)
            self._texts.tabulate(shape, terms, TEXTS_PER_ROW * rows, has_few_rows)

    def _is_indexed(self, shape: PatternShape, term: LikenessTerm) -> bool:
        if not self._fetched.approximate or term.kind != "node":
            return False
        labels, compared = shape.label_choices(term.variable), term.comparison
        return bool(fitting_indexes(self._fetched, labels, term.key, compared.metric, compared.values[0]))

    def _has_start(self, shape: PatternShape, node: str, besides: Set[str] = frozenset()) -> bool:
        """Whether a pin or a look-up leaves few nodes for the part of the pattern that holds `node`."""
        part = shape.part_of(node)
        return not part.isdisjoint(shape.pins) or any(
            self._has_few_candidates(shape, each) for each in sorted(part - besides)
        )

    def _warn_of_scans(self, shape: PatternShape, anchor: str | None) -> None:
        starts = {link.variable: link.start for link in shape.links}
        for term in _plain(shape.terms):
            node = starts.get(term.variable, term.variable)
            is_ranked = term.metric.is_searchable(term.wanted)
            if is_ranked and anchor not in shape.part_of(node) and not self._has_start(shape, node):
                if term.kind == "edge":
                    warn_of_scan("a relationship's property", "give one of its nodes a ~ or an indexed value")
                else:
                    warn_of_scan("a second part that no relationship joins to the first", "ask for each part alone")
                return

    def _has_few_candidates(self, shape: PatternShape, node: str) -> bool:
        if node not in self._few_candidates:
            self._few_candidates[node] = self._can_seek(shape, node) and self._count_candidates(shape, node) <= _FEW
        return self._few_candidates[node]

    def _can_seek(self, shape: PatternShape, node: str) -> bool:
        fetched = self._fetched
        labels = [*shape.labels(node), *(fetched.scope.labels or ())]
        for key in shape.looked_up(node):
            stored = fetched.scope.key if key is None else stored_name("node", key)
            if key is None and stored is None:
                return True
            if not set(labels).isdisjoint(fetched.catalogue.seeking_labels(fetched.reader, stored, assumed=labels)):
                return True
        return False

    def _count_candidates(self, shape: PatternShape, node: str) -> int:
        symbols = SymbolTable(self._fetched.scope, [node])
        query = f"MATCH (n0){where(shape.own_tests(symbols, node))} WITH n0 LIMIT {_FEW + 1} RETURN count(*)"
        return self._fetched.reader.row(query, **symbols.parameters)[0]
