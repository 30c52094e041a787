"""No stage of a search is outside the clock.

These tests measure no time. Either the search would never end, or the clock's time is one that the test moves on.
"""

import time
from types import SimpleNamespace

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, SearchLimitError
from nx_subgraph_ot._memory import parts
from nx_subgraph_ot._solvers import clock
from nx_subgraph_ot._solvers.distinct import Seen

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

#: Some 10**13 paths of six nodes.
DENSE = nx.gnp_random_graph(300, 0.5, seed=1)
PATHS = pytest.mark.parametrize(
    "query",
    [nx.path_graph("abcdef"), "(a)--(b)--(c)--(d)--(e)--(f) WHERE id(a) <> id(f)"],
    ids=["graph", "pattern"],
)


def drain(*arguments, **options):
    for _ in nx.subgraph_ot_iter(*arguments, **options):
        pass


@PATHS
@pytest.mark.parametrize("distinct", ["nodes", "mappings", "copies", list("abcde")])
@pytest.mark.parametrize("optional", [False, ["f"]])
def test_an_endless_count_ends(query, distinct, optional):
    with pytest.raises(SearchLimitError, match="time_limit"):
        nx.subgraph_ot_count(DENSE, query, distinct=distinct, optional=optional, time_limit=0.03)


@PATHS
@pytest.mark.parametrize("call", [nx.subgraph_ot_count, drain])
def test_telling_keys_apart_is_on_the_clock(query, call, monkeypatch):
    """Time passes only while keys are compared: a second for each batch."""
    batches, fresh = [], Seen.fresh

    def slow_fresh(seen, keys):
        batches.append(len(keys))
        assert len(batches) < 20, "the clock does not see this stage"
        return fresh(seen, keys[:1])

    monkeypatch.setattr(Seen, "fresh", slow_fresh)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: len(batches), monotonic=time.monotonic))
    with pytest.raises(SearchLimitError, match="time_limit"):
        call(DENSE, query, distinct="nodes", time_limit=2)


@pytest.mark.parametrize("optional", [False, [1]])
def test_easy_disjoint_matches_do_not_go_on_when_time_is_up(optional):
    options = {"distinct": "disjoint", "optional": optional, "max_cost": 1, "time_limit": 0}
    found = nx.subgraph_ot_matches(nx.path_graph(200), nx.path_graph(2), k=None, **options)
    assert (len(found), found.complete) == (1, False)


def test_easy_graphs_of_a_collection_do_not_go_on_when_time_is_up():
    index = GraphIndex([nx.path_graph(3)] * 50)
    options = {"distinct": "graphs", "optional": [1], "radius": float("inf"), "time_limit": 0}
    found = nx.subgraph_ot_matches(index, nx.path_graph(2), k=50, **options)
    assert (len(found), found.complete) == (1, False)


def test_threads_leave_cases_that_yield_nothing(monkeypatch):
    """No node has the label Z, so none of the 2**40 sets of optional nodes gives a row."""
    monkeypatch.setattr(parts, "thread_count", lambda: 2)
    monkeypatch.setattr(parts, "TRIAL_STEPS", 0)
    G = nx.complete_graph(9)
    absent = [f"z{number}" for number in range(40)]
    text = "(a)--(b), " + ", ".join(f"({node}:Z)" for node in absent)
    with pytest.raises(SearchLimitError, match="time_limit"):
        nx.subgraph_ot_count(G, text, optional=absent, time_limit=0.1)


@pytest.mark.parametrize("call", [nx.subgraph_ot_count, nx.subgraph_ot_matches, drain])
def test_finding_symmetries_is_on_the_clock(call):
    Q = nx.disjoint_union_all([nx.petersen_graph()] * 30)
    with pytest.raises(SearchLimitError, match="time_limit"):
        call(nx.path_graph(400), Q, distinct="copies", max_cost=0, time_limit=0.05)
