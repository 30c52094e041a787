"""Random patterns on random property graphs."""

import copy
import itertools
import math
import os
import random

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, Pattern
from nx_subgraph_ot._join import candidates, likeness, links, memo, paths, rows, search, walk
from nx_subgraph_ot._memory import patterns
from tests.support.cypher_for_patterns import hops, shortest_trail
from tests.support.pattern_brute_force import BruteForce
from tests.support.random_patterns import random_graph, random_pattern

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "4")))
KINDS = [nx.MultiDiGraph] * 3 + [nx.DiGraph, nx.MultiGraph, nx.Graph]

pytestmark = pytest.mark.filterwarnings("ignore:no match", "ignore:the best match is in")


@pytest.fixture(autouse=True)
def _as_on_a_large_graph(request, monkeypatch):
    """In every other batch, small graphs take the ways that large ones do."""
    if request.node.callspec.params["batch"] % 2:
        small = {(rows, "BLOCK"): 5, (rows, "_FIRST_BLOCK"): 2, (walk, "BLOCK"): 5, (paths, "_MOST_PAIRS"): 8}
        small |= {(candidates, "_FEW"): 1, (candidates, "_SAMPLE"): 2, (likeness, "_MANY"): 2}
        small |= {(links, "_MANY_PAIRS"): 3, (memo, "_FEW_POSITIONS"): 0, (memo, "_DENSE_SHARE"): 2}
        small |= {(search, "_LARGE_SOURCE"): 5, (search, "_LOOKAHEAD"): 2000}
        for (module, name), value in small.items():
            monkeypatch.setattr(module, name, value)


