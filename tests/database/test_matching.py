"""Matches on real data, on hubs, and on awkward names and values."""

import datetime
import json
import math

import networkx as nx
import numpy as np
import pytest
from neo4j import spatial, time

from benchmarks import datasets
from benchmarks.planting import plant
from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import GraphIndex, NoMatchError
from tests.support.graphs import graph, typed
from tools.demo_neo4j import demonstrate
from tools.neo4j_loading import store


def assert_as_in_memory(database, G, Q, **options):
    match, expected = (nx.subgraph_ot_match(source, Q, **options) for source in (database, G))
    assert match.optimal == expected.optimal
    assert match.cost == pytest.approx(expected.cost, abs=1e-12)
    return match


def test_air_routes(stored):
    G, rng = datasets.air_routes(), np.random.default_rng(0)
    database, index = stored(G), GraphIndex(G)
    for _ in range(4):
        Q = plant(G, 5, rng).query
        for _, data in Q.nodes(data=True):
            data.pop("code")
            if "position" in data:
                data["position"] = [axis + rng.normal(0, 0.1) for axis in data["position"]]
        assert assert_as_in_memory(database, index, Q).optimal
    assert database.stats.nodes_fetched < len(G)


def test_wn18rr_with_typos(stored):
    G, rng = datasets.wn18rr(), np.random.default_rng(0)
    database, index = stored(G), GraphIndex(G)
    for _ in range(3):
        assert assert_as_in_memory(database, index, plant(G, 5, rng, noise=1).query, features={"name": "text"}).optimal
    names = {name for _, name in G.nodes(data="name")}  # They come once, as a list.
    assert database.stats.nodes_fetched < len(names) + 0.05 * len(G)
    assert database.stats.relationships_fetched < 3000


def test_deezer(stored):
    G, rng = datasets.deezer(), np.random.default_rng(0)
    database, index = stored(G), GraphIndex(G)
    queries = [plant(G, 6, rng, noise).query for noise in (0, 1, 1)]
    for Q in queries:
        assert assert_as_in_memory(database, index, Q).optimal
    assert database.stats.nodes_fetched < 0.05 * len(G)
    match, expected = (nx.subgraph_ot_match(source, queries[0], method="ssot") for source in (database, index))
    assert match.relaxed_cost == pytest.approx(expected.relaxed_cost, abs=1e-12)


@pytest.mark.parametrize("metric", ["text", "equal"])
def test_unnamed_centre_with_one_misspelt_neighbour(metric, stored):
    names = {"a": "Valjean", "b": "Cosette", "c": "Marius"}
    G = typed("full R a", "full R b", "full R c", "two R a", "two R b", "z S two", "one R c")
    nx.set_node_attributes(G, names, "name")
    Q = typed("x R a", "x R b", "x R c")
    nx.set_node_attributes(Q, names | {"c": "Marios"}, "name")
    best, second = nx.subgraph_ot_matches(stored(G), Q, k=2, features={"name": metric})
    assert best.mapping == {"x": "full", "a": "a", "b": "b", "c": "c"}
    assert best.optimal
    assert second.cost > best.cost


@pytest.fixture(scope="module")
def hub(stored):
    """A hub with 50,000 leaves, and a path a-b-c that hangs from it."""
    G = nx.star_graph(50_000)
    nx.set_node_attributes(G, {node: 10.0 + node for node in G}, "x")
    G.update(graph([(0, "a"), ("a", "b"), ("b", "c")], x={"a": -10.0, "b": -20.0, "c": -30.0}))
    stored(G, "Hub")
    return GraphIndex(G)


@pytest.mark.parametrize(
    "Q",
    [
        graph("ab bc", x={"a": -10.1, "b": -20.1, "c": -30.1}),
        graph("ha hp hq", x={"h": 10.1, "a": -10.1, "p": 777.1, "q": 40_000.1}),
        graph("ha hp hq", x={"a": -10.0}),
        graph("ha hp pa", x={"h": 10.1, "a": -10.1, "p": 777.1}),
        graph("hp hq pq", x={"h": 10.0}),
    ],
    ids=["beside", "part of it", "wildcards", "missing edge", "no triangle"],
)
def test_hub_is_not_fetched_whole(Q, hub, driver):
    database = Neo4jGraph(driver, labels=["Hub"], key="key", timeout=120)
    assert assert_as_in_memory(database, hub, Q).optimal
    assert database.stats.nodes_fetched < 500


