"""Margins against brute force, on seeded random cases."""

import math
import os
import pickle
import random

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, Margin, Pattern, SearchLimitError, margins
from nx_subgraph_ot._memory.narrowing import solving
from nx_subgraph_ot._request import deepening
from nx_subgraph_ot._request.graph_request import GraphRequest
from nx_subgraph_ot._solvers import rivals
from nx_subgraph_ot._solvers.clock import Clock
from tests.margins.support import assert_margins, check, of_pattern, of_rows
from tests.pattern.test_against_brute_force import KINDS, random_options
from tests.solvers.test_max_hops import sparse_case
from tests.support import random_patterns
from tests.support.brute_force import BruteForce
from tests.support.random_cases import common_case, connected_case, for_transport, partial_case, random_case

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = range(60 * int(os.environ.get("PROPERTY_BATCHES", "1")))
CASES = [random_case, partial_case, common_case, connected_case]


@pytest.mark.parametrize("make", CASES)
@pytest.mark.parametrize("way", ["shared prices", "a search for each", "little work at a time", "in parts"])
def test_query_graphs(make, way, monkeypatch):
    if way == "a search for each":
        monkeypatch.setattr(GraphRequest, "can_share_prices", False)
    if way == "little work at a time":
        monkeypatch.setattr(rivals, "PLAIN_WORK", 1)
        monkeypatch.setattr(rivals, "ROUND_WORK", 80)
    if way == "in parts":
        for name, value in {"LEAST_SIZE": 0, "FIRST_WIDTH": 2, "SHARE": 100, "SHARE_WITH_PINS": 100}.items():
            monkeypatch.setattr(solving, name, value)
    for seed in SEEDS:
        print("seed", seed)
        G, Q, options = make(seed)
        check(GraphIndex(G) if way == "in parts" else G, Q, options, of_rows(BruteForce(G, Q, **options).rows()))


@pytest.mark.parametrize("make", CASES)
def test_a_rival_may_lie_in_another_graph_of_a_collection(make):
    for seed in SEEDS[::3]:
        print("seed", seed)
        G, Q, options = make(seed, source_sizes=(2, 4))
        options.pop("pins", None)
        graphs = [G, G.subgraph(list(G)[1:]).copy()]
        union = nx.compose_all(nx.relabel_nodes(each, {v: (at, v) for v in each}) for at, each in enumerate(graphs))
        union.graph["graphs"] = [{(at, v) for v in each} for at, each in enumerate(graphs)]
        check(GraphIndex(graphs), Q, options, of_rows(BruteForce(union, Q, **options).rows()))


@pytest.mark.parametrize("lists_all_paths", [True, False])
def test_edges_that_match_paths(lists_all_paths, monkeypatch):
    if not lists_all_paths:
        monkeypatch.setattr(deepening, "FEW_WALKS", -1)
    for seed in SEEDS:
        print("seed", seed)
        G, Q, options = sparse_case(seed)
        check(G, Q, options, of_rows(BruteForce(G, Q, **options).rows()))


def test_patterns():
    for seed in range(2 * len(SEEDS)):
        rng = random.Random(seed)
        G = random_patterns.random_graph(rng, rng.choice(KINDS), sizes=(4, 5))
        pattern = random_patterns.random_pattern(rng, likeness=rng.random() < 0.7)
        options = random_options(rng, G, pattern)
        options.pop("max_cost", None)
        if len(pattern.relationships) <= 4:
            print(seed, repr(pattern.text), options)
            check(G, Pattern(pattern.text, **pattern.parameters), options, of_pattern(G, pattern, options))


@pytest.mark.parametrize(
    "names",
    [
        [(1, None), (2, None), (None, 1)],
        [frozenset("a"), frozenset("b"), frozenset("c")],
        [object(), object(), object()],
        [True, "True", 2.5],
        [b"a", math.inf, 2**70],
    ],
)
@pytest.mark.parametrize("Q", ["(a)--(b)", nx.path_graph("ab")])
def test_nodes_of_any_name(names, Q):
    found = margins(nx.complete_graph(names), Q)
    (left,) = set(names) - {margin.node for margin in found.values()}
    assert [margin[1:] for margin in found.values()] == [(left, 0, True)] * 2


@pytest.mark.parametrize("method", ["sot", "ssot"])
def test_the_transport_methods_prove_nothing(method):
    for seed in range(12):
        G, Q, options = random_case(seed)
        options = for_transport(options, method)
        options.pop("require", None)
        if not options.pop("pins", None) and (rows := BruteForce(G, Q, **options).rows()):
            found = margins(G, Q, **options)
            assert_margins(found, Q, of_rows(rows), must_prove=False)
            assert not any(margin.proven for margin in found.values())


def test_what_is_proven_holds_whenever_time_runs_out(monkeypatch):
    proofs = set()
    for seed in SEEDS:
        G, Q, options = CASES[seed % 4](seed)
        looks = iter(range(seed % 13))
        monkeypatch.setattr(Clock, "expired", lambda _, looks=looks: next(looks, None) is None)
        if rows := BruteForce(G, Q, **options).rows():
            try:
                found = margins(G, Q, **options)
            except SearchLimitError:
                continue
            assert_margins(found, Q, of_rows(rows), must_prove=False)
            proofs |= {margin.proven for margin in found.values()}
    assert proofs == {False, True}


def test_a_pinned_node_has_no_rival():
    margin = margins(nx.path_graph(4), nx.path_graph(2), pins={0: 1})[0]
    assert margin == pickle.loads(pickle.dumps(margin)) == Margin(1, None, math.inf, True)


@pytest.mark.parametrize(("name", "words"), [("k", "k has no use"), ("radios", "unknown option 'radios'")])
def test_options_that_it_does_not_take(name, words):
    with pytest.raises(TypeError, match=words):
        margins(nx.path_graph(3), nx.path_graph(2), **{name: 2})
