"""A call with a query graph.

A source hands `GraphRequest.solve` its whole graph, or growing parts of it until its own bounds show that the rest
cannot reach `Solution.ceiling`.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from threading import Event
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from .._cost.element_costs import costs_of_all
from .._cost.instance import Instance, check_pins_exist
from .._cost.metrics import Comparison
from .._cost.options import Options, check_ranking, goal_of
from .._cost.query import Query
from .._cost.scale import QuartilesOf, with_fitted_scales
from .._cost.symmetry import goal_on
from .._errors import Message, Option, QueryNode, Wording, joined
from .._graph.elements import Elements
from .._graph.index import as_source
from .._results.graph_listing import graph_listing
from .._results.listing import BuiltListing, Heading, Listing
from .._solvers.auto import solve_auto
from .._solvers.problem import TOLERANCE
from .._solvers.ranking import Goal, Ranked, Verdict
from .._solvers.transport.sliding import WindowFilter, solve_sliding
from .._solvers.weights import Weights
from . import query_warnings
from .deepening import Deepening
from .request import Bar, Request


class Solution(NamedTuple):
    """A method's result on one graph in memory."""

    query: Query
    #: None if the graph is too small to hold a match.
    instance: Instance | None
    verdict: Verdict

    @property
    def ceiling(self) -> float:
        """A match elsewhere changes the result only if its cost (for "ssot": its bound) is at most this."""
        return self.verdict.ceiling

    def listing(self, elsewhere: float = math.inf) -> Listing:
        """`elsewhere` bounds the cost of the matches that the graph did not hold."""
        found = self.verdict.found
        if self.instance is None or not found:
            return BuiltListing([], [Heading(node, node) for node in self.query.nodes])
        return graph_listing(self.instance, found, min(self.verdict.lower_bound, elsewhere))


