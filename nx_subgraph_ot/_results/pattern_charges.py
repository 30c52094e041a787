"""The charges of a pattern's match: its ``~`` terms, its failed relationships, and what is unmatched or extra.

If ``(a)-[r:OWES]->(b)`` has failed and the source has ``a-[:PAID]->b``, the charge is on r's "type", for 0.75 of
r's weight. The grades are those of `Pricing.grades`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._cost.likeness_terms import LikenessTerm, PairTerm, attribute_of
from .._cost.pattern_pricing import ABSENT, OTHER, REVERSED, Pricing
from .._graph.columns import Objects, without_blanks
from .._join.likeness import term_costs, wanting
from .._language import example_graph
from .._language.meaning import as_value
from .._language.tree import Property, Question, Relationship, Variable, walk
from .._solvers.cached_property import cached_property
from .charges import (
    CONDITIONS,
    DIRECTION,
    EXTRA_EDGE,
    MISSING_EDGE,
    UNMATCHED_ELEMENT,
    Charge,
    EdgeName,
    Found,
    extra_costs,
)
from .match import Match

#: By variable: the attributes of its node or edge. The key None has a node's name, or an edge's type.
Bound = Mapping[str, Mapping[Any, Any]]


def element_names(question: Question) -> dict[str, Hashable]:
    """Return what charges call each variable: its name in RETURN, or else its own; failing both, its ends."""
    own = [*question.nodes, *(each.variable for each in question.relationships if each.named)]
    columns = reversed(question.columns or ())
    aliases = {each.value.variable: each.name for each in columns if isinstance(each.value, Variable)}
    names: dict[str, Hashable] = {variable: aliases.get(variable, variable) for variable in own}
    if len(set(names.values())) < len(names):  # As after RETURN a AS b, where there is a b.
        names = {variable: variable for variable in own}
    for each in question.relationships:
        names.setdefault(each.variable, (names[each.start], names[each.end], *each.edge[2:]))
    return names


class PatternTariff:
    def __init__(self, pricing: Pricing) -> None:
        self._pricing = pricing
        self._question = pricing.question
        self._prices: dict[Any, float] = {}

    @cached_property
    def _names(self) -> dict[str, Hashable]:
        return element_names(self._question)

    def __call__(self, match: Match) -> Iterator[Charge]:
        pricing, names, found = self._pricing, self._names, Found(match._excerpt)
        bound = {node: {**found.nodes[image], None: image} for node, image in match.mapping.items()}
        served = [each for each in self._question.relationships if not each.is_path and each.key in match.edges]
        bound |= {each.variable: _properties(found.edge(match.edges[each.key])) for each in served}

        for term in pricing.terms:
            if term.variable in bound:
                yield self._term_charge([term], term.share, bound)
        for joint in pricing.joint_terms:
            if joint.variables <= bound.keys():
                yield self._term_charge(joint.alternatives, joint.share, bound)
        for node in match.unmatched:
            yield Charge(names[node], UNMATCHED_ELEMENT, None, None, pricing.node_weight)
        taken = {match.edges[each.key] for each in served}
        taken |= set() if found.directed else {(v, u, *key) for u, v, *key in taken}
        for each in self._question.relationships:
            weight = pricing.weights[each.variable]
            if each.start not in bound or each.end not in bound:
                yield Charge(names[each.variable], UNMATCHED_ELEMENT, None, None, weight)
            elif not each.is_path and each.variable not in bound:
                *fault, grade = self._failure(each, match.mapping[each.start], match.mapping[each.end], found, taken)
                yield Charge._make([names[each.variable], *fault, grade * weight])
        name_at = {image: names[node] for node, image in match.mapping.items()}
        for edge, cost in extra_costs(match.extra_edges, pricing.extra_weight, found.directed).items():
            yield Charge((name_at[edge[0]], name_at[edge[1]]), EXTRA_EDGE, None, edge, cost)

    def _term_charge(self, alternatives: Sequence[LikenessTerm | PairTerm], share: float, bound: Bound) -> Charge:
        """The cheapest alternative is charged, with the weight of the first one's variable."""
        cheapest = min((self._unweighted(each, bound) for each in alternatives), key=lambda charge: charge.cost)
        weight = self._pricing.weights.get(alternatives[0].variable, self._pricing.node_weight)
        return cheapest._replace(cost=weight * share * cheapest.cost)

    def _unweighted(self, term: LikenessTerm | PairTerm, bound: Bound) -> Charge:
        value = bound[term.variable].get(term.key)
        if isinstance(term, PairTerm):
            wanted = bound[term.against[0]].get(term.against[1])
            price = _price(wanting(term, as_value(without_blanks([wanted])[0])), value)
        else:
            wanted = list(term.value) if type(term.value) is tuple else term.value
            price = self._kept_price(term, value)
        return Charge(self._names[term.variable], attribute_of(term.kind, term.key), wanted, value, price)

    def _kept_price(self, term: LikenessTerm, value: Any) -> float:
        """A pickle of a ranking explains every match, and most of them meet the same few values."""
        if type(value) not in (str, int, float):
            return _price(term, value)
        key = term, type(value), value
        if key not in self._prices:
            self._prices[key] = _price(term, value)
        return self._prices[key]

    def _failure(
        self, wanted: Relationship, tail: Hashable, head: Hashable, found: Found, taken: set[EdgeName]
    ) -> tuple[str, Any, Any, float]:
        """Return what is wrong, what was wanted, what is there instead, and the grade."""

        def has_type(data: Mapping[Any, Any]) -> bool:
            return not wanted.types or (isinstance(data.get("type"), str) and data["type"] in wanted.types)

        forward, backward = found.between(tail, head), found.between(head, tail)
        if REVERSED in self._pricing.grades(wanted):
            for edge in sorted(backward, key=taken.__contains__):
                if has_type(backward[edge]):
                    return DIRECTION, (tail, head), edge, REVERSED
        others = {**forward, **backward}
        free = [data for edge, data in others.items() if edge not in taken]
        for data in filter(has_type, free):
            return *self._unmet(wanted, _properties(data)), OTHER
        if free:
            return "type", "|".join(wanted.types), free[0].get("type"), OTHER
        return MISSING_EDGE, (tail, head), None, OTHER if others else ABSENT

    def _unmet(self, wanted: Relationship, properties: Mapping[Any, Any]) -> tuple[str, Any, Any]:
        """Say why an edge of the right type does not serve: a ``~`` forbids it, or else the conditions do."""
        for term in self._pricing.terms_on(wanted.variable):
            charge = self._unweighted(term, {wanted.variable: properties})
            if charge.cost == np.inf:
                return charge.attribute, charge.wanted, charge.found
        question = self._question
        parts = (part for each in question.conditions for part in walk(each.expression))
        read = [part.key for part in parts if isinstance(part, Property) and part.variable == wanted.variable]
        sides = (side for each in question.all_likenesses for side in each.sides)
        read += [key for variable, key in sides if variable == wanted.variable and key is not None]
        wishes = {key: wish for key, wish in example_graph(question).edges[wanted.edge].items() if key in read}
        return CONDITIONS, wishes or None, {key: properties.get(key) for key in read}


def _properties(edge: Mapping[Any, Any]) -> dict[Any, Any]:
    """A relationship from Neo4j that has a property `type` carries it as `type_`."""
    stored = edge.get("type_")
    return {**edge, None: edge.get("type"), "type": edge.get("type") if stored is None else stored}


def _price(term: LikenessTerm | None, value: Any) -> float:
    return np.inf if term is None else float(term_costs(term, Objects(without_blanks([value])), lambda _: "?")[0])
