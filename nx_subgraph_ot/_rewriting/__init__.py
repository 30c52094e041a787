"""Turns a query's text into plain Cypher for one source: it settles each ``~``, and finds and mends slips.

    MATCH (c:Customr) WHERE c.name ~ 'save a lot'    becomes    MATCH (c:Customer) WHERE c.name = $name

It edits the text, so that all else reaches a server as the user wrote it. What it needs to know of the graph it asks in
Cypher too, and so it works alike on every source.
"""

from .rewrite import Rewrite

__all__ = ["Rewrite"]
