"""The ways to offer source nodes for the next variable. Each yields blocks of (place of the row, node), each pair once.

With ``a`` placed, ``b`` comes from a's neighbours in ``(a)-->(b)`` (`along`), from a hash table in
``(a), (b) WHERE a.x = b.x`` (`EqualValues`), and otherwise from its own candidates, cheapest first (`from_tiers`).
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from .._graph.arrays import stable_order, starts_of
from .._graph.references import ELEMENTS
from .._graph.values import is_number
from .._language.times import time_key
from .._language.tree import Expression, Relationship
from .candidates import Candidates, Tier
from .context import JoinContext
from .links import unless
from .plan import Step
from .rows import Rows, ranges

Offers = Iterator[tuple[np.ndarray, np.ndarray]]
#: For each row: how much more it may cost, as of now.
Slack = Callable[[], np.ndarray]

#: Looking one pair of nodes up takes as long as following this many arcs.
_LOOK_UP = 4


def by_anchor(
    context: JoinContext, step: Step, rows: Rows, known: Tier | None
) -> Iterator[tuple[Relationship | None, np.ndarray]]:
    """Split the rows by their cheapest way to the node: an anchor, or None to try its few candidates."""
    ways: list[Relationship | None] = [*step.anchors, *([None] if known else [])]
    if len(ways) == 1:
        yield ways[0], np.arange(len(rows))
        return
    links = list(map(context.link, step.anchors))
    work = [link.degrees(rows.at[link.other_end(step.node)], link.end == step.node) for link in links]
    work += [np.full(len(rows), _LOOK_UP * len(known.positions))] if known else []
    choice = np.argmin(work, axis=0)
    for number, way in enumerate(ways):
        if len(places := (choice == number).nonzero()[0]):
            yield way, places


def along(
    context: JoinContext, link: Relationship, node: str, rows: Rows, sizes: Iterator[int], slack: Slack | None
) -> Offers:
    limits = slack and (lambda: unless(slack() < 0))
    origins = rows.at[context.link(link).other_end(node)]
    forward = link.end == node
    if not link.is_path:
        return context.link(link).neighbours(origins, forward, sizes, limits)
    return context.paths(link).reached(origins, forward, sizes, limits)


def from_tiers(
    context: JoinContext, tiers: Iterable[Tier], step: Step, rows: Rows, sizes: Iterator[int], slack: Slack
) -> Offers:
    for positions, costs, rest in tiers:
        if step.earlier and context.graph_starts is not None:
            yield from _within_graphs(context, np.sort(positions), rows.at[step.earlier[0]], sizes, slack)
        else:

            def limits(costs: np.ndarray | None = costs) -> np.ndarray:
                return unless(slack() < 0) if costs is None else costs.searchsorted(slack(), side="right")

            whole = np.zeros(len(rows), np.int64), np.full(len(rows), len(positions))
            for slots, owners in ranges(*whole, context.tick, sizes, limits):
                yield owners, positions[slots]
        if not (slack() >= rest).any():
            return


def _within_graphs(
    context: JoinContext, positions: np.ndarray, nodes: np.ndarray, sizes: Iterator[int], slack: Slack
) -> Offers:
    firsts, stops = (positions.searchsorted(each) for each in graph_bounds(context, nodes))
    for slots, owners in ranges(firsts, stops, context.tick, sizes, lambda: unless(slack() < 0)):
        yield owners, positions[slots]


def graph_bounds(context: JoinContext, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a collection: the first node of each one's graph, and the stop."""
    starts = np.asarray(context.graph_starts)
    after = starts.searchsorted(nodes, side="right")
    return starts[after - 1], starts[after]


class EqualValues:
    """A hash join: the candidates of a node by one of their values. The condition itself is still tested."""

    def __init__(self, context: JoinContext, node: str, own: Expression, candidates: Candidates) -> None:
        self._context = context
        positions = candidates.all.positions
        codes, distinct = context.evaluator.values(own, Rows.of({node: positions}, len(positions)))
        self._buckets: dict[Hashable, int] = {}
        numbers = [self._buckets.setdefault(_bucket(value), len(self._buckets)) for value in distinct]
        buckets = np.array(numbers, np.int32)[codes]
        self._positions = positions[stable_order(buckets)]
        self._starts = starts_of(np.bincount(buckets, minlength=len(self._buckets) + 1))

    def offers(self, other: Expression, rows: Rows, sizes: Iterator[int], slack: Slack) -> Offers:
        codes, distinct = self._context.evaluator.values(other, rows)
        empty = len(self._buckets)
        numbers = [empty if value is None else self._buckets.get(_bucket(value), empty) for value in distinct]
        buckets = np.array(numbers, np.intp)[codes]
        firsts, stops = self._starts[buckets], self._starts[buckets + 1]
        for slots, owners in ranges(firsts, stops, self._context.tick, sizes, lambda: unless(slack() < 0)):
            yield owners, self._positions[slots]


def _bucket(value: Any) -> Hashable:
    """Equal values share one; some unequal ones do too."""
    if value is None or isinstance(value, (str, bool, *ELEMENTS)):
        return value
    if is_number(value):
        return float(value) if abs(value) < 1e308 else "huge"
    if isinstance(value, (set, frozenset)) or type(value) is tuple:
        return frozenset(map(_bucket, value))
    return time_key(value)
