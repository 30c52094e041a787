"""For ``approximate=True``: seeds that a full-text or vector index suggests, in the place of a scan.

The search then leaves out the matches that use none of the nodes that it holds for those query nodes. So it proves
nothing, unless a match costs 0.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from nx_subgraph_ot._errors import Option
from nx_subgraph_ot._request import UNSEEN, Box, Exploration

from .._cypher.stages import where
from .._cypher.terms import Likeness, Terms
from .fetched import FetchedGraph
from .nearest import index_candidates, nearest, warn_of_scan

#: An index is asked for this many nodes for each seed, because its order is not ours.
SUGGESTED_PER_SEED = 4
#: While matches are lacking, the lists grow by this factor, up to so many.
GROWTH, MOST_SEEDS = 12, 1_000


class Suggestions:
    def __init__(self, fetched: FetchedGraph, terms: Terms, first_width: int) -> None:
        self._fetched, self._terms, self._width = fetched, terms, first_width
        compared = dict.fromkeys([*terms.likenesses, *terms.texts])
        wanted = [each for each in compared if each.kind == "node" and each.owner not in terms.pins]
        #: The likenesses that have an index.
        self.indexed = [each for each in wanted if fetched.approximate and self._candidates(each, 1) is not None]
        self._may_have_more = True
        on_edges = terms.request.query.edge_comparisons
        ranks_edges = any(each.metric.is_searchable(wanted) for each in on_edges for wanted in each.values)
        if fetched.approximate and ranks_edges and not (self.indexed or terms.pins):
            warn_of_scan("a relationship's property", ["start from a node's, or from ", Option("pins")])

    def _candidates(self, likeness: Likeness, count: int) -> tuple[str, dict[str, Any]] | None:
        labels = [term.names for term in self._terms.tests if (term.kind, term.owner) == ("node", likeness.owner)]
        each = likeness.comparison
        return index_candidates(self._fetched, labels, each, each.holders.index(likeness.owner), "n", "index", count)

    def rely_on_them(self, exploration: Exploration) -> None:
        exploration.unseen.boxes.append(Box({each.owner: np.array([UNSEEN]) for each in self.indexed}, math.inf))

    def more(self) -> list[str] | None:
        """Return None if the indexes have no more to give."""
        if not self._may_have_more:
            return None
        ids, width, self._may_have_more = [], self._width, False
        self._width *= GROWTH
        for likeness in self.indexed:
            if suggested := self._candidates(likeness, SUGGESTED_PER_SEED * width):
                start = f"{suggested[0]} WITH n{where([self._fetched.scope.holds('n')])}"
                found, has_more = nearest(self._fetched, start, suggested[1], likeness, width)
                ids += found
                self._may_have_more |= has_more and width < MOST_SEEDS
        return ids

    def may_be_stale(self, least_cost: float) -> bool:
        """Whether the best match may lack a label, as it would if a kept index's name were now another label's."""
        weights = [term.weight for term in self._terms.tests if term.kind == "node" and term.names]
        return bool(self.indexed) and least_cost >= min(weights, default=math.inf)