@pytest.mark.parametrize("method", ["auto", "ssot"])
def test_hub_that_must_be_fetched_whole_meets_max_fetch(method, hub, driver):
    database = Neo4jGraph(driver, labels=["Hub"], key="key", max_fetch=200)
    with pytest.warns(UserWarning, match="max_fetch=200"):
        match = nx.subgraph_ot_match(database, graph("hp hq hr pq qr", x={"h": 10.0}), method=method, alpha=0.1)
    assert not match.optimal
    assert match.lower_bound < match.cost
    assert database.stats.nodes_fetched <= 200


def test_sot_needs_the_whole_graph(hub, driver):
    database = Neo4jGraph(driver, labels=["Hub"], max_fetch=50_000)
    with pytest.raises(ValueError, match=r"method='sot' needs the whole graph.*max_fetch=50000"):
        nx.subgraph_ot_match(database, graph("ab"), method="sot")
    assert database.stats.nodes_fetched == 0
    with pytest.raises(ValueError, match="max_fetch=50000"):
        Neo4jGraph(driver, labels=["Hub"], key="key", max_fetch=50_000).neighborhood("a", 2)


def test_labels_and_properties_survive_the_fetch(driver):
    driver.execute_query(
        "CREATE (:Kept:Also {key: 'a', labels: 'own', labels_: 2, unused: [1, 2]})"
        "-[:LIKES {type: 'own', since: 2020}]->(:Kept {key: 'b'})"
    )
    database = Neo4jGraph(driver, labels=["Kept"], key="key")
    Q = graph([("p", "q", {"type": "LIKES", "type_": "own"})], nx.DiGraph, labels={"p": {"Also"}}, labels_={"p": "own"})
    match = nx.subgraph_ot_match(database, Q)
    assert match.cost == 0
    for found in (match.subgraph, database.neighborhood("b", 1)):
        assert found.nodes["a"] == {
            "labels": {"Kept", "Also"},
            "key": "a",
            "labels_": "own",
            "labels__": 2,
            "unused": [1, 2],
        }
        assert list(found.edges(data=True)) == [("a", "b", {"type": "LIKES", "type_": "own", "since": 2020})]


@pytest.mark.parametrize(
    ("value", "other", "asked_as", "exported"),
    [
        (time.Date(2020, 1, 2), time.Date(2020, 1, 3), datetime.date(2020, 1, 2), "2020-01-02"),
        (
            time.DateTime(2020, 1, 2, 3),
            time.DateTime(2020, 1, 2, 4),
            datetime.datetime(2020, 1, 2, 3),
            "2020-01-02T03:00:00.000000000",
        ),
        (time.Duration(days=2), time.Duration(months=2), datetime.timedelta(days=2), "P2D"),
        (
            spatial.CartesianPoint((1.0, 2.0)),
            spatial.WGS84Point((1.0, 2.0)),
            None,
            {"srid": 7203, "coordinates": [1, 2]},
        ),
    ],
)
def test_dates_points_and_durations(value, other, asked_as, exported, stored):
    database = stored(graph(at={"other": other, "list": [1.0, 2.0], "it": value}))
    for wanted in (value, asked_as or value):
        best, second = nx.subgraph_ot_matches(database, graph(at={"q": wanted}), k=2)
        assert (best.mapping, best.cost, second.cost) == ({"q": "it"}, 0, 0.5)
        assert json.loads(json.dumps(best.to_dict()))["subgraph"]["nodes"][0]["attributes"]["at"] == exported


def test_property_of_mixed_types_behaves_as_in_memory(stored):
    G = graph(x={"int": 1, "float": 1.0, "bool": True, "word": "1", "list": [1], "none": None})
    database = stored(G)
    for wanted in (1, True, "1", [1.0]):
        options = {"k": None, "max_cost": 0, "features": {"x": "equal"}}
        found, expected = (
            nx.subgraph_ot_matches(source, graph(x={"q": wanted}), **options) for source in (database, G)
        )
        assert {match.mapping["q"] for match in found} == {match.mapping["q"] for match in expected}


