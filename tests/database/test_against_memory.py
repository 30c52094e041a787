"""Query graphs on Neo4j against brute force and against memory, on seeded random cases."""

import os
import warnings

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import SearchLimitError
from tests.database.narrow import narrow
from tests.support.brute_force import BruteForce
from tests.support.random_cases import connected_case, for_transport, partial_case, random_case, random_goal
from tools.neo4j_loading import create_index

pytestmark = pytest.mark.filterwarnings("ignore:no (source|query) (node|edge) has")

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "1")))


def connected(seed, graph_class):
    return connected_case(seed, (random_case, partial_case)[seed % 2], source_class=graph_class)


@pytest.fixture(autouse=True)
def _narrow(monkeypatch):
    narrow(monkeypatch)


@pytest.fixture(scope="module")
def cases(driver, stored):
    """All graphs take turns under one label, so that the server can reuse its plans."""
    for name in ("key", "colour", "size", "place"):
        create_index(driver, "Case", name)

    def each(batch, count, sizes, make=random_case):
        for seed in range(batch * count, (batch + 1) * count):
            print("seed", seed)
            G, Q, options = make(seed, nx.MultiDiGraph, *filter(None, [sizes]))
            for _, _, data in G.edges(data=True):
                data.setdefault("type", "LINK")
            driver.execute_query("MATCH (n:Case) DETACH DELETE n")
            yield seed, stored(G, "Case"), G, Q, options

    return each


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(
    ("make", "count", "sizes"), [(random_case, 50, (4, 12)), (partial_case, 20, None), (connected, 21, None)]
)
def test_auto_gives_the_ranking_of_brute_force(make, count, sizes, batch, cases):
    for seed, database, G, Q, options in cases(batch, count, sizes, make):
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        for goal in ({"k": 1}, random_goal(seed, rows)):
            matches = nx.subgraph_ot_matches(database, Q, **goal, **options)
            assert matches.complete
            brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize("batch", BATCHES)
def test_auto_gives_the_cost_of_memory_on_larger_graphs(batch, cases):
    partly_fetched = 0
    for _, database, G, Q, options in cases(batch, 40, (40, 80)):
        expected, matches = (nx.subgraph_ot_matches(each, Q, k=2, time_limit=60, **options) for each in (G, database))
        assert matches.complete
        assert [match.cost for match in matches] == pytest.approx([match.cost for match in expected], abs=1e-12)
        partly_fetched += database.stats.nodes_fetched < len(G)
    assert partly_fetched >= 5


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("method", ["ssot", "sot"])
def test_transport_gives_the_relaxed_cost_of_memory(batch, method, cases):
    for seed, database, G, Q, options in cases(batch, 40 if method == "ssot" else 5, (4, 20)):
        options = for_transport(options, method) | {"time_limit": None}
        if method == "ssot" and seed % 3 == 0:
            options["threshold"] = 0.31
        expected, matches = (nx.subgraph_ot_matches(source, Q, k=1, **options) for source in (G, database))
        assert [m.relaxed_cost for m in matches] == pytest.approx([m.relaxed_cost for m in expected], abs=1e-12)


@pytest.mark.parametrize("batch", BATCHES)
def test_claims_hold_when_max_fetch_cuts_the_search_short(batch, cases, driver):
    cut_short = 0
    for seed, _, G, Q, options in cases(batch, 40, (10, 13)):
        options = options if seed % 3 else for_transport(options, "ssot") | {"radius": 1}
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        max_fetch = 5 + seed % 5
        database = Neo4jGraph(driver, labels=["Case"], key="key", max_fetch=max_fetch)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                matches = nx.subgraph_ot_matches(database, Q, k=2, **options)
            except SearchLimitError as error:
                assert "max_fetch" in str(error)
                continue
        for match in matches:
            brute.check(match, rows)
        if matches.complete:
            brute.check_ranking(matches, rows, k=2)
        elif "method" not in options:
            cut_short += 1
            assert any("max_fetch" in str(warning.message) for warning in caught)
        if "nick" not in options["features"]:  # A callable's values are streamed.
            assert database.stats.nodes_fetched <= max_fetch
    assert cut_short


def test_max_hops(cases):
    for seed, database, G, Q, options in cases(0, 15, (4, 6)):
        options["max_hops"] = 2 + seed % 2
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        matches = nx.subgraph_ot_matches(database, Q, **(goal := random_goal(seed, rows)), **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)
        assert all(sum(x.cost for x in match.explain()) == pytest.approx(match.cost) for match in matches)
        if goal["k"] is None and goal["max_cost"] > 0 and goal["distinct"] != "disjoint":
            del goal["k"]
            assert nx.subgraph_ot_count(database, Q, **goal, **options) == len(matches)
