"""Optional nodes, the limit on extra edges and required edges, against every mapping and against ISMAGS."""

import itertools
import math
import os
import random

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex, NoMatchError, SearchLimitError
from nx_subgraph_ot._solvers import auto, clock
from nx_subgraph_ot._solvers.exact import branch, passes
from nx_subgraph_ot._solvers.local import near_copy
from nx_subgraph_ot._solvers.partial import proof, solving
from nx_subgraph_ot._solvers.partial.common import colours_of
from nx_subgraph_ot._solvers.ranking import Share
from tests.support.brute_force import BruteForce
from tests.support.internals import problem_of
from tests.support.random_cases import common_case, partial_case, random_goal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "4")))
COMMON = {"optional": True, "max_missing_edges": 0, "max_extra_edges": 0, "alpha": 0, "radius": math.inf}


def cases(kind, batch, count, **sizes):
    for seed in range(batch * count, (batch + 1) * count):
        print("seed", seed)
        G, Q, options = kind(seed, **sizes)
        brute = BruteForce(G, Q, **options)
        yield seed, brute, brute.rows()


def goal_for(seed, brute, rows):
    goal = random_goal(seed, brute.listed(rows))
    if seed % 5 == 0:
        goal["distinct"] = list(brute.Q)[-2:]
    return goal


