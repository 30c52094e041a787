"""The query's bundles against the source's: what each pair costs, and which edges it leaves without a partner.

A bundle is all the edges from one node to another. Two parallel query edges on a bundle of one edge that fits cost
0.5, and one of them is missing. Equal bundles share a kind, so the tables have a cell for each two kinds, not each
two pairs.
"""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from .._graph.bundles import Bundles
from .._solvers.assignment import cheapest_assignment
from .bundle_costs import bundle_costs
from .element_costs import CostTable
from .query import Query

#: A missing edge costs 1, but any edge or path at that cost comes first.
_LAST_RESORT = 1 + 1e-13


class PairTables:
    """`pattern`, `costs` and `missing` are a `Problem`'s `pattern`, `pair_cost` and `pair_missing`."""

    def __init__(
        self,
        query: Query,
        query_bundles: dict[tuple[int, int], list[int]],
        directed: bool,
        edges: CostTable | None,
        bundles: Bundles,
        induced: bool,
    ) -> None:
        """`edges` prices each query edge on each class of source edge. It is None if no attribute is compared."""
        self._bundles = bundles
        self.edge_costs = np.zeros((len(query.edges), 1)) if edges is None else edges.costs
        self._required = {edge for each in query.edge_comparisons if each.limit < 1 for edge in each.holders}
        if edges is not None and edges.forbidden is not None:
            self.edge_costs = np.where(edges.forbidden, np.inf, edges.costs)
        priced = bool(self.edge_costs.any())
        #: For each query edge, the first that costs the same on all source edges.
        self.alike = self._alike(priced)
        self.pattern, examples = self._kinds(len(query.nodes), query_bundles, directed)
        self._examples = examples

        self.bundle_sizes = bundles.starts[1:] - bundles.starts[:-1]
        wanted = np.array([[len(example)] for example in examples])
        self.missing = np.maximum(wanted - self.bundle_sizes, 0)
        self.costs = self.missing / np.maximum(wanted, 1)
        self.costs[0, 1:] = induced
        for kind, example in enumerate(examples):
            if not self._required.isdisjoint(example):
                costs = self._costs_with_required(example)
                self.costs[kind] = np.minimum(costs, 1)
                self.missing[kind, costs == np.inf] = len(query.edges) + 1
            elif priced and example:
                self.costs[kind] = bundle_costs(self.edge_costs[example], bundles)

    def limit_on_missing(self, asked: int | None) -> int | None:
        """A pair that fails a required edge counts as more missing edges than the query has, so a limit bars it."""
        if not self._required:
            return asked
        others = len(self.edge_costs) - len(self._required)
        return others if asked is None else min(asked, others)

    def unserved(self, edges: list[int], source_kind: int) -> list[int]:
        """Return which of the parallel query `edges` get no edge of the source's bundle."""
        edge_classes = self._bundles.edge_classes(source_kind)
        if len(edge_classes) == 0:
            return edges
        served = self.served(edges, edge_classes)
        return [edge for edge in edges if edge not in served]

    def served(self, edges: list[int], edge_classes: np.ndarray) -> dict[int, int]:
        """Assign the parallel query `edges` to source edges of these classes. Return each served one's place."""
        choices = self._choices(edges, edge_classes)
        places = [choices.argmin()] if len(edges) == 1 else cheapest_assignment(choices)
        assert places is not None  # The pair belongs to a match.
        return {edge: int(place) for edge, place in zip(edges, places, strict=True) if place < len(edge_classes)}

    def with_paths(self, source_kinds: np.ndarray, by_path: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Return columns of `costs` and `missing`, for pairs with these bundles and a path for each of the `alike`."""
        costs, missing = self.costs[:, source_kinds], self.missing[:, source_kinds]
        for kind, edges in enumerate(self._examples[1:], 1):
            paths = np.array([by_path[self.alike[edge]] for edge in edges])
            if len(edges) == 1:
                costs[kind] = np.minimum(costs[kind], paths[0])
                missing[kind, paths[0] < np.inf] = 0
                continue
            for at in np.flatnonzero(paths.min(axis=0) < np.inf).tolist():
                edge_classes = self._bundles.edge_classes(source_kinds[at])
                places, cost = self.assigned(edges, edge_classes, paths[:, at])
                if places:
                    without = (np.array(places) >= len(edge_classes)) & (paths[:, at] == np.inf)
                    costs[kind, at], missing[kind, at] = cost, np.count_nonzero(without)
        return costs, missing

    def assigned(self, edges: list[int], edge_classes: np.ndarray, by_path: np.ndarray) -> tuple[list[int], float]:
        """Return a place among the source edges for each query edge, or beyond them for its path, and the mean cost.

        There are no places if a required edge has neither.
        """
        going_without = np.array([np.inf if edge in self._required else _LAST_RESORT for edge in edges])
        own = np.where(np.eye(len(edges), dtype=bool), np.minimum(by_path, going_without), np.inf)
        choices = np.hstack([self.edge_costs[edges][:, edge_classes], own])
        places = choices.argmin(axis=1) if len(edges) == 1 else cheapest_assignment(choices)
        if places is None:
            return [], 1.0
        return places.tolist(), float(np.minimum(choices[np.arange(len(edges)), places], 1).mean())

    def _alike(self, priced: bool) -> list[int]:
        if not (priced or self._required):
            return [0] * len(self.edge_costs)
        first: dict[Hashable, int] = {}
        rows = enumerate(self.edge_costs)
        return [first.setdefault((row.tobytes(), edge in self._required), edge) for edge, row in rows]

    def _kinds(
        self, size: int, query_bundles: dict[tuple[int, int], list[int]], directed: bool
    ) -> tuple[np.ndarray, list[list[int]]]:
        """Number the query's bundles so that equal ones share a kind. Also return the edges of one of each kind."""
        alike = self.alike
        pattern = np.zeros((size, size), np.int32)
        kinds: dict[Hashable, int] = {}
        examples: list[list[int]] = [[]]
        for (u, v), edges in query_bundles.items():
            key = alike[edges[0]] if len(edges) == 1 else tuple(sorted([alike[edge] for edge in edges]))
            pattern[u, v] = kind = kinds.setdefault(key, len(examples))
            if not directed:
                pattern[v, u] = kind
            if kind == len(examples):
                examples.append(edges)
        return pattern, examples

    def _costs_with_required(self, edges: list[int]) -> np.ndarray:
        """Return the cost of `edges` on each kind of source bundle: inf where a required one cannot be served."""
        if len(edges) == 1:
            costs = bundle_costs(self.edge_costs[edges], self._bundles)
            costs[0] = np.inf
            return costs
        costs = np.full(len(self.bundle_sizes), np.inf)
        serves_one = bundle_costs(self.edge_costs[[min(self._required.intersection(edges))]], self._bundles) < np.inf
        for kind in np.flatnonzero(serves_one).tolist():
            choices = self._choices(edges, self._bundles.edge_classes(kind))
            if (columns := cheapest_assignment(choices)) is not None:
                costs[kind] = choices[np.arange(len(edges)), columns].mean()
        return costs

    def _choices(self, edges: list[int], edge_classes: np.ndarray) -> np.ndarray:
        """Query edge by source edge, then a column for each query edge that has to go without."""
        going_without = np.array([[np.inf if edge in self._required else 1.0] for edge in edges])
        shortfall = max(len(edges) - len(edge_classes), 0)
        return np.hstack([self.edge_costs[edges][:, edge_classes], going_without.repeat(shortfall, axis=1)])
