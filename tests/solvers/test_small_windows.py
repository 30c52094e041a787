"""Local search and its bounds where the windows are many and small, as in a collection of molecules."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex
from nx_subgraph_ot._solvers import auto, clock
from nx_subgraph_ot._solvers.assignment import cheapest_assignment, total
from nx_subgraph_ot._solvers.exact import passes
from nx_subgraph_ot._solvers.exact.searcher import Searcher
from nx_subgraph_ot._solvers.local import heuristics
from nx_subgraph_ot._solvers.local.annealing import cheapest_moves
from nx_subgraph_ot._solvers.local.window_order import WindowOrder
from nx_subgraph_ot._solvers.ranking import Goal
from tests.support.brute_force import BruteForce
from tests.support.internals import problem_of
from tests.support.random_cases import random_case, random_goal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def molecule(size, rng):
    graph = nx.Graph((node, rng.randrange(max(node - 3, 0), node)) for node in range(1, size))
    graph.add_edges_from(rng.sample(range(size), 2) for _ in range(size // 8))
    nx.set_node_attributes(graph, {node: rng.choice("CCCCNO") for node in graph}, "element")
    return graph


@pytest.mark.parametrize("radius", [1, 2, math.inf])
def test_for_labels_a_small_windows_floor_is_its_best_assignment(radius):
    rng = random.Random(0)
    index = GraphIndex([molecule(rng.randint(3, 14), rng) for _ in range(12)])
    for _ in range(5):
        problem = problem_of(index, molecule(5, rng), radius=radius)
        order = WindowOrder(problem)
        order.rank(clock.Clock(None))
        for centre in range(problem.source_size):
            costs = problem.per_node(problem.unary)[:, order.nodes(centre)]
            best = cheapest_assignment(costs)
            assert order.floors[centre] == pytest.approx(math.inf if best is None else total(costs, best))
        every_window = {tuple(order.nodes(centre)) for centre in range(problem.source_size)}
        assert sorted(tuple(order.nodes(centre)) for centre in order.centres) == sorted(every_window)


def test_a_collection_through_every_stage(monkeypatch):
    monkeypatch.setattr(auto, "TINY_CELLS", 0)
    monkeypatch.setattr(auto, "NODES_PER_TREE", 2)
    monkeypatch.setattr(auto, "LEAST_PLAIN_WORK", 8)
    monkeypatch.setattr(heuristics, "START_WORK", 0)
    monkeypatch.setattr(passes, "SLICE", 30)
    for seed in range(40):
        print("seed", seed)
        G, Q, options = random_case(seed, source_sizes=(7, 8), query_sizes=(2, 3, 3))
        options = options | {"pins": None} | ({"radius": math.inf} if seed % 3 else {})
        graphs = [G.subgraph(nodes).copy() for nodes in (list(G)[:4], list(G)[1:3], list(G)[3:])]
        union = nx.union_all(nx.relabel_nodes(graph, {v: (at, v) for v in G}) for at, graph in enumerate(graphs))
        union.graph["graphs"] = [{(at, node) for node in graph} for at, graph in enumerate(graphs)]
        brute = BruteForce(union, Q, **options)
        rows = brute.rows()
        goal = random_goal(seed, rows) | ({"distinct": "graphs"} if seed % 2 else {})
        matches = nx.subgraph_ot_matches(GraphIndex(graphs), Q, **goal, **options)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)


@pytest.mark.parametrize(("radius", "peer"), [(None, "ssot"), (math.inf, "sot")])
def test_a_query_too_large_to_prove_is_ranked_no_worse_than_by_transport(radius, peer, monkeypatch):
    rng = random.Random(1)
    index, Q = GraphIndex([molecule(rng.randint(28, 36), rng) for _ in range(12)]), molecule(26, rng)
    options = {"k": 5, "distinct": "graphs", "radius": radius}
    theirs = nx.subgraph_ot_matches(index, Q, method=peer, time_limit=None, **options)
    looks = itertools.count()
    monkeypatch.setattr(clock.Clock, "expired", lambda _: next(looks) >= 1200)
    ours = nx.subgraph_ot_matches(index, Q, **options)
    assert len(ours) == len(theirs) == 5
    assert all(own.cost <= other.cost + 1e-12 for own, other in zip(ours, theirs, strict=True))


def test_the_cheapest_moves_are_the_cheapest():
    rng = random.Random(2)
    problem, mapping = problem_of(molecule(12, rng), molecule(5, rng)), np.arange(5)
    every_move = [[*mapping[:node], image, *mapping[node + 1 :]] for node in range(5) for image in range(5, 12)]
    costs = problem.score(cheapest_moves(problem, mapping, 10)).cost
    assert costs == pytest.approx(np.sort(problem.score(np.array(every_move)).cost)[:10])


@pytest.mark.parametrize("ceiling", [0.0, 0.002, 0.05, 2.0])
def test_shortlists_that_span_many_blocks(ceiling):
    rng = np.random.default_rng(0)
    G, Q = nx.path_graph(700), nx.path_graph(3)
    for graph in (G, Q):
        nx.set_node_attributes(graph, dict(enumerate(rng.uniform(0, 20, len(graph)).tolist())), "x")
    problem = problem_of(G, Q)
    searcher = Searcher(problem, Goal(1, math.inf, "nodes"))
    _, images, starts, left_out = searcher.shortlists(searcher.floor + ceiling + 1e-14, jumps=True)
    excess = problem.per_node(problem.unary - problem.unary.min(axis=1, keepdims=True))
    for row, own in zip(excess, np.split(images, starts[1:-1]), strict=True):
        assert row[own].tolist() == sorted(row[row <= ceiling + 1e-14])
    assert left_out == pytest.approx(searcher.floor + excess[excess > ceiling + 1e-14].min(initial=math.inf))
