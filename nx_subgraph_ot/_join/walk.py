"""Runs the steps of a plan, depth first, on blocks of rows.

For ``(a)-->(b)-->(c)`` it takes a block of images of `a`, extends that to a block of (a, b), and finishes all its
(a, b, c) before it makes the next. So NumPy does the work, and memory holds about one block for each step.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._language.tree import Relationship
from .binding import FAILED, Binder, Group
from .candidates import Candidates, Tier
from .ceiling import Ceiling
from .context import JoinContext
from .placing import EqualValues, Offers, along, by_anchor, from_tiers, graph_bounds
from .plan import Step
from .prices import extras
from .rows import BLOCK, Rows, growing_sizes

#: A walk holds a block for each step, so that large patterns get smaller blocks.
_MOST_CELLS = 1 << 23


class Walk:
    def __init__(
        self,
        context: JoinContext,
        candidates: Mapping[str, Candidates],
        ceiling: Ceiling,
        failed: Mapping[str, float] | None = None,
        taken: np.ndarray | None = None,
        to_the_end: bool = False,
    ) -> None:
        """`failed` is that of the case. No match may use a source node that is `taken`.

        A walk that will be followed `to_the_end` gains nothing from small first blocks.
        """
        self._context = context
        self._candidates = candidates
        self._ceiling = ceiling
        self._failed = failed or {}
        self._taken = taken
        largest = min(BLOCK, _MOST_CELLS // len(candidates) ** 2)
        self._sizes = functools.cache(lambda node: itertools.repeat(largest) if to_the_end else growing_sizes(largest))
        #: How many rows it has looked at.
        self.work = 0

    def run(self, steps: Sequence[Step], rows: Rows) -> Iterator[Rows]:
        """Yield the rows that pass all the steps. An empty block stands for work that found none."""
        if not steps or len(rows) == 0:
            yield rows
            return
        for placed in self.place(steps[0], rows):
            yield from self.run(steps[1:], self._tested(steps[0], placed))

    def place(self, step: Step, rows: Rows) -> Iterator[Rows]:
        """Yield the rows with the node on each source node that meets the step's links and conditions."""
        known = self._candidates[step.node].known
        for anchor, places in by_anchor(self._context, step, rows, known) if step.anchors else [(None, None)]:
            some = rows if places is None or len(places) == len(rows) else rows.take(places)
            untested = [each for each in step.anchors if each is not anchor]
            for owners, nodes in self._offers(step, anchor, some):
                self.work += len(nodes) + 256
                yield self._placed(step, some, owners, nodes, untested)

    def _offers(self, step: Step, anchor: Relationship | None, rows: Rows) -> Offers:
        context = self._context
        candidates = self._candidates[step.node]
        sizes = self._sizes(step.node)

        def slack() -> np.ndarray:
            return self._ceiling.over(rows) - rows.cost - (step.rest_beyond_tiers if step.tiers else step.rest)

        if link := anchor or step.path:
            return along(context, link, step.node, rows, sizes, slack)
        if step.equality is not None:
            own, other = step.equality
            table = candidates.kept(own, lambda: EqualValues(context, step.node, own, candidates))
            return table.offers(other, rows, sizes, slack)
        if step.near is not None:
            (pair,), weight = step.near.pairs, context.pricing.node_weight * step.near.term.share
            return pair.offers(rows.at[pair.term.against[0]], lambda: slack() / max(weight, 1e-300))
        tiers: Sequence[Tier] | Iterator[Tier] = step.tiers or (
            [candidates.all] if step.earlier else candidates.best_first()
        )
        return from_tiers(context, tiers, step, rows, sizes, slack)

    def _placed(self, step: Step, rows: Rows, owners: np.ndarray, nodes: np.ndarray, links: list[Relationship]) -> Rows:
        context = self._context
        node = step.node
        pin = self._candidates[step.node].pin
        allowed = np.ones(len(nodes), bool) if pin is None else nodes == pin
        if self._taken is not None:
            allowed &= ~self._taken[nodes]
        for earlier in step.earlier:
            theirs = rows.at[earlier][owners]
            allowed &= nodes > theirs if (earlier, node) in step.rising else nodes != theirs
            if (node, earlier) in step.rising:
                allowed &= nodes < theirs
        if (step.equality or step.near) and context.graph_starts is not None:
            firsts, stops = graph_bounds(context, rows.at[step.earlier[0]][owners])
            allowed &= (firsts <= nodes) & (nodes < stops)
        places = allowed.nonzero()[0]
        places = places[context.fits(node, nodes[places])]
        placed = rows.take(owners[places]).placing(node, nodes[places])
        for link in links:
            placed = placed.where(context.joins(link, placed))
        if node in context.likenesses:
            costs = context.cost(node, placed.at[node])
            placed = placed.where(costs < np.inf).costing(context.pricing.node_weight * costs[costs < np.inf])
        placed = self._under_the_ceiling(step, placed)
        if step.conditions:
            placed = placed.where(context.meeting(step.conditions, placed))
        for joint in step.joint:
            placed = self._under_the_ceiling(step, placed.costing(context.weighted_joint_cost(joint, placed)))
        for link in step.links:
            placed = placed.where(context.joins(link, placed))
        return placed

    def _under_the_ceiling(self, step: Step, rows: Rows) -> Rows:
        return rows.where(rows.cost + step.rest <= self._ceiling.over(rows))

    def _tested(self, step: Step, rows: Rows) -> Rows:
        """Add what the edges cost, and drop the rows for which they cannot be chosen."""
        context = self._context
        pricing = self._context.pricing
        before = rows
        for group in step.begun_groups:
            rows = rows.where(Binder(context, group, rows, 0).best().failures == 0)
        for group in step.groups:
            rows = self._bound(group, rows)
        if pricing.extra_weight or pricing.max_extra < np.inf:
            pairs, edges = extras(context, rows, [(step.node, other) for other in (step.node, *step.earlier)])
            edges += 0 if rows.extras is None else rows.extras
            rows = Rows(rows.at, rows.cost + pricing.extra_weight * pairs, edges).where(edges <= pricing.max_extra)
        return rows if rows is before else self._under_the_ceiling(step, rows)

    def _bound(self, group: Group, rows: Rows) -> Rows:
        """Keep a row only if its best binding fails as this case does. Otherwise it belongs to another case."""
        variables = [each.variable for each in group.relationships]
        failed = {variable: self._failed[variable] for variable in variables if variable in self._failed}
        binding = Binder(self._context, group, rows, len(failed)).best()
        ours = binding.failures == len(failed)
        for variable, grade in failed.items():
            ours &= (binding.arcs[variable] == FAILED) & (binding.costs[variable] == grade)
        paid = sum(self._context.pricing.weights[variable] * grade for variable, grade in failed.items())
        return rows.where(ours).costing(binding.cost[ours] - paid)
