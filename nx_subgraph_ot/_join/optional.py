"""The rule for optional nodes: no matched one can go at no loss, and no unmatched one can come at a gain.

For ``(a)-->(b)`` with `b` optional, `x` alone is listed only if `x` points to no node that `b` could take. Disjoint
matches judge that on the nodes that are left: see `_solvers/disjoint.py`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from .._cost.pattern_cases import Case
from .._cost.pattern_pricing import OTHER
from .._solvers.problem import TOLERANCE, UNMATCHED
from .candidates import Candidates, Tier
from .ceiling import UntilDone
from .context import JoinContext, stand_in
from .plan import Step, links_of, step_for
from .prices import price
from .rows import Rows
from .walk import Walk
from .windows import Windows

#: No variable has this name.
_ORIGIN = ""


def needs_all(context: JoinContext, rows: Rows, costs: np.ndarray) -> np.ndarray:
    """Return which rows would cost more without any one of their optional nodes."""
    needed = np.ones(len(rows), bool)
    for node in context.pricing.optional:
        if node in rows.at:
            needed &= price(context, rows.without(node)).cost > costs + TOLERANCE
    return needed


def beaten_among(images: np.ndarray, costs: np.ndarray, optional: list[int]) -> np.ndarray:
    """Return which rows are beaten by another of them that matches one node more."""
    cheapest: dict[tuple[int, ...], float] = {}
    for row, cost in zip(images.tolist(), costs.tolist(), strict=True):
        for at in optional:
            if row[at] != UNMATCHED:
                smaller = (*row[:at], UNMATCHED, *row[at + 1 :])
                cheapest[smaller] = min(cost, cheapest.get(smaller, cost))
    return np.array([cheapest.get(tuple(row), np.inf) for row in images.tolist()]) < costs - TOLERANCE


def cannot_grow(
    context: JoinContext, candidates: Mapping[str, Candidates], windows: Windows, case: Case, rows: Rows
) -> np.ndarray:
    """Return which rows no source node makes cheaper by taking the place of an unmatched one."""
    ceiling = UntilDone(_ORIGIN, len(rows))
    walk = Walk(context, candidates, ceiling)
    matched = [node for node in context.question.nodes if node in rows.at]
    starts = Rows.of(rows.at | {_ORIGIN: np.arange(len(rows))}, len(rows))
    for node in sorted(case.unmatched):
        for step in _ways_to_add(context, candidates[node], node, matched, case):
            for grown in walk.place(step, starts.where(~ceiling.done)):
                grown = grown.where(price(context, grown).cost < rows.cost[grown.at[_ORIGIN]] - TOLERANCE)
                if context.pricing.radius < np.inf:
                    grown = grown.where(windows.hold(grown, [*matched, node]))
                ceiling.done[grown.at[_ORIGIN]] = True
    return ~ceiling.done


def _ways_to_add(
    context: JoinContext, candidates: Candidates, node: str, matched: list[str], case: Case
) -> Iterator[Step]:
    """Between them they offer every source node that `price` might allow."""
    pricing = context.pricing
    links = links_of(context, Case(0.0, case.unmatched - {node}, {}))
    may_fail = [each for each in links if node in (each.start, each.end) and pricing.grades(each)]
    step = step_for(context, node, matched, [each for each in links if each not in may_fail], is_fixed=False)
    if step.anchors or step.path or step.equality or step.near:
        yield step
        return
    ties = [each for each in may_fail if each.start != each.end]
    for each in ties:
        yield dataclasses.replace(step, anchors=[stand_in(each, OTHER)])
    if len(case.failed) + len(ties) <= pricing.max_missing and not (pricing.connected and matched):
        # Nearly any node will do, so every row tries a few before any tries many.
        cuts = 4 ** np.arange(1, 16)
        parts = np.split(candidates.all.positions, cuts[cuts < len(candidates.all.positions)])
        yield dataclasses.replace(step, tiers=[Tier(part, None, 0.0) for part in parts])
