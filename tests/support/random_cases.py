"""Seeded small sources, queries and options that cover every graph class, metric and keyword."""

import itertools
import math
import random
from string import ascii_lowercase

import networkx as nx

from nx_subgraph_ot import Feature

GRAPH_CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def length_gap(a, b):
    return abs(len(a) - len(b)) / 8


def _word(rng):
    return rng.choice(["ant", "Ants", "bee", "BEET", "", "wasp"])


# name: (metric, a function that draws a value)
NODE_ATTRIBUTES = {
    "size": (Feature("sqeuclidean", weight=2, scale=0.5), lambda rng: rng.choice([0, 1, 1.5, rng.random()])),
    "place": ("sqeuclidean", lambda rng: [rng.random(), rng.random()]),
    "heading": ("cosine", lambda rng: [float(rng.randint(-1, 2)), float(rng.randint(0, 1))]),
    "tags": ("jaccard", lambda rng: [rng.randint(0, 3) for _ in range(rng.randint(0, 3))]),
    "roles": ("subset", lambda rng: rng.choice([rng.sample("abc", rng.randint(0, 2)), "a"])),
    "colour": ("equal", lambda rng: rng.choice(["red", "green"])),
    "name": (Feature("text", weight=0.5), _word),
    "nick": (length_gap, _word),
}
EDGE_ATTRIBUTES = {
    "type": ("equal", lambda rng: rng.choice(["A", "B"])),
    "weight": (Feature("sqeuclidean", weight=3), lambda rng: rng.choice([1, 2, rng.random()])),
    "note": ("text", _word),
    "kinds": ("jaccard", lambda rng: rng.sample("abc", rng.randint(0, 2))),
}


def random_graph(rng, graph_class, names, node_attributes, edge_attributes):
    def draw(table, chosen):
        return {name: table[name][1](rng) for name in chosen if rng.random() < 0.88}

    graph = graph_class()
    graph.add_nodes_from((name, draw(NODE_ATTRIBUTES, node_attributes)) for name in names)
    loops = rng.random() < 0.25
    for _ in range(round(len(names) * rng.choice([0.6, 1, 1.4, 2.2]))):
        u, v = rng.choice(names), rng.choice(names)
        if (u != v or loops) and graph.number_of_edges(u, v) < 2:
            graph.add_edge(u, v, **draw(EDGE_ATTRIBUTES, edge_attributes))
    return graph


def _add_twins(rng, Q):
    """Make the last nodes copies of the first, so that the search has symmetry to break."""
    original, *others = list(Q)
    for twin in others[-rng.randint(1, 2) :]:
        Q.remove_node(twin)
        Q.add_node(twin, **Q.nodes[original])
        for u, v, data in list(Q.edges(data=True)):
            if original in (u, v):
                Q.add_edge(twin if u == original else u, twin if v == original else v, **data)
        if rng.random() < 0.3:
            Q.add_edge(original, twin)


def random_case(seed, source_class=None, source_sizes=(3, 8), query_sizes=(1, 2, 3, 3, 4, 4, 4)):
    """Return (G, Q, options)."""
    rng = random.Random(seed)
    on_nodes = rng.sample(sorted(NODE_ATTRIBUTES), rng.choice([0, 1, 1, 1, 2, 3]))
    on_edges = rng.sample(sorted(EDGE_ATTRIBUTES), rng.choice([0, 0, 1, 1, 2]))
    size = rng.choice(query_sizes)
    names = [f"v{at}" for at in range(rng.randint(*source_sizes))]
    G = random_graph(rng, source_class or rng.choice(GRAPH_CLASSES), names, on_nodes, on_edges)
    Q = random_graph(rng, rng.choice(GRAPH_CLASSES), list(ascii_lowercase[:size]), on_nodes, on_edges)
    if rng.random() < 0.6:
        for at, node in enumerate(list(Q)[1:], 1):
            if not nx.has_path(nx.Graph(Q), "a", node):
                Q.add_edge(*rng.sample([node, rng.choice(ascii_lowercase[:at])], 2))
    if size > 2 and rng.random() < 0.3:
        _add_twins(rng, Q)

    options = {
        "features": {name: NODE_ATTRIBUTES[name][0] for name in on_nodes},
        "edge_features": {name: EDGE_ATTRIBUTES[name][0] for name in on_edges},
        "alpha": rng.choice([0.5, 0.5, 0.5, 0.2, 0.9, 0, 1]),
        "induced": rng.random() < 0.6,
        "radius": rng.choice([None, None, None, None, 1, 2, math.inf]),
    }
    if rng.random() < 0.2:
        count = rng.randint(1, min(size, 2))
        options["pins"] = dict(zip(rng.sample(list(Q), count), rng.sample(names, count), strict=True))
    if on_nodes and rng.random() < 0.2:
        options["require"] = on_nodes[:1]
    if rng.random() < 0.25:
        options["max_missing_edges"] = rng.randint(0, 2)
    return G, Q, options


