"""What the compiled searches have in common: they visit every match up to a ceiling, a slice of work at a time."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ..clock import Clock
from ..ranking import Ranking

#: Work between two looks at the clock and at Ctrl-C: about 10 ms.
SLICE = 2_000_000
FOUND_AT_ONCE = 256

#: Costs, and a row of images for each.
Batch = tuple[np.ndarray, np.ndarray]


class Pass(ABC):
    """Offers a ranking every match up to `ceiling`, or up to the ranking's own ceiling once that is lower."""

    #: One record, with the fields `ceiling`, `least_pruned`, `work` and `found`.
    _search: np.ndarray

    #: Whether it need not come back with each match. The record then has a field `lower_bound`, at which it pauses.
    _lowers_own_ceiling = False

    def __init__(self, ceiling: float) -> None:
        self.ceiling = min(ceiling, 2.0)  # Above every cost, and below inf, which marks the forbidden.
        self.finished = False
        self._least_batch = 1

    @abstractmethod
    def _advance(self, ceiling: float, until_work: int, wanted: int) -> Batch:
        """Search until the work is reached or so many matches are found. The next call overwrites them."""

    @property
    def work(self) -> int:
        """All that it has done, setting up included."""
        return self._search["work"].item()

    @property
    def least_unvisited(self) -> float:
        """Once finished: no match that was not offered costs less, unless one with its key was."""
        return max(self._search["least_pruned"].item(), math.nextafter(self._search["ceiling"].item(), math.inf))

    def run(self, ranking: Ranking, clock: Clock | None, work: int, lower_bound: float) -> bool:
        """Do up to `work` more, and return whether the pass is finished.

        It also stops when the clock does, or when the ranking has no room for a match at `lower_bound`.
        """
        k, until = ranking.goal.k, self.work + work
        if self._lowers_own_ceiling:
            k, self._search["lower_bound"] = None, lower_bound
        while not self.finished and (done := self.work) < until:
            ceiling = ranking.ceiling
            if ceiling < lower_bound or (clock and clock.expired()):
                break
            wanted = FOUND_AT_ONCE if k is None else max(k - len(ranking), 1 + k // 8, self._least_batch)
            costs, images = self._advance(
                min(self.ceiling, ceiling), min(until, done + SLICE), min(wanted, FOUND_AT_ONCE)
            )
            ranking.offer_many(images, costs)
            # Coming back for each match pays only while matches lower the ceiling.
            self._least_batch = min(2 * len(costs), FOUND_AT_ONCE) if ranking.ceiling == ceiling else 1
        return self.finished

    def batches(self) -> Iterator[Batch]:
        """Yield the matches after each slice of work, even if there are none."""
        while not self.finished:
            costs, images = self._advance(self.ceiling, self.work + SLICE, FOUND_AT_ONCE)
            yield costs.copy(), images.copy()
