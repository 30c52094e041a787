"""Which attributes are compared, and with which metric.

``features={"age": Feature("sqeuclidean", weight=3), "name": "fuzzy"}`` becomes two `Comparison`s. A query node that has
both attributes gives them the shares 0.75 and 0.25 of its cost; one that has only a name gives that all of it.
"""

from __future__ import annotations

import operator
import reprlib
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral
from typing import Any

import numpy as np

from .._checks import check_number
from .._errors import Message, Option, Wording, fault, parts_of
from .._graph.values import (
    Misfit,
    is_absent,
    is_number,
    is_sequence,
    unwrapped,
)
from .._pickles import build
from .metrics import METRICS, Comparison, Metric
from .metrics.shared.callables import BadCost, CallableMetric
from .metrics.shared.layout import MisfitAt
from .options import Options, check_scale
from .time_metric import LOCAL, TIME_METRICS, MixedZones, TimeMetric, is_duration, read_time, shown

OPTION_OF = {"node": "features", "edge": "edge_features"}
_ROUNDING = 1e-9


class _NoScale(int):
    """The default scale. It equals 1, but gives way to the call's `scale`, as a 1 that was written does not."""


_NO_SCALE = _NoScale(1)


@dataclass(frozen=True)
class Feature:
    """How to compare one attribute.

    Parameters
    ----------
    metric : str or callable
        ``"sqeuclidean"``, ``"jaccard"``, ``"subset"``, ``"equal"``, ``"text"``, ``"fuzzy"``, ``"words"``,
        ``"cosine"``, a `Semantic`, or ``f(query_value, source_value)`` with values in [0, 1].
    weight : float, default 1
        The attribute's weight in the mean over attributes.
    scale : float, timedelta or "auto", default the call's `scale`, or else 1
        For ``"sqeuclidean"``: the distance that costs 0.5. ``"auto"`` takes it from the spread of the source's values.
        Dates, datetimes and durations take a duration, by default one day.
    cutoff : float, optional
        Forbid a value that costs more, from 0 to 1. By default only ``"fuzzy"`` and ``"words"`` under ``~`` have one.
    """

    metric: str | Metric | Callable[[Any, Any], float]
    weight: float = 1
    scale: float | timedelta | str = _NO_SCALE
    cutoff: float | None = None

    def __post_init__(self) -> None:
        if not (callable(self.metric) or isinstance(self.metric, Metric)) and not (
            isinstance(self.metric, str) and self.metric in METRICS
        ):
            error = ValueError if isinstance(self.metric, str) else TypeError
            way_out = ["; use ", Wording("a callable or "), f"one of {', '.join(map(repr, METRICS))}"]
            raise fault(error, f"unknown metric {self.metric!r}", way_out)
        check_number("weight", self.weight, "a finite number above 0", high=sys.float_info.max, positive=True)
        check_scale(self.scale)
        if self.cutoff is not None:
            check_number("cutoff", self.cutoff, "a cost from 0 to 1", high=1)
        has_scale = is_duration(self.scale) or self.scale != 1
        if has_scale and not (isinstance(self.metric, str) and METRICS[self.metric].takes_scale):
            scaled = " and ".join(repr(name) for name, metric in METRICS.items() if metric.takes_scale)
            message = f"scale applies to {scaled} only, not to {self.metric!r}; leave it out"
            raise fault(ValueError, message, option="scale")

    def __reduce__(self) -> tuple[Any, ...]:
        scale = () if isinstance(self.scale, _NoScale) else (self.scale,)
        return (
            build,
            ("Feature", self.metric, self.weight, *scale),
            None if self.cutoff is None else {"cutoff": self.cutoff},
        )


_PLAIN = {metric: Feature(metric) for metric in METRICS}


