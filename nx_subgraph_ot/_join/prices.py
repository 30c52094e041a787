"""The whole cost of mappings, however they were found."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .._cost.pattern_pricing import ABSENT
from .._solvers.pieces import pieces_of
from .binding import FAILED, Binder, groups_among
from .context import JoinContext
from .links import arcs_between
from .rows import Rows, by_shape


class Prices(NamedTuple):
    """An entry or a row for each mapping."""

    #: Infinite for one that is not allowed.
    cost: np.ndarray
    structure_cost: np.ndarray
    node_costs: np.ndarray
    #: A column for each relationship. FAILED also stands at paths and unmatched ends.
    arcs: np.ndarray

    def take(self, places: np.ndarray) -> Prices:
        return Prices(*(each[places] for each in self))


def prices_of(context: JoinContext, images: np.ndarray, facts: Mapping[int, np.ndarray] | None = None) -> Prices:
    """Take it on trust that the paths, the window and the conditions on nodes alone hold."""
    question = context.question
    count = len(images)
    prices = Prices(
        np.empty(count),
        np.empty(count),
        np.empty(images.shape),
        np.empty((count, len(question.relationships)), np.int32),
    )
    for places, rows in by_shape(images, question.nodes, facts):
        for whole, part in zip(prices, price(context, rows), strict=True):
            whole[places] = part
    return prices


def price(context: JoinContext, rows: Rows) -> Prices:
    pricing = context.pricing
    question = context.question
    count = len(rows)
    nodes = [node for node in question.nodes if node in rows.at]
    node_costs = np.ones((count, len(question.nodes)))
    for column, node in enumerate(question.nodes):
        if node in rows.at:
            node_costs[:, column] = context.cost(node, rows.at[node])

    failures = np.zeros(count)
    arcs: dict[str, np.ndarray] = {}
    costs: dict[str, np.ndarray] = {}
    for group in groups_among(question, nodes):
        binding = Binder(context, group, rows, pricing.max_missing).best()
        failures += binding.failures
        arcs |= binding.arcs
        costs |= binding.costs
    bound = Rows.of(rows.at | arcs, count)
    for joint in (each for each in context.joint if each.term.variables <= bound.at.keys()):
        owner, more = joint.term.variable, context.joint_cost(joint, bound)
        if owner in costs:
            costs[owner] = costs[owner] + more
        else:
            node_costs[:, question.nodes.index(owner)] += more
    pair_costs = np.zeros(count)
    table = np.full((count, len(question.relationships)), FAILED, np.int32)
    for column, each in enumerate(question.relationships):
        table[:, column] = arcs.get(each.variable, FAILED)
        is_matched = each.start in rows.at and each.end in rows.at
        pair_costs += pricing.shares[each.variable] * costs.get(each.variable, 0.0 if is_matched else 1.0)

    allowed = (failures <= pricing.max_missing) & (node_costs < np.inf).all(axis=1)
    if pricing.connected:
        allowed &= _in_one_piece(
            context, rows, {each: (arcs[each] == FAILED) & (costs[each] == ABSENT) for each in arcs}
        )
    if pricing.induced or pricing.max_extra < np.inf:
        pairs, edges = extras(context, rows, itertools.combinations_with_replacement(nodes, 2))
        pair_costs += pairs * pricing.induced
        allowed &= edges <= pricing.max_extra
    structure_cost = np.minimum(pair_costs / len(question.nodes) ** 2, 1)
    feature_cost = np.minimum(node_costs, 1).mean(axis=1)
    cost = (1 - pricing.alpha) * feature_cost + pricing.alpha * structure_cost
    return Prices(np.where(allowed, cost, np.inf), structure_cost, node_costs, table)


def _in_one_piece(context: JoinContext, rows: Rows, absent: Mapping[str, np.ndarray]) -> np.ndarray:
    """`absent` says, for each relationship that is no path, in which rows its ends have no edge at all."""
    nodes = [node for node in context.question.nodes if node in rows.at]
    among = [each for each in context.question.relationships if each.start in rows.at and each.end in rows.at]
    links = [(each.start, each.end) for each in among]
    holds = np.ones((len(rows), len(among)), bool)
    for column, each in enumerate(among):
        holds[:, column] = ~absent[each.variable] if each.variable in absent else True
    whole = holds.all(axis=1)
    result = np.full(len(rows), len(pieces_of(nodes, links)) <= 1)
    if not whole.all():
        shapes, shape_of = np.unique(holds[~whole], axis=0, return_inverse=True)
        pieces = np.array([len(pieces_of(nodes, itertools.compress(links, shape))) for shape in shapes])
        result[~whole] = pieces[shape_of.ravel()] == 1
    return result


def extras(context: JoinContext, rows: Rows, pairs: Iterable[tuple[str, str]]) -> tuple[np.ndarray, np.ndarray]:
    """Count, between these nodes in either order, the ordered pairs that have extra edges, and those edges."""
    directed = context.source.directed
    pair_count, edge_count = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    for u, v in pairs:
        for tail, head in [(u, v), (v, u)] if directed and u != v else [(u, v)]:
            if (tail, head) not in context.pricing.joined:
                firsts, stops = arcs_between(context.source.arcs, rows.at[tail], rows.at[head])
                pair_count += (stops > firsts) * (1 if directed or u == v else 2)
                edge_count += stops - firsts
    return pair_count, edge_count
