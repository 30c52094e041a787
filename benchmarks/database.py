"""The targets on Neo4j. The server and the client share the machine."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from statistics import median
from typing import Any, NamedTuple

import neo4j
import networkx as nx
import numpy as np

from neo4j_adapter import Neo4jGraph
from tools.neo4j_loading import create_index, store
from tools.neo4j_server import Neo4jServer

from . import datasets
from .planting import Planted, plant, sparse_random_graph
from .reporting import Row, duration, print_targets, timed, versus

#: Queries that come before the measured ones, so that the server has planned and compiled its work.
WARM_UP = 10
#: Of the 3-D features, which are uniform in the unit cube.
RANDOM_NOISE = 0.01


class Calls(NamedTuple):
    seconds: list[float]
    nodes: list[int]
    round_trips: list[int]
    proven: list[bool]
    #: One bare scan of the compared property after each call.
    scans: list[float]


def measure(driver: neo4j.Driver, label: str, calls: list[tuple[nx.Graph, dict[str, Any]]], warm_up: int) -> Calls:
    result = Calls([], [], [], [], [])
    for query, options in calls:
        G = Neo4jGraph(driver, labels=[label], key="key")
        seconds, match = timed(nx.subgraph_ot_match, G, query, **options)
        scan, _ = timed(driver.execute_query, f"MATCH (n:{label}) RETURN sum(size(n.x))")
        for column, value in zip(
            result, (seconds, G.stats.nodes_fetched, G.stats.round_trips, match.optimal, scan), strict=True
        ):
            column.append(value)  # type: ignore[attr-defined]
    return Calls(*(column[warm_up:] for column in result))  # type: ignore[arg-type]


def read_row_by_row(driver: neo4j.Driver, label: str) -> nx.Graph:
    graph = nx.Graph()
    with driver.session() as session:
        graph.add_nodes_from((key, {"x": x}) for key, x in session.run(f"MATCH (n:{label}) RETURN n.key, n.x"))
        graph.add_edges_from((u, v) for u, v in session.run(f"MATCH (a:{label})-->(b) RETURN a.key, b.key"))
    return graph


def deezer_rows(driver: neo4j.Driver, count: int, warm_up: int) -> Iterator[Row]:
    G = datasets.deezer()
    store(driver, G, "Deezer")
    reading = min(timed(read_row_by_row, driver, "Deezer")[0] for _ in range(1 + bool(warm_up)))
    for noise in (0, 1):
        rng = np.random.default_rng(noise)
        queries = [plant(G, 6, rng, noise).query for _ in range(warm_up + count)]
        calls = measure(driver, "Deezer", [(query, {}) for query in queries], warm_up)
        work, proven, trips = f'Deezer, noise {noise}, `"auto"`', np.mean(calls.proven), median(calls.round_trips)
        middle, high = np.percentile(calls.nodes, [50, 90]) / len(G)
        seconds, scan = median(calls.seconds), median(calls.scans)
        yield Row(work, "95% proven", f"{proven:.0%}", proven >= 0.95)
        fetched = f"{middle:.2%}, {high:.2%}"
        yield Row("", "nodes fetched: median 0.5%, 90th percentile 5%", fetched, middle <= 0.005 and high <= 0.05)
        yield Row("", "median 15 round trips", f"{trips:g}", trips <= 15)
        yield Row("", "10 times faster than reading row by row", *versus(seconds, reading, 10))
        yield Row("", "at most 4 bare scans", f"{seconds / scan:.1f} (one is {duration(scan)})", seconds <= 4 * scan)
        calls = measure(driver, "Deezer", [(query, {"method": "ssot"}) for query in queries[warm_up:]], 0)
        middle = median(calls.nodes) / len(G)
        measured = f"{middle:.2%}, in {duration(median(calls.seconds))}"
        yield Row(f'Deezer, noise {noise}, `"ssot"`', "nodes fetched: median 5%", measured, middle <= 0.05)


def client_memory(driver: neo4j.Driver, label: str, queries: list[nx.Graph]) -> float:
    peaks = []
    for query in queries:
        tracemalloc.start()
        nx.subgraph_ot_match(Neo4jGraph(driver, labels=[label], key="key"), query)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return median(peaks)


def _with_required_key(planted: Planted) -> tuple[nx.Graph, dict[str, Any]]:
    query = planted.query.copy()
    query.nodes["q0"]["key"] = planted.mapping["q0"]
    return query, {"require": "key"}


def scaling_rows(driver: neo4j.Driver, samples: dict[int, list[Planted]], warm_up: int) -> Iterator[Row]:
    def on_both(call: Any) -> list[Calls]:
        return [measure(driver, f"Random{size}", list(map(call, each)), warm_up) for size, each in samples.items()]

    def growth(work: str, what: str, values: list[float], shown: Any) -> Row:
        measured = f"{values[1] / values[0]:.2f} ({shown(values[0])}, {shown(values[1])})"
        return Row(work, f"{what} within 1.5 times", measured, values[1] <= 1.5 * values[0])

    small, large = samples
    free = on_both(lambda planted: (planted.query, {}))
    work = f"random graph, noise {RANDOM_NOISE}, {small:,} against {large:,} nodes"
    yield growth(work, "nodes fetched", [median(calls.nodes) for calls in free], "{:g}".format)
    peaks = [
        client_memory(driver, f"Random{size}", [p.query for p in each[warm_up:]]) for size, each in samples.items()
    ]
    yield growth("", "client memory", peaks, lambda peak: f"{peak / 1e6:.2f} MB")
    ratios = [median(calls.seconds) / median(calls.scans) for calls in free]
    measured = ", ".join(f"{r:.1f} ({duration(median(calls.seconds))})" for r, calls in zip(ratios, free, strict=True))
    yield Row("", "at most 4 bare scans", measured, max(ratios) <= 4)
    pinned = on_both(lambda planted: (planted.query, {"pins": {"q0": planted.mapping["q0"]}}))
    yield growth("the same, one pin", "time", [median(calls.seconds) for calls in pinned], duration)
    required = on_both(_with_required_key)
    yield growth("the same, `require` on an index", "time", [median(calls.seconds) for calls in required], duration)


def _store_random(driver: neo4j.Driver, size: int, count: int) -> list[Planted]:
    rng = np.random.default_rng(0)
    G = sparse_random_graph(size, rng)
    store(driver, G, f"Random{size}")
    create_index(driver, f"Random{size}", "key")
    return [plant(G, 6, rng, RANDOM_NOISE) for _ in range(count)]


def run(quick: bool) -> None:
    count, warm_up, sizes = (2, 0, (2_000, 20_000)) if quick else (40, WARM_UP, (100_000, 1_000_000))
    with Neo4jServer() as server, server.driver() as driver:
        samples = {size: _store_random(driver, size, warm_up + count) for size in sizes}
        print_targets(f"Neo4j {server.version}: growth", [scaling_rows], driver, samples, warm_up)
        print_targets(f"Neo4j {server.version}: Deezer", [deezer_rows], driver, count, warm_up)
