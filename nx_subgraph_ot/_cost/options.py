"""The options of one call, checked."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import networkx as nx
import numpy as np

from .._checks import check_choice, check_count, check_flag, check_number, unwanted
from .._errors import Message, Option, Wording, fault
from .._solvers.distinct_policy import CHOICES
from .._solvers.pieces import pieces_of
from .._solvers.ranking import MAX_RESULTS, Goal
from .time_metric import is_duration, read_time

MOST_HOPS = 4
METHODS = ("auto", "ssot", "sot")
_OR_NONE = Wording(", or None")


@dataclass(frozen=True)
class Options:
    """The keywords that all calls share. What depends on the query, such as `features`, is checked with it."""

    features: Any = None
    edge_features: Any = None
    scale: float | timedelta | str | None = None
    #: None stands for a pattern's own default, which depends on its size.
    alpha: Any = 0.5
    induced: bool = True
    method: str = "auto"
    radius: float | None = None
    threshold: float | None = None
    pins: Mapping[Any, Hashable] | None = None
    require: Any = None
    optional: Any = False
    max_missing_edges: int | None = None
    max_extra_edges: int | None = None
    time_limit: float | None = 10.0
    progress: bool = False
    connected: bool = False
    max_hops: int = 1

    def __post_init__(self) -> None:
        if self.alpha is not None:
            check_alpha(self.alpha)
        check_flag("induced", self.induced)
        check_flag("connected", self.connected)
        check_flag("progress", self.progress)
        check_choice("method", self.method, METHODS)
        if self.scale is not None:
            check_scale(self.scale)
        if self.radius is not None:
            wanted = ["a whole number of hops, 0 or more, or ", Wording("math.inf", "inf"), " for the whole graph"]
            check_number("radius", self.radius, wanted)
            if self.radius != math.inf and self.radius != int(self.radius):
                raise unwanted(ValueError, "radius", wanted, self.radius)
        if self.threshold is not None:
            check_number("threshold", self.threshold, ["a number above 0", _OR_NONE], positive=True)
        for name in ("max_missing_edges", "max_extra_edges"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least=0)
        check_count("max_hops", self.max_hops, least=1)
        if self.max_hops > MOST_HOPS:
            way_out = "; for longer paths write a pattern, such as (a)-[*1..6]->(b)"
            raise fault(ValueError, Option("max_hops", self.max_hops), f" is above the limit of {MOST_HOPS}", way_out)
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit, ["seconds, 0 or more", Wording(", or None for no limit")])
        if self.pins is not None and not isinstance(self.pins, Mapping):
            kind = type(self.pins).__name__
            raise fault(TypeError, Option("pins"), f" must be a dict {{query node: source node}}, not {kind}")
        if not isinstance(self.optional, (bool, np.bool_, type(None))) and not _is_node_list(self.optional):
            raise unwanted(TypeError, "optional", "True, False or a list of query nodes", self.optional)
        if self.method != "auto" or self.threshold is not None:
            self._check_method_honours_them()

    def _check_method_honours_them(self) -> None:
        method, ssot = Option("method", self.method), Option("method", "ssot")
        if self.threshold is not None and self.method != "ssot":
            cause = [Option("threshold"), " filters the windows of ", ssot, ", and ", method, " has no use for it"]
            raise fault(ValueError, cause, "; leave it out or pass ", ssot)
        enforced = {
            "max_missing_edges": self.max_missing_edges is not None,
            "max_extra_edges": self.max_extra_edges is not None,
            "optional": bool(self.optional),
            "connected": bool(self.connected),
            "max_hops": self.max_hops > 1,
        }
        for name in (name for name, is_given in enforced.items() if is_given):
            way_out = ["; use ", Option("method", "auto")]
            raise fault(ValueError, method, " cannot enforce ", Option(name), way_out, option=name)
        if self.method == "sot" and self.radius not in (None, math.inf):
            way_out = ["; leave ", Option("radius"), " out or use 'ssot' or 'auto'"]
            raise fault(ValueError, method, " always uses the whole graph", way_out, option="radius")

    def check_connectable(self, nodes: Sequence[Hashable], links: Iterable[tuple[Hashable, Hashable]]) -> None:
        """Raise if matches must be in one piece, and the query with these nodes and links is not."""
        if self.connected and len(pieces := pieces_of(nodes, links)) > 1:
            cause = f" needs a query in one piece, but nothing leads from {pieces[0][0]!r} to {pieces[1][0]!r}"
            raise fault(ValueError, Option("connected", True), cause, "; join them, or search for each piece by itself")

    def optional_positions(self, nodes: Sequence[Hashable]) -> list[int]:
        """Return the positions, among the query's `nodes`, of those that may stay unmatched. A pinned one may not."""
        if _is_node_list(self.optional):
            chosen = sorted(_positions("optional", self.optional, nodes))
        else:
            chosen = list(range(len(nodes))) if self.optional else []
        return [at for at in chosen if nodes[at] not in (self.pins or ())]

    def pinned_positions(self, nodes: Sequence[Hashable]) -> dict[int, Hashable]:
        """Return `pins` by the positions of its keys among the query's `nodes`."""
        pinned_by: dict[Hashable, Hashable] = {}
        for node, target in (self.pins or {}).items():
            if node not in nodes:
                hint = Wording("; its keys are query nodes", "; write QUERY_NODE=SOURCE_NODE")
                raise _unknown_query_node("pins", node, hint)
            if not isinstance(target, Hashable):
                message = f"the pin of {node!r} must be one source node, not {target!r}"
                raise fault(TypeError, message, option="pins", node=node)
            if target in pinned_by:
                cause = f"query nodes {pinned_by[target]!r} and {node!r} are both pinned to source node {target!r}"
                raise fault(ValueError, cause, "; each query node needs its own", option="pins", node=node)
            pinned_by[target] = node
        return {nodes.index(node): target for target, node in pinned_by.items()}


