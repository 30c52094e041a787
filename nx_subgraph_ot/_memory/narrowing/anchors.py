"""Finds the source nodes on which a query node is cheap, without looking at the others.

If three source nodes have the label that `a` asks for, those are its seeds. Any match with `a` elsewhere pays at least
for that label, so a cheaper match near the seeds beats them all.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._cost.element_costs import layout_of
from ..._cost.query import Query
from ..._graph.arrays import sorted_distinct
from ..._graph.elements import Elements
from ..._graph.source import Source
from .terms import Terms


class Anchor(NamedTuple):
    #: The query node.
    node: int
    seeds: np.ndarray
    #: A match that puts it on any other source node costs at least this; inf if there is no such match.
    elsewhere: float


def pinned_anchors(source: Source, query: Query) -> list[Anchor]:
    anchors = [Anchor(node, np.array([source.position[name]]), math.inf) for node, name in query.pins.items()]
    return sorted(anchors, key=lambda anchor: source.arcs.degrees(anchor.seeds)[0]) if len(anchors) > 1 else anchors


def node_anchors(source: Source, terms: Terms, most: int) -> list[Anchor]:
    """Return anchors with at most `most` seeds, the most telling first. Each has its bound from another term."""
    return [Anchor(*found) for found in _telling(source.nodes, terms, most)]


def edge_anchors(source: Source, query: Query, terms: Terms, most: int) -> list[Anchor]:
    """The same for the tails of query edges, whose seeds are the ends of at most `most` source edges."""
    anchors = []
    for edge, cheapest, elsewhere in _telling(source.edges, terms, most):
        tails, heads = source.arcs.ends_of_edges(cheapest)
        seeds = tails if source.directed and query.directed else np.concatenate([tails, heads])
        anchors.append(Anchor(query.ends[edge][0], sorted_distinct(seeds), elsewhere))
    return anchors


def _telling(elements: Elements, terms: Terms, most: int) -> list[tuple[int, np.ndarray, float]]:
    """Return terms, each with a few source elements and the least that it adds on all others."""
    found = []
    for comparison in terms.comparisons:
        if not comparison.holders:
            continue
        layout = partial(layout_of, elements, comparison)
        for term, cheapest, cost in comparison.metric.cheapest(elements, comparison, most, layout):
            forbids = comparison.required and cost > 0
            elsewhere = math.inf if forbids else terms.weights[term] * comparison.shares[term] * cost
            if elsewhere > 0:
                found.append((term, np.sort(cheapest).astype(np.intp), elsewhere))
    best: dict[int, tuple[int, np.ndarray, float]] = {}
    for each in sorted(found, key=lambda each: (-each[2], len(each[1]))):
        best.setdefault(each[0], each)
    return list(best.values())
