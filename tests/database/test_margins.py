"""Margins on Neo4j against brute force."""

import os
import random

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from neo4j_adapter._search import explorer
from nx_subgraph_ot import SearchLimitError, margins
from tests.database.narrow import narrow
from tests.database.test_random_patterns import trials
from tests.margins.support import assert_margins, check, of_pattern, of_rows
from tests.pattern.test_against_brute_force import random_options
from tests.support.brute_force import BruteForce
from tests.support.random_cases import connected_case, partial_case, random_case
from tests.support.random_patterns import random_graph

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = range(7 * int(os.environ.get("PROPERTY_BATCHES", "1")))


def connected(seed, graph_class, sizes):
    return connected_case(seed, (random_case, partial_case)[seed % 2], source_class=graph_class, source_sizes=sizes)


def cases(driver, stored, make):
    for seed in SEEDS:
        print("seed", seed)
        G, Q, options = make(seed, nx.MultiDiGraph, (4, 8))
        for _, _, data in G.edges(data=True):
            data.setdefault("type", "LINK")
        driver.execute_query("MATCH (n:Rivals) DETACH DELETE n")
        yield seed, stored(G, "Rivals"), Q, options, of_rows(BruteForce(G, Q, **options).rows())


@pytest.mark.parametrize("make", [random_case, partial_case, connected])
def test_query_graphs(make, driver, stored, monkeypatch):
    for seed, database, Q, options, allowed in cases(driver, stored, make):
        with monkeypatch.context() as patch:
            narrow(patch)
            if seed % 4 == 0:  # The whole graph is read at once.
                patch.setattr(explorer.Explorer, "_should_read", lambda _: True)
            check(database, Q, options, allowed)


def test_what_is_proven_holds_under_max_fetch(driver, stored):
    proofs = set()
    for _, _, Q, options, allowed in cases(driver, stored, random_case):
        database = Neo4jGraph(driver, labels=["Rivals"], key="key", max_fetch=len(Q) + 1)
        try:
            found = margins(database, Q, **options) if allowed else {}
        except SearchLimitError:
            continue
        if found:
            assert_margins(found, Q, allowed, must_prove=False)
            proofs |= {margin.proven for margin in found.values()}
    assert False in proofs


def test_patterns(driver, stored):
    driver.execute_query("MATCH (n:RivalsOfPatterns) DETACH DELETE n")
    G = random_graph(random.Random(0), sizes=(5,))
    database = stored(G, "RivalsOfPatterns")

    def by_brute_force(rng, pattern):
        options = random_options(rng, G, pattern)
        options.pop("max_cost", None)
        return options, of_pattern(G, pattern, options)

    for *_, query, options, allowed in trials("rivals", len(SEEDS), by_brute_force, likeness=True, most_nodes=3):
        check(database, query, options, allowed)


@pytest.mark.parametrize("Q", ["(a)--(b)", nx.path_graph("ab")])
def test_nodes_named_by_element_id(Q, driver, stored):
    driver.execute_query("MATCH (n:Unnamed) DETACH DELETE n")
    stored(nx.MultiDiGraph([(u, v, {"type": "LINK"}) for u, v in ("xy", "yz", "zx")]), "Unnamed")
    a, b = margins(Neo4jGraph(driver, labels=["Unnamed"]), Q).values()
    assert a[1:] == b[1:] == (a.rival, 0, True)
    assert len({a.node, b.node, a.rival}) == 3
