"""The options of one call, checked."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._solvers.ranking import MAX_RESULTS, Goal

METHODS = ("auto", "ssot", "sot")
DISTINCT = ("nodes", "mappings", "disjoint")


@dataclass(frozen=True)
class Options:
    """The keywords that both calls share. `features`, `edge_features` and `require` are checked by `Query`."""

    features: Any
    edge_features: Any
    alpha: float
    induced: bool
    method: str
    radius: float | None
    threshold: float | None
    pins: Mapping[Any, Hashable] | None
    require: Any
    max_missing_edges: int | None
    time_limit: float | None
    progress: bool

    def __post_init__(self) -> None:
        check_number("alpha", self.alpha, "a number from 0 (features only) to 1 (structure only)", high=1)
        _check_flag("induced", self.induced)
        _check_flag("progress", self.progress)
        _check_choice("method", self.method, METHODS)
        if self.radius is not None:
            wanted = "a whole number of hops, 0 or more, or math.inf for the whole graph"
            check_number("radius", self.radius, wanted)
            if self.radius != math.inf and self.radius != int(self.radius):
                raise ValueError(f"radius must be {wanted}, not {self.radius!r}")
        if self.threshold is not None:
            check_number("threshold", self.threshold, "a number above 0, or None", positive=True)
        if self.max_missing_edges is not None:
            check_count("max_missing_edges", self.max_missing_edges, least=0)
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit, "seconds, 0 or more, or None for no limit")
        if self.pins is not None and not isinstance(self.pins, Mapping):
            raise TypeError(f"pins must be a dict {{query node: source node}}, not {type(self.pins).__name__}")
        self._check_method_honours_them()

    def _check_method_honours_them(self) -> None:
        if self.threshold is not None and self.method != "ssot":
            raise ValueError(
                f"threshold filters the windows of method='ssot', and method={self.method!r} has no use for it; "
                "leave it out or pass method='ssot'"
            )
        if self.max_missing_edges is not None and self.method != "auto":
            raise ValueError(f"method={self.method!r} cannot enforce max_missing_edges; use method='auto'")
        if self.method == "sot" and self.radius not in (None, math.inf):
            raise ValueError("method='sot' always uses the whole graph; leave radius out or use 'ssot' or 'auto'")


def checked_goal(k: Any, max_cost: Any, distinct: Any) -> Goal:
    _check_choice("distinct", distinct, DISTINCT)
    if max_cost is not None:
        check_number("max_cost", max_cost, "a number, 0 or more, or None")
    if k is None:
        if max_cost is None:
            raise ValueError("k=None returns all matches up to max_cost; pass max_cost too, or a number for k")
    else:
        check_count("k", k, least=1)
        if k > MAX_RESULTS:
            raise ValueError(f"k={k:,} is above the limit of {MAX_RESULTS:,} results; ask for fewer")
    return Goal(None if k is None else int(k), math.inf if max_cost is None else float(max_cost), distinct)


def check_number(name: str, value: Any, wanted: str, *, high: float = math.inf, positive: bool = False) -> None:
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")
    if not 0 <= float(value) <= high or (positive and value == 0):
        raise ValueError(f"{name} must be {wanted}, not {value!r}")


def check_count(name: str, value: Any, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, {least} or more, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be {least} or more, not {value!r}")


def _check_flag(name: str, value: Any) -> None:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")


def _check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
