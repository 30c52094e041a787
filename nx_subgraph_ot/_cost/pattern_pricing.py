"""What the options make of a question: the weight of each part in the cost, and what may be left out.

``(a)-->(b) WHERE a.name ~ 'jo' AND a.age ~ 30`` has two `LikenessTerm`s, each with half of a's cost. By default each of
`a`, `b` and the relationship weighs 1/6, so a name that costs 0.6 adds 0.6 / 2 / 6 to the match.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._language.tree import Question, Relationship
from .._solvers.weights import Weights
from .likeness_terms import JointTerm, LikenessTerm
from .options import Options

__all__ = ["ABSENT", "OTHER", "REVERSED", "JointTerm", "LikenessTerm", "Pricing"]

#: What a failed relationship costs: it is there in the other direction; some other one is; none is.
REVERSED = 0.5
OTHER = 0.75
ABSENT = 1.0


class Pricing:
    """cost = node_weight * (sum of node costs) + (sum of weights[r] * cost of r) + extra_weight * (pairs with extras).

    That is docs/reference/cost.md. `directed` is whether the source is.
    """

    def __init__(
        self,
        question: Question,
        options: Options,
        terms: list[LikenessTerm],
        directed: bool,
        joint_terms: Sequence[JointTerm] = (),
    ) -> None:
        size = len(question.nodes)
        self.question = question
        self.terms = terms
        self.joint_terms = joint_terms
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
        return not (self.terms or self.joint_terms or self.max_missing or self.optional or self.extra_weight)
