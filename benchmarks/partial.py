"""Partial matches.

Common subgraphs: random pairs of BZR molecules, labelled by element. Each is cut to its first atoms in a breadth-first
search from a random atom, hydrogens included, and shuffled. We are timed as one whole call with the default time limit.
The peer is the first result of NetworkX's `ISMAGS.largest_common_subgraph`, with its symmetry pruning. It is stopped
after a few seconds, and the ratio is that of the summed times on the pairs that it finished.

Templates: a query is cut from LastFM, labelled by country, and gets nodes too many, each with a label that the source
lacks and two edges. All nodes are optional. The peer is the same call for the query without those nodes, none optional.
"""

from __future__ import annotations

import math
import signal
from collections.abc import Iterator
from statistics import median
from typing import Any

import networkx as nx
import numpy as np

from nx_subgraph_ot import GraphIndex

from . import datasets
from .planting import bfs_sample, plant
from .reporting import duration, print_measured, timed

COMMON: dict[str, Any] = {
    "optional": True,
    "max_missing_edges": 0,
    "max_extra_edges": 0,
    "require": "element",
    "alpha": 0,
    "radius": math.inf,
}
#: Atoms: how many pairs we solve, how many of them ISMAGS tries, and its seconds for each.
SAMPLES = {15: (200, 30, 2.0), 25: (100, 10, 4.0)}


def molecules() -> list[nx.Graph]:
    elements = np.loadtxt(datasets.folder("BZR") / "BZR_node_labels.txt", dtype=int).tolist()
    graphs = [nx.Graph(graph.edges) for graph in datasets.tu_graphs("BZR")]
    for graph in graphs:
        nx.set_node_attributes(graph, {atom: f"Z{elements[atom]}" for atom in graph}, "element")
    return graphs


def fragment_pairs(size: int, count: int) -> list[tuple[nx.Graph, nx.Graph]]:
    rng = np.random.default_rng(size)
    large = [graph for graph in molecules() if len(graph) >= size]

    def fragment(molecule: nx.Graph) -> nx.Graph:
        atoms = rng.permutation(bfs_sample(molecule, size, rng)).tolist()
        part = nx.Graph()
        part.add_nodes_from((atom, molecule.nodes[atom]) for atom in atoms)
        part.add_edges_from(molecule.subgraph(atoms).edges)
        return nx.convert_node_labels_to_integers(part)

    pairs = (rng.choice(len(large), 2, replace=False) for _ in range(count))
    return [(fragment(large[first]), fragment(large[second])) for first, second in pairs]


def ismags_size(G: nx.Graph, Q: nx.Graph, seconds: float) -> int | None:
    """Return the size of the largest common subgraph, or None if the time runs out."""

    def stop(*_: Any) -> None:
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        matcher = nx.isomorphism.ISMAGS(G, Q, node_match=nx.isomorphism.categorical_node_match("element", None))
        return len(next(matcher.largest_common_subgraph()))
    except TimeoutError:
        return None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _summary(results: list[tuple[float, Any]]) -> str:
    times, proven = [seconds for seconds, _ in results], sum(match.optimal for _, match in results)
    return f"{proven} of {len(results)} proven; median {duration(median(times))}, longest {duration(max(times))}"


def common_subgraphs(quick: bool) -> Iterator[tuple[str, ...]]:
    for size, (count, tried, seconds) in ({15: (3, 1, 1.0)} if quick else SAMPLES).items():
        pairs = fragment_pairs(size, count)
        nx.subgraph_ot_match(*pairs[0], **COMMON)
        ours = [timed(nx.subgraph_ot_match, G, Q, **COMMON) for G, Q in pairs]
        theirs = [timed(ismags_size, G, Q, seconds) for G, Q in pairs[:tried]]
        both = [(own, peer) for own, peer in zip(ours, theirs, strict=False) if peer[1] is not None]
        agreeing = sum(len(own[1].mapping) == peer[1] for own, peer in both)
        peer = f"{len(both)} of {tried} finished in {seconds:g} s, {agreeing} of them with our size"
        ratio = f"{sum(peer[0] for _, peer in both) / sum(own[0] for own, _ in both):,.0f}" if both else ""
        yield f"BZR, {size} atoms", _summary(ours), peer, ratio


def templates(quick: bool) -> Iterator[tuple[str, ...]]:
    G, rng = datasets.lastfm(), np.random.default_rng(0)
    index = GraphIndex(G)
    for size, too_many in [(6, 1)] if quick else [(6, 1), (12, 1), (12, 3)]:
        whole, partial = [], []
        for _ in range(3 if quick else 31):
            Q = plant(G, size, rng).query
            whole.append(timed(nx.subgraph_ot_match, index, Q))
            for extra in range(too_many):
                Q.add_edges_from((extra, f"q{at}") for at in rng.choice(size, 2, replace=False))
                Q.nodes[extra]["x"] = "no country"
            partial.append(timed(nx.subgraph_ot_match, index, Q, optional=True, require="x", radius=math.inf))
        ratio = median(seconds for seconds, _ in whole[1:]) / median(seconds for seconds, _ in partial[1:])
        yield (
            f"LastFM, {size} nodes and {too_many} too many",
            _summary(partial[1:]),
            _summary(whole[1:]),
            f"{ratio:.2f}",
        )


def run(quick: bool) -> None:
    print_measured("Maximum common induced subgraphs", ("work", "ours", "ISMAGS", "ratio"), [common_subgraphs], quick)
    print_measured(
        "Templates with nodes too many", ("work", "ours", "without those nodes", "ratio"), [templates], quick
    )
