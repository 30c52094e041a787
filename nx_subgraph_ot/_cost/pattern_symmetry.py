"""The symmetries of a pattern: the renamings of its nodes that leave its meaning and its cost as they are."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Hashable

import networkx as nx
import numpy as np

from .._graph.values import equality_key
from .._language.tree import Constant, Exists, Expression, HasLabels, Operation, Property, Relationship, variables_of
from .._solvers.symmetry import no_tick
from .pattern_pricing import Pricing

_MIRRORED = {">": "<", ">=": "<="}
_COMMUTING = ("=", "<>", "AND", "OR", "XOR", "*")


class PatternSymmetry:
    """Draws the pattern, with its conditions, as a coloured graph, and asks NetworkX for isomorphisms of that."""

    def __init__(self, pricing: Pricing, pinned: Collection[str], tick: Callable[[], None] = no_tick) -> None:
        self._tick = tick
        question = pricing.question
        self._nodes = question.nodes
        self._directed = pricing.directed
        self._drawing = nx.DiGraph()
        self._serial = itertools.count()
        #: A number for each colour. Its hash would not do: -1 and -2 have the same.
        self._palette: dict[Hashable, int] = {}
        self._chains: dict[frozenset[str], list[tuple[int, dict[int, list[int]]]]] = {}
        #: For a set of unmatched nodes: the set that stands for it, and the renaming that leads there.
        self._stand_ins: dict[frozenset[str], tuple[frozenset[str], list[int]]] = {}
        for node in question.nodes:
            self._drawing.add_node(node, colour=("node", node in pinned and node, node in pricing.optional))
        for each in question.relationships:
            self._draw_relationship(each)
        for first, second in itertools.combinations(question.relationships, 2):
            same_ends = {first.start, first.end} == {second.start, second.end}
            may_collide = not first.types or not second.types or not set(first.types).isdisjoint(second.types)
            if same_ends and may_collide and first.clause == second.clause and not (first.is_path or second.is_path):
                self._add("different edges", first.variable, second.variable, ordered=False)
        self._drawn: dict[Hashable, Hashable] = {}
        for vertex in {self._draw(each.expression) for each in question.conditions}:
            self._add("holds", vertex)
        for term in pricing.terms:
            self._add(("~", term.key, equality_key(term.value)), term.variable)

    def _add(self, colour: Hashable, *parts: Hashable, ordered: bool = True, name: Hashable = None) -> Hashable:
        vertex = next(self._serial) if name is None else name
        self._drawing.add_node(vertex, colour=colour)
        for place, part in enumerate(parts):
            socket = next(self._serial)
            self._drawing.add_node(socket, colour=("part", place if ordered else 0))
            self._drawing.add_edges_from([(vertex, socket), (socket, part)])
        return vertex

    def _draw_relationship(self, each: Relationship) -> None:
        colour = ("relationship", frozenset(each.types), each.max_hops, each.clause < 0)
        ordered = each.directed and self._directed and each.start != each.end
        self._add(colour, each.start, each.end, ordered=ordered, name=each.variable)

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

    def _renaming(self, marks: dict[str, Hashable], other_marks: dict[str, Hashable]) -> list[int] | None:
        """Return a symmetry, as positions, that takes each marked node to one with the same mark in `other_marks`."""
        colours = self._refined(marks), self._refined(other_marks)
        if sorted(colours[0].values()) != sorted(colours[1].values()):
            return None
        graphs = [nx.DiGraph(self._drawing.edges) for _ in colours]
        for graph, colour in zip(graphs, colours, strict=True):
            graph.add_nodes_from((vertex, {"colour": each}) for vertex, each in colour.items())
        found = nx.vf2pp_isomorphism(*graphs, node_label="colour")
        return None if found is None else [self._nodes.index(found[node]) for node in self._nodes]

    def _refined(self, marks: dict[str, Hashable]) -> dict[Hashable, int]:
        """Colour each vertex by its surroundings too, which spares the isomorphism search nearly all its guesses."""
        drawing = self._drawing
        colours = {
            vertex: self._palette.setdefault((colour, marks.get(vertex)), len(self._palette))
            for vertex, colour in drawing.nodes(data="colour")
        }
        while True:
            self._tick()
            finer = {
                vertex: hash(
                    (
                        colour,
                        *(
                            tuple(sorted(map(colours.__getitem__, side[vertex])))
                            for side in (drawing.succ, drawing.pred)
                        ),
                    )
                )
                for vertex, colour in colours.items()
            }
            if len(set(finer.values())) == len(set(colours.values())):
                return finer
            colours = finer

    def _stand_in(self, unmatched: frozenset[str]) -> tuple[frozenset[str], list[int]]:
        if unmatched not in self._stand_ins:
            found = unmatched, list(range(len(self._nodes)))
            for other in {each for each, _ in self._stand_ins.values() if len(each) == len(unmatched)}:
                if renaming := self._renaming(dict.fromkeys(other, "out"), dict.fromkeys(unmatched, "out")):
                    found = other, renaming
                    break
            self._stand_ins[unmatched] = found
        return self._stand_ins[unmatched]

    def _chain(self, unmatched: frozenset[str]) -> list[tuple[int, dict[int, list[int]]]]:
        """For each node, with the earlier ones held still: where it can go, and a symmetry that takes it there."""
        if unmatched not in self._chains:
            marks: dict[str, Hashable] = dict.fromkeys(unmatched, "out")
            chain = []
            for at, node in enumerate(self._nodes):
                if node in unmatched:
                    continue
                colours = self._refined(marks)
                alike = (
                    other for other in range(at + 1, len(self._nodes)) if colours[self._nodes[other]] == colours[node]
                )
                moves = {other: self._renaming(marks | {node: at}, marks | {self._nodes[other]: at}) for other in alike}
                chain.append((at, {other: move for other, move in moves.items() if move}))
                marks[node] = at
            self._chains[unmatched] = chain
        return self._chains[unmatched]

    def order(self, unmatched: frozenset[str] = frozenset()) -> list[tuple[int, int]] | None:
        """Return pairs of positions such that one mapping of each copy has ``image[a] < image[b]`` for all of them.

        None if the copies are counted with another set of unmatched nodes.
        """
        if self._stand_in(unmatched)[0] != unmatched:
            return None
        return [(node, other) for node, moves in self._chain(unmatched) for other in moves]

    def canonical(self, images: np.ndarray) -> np.ndarray:
        """Turn each row into the mapping of its copy that `order` lets through."""
        result = images.copy()
        shapes, shape_of = np.unique(images < 0, axis=0, return_inverse=True)
        for number, shape in enumerate(shapes):
            stand_in, renaming = self._stand_in(frozenset(itertools.compress(self._nodes, shape)))
            rows = images[shape_of.ravel() == number][:, renaming]
            for node, moves in self._chain(stand_in):
                least = rows[:, [node, *moves]].argmin(axis=1)
                for choice, move in enumerate(moves.values(), start=1):
                    rows[least == choice] = rows[least == choice][:, move]
            result[shape_of.ravel() == number] = rows
        return result
