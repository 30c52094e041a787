"""The command line. Only this package knows both the matcher and `neo4j_adapter`.

For `nx-subgraph-ot match people.csv query.csv --format json`, `command` parses the flags, `options` turns them into
keywords, `sources` and `queries` open the two files, `searches` makes the call, and `output` prints its matches.
"""

from .process import main

__all__ = ["main"]
