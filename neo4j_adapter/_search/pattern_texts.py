"""Tells the server what a pattern's texts cost, so that it can rank rows by a look-up in a map.

In ``(p {id: 7})-->(m:Movie) WHERE m.title ~ 'Matrx'`` a look-up leaves few rows, so the titles of those rows are read
and priced. Without such a start they are the titles of all movies, from the list that the graph keeps.
"""

from __future__ import annotations

from nx_subgraph_ot._cost.pattern_pricing import LikenessTerm

from .._cypher.pattern_costs import Prices
from .._cypher.pattern_plan import match_clauses
from .._cypher.pattern_shape import PatternShape
from .._cypher.pattern_symbols import SymbolTable
from .._value_lists import as_column
from .fetched import FetchedGraph
from .texts import BestValues, TextRanking, holders_of


def is_listed(term: LikenessTerm) -> bool:
    """Whether its values are priced from a list. A node's labels are a set to the client, and a list to the server."""
    return term.metric.has_loose_formula and (term.kind, term.key) != ("node", "labels")


class PatternTexts:
    def __init__(self, fetched: FetchedGraph, prices: Prices) -> None:
        self._fetched, self._prices = fetched, prices
        self._stored: dict[LikenessTerm, TextRanking] = {}
        self._in_rows: dict[PatternShape, list[TextRanking]] = {}

    def best(self, shape: PatternShape, term: LikenessTerm, most: int, enough: int | None = None) -> BestValues:
        """Among all that its variable may take, in any case of the pattern."""
        if term not in self._stored:
            self._stored[term] = self._rank_stored(shape, term)
        best = self._stored[term].best(most, enough)
        self._prices.tabulate(term, *best)
        return best

    def _rank_stored(self, shape: PatternShape, term: LikenessTerm) -> TextRanking:
        fetched = self._fetched
        if term.kind == "node":
            choices = shape.label_choices(term.variable)
        else:
            choices = [each.types for each in shape.links if each.variable == term.variable]
        symbols = SymbolTable(fetched.scope, shape.nodes)
        value = symbols.value(term.variable, term.key, written="x")
        return TextRanking.stored(fetched, term, term.cutoff, holders_of(fetched, term.kind, choices), value)

    def tabulate(self, shape: PatternShape, terms: list[LikenessTerm], most: int, has_few_rows: bool) -> None:
        """Price the `most` best values of each term."""
        if has_few_rows:
            if shape not in self._in_rows:
                self._in_rows[shape] = self._rank_in_rows(shape, terms)
            for ranking in self._in_rows[shape]:
                self._prices.tabulate(ranking.term, *ranking.best(most), only_in=shape)
        else:
            for term in terms:
                self.best(shape, term, most)

    def _rank_in_rows(self, shape: PatternShape, terms: list[LikenessTerm]) -> list[TextRanking]:
        reader, symbols = self._fetched.reader, SymbolTable(self._fetched.scope, shape.pricing.question.nodes)
        clauses = match_clauses(shape, symbols, (), (), ())
        lists = ", ".join(f"collect(DISTINCT {symbols.value(term.variable, term.key)})" for term in terms)
        (found,) = reader.row(f"{clauses} RETURN [{lists}]", **symbols.parameters)
        return [
            TextRanking.among(term, term.cutoff, as_column(reader, term.kind, values))
            for term, values in zip(terms, found, strict=True)
        ]
