"""From a solver's arrays back to names: builds each `Match`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ._match import Match, ReadOnlyDict
from ._model.instance import Instance
from ._model.values import detached
from ._plan import named_plan
from ._solvers.problem import TOLERANCE
from ._solvers.ranking import Found

_SCORED_AT_ONCE = 1024


def build_matches(instance: Instance, found: list[Found], lower_bound: float) -> list[Match]:
    """Return the matches, cheapest first. They copy what they show, so later edits to the source miss them."""
    reporter = _Reporter(instance, max(lower_bound, 0.0))
    matches = []
    for first in range(0, len(found), _SCORED_AT_ONCE):
        batch = found[first : first + _SCORED_AT_ONCE]
        scores = instance.problem.score(np.array([each.mapping for each in batch], np.int32))
        matches += [reporter.match(*row) for row in zip(batch, *(column.tolist() for column in scores), strict=True)]
    return sorted(matches, key=lambda match: match.cost)


class _Reporter:
    def __init__(self, instance: Instance, lower_bound: float) -> None:
        self._instance, self._source, self._query = instance, instance.source, instance.query
        self._lower_bound = lower_bound
        # Matches that overlap share these copies.
        self._nodes: dict[int, tuple[Hashable, Any]] = {}
        self._edges: dict[tuple[int, int], list[tuple[Any, ...]]] = {}

    def match(
        self,
        found: Found,
        cost: float,
        feature_cost: float,
        structure_cost: float,
        missing: int,
        node_costs: list[float],
    ) -> Match:
        source, query = self._source, self._query
        nodes = [self._node(image) for image in found.mapping]
        edges, extra = self._edges_among(found.mapping)
        optimal = cost <= self._lower_bound + 2 * TOLERANCE
        plan = None
        if found.plan is not None:
            plan = named_plan([source.names[node] for node in found.plan[0].tolist()], query.nodes, found.plan[1])
        return Match(
            mapping=ReadOnlyDict(zip(query.nodes, [name for name, _ in nodes], strict=True)),
            cost=cost,
            feature_cost=feature_cost,
            structure_cost=structure_cost,
            optimal=optimal,
            lower_bound=cost if optimal else self._lower_bound,
            node_costs=ReadOnlyDict(zip(query.nodes, node_costs, strict=True)),
            missing_edges=self._missing_edges(found.mapping) if missing else (),
            extra_edges=tuple(extra),
            plan=plan,
            relaxed_cost=None if plan is None else found.objective,
            _excerpt=(source.directed, source.multigraph, nodes, edges),
        )

    def _node(self, image: int) -> tuple[Hashable, Any]:
        if image not in self._nodes:
            self._nodes[image] = (
                self._source.names[image],
                detached(dict(self._source.nodes.attributes[image])),
            )
        return self._nodes[image]

    def _edges_among(self, mapping: tuple[int, ...]) -> tuple[list[Any], list[Any]]:
        """Return the source edges among the images, with attributes, and the names of the extra ones."""
        source, wanted = self._source, self._instance.query_bundles
        position = {source.names[image]: node for node, image in enumerate(mapping)}
        edges, extra = [], []
        for u, image in enumerate(mapping):
            for v in map(position.__getitem__, filter(source.rows[image].__contains__, position)):
                if source.directed or u <= v:
                    between = self._edges_between(image, mapping[v])
                    edges += between
                    if ((u, v) if self._instance.directed or u <= v else (v, u)) not in wanted:
                        extra += [edge[:-1] for edge in between]
        return edges, extra

    def _edges_between(self, tail: int, head: int) -> list[tuple[Any, ...]]:
        if (tail, head) not in self._edges:
            u, v = self._source.names[tail], self._source.names[head]
            entry = self._source.rows[tail][v]
            if self._source.multigraph:
                self._edges[tail, head] = [(u, v, key, detached(dict(data))) for key, data in entry.items()]
            else:
                self._edges[tail, head] = [(u, v, detached(dict(entry)) if entry else {})]
        return self._edges[tail, head]

    def _missing_edges(self, mapping: tuple[int, ...]) -> tuple[tuple[Any, ...], ...]:
        missing = [
            edge
            for (u, v), edges in self._instance.query_bundles.items()
            for edge in self._instance.unserved_edges(edges, mapping[u], mapping[v])
        ]
        return tuple(self._query.edges[edge] for edge in sorted(missing))
