"""An index, however it was made or carried, holds what its graph holds."""

import copy
import datetime
import os
import pickle
import random
import uuid
import zoneinfo
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import GraphIndex
from nx_subgraph_ot._graph.index import as_source
from nx_subgraph_ot._graph.saved.storing import portable
from nx_subgraph_ot._graph.source.part import Part
from tests.support.indexes import content, typed
from tests.support.random_cases import GRAPH_CLASSES, random_case

BATCHES = int(os.environ.get("PROPERTY_BATCHES", "1"))
PARIS = zoneinfo.ZoneInfo("Europe/Paris")
#: Each is one attribute's values.
COLUMNS = [
    [1, 2, -3],
    [1, 1.0, True],
    [2**63, -(2**63), 10**30],
    [0.0, -0.0, float("inf")],
    [1.5, float("nan"), None],
    [True, False],
    ["", "é\N{SNOWMAN}", "\ud800", "a\0"],
    [b"", b"\xff", bytearray(b"x"), "x"],
    [[1.0, 2.0], [3.0, float("nan")]],
    [[1, 2], [3, 4]],
    [[1, 2.0], [True, 2], (1, 2), []],
    [(1.0, 2.0), (3.0, 4.0)],
    [{"A"}, frozenset("A"), {"A", 1}, {True}, {1}, set()],
    [{"a": [1, {2: (3,)}]}, {}],
    [np.float32(1.5), np.float32(2)],
    [np.int8(1), np.uint64(2**63), np.str_("s"), np.bool_(True), np.datetime64("2020-01-02"), np.float64("nan")],
    [np.arange(3, dtype=np.float32), np.ones(3, np.float32)],
    [np.eye(2), np.zeros((2, 2))],
    [np.arange(2), np.zeros(0), np.array(1.5), np.array(["a", "bc"])],
    [datetime.date(2020, 1, 2), datetime.timedelta(-1, 2, 3), datetime.time(1, 2, tzinfo=datetime.UTC)],
    [datetime.datetime(2020, 10, 25, 2, 30, fold=fold, tzinfo=PARIS) for fold in (0, 1)],
    [Decimal("1.10"), Decimal("1.1"), Fraction(1, 3), 1 + 2j, uuid.UUID(int=7)],
]


def of_every_value(graph_class, size):
    rng = random.Random(size)

    def draw():
        return {at: rng.choice(values) for at, values in enumerate(COLUMNS) if at % 3 == 0 or rng.random() < 5 / size}

    G = graph_class()
    names = ["a", 1, (2, "b"), 2.5, frozenset([3]), *range(5, size)]
    G.add_nodes_from((name, draw()) for name in names)
    G.add_edges_from((rng.choice(names), rng.choice(names[:5]), draw()) for _ in range(size))
    if G.is_multigraph():
        G.add_edges_from([(1, "a", "key", draw()), ("a", 1, ("other", 1), draw())])
    return G


def carried(index, path):
    """Yield the index, and all that it can be turned into."""
    index.save(path)
    loaded = GraphIndex.load(path)
    yield from (index, loaded, copy.deepcopy(index), pickle.loads(pickle.dumps(loaded)))
    yield pickle.loads(pickle.dumps(portable(as_source(loaded))))()


@pytest.mark.parametrize("size", [6, 200])
@pytest.mark.parametrize("graph_class", GRAPH_CLASSES)
def test_values_keep_their_types(graph_class, size, tmp_path):
    G = of_every_value(graph_class, size)
    expected = content(G)
    assert typed(as_source(G).excerpt(range(size)).nodes) == typed(list(G.nodes(data=True)))
    for index in carried(GraphIndex(G), tmp_path / "index"):
        assert content(index) == expected


