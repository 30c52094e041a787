"""The symmetries of a query against every permutation, and against groups whose order is known."""

import itertools
import math
import os
import random

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot._solvers.distinct import Seen, cheapest_of_each
from nx_subgraph_ot._solvers.symmetry import Symmetry

BATCHES = range(int(os.environ.get("PROPERTY_BATCHES", "4")))


def symmetry_of(graph, **options):
    graph = nx.convert_node_labels_to_integers(graph)
    links = [
        {
            other: graph.has_edge(node, other) + 2 * graph.has_edge(other, node)
            for other in nx.all_neighbors(graph, node)
        }
        for node in graph
    ]
    return Symmetry(lambda: ([colour for _, colour in graph.nodes(data="colour")], links), **options)


def order(orbits):
    return math.prod(map(len, orbits.values()))


@pytest.mark.parametrize("batch", BATCHES)
def test_orders_and_canonical_forms(batch):
    for seed in range(20 * batch, 20 * batch + 20):
        rng = random.Random(seed)
        size = rng.randint(2, 6)
        graph = nx.gnp_random_graph(size, rng.choice([0.15, 0.4, 0.8]), seed, directed=rng.random() < 0.3)
        colours = [rng.random() < 0.15 for _ in graph]
        nx.set_node_attributes(graph, dict(enumerate(colours)), "colour")
        group = [
            to
            for to in itertools.permutations(graph)
            if [colours[node] for node in to] == colours and all(graph.has_edge(to[u], to[v]) for u, v in graph.edges)
        ]
        symmetry = symmetry_of(graph)
        assert order(symmetry.orbits) == order(symmetry.orbits_along(rng.sample(range(size), size))) == len(group)
        for unmatched in (0, 0.4):
            mapping = [-1 if rng.random() < unmatched else image for image in rng.sample(range(20), size)]
            copies = sorted({tuple(mapping[node] for node in to) for to in group})
            (canonical,) = set(map(symmetry.canonical, copies))
            assert np.array(copies)[symmetry.are_canonical(np.array(copies))].tolist() == [list(canonical)]
            if not unmatched:
                assert set(map(tuple, symmetry.canonical_rows(np.array(copies)).tolist())) == {canonical}
        nodes, targets = (set(rng.sample(range(size), size // 2)) for _ in range(2))
        onto = [to for to in group if {to[node] for node in nodes} == targets]
        found = symmetry.taking(nodes, targets)
        assert not onto if found is None else tuple(found.get(node, node) for node in graph) in onto
        keeping = [to for to in group if {to[node] for node in nodes} == nodes]
        on_the_rest = {tuple(to[node] for node in graph if node not in nodes) for to in keeping}
        assert order(symmetry.without(nodes).orbits) == len(on_the_rest)


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.petersen_graph(), 120),
        (nx.frucht_graph(), 1),  # Regular, so refining colours tells no two nodes apart.
        (nx.disjoint_union_all([nx.cycle_graph(6), nx.cycle_graph(3), nx.cycle_graph(3)]), 12 * 6 * 6 * 2),
        (nx.hypercube_graph(4), 384),
        (nx.paley_graph(13).to_undirected(), 78),
        (nx.balanced_tree(2, 5), 2**31),
        (nx.star_graph(60), math.factorial(60)),
    ],
)
def test_known_groups(graph, expected):
    assert order(symmetry_of(graph).orbits) == expected


@pytest.mark.parametrize("allowed", [0, 1, 5, 20, 40])
def test_a_search_that_the_clock_ends_is_right_the_next_time(allowed):
    ticks = itertools.count()

    def tick():
        if next(ticks) == allowed:
            raise TimeoutError

    symmetry = symmetry_of(nx.petersen_graph(), tick=tick)
    with pytest.raises(TimeoutError):
        order(symmetry.orbits)
    assert order(symmetry.orbits) == 120


def test_twins_alone_make_a_subgroup():
    assert order(symmetry_of(nx.balanced_tree(3, 2), twins_only=True).orbits) == 6**3


@pytest.mark.parametrize("columns", [0, 1, 2, 3])
def test_keys_in_arrays_agree_with_a_set(columns):
    rng, seen, known = np.random.default_rng(columns), Seen(), set()
    for length in rng.integers(0, 30, 40):
        keys, costs = rng.integers(-1, 7, (length, columns)), rng.integers(0, 4, length) / 4
        rows = list(map(tuple, keys.tolist()))
        assert seen.fresh(keys).tolist() == sorted(rows.index(row) for row in set(rows) - known)
        known.update(rows)
        best = {}
        for at in sorted(range(length), key=costs.__getitem__):
            best.setdefault(rows[at], at)
        assert cheapest_of_each(keys, costs).tolist() == list(best.values())
