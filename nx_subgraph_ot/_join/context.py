"""One question on one source: what holds, and what it costs, at the nodes and edges that a search meets."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._cost.pattern_pricing import REVERSED, Pricing
from .._graph.source import Source
from .._language.tree import Exists, Expression, Relationship, Subquery, walk
from .columns import Test, Values, type_test
from .joint_likeness import JointLikeness
from .likeness import Likeness
from .links import Link, unless
from .memo import Memo
from .paths import Paths
from .rows import Rows, fact_name
from .values import Evaluator, Nested, truths


class JoinContext:
    def __init__(
        self,
        pricing: Pricing,
        source: Source,
        tick: Callable[[], None] = lambda: None,
        subqueries: Nested | None = None,
        evaluator: Evaluator | None = None,
    ) -> None:
        """`tick` is called between blocks, and may raise to end the search.

        A pattern gives what answers its `subqueries`, unless the rows carry the answers. A MATCH with Cypher's rules
        gives its query's `evaluator`; to it a collection is one graph.
        """
        self._subqueries = subqueries
        self.graph_starts = None if evaluator else source.graph_starts
        self.pricing = pricing
        self.question = question = pricing.question
        self.source = source
        self.tick = tick
        parts = (part for each in question.conditions for part in walk(each.expression))
        inner = [part.relationship for part in parts if isinstance(part, Exists)]
        edge_variables = {*(each.variable for each in (*question.relationships, *inner))}
        self.evaluator = evaluator or Evaluator(source, edge_variables.__contains__, self._nested)
        self.likenesses: dict[str, list[Likeness | JointLikeness]] = {}
        for term in pricing.terms:
            self.likenesses.setdefault(term.variable, []).append(Likeness(term, source))
        #: The terms on several variables. Those on one are among its `likenesses`.
        self.joint: list[JointLikeness] = []
        for joint in (JointLikeness(term, source, edge_variables.__contains__, tick) for term in pricing.joint_terms):
            is_own = len(joint.term.variables) == 1
            (self.likenesses.setdefault(joint.term.variable, []) if is_own else self.joint).append(joint)
        self.term_costs = functools.cache(self._term_costs)
        self.link = functools.cache(self._link)
        self.paths = functools.cache(lambda relationship: Paths(self.link(relationship)))
        self._tests = functools.cache(self._test)

    def read_ahead(self) -> None:
        """Read what a NetworkX graph gives only as a whole, so that it is not charged to the search."""
        if not self.source.reused and self.question.relationships:
            len(self.source.arcs)
            if any(each.types for each in self.question.relationships):
                self.source.edges.column("type")

    def untimed(self, subqueries: Nested) -> JoinContext:
        """Return a context that no clock stops, and that knows the costs of this one."""
        context = JoinContext(self.pricing, self.source, subqueries=subqueries)
        if not self.pricing.joint_terms:  # Those look at the clock.
            context.likenesses = self.likenesses
            context.term_costs = self.term_costs
        return context

    def meeting(self, conditions: Iterable[Expression], rows: Rows) -> np.ndarray:
        """Return which rows meet all the conditions. A later one is tried only where the earlier ones hold."""
        mask = np.ones(len(rows), bool)
        for condition in conditions:
            if len(rows):
                holds = self.evaluator.may_hold(condition, rows)
                mask[mask] = holds
                rows = rows.where(holds)
        return mask

    def _test(self, variable: str) -> Memo | None:
        """What a node or an arc must meet by itself; None if nothing."""
        conditions = sorted(self.question.conditions_on(variable), key=has_exists)
        if not conditions:
            return None
        size = self.source.size if variable in self.question.nodes else len(self.source.arcs)
        return Memo(
            size, bool, lambda positions: self.meeting(conditions, Rows.of({variable: positions}, len(positions)))
        )

    def fits(self, node: str, positions: np.ndarray) -> np.ndarray:
        test = self._tests(node)
        return np.ones(len(positions), bool) if test is None else test(positions)

    def _term_costs(self, likeness: Likeness | JointLikeness) -> Memo:
        size = self.source.size if likeness.term.kind == "node" else self.source.arcs.edge_count
        return Memo(size, np.float64, likeness.costs)

    def cost(self, variable: str, positions: np.ndarray) -> np.ndarray:
        """Return what a node's or a relationship's ``~`` terms cost, from 0 to 1; infinite where one forbids."""
        costs = np.zeros(len(positions))
        for likeness in self.likenesses.get(variable, ()):
            places = positions if likeness.term.kind == "node" else self.source.arcs.edge_of(positions)
            costs += likeness.term.share * self.term_costs(likeness)(places)
        return np.where(costs < np.inf, np.minimum(costs, 1), costs)

    def joint_cost(self, joint: JointLikeness, rows: Rows) -> np.ndarray:
        """Return what a term adds to its variable's cost. It is dropped where one of its relationships has failed."""
        nodes, costs = self.question.nodes, np.zeros(len(rows))
        places = np.all([rows.at[name] >= 0 for name in joint.term.variables], axis=0).nonzero()[0]
        at = {name: rows.at[name][places] for name in joint.term.variables}
        elements = {name: each if name in nodes else self.source.arcs.edge_of(each) for name, each in at.items()}
        costs[places] = joint.term.share * joint.costs_of(elements)
        return costs

    def weighted_joint_cost(self, joint: JointLikeness, rows: Rows) -> np.ndarray:
        """The same as it counts in a match's cost."""
        costs = self.joint_cost(joint, rows)
        weight = self.pricing.weights.get(joint.term.variable, self.pricing.node_weight)
        return np.multiply(costs, weight, out=costs, where=costs < np.inf)

    def _link(self, relationship: Relationship) -> Link:
        variable = relationship.variable
        tests = [type_test(self.source, relationship.types) if relationship.types else None, self._tests(variable)]
        tests += [lambda arcs: self.cost(variable, arcs) < np.inf] if variable in self.likenesses else []
        return Link(relationship, self.source.arcs, _all_of([each for each in tests if each is not None]), self.tick)

    def joins(self, relationship: Relationship, rows: Rows) -> np.ndarray:
        finder = self.paths(relationship) if relationship.is_path else self.link(relationship)
        return finder.joins(rows.at[relationship.start], rows.at[relationship.end]) if len(rows) else np.zeros(0, bool)

    def _nested(self, test: Expression, rows: Rows) -> Values:
        if fact_name(id(test)) in rows.at:
            distinct, codes = np.unique(rows.at[fact_name(id(test))], return_inverse=True)
            return Values(codes, distinct.tolist())
        if isinstance(test, Exists):
            return truths(self._exists(test, rows))
        assert self._subqueries is not None
        return self._subqueries(test, rows)

    def _exists(self, exists: Exists, rows: Rows) -> np.ndarray:
        if exists.free_end is None and exists.relationship.is_path:
            found = self.meeting(exists.conditions, rows)
            found[found] = self.joins(exists.relationship, rows.where(found))
            return found
        found = np.zeros(len(rows), bool)
        for owners, more in self._witnesses(exists, rows, found):
            extended = Rows.of(rows.take(owners).at | more, len(owners)) if exists.conditions else None
            found[owners if extended is None else owners[self.meeting(exists.conditions, extended)]] = True
        return found

    def _witnesses(
        self, exists: Exists, rows: Rows, found: np.ndarray
    ) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
        """Yield blocks of rows, each with what would make `exists` true for it, until it is `found`."""
        relationship = exists.relationship
        free_end = exists.free_end
        link = self.link(relationship)
        limits = functools.partial(unless, found)
        if free_end is None:
            for owners, arcs in link.between(rows.at[link.start], rows.at[link.end], limits):
                yield owners, {relationship.variable: arcs}
            return
        nodes = rows.at[link.other_end(free_end)]
        forward = free_end == link.end
        if not relationship.is_path:
            for incoming in link.sides(forward):
                for owners, others, arcs in link.follow(nodes, incoming, limits=limits):
                    yield owners, {free_end: others, relationship.variable: arcs}
            return
        paths = self.paths(relationship)
        for owners, others in paths.reached(nodes, forward, limits=limits):
            yield owners, {free_end: others}
        if link.is_symmetric:
            owners = (~found & self.meeting(exists.conditions, rows.placing(free_end, nodes))).nonzero()[0]
            owners = owners[paths.on_cycles(nodes[owners])]
            yield owners, {free_end: nodes[owners]}


def has_exists(expression: Expression) -> bool:
    return any(isinstance(part, (Exists, Subquery)) for part in walk(expression))


def _all_of(tests: list[Test]) -> Test | None:
    """A later test sees only the arcs that pass the earlier ones."""

    def passes(arcs: np.ndarray) -> np.ndarray:
        mask = tests[0](arcs)
        for test in tests[1:]:
            mask[mask] = test(arcs[mask])
        return mask

    return passes if tests else None


def stand_in(relationship: Relationship, grade: float) -> Relationship:
    """Return what is there instead when a relationship has failed with the grade REVERSED or OTHER."""
    start, end = relationship.start, relationship.end
    if grade == REVERSED:
        return Relationship("", False, end, start, relationship.types, True, None, -1)
    return Relationship("", False, start, end, (), False, None, -1)
