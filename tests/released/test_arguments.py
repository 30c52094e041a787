"""Arguments that release 0.2.0 pickled still load, and mean what they meant."""

import pickle
from datetime import date
from pathlib import Path

import networkx as nx
import pytest

from nx_subgraph_ot import Feature, Pattern
from tests.support.graphs import graph

G = graph("ab", x={"a": 0, "b": 4}, day={"a": date(2024, 3, 30), "b": date(2024, 3, 31)})


@pytest.fixture(scope="module")
def released():
    return pickle.loads((Path(__file__).parent / "0.2.0-arguments.pickle").read_bytes())


def cost_with(feature):
    Q = graph("pq", x={"p": 1, "q": 4})
    return nx.subgraph_ot_match(G, Q, features={"x": feature}, scale=10).cost


@pytest.mark.parametrize(("name", "scale"), [("default scale", 10), ("given scale", 1), ("auto scale", "auto")])
def test_only_a_feature_without_a_scale_takes_that_of_the_call(released, name, scale):
    for feature in (released[name], pickle.loads(pickle.dumps(released[name]))):
        assert feature.weight == 2
        assert cost_with(feature) == cost_with(Feature("sqeuclidean", scale=scale)) > 0


def test_pattern_keeps_its_parameters(released):
    pattern = released["pattern"]
    assert pattern == Pattern("(p) WHERE p.x IN $among AND p.day > $day", among=[0, 4], day=date(2024, 3, 30))
    assert [match.mapping for match in nx.subgraph_ot_matches(G, pattern)] == [{"p": "b"}]


def test_slice_is_the_list_that_it_was(released):
    assert released["slice"] == nx.subgraph_ot_matches(nx.path_graph(3), "(p)--(q)")[:2]


def test_database_keeps_its_address_and_scope(released):
    shown = "Neo4jGraph('bolt://127.0.0.1:1', labels=('Film',), key='id', approximate=True)"
    assert repr(released["database"]) == repr(pickle.loads(pickle.dumps(released["database"]))) == shown
