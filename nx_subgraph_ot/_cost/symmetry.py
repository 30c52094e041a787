"""Draws a query graph as a coloured graph, whose symmetries are the query's.

Two nodes, or two edges, have the same colour if the same values are compared on them. In the path a-b-c the ends may
swap if both ask for ``age=30``. They may not if one asks for 31, is pinned, or alone is optional.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._graph.values import equality_key
from .._solvers.ranking import Goal
from .._solvers.symmetry import Links, Symmetry, links_of, no_tick
from .metrics import Comparison
from .metrics.shared.callables import CallableMetric
from .query import Query

#: Where symmetries only save work, a larger query is not searched for them.
MAX_SEARCHED_NODES = 64


def goal_on(
    goal: Goal, query: Query, directed: bool, graph_of: np.ndarray | None, tick: Callable[[], None] = no_tick
) -> Goal:
    """Give a goal the query's symmetries, found on first use. `directed` says whether both graphs are."""
    twins_only = not goal.policy.needs_all_symmetries and len(query.nodes) > MAX_SEARCHED_NODES
    symmetry = Symmetry(partial(_coloured, query, directed, goal.by), twins_only=twins_only, tick=tick)
    return goal._replace(symmetry=symmetry, graph_of=graph_of)


def _coloured(query: Query, directed: bool, fixed: Sequence[int]) -> tuple[list[Hashable], Links]:
    """Colour nodes and pairs by what is compared. Pinned, barred and `fixed` nodes get colours of their own."""
    size = len(query.nodes)
    edge_colours = _colours(query.edge_comparisons, len(query.edges))
    bundles: dict[tuple[int, int], list[int]] = {}
    for (u, v), colour in zip(query.ends, edge_colours, strict=True):
        for pair in [(u, v)] if directed or u == v else [(u, v), (v, u)]:
            bundles.setdefault(pair, []).append(colour)
    kinds: dict[tuple[int, int], Hashable] = {pair: tuple(sorted(colours)) for pair, colours in bundles.items()}
    alone, optional = {*query.pins, *query.barred, *fixed}, set(query.optional)
    return [
        node if node in alone else (colour, kinds.get((node, node)), node in optional)
        for node, colour in enumerate(_colours(query.node_comparisons, size))
    ], links_of(kinds, size)


def _colours(comparisons: Sequence[Comparison], count: int) -> list[int]:
    """Number the query's nodes, or edges, so that those with the same compared values share a number."""
    held: list[list[Hashable]] = [[] for _ in range(count)]
    for at, comparison in enumerate(comparisons):
        for holder, value in zip(comparison.holders, comparison.values, strict=True):
            held[holder].append((at, _hashable(value, isinstance(comparison.metric, CallableMetric))))
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(tuple(values), len(numbers)) for values in held]


def _hashable(value: Any, raw: bool) -> Any:
    """A callable gets its values `raw`, and may tell a list from a tuple."""
    if not raw and isinstance(value, Hashable):
        return value
    return type(value), equality_key(value)
