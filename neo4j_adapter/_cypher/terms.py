"""A query graph's cost, taken apart into what Cypher can test and what it can bound."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from nx_subgraph_ot._cost.metrics import Comparison, Metric
from nx_subgraph_ot._cost.metrics.equal import Equal
from nx_subgraph_ot._cost.metrics.shared.cypher import equal_values
from nx_subgraph_ot._cost.metrics.shared.sets import SetMetric
from nx_subgraph_ot._cost.pattern_pricing import LikenessTerm
from nx_subgraph_ot._request import GraphRequest

from .costs import FORBIDDEN, formula_of
from .likeness import bound
from .names import RESERVED, Scope, attribute_value, is_name, quoted, stored_name

#: A bound above this is no rounding error, so a required attribute does not have it.
ABOVE_ZERO = 1e-12


@dataclass(frozen=True, eq=False)
class Term:
    """Something that the image of a query node (or edge) has or lacks: a label, a type, a property's value."""

    kind: str
    owner: int
    #: What lacking it adds to the cost; inf if it is required.
    weight: float
    #: Labels, or a type: any one will do.
    names: tuple[str, ...] = ()
    #: Or else a property, and the metric and value for `lookup`. With neither, nothing has it.
    stored: str | None = None
    wanted: tuple[Any, Any] = (None, None)
    #: Unique within the query.
    parameter: str = ""

    def condition(self, variable: str, parameter: str = "") -> tuple[str, dict[str, Any]]:
        if self.names:
            return f"{variable}:{'|'.join(map(quoted, self.names))}", {}
        metric, wanted = self.wanted
        found = self.stored and metric.lookup(wanted, f"{variable}.{quoted(self.stored)}", parameter or self.parameter)
        return found or ("false", {})


@dataclass(frozen=True, eq=False)
class Likeness:
    """An attribute of a query node (or edge) whose cost has degrees."""

    kind: str
    owner: int
    #: What it adds to the cost when it costs 1.
    weight: float
    comparison: Comparison
    wanted: Any
    parameter: str
    native: bool

    def bound(self, variable: str) -> tuple[str, dict[str, Any]]:
        """An expression for the least that it adds to the cost. It is negative if the value may not fit."""
        each = self.comparison
        value = attribute_value(self.kind, variable, each.name)
        found = bound(each.metric, self.wanted, each.scale, value, self.parameter, self.native, doubtful=-1.0)
        assert found is not None
        if each.required:
            return f"CASE WHEN {found[0]} > {ABOVE_ZERO} THEN {FORBIDDEN} ELSE 0.0 END", found[1]
        return f"${self.parameter}_weight * {found[0]}", found[1] | {f"{self.parameter}_weight": self.weight}

    def weighted(self, cost: float) -> float:
        return math.inf if self.comparison.required and cost > ABOVE_ZERO else self.weight * max(cost, 0.0)

    def as_term(self) -> LikenessTerm:
        """The same as a pattern's ``~``, by which stored values can be priced."""
        each = self.comparison
        raw = each.raw[each.holders.index(self.owner)]
        alone = replace(each, holders=[0], values=[self.wanted], shares=[1.0], raw=[raw])
        return LikenessTerm("n", str(each.name), raw, self.kind, alone, 1.0)

    def as_equality(self) -> Term | None:
        """A term by which an index could find nodes on which this costs nothing."""
        stored = stored_name(self.kind, self.comparison.name)
        most_numbers = 15 if self.comparison.required else 1
        if stored is None or _length(self.comparison.metric, self.wanted) > most_numbers:
            return None
        term = Term(
            self.kind, self.owner, 0.0, (), stored, (self.comparison.metric, self.wanted), f"{self.parameter}_equal"
        )
        return term if term.condition("n")[1] else None


@dataclass
class Terms:
    """The parts of one query. A part that only the client can price is left out, and so counts as 0."""

    request: GraphRequest
    scope: Scope
    #: Element ids, by query node.
    pins: Mapping[int, str]
    native: bool
    tests: list[Term] = field(default_factory=list)
    likenesses: list[Likeness] = field(default_factory=list)
    #: The nodes' properties that are compared as texts, whether or not Cypher can bound them.
    texts: list[Likeness] = field(default_factory=list)
    #: How many parts are left out, by kind and owner.
    unpriced: Counter[tuple[str, int]] = field(default_factory=Counter)
    #: Whether there are only tests, and each passes nothing that costs more than 0.
    exact: bool = True

    def __post_init__(self) -> None:
        query, weights = self.request.query, self.request.weights()
        self.node_weight, self.pair_weight, self.edge_weights = weights.node, weights.pair, weights.edges
        self._joined = weights.joined
        self.required_edges = {edge for each in query.edge_comparisons if each.required for edge in each.holders}
        for kind, comparisons in (("node", query.node_comparisons), ("edge", query.edge_comparisons)):
            for at, comparison in enumerate(comparisons):
                for owner, wanted in zip(comparison.holders, comparison.values, strict=True):
                    self._add(kind, owner, comparison, wanted, f"{kind}{owner}_{at}")

    def _add(self, kind: str, owner: int, comparison: Comparison, wanted: Any, parameter: str) -> None:
        weight = float(comparison.shares[owner]) * (self.node_weight if kind == "node" else self.edge_weights[owner])
        metric, stored = comparison.metric, stored_name(kind, comparison.name)
        is_required = comparison.required or (kind == "node" and isinstance(metric, Equal) and comparison.limit < 1)
        self.exact &= is_required or comparison.limit >= 1  # Only the client applies a cut-off.
        if weight == 0 and comparison.limit >= 1:
            return
        price = math.inf if is_required else weight
        reserved = comparison.name == RESERVED[kind]
        testable = isinstance(metric, Equal) or (comparison.required and _length(metric, wanted) == 1)
        if reserved and kind == "node" and isinstance(metric, SetMetric) and not metric.surplus_weight:
            for label in sorted(wanted, key=repr):
                self.tests.append(Term(kind, owner, price / len(wanted), (label,) if is_name(label) else ()))
        elif reserved and kind == "edge" and isinstance(metric, Equal):
            known = is_name(wanted) and (self.scope.types is None or wanted in self.scope.types)
            self.tests.append(Term(kind, owner, price, (wanted,) if known else ()))
        elif testable and not reserved and metric.lookup(wanted, "", "") is not None:
            self.tests.append(Term(kind, owner, price, (), stored, (metric, wanted), parameter))
            self.exact &= isinstance(metric, Equal) and equal_values(wanted) is not None
        else:
            self.exact = False
            likeness = Likeness(kind, owner, weight, comparison, wanted, parameter, self.native)
            if kind == "node" and stored is not None and metric.has_loose_formula:
                self.texts.append(likeness)
            if formula_of(comparison, parameter, self.native) is None:
                self.unpriced[kind, owner] += 1
            else:
                self.likenesses.append(likeness)

    def unjoined_pairs(self, nodes: list[int]) -> Iterator[list[int]]:
        """Yield the ordered pairs on which an edge would be extra, by position in `nodes`, if that matters."""
        options = self.request.options
        if (options.induced and self.pair_weight) or options.max_extra_edges is not None:
            for a, u in enumerate(nodes):
                yield from ([a, b] for b, v in enumerate(nodes) if (u, v) not in self._joined)


def _length(metric: Metric, wanted: Any) -> int:
    """A longer vector may be stored as a native VECTOR, which a look-up takes to differ from every list."""
    return len(wanted) if metric.server_index == "VECTOR" else 1