def comparisons(
    spec: Any,
    require: Any,
    attributes: Sequence[Mapping[Any, Any]],
    names: Sequence[Any],
    kind: str,
    scale: float | timedelta | str | None = None,
) -> list[Comparison]:
    """Resolve `features` (`kind` "node") or `edge_features` ("edge") against the query's attributes."""
    chosen = chosen_features(spec, attributes, OPTION_OF[kind])
    required = required_names(require)
    if not chosen and not required:
        return []
    result = []
    for name in dict.fromkeys([*chosen, *required]):
        holders = holders_of(name, attributes)
        if not holders and name not in chosen:
            cause = f" names {name!r}, which no query node or edge has; check its spelling"
            raise fault(ValueError, Option("require"), cause, attribute=name)
        raw = [attributes[position][name] for position in holders]
        feature = chosen.get(name) or _PLAIN[default_metric(name, raw)]
        metric = _metric_of(feature, name, kind, raw, scale)
        values = _prepared(name, metric, raw, [names[position] for position in holders], kind)
        if name in required and metric.blurs(values):
            cause = f" names {name!r}, whose values are too large for floats to tell neighbours apart; pass "
            raise fault(ValueError, Option("require"), cause, Option(OPTION_OF[kind], {name: "equal"}), attribute=name)
        shares = [0.0] * len(attributes)
        for position in holders if name in chosen else ():
            shares[position] = float(feature.weight)
        number, origin = _scale_of(feature, scale, metric, name) if metric.takes_scale and raw else (1.0, "given")
        cutoff = None if feature.cutoff is None else feature.cutoff and float(feature.cutoff) + _ROUNDING
        result.append(Comparison(name, metric, number, name in required, holders, values, shares, origin, raw, cutoff))
    totals = [sum(weights) or 1 for weights in zip(*(comparison.shares for comparison in result), strict=True)]
    for comparison in result:
        comparison.shares[:] = map(operator.truediv, comparison.shares, totals)
    return result


def holders_of(name: Hashable, attributes: Sequence[Mapping[Any, Any]]) -> list[int]:
    values = [data.get(name) for data in attributes]
    if {str, int, list, set}.issuperset(map(type, values)):
        return list(range(len(values)))
    return [position for position, value in enumerate(values) if not is_absent(value)]


def _metric_of(feature: Feature, name: Hashable, kind: str, raw: list[Any], scale_of_call: Any) -> Metric:
    metric = feature.metric
    if isinstance(metric, str):
        scale = scale_of_call if isinstance(feature.scale, _NoScale) else feature.scale
        # To NumPy its duration is an integer. Programs rely on that, so only a duration as scale makes it a time.
        is_a_count = raw and isinstance(raw[0], np.timedelta64) and not is_duration(scale)
        if METRICS[metric].takes_scale and raw and not is_a_count:
            time_kind, _ = read_time(raw[0])
            if time_kind in TIME_METRICS or is_duration(feature.scale):
                return TIME_METRICS.get(time_kind, TIME_METRICS[LOCAL])
        return METRICS[metric]
    return metric if isinstance(metric, Metric) else CallableMetric(metric, name, OPTION_OF[kind])


def _scale_of(feature: Feature, of_call: Any, metric: Metric, name: Hashable) -> tuple[float, str]:
    """The call's scale serves the numbers if it is a number, and the times if it is a duration."""
    is_own = not isinstance(feature.scale, _NoScale)
    scale: Any = feature.scale if is_own else of_call
    if isinstance(scale, str):
        return 1.0, "auto"
    if scale is not None and is_duration(scale) == isinstance(metric, TimeMetric):
        return float(read_time(scale)[1] if is_duration(scale) else scale), "given"
    if is_own:
        cause = f"attribute {name!r} holds times, so its scale must be 'auto' or a duration, such as "
        raise fault(ValueError, cause, Wording("timedelta(days=3)", "P3D"), f", not {scale!r}", attribute=name)
    return metric.default_scale, "default"


def check_features(options: Options) -> None:
    """Check the form of the options that name attributes."""
    for option in OPTION_OF.values():
        chosen_features(getattr(options, option), (), option)
    required_names(options.require)


def required_names(require: Any) -> list[Hashable]:
    return [] if require is None else _as_names(require, "require")


def chosen_features(spec: Any, attributes: Iterable[Mapping[Any, Any]], option: str) -> dict[Any, Feature | None]:
    if spec is None:
        chosen: dict[Any, Feature | None] = {}
        for data in filter(None, attributes):
            for name in data:
                if name not in chosen and not is_absent(data[name]):
                    chosen[name] = None
        return chosen
    if isinstance(spec, Mapping):
        return {name: _as_feature(metric, option, name) for name, metric in spec.items()}
    return dict.fromkeys(_as_names(spec, option))


