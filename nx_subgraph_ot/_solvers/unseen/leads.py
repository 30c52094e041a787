"""Finds the lead: the cheapest match, with phantoms or without a known window, that would change a result.

A lead that lies in a `Box` costs at least the box's floor. The search then splits the problem into the inside of the
box and the ways to be outside it, and goes on with the cheapest part.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..clock import Clock
from ..exact.searcher import Searcher
from ..pieces import pieces_of
from ..problem import TOLERANCE, UNMATCHED, Problem
from ..proof import Proof
from ..ranking import Found, Goal, Ranked, Ranking
from ..windows import ball
from .bounds import UNSEEN, Box, Link, Unseen
from .phantoms import Phantoms


class Lead:
    def __init__(self, cost: float, row: tuple[int, ...] | None, searcher: Searcher, phantoms: Phantoms) -> None:
        #: No match that would change the result costs less.
        self.cost = cost
        self._searcher, self._phantoms = searcher, phantoms
        count = phantoms.count
        #: A held node, `UNSEEN` or `UNMATCHED` for each query node. None if the search ran out of work before a lead.
        self.images = None if row is None else [UNSEEN if image >= count else image for image in row]
        #: For each query node: its least cost anywhere.
        self.least = phantoms.least
        problem, tree = searcher.problem, searcher.tree
        through = problem.unary + (searcher.floor - searcher.floors)[:, None] if tree is None else tree.through
        #: Query node by held node: no match that pairs the two costs less. The last column is for unseen nodes.
        self.through = np.column_stack([through[:, :count], through[:, count:].diagonal()])

    @property
    def held(self) -> dict[int, int]:
        """The images that are held, by query node."""
        return {node: image for node, image in enumerate(self.images or ()) if image >= 0}

    @property
    def unseen(self) -> list[int]:
        """The query nodes whose images are unseen."""
        return [node for node, image in enumerate(self.images or ()) if image == UNSEEN]

    def frontier(self) -> list[Link]:
        """The links from a held image to an unseen one."""
        images = self.images or [UNMATCHED] * len(self.least)
        return [(near, far) for near, far in self._phantoms.links if images[near] >= 0 and images[far] == UNSEEN]

    def counts_on(self, link: Link) -> bool:
        """Whether it takes the two images, of which the far one is unseen, to be neighbours."""
        assert self.images is not None
        return _are_neighbours(self._phantoms, link, self.images[link[0]])

    def loose(self) -> list[int]:
        """The query nodes with unseen images that no edges need to join to a held one."""
        if self.images is None:
            return []
        among = [link for link in self._phantoms.links if self.images[link[0]] == self.images[link[1]] == UNSEEN]
        attached = {link[1] for link in self.frontier() if self.counts_on(link)}
        pieces = pieces_of(self.unseen, filter(self.counts_on, among))
        return [node for piece in pieces if attached.isdisjoint(piece) for node in piece]

    def promise(self, link: Link) -> np.ndarray:
        """For each held node: about the least cost of a match in which the link leads from it to an unseen node."""
        phantoms, searcher, (near, far) = self._phantoms, self._searcher, link
        count, adjacent = phantoms.count, phantoms.adjacent[link][:-1]
        on_near, on_far = self.through[near, :count], self.through[far, count]
        unary, floors = searcher.problem.unary, searcher.floors
        near_side, far_side = unary[near, :count] - floors[near], unary[far, count + far] - floors[far]
        if searcher.tree is not None and max(on_near.min(initial=math.inf), on_far) < math.inf:
            near_side = near_side + self._branches(near, but=far)[:count]
            far_side += self._branches(far, but=near)[count + far]
        promise = np.maximum(np.maximum(on_near, on_far), searcher.floor + near_side + adjacent + far_side)
        return np.where(adjacent < phantoms.apart[link], promise, math.inf)

    def _branches(self, node: int, but: int) -> np.ndarray:
        """By the image of `node`: the cost of the spanning tree's branches from it, if `but` is its neighbour there."""
        assert self._searcher.tree is not None
        _, gains, (_, parents, _) = self._searcher.tree
        rows = [child for child in np.flatnonzero(parents == node).tolist() if child != but]
        rows += [len(parents) + node] if parents[node] not in (-1, but) else []
        return gains[rows if parents[node] == but or parents[but] == node else []].sum(axis=0)


