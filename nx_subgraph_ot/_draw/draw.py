"""`draw_match`: checks its arguments. It imports Matplotlib only when called."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import networkx as nx

from .._errors import Option, fault
from .._extras import import_extra
from .._language import Pattern, example_graph, question_of
from .._results.match import Match
from .._results.text import proof_text
from .marks import marks_of
from .panels import Panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_NODES = 150


def draw_match(
    match: Match, Q: nx.Graph | str | Pattern, *, label: Hashable = None, edge_label: Hashable = "type"
) -> Figure:
    """Draw the query beside its match: nodes paired and shaded by cost, and all that is charged marked.

    Nodes and edges show the attributes that were compared.

    Parameters
    ----------
    match : Match
    Q : NetworkX graph, str or Pattern
        The query that gave `match`.
    label : attribute name, optional
        What to call the nodes. By default ``name``, ``title`` or ``label``; a node without it shows its id.
    edge_label : attribute name or None, default "type"
        What to write on the edges above the compared attributes, where there is room. None leaves edges bare.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with ``savefig``, or let a notebook show it. It needs no display, and pyplot does not hold it.
    """
    if not isinstance(match, Match):
        raise TypeError(f"draw_match takes one Match, such as matches[0], not {type(match).__name__}")
    if not isinstance(Q, (nx.Graph, str, Pattern)):
        raise TypeError(f"the query Q must be a NetworkX graph or a pattern, not {type(Q).__name__}")
    question = None if isinstance(Q, nx.Graph) else question_of(Q)
    query: nx.Graph = Q if question is None else example_graph(question)
    _check(match, query, label)
    import_extra("matplotlib", "plot")
    from .figure import compose

    marks = marks_of(match, query, question)
    asked, found = Panels(match, query, question, marks, label, edge_label).both()
    charged = {at for at, node in enumerate(query) if node in marks.nodes}
    costs = [match.node_costs[node] if node in match.mapping else None for node in query]
    return compose(asked, found, costs, charged, f"Cost {match.cost:.4g}, {proof_text(match)}")


def _check(match: Match, query: nx.Graph, label: Hashable) -> None:
    has_its_edges = all(query.has_edge(*edge[:2]) for edge in match.missing_edges)
    if set(query) != {*match.mapping, *match.unmatched} or not has_its_edges:
        raise ValueError("Q is not the query of this match; pass the query, not the source")
    if len(query) > MAX_NODES:
        raise ValueError(f"the query has {len(query):,} nodes, and a picture holds at most {MAX_NODES}")
    graphs = query, match.subgraph
    if label is not None and not any(label in data for graph in graphs for data in graph.nodes.values()):
        message = f" names {label!r}, which no query node or matched node has; check its spelling"
        raise fault(ValueError, Option("label"), message, attribute=label)
