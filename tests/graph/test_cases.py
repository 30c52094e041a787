"""Cases that trip other matchers."""

import math

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import Feature, GraphIndex, NoMatchError, SearchLimitError
from tests.support.graphs import graph, hard_case, typed
from tests.support.random_cases import GRAPH_CLASSES

METHODS = ["auto", "ssot", "sot"]


def test_typed_pattern_with_one_edge_removed():
    Q = typed("a OWNS b", "b PAYS c", "c PAYS d", "d OWNS e", "a KNOWS c", "e KNOWS a", kind=nx.DiGraph)
    G = nx.gnm_random_graph(200, 500, seed=0, directed=True)
    nx.set_edge_attributes(G, "LIKES", "type")
    G.add_edges_from((f"host {u}", f"host {v}", data) for u, v, data in Q.edges(data=True) if (u, v) != ("b", "c"))
    G.add_edges_from([(0, "host a"), ("host d", 1)], type="LIKES")
    match = nx.subgraph_ot_match(G, Q)
    assert match.mapping == {node: f"host {node}" for node in Q}
    assert match.missing_edges == (("b", "c"),)
    assert match.cost == pytest.approx(0.5 / 25)
    assert match.optimal


@pytest.mark.parametrize("method", METHODS)
def test_path_in_a_triangle(method):
    G, Q = nx.cycle_graph(3), nx.path_graph(3)
    induced = nx.subgraph_ot_match(G, Q, method=method)
    assert induced.cost == pytest.approx(0.5 * 2 / 9)
    assert [set(edge) for edge in induced.extra_edges] == [{induced.mapping[0], induced.mapping[2]}]
    assert nx.subgraph_ot_match(G, Q, method=method, induced=False).cost == 0


@pytest.mark.parametrize("kind", GRAPH_CLASSES)
def test_self_loop_never_matches_a_loop_free_graph_for_free(kind):
    match = nx.subgraph_ot_match(nx.complete_graph(4, kind), graph("aa ab", kind), induced=False)
    assert match.structure_cost == 1 / 4
    assert [edge[:2] for edge in match.missing_edges] == [("a", "a")]


def test_host_with_both_parallel_edges_ranks_first():
    G = typed("u ACTED v", "x ACTED y", "x DIRECTED y")
    first, second = nx.subgraph_ot_matches(G, typed("a DIRECTED b", "a ACTED b"), k=2)
    assert (first.mapping, first.cost) == ({"a": "x", "b": "y"}, 0)
    assert (second.mapping, second.missing_edges) == ({"a": "u", "b": "v"}, (("a", "b", 0),))
    assert not second.optimal


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("copy", ["left", "right"])
def test_pin_chooses_between_identical_copies(method, copy):
    Q = graph("ab bc", x={"a": 1, "b": 2, "c": 3})
    match = nx.subgraph_ot_match(nx.union(Q, Q, rename=("left", "right")), Q, pins={"a": f"{copy}a"}, method=method)
    assert match.mapping == {node: f"{copy}{node}" for node in Q}


def test_disconnected_query_may_lie_anywhere():
    G, Q = graph("ab cd", x={"a": 1, "b": 2, "c": 3, "d": 4}), graph(x={"p": 1, "q": 4})
    assert nx.subgraph_ot_match(G, Q).mapping == {"p": "a", "q": "d"}
    assert nx.subgraph_ot_match(G, Q, radius=1).cost > 0


def test_direction_counts_only_if_both_graphs_have_it():
    G, Q = graph("ab", nx.DiGraph, x={"a": 1, "b": 9}), graph("qp", nx.DiGraph, x={"p": 1, "q": 9})
    assert nx.subgraph_ot_match(G, Q).missing_edges == (("q", "p"),)
    assert nx.subgraph_ot_match(G, Q.to_undirected()).cost == nx.subgraph_ot_match(G.to_undirected(), Q).cost == 0


@pytest.mark.parametrize(
    ("name", "wanted", "value", "cost"),
    [
        ("x", [1], 3, 0.8),
        ("x", [np.array([1, 2])], (1, 3), 0.5),
        ("x", [[1, 2], [3, 4]], [2, 1], 2 / 3),
        ("x", [[1, 2], [3]], [2, 1, 1], 0),
        ("x", [{1, 2}], [2, 3], 2 / 3),
        ("x", [["a", "b"]], {"a"}, 0.5),
        ("x", [set()], [], 0),
        ("x", ["ab"], "abc", 1),
        ("x", [True], False, 1),
        ("x", [{"k": [1]}], {"k": [1]}, 0),
        ("x", [1], None, 1),
        ("x", [None, 1], 7, 0),
        ("labels", [{"A", "B"}], {"A", "C", "D"}, 0.5),
        ("labels", ["AB"], ["AB", "C"], 0),
    ],
)
def test_default_metrics(name, wanted, value, cost):
    G, Q = graph(**{name: {0: value, 1: wanted[-1]}}), graph(**{name: dict(enumerate(wanted))})
    assert nx.subgraph_ot_match(G, Q, pins={0: 0}).node_costs[0] == pytest.approx(cost)


