"""A shape as MATCH clauses. The server orders a few plain relationships; paths, and long patterns, are ordered here.

Plain relationships join the nodes into parts, and paths lead from part to part. Each condition is written as soon as
its variables are bound. ``(a {x: 1})-->(b)-[*..3]->(c)`` has the parts {a, b} and {c}, and becomes, in outline:

    MATCH (a)-[r]->(b) WHERE a <> b AND a.x = $x
    CALL (b) { MATCH path = (b)-[*1..3]->(c) RETURN DISTINCT c }
    MATCH (c) WHERE NOT c IN [a, b]

``WITH * SKIP 0`` changes no row. It is a barrier: the server's planner moves nothing across it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from nx_subgraph_ot._language.tree import Relationship

from . import pattern_paths
from .names import by_id
from .pattern_shape import LOOKED_UP, PatternShape, PendingClause
from .pattern_symbols import SymbolTable, where

#: The server's time for planning grows steeply. Beyond this many relationships, it gets them a stage at a time.
_MOST_PLANNED = 8
_LINKS_PER_STAGE = 2


def match_clauses(
    shape: PatternShape,
    symbols: SymbolTable,
    placed: Sequence[str],
    tests: Iterable[PendingClause],
    steps: Iterable[PendingClause],
) -> str:
    """Bind every variable, given those that are `placed`. `tests` are more conditions, `steps` more clauses."""
    return _Plan(shape, symbols, [*shape.tests(symbols), *tests], list(steps)).write(placed)


class _Plan:
    def __init__(
        self, shape: PatternShape, symbols: SymbolTable, tests: list[PendingClause], steps: list[PendingClause]
    ) -> None:
        self._shape = shape
        self._symbols = symbols
        self._tests = tests
        self._steps = steps
        self._paths = list(shape.paths)
        self._placed: set[str] = set()
        #: The ends of the paths that were followed.
        self._followed: set[str] = set()
        #: The nodes that are known to differ.
        self._different: list[str] = []
        self._lines: list[str] = []

    def write(self, placed: Sequence[str]) -> str:
        shape, symbols = self._shape, self._symbols
        self._placed.update(placed)
        for node, element in shape.pins.items():
            if node not in placed:
                self._lines.append(by_id(symbols.variable(node), symbols.parameter(element)))
                self._placed.add(node)
        parts = shape.parts()
        while parts:
            part = min(parts, key=self._part_order)
            parts.remove(part)
            path = self._path_into(part)
            if path is not None and self._placed.isdisjoint(part):
                self._follow(path, part)
            for links in self._stages(part):
                self._match(links, {end for link in links for end in (link.start, link.end)} or part)
        if shape.pricing.radius < math.inf:
            self._filter([pattern_paths.share_window(symbols, shape.nodes, shape.pricing.radius)])
        return "\n".join(self._lines)

    def _part_order(self, part: set[str]) -> tuple[bool, bool, int]:
        return self._placed.isdisjoint(part), self._path_into(part) is None, min(map(self._shape.breadth, part))

    def _path_into(self, part: set[str]) -> Relationship | None:
        ends = ((path, {path.start, path.end}) for path in self._paths)
        return next((path for path, both in ends if both & part and both & self._placed), None)

    def _follow(self, path: Relationship, part: set[str]) -> None:
        """Reach the part along the path, unless its end can be looked up: a search from both ends is far smaller."""
        origin, target = (path.start, path.end) if path.end in part else (path.end, path.start)
        if self._shape.breadth(target) > LOOKED_UP:
            symbols = self._symbols
            reach = pattern_paths.reach(symbols, path, origin)
            self._lines.append(
                f"CALL ({symbols.variable(origin)}) {{ {reach} RETURN DISTINCT {symbols.variable(target)} }}"
            )
            self._paths.remove(path)
            self._followed.add(target)

    def _stages(self, part: set[str]) -> Iterator[list[Relationship]]:
        links = [each for each in self._shape.links if each.start in part]
        if len(links) <= _MOST_PLANNED:
            yield links
            return
        breadth = {node: self._shape.breadth(node) for node in self._shape.nodes if node in part}
        reached = (self._placed | self._followed) & part or {min(breadth, key=breadth.__getitem__)}

        def link_order(link: Relationship) -> tuple[int, int]:
            new = {link.start, link.end} - reached
            return len(new) + reached.isdisjoint((link.start, link.end)), sum(map(breadth.__getitem__, new))

        ordered = []
        while links:
            ordered.append(min(links, key=link_order))
            links.remove(ordered[-1])
            reached |= {ordered[-1].start, ordered[-1].end}
        for first in range(0, len(ordered), _LINKS_PER_STAGE):
            yield ordered[first : first + _LINKS_PER_STAGE]
            self._lines.append("WITH * SKIP 0")

    def _match(self, links: list[Relationship], nodes: set[str]) -> None:
        name = self._symbols.variable
        clauses, tests = [], self._all_different(nodes)
        # Each in a MATCH of its own, since only some pairs must differ. The server plans them as one all the same.
        for link in links:
            types = self._symbols.types(link.types)
            step = pattern_paths.arrow(name(link.variable) + (types or ""), link.directed)
            clauses.append(f"MATCH ({name(link.start)}){step}({name(link.end)})")
            tests += ["false"] if types is None else []
            self._placed.add(link.variable)
        self._placed |= nodes
        tests += self._take_ready(self._tests)
        self._lines.append((" ".join(clauses) or f"MATCH ({name(min(nodes))})") + where(tests))
        self._lines += self._take_ready(self._steps)
        closed = [path for path in self._paths if self._placed >= {path.start, path.end}]
        self._paths = [path for path in self._paths if path not in closed]
        self._filter([pattern_paths.is_connected(self._symbols, path) for path in closed])

    def _all_different(self, nodes: set[str]) -> list[str]:
        """A test for each pair prunes soonest, but each adds to the planning. So the unlikely pairs share one."""
        shape, symbols = self._shape, self._symbols
        new = [node for node in shape.nodes if node in nodes and node not in self._different]
        earlier = symbols.variables(self._different)
        self._different += new
        tests = [f"NOT {symbols.variable(node)} IN [{earlier}]" for node in new if earlier]
        labels = {node: set(shape.labels(node)) for node in new}
        unlikely: list[str] = []
        for first, second in itertools.combinations(new, 2):
            apart = labels[first] and labels[second] and labels[first].isdisjoint(labels[second])
            (unlikely if apart else tests).append(f"{symbols.variable(first)} <> {symbols.variable(second)}")
        return [*tests, f"coalesce({' AND '.join(unlikely)}, false)"] if unlikely else tests

    def _take_ready(self, pending: list[PendingClause]) -> list[str]:
        ready = [each.text for each in pending if self._placed.issuperset(each.variables)]
        pending[:] = [each for each in pending if not self._placed.issuperset(each.variables)]
        return ready

    def _filter(self, tests: list[str]) -> None:
        """These are dear, so a barrier keeps the server from trying them before the others."""
        if where(tests):
            self._lines.append(f"WITH * SKIP 0{where(tests)}")
