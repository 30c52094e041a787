"""The two ways to price sets, against the definitions."""

import random

import networkx as nx
import pytest

from nx_subgraph_ot._cost.metrics.shared import sets
from tests.support.graphs import graph

DEFINITIONS = {
    "jaccard": lambda wanted, held: len(wanted ^ held) / max(len(wanted | held), 1),
    "subset": lambda wanted, held: len(wanted - held) / max(len(wanted), 1),
}


@pytest.mark.parametrize("least_compiled", [0, 10**9])
@pytest.mark.parametrize("metric", DEFINITIONS)
def test_costs_are_those_of_the_definition(metric, least_compiled, monkeypatch):
    monkeypatch.setattr(sets, "_LEAST_COMPILED", least_compiled)
    rng = random.Random(0)
    held = {node: set(rng.sample(range(8), rng.randrange(5))) for node in range(30)}
    for size in range(10):
        wanted = set(rng.sample(range(10), size))
        matches = nx.subgraph_ot_matches(graph(x=held), graph(x={"q": wanted}), k=30, alpha=0, features={"x": metric})
        expected = {node: DEFINITIONS[metric](wanted, items) for node, items in held.items()}
        assert {match.mapping["q"]: match.cost for match in matches} == pytest.approx(expected)