def test_require_holds_for_an_attribute_that_is_not_in_features():
    G, Q = graph(x={"a": 1, "b": 2}, kind_of={"a": "no", "b": "yes"}), graph(x={"q": 1}, kind_of={"q": "yes"})
    match = nx.subgraph_ot_match(G, Q, features="x", require="kind_of")
    assert (match.mapping, match.feature_cost) == ({"q": "b"}, 0.5)


def test_nodes_are_any_hashables_and_views_are_sources():
    G = nx.relabel_nodes(nx.path_graph(5), dict(enumerate([(0, 1), frozenset("a"), 2.5, "x", 7])))
    view = G.subgraph([7, "x", 2.5])
    assert nx.subgraph_ot_match(view, nx.path_graph(3)).mapping[1] == "x"
    assert nx.subgraph_ot_match(nx.DiGraph([(1, 2)]).reverse(copy=False), graph("ab", nx.DiGraph)).mapping["a"] == 2


def test_plain_graph_is_read_afresh_and_an_index_is_a_snapshot():
    G, Q = graph("ab", x={"a": [1.0], "b": [2.0]}), graph(x={"q": [1.0]})
    before, index = G.copy(), GraphIndex(G)
    match = nx.subgraph_ot_match(G, Q)
    assert nx.utils.graphs_equal(G, before)
    G.nodes["a"]["x"][0] = 9.0
    assert nx.subgraph_ot_match(G, Q).mapping == {"q": "b"}
    assert nx.subgraph_ot_match(index, Q) == match
    assert match.subgraph.nodes["a"] == {"x": [1.0]}


SOURCE = graph("ab bc", x={"a": [1.0, 2.0], "b": [2.0, 2.0], "c": [3.0, 2.0]})
QUERY = graph("pq", x={"p": [1.0, 2.0], "q": [2.0, 2.5]})


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"Q": nx.Graph()}, nx.NetworkXPointlessConcept, "query is empty"),
        ({"G": nx.Graph()}, NoMatchError, "source graph is empty"),
        ({"G": QUERY, "Q": SOURCE}, NoMatchError, "query has 3 nodes, but the source only 2"),
        ({"G": [1]}, TypeError, "source G must be"),
        ({"Q": ["ab"]}, TypeError, "query Q must be"),
        ({"Q": "ab"}, ValueError, "a query given as text is a pattern"),
        ({"Q": graph(x={"p": [1, math.nan]})}, ValueError, "query node 'p'.*'x'.*NaN.*set it to None"),
        (
            {"G": graph("ab", x={"a": [1, 2], "b": [math.inf, 1]})},
            ValueError,
            "source node 'b'.*'x'.*infinity",
        ),
        ({"G": graph("ab", x={"a": [1, 2], "b": [1]})}, ValueError, "source node 'b'.*length 1.*length 2"),
        ({"G": graph("ab", x={"a": [1, 2], "b": ["1", "2"]})}, ValueError, "source node 'b'.*not a number"),
        ({"Q": graph(x={"p": [1.0, 2.0], "q": [1.0]})}, ValueError, "query node 'q'.*length 1.*length 2"),
        ({"features": {"x": "text"}}, ValueError, "is not text"),
        (
            {"features": {"x": lambda a, b: 2}},
            ValueError,
            r"callable for attribute 'x' returned 2 .*\[0, 1\]",
        ),
        ({"features": {"x": "euclid"}}, ValueError, "unknown metric 'euclid'"),
        ({"features": Feature("equal")}, TypeError, "features must be"),
        ({"alpha": 1.5}, ValueError, "alpha must be a number from 0"),
        ({"alpha": math.nan}, ValueError, "alpha"),
        ({"alpha": "0.5"}, TypeError, "alpha"),
        ({"induced": "no"}, TypeError, "induced must be True or False"),
        ({"method": "fast"}, ValueError, "method must be one of"),
        ({"radius": 1.5}, ValueError, "radius must be a whole number"),
        ({"radius": 0}, NoMatchError, "no window of radius 0 holds 2 nodes"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"threshold": 0.5}, ValueError, "method='ssot'"),
        ({"method": "sot", "radius": 1}, ValueError, "whole graph"),
        ({"method": "ssot", "max_missing_edges": 0}, ValueError, "cannot enforce max_missing_edges"),
        ({"pins": {"p": "a", "q": "a"}}, ValueError, "both pinned to source node 'a'"),
        ({"pins": {"z": "a"}}, nx.NodeNotFound, "'z', which is not in the query"),
        ({"pins": {"p": "z"}}, nx.NodeNotFound, "'z', which is not in the source"),
        (
            {"pins": {"p": "a", "q": "c"}, "max_missing_edges": 0},
            NoMatchError,
            "the pins and max_missing_edges=0",
        ),
        ({"require": "x"}, NoMatchError, r"query node 'q' does not meet require=\['x'\]"),
        ({"require": "y"}, ValueError, "require names 'y'"),
        ({"Q": nx.path_graph(1001)}, ValueError, "1,001 nodes, above the limit of 1,000"),
        ({"Q": nx.complete_graph(201)}, ValueError, "20,100 edges, above the limit"),
    ],
)
def test_bad_input_gets_its_own_message(changes, error, message):
    arguments = {"G": SOURCE, "Q": QUERY} | changes
    with pytest.raises(error, match=message):
        nx.subgraph_ot_match(**arguments)
    if error is NoMatchError:
        matches = nx.subgraph_ot_matches(**arguments)
        assert (len(matches), matches.complete) == (0, True)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"k": None}, "max_cost"),
        ({"k": 0}, "k must be 1"),
        ({"k": 10**7}, "limit of 1,000,000"),
        ({"distinct": "x"}, "distinct"),
    ],
)
def test_bad_ranking_options(goal, message):
    with pytest.raises(ValueError, match=message):
        nx.subgraph_ot_matches(SOURCE, QUERY, **goal)


