import itertools
import multiprocessing
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, NoMatchError, Pattern, match_many
from nx_subgraph_ot._batch import pools
from nx_subgraph_ot._graph.index import as_source
from tests.support.graphs import graph, hard_case


def planted(count=12):
    """A source, and queries that each fit in one place only."""
    G = nx.connected_watts_strogatz_graph(60, 4, 0.2, seed=1)
    nx.set_node_attributes(G, {node: float(node) for node in G}, "x")
    return G, [nx.ego_graph(G, node % 60) for node in range(count)]


def assert_in_place(outcomes, queries):
    assert [getattr(outcome, "mapping", outcome) for outcome in outcomes] == [{n: n for n in Q} for Q in queries]


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def saved_index(G, folder):
    GraphIndex(G).save(folder / "saved")
    return GraphIndex.load(folder / "saved")


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["default", "threads", "processes"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(3) as threads:
            yield threads
    else:
        yield request.getfixturevalue("processes") if request.param == "processes" else None


def test_outcomes_equal_single_calls(executor):
    G, queries = planted(40)
    assert list(match_many(G, iter(queries), executor)) == [nx.subgraph_ot_match(G, Q) for Q in queries]
    ranked = match_many(GraphIndex(G), queries[:3], executor, k=3, features=iter(["x"]))
    assert list(ranked) == [nx.subgraph_ot_matches(G, Q, k=3) for Q in queries[:3]]


def test_patterns_keep_their_own_defaults(executor):
    G = nx.complete_graph(3)
    queries = ["(a)--(b)--(c)", Pattern("(a)--(b) WHERE id(a) = $at", at=1), nx.path_graph(3)]
    assert [match.cost > 0 for match in match_many(G, queries, executor)] == [False, False, True]
    assert list(map(len, match_many(G, queries, executor, k=10))) == [6, 2, 1]
    assert next(match_many(G, queries, executor, induced=True)).cost > 0


def test_a_bad_query_is_reported_in_its_place(executor):
    G, (good,) = planted(1)
    bad = [nx.Graph(), 7, nx.path_graph(61), "no pattern"]
    first, *errors, last = match_many(G, [good, *bad, good], executor)
    assert_in_place([first, last], [good, good])
    assert list(map(type, errors)) == [nx.NetworkXPointlessConcept, TypeError, NoMatchError, ValueError]


def test_warnings_reach_the_caller(executor):
    for _ in range(2):
        with pytest.warns(UserWarning, match="no source node has the attribute 'y'"):
            assert [match.cost for match in match_many(graph("ab"), [graph(y={"a": 1})], executor)] == [0.5]


def warning_metric(wanted, found):
    warnings.warn("from the metric", stacklevel=1)
    return 0


def test_warnings_of_a_callable_reach_the_caller(executor):
    with pytest.warns(UserWarning, match="from the metric"):
        list(match_many(*planted(1), executor, features={"x": warning_metric}))


@pytest.mark.filterwarnings("error")
def test_where_warnings_are_errors_one_is_the_outcome(executor):
    warned, fine = match_many(graph("ab"), [graph(y={"a": 1}), nx.empty_graph(1)], executor)
    assert (type(warned), warned.attribute, fine.cost) == (UserWarning, "y", 0)


def test_a_query_may_be_edited_once_it_is_read(executor):
    def reused():
        Q = nx.Graph()
        for x in range(20):
            Q.add_node("q", x=x)
            yield Q

    assert [match.mapping["q"] for match in match_many(planted()[0], reused(), executor)] == list(range(20))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"alpha": 2}, ValueError, "alpha must"),
        ({"aplha": 1}, TypeError, "unknown option 'aplha'"),
        ({"k": 0}, ValueError, "k must"),
        ({"k": None, "queries": [graph("ab")]}, ValueError, "pass max_cost too"),
        ({"alpha": None, "queries": [graph("ab")]}, TypeError, "alpha must"),
        ({"induced": None}, TypeError, "induced must"),
        ({"progress": "yes"}, TypeError, "progress must"),
        ({"features": {"x": "near"}}, ValueError, "unknown metric"),
        ({"require": {"x": 1}}, TypeError, "require must"),
        ({"pins": {"q": "nobody"}}, nx.NodeNotFound, "'nobody'"),
        ({"pins": {"p": "a", "q": "a"}}, ValueError, "both pinned"),
        ({"G": "graph.gml"}, TypeError, "the source G must"),
        ({"queries": graph("ab")}, TypeError, "queries must"),
        ({"executor": 4}, TypeError, "executor must"),
    ],
)
def test_what_would_fail_every_query_is_raised_at_the_call(arguments, error, message):
    with pytest.raises(error, match=message):
        match_many(**{"G": graph("ab"), "queries": []} | arguments)


