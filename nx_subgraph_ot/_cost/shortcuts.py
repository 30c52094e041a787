"""An `Instance` in which query edges may also match paths. See `_solvers/hops`.

Each query edge takes the cheapest of: a source edge of its own between the two images, or its cheapest path there.
A pair with such a path gets a new kind of bundle, which is its old kind and the cost of each query edge's path.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._graph.arrays import places_in, sorted_distinct, stable_order, starts_of
from .._solvers.hops.paths import Link, Paths, Steps, cheapest
from .._solvers.problem import UNMATCHED, Adjacency, paired, unpaired
from .instance import Instance


class PathPrices:
    """The steps of a source, and what each query edge costs on them."""

    def __init__(self, instance: Instance, max_hops: int) -> None:
        self.instance, self.max_hops = instance, max_hops
        self.steps = instance.source.kept(("steps", instance.directed), lambda: _steps(instance))
        classes = instance.edge_classes
        self._classes = np.zeros(len(self.steps.edges), np.int32) if classes is None else classes[self.steps.edges]
        self._links: dict[int, Link] = {}
        #: What each query edge adds to a match if it costs 1.
        self.weights = instance.query.weights(instance.problem.alpha, instance.source.directed).edges

    def link(self, edge: int) -> Link:
        if edge not in self._links:
            if len(self._links) * len(self._classes) > 20_000_000:
                self._links.clear()
            self._links[edge] = Link(
                self.steps, self.instance.pairs.edge_costs[edge][self._classes], self.weights[edge]
            )
        return self._links[edge]

    def with_shortcuts(self, found: Mapping[int, list[Paths]]) -> Instance:
        """`found` has paths by query edge. Edges that cost the same share theirs."""
        alike = self.instance.pairs.alike
        shared: dict[int, list[Paths]] = {edge: [] for edge in alike}
        for edge, paths in found.items():
            shared[alike[edge]] += paths if self.instance.directed else [*paths, *map(Paths.turned, paths)]
        return _WithShortcuts(self.instance, {edge: cheapest(paths, self.max_hops) for edge, paths in shared.items()})


def _steps(instance: Instance) -> Steps:
    arcs = instance.source.arcs
    tails, heads, numbers = arcs.tails, arcs.heads, np.arange(len(arcs), dtype=np.int32)
    if arcs.directed and not instance.directed:
        tails, heads, numbers = np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.tile(numbers, 2)
    order = stable_order(tails)
    order = order[tails[order] != heads[order]]
    tails, heads, numbers = tails[order].astype(np.int32), heads[order].astype(np.int32), numbers[order]
    starts = starts_of(np.bincount(tails, minlength=instance.source.size))
    return Steps(starts, tails, heads, numbers, arcs.edge_of(numbers))


class _WithShortcuts(Instance):
    def __init__(self, plain: Instance, paths: dict[int, Paths]) -> None:
        vars(self).update(vars(plain))
        self._paths, self.has_paths = paths, True
        problem, graph = plain.problem, plain.problem.adjacency
        pairs = sorted_distinct(np.concatenate([np.zeros(0, np.int64), *(each.pairs for each in paths.values())]))
        if not len(pairs):
            return
        tails, heads = unpaired(pairs)
        slots = paired(np.repeat(np.arange(problem.source_size), np.diff(graph.starts)), graph.neighbours)
        old_kinds = np.where(tails == heads, graph.loops[tails], _looked_up(slots, graph.forward, pairs, 0))
        by_path = {edge: _looked_up(each.pairs, each.costs, pairs, np.inf) for edge, each in paths.items()}
        examples, kinds = _distinct_columns([old_kinds, *by_path.values()])
        costs, missing = self.pairs.with_paths(
            old_kinds[examples], {edge: row[examples] for edge, row in by_path.items()}
        )
        self.problem = replace(
            problem,
            adjacency=_with_kinds(graph, slots, pairs, kinds + problem.pair_cost.shape[1]),
            pair_cost=np.hstack([problem.pair_cost, costs]),
            pair_missing=np.hstack([problem.pair_missing, missing]),
            bundle_sizes=np.concatenate([self.pairs.bundle_sizes, self.pairs.bundle_sizes[old_kinds[examples]]]),
        )

    def _service(self, edges: list[int], tail: int, head: int) -> tuple[dict[int, int], dict[int, list[int]]]:
        """Return the arc of each query edge that takes one, and the arcs of each that takes a path."""
        if UNMATCHED in (tail, head):
            return {}, {}
        arcs, pair = self.arcs_between(tail, head), tail << 32 | head
        costs, routes = [], {}
        for edge in edges:
            paths = self._paths[self.pairs.alike[edge]]
            at = paths.pairs.searchsorted(pair)
            is_there = at < len(paths.pairs) and paths.pairs[at] == pair
            costs.append(paths.costs[at] if is_there else np.inf)
            if is_there:
                route = [arc for arc in paths.arcs[at].tolist() if arc >= 0]
                is_turned = self.query.ends[edge][0] > self.query.ends[edge][1] and not self.directed
                routes[edge] = self._leading_from(head, route[::-1]) if is_turned else self._leading_from(tail, route)
        classes = np.zeros(len(arcs), np.intp)
        if self.edge_classes is not None and arcs:
            classes = self.edge_classes[self.source.arcs.edge_of(arcs)]
        places = self.pairs.assigned(edges, classes, np.array(costs))[0]
        served = {edge: arcs[place] for edge, place in zip(edges, places, strict=True) if place < len(arcs)}
        return served, {edge: route for edge, route in routes.items() if edge not in served}

    def _leading_from(self, node: int, route: list[int]) -> list[int]:
        """An edge of an undirected source has an arc each way. Take those that chain."""
        arcs, chain = self.source.arcs, []
        for arc in () if arcs.directed else route:
            other = sum(arcs.ends_of_one(arc)) - node
            ways = list(arcs.between(node, other))
            chain.append(ways[arcs.edge_of(ways).tolist().index(arcs.edge_of([arc]).item())])
            node = other
        return chain or route

    def unserved_edges(self, edges: list[int], tail: int, head: int) -> list[int]:
        arcs, paths = self._service(edges, tail, head)
        return [edge for edge in edges if edge not in arcs and edge not in paths and UNMATCHED not in (tail, head)]

    def serving_arcs(self, edges: list[int], tail: int, head: int) -> dict[int, int]:
        return self._service(edges, tail, head)[0]

    def serving_paths(self, edges: list[int], tail: int, head: int) -> dict[int, list[int]]:
        return self._service(edges, tail, head)[1]


def _looked_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray, absent: float) -> np.ndarray:
    """`keys` are sorted."""
    if not len(keys):
        return np.full(len(wanted), absent, values.dtype)
    places = places_in(keys, wanted)
    return np.where(places >= 0, values[places], absent).astype(values.dtype)


def _distinct_columns(rows: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return one place of each distinct column, and the number of each column among those."""
    order = np.lexsort(rows)
    is_first = np.ones(len(order), bool)
    is_first[1:] = np.logical_or.reduce([row[order[1:]] != row[order[:-1]] for row in rows])
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.cumsum(is_first) - 1
    return order[is_first], numbers


def _with_kinds(graph: Adjacency, slots: np.ndarray, pairs: np.ndarray, kinds: np.ndarray) -> Adjacency:
    """Return the graph in which these pairs have these kinds of bundle. `slots` are the pairs that it has."""
    (tails, heads), loops = unpaired(pairs), graph.loops.copy()
    is_loop = tails == heads
    loops[tails[is_loop]] = kinds[is_loop]
    there, back, kinds = pairs[~is_loop], paired(heads, tails)[~is_loop], kinds[~is_loop]
    every = sorted_distinct(np.concatenate([slots, there, back]))
    forward, backward = np.zeros((2, len(every)), np.int32)
    old = every.searchsorted(slots)
    forward[old], backward[old] = graph.forward, graph.backward
    forward[every.searchsorted(there)] = backward[every.searchsorted(back)] = kinds
    starts = every.searchsorted(np.arange(len(loops) + 1, dtype=np.int64) << 32).astype(graph.starts.dtype)
    return Adjacency(starts, unpaired(every)[1], forward, backward, loops)
