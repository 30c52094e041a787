"""In which order a query binds its nodes. Any order gives the same matches."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

from .._cypher.stages import Shape, Step
from .._cypher.terms import Terms
from .estimates import Estimates

#: Guesses: up to how many hits a seek is worth a Cartesian product, and how many nodes a window has.
FEW_HITS, WINDOW = 30.0, 300.0


class _Move(NamedTuple):
    #: For each row before it: the rows after it, and the nodes that it looks at.
    rows: float
    work: float
    step: Step


class Routes:
    def __init__(self, terms: Terms, estimates: Estimates, shape: Shape) -> None:
        self._terms, self._shape = terms, shape
        self._query = query = terms.request.query
        self._sizes = {node: estimates.size("node", shape.tests_of("node", node)) for node in shape.nodes}
        self._passing = {node: estimates.passing(shape, node) for node in shape.nodes}
        self._sought = {node for node in shape.nodes if estimates.is_sought(shape, node)}
        self._edge_counts = {edge: estimates.size("edge", shape.tests_of("edge", edge)) for edge in shape.edges}
        #: For each node: its edges to other nodes, as (other end, edge).
        self._links: dict[int, list[tuple[int, int]]] = {node: [] for node in shape.nodes}
        for edge in shape.edges:
            u, v = query.ends[edge]
            if u != v:
                self._links[u].append((v, edge))
                self._links[v].append((u, edge))
        #: Whether the edges leave it open that a match lies in a window.
        self.needs_centre = query.radius < math.inf and not any(map(self._reaches_all, shape.nodes))

    def _reaches_all(self, centre: int) -> bool:
        ball = {centre}
        for _ in range(int(min(self._query.radius, len(self._links)))):
            ball |= {other for node in ball for other, _ in self._links[node]}
        return len(ball) == len(self._links)

    def best(self) -> list[Step]:
        """Return the cheapest of the greedy routes."""
        starts = [self._alone(node, first=True) for node in self._shape.nodes]
        return min(map(self._completed, starts), key=lambda route: route[0])[1]

    def _alone(self, node: int, first: bool) -> _Move:
        size, passing = self._sizes[node], self._passing[node]
        if node in self._sought:
            return _Move(passing, passing, Step("seek", node))
        count, edge = min(((self._edge_counts[edge], edge) for _, edge in self._links[node]), default=(size, -1))
        if first and count < size and any(term.names for term in self._shape.tests_of("edge", edge)):
            return _Move(passing * count / size, count, Step("typed", node, edge))
        return _Move(passing, size, Step("scan", node))

    def _linked(self, node: int, placed: Collection[int]) -> _Move | None:
        degrees = [self._edge_counts[edge] / self._sizes[other] for other, edge in self._links[node] if other in placed]
        if not degrees:
            return None
        rows = self._passing[node] * math.prod(min(degree / self._sizes[node], 1.0) for degree in degrees)
        return _Move(rows, min(degrees), Step("link", node))

    def _moves(self, placed: list[int], has_centre: bool) -> list[_Move]:
        free = [node for node in self._links if node not in placed]
        moves = [move for node in free if (move := self._linked(node, placed))]
        linked = {move.step.node for move in moves}
        seeks = [self._alone(node, first=False) for node in free if node in self._sought and node not in linked]
        moves += [move for move in seeks if move.rows <= (2 if linked else FEW_HITS)]
        if moves or not self.needs_centre:
            return moves or [self._alone(node, first=False) for node in free]
        if not has_centre:
            return [_Move(2.0, WINDOW, Step("centre", -1))]
        largest = max(self._sizes.values())
        return [_Move(WINDOW * self._passing[node] / largest, WINDOW, Step("window", node)) for node in free]

    def _completed(self, start: _Move) -> tuple[float, list[Step]]:
        """Take the move that leaves the fewest rows, again and again. Return the work in all, and the steps."""
        rows, work, steps = start.rows, start.work, [start.step]
        placed = [start.step.node]
        while moves := self._moves(placed, has_centre=len(steps) > len(placed)):
            move = min(moves, key=lambda move: (move.rows, move.work))
            work += rows * (1 + move.work)
            rows *= move.rows
            steps.append(move.step)
            if move.step.how != "centre":
                placed.append(move.step.node)
        return work + rows, steps
