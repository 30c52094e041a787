"""Reads the names and attributes that a result shows. An excerpt is a match's nodes and the edges among them.

After `G.clear()`, `match.subgraph` must still be what was matched. So the excerpt of a graph is taken at once. An index
never changes, so its excerpt is read only when it is asked for.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .._graph.source import Source
from .._graph.values import ATOMS, detached
from .._solvers.problem import UNMATCHED


class _LazyExcerpt:
    """Reads an index when asked to. It unpacks, and pickles, as the tuple that `Match` expects."""

    __slots__ = ("_nodes", "_source")

    def __init__(self, source: Source, nodes: Sequence[int]) -> None:
        self._source = source
        self._nodes = nodes

    def __iter__(self) -> Iterator[Any]:
        self._source.check_file()
        return iter(self._source.excerpt(self._nodes))

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)


def excerpt_of(source: Source, nodes: Sequence[int]) -> Iterable[Any]:
    return _LazyExcerpt(source, nodes) if source.reused else tuple(source.excerpt(nodes))


def detached_excerpt(source: Source, nodes: Sequence[int]) -> Iterable[Any]:
    """The same for a graph that is still the user's own, so that its attributes have to be copied."""
    directed, multigraph, items, edges = source.excerpt(nodes)
    items = [(name, detached(dict(data))) for name, data in items]
    return directed, multigraph, items, [(*edge[:-1], detached(dict(edge[-1])) if edge[-1] else {}) for edge in edges]


def node_values(source: Source, images: np.ndarray, attribute: Hashable = None) -> np.ndarray:
    """Return the names of `images`, or one of their attributes, with None for the unmatched."""
    source.check_file()
    matched = images != UNMATCHED
    if not matched.all():
        values = np.full(len(images), None)
        values[matched] = node_values(source, images[matched], attribute)
        return values
    if attribute is None:
        return source.name_array(images)
    nodes, places = np.unique(images, return_inverse=True)
    found = source.nodes.column(attribute).values(nodes)
    values = np.fromiter(found, object, len(found))[places]
    return values if ATOMS.issuperset(map(type, found)) else np.fromiter(map(detached, values), object, len(values))
