"""Finds the matches of a question, case by case.

For each case (`_cost/pattern_cases.py`), cheapest first, it makes a plan (`plan.py`) and walks it (`walk.py`). A
ranking that is full of exact matches therefore never opens a case in which a relationship fails.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from .._cost.pattern_cases import Case, cases
from .._cost.pattern_symmetry import PatternSymmetry
from .._language.tree import Relationship
from .._solvers.ranking import WHOLE, Share
from .candidates import Candidates, Tier
from .ceiling import Ceiling
from .context import JoinContext
from .optional import cannot_grow, needs_all
from .plan import Step, add_groups, components, equality_for, links_of, near_for, ordered, step_for
from .rows import Rows
from .walk import Walk
from .windows import Windows

#: On a source with more nodes, a search that has a pin reads no inverted list to choose its order.
_LARGE_SOURCE = 100_000
#: How many rows it is worth to learn where a later component has a match at all.
_LOOKAHEAD = 500_000
_PLANS_KEPT = 256
#: The node that tells matches apart counts as having this share of its candidates.
_KEY_SHARE = 0.05
#: In ``a.name ~ b.name`` an index leads from `b` to `a`, and not back. So `a` counts as having more candidates.
_INDEX_GAIN = 100


class Search:
    def __init__(
        self,
        context: JoinContext,
        pins: Mapping[str, int],
        symmetry: PatternSymmetry | None,
        ranked: bool,
        key: str | None,
    ) -> None:
        """With `symmetry` it finds one mapping of each copy. A `ranked` search expects its ceiling to fall.

        If only the node `key` tells matches apart, it is placed early: a row whose key has its match can then go.
        """
        self._key = key
        self.context = context
        self._symmetry = symmetry
        self._ranked = ranked
        self._candidates = {node: Candidates(context, node, pins.get(node)) for node in context.question.nodes}
        self._windows = Windows(context)
        self._plans: dict[int, list[Step] | None] = {}
        #: No match that is still to come costs less.
        self.floor = 0.0

    def matches(self, ceiling: Ceiling, taken: np.ndarray | None = None, part: Share | None = None) -> Iterator[Rows]:
        """Yield each match under the ceiling once, in blocks that may be empty. The caller may lower it meanwhile.

        A count gives its `part`. A choice of disjoint matches gives the `taken` nodes, and also gets the matches that
        one more node would improve: that node may be taken by the time their turn comes.
        """
        context = self.context
        if context.source.size == 0 or any(not each.variables for each in context.question.conditions):
            return  # Of the constant conditions, only those that are not true are kept.
        for number, case in enumerate(cases(context.pricing)):
            if case.floor > ceiling.cost:
                return
            self.floor = case.floor
            context.tick()
            steps = self._plans[number] if number in self._plans else self._plan(case)
            if number < _PLANS_KEPT:
                self._plans[number] = steps
            if steps is None or (not steps and part is not None and part.number):
                continue
            if steps and part is not None and part != WHOLE:
                steps = [self._share(steps[0], part), *steps[1:]]
            nodes = [step.node for step in steps]
            in_a_window = self._windows.are_implied(nodes, links_of(context, case))
            walk = Walk(
                context,
                self._candidates,
                ceiling,
                case.failed,
                taken,
                to_the_end=part is not None and type(ceiling) is Ceiling,
            )
            for rows in walk.run(steps, Rows({}, np.array([case.floor]))):
                if len(rows) and not in_a_window:
                    rows = rows.where(self._windows.hold(rows, nodes))
                if len(rows) and context.pricing.optional:
                    if taken is None or not nodes:
                        rows = rows.where(cannot_grow(context, self._candidates, self._windows, case, rows))
                    rows = rows.where(needs_all(context, rows, rows.cost))
                yield rows

    def _share(self, first: Step, part: Share) -> Step:
        positions, costs, _ = self._candidates[first.node].all
        share = slice(part.number, None, part.parts)
        tier = Tier(positions[share], None if costs is None else costs[share])
        return dataclasses.replace(first, tiers=[tier], rest_beyond_tiers=first.rest)

    def _plan(self, case: Case) -> list[Step] | None:
        """None if the case has no match."""
        context = self.context
        everyone = self.context.question.nodes
        nodes = [node for node in everyone if node not in case.unmatched]
        rising = [] if self._symmetry is None else self._symmetry.order(case.unmatched)
        if rising is None or len(nodes) > context.source.size:
            return None
        links = links_of(context, case)
        pending = components(nodes, links)
        surveys = {node: survey for each in pending for node, survey in self._surveys(each).items()}
        sizes = {node: size for node, (size, _) in surveys.items()}
        if 0 in sizes.values():
            return None
        if self._key in sizes:
            sizes[self._key] = 1 + (sizes[self._key] - 1) * _KEY_SHARE

        for component in pending:
            others = [node for node in nodes if node not in component]
            if any(near_for(context, node, others) for node in component):
                sizes |= {node: sizes[node] * _INDEX_GAIN for node in component if sizes[node] > 1}

        steps: list[Step] = []
        while pending:
            earlier = [step.node for step in steps]
            joined = [
                node
                for each in pending
                for node in each
                if equality_for(context, node, earlier) or near_for(context, node, earlier)
            ]
            first = min(joined or [node for each in pending for node in each], key=sizes.__getitem__)
            component = next(each for each in pending if first in each)
            pending.remove(component)
            order = ordered(component, first, links, sizes)
            own = self._steps(order, earlier, links, surveys)
            floor = own[0].rest + surveys[first][1]
            if earlier and len(order) > 1 and not (own[0].equality or own[0].path or own[0].near):
                alone = self._steps(order, [], links, surveys)
                add_groups(context, alone, case)
                if tier := self._where_it_has_a_match(alone, case):
                    own[0].tiers = [tier]
                    floor = tier.floor
            if floor == np.inf:
                return None
            for step in steps:
                step.rest += floor
                step.rest_beyond_tiers += floor
            steps += own
        add_groups(context, steps, case)
        for step in steps:
            step.rising = [(everyone[low], everyone[high]) for low, high in rising]
        return steps

    def _surveys(self, component: list[str]) -> dict[str, tuple[float, float]]:
        candidates = {node: self._candidates[node] for node in component}
        if self.context.source.size > _LARGE_SOURCE and any(each.named is not None for each in candidates.values()):
            return {node: each.guess() for node, each in candidates.items()}
        return {node: each.survey(self._ranked) for node, each in candidates.items()}

    def _steps(
        self,
        order: list[str],
        earlier: list[str],
        links: list[Relationship],
        surveys: Mapping[str, tuple[float, float]],
    ) -> list[Step]:
        steps = []
        for at, node in enumerate(order):
            step = step_for(self.context, node, earlier + order[:at], links, is_fixed=surveys[node][0] <= 1)
            step.rest = sum(surveys[later][1] for later in order[at + 1 :])
            steps.append(step)
        return steps

    def _where_it_has_a_match(self, steps: list[Step], case: Case) -> Tier | None:
        """Search a component alone, so that it is not searched in vain for every match of the others.

        Return the images of its first node, with the least cost of the component at each; None if that takes long.
        """
        walk = Walk(self.context, self._candidates, Ceiling(np.inf), case.failed)
        images = [np.zeros(0, np.int64)]
        costs = [np.zeros(0)]
        for rows in walk.run(steps, Rows.of({}, 1)):
            if walk.work > _LOOKAHEAD:
                return None
            if len(rows):
                images.append(rows.at[steps[0].node])
                costs.append(rows.cost)
        cost = np.concatenate(costs)
        order = np.argsort(cost, kind="stable")
        positions = np.concatenate(images)[order]
        cheapest = np.sort(np.unique(positions, return_index=True)[1])
        return Tier(positions[cheapest], cost[order][cheapest])
