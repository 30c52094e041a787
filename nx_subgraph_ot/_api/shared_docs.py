"""The parts of the docstrings that the calls have in common."""

from __future__ import annotations

import re
import textwrap
from typing import TypeVar

_Function = TypeVar("_Function")

_PARTS = {
    "graphs": """\
G : NetworkX graph, GraphIndex or Neo4jGraph
    The source: the large graph to search.
Q : NetworkX graph, str or Pattern
    The query: a small graph to find, all of which may be noisy; or a pattern in
    Cypher, which holds exactly except where it says ``~``. If either graph is
    undirected, direction is ignored in both.""",
    "distinct": """\
    Which matches count as different. ``"mappings"``: all. ``"nodes"``: the best mapping
    of each node set. ``"copies"``: one of those that differ by a symmetry of the query.
    ``"disjoint"``: greedily, matches that share no node. ``"graphs"``: the best in each
    graph of a collection. A list of query nodes: the best for each choice of their images.""",
    "options": """\
features : name, list of names or dict, optional
    The node attributes to compare; by default all that the query's nodes have,
    and ``[]`` for none. A dict maps each name to ``"sqeuclidean"``, ``"jaccard"``,
    ``"subset"``, ``"equal"``, ``"text"``, ``"fuzzy"``, ``"words"``, ``"cosine"``, a `Semantic`,
    a callable ``f(query_value, source_value)`` with values in [0, 1], or a `Feature`.
edge_features : name, list of names or dict, optional
    The same, for edges.
scale : float, timedelta or "auto", optional
    For ``"sqeuclidean"`` attributes without a scale of their own: the distance that
    costs 0.5, by default 1. ``"auto"`` takes it from the spread of the source's values.
    A duration serves dates, datetimes and durations, whose default is one day.
alpha : float, default 0.5
    The weight of structure against features, from 0 to 1. In a pattern, by default
    a relationship weighs as much as a node.
induced : bool, default True
    Whether source edges that the query lacks cost anything. False for a pattern.
method : {"auto", "ssot", "sot"}, default "auto"
    ``"auto"`` searches until it has a proof or runs out of time. ``"sot"`` runs
    Frank-Wolfe on the whole graph, and ``"ssot"`` on sliding windows [1]_.
radius : int or math.inf, optional
    A match lies within this many hops of some source node. By default the query's
    radius; or the whole graph, with `connected`, for a disconnected query and for a pattern.
threshold : float, optional
    For ``"ssot"``: skip a window unless its feature-only transport cost, as a
    mean over the query's nodes, is below this.
pins : dict, optional
    ``{query node: source node}``, fixed in advance.
require : name or list of names, optional
    Node or edge attributes whose cost must be 0.
optional : bool or list of query nodes, default False
    For ``"auto"``: these may stay unmatched, at a cost of 1 for each and for each of its edges.
connected : bool, default False
    For ``"auto"``: the match is in one piece. Its nodes hang together by source edges, of any
    type or direction, between pairs that the query joins. The query must be connected.
max_hops : int, default 1
    For a query graph under ``"auto"``, up to 4: an edge may match a path of so many edges. A path of `h`
    edges whose mean cost is `c` costs ``1 - (1 - c) / h``. The default `radius` is so many times as large.
max_missing_edges : int, optional
    For ``"auto"``: at most this many query edges may lack a source edge. 0 for a pattern.
max_extra_edges : int, optional
    For ``"auto"``: at most this many source edges may join matched nodes that the query does not join.
progress : bool, default False
    Show a progress bar on standard error.
backend : str, optional
    For NetworkX's dispatch. The type of `G` chooses it, so it is never needed.""",
    "bad input": """\
NetworkXPointlessConcept
    If the query is empty.
NodeNotFound
    If an option names an unknown node.
ValueError, TypeError
    If a pattern, an option or an attribute's value is bad.""",
    "references": """\
.. [1] Wen-Xin Pan, Isabel Haasler and Pascal Frossard, "Subgraph Matching via Partial
   Optimal Transport", IEEE International Symposium on Information Theory, 2024.
   https://arxiv.org/abs/2406.19767""",
}


def with_shared_docs(function: _Function) -> _Function:
    """Fill in each line that names a part, at that line's indentation, which Python 3.13 strips and 3.11 keeps."""
    if function.__doc__:
        line = re.compile(rf"^( *)\{{({'|'.join(_PARTS)})\}}$", re.MULTILINE)
        function.__doc__ = line.sub(lambda found: textwrap.indent(_PARTS[found[2]], found[1]), function.__doc__)
    return function
