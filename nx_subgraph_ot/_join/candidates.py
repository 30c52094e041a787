"""Where one node variable can go, from inverted lists, and with as little reading as a plan needs.

For ``(a:Person) WHERE a.name ~ 'Ann'`` the seeds are the list of the label Person. They come in tiers, the names most
like "Ann" first, and each tier bounds the cost of the later ones. So a ranking often ends within the first tier.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._graph.arrays import Keeper, places_in, sorted_distinct
from .._graph.source import Source
from .._language.tree import Constant, Expression, HasLabels, NodeId, Operation, Property
from .._solvers.cached_property import cached_property
from .._solvers.clock import uncounted
from .context import JoinContext
from .joint_likeness import JointLikeness
from .likeness import Likeness
from .rows import BLOCK

#: So few nodes are tested one and all. Of more, a sample is.
_FEW = 512
_SAMPLE = 128
#: A ranking that starts at a ``~`` tries the best nodes first, and seldom gets past this share of them.
_TRIED_SHARE = 0.01


class Tier(NamedTuple):
    #: Sorted by cost, then by position.
    positions: np.ndarray
    #: The least that each adds to a match's cost; None if that is 0.
    costs: np.ndarray | None
    #: No node of a later tier adds less.
    rest: float = np.inf

    @property
    def floor(self) -> float:
        if len(self.positions) == 0:
            return self.rest
        return 0.0 if self.costs is None else min(float(self.costs[0]), self.rest)


class Candidates(Keeper):
    def __init__(self, context: JoinContext, node: str, pin: int | None) -> None:
        self._context = context
        self._node = node
        self._conditions = context.question.conditions_on(node)
        self.pin = pin
        self._tiers: list[Tier] = []

    @cached_property
    def named(self) -> np.ndarray | None:
        """The nodes that a pin or ``id(a) = ...`` leaves."""
        if self.pin is not None:
            return np.array([self.pin])
        return _shortest([_seeds(self._context.source, each, by_name_only=True) for each in self._conditions])

    @cached_property
    def seeds(self) -> np.ndarray:
        """Sorted nodes among which all that fit are."""
        if self.named is not None:
            return self.named
        source = self._context.source
        with uncounted():
            seeds = _shortest([_seeds(source, each, by_name_only=False) for each in self._conditions])
        return source.kept("all nodes", lambda: np.arange(source.size, dtype=np.int32)) if seeds is None else seeds

    @cached_property
    def _indexed(self) -> Likeness | JointLikeness | None:
        """A ``~`` whose index finds the nodes faster than testing the seeds would."""
        if self._context.source.reused and len(self.seeds) > _FEW:
            likenesses = self._context.likenesses.get(self._node, ())
            return next((each for each in likenesses if each.has_index), None)
        return None

    @cached_property
    def all(self) -> Tier:
        """Every node that fits."""
        if self._indexed is None:
            return self._tested(self.seeds)
        return self._tested(np.sort(np.concatenate([tier.positions for tier in self._tiers_from_index()])))

    @property
    def known(self) -> Tier | None:
        """`all`, if that has been needed."""
        return vars(self).get("all")

    def _tested(self, positions: np.ndarray, rest: float = np.inf) -> Tier:
        context = self._context
        node = self._node
        fitting = [positions[:0]]
        costs = [np.zeros(0)]
        for first in range(0, len(positions), BLOCK):
            context.tick()
            block = positions[first : first + BLOCK]
            fitting.append(block[context.fits(node, block)])
            costs.append(context.cost(node, fitting[-1]))
        positions, cost = np.concatenate(fitting), np.concatenate(costs)
        if node not in context.likenesses:
            return Tier(positions, None)
        order = np.argsort(cost, kind="stable")[: np.count_nonzero(cost < np.inf)]
        return Tier(positions[order], context.pricing.node_weight * cost[order], rest)

    def best_first(self) -> Iterator[Tier]:
        """Yield nodes among which all that fit are. What a search does not ask for is never priced."""
        if self._indexed is None or self.known is not None:
            yield self.all if self._node in self._context.likenesses else self.known or Tier(self.seeds, None)
            return
        for number in itertools.count():
            if number == len(self._tiers):
                self._tiers.append(next(self._from_index))
            yield self._tiers[number]
            if self._tiers[number].rest == np.inf:
                return

    @cached_property
    def _from_index(self) -> Iterator[Tier]:
        return self._tiers_from_index()

    def _tiers_from_index(self) -> Iterator[Tier]:
        context = self._context
        likeness = self._indexed
        assert likeness is not None
        weight = context.pricing.node_weight * likeness.term.share
        for positions, costs, rest in likeness.tiers():
            context.term_costs(likeness).learn(positions, costs)
            positions = np.sort(positions)
            yield self._tested(
                positions[places_in(self.seeds, positions) >= 0], weight * rest if rest < np.inf else rest
            )

    def guess(self) -> tuple[float, float]:
        """Like `survey`, but reading no list: the more conditions, the fewer nodes."""
        if self.named is not None:
            return self.survey(ranked=False)
        return self._context.source.size / (2 + len(self._conditions)), 0.0

    def survey(self, ranked: bool) -> tuple[float, float]:
        """Return about how many nodes a search would try, and the least that one adds to the cost.

        It never depends on what has been read so far: the parts of a count must all start at the same variable.
        """
        return self.kept(("survey", ranked), lambda: self._survey(ranked))

    def _survey(self, ranked: bool) -> tuple[float, float]:
        if self._indexed is not None and ranked:
            tier = next((each for each in self.best_first() if len(each.positions)), None)
            if tier is not None:
                return len(tier.positions) + 1, tier.floor
        likenesses = self._context.likenesses.get(self._node, ())
        if len(self.seeds) <= _FEW or any(each.has_index for each in likenesses):
            count = len(self.all.positions)
            return count if count <= 1 or not (ranked and likenesses) else 1 + count * _TRIED_SHARE, self.all.floor
        sample = self.seeds[:: len(self.seeds) // _SAMPLE]
        share = (np.count_nonzero(self._context.fits(self._node, sample)) + 0.5) / len(sample)
        return 1 + len(self.seeds) * share * (_TRIED_SHARE if ranked and likenesses else 1), 0.0


def _seeds(source: Source, condition: Expression, by_name_only: bool) -> np.ndarray | None:
    """Return sorted nodes among which all are that meet the condition, or None if no list gives them."""
    match condition:
        case HasLabels(_, labels, any_of) if not by_name_only:
            lists: list[Any] = [source.nodes.column("labels").holders_of_item(label) for label in labels]
            return _union(lists) if any_of else _shortest(lists)
        case Operation("AND" | "OR" as connective, operands):
            lists = [_seeds(source, each, by_name_only) for each in operands]
            return _union(lists) if connective == "OR" else _shortest(lists)
        case Operation("=", (subject, Constant(value)) | (Constant(value), subject)):
            return _holders(source, subject, (value,), by_name_only)
        case Operation("IN", (subject, Constant(tuple() as values))):
            return _holders(source, subject, values, by_name_only)
    return None


def _holders(source: Source, subject: Expression, values: tuple[Any, ...], by_name_only: bool) -> np.ndarray | None:
    if isinstance(subject, NodeId) and all(map(_is_its_own_key, values)):
        found = (source.position[value] for value in values if value in source.position)
        return sorted_distinct(np.fromiter(found, np.int64))
    if isinstance(subject, Property) and not by_name_only and all(type(value) in (str, int, bool) for value in values):
        return _union([source.nodes.column(subject.key).holders(value) for value in values])
    return None


def _is_its_own_key(value: Any) -> bool:
    return all(map(_is_its_own_key, value)) if type(value) is tuple else type(value) in (str, int)


def _shortest(lists: list[np.ndarray | None]) -> np.ndarray | None:
    return min((each for each in lists if each is not None), key=len, default=None)


def _union(lists: list[Any]) -> np.ndarray | None:
    if any(each is None for each in lists):
        return None
    return lists[0] if len(lists) == 1 else sorted_distinct(np.concatenate([np.zeros(0, np.int32), *lists]))
