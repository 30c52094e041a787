"""The call for Cypher's own rows: its signature and documentation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .dispatch import dispatchable, given

if TYPE_CHECKING:
    from collections.abc import Mapping

    from .._results.rows import Rows
    from .calls import Features


@dispatchable
def subgraph_ot_query(
    G: Any,
    text: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    k: int | None = 1,
    repair: bool = False,
    features: Features = None,
    edge_features: Features = None,
    time_limit: float | None = None,
    backend: str | None = None,
) -> Rows:
    """Return the rows of a Cypher query that only reads, in which ``~`` means "is like".

    Without ``~`` the rows are those that Neo4j gives, from every kind of source. With it, the call first
    decides which stored value was meant, and then runs as if that had been written with ``=``.

    Parameters
    ----------
    G : NetworkX graph, GraphIndex or Neo4jGraph
        The source. A node's ``labels`` and an edge's ``type`` are its labels and its type.
    text : str
        One statement of Cypher.
    parameters : dict, optional
        A value for each ``$name`` in the text.
    k : int or None, default 1
        How many of the nearest values a ``~`` term stands for, besides ties. None for all under the cut-off.
    repair : bool, default False
        Mend what cannot match this graph: a text that no element has, an arrow that points the wrong way,
        and a misspelt label, type or property. Without it, each of these is a warning.
    features, edge_features : dict, optional
        The metric of a node's, or a relationship's, property in a ``~`` term.
    time_limit : float, optional
        Seconds; by default there is no limit.
    backend : str, optional
        For NetworkX's dispatch. The type of `G` chooses it, so it is never needed.

    Returns
    -------
    Rows
        A sequence of ``{column: value}``. Its ``readings`` and ``repairs`` say how the text was read.

    Raises
    ------
    ValueError
        With the line and the column, if the text is no Cypher, does more than read the graph, or is not
        taken in memory.
    SearchLimitError
        If a limit ended the query. No part of an answer is returned.

    See Also
    --------
    subgraph_ot_matches

    Examples
    --------
    >>> G = nx.DiGraph([("ann", "bob"), ("ann", "cy")])
    >>> nx.subgraph_ot_query(G, "MATCH (a)-->(b) RETURN count(b) AS friends")[0]
    {'friends': 2}
    """
    arguments = given(locals())
    from .querying import query_rows

    return query_rows(G, **arguments)
