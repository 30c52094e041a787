"""How a call uses the driver: one connection, bookmarks, retries, its budget, and leaving early."""

import _thread
import contextlib
import logging
import re
import select
import socket
import socketserver
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from urllib.parse import urlsplit

import neo4j
import networkx as nx
import pytest

from neo4j_adapter import DatabaseError, Neo4jGraph, _catalogue, _connection
from neo4j_adapter._search import streaming
from nx_subgraph_ot import SearchLimitError
from nx_subgraph_ot._api.running import best_match
from tests.support.graphs import graph
from tools.neo4j_loading import create_index

PAIR = graph("pq", x={"p": 3, "q": 4})
QUERIES = pytest.mark.parametrize("query", [PAIR, "(p {x: 3})-->(q)"], ids=["graph", "pattern"])
ENDLESS = "UNWIND range(1, 100000) AS endless UNWIND range(1, 1000000) AS b RETURN sum(endless * b % 7)"
LINE = {"labels": ["Line"], "key": "key"}


@pytest.fixture(scope="module", autouse=True)
def line(stored, driver):
    G = nx.path_graph(30, nx.DiGraph)
    nx.set_node_attributes(G, {node: node for node in G}, "x")
    create_index(driver, "Line", "x")
    return stored(G, "Line")


def hang(monkeypatch, from_query=1):
    """Put a query that takes hours in the place of the adapter's, from this one on."""
    run, sent = neo4j.Transaction.run, []

    def endless(transaction, query, parameters):
        sent.append(query)
        return run(transaction, ENDLESS if len(sent) >= from_query else query, parameters)

    monkeypatch.setattr(neo4j.Transaction, "run", endless)


def server_comes_to(driver, busy):
    running = "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $query RETURN count(*)"
    for _ in range(300):
        if bool(driver.execute_query(running, query=ENDLESS).records[0][0]) == busy:
            return True
        time.sleep(0.05)
    return False


def sent(caplog, message):
    return [line for line in caplog.messages if f"C: {message}" in line]


@pytest.mark.parametrize(("pool", "threads"), [(1, 1), (4, 16)])
def test_a_call_takes_one_connection(pool, threads, server):
    settings = {"max_connection_pool_size": pool, "connection_acquisition_timeout": 30}
    with neo4j.GraphDatabase.driver(server.uri, auth=server.auth, **settings) as small:

        def found(_):
            return nx.subgraph_ot_match(Neo4jGraph(small, **LINE), PAIR, require="x").mapping

        with ThreadPoolExecutor(threads) as workers:
            assert list(workers.map(found, range(threads))) == [{"p": 3, "q": 4}] * threads


@QUERIES
def test_a_call_waits_for_the_last_write_and_commits(query, line, driver, caplog):
    driver.execute_query("MATCH (n:Line {key: 29}) SET n.seen = timestamp()")
    bookmarks = driver.execute_query_bookmark_manager.get_bookmarks()
    caplog.set_level(logging.DEBUG, "neo4j")
    nx.subgraph_ot_match(line, query)
    (begin,) = sent(caplog, "BEGIN")
    assert bookmarks and all(bookmark in begin for bookmark in bookmarks)
    assert len(sent(caplog, "COMMIT")) == 1
    assert not sent(caplog, "ROLLBACK")


@pytest.mark.parametrize("settings", [{}, {"timeout": None}, {"timeout": 60}])
def test_only_the_users_timeout_replaces_the_administrators(settings, driver, caplog):
    caplog.set_level(logging.DEBUG, "neo4j")
    nx.subgraph_ot_match(Neo4jGraph(driver, **LINE, **settings), PAIR)
    (begin,) = sent(caplog, "BEGIN")
    assert ("tx_timeout" in begin) == bool(settings.get("timeout"))


@contextlib.contextmanager
def unreliable_link(server, drops=0, version=None):
    """Relay to the server, but hang up on the first `drops` queries. Yield the address, and a list of the drops.

    With `version`, the server's greeting names that one.
    """
    dropped, target = [], urlsplit(server.uri)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection((target.hostname, target.port)) as far, contextlib.suppress(OSError):
                while True:
                    for end in select.select([self.request, far], [], [])[0]:
                        data = end.recv(65536)
                        if end is not far and b"MATCH" in data and len(dropped) < drops:
                            dropped.append(data)
                            return
                        if version and end is far:  # At the same length, which the message states.
                            data = re.sub(rb"(?<=Neo4j/)[\d.]+", lambda own: version.encode().ljust(len(own[0])), data)
                        if not data:
                            return
                        (self.request if end is far else far).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"bolt://127.0.0.1:{relay.server_address[1]}", dropped
        finally:
            relay.shutdown()


@QUERIES
def test_a_dropped_connection_is_retried(query, server):
    with unreliable_link(server, 2) as (address, dropped), Neo4jGraph(address, auth=server.auth, **LINE) as G:
        assert nx.subgraph_ot_match(G, query).mapping == {"p": 3, "q": 4}
        assert len(dropped) == 2


@QUERIES
def test_an_old_server_is_refused_before_any_query(query, server, caplog):
    caplog.set_level(logging.DEBUG, "neo4j")
    with unreliable_link(server, version="5.22.0") as (address, _), Neo4jGraph(address, auth=server.auth, **LINE) as G:
        with pytest.raises(DatabaseError, match=r"is version 5\.22\.0, and Neo4jGraph needs 5\.23 or later"):
            nx.subgraph_ot_match(G, query)
        assert not sent(caplog, "RUN")


