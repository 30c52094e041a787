"""What the options make of a question: the weight of each part in the cost, and what may be left out.

``(a)-->(b) WHERE a.name ~ 'jo' AND a.age ~ 30`` has two `LikenessTerm`s, each with half of a's cost. By default each of
`a`, `b` and the relationship weighs 1/6, so a name that costs 0.6 adds 0.6 / 2 / 6 to the match.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._errors import Option, fault, warn
from .._graph.columns import Column
from .._graph.elements import Elements
from .._language.tree import HasLabels, Likeness, Property, Question, Relationship, walk
from .._solvers.weights import Weights
from .features import OPTION_OF, Feature, chosen_features, comparisons, required_names
from .metrics import Comparison, Metric
from .options import Options
from .scale import quartiles_in, with_fitted_scales

#: What a failed relationship costs: it is there in the other direction; some other one is; none is.
REVERSED = 0.5
OTHER = 0.75
ABSENT = 1.0


@dataclass(frozen=True, eq=False)
class LikenessTerm:
    """One ``~``."""

    variable: str
    #: None for ``id(a)``.
    key: str | None
    value: Any
    #: "node" or "edge".
    kind: str
    #: Has the metric, the scale, and whether the term is required.
    comparison: Comparison
    #: Its part in the cost of its node or relationship.
    share: float

    @property
    def metric(self) -> Metric:
        return self.comparison.metric

    @property
    def cutoff(self) -> float:
        """A value that costs more is forbidden."""
        return 0.0 if self.comparison.required else self.metric.cutoff

    @property
    def wanted(self) -> Any:
        """The value in the form that the metric works on."""
        return self.comparison.values[0]


def terms_of(question: Question, options: Options) -> list[LikenessTerm]:
    required = required_names(options.require)
    _check_required(question, required)
    terms = []
    for kind, option in OPTION_OF.items():
        likenesses = [each for each in question.likenesses if (each.variable in question.nodes) == (kind == "node")]
        chosen = chosen_features(getattr(options, option), (), option)
        for name in chosen.keys() - set(map(_name, likenesses)):
            cause = f" names {name!r}, which the pattern does not compare with ~; write x.{name} ~ value"
            warn(Option(option), cause, ", or leave it out", attribute=name)
        features = [chosen.get(_name(each)) or Feature(_default_metric(each.value)) for each in likenesses]
        totals: Counter[str] = Counter()
        for each, feature in zip(likenesses, features, strict=True):
            totals[each.variable] += feature.weight  # type: ignore[assignment]
        for each, feature in zip(likenesses, features, strict=True):
            comparison = _comparison(each, feature, kind, _name(each) in required, options.scale)
            terms.append(
                LikenessTerm(
                    each.variable, each.key, each.value, kind, comparison, feature.weight / totals[each.variable]
                )
            )
    return terms


def lone_term(kind: str, key: str, value: Any, feature: Feature | None, pages: Sequence[Column]) -> LikenessTerm:
    """Return the term of a query, which is priced by itself against the values in `pages`."""

    def quartiles(*asked: Any) -> Any:
        dicts = [{key: each} for page in pages for each in page.values()]
        return quartiles_in(Elements(dicts, kind, str, reused=False))(*asked)

    comparison = _comparison(Likeness("x", key, value), feature or Feature(_default_metric(value)), kind, False, None)
    return LikenessTerm("x", key, value, kind, with_fitted_scales([comparison], quartiles)[0], 1.0)


def _name(likeness: Likeness) -> str:
    return "id" if likeness.key is None else likeness.key


def _default_metric(value: Any) -> str:
    if type(value) is tuple:
        return "jaccard" if isinstance(value[0], str) else "cosine"
    return "fuzzy" if isinstance(value, str) else "sqeuclidean"


def _comparison(likeness: Likeness, feature: Feature, kind: str, required: bool, scale: Any) -> Comparison:
    name = _name(likeness)
    value = list(likeness.value) if type(likeness.value) is tuple else likeness.value
    require = [name] if required else None
    (comparison,) = comparisons({name: feature}, require, [{name: value}], [likeness.variable], kind, scale)
    if comparison.scale_origin == "default" or (comparison.scale_origin == "auto" and likeness.key is None):
        return replace(comparison, scale=math.hypot(*comparison.values[0]) / 10 or 1.0, scale_origin="given")
    return comparison


def _check_required(question: Question, required: list[Any]) -> None:
    """What a pattern states outside ``~`` is required already, so that naming it is no slip."""
    if not required:
        return
    parts = [part for condition in question.conditions for part in walk(condition.expression)]
    stated = {part.key for part in parts if isinstance(part, Property)} | set(map(_name, question.likenesses))
    stated |= {"labels" for part in parts if isinstance(part, HasLabels)}
    stated |= {"type" for each in question.relationships if each.types}
    for name in required:
        if name not in stated:
            cause = f" names {name!r}, which the pattern does not compare; check its spelling"
            raise fault(ValueError, Option("require"), cause, attribute=name)


class Pricing:
    """cost = node_weight * (sum of node costs) + (sum of weights[r] * cost of r) + extra_weight * (pairs with extras).

    That is docs/reference/cost.md. `directed` is whether the source is.
    """

    def __init__(self, question: Question, options: Options, terms: list[LikenessTerm], directed: bool) -> None:
        size = len(question.nodes)
        self.question = question
        self.terms = terms
        self.directed = directed
        self.alpha = size / (size + (1 if directed else 2)) if options.alpha is None else float(options.alpha)
        edges = [(each.start, each.end, each.directed) for each in question.relationships]
        weights = Weights(self.alpha, size, directed, edges)
        self.node_weight = weights.node
        self.pair_weight = weights.pair
        self.induced = bool(options.induced)
        self.extra_weight = self.pair_weight if self.induced else 0.0
        self.max_missing = options.max_missing_edges or 0
        self.max_extra = math.inf if options.max_extra_edges is None else options.max_extra_edges
        self.radius = math.inf if options.radius is None else options.radius
        self.connected = bool(options.connected)
        self.optional = tuple(question.nodes[at] for at in options.optional_positions(question.nodes))

        variables = [each.variable for each in question.relationships]
        #: The ordered pairs of nodes that some relationship joins.
        self.joined: dict[tuple[str, str], float] = weights.joined
        #: What each relationship adds when it costs 1: to the sum of the pair costs, and to the cost.
        self.shares = dict(zip(variables, weights.shares, strict=True))
        self.weights = dict(zip(variables, weights.edges, strict=True))

    def terms_on(self, variable: str) -> list[LikenessTerm]:
        return [term for term in self.terms if term.variable == variable]

    def grades(self, relationship: Relationship) -> tuple[float, ...]:
        """The ways in which it may fail."""
        terms = self.terms_on(relationship.variable)
        if not self.max_missing or relationship.is_path or any(term.comparison.required for term in terms):
            return ()
        can_be_reversed = self.directed and relationship.directed and relationship.start != relationship.end
        return (REVERSED, OTHER, ABSENT) if can_be_reversed else (OTHER, ABSENT)

    def cost_of_leaving_out(self, unmatched: frozenset[str]) -> float:
        touched = (each for each in self.question.relationships if not unmatched.isdisjoint((each.start, each.end)))
        return self.node_weight * len(unmatched) + sum(self.weights[each.variable] for each in touched)

    @property
    def is_flat(self) -> bool:
        """Whether every match costs 0."""
        return not (self.terms or self.max_missing or self.optional or self.extra_weight)