def test_too_many_results_are_refused():
    with pytest.raises(ValueError, match="more than 1,000,000 matches"):
        nx.subgraph_ot_matches(nx.complete_graph(110), nx.complete_graph(3), k=None, max_cost=0, distinct="mappings")


@pytest.mark.parametrize(
    ("Q", "options", "message"),
    [
        (graph(colr={"p": "red"}), {}, "no source node has the attribute 'colr'"),
        (QUERY, {"features": "y"}, "no source node has the attribute 'y'"),
        (graph("pq"), {"features": "x"}, "no query node has the attribute 'x'"),
        (typed("p KNOWS q"), {}, "no source edge has the attribute 'type'"),
    ],
)
def test_misspelt_attribute_is_named_at_the_callers_line(Q, options, message):
    with pytest.warns(UserWarning, match=message) as caught:
        nx.subgraph_ot_match(SOURCE, Q, **options)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("call", [nx.subgraph_ot_match, nx.subgraph_ot_matches])
def test_spent_time_limit_never_looks_like_no_match(call):
    with pytest.raises(SearchLimitError, match="time_limit") as raised:
        call(*hard_case(), max_missing_edges=0, induced=False, time_limit=0.05)
    assert not isinstance(raised.value, nx.NetworkXUnfeasible)


@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_search_cut_short_returns_its_best(time_limit):
    matches = nx.subgraph_ot_matches(*hard_case(), time_limit=time_limit)
    assert not matches.complete
    assert not matches[0].optimal
    assert matches[0].lower_bound < matches[0].cost


def test_search_that_outgrows_its_memory_says_so(monkeypatch):
    monkeypatch.setattr("nx_subgraph_ot._solvers.exact.branch.MAX_ENTRIES", 1)
    with pytest.raises(SearchLimitError, match="memory"):
        nx.subgraph_ot_match(nx.star_graph(9000), nx.cycle_graph(3))


def test_progress_goes_to_standard_error(capsys):
    nx.subgraph_ot_match(SOURCE, QUERY, progress=True)
    captured = capsys.readouterr()
    assert (captured.out, "matching" in captured.err) == ("", True)


def test_undirected_view_of_opposite_edges_has_one_edge():
    view = typed("a X b", "b Y a", kind=nx.DiGraph).to_undirected(as_view=True)
    counts = [
        len(nx.subgraph_ot_matches(view, typed(f"u {kind} v", kind=nx.Graph), k=None, max_cost=0, distinct="mappings"))
        for kind in "XY"
    ]
    assert sorted(counts) == [0, 2]


def test_windows_that_are_all_too_small_are_no_match():
    with pytest.raises(NoMatchError, match="no window of radius 6 holds 12 nodes"):
        nx.subgraph_ot_match(nx.disjoint_union_all([nx.complete_graph(11)] * 3), nx.path_graph(12), time_limit=None)


def test_required_identifier_beyond_float_precision():
    G, Q = graph(x={"a": 2**60, "b": 2**60 + 1}), graph(x={"q": 2**60 + 1})
    with pytest.raises(ValueError, match="'equal'"):
        nx.subgraph_ot_match(G, Q, require="x")
    assert nx.subgraph_ot_match(G, Q, require="x", features={"x": "equal"}).mapping == {"q": "b"}


def test_too_many_distinct_edges_are_refused():
    G = nx.complete_graph(120)
    nx.set_edge_attributes(G, {edge: at for at, edge in enumerate(G.edges)}, "weight")
    with pytest.raises(ValueError, match=r"7,?140 query edges times 7,?140 different source edges"):
        nx.subgraph_ot_match(G, G)


def test_large_plan_stays_an_array_and_reads_the_same(monkeypatch):
    as_dict = nx.subgraph_ot_match(SOURCE, QUERY, method="sot").plan
    monkeypatch.setattr("nx_subgraph_ot._results.plan._LARGEST_DICT", 0)
    plan = nx.subgraph_ot_match(SOURCE, QUERY, method="sot").plan
    assert not isinstance(plan, dict)
    assert (dict(plan), ("c", "p") in plan) == (as_dict, False)
