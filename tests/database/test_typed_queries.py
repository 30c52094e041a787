"""Queries with labels and types, ranked and counted, against brute force. Each meets several graphs."""

import math
import os
import random
import warnings

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from tests.database.narrow import narrow
from tests.support.brute_force import BruteForce
from tools.neo4j_loading import create_index, store

pytestmark = pytest.mark.filterwarnings("ignore:no (source|query) (node|edge) has", "ignore:attribute .* differs")

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "1")))
METRICS = {"labels": "subset", "colour": "equal", "name": "text", "size": "sqeuclidean"}
ON_EDGES = {"type": "equal", "weight": "sqeuclidean"}


def query(edges, kind=nx.DiGraph, **nodes):
    Q = kind()
    Q.add_nodes_from(nodes.items())
    Q.add_edges_from((edge[0], edge[1], {"type": edge[2]} if edge[2:] else {}) for edge in edges.split())
    return Q


RED_X, Y = {"labels": {"X"}, "colour": "red"}, {"labels": {"Y"}}
WEIGHED = query("abR", a={"colour": "red"}, b={"size": 1})
WEIGHED.edges["a", "b"]["weight"] = 1
CASES = {
    "path": (query("abR bcS", a=RED_X, b=Y, c={}), {}),
    "longer path": (query("abR bcS cdR", a={"colour": "red"}, b={}, c={}, d={}), {"induced": False, "alpha": 0.2}),
    "no rare node": (query("abR acR", nx.Graph, a=Y, b={}, c={}), {"require": ["labels"]}),
    "pinned triangle": (query("abR bc ca", a={}, b={}, c={}), {"pins": {"a": "v0"}, "max_missing_edges": 1}),
    "no window": (query("abR", a=Y, b={}, c={"colour": "red"}), {"induced": False, "max_extra_edges": 0}),
    "text": (query("abR", a={"labels": {"X"}, "name": "bent"}, b={}), {}),
    "numbers": (WEIGHED, {"induced": False}),
    "parallel and loop": (query("abR abS aaR", nx.MultiDiGraph, a={}, b={}), {}),
    "five nodes": (query("abR bcS cdR ceS", a=RED_X, b=Y, c={}, d={"colour": "green"}, e=Y), {"radius": 1}),
    "in one piece": (query("abR bcS caR cdS", a=RED_X, b=Y, c={}, d=Y), {"connected": True, "alpha": 0.3}),
    "optional": (query("abR bcS", a=Y, b={}, c={}), {"optional": ["a", "c"], "require": ["labels", "type"]}),
}


def random_source(rng):
    G = nx.MultiDiGraph()
    for at in range(rng.randint(4, 8)):
        values = {"colour": rng.choice(["red", "green"]), "name": rng.choice(["bent", "Ants", "beet", "b"])}
        values["size"] = rng.choice([1, 1.5, rng.random()])
        present = {name: value for name, value in values.items() if rng.random() < 0.9}
        G.add_node(f"v{at}", labels={"Tiered", *rng.sample("XY", rng.randint(0, 2))}, **present)
    for _ in range(round(len(G) * rng.choice([0.7, 1.3, 2.5]))):
        G.add_edge(*rng.choices(list(G), k=2), type=rng.choice("RS"), weight=rng.choice([1, 2]))
    return G


@pytest.fixture(autouse=True)
def _narrow(monkeypatch):
    narrow(monkeypatch)


@pytest.fixture(scope="module")
def replaced(driver):
    """`replaced(G)` stores a graph in the place of the last, beside a hub that is outside it.

    All go through one `Neo4jGraph`, so the counts that it keeps are those of an earlier graph.
    """
    for name in ("key", "colour", "size"):
        create_index(driver, "Tiered", name)
    database = Neo4jGraph(driver, labels=["Tiered"], key="key")

    def store_and_open(G):
        driver.execute_query("MATCH (n:Tiered|Beside) DETACH DELETE n")
        store(driver, G, "Tiered")
        driver.execute_query("CREATE (hub:Beside:X:Y) WITH hub MATCH (n:Tiered) CREATE (n)-[:R]->(hub)-[:S]->(n)")
        return database

    return store_and_open


