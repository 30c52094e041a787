"""A saved index is whole and right, or else an error."""

import os
import pickle
import struct
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex
from nx_subgraph_ot._graph.index import as_source
from nx_subgraph_ot._graph.saved import blocks
from nx_subgraph_ot._graph.saved.storing import portable
from tests.support.indexes import content

RELEASED = Path(__file__).parents[1] / "released" / "format-1.index"


def released_graphs():
    """What the released file holds. Neither may change."""
    films = nx.MultiDiGraph()
    films.add_node("Tom", labels={"Person"}, born=1956, place=[1.5, 2.0], nick=None)
    films.add_node("Big", labels={"Movie"}, title="Big", place=[0.0, 1.0])
    films.add_edge("Tom", "Big", key="role", type="ACTED_IN", pay=1.75)
    films.add_edge("Tom", "Big", type="LIKES")
    ring = nx.cycle_graph(40, nx.MultiDiGraph)
    ring.nodes[3]["mark"] = (1, "x")
    return {"films": films, 2: ring}


@pytest.fixture
def path(tmp_path):
    GraphIndex(released_graphs()).save(tmp_path / "index")
    return tmp_path / "index"


def test_released_file_opens():
    index = GraphIndex.load(RELEASED)
    assert content(index) == content(GraphIndex(released_graphs()))
    assert repr(index) == "<GraphIndex of 42 nodes in 2 graphs>"


