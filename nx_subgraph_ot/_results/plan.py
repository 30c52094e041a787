"""A transport plan, which says how much of each query node's mass lies on each source node, by name.

The matrix [[0.5, 0], [0, 0.5]] for [ann, bob] and [p, q] reads as `{("ann", "p"): 0.5, ("bob", "q"): 0.5}`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .match import ReadOnlyDict

#: A plan that has not converged can have mass in every cell, which as a dict would dwarf the graph.
_LARGEST_DICT = 100_000


class ArrayPlan(Mapping[tuple[Any, Any], float]):
    def __init__(self, source_nodes: list[Hashable], query_nodes: list[Hashable], masses: np.ndarray) -> None:
        self._source_nodes, self._query_nodes = source_nodes, query_nodes
        self._masses = np.where(masses > 1e-12 / len(masses), masses, 0)  # Less is rounding.

    @cached_property
    def _positions(self) -> list[dict[Hashable, int]]:
        return [{node: at for at, node in enumerate(nodes)} for nodes in (self._source_nodes, self._query_nodes)]

    def __getitem__(self, cell: tuple[Any, Any]) -> float:
        rows, columns = self._positions
        if mass := float(self._masses[rows[cell[0]], columns[cell[1]]]):
            return mass
        raise KeyError(cell)

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        for row, column in zip(*np.nonzero(self._masses), strict=True):
            yield self._source_nodes[row], self._query_nodes[column]

    def __len__(self) -> int:
        return int(np.count_nonzero(self._masses))

    def as_dict(self) -> ReadOnlyDict:
        return ReadOnlyDict(zip(self, self._masses[self._masses > 0].tolist(), strict=True))


ArrayPlan.__module__ = "nx_subgraph_ot._plan"  # The home that pickles name.


def named_plan(source_nodes: list[Hashable], query_nodes: list[Hashable], masses: np.ndarray) -> Mapping[Any, float]:
    plan = ArrayPlan(source_nodes, query_nodes, masses)
    return plan.as_dict() if len(plan) <= _LARGEST_DICT else plan
