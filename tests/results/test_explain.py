"""`Match.explain`: the charges add up to the cost, and name what is wrong."""

import datetime as dt
import pickle
import random

import networkx as nx
import pytest

from nx_subgraph_ot import Charge, Feature, GraphIndex, Match, Pattern, Semantic
from tests.pattern.test_against_brute_force import KINDS, random_options
from tests.support.random_cases import connected_case, for_transport, partial_case, random_case
from tests.support.random_patterns import random_graph, random_pattern

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def check_charges(matches):
    """Return the attributes that were charged."""
    seen = set()
    for match in matches:
        charges = match.explain()
        costs = [charge.cost for charge in charges]
        assert sum(costs) == pytest.approx(match.cost, abs=1e-12), charges
        assert costs == sorted(costs, reverse=True)
        assert all(cost > 0 for cost in costs)
        assert [(*x[:2], x.cost) for x in pickle.loads(pickle.dumps(match)).explain()] == [
            (*x[:2], x.cost) for x in charges
        ]
        seen |= {charge.attribute for charge in charges}
    return seen


def faults(match):
    return [charge[:-1] for charge in match.explain()]


def graph(edges, kind=nx.MultiDiGraph, **nodes):
    G = kind()
    G.add_nodes_from(nodes.items())
    G.add_edges_from((u, v, {"type": name, **dict(*more)}) for u, v, name, *more in edges)
    return G


@pytest.mark.parametrize("make", [random_case, partial_case, connected_case])
def test_charges_of_query_graphs_add_up(make):
    seen = set()
    for seed in range(120):
        print("seed", seed)
        G, Q, options = make(seed)
        source = GraphIndex(G) if seed % 2 else G
        seen |= check_charges(nx.subgraph_ot_matches(source, Q, k=(1, 8, 8)[seed % 3], **options))
    assert seen >= {"missing edge", "extra edge", "type", "size"}


@pytest.mark.parametrize("method", ["sot", "ssot"])
def test_charges_add_up_under_transport(method):
    seen = set()
    for seed in range(25):
        G, Q, options = random_case(seed)
        seen |= check_charges(nx.subgraph_ot_matches(G, Q, k=2, **for_transport(options, method)))
    assert "missing edge" in seen


def test_charges_of_patterns_add_up():
    seen = set()
    for seed in range(250):
        rng = random.Random(seed)
        G = random_graph(rng, rng.choice(KINDS), sizes=(4, 5))
        pattern = random_pattern(rng, likeness=rng.random() < 0.7)
        if len(pattern.relationships) <= 4:
            print("seed", seed, pattern.text)
            query, options = Pattern(pattern.text, **pattern.parameters), random_options(rng, G, pattern)
            seen |= check_charges(nx.subgraph_ot_matches(GraphIndex(G) if seed % 2 else G, query, k=12, **options))
    assert seen >= {"missing edge", "extra edge", "direction", "type", "unmatched", "conditions"}


def letters(texts):
    return [[text.count(letter) + 0.1 for letter in "abenst"] for text in texts]


WORDS = ["ant", "Ants", "bee", "the bees", "beet", None]
METRICS = {
    "sqeuclidean": (Feature("sqeuclidean", weight=2, scale="auto"), [1, 2.5, 7, 40, None]),
    "times": (Feature("sqeuclidean", scale="auto"), [dt.datetime(2024, 1, day, 9) for day in (1, 2, 4, 20)] + [None]),
    "durations": (Feature("sqeuclidean", scale=dt.timedelta(3)), [dt.timedelta(days) for days in (1, 2, 9)] + [None]),
    "jaccard": ("jaccard", [["a"], ["a", "b"], ["b", "c"], None]),
    "subset": ("subset", [["a"], ["a", "b"], ["b", "c"], None]),
    "cosine": ("cosine", [[1.0, 0.0], [0.6, 0.8], [0.1, 0.9], None]),
    "cutoff": (Feature("text", cutoff=0.9), WORDS),
    "lambda": (lambda a, b: abs(len(a) - len(b)) / 9, WORDS),
    "semantic": (Semantic(lambda texts: letters(texts)), WORDS),
} | {name: (name, WORDS) for name in ("equal", "text", "fuzzy", "words")}
TERMS = [
    "a.x ~ $x AND a.n ~ 3 AND r.x ~ $y",
    "(a.x ~ $x OR a.y ~ $y) AND (r.x ~ $x OR r.y ~ $x) AND b.n ~ 2",
    "(a.x ~ $x OR r.x ~ $y OR b.y ~ $x) AND type(r) ~ 'pays'",
    "a.x ~ b.y AND r.n ~ a.n AND (r.x ~ b.x OR r.y ~ $x OR a.y ~ $y) AND id(b) ~ 'node'",
]