@pytest.mark.parametrize(
    ("metric", "good", "bad"),
    [
        ("sqeuclidean", 1.0, "one"),
        ("sqeuclidean", [1.0, 2.0], [1.0]),
        ("sqeuclidean", [1.0, 2.0], [1.0, math.nan]),
        ("sqeuclidean", 1.0, math.inf),
        ("cosine", [1.0, 2.0], [math.inf, 1.0]),
        ("jaccard", ["a"], 5),
        ("text", "a", 5),
    ],
)
def test_value_that_does_not_fit_gets_the_error_of_memory(metric, good, bad, stored):
    G = graph([(1, "odd")], x=dict.fromkeys(range(1500), good) | {"odd": bad}, name={1: "rare"})
    database, messages = stored(G), set()
    for Q, more in ((graph(x={"q": good}), {}), (graph("pq", name={"p": "rare"}, x={"q": good}), {"name": "equal"})):
        for source in (G, database):
            with pytest.raises(ValueError, match="source node 'odd'") as raised:
                nx.subgraph_ot_match(source, Q, features={"x": metric} | more)
            messages.add(str(raised.value))
    assert len(messages) == 1


@pytest.mark.parametrize(
    ("note", "metric"), [("note {}".format, "text"), (float, lambda a, b: min(abs(a - b) / 9, 1))], ids=["text", "own"]
)
def test_relationship_property_is_streamed_for_a_callable_alone(note, metric, stored):
    G = nx.MultiDiGraph((v, v + 1, {"note": note(v)}) for v in range(10_000))
    Q = nx.DiGraph([("p", "q", {"note": note(7777)})])
    match = nx.subgraph_ot_match(database := stored(G, max_fetch=5000), Q, edge_features={"note": metric})
    assert (match.mapping, match.optimal) == ({"p": 7777, "q": 7778}, True)
    assert database.stats.nodes_fetched < 1000
    assert (database.stats.relationships_fetched >= 10_000) == callable(metric)


@pytest.mark.parametrize("key", [spatial.CartesianPoint((1.0, 2.0)), [time.Date(2020, 1, 2)]])
def test_a_returned_key_can_be_pinned(key, stored):
    database = stored(graph(at={"it": key}), key="at")
    mapping = nx.subgraph_ot_match(database, nx.path_graph(1)).mapping
    assert nx.subgraph_ot_match(database, nx.path_graph(1), pins=mapping).mapping == mapping


@pytest.mark.parametrize(
    "text", ["a b-c", "größe", "a`b", "`) DETACH DELETE n //", "'\"", "\\u0060 x \\", "$lists.ids {x}"]
)
def test_awkward_text_stays_text(text, driver):
    G = graph([(text, "b", {"type": text, text: text})], nx.MultiDiGraph, labels={text: {text}})
    G.nodes[text][f"{text}2"] = text
    store(driver, G, text, key=text)
    count = "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN count(n), count(r), sum(size(keys(n)))"
    before = driver.execute_query(count).records
    database = Neo4jGraph(driver, labels=[text], relationship_types=[text], key=text)
    for options in (
        {},
        {"pins": {text: text}},
        {"require": f"{text}2", "method": "ssot"},
        {"features": {f"{text}2": "text"}},
    ):
        match = nx.subgraph_ot_match(database, G, **options)
        assert (match.mapping, match.cost) == ({text: text, "b": "b"}, 0)
    assert driver.execute_query(count).records == before


def test_conditions_that_leave_nothing(stored, driver):
    database = stored(graph("ab", x={"a": 1, "b": 2}))
    with pytest.raises(NoMatchError, match="source only 2"):
        nx.subgraph_ot_match(database, nx.path_graph(3))
    with pytest.raises(NoMatchError, match="require"):
        nx.subgraph_ot_match(database, graph(x={"q": 3}), require="x")
    with pytest.raises(NoMatchError, match=r"empty.*labels 'Unused'"):
        nx.subgraph_ot_match(Neo4jGraph(driver, labels=["Unused"]), nx.path_graph(1))
    with pytest.raises(nx.NodeNotFound, match="'z'"):
        nx.subgraph_ot_match(database, graph("pq"), pins={"p": "z"})
    with pytest.warns(UserWarning, match="no source node has the attribute 'y'"):
        nx.subgraph_ot_match(database, graph(y={"q": 1}))


def test_demo(server, capfd):
    demonstrate(server)
    printed = capfd.readouterr().out
    assert "RotatingFileHandler inherits from logging.handlers.BaseRotatingHandler" in printed
    places = printed.partition("which module defines that?")[2].strip().splitlines()[:4]
    assert [line.split()[-1] for line in places] == ["collections", "OrderedDict", "dict", "builtins"]
    assert "proven optimal" in printed