def find_lead(
    held: Problem, unseen: Unseen, goal: Goal, known: Ranked, ceiling: float, clock: Clock, work: int
) -> Lead | None:
    """Return None if no match changes the ranking `known`, to which one must cost `ceiling` or less to be added."""
    ceiling = min(ceiling, 1 + TOLERANCE)  # No match costs more, and what is ruled out does.
    phantoms = Phantoms(held, unseen, max([ceiling, *known.objectives[-1:]]))
    if phantoms.least.sum() == math.inf:
        return None
    search = _LeadSearch(held, phantoms, unseen.boxes, goal, clock, work)
    taken = np.zeros(held.source_size + held.size + 1, bool)  # The last place is where `UNMATCHED` points.
    if not goal.policy.matches_exclude_each_other:
        return search.cheapest(known, ceiling, taken[:-1])
    # Each result must be the best that avoids the earlier ones. If one is, so are those that tie with it.
    cleared = -math.inf
    for found in known:
        if found.objective - TOLERANCE > cleared:
            cleared = found.objective
            if lead := search.cheapest(Ranked.of([]), found.objective - TOLERANCE, taken[:-1]):
                return lead
        taken[list(found.mapping)] = True
    return None if len(known) == goal.k else search.cheapest(Ranked.of([]), ceiling, taken[:-1])


class _Part(NamedTuple):
    floor: float
    arrival: int
    #: Query node by source node, with a last column for staying unmatched.
    allowed: np.ndarray
    #: Once it has been searched.
    lead: Lead | None = None


class _LeadSearch:
    def __init__(
        self, held: Problem, phantoms: Phantoms, boxes: list[Box], goal: Goal, clock: Clock, work: int
    ) -> None:
        self._held, self._phantoms, self._boxes = held, phantoms, boxes
        self._goal, self._clock, self._work = goal, clock, work

    def cheapest(self, known: Ranked, ceiling: float, banned: np.ndarray) -> Lead | None:
        problem, arrivals = self._phantoms.problem, itertools.count(1)
        known_costs = {self._goal.key(found.mapping): found.objective for found in known}
        parts = [_Part(0.0, 0, np.ones((problem.size, problem.source_size + 1), bool))]
        while parts and parts[0].floor <= ceiling:
            part = heapq.heappop(parts)
            if part.lead is None:
                ranking = _Leads(self._held, self._phantoms, self._goal, known_costs, ceiling)
                if lead := self._search(part, ranking, banned):
                    heapq.heappush(parts, part._replace(floor=lead.cost, arrival=-part.arrival, lead=lead))
            elif box := self._box_around(part.lead):
                for floor, allowed in self._split(part, box):
                    heapq.heappush(parts, _Part(floor, next(arrivals), allowed))
            else:
                return part.lead
        return None

    def _search(self, part: _Part, ranking: _Leads, banned: np.ndarray) -> Lead | None:
        problem = self._phantoms.problem
        assert problem.forbidden is not None
        optional = None if problem.optional is None else problem.optional & part.allowed[:, UNMATCHED]
        problem = replace(problem, forbidden=problem.forbidden | ~part.allowed[:, :-1] | banned, optional=optional)
        searcher = Searcher(problem, self._goal)
        if searcher.floor > ranking.ceiling:
            return None
        verdict = _Passes(searcher, ranking, self._clock, max(searcher.floor, part.floor)).run(self._work)
        if verdict.proven and not verdict.found:
            return None
        row = verdict.found[0].mapping if verdict.found else None
        return Lead(max(verdict.lower_bound, part.floor), row, searcher, self._phantoms)

    def _box_around(self, lead: Lead) -> Box | None:
        def holds(box: Box) -> bool:
            return lead.images is not None and all(lead.images[node] in each for node, each in box.images.items())

        higher = (box for box in self._boxes if box.floor > lead.cost + TOLERANCE / 2 and holds(box))
        return max(higher, key=lambda box: box.floor, default=None)

    def _split(self, part: _Part, box: Box) -> Iterator[tuple[float, np.ndarray]]:
        inside = part.allowed.copy()
        for node, images in box.images.items():
            listed = np.zeros(inside.shape[1], bool)
            listed[np.where(images == UNSEEN, self._phantoms.count + node, images)] = True
            outside = inside.copy()
            outside[node] &= ~listed
            yield part.floor, outside
            inside[node] &= listed
        yield box.floor, inside


