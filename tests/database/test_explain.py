"""Charges of matches from Neo4j add up, and are those from memory."""

import datetime as dt

import networkx as nx
import pytest

from nx_subgraph_ot import Feature
from tests.results.test_explain import check_charges, graph
from tests.support.random_cases import partial_case, random_case

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_charges_of_query_graphs_add_up(driver, stored):
    seen = set()
    for seed in range(10):
        G, Q, options = (random_case, partial_case)[seed % 2](seed, nx.MultiDiGraph)
        for _, _, data in G.edges(data=True):
            data.setdefault("type", "LINK")
        driver.execute_query("MATCH (n:Explained) DETACH DELETE n")
        seen |= check_charges(nx.subgraph_ot_matches(stored(G, "Explained"), Q, k=3, **options))
    assert "missing edge" in seen


@pytest.mark.parametrize(
    "text",
    [
        "(a)-[r:PAID]->(b) WHERE a.name ~ 'Joana' AND r.sum ~ 10",
        "(a)-[r]->(b) WHERE (a.name ~ 'Alon' OR a.alias ~ 'Jo') AND type(r) ~ 'pay' AND b.age ~ a.age",
    ],
)
def test_charges_of_patterns_are_those_from_memory(driver, stored, text):
    people = {"jo": {"name": "Joanna", "alias": "Joe", "age": 30}, "al": {"name": "Alan", "age": 31}}
    G = graph([("jo", "al", "PAID", {"sum": 11}), ("cy", "jo", "PAID"), ("jo", "di", "OWES")], **people)
    driver.execute_query("MATCH (n:Explained) DETACH DELETE n")
    options = {"max_missing_edges": 1, "distinct": "mappings", "k": None}
    found, expected = (nx.subgraph_ot_matches(each, text, **options) for each in (stored(G, "Explained"), G))
    assert check_charges(found) >= {"name"}

    def summary(matches):
        return {(*match.mapping.values(), *x[:3], round(x.cost, 9)) for match in matches for x in match.explain()}

    assert summary(found) == summary(expected)


def test_charges_of_times_add_up(driver, stored):
    first, second, third = ({"at": dt.datetime(2024, 1, day, 9)} for day in (1, 2, 3))
    driver.execute_query("MATCH (n:Explained) DETACH DELETE n")
    database = stored(graph([("x", "y", "PAID", second)], x=first, y=third), "Explained")
    Q, features = graph([("a", "b", "PAID")], a=second, b=second), {"at": Feature("sqeuclidean", scale="auto")}
    assert check_charges(nx.subgraph_ot_matches(database, Q, features=features)) == {"at"}
    assert check_charges(nx.subgraph_ot_matches(database, "(a)-[r]->(b) WHERE r.at ~ a.at AND b.at ~ a.at")) == {"at"}
