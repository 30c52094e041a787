"""Anchors for ``a.name ~ b.name``: the pairs of nodes whose texts are nearest.

The server could only try every pair. So the texts of both variables come to the client, each with its nodes, and the
metric's index finds the near ones. The rest of the pattern is matched from the best pairs, and no row of any other pair
costs less than the first that is left out.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from nx_subgraph_ot._cost.likeness_terms import JointTerm, PairTerm
from nx_subgraph_ot._request import Objects, near_pairs, wanting

from .. import _value_lists
from .._cypher.pattern_costs import Prices
from .._cypher.pattern_rows import AnchorRows
from .._cypher.pattern_shape import PatternShape, Term
from .._cypher.pattern_symbols import SymbolTable, where
from .fetched import FetchedGraph

#: The pairs are sought up to one cost after another, since the near ones are far quicker to find.
_CEILINGS = (0.0, 0.2, 0.35, 0.5)
_FIRST_PAIRS, _PER_MATCH, _GROWTH, _MOST_PAIRS = 30, 3, 12, 1_000_000

#: A cost, and the element ids of the left side and of the right.
_Pair = tuple[float, str, str]


def pair_of_texts(shape: PatternShape, term: JointTerm) -> PairTerm | None:
    """Return its only alternative, if that may compare the texts of two nodes and forbids most pairs."""
    pair = term.alternatives[0]
    if len(term.alternatives) > 1 or not isinstance(pair, PairTerm) or len(term.variables & set(shape.nodes)) < 2:
        return None
    of_texts = wanting(pair, "text")
    return pair if of_texts and of_texts.metric.has_loose_formula and of_texts.cutoff < 1 else None


class PairAnchors:
    """It has the members of `Anchors`."""

    guessed = exhausted = False

    def __init__(
        self, fetched: FetchedGraph, prices: Prices, shape: PatternShape, term: JointTerm, pair: PairTerm, matches: int
    ) -> None:
        self.covered: list[Term] = [term]
        self.rest = 0.0
        self.rounds = 0
        self._fetched, self._shape, self._pair = fetched, shape, pair
        self._weight = prices.weight(term)
        self._width = max(_FIRST_PAIRS, _PER_MATCH * matches)
        self._cutoff = pair.wanting("text").cutoff
        self._sides: list[dict[str, list[str]]] | None = None
        self._found: list[_Pair] = []
        #: The pairs up to the cost `_reached` that are not among those found.
        self._pending: Iterator[_Pair] = iter(())
        self._reached = -1.0

    def priced(self, most: float) -> AnchorRows:
        rows = [[a, b, self._weight * cost] for cost, a, b in self._found if self._weight * cost <= most]
        return AnchorRows((self._pair.variable, self._pair.against[0]), self.covered, rows)

    def widen(self, most: float) -> bool:
        """Find more of those that may cost `most` or less. Return False if the server has to try all pairs."""
        width = self._width * _GROWTH**self.rounds
        if len(self._found) >= _MOST_PAIRS or not self._read():
            return False
        self.rounds += 1
        width, before = min(width, _MOST_PAIRS), len(self._found)
        highest = min(self._cutoff, most / self._weight if self._weight else math.inf)
        while True:
            self._found += itertools.islice(self._pending, width - len(self._found))
            if len(self._found) == width:
                self.rest = self._weight * self._found[-1][0]
                return True
            if self._reached >= highest or len(self._found) >= before + width // _PER_MATCH:
                self.rest = self._weight * self._reached if self._reached < highest else most
                return True
            ceiling = min([highest, *(each for each in _CEILINGS if each > self._reached)])
            self._pending, self._reached = self._between(self._reached, ceiling), ceiling

    def all_within(self, most: float) -> AnchorRows | None:
        """Return None if the server has to try all pairs."""
        if not self._read():
            return None
        highest = min(self._cutoff, most / self._weight if self._weight else math.inf)
        self._found = list(itertools.islice(self._between(-1.0, highest), _MOST_PAIRS + 1))
        return self.priced(most) if len(self._found) <= _MOST_PAIRS else None

    def _read(self) -> bool:
        if self._sides is None:
            right = self._nodes_by_text(*self._pair.against)
            left = None if right is None else self._nodes_by_text(self._pair.variable, self._pair.key)
            self._sides = [] if left is None or right is None else [left, right]
        return bool(self._sides)

    def _nodes_by_text(self, variable: str, key: str | None) -> dict[str, list[str]] | None:
        """Return None if there are too many, or some value is no text."""
        reader, symbols = self._fetched.reader, SymbolTable(self._fetched.scope, self._shape.pricing.question.nodes)
        node, value = symbols.variable(variable), symbols.value(variable, key)
        most = symbols.parameter(_value_lists.MOST_KEPT)
        query = f"""
            MATCH ({node}){where([*self._shape.own_tests(symbols, variable), f"{value} IS NOT NULL"])}
            WITH {node} LIMIT {most} + 1
            WITH collect(elementId({node})) AS ids, collect({value}) AS texts
            RETURN CASE WHEN size(ids) <= {most} AND texts IS :: LIST<STRING> THEN [ids, texts] END"""
        (found,) = reader.row(query, **symbols.parameters)
        if found is None:
            return None
        reader.streamed_nodes = max(reader.streamed_nodes, len(found[0]))
        nodes: dict[str, list[str]] = {}
        for element, text in zip(*found, strict=True):
            nodes.setdefault(text, []).append(element)
        return nodes

    def _between(self, above: float, ceiling: float) -> Iterator[_Pair]:
        """Yield the pairs of different nodes that cost more than `above`, up to the `ceiling`, cheapest first."""
        assert self._sides
        left, right = self._sides
        if not (left and right):
            return
        column, wanted = Objects(list(left)), list(right)
        owners, places, costs = near_pairs(self._pair, wanted, column, ceiling, self._fetched.reader.budget.check)
        texts: list[Any] = column.distinct()
        for at in np.argsort(costs, kind="stable")[np.count_nonzero(costs <= above) :].tolist():
            ends = itertools.product(left[texts[places[at]]], right[wanted[owners[at]]])
            yield from ((float(costs[at]), a, b) for a, b in ends if a != b)