def random_options(rng, G, pattern):
    choices = {
        "max_missing_edges": (0.5, [1, 1, 2]),
        "optional": (0.3, [True, rng.sample(pattern.nodes, 1), rng.sample(pattern.nodes, len(pattern.nodes) // 2)]),
        "induced": (0.25, [True]),
        "alpha": (0.25, [0, 0.3, 1]),
        "radius": (0.15, [0, 1, 1, 2]),
        "max_extra_edges": (0.15, [0, 1, 3]),
        "max_cost": (0.2, [0, 0.1, 0.3]),
        "pins": (0.15, [{rng.choice(pattern.nodes): rng.choice(list(G))}]),
        "require": (0.1 * bool(pattern.likenesses), [[key] for _, key, _ in pattern.likenesses]),
    }
    boost = rng.choice([1, 1, 2.5])  # Faults hide where options meet, so some draws have many at once.
    return {name: rng.choice(values) for name, (chance, values) in choices.items() if rng.random() < boost * chance}


def trials(seed, count, *, noisy):
    """Yield (rng, source, graph, pattern, query, options, expected). Few of them have no match."""
    for number in itertools.count():
        rng = random.Random(f"{seed} {number}")
        G = random_graph(rng, rng.choice(KINDS), sizes=(4, 5) if noisy else (4, 5, 6))
        pattern = random_pattern(rng, likeness=noisy and rng.random() < 0.7)
        if len(pattern.relationships) > 5:
            continue
        options = random_options(rng, G, pattern) if noisy else {}
        expected = BruteForce(G, pattern, **options).matches()
        if expected or rng.random() < 0.3:
            print(number, type(G).__name__, repr(pattern.text), pattern.parameters, options)
            query = Pattern(pattern.text, **pattern.parameters)
            yield rng, rng.choice([G, GraphIndex(G)]), G, pattern, query, options, expected
            if (count := count - 1) == 0:
                return


def images_of(match, pattern):
    return tuple(map(match.mapping.get, pattern.nodes))


def assert_same(found, pattern, expected):
    assert len(found) == len(expected)
    got = {images_of(match, pattern): (match.cost, len(match.missing_edges)) for match in found}
    assert got == {images: pytest.approx(each, abs=1e-9) for images, each in expected.items()}


def brute_force_without(brute, taken):
    """The taken nodes are no images any more, but paths and windows still pass through them."""
    rest = copy.copy(brute)
    rest.price = lambda at: brute.price(at) if taken.isdisjoint(at.values()) else None
    return rest


def assert_disjoint(found, k, brute):
    """Each match is the best on the nodes that are left. Ties may fall either way, and change what is left."""
    nothing = (None,) * len(brute.pattern.nodes)
    left, taken = brute.matches(), set()
    nothing_is_listed = nothing in left
    for match in found:
        assert match.cost == pytest.approx(left[images_of(match, brute.pattern)][0])
        assert match.cost == pytest.approx(min(left.values())[0])
        taken |= set(match.mapping.values())
        left = brute_force_without(brute, taken).matches() if match.mapping else {}
        if not nothing_is_listed:
            left.pop(nothing, None)
    assert not left or len(found) == k


def assert_edges_fit(G, pattern, match):
    for each in pattern.relationships:
        if each.named and each.variable in match.edges:
            here, end = match.mapping[each.start], match.mapping[each.end]
            edges = match.edges[each.variable] if each.max_hops else [match.edges[each.variable]]
            assert len(edges) == (shortest_trail(G, here, end, each) if each.max_hops else 1)
            used = set()
            for edge in edges:
                spellings = [edge] if G.is_directed() else [edge, (edge[1], edge[0], *edge[2:])]
                ((stored, here),) = [hop for hop in hops(G, here, each) if hop[0] in spellings]
                used.add(stored)
            assert (here, len(used)) == (end, len(edges))


@pytest.mark.parametrize("batch", BATCHES)
def test_exact_patterns(batch):
    for _, source, G, pattern, query, _, expected in trials(f"exact {batch}", 35, noisy=False):
        found = nx.subgraph_ot_matches(source, query, k=None)
        assert_same(found, pattern, expected)
        assert nx.subgraph_ot_count(source, query) == len(expected)
        for match in found[:5]:
            assert_edges_fit(G, pattern, match)


@pytest.mark.parametrize("batch", BATCHES)
def test_every_option(batch):
    for rng, source, _, pattern, query, options, expected in trials(f"options {batch}", 16, noisy=True):
        assert_same(nx.subgraph_ot_matches(source, query, k=None, **options), pattern, expected)
        assert_same(list(nx.subgraph_ot_iter(source, query, **options)), pattern, expected)
        k = rng.choice([1, 2, 5])
        best = nx.subgraph_ot_matches(source, query, k=k, **options)
        assert best.complete
        assert [match.cost for match in best] == pytest.approx(sorted(cost for cost, _ in expected.values())[:k])
        assert [match.optimal for match in best] == [match.cost < best[0].cost + 1e-13 for match in best]


@pytest.mark.parametrize("batch", BATCHES)
def test_distinct_keys(batch):
    for rng, source, _, pattern, query, options, expected in trials(f"keys {batch}", 8, noisy=True):
        chosen = rng.sample(pattern.nodes, rng.choice([1, min(2, len(pattern.nodes))]))
        distinct = rng.choice(["nodes", chosen])
        least = {}
        for images, (cost, _) in expected.items():
            key = (
                frozenset(images)
                if distinct == "nodes"
                else tuple(images[pattern.nodes.index(each)] for each in chosen)
            )
            least[key] = min(cost, least.get(key, math.inf))
        costs = sorted(least.values())
        best = nx.subgraph_ot_matches(source, query, k=3, distinct=distinct, **options)
        assert [match.cost for match in best] == pytest.approx(costs[:3])
        assert nx.subgraph_ot_count(source, query, distinct=distinct, **options) == len(costs)
        assert sorted(
            each.cost for each in nx.subgraph_ot_iter(source, query, distinct=distinct, **options)
        ) == pytest.approx(costs)


@pytest.mark.parametrize("batch", BATCHES)
def test_copies_lose_no_set_of_nodes_at_any_cost(batch):
    for _, source, _, pattern, query, options, expected in trials(f"copies {batch}", 6, noisy=True):
        found = nx.subgraph_ot_matches(source, query, k=None, distinct="copies", **options)
        kept = {(frozenset(images), expected[images][0]) for images in (images_of(each, pattern) for each in found)}
        for images, (cost, _) in expected.items():
            assert any(nodes == set(images) and math.isclose(cost, other, abs_tol=1e-9) for nodes, other in kept)


@pytest.mark.parametrize("batch", BATCHES)
def test_the_compiled_search_counts_plain_shapes_alike(batch, monkeypatch):
    rng, counts = random.Random(batch), []
    for _ in range(25):
        G = random_graph(rng, rng.choice(KINDS))
        labels = ", ".join(f"({node}{rng.choice(['', '', ':A', ':A:B', ':A|B'])})" for node in "abc")
        arrows = rng.choices(["-->", "-->", "<--", "-[:T]->", "--", "-[:S|T]->"], k=rng.choice([1, 2, 3]))
        text = labels + "".join(f", ({rng.choice('abc')}){arrow}({rng.choice('abc')})" for arrow in arrows)
        options = {"distinct": rng.choice(["mappings", "nodes", "copies", ["b"]]), "pins": rng.choice([None, {"a": 1}])}
        counts.append(len(nx.subgraph_ot_matches(G, text, k=None, **options)))
        monkeypatch.setattr(patterns, "_TRIAL_REPORTS", 0)
        assert nx.subgraph_ot_count(G, text, **options) == counts[-1], (text, options)
    assert any(counts)


@pytest.mark.parametrize("batch", BATCHES)
def test_disjoint(batch):
    for rng, source, G, pattern, query, options, _ in trials(f"disjoint {batch}", 12, noisy=True):
        options["optional"] = rng.choice([False, True, pattern.nodes[1:], pattern.nodes[-1:]])
        k = rng.choice([2, None])
        print(k, options)
        found = nx.subgraph_ot_matches(source, query, k=k, distinct="disjoint", **options)
        assert_disjoint(found, k, BruteForce(G, pattern, **options))
        if k is None:
            streamed = list(nx.subgraph_ot_iter(source, query, distinct="disjoint", **options))
            assert_disjoint(streamed, k, BruteForce(G, pattern, **options))
            assert nx.subgraph_ot_count(source, query, distinct="disjoint", **options) == len(streamed)


@pytest.mark.parametrize("batch", BATCHES)
def test_collections(batch):
    for rng, _, G, pattern, query, options, _ in trials(f"collections {batch}", 6, noisy=True):
        if "id(" in pattern.text:
            continue
        options.pop("pins", None)
        graphs = [G, random_graph(rng, type(G), sizes=(1, 3, 4)), G]
        expected = {
            tuple(None if image is None else (number, image) for image in images): each
            for number, graph in enumerate(graphs)
            for images, each in BruteForce(graph, pattern, **options).matches().items()
        }
        if options.get("optional") and any(set(images) == {None} for images in expected):
            continue  # The empty match belongs to no one graph.
        index = GraphIndex(graphs)
        assert_same(nx.subgraph_ot_matches(index, query, k=None, **options), pattern, expected)
        least = {}
        for images, (cost, _) in expected.items():
            number = next(filter(None, images))[0]
            least[number] = min(cost, least.get(number, math.inf))
        best = nx.subgraph_ot_matches(index, query, distinct="graphs", **options)
        assert [match.cost for match in best] == pytest.approx(sorted(least.values()))
        assert nx.subgraph_ot_count(index, query, distinct="graphs", **options) == len(least)
