"""`Neo4jGraph` itself: settings, neighbourhoods, failures, and use from several threads."""

import logging
import pickle
import traceback
from concurrent.futures import ThreadPoolExecutor

import neo4j
import networkx as nx
import pytest

from neo4j_adapter import DatabaseError, Neo4jGraph
from tests.support.graphs import graph, typed
from tools.neo4j_server import free_port

PAIR = graph("pq", x={"p": 3, "q": 4})
CODES = {
    "down": None,
    "password": "Neo.ClientError.Security.Unauthorized",
    "database": "Neo.ClientError.Database.DatabaseNotFound",
}


def numbered_path(size=30):
    G = nx.path_graph(size)
    nx.set_node_attributes(G, {node: node for node in G}, "x")
    return G


@pytest.fixture(scope="module")
def path(stored):
    return stored(numbered_path(), "Path")


def test_settings_come_from_the_environment(server, path, monkeypatch):
    with pytest.raises(ValueError, match="NEO4J_URI"):
        Neo4jGraph()
    for name, value in zip(
        ("URI", "USERNAME", "PASSWORD", "DATABASE"), (server.uri, *server.auth, "neo4j"), strict=True
    ):
        monkeypatch.setenv(f"NEO4J_{name}", value)
    with Neo4jGraph(labels=["Path"]) as G:
        match = nx.subgraph_ot_match(G, PAIR)
        element_id = match.mapping["p"]
        assert G.neighborhood(element_id, 0).nodes[element_id]["x"] == 3
        assert nx.subgraph_ot_match(pickle.loads(pickle.dumps(G)), PAIR, pins={"p": element_id}) == match
    with pytest.raises(DatabaseError, match="closed"):
        nx.subgraph_ot_match(G, PAIR)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"uri_or_driver": "http://127.0.0.1"}, "SCHEME"),
        ({"uri_or_driver": "bolt://neo4j:secret@127.0.0.1"}, "must not hold credentials"),
        ({"uri_or_driver": "bolt://127.0.0.1?password=secret"}, "SCHEME"),
        ({"auth": "secret"}, "auth must be"),
        ({"auth": {"neo4j", "secret"}}, "auth must be"),
        ({"labels": []}, "labels must be"),
        ({"relationship_types": [""]}, "relationship_types must be"),
        ({"key": 1}, "key must be"),
        ({"max_fetch": 0}, "max_fetch"),
        ({"timeout": 0}, "timeout"),
        ({"approximate": "yes"}, "approximate"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises((ValueError, TypeError), match=message) as raised:
        Neo4jGraph(**{"uri_or_driver": "bolt://127.0.0.1"} | settings)
    assert "secret" not in str(raised.value)


def test_users_driver_stays_open(driver, path):
    with Neo4jGraph(driver, labels=["Path"]) as G:
        nx.subgraph_ot_match(G, PAIR)
    assert driver.execute_query("RETURN 1").records[0][0] == 1
    with pytest.raises(TypeError, match="make it from an address"):
        pickle.dumps(G)


def test_neighborhood_has_the_edges_among_its_outermost_nodes(stored, driver):
    G = typed("a R b", "c R a", "b R c", "b R c", "b R b", "c R d", "a S e", "a R hidden")
    nx.set_node_attributes(G, {node: {"In" if node < "c" else "AlsoIn"} for node in G if node != "hidden"}, "labels")
    stored(G)
    database = Neo4jGraph(driver, labels=["In", "AlsoIn"], relationship_types=["R"], key="key")
    found = database.neighborhood("a", 1)
    assert isinstance(found, nx.MultiDiGraph)
    assert sorted(found.edges()) == [("a", "b"), ("b", "b"), ("b", "c"), ("b", "c"), ("c", "a")]
    assert (database.stats.nodes_fetched, database.stats["relationships_fetched"]) == (3, 5)
    assert set(database.neighborhood("a", 10**9)) == set("abcd")
    assert database.stats.nodes_fetched == 7
    with pytest.raises(nx.NodeNotFound):
        database.neighborhood("hidden", 1)


@pytest.mark.parametrize(("keys", "message"), [({"a": 1}, "has no property 'id'"), ({"a": 1, "b": 1}, "repeated")])
def test_missing_or_repeated_key(keys, message, stored):
    with pytest.raises(ValueError, match=message):
        nx.subgraph_ot_match(stored(graph("ab", id=keys), key="id"), graph("pq"))


def test_each_call_sees_the_latest_writes(stored, driver):
    database = stored(numbered_path(), "Edited")
    assert nx.subgraph_ot_match(database, PAIR).cost == 0
    driver.execute_query("MATCH (n:Edited {key: 3}) SET n.x = 2")
    assert nx.subgraph_ot_match(database, PAIR).node_costs["p"] == 0.5


def test_threads_share_one_graph(path):
    def found(first):
        return nx.subgraph_ot_match(path, graph("pq", x={"p": first, "q": first + 1})).mapping

    found(0)  # The first call also reads the counts that later ones share.
    before = path.stats.round_trips
    expected = list(map(found, range(20)))
    alone = path.stats.round_trips - before
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(found, range(20))) == expected == [{"p": at, "q": at + 1} for at in range(20)]
    assert path.stats.round_trips == before + 2 * alone


