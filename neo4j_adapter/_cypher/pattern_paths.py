"""Paths in Cypher. A path only has to exist, so each of these is a breadth-first search, and none lists paths.

``(a)-[*..3]->(b)`` is written in one of two ways. If only `a` is placed, `reach` finds each `b` once:

    CALL (n0) { MATCH path = (n0)-[*1..3]->(n1) RETURN DISTINCT n1 }

If both are placed, `is_connected` searches from both ends:

    EXISTS { MATCH path = shortestPath((n0)-[*0..3]->(n1)) RETURN 1 }
"""

from __future__ import annotations

import math

from nx_subgraph_ot._language.tree import Relationship

from .pattern_symbols import SymbolTable, where

#: No path is longer, and the server reads a length as a 32-bit number.
_ANY_LENGTH = 2**31 - 1


def arrow(detail: str, directed: bool, forwards: bool = True) -> str:
    if not directed:
        return f"-[{detail}]-"
    return f"-[{detail}]->" if forwards else f"<-[{detail}]-"


def hops(least: int, most: float | None) -> str:
    return f"*{least}..{'' if most is None or most >= _ANY_LENGTH else int(most)}"


def _in_scope(symbols: SymbolTable) -> list[str]:
    labels = symbols.scope.labels
    return [] if labels is None else [f"all(inner IN nodes(path) WHERE {symbols.scope.node('inner')})"]


def reach(symbols: SymbolTable, path: Relationship, origin: str) -> str:
    """A clause that binds the path's other end. With DISTINCT after it, the server visits each node once."""
    forwards = origin == path.start
    target = symbols.variable(path.end if forwards else path.start)
    types = symbols.types(path.types)
    step = arrow(f"{types or ''}{hops(1, path.max_hops)}", path.directed, forwards)
    conditions = ["false"] if types is None else _in_scope(symbols)
    return f"MATCH path = ({symbols.variable(origin)}){step}({target}){where(conditions)}"


def connect(symbols: SymbolTable, path: Relationship) -> tuple[str, str]:
    """Return clauses that find a shortest such path between placed ends, and the list of its relationships."""
    start, end, types = symbols.variable(path.start), symbols.variable(path.end), symbols.types(path.types)
    conditions = ["false"] if types is None else _in_scope(symbols)
    if start != end:
        # From 0 hops, because the server may try equal ends before it rules them out, and fails on them otherwise.
        step = arrow(f"{types or ''}{hops(0, path.max_hops)}", path.directed)
        return f"MATCH path = shortestPath(({start}){step}({end})){where(conditions)}", "relationships(path)"
    first = f"MATCH ({start}){arrow('first' + (types or ''), path.directed)}(second)"
    if path.max_hops == 1:
        return first + where([f"second = {end}", str(types is not None)]), "[first]"
    step = arrow(f"{types or ''}{hops(0, (path.max_hops or 0) - 1)}", path.directed)
    conditions.append("all(step IN relationships(path) WHERE step <> first)")
    rest = f"MATCH path = shortestPath((second){step}({end})){where(conditions)}"
    return f"{first} WITH * SKIP 0 {rest}", "[first] + relationships(path)"


def is_connected(symbols: SymbolTable, path: Relationship) -> str:
    return f"EXISTS {{ {connect(symbols, path)[0]} RETURN 1 }}"


def witness(symbols: SymbolTable, path: Relationship) -> str:
    """A shortest such path: for each step its element id, and the element ids and names of its ends."""
    clauses, steps = connect(symbols, path)
    ends = ", ".join(f"elementId({end}), {symbols.scope.name(end)}" for end in ("startNode(step)", "endNode(step)"))
    shortest = " ORDER BY length(path) LIMIT 1" if path.start == path.end and path.max_hops != 1 else ""
    return f"COLLECT {{ {clauses} RETURN [step IN {steps} | [elementId(step), {ends}]]{shortest} }}[0]"


def share_window(symbols: SymbolTable, nodes: list[str], radius: float) -> str:
    """A condition: some node is within `radius` hops of all these."""
    if radius == math.inf or len(nodes) < 2:
        return "true"
    if radius == 0:
        return "false"
    first, *others = map(symbols.variable, nodes)
    step = arrow(f"{symbols.types(())}{hops(0, radius)}", directed=False)
    scope = where(_in_scope(symbols))
    near = [f"EXISTS {{ MATCH path = shortestPath((centre){step}({other})){scope} }}" for other in others]
    centres = f"CALL ({first}) {{ MATCH path = ({first}){step}(centre){scope} RETURN DISTINCT centre }}"
    return f"EXISTS {{ {centres} WITH *{where(near)} RETURN 1 }}"
