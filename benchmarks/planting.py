"""Seeded queries with a known answer, and random sources."""

from __future__ import annotations

import math
import string
from typing import Any, NamedTuple

import networkx as nx
import numpy as np


class Planted(NamedTuple):
    query: nx.Graph
    #: {query node: the source node that it was copied from}
    mapping: dict[Any, Any]
    #: Of the query before any false edge was added.
    radius: int


def bfs_sample(G: nx.Graph, size: int, rng: np.random.Generator) -> list[Any]:
    """The first `size` nodes of a breadth-first search from a random node, with neighbours in random order."""
    everyone = list(G)
    while True:
        nodes = [everyone[rng.integers(len(everyone))]]
        for node in nodes:
            fresh = [other for other in dict.fromkeys(nx.all_neighbors(G, node)) if other not in nodes]
            nodes += [fresh[at] for at in rng.permutation(len(fresh))[: size - len(nodes)]]
            if len(nodes) == size:
                return nodes


def plant(G: nx.Graph, size: int, rng: np.random.Generator, noise: float = 0, false_edges: float = 0) -> Planted:
    """Cut a query from `G`, shuffled and renamed. `false_edges` is a count, or below 1 a share of the edges."""
    nodes = bfs_sample(G, size, rng)
    mapping = {f"q{at}": nodes[position] for at, position in enumerate(rng.permutation(size))}
    name_of = {node: name for name, node in mapping.items()}
    query = G.__class__()
    for name, node in mapping.items():
        query.add_node(name, **{key: noisy(value, noise, rng) for key, value in G.nodes[node].items()})
    query.add_edges_from((name_of[u], name_of[v], data) for u, v, data in G.edges(nodes, data=True) if v in name_of)
    radius = nx.radius(nx.Graph(query))
    if false_edges:
        count = int(false_edges) if false_edges >= 1 else round(false_edges * query.number_of_edges())
        absent = sorted(tuple(sorted(pair)) for pair in nx.non_edges(query))
        query.add_edges_from(absent[at] for at in rng.permutation(len(absent))[:count])
    return Planted(query, mapping, radius)


def noisy(value: Any, noise: float, rng: np.random.Generator) -> Any:
    """Gaussian noise, rounded up for the items of a set, as in the paper. Text gets one typo."""
    if not noise:
        return value
    if isinstance(value, set):
        return {math.ceil(item + rng.normal(0, noise)) for item in sorted(value)}
    if isinstance(value, str):
        at = rng.integers(len(value))
        return value[:at] + rng.choice(sorted(set(string.ascii_lowercase) - {value[at]})) + value[at + 1 :]
    return (np.asarray(value) + rng.normal(0, noise, np.shape(value))).tolist()


def recovered(G: nx.Graph, planted: Planted, mapping: Any) -> bool:
    """Whether `mapping` has the planted features and edges. Nodes that nothing tells apart may stand in."""
    truth = planted.mapping
    return all(G.nodes[mapping[node]] == G.nodes[truth[node]] for node in truth) and all(
        G.number_of_edges(mapping[u], mapping[v]) == G.number_of_edges(truth[u], truth[v]) for u in truth for v in truth
    )


def planted_cost(G: nx.Graph, planted: Planted, **options: Any) -> float:
    part = G.subgraph(planted.mapping.values()).copy()
    return nx.subgraph_ot_match(part, planted.query, pins=planted.mapping, **options | {"radius": math.inf}).cost


def with_random_vectors(G: nx.Graph, rng: np.random.Generator, normal: bool = False) -> nx.Graph:
    """A graph with the edges of `G` and a 3-D `x`: uniform in the unit cube, or standard normal."""
    vectors = rng.normal(size=(len(G), 3)) if normal else rng.random((len(G), 3))
    graph = nx.Graph()
    graph.add_nodes_from((node, {"x": vector}) for node, vector in zip(G, vectors.tolist(), strict=True))
    graph.add_edges_from(G.edges)
    return graph


def sparse_random_graph(size: int, rng: np.random.Generator) -> nx.Graph:
    """Mean degree 4, and a 3-D `x` that is uniform in the unit cube."""
    graph = nx.Graph()
    graph.add_nodes_from((node, {"x": vector}) for node, vector in enumerate(rng.random((size, 3)).tolist()))
    graph.add_edges_from((u, v) for u, v in rng.integers(size, size=(2 * size, 2)).tolist() if u != v)
    return graph
