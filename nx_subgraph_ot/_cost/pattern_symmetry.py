"""The symmetries of a pattern: the renamings of its nodes that leave its meaning and its cost as they are.

The pattern is drawn as a coloured graph, in which `Symmetry` finds them. Each node, relationship and part of a
condition is a vertex, with arcs to what it is made of. ``(a)--(b) WHERE a.x < b.x`` is drawn as::

    relationship -> a, b        holds -> "<"        "<" -(0)-> .x -> a        "<" -(1)-> .x -> b

The arcs of "<" are numbered, so `a` and `b` cannot swap. Those of "=" would not be, and then they could.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Hashable

import numpy as np

from .._graph.values import equality_key
from .._language.query_tree import Match
from .._language.tree import (
    Comprehension,
    Constant,
    Exists,
    Expression,
    HasLabels,
    Operation,
    Property,
    Relationship,
    Subquery,
    variables_of,
)
from .._solvers.symmetry import Links, Symmetry, links_of, no_tick
from .pattern_pricing import Pricing

_MIRRORED = {">": "<", ">=": "<="}
_COMMUTING = ("=", "<>", "AND", "OR", "XOR", "*")
#: The number on the arcs between two relationships that may not be bound to the same edge.
_DIFFERENT_EDGES = -1


class PatternSymmetry:
    """Tells the copies of a pattern apart.

    With optional nodes, a symmetry may also change which are unmatched: in ``(a)--(b)--(c)``, a match without `a` is a
    copy of one without `c`. Of such sets of unmatched nodes, the first that is asked about represents the others.
    """

    def __init__(self, pricing: Pricing, pinned: Collection[str], tick: Callable[[], None] = no_tick) -> None:
        """`tick` is called often while symmetries are searched for, and may raise to end that."""
        self._nodes = pricing.question.nodes
        self._whole = Symmetry(_Drawing(pricing, pinned).coloured, mapped=range(len(self._nodes)), tick=tick)
        #: The symmetries that are left, for each set of unmatched positions that is a representative.
        self._symmetries: dict[frozenset[int], Symmetry] = {frozenset(): self._whole}
        #: For each set of unmatched positions: its representative, and the order of columns that leads there.
        self._representatives: dict[frozenset[int], tuple[frozenset[int], list[int]]] = {}

    def order(self, unmatched: frozenset[str] = frozenset()) -> list[tuple[int, int]] | None:
        """Return pairs of positions such that one mapping of each copy has ``image[a] < image[b]`` for all of them.

        None if the copies are counted with another set of unmatched nodes.
        """
        positions = frozenset(map(self._nodes.index, unmatched))
        if self._representative(positions)[0] != positions:
            return None
        orbits = self._symmetries[positions].orbits
        return [(first, other) for first, orbit in orbits.items() for other in sorted(orbit) if other != first]

    def canonical(self, images: np.ndarray) -> np.ndarray:
        """Turn each row into the mapping of its copy that `order` lets through."""
        result = images.copy()
        masks, mask_of = np.unique(images < 0, axis=0, return_inverse=True)
        for number, mask in enumerate(masks):
            representative, columns = self._representative(frozenset(np.flatnonzero(mask).tolist()))
            rows = mask_of.ravel() == number
            result[rows] = self._symmetries[representative].canonical_rows(images[rows][:, columns])
        return result

    def _representative(self, unmatched: frozenset[int]) -> tuple[frozenset[int], list[int]]:
        if unmatched not in self._representatives:
            for other in [each for each in self._symmetries if len(each) == len(unmatched)]:
                if (moves := {} if other == unmatched else self._whole.taking(other, unmatched)) is not None:
                    break
            else:
                other, moves = unmatched, {}
                self._symmetries[unmatched] = self._whole.without(unmatched)
            self._representatives[unmatched] = other, [moves.get(at, at) for at in range(len(self._nodes))]
        return self._representatives[unmatched]


class _Drawing:
    """The pattern's nodes are the first vertices. A vertex is named by its variable, or else by a serial number."""

    def __init__(self, pricing: Pricing, pinned: Collection[str]) -> None:
        question = pricing.question
        self._directed = pricing.directed
        self._serial = itertools.count()
        self._colours: dict[Hashable, Hashable] = {}
        self._arcs: list[tuple[Hashable, Hashable, int]] = []
        self._drawn: dict[Hashable, Hashable] = {}
        for node in question.nodes:
            self._add(("node", node in pinned and node, node in pricing.optional), name=node)
        parallel: dict[Hashable, list[Relationship]] = {}
        for each in question.relationships:
            self._draw_relationship(each)
            if not each.is_path:
                parallel.setdefault((each.clause, frozenset([each.start, each.end])), []).append(each)
        for bundle in parallel.values():
            for first, second in itertools.permutations(bundle, 2):
                if not first.types or not second.types or not set(first.types).isdisjoint(second.types):
                    self._arcs.append((first.variable, second.variable, _DIFFERENT_EDGES))
        for vertex in dict.fromkeys(self._draw(each.expression) for each in question.conditions):
            self._add("holds", vertex)
        for term in pricing.terms:
            self._add(("~", term.key, equality_key(term.value)), term.variable)
        for group in question.joint_likenesses:
            drawn = (
                self._add(("~", *(key for _, key in x.sides), equality_key(x.value)), *(name for name, _ in x.sides))
                for x in group
            )
            self._add(("counts for", group[0].key), group[0].variable, self._add("any of", *drawn, ordered=False))

    def coloured(self) -> tuple[list[Hashable], Links]:
        position = {vertex: at for at, vertex in enumerate(self._colours)}
        numbers: dict[tuple[int, int], list[int]] = {}
        for vertex, part, number in self._arcs:
            numbers.setdefault((position[vertex], position[part]), []).append(number)
        links = links_of({pair: tuple(sorted(each)) for pair, each in numbers.items()}, len(position))
        return list(self._colours.values()), links

    def _add(self, colour: Hashable, *parts: Hashable, ordered: bool = True, name: Hashable = None) -> Hashable:
        vertex = next(self._serial) if name is None else name
        self._colours[vertex] = colour
        self._arcs += [(vertex, part, place if ordered else 0) for place, part in enumerate(parts)]
        return vertex

    def _draw_relationship(self, each: Relationship) -> None:
        colour = ("relationship", frozenset(each.types), each.min_hops, each.max_hops, each.clause < 0)
        ordered = each.directed and self._directed and each.start != each.end
        self._add(colour, each.start, each.end, ordered=ordered, name=each.variable)

    def _draw_match(self, match: Match) -> Hashable:
        for node in (each for each in match.nodes if each not in match.bound):
            self._add("any node", name=node)
        for each in match.relationships:
            self._draw_relationship(each)
        parts = [*match.nodes, *(each.variable for each in match.relationships)]
        return self._add("match", *parts, *(self._draw(each.expression) for each in match.conditions), ordered=False)

    def _draw(self, expression: Expression) -> Hashable:
        """Equal expressions share a vertex, so that stating a label twice breaks no symmetry."""
        parts: list[Hashable] = []
        ordered = True
        if isinstance(expression, Exists):
            if expression.free_end:
                self._add("any node", name=expression.free_end)
            self._draw_relationship(expression.relationship)
            parts = [expression.relationship.variable, *map(self._draw, expression.conditions)]
            return self._add("exists", *parts, ordered=False)
        if isinstance(expression, Subquery):
            return self._add(("subquery", expression.kind), *map(self._draw_match, expression.clauses))
        if isinstance(expression, Comprehension):
            self._add("loop variable", name=expression.variable)
            inside = map(self._draw, (expression.items, expression.condition, expression.result))
            return self._add("loop", expression.variable, *inside)
        if isinstance(expression, Operation):
            colour: Hashable = _MIRRORED.get(expression.operator, expression.operator)
            parts = list(map(self._draw, expression.operands))[:: -1 if expression.operator in _MIRRORED else 1]
            ordered = expression.operator not in _COMMUTING
        elif isinstance(expression, Constant):
            colour = ("constant", repr(expression.value), equality_key(expression.value))
        else:
            parts = list(variables_of(expression))
            colour = (type(expression).__name__, expression.key if isinstance(expression, Property) else None)
            if isinstance(expression, HasLabels):
                colour = ("labels", frozenset(expression.labels), expression.any_of)
        if (colour, *parts) not in self._drawn:
            self._drawn[colour, *parts] = self._add(colour, *parts, ordered=ordered)
        return self._drawn[colour, *parts]
