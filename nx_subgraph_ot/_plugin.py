"""The entry point that NetworkX calls early in its own import."""

from typing import Any

import networkx as nx

from ._api import subgraph_ot_match, subgraph_ot_matches


def backend_info() -> dict[str, Any]:
    """Put both functions on the ``networkx`` module, and describe the package to it."""
    nx.subgraph_ot_match = subgraph_ot_match
    nx.subgraph_ot_matches = subgraph_ot_matches
    return {
        "backend_name": "subgraph_ot",
        "project": "nx-subgraph-ot",
        "package": "nx_subgraph_ot",
        "short_summary": "Noise-tolerant subgraph matching, in memory and on Neo4j.",
    }
