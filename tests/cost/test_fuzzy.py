import random

import networkx as nx
import numpy as np
import pytest

from benchmarks.datasets import MissingData
from benchmarks.recovery import ALTERATIONS, name_lists, share_put_first
from nx_subgraph_ot import Pattern
from nx_subgraph_ot._cost.metrics.shared.fuzzy_index import FuzzyIndex
from tests.support.graphs import graph
from tests.support.plain_fuzzy import CUT_OFF, fuzzy_cost, plain_text
from tests.support.tiers import assert_tiers_lose_nothing


def cost(wanted, text):
    G, Q = graph(name={0: text}), graph(name={0: wanted})
    return nx.subgraph_ot_match(G, Q, features={"name": "fuzzy"}).feature_cost


ALPHABETS = ["aAáb -,", "sSßﬁfi. ", "łLøo²2  ", "αΆςΣйи!", "दिलीか が", "한하ᄂ_ ", "Æaeþthœðd ", "đħ\u0131ihd ŧ"]
ALPHABETS += ["ab\u00ad\u200d\ufe0f? ", "\u05e9\u05dc\u05b8\u05be\u0628\u064e "]


@pytest.mark.filterwarnings("ignore:no match")
@pytest.mark.parametrize("seed", range(len(ALPHABETS)))
def test_query_graphs_and_patterns_have_the_documented_costs(seed):
    rng, alphabet = random.Random(seed), ALPHABETS[seed]
    texts = {node: "".join(rng.choices(alphabet, k=rng.randint(0, 9))) for node in range(60)}
    G = graph(name=texts)
    for wanted in rng.sample(list(texts.values()), 4):
        expected = {node: fuzzy_cost(wanted, text) for node, text in texts.items()}
        matches = nx.subgraph_ot_matches(G, graph(name={"a": wanted}), k=60, features={"name": "fuzzy"})
        assert {match.mapping["a"]: match.feature_cost for match in matches} == pytest.approx(expected)
        alike = nx.subgraph_ot_matches(G, Pattern("(a) WHERE a.name ~ $name", name=wanted), k=60)
        allowed = {node: each for node, each in expected.items() if each <= CUT_OFF}
        assert {match.mapping["a"]: match.feature_cost for match in alike} == pytest.approx(allowed)


@pytest.mark.parametrize("seed", range(20))
def test_index_gives_the_documented_costs_and_loses_none_below_a_ceiling(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(["ab ", "abcde  ", "aж語 ", "".join(map(chr, range(0x4E00, 0x4F40)))])
    texts = [plain_text("".join(rng.choices(alphabet, k=rng.randint(0, 9)))) for _ in range(150)]
    index = FuzzyIndex(texts)
    for wanted in [*rng.sample(texts, 5), "ab ba x"]:
        expected = np.array([fuzzy_cost(wanted, text) for text in texts])
        assert index.costs(wanted) == pytest.approx(expected, abs=1e-12)
        assert_tiers_lose_nothing(index, wanted, rng.choice([CUT_OFF, 0.31, 0.91]), expected)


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
    assert cost(wanted, text) == fuzzy_cost(wanted, text) == 0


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