def cases(name, batch, count):
    Q, options = CASES[name]
    on_edges = {key: metric for key, metric in ON_EDGES.items() if nx.get_edge_attributes(Q, key)}
    on_nodes = {key: metric for key, metric in METRICS.items() if nx.get_node_attributes(Q, key)}
    for seed in range(batch * count, (batch + 1) * count):
        print("seed", seed)
        rng = random.Random(f"{name} {seed}")
        yield rng, random_source(rng), Q, options | {"features": on_nodes, "edge_features": on_edges}


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("name", CASES)
def test_ranking_is_that_of_brute_force(name, batch, replaced):
    for rng, G, Q, options in cases(name, batch, 5):
        database, brute = replaced(G), BruteForce(G, Q, **options)
        expected = brute.rows()
        for distinct in ("nodes", rng.choice(["mappings", ["b"]])):
            goal = {"k": rng.choice([1, 2, 4]), "distinct": distinct, "max_cost": 0.2}
            matches = nx.subgraph_ot_matches(database, Q, **goal, **options)
            assert matches.complete
            brute.check_ranking(matches, expected, **goal)


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("name", CASES)
def test_count_and_iter_give_the_matches_of_memory(name, batch, replaced):
    for rng, G, Q, options in cases(name, batch, 1):
        database = replaced(G)
        distinct = rng.choice(["mappings", "nodes", "copies", "disjoint", "graphs", ["b"]])
        for goal in ({}, {"max_cost": 0 if distinct == "disjoint" else rng.choice([0, 0.06]), "distinct": distinct}):
            found, expected = (list(nx.subgraph_ot_iter(source, Q, **goal, **options)) for source in (database, G))
            assert nx.subgraph_ot_count(database, Q, **goal, **options) == len(found)
            if goal.get("distinct") != "disjoint":  # There, ties decide how many fit.
                assert sorted(m.cost for m in found) == pytest.approx(sorted(m.cost for m in expected), abs=1e-12)
            if not goal:
                assert {frozenset(m.mapping.items()) for m in found} == {frozenset(m.mapping.items()) for m in expected}


@pytest.mark.parametrize("name", ["path", "optional"])
def test_claims_hold_when_max_fetch_cuts_the_search_short(name, replaced, driver, recwarn):
    warnings.simplefilter("always")
    cut_short = 0
    for _, G, Q, options in cases(name, 0, 4):
        replaced(G)
        brute = BruteForce(G, Q, **options)
        expected = brute.rows()
        database = Neo4jGraph(driver, labels=["Tiered"], key="key", max_fetch=4)
        try:
            matches = nx.subgraph_ot_matches(database, Q, k=3, **options)
        except nx.ExceededMaxIterations:
            continue
        for match in matches:
            brute.check(match, expected)
        if matches.complete:
            brute.check_ranking(matches, expected, k=3)
        cut_short += not matches.complete
        assert database.stats.nodes_fetched <= 4
    assert 0 < cut_short <= sum("max_fetch=4 cut" in str(warning.message) for warning in recwarn)


@pytest.mark.parametrize(
    "values", [[3, 1, 4, 1, 5, 9, 2, 6], [7, 7, 7, 7, 7, 7, 90], [1, 2, 1000], [5, 5], [2.5, math.nan, 8]]
)
def test_fitted_scales_are_those_of_memory(values, replaced):
    G = nx.MultiDiGraph()
    G.add_nodes_from((at, {"size": value, "place": [1e3 * at, 2.0]}) for at, value in enumerate(values))
    G.add_edges_from((at - 1, at, {"weight": value}) for at, value in enumerate(values) if at)
    Q = nx.DiGraph([("a", "b", {"weight": 4})])
    Q.add_nodes_from([("a", {"size": 3.3}), ("b", {"place": [900.0, 0.0]})])
    found, expected = (nx.subgraph_ot_matches(source, Q, k=3, scale="auto") for source in (replaced(G), G))
    assert [match.cost for match in found] == pytest.approx([match.cost for match in expected], abs=1e-12)
    assert [match.edges["a", "b"][:2] for match in found[:1]] == [match.edges["a", "b"][:2] for match in expected[:1]]
