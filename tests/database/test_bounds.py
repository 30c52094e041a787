"""No bound that the server computes is above the client's cost, and the bounds are tight enough to be of use."""

import math
import random
import sys
import unicodedata

import networkx as nx
import numpy as np
import pytest

from neo4j_adapter._connection import Fixed
from neo4j_adapter._cypher.likeness import bound
from nx_subgraph_ot import Feature
from nx_subgraph_ot._cost.metrics import METRICS
from tests.database.test_server_side import VALUES
from tests.support.graphs import graph
from tests.support.internals import request_of


def bounds_and_costs(driver, metric, wanted, values, value="value"):
    request = request_of(graph(x={"q": wanted}), features={"x": metric})
    (comparison,) = request.query.node_comparisons
    compared = comparison.metric, comparison.values[0], comparison.scale
    expression, parameters = bound(*compared, value, "x", doubtful=-1.0)
    parameters = {name: each.value if isinstance(each, Fixed) else each for name, each in parameters.items()}
    query = f"UNWIND $values AS value RETURN collect({expression})"
    bounds = driver.execute_query(query, parameters, values=values).records[0][0]
    costs = request.costs("node", [{"x": each} for each in values], list(range(len(values))), [comparison])[0]
    return np.array(bounds), costs


@pytest.mark.parametrize("name", VALUES)
def test_bound_is_the_cost_where_cypher_can_compute_it(name, driver):
    metric, values = VALUES[name]
    for wanted in values:
        np.testing.assert_allclose(*bounds_and_costs(driver, metric, wanted, [*values, None, math.nan]), atol=1e-15)


NAMES = [
    *(
        "Tom Hanks",
        "tom hankz",
        "Hanks, Tom",
        "T. Hanks",
        "The Matrix",
        "Matrix, The",
        "Matrix",
        "aaa",
        "aaaa aaa",
        "a",
    ),
    *("Straße", "STRASSE", "José  García-Øst", "Jose Garcia Ost", "İstanbul", "ΟΔΟΣ Ερμού", "οδός", "Фёдор", "ﬁn²"),
    *("東京タワー", "서울특별시", "हिन्दी", "น้ำ", "مُحَمَّد", "Nguyễn", "?!", "", " ", "a😀b", "tab\tbed", "soft\u00adly"),
]


def altered(rng, text):
    letters = list(text)
    for _ in range(rng.randint(0, 3)):
        at = rng.randint(0, len(letters))
        letters[at : at + rng.randint(0, 2)] = rng.choice(NAMES)[: rng.randint(0, 2)]
    return rng.choice([str, str.upper, lambda text: unicodedata.normalize("NFD", text)])("".join(letters))


def texts_in_any_script():
    rng = random.Random(0)
    return NAMES + [altered(rng, name) for name in NAMES * 6]


def test_bound_of_text_holds_in_any_script(driver):
    values = texts_in_any_script()
    for wanted in NAMES:
        bounds, costs = bounds_and_costs(driver, "text", wanted, values)
        assert (bounds >= 0).all()
        assert [(wanted, values[at]) for at in np.flatnonzero(bounds > costs + 1e-15)] == []


def sieved_out(driver, metric, wanted, values, ceiling):
    found = METRICS[metric].sieve(METRICS[metric].prepare(wanted), "value", "x", ceiling)
    test, parameters = found or ("false", {})
    query = f"RETURN [value IN $values | coalesce({test}, false)]"
    return np.array(driver.execute_query(query, parameters, values=values).records[0][0])


@pytest.mark.parametrize("metric", [name for name, each in METRICS.items() if each.has_loose_formula])
@pytest.mark.parametrize("ceiling", [0.0, 0.2, 0.45, 0.7])
def test_sieve_drops_no_text_within_the_ceiling(metric, ceiling, driver):
    values = texts_in_any_script()
    for wanted in NAMES:
        request = request_of(graph(x={"q": wanted}), features={"x": metric})
        elements = [{"x": each} for each in values]
        (costs,) = request.costs("node", elements, list(range(len(values))), request.query.node_comparisons)
        dropped = sieved_out(driver, metric, wanted, values, ceiling)
        assert [(wanted, values[at]) for at in np.flatnonzero(dropped & (costs <= ceiling))] == []