class _Passes(Proof):
    """Only the passes: the heuristics would be drawn to the phantoms."""

    def _search(self, work: float) -> None:
        self._add_tree_bound()
        self._deepen(int(work) // 4)
        self.searcher.jumps_early = True
        self._restart_passes()
        self._deepen(int(work))
        self._dive(int(work) // 4, along_edges=False)

    def _salvage(self) -> None:
        pass


class _Leads(Ranking):
    """Keeps the cheapest of the matches that would change the result."""

    def __init__(
        self, held: Problem, phantoms: Phantoms, goal: Goal, known_costs: dict[object, float], ceiling: float
    ) -> None:
        super().__init__(Goal(1, ceiling - TOLERANCE, "mappings"))
        self._held, self._phantoms, self._asked, self._known_costs = held, phantoms, goal, known_costs

    def offer(self, found: Found) -> None:
        cost, row, _ = found
        if self._known_costs and self._known_costs.get(self._asked.key(row), math.inf) <= cost + TOLERANCE:
            return
        if max(row) < self._phantoms.count:
            # A held match can be left out of a ranking only because an optional node should be added or dropped.
            if self._held.optional is not None and fits_a_window(self._held, row):
                return
        elif self._held.connected:
            cost += self._cost_of_joining(row)
        if cost <= self.ceiling:
            super().offer(Found(cost, row))

    def _cost_of_joining(self, row: tuple[int, ...]) -> float:
        """A phantom is everyone's neighbour, even where its link was priced as broken. Return what that hides."""
        phantoms, count = self._phantoms, self._phantoms.count
        joined, surcharges = [], []
        for link in (link for link in phantoms.links if UNMATCHED < row[link[0]] < row[link[1]]):
            near, far = (row[end] for end in link)
            if far < count:
                graph = self._held.adjacency
                joined += [link] if far in graph.neighbours[graph.starts[near] : graph.starts[near + 1]] else []
            elif _are_neighbours(phantoms, link, near):
                joined.append(link)
            else:
                surcharges.append((phantoms.adjacent[link][min(near, count)] - phantoms.apart[link], link))
        matched = [node for node, image in enumerate(row) if image != UNMATCHED]
        if len(pieces_of(matched, joined)) == 1:
            return 0.0
        for surcharge, link in sorted(surcharges):
            joined.append(link)
            if len(pieces_of(matched, joined)) == 1:
                return surcharge
        return math.inf


def _are_neighbours(phantoms: Phantoms, link: Link, near: int) -> bool:
    return phantoms.adjacent[link][near if 0 <= near < phantoms.count else -1] < phantoms.apart[link]


def fits_a_window(problem: Problem, row: tuple[int, ...] | list[int]) -> bool:
    """Whether one of the problem's nodes is within its radius of all the images."""
    images = [image for image in row if image >= 0]
    if problem.radius is None or not images:
        return True
    balls = np.concatenate([ball(problem.adjacency, image, problem.radius) for image in images])
    return bool(np.bincount(balls).max() == len(images))
