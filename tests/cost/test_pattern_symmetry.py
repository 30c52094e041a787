"""The symmetries of a pattern, against every permutation of its nodes."""

import itertools
import math
import random
from collections import Counter

import networkx as nx
import pytest

NAMES = "abcd"


def random_parts(rng):
    """Return (template, whether its two nodes may swap, nodes) for each relationship and condition."""
    kinds = [("({})--({})", True), ("({})-->({})", False), ("{}.x = {}.x", True), ("{}.x <= {}.x", False)]
    kinds = rng.sample(kinds, rng.randint(1, 2))
    pairs = rng.sample(list(itertools.combinations(NAMES, 2)), rng.randint(1, 6))
    return [(*rng.choice(kinds), rng.sample(pair, 2)) for pair in pairs]


def text_of(parts):
    written = [template.format(*nodes) for template, _, nodes in parts]
    paths = [f"({name})" for name in NAMES] + [each for each in written if each.startswith("(")]
    conditions = " AND ".join(each for each in written if not each.startswith("("))
    return ", ".join(paths) + (f" WHERE {conditions}" if conditions else "")


def renamed(parts, to):
    return Counter((template, (frozenset if swaps else tuple)(map(to.get, nodes))) for template, swaps, nodes in parts)


@pytest.mark.parametrize("seed", range(30))
def test_one_mapping_of_each_copy_is_listed(seed):
    rng = random.Random(seed)
    parts = random_parts(rng)
    optional = rng.choice([[], ["a", "b"], list(NAMES)])
    renamings = [dict(zip(NAMES, order, strict=True)) for order in itertools.permutations(NAMES)]
    group = [
        to
        for to in renamings
        if renamed(parts, to) == renamed(parts, renamings[0]) and {to[name] for name in optional} == set(optional)
    ]
    G = nx.complete_graph(rng.choice([2, 3, 4]) if optional else 5, nx.DiGraph)
    nx.set_node_attributes(G, 0, "x")

    def copies(distinct):
        matches = nx.subgraph_ot_matches(G, text_of(parts), k=1000, optional=optional, distinct=distinct)
        return [min(tuple(match.mapping.get(to[name], -1) for name in NAMES) for to in group) for match in matches]

    expected = set(copies("mappings"))
    assert expected and sorted(copies("copies")) == sorted(expected)


def test_a_star_with_many_leaves():
    assert nx.subgraph_ot_count(nx.star_graph(12), ",".join(["(a)--()"] * 10), distinct="copies") == math.comb(12, 10)
