"""A call with a pattern.

A source in memory is searched by `_join.search`. Any other finds tuples of nodes by itself, fetches the edges
among them, and hands both to `PatternRequest.listed`, so that the cost and the ranking are defined in one place.
"""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np

from .._cost.likeness_terms import terms_of
from .._cost.options import Options, check_ranking, goal_of
from .._cost.pattern_pricing import LikenessTerm, Pricing
from .._cost.pattern_symmetry import PatternSymmetry
from .._cost.scale import QuartilesOf
from .._errors import Message, Option, SearchLimitError, fault, joined, warn
from .._graph.columns import Objects, without_blanks
from .._graph.index import as_source
from .._graph.references import NodeReference
from .._graph.source import Source
from .._join.best import collector
from .._join.binding import FAILED
from .._join.context import JoinContext
from .._join.likeness import term_costs
from .._join.optional import beaten_among, needs_all
from .._join.prices import prices_of
from .._join.rows import by_shape
from .._language import Pattern, question_of
from .._language.diagnostics import Diagnostic, diagnose
from .._language.differences import distinct_values, equated_variables, node_comparisons
from .._language.tree import Condition, Constant, NodeId, Operation, Question, Variable
from .._results.listing import Listing
from .._results.pattern_listing import Details, PatternListing
from .._solvers.cached_property import cached_property
from .._solvers.distinct import packed
from .._solvers.problem import TOLERANCE, UNMATCHED
from .._solvers.ranking import Goal
from .pattern_checks import Allowance, Ask, shared_nodes, unlike_values, unreadable_times
from .request import Bar, Provider, Request

#: For each `Exists` within a condition on a relationship, by its `id`: whether it holds in each row.
Facts = Mapping[int, np.ndarray]