def test_the_source_is_read_at_the_call():
    G, queries = planted(2)
    outcomes = match_many(G, queries)
    G.clear()
    assert_in_place(outcomes, queries)


def test_endless_queries_are_read_a_few_ahead():
    G, (Q,) = planted(1)
    read = itertools.count()
    with ThreadPoolExecutor(2) as pool, closing(match_many(G, (Q for _ in read), pool)) as outcomes:
        assert_in_place(itertools.islice(outcomes, 5), [Q] * 5)
    assert next(read) == 4 + 16


def test_a_failing_iterable_loses_no_earlier_result():
    G, queries = planted(3)

    def failing():
        yield from queries
        raise OSError("the disk is gone")

    outcomes = match_many(G, failing())
    assert_in_place(itertools.islice(outcomes, 3), queries)
    with pytest.raises(OSError, match="the disk is gone"):
        next(outcomes)


def test_closing_stops_searches_that_have_no_time_limit():
    G, hard = hard_case()
    outcomes = match_many(G, [nx.path_graph(2), *[hard] * 50], time_limit=None)
    assert next(outcomes).cost == 0
    threads = [thread for thread in threading.enumerate() if thread.name.startswith("match_many")]
    outcomes.close()
    for thread in threads:
        thread.join(60)
    assert threads and not any(thread.is_alive() for thread in threads)


def test_one_bar_counts_the_queries(capsys):
    list(match_many(*planted(5), progress=True))
    bar = capsys.readouterr().err
    assert "5/5" in bar and bar.count("\n") == 1


def test_without_a_bar_no_thread_outlives_the_batch():
    code = """
import threading, networkx as nx, nx_subgraph_ot
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(1) as pool:
    list(nx_subgraph_ot.match_many(nx.path_graph(2), [nx.Graph()], pool))
assert threading.active_count() == 1, threading.enumerate()"""
    subprocess.run([sys.executable, "-c", code], check=True)


def held_files():
    """For each copy of a job that this worker holds, the file that its source is mapped from."""
    jobs = [copy._job for copy in list(pools._copies.values())]
    files = [as_source(job.source).file for job in jobs if job]
    return [file and file.path for file in files]


@pytest.fixture(scope="module")
def process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("source", ["a graph", "a saved index", "a replaced index", "a removed index"])
def test_a_process_holds_one_copy_or_maps_the_file_until_the_batch_ends(process, source, tmp_path):
    G, queries = planted()
    index = G if source == "a graph" else saved_index(G, tmp_path)
    if source == "a replaced index":
        saved_index(nx.path_graph(9), tmp_path)
    elif source == "a removed index":
        (tmp_path / "saved").unlink()
    outcomes = match_many(index, queries, process)
    first = next(outcomes)
    assert process.submit(held_files).result() == [str(tmp_path / "saved") if source == "a saved index" else None]
    assert_in_place([first, *outcomes], queries)
    eventually(lambda: not process.submit(held_files).result())


def test_closing_stops_a_busy_process(process):
    G, hard = hard_case()
    outcomes = match_many(G, [nx.path_graph(2), *[hard] * 5], process, time_limit=90)
    assert next(outcomes).cost == 0
    outcomes.close()
    assert process.submit(abs, -1).result(timeout=60) == 1


class Picky(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def picky_metric(wanted, found):
    raise Picky("this", "that")


def test_what_does_not_pickle(processes):
    G, (Q,) = planted(1)
    with pytest.raises(TypeError, match="must pickle"):
        match_many(G, [Q], processes, features={"x": lambda a, b: 0})
    locked, fine = match_many(G, [graph(x={"a": threading.Lock()}), Q], processes)
    assert isinstance(locked, TypeError) and fine.cost == 0
    (error,) = match_many(G, [Q], processes, features={"x": picky_metric})
    assert "this and that" in str(error)


def test_a_view_can_be_a_query_in_another_process(process):
    G = nx.path_graph(4, nx.DiGraph)
    (match,) = match_many(G, [G.edge_subgraph([(0, 1), (1, 2)])], process)
    assert match.cost == 0
