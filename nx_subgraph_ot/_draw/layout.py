"""Where the nodes and edges of a picture go. Lengths are in inches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial.distance import pdist, squareform

RADIUS = 0.14
#: More edges than this between two nodes are drawn as one of each kind, with a count.
MAX_PARALLEL = 4
_ALONG = np.linspace(0, 1, 61)[:, None]


class Edge(NamedTuple):
    tail: int
    head: int
    directed: bool
    #: "matched", "charged", "reversed", "missing", "extra", "path" or "unmatched".
    kind: str
    #: It may have several lines.
    text: str
    copies: int = 1


class Node(NamedTuple):
    name: str
    #: A line for each compared attribute.
    values: list[str]


class Panel(NamedTuple):
    title: str
    nodes: list[Node]
    edges: list[Edge]


def place_nodes(count: int, edges: Iterable[Edge], spacing: float) -> np.ndarray:
    """Return positions, wider than high, with edges about `spacing` long and no two nodes much closer."""
    if count == 1:
        return np.zeros((1, 2))
    graph = nx.empty_graph(count)
    graph.add_edges_from(edge[:2] for edge in edges)
    hops = nx.floyd_warshall_numpy(graph)
    apart = np.isinf(hops)
    hops[apart] = 0.6 * hops[~apart].max() + 1
    # Shortening long distances curls up chains, which would otherwise make a strip too wide to read.
    power = min(0.85, np.log(1.5 * np.sqrt(count)) / np.log(max(hops.max(), 2)))
    lengths = {u: dict(enumerate(row)) for u, row in enumerate(hops**power)}
    points = np.array(list(nx.kamada_kawai_layout(graph, dist=lengths).values()))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points)[2].T
    points *= spacing / np.median(squareform(pdist(points))[hops == hops[hops > 0].min()])
    points *= min(1, 2 * spacing * np.sqrt(count) / np.ptp(points[:, 0]))
    return _spread(points, 0.75 * spacing)


def _spread(points: np.ndarray, least: float) -> np.ndarray:
    points = points + np.random.default_rng(0).normal(0, 1e-6, points.shape)  # Twins need a direction to part in.
    for _ in range(200):
        offsets = points[:, None] - points
        distances = np.linalg.norm(offsets, axis=2) + np.eye(len(points)) * least
        if distances.min() > 0.97 * least:
            break
        points += 0.4 * (offsets * (np.maximum(least - distances, 0) / distances)[..., None]).sum(axis=1)
    return points


def route_edges(edges: Iterable[Edge], points: np.ndarray) -> list[tuple[Edge, np.ndarray]]:
    """Return each edge with its line, from the rim of its tail to the rim of its head."""
    bundles = defaultdict(list)
    for edge in edges:
        bundles[min(edge[:2]), max(edge[:2])].append(edge)
    routes: list[tuple[Edge, np.ndarray]] = []
    for (u, v), bundle in sorted(bundles.items(), key=lambda item: item[0][0] == item[0][1]):
        bundle = sorted(bundle if len(bundle) <= MAX_PARALLEL else _merged(bundle))
        if u == v:
            lines = _loops(points[u], free_direction(u, points, routes), len(bundle))
        else:
            lines = _arcs(points[u], points[v], np.delete(points, [u, v], axis=0), len(bundle), _gap(bundle))
        for edge, line in zip(bundle, lines, strict=True):
            outside = np.linalg.norm(line[:, None] - points[[u, v]], axis=2).min(axis=1) >= RADIUS
            routes.append((edge, line[outside][:: 1 if edge.tail == u else -1]))
    return routes


def _merged(bundle: list[Edge]) -> list[Edge]:
    texts = defaultdict(list)
    for edge in bundle:
        ends = edge[:2] if edge.directed else sorted(edge[:2])
        texts[ends[0], ends[1], edge.directed, edge.kind].append(edge.text)
    return [Edge(*alike, _shared_lines(each), len(each)) for alike, each in texts.items()]


def _shared_lines(texts: list[str]) -> str:
    return "\n".join(line for line in texts[0].split("\n") if all(line in text.split("\n") for text in texts))


def _gap(bundle: list[Edge]) -> float:
    """The room between parallel edges, for their text."""
    return 0.2 + 0.13 * max(edge.text.count("\n") for edge in bundle)


def _arcs(start: np.ndarray, end: np.ndarray, others: np.ndarray, count: int, gap: float) -> Iterator[np.ndarray]:
    across = np.array([start[1] - end[1], end[0] - start[0]]) / np.linalg.norm(end - start)

    def arc(bulge: float) -> np.ndarray:
        return start + _ALONG * (end - start) + 4 * _ALONG * (1 - _ALONG) * bulge * across

    def clearance(bulge: float) -> float:
        return np.linalg.norm(arc(bulge)[:, None] - others, axis=2).min(initial=1.5 * RADIUS)

    # An edge that ran under another node would look like two edges.
    middle = max((0, 0.12, -0.12, 0.24, -0.24, 0.36, -0.36), key=clearance)
    return (arc(middle + gap * (at - (count - 1) / 2)) for at in range(count))


def _loops(centre: np.ndarray, direction: np.ndarray, count: int) -> Iterator[np.ndarray]:
    angles = np.arctan2(-direction[1], -direction[0]) + 2 * np.pi * _ALONG
    circle = direction + np.hstack([np.cos(angles), np.sin(angles)])
    return (centre + (RADIUS + 0.03 + 0.09 * at) * circle for at in range(count))


def free_direction(node: int, points: np.ndarray, routes: list[tuple[Edge, np.ndarray]]) -> np.ndarray:
    """Return the unit vector into the widest gap between a node's edges."""
    leaving = [line[0] for edge, line in routes if edge.tail == node]
    leaving += [line[-1] for edge, line in routes if edge.head == node]
    if not leaving:
        return np.array([0.0, 1.0])
    angles = np.sort(np.arctan2(*(np.array(leaving) - points[node]).T[::-1]))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    angle = angles[gaps.argmax()] + gaps.max() / 2
    return np.array([np.cos(angle), np.sin(angle)])
