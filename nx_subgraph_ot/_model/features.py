"""Which attributes are compared, and with which metric."""

from __future__ import annotations

import operator
import reprlib
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .options import check_number
from .values import Misfit, as_items, as_vector, equality_key, is_number, is_sequence

METRICS = ("sqeuclidean", "jaccard", "subset", "equal", "text", "cosine")
Metric = str | Callable[[Any, Any], float]


@dataclass(frozen=True)
class Feature:
    """How to compare one attribute.

    Parameters
    ----------
    metric : str or callable
        ``"sqeuclidean"``, ``"jaccard"``, ``"subset"``, ``"equal"``, ``"text"``, ``"cosine"``,
        or ``f(query_value, source_value)`` with values in [0, 1].
    weight : float, default 1
        The attribute's weight in the mean over attributes.
    scale : float, default 1
        For ``"sqeuclidean"``: the distance that costs 0.5.
    """

    metric: Metric
    weight: float = 1
    scale: float = 1

    def __post_init__(self) -> None:
        if not callable(self.metric) and not (isinstance(self.metric, str) and self.metric in METRICS):
            error = ValueError if isinstance(self.metric, str) else TypeError
            raise error(f"unknown metric {self.metric!r}; use a callable or one of {', '.join(map(repr, METRICS))}")
        for name in ("weight", "scale"):
            check_number(name, getattr(self, name), "a finite number above 0", high=sys.float_info.max, positive=True)
        if self.scale != 1 and self.metric != "sqeuclidean":
            raise ValueError(f"scale applies to 'sqeuclidean' only, not to {self.metric!r}; leave it out")


_PLAIN = {metric: Feature(metric) for metric in METRICS}


@dataclass(frozen=True)
class Comparison:
    """One compared attribute, with the query's side of it."""

    name: Hashable
    metric: Metric
    scale: float
    required: bool
    #: The query nodes (or edges) that have the attribute, by position.
    holders: list[int]
    #: Their values, in the form that the metric works on.
    values: list[Any]
    #: For every query node (or edge): this attribute's share of its cost.
    shares: list[float]


def comparisons(
    spec: Any, require: Any, attributes: Sequence[Mapping[Any, Any]], names: Sequence[Any], kind: str
) -> list[Comparison]:
    """Resolve `features` (`kind` "node") or `edge_features` ("edge") against the query's attributes."""
    chosen = _chosen_features(spec, attributes, "features" if kind == "node" else "edge_features")
    required = [] if require is None else _as_names(require, "require")
    result = []
    for name in dict.fromkeys([*chosen, *required]):
        holders = [position for position, data in enumerate(attributes) if data.get(name) is not None]
        if not holders and name not in chosen:
            raise ValueError(f"require names {name!r}, which no query node has; check its spelling")
        raw = [attributes[position][name] for position in holders]
        feature = chosen.get(name) or _PLAIN[default_metric(name, raw)]
        values = _prepared(name, feature.metric, raw, [names[position] for position in holders], kind)
        if name in required and feature.metric == "sqeuclidean" and any(abs(each).max() >= 2**53 for each in values):
            raise ValueError(
                f"require names {name!r}, whose values are too large for floats to tell neighbours apart; "
                f"pass features={{{name!r}: 'equal'}}"
            )
        shares = [0.0] * len(attributes)
        for position in holders if name in chosen else ():
            shares[position] = float(feature.weight)
        result.append(Comparison(name, feature.metric, float(feature.scale), name in required, holders, values, shares))
    totals = [sum(weights) or 1 for weights in zip(*(comparison.shares for comparison in result), strict=True)]
    for comparison in result:
        comparison.shares[:] = map(operator.truediv, comparison.shares, totals)
    return result


def _chosen_features(spec: Any, attributes: Iterable[Mapping[Any, Any]], option: str) -> dict[Any, Feature | None]:
    if spec is None:
        return {name: None for data in attributes for name, value in data.items() if value is not None}
    if isinstance(spec, Mapping):
        return {
            name: metric if metric is None or isinstance(metric, Feature) else Feature(metric)
            for name, metric in spec.items()
        }
    return dict.fromkeys(_as_names(spec, option))


def _as_names(spec: Any, option: str) -> list[Hashable]:
    names = list(spec) if isinstance(spec, Iterable) and not isinstance(spec, (str, bytes)) else [spec]
    if isinstance(spec, Set):
        names.sort(key=repr)  # Sums in hash order could round differently from run to run.
    if isinstance(spec, Mapping) or any(
        callable(name) or isinstance(name, (bool, Feature)) or not isinstance(name, Hashable) for name in names
    ):
        forms = "a name or a list of names" if option == "require" else "a name, a list of names or {name: metric}"
        raise TypeError(f"{option} must be {forms}, not {reprlib.repr(spec)}")
    return names


def default_metric(name: Hashable, values: Sequence[Any]) -> str:
    """Choose the metric from the query's values alone, so that no source has to be scanned for it."""
    if name == "labels":
        return "subset"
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


def prepare(metric: Metric, value: Any) -> Any:
    """Return `value` in the form that `metric` works on, or raise `Misfit`."""
    if metric in ("sqeuclidean", "cosine"):
        return as_vector(value)
    if metric in ("jaccard", "subset"):
        return as_items(value)
    if metric == "equal":
        return equality_key(value)
    if metric == "text":
        if not isinstance(value, str):
            raise Misfit("is not text")
        return value.casefold()
    return value


def _prepared(name: Hashable, metric: Metric, raw: list[Any], owners: list[Any], kind: str) -> list[Any]:
    if metric == "equal" and {str, int, bool}.issuperset(map(type, raw)):
        return raw
    values: list[Any] = []
    for owner, value in zip(owners, raw, strict=True):
        try:
            ready = prepare(metric, value)
            if metric == "equal" and isinstance(ready, float) and ready != ready:
                raise Misfit("is NaN")
            if metric in ("sqeuclidean", "cosine"):
                if len(ready) == 0:
                    raise Misfit("is empty")
                if values and len(ready) != len(values[0]):
                    raise Misfit(f"has length {len(ready)}, but {owners[0]!r} has length {len(values[0])}")
        except Misfit as misfit:
            raise misfit_error(f"query {kind} {owner!r}", name, value, metric, misfit) from None
        values.append(ready)
    return values


def misfit_error(owner: str, name: Hashable, value: Any, metric: Metric, misfit: Misfit) -> ValueError:
    option = "edge_features" if owner.split()[1] == "edge" else "features"
    other = "jaccard" if "length" in str(misfit) else "equal"
    return ValueError(
        f"{owner}: attribute {name!r} is {reprlib.repr(value)}, which {misfit} (metric {metric!r}). "
        f"Correct it, set it to None, or choose another metric, such as {option}={{{name!r}: {other!r}}}"
    )
