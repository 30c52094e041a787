"""Queries whose best match would be wrong in silence."""

import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from nx_subgraph_ot import GraphIndex
from tests.support.graphs import graph, typed

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def people():
    edges = [("ann", "bob", {"type": "KNOWS"}), ("bob", "cy", {"type": "EMPLOYS"})]
    labels = {"ann": {"Person"}, "bob": {"Person"}, "cy": {"Robot"}}
    return graph(edges, age={"ann": 15, "bob": 40, "cy": 3}, eyes={"ann": "blue", "bob": "grey"}, labels=labels)


def test_a_callable_that_returns_a_bool_warns_once(people):
    with pytest.warns(UserWarning, match="returned a bool.*pattern") as caught:
        nx.subgraph_ot_match(people, graph(age={"q": 20}), features={"age": lambda wanted, value: value > wanted})
    assert [each.message.attribute for each in caught] == ["age"]
    nx.subgraph_ot_match(people, graph(age={"q": 20}), features={"age": lambda wanted, value: float(value < wanted)})


@pytest.mark.parametrize(
    ("name", "value"),
    [("eyes", {"blue", "green"}), ("eyes", ["blue", "green"]), ("age", ">20"), ("age", lambda age: age > 20)],
)
def test_a_condition_in_the_place_of_a_value_warns(people, name, value):
    with pytest.warns(UserWarning, match="compared as a value.*use a pattern") as caught:
        nx.subgraph_ot_match(people, graph(**{name: {"q": value}}))
    assert [(each.message.node, each.message.attribute) for each in caught] == [("q", name)]


def test_names_that_are_not_compared_warn_unless_that_is_meant(people):
    Q = nx.Graph([("ann", "bob")])
    with pytest.warns(UserWarning, match="names are not compared.*pins.*id_attribute"):
        nx.subgraph_ot_match(people, Q)
    nx.subgraph_ot_match(people, Q, features=[])
    nx.subgraph_ot_match(people, Q, pins={"ann": "ann", "bob": "bob"})
    nx.subgraph_ot_match(people, nx.Graph([("x", "y")]))


def test_unknown_labels_and_types_warn_with_the_nearest_spelling(people):
    with pytest.warns(UserWarning, match=r"no source node has the label 'Persn'; did you mean 'Person'\?"):
        nx.subgraph_ot_match(people, graph(labels={"q": {"Persn"}}))
    with pytest.warns(UserWarning, match=r"no source edge has the type 'knows'; did you mean 'KNOWS'\?"):
        nx.subgraph_ot_matches(GraphIndex(people), typed("p knows q"), k=None, max_cost=0)


@pytest.mark.parametrize("prepare", [lambda G: G, GraphIndex])
@pytest.mark.parametrize("metric", ["sqeuclidean", "equal", "jaccard", "text", "fuzzy", "cosine"])
@pytest.mark.parametrize("blank", [math.nan, np.float32("nan"), pd.NaT, pd.NA, np.datetime64("NaT", "s")], ids=repr)
def test_a_blank_is_an_absent_value(blank, metric, prepare):
    value = {"sqeuclidean": 2.5, "cosine": [1.0, 2.0]}.get(metric, "word")
    G, Q = graph([(0, 1)], x={0: blank, 1: value}), graph("ab", x={"a": value, "b": blank})
    matches = nx.subgraph_ot_matches(prepare(G), Q, distinct="mappings", features={"x": metric})
    assert [match.node_costs for match in matches] == [{"a": 0, "b": 0}, {"a": 1, "b": 0}]


def test_nan_inside_a_vector_is_an_error_that_says_where():
    with pytest.raises(ValueError, match="holds NaN") as caught:
        nx.subgraph_ot_match(graph(x={"v": [1.0, math.nan]}), graph(x={"q": [1.0, 2.0]}))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.option, error.attribute, error.node) == ("features", "x", "v")


def test_require_works_on_an_edge_attribute(people):
    Q = graph([("p", "q", {"type": "EMPLOYS"})], age={"p": 15, "q": 40})
    assert set(nx.subgraph_ot_match(people, Q, alpha=0.1, scale=5).mapping.values()) == {"ann", "bob"}
    assert set(nx.subgraph_ot_match(people, Q, alpha=0.1, scale=5, require="type").mapping.values()) == {"bob", "cy"}


def test_far_values_warn_at_alpha_1_only_on_edges():
    G, Q = graph([(0, 1, {"km": 500})], age={0: 90, 1: 90}), graph([("p", "q", {"km": 520})], age={"p": 20, "q": 20})
    with pytest.warns(UserWarning, match="beyond its scale") as caught:
        nx.subgraph_ot_match(G, Q, alpha=1)
    assert [each.message.attribute for each in caught] == ["km"]


def test_a_number_stored_as_text_points_to_types():
    with pytest.raises(ValueError, match=r"It is text; .*types=\{'length': float\}"):
        nx.subgraph_ot_match(graph(length={"v": "900.5"}), graph(length={"q": 900}))
