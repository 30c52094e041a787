"""The NetworkX backend. Each call finds its source's provider by itself, so this only leads back to the calls."""

from __future__ import annotations

from typing import Any

import nx_subgraph_ot

from ._graph import Neo4jGraph


def _routed(function: Any) -> Any:
    def routed(G: Any, *arguments: Any, **keywords: Any) -> Any:
        # NetworkX has cached a plain graph as its own conversion, and would warn when it next finds that.
        cache = getattr(G, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop(Neo4jGraph.__networkx_backend__, None)
        return function.orig_func(G, *arguments, **keywords)

    return staticmethod(routed)


class Backend:
    subgraph_ot_match = _routed(nx_subgraph_ot.subgraph_ot_match)
    subgraph_ot_matches = _routed(nx_subgraph_ot.subgraph_ot_matches)
    subgraph_ot_count = _routed(nx_subgraph_ot.subgraph_ot_count)
    subgraph_ot_iter = _routed(nx_subgraph_ot.subgraph_ot_iter)
    subgraph_ot_query = _routed(nx_subgraph_ot.subgraph_ot_query)

    @staticmethod
    def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Any:
        """Nothing is ever written to the database: a graph in memory is matched there."""
        return graph

    @staticmethod
    def convert_to_nx(*_: Any, **__: Any) -> Any:
        raise NotImplementedError("a Neo4jGraph stays in the database; fetch a part with G.neighborhood(node, k)")