@pytest.mark.parametrize("version", ["5.23.0", "5.27-a", "2025.01", "unknown"])
def test_other_servers_are_not_refused(version, server):
    with unreliable_link(server, version=version) as (address, _), Neo4jGraph(address, auth=server.auth, **LINE) as G:
        assert nx.subgraph_ot_match(G, PAIR).cost == 0


def test_the_process_ends_although_the_server_never_answers():
    program = """if True:
        import socket, neo4j, neo4j_adapter
        silent = socket.create_server(("127.0.0.1", 0))
        address = f"bolt://127.0.0.1:{silent.getsockname()[1]}"
        driver = neo4j.GraphDatabase.driver(address, connection_timeout=3600, connection_acquisition_timeout=3600)
        try:
            neo4j_adapter.Neo4jGraph(driver, timeout=0.2).neighborhood("a", 1)
        except neo4j_adapter.DatabaseError as error:
            print(error)"""
    assert "timeout=0.2" in subprocess.check_output([sys.executable, "-c", program], text=True, timeout=120)


def test_retries_end_with_the_budget(server):
    with unreliable_link(server, 100) as (address, dropped), Neo4jGraph(address, auth=server.auth, timeout=1) as G:
        with pytest.raises(DatabaseError, match=r"no connection|timeout=1"):
            nx.subgraph_ot_match(G, PAIR)
        assert len(dropped) < _connection.ATTEMPTS


@QUERIES
def test_timeout_with_no_match_so_far_raises_and_ends_the_work(query, driver, monkeypatch):
    hang(monkeypatch)
    with pytest.raises(DatabaseError, match=r"timeout=0\.3") as raised:
        nx.subgraph_ot_match(Neo4jGraph(driver, **LINE, timeout=0.3), query)
    assert isinstance(raised.value, SearchLimitError)
    assert server_comes_to(driver, busy=False)


def test_the_servers_own_limit_is_named(line, monkeypatch):
    # Community cannot change db.transaction.timeout as it runs. A transaction's own limit ends it in the same way.
    begin = neo4j.Session.begin_transaction
    monkeypatch.setattr(neo4j.Session, "begin_transaction", lambda session, timeout: begin(session, timeout=0.2))
    hang(monkeypatch)
    with pytest.raises(DatabaseError, match=r"db\.transaction\.timeout") as raised:
        nx.subgraph_ot_match(line, PAIR)
    assert "TransactionTimedOut" in raised.value.code


def test_a_slow_callable_is_not_called_for_a_whole_page_once_the_call_is_cancelled(line, monkeypatch):
    cancel, seen = threading.Event(), []
    monkeypatch.setattr(streaming, "SLICE", 5)

    def metric(wanted, value):
        cancel.set()
        seen.append(value)
        return float(wanted != value)

    with pytest.raises(CancelledError):
        best_match(line, graph(x={"p": 3}), {"features": {"x": metric}}, cancel)
    assert len(seen) == 5


def test_a_full_pool_is_named(server):
    settings = {"max_connection_pool_size": 1, "connection_acquisition_timeout": 0.2}
    with neo4j.GraphDatabase.driver(server.uri, auth=server.auth, **settings) as small, small.session() as holder:
        holder.begin_transaction()
        with pytest.raises(DatabaseError, match="max_connection_pool_size"):
            nx.subgraph_ot_match(Neo4jGraph(small, **LINE), PAIR)


def test_timeout_while_explaining_an_empty_answer_keeps_the_answer(line, driver, monkeypatch):
    nowhere = "(p {x: -1})"
    assert nx.subgraph_ot_count(line, nowhere) == 0
    hang(monkeypatch, from_query=2)
    assert nx.subgraph_ot_count(Neo4jGraph(driver, **LINE, timeout=2), nowhere) == 0


def test_timeout_returns_the_best_so_far(line, driver, monkeypatch):
    ends = "(p {x: 3})-->(q)-->(r {x: 5})"
    exact = nx.subgraph_ot_match(line, ends)
    hang(monkeypatch, from_query=2)
    with pytest.warns(UserWarning, match="timeout=2 cut the search short"):
        matches = nx.subgraph_ot_matches(Neo4jGraph(driver, **LINE, timeout=2), ends, max_missing_edges=1)
    assert (list(matches), matches.complete) == ([exact], False)


@QUERIES
@pytest.mark.parametrize("how", [KeyboardInterrupt, CancelledError])
def test_leaving_ends_the_work_in_the_server(how, query, line, driver, monkeypatch):
    cancel, returned = threading.Event(), threading.Event()

    def leave_once_it_runs():
        server_comes_to(driver, busy=True)
        if not returned.is_set():
            (cancel.set if how is CancelledError else _thread.interrupt_main)()

    with monkeypatch.context() as patch, pytest.raises(how):
        hang(patch)
        threading.Thread(target=leave_once_it_runs).start()
        try:
            best_match(line, query, {}, cancel)
        finally:
            returned.set()
    assert server_comes_to(driver, busy=False)
    assert nx.subgraph_ot_match(line, query).cost == 0


def test_a_role_that_may_not_list_indexes_is_told_once_and_still_seeks(driver, monkeypatch):
    # Community has no roles. A write is refused in a read transaction, and ends it, just as a missing privilege does.
    monkeypatch.setattr(_catalogue, "_SHOW_INDEXES", "CREATE ()")
    monkeypatch.setattr(_connection, "FORBIDDEN", "Neo.ClientError.Statement.AccessMode")
    G = Neo4jGraph(driver, **LINE)
    with pytest.warns(UserWarning, match="GRANT SHOW INDEX") as warned:
        for _ in range(2):
            match = nx.subgraph_ot_match(G, PAIR, require="x")
    assert (match.mapping, match.optimal, len(warned)) == ({"p": 3, "q": 4}, True, 1)
    assert G.stats.nodes_fetched <= 8