@pytest.fixture(params=["first passes", "every stage"])
def stages(request, monkeypatch):
    if request.param == "every stage":
        monkeypatch.setattr(proof, "FIRST_WORK", 8)
        monkeypatch.setattr(solving, "ROUNDS_IN_ALL_GRAPHS", 0)
        monkeypatch.setattr(auto, "LEAST_PLAIN_WORK", 8)
        monkeypatch.setattr(near_copy.driver, "LEAST_SIZE", 4)
        monkeypatch.setattr(passes, "SLICE", 30)
        monkeypatch.setattr(branch, "SPARE_ENTRIES", 1)


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("kind", [partial_case, common_case])
def test_best_match_and_ranking(batch, kind, stages):
    for seed, brute, rows in cases(kind, batch, 35):
        G, Q, options = brute.G, brute.Q, brute.options
        if rows:
            match = nx.subgraph_ot_match(G, Q, **options)
            brute.check_ranking([match], rows, k=1)
            assert match.optimal
        else:
            with pytest.raises(NoMatchError):
                nx.subgraph_ot_match(G, Q, **options)
        goal = goal_for(seed, brute, rows)
        matches = nx.subgraph_ot_matches(G, Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize("batch", BATCHES)
def test_disjoint_matches_with_optional_nodes_in_every_call(batch):
    for _, brute, rows in cases(partial_case, batch + 2000, 15, source_sizes=(4, 6), query_sizes=(2, 3)):
        goal = {"max_cost": 1, "distinct": "disjoint"}
        streamed = list(nx.subgraph_ot_iter(brute.G, brute.Q, **goal, **brute.options))
        for matches in (streamed, nx.subgraph_ot_matches(brute.G, brute.Q, k=None, **goal, **brute.options)):
            brute.check_ranking(matches, rows, k=None, **goal)
        assert nx.subgraph_ot_count(brute.G, brute.Q, **goal, **brute.options) == len(streamed)


@pytest.mark.parametrize("batch", BATCHES)
def test_sources_large_enough_for_jumps_to_outline_a_window(batch, stages):
    for seed, brute, rows in cases(partial_case, batch + 1000, 10, source_sizes=(11, 13), query_sizes=(3,)):
        goal = goal_for(seed, brute, rows)
        brute.check_ranking(nx.subgraph_ot_matches(brute.G, brute.Q, **goal, **brute.options), rows, **goal)


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("kind", [partial_case, common_case])
def test_the_parts_of_an_enumeration_hold_each_listed_match_once(batch, kind):
    for seed, brute, rows in cases(kind, batch, 25):
        listed, names = brute.listed(rows), list(brute.G)
        max_cost = random_goal(seed, listed).get("max_cost", math.inf)
        problem, parts = problem_of(brute.G, brute.Q, **brute.options), 1 + seed % 3
        found = [
            (sorted((node, names[image]) for node, image in zip(brute.Q, row, strict=True) if image >= 0), cost)
            for number in range(parts)
            for costs, images in auto.each_match(problem, max_cost, Share(number, parts))
            for cost, row in zip(costs, images, strict=True)
        ]
        wanted = sorted((sorted(row.mapping.items()), row.cost) for row in listed if row.cost <= max_cost + 1e-13)
        assert sorted(found) == [(pairs, pytest.approx(cost, abs=1e-12)) for pairs, cost in wanted]


@pytest.mark.parametrize("batch", BATCHES)
def test_count_and_iter_see_the_listed_matches(batch):
    for seed, brute, rows in cases(partial_case, batch + 500, 20):
        distinct = ["mappings", "nodes", list(brute.Q)[:1]][seed % 3]
        best = {}
        for row in brute.listed(rows):
            if row.cost <= 0.6123:
                best.setdefault(brute.key(row.mapping, distinct), row.cost)
        options = brute.options | {"max_cost": 0.6123, "distinct": distinct}
        assert nx.subgraph_ot_count(brute.G, brute.Q, **options) == len(best)
        matches = nx.subgraph_ot_iter(brute.G, brute.Q, **options)
        assert {brute.key(match.mapping, distinct): match.cost for match in matches} == pytest.approx(best)


@pytest.mark.parametrize("batch", BATCHES)
def test_copies_differ_by_more_than_a_symmetry_that_keeps_the_optional_nodes(batch):
    for seed in range(batch * 10, (batch + 1) * 10):
        rng = random.Random(seed)
        G, Q = nx.gnp_random_graph(5, 0.4, rng), rng.choice([nx.cycle_graph(4), nx.star_graph(3), nx.path_graph(4)])
        options = {"optional": rng.choice([True, [0, 3], [1, 2, 3]]), "max_missing_edges": 0, "radius": math.inf}
        options |= rng.choice([{}, {"max_extra_edges": 0}])
        brute = BruteForce(G, Q, **options)
        symmetries = [
            symmetry
            for symmetry in nx.isomorphism.GraphMatcher(Q, Q).isomorphisms_iter()
            if set(map(symmetry.get, brute.optional)) == brute.optional
        ]

        def copy_of(mapping, symmetries=symmetries):
            return min(tuple(mapping.get(symmetry[node], -1) for node in range(4)) for symmetry in symmetries)

        wanted = sorted({copy_of(row.mapping) for row in brute.listed(brute.rows())})
        options |= {"max_cost": 1, "distinct": "copies"}
        assert sorted(copy_of(each.mapping) for each in nx.subgraph_ot_matches(G, Q, k=None, **options)) == wanted
        assert nx.subgraph_ot_count(G, Q, **options) == len(wanted)


@pytest.mark.parametrize("batch", BATCHES)
def test_claims_hold_when_cut_short(batch, monkeypatch):
    monkeypatch.setattr(proof, "FIRST_WORK", 16)
    monkeypatch.setattr(passes, "SLICE", 10)
    cut_short = 0
    for seed, brute, rows in itertools.chain(cases(partial_case, batch, 30), cases(common_case, batch, 10)):
        goal, looks = goal_for(seed, brute, rows), itertools.count()
        monkeypatch.setattr(clock.Clock, "expired", lambda _, looks=looks, last=seed % 4: next(looks) >= last)
        try:
            matches = nx.subgraph_ot_matches(brute.G, brute.Q, **goal, **brute.options)
        except SearchLimitError:
            continue
        for match in matches:
            brute.check(match, rows)
            assert goal["distinct"] == "disjoint" or match.mapping in [row.mapping for row in brute.listed(rows)]
        if matches.complete:
            brute.check_ranking(matches, rows, **goal)
        cut_short += not matches.complete
    assert cut_short >= 3


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("kind", [partial_case, common_case])
def test_no_match_spans_two_graphs_of_a_collection(batch, kind, stages):
    for seed in range(batch * 9, (batch + 1) * 9):
        print("seed", seed)
        G, Q, options = kind(seed, source_sizes=(5, 7))
        options = {name: value for name, value in options.items() if name != "pins"}
        if seed % 3 == 0:
            options |= {"optional": False, "radius": math.inf}
        graphs = [G.subgraph(nodes).copy() for nodes in (list(G)[:3], list(G)[3:], list(G)[1:3])]
        union = nx.union_all(nx.relabel_nodes(graph, {v: (at, v) for v in G}) for at, graph in enumerate(graphs))
        union.graph["graphs"] = [{(at, node) for node in graph} for at, graph in enumerate(graphs)]
        brute = BruteForce(union, Q, **options)
        rows = brute.rows()
        goal = goal_for(seed, brute, rows) | ({"distinct": "graphs"} if seed % 2 else {})
        matches = nx.subgraph_ot_matches(GraphIndex(graphs), Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize("optional", [True, ["spare"]])
def test_a_graph_that_resists_leaves_time_for_the_rest_of_a_collection(optional, monkeypatch):
    other, copy = (nx.random_regular_graph(3, 40, seed) for seed in (1, 2))
    Q = copy.copy()
    Q.add_edge("spare", 0)
    looks = itertools.count()
    monkeypatch.setattr(clock.Clock, "expired", lambda _: next(looks) >= 400)
    match = nx.subgraph_ot_match(GraphIndex([other, copy]), Q, optional=optional, radius=math.inf)
    assert ({graph for graph, _ in match.mapping.values()}, match.unmatched) == ({1}, ("spare",))


def test_a_ranking_of_graphs_with_windows_passes_over_the_lesser_parts_of_each(monkeypatch):
    Q = nx.path_graph(30)
    nx.set_node_attributes(Q, {node: f"label {node}" for node in Q}, "label")
    graphs = [Q.subgraph(range(size)).copy() for size in (30, 20, 10)]
    looks = itertools.count()
    monkeypatch.setattr(clock.Clock, "expired", lambda _: next(looks) >= 3000)
    matches = nx.subgraph_ot_matches(GraphIndex(graphs), Q, distinct="graphs", optional=True, require="label")
    assert ([len(match.mapping) for match in matches], matches.complete) == ([30, 20, 10], True)


def test_most_common_cases_reach_their_own_kernel():
    reached = [colours_of(problem_of(G, Q, **options)) is not None for G, Q, options in map(common_case, range(60))]
    assert np.mean(reached) > 0.6


@pytest.mark.parametrize("batch", BATCHES)
def test_common_subgraphs_are_as_large_as_those_of_ismags(batch):
    for seed in range(batch * 10, (batch + 1) * 10):
        rng = random.Random(seed)
        G, Q = (nx.gnp_random_graph(rng.randint(5, 9), rng.choice([0.25, 0.5]), rng) for _ in range(2))
        for graph in (G, Q):
            nx.set_node_attributes(graph, {node: rng.choice("CCN") for node in graph}, "element")
        peer = nx.isomorphism.ISMAGS(G, Q, node_match=lambda a, b: a == b)
        match = nx.subgraph_ot_match(G, Q, require="element", **COMMON)
        assert match.optimal
        assert len(match.mapping) == len(next(peer.largest_common_subgraph(symmetry=False)))
        assert nx.utils.graphs_equal(nx.relabel_nodes(Q.subgraph(match.mapping), match.mapping), match.subgraph)


def test_graphs_with_nothing_in_common_share_the_empty_match():
    G, Q = nx.path_graph(3), nx.path_graph("ab")
    nx.set_node_attributes(G, "C", "element")
    nx.set_node_attributes(Q, "N", "element")
    [match] = nx.subgraph_ot_matches(G, Q, require="element", **COMMON)
    assert (match.mapping, match.unmatched, match.cost, match.optimal) == ({}, ("a", "b"), 1, True)


def test_a_query_far_larger_than_its_source_is_proven_by_counting():
    match = nx.subgraph_ot_match(nx.empty_graph(14), nx.empty_graph(40), optional=True, time_limit=None)
    assert (len(match.mapping), match.optimal) == (14, True)


def test_too_few_source_nodes_for_those_that_must_be_matched_is_proven_by_counting(monkeypatch):
    G, Q = nx.path_graph(40), nx.path_graph(30)
    nx.set_node_attributes(G, {node: "C" if node < 28 else "N" for node in G}, "element")
    nx.set_node_attributes(Q, "C", "element")
    looks = itertools.count()
    monkeypatch.setattr(clock.Clock, "expired", lambda _: next(looks) >= 200)
    with pytest.raises(NoMatchError):
        nx.subgraph_ot_match(G, Q, optional=[0], require="element", radius=math.inf)
    assert nx.subgraph_ot_match(G, Q, optional=[0, 1], require="element", radius=math.inf).unmatched == (0, 1)
