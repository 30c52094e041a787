"""`GraphIndex`: a source that is prepared once."""

from __future__ import annotations

import os
from collections.abc import Generator, Hashable, Iterable, Iterator, Mapping, Sequence, ValuesView
from contextlib import closing
from typing import Any, TypeVar

import networkx as nx

from .._checks import check_flag
from .._extras import import_extra
from .._pickles import blank
from .source import Source, graph_class
from .source.graph import GraphSource
from .source.prepared import PreparedSource
from .source.snapshot import snapshot, snapshot_of_collection

__all__ = ["GraphIndex", "Source", "as_source", "graph_class", "guarded"]

_Item = TypeVar("_Item")


class GraphIndex:
    """A prepared snapshot of a graph, or of many, to pass in its place when there are many queries.

    Later edits to the graph do not reach the snapshot. An attribute is laid out for its
    metric by the first query that compares it. Threads can share one index, and it can be pickled.
    ``len(index)`` is its number of nodes, and ``node in index`` works as for a graph.

    Parameters
    ----------
    G : NetworkX graph, a list or a dict of them, or a Neo4jGraph
        Of any of the four classes, or a view. A database is read whole, whatever its `max_fetch`.
        In a collection the nodes are ``(position or key, node)``, and no match spans two graphs.

    Examples
    --------
    >>> index = GraphIndex(nx.karate_club_graph())
    >>> [nx.subgraph_ot_match(index, nx.complete_graph(size)).cost == 0 for size in (5, 6)]
    [True, False]
    """

    _source: PreparedSource

    def __init__(self, G: nx.Graph | Iterable[nx.Graph] | Mapping[Any, nx.Graph]) -> None:
        if hasattr(G, "__subgraph_ot_provider__"):
            self._source = snapshot(GraphSource(G.__subgraph_ot_provider__().whole_graph()))
        elif isinstance(G, nx.Graph):
            self._source = snapshot(GraphSource(G))
        elif isinstance(G, Mapping):
            self._source = snapshot_of_collection(G)
        elif isinstance(G, (Sequence, Iterator, ValuesView)) and not isinstance(G, (str, bytes)):
            self._source = snapshot_of_collection(dict(enumerate(G)))
        else:
            raise TypeError(
                f"GraphIndex takes a NetworkX graph, a list or a dict of them, or a Neo4jGraph, "
                f"not {type(G).__name__}; GraphIndex.from_tables takes tables, and GraphIndex.load a saved index"
            )
        self._source.bundled(self._source.directed, (), None)

    @classmethod
    def from_tables(
        cls,
        edges: Any,
        nodes: Any = None,
        *,
        source: Hashable = "source",
        target: Hashable = "target",
        id: Hashable = "id",
        directed: bool = True,
    ) -> GraphIndex:
        """Build an index from tables, with no NetworkX graph in between. It needs the ``tables`` extra.

        Other columns than those named here are attributes, and a null or NaN is an absent value. If two rows join
        the same nodes, the index is a multigraph, whose keys count from 0 in the order of the rows.

        Parameters
        ----------
        edges : table
            A pandas, Polars or Arrow table, a dict of columns, or the path of a Parquet file; a row for each edge.
            Or a list of `EdgeTable`, one for each type.
        nodes : table, optional
            A row for each node, or a list of `NodeTable`. A node that only `edges` names has no attributes.
        source, target : str
            The columns of `edges` that hold an edge's ends.
        id : str
            The column of `nodes` that holds a node's name.
        directed : bool, default True

        Examples
        --------
        >>> GraphIndex.from_tables({"source": ["a", "b"], "target": ["b", "c"], "amount": [10, 25]})
        <GraphIndex of 3 nodes>
        """
        import_extra("pyarrow", "tables")
        from .tables import source_from_labelled, source_from_tables

        check_flag("directed", directed)
        index = cls.__new__(cls)
        if _are_labelled(edges) or _are_labelled(nodes):
            if (source, target, id) != ("source", "target", "id"):
                raise ValueError(
                    "source, target and id are for plain tables; give them to each EdgeTable and NodeTable"
                )
            edges, nodes = _labelled(edges, "edges", "EdgeTable"), _labelled(nodes, "nodes", "NodeTable")
            edge_rows, node_rows = [each._rows(nodes) for each in edges], [each._rows() for each in nodes]
            index._source = source_from_labelled(edge_rows, node_rows, directed)
        else:
            index._source = source_from_tables(edges, nodes, source, target, id, directed)
        return index

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the index to one file, which `load` opens. A file that is there stays whole until it is replaced.

        Raises
        ------
        TypeError
            If a value is of a type that the format cannot hold. The message names the attribute.
        """
        from .saved.storing import save

        save(self._source, os.fsdecode(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> GraphIndex:
        """Open a saved index. The file is memory-mapped: a query reads, and checks, only the parts that it needs.

        To replace a file that is in use, `save` over it or rename another file to it. If it is changed in place, as by
        ``cp``, the next use raises `ValueError`, but a running search or an open iterator may kill the process.

        Raises
        ------
        ValueError
            If the file is no index, is cut or damaged, or has a newer format. In a large file, damage is reported
            by the first query that reads the damaged part.
        """
        from .saved.storing import load

        index = cls.__new__(cls)
        index._source = load(os.fsdecode(path))
        return index

    def __len__(self) -> int:
        return self._source.size

    def __contains__(self, node: object) -> bool:
        self._source.check_file()
        try:
            return node in self._source.position
        except TypeError:
            return False

    def __repr__(self) -> str:
        starts = self._source.graph_starts
        graphs = "" if starts is None else f" in {_counted(len(starts) - 1, 'graph')}"
        return f"<GraphIndex of {_counted(len(self), 'node')}{graphs}>"

    def __reduce__(self) -> tuple[Any, ...]:
        from .saved.storing import to_state

        return blank, ("GraphIndex",), to_state(self._source)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .saved.storing import from_state

        self._source = from_state(state)


def _as_list(tables: Any) -> list[Any]:
    return [] if tables is None else list(tables) if isinstance(tables, (list, tuple)) else [tables]


def _are_labelled(tables: Any) -> bool:
    """The two classes read files, and so lie above this layer."""
    return any(type(each).__name__ in ("NodeTable", "EdgeTable") for each in _as_list(tables))


def _labelled(tables: Any, argument: str, kind: str) -> list[Any]:
    for each in (each for each in _as_list(tables) if type(each).__name__ != kind):
        raise TypeError(
            f"beside NodeTable or EdgeTable, {argument} must be a list of {kind}, not of {type(each).__name__}"
        )
    return _as_list(tables)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def guarded(G: Any, results: Generator[_Item, None, None]) -> Generator[_Item, None, None]:
    """Return `results`, which raise instead of searching on if the file of a loaded index `G` has changed."""
    if not isinstance(G, GraphIndex) or G._source.file is None:
        return results

    def checked() -> Generator[_Item, None, None]:
        with closing(results):
            G._source.check_file()
            for result in results:
                yield result
                G._source.check_file()

    return checked()


def as_source(G: nx.Graph | GraphIndex | Source) -> Source:
    if isinstance(G, Source):
        return G
    if not isinstance(G, GraphIndex):
        return GraphSource(G)
    G._source.check_file()
    return G._source
