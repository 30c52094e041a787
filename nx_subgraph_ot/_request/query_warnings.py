"""Warnings for query graphs whose best match is optimal for its cost, but no answer to the question."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from typing import Any, Protocol

from .._cost.features import OPTION_OF
from .._cost.metrics import Comparison
from .._cost.metrics.equal import Equal
from .._cost.metrics.shared.sets import SetMetric
from .._cost.options import Options
from .._cost.query import Query
from .._errors import Option, Wording, warn
from .._graph.schema import kind_of
from .._graph.spelling import did_you_mean
from .._graph.values import Misfit
from .._results.listing import Listing
from .._solvers.weights import node_weight, pair_weight

#: At this many scales a distance costs 0.99, and all greater ones much the same.
FAR_SCALES = 10
_CONDITION = re.compile(r"\s*(?:[<>]=?|!=|<>|==?)\s*[-+.\d]")


class Probe(Protocol):
    """Small questions to a source. `kind` is "node" or "edge"."""

    def example(self, kind: str, attribute: Hashable) -> Any:
        """Return a value of the attribute, or None if nothing has it."""

    def labels(self, kind: str) -> Collection[Hashable]:
        """Return the labels of the nodes, or the types of the edges."""

    def has_any(self, names: Sequence[str]) -> bool:
        """Return whether one of these is the name of a node."""


def _by_kind(query: Query) -> Iterator[tuple[str, Comparison]]:
    yield from (("node", each) for each in query.node_comparisons)
    yield from (("edge", each) for each in query.edge_comparisons)


def warn_of_query(query: Query, options: Options, probe: Probe) -> None:
    """Warn of what is compared in vain, or not at all. The source must not be empty."""
    for kind, comparison in _by_kind(query):
        name, option = comparison.name, OPTION_OF[kind]
        example = probe.example(kind, name)
        if example is None:
            effect = "always costs 1" if comparison.holders else "is not compared"
            cause = f"no source {kind} has the attribute {name!r}, so it {effect}"
            warn(cause, "; check its spelling, or leave it out of ", Option(option), attribute=name)
        elif comparison.holders:
            _warn_of_condition(query, options, kind, comparison, example)
        elif kind == "node" or query.edges:
            message = f"no query {kind} has the attribute {name!r}, so it is not compared; check its spelling"
            warn(message, option=option, attribute=name)
    if options.features is None and not query.node_comparisons and not query.edge_comparisons:
        names = [node for at, node in enumerate(query.nodes) if isinstance(node, str) and at not in query.pins]
        if names and probe.has_any(names):
            as_values = Wording(
                "read both graphs with id_attribute='name', or set such an attribute", "pass --id-as name"
            )
            warn(
                "the source has nodes named like the query's, but names are not compared, and the query has no "
                "attribute to compare, so any place of its shape fits. To fix nodes, use ",
                [Option("pins"), "; to compare names, ", as_values, "; for the shape alone, pass "],
                Wording("features=[]", "--no-features"),
            )


def _warn_of_condition(query: Query, options: Options, kind: str, comparison: Comparison, example: Any) -> None:
    chosen = getattr(options, OPTION_OF[kind])
    is_named = isinstance(chosen, Mapping) and chosen.get(comparison.name) is not None
    if not isinstance(comparison.metric, Equal) and (is_named or not isinstance(comparison.metric, SetMetric)):
        return  # Whoever names a metric for sets means a set.
    if type(example) is str and {str}.issuperset(map(type, comparison.values)):
        return
    name, held = comparison.name, kind_of(example)
    for holder, value in zip(comparison.holders, comparison.values, strict=True):
        if isinstance(value, (Set, tuple)) and len(value) > 1 and held in ("text", "numbers", "booleans"):
            meant, written = "alternatives", f"x.{name} IN [...]"
        elif (callable(value) and not callable(example)) or (
            isinstance(value, str) and held == "numbers" and _CONDITION.match(value)
        ):
            meant, written = "a condition", f"x.{name} > 20"
        else:
            continue
        owner = (query.nodes if kind == "node" else query.edges)[holder]
        shown = reprlib.repr(set(value) if isinstance(value, Set) else value)
        warn(
            f"query {kind} {owner!r}: attribute {name!r} is {shown}, which is compared as a value and not read as "
            f"{meant}; use a pattern, with WHERE {written}",
            attribute=name,
            node=owner if kind == "node" else None,
        )
        return


def warn_of_result(query: Query, options: Options, probe: Probe, listing: Listing) -> None:
    """Warn of what kept the best match from fitting. It asks nothing of the source if all fits."""
    if len(listing) and listing.costs[0] == 0:
        return
    for kind, comparison in _by_kind(query):
        if comparison.name == ("labels" if kind == "node" else "type"):
            _warn_of_unknown_labels(kind, comparison, probe)
    if len(listing):
        _warn_of_scales(query, options, listing)


def _warn_of_unknown_labels(kind: str, comparison: Comparison, probe: Probe) -> None:
    if not isinstance(comparison.metric, (Equal, SetMetric)) or not (known := probe.labels(kind)):
        return
    wanted = {each for value in comparison.values for each in (value if isinstance(value, (Set, tuple)) else [value])}
    for label in sorted(wanted.difference(known), key=repr):
        if isinstance(label, str):
            what = "label" if kind == "node" else "type"
            warn(f"no source {kind} has the {what} {label!r}{did_you_mean(label, known)}", attribute=comparison.name)


def _warn_of_scales(query: Query, options: Options, listing: Listing) -> None:
    size = len(query.nodes)
    least_edge_weight = pair_weight(options.alpha, size) / max(len(query.edges), 1)  # As if all were parallel.
    weights = {"node": node_weight(options.alpha, size), "edge": least_edge_weight}
    suspects = [  # Most calls end here: their best match costs too little to have far values.
        (kind, each)
        for kind, each in _by_kind(query)
        if each.scale_origin == "default" and 0 < 0.45 * weights[kind] * sum(each.shares) <= listing.costs[0]
    ]
    for kind, comparison in suspects:
        owners = query.nodes if kind == "node" else query.edges
        best, metric = listing.match(0), comparison.metric
        distances = []
        for holder, wanted in zip(comparison.holders, comparison.values, strict=True):
            with suppress(Misfit):  # The value is absent.
                distances.append(math.dist(wanted, metric.prepare(best._value(owners[holder], comparison.name))))
        if distances and (typical := sorted(distances)[len(distances) // 2] / comparison.scale) >= FAR_SCALES:
            units, unit = ("", "") if metric.quantity == "number" else (" days", " day")
            warn(
                f"attribute {comparison.name!r} differs by {typical:.3g}{units} in the best match, so far beyond its "
                f"scale of 1{unit} that it was all but ignored; pass ",
                [Option("scale", "auto"), ", or a scale in its unit"],
                attribute=comparison.name,
            )
            return
