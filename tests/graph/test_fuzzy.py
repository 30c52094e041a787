import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from rapidfuzz.distance import OSA

from benchmarks.datasets import MissingData
from benchmarks.recovery import ALTERATIONS, name_lists, share_put_first
from nx_subgraph_ot._cost.metrics.fuzzy import CUT_OFF, FuzzyIndex, normalised
from tests.support.graphs import graph


def cost(wanted, text):
    G, Q = graph(name={0: text}), graph(name={0: wanted})
    return nx.subgraph_ot_match(G, Q, features={"name": "fuzzy"}).feature_cost


def documented_cost(wanted, text):
    """As docs/cost.md states it."""
    ours, theirs = (Counter(zip(f" {each}", f"{each} ", strict=True)) for each in (wanted, text))
    pairs = 1 - 2 * (ours & theirs).total() / (ours.total() + theirs.total())
    words = wanted.split(" ")
    orders = [(words[1:] + words[:1], text), (words[-1:] + words[:-1], text)]
    if len(words) > 2:
        orders.append((sorted(words), " ".join(sorted(text.split()))))
    reordered = min(OSA.normalized_distance(" ".join(order), other) for order, other in orders)
    edits = min(OSA.normalized_distance(wanted, text), 0.02 + 0.98 * reordered)
    return 1 - (1 - pairs) * (1 - edits * (0.25 if ours < theirs or theirs < ours else 1))


@pytest.mark.parametrize("seed", range(20))
def test_index_gives_the_documented_costs_and_loses_none_below_a_ceiling(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(["ab ", "abcde  ", "aж語 ", "".join(map(chr, range(0x4E00, 0x4F40)))])
    texts = [normalised("".join(rng.choices(alphabet, k=rng.randint(0, 9)))) for _ in range(150)]
    index = FuzzyIndex(texts)
    for wanted in [*rng.sample(texts, 5), "ab ba x"]:
        expected = np.array([documented_cost(wanted, text) for text in texts])
        assert index.costs(wanted) == pytest.approx(expected, abs=1e-12)
        seen, ceiling = [], rng.choice([CUT_OFF, 0.31, 0.91])
        for tier in index.tiers(wanted, ceiling):
            assert tier.costs == pytest.approx(expected[tier.places], abs=1e-12)
            seen += tier.places.tolist()
            assert (np.delete(expected, seen) >= min(tier.rest, ceiling) - 1e-12).all()
        assert sorted(seen) == np.flatnonzero(expected <= ceiling).tolist()


@pytest.mark.parametrize(
    ("wanted", "text"),
    [
        ("Zoë Saldaña", "zoe saldana"),
        ("ŁÓDŹ", "Lodz"),
        ("Straße", "STRASSE"),
        ("Spider-Man!", "spider man"),
        ("Αθήνα", "ΑΘΗΝΑ"),
    ],
)
def test_case_accents_and_punctuation_are_free(wanted, text):
    assert cost(wanted, text) == 0


@pytest.mark.parametrize(
    ("wanted", "text"),
    [
        ("Jon", "John"),
        ("Jhon", "John"),
        ("Hanks, Tom", "Tom Hanks"),
        ("Масква", "Москва"),
        ("東京大", "東京大学"),
        ("दिली", "दिल्ली"),
    ],
)
def test_near_names_are_alike_but_not_free(wanted, text):
    assert 0 < cost(wanted, text) <= CUT_OFF


@pytest.mark.parametrize(("wanted", "text"), [("Tom Hankz", "Tom Cruise"), ("Jon", "Mary"), ("?", "!"), ("", "a")])
def test_other_names_are_nothing_like(wanted, text):
    assert cost(wanted, text) > CUT_OFF


def test_a_moved_article_beats_a_similar_title():
    assert cost("The Matrix", "Matrix, The") < cost("The Matrix", "The Matrix 2") < cost("The Matrix", "The Machine")


@pytest.fixture(scope="module")
def real_names():
    try:
        return name_lists()["WN18RR"][::3]
    except MissingData as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("alteration", ALTERATIONS)
def test_the_original_of_a_real_name_comes_first(alteration, real_names):
    assert share_put_first(real_names, alteration, "fuzzy", 60) >= (0.9 if alteration == "article dropped" else 0.95)