class PatternRequest(Request):
    def __init__(
        self,
        Q: Pattern | str | Question,
        given: Mapping[str, Any],
        cancel: Event | None = None,
        default_k: int | None = 10,
        text_metric: str = "fuzzy",
    ) -> None:
        """`given` has only the options that the caller gave: a pattern has defaults of its own."""
        self.question = question = Q if isinstance(Q, Question) else question_of(Q)
        rest = {"alpha": None, "induced": False, **given}
        k = rest.pop("k", question.limit or default_k)
        max_cost = rest.pop("max_cost", None)
        distinct = rest.pop("distinct", question.distinct or "mappings")
        check_ranking(k, max_cost, distinct)
        if rest.get("max_hops", 1) != 1:
            raise fault(ValueError, Option("max_hops"), " is for query graphs; in a pattern, write (a)-[*1..2]->(b)")
        if rest.get("method") in ("sot", "ssot"):
            cause = " cannot enforce a pattern's conditions; leave it out, or give a query graph"
            raise fault(ValueError, Option("method", rest["method"]), cause)
        options = Options(**rest)
        options.check_connectable(question.nodes, ((each.start, each.end) for each in question.relationships))
        #: By the positions of the variables in `question.nodes`.
        self.pins = options.pinned_positions(question.nodes)
        self.optional = frozenset(question.nodes[at] for at in options.optional_positions(question.nodes))
        self.max_missing = options.max_missing_edges or 0
        self._text_metric = text_metric
        self.terms, self.joint_terms = terms_of(question, options, text_metric)
        self._pricings: dict[bool, Pricing] = {}
        super().__init__(goal_of(k, max_cost, distinct, question.nodes), options, cancel)
        self._began = time.monotonic()
        self._compared = () if isinstance(Q, Question) else node_comparisons(getattr(Q, "text", Q), question.nodes)
        for difference in (equated_variables(self._compared), "distinct" not in given and distinct_values(question)):
            if difference:
                warn(difference)

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self.question.nodes

    def barring(self, bar: Bar, source: Source | None = None) -> PatternRequest:
        """The bar is one more condition: ``NOT id(node) IN images``.

        A `source` in memory has names that Cypher cannot compare, such as ``(1, None)``. There it compares the nodes.
        """
        question, node = self.question, self.question.nodes[bar.node]
        images = bar.images if source is None else [NodeReference(source.position[each], source) for each in bar.images]
        is_barred = Operation("IN", (NodeId(node) if source is None else Variable(node), Constant(tuple(images))))
        condition = Condition(Operation("NOT", (is_barred,)), frozenset([node]))
        barred = copy.copy(self)
        vars(barred).pop("symmetry", None)
        barred.question = replace(question, conditions=(*question.conditions, condition), in_zone=None)
        barred.optional, barred._pricings = self.optional - {node}, {}
        barred.options = replace(self.options, optional=barred.optional)
        barred.goal = self.goal._replace(max_cost=bar.max_cost)
        return barred

    def settle_zone(self, default_zone: Callable[[], str]) -> None:
        """Read the times that name no zone in the source's, which is asked for only if that matters. It comes first."""
        if self.question.in_zone is not None:
            self.question = self.question.in_zone(default_zone())
            self.terms, self.joint_terms = terms_of(self.question, self.options, self._text_metric)
            self._pricings.clear()

    def fit_scales(self, of_nodes: QuartilesOf, of_edges: QuartilesOf) -> None:
        """Settle `scale="auto"` on the whole source. It must come before anything is priced."""
        quartiles = {"node": of_nodes, "edge": of_edges}
        self.terms[:] = [term.with_fitted_scale(quartiles[term.kind]) for term in self.terms]
        self.joint_terms[:] = [term.with_fitted_scales(quartiles) for term in self.joint_terms]

    def pricing(self, directed: bool = True) -> Pricing:
        if directed not in self._pricings:
            self._pricings[directed] = Pricing(self.question, self.options, self.terms, directed, self.joint_terms)
        return self._pricings[directed]

    def symmetry_on(self, directed: bool, tick: Callable[[], None] | None = None) -> PatternSymmetry:
        """Without a `tick` of the caller's, its methods raise `SearchLimitError` once time is up."""
        pinned = [self.question.nodes[at] for at in self.pins]
        return PatternSymmetry(
            self.pricing(directed), pinned, tick or self.tick_for("finding the pattern's symmetries")
        )

    @cached_property
    def symmetry(self) -> PatternSymmetry:
        """On a directed source."""
        return self.symmetry_on(directed=True)

    def goal_on(self, source: Source) -> Goal:
        return self.goal._replace(graph_of=source.graph_of) if self.goal.policy.key_is_graph else self.goal

    def term_costs(self, term: LikenessTerm, values: list[Any]) -> np.ndarray:
        """Return what each value costs for a ``~``, from 0 to 1; inf where it is forbidden."""
        return term_costs(term, Objects(without_blanks(values)), lambda _: "?")

    def _as_images(self, images: Any) -> np.ndarray:
        return np.asarray(images, np.int32).reshape(-1, len(self.question.nodes))

    def listed(
        self,
        G: Any,
        images: np.ndarray,
        complete: bool = True,
        lower_bound: float | None = None,
        facts: Facts | None = None,
        paths: Mapping[str, Sequence[Any]] | None = None,
        ranked: bool = True,
        failed: Collection[str] | None = None,
    ) -> Listing:
        """List the rows that the goal asks for, or if not `ranked` all that are allowed.

        `G` holds all edges among the nodes of each row. Paths, the window, and conditions on nodes alone are
        taken on trust, and only a row among these can show that an unmatched node could be added to another.
        With `failed`, a row is listed only if just these relationships fail in it.
        """
        source, images = as_source(G), self._as_images(images)
        nodes = self.question.nodes
        context = JoinContext(self.pricing(source.directed), source)
        prices = prices_of(context, images, facts)
        allowed = prices.cost <= min(self.goal.max_cost, 1) + TOLERANCE
        for column, each in enumerate(self.question.relationships if failed is not None else ()):
            is_wanted = (images[:, [nodes.index(each.start), nodes.index(each.end)]] != UNMATCHED).all(axis=1)
            fails = is_wanted & (prices.arcs[:, column] == FAILED) & (not each.is_path)
            allowed &= fails == (each.variable in (failed or ()))
        if self.optional:
            beaten = beaten_among(images, prices.cost, [nodes.index(node) for node in self.optional])
            if ranked and self.goal.policy.matches_exclude_each_other:  # The node that beats it may get taken.
                beaten &= (images == UNMATCHED).all(axis=1)
            allowed &= ~beaten
            for places, rows in by_shape(images, nodes, facts):
                allowed[places] &= needs_all(context, rows, prices.cost[places])
        kept = self._chosen(source, images, prices.cost, allowed.nonzero()[0], ranked)
        if lower_bound is None:
            lower_bound = np.inf if complete and ranked else 0.0
        own_paths = {variable: [walks[row] for row in kept.tolist()] for variable, walks in (paths or {}).items()}
        details = Details(prices.take(kept), own_paths)
        lower_bound = min(lower_bound, float(details.prices.cost.min(initial=1)))
        return PatternListing(context.pricing, source, images[kept], details.prices.cost, lower_bound, lambda: details)

    def _chosen(
        self, source: Source, images: np.ndarray, costs: np.ndarray, rows: np.ndarray, ranked: bool
    ) -> np.ndarray:
        """Return those of `rows` to list, cheapest first."""
        keys = images[rows]
        if ranked and self.goal.policy.needs_all_symmetries and len(rows):
            keys = (self.symmetry if source.directed else self.symmetry_on(directed=False)).canonical(keys)
        distinct, firsts = np.unique(packed(keys), return_index=True)
        in_order = np.sort(firsts)
        if not ranked:
            return rows[in_order][np.argsort(costs[rows[in_order]], kind="stable")]
        best = collector(self.goal_on(source), self.question.nodes, source.size)
        best.offer(keys[in_order], costs[rows[in_order]])
        return rows[firsts[distinct.searchsorted(packed(best.ranked()[0]))]]

    def diagnostics(self, provider: Provider) -> list[Diagnostic]:
        """A schema that was kept may be out of date, so a diagnostic is confirmed on a fresh one."""
        found: list[Diagnostic] = []
        searched_seconds = time.monotonic() - self._began
        with suppress(SearchLimitError):  # The answer is worth more than its explanation.
            if diagnose(self.question, provider.schema(may_be_stale=True)):
                found += diagnose(self.question, provider.schema())
            ask = self._asking(provider, searched_seconds)
            found += unreadable_times(self.question, ask, all_hold=False)
            found += [] if found else unlike_values(self.question, self._fixed_terms(), ask)
            if not found and self._is_unrestricted():
                found += shared_nodes(self.question, self._compared, ask)
        return found

    def _fixed_terms(self) -> list[list[LikenessTerm]]:
        """Each term with fixed values, as its alternatives."""
        joint = [[each for each in term.alternatives if isinstance(each, LikenessTerm)] for term in self.joint_terms]
        return [*([term] for term in self.terms), *filter(None, joint)]

    def _is_unrestricted(self) -> bool:
        """Whether only the text can be to blame for an empty answer."""
        options = self.options
        limits = (options.radius, options.max_extra_edges, options.require, options.features, options.edge_features)
        is_affordable = self.goal.max_cost >= 1 or not (self.terms or options.induced)
        return not (self.pins or self.joint_terms) and all(each is None for each in limits) and is_affordable

    def warn_of_answer(self, provider: Provider, found: int) -> None:
        super().warn_of_answer(provider, found)
        if found:
            ask = self._asking(provider, time.monotonic() - self._began)
            with suppress(SearchLimitError):
                for each in unreadable_times(self.question, ask, all_hold=not (self.optional or self.max_missing)):
                    warn(each.text, attribute=each.attribute)

    def _asking(self, provider: Provider, searched_seconds: float) -> Ask:
        allowance = Allowance(self.clock, searched_seconds)

        def ask(question: Question, options: Mapping[str, Any]) -> Listing:
            try:
                with self.clock.running():
                    return provider.search(PatternRequest(question, {"k": 1, **options}, allowance)).listing
            except CancelledError:
                self.clock.check_cancelled()
                raise SearchLimitError from None

        return ask

    def why_none(self) -> list[Message]:
        """Say what there is to relax, when the source has all that the pattern names."""
        options = self.options
        given: list[Message] = ["the pins"] if self.pins else []
        limits = {"max_cost": self.goal.max_cost, "radius": options.radius, "max_extra_edges": options.max_extra_edges}
        given += [Option(name, value) for name, value in limits.items() if value not in (None, np.inf)]
        given += [Option("require", options.require)] if options.require else []
        given += [Option("connected", True)] if options.connected and (self.max_missing or self.optional) else []
        ways: list[Message] = ["drop a condition"]
        if any(each.cutoff < 1 for each in self.terms) or self.joint_terms:
            ways.append("check that the text after ~ is at all like one in the source")
        elif self.question.conditions:
            ways.append("write ~ for a value that may differ")
        if self.max_missing < sum(not each.is_path for each in self.question.relationships):
            ways.append(["let a relationship fail with ", Option("max_missing_edges", self.max_missing + 1)])
        together = [" together with ", joined(" and ", given)] if given else []
        return ["nothing in the source meets the whole pattern", together, "; ", joined(", or ", ways)]