def check_alpha(alpha: Any) -> None:
    check_number("alpha", alpha, "a number from 0 (features only) to 1 (structure only)", high=1)


def check_ranking(k: Any, max_cost: Any, distinct: Any) -> None:
    """Check what can be checked without the query."""
    if not _is_node_list(distinct):
        check_choice("distinct", distinct, tuple(CHOICES), ", or a list of query nodes")
    elif not distinct:
        raise fault(ValueError, Option("distinct"), " is an empty list; name at least one query node")
    if max_cost is not None:
        check_number("max_cost", max_cost, ["a number, 0 or more", _OR_NONE])
    if k is not None:
        check_count("k", k, least=1)
        if k > MAX_RESULTS:
            way_out = ["; ask for fewer, or use ", Wording("subgraph_ot_iter", "--all")]
            raise fault(ValueError, Option("k", k), f" is above the limit of {MAX_RESULTS:,} results", way_out)


def goal_of(k: Any, max_cost: Any, distinct: Any, nodes: Sequence[Hashable]) -> Goal:
    """Return what `check_ranking` has let through as a goal for the query with these `nodes`."""
    goal = Goal(None if k is None else int(k), math.inf if max_cost is None else float(max_cost), distinct)
    if isinstance(distinct, str):
        return goal
    by = tuple(sorted(_positions("distinct", distinct, nodes)))
    return goal._replace(distinct="mappings") if len(by) == len(nodes) else goal._replace(distinct="images", by=by)


def _is_node_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, range, Set))


def _positions(option: str, chosen: Iterable[Hashable], nodes: Sequence[Hashable]) -> set[int]:
    for node in chosen:
        if node not in nodes:
            raise _unknown_query_node(option, node, "; list query nodes")
    return set(map(nodes.index, chosen))


def _unknown_query_node(option: str, node: Hashable, hint: Message) -> Exception:
    return fault(nx.NodeNotFound, Option(option), f" names {node!r}, which is not in the query", hint, node=node)


def check_scale(scale: Any) -> None:
    wanted = "a finite number above 0, or 'auto'"
    if is_duration(scale):
        if read_time(scale)[1] <= 0:
            raise unwanted(ValueError, "scale", "a duration of a microsecond or more", scale)
    elif not isinstance(scale, str):
        check_number("scale", scale, wanted, high=sys.float_info.max, positive=True)
    elif scale != "auto":
        raise unwanted(ValueError, "scale", wanted, scale)
