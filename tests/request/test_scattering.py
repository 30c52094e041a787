"""The warning of a best match in pieces, and the calls that `connected=True` refuses."""

import math

import networkx as nx
import pytest

from nx_subgraph_ot import ScatteredMatchWarning, match_many

pytestmark = pytest.mark.filterwarnings("error")
PATTERN = "(a {name: 'a'})-->(b {name: 'b'})-->(c {name: 'c'})"


def named(edges):
    graph = nx.DiGraph(map(tuple, edges))
    nx.set_node_attributes(graph, {node: node for node in graph}, "name")
    return graph


#: The query's c is next to a, and not to b.
G, Q = named(["ab", "ac", "bx"]), named(["ab", "bc"])
LOOSE = {"induced": False}


@pytest.mark.parametrize("call", [nx.subgraph_ot_match, nx.subgraph_ot_matches])
@pytest.mark.parametrize(("query", "options"), [(Q, LOOSE), (PATTERN, {"max_missing_edges": 1})])
def test_it_names_the_option_and_a_node(call, query, options):
    with pytest.warns(ScatteredMatchWarning, match="in 2 pieces.*'c' to 'a'. Pass connected=True for") as caught:
        call(G, query, **options)
    [warning] = caught
    assert (warning.message.option, warning.message.node, warning.filename) == ("connected", "c", __file__)


def test_a_batch_passes_it_on():
    with pytest.warns(ScatteredMatchWarning):
        list(match_many(G, [Q], **LOOSE))


def test_the_transport_methods_are_pointed_to_auto():
    with pytest.warns(ScatteredMatchWarning, match="connected=True and method='auto'"):
        nx.subgraph_ot_match(G, Q, method="sot", **LOOSE)


def test_the_option_gives_one_piece():
    assert nx.subgraph_ot_match(G, Q, connected=True, **LOOSE).mapping == {"a": "a", "b": "b", "c": "x"}


@pytest.mark.parametrize("given", [{"connected": False}, {"radius": math.inf}, {"optional": ["a"]}])
def test_whoever_has_chosen_is_not_warned(given):
    assert nx.subgraph_ot_match(G, Q, **given, **LOOSE).missing_edges == (("b", "c"),)


@pytest.mark.parametrize(
    ("source", "query"),
    [(["ab", "cb"], ["ab", "bc"]), (["ab", "bc"], ["ab", "bc", "ca"]), (["ab", "cx", "dx"], ["ab", "cd"])],
)
def test_a_reversed_edge_an_open_ring_and_a_query_in_pieces_are_no_cause(source, query):
    assert nx.subgraph_ot_match(named(source), named(query), **LOOSE).missing_edges


@pytest.mark.parametrize(
    ("query", "options", "error", "message"),
    [
        (named(["ab", "cd"]), {}, ValueError, "needs a query in one piece, but nothing leads from 'a' to 'c'"),
        ("(a)-->(b), (c)", {}, ValueError, "needs a query in one piece, but nothing leads from 'a' to 'c'"),
        (Q, {"method": "ssot"}, ValueError, "cannot enforce connected"),
        (Q, {"connected": "yes"}, TypeError, "connected"),
    ],
)
def test_refusals(query, options, error, message):
    with pytest.raises(error, match=message):
        nx.subgraph_ot_match(G, query, **{"connected": True} | options)
