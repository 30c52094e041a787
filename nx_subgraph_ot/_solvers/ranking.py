"""What is asked for, what has been found so far, and what a method returns.

A `Goal` such as ``Goal(2, inf, "nodes")`` asks for the best two sets of nodes. A method offers matches to a `Ranking`.
Once that holds two, at 0.1 and 0.3, its ceiling is just under 0.3. A `Verdict` says whether all below was searched.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._errors import Message, Option, Wording, fault
from .clock import Clock
from .distinct import cheapest_of_each
from .distinct_policy import POLICIES, Policy
from .problem import TOLERANCE
from .symmetry import Symmetry

MAX_RESULTS = 1_000_000
#: A longer ranking is kept in arrays. Its ceiling then falls in steps, not with each match.
LONGEST_HEAP = 2_000

#: From the transport methods: the window's source nodes, and the plan with a row for each of them.
Plan = tuple[np.ndarray, np.ndarray]


class Goal(NamedTuple):
    k: int | None
    max_cost: float
    #: The name of its `policy`.
    distinct: str
    #: For "images": the positions of the query nodes whose images tell two matches apart.
    by: tuple[int, ...] = ()
    #: Symmetries of the query that change no cost, and for "images" no key. "copies" needs them all.
    symmetry: Symmetry | None = None
    #: For "graphs": the graph that each source node is in. None if there is only one.
    graph_of: np.ndarray | None = None
    #: The `k`th match is wanted only if it ties with the one before. Otherwise a search may list any other, or none.
    last_only_if_tied: bool = False

    @property
    def policy(self) -> Policy:
        return POLICIES[self.distinct]

    def key(self, mapping: tuple[int, ...]) -> Hashable:
        """Two matches with one key are the same result."""
        return self.policy.key(self, mapping)

    def keys(self, images: np.ndarray) -> np.ndarray:
        """The same for many mappings: a row for each."""
        return self.policy.keys(self, images)

    def twin_colours(self, size: int) -> np.ndarray | None:
        """A search may skip the swap of two query nodes' images only if their colours are equal. None allows all."""
        colours = None if self.k == 1 else self.policy.twin_colours(self, size)
        return None if colours is None else np.array(colours)

    def in_one_graph(self) -> Goal:
        """Return the plainest goal with the same answer, for a source that is no collection."""
        return self._replace(k=1, distinct="nodes") if self.policy.key_is_graph else self


