"""One exact query for a relaxation of a query graph, as stages that each bind one node.

A stage that finds nothing binds null, and the row goes on. So every dead end is a row, and one LIMIT at the end
bounds the work of the whole query.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from .names import quoted
from .terms import Likeness, Term, Terms


class Shape(NamedTuple):
    """What a relaxation keeps of the query."""

    nodes: list[int]
    edges: list[int]
    tests: list[Term]
    likenesses: list[Likeness]

    def tests_of(self, kind: str, owner: int) -> list[Term]:
        return [term for term in self.tests if term.owner == owner and term.kind == kind]


class Step(NamedTuple):
    #: "seek" and "scan" find a node by itself, and "typed" by its edge.
    #: "link" follows the kept edges. "centre" finds a window's centre, and "window" a node around that.
    how: Literal["seek", "scan", "typed", "link", "centre", "window"]
    node: int
    #: For "typed".
    edge: int = -1


def node_conditions(terms: Terms, shape: Shape, node: int, variable: str) -> tuple[list[str], dict[str, Any]]:
    """The node's own conditions, in a form from which the planner can start."""
    scope, conditions, parameters = terms.scope, [], {}
    if node in terms.pins:
        conditions.append(f"elementId({variable}) = $pin{node}")
        parameters[f"pin{node}"] = terms.pins[node]
    elif scope.labels:
        conditions.append(f"{variable}:{'|'.join(map(quoted, scope.labels))}")
    for term in shape.tests_of("node", node):
        condition, own = term.condition(variable)
        conditions.append(condition if node not in terms.pins else _as_filter(condition))
        parameters |= own
    return list(dict.fromkeys(conditions)), parameters


def where(conditions: Sequence[str]) -> str:
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""


def edge_pattern(terms: Terms, shape: Shape, edge: int, tail: str, variable: str, head: str) -> str:
    """With the edge's type, if that is among its tests."""
    types = next((term.names for term in shape.tests_of("edge", edge) if term.names), terms.scope.types)
    arrow = "->" if terms.request.query.directed else "-"
    return f"({tail})-{terms.scope._replace(types=types).relationship(variable)}{arrow}({head})"


def _as_filter(condition: str) -> str:
    """The planner cannot turn this into a scan."""
    return f"coalesce({condition}, false)"


def _least_linked(nodes: Sequence[int]) -> str:
    """An expression for the image of these query nodes that has the fewest relationships."""
    first, *others = (f"n{node}" for node in nodes)
    fewer = "CASE WHEN COUNT { (other)--() } < COUNT { (fewest)--() } THEN other ELSE fewest END"
    return f"reduce(fewest = {first}, other IN [{', '.join(others)}] | {fewer})" if others else first


