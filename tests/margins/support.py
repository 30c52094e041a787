"""Margins by their definition, from every allowed mapping."""

import math

import networkx as nx
import pytest

from nx_subgraph_ot import NoMatchError, margins
from tests.support.pattern_brute_force import BruteForce


def assert_margins(found, nodes, allowed, must_prove=True):
    """`allowed` has (mapping, cost). An unproven margin must still name a rival that exists."""
    assert list(found) == list(nodes)
    best = {node: margin.node for node, margin in found.items() if margin.node is not None}
    cost = next(cost for mapping, cost in allowed if mapping == best)
    for node, margin in found.items():
        outside = [(each[node], price) for each, price in allowed if node in each and each[node] not in best.values()]
        assert margin.proven or not must_prove
        assert (margin.rival is None) == (margin.gap == math.inf)
        if margin.rival is not None:
            gaps = [max(price - cost, 0) for image, price in outside if image == margin.rival]
            assert any(math.isclose(margin.gap, gap, abs_tol=1e-11) for gap in gaps)
        if margin.proven:
            assert cost <= min(price for _, price in allowed) + 1e-12
            least = min((price for _, price in outside), default=math.inf)
            assert math.isclose(margin.gap, least - cost, abs_tol=1e-11), node


def check(source, Q, options, allowed, must_prove=True):
    if allowed:
        assert_margins(margins(source, Q, **options), Q if isinstance(Q, nx.Graph) else Q.nodes, allowed, must_prove)
    else:
        with pytest.raises(NoMatchError):
            margins(source, Q, **options)


def of_rows(rows):
    return [(row.mapping, row.cost) for row in rows]


def of_pattern(G, pattern, options):
    """Also the mappings that a ranking leaves out, since a node in them should be added or dropped."""
    brute, allowed = BruteForce(G, pattern, **options), []
    mappings = [{}]
    for node in pattern.nodes:
        images = [brute.pins[node]] if node in brute.pins else G
        grown = [each | {node: image} for each in mappings for image in images if image not in each.values()]
        mappings = grown + mappings * (node in brute.optional)
    for mapping in mappings:
        if priced := brute.price(mapping):
            allowed.append((mapping, priced[0]))
    return allowed
