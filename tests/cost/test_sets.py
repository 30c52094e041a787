"""The two ways to price sets, against the definitions."""

import random

import networkx as nx
import pytest

from tests.support.graphs import graph

DEFINITIONS = {
    "jaccard": lambda wanted, held: len(wanted ^ held) / max(len(wanted | held), 1),
    "subset": lambda wanted, held: len(wanted - held) / max(len(wanted), 1),
}


@pytest.mark.parametrize("count", [30, 3000])  # Thousands of distinct sets are priced by compiled code.
@pytest.mark.parametrize("metric", DEFINITIONS)
def test_costs_are_those_of_the_definition(metric, count):
    rng = random.Random(0)
    held = {node: set(rng.sample(range(20), rng.randrange(12))) for node in range(count)}
    G = graph(x=held)
    for size in (0, 1, 4, 9):
        wanted = set(rng.sample(range(24), size))
        matches = nx.subgraph_ot_matches(G, graph(x={"q": wanted}), k=count, alpha=0, features={"x": metric})
        expected = {node: DEFINITIONS[metric](wanted, items) for node, items in held.items()}
        assert {match.mapping["q"]: match.cost for match in matches} == pytest.approx(expected)
