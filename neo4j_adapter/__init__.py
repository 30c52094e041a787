"""Run ``nx.subgraph_ot_match`` on a graph that stays in Neo4j."""

from ._connection import DatabaseError
from ._graph import Neo4jGraph

__all__ = ["DatabaseError", "Neo4jGraph"]