@pytest.mark.parametrize("size", [6, 200])
def test_columns_agree_with_their_values(size, tmp_path):
    G = of_every_value(nx.Graph, size)
    some = np.array([4, 0, 4, 2])
    for index in (G, *carried(GraphIndex(G), tmp_path / "index")):
        for name in [*range(len(COLUMNS)), "unknown"]:
            values = as_source(G).nodes.column(name).values()
            whole = as_source(index).nodes.column(name)
            assert typed(whole.values(some)) == typed([values[at] for at in some])
            for column, expected in [(whole, values), (whole.take(some), [values[at] for at in some])]:
                assert typed(column.values()) == typed(expected)
                assert column.present().tolist() == [value is not None for value in expected]
                codes, distinct = column.coded
                assert set(codes.tolist()) - {-1} == set(range(len(distinct)))
                assert typed([None if code < 0 else distinct[code] for code in codes]) == typed(expected) or name == 3
                if (numbers := column.numbers()) is not None:
                    assert numbers.tolist() == [value or 0 for value in expected]


def test_inverted_lists():
    G = nx.empty_graph(6)
    nx.set_node_attributes(G, {0: {"A", "B"}, 1: "A", 2: ["B"], 4: 7, 5: ("A", "A")}, "labels")
    nx.set_node_attributes(G, {0: 1, 1: 2, 3: 1.0, 5: [1]}, "x")
    for nodes in (as_source(G).nodes, as_source(GraphIndex(G)).nodes):
        assert [nodes.column("labels").holders_of_item(item).tolist() for item in "ABC"] == [[0, 1, 5], [0, 2], []]
        assert [nodes.column("x").holders(value).tolist() for value in (1, (1,), None)] == [[0, 3], [5], []]


@pytest.mark.parametrize("graph_class", GRAPH_CLASSES)
def test_arcs_name_every_edge(graph_class):
    G = of_every_value(graph_class, 12)
    inside = np.array([0, 1, 3, 4, 7])
    for whole in (as_source(G), as_source(GraphIndex(G))):
        for source in (whole, Part(whole, inside), whole.lasting(range(12))):
            arcs, seen = source.arcs, set()
            for arc, (tail, head) in enumerate(zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True)):
                name = source.edge_name(arc)
                assert name[:2] == (source.names[tail], source.names[head])
                assert typed(source.edges.attributes(arcs.edge[arc])) == typed(G.edges[name])
                assert arc in arcs.between(tail, head)
                assert arc in arcs.into([head])[0]
                seen.add(name)
            assert len(seen) == len(arcs)
            assert arcs.edge_count == G.subgraph(source.names).number_of_edges()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_index_finds_what_the_graph_finds(tmp_path):
    for seed in range(25 * BATCHES):
        G, Q, options = random_case(seed)
        expected = nx.subgraph_ot_matches(G, Q, **options)
        GraphIndex(G).save(tmp_path / "index")
        for index in (GraphIndex(G), GraphIndex.load(tmp_path / "index")):
            found = nx.subgraph_ot_matches(index, Q, **options)
            assert found == expected, seed
            assert [match.to_dict() for match in found] == [match.to_dict() for match in expected], seed


def test_edits_reach_neither_the_index_nor_a_lasting_part():
    G = nx.Graph()
    G.add_node("a", tags={"x"}, place=np.zeros(2))
    G.add_edge("a", "b", notes=[1, "n"])
    expected = content(G)
    kept = [GraphIndex(G), as_source(G).lasting([0, 1])]
    G.nodes["a"]["tags"].add("y")
    G.nodes["a"]["place"][0] = 1
    G.edges["a", "b"]["notes"].clear()
    G.clear()
    assert [content(each) for each in kept] == [expected, expected]


@pytest.mark.parametrize("names", [[5, -1, 3], ["b", "é", "a"], [(1, 2), "a", 3]])
def test_nodes_are_found_as_a_dict_finds_them(names, tmp_path):
    G = nx.empty_graph(names)
    for index in list(carried(GraphIndex(G), tmp_path / "index"))[:4]:
        assert [as_source(index).position[name] for name in names] == [0, 1, 2]
        for other in (3.0, 3.5, np.int8(5), "3", "", "c", np.str_("a"), (1, 2), None, [], 2**70, float("nan")):
            assert (other in index) == (other in G), other
