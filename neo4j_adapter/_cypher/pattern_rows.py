"""Whole queries for one case of a pattern: its cheapest rows, all its rows, or their number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from nx_subgraph_ot._language.tree import Exists, Expression, Question, Subquery, walk

from . import pattern_paths
from .names import Scope, by_id
from .pattern_conditions import value
from .pattern_costs import Prices, extra_edges, presence
from .pattern_plan import match_clauses
from .pattern_shape import PatternShape, PendingClause, Term, variables_of
from .pattern_symbols import SymbolTable

Statement = tuple[str, dict[str, Any]]


class Wanted(NamedTuple):
    """Which of the rows can matter."""

    #: Pairs of variables whose element ids must ascend, so that each copy comes once.
    order: Sequence[tuple[str, str]] = ()
    #: One row for each combination of these variables is enough.
    one_for: Sequence[str] | None = None
    #: No row may have any of these nodes.
    taken: Sequence[str] = ()
    #: Variables, and combinations of their nodes that no row may have.
    settled: tuple[Sequence[str], Sequence[list[str]]] = ((), ())


class AnchorRows(NamedTuple):
    """The nodes that some variables may take together."""

    variables: Sequence[str]
    #: The terms that the costs are of.
    covered: Sequence[Term]
    #: An element id for each variable, then the cost.
    rows: list[list[Any]]


def facts_of(question: Question) -> list[tuple[Expression, frozenset[str]]]:
    """The tests that the client needs to be told: it cannot make them, yet it chooses among parallel relationships."""
    mixed = [each for each in question.conditions if not each.variables.issubset(question.nodes)]
    parts = ((part, each.variables) for each in mixed for part in walk(each.expression))
    return [pair for pair in parts if isinstance(pair[0], (Exists, Subquery))]


class RowQueries:
    """A row is the element ids of the shape's nodes. Its notes are the `facts_of` the question, then its paths."""

    def __init__(self, scope: Scope, shape: PatternShape, prices: Prices, wanted: Wanted) -> None:
        self._shape = shape
        self._prices = prices
        self._wanted = wanted
        self._symbols = SymbolTable(scope, shape.pricing.question.nodes)
        self._nodes = self._symbols.variables(shape.nodes)

    def cheapest(
        self,
        width: int,
        most: float,
        held: dict[str, bool],
        room: int,
        anchors: AnchorRows | None = None,
    ) -> Statement:
        """Return a list of [cost above the case's floor, row, notes], then the nodes, then the relationships.

        Of the nodes that are not `held`, only the first `room` come.
        """
        symbols = self._symbols
        limit = f"LIMIT {symbols.parameter(width)}"
        if anchors is not None:
            rows = self._from_anchors(anchors, most, limit)
        elif self._wanted.one_for is not None:
            rows = self._one_for_each(self._wanted.one_for, limit) + " WITH *, 0.0 AS cost"
        else:
            rows = self._priced((), most, limit)
        entry = f"[cost, [n IN [{self._nodes}] | elementId(n)], {self._notes()}]"
        return (
            f"{rows} WITH [{self._nodes}] AS row, {entry} AS entry {_contents(symbols, held, room)}",
            symbols.parameters,
        )

    def every(self, most: float, by_node_set: bool = False, anchors: AnchorRows | None = None) -> Statement:
        """Return each row and its notes, as they are found."""
        symbols, nodes = self._symbols, self._shape.nodes
        if self._wanted.one_for is not None:
            rows = self._one_for_each(self._wanted.one_for, "")
        elif anchors is not None:
            rows = self._from_anchors(anchors, most, "")
        elif by_node_set:
            unpacked = ", ".join(f"row[{at}] AS {symbols.variable(node)}" for at, node in enumerate(nodes))
            rows = f"{self._all(most)} WITH {self._node_set()} AS ids, min([{self._nodes}]) AS row WITH {unpacked}"
        else:
            rows = self._all(most)
        return f"{rows} RETURN [n IN [{self._nodes}] | elementId(n)], {self._notes()}", symbols.parameters

    def count(self, by_node_set: bool = False) -> Statement:
        symbols = self._symbols
        if self._wanted.one_for is not None:
            rows = f"{self._clauses(())} WITH DISTINCT {symbols.variables(self._wanted.one_for)}"
        else:
            rows = self._all(0.0) + (f" WITH DISTINCT {self._node_set()} AS ids" if by_node_set else "")
        return f"{rows} RETURN count(*)", symbols.parameters

    def _node_set(self) -> str:
        return f"COLLECT {{ UNWIND [{self._nodes}] AS n RETURN elementId(n) AS id ORDER BY id }}"

    def _all(self, most: float) -> str:
        shape, symbols = self._shape, self._symbols
        if shape.has_look_up() or len(shape.nodes) == 1:
            return self._priced((), most, "")
        # Node by node, so that the server has to remember only one node's rows to tell them apart.
        first = min(shape.nodes, key=shape.breadth)
        others = symbols.variables(node for node in shape.nodes if node != first)
        start = f"MATCH ({symbols.variable(first)}) WHERE {' AND '.join(shape.own_tests(symbols, first)) or 'true'}"
        return f"{start} CALL ({symbols.variable(first)}) {{ {self._priced([first], most, '')} RETURN {others} }}"

    def _one_for_each(self, group: Sequence[str], limit: str) -> str:
        keys = self._symbols.variables(group)
        others = self._symbols.variables(node for node in self._shape.nodes if node not in group)
        groups = f"{self._clauses(())} WITH DISTINCT {keys} {limit}"
        return f"{groups} CALL ({keys}) {{ {self._clauses(group)} RETURN {others} LIMIT 1 }}" if others else groups

    def _from_anchors(self, anchors: AnchorRows, most: float, limit: str) -> str:
        symbols, placed = self._symbols, anchors.variables
        rest = self._priced(placed, most, limit, anchors.covered)
        others = [symbols.variable(node) for node in self._shape.nodes if node not in placed]
        ids = ", ".join(f"anchor[{at}] AS id{at}" for at in range(len(placed)))
        # If nothing else has a cost, the rows come in the anchors' order, and the server stops at the limit.
        cost = "base + rest AS cost" if self._has_costs(anchors.covered) else "base AS cost"
        return f"""UNWIND {symbols.parameter(anchors.rows)} AS anchor WITH {ids}, anchor[-1] AS base ORDER BY base
            {" ".join(by_id(symbols.variable(node), f"id{at}") for at, node in enumerate(placed))}
            CALL ({symbols.variables(placed)}) {{ {rest} RETURN {", ".join([*others, "cost AS rest"])} }}
            WITH {self._nodes}, {cost} {limit and f"ORDER BY cost {limit}"}"""

    def _has_costs(self, covered: Sequence[Term]) -> bool:
        shape = self._shape
        return bool(shape.pricing.extra_weight) or any(term not in covered for term in shape.terms)

    def _priced(self, placed: Sequence[str], most: float, limit: str, covered: Sequence[Term] = ()) -> str:
        """Clauses that leave each row once, with its `cost` but for what is `covered`; with a `limit`, in order."""
        symbols, shape = self._symbols, self._shape
        fresh = [symbols.variable(node) for node in shape.nodes if node not in placed]
        if not self._has_costs(covered):
            return f"{self._clauses(placed)} WITH DISTINCT {', '.join([*fresh, '0.0 AS cost'])} {limit}"
        terms = [term for term in shape.terms if term not in covered]
        steps, names = self._prices.steps(symbols, shape, terms)
        likeness = " + ".join(self._prices.total(symbols, terms, names)) or "0.0"
        clauses = self._clauses(placed, presence(symbols, terms), steps)
        if not all(variables_of(term).issubset(shape.nodes) for term in terms):
            once = f"WITH {', '.join([*fresh, f'min({likeness}) AS likeness'])}"
        else:
            once = f"WITH DISTINCT {', '.join([*fresh, f'{likeness} AS likeness'])}"
        cost = " + ".join(["likeness", *extra_edges(symbols, shape)])
        ranked = limit and f"WITH * ORDER BY cost {limit}"
        return f"{clauses} {once} WITH *, {cost} AS cost SKIP 0 WHERE cost <= {symbols.parameter(most)} {ranked}"

    def _clauses(
        self, placed: Sequence[str], tests: Sequence[PendingClause] = (), steps: Sequence[PendingClause] = ()
    ) -> str:
        return match_clauses(self._shape, self._symbols, placed, [*tests, *self._restrictions()], steps)

    def _restrictions(self) -> Iterator[PendingClause]:
        symbols, wanted = self._symbols, self._wanted
        ids = {node: f"elementId({symbols.variable(node)})" for node in self._shape.nodes}
        for first, second in wanted.order:
            yield PendingClause([first, second], f"{ids[first]} < {ids[second]}")
        if wanted.taken:
            taken = symbols.parameter(dict.fromkeys(wanted.taken, True))
            yield from (PendingClause([node], f"{taken}[{element}] IS NULL") for node, element in ids.items())
        group, combinations = wanted.settled
        if combinations:
            yield PendingClause(
                group, f"NOT [{', '.join(map(ids.__getitem__, group))}] IN {symbols.parameter(list(combinations))}"
            )

    def _notes(self) -> str:
        symbols, shape = self._symbols, self._shape
        facts = [
            value(symbols, test) if shape.case.unmatched.isdisjoint(variables) else "false"
            for test, variables in facts_of(shape.pricing.question)
        ]
        return f"[{', '.join([*facts, *(pattern_paths.witness(symbols, path) for path in shape.paths)])}]"


