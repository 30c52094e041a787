"""Good matches without a proof, for queries that the search does not finish at once.

Each try takes a window, a start in it, and improves that by swaps and annealing. A start for a query of 20 atoms may be
the assignment by element alone, a spanning tree's mapping, or the plan of Frank-Wolfe. What is found lowers the
ceiling of the exact search, which then has less to prove.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from ..assignment import cheapest_assignment, total
from ..clock import Clock
from ..exact.branch import BranchPass, Searcher
from ..problem import Problem
from ..ranking import Found, Goal, Ranking
from ..transport.frank_wolfe import rough_mapping
from .annealing import anneal, cheapest_moves
from .growing import grown_mappings
from .window_order import WindowOrder

#: In a large window, local search sees the start, its neighbours, and this many more nodes for each query node.
NEARBY = 8
#: A start whose local minimum is within this factor of the cost to beat is worth annealing, for this many sweeps.
PROMISING, SWEEPS = 1.25, 100
#: So many of a tree's mappings are fitted into a window, each into so many.
FITTED = 2
#: With up to so many pairs of a query node and a window's node, annealing is cheap. Then every start gets it, and the
#: window up to so many restarts.
SMALL_CELLS, RESTARTS = 20_000, 30
#: What setting up one start costs, in the units of the search.
START_WORK = 100_000
#: The work of a window's first search for a match in one piece.
DIVE_WORK = 500_000
#: A ranking is offered up to so many variants of a good match.
VARIANTS = 100


class Improver:
    """Offers a ranking the matches that local search reaches. Each `from_...` call tries the next start of its kind."""

    def __init__(self, searcher: Searcher, ranking: Ranking, clock: Clock) -> None:
        self._ranking, self._clock = ranking, clock
        self._problem = problem = searcher.problem
        self._banned = searcher.banned
        self.windows = WindowOrder(problem)
        self._assigned = 0
        self._least_assignment = math.inf
        self._grown = grown_mappings(problem, self._banned, clock)
        #: Where Frank-Wolfe is yet to run, with what local search reached there.
        self._for_transport: dict[int, float] = {}
        self._transported: set[int] = set()
        #: A heap of (urgency, turn, centre, the least cost so far, its images).
        self._for_restart: list[tuple[float, int, int, float, np.ndarray]] = []
        self._work = 0

    def rank_windows(self) -> None:
        """Go on with the windows in the order of a bound for their cost."""
        self.windows.rank(self._clock)
        if self.windows.floors is not None:
            self._assigned = 0

    @property
    def lower_bound(self) -> float:
        """No match costs less: the least feature-only transport cost of a window, as far as it is known."""
        return min(self._least_assignment, self._floor_at(self._assigned))

    @property
    def _promising(self) -> float:
        """A start that reaches this cost may yet enter the ranking."""
        return PROMISING * self._ranking.ceiling if self._ranking.full else math.inf

    def _floor_at(self, rank: int) -> float:
        centres, floors = self.windows.centres, self.windows.floors
        if rank == len(centres):
            return math.inf
        return 0.0 if floors is None else float(floors[centres[rank]])

    def _window(self, centre: int) -> np.ndarray:
        nodes = self.windows.nodes(centre)
        self._work += START_WORK + self._problem.source_size // 16 + 2 * self._problem.size * len(nodes)
        return nodes[~self._banned[nodes]]

    def _unary(self, nodes: np.ndarray) -> np.ndarray:
        return self._problem.unary.take(self._problem.node_class[nodes], axis=1)

    def through_windows(self, work: int) -> None:
        """Spend about `work` on the windows that can still win. Once all have had a start, the best get more."""
        until = self._work + work
        while self._work < until and self.lower_bound <= self._ranking.ceiling and not self._clock.expired():
            if self._has_fresh_window:
                self.from_assignment()
            elif self._for_restart:
                self._restart(*heapq.heappop(self._for_restart))
            else:
                return

    @property
    def _has_fresh_window(self) -> bool:
        return self._floor_at(self._assigned) <= min(self._ranking.ceiling, 2.0)

    def _restart(self, _: float, turn: int, centre: int, reached: float, images: np.ndarray) -> None:
        if self.windows.floors is not None and self.windows.floors[centre] > self._ranking.ceiling:
            return
        costs = self._unary(nodes := self._window(centre))
        cost, better = self._improve(centre, nodes, costs, nodes.searchsorted(images), turn)
        self._plan_restart(
            turn + 1, centre, *((cost, better) if cost <= reached or cost == math.inf else (reached, images))
        )

    def _plan_restart(self, turn: int, centre: int, cost: float, images: np.ndarray) -> None:
        """A window waits the longer, the dearer its match and the more turns it has had."""
        if turn <= RESTARTS and cost < math.inf:
            heapq.heappush(self._for_restart, (cost * (1 + turn / RESTARTS), turn, centre, cost, images))

    def from_assignment(self) -> None:
        """Start from the feature-only transport plan of the next window."""
        if not self._has_fresh_window:
            return
        centre = int(self.windows.centres[self._assigned])
        self._assigned += 1
        costs = self._unary(nodes := self._window(centre))
        if (start := cheapest_assignment(costs)) is not None:
            self._least_assignment = min(self._least_assignment, total(costs, start))
            if total(costs, start) <= self._ranking.ceiling:
                reached = self._improve(centre, nodes, costs, start)
                if costs.size <= SMALL_CELLS:
                    self._plan_restart(1, centre, *reached)

    def from_tree(self) -> None:
        """Start from the next spanning tree: settle its mappings where they lie, and fit the best into windows."""
        settled = [each for images in next(self._grown, ()) if (each := self._settle(images)) is not None]
        for cost, images in sorted(settled, key=lambda each: each[0])[:FITTED]:
            if cost > self._promising or (self._ranking and self._clock.expired()):
                return
            for centre in self._centres_of(images):
                costs = self._unary(nodes := self._window(centre))
                if (start := cheapest_assignment(costs - (nodes == images[:, None]))) is not None:
                    self._improve(centre, nodes, costs, start)

    def _settle(self, images: np.ndarray) -> tuple[float, np.ndarray] | None:
        """Descend among the images and their neighbours, with no thought of windows."""
        graph = self._problem.adjacency
        nodes = np.union1d(images, graph.neighbours[graph.slots_of(images)[0]])
        part = self._problem.within(nodes := nodes[~self._banned[nodes]])
        if (start := cheapest_assignment(part.unary - (nodes == images[:, None]))) is None:
            return None
        mapping = anneal(part, start, 0, self._clock)
        return float(part.score(mapping[None]).cost[0]), nodes[mapping]

    def from_transport(self) -> None:
        """Start from the Frank-Wolfe plan of the window in which other starts did best."""
        if self._for_transport:
            centre = min(self._for_transport, key=self._for_transport.__getitem__)
            del self._for_transport[centre]
            self._transported.add(centre)
            nodes = self._window(centre)
            if (start := rough_mapping(self._problem.within(nodes), self._clock, steps=200)) is not None:
                self._improve(centre, nodes, self._unary(nodes), start)

    def _centres_of(self, images: np.ndarray) -> list[int]:
        """Return the images with the most others within the radius, going through images only. One, if it has all."""
        if self._problem.radius is None:
            graph_of = self._problem.graph_of
            return [0 if graph_of is None else int(graph_of.searchsorted(np.bincount(graph_of[images]).argmax()))]
        graph = self._problem.adjacency.among(images)
        step = np.eye(len(images), dtype=np.float32)
        step[np.repeat(np.arange(len(images)), np.diff(graph.starts)), graph.neighbours] = 1
        reached = np.eye(len(images), dtype=np.float32)
        for _ in range(min(self._problem.radius, 8)):
            reached = np.sign(reached @ step)
        counts = reached.sum(axis=1)
        return images[np.argsort(-counts, kind="stable")[: 1 if counts.max() == len(images) else FITTED]].tolist()

    def _improve(
        self, centre: int, nodes: np.ndarray, costs: np.ndarray, start: np.ndarray, seed: int = 0
    ) -> tuple[float, np.ndarray]:
        """`nodes` are the centre's window, sorted; `costs` their unary costs; `start` positions among them.

        Return the cost and the images that it reaches.
        """
        graph, images = self._problem.adjacency, nodes[start]
        if self._problem.connected and costs.size <= SMALL_CELLS:
            return self._dive(nodes, DIVE_WORK * (1 + seed) ** 2), images
        if len(nodes) > 2 * NEARBY * len(start):
            cheap = nodes[np.argpartition(costs, NEARBY, axis=1)[:, :NEARBY]].ravel()
            nodes = np.intersect1d(nodes, np.concatenate([images, cheap, graph.neighbours[graph.slots_of(images)[0]]]))
        window, mapping = self._problem.within(nodes), np.searchsorted(nodes, images)
        for sweeps in (SWEEPS,) if costs.size <= SMALL_CELLS else (0, SWEEPS):
            mapping = anneal(window, mapping, sweeps, self._clock, seed)
            self._work += (sweeps + 10) * window.unary.size
            cost = self._offer(window, nodes, mapping[None])
            if cost > self._promising:
                break
        if cost <= self._ranking.ceiling and self._wants_variants:
            self._offer(window, nodes, cheapest_moves(window, mapping, min(self._ranking.goal.k or 0, VARIANTS)))
        if centre not in self._transported:
            self._for_transport[centre] = min(cost, self._for_transport.get(centre, math.inf))
        return cost, nodes[mapping]

    def _dive(self, nodes: np.ndarray, work: int) -> float:
        """Annealing seldom ends in one piece, so a window gets a short search instead.

        Return the cost that it has reached, or inf if the window has no more to give.
        """
        window, ceiling = self._problem.within(nodes), self._ranking.ceiling
        best = Ranking(Goal(1, ceiling, "nodes"))
        dive = BranchPass(Searcher(window, best.goal), ceiling, only_better=True)
        finished = dive.run(best, self._clock, work, lower_bound=0.0)
        self._work += dive.work
        if best:
            self._offer(window, nodes, best.ranked().images)
        return math.inf if finished else min(best.best, 1.0)

    @property
    def _wants_variants(self) -> bool:
        """Whether a match that differs from a good one in a single node can be another result."""
        goal = self._ranking.goal
        return goal.k not in (None, 1) and not goal.policy.key_is_graph

    def _offer(self, window: Problem, nodes: np.ndarray, mappings: np.ndarray) -> float:
        """Offer those that are allowed, and return the least cost of any."""
        scores = window.score(mappings)
        for row in np.flatnonzero(window.within_limits(scores)).tolist():
            if (cost := float(scores.cost[row])) <= self._ranking.ceiling:
                self._ranking.offer(Found(cost, tuple(nodes[mappings[row]].tolist())))
        return float(scores.cost.min(initial=math.inf))
