"""Adds a phantom for each query node to the problem on the held nodes, so that the usual search can run on it.

With 3 held nodes and 2 query nodes, the source nodes 3 and 4 are the phantoms. Each is a neighbour of every other node,
by a kind of bundle that is made up to cost just what `Unseen` says. A match of the whole graph, with phantoms in the
place of its unseen nodes, costs no more here. Windows are dropped, which only adds matches.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..problem import Adjacency, Problem
from .bounds import Link, Unseen

#: Above every cost. The tables hold this in the place of infinity, since the search subtracts their entries.
_DEAR = 4.0


class Phantoms:
    def __init__(self, held: Problem, unseen: Unseen, ceiling: float) -> None:
        """The bounds need only hold for matches up to `ceiling`."""
        self._held, self._unseen = held, unseen
        self.count = count = held.source_size
        self.links: list[Link] = [(near, far) for near, far in np.argwhere(held.linked).tolist()]
        self._on_held = held.per_node(held.node_cost)
        floors = unseen.floors
        #: For each query node: its least cost anywhere.
        self.least = np.minimum(np.minimum(held.unary.min(axis=1, initial=math.inf), floors), held.unmatched_unary)
        self._slack = ceiling - self.least.sum() if self.least.sum() < math.inf else 0.0
        #: A phantom's cost above its floor is shared among the links that know of it, so that it is paid once.
        sharing = {*unseen.reach}
        for link, facts in unseen.reach_from_any.items():
            sharing |= {link for fact in facts for reach in fact if reach.with_node > reach.edges}
        self._sharers = Counter(far for _, far in sharing)
        from_any = {
            link: max(min(self._bound(link, *reach).item() for reach in fact) for fact in facts)
            for link, facts in unseen.reach_from_any.items()
        }
        #: By link and held image of its near end: the cost with an unseen neighbour at the far end. The last entry is
        #: for an unseen near end.
        self.adjacent: dict[Link, np.ndarray] = {}
        for link in self.links:
            costs = self.adjacent[link] = np.full(count + 1, from_any.get(link, 0.0))
            if known := unseen.reach.get(link):
                costs[list(known)] = np.maximum(costs[-1], self._bound(link, *np.array(list(known.values())).T))
            costs[unseen.enclosed] = math.inf
            costs[count] = max(costs[count], from_any.get(link[::-1], 0.0))
        #: By link: the cost if its images are no neighbours.
        self.apart = {link: self._cost_apart(link) for link in self.links}
        self.problem = self._problem()

    def _bound(self, link: Link, edges: Any, with_node: Any) -> np.ndarray:
        """From a `Reach`, or from arrays of its two fields."""
        far = link[1]
        floor = self._unseen.floors[far]
        with np.errstate(invalid="ignore"):
            # The least of `edges + share * excess` is concave in the share, so it lies above this chord.
            bound = edges + np.maximum(np.subtract(with_node, floor) - edges, 0.0) / max(self._sharers[far], 1)
            is_affordable = np.subtract(with_node, self.least[far]) <= self._slack + 1e-12
        return np.where(is_affordable & np.isfinite(with_node) & (floor < math.inf), bound, math.inf)

    def _cost_apart(self, link: Link) -> float:
        held = self._held
        kinds = [held.pattern[link], held.pattern[link[::-1]]]
        missing = held.pair_missing[kinds if held.directed else kinds[:1], 0].sum()
        if held.unbreakable[link] or (held.max_missing is not None and missing > held.max_missing):
            return math.inf
        return float(held.pair_weight * held.pair_cost[kinds, 0].sum())

    def cost(self, link: Link) -> np.ndarray:
        """Return `adjacent`, or `apart` where that is less."""
        return np.minimum(self.adjacent[link], self.apart[link])

    def _problem(self) -> Problem:
        held, size, count = self._held, self._held.size, self.count
        floors = self._unseen.floors
        scaled = np.where(floors < math.inf, floors, 0) / (held.feature_weight or 1)
        forbidden = np.zeros((size, count), bool) if held.forbidden is None else held.per_node(held.forbidden)

        # Each ordered pair gets a kind of its own. The new bundles: one that is free, one between phantoms, and
        # one to the phantoms and one back for the enclosed nodes, for each node with bounds of its own, and the rest.
        pairs = np.flatnonzero(held.pattern)
        pattern = np.zeros_like(held.pattern)
        pattern.flat[pairs] = np.arange(1, len(pairs) + 1)
        old_kinds = np.append(0, held.pattern.flat[pairs])
        special = np.array(sorted({image for known in self._unseen.reach.values() for image in known}), np.intp)
        free = held.pair_cost.shape[1]
        outward = np.full(count, free + 2, np.int32)
        outward[special] = free + 6 + 2 * np.arange(len(special))
        outward[self._unseen.enclosed] = free + 4
        costs = np.zeros((len(old_kinds), free + 6 + 2 * len(special)))
        for near, far in self.links:
            cost = self.cost((near, far))
            is_outward = bool(pattern[near, far])
            row = pattern[near, far] if is_outward else pattern[far, near]
            costs[row, outward + (not is_outward)] = cost[:count]
            if near < far:
                costs[row, free + 1] = cost[count]
        most_missing = held.max_missing
        if most_missing is None:
            most_missing = int(held.pair_missing[held.pattern, 0].sum())
        missing = np.where(costs == math.inf, 2 * most_missing + 1, 0)
        missing[:, :free] = held.pair_missing[old_kinds]
        costs = np.minimum(costs, _DEAR) / held.pair_weight if held.pair_weight else np.zeros_like(costs)
        costs[:, :free] = held.pair_cost[old_kinds]
        return replace(
            held,
            adjacency=_with_phantoms(held.adjacency, held.linked, outward, free),
            node_class=np.arange(count + size, dtype=np.int32),
            class_sizes=np.ones(count + size, np.int64),
            node_cost=np.hstack([self._on_held, np.diag(scaled)]),
            forbidden=np.hstack([forbidden, ~np.diag(floors < math.inf)]),
            pattern=pattern,
            pair_cost=costs,
            pair_missing=missing,
            radius=None,
            max_missing=most_missing,
            bundle_sizes=np.append(held.extra_in_bundle, np.zeros(costs.shape[1] - free, np.int64)),
        )


def _with_phantoms(graph: Adjacency, linked: np.ndarray, outward: np.ndarray, free: int) -> Adjacency:
    """`outward` is each held node's bundle to the phantoms, and one more is the bundle back."""
    count, size = len(outward), len(linked)
    held, phantoms = np.arange(count, dtype=np.int32), np.arange(count, count + size, dtype=np.int32)
    first, second = (ends.astype(np.int32) + count for ends in np.nonzero(linked))
    among = np.full(len(first), free + 1, np.int32)
    tails = np.concatenate([held.repeat(np.diff(graph.starts)), held.repeat(size), phantoms.repeat(count), first])
    heads = np.concatenate([graph.neighbours, np.tile(phantoms, count), np.tile(held, size), second])
    to, fro = outward.repeat(size), np.tile(outward, size)
    forward = np.concatenate([graph.forward, to, fro + 1, among])
    backward = np.concatenate([graph.backward, to + 1, fro, among])
    order = tails.argsort(kind="stable")
    starts = np.searchsorted(tails[order], np.arange(count + size + 1))
    loops = np.append(graph.loops, np.full(size, free, np.int32))
    return Adjacency(starts, heads[order], forward[order], backward[order], loops)