def _as_feature(metric: Any, option: str, name: Hashable) -> Feature | None:
    if metric is None or isinstance(metric, Feature):
        return metric
    try:
        return Feature(metric)
    except (TypeError, ValueError) as error:
        raise fault(type(error), *parts_of(error), option=option, attribute=name) from None


def _as_names(spec: Any, option: str) -> list[Hashable]:
    names = list(spec) if isinstance(spec, Iterable) and not isinstance(spec, (str, bytes)) else [spec]
    if isinstance(spec, Set):
        names.sort(key=repr)  # Sums in hash order could round differently from run to run.
    if isinstance(spec, Mapping) or any(
        callable(name) or isinstance(name, (bool, Feature, Metric)) or not isinstance(name, Hashable) for name in names
    ):
        forms = "a name or a list of names" if option == "require" else "a name, a list of names or {name: metric}"
        raise fault(TypeError, Option(option), f" must be {forms}, not {reprlib.repr(spec)}")
    return names


def default_metric(name: Hashable, values: Sequence[Any]) -> str:
    """Choose the metric from the query's values alone, so that no source has to be scanned for it."""
    if name == "labels":
        return "subset"
    if {str}.issuperset(map(type, values)):
        return "equal"
    values = list(map(unwrapped, values))
    shapes = set(map(_shape, values))
    if shapes == {"integers"} and len(set(map(len, values))) > 1:
        return "jaccard"
    if shapes and shapes <= {"number", "integers", "floats"}:
        return "sqeuclidean"
    if "empty" in shapes and "floats" in shapes and "items" not in shapes:
        return "sqeuclidean"  # Vectors of different lengths, which is reported as such.
    if shapes & {"items", "empty"} and not shapes & {"number", "other"}:
        return "jaccard"
    return "equal"


def _shape(value: Any) -> str:
    if isinstance(value, str):
        return "word"
    if type(value) is set:
        return "items"
    if type(value) is list and set(map(type, value)) == {float}:
        return "floats"
    if isinstance(value, np.ndarray) and value.size and value.dtype.kind in "biuf":
        return "integers" if value.dtype.kind in "iu" and value.ndim == 1 else "floats"
    if is_number(value):
        return "number"
    if isinstance(value, Set):
        return "items"
    if not is_sequence(value):
        return "other"
    if len(value) == 0:
        return "empty"
    if all(isinstance(item, str) for item in value):
        return "items"
    if not all(map(is_number, value)):
        return "other"
    return "integers" if all(isinstance(item, (int, Integral)) for item in value) else "floats"


def _prepared(name: Hashable, metric: Metric, raw: list[Any], owners: list[Any], kind: str) -> list[Any]:
    try:
        return metric.prepare_wanted(raw, owners)
    except MisfitAt as found:
        at = found.position
        raise misfit_error("query", kind, owners[at], name, raw[at], metric, found.misfit) from None


def misfit_error(
    side: str, kind: str, owner: Any, name: Hashable, value: Any, metric: Metric, misfit: Misfit
) -> ValueError:
    """`owner` names the "node" or "edge" of the "query" or the "source" that has the value."""
    if isinstance(misfit, BadCost):
        cause = f"the callable for attribute {name!r} {misfit} and the value {reprlib.repr(value)}"
        return fault(
            ValueError, cause, f" of source {kind} {owner!r}; it must return a number in [0, 1]", attribute=name
        )
    if isinstance(misfit, MixedZones):
        place = "" if owner == "?" else f"{side} {kind} {owner!r}: "
        cause = f"{place}attribute {name!r} is {shown(value)}, which {misfit}; give both a zone, or neither"
        return fault(ValueError, cause, attribute=name, node=owner if place and kind == "node" else None)
    cause = f"{side} {kind} {owner!r}: attribute {name!r} is {shown(value)}, which {misfit} (metric {metric!r})"
    other: Message = ["choose another metric, such as ", Option(OPTION_OF[kind], {name: misfit.other_metric})]
    way_out: Message = [". Correct it, ", Wording("set it to None", "remove it"), ", or ", other]
    if metric.takes_scale and metric.quantity == "number" and isinstance(value, str) and _is_numeral(value):
        converted = Wording(f"read_graph(..., types={{{name!r}: float}})", f"--type {name}=float")
        way_out = [". It is text; convert it, for a file with ", converted, ", or ", other]
    return fault(ValueError, cause, way_out, attribute=name, node=owner if kind == "node" else None)


def _is_numeral(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
