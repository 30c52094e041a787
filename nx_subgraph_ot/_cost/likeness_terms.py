"""The ``~`` terms of a pattern, each with its metric and its share of a cost.

In ``a.name ~ 'jo' AND (a.city ~ $x OR a.town ~ $x) AND a.age ~ b.age`` the first is a `LikenessTerm`. The other two are
`JointTerm`s: one with two alternatives, and one whose only alternative is a `PairTerm`. Each has a third of a's cost.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from .._errors import Option, fault, warn
from .._graph.columns import Column
from .._graph.elements import Elements
from .._language.tree import HasLabels, Likeness, Property, Question, walk
from .features import OPTION_OF, Feature, chosen_features, comparisons, required_names
from .metrics import Comparison, Metric
from .options import Options
from .scale import QuartilesOf, quartiles_in, with_fitted_scales
from .time_metric import TIME_METRICS


@dataclass(frozen=True, eq=False)
class LikenessTerm:
    """One ``~`` with a fixed value."""

    variable: str
    #: None for ``id(a)`` and ``type(r)``.
    key: str | None
    value: Any
    #: "node" or "edge".
    kind: str
    #: Has the metric, the scale, and whether the term is required.
    comparison: Comparison
    #: Its part in the cost of its node or relationship.
    share: float = 1.0

    @property
    def metric(self) -> Metric:
        return self.comparison.metric

    @property
    def cutoff(self) -> float:
        """A value that costs more is forbidden."""
        is_set = self.comparison.required or self.comparison.cutoff is not None
        return self.comparison.limit if is_set else self.metric.cutoff

    @property
    def wanted(self) -> Any:
        """The value in the form that the metric works on."""
        return self.comparison.values[0]

    def with_fitted_scale(self, quartiles_of: QuartilesOf) -> LikenessTerm:
        return replace(self, comparison=with_fitted_scales([self.comparison], quartiles_of)[0])


@dataclass(frozen=True, eq=False)
class PairTerm:
    """One ``~`` before it has a value. In ``a.name ~ b.name``, each of b's names takes the wanted value's part."""

    variable: str
    key: str | None
    kind: str
    #: The variable and the key of the right side.
    against: tuple[str, str | None]
    feature: Feature | None
    required: bool = False
    #: That of the call.
    scale: Any = None
    #: The default for texts.
    text_metric: str = "fuzzy"
    #: By quantity: what `scale="auto"` came to.
    fitted: Mapping[str, float] = field(default_factory=dict)

    def wanting(self, value: Any) -> LikenessTerm:
        """Raises `ValueError` if the value does not fit the metric."""
        name, feature = attribute_of(self.kind, self.key), self.feature or Feature(self._default_metric(value))
        given = [{name: list(value) if type(value) is tuple else value}]
        require = [name] if self.required else None
        (comparison,) = comparisons({name: feature}, require, given, [self.variable], self.kind, self.scale)
        metric, origin = comparison.metric, comparison.scale_origin
        if origin == "default" or (origin == "auto" and self.key is None):
            relative = math.hypot(*comparison.values[0]) / 10 if metric.quantity == "number" else 0
            comparison = replace(comparison, scale=relative or metric.default_scale, scale_origin="given")
        elif origin == "auto" and metric.quantity in self.fitted:
            comparison = replace(comparison, scale=self.fitted[metric.quantity], scale_origin="given")
        return LikenessTerm(self.variable, self.key, value, self.kind, comparison)

    def _default_metric(self, value: Any) -> str:
        texts = "words" if (self.kind, self.key) == ("edge", None) else self.text_metric
        if type(value) is not tuple:
            return texts if isinstance(value, str) else "sqeuclidean"
        return "cosine" if not isinstance(value[0], str) else "jaccard" if texts == "fuzzy" else texts

    def with_fitted_scale(self, quartiles_of: QuartilesOf) -> PairTerm:
        fitted = {}
        for example in (0.0, *(metric.example for metric in TIME_METRICS.values())):
            try:
                term = self.wanting(example)
            except ValueError:
                continue
            if term.comparison.scale_origin == "auto":
                fitted[term.metric.quantity] = term.with_fitted_scale(quartiles_of).comparison.scale
        return replace(self, fitted=fitted)


@dataclass(frozen=True, eq=False)
class JointTerm:
    """Costs the least of its alternatives that are not forbidden, and counts for the first one's variable."""

    alternatives: tuple[LikenessTerm | PairTerm, ...]
    variables: frozenset[str]
    share: float

    @property
    def variable(self) -> str:
        return self.alternatives[0].variable

    @property
    def kind(self) -> str:
        return self.alternatives[0].kind

    def with_fitted_scales(self, quartiles: Mapping[str, QuartilesOf]) -> JointTerm:
        return replace(
            self, alternatives=tuple(each.with_fitted_scale(quartiles[each.kind]) for each in self.alternatives)
        )


