"""One query against one source: builds the `Problem`, and keeps what is needed to explain a mapping."""

from __future__ import annotations

import math
from collections.abc import Hashable

import networkx as nx
import numpy as np

from .._solvers.problem import Problem
from .bundles import bundle_costs, bundle_query, unserved
from .elements import MAX_CELLS, CostTable, singleton_classes
from .index import Source
from .metrics import column_key
from .options import Options
from .query import Query


def check_pins_exist(query: Query, source: Source) -> None:
    for target in query.pins.values():
        if target not in source.position:
            raise unknown_pin(target)


def unknown_pin(target: Hashable) -> nx.NodeNotFound:
    return nx.NodeNotFound(f"pins names {target!r}, which is not in the source; its values are source nodes")


class Instance:
    def __init__(self, source: Source, query: Query, options: Options) -> None:
        if len(query.nodes) * len(source.names) > MAX_CELLS["node"]:
            raise ValueError(
                f"{len(query.nodes):,} query nodes times {len(source.names):,} source nodes is above the limit of "
                f"{MAX_CELLS['node']:,}; use a smaller query or a part of the source"
            )
        self.source, self.query = source, query
        self.directed = source.directed and query.directed
        self.query_bundles = bundle_query(query.ends, self.directed)

        compared = [comparison for comparison in query.edge_comparisons if comparison.holders]
        if compared:
            table = source.edges.cost_table(compared, len(query.edges))
            self._edge_costs, edge_classes = table.costs, table.classes.of_element
        else:
            self._edge_costs, edge_classes = np.zeros((len(query.edges), 1)), None
        adjacency, self._bundles = source.bundled(self.directed, tuple(map(column_key, compared)), edge_classes)
        pattern, pair_cost, pair_missing = self._pair_tables(options.induced)

        nodes = self._node_table(one_per_node=bool(query.pins) or bool(np.count_nonzero(adjacency.loops)))
        self.problem = Problem(
            adjacency=adjacency,
            node_class=nodes.classes.of_element,
            class_sizes=nodes.classes.sizes,
            node_cost=nodes.costs,
            forbidden=nodes.forbidden,
            pattern=pattern,
            pair_cost=pair_cost,
            pair_missing=pair_missing,
            alpha=float(options.alpha),
            directed=self.directed,
            radius=None if query.radius == math.inf else int(min(query.radius, len(source.names))),
            query_radius=query.own_radius,
            max_missing=options.max_missing_edges,
        )

    def _node_table(self, *, one_per_node: bool) -> CostTable:
        costs, forbidden, classes = self.source.nodes.cost_table(self.query.node_comparisons, len(self.query.nodes))
        if one_per_node:
            costs = costs.take(classes.of_element, axis=1)
            forbidden = None if forbidden is None else forbidden.take(classes.of_element, axis=1)
            classes = singleton_classes(len(self.source.names))
        if self.query.pins:
            rows = list(self.query.pins)
            targets = [self.source.position[target] for target in self.query.pins.values()]
            elsewhere = np.zeros(costs.shape, bool)
            elsewhere[rows] = elsewhere[:, targets] = True
            elsewhere[rows, targets] = False
            forbidden = elsewhere if forbidden is None else forbidden | elsewhere
        return CostTable(costs, forbidden, classes)

    def _pair_tables(self, induced: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size = len(self.query.nodes)
        pattern = np.zeros((size, size), np.int32)
        priced = np.count_nonzero(self._edge_costs) > 0
        alike = _first_equal_rows(self._edge_costs) if priced else [0] * len(self._edge_costs)
        kinds: dict[Hashable, int] = {}
        examples: list[list[int]] = [[]]
        for (u, v), edges in self.query_bundles.items():
            key = alike[edges[0]] if len(edges) == 1 else tuple(sorted([alike[edge] for edge in edges]))
            pattern[u, v] = kind = kinds.setdefault(key, len(examples))
            if not self.directed:
                pattern[v, u] = kind
            if kind == len(examples):
                examples.append(edges)
        available = self._bundles.starts[1:] - self._bundles.starts[:-1]
        wanted = np.array([[len(edges)] for edges in examples])
        missing = np.maximum(wanted - available, 0)
        costs = missing / np.maximum(wanted, 1)
        costs[0, 1:] = induced
        for kind in range(1, len(examples)) if priced else ():
            costs[kind] = bundle_costs(self._edge_costs[examples[kind]], self._bundles)
        return pattern, costs, missing

    def unserved_edges(self, edges: list[int], tail: int, head: int) -> list[int]:
        """Return which of the parallel query `edges` get none of the source edges from `tail` to `head`."""
        edge_classes = self._bundles.edge_classes(self.problem.adjacency.bundle_between(tail, head))
        if len(edge_classes) == 0:
            return edges
        return [edges[row] for row in unserved(self._edge_costs[edges], edge_classes)]


def _first_equal_rows(table: np.ndarray) -> list[int]:
    """Return, for each row, the first that equals it."""
    first: dict[bytes, int] = {}
    return [first.setdefault(row.tobytes(), at) for at, row in enumerate(table)]
