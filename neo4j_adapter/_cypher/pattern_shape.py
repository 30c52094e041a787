"""What one case of a pattern asks of the database.

A case says which nodes stay unmatched and which relationships fail. If ``r`` of ``(a)-[r:T]->(b)-->(c)`` fails by
being reversed and ``c`` is unmatched, the shape that is left to look for is ``(a)<-[:T]-(b)``.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import networkx as nx

from nx_subgraph_ot._cost.likeness_terms import JointTerm, LikenessTerm
from nx_subgraph_ot._cost.pattern_cases import Case
from nx_subgraph_ot._cost.pattern_pricing import OTHER, REVERSED, Pricing
from nx_subgraph_ot._language.tree import Constant, Expression, HasLabels, NodeId, Operation, Property, Relationship

from . import pattern_paths
from .pattern_conditions import condition
from .pattern_symbols import SymbolTable

#: How few nodes a variable's own conditions are likely to leave.
PLACED, LOOKED_UP, FILTERED, LABELLED, FREE = range(5)


Term = LikenessTerm | JointTerm


def with_fixed_values(terms: Iterable[Term]) -> list[LikenessTerm]:
    """Each ``~`` with a fixed value, also if it is one of several alternatives."""
    alternatives = (each.alternatives if isinstance(each, JointTerm) else [each] for each in terms)
    return [each for each in itertools.chain(*alternatives) if isinstance(each, LikenessTerm)]


def variables_of(term: Term) -> frozenset[str]:
    return term.variables if isinstance(term, JointTerm) else frozenset([term.variable])


class PendingClause(NamedTuple):
    """Cypher to write as soon as its variables are placed."""

    variables: Collection[str]
    text: str


class PatternShape:
    """What is left of a pattern in one case. Its rows include every match of the case."""

    def __init__(self, pricing: Pricing, case: Case, pins: Mapping[str, str]) -> None:
        question = pricing.question
        self.pricing = pricing
        self.case = case
        #: {variable: element id}
        self.pins = pins
        self.nodes = [node for node in question.nodes if node not in case.unmatched]
        reached = [each for each in question.relationships if case.unmatched.isdisjoint((each.start, each.end))]
        self.paths = [each for each in reached if each.is_path]
        self._served = [each for each in reached if not each.is_path and each.variable not in case.failed]
        self.links = [*self._served, *_stand_ins(reached, case)]
        kept = {*self.nodes, *(each.variable for each in self._served)}
        self.conditions = [each for each in question.conditions if each.variables <= kept]
        terms: list[Term] = [*pricing.terms, *pricing.joint_terms]
        self.terms = [term for term in terms if variables_of(term) <= kept]

    def _own(self, node: str) -> list[Expression]:
        return [each.expression for each in self.conditions if each.variables == {node}]

    def labels(self, node: str) -> list[str]:
        return [label for each in self._own(node) if isinstance(each, HasLabels) for label in each.labels]

    def label_choices(self, node: str) -> list[tuple[str, ...]]:
        """The node has one label of each."""
        tests = [each for each in self._own(node) if isinstance(each, HasLabels)]
        return [choice for each in tests for choice in ([each.labels] if each.any_of else zip(each.labels))]

    def looked_up(self, node: str) -> list[str | None]:
        """The properties that must equal given values; None is the node's name."""
        keys = []
        for each in self._own(node):
            if isinstance(each, Operation) and each.operator in ("=", "IN"):
                sides = [side for side in each.operands if not isinstance(side, Constant)]
                if len(sides) == 1 and isinstance(sides[0], (Property, NodeId)):
                    keys.append(sides[0].key if isinstance(sides[0], Property) else None)
        return keys

    def breadth(self, node: str) -> int:
        own = self._own(node)
        if node in self.pins:
            return PLACED
        if self.looked_up(node):
            return LOOKED_UP
        is_compared = any(variables_of(term) == {node} for term in self.terms)
        if is_compared or not all(isinstance(each, HasLabels) for each in own):
            return FILTERED
        return LABELLED if own else FREE

    def has_look_up(self) -> bool:
        return min(map(self.breadth, self.nodes)) <= LOOKED_UP

    def parts(self, through_paths: bool = False) -> list[set[str]]:
        """The sets of nodes that relationships hold together."""
        joined = nx.utils.UnionFind(self.nodes)
        for each in self.links + (self.paths if through_paths else []):
            joined.union(each.start, each.end)
        return list(joined.to_sets())

    def part_of(self, node: str) -> set[str]:
        return next(part for part in self.parts(through_paths=True) if node in part)

    def degree_tests(self, symbols: SymbolTable, node: str) -> list[str]:
        """That the node has relationships of the kinds that it needs, which the server looks up without reading any."""
        tests = []
        for each in self.links + self.paths:
            if node in (each.start, each.end) and (types := symbols.types(each.types)):
                step = pattern_paths.arrow(types, each.directed, forwards=node == each.start)
                tests.append(f"EXISTS {{ ({symbols.variable(node)}){step}() }}")
        return list(dict.fromkeys(tests))

    def own_tests(self, symbols: SymbolTable, node: str) -> list[str]:
        return [*self._in_scope(symbols, node), *(condition(symbols, each) for each in self._own(node))]

    def _in_scope(self, symbols: SymbolTable, node: str) -> list[str]:
        scope, variable = symbols.scope, symbols.variable(node)
        if scope.labels is None or (self.labels(node) and set(self.labels(node)) <= set(scope.labels)):
            return []
        # As a label, so that its indexes can serve; but beside a label of the node's own, a union only misleads.
        return [scope.holds(variable) if len(scope.labels) > 1 and self.labels(node) else scope.node(variable)]

    def tests(self, symbols: SymbolTable) -> Iterator[PendingClause]:
        """All that must hold, except that the nodes differ."""
        name = symbols.variable
        for node in self.nodes:
            yield from (PendingClause([node], test) for test in self._in_scope(symbols, node))
        for each in self.conditions:
            yield PendingClause(each.variables, condition(symbols, each.expression))
        # The nodes differ, so only relationships with the same ends can take the same edge.
        for first, second in itertools.combinations(self._served, 2):
            if first.clause == second.clause and {first.start, first.end} == {second.start, second.end}:
                yield PendingClause(
                    [first.variable, second.variable], f"{name(first.variable)} <> {name(second.variable)}"
                )


def _stand_ins(relationships: list[Relationship], case: Case) -> Iterator[Relationship]:
    """What has to be there in place of the failed relationships."""
    for each in relationships:
        grade = case.failed.get(each.variable)
        if grade == REVERSED:
            yield replace(each, start=each.end, end=each.start)
        elif grade == OTHER:
            yield replace(each, types=(), directed=False)
