"""One question on one source: what holds, and what it costs, at the nodes and edges that a search meets."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._cost.pattern_pricing import REVERSED, Pricing
from .._graph.source import Source
from .._language.tree import Constant, Exists, Expression, Operation, Relationship, TypeOf, walk
from .likeness import Likeness
from .links import Link, unless
from .memo import Memo
from .paths import Paths
from .rows import Rows, fact_name
from .values import Evaluator


class JoinContext:
    def __init__(self, pricing: Pricing, source: Source, tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called between blocks, and may raise to end the search."""
        self.pricing = pricing
        self.question = question = pricing.question
        self.source = source
        self.tick = tick
        parts = (part for each in question.conditions for part in walk(each.expression))
        inner = [part.relationship for part in parts if isinstance(part, Exists)]
        edge_variables = {"", *(each.variable for each in (*question.relationships, *inner))}
        self.evaluator = Evaluator(source, edge_variables.__contains__, self._exists)
        self.likenesses: dict[str, list[Likeness]] = {}
        for term in pricing.terms:
            self.likenesses.setdefault(term.variable, []).append(Likeness(term, source))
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

    def untimed(self) -> JoinContext:
        """Return a context that no clock stops, and that knows the costs of this one."""
        context = JoinContext(self.pricing, self.source)
        context.likenesses = self.likenesses
        context.term_costs = self.term_costs
        return context

    def meeting(self, conditions: Iterable[Expression], rows: Rows) -> np.ndarray:
        """Return which rows meet all the conditions. A later one is tried only where the earlier ones hold."""
        mask = np.ones(len(rows), bool)
        for condition in conditions:
            if len(rows):
                holds = self.evaluator.holds(condition, rows)
                mask[mask] = holds
                rows = rows.where(holds)
        return mask

    def _test(self, variable: str, types: tuple[str, ...] = ()) -> Memo | None:
        """What a node or an arc must meet by itself; None if nothing."""
        conditions = sorted(self.question.conditions_on(variable), key=has_exists)
        if types:
            conditions.insert(0, Operation("IN", (TypeOf(variable), Constant(types))))
        if not conditions:
            return None
        size = self.source.size if variable in self.question.nodes else len(self.source.arcs)
        return Memo(
            size, bool, lambda positions: self.meeting(conditions, Rows.of({variable: positions}, len(positions)))
        )

    def fits(self, node: str, positions: np.ndarray) -> np.ndarray:
        test = self._tests(node)
        return np.ones(len(positions), bool) if test is None else test(positions)

    def _term_costs(self, likeness: Likeness) -> Memo:
        size = self.source.size if likeness.term.kind == "node" else self.source.arcs.edge_count
        return Memo(size, np.float64, likeness.costs)

    def cost(self, variable: str, positions: np.ndarray) -> np.ndarray:
        """Return what a node's or a relationship's ``~`` terms cost, from 0 to 1; infinite where one forbids."""
        costs = np.zeros(len(positions))
        for likeness in self.likenesses.get(variable, ()):
            places = positions if likeness.term.kind == "node" else self.source.arcs.edge_of(positions)
            costs += likeness.term.share * self.term_costs(likeness)(places)
        return np.where(costs < np.inf, np.minimum(costs, 1), costs)

    def _link(self, relationship: Relationship) -> Link:
        variable = relationship.variable
        test = self._tests(variable if self.question.conditions_on(variable) else "", relationship.types)
        if variable not in self.likenesses:
            return Link(relationship, self.source.arcs, test, self.tick)

        def usable(arcs: np.ndarray) -> np.ndarray:
            mask = np.ones(len(arcs), bool) if test is None else test(arcs)
            mask[mask] = self.cost(variable, arcs[mask]) < np.inf
            return mask

        return Link(relationship, self.source.arcs, usable, self.tick)

    def joins(self, relationship: Relationship, rows: Rows) -> np.ndarray:
        finder = self.paths(relationship) if relationship.is_path else self.link(relationship)
        return finder.joins(rows.at[relationship.start], rows.at[relationship.end]) if len(rows) else np.zeros(0, bool)

    def _exists(self, exists: Exists, rows: Rows) -> np.ndarray:
        if fact_name(id(exists)) in rows.at:
            return rows.at[fact_name(id(exists))]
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
    return any(isinstance(part, Exists) for part in walk(expression))


def stand_in(relationship: Relationship, grade: float) -> Relationship:
    """Return what is there instead when a relationship has failed with the grade REVERSED or OTHER."""
    start, end = relationship.start, relationship.end
    if grade == REVERSED:
        return Relationship("", False, end, start, relationship.types, True, None, -1)
    return Relationship("", False, start, end, (), False, None, -1)