def partial_case(seed, source_class=None, source_sizes=(2, 6), **sizes):
    """Return a `random_case` with optional nodes, a limit on extra edges, or a required edge attribute."""
    G, Q, options = random_case(seed, source_class, source_sizes, **sizes)
    rng = random.Random(seed + 0.5)
    if rng.random() < 0.85:
        options["optional"] = rng.random() < 0.5 or rng.sample(list(Q), rng.randint(1, len(Q)))
    if rng.random() < 0.3:
        options["max_missing_edges"] = rng.randint(0, 1)
    if rng.random() < 0.35:
        options["max_extra_edges"] = rng.randint(0, 2)
    held = [name for name in options["edge_features"] if any(name in data for *_, data in Q.edges(data=True))]
    if held and rng.random() < 0.4:
        options["require"] = [*options.get("require", []), held[0]]
    return G, Q, options


def common_case(seed, source_sizes=(2, 6), query_sizes=(2, 5)):
    """Return (G, Q, options) that ask for common induced subgraphs."""
    rng = random.Random(seed)
    on_nodes, on_edges = rng.choice([[], ["colour"], ["colour"]]), rng.choice([[], [], ["type"]])
    graph_class = rng.choice([nx.Graph, nx.Graph, *GRAPH_CLASSES])
    names = [f"v{at}" for at in range(rng.randint(*source_sizes))], list(ascii_lowercase[: rng.randint(*query_sizes)])
    G, Q = (random_graph(rng, graph_class, each, [], []) for each in names)
    for graph in (G, Q):
        for _, data in graph.nodes(data=True):
            data.update({name: NODE_ATTRIBUTES[name][1](rng) for name in on_nodes})
        for *_, data in graph.edges(data=True):
            data.update({name: EDGE_ATTRIBUTES[name][1](rng) for name in on_edges})
        if len(graph) > 2 and rng.random() < 0.4:
            _add_twins(rng, graph)
    held = [name for name in on_edges if any(name in data for *_, data in Q.edges(data=True))]
    options = {
        "features": dict.fromkeys(on_nodes, "equal"),
        "edge_features": dict.fromkeys(held, "equal"),
        "require": on_nodes * (rng.random() < 0.8) + held,
        "optional": rng.random() < 0.7 or list(Q)[1:],
        "max_missing_edges": 0,
        "max_extra_edges": 0,
        "alpha": rng.choice([0, 0, 0.5, 1]),
        "radius": rng.choice([math.inf, math.inf, None, 1]),
    }
    if rng.random() < 0.15:
        options["pins"] = {rng.choice(list(Q)): rng.choice(list(G))}
    return G, Q, options


def connected_case(seed, kind=None, **settings):
    """Return a case of any of the three kinds, with its query joined up, that asks for matches in one piece."""
    G, Q, options = (kind or (random_case, partial_case, common_case)[seed % 3])(seed, **settings)
    rng = random.Random(seed + 0.25)
    pieces = [sorted(piece) for piece in nx.connected_components(nx.Graph(Q))]
    for one, other in itertools.pairwise(pieces):
        Q.add_edge(*rng.sample([rng.choice(one), rng.choice(other)], 2))
    return G, Q, options | {"connected": True}


def random_goal(seed, rows):
    """Return the keywords of `subgraph_ot_matches`. `max_cost` is often exactly the cost of a match."""
    rng = random.Random(-seed)
    goal = {"k": rng.choice([1, 2, 5, 30, None]), "distinct": rng.choice(["nodes", "mappings", "disjoint"])}
    if goal["k"] is None or rng.random() < 0.3:
        goal["max_cost"] = max(0, rng.choice(rows[:40]).cost) if rows and rng.random() < 0.8 else 0.1
    return goal


def for_transport(options, method):
    """Drop the options that `method` refuses."""
    refused = {"max_missing_edges"} | ({"radius"} if method == "sot" else set())
    return {name: value for name, value in options.items() if name not in refused} | {"method": method}
