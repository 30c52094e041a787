"""The listing of a query graph's matches: from a solver's positions back to names.

For the query nodes p and q and the source nodes [ann, bob, cy], the row [2, 0] is the mapping {p: cy, q: ann}. The
parts of its cost, and its missing and extra edges, are worked out only when that match is asked for.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._cost.instance import Instance
from .._graph.values import detached
from .._solvers.problem import TOLERANCE, UNMATCHED
from .._solvers.ranking import Ranked
from .excerpts import detached_excerpt, excerpt_of, node_values
from .graph_charges import GraphTariff
from .listing import BuiltListing, Heading, Listing
from .match import Match, ReadOnlyDict
from .plan import named_plan

_SCORED_AT_ONCE = 1024
#: A listing keeps its problem. Rather than keep one with more cells than this for a few matches, it builds them.
_MOST_CELLS_KEPT = 200_000
_MOST_BUILT = 32


def graph_listing(instance: Instance, found: Ranked, lower_bound: float) -> Listing:
    """List the matches, cheapest first. None at all costs less than `lower_bound`."""
    source = instance.source
    if len(found) == 1 and not source.reused:  # To build the match is quicker than to copy what it is built from.
        listing = _GraphListing(instance, found, max(lower_bound, 0.0), is_read_at_once=True)
        return BuiltListing([listing.match(0)], listing.columns)
    listing = _GraphListing(instance, found, max(lower_bound, 0.0))
    cells = instance.problem.node_cost.size + (0 if source.reused else source.size + len(source.arcs))
    if len(found) <= _MOST_BUILT and cells > _MOST_CELLS_KEPT:
        return BuiltListing(list(map(listing.match, range(len(found)))), listing.columns)
    return listing


class _GraphListing(Listing):
    def __init__(self, instance: Instance, found: Ranked, lower_bound: float, *, is_read_at_once: bool = False) -> None:
        images, objectives, plans = found.images, found.objectives, found.plans
        self._instance = instance
        self._query = query = instance.query
        self._lower_bound = lower_bound
        self._images = images
        #: The first row of the block that was scored last, and its scores.
        self._scored: tuple[int, list[tuple[Any, ...]]] = (-1, [])
        self._relaxations: list[Any] | None = (
            None if plans is None else list(zip(objectives.tolist(), plans, strict=True))
        )
        self.costs = objectives
        if plans is not None or np.count_nonzero(objectives):
            self._sort_by_score()
        self._source = instance.source
        self._excerpt_of = detached_excerpt if is_read_at_once else excerpt_of
        if not self._source.reused and not is_read_at_once:
            go_betweens = [node for ends in instance.ends_on_paths(images) for node in ends]
            self._source = self._source.lasting([*_used_nodes(images, self._source.size), *go_betweens])
        self.variables = query.nodes
        is_charged = np.count_nonzero(self.costs)
        alpha = instance.problem.alpha
        self._tariff = GraphTariff(query, alpha, instance.directed, instance.induced) if is_charged else None
        self._compared = (
            tuple(each.name for each in query.node_comparisons if each.holders),
            tuple(each.name for each in query.edge_comparisons if each.holders),
        )

    @property
    def columns(self) -> list[Heading]:  # type: ignore[override]
        return [Heading(node, node) for node in self.variables]

    def _sort_by_score(self) -> None:
        """A solver sums in another order than `Problem.score`, or minimises something else."""
        if len(self._images) == 1:
            self.costs = np.array([self._scores(0)[0]])
            return
        score = self._instance.problem.score
        block = 64 * _SCORED_AT_ONCE
        costs = np.concatenate([score(self._images[at : at + block]).cost for at in range(0, len(self), block)])
        order = np.argsort(costs, kind="stable")
        self.costs, self._images = costs[order], self._images[order]
        if self._relaxations is not None:
            self._relaxations = [self._relaxations[row] for row in order]

    def _scores(self, row: int) -> tuple[Any, ...]:
        first, scores = self._scored
        if not first <= row < first + len(scores):
            # Reading on from the last block suggests a loop over all matches.
            count = _SCORED_AT_ONCE if row == first + len(scores) else 16
            self._instance.source.check_file()
            columns = self._instance.problem.score(self._images[row : row + count])
            first, scores = self._scored = row, list(zip(*(column.tolist() for column in columns), strict=True))
        return scores[row - first]

    def values(self, variable: Hashable, attribute: Hashable = None) -> Sequence[Any] | np.ndarray:
        return node_values(self._source, self._images[:, self._query.position[variable]], attribute)

    def match(self, row: int) -> Match:
        source, query = self._source, self._query
        _, feature_cost, structure_cost, missing, extra, node_costs, _ = self._scores(row)
        cost = float(self.costs[row])
        images = self._images[row].tolist()
        nodes, matched = query.nodes, images
        unmatched: tuple[Hashable, ...] = ()
        if query.optional and UNMATCHED in images:
            nodes = [node for node, image in zip(query.nodes, images, strict=True) if image != UNMATCHED]
            matched = [image for image in images if image != UNMATCHED]
            unmatched = tuple(node for node, image in zip(query.nodes, images, strict=True) if image == UNMATCHED)
        mapping = ReadOnlyDict(zip(nodes, source.names_at(matched), strict=True))
        excerpt = self._excerpt_of(source, matched)
        missing_edges = self._missing_edges(images) if missing else ()
        paths = self._instance.paths_of(images)
        optimal = cost <= self._lower_bound + 2 * TOLERANCE
        relaxed_cost = plan = None
        if self._relaxations is not None:
            relaxed_cost, (window, masses) = self._relaxations[row]
            plan = named_plan(source.names_at(window), query.nodes, masses)
        return Match(
            mapping=mapping,
            cost=cost,
            feature_cost=feature_cost,
            structure_cost=structure_cost,
            optimal=optimal,
            lower_bound=cost if optimal else self._lower_bound,
            node_costs=ReadOnlyDict(zip(query.nodes, node_costs, strict=True)),
            missing_edges=missing_edges,
            extra_edges=self._extra_edges(row, excerpt, mapping) if extra else (),
            edges=self._edges(images, mapping, missing_edges, paths),
            _paths={query.edges[edge]: self._attributes_on(arcs) for edge, arcs in paths.items()} or None,
            unmatched=unmatched,
            plan=plan,
            relaxed_cost=relaxed_cost,
            _excerpt=excerpt,
            _compared=self._compared,
            _tariff=self._tariff,
        )

    def _missing_edges(self, images: list[int]) -> tuple[tuple[Any, ...], ...]:
        self._instance.source.check_file()
        missing = [
            edge
            for (u, v), edges in self._instance.query_bundles.items()
            for edge in self._instance.unserved_edges(edges, images[u], images[v])
        ]
        return tuple(self._query.edges[edge] for edge in sorted(missing))

    def _extra_edges(self, row: int, excerpt: Any, mapping: ReadOnlyDict) -> tuple[tuple[Any, ...], ...]:
        self._instance.source.check_file()
        if not self._source.multigraph and self._source.directed == self._instance.directed:
            nodes, pairs = self._query.nodes, self._instance.problem.extra_pairs(self._images[row])
            return tuple([(mapping[nodes[tail]], mapping[nodes[head]]) for tail, head in pairs])
        position = {image: self._query.position[node] for node, image in mapping.items()}
        pattern = self._instance.problem.pattern
        *_, edges = excerpt
        return tuple(edge[:-1] for edge in edges if not pattern[position[edge[0]], position[edge[1]]])

    def _attributes_on(self, arcs: list[int]) -> list[Any]:
        return [detached(dict(data)) for data in self._source.edges.dicts(self._source.arcs.edge_of(arcs).tolist())]

    def _edges(
        self, images: list[int], mapping: ReadOnlyDict, missing: Sequence[Any], paths: dict[int, list[int]]
    ) -> ReadOnlyDict:
        instance, source, edges = self._instance, self._source, self._query.edges
        if not paths and not source.multigraph and source.directed == instance.directed:  # Two nodes name one edge.
            served = edges
            if missing or len(mapping) < len(images):
                served = [edge for edge in edges if edge not in missing and edge[0] in mapping and edge[1] in mapping]
            return ReadOnlyDict({edge: (mapping[edge[0]], mapping[edge[1]]) for edge in served})
        source.check_file()
        arcs: dict[int, int] = {}
        for (u, v), bundle in instance.query_bundles.items():
            arcs |= instance.serving_arcs(bundle, images[u], images[v])
        named: dict[int, Any] = {edge: source.edge_name(arc) for edge, arc in arcs.items()}
        named |= {edge: tuple(map(source.edge_name, path)) for edge, path in paths.items()}
        return ReadOnlyDict({edges[edge]: named[edge] for edge in sorted(named)})


def _used_nodes(images: np.ndarray, source_size: int) -> list[int]:
    if images.size < source_size:
        return list(set(images.ravel().tolist()) - {UNMATCHED})
    used = np.zeros(source_size + 1, bool)  # The last place takes the unmatched.
    used[images] = True
    return np.flatnonzero(used[:-1]).tolist()
