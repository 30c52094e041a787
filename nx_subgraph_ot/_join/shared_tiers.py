"""Lets the searches of one batch share what an index says of a wanted value.

The rows ("Ann", "Oslo") and ("Ann", "Lund") are two searches, but the names that are like "Ann" are found once. Only
the tiers that a search has asked for are kept, so one that needs later tiers goes back to the index.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._cost.metrics.shared.metric import Tier, ValueIndex

#: Beyond this, all is forgotten.
_MOST_BYTES = 100_000_000
_BYTES_OF_A_TIER = 500


@dataclass
class _Shared:
    tiers: dict[tuple[ValueIndex, Any, float], list[Tier]] = field(default_factory=dict)
    size: int = 0


_shared: ContextVar[_Shared | None] = ContextVar("shared_tiers", default=None)


@contextmanager
def sharing_tiers() -> Iterator[None]:
    token = _shared.set(_Shared())
    try:
        yield
    finally:
        _shared.reset(token)


def tiers_of(index: ValueIndex, wanted: Any, ceiling: float) -> Iterator[Tier]:
    shared = _shared.get()
    if shared is None or not isinstance(wanted, Hashable):
        yield from index.tiers(wanted, ceiling)
        return
    if shared.size > _MOST_BYTES:
        shared.tiers, shared.size = {}, 0
    known = shared.tiers.setdefault((index, wanted, ceiling), [])
    ready = list(known)  # Another term of this search may add to the list meanwhile.
    yield from ready
    if ready and ready[-1].rest == np.inf:
        return
    for number, tier in itertools.islice(enumerate(index.tiers(wanted, ceiling)), len(ready), None):
        if number == len(known):
            known.append(tier)
            shared.size += _BYTES_OF_A_TIER + tier.places.nbytes + tier.costs.nbytes
        yield tier
