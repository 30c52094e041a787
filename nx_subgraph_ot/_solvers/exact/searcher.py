"""What all passes over one problem share."""

from __future__ import annotations

import numpy as np

from ..problem import Problem
from ..ranking import Goal
from . import branch_state as records
from .shortlists import Shortlists, block_minima, shortlists_of
from .tree_bound import TreeBound


class Searcher:
    def __init__(self, problem: Problem, goal: Goal, rebate: float = 0.0) -> None:
        """The `rebate` is taken off the cost of every match."""
        self.problem, self.goal, self.rebate = problem, goal, rebate
        self._minima, least, cheapest = block_minima(problem.unary)
        #: Each query node's least unary cost on a source node, and the same if it may also stay unmatched.
        self.matched_floors = self.floors = least
        if problem.optional is not None:
            self.floors = np.minimum(self.floors, problem.unmatched_unary)
        self.floor = float(self.floors.sum()) - rebate
        self.degrees = problem.linked.sum(axis=1)
        one_way = problem.directed and ((problem.pattern > 0) != (problem.pattern.T > 0)).any()
        self.least_break = problem.pair_weight * (1 if one_way else 2)
        self.twins = _twins(problem, cheapest, self.degrees, goal.twin_colours(problem.size))
        #: An undirected edge counts in both orders.
        self.pairs_per_edge = 1 if problem.directed else 2
        self.pairs = np.empty(problem.pair_cost.shape, records.PAIR)
        self.pairs["cost"] = problem.pair_cost * problem.pair_weight
        self.pairs["faults"] = problem.pair_missing
        if problem.max_extra is not None:
            self.pairs["faults"][0] = problem.extra_in_bundle * records.ONE_EXTRA
        self.linked_first = (~problem.linked).argsort(axis=1, kind="stable")
        self.tree: TreeBound | None = None
        #: How many nodes were banned when the tree was made. Bans only grow, so it stays a bound.
        self.banned_in_tree = 0
        #: Whether to place rare nodes first, even by a jump, and to check the window then. A hub's leaves would be
        #: tried in every combination before a stray node turns out to be too far. But each check reads a whole ball.
        self.jumps_early = False
        #: Source nodes that no match may use.
        self.banned = np.zeros(problem.source_size, bool)

    def fault_limits(self, max_missing: int | None) -> int:
        """Return the limits on missing and on extra edges, as the search counts faults."""
        missing, extra = (
            records.MOST_FAULTS if limit is None else min(int(limit) * self.pairs_per_edge, records.MOST_FAULTS)
            for limit in (max_missing, self.problem.max_extra)
        )
        return missing + extra * records.ONE_EXTRA

    def shortlists(self, ceiling: float, jumps: bool) -> Shortlists:
        problem = self.problem
        if self.tree is None:
            bounds = (problem.unary, self._minima, problem.node_class, problem.class_sizes, self.floor - self.floors)
        else:
            through, count = self.tree.through, problem.source_size
            everyone = np.arange(count, dtype=np.int32), np.ones(count, np.int64)
            bounds = (through, block_minima(through)[0], *everyone, np.zeros(problem.size))
        return shortlists_of(problem, *bounds, self.degrees, ceiling, jumps)


def _twins(problem: Problem, cheapest: np.ndarray, degrees: np.ndarray, colours: np.ndarray | None) -> np.ndarray:
    """Number the query nodes so that two share a number only if swapping their images changes no cost and no key.

    A node's `cheapest` class and its degree tell most nodes apart at once.
    """
    twins, pattern = np.arange(problem.size), problem.pattern
    colour_of = [0] * problem.size if colours is None else colours.tolist()
    groups: dict[tuple[int, int, int], list[int]] = {}
    for node, key in enumerate(zip(cheapest.tolist(), degrees.tolist(), colour_of, strict=True)):
        groups.setdefault(key, []).append(node)
    leaders: dict[tuple[object, ...], list[int]] = {}
    for key, group in groups.items():
        for node in group if len(group) > 1 else ():
            out, into = pattern[node].tolist(), pattern[:, node].tolist()
            loop = out[node]
            # Twins have equal rows once each is given, towards itself, the bundle that they have between them.
            for between in {0, *out}:
                out[node] = into[node] = between
                alike = leaders.setdefault((key, problem.unmatched_unary[node], loop, between, *out, *into), [])
                leader = next((each for each in alike if (problem.unary[node] == problem.unary[each]).all()), None)
                if leader is None:
                    alike.append(node)
                else:
                    twins[node] = twins[leader]
    return twins
