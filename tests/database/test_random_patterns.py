"""Random patterns on random property graphs: in memory, through `Neo4jGraph`, and as the server itself answers them."""

import itertools
import os
import random

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph, _provider
from neo4j_adapter._cypher import pattern_plan
from neo4j_adapter._search import pattern_anchors, pattern_ranking
from nx_subgraph_ot import Pattern
from tests.pattern.test_against_brute_force import assert_disjoint, assert_same, images_of, random_options
from tests.support.pattern_brute_force import BruteForce
from tests.support.random_patterns import TYPES, random_graph, random_pattern, shortest_trail
from tools.neo4j_loading import store

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "2")))

pytestmark = pytest.mark.filterwarnings("ignore:no match")


@pytest.fixture(autouse=True)
def _as_on_a_large_graph(batch, monkeypatch):
    """In every other batch, small graphs need several pages and stages."""
    if batch % 2:
        monkeypatch.setattr(_provider, "MATCHES_AT_ONCE", 5)
        monkeypatch.setattr(pattern_plan, "_MOST_PLANNED", 1)
        monkeypatch.setattr(pattern_ranking, "_FIRST_OF_ALL", 8)
        monkeypatch.setattr(pattern_anchors, "_LEAST_ANCHORS", 1)
        monkeypatch.setattr(pattern_anchors, "TEXTS_PER_ROW", 1)
        monkeypatch.setattr(pattern_anchors, "_PER_MATCH", 0)
        monkeypatch.setattr(pattern_anchors, "_GROWTH", 2)
        monkeypatch.setattr(pattern_anchors, "_MOST_ANCHORS", 2)


def trials(seed, count, matches_of, **how):
    """Yield (rng, pattern, query, what `matches_of` returns). Few of them have no match."""
    for number in itertools.count():
        rng = random.Random(f"{seed} {number}")
        pattern = random_pattern(rng, **{name: each(rng) if callable(each) else each for name, each in how.items()})
        if len(pattern.relationships) <= 4:
            options, expected = matches_of(rng, pattern)
            if expected or rng.random() < 0.1:
                print(number, repr(pattern.text), pattern.parameters, options)
                yield rng, pattern, Pattern(pattern.text, **pattern.parameters), options, expected
                if (count := count - 1) == 0:
                    return


def among_strangers(driver, G, label):
    """Store `G` with shortcuts through a node, and along a type, that the returned graph is to leave out."""
    whole = G.copy()
    nx.set_node_attributes(whole, {node: labels | {label} for node, labels in G.nodes(data="labels")}, "labels")
    whole.add_node("stranger", labels={"A", "B", "C"}, name="Anna Lee")
    for node, kind in itertools.product(G, TYPES[:2]):
        whole.add_edges_from([(node, "stranger"), ("stranger", node)], type=kind)
    whole.add_edges_from(itertools.product(G, repeat=2), type="HIDDEN")
    store(driver, whole, f"Around{label}")
    return Neo4jGraph(driver, labels=[label], relationship_types=TYPES, key="key")


def assert_paths_fit(G, pattern, match):
    for each in pattern.relationships:
        if each.named and each.max_hops and each.variable in match.edges:
            here, end, edges = match.mapping[each.start], match.mapping[each.end], match.edges[each.variable]
            assert len(set(edges)) == len(edges) == shortest_trail(G, here, end, each)
            for u, v, _ in edges:
                assert G.has_edge(u, v) and (here == u or (here == v and not each.directed))
                here = v if here == u else u
            assert here == end


