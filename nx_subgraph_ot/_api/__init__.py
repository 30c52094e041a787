"""The public calls. Every ``import networkx`` loads them, so only `running` and `querying` import anything heavy."""

from .calls import subgraph_ot_count, subgraph_ot_iter, subgraph_ot_match, subgraph_ot_matches
from .query import subgraph_ot_query

CALLS = (subgraph_ot_match, subgraph_ot_matches, subgraph_ot_count, subgraph_ot_iter, subgraph_ot_query)

__all__ = [
    "CALLS",
    "subgraph_ot_count",
    "subgraph_ot_iter",
    "subgraph_ot_match",
    "subgraph_ot_matches",
    "subgraph_ot_query",
]
