"""Find where a small query graph best fits in a large graph, despite noise and missing edges."""

# NetworkX imports this package in the middle of its own import, through `_plugin`. So NetworkX comes
# first, and whatever needs `nx.Graph` or NumPy is imported when it is asked for.
import networkx as _networkx  # noqa: F401, I001

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from ._api import subgraph_ot_count, subgraph_ot_iter, subgraph_ot_match, subgraph_ot_matches, subgraph_ot_query
from ._errors import NoMatchError, ScatteredMatchWarning, SearchLimitError

if TYPE_CHECKING:
    from ._api.margins import margins
    from ._api.querying import describe
    from ._batch import match_many, match_table
    from ._cost.features import Feature
    from ._cost.metrics.shared.semantic import Semantic
    from ._draw import draw_match
    from ._files import read_graph
    from ._files.tables.graph_tables import EdgeTable, NodeTable
    from ._graph.index import GraphIndex
    from ._language import Pattern
    from ._results.charges import Charge
    from ._results.margin import Margin
    from ._results.match import Match
    from ._results.matches import Matches
    from ._results.rows import Rows

__all__ = [
    "Charge",
    "EdgeTable",
    "Feature",
    "GraphIndex",
    "Margin",
    "Match",
    "Matches",
    "NoMatchError",
    "NodeTable",
    "Pattern",
    "Rows",
    "ScatteredMatchWarning",
    "SearchLimitError",
    "Semantic",
    "describe",
    "draw_match",
    "margins",
    "match_many",
    "match_table",
    "read_graph",
    "subgraph_ot_count",
    "subgraph_ot_iter",
    "subgraph_ot_match",
    "subgraph_ot_matches",
    "subgraph_ot_query",
]

_LAZY_HOMES = {
    "Charge": "._results.charges",
    "EdgeTable": "._files.tables.graph_tables",
    "Feature": "._cost.features",
    "GraphIndex": "._graph.index",
    "Margin": "._results.margin",
    "Match": "._results.match",
    "Matches": "._results.matches",
    "NodeTable": "._files.tables.graph_tables",
    "Pattern": "._language",
    "Rows": "._results.rows",
    "Semantic": "._cost.metrics.shared.semantic",
    "describe": "._api.querying",
    "draw_match": "._draw",
    "margins": "._api.margins",
    "match_many": "._batch",
    "match_table": "._batch",
    "read_graph": "._files",
}


if not TYPE_CHECKING:  # To a type checker it would make every misspelt name `Any`.

    def __getattr__(name: str) -> Any:
        if name not in _LAZY_HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(_LAZY_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
