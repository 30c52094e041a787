"""The other methods that we measure against. None of them uses this package."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

ALPHA = 0.5


def feature_costs(source_values: Iterable[Any], Q: nx.Graph) -> np.ndarray:
    """The paper's matrix M: source node by query node."""
    wanted = [value for _, value in Q.nodes(data="x")]
    if isinstance(wanted[0], set):
        return np.array([[1 - len(a & b) / len(a | b) if a or b else 0.0 for b in wanted] for a in source_values])
    differences = np.array(list(source_values))[:, None] - np.array(wanted)
    return 1 - 1 / (1 + (differences**2).sum(axis=2))


class LiteralAlgorithm:
    """The paper's Algorithm 1 as written, with dense matrices in each window and no threshold."""

    def __init__(self, G: nx.Graph) -> None:
        self._adjacency = nx.to_scipy_sparse_array(G, weight=None, dtype=float)
        self.values = [value for _, value in G.nodes(data="x")]
        self._sizes: dict[int, np.ndarray] = {}

    def window(self, centre: int, radius: int) -> np.ndarray:
        starts, neighbours = self._adjacency.indptr, self._adjacency.indices
        nodes = np.array([centre])
        for _ in range(radius):
            nodes = np.unique(np.concatenate([nodes, *(neighbours[starts[v] : starts[v + 1]] for v in nodes)]))
        return nodes

    def window_sizes(self, radius: int) -> np.ndarray:
        if radius not in self._sizes:
            self._sizes[radius] = np.array([len(self.window(centre, radius)) for centre in range(len(self.values))])
        return self._sizes[radius]

    def best(self, Q: nx.Graph, M: np.ndarray, centres: Iterable[int], below: float = math.inf) -> float:
        """Return the least objective over the windows of `centres` whose transport cost is under `below`."""
        radius, structure, best = nx.radius(Q), nx.to_numpy_array(Q, weight=None), math.inf
        for centre in centres:
            nodes = self.window(centre, radius)
            if len(nodes) >= len(Q) and (costs := M[nodes])[linear_sum_assignment(costs)].mean() < below:
                best = min(best, _frank_wolfe(costs, self._adjacency[nodes][:, nodes].toarray(), structure))
        return best


def _frank_wolfe(M: np.ndarray, source: np.ndarray, query: np.ndarray) -> float:
    """Algorithm 2. The dummy column costs nothing, so it is left implicit."""
    n, m = M.shape
    linear, weight = (1 - ALPHA) * n / m * M, ALPHA * (n / m) ** 2

    def product(T: np.ndarray) -> np.ndarray:  # Proposition 1
        return (source @ T.sum(axis=1))[:, None] + query @ T.sum(axis=0) - 2 * source @ T @ query

    T = np.full((n, m), 1 / n**2)
    objective = np.vdot(linear + weight * product(T), T)
    for _ in range(10_000):
        gradient = linear + 2 * weight * product(T)
        direction = -T
        direction[linear_sum_assignment(gradient)] += 1 / n
        a, b = weight * np.vdot(product(direction), direction), np.vdot(gradient, direction)
        step = min(max(-b / (2 * a), 0), 1) if a > 0 else float(a + b < 0)
        T, gain = T + step * direction, -step * (b + step * a)
        objective -= gain
        if gain < 1e-9:
            break
    return float(objective)


def pot_match(G: nx.Graph, structure: np.ndarray, Q: nx.Graph) -> dict[Any, Any]:
    """POT's solver on the normalised objective, rounded by assignment. `structure` is the adjacency of `G`."""
    import ot

    n, m = len(G), len(Q)
    M = feature_costs((value for _, value in G.nodes(data="x")), Q)
    p, q = np.full(n, 1 / m), np.full(m, 1 / m)
    query = nx.to_numpy_array(Q, weight=None)
    plan = ot.gromov.partial_fused_gromov_wasserstein(M, structure, query, p, q, m=q.sum() * (1 - 1e-12), alpha=ALPHA)
    nodes = list(G)
    return {node: nodes[row] for node, row in zip(Q, linear_sum_assignment(-plan.T)[1], strict=True)}


def exact_matchers(G: nx.Graph) -> dict[str, Callable[[nx.Graph], Callable[[], bool]]]:
    """For each peer: a function that prepares a query, and returns the call that looks for its first exact match."""
    import igraph
    import rustworkx

    codes = {label: code for code, label in enumerate(sorted({label for _, label in G.nodes(data="x")}))}

    def colours(graph: nx.Graph) -> list[int]:
        return [codes[label] for _, label in graph.nodes(data="x")]

    def for_igraph(graph: nx.Graph) -> Any:
        return igraph.Graph(len(graph), list(graph.edges))

    def for_rustworkx(graph: nx.Graph) -> Any:
        converted = rustworkx.PyGraph()
        converted.add_nodes_from(colours(graph))
        converted.add_edges_from_no_data(list(graph.edges))
        return converted

    source, source_colours, rust_source = for_igraph(G), colours(G), for_rustworkx(G)
    by_colour: dict[int, list[int]] = {}
    for node, colour in enumerate(source_colours):
        by_colour.setdefault(colour, []).append(node)

    def vf2(Q: nx.Graph) -> Callable[[], bool]:
        query, wanted = for_igraph(Q), colours(Q)
        return lambda: source.subisomorphic_vf2(query, color1=source_colours, color2=wanted)

    def lad(Q: nx.Graph) -> Callable[[], bool]:
        query, domains = for_igraph(Q), [by_colour[colour] for colour in colours(Q)]
        return lambda: source.subisomorphic_lad(query, domains=domains, induced=False)

    def rust(Q: nx.Graph) -> Callable[[], bool]:
        query = for_rustworkx(Q)
        return lambda: rustworkx.is_subgraph_isomorphic(rust_source, query, int.__eq__, id_order=False, induced=False)

    def networkx(Q: nx.Graph) -> Callable[[], bool]:
        return lambda: nx.isomorphism.GraphMatcher(G, Q, dict.__eq__).subgraph_is_monomorphic()

    return {"igraph VF2": vf2, "igraph LAD": lad, "rustworkx": rust, "NetworkX": networkx}
