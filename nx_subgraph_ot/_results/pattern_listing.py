"""The listing of a pattern's matches: from positions back to names.

For "(a)-[r]->(b)" and the source nodes [ann, bob], the row [0, 1] is the mapping {a: ann, b: bob}. The edge that
serves `r`, and the route of any path, are in `Details`.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._cost.pattern_pricing import Pricing
from .._graph.arrays import sorted_distinct
from .._graph.source import Source
from .._graph.values import detached
from .._join.binding import FAILED
from .._join.columns import property_column
from .._join.prices import Prices
from .._language.tree import Column, Property, TypeOf
from .._solvers.cached_property import cached_property
from .._solvers.problem import TOLERANCE, UNMATCHED
from .excerpts import excerpt_of, node_values
from .listing import Heading, Listing
from .match import Match, ReadOnlyDict
from .pattern_charges import PatternTariff

Edge = tuple[Any, ...]


class Details(NamedTuple):
    prices: Prices
    #: For each path's variable and each row: its edges from start to end, or None at an unmatched end.
    paths: Mapping[str, Sequence[tuple[Edge, ...] | None]]


class PatternListing(Listing):
    def __init__(
        self,
        pricing: Pricing,
        source: Source,
        images: np.ndarray,
        costs: np.ndarray,
        lower_bound: float,
        details: Callable[[], Details],
    ) -> None:
        """`details` is called at once, unless the source is an index, which no edit can reach."""
        self._pricing = pricing
        self._question = question = pricing.question
        self._tariff = PatternTariff(pricing)
        self._images = images
        self._lower_bound = lower_bound
        self._source = source
        self._get_details = details
        if not source.reused:
            known = details()
            self._get_details = lambda: known
            self._source = source.lasting(sorted_distinct(images[images != UNMATCHED]))
        self.costs = costs
        self.variables = [
            *question.nodes,
            *(each.variable for each in question.relationships if each.named),
            *question.named_paths,
        ]
        self.returned = question.columns is not None
        self.columns = list(map(column_heading, question.columns or ())) or [
            Heading(node, node) for node in question.nodes
        ]

    @cached_property
    def _details(self) -> Details:
        return self._get_details()

    @cached_property
    def compared(self) -> list[Heading]:
        """The properties that ``~`` and the conditions read."""
        return list(map(column_heading, self._question.compared()))

    @cached_property
    def _compared_names(self) -> tuple[tuple[Hashable, ...], tuple[Hashable, ...]]:
        of_nodes = {each.attribute: None for each in self.compared if each.variable in self._question.nodes}
        of_edges = {each.attribute: None for each in self.compared if each.variable not in self._question.nodes}
        return tuple(of_nodes), tuple(of_edges)

    def values(self, variable: Hashable, attribute: Hashable = None) -> Sequence[Any] | np.ndarray:
        question = self._question
        source = self._source
        source.check_file()
        if variable in question.nodes:
            return node_values(source, self._images[:, question.nodes.index(variable)], attribute)
        plain = {each.variable: at for at, each in enumerate(question.relationships) if not each.is_path}
        if variable not in plain:
            return [self._edges(row).get(variable) if attribute is None else None for row in range(len(self))]
        arcs = self._details.prices.arcs[:, plain[str(variable)]]
        used = sorted_distinct(arcs[arcs != FAILED])
        if attribute is None:
            found = list(map(source.edge_name, used.tolist()))
        else:
            is_type = attribute == "type" and any(
                each.value == TypeOf(str(variable)) for each in question.columns or ()
            )
            column = source.edges.column("type") if is_type else property_column(source, True, str(attribute))
            found = column.values(source.arcs.edge_of(used))
        by_arc = dict(zip(used.tolist(), found, strict=True))
        return [detached(by_arc.get(arc)) for arc in arcs.tolist()]

    def _edges(self, row: int) -> dict[Any, Any]:
        question = self._question
        (prices, paths) = self._details
        edges: dict[Any, Any] = {}
        walks = {}
        for each, arc in zip(question.relationships, prices.arcs[row].tolist(), strict=True):
            if each.is_path and (walk := paths[each.variable][row]):
                edges[each.key] = walks[each.variable] = tuple(walk)
            elif arc != FAILED:
                edges[each.key] = self._source.edge_name(arc)
                walks[each.variable] = (edges[each.key],)
        for name, steps in question.named_paths.items():
            if all(variable in walks for variable, _ in steps):
                parts = (
                    self._turned(walks[variable]) if backwards else walks[variable] for variable, backwards in steps
                )
                edges[name] = tuple(itertools.chain.from_iterable(parts))
        return edges

    def _turned(self, walk: tuple[Edge, ...]) -> list[Edge]:
        return [edge if self._source.directed else (edge[1], edge[0], *edge[2:]) for edge in reversed(walk)]

    def match(self, row: int) -> Match:
        question = self._question
        source = self._source
        source.check_file()
        prices = self._details.prices
        images = {
            node: image
            for node, image in zip(question.nodes, self._images[row].tolist(), strict=True)
            if image != UNMATCHED
        }
        mapping = ReadOnlyDict(zip(images, source.names_at(list(images.values())), strict=True))
        excerpt = excerpt_of(source, list(images.values()))
        edges = self._edges(row)
        wanted = (each for each in question.relationships if each.start in images and each.end in images)
        node_costs = prices.node_costs[row].tolist()
        cost = float(self.costs[row])
        optimal = cost <= self._lower_bound + 2 * TOLERANCE
        return Match(
            mapping=mapping,
            cost=cost,
            feature_cost=sum(node_costs) / len(node_costs),
            structure_cost=float(prices.structure_cost[row]),
            optimal=optimal,
            lower_bound=cost if optimal else self._lower_bound,
            node_costs=ReadOnlyDict(zip(question.nodes, node_costs, strict=True)),
            missing_edges=tuple(each.edge for each in wanted if each.key not in edges),
            extra_edges=self._extra_edges(excerpt, mapping),
            edges=ReadOnlyDict(edges),
            unmatched=tuple(node for node in question.nodes if node not in images),
            plan=None,
            relaxed_cost=None,
            _excerpt=excerpt,
            _compared=self._compared_names,
            _tariff=self._tariff,
        )

    def _extra_edges(self, excerpt: Any, mapping: Mapping[str, Hashable]) -> tuple[Edge, ...]:
        variable = {image: node for node, image in mapping.items()}
        *_, edges = excerpt
        return tuple(edge[:-1] for edge in edges if (variable[edge[0]], variable[edge[1]]) not in self._pricing.joined)


def column_heading(column: Column) -> Heading:
    value = column.value
    attribute = value.key if isinstance(value, Property) else "type" if isinstance(value, TypeOf) else None
    return Heading(column.name, value.variable, attribute)
