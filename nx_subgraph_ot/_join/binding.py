"""Chooses the edges for the relationships among nodes that are placed: the fewest failures, then the least cost.

Most relationships choose alone. In ``(a)-[r]->(b), (a)-[s]->(b)`` the two may not share an edge, and with
``WHERE r.year < s.year`` one choice limits the other. Such relationships form a `Group`, and choose together.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._cost.pattern_pricing import ABSENT
from .._graph.arrays import first_of_runs
from .._language.tree import Condition, Question, Relationship
from .context import JoinContext, stand_in
from .links import unless
from .rows import Rows

FAILED = -1


class Group(NamedTuple):
    """Plain relationships whose edges cannot be chosen one by one."""

    relationships: tuple[Relationship, ...]
    #: Those that tie a relationship to another variable.
    conditions: tuple[Condition, ...]
    #: All the nodes that the choice depends on.
    nodes: frozenset[str]


def groups_among(question: Question, nodes: Collection[str], without: Collection[str] = ()) -> list[Group]:
    """Group the relationships among these nodes. Conditions on other variables lapse."""
    plain = [
        each
        for each in question.relationships
        if not each.is_path and each.start in nodes and each.end in nodes and each.variable not in without
    ]
    variables = {each.variable for each in plain}
    known = variables.union(nodes)
    conditions = [each for each in question.ties if each.variables <= known]
    ties = [each.variables & variables for each in conditions]
    ties += [frozenset([a.variable, b.variable]) for a, b in itertools.combinations(plain, 2) if _compete(a, b)]
    members = {variable: frozenset([variable]) for variable in variables}
    for tie in ties:
        merged = frozenset().union(*map(members.__getitem__, tie))
        members |= dict.fromkeys(merged, merged)
    groups = []
    for names in dict.fromkeys(members[each.variable] for each in plain):
        relationships = tuple(each for each in plain if each.variable in names)
        own = tuple(each for each in conditions if each.variables & names)
        touched = frozenset().union(
            *((each.start, each.end) for each in relationships), *(each.variables for each in own)
        )
        groups.append(Group(relationships, own, touched - names))
    return groups


def _compete(first: Relationship, second: Relationship) -> bool:
    """Whether one edge could serve both, though Cypher forbids it."""
    if first.clause != second.clause or {first.start, first.end} != {second.start, second.end}:
        return False
    return may_share_an_edge(first, second)


def may_share_an_edge(first: Relationship, second: Relationship) -> bool:
    return not first.types or not second.types or not set(first.types).isdisjoint(second.types)


class Binding(NamedTuple):
    """For each row. Where there is no binding, both `failures` and `cost` are infinite."""

    failures: np.ndarray
    #: Weighted, as it counts in a match's cost.
    cost: np.ndarray
    #: By relationship: the arc or FAILED, and the cost from 0 to 1.
    arcs: dict[str, np.ndarray]
    costs: dict[str, np.ndarray]


class Binder:
    def __init__(self, context: JoinContext, group: Group, rows: Rows, max_failures: int) -> None:
        self._context = context
        self._group = group
        self._rows = rows
        self._max_failures = max_failures
        self._variables = [each.variable for each in group.relationships]
        known = group.nodes.union(self._variables)
        self._joint = [x for x in context.joint if x.term.variables <= known and x.term.variables - group.nodes]
        self._grades = {each.variable: self._grade(each) for each in group.relationships if max_failures}
        count = len(rows)
        self._best = Binding(
            np.full(count, np.inf),
            np.full(count, np.inf),
            {variable: np.full(count, FAILED) for variable in self._variables},
            {},
        )

    def best(self) -> Binding:
        count = len(self._rows)
        for owners, bound, failures in self._bindings(
            0, np.arange(count), Rows.of(self._rows.at, count), np.zeros(count)
        ):
            self._keep_the_better(owners, bound, failures)
        for variable, arcs in self._best.arcs.items():
            costs = self._grades.get(variable, np.ones(count)).copy()
            costs[arcs != FAILED] = self._context.cost(variable, arcs[arcs != FAILED])
            self._best.costs[variable] = costs
        return self._best

    def _grade(self, relationship: Relationship) -> np.ndarray:
        grades = np.full(len(self._rows), ABSENT)
        for grade in reversed(self._context.pricing.grades(relationship)[:-1]):
            grades[self._context.joins(stand_in(relationship, grade), self._rows)] = grade
        return grades

    def _bindings(
        self, depth: int, owners: np.ndarray, rows: Rows, failures: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Rows, np.ndarray]]:
        """Extend `rows`, which bind the first `depth` relationships for the caller's rows `owners`, in every way."""
        if depth == len(self._variables):
            yield owners, rows, failures
            return
        context = self._context
        relationship = self._group.relationships[depth]
        variable = relationship.variable
        weight = context.pricing.weights[variable]

        def is_beaten() -> np.ndarray:
            least_failures, least_cost = self._best.failures[owners], self._best.cost[owners]
            # A tie between two ways to fail is settled by `_keep_the_better`, so that it never depends on the blocks.
            no_cheaper = np.where(failures > 0, rows.cost > least_cost, rows.cost >= least_cost)
            return (failures > least_failures) | ((failures == least_failures) & no_cheaper)

        starts, ends = rows.at[relationship.start], rows.at[relationship.end]
        for places, arcs in context.link(relationship).between(starts, ends, lambda: unless(is_beaten())):
            bound = rows.take(places).placing(variable, arcs).costing(weight * context.cost(variable, arcs))
            for joint in (each for each in self._joint if variable in each.term.variables <= bound.at.keys()):
                bound = bound.costing(context.weighted_joint_cost(joint, bound))
            allowed = self._allowed(depth, bound) & (bound.cost < np.inf)
            if allowed.any():
                places = places[allowed]
                yield from self._bindings(depth + 1, owners[places], bound.where(allowed), failures[places])
        if self._max_failures and context.pricing.grades(relationship):
            places = (failures < np.minimum(self._max_failures, self._best.failures[owners])).nonzero()[0]
            if len(places):
                failed = rows.take(places).placing(variable, np.full(len(places), FAILED))
                failed = failed.costing(weight * self._grades[variable][owners[places]])
                yield from self._bindings(depth + 1, owners[places], failed, failures[places] + 1)

    def _allowed(self, depth: int, rows: Rows) -> np.ndarray:
        """Test what the relationship at `depth` must meet together with the earlier ones."""
        relationships = self._group.relationships
        edge_of = self._context.source.arcs.edge_of
        latest = relationships[depth]
        allowed = np.ones(len(rows), bool)
        for earlier in relationships[:depth]:
            if _compete(earlier, latest):
                theirs = rows.at[earlier.variable]
                allowed &= (theirs == FAILED) | (edge_of(np.maximum(theirs, 0)) != edge_of(rows.at[latest.variable]))
        for condition in self._group.conditions:
            if latest.variable in condition.variables and condition.variables <= rows.at.keys():
                applies = allowed.copy()
                for variable in condition.variables.intersection(self._variables):
                    applies &= rows.at[variable] != FAILED
                allowed[applies] = self._context.meeting([condition.expression], rows.where(applies))
        return allowed

    def _keep_the_better(self, owners: np.ndarray, rows: Rows, failures: np.ndarray) -> None:
        best = self._best
        places = np.arange(len(owners))
        if not ((np.diff(owners) > 0).all() and (best.failures[owners] == np.inf).all()):
            kept = _ranks(
                best.failures[owners], best.cost[owners], [best.arcs[each][owners] for each in self._variables]
            )
            offered = _ranks(failures, rows.cost, [rows.at[each] for each in self._variables])
            both = np.concatenate([owners, owners])
            order = np.lexsort([*map(np.concatenate, zip(kept, offered, strict=True)), both])
            winners = order[first_of_runs(both[order])]
            places = winners[winners >= len(owners)] - len(owners)
        best.failures[owners[places]] = failures[places]
        best.cost[owners[places]] = rows.cost[places]
        for variable, arcs in best.arcs.items():
            arcs[owners[places]] = rows.at[variable][places]


def _ranks(failures: np.ndarray, cost: np.ndarray, arcs: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Keys for `np.lexsort`. Of two equal bindings, the one whose later relationship fails is the better."""
    return [*(each == FAILED for each in reversed(arcs)), cost, failures]