@pytest.mark.parametrize("fault", ["down", "password", "database"])
def test_failure_to_connect_is_one_error_without_the_password(fault, server, caplog):
    caplog.set_level(logging.DEBUG)
    password = "not the password" if fault == "password" else server.auth[1]
    uri = f"bolt://127.0.0.1:{free_port()}" if fault == "down" else server.uri
    message = {"down": "no connection", "password": "refused the user name or password", "database": "no database"}
    with Neo4jGraph(uri, auth=("neo4j", password), database="absent" if fault == "database" else None) as G:
        with pytest.raises(DatabaseError, match=message[fault]) as raised:
            nx.subgraph_ot_match(G, PAIR)
        assert raised.value.code == pickle.loads(pickle.dumps(raised.value)).code == CODES[fault]
        assert password not in "".join(traceback.format_exception(raised.value)) + repr(G) + caplog.text


def before_query(monkeypatch, number, action):
    """Run `action` just before the adapter sends its query of this number."""
    run, sent = neo4j.Transaction.run, []

    def interrupted(transaction, query, parameters):
        sent.append(query)
        if len(sent) == number:
            action()
        return run(transaction, query, parameters)

    monkeypatch.setattr(neo4j.Transaction, "run", interrupted)
    return sent


@pytest.mark.parametrize("options", [{}, {"method": "ssot"}, {"features": {"x": lambda a, b: min(abs(a - b), 9) / 9}}])
def test_nodes_deleted_at_any_point_of_a_search(options, stored, driver, monkeypatch):
    for number in range(1, 50):
        driver.execute_query("MATCH (n:Shrinking) DETACH DELETE n")
        database = stored(numbered_path(), "Shrinking")
        with monkeypatch.context() as patch:
            delete = "MATCH (n:Shrinking) WHERE n.key IN [3, 4] DETACH DELETE n"
            sent = before_query(patch, number, lambda delete=delete: driver.execute_query(delete))
            match = nx.subgraph_ot_match(database, PAIR, **options)
        if len(sent) < number:
            break
        assert not {3, 4} & set(match.mapping.values())
    assert number > 3
    assert match.cost == 0


def test_server_killed_in_mid_search(server, path, monkeypatch):
    with Neo4jGraph(server.uri, auth=server.auth, labels=["Path"], key="key") as G:
        expected = nx.subgraph_ot_match(G, PAIR)
        before_query(monkeypatch, 3, server.kill)
        try:
            with pytest.raises(DatabaseError, match="no connection"):
                nx.subgraph_ot_match(G, PAIR)
        finally:
            server.kill()
            server.start()
        assert nx.subgraph_ot_match(G, PAIR) == nx.subgraph_ot_match(path, PAIR) == expected