class Stages:
    """`start` binds the first node, and `rest` the others. `cost` bounds what likenesses add; null at a dead end."""

    def __init__(self, terms: Terms, shape: Shape, steps: Sequence[Step], avoids_hubs: bool = False) -> None:
        """With `avoids_hubs`, a node with several edges back is reached from the end with the fewest relationships."""
        self._avoids_hubs = avoids_hubs
        self._terms, self._shape = terms, shape
        self._query = terms.request.query
        self.parameters: dict[str, Any] = {}
        self._clauses: list[str] = []
        self._placed: list[int] = []
        #: The nodes that are not yet known to lie in the window; None before it has a centre.
        self._outside: list[int] | None = None
        self._last = ""
        self.start = self._start(steps[0])
        for step in steps[1:]:
            {"centre": self._centre, "window": self._window, "scan": self._scan}.get(step.how, self._match)(step.node)
        self.rest = "\n".join(self._clauses)
        self.cost = self._cost()

    def _start(self, step: Step) -> str:
        variable = f"n{step.node}"
        if step.how == "typed":
            tail, head = (variable if end == step.node else "" for end in self._query.ends[step.edge])
            pattern = edge_pattern(self._terms, self._shape, step.edge, tail, "", head)
            clauses = f"MATCH {pattern}{where(self._own(step.node, variable))} WITH DISTINCT {variable}"
        else:
            clauses = f"MATCH ({variable}){where(self._own(step.node, variable))} WITH * SKIP 0"
        self._place(step.node)
        self._match_edges(step.node)
        return clauses

    def _own(self, node: int, variable: str) -> list[str]:
        conditions, parameters = node_conditions(self._terms, self._shape, node, variable)
        self.parameters |= parameters
        return conditions

    def _unused(self, variable: str) -> list[str]:
        return [f"{self._last} IS NOT NULL", f"NOT {variable} IN [{', '.join(f'n{node}' for node in self._placed)}]"]

    def _place(self, node: int) -> None:
        self._placed.append(node)
        self._last = f"n{node}"
        if self._outside is not None:
            self._outside.append(node)

    def _edges_back(self, node: int) -> tuple[list[int], list[str], list[str]]:
        """The kept edges among `node` and the nodes before it: their patterns and conditions."""
        ends, known = self._query.ends, {node, *self._placed}
        edges = [edge for edge in self._shape.edges if node in ends[edge] and known.issuperset(ends[edge])]
        conditions = []
        for term in (term for edge in edges for term in self._shape.tests_of("edge", edge) if not term.names):
            condition, parameters = term.condition(f"r{term.owner}")
            conditions.append(_as_filter(condition))
            self.parameters |= parameters
        variables = {edge: (f"n{ends[edge][0]}", f"r{edge}", f"n{ends[edge][1]}") for edge in edges}
        return edges, [edge_pattern(self._terms, self._shape, edge, *variables[edge]) for edge in edges], conditions

    def _match(self, node: int) -> None:
        """Reach the node along its edges, or seek it."""
        variable = f"n{node}"
        edges, patterns, conditions = self._edges_back(node)
        ends = sorted({end for edge in edges for end in self._query.ends[edge]} - {node})
        if self._avoids_hubs and len(ends) > 1:
            neighbours = f"OPTIONAL MATCH (origin)-{self._terms.scope.relationship()}-(x) RETURN DISTINCT x"
            own = list(map(_as_filter, self._own(node, "x")))
            self._sift(variable, _least_linked(ends), neighbours, self._unused("x") + own)
            self._place(node)
            self._match_edges(node)
            return
        own = self._own(node, variable)
        if any(set(self._query.ends[edge]) != {node} for edge in edges):
            own = list(map(_as_filter, own))
        conditions += self._unused(variable) + own
        self._clauses.append(f"OPTIONAL MATCH {', '.join(patterns or [f'({variable})'])}{where(conditions)}")
        self._place(node)

    def _match_edges(self, node: int) -> None:
        """For a node that was bound without its edges."""
        edges, patterns, conditions = self._edges_back(node)
        if edges:
            self._clauses.append(
                f"OPTIONAL MATCH {', '.join(patterns)}{where([f'{self._last} IS NOT NULL', *conditions])}"
            )
            self._last = f"r{edges[0]}"

    def _scan(self, node: int) -> None:
        """All that a later scan reads becomes a row."""
        labels = [term.condition("x")[0] for term in self._shape.tests_of("node", node) if term.names]
        clause = f"OPTIONAL MATCH {self._terms.scope.node('x')}{where(['origin IS NOT NULL', *labels])} RETURN x"
        self._sift(f"n{node}", self._last, clause, self._unused("x") + self._own(node, "x"))
        self._place(node)
        self._match_edges(node)

    def _centre(self, _: int) -> None:
        """The centre is near all nodes so far, so it is sought around the one with the fewest relationships."""
        near = [self._near("x", self._placed)] if len(self._placed) > 1 else []
        self._sift("centre", _least_linked(self._placed), self._ball(), near)
        self._last = "centre"
        self._outside = []

    def _window(self, node: int) -> None:
        self._sift(f"n{node}", "centre", self._ball(), self._unused("x") + self._own(node, "x"))
        self._place(node)
        assert self._outside is not None
        self._outside.remove(node)
        self._match_edges(node)

    def _sift(self, variable: str, origin: str, subquery: str, conditions: list[str]) -> None:
        """Bind each `x` that the subquery reaches from `origin`, or null if it fails a condition."""
        kept = ", ".join(self._variables())
        self._clauses.append(
            f"""WITH {kept}, CASE WHEN {self._last} IS NOT NULL THEN {origin} END AS origin
            CALL (origin) {{ {subquery} }}
            WITH {kept}, CASE WHEN {" AND ".join(conditions) or "true"} THEN x END AS {variable}"""
        )

    def _variables(self) -> list[str]:
        ends, placed = self._query.ends, set(self._placed)
        variables = [f"n{node}" for node in self._placed]
        variables += [f"r{edge}" for edge in self._shape.edges if placed.issuperset(ends[edge])]
        variables += ["centre"] * (self._outside is not None)
        return variables

    def _ball(self) -> str:
        # With OPTIONAL MATCH in place of the null row, the server would try every path instead of every node.
        path = self._terms.scope.path("origin", "x", self._query.radius)
        return f"RETURN null AS x UNION ALL MATCH {path} RETURN DISTINCT x"

    def _near(self, centre: str, nodes: list[int]) -> str:
        if self._query.radius == 1:
            near = f"(far = {centre} OR EXISTS {{ ({centre})-{self._terms.scope.relationship()}-(far) }})"
        else:
            near = f"EXISTS {{ MATCH {self._terms.scope.path(centre, 'far', self._query.radius, 'shortestPath')} }}"
        return f"all(far IN [{', '.join(f'n{node}' for node in nodes)}] WHERE {near})"

    def _cost(self) -> str:
        parts = []
        for likeness in self._shape.likenesses:
            bound, parameters = likeness.bound(f"{'n' if likeness.kind == 'node' else 'r'}{likeness.owner}")
            parts.append(bound)
            self.parameters |= parameters
        total = " + ".join(parts) or "0.0"
        if self._outside:
            total = f"CASE WHEN {self._near('centre', self._outside)} THEN {total} END"
        return f"CASE WHEN {self._last} IS NOT NULL THEN {total} END"