def attribute_of(kind: str, key: str | None) -> str:
    """The name by which `features` knows a term's left side."""
    return key if key is not None else "id" if kind == "node" else "type"


def terms_of(question: Question, options: Options, text_metric: str) -> tuple[list[LikenessTerm], list[JointTerm]]:
    def kind_of(likeness: Likeness) -> str:
        return "node" if likeness.variable in question.nodes else "edge"

    def term(each: Likeness) -> LikenessTerm | PairTerm:
        settings = features[each], names[each] in required, options.scale, text_metric
        pair = PairTerm(each.variable, each.key, kind_of(each), each.against or ("", None), *settings)
        return pair if each.against else pair.wanting(each.value)

    names = {each: attribute_of(kind_of(each), each.key) for each in question.all_likenesses}
    required = required_names(options.require)
    _check_required(question, required, set(names.values()))
    chosen = {kind: chosen_features(getattr(options, option), (), option) for kind, option in OPTION_OF.items()}
    for kind, option in OPTION_OF.items():
        for name in chosen[kind].keys() - {name for each, name in names.items() if kind_of(each) == kind}:
            cause = f" names {name!r}, which the pattern does not compare with ~; write x.{name} ~ value"
            warn(Option(option), cause, ", or leave it out", attribute=name)
    features = {each: chosen[kind_of(each)].get(name) for each, name in names.items()}

    counted = [*question.likenesses, *(group[0] for group in question.joint_likenesses)]
    weights = {each: getattr(features[each], "weight", 1) for each in counted}
    totals: Counter[str] = Counter()
    for each, weight in weights.items():
        totals[each.variable] += weight
    shares = {each: weight / totals[each.variable] for each, weight in weights.items()}
    plain = sorted(question.likenesses, key=lambda each: kind_of(each) == "edge")
    joint = [
        JointTerm(tuple(map(term, group)), frozenset(x for each in group for x, _ in each.sides), shares[group[0]])
        for group in question.joint_likenesses
    ]
    return [replace(cast("LikenessTerm", term(each)), share=shares[each]) for each in plain], joint


def lone_term(kind: str, key: str | None, value: Any, feature: Feature | None, pages: Sequence[Column]) -> LikenessTerm:
    """Return the term of a query, which is priced by itself against the values in `pages`."""

    def quartiles(*asked: Any) -> Any:
        dicts = [{key: each} for page in pages for each in page.values()]
        return quartiles_in(Elements(dicts, kind, str, reused=False))(*asked)

    return (
        PairTerm("x", key, kind, ("", None), feature, text_metric="words").wanting(value).with_fitted_scale(quartiles)
    )


def _check_required(question: Question, required: list[Any], compared: set[str]) -> None:
    """What a pattern states outside ``~`` is required already, so that naming it is no slip."""
    if not required:
        return
    parts = [part for condition in question.conditions for part in walk(condition.expression)]
    stated = {part.key for part in parts if isinstance(part, Property)} | compared
    stated |= {"labels" for part in parts if isinstance(part, HasLabels)}
    stated |= {"type" for each in question.relationships if each.types}
    for name in required:
        if name not in stated:
            cause = f" names {name!r}, which the pattern does not compare; check its spelling"
            raise fault(ValueError, Option("require"), cause, attribute=name)
