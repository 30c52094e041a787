"""Reads a whole index back, to compare it with the graph that it should equal."""

import numpy as np

from nx_subgraph_ot._graph.index import as_source


def typed(value):
    """Return something that is equal only for equal values of the same types, all the way down."""
    if isinstance(value, np.ndarray):
        return "array", value.dtype, value.shape, value.tobytes()
    if isinstance(value, dict):
        return type(value), {key: typed(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return type(value), [typed(item) for item in value]
    if isinstance(value, (set, frozenset)):
        return type(value), sorted(repr(typed(item)) for item in value)
    return type(value), repr(value)


def content(G):
    """Return the class, the nodes in order and the edges of a graph or an index, with all attributes."""
    source = as_source(G)
    return typed(list(source.excerpt(range(source.size))))