@pytest.mark.parametrize("metric", ["text", "fuzzy"])
def test_sieve_leaves_values_that_are_no_text(metric, driver):
    assert sieved_out(driver, metric, "tom hanks", [["a"], None, "zzz"], 0.2).tolist() == [False, False, True]


def test_bound_of_text_tells_a_typo_from_other_names(driver):
    others = ["Meg Ryan", "Cruz, Penélope", "Фёдор Бондарчук", "서울특별시", "O'Neill"]
    bounds, costs = bounds_and_costs(driver, "text", "tom hankz", ["Tom Hanks", *others])
    assert bounds[0] >= 0.8 * costs[0]
    assert bounds[1:].min() >= 0.4


def test_server_folds_case_at_least_as_python_does(driver):
    """What the bound for "text" relies on, for every character that has another case."""
    cased = [c for c in map(chr, range(sys.maxunicode + 1)) if c.casefold() != c or c.upper() != c]
    folded = driver.execute_query("RETURN [c IN $cased | toUpper(toLower(c))]", cased=cased).records[0][0]
    for character, found in zip(cased, folded, strict=True):
        assert len(found) == len(character.casefold())
        if all(unicodedata.ucd_3_2_0.category(c) != "Cn" for c in character.casefold() + character.casefold().upper()):
            assert found == character.casefold().upper() or unicodedata.ucd_3_2_0.category(character) == "Cn"


@pytest.mark.parametrize("length", [16, 1536])
@pytest.mark.parametrize("metric", ["cosine", "sqeuclidean", Feature("sqeuclidean", scale=30)])
def test_margin_covers_the_rounding_of_long_vectors(metric, length, driver):
    rng = np.random.default_rng(length)
    wanted = rng.random(length)
    near = [wanted + rng.normal(0, 10.0**power, length) for power in range(-9, 2) for _ in range(2)]
    others = [wanted, -wanted, 0 * wanted, 1e-30 * wanted, 1e30 * wanted, np.ones(length, int)]
    bounds, costs = bounds_and_costs(driver, metric, wanted, [vector.tolist() for vector in near + others])
    assert (bounds <= costs).all()
    assert (costs - bounds).max() < 1e-3


@pytest.mark.parametrize("metric", ["cosine", "sqeuclidean"])
@pytest.mark.parametrize("length", [3, 16])
def test_native_vector_is_bounded_like_a_list(metric, length, driver, server):
    if server.version.startswith("5."):
        pytest.skip("this server has no type VECTOR")
    values = np.random.default_rng(0).random((4, length)).tolist()
    like_a_property = f"[vector(value, {length}, FLOAT64), value][0]"  # The planner does not know its type.
    bounds, costs = bounds_and_costs(driver, metric, values[0], values, like_a_property)
    np.testing.assert_allclose(bounds, costs, atol=1e-3)


@pytest.mark.parametrize("odd", [1e300, math.inf])
def test_vector_that_the_server_refuses_is_judged_by_the_client(odd, stored):
    vectors = np.random.default_rng(0).random((30, 16))
    vectors[7, 0] = odd
    G = graph(x=dict(enumerate(vectors.tolist())))
    Q, options = graph(x={"q": [1.0] + [0.0] * 15}), {"features": {"x": "cosine"}}
    if odd == math.inf:
        with pytest.raises(ValueError, match="source node 7"):
            nx.subgraph_ot_match(stored(G), Q, **options)
    else:
        assert nx.subgraph_ot_match(stored(G), Q, **options).mapping == {"q": 7}