@pytest.mark.parametrize("name", METRICS)
def test_charges_add_up_for_every_metric_and_kind_of_term(name):
    metric, values = METRICS[name]
    rng = random.Random(name)

    def draw():
        return {"x": rng.choice(values), "y": rng.choice(values), "n": rng.choice([0, 2, 3, 3.2])}

    G = nx.MultiDiGraph()
    G.add_nodes_from((f"node{at}", draw()) for at in range(7))
    for _ in range(25):
        G.add_edge(*rng.sample(list(G), 2), type=rng.choice(["PAYS", "PAYS_TO", "OWES"]), **draw())
    options = {"features": {"x": metric, "y": metric, "n": None}, "edge_features": {"x": metric, "y": metric}}
    G.add_nodes_from(["node0", "node1"], x=values[0], y=values[0])
    G.add_edge("node0", "node1", type="PAYS", x=values[0], y=values[0])
    wishes = {"x": values[0], "y": values[1]}
    Q = graph([("a", "b", "PAYS", wishes)], a=wishes | {"n": 3}, b={"x": values[1]})
    assert check_charges(nx.subgraph_ot_matches(G, Q, k=30, **options)) & {"x", "y"}
    for terms in TERMS:
        query = Pattern(f"(a)-[r]->(b) WHERE {terms}", **{key: wishes[key] for key in wishes if f"${key}" in terms})
        for more in ({}, {"max_missing_edges": 1, "optional": ["b"], "induced": True}):
            check_charges(nx.subgraph_ot_matches(G, query, k=30, distinct="mappings", **options, **more))


def test_attributes_are_charged_by_their_weights():
    G = graph([("jo", "al", "OWES")], nx.DiGraph, jo={"name": "Jo", "age": 31}, al={"name": "Al"})
    Q = graph([("a", "b", "PAID")], nx.DiGraph, a={"name": "Jo", "age": 30}, b={"name": "Al", "city": "Rome"})
    assert nx.subgraph_ot_match(G, Q).explain() == [
        Charge("b", "city", "Rome", None, 0.125),
        Charge(("a", "b"), "type", "PAID", "OWES", 0.125),
        Charge("a", "age", 30, 31, 0.0625),
    ]


@pytest.mark.parametrize(("induced", "cost"), [(True, 0.25), (False, 0.125)])
def test_a_reversed_edge_is_one_charge(induced, cost):
    G, Q = graph([(2, 1, "PAID")], nx.DiGraph), graph([("a", "b", "PAID")], nx.DiGraph)
    match = nx.subgraph_ot_match(G, Q, pins={"a": 1, "b": 2}, induced=induced)
    assert match.explain() == [Charge(("a", "b"), "direction", (1, 2), (2, 1), cost)]


def test_an_edge_that_serves_another_is_not_the_reversed_one():
    match = nx.subgraph_ot_match(nx.DiGraph([(2, 1)]), nx.DiGraph(["ab", "ba"]), pins={"a": 1, "b": 2})
    assert faults(match) == [(("a", "b"), "missing edge", (1, 2), None)]


