import warnings

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import GraphIndex
from tools.neo4j_loading import store_alone
from tools.neo4j_server import Neo4jServer


@pytest.fixture(scope="package")
def own_server(server):
    """A query sees the whole database, so these tests cannot share one with the others."""
    with Neo4jServer(server.version) as started:
        yield started


@pytest.fixture(scope="package")
def own_driver(own_server):
    with own_server.driver() as opened:
        yield opened


@pytest.fixture(scope="package")
def alone(own_driver):
    """`alone(G)` makes `G` all that the database holds, and returns its `Neo4jGraph`."""

    def store_and_open(G, **settings):
        store_alone(own_driver, G)
        return Neo4jGraph(own_driver, key="key", **settings)

    return store_and_open


@pytest.fixture(params=["graph", "index", "Neo4j"])
def as_source(request):
    if request.param == "Neo4j":
        return request.getfixturevalue("alone")
    return GraphIndex if request.param == "index" else lambda G: G


@pytest.fixture
def films():
    G = nx.MultiDiGraph()
    people = ["John Smith", "Joan Smith", "Jane Smyth", "Ann Lee", "ann lee", "Agent 47"]
    G.add_nodes_from((name, {"labels": {"Person"}, "name": name, "key": name}) for name in people)
    for title, year in [("Blue Lake", 1999), ("Red Hill", 2004)]:
        G.add_node(title, labels={"Film"}, title=title, year=year, budget=str(year * 10), key=title)
    G.add_edge("Joan Smith", "Blue Lake", type="DIRECTED")
    for name, title, role in [("John Smith", "Blue Lake", "Captain"), ("Jane Smyth", "Red Hill", "Doctor")]:
        G.add_edge(name, title, type="ACTED_IN", role=role)
    return G


@pytest.fixture
def ask():
    """Returns the rows, and the texts of the warnings."""

    def rows_and_warnings(*arguments, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rows = nx.subgraph_ot_query(*arguments, **options)
        return rows, [str(each.message) for each in caught if issubclass(each.category, UserWarning)]

    return rows_and_warnings