def test_every_cut_and_every_changed_byte_is_an_error(path):
    whole = path.read_bytes()
    changed = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in [*range(64), *range(64, len(whole), 23)]]
    for data in [*changed, *(whole[:size] for size in [*range(70), len(whole) // 2, len(whole) - 1]), whole + b"\0"]:
        path.write_bytes(data)
        with pytest.raises(ValueError, match=r"damaged|empty|newer"):
            GraphIndex.load(path)


def test_newer_version_says_to_upgrade(path):
    whole = path.read_bytes()
    path.write_bytes(whole[:8] + struct.pack("<I", 3) + whole[12:])
    with pytest.raises(ValueError, match=r"version 3, which is newer .* upgrade"):
        GraphIndex.load(path)


def test_other_files_are_named_as_such(tmp_path):
    (tmp_path / "pickle").write_bytes(pickle.dumps(GraphIndex(nx.path_graph(3))))
    with pytest.raises(ValueError, match="not a saved index"):
        GraphIndex.load(tmp_path / "pickle")
    with pytest.raises(FileNotFoundError):
        GraphIndex.load(tmp_path / "nothing")
    assert [blocks.is_saved_index(each) for each in (RELEASED, tmp_path / "pickle", tmp_path)] == [True, False, False]


def test_large_file_is_checked_where_it_is_read(tmp_path):
    G = nx.path_graph(10_000)
    nx.set_node_attributes(G, np.zeros(64), "ballast")  # 5 MB, which is too much to check on opening.
    nx.set_node_attributes(G, {node: node + 0.5 for node in G}, "x")
    GraphIndex(G).save(tmp_path / "index")
    data = (tmp_path / "index").read_bytes()
    (tmp_path / "index").write_bytes(data.replace(struct.pack("<d", 9000.5), struct.pack("<d", 1.0)))
    column = as_source(GraphIndex.load(tmp_path / "index")).nodes.column("x")
    assert column.values([5]) == [5.5]
    for read in (lambda: column.values([5, 9000]), column.values, lambda: column.array[8999:9001]):
        with pytest.raises(ValueError, match="damaged: the block at byte"):
            read()


def test_file_cut_after_loading_is_an_error(path):
    index = GraphIndex.load(path)
    os.truncate(path, 100)
    with pytest.raises(ValueError, match="changed in place"):
        nx.subgraph_ot_match(index, nx.path_graph(2))


def test_file_cut_before_a_match_is_built_is_an_error(path):
    GraphIndex(nx.complete_graph(6)).save(path)
    matches = nx.subgraph_ot_matches(GraphIndex.load(path), nx.path_graph(2), k=15)
    os.truncate(path, 0)
    with pytest.raises(ValueError, match="changed in place"):
        matches[0]


CUT_BEFORE_EACH_READ = """
import os, pickle, sys, networkx as nx, numpy
from nx_subgraph_ot import GraphIndex, match_many

path, ballast = sys.argv[1], numpy.zeros(int(sys.argv[2]))
for kind in (nx.Graph, nx.MultiDiGraph):
    G = kind(nx.circulant_graph(300, [1, 2]))
    nx.set_node_attributes(G, {node: node % 7 for node in G}, "x")
    G.nodes[0]["ballast"] = ballast
    for Q in (kind(nx.path_graph(3)), "(a)-[r]-(b)-[*1..2]-(c) WHERE a.x < 6"):
        GraphIndex(G).save(path)
        index = GraphIndex.load(path)
        fresh, used = (nx.subgraph_ot_matches(index, Q, k=20) for _ in range(2))
        match = used[0]
        unstarted, started = (nx.subgraph_ot_iter(index, Q, max_cost=1) for _ in range(2))
        next(started)
        os.truncate(path, 0)
        reads = {
            "search": lambda: nx.subgraph_ot_count(index, Q),
            "in": lambda: 5 in index,
            "save": lambda: index.save(path),
            "pickled index": lambda: pickle.dumps(index),
            "first match": lambda: fresh[0],
            "next match": lambda: used[1],
            "slice": lambda: used[:2],
            "frame": lambda: fresh.to_frame((next(iter(match.mapping)), "x")),
            "subgraph": lambda: match.subgraph,
            "dict": match.to_dict,
            "pickled match": lambda: pickle.dumps(match),
            "unstarted iterator": lambda: next(unstarted),
            "started iterator": lambda: next(started),
            "batch": lambda: match_many(index, [Q]),
        }
        for name, read in reads.items():
            print(kind.__name__, Q, name, flush=True)
            try:
                read()
            except ValueError as error:
                assert "changed in place" in str(error)
            else:
                sys.exit("it was read")
"""


@pytest.mark.parametrize(
    ("ballast", "settings"),
    # With more threads an open iterator searches ahead, which only a file that is small enough to copy survives.
    [(1, {}), (200_000, {"NUMBA_NUM_THREADS": "1"})],
    ids=["copied", "mapped"],
)
def test_every_late_read_of_a_cut_file_is_an_error(tmp_path, ballast, settings):
    """In a process of its own, which an unchecked read would kill with SIGBUS."""
    command = [sys.executable, "-c", CUT_BEFORE_EACH_READ, tmp_path / "index", str(ballast)]
    done = subprocess.run(command, capture_output=True, env=os.environ | settings)
    assert done.returncode == 0, (done.stdout.splitlines()[-1:], done.stderr)


def test_loaded_index_and_its_pickle_outlive_the_file(path):
    index, expected = GraphIndex.load(path), content(GraphIndex.load(path))
    reopen = portable(as_source(index))
    assert len(pickle.dumps(reopen)) < 500
    GraphIndex(nx.path_graph(2)).save(path)
    with pytest.raises(ValueError, match="no longer the index"):
        reopen()
    path.unlink()
    assert content(index) == content(pickle.loads(pickle.dumps(index))) == expected


def test_interrupted_save_leaves_the_old_file(path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        GraphIndex(nx.path_graph(2)).save(path)
    assert (path.read_bytes(), os.listdir(path.parent)) == (before, ["index"])


def test_save_keeps_a_link_and_the_permissions(path):
    path.chmod(0o600)
    link = path.with_name("link")
    link.symlink_to(path)
    GraphIndex(nx.Graph()).save(link)
    assert (link.is_symlink(), len(GraphIndex.load(path)), path.stat().st_mode & 0o777) == (True, 0, 0o600)


def test_save_names_the_path_that_it_cannot_write(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere/index"):
        GraphIndex(nx.Graph()).save(tmp_path / "nowhere" / "index")
    with pytest.raises(IsADirectoryError, match="one file"):
        GraphIndex(nx.Graph()).save(tmp_path)


@pytest.mark.parametrize("value", [range(3), [len], np.array([{}]), {"inner": Path("p")}])
def test_unstorable_attribute_is_refused_by_name_but_pickles(value, path):
    before = path.read_bytes()
    index = GraphIndex(nx.Graph([(1, 2, {"fine": 1, "odd": value})]))
    with pytest.raises(TypeError, match="edge attribute 'odd' cannot be saved") as raised:
        index.save(path)
    assert (raised.value.attribute, path.read_bytes()) == ("odd", before)
    assert as_source(pickle.loads(pickle.dumps(index))).edges.names == ["fine", "odd"]


def test_unstorable_node_is_refused(path):
    with pytest.raises(TypeError, match="nodes' names cannot be saved because of range"):
        GraphIndex(nx.empty_graph([range(2)])).save(path)
