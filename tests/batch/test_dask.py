"""Batches on a real cluster, with worker processes on loopback."""

import gc
import json
import os
import re
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import pytest

from neo4j_adapter import DatabaseError, Neo4jGraph
from nx_subgraph_ot import GraphIndex, match_many
from nx_subgraph_ot._cli.process import run
from nx_subgraph_ot._graph.saved.blocks import MappedFile
from tests.batch.test_batch import assert_in_place, eventually, planted, saved_index
from tests.support.graphs import graph, hard_case

distributed = pytest.importorskip("distributed")

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    # Even with no dashboard the scheduler serves HTTP, by default on a fixed port.
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def patient():
    """Else, 15 s after one kill, the cluster closes a nanny whose worker is just restarting from the next."""
    with pytest.importorskip("dask").config.set({"distributed.deploy.lost-worker-timeout": "1h"}):
        yield


@pytest.fixture(scope="module")
def cluster(patient):
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **ON_LOOPBACK) as started:
        yield started


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster, set_as_default=False) as opened:
        opened.wait_for_workers(2, timeout=120)
        yield opened


def copies(client):
    """For each worker, how many prepared sources and open drivers it holds."""

    def count():
        gc.collect()
        drivers = getattr(sys.modules.get("neo4j"), "Driver", ())
        things = gc.get_objects()
        return sum(type(each) is GraphIndex for each in things) + sum(
            issubclass(type(each), drivers) and not each._closed for each in things
        )

    return sorted(client.run(count).values())


def assert_all_freed(client):
    scheduler = client.cluster.scheduler
    eventually(lambda: not any(name.startswith("nx-") for name in [*scheduler.worker_plugins, *scheduler.plugins]))
    eventually(lambda: not scheduler.tasks and not any(copies(client)))


def kill_workers(client, count):
    victims = dict(list(client.run(os.getpid).items())[:count])
    for process in victims.values():
        os.kill(process, signal.SIGKILL)
    eventually(lambda: not victims.keys() & client.nthreads().keys())


def test_each_worker_holds_one_copy_until_the_batch_ends(client):
    G, queries = planted(60)
    outcomes = match_many(G, [*queries, nx.Graph()], client)
    assert [next(outcomes) for _ in queries] == list(match_many(G, queries))
    assert copies(client) == [1, 1]
    assert [type(error) for error in outcomes] == [nx.NetworkXPointlessConcept]
    assert_all_freed(client)


def test_workers_map_a_saved_index(client, tmp_path):
    def mapped_files():
        gc.collect()
        return [each.path for each in gc.get_objects() if type(each) is MappedFile]

    G, queries = planted(40)
    outcomes = match_many(saved_index(G, tmp_path), queries, client)
    assert_in_place([next(outcomes) for _ in queries], queries)
    assert {path for paths in client.run(mapped_files).values() for path in paths} == {str(tmp_path / "saved")}
    outcomes.close()
    assert_all_freed(client)
    eventually(lambda: not any(client.run(mapped_files).values()))


warning_setups = []


def watchful_metric(wanted, found):
    warning_setups.append((list(warnings.filters), warnings.showwarning))
    return float(wanted != found)


def test_a_cluster_in_this_process_leaves_the_warning_filters_alone():
    G, queries = planted(6)
    settings = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "protocol": "tcp://", **ON_LOOPBACK}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        list(match_many(G, queries, client))  # Imports add filters of their own.
        before = list(warnings.filters), warnings.showwarning
        assert_in_place(match_many(G, queries, client, features={"x": watchful_metric}), queries)
        assert warning_setups and all(setup == before for setup in warning_setups)
        assert (warnings.filters, warnings.showwarning) == before


def test_the_example_of_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "guide" / "batches.md").read_text()
    script, printed = re.search(r"## Dask.*?```python\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    (tmp_path / "example.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "example.py"], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, printed), done.stderr


def test_lambdas_go_out_and_warnings_come_back(client):
    G, queries = planted(4)
    with pytest.warns(UserWarning, match="no source node has the attribute 'y'") as caught:
        outcomes = list(match_many(G, queries, client, features={"x": lambda a, b: float(a != b), "y": "equal"}))
    assert_in_place(outcomes, queries)
    assert [each.filename for each in caught if "'y'" in str(each.message)] == [__file__] * 4