class Share(NamedTuple):
    """One of `parts` shares of a search. Together they visit each match once."""

    number: int = 0
    parts: int = 1

    def of(self, length: int) -> range:
        return range(length * self.number // self.parts, length * (self.number + 1) // self.parts)


WHOLE = Share()


class Found(NamedTuple):
    #: What the method minimises: the cost, or for the transport methods the relaxed cost.
    objective: float
    mapping: tuple[int, ...]
    plan: Plan | None = None


class Ranked:
    """Matches as arrays, best first. Iterating builds a `Found` for each."""

    def __init__(self, images: np.ndarray, objectives: np.ndarray, plans: list[Plan | None] | None = None) -> None:
        self.images, self.objectives, self.plans = images, objectives, plans

    @classmethod
    def of(cls, found: Sequence[Found]) -> Ranked:
        images = np.array([each.mapping for each in found], np.int32) if found else np.empty((0, 0), np.int32)
        plans = [each.plan for each in found] if found and found[0].plan is not None else None
        return cls(images, np.array([each.objective for each in found], float), plans)

    def __len__(self) -> int:
        return len(self.images)

    def __getitem__(self, row: int) -> Found:
        plan = None if self.plans is None else self.plans[row]
        return Found(self.objectives[row].item(), tuple(self.images[row].tolist()), plan)

    def __iter__(self) -> Iterator[Found]:
        return map(self.__getitem__, range(len(self)))


class Verdict(NamedTuple):
    found: Ranked
    #: No match costs less.
    lower_bound: float
    #: A match that is not in `found` changes the result only if its objective is at most this.
    ceiling: float
    #: Whether `found` is proven to be the ranking asked for.
    proven: bool
    #: The limit that cut the method short, as in "... was reached".
    limit: Message | None = None


class Ranking:
    """The best `k` matches so far. Of equal ones the first stays, so that results repeat."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.best = math.inf
        self._kept: _Heap | _Buffer = _Buffer(goal) if goal.k is None or goal.k > LONGEST_HEAP else _Heap(goal)

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def full(self) -> bool:
        return self._kept.worst_if_full() is not None

    @property
    def ceiling(self) -> float:
        """The highest objective that could still enter."""
        worst = self._kept.worst_if_full()
        return self.goal.max_cost + TOLERANCE if worst is None else worst - TOLERANCE

    def offer(self, found: Found) -> None:
        """Consider a match whose cost is known to be within `max_cost`."""
        if found.plan is not None and isinstance(self._kept, _Buffer):
            self._kept = _Heap(self.goal)  # A method gives plans with all its matches, or with none.
        self._kept.offer(found)
        self.best = min(self.best, found.objective)

    def offer_many(self, images: np.ndarray, costs: np.ndarray, *, new_keys: bool = False) -> None:
        """The same for arrays, which it copies. `new_keys` promises that no key is offered twice."""
        if len(costs) == 0:
            return
        if isinstance(self._kept, _Buffer):
            self._kept.add(images.astype(np.int32), costs.copy(), new_keys=new_keys)
            self.best = min(self.best, float(costs.min()))
        else:
            for cost, mapping in zip(costs.tolist(), images.tolist(), strict=True):
                self.offer(Found(cost, tuple(mapping)))

    def tidy(self) -> None:
        """Bring the ceiling of a long ranking up to date."""
        if isinstance(self._kept, _Buffer) and self.goal.k is not None:
            self._kept.ranked()

    def ranked(self) -> Ranked:
        return self._kept.ranked()


class _Heap:
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._entries: dict[Hashable, Found] = {}
        self._worst_first: list[tuple[float, int, Hashable]] = []
        self._arrivals = itertools.count()

    def __len__(self) -> int:
        return len(self._entries)

    def worst_if_full(self) -> float | None:
        return -self._worst()[0] if len(self._entries) == self._goal.k else None

    def _worst(self) -> tuple[float, int, Hashable]:
        while True:
            negated, _, key = self._worst_first[0]
            if key in self._entries and self._entries[key].objective == -negated:
                return self._worst_first[0]
            heapq.heappop(self._worst_first)

    def offer(self, found: Found) -> None:
        key = None if self._goal.k == 1 else self._goal.key(found.mapping)
        rival = self._entries.get(key)
        if rival is not None:
            if found.objective > rival.objective - TOLERANCE:
                return
        elif (worst := self.worst_if_full()) is not None:
            if found.objective > worst - TOLERANCE:
                return
            del self._entries[self._worst()[2]]
        elif len(self._entries) == MAX_RESULTS:
            raise _too_many(self._goal)
        self._entries[key] = found
        heapq.heappush(self._worst_first, (-found.objective, -next(self._arrivals), key))

    def ranked(self) -> Ranked:
        return Ranked.of(sorted(self._entries.values(), key=lambda found: found.objective))


class _Buffer:
    """Takes batches as they come, and now and then drops the repeated keys and all beyond `k`."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._batches: list[tuple[np.ndarray, np.ndarray]] = []
        #: The keys of the first batches, if they are dear: finding them all at the end would overrun the clock.
        self._keys: list[np.ndarray] = []
        self._rows = 0
        self._tidy_at = goal.k or MAX_RESULTS + 1
        self._may_repeat = False
        self._worst: float | None = None

    def __len__(self) -> int:
        """Between two tidyings it may count a key twice."""
        return min(self._rows, self._goal.k or self._rows)

    def worst_if_full(self) -> float | None:
        return self._worst

    def offer(self, found: Found) -> None:
        self.add(np.array([found.mapping], np.int32), np.array([found.objective]), new_keys=False)

    def add(self, images: np.ndarray, costs: np.ndarray, *, new_keys: bool) -> None:
        self._batches.append((images, costs))
        self._rows += len(costs)
        self._may_repeat |= not new_keys
        if self._may_repeat and self._goal.policy.needs_all_symmetries:
            self._keys += [self._goal.keys(images) for images, _ in self._batches[len(self._keys) :]]
        if self._rows >= self._tidy_at:
            self.ranked()

    def ranked(self) -> Ranked:
        if not self._batches:
            return Ranked.of([])
        goal = self._goal
        images, costs = (np.concatenate(column) for column in zip(*self._batches, strict=True))
        keys = np.concatenate(self._keys) if len(self._keys) == len(self._batches) else None
        if self._may_repeat or (costs[1:] < costs[:-1]).any() or len(costs) > (goal.k or MAX_RESULTS):
            if self._may_repeat:
                order = cheapest_of_each(goal.keys(images) if keys is None else keys, costs)[: goal.k]
            else:
                order = costs.argsort(kind="stable")[: goal.k]
            images, costs, keys = images[order], costs[order], None if keys is None else keys[order]
        self._keys = [] if keys is None else [keys]
        if len(costs) > MAX_RESULTS:
            raise _too_many(goal)
        self._batches, self._rows, self._may_repeat = [(images, costs)], len(costs), False
        self._tidy_at = max(goal.k or MAX_RESULTS + 1, len(costs) + len(costs) // 4)
        if len(costs) == goal.k:
            self._worst = costs[-1].item()
        return Ranked(images, costs)


def _too_many(goal: Goal) -> ValueError:
    return fault(
        ValueError,
        [f"more than {MAX_RESULTS:,} matches cost at most ", Option("max_cost", float(goal.max_cost))],
        [", which is above the limit on results; lower ", Option("max_cost"), ", or pass a number for ", Option("k")],
        [". ", Wording("subgraph_ot_iter and subgraph_ot_count", "--all and --count"), " have no such limit"],
    )


def one_after_another(goal: Goal, clock: Clock, best_avoiding: Callable[[list[Found]], Verdict]) -> Verdict:
    """Build a ranking greedily: `best_avoiding(earlier)` finds the next match."""
    found: list[Found] = []
    latest = first = best_avoiding(found)
    proven = first.proven
    while latest.found:
        found += latest.found
        if len(found) == goal.k:
            break
        if latest.limit or clock.expired():  # An easy match is proven even when time is up.
            latest = latest._replace(limit=latest.limit or clock.limit)
            proven = False
            break
        latest = best_avoiding(found)
        proven = proven and latest.proven
    ceiling = max([latest.ceiling, *(each.objective - TOLERANCE for each in found)])
    return Verdict(Ranked.of(found), first.lower_bound, ceiling, proven, latest.limit)
