"""Disjoint matches with optional nodes: each is the best on the nodes that the earlier ones left."""

import networkx as nx
import pytest


def two_that_share_a_hub():
    G = nx.MultiDiGraph()
    G.add_nodes_from("xy", labels={"A"})
    G.add_node("h", labels={"B"})
    G.add_edges_from(["xh", "yh"], type="T")
    return G


def _query_graph():
    Q = nx.DiGraph([("a", "b")])
    nx.set_node_attributes(Q, {"a": {"A"}, "b": {"B"}}, "labels")
    return Q


QUERIES = pytest.mark.parametrize("query", ["(a:A)-->(b:B)", _query_graph()], ids=["pattern", "graph"])


def assert_one_gets_the_hub_and_one_stays_alone(source, query):
    options = {"optional": ["b"], "distinct": "disjoint", "max_cost": 1}
    ranked = nx.subgraph_ot_matches(source, query, **options)
    assert ranked.complete
    for found in (ranked, nx.subgraph_ot_iter(source, query, **options)):
        assert [match.mapping for match in found] in (
            [{"a": "x", "b": "h"}, {"a": "y"}],
            [{"a": "y", "b": "h"}, {"a": "x"}],
        )
    assert nx.subgraph_ot_count(source, query, **options) == 2


@QUERIES
def test_a_node_stays_alone_once_its_partner_is_taken(query):
    assert_one_gets_the_hub_and_one_stays_alone(two_that_share_a_hub(), query)