def test_warnings_of_a_callable_come_back_with_their_query(client):
    def metric(wanted, found):
        warnings.warn(f"asked for {wanted}", stacklevel=1)
        return 0

    queries = [graph(x={"q": number}) for number in [1, 2, 3, 4] * 2]
    with pytest.warns(UserWarning) as caught:
        list(match_many(planted()[0], queries, client, features={"x": metric}))
    said = [str(each.message) for each in caught if "asked" in str(each.message)]
    assert said == [f"asked for {number}" for number in [1, 2, 3, 4] * 2]


def test_closing_stops_the_workers(client):
    G, hard = hard_case()
    outcomes = match_many(G, [nx.path_graph(2), *[hard] * 50], client, time_limit=None)
    assert next(outcomes).cost == 0
    outcomes.close()
    assert_all_freed(client)


def test_a_client_that_goes_away_leaves_nothing(cluster, client):
    with distributed.Client(cluster, set_as_default=False) as other:
        outcomes = match_many(*planted(), other)
        next(outcomes)
    assert_all_freed(client)
    outcomes.close()


def test_killed_workers_lose_no_result(client):
    G, queries = planted(150)
    outcomes = []
    for outcome in match_many(G, queries, client):
        outcomes.append(outcome)
        if len(outcomes) in (5, 60):
            kill_workers(client, 1 if len(outcomes) == 5 else 2)
    assert outcomes == list(match_many(G, queries))
    client.wait_for_workers(2, timeout=120)
    assert_all_freed(client)


def test_a_query_that_kills_its_worker_fails_alone(client, monkeypatch):
    def deadly(wanted, found):
        return os._exit(1) if wanted < 0 else float(wanted != found)

    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    G, queries = planted(8)
    outcomes = list(match_many(G, [*queries[:4], graph(x={"a": -1}), *queries[4:]], client, features={"x": deadly}))
    assert isinstance(outcomes.pop(4), distributed.KilledWorker)
    assert_in_place(outcomes, queries)


def test_command_line(client, tmp_path):
    G, queries = planted(3)
    for name, each in zip("gabc", [G, *queries], strict=True):
        (tmp_path / name).write_text(json.dumps(nx.node_link_data(each, edges="edges")))
    command = [sys.executable, "-m", "nx_subgraph_ot", "match", *"gabc", "--format=json", "--features=x,y"]
    done = subprocess.run(
        [*command, "--scheduler", client.scheduler.address], cwd=tmp_path, capture_output=True, text=True
    )
    mappings = [json.loads(line)["mapping"] for line in done.stdout.splitlines()]
    assert (done.returncode, mappings) == (0, [{str(node): node for node in Q} for Q in queries])
    assert done.stderr.startswith("nx-subgraph-ot: warning: no source node has") and done.stderr.count("\n") == 1
    assert_all_freed(client)


def test_the_command_line_splits_a_count(client, tmp_path, capsys):
    (tmp_path / "g.json").write_text(json.dumps(nx.node_link_data(nx.wheel_graph(6), edges="edges")))
    count = ["match", str(tmp_path / "g.json"), "--pattern", "(a)--(b)--(c)--(a)", "--count"]
    assert (run([*count, "--scheduler", client.scheduler.address]), capsys.readouterr().out) == (0, "30\n")


def test_neo4j_source(client, server, stored):
    G, queries = planted(45)
    on_driver = stored(G, "Batch")
    expected = list(match_many(on_driver, queries))
    assert_in_place(expected, queries)
    with pytest.raises(TypeError, match="make it from an address"):
        match_many(on_driver, queries, client)

    with Neo4jGraph(server.uri, auth=server.auth, labels=["Batch"], key="key") as source:
        outcomes = []
        for outcome in match_many(source, queries, client):
            outcomes.append(outcome)
            if len(outcomes) == 5:
                assert max(copies(client)) == 1
                kill_workers(client, 1)
        assert outcomes == expected
        assert source.stats.round_trips == 0
    client.wait_for_workers(2, timeout=120)
    assert_all_freed(client)
    records = [client.get_scheduler_logs(), client.get_worker_logs(), client.cluster.scheduler.transition_log]
    assert server.auth[1] not in repr([*records, client.get_events()])


def test_a_refused_password_is_raised_at_the_call(client, server):
    for executor in (None, client):
        with Neo4jGraph(server.uri, auth=("stranger", "not-the-password")) as source:
            with pytest.raises(DatabaseError, match="refused the user name or password") as refusal:
                match_many(source, [graph("ab")], executor)
            assert "not-the-password" not in str(refusal.value)