class GraphRequest(Request):
    def __init__(
        self, Q: nx.Graph, options: Options, k: Any, max_cost: Any, distinct: Any, cancel: Event | None = None
    ) -> None:
        check_ranking(k, max_cost, distinct)
        self.query = Query(Q, options)
        super().__init__(goal_of(k, max_cost, distinct, self.query.nodes), options, cancel)
        self._solved_windows: dict[Hashable, Any] = {}

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self.query.nodes

    @property
    def can_share_prices(self) -> bool:
        """Whether `solve` is just `solve_auto` on the `instance`, so that one instance serves under every bar."""
        return self.options.method == "auto" and self.options.max_hops == 1

    def barring(self, bar: Bar) -> GraphRequest:
        barred = copy.copy(self)
        barred.query, barred._solved_windows = copy.copy(self.query), {}
        barred.query.barred = {bar.node: bar.images}
        barred.query.optional = [node for node in self.query.optional if node != bar.node]
        barred.goal = self.goal._replace(max_cost=bar.max_cost)
        return barred

    def fit_scales(self, of_nodes: QuartilesOf, of_edges: QuartilesOf) -> None:
        """Settle `scale="auto"` on the whole source. It must come before anything is priced."""
        self.query.node_comparisons = with_fitted_scales(self.query.node_comparisons, of_nodes)
        self.query.edge_comparisons = with_fitted_scales(self.query.edge_comparisons, of_edges)

    def weights(self, directed: bool = True) -> Weights:
        """Return what a node, a pair and each edge add to the cost, on a source that is `directed` or not."""
        return self.query.weights(self.options.alpha, directed)

    def warn_of_query(self, probe: query_warnings.Probe) -> None:
        query_warnings.warn_of_query(self.query, self.options, probe)

    def warn_of_result(self, probe: query_warnings.Probe, listing: Listing) -> None:
        query_warnings.warn_of_result(self.query, self.options, probe, listing)

    @property
    def counts_paths(self) -> bool:
        """Whether a count or a stream can hold a match with a path. It then has to rank them all."""
        return self.options.max_hops > 1 and (self.goal.max_cost > 0 or self.options.alpha == 0)

    def forget(self) -> None:
        """Drop what earlier calls of `solve` have learnt, because the source has changed."""
        self._solved_windows.clear()

    def instance(self, G: Any) -> Instance | None:
        """Price the query on a graph in memory. Return None if that is too small to hold a match."""
        source = as_source(G)
        check_pins_exist(self.query, source)
        return Instance(source, self.query, self.options) if self.has_room_in(source.size) else None

    def has_room_in(self, source_size: int) -> bool:
        return source_size >= max(len(self.query.nodes) - len(self.query.optional), 1)

    def no_solution(self) -> Solution:
        """The result on a graph without a match."""
        return Solution(self.query, None, Verdict(Ranked.of([]), math.inf, self.goal.max_cost + TOLERANCE, proven=True))

    def goal_for(self, instance: Instance) -> Goal:
        tick = self.tick_for("finding the query's symmetries")
        return goal_on(self.goal, self.query, instance.directed, instance.source.graph_of, tick)

    def solve(self, G: Any, *, centres: Iterable[Hashable] | None = None, prove_up_to: float = math.inf) -> Solution:
        """Run the method on a graph in memory.

        `centres` limits "ssot" to the windows around those nodes. "auto" may settle for good matches once it has
        shown that it missed none that costs `prove_up_to` or less.
        """
        instance = self.instance(G)
        if instance is None:
            return self.no_solution()
        source, goal = instance.source, self.goal_for(instance)
        with self.clock.running():
            if self.options.max_hops > 1:
                return Solution(self.query, *Deepening(instance, self.options.max_hops, self.clock).solve(goal))
            if self.options.method == "auto":
                return Solution(self.query, instance, solve_auto(instance.problem, goal, self.clock, prove_up_to))
            positions = None if centres is None else np.array([source.position[node] for node in centres], np.int64)
            windows = WindowFilter(self.options.threshold, source.names, positions, self._solved_windows)
            return Solution(self.query, instance, solve_sliding(instance.problem, goal, self.clock, windows))

    def costs(
        self,
        kind: str,
        attributes: Sequence[Mapping[Any, Any]],
        names: Sequence[Hashable],
        compared: Sequence[Comparison],
    ) -> np.ndarray:
        """Query by source "node" or "edge": the share of the cost from `compared`; inf where `require` forbids."""
        rows = len(self.query.nodes if kind == "node" else self.query.edges)
        return costs_of_all(Elements(attributes, kind, names.__getitem__, reused=False), compared, rows)

    def why_none(self, source_size: int, unplaceable: Iterable[int] = ()) -> list[Message]:
        """Say which condition left nothing. `unplaceable` are query nodes for which no source node is allowed."""
        query, options = self.query, self.options
        size = len(query.nodes) - len(query.optional)
        if source_size == 0:
            return ["the source graph is empty"]
        if source_size < size:
            return [
                f"the query has {size} nodes{' that are not optional' * bool(query.optional)}, but the source only "
                f"{source_size}; check the order of the arguments: source first, then query, or pass ",
                Wording("optional=True", "--optional"),
            ]
        required = [each.name for each in (*query.node_comparisons, *query.edge_comparisons) if each.required]
        for node in (node for node in unplaceable if node not in query.optional):
            where = "the node that it is pinned to" if node in query.pins else "any free source node"
            return [QueryNode(query.nodes[node]), " does not meet ", Option("require", required), f" on {where}"]
        conditions: list[Message] = ["the pins"] if query.pins else []
        if required:
            conditions.append(Option("require", required))
        compared = (*query.node_comparisons, *query.edge_comparisons)
        conditions += [f"the cutoff of {each.name!r}" for each in compared if each.cutoff is not None]
        for name in ("max_missing_edges", "max_extra_edges", "threshold"):
            if getattr(options, name) is not None:
                conditions.append(Option(name, getattr(options, name)))
        conditions += [Option("connected", True)] if options.connected and size > 1 else []
        listed = joined(" and ", conditions)
        intact = (
            options.max_missing_edges == 0 and query.radius >= options.max_hops * query.own_radius
        )  # Then it fits a window.
        if size == 1 and conditions:
            return ["no source node meets ", listed, "; relax that"]
        if query.radius == math.inf or intact:
            return [f"no {size} source nodes meet ", listed, "; relax that"]
        return [
            f"no window of radius {query.radius:g} holds {size} nodes",
            [" that meet ", listed, "; relax that, or"] if conditions else ";",
            [" pass a larger ", Option("radius"), " (", Wording("math.inf", "inf"), " is the whole graph)"],
        ]
