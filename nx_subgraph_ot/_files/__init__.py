"""Reads graph files. Every format takes the same steps:

    bytes     content.py           edges.csv.gz is decompressed
    text      decoding.py          "from,to\\nann,bob\\n"
    format    formats.py           a table
    draft     tables/, graphs/     one edge, from "ann" to "bob"
    graph     draft.py             a NetworkX graph

What could be read in two ways is refused, with its line and the argument that settles it.
"""

from .read import read_graph, read_query, read_source

__all__ = ["read_graph", "read_query", "read_source"]
