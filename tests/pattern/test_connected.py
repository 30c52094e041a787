"""Patterns with `connected=True`, against every mapping."""

import itertools
import os
import random

import networkx as nx
import pytest

from nx_subgraph_ot import Pattern
from tests.pattern.test_against_brute_force import KINDS, assert_disjoint, assert_same, random_options
from tests.support.pattern_brute_force import BruteForce
from tests.support.random_patterns import random_graph, random_pattern

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "2")))

pytestmark = pytest.mark.filterwarnings("ignore:no match")


def trials(seed, count, graph=None, most_nodes=4):
    """Yield (graph, pattern, query, options, expected), where `connected` changes the answer."""
    for number in itertools.count():
        rng = random.Random(f"connected {seed} {number}")
        G = graph or random_graph(rng, rng.choice(KINDS), sizes=(4, 5))
        pattern = random_pattern(rng, likeness=rng.random() < 0.3, most_nodes=most_nodes)
        shape = nx.empty_graph(pattern.nodes)
        shape.add_edges_from((each.start, each.end) for each in pattern.relationships)
        if len(shape) < 2 or len(pattern.relationships) > most_nodes or not nx.is_connected(shape):
            continue
        options = rng.choice([{"max_missing_edges": 1}, {"optional": True}]) | random_options(rng, G, pattern)
        expected = BruteForce(G, pattern, **options, connected=True).matches()
        if expected and expected != BruteForce(G, pattern, **options).matches():
            print(number, type(G).__name__, repr(pattern.text), pattern.parameters, options)
            yield G, pattern, Pattern(pattern.text, **pattern.parameters), options | {"connected": True}, expected
            if (count := count - 1) == 0:
                return


def assert_answers(source, G, pattern, query, options, expected):
    assert_same(nx.subgraph_ot_matches(source, query, k=None, **options), pattern, expected)
    assert nx.subgraph_ot_count(source, query, **options) == len(expected)
    best = nx.subgraph_ot_matches(source, query, k=2, **options)
    assert [match.cost for match in best] == pytest.approx(sorted(cost for cost, _ in expected.values())[:2])
    disjoint = nx.subgraph_ot_matches(source, query, k=2, distinct="disjoint", **options)
    assert_disjoint(disjoint, 2, BruteForce(G, pattern, **options))


@pytest.mark.parametrize("batch", BATCHES)
def test_matches_in_one_piece(batch):
    for G, *trial in trials(batch, 10):
        assert_answers(G, G, *trial)


def test_a_matched_path_holds_its_ends_together():
    G = nx.path_graph(3, nx.DiGraph)
    match = nx.subgraph_ot_match(G, "(a)-[*1..2]->(b)", pins={"a": 0, "b": 2}, connected=True)
    assert match.cost == 0
