"""Every path that uses no edge twice, which is what ``-[*1..3]->`` means in a query.

On the cycle x -> y -> x, the trails from `x` end at `y` and at `x`, and there they stop. `paths` only asks whether
there is one, which takes far less.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .links import Link, unless
from .rows import BLOCK


class Trails(NamedTuple):
    """Some trails of one length."""

    #: The place of each one's origin.
    owners: np.ndarray
    ends: np.ndarray
    #: A row for each, in the order of travel.
    arcs: np.ndarray


def trails(link: Link, origins: np.ndarray, forward: bool, is_done: Callable[[], np.ndarray]) -> Iterator[Trails]:
    """Go depth first, a block at a time. `is_done` says for each origin whether its search can end."""
    least, most = link.relationship.min_hops, link.relationship.max_hops or 0
    pending = [iter([Trails(np.arange(len(origins)), origins, np.zeros((len(origins), 0), np.int32))])]
    while pending:
        block = next(pending[-1], None)
        if block is None:
            pending.pop()
            continue
        if least <= block.arcs.shape[1] <= most:
            yield block
        if block.arcs.shape[1] < most:
            pending.append(_one_longer(link, block, forward, is_done))


def _one_longer(link: Link, block: Trails, forward: bool, is_done: Callable[[], np.ndarray]) -> Iterator[Trails]:
    # A block is held for each hop, and is as wide as it is deep, so deep ones are short.
    sizes = itertools.repeat(max(BLOCK // (1 + block.arcs.shape[1] // 3) ** 2, 8))
    for places, ends, arcs in link.every_edge(block.ends, forward, sizes, lambda: unless(is_done()[block.owners])):
        before = block.arcs[places]
        fresh = (before != arcs[:, None]).all(axis=1).nonzero()[0]
        if len(fresh):
            longer = np.column_stack([before[fresh], arcs[fresh].astype(np.int32)])
            yield Trails(block.owners[places[fresh]], ends[fresh], longer)
