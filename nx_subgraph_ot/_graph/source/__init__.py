"""A source graph as arrays and columns, whether it is read from NetworkX, from tables or from a saved index."""

from ..arcs import Arcs
from ..columns import Column
from .base import Source, graph_class

__all__ = ["Arcs", "Column", "Source", "graph_class"]