def contents_of(scope: Scope, rows: list[list[str]]) -> Statement:
    """Return the positions of those of these rows that still exist, their nodes, and the relationships within each."""
    symbols = SymbolTable(scope, ())
    listed, nodes = symbols.parameter(rows), [f"n{at}" for at in range(len(rows[0]))]
    found = " ".join(by_id(node, f"{listed}[entry][{at}]") for at, node in enumerate(nodes))
    query = f"""UNWIND range(0, size({listed}) - 1) AS entry {found} WITH [{", ".join(nodes)}] AS row, entry
        {_contents(symbols, {}, len(rows) * len(nodes))}"""
    return query, symbols.parameters


def _contents(symbols: SymbolTable, held: dict[str, bool], room: int) -> str:
    """Return each `entry`, and what lies in each `row`: a `Match` shows all relationships among its nodes.

    It has no subquery, each of which would add a third to the time of planning.
    """
    is_new = f"{symbols.parameter(held)}[elementId(n)] IS NULL"
    return f"""
        UNWIND row AS tail UNWIND row AS head OPTIONAL MATCH (tail)-[r{symbols.types(())}]->(head)
        RETURN collect(DISTINCT CASE WHEN tail = row[0] AND head = row[-1] THEN entry END),
            [n IN collect(DISTINCT tail) WHERE {is_new}][..{symbols.parameter(room)}], collect(DISTINCT r)"""
