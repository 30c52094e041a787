"""One query against one source: builds the `Problem`, and keeps what is needed to explain a mapping."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from .._errors import unknown_pin
from .._graph.index import Source
from .._solvers.problem import UNMATCHED, Problem
from .bundle_costs import bundle_query
from .element_costs import MAX_CELLS, CostTable, cost_table, singleton_classes
from .options import Options
from .pairs import PairTables
from .query import Query


def check_pins_exist(query: Query, source: Source) -> None:
    for target in query.pins.values():
        if target not in source.position:
            raise unknown_pin(target)


class Instance:
    #: Whether query edges may match paths. See `shortcuts`.
    has_paths = False

    def __init__(self, source: Source, query: Query, options: Options) -> None:
        if len(query.nodes) * len(source.names) > MAX_CELLS["node"]:
            raise ValueError(
                f"{len(query.nodes):,} query nodes times {len(source.names):,} source nodes is above the limit of "
                f"{MAX_CELLS['node']:,}; use a smaller query or a part of the source"
            )
        self.source, self.query = source, query
        self.directed = source.directed and query.directed
        self.induced = bool(options.induced)
        self.query_bundles = bundle_query(query.ends, self.directed)

        compared = [comparison for comparison in query.edge_comparisons if comparison.holders]
        edges = cost_table(source.edges, compared, len(query.edges)) if compared else None
        edge_classes = None if edges is None else edges.classes.of_element
        adjacency, bundles = source.bundled(self.directed, tuple(each.layout_key for each in compared), edge_classes)
        self.edge_classes = edge_classes
        self.pairs = pairs = PairTables(query, self.query_bundles, self.directed, edges, bundles, options.induced)

        has_loops = np.count_nonzero(adjacency.loops) or (options.max_hops > 1 and pairs.pattern.diagonal().any())
        nodes = self._node_table(one_per_node=bool(query.pins or query.barred or has_loops))
        self.problem = Problem(
            adjacency=adjacency,
            node_class=nodes.classes.of_element,
            class_sizes=nodes.classes.sizes,
            node_cost=nodes.costs,
            forbidden=nodes.forbidden,
            pattern=pairs.pattern,
            pair_cost=pairs.costs,
            pair_missing=pairs.missing,
            alpha=float(options.alpha),
            directed=self.directed,
            radius=None if query.radius == math.inf else int(min(query.radius, len(source.names))),
            query_radius=query.own_radius,
            max_missing=pairs.limit_on_missing(options.max_missing_edges),
            bundle_sizes=pairs.bundle_sizes,
            max_extra=options.max_extra_edges,
            optional=_marked(query.optional, len(query.nodes)),
            graph_of=source.graph_of,
            connected=bool(options.connected),
        )

    def _node_table(self, *, one_per_node: bool) -> CostTable:
        costs, forbidden, classes = cost_table(self.source.nodes, self.query.node_comparisons, len(self.query.nodes))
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
        for node, names in self.query.barred.items():
            barred = np.zeros(costs.shape, bool)
            barred[node, [self.source.position[name] for name in names if name in self.source.position]] = True
            forbidden = barred if forbidden is None else forbidden | barred
        return CostTable(costs, forbidden, classes)

    def unserved_edges(self, edges: list[int], tail: int, head: int) -> list[int]:
        """Return which of the parallel query `edges` get none of the source edges from `tail` to `head`.

        The edges of an unmatched node are not missing.
        """
        if UNMATCHED in (tail, head):
            return []
        return self.pairs.unserved(edges, self.problem.adjacency.bundle_between(tail, head))

    def serving_arcs(self, edges: list[int], tail: int, head: int) -> dict[int, int]:
        """Return the source arc from `tail` to `head` that serves each of the parallel query `edges` that gets one."""
        if UNMATCHED in (tail, head):
            return {}
        arcs = self.arcs_between(tail, head)
        if self.edge_classes is None or not arcs or len(arcs) == len(edges) == 1:
            return dict(zip(edges, arcs, strict=False))
        places = self.pairs.served(edges, self.edge_classes[self.source.arcs.edge_of(arcs)])
        return {edge: arcs[place] for edge, place in places.items()}

    def serving_paths(self, edges: list[int], tail: int, head: int) -> dict[int, list[int]]:
        """Return the arcs of the path that serves each of these query `edges` that takes one."""
        return {}

    def arcs_between(self, tail: int, head: int) -> list[int]:
        arcs = list(self.source.arcs.between(tail, head))
        if self.source.directed and not self.directed and tail != head:
            arcs += self.source.arcs.between(head, tail)
        return arcs

    def paths_of(self, images: list[int]) -> dict[int, list[int]]:
        """Return the arcs of each query edge that takes a path under this mapping."""
        bundles = self.query_bundles.items() if self.has_paths else ()
        return {
            e: path for (u, v), edges in bundles for e, path in self.serving_paths(edges, images[u], images[v]).items()
        }

    def ends_on_paths(self, images: np.ndarray) -> list[tuple[int, int]]:
        """Return the two ends of each arc on a path of one of these mappings."""
        rows = images.tolist() if self.has_paths else []
        arcs = {arc for mapping in rows for path in self.paths_of(mapping).values() for arc in path}
        return list(map(self.source.arcs.ends_of_one, arcs))


def _marked(positions: Collection[int], size: int) -> np.ndarray | None:
    return np.isin(np.arange(size), list(positions)) if len(positions) else None
