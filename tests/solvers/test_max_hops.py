import itertools
import os
import pickle
import random

import networkx as nx
import pytest

from nx_subgraph_ot import Feature, GraphIndex, SearchLimitError, draw_match
from nx_subgraph_ot._request import deepening
from tests.support.brute_force import BruteForce
from tests.support.random_cases import connected_case, partial_case, random_case, random_goal

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "2")))

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def sparse_case(seed):
    """In a dense graph, paths change little."""
    rng = random.Random(seed)
    G, Q, options = rng.choice([random_case, random_case, partial_case, connected_case])(seed, source_sizes=(3, 6))
    edges = list(G.edges)
    G.remove_edges_from(rng.sample(edges, max(0, len(edges) - rng.randint(3, 9))))
    return G, Q, options | {"max_hops": rng.choice([2, 2, 3, 4])}


def assert_paths_lead_there(G, Q, match, max_hops):
    for (a, b, *_), served in match.edges.items():
        path = served if isinstance(served[0], tuple) else [served]
        here = match.mapping[a]
        may_be_turned = not Q.is_directed() if G.is_directed() else len(path) == 1
        for edge in path:
            assert G.has_edge(*edge)
            assert here == edge[0] or (here == edge[1] and may_be_turned)
            here = edge[1] if here == edge[0] else edge[0]
        assert (here, len(path) <= max_hops) == (match.mapping[b], True)


@pytest.mark.parametrize("lists_all_paths", [True, False])
@pytest.mark.parametrize("batch", BATCHES)
def test_against_brute_force(batch, lists_all_paths, monkeypatch):
    if not lists_all_paths:
        monkeypatch.setattr(deepening, "FEW_WALKS", -1)
    with_paths = 0
    for seed in range(100 * batch, 100 * batch + 100):
        G, Q, options = sparse_case(seed)
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        goal = random_goal(seed, rows)
        print(seed, options, goal)
        matches = nx.subgraph_ot_matches(GraphIndex(G) if seed % 2 else G, Q, **options, **goal)
        assert matches.complete
        brute.check_ranking(matches, rows, **goal)
        for match in matches:
            assert_paths_lead_there(G, Q, match, options["max_hops"])
            assert sum(charge.cost for charge in match.explain()) == pytest.approx(match.cost, abs=1e-12)
            assert type(match.optimal) is bool
            with_paths += any(isinstance(served[0], tuple) for served in match.edges.values())
        if goal["k"] is None and goal["max_cost"] > 0 and goal["distinct"] != "disjoint":
            del goal["k"]
            assert nx.subgraph_ot_count(G, Q, **options, **goal) == len(matches)
    assert with_paths > 20


@pytest.fixture
def transfers():
    G = nx.DiGraph()
    G.add_edges_from(
        [("ann", "mule", {"amount": 100}), ("mule", "bob", {"amount": 110}), ("bob", "ann", {"amount": 50})]
    )
    return G, nx.DiGraph([("x", "y", {"amount": 100}), ("y", "x", {"amount": 50})])


def test_a_path_and_its_cost(transfers):
    G, Q = transfers
    match = nx.subgraph_ot_match(G, Q, max_hops=2, edge_features={"amount": Feature("sqeuclidean", scale=10)})
    G.clear()
    assert match.edges == {("x", "y"): (("ann", "mule"), ("mule", "bob")), ("y", "x"): ("bob", "ann")}
    assert (match.structure_cost, match.missing_edges, match.optimal) == (pytest.approx((1 - 0.75 / 2) / 4), (), True)


def test_a_path_is_explained_and_drawn(transfers):
    pytest.importorskip("matplotlib")
    G, Q = transfers
    found = nx.subgraph_ot_match(G, Q, max_hops=2, edge_features={"amount": Feature("sqeuclidean", scale=10)})
    match = pickle.loads(pickle.dumps(found))
    assert [charge[1:4] for charge in match.explain()] == [
        ("path", ("ann", "bob"), (("ann", "mule"), ("mule", "bob"))),
        ("amount", 100, 110),
    ]
    assert any("via mule" in text.get_text() for axes in draw_match(match, Q).axes for text in axes.texts)


def test_a_count_at_no_cost_warns(transfers):
    with pytest.warns(UserWarning, match="max_hops=2 finds no path.*max_cost"):
        assert nx.subgraph_ot_count(*transfers, max_hops=2) == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [({"max_hops": 5}, "limit of 4"), ({"max_hops": 0}, "max_hops"), ({"max_hops": 2, "method": "ssot"}, "'auto'")],
)
def test_refusals(options, words, transfers):
    with pytest.raises(ValueError, match=words):
        nx.subgraph_ot_match(*transfers, **options)


def test_a_pattern_writes_its_paths(transfers):
    with pytest.raises(ValueError, match=r"\*1\.\.2"):
        nx.subgraph_ot_match(transfers[0], "(a)-->(b)", max_hops=2)


@pytest.mark.parametrize("seed", range(40))
def test_without_room_for_the_paths_costs_stay_true_and_claims_stay_modest(seed, monkeypatch):
    monkeypatch.setattr(deepening, "MOST_CELLS", 0)
    monkeypatch.setattr(deepening, "FEW_WALKS", -1)
    G, Q, options = sparse_case(seed)
    options.pop("optional", None)
    brute = BruteForce(G, Q, **options)
    rows = brute.rows()
    try:
        matches = nx.subgraph_ot_matches(G, Q, k=3, **options)
    except SearchLimitError:  # Only matches with paths are allowed.
        return
    assert all(first.cost <= second.cost for first, second in itertools.pairwise(matches))
    for match in matches:
        brute.check(match, rows)
    if matches.complete:
        brute.check_ranking(matches, rows, k=3)
