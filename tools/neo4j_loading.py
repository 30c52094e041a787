"""Writes NetworkX graphs to a throwaway server."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import neo4j
import networkx as nx

from neo4j_adapter._cypher.names import quoted

_BATCH = 20_000


def store(driver: neo4j.Driver, G: nx.Graph, label: str, key: str = "key") -> None:
    """Every node gets `label` besides its `labels`, and its name as property `key`. Edges without `type` are `LINK`."""
    ids = _store_nodes(driver, G, label, key)
    edges = defaultdict(list)
    for u, v, data in G.edges(data=True):
        edges[data.get("type", "LINK")].append((ids[u], ids[v], _properties(data, "type")))
    for kind, triples in edges.items():
        create = f"""
            UNWIND range(0, size($starts) - 1) AS row
            MATCH (a) WHERE id(a) = $starts[row]
            MATCH (b) WHERE id(b) = $ends[row]
            CREATE (a)-[r:{quoted(kind)}]->(b) SET r = coalesce($properties[row], {{}})"""
        for first in range(0, len(triples), _BATCH):
            starts, ends, properties = map(list, zip(*triples[first : first + _BATCH], strict=True))
            driver.execute_query(create, starts=starts, ends=ends, properties=properties if any(properties) else [])


def store_alone(driver: neo4j.Driver, G: nx.Graph) -> None:
    """Empty a throwaway server, and write `G` to it with no label but its own."""
    driver.execute_query("MATCH (n) DETACH DELETE n")
    store(driver, G, "Loading")
    driver.execute_query("MATCH (n:Loading) REMOVE n:Loading")
    driver.execute_query("CALL db.prepareForReplanning()")


def _store_nodes(driver: neo4j.Driver, G: nx.Graph, label: str, key: str) -> dict[Any, int]:
    """Return each node's numeric id. The driver encodes columns of those many times faster than rows of element ids."""
    ids: dict[Any, int] = {}
    nodes = defaultdict(list)
    for node, data in G.nodes(data=True):
        nodes[frozenset([label, *data.get("labels", ())])].append(_properties(data, "labels") | {key: node})
    for labels, rows in nodes.items():
        create = f"UNWIND $rows AS row CREATE (n:{':'.join(map(quoted, labels))}) SET n = row RETURN collect(id(n))"
        for first in range(0, len(rows), _BATCH):
            batch = rows[first : first + _BATCH]
            created = driver.execute_query(create, rows=batch).records[0][0]
            ids.update(zip((row[key] for row in batch), created, strict=True))
    return ids


def create_index(driver: neo4j.Driver, label: str, name: str, wait: bool = True) -> None:
    driver.execute_query(f"CREATE INDEX IF NOT EXISTS FOR (n:{quoted(label)}) ON (n.{quoted(name)})")
    if wait:
        driver.execute_query("CALL db.awaitIndexes(600)")


def _properties(data: dict[str, Any], reserved: str) -> dict[str, Any]:
    return {
        name: sorted(value) if isinstance(value, set) else value for name, value in data.items() if name != reserved
    }