@pytest.mark.parametrize(
    ("edges", "fault"),
    [
        ([(2, 1, "PAID")], ("direction", (1, 2), (2, 1, 0))),
        ([(1, 2, "OWES")], ("type", "PAID", "OWES")),
        (
            [(1, 2, "PAID", {"sum": 3, "note": "rent"})],
            ("conditions", {"sum": "> 5", "note": "~ rent"}, {"sum": 3, "note": "rent"}),
        ),
        ([(1, 2, "PAID", {"sum": 9, "note": "zzzzzz"})], ("note", "rent", "zzzzzz")),
        ([], ("missing edge", (1, 2), None)),
    ],
)
def test_a_failed_relationship_says_how(edges, fault):
    G = graph([*edges, (1, 3, "PAID"), (2, 3, "PAID")])
    text = "(a)-[r:PAID]->(b) WHERE r.sum > 5 AND r.note ~ 'rent'"
    match = nx.subgraph_ot_match(G, text, pins={"a": 1, "b": 2}, max_missing_edges=1)
    assert faults(match) == [("r", *fault)]


def test_elements_have_the_names_of_return():
    G = graph([("al", "jo", "PAID")], jo={"name": "Joanna"})
    text = "MATCH (a)-[:PAID]->(b) WHERE a.name ~ 'Joana' RETURN a AS payer, b"
    match = nx.subgraph_ot_match(G, text, max_missing_edges=1)
    assert [charge.element for charge in match.explain()] == [("payer", "b"), "payer"]


def test_an_or_charges_its_cheapest_term_and_a_pair_wants_the_other_value():
    G = graph([("x", "y", "IS")], x={"name": "Robert", "alias": "Bobby"}, y={"name": "Roberta"})
    text = "(a)-->(b) WHERE (a.name ~ 'Boby' OR a.alias ~ 'Boby') AND b.name ~ a.name"
    expected = {("a", "alias", "Boby", "Bobby"), ("b", "name", "Robert", "Roberta")}
    assert set(faults(nx.subgraph_ot_match(G, text))) == expected


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("as_pattern", [False, True])
def test_later_edits_change_nothing(k, as_pattern):
    G = graph([], x={"tags": ["p", "q"]}, y={"tags": ["p", "r", "s"]})
    Q = graph([], a={"tags": ["p"]})
    matches = nx.subgraph_ot_matches(G, "(a) WHERE a.tags ~ ['p']" if as_pattern else Q, k=k)
    G.nodes["x"]["tags"].clear()
    Q.nodes["a"]["tags"].append("q")
    G.clear()
    match = matches[0]
    match.explain()[0].found.clear()
    match.explain()[0].wanted.clear()
    assert faults(match) == [("a", "tags", ["p"], ["p", "q"])]


def test_a_match_that_nobody_explains_prices_nothing_again():
    calls = []
    G, Q = graph([], x={"n": 1}, y={"n": 2}), graph([], a={"n": 0})
    matches = nx.subgraph_ot_matches(G, Q, features={"n": lambda a, b: calls.append(b) or b / 4})
    calls.clear()
    assert [match.mapping["a"] for match in matches] == ["x", "y"]
    assert not calls


def test_a_wanted_value_that_cannot_be_pickled_becomes_text():
    G, Q = graph([], x={"n": 1}), graph([], a={"n": lambda n: n / 2})
    match = nx.subgraph_ot_match(G, Q, features={"n": lambda wanted, found: wanted(found)})
    (charge,) = pickle.loads(pickle.dumps(match)).explain()
    assert "<lambda>" in charge.wanted
    assert (charge.found, charge.cost) == (1, 0.25)


def test_an_earlier_pickle_says_that_it_cannot_explain():
    match = nx.subgraph_ot_match(nx.path_graph(3), nx.cycle_graph(3))
    old = Match.__new__(Match)
    old.__setstate__({name: value for name, value in vars(match).items() if name != "_tariff"})
    with pytest.raises(ValueError, match="search again"):
        pickle.loads(pickle.dumps(old)).explain()


def test_it_shows_as_a_table():
    charges = nx.subgraph_ot_match(graph([], x={"name": "<b>\n"}), graph([], a={"name": "jo"})).explain()
    assert repr(charges) == "element  attribute  wanted  found  cost\na        name       jo      <b>\\n   0.5"
    assert "<td>&lt;b&gt;\\n</td><td>0.5</td>" in charges._repr_html_()
    assert repr(pickle.loads(pickle.dumps(charges))) == repr(charges)
    assert b"_results" not in pickle.dumps(charges)
    assert nx.subgraph_ot_match(nx.path_graph(2), nx.path_graph(2)).explain() == []
