"""The call for margins."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import closing
from typing import Any

import networkx as nx

from .._errors import Option, fault
from .._language import Pattern
from .._results.margin import Margin
from . import running


def margins(G: Any, Q: nx.Graph | Pattern | str, **options: Any) -> dict[Hashable, Margin]:
    """Return how firmly the best match of `Q` in `G` places each query node.

    A node's own cost does not say whether it was placed right. The gap to its best rival does: how much more the
    cheapest match costs that gives it a source node from outside the best match.

    Parameters
    ----------
    G : NetworkX graph, GraphIndex or Neo4jGraph
        The source.
    Q : NetworkX graph, Pattern or str
        The query.
    **options
        Those of `subgraph_ot_match`. ``time_limit`` is for all searches together.

    Returns
    -------
    dict
        ``{query node: Margin(node, rival, gap, proven)}``, in the query's order.

    Raises
    ------
    NoMatchError, SearchLimitError
        As `subgraph_ot_match` does, if there is no best match.

    Examples
    --------
    >>> G = nx.Graph([("hub", "x"), ("hub", "y")])
    >>> margins(G, nx.Graph([("a", "b")]), pins={"a": "hub"})["b"]
    Margin(node='x', rival='y', gap=0.0, proven=True)
    """
    for name in (name for name in running.RANKING if name in options):
        raise fault(TypeError, "margins are those of the best match, so ", Option(name), " has no use; leave it out")
    running.check_options(options)
    request, provider = running.request_for_best(Q, options), running.provider_of(G)
    with closing(request.clock):
        answer, found = provider.margins(request)
    running.best_of(answer, provider, request, options)
    return found
