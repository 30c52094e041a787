"""The commands. Each imports its work only when it runs."""

from __future__ import annotations

from typing import Any

import click

from . import flags
from .messages import PROGRAM


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="nx-subgraph-ot", prog_name=PROGRAM)
def program() -> None:
    """Find where a pattern or a small query graph best fits in a large graph, despite noise and missing edges."""


@program.command(epilog="Exit status: 0 found, 1 no match, 2 bad input or a failure; of several queries, the worst.")
@click.argument("source", type=flags.PATH)
@click.argument("queries", type=flags.PATH, metavar="[QUERY]...", nargs=-1)
@flags.queries
@flags.matching
@flags.results
@flags.reading
@flags.database
@flags.database_search
def match(**given: Any) -> int:
    """Find each QUERY, or --pattern, in SOURCE.

    SOURCE is a graph file, a table of edges, a saved index, or a bolt:// or neo4j:// address with credentials in
    NEO4J_USERNAME and NEO4J_PASSWORD. QUERY is a graph file, a table of edges, or a .cypher file with a pattern.
    A file called - is standard input.
    """
    from .matching import match_queries

    return match_queries(given)


@program.command(epilog="Exit status: 0 rows, 1 no rows, 2 bad input or a failure.")
@click.argument("source", type=flags.PATH)
@click.argument("query")
@flags.querying
@flags.reading
@flags.database
def query(**given: Any) -> int:
    """Print the rows of a Cypher QUERY on SOURCE, in which ~ means "is like".

    SOURCE is as for match. QUERY is the text itself, or a file that holds it. A file called - is standard input.
    """
    from .querying import answer_query

    return answer_query(given)


@program.command()
@click.argument("source", type=flags.PATH)
@click.option("--describe", is_flag=True, help="Be brief, and show a few values: for a language model's prompt.")
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), help="Of the description.")
@flags.reading
@flags.database
def info(**given: Any) -> int:
    """List the labels, types and attributes of SOURCE.

    SOURCE is a graph file, a table of edges, a saved index or a Neo4j address.
    """
    from .info import describe_source

    return describe_source(given)


@program.command()
@click.argument("sources", type=flags.PATH, metavar="SOURCE...", nargs=-1, required=True)
@click.argument("out", type=flags.PATH)
@flags.reading
def index(**given: Any) -> int:
    """Save SOURCE as an index, OUT, that opens at once.

    SOURCE is a graph file or a table of edges. Several make a collection, in which no match spans two of them.
    """
    from .indexing import save_index

    return save_index(given)
