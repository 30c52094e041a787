import pickle
import random

import networkx as nx
import numpy as np
import pytest

from benchmarks import northwind
from benchmarks.datasets import MissingData
from nx_subgraph_ot import Feature, GraphIndex, Pattern
from nx_subgraph_ot._cost.metrics.words import METRIC
from tests.support.graphs import graph
from tests.support.plain_fuzzy import CUT_OFF, fuzzy_cost
from tests.support.tiers import assert_tiers_lose_nothing


def by_pattern(G, wanted, metric):
    return nx.subgraph_ot_matches(G, Pattern("(a) WHERE a.name ~ $x", x=wanted), k=None, features={"name": metric})


def by_query_graph(G, wanted, metric):
    return nx.subgraph_ot_matches(G, graph(name={"a": wanted}), k=len(G), features={"name": metric})


def costs(matches):
    return {match.mapping["a"]: match.feature_cost for match in matches}


CASES = [
    ("C++", ["C", "C#", "C++"], [2]),
    ("c", ["C", "C#", "C++"], [0]),
    ("A-", ["A+", "A", "A-"], [2]),
    ("C", ["C++ Primer", "C# Primer", "C Primer"], [2]),
    ("Super Bowl 49", ["Super Bowl IX", "Super Bowl XLIX", "Super Bowl IV"], [1]),
    ("李", ["王伟", "李明"], [1]),
    ("aspirin", [["ASA", None, "Aspirin"], "Aspire"], [0]),
    ("USA", ["USB", "U.S.A."], [1]),
    ("U. K.", ["UK", "U R"], [0]),
    ("Rocky 2", ["Rocky", "Rocky II", "Rocky V"], [1]),
    ("Henry VIII", ["Henry VII", "Henry 8"], [1]),
    ("すし", ["スシ", "すき"], [0]),
    ("parkinsen", ["Parkinson disease", "Parking"], [0]),
    ("Parkinson", ["Parkinson disease", "parkinson"], [1]),
    ("大学", ["東京大学病院", "大阪"], [0]),
    ("directed", ["DIRECTED_BY", "erected"], [0]),
    ("directed", ["directedBy", "erected"], [0]),
    (["Ann", "Zed"], ["Ann", "Zed", "Bob"], [0, 1]),
    ("aspirin", [["ASA", "Aspirin"], ["Aspire"], []], [0]),
]


@pytest.mark.parametrize("ask", [by_pattern, by_query_graph])
@pytest.mark.parametrize(("wanted", "texts", "right"), CASES)
def test_the_cheapest(wanted, texts, right, ask):
    G = graph(name=dict(enumerate(texts)))
    for source in (G, GraphIndex(G)):
        found = costs(ask(source, wanted, "words"))
        assert sorted(node for node, cost in found.items() if cost < min(found.values()) + 1e-12) == right


@pytest.mark.parametrize(("wanted", "texts", "right"), CASES[:3])
def test_signs_count_for_fuzzy_too(wanted, texts, right):
    found = costs(by_pattern(graph(name=dict(enumerate(texts))), wanted, "fuzzy"))
    assert [node for node, cost in found.items() if cost == 0] == right


def test_northwind():
    try:
        G = northwind.northwind()
    except MissingData as absent:
        pytest.skip(str(absent))
    for wanted, name in [("Plutzer", "Plutzer Lebensmittelgroßmärkte AG"), ("Alreds", "Alfreds Futterkiste")]:
        rows = nx.subgraph_ot_query(G, "MATCH (c) WHERE c.companyName ~ $x RETURN c.companyName AS name", {"x": wanted})
        assert list(rows) == [{"name": name}]


def word_cost(wanted, word):
    lacking = len(wanted) - len(word)
    return max(fuzzy_cost(wanted, word), min(1.5 * lacking / len(wanted), 1) if lacking >= 2 else 0)


