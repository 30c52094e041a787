"""What the server computes, and how it plans to."""

import datetime
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from neo4j.spatial import CartesianPoint

from neo4j_adapter import Neo4jGraph, _connection
from neo4j_adapter._cypher.costs import POSSIBLE, CostProgram
from nx_subgraph_ot import Feature
from tests.support.brute_force import BruteForce
from tests.support.graphs import graph
from tests.support.internals import query_of
from tools.neo4j_loading import create_index

VALUES = {
    "scalar": (Feature("sqeuclidean", scale=2), [1, 2.5, [3], 2**62, -(2**62), True, [False]]),
    "short": ("sqeuclidean", [[1, 2], [0.5, 1e9], [True, False]]),
    "long": ("sqeuclidean", [list(range(9)), [0.5] * 9]),
    "heading": ("cosine", [[1, 2], [-1.0, -2.0], [0, 0], [2**62, 2**62]]),
    "tags": ("jaccard", [[1, 2, 2, 3], [2.0], [], ["a"], "a", [True, False]]),
    "roles": ("subset", [["a", "b", "a"], "a", [], [1]]),
    "any": ("equal", [1, 1.0, True, 0, "1", [1, 0], [True, False], ["a"], []]),
}


@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("require", [False, True])
@pytest.mark.parametrize("scanned", [False, True])
def test_server_prices_every_value_as_the_client_does(name, require, scanned, stored, driver):
    metric, values = VALUES[name]
    if require and name == "scalar":
        values = values[:3]  # `require` refuses the huge ones.
    G = Q = graph(**{name: dict(enumerate([*values, None]))})
    options = {"features": {name: metric}, "require": [name] if require else None}
    brute, members = BruteForce(G, Q, **options), list(Q)
    expected = np.array([[brute.node_costs[j, v] if brute.allows(j, v) else math.inf for j in Q] for v in G])
    program = CostProgram(
        "node", query_of(Q, **options).node_comparisons, [1.0] * len(Q), scanned=members if scanned else None
    )
    assert not program.unpriced
    database = stored(G, "Priced")

    def costs(clauses, parameters, result="costs"):
        query = f"MATCH (n:Priced) {clauses} WITH * ORDER BY n.key RETURN collect({result})"
        found = np.array(
            database.__subgraph_ot_provider__().read(lambda fetched: fetched.reader.row(query, **parameters)[0])
        )
        return np.where(found > POSSIBLE, math.inf, found)

    try:
        np.testing.assert_allclose(costs(*program.clauses(members)), expected, atol=1e-15)
        np.testing.assert_allclose(costs(*program.cheapest_for_one(0, "99"), "cost"), expected[:, 0], atol=1e-15)
        sieved = costs(*program.clauses([0], below=[0.7]))[:, 0]
        np.testing.assert_allclose(sieved[sieved < 0.7], expected[expected[:, 0] < 0.7, 0], atol=1e-15)
    finally:
        driver.execute_query("MATCH (n:Priced) DELETE n")


def operators(plan):
    return [
        plan["operatorType"].partition("@")[0],
        *(name for child in plan.get("children", []) for name in operators(child)),
    ]


@pytest.fixture
def planned(monkeypatch, driver):
    """The operators in the plan of every query that is sent."""
    seen, run = [], _connection.neo4j.Transaction.run

    def explain_and_run(transaction, query, parameters):
        seen.extend(operators(driver.execute_query(f"EXPLAIN {query}", parameters).summary.plan))
        return run(transaction, query, parameters)

    monkeypatch.setattr(_connection.neo4j.Transaction, "run", explain_and_run)
    return seen


@pytest.fixture(scope="module")
def people(stored, driver):
    G = nx.connected_watts_strogatz_graph(300, 4, 0.3, seed=0)
    for node in G:
        G.nodes[node].update(name=f"person {node}", age=node % 70)
    stored(G, "Indexed")
    for name in ("key", "name", "age"):
        create_index(driver, "Indexed", name)
    Q = G.subgraph([7, *G[7]]).copy()
    Q.nodes[next(iter(G[7]))]["age"] += 3
    Q.add_edge(*next(nx.non_edges(Q)))
    return G, Q


@pytest.mark.parametrize("method", ["auto", "ssot"])
@pytest.mark.parametrize(
    "options", [{"pins": {7: 7}}, {"require": "name"}, {"pins": {7: 7}, "features": {"name": "text"}}]
)
@pytest.mark.parametrize("types", [None, ["LINK"]])
def test_pins_and_indexed_require_scan_nothing(people, driver, planned, method, options, types):
    G, Q = people
    database = Neo4jGraph(driver, labels=["Indexed"], relationship_types=types, key="key")
    match = nx.subgraph_ot_match(database, Q, method=method, **options)
    assert match.cost == pytest.approx(nx.subgraph_ot_match(G, Q, method=method, **options).cost)
    assert {"NodeIndexSeek", "NodeByElementIdSeek"} <= set(planned)
    assert not [name for name in planned if "Scan" in name]


NOON = datetime.datetime(2020, 1, 2, 12)
EAST = datetime.timezone(datetime.timedelta(hours=2))


@pytest.mark.parametrize(
    ("name", "value", "asked_as"),
    [
        ("local", lambda v: NOON.replace(microsecond=v), None),
        ("clock", lambda v: NOON.time().replace(microsecond=v), None),
        (
            "zoned",
            lambda v: NOON.replace(microsecond=v, tzinfo=EAST),
            NOON.replace(hour=10, microsecond=7, tzinfo=datetime.UTC),
        ),
        ("point", lambda v: CartesianPoint((1.0, float(v))), None),
    ],
)
def test_require_on_indexed_times_and_points_seeks(name, value, asked_as, stored, driver, request):
    database = stored(graph([(7, 8)], at={v: value(v) for v in range(300)}), f"Seek_{name}")
    create_index(driver, f"Seek_{name}", "at")
    planned = request.getfixturevalue("planned")
    match = nx.subgraph_ot_match(database, graph("pq", at={"p": asked_as or value(7)}), require="at")
    assert (match.mapping, match.cost) == ({"p": 7, "q": 8}, 0)
    assert not [operator for operator in planned if "Scan" in operator]


def test_statements_do_not_depend_on_the_shape(stored, monkeypatch):
    G = nx.MultiDiGraph(nx.gnm_random_graph(3000, 4500, seed=0, directed=True))
    nx.set_node_attributes(G, {node: f"n{node}" for node in G}, "name")
    nx.set_edge_attributes(G, {edge: "RS"[edge[0] % 2] for edge in G.edges}, "type")
    database, sent, run = stored(G), [], _connection.neo4j.Transaction.run
    monkeypatch.setattr(_connection.neo4j.Transaction, "run", lambda *all_: sent[-1].add(all_[1]) or run(*all_))
    for size, start in itertools.product((5, 6, 7, 8), (0, 1, 2)):
        Q = nx.DiGraph(G.subgraph(itertools.islice(nx.bfs_tree(G.to_undirected(as_view=True), start), size)))
        sent.append(set())
        assert nx.subgraph_ot_match(database, Q).cost == 0
    assert sent[0] and all(each <= sent[0] for each in sent)