@pytest.mark.parametrize("batch", BATCHES)
def test_the_server_is_the_oracle(batch, stored, driver):
    G, label = random_graph(random.Random(batch), sizes=(5, 6)), f"Oracle{batch}"
    database = stored(G, label)

    def in_memory(_, pattern):
        found = nx.subgraph_ot_matches(G, Pattern(pattern.text, **pattern.parameters), k=None)
        return {}, {images_of(match, pattern) for match in found}

    for _, pattern, query, _, expected in trials(f"oracle {batch}", 15, in_memory, label=label):
        keys = ", ".join(f"{node}.key" for node in pattern.nodes)
        answered = driver.execute_query(f"{pattern.cypher} RETURN DISTINCT {keys}", pattern.parameters).records
        found = nx.subgraph_ot_matches(database, query, k=None)
        assert {images_of(match, pattern) for match in found} == set(map(tuple, answered)) == expected
        assert (len(found), found.complete) == (len(expected), True)
        for match in found[:5]:
            assert_paths_fit(G, pattern, match)


@pytest.mark.parametrize("batch", BATCHES)
def test_counts_and_streams(batch, driver):
    G = random_graph(random.Random(f"bulk {batch}"), sizes=(5,))
    database = among_strangers(driver, G, f"Bulk{batch}")

    def by_brute_force(rng, pattern):
        options = random_options(rng, G, pattern) if pattern.likenesses else {}
        return options, BruteForce(G, pattern, **options).matches()

    for rng, pattern, query, options, expected in trials(
        f"bulk {batch}", 6, by_brute_force, likeness=lambda rng: rng.random() < 0.3
    ):
        distinct = rng.choice(["mappings", "mappings", "nodes", "copies", rng.sample(pattern.nodes, 1)])
        streamed = list(nx.subgraph_ot_iter(database, query, distinct=distinct, **options))
        in_memory = [match.cost for match in nx.subgraph_ot_iter(G, query, distinct=distinct, **options)]
        assert sorted(match.cost for match in streamed) == pytest.approx(sorted(in_memory))
        assert nx.subgraph_ot_count(database, query, distinct=distinct, **options) == len(in_memory)
        assert_same(streamed, pattern, {(at := images_of(match, pattern)): expected[at] for match in streamed})


@pytest.mark.parametrize("batch", BATCHES)
def test_rankings_under_every_option(batch, driver):
    G = random_graph(random.Random(f"ranked {batch}"), sizes=(5,))
    database = among_strangers(driver, G, f"Ranked{batch}")

    def by_brute_force(rng, pattern):
        options = random_options(rng, G, pattern)
        return options, BruteForce(G, pattern, **options).matches()

    for rng, pattern, query, options, expected in trials(
        f"ranked {batch}", 8, by_brute_force, likeness=lambda rng: rng.random() < 0.7, most_nodes=3
    ):
        k = rng.choice([1, 2, 5])
        distinct = rng.choice(["mappings", "mappings", "nodes", "copies", "disjoint", rng.sample(pattern.nodes, 1)])
        print(k, distinct)
        found = nx.subgraph_ot_matches(database, query, k=k, distinct=distinct, **options)
        assert found.complete
        if distinct == "disjoint":
            assert_disjoint(found, k, BruteForce(G, pattern, **options))
            continue
        assert_same(found, pattern, {(at := images_of(match, pattern)): expected[at] for match in found})
        in_memory = nx.subgraph_ot_matches(G, query, k=k, distinct=distinct, **options)
        assert [match.cost for match in found] == pytest.approx([match.cost for match in in_memory])


@pytest.mark.parametrize("batch", BATCHES)
def test_disjoint_matches_with_optional_nodes(batch, driver):
    G = random_graph(random.Random(f"disjoint {batch}"), sizes=(5,))
    database = among_strangers(driver, G, f"Disjoint{batch}")

    def by_brute_force(rng, pattern):
        options = random_options(rng, G, pattern) | {"optional": rng.choice([True, pattern.nodes[1:]])}
        return options, BruteForce(G, pattern, **options).matches()

    for rng, pattern, query, options, _ in trials(f"disjoint {batch}", 4, by_brute_force, most_nodes=3):
        k = rng.choice([3, None])
        found = nx.subgraph_ot_matches(database, query, k=k, distinct="disjoint", **options)
        assert found.complete
        assert_disjoint(found, k, BruteForce(G, pattern, **options))
