"""The ways in which a match can fall short of a query, cheapest first.

Every match has one relaxation that says just what it lacks. It is an exact match of that relaxation's `shape`, and
costs at least its `cost`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._cypher.stages import Shape
from .._cypher.terms import Term, Terms


class Relaxation(NamedTuple):
    #: Tests that fail, by their position in `Terms.tests`.
    failed: frozenset[int] = frozenset()
    missing_edges: frozenset[int] = frozenset()
    unmatched: frozenset[int] = frozenset()


class Relaxations:
    def __init__(self, terms: Terms, hopeless: Iterable[Term]) -> None:
        """`hopeless` are tests that nothing in the graph passes."""
        self._terms = terms
        self._query = terms.request.query
        self._max_missing = terms.request.options.max_missing_edges
        hopeless = set(hopeless)
        failed = frozenset(at for at, term in enumerate(terms.tests) if term in hopeless and term.weight < math.inf)
        self.least = self._tidied(Relaxation(failed))

    def cost(self, relaxation: Relaxation) -> float:
        terms = self._terms
        cost = sum(terms.tests[at].weight for at in sorted(relaxation.failed))
        cost += sum(terms.edge_weights[edge] for edge in sorted(self._lost_edges(relaxation)))
        return cost + terms.node_weight * len(relaxation.unmatched)

    def shape(self, relaxation: Relaxation) -> Shape:
        terms, gone = self._terms, self._gone(relaxation)
        return Shape(
            [node for node in range(len(self._query.nodes)) if node not in gone["node"]],
            [edge for edge in range(len(self._query.edges)) if edge not in gone["edge"]],
            [
                term
                for at, term in enumerate(terms.tests)
                if at not in relaxation.failed and term.owner not in gone[term.kind]
            ],
            [each for each in terms.likenesses if each.owner not in gone[each.kind]],
        )

    def following(self, relaxation: Relaxation) -> Iterator[Relaxation]:
        """Yield those that give up one thing more. None of them costs less."""
        failed, missing, unmatched = relaxation
        gone = self._gone(relaxation)
        for at, term in enumerate(self._terms.tests):
            if at not in failed and term.weight < math.inf and term.owner not in gone[term.kind]:
                yield self._tidied(Relaxation(failed | {at}, missing, unmatched))
        if self._max_missing is None or len(missing) < self._max_missing:
            for edge in range(len(self._query.edges)):
                if edge not in gone["edge"] and edge not in self._terms.required_edges:
                    yield self._tidied(Relaxation(failed, missing | {edge}, unmatched))
        for node in self._query.optional:
            if node not in unmatched:
                yield self._tidied(Relaxation(failed, missing, unmatched | {node}))

    def _lost_edges(self, relaxation: Relaxation) -> frozenset[int]:
        if not relaxation.unmatched:
            return relaxation.missing_edges
        ends = enumerate(self._query.ends)
        return relaxation.missing_edges | {edge for edge, pair in ends if not relaxation.unmatched.isdisjoint(pair)}

    def _gone(self, relaxation: Relaxation) -> dict[str, frozenset[int]]:
        return {"node": relaxation.unmatched, "edge": self._lost_edges(relaxation)}

    def _tidied(self, relaxation: Relaxation) -> Relaxation:
        """Count nothing twice. And an edge that fails all its tests may as well be missing, if any number may be."""
        terms, missing = self._terms, set(relaxation.missing_edges)
        if self._max_missing is None:
            lost: dict[int, float] = {}
            for term in (terms.tests[at] for at in relaxation.failed if terms.tests[at].kind == "edge"):
                lost[term.owner] = lost.get(term.owner, 0.0) + term.weight
            missing |= {edge for edge in lost if lost[edge] >= terms.edge_weights[edge]} - terms.required_edges
        ends, unmatched = self._query.ends, relaxation.unmatched
        relaxation = relaxation._replace(missing_edges=frozenset(e for e in missing if unmatched.isdisjoint(ends[e])))
        gone = self._gone(relaxation)
        failed = (at for at in relaxation.failed if terms.tests[at].owner not in gone[terms.tests[at].kind])
        return relaxation._replace(failed=frozenset(failed))
