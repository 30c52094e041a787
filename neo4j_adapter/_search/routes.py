"""In which order a query binds its nodes. Any order gives the same matches."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

from .._cypher.stages import Shape, Step
from .._cypher.terms import Likeness, Terms
from .estimates import PASSING, Estimates

#: Guesses: how many seeds a search takes, and how many nodes a window has.
SEEDS, WINDOW = 30.0, 300.0
#: Ranking a node for seeds is cheap beside the other starts, which must bound the likeness for every match.
RANKING = 0.8
#: A query node with no more candidates than this is rare. The windows near the rarest few are searched whole.
RARE, MOST_RARE = 500, 2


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

    def rare_nodes(self) -> list[int]:
        """Those that a property or a pin picks out, and that are found without a large scan."""
        tested = {term.owner for term in self._shape.tests if term.kind == "node" and term.stored is not None}
        cheap = self._sought | {node for node in tested if self._sizes[node] * PASSING <= RARE}
        return sorted((node for node in cheap if self._passing[node] <= RARE), key=self._passing.__getitem__)[
            :MOST_RARE
        ]

    def order_in_window(self) -> list[int]:
        """The rare nodes, and then always one with the most edges to those before it."""
        order = self.rare_nodes()

        def merit(node: int) -> tuple[int, float]:
            return sum(other in order for other, _ in self._links[node]), -self._passing[node]

        while free := [node for node in self._links if node not in order]:
            order.append(max(free, key=merit))
        return order

    def best(self, seeded: bool, indexed: Collection[Likeness] = ()) -> list[Step]:
        """Return the cheapest of the greedy routes. With `indexed` likenesses, one without a scan if possible."""
        starts = [self._alone(node, first=True) for node in self._shape.nodes]
        for likeness in self._shape.likenesses if seeded else ():
            if likeness.kind == "node" and likeness.owner not in self._terms.pins:
                starts.append(self._seeded(likeness, likeness in indexed))
        scanless = [move for move in starts if move.step.how == "seek" or move.step.likeness in indexed]
        return min(map(self._completed, scanless if indexed and scanless else starts), key=lambda route: route[0])[1]

    def _alone(self, node: int, first: bool) -> _Move:
        size, passing = self._sizes[node], self._passing[node]
        if node in self._sought:
            return _Move(passing, passing, Step("seek", node))
        count, edge = min(((self._edge_counts[edge], edge) for _, edge in self._links[node]), default=(size, -1))
        if first and count < size and any(term.names for term in self._shape.tests_of("edge", edge)):
            return _Move(passing * count / size, count, Step("typed", node, edge))
        return _Move(passing, size, Step("scan", node))

    def _seeded(self, likeness: Likeness, is_indexed: bool) -> _Move:
        node, step = likeness.owner, Step("seeds", likeness.owner, likeness=likeness)
        if is_indexed:
            return _Move(SEEDS, SEEDS, step)
        passing = self._passing[node]
        is_number = (
            likeness.comparison.metric.name == "sqeuclidean" and len(likeness.wanted) == 1
        )  # Many may share one.
        rows = min(passing, max(SEEDS, PASSING * passing) if is_number else SEEDS)
        return _Move(rows, RANKING * (passing if node in self._sought else self._sizes[node]), step)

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
        moves += [move for move in seeks if move.rows <= (2 if linked else SEEDS)]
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