def documented_cost(wanted, text):
    """For texts that have no other spelling."""
    ours, theirs = wanted.split(), text.split()
    part = np.mean([min(word_cost(word, other) for other in theirs) for word in ours])
    return min(fuzzy_cost(wanted, text), 0.15 + 0.85 * part if len(theirs) > len(ours) else 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_documented_costs(seed):
    rng = random.Random(seed)
    words = ["".join(rng.choices("abcd", k=rng.randint(2, 6))) for _ in range(30)]
    texts = {node: " ".join(rng.sample(words, rng.randint(1, 4))) for node in range(80)}
    G = graph(name=texts)
    for wanted in [*rng.sample(words, 2), *rng.sample(list(texts.values()), 2)]:
        expected = {node: documented_cost(wanted, text) for node, text in texts.items()}
        assert costs(by_query_graph(G, wanted, "words")) == pytest.approx(expected)
        allowed = {node: cost for node, cost in expected.items() if cost <= CUT_OFF}
        assert costs(by_pattern(GraphIndex(G), wanted, "words")) == pytest.approx(allowed)


@pytest.mark.parametrize("seed", range(16))
def test_the_index_agrees_with_each_pair_and_loses_none_below_a_ceiling(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(["ab  ", "aAiI2. ", "すスし語 a", "cC+#-1 &"])

    def value():
        texts = ["".join(rng.choices(alphabet, k=rng.randint(0, 10))) for _ in range(rng.choice([0, 1, 1, 1, 3]))]
        return METRIC.prepare(texts)

    values = [value() for _ in range(100)]
    index = METRIC.index_of(values)
    for wanted in [*rng.sample(values, 3), value(), value()]:
        expected = np.array([METRIC.price(wanted, each) for each in values])
        assert index.costs(wanted) == pytest.approx(expected, abs=1e-9)
        assert_tiers_lose_nothing(index, wanted, rng.choice([CUT_OFF, 0.31, 0.91]), expected)


@pytest.mark.parametrize("ask", [by_pattern, by_query_graph])
@pytest.mark.parametrize("metric", ["fuzzy", "words", "text"])
@pytest.mark.parametrize("cutoff", [0, 0.3, 0.9])
def test_a_cutoff_forbids_what_costs_more(cutoff, metric, ask):
    G = graph(name=dict(enumerate(["maria", "mario", "maria callas", "marianne", "martha", "olga", "xyz"])))
    everything = costs(by_query_graph(G, "maria", metric))
    feature = pickle.loads(pickle.dumps(Feature(metric, cutoff=cutoff)))
    assert costs(ask(G, "maria", feature)) == pytest.approx({n: c for n, c in everything.items() if c <= cutoff})


def test_a_cutoff_on_edges_and_numbers():
    G, Q = nx.DiGraph(), nx.DiGraph([("a", "b", {"km": 10.0})])
    G.add_edges_from([(0, 1, {"km": 10.5}), (2, 3, {"km": 14.0})])
    features = {"km": Feature("sqeuclidean", scale=1, cutoff=0.5)}
    for query in (Q, "(a)-[r]->(b) WHERE r.km ~ 10.0"):
        assert [each.mapping["a"] for each in nx.subgraph_ot_matches(G, query, k=9, edge_features=features)] == [0]


@pytest.mark.parametrize("cutoff", [-0.1, 1.5, float("nan"), "0.2", True])
def test_a_cutoff_is_a_cost(cutoff):
    with pytest.raises((ValueError, TypeError), match="cutoff"):
        Feature("fuzzy", cutoff=cutoff)


def test_the_warning_names_the_nearest_values_and_words():
    G = graph(name={0: "Plutzer Lebensmittelgroßmärkte AG", 1: "Tokyo Traders"})
    with pytest.warns(UserWarning, match=r"Plutzer Lebe.*words"):
        assert not nx.subgraph_ot_matches(G, "(a) WHERE a.name ~ 'Plutzer'")