def start_within(stages: Stages, shape: Shape, first: int, slack: str) -> str:
    """The clauses that bind the `first` node, without the candidates that cost more than `slack` by themselves."""
    own = [each.bound(f"n{first}")[0] for each in shape.likenesses if (each.kind, each.owner) == ("node", first)]
    return f"{stages.start} WITH * WHERE {' + '.join(own)} <= {slack}" if own else stages.start


def priced(terms: Terms, nodes: list[int], cost: str, slack: str) -> tuple[str, dict[str, Any]]:
    """Clauses that bind `nodes`, and `cost` with the extra edges added. A cost above `slack` may be null instead."""
    options, directed = terms.request.options, terms.request.query.directed
    clauses = f"WITH [{', '.join(f'n{node}' for node in nodes)}] AS nodes, {cost} AS cost"
    pairs = list(terms.unjoined_pairs(nodes))
    if not pairs:
        return clauses, {}
    # Without direction a pair is listed twice.
    most = len(pairs) if options.max_extra_edges is None else options.max_extra_edges * (1 if directed else 2)
    clauses += f"""
        WITH *, CASE WHEN cost <= {slack} THEN COUNT {{
            UNWIND $lists.unjoined AS pair WITH nodes[pair[0]] AS a, nodes[pair[1]] AS b
            WHERE EXISTS {{ (a)-{terms.scope.relationship()}{"->" if directed else "-"}(b) }} RETURN a }} END AS extra
        WITH nodes, CASE WHEN extra <= $most_extra THEN cost + $extra_weight * extra END AS cost"""
    weight = terms.pair_weight * bool(options.induced)
    return clauses, {"unjoined": pairs, "most_extra": min(most, len(pairs)), "extra_weight": weight}
