"""The four calls that match: their signatures and documentation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from .dispatch import dispatchable, given
from .shared_docs import with_shared_docs

if TYPE_CHECKING:
    from collections.abc import Collection, Generator, Hashable, Iterable, Mapping
    from datetime import timedelta

    import networkx as nx

    from .._language import Pattern
    from .._results.match import Match
    from .._results.matches import Matches

    Features = Hashable | Iterable[Hashable] | Mapping[Any, Any] | None


@dispatchable
@with_shared_docs
def subgraph_ot_match(
    G: Any,
    Q: nx.Graph | Pattern | str,
    *,
    features: Features = None,
    edge_features: Features = None,
    scale: float | timedelta | Literal["auto"] | None = None,
    alpha: float = 0.5,
    induced: bool = True,
    method: str = "auto",
    radius: float | None = None,
    threshold: float | None = None,
    pins: Mapping[Any, Hashable] | None = None,
    require: Hashable | Iterable[Hashable] | None = None,
    optional: bool | Collection[Hashable] = False,
    connected: bool = False,
    max_hops: int = 1,
    max_missing_edges: int | None = None,
    max_extra_edges: int | None = None,
    time_limit: float | None = 10.0,
    progress: bool = False,
    backend: str | None = None,
) -> Match:
    """Return the place in `G` where the query `Q` fits best.

    Each query node gets its own source node, so as to minimise
    ``(1 - alpha) * feature_cost + alpha * structure_cost``.

    Parameters
    ----------
    {graphs}
    {options}
    time_limit : float or None, default 10.0
        Seconds of search. Compiling and reading the source do not count.

    Returns
    -------
    Match
        Its ``mapping`` goes from query node to source node. ``optimal`` is true only
        when it is proven that no match costs less.

    Raises
    ------
    NoMatchError
        If no match meets the conditions. The message says why.
    SearchLimitError
        If a limit ended the search before it found any match.
    {bad input}

    See Also
    --------
    subgraph_ot_matches

    References
    ----------
    {references}

    Examples
    --------
    >>> G = nx.path_graph(4)
    >>> nx.set_node_attributes(G, {0: 1.0, 1: 2.0, 2: 3.0, 3: 4.0}, "x")
    >>> Q = nx.Graph([("a", "b")])
    >>> nx.set_node_attributes(Q, {"a": 3.1, "b": 1.8}, "x")
    >>> match = nx.subgraph_ot_match(G, Q, scale="auto")
    >>> match.mapping, match.optimal
    ({'a': 2, 'b': 1}, True)
    """
    options = given(locals())
    from .running import best_match

    return best_match(G, Q, options)


@dispatchable
@with_shared_docs
def subgraph_ot_matches(
    G: Any,
    Q: nx.Graph | Pattern | str,
    k: int | None = 10,
    max_cost: float | None = None,
    distinct: str | Collection[Hashable] = "nodes",
    *,
    features: Features = None,
    edge_features: Features = None,
    scale: float | timedelta | Literal["auto"] | None = None,
    alpha: float = 0.5,
    induced: bool = True,
    method: str = "auto",
    radius: float | None = None,
    threshold: float | None = None,
    pins: Mapping[Any, Hashable] | None = None,
    require: Hashable | Iterable[Hashable] | None = None,
    optional: bool | Collection[Hashable] = False,
    connected: bool = False,
    max_hops: int = 1,
    max_missing_edges: int | None = None,
    max_extra_edges: int | None = None,
    time_limit: float | None = 10.0,
    progress: bool = False,
    backend: str | None = None,
) -> Matches:
    """Return the places in `G` where the query `Q` fits best, cheapest first.

    Parameters
    ----------
    {graphs}
    k : int or None, default 10
        At most this many matches; a pattern's ``LIMIT`` is its default. ``None`` returns all, and
        with a query graph needs `max_cost`.
    max_cost : float, optional
        Only matches that cost at most this.
    distinct : str or list of query nodes, default "nodes", and "mappings" for a pattern
    {distinct}
    {options}
    time_limit : float or None, default 10.0
        Seconds of search. Compiling and reading the source do not count.

    Returns
    -------
    Matches
        A sequence of `Match`, empty if no match meets the conditions. Its ``complete``
        is false if a limit cut the search short or the method cannot prove the ranking.

    Raises
    ------
    SearchLimitError
        If a limit ended the search before it found any match.
    {bad input}

    See Also
    --------
    subgraph_ot_match, subgraph_ot_count, subgraph_ot_iter

    References
    ----------
    {references}

    Examples
    --------
    >>> triangles = nx.subgraph_ot_matches(nx.wheel_graph(5), nx.cycle_graph(3), k=None, max_cost=0)
    >>> len(triangles), triangles.complete
    (4, True)
    """
    options = given(locals())
    from .running import ranked_matches

    return ranked_matches(G, Q, options)


@dispatchable
@with_shared_docs
def subgraph_ot_count(
    G: Any,
    Q: nx.Graph | Pattern | str,
    max_cost: float | None = None,
    distinct: str | Collection[Hashable] = "mappings",
    *,
    features: Features = None,
    edge_features: Features = None,
    scale: float | timedelta | Literal["auto"] | None = None,
    alpha: float = 0.5,
    induced: bool = True,
    method: str = "auto",
    radius: float | None = None,
    threshold: float | None = None,
    pins: Mapping[Any, Hashable] | None = None,
    require: Hashable | Iterable[Hashable] | None = None,
    optional: bool | Collection[Hashable] = False,
    connected: bool = False,
    max_hops: int = 1,
    max_missing_edges: int | None = None,
    max_extra_edges: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    executor: Any = None,
    backend: str | None = None,
) -> int:
    """Return the number of matches of the query `Q` in `G`, without building any.

    A pattern's ``LIMIT`` caps the count.

    Parameters
    ----------
    {graphs}
    max_cost : float, optional
        Only matches that cost at most this: by default 0 for a query graph, and any cost for a pattern.
    distinct : str or list of query nodes, default "mappings"
    {distinct}
    {options}
    time_limit : float, optional
        Seconds of search; by default there is no limit.
    executor : distributed.Client, optional
        Split the count over this Dask cluster. By default a long count uses all cores.

    Returns
    -------
    int

    Raises
    ------
    SearchLimitError
        If a limit ended the search: a count is never short.
    {bad input}

    See Also
    --------
    subgraph_ot_iter, subgraph_ot_matches

    References
    ----------
    {references}

    Examples
    --------
    >>> G, triangle = nx.complete_graph(5), nx.cycle_graph(3)
    >>> nx.subgraph_ot_count(G, triangle), nx.subgraph_ot_count(G, triangle, distinct="copies")
    (60, 10)
    """
    options = given(locals())
    from .running import count_matches

    return count_matches(G, Q, options)


@dispatchable
@with_shared_docs
def subgraph_ot_iter(
    G: Any,
    Q: nx.Graph | Pattern | str,
    max_cost: float | None = None,
    distinct: str | Collection[Hashable] = "mappings",
    *,
    features: Features = None,
    edge_features: Features = None,
    scale: float | timedelta | Literal["auto"] | None = None,
    alpha: float = 0.5,
    induced: bool = True,
    method: str = "auto",
    radius: float | None = None,
    threshold: float | None = None,
    pins: Mapping[Any, Hashable] | None = None,
    require: Hashable | Iterable[Hashable] | None = None,
    optional: bool | Collection[Hashable] = False,
    connected: bool = False,
    max_hops: int = 1,
    max_missing_edges: int | None = None,
    max_extra_edges: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> Generator[Match, None, None]:
    """Yield each match of the query `Q` in `G` as it is found, in no promised order.

    There is no limit on their number, unless a pattern has a ``LIMIT``.

    Parameters
    ----------
    {graphs}
    max_cost : float, optional
        Only matches that cost at most this: by default 0 for a query graph, and any cost for a pattern.
    distinct : str or list of query nodes, default "mappings"
    {distinct}
    {options}
    time_limit : float, optional
        Seconds of search; by default there is no limit.

    Returns
    -------
    generator of Match
        Closing it ends the search.

    Raises
    ------
    SearchLimitError
        While iterating, if a limit ended the search.
    {bad input}

    See Also
    --------
    subgraph_ot_count, subgraph_ot_matches

    References
    ----------
    {references}

    Examples
    --------
    >>> found = nx.subgraph_ot_iter(nx.path_graph(3), nx.path_graph(2), distinct="copies")
    >>> sorted(sorted(match.mapping.values()) for match in found)
    [[0, 1], [1, 2]]
    """
    options = given(locals())
    from .._graph.index import guarded
    from .running import _unpacked, each_listing

    return _unpacked(guarded(G, each_listing(G, Q, options)))
