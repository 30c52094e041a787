"""`connected=True`, with every other option, against every mapping."""

import itertools
import math
import os
import random

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex, NoMatchError
from nx_subgraph_ot._cost.options import Options
from nx_subgraph_ot._request import GraphRequest
from nx_subgraph_ot._request.proposals import judge
from nx_subgraph_ot._solvers import auto, clock
from nx_subgraph_ot._solvers.exact import branch, passes
from nx_subgraph_ot._solvers.exact.tree_bound import tree_bound
from nx_subgraph_ot._solvers.local import near_copy
from nx_subgraph_ot._solvers.partial import proof
from nx_subgraph_ot._solvers.pieces import bridges_of
from tests.support.brute_force import BruteForce
from tests.support.internals import problem_of
from tests.support.random_cases import connected_case, random_case, random_goal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "2")))


def cases(batch, count, **settings):
    for seed in range(batch * count, (batch + 1) * count):
        print("seed", seed)
        G, Q, options = connected_case(seed, **settings)
        brute = BruteForce(G, Q, **options)
        yield seed, brute, brute.rows()


@pytest.fixture(params=["first passes", "every stage"])
def stages(request, monkeypatch):
    if request.param == "every stage":
        monkeypatch.setattr(auto, "TINY_CELLS", 0)
        monkeypatch.setattr(auto, "NODES_PER_TREE", 2)
        monkeypatch.setattr(auto, "LEAST_PLAIN_WORK", 8)
        monkeypatch.setattr(proof, "FIRST_WORK", 8)
        monkeypatch.setattr(near_copy.driver, "LEAST_SIZE", 4)
        monkeypatch.setattr(passes, "SLICE", 30)
        monkeypatch.setattr(branch, "SPARE_ENTRIES", 1)


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(("count", "sizes"), [(45, {}), (6, {"source_sizes": (6, 6), "query_sizes": (5, 5)})])
def test_best_match_and_ranking(batch, count, sizes, stages):
    for seed, brute, rows in cases(batch, count, **sizes):
        G, Q, options = brute.G, brute.Q, brute.options
        if rows:
            match = nx.subgraph_ot_match(G, Q, **options)
            brute.check_ranking([match], rows, k=1)
            assert match.optimal
        else:
            with pytest.raises(NoMatchError):
                nx.subgraph_ot_match(G, Q, **options)
        goal = random_goal(seed, brute.listed(rows)) | ({} if seed % 5 else {"distinct": list(Q)[-2:]})
        matches = nx.subgraph_ot_matches(G, Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize("batch", BATCHES)
def test_count_and_iter(batch):
    for _, brute, rows in cases(batch + 100, 30):
        wanted = {frozenset(row.mapping.items()) for row in brute.listed(rows) if row.cost <= 0.6123}
        options = brute.options | {"max_cost": 0.6123}
        assert nx.subgraph_ot_count(brute.G, brute.Q, **options) == len(wanted)
        assert {frozenset(each.mapping.items()) for each in nx.subgraph_ot_iter(brute.G, brute.Q, **options)} == wanted


@pytest.mark.parametrize("batch", BATCHES)
def test_collections(batch, stages):
    for seed in range(batch * 12, (batch + 1) * 12):
        print("seed", seed)
        G, Q, options = connected_case(seed, source_sizes=(5, 7))
        options.pop("pins", None)
        graphs = [G.subgraph(nodes).copy() for nodes in (list(G)[:4], list(G)[3:])]
        union = nx.union_all(nx.relabel_nodes(graph, {v: (at, v) for v in G}) for at, graph in enumerate(graphs))
        union.graph["graphs"] = [{(at, node) for node in graph} for at, graph in enumerate(graphs)]
        brute = BruteForce(union, Q, **options)
        rows = brute.rows()
        goal = random_goal(seed, brute.listed(rows)) | ({"distinct": "graphs"} if seed % 2 else {})
        matches = nx.subgraph_ot_matches(GraphIndex(graphs), Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize("batch", BATCHES)
def test_mappings_found_elsewhere_are_judged_alike(batch):
    for _, brute, rows in cases(batch + 200, 24, source_sizes=(4, 5)):
        options, names = brute.options | {"radius": math.inf}, list(brute.G)
        loose = BruteForce(brute.G, brute.Q, **options | {"connected": False}).rows()
        brute = BruteForce(brute.G, brute.Q, **options)
        rows = [row for row in loose if brute.is_in_one_piece(row.mapping)]
        images = [[names.index(row.mapping[v]) if v in row.mapping else -1 for v in brute.Q] for row in loose]
        request = GraphRequest(brute.Q, Options(**options), None, 1, "mappings")
        _, costs = judge(request, brute.G, np.array(images, np.int32).reshape(-1, len(brute.Q)))
        assert costs[costs < math.inf].tolist() == pytest.approx([row.cost for row in rows])


@pytest.mark.parametrize("batch", BATCHES)
def test_the_tree_bound_never_exceeds_a_match(batch):
    for _, brute, rows in cases(batch + 300, 30, kind=random_case):
        if rows:
            problem, names = problem_of(brute.G, brute.Q, **brute.options), list(brute.G)
            through = tree_bound(problem, problem.unary.min(axis=1).sum(), clock.Clock(None)).through
            for row in rows:
                images = [names.index(row.mapping[node]) for node in brute.Q]
                assert through[np.arange(len(images)), images].max() <= row.cost + 1e-12


def test_bridges_are_those_of_networkx():
    for seed in range(30):
        graph = nx.gnm_random_graph(10, random.Random(seed).randint(5, 14), seed)
        found = np.argwhere(np.triu(bridges_of(nx.to_numpy_array(graph) > 0))).tolist()
        assert found == sorted(map(sorted, nx.bridges(graph)))


def test_the_search_grows_matches_and_does_not_filter_them(monkeypatch):
    """The star fits nowhere in one piece, and in countless ways in several."""
    looks = itertools.count()
    monkeypatch.setattr(clock.Clock, "expired", lambda _: next(looks) >= 2000)
    with pytest.raises(NoMatchError, match="connected=True"):
        nx.subgraph_ot_match(nx.cycle_graph(3000), nx.star_graph(8), connected=True)
