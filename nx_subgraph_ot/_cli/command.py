"""The flags. This module loads nothing heavy, so that ``--help`` is quick."""

from __future__ import annotations

from typing import Any

import click

from .messages import PROGRAM

FEATURE = "NAME[=METRIC]"


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="nx-subgraph-ot", prog_name=PROGRAM)
def program() -> None:
    """Find where a small query graph best fits in a large graph, despite noise and missing edges."""


@program.command(epilog="Exit status: 0 found, 1 no match, 2 bad input or a failure; of several queries, the worst.")
@click.argument("source")
@click.argument("queries", metavar="QUERY...", nargs=-1, required=True)
@click.option(
    "--features",
    "--feature",
    multiple=True,
    metavar=FEATURE,
    help="Node attributes to compare; by default all of the query's. Repeat the flag, or separate them by commas. "
    "METRIC is sqeuclidean, jaccard, subset, equal, text or cosine, and may be followed by a weight and a scale: "
    "age=sqeuclidean,weight=2,scale=10.",
)
@click.option("--no-features", is_flag=True, help="Compare no node attribute.")
@click.option("--edge-features", "--edge-feature", multiple=True, metavar=FEATURE, help="Likewise for edges.")
@click.option("--no-edge-features", is_flag=True, help="Compare no edge attribute.")
@click.option("--alpha", type=float, help="The weight of structure against features, from 0 to 1.  [default: 0.5]")
@click.option("--induced/--no-induced", default=None, help="Charge for edges that the query lacks.  [default: induced]")
@click.option("--method", type=click.Choice(["auto", "ssot", "sot"]), help="How to search.  [default: auto]")
@click.option("--radius", type=float, metavar="HOPS", help="Of the window that holds a match; inf is the whole graph.")
@click.option("--threshold", type=float, help="For ssot: skip windows whose feature cost is not below this.")
@click.option("--pin", "--pins", "pins", multiple=True, metavar="Q=V", help="Fix query node Q to source node V.")
@click.option("--require", multiple=True, metavar="NAME", help="Node attributes that must cost 0.")
@click.option("--max-missing-edges", type=int, metavar="N", help="How many query edges may lack a source edge.")
@click.option("--time-limit", metavar="SECONDS", help="Of search for each query, or none.  [default: 10]")
@click.option("--top", "-k", "--k", "k", type=int, metavar="K", help="Rank the best K matches.")
@click.option("--max-cost", type=float, help="Rank the matches that cost at most this: all of them, without --top.")
@click.option(
    "--distinct",
    type=click.Choice(["nodes", "mappings", "disjoint"]),
    help="Rank node sets, all mappings, or matches that share no node.  [default: nodes]",
)
@click.option(
    "--format", "output_format", type=click.Choice(["table", "json", "csv"]), default="table", help="Of results."
)
@click.option("--plot", metavar="FILE", help="Draw each query's best match, as PNG, SVG or PDF.")
@click.option("--progress/--no-progress", help="Show a progress bar on standard error.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the queries on this Dask cluster.")
@click.option("--nodes", multiple=True, metavar="TABLE", help="The nodes of a SOURCE that is a table of edges.")
@click.option("--query-nodes", multiple=True, metavar="TABLE", help="Likewise; of several queries, one for each.")
@click.option("--directed/--undirected", " /--no-directed", default=None, help="Override the files' direction.")
@click.option("--encoding", metavar="NAME", help="Of files without a byte-order mark.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of tables.")
@click.option("--database", metavar="NAME", help="Neo4j: the database.")
@click.option("--labels", "--label", multiple=True, metavar="NAME", help="Neo4j: only nodes with any of these.")
@click.option(
    "--relationship-types",
    "--relationship-type",
    multiple=True,
    metavar="NAME",
    help="Neo4j: only relationships of these types.",
)
@click.option("--key", metavar="NAME", help="Neo4j: the property that names nodes.  [default: the element id]")
@click.option("--max-fetch", type=int, metavar="N", help="Neo4j: the most nodes to hold.  [default: 100000]")
@click.option("--timeout", metavar="SECONDS", help="Neo4j: when the server ends a query, or none.  [default: 300]")
def match(**flags: Any) -> int:
    """Find each QUERY in SOURCE.

    SOURCE and QUERY are GraphML, GEXF, GML or JSON files, or CSV or TSV tables of edges. SOURCE may also be a
    bolt:// or neo4j:// address, with credentials in NEO4J_USERNAME and NEO4J_PASSWORD.
    """
    from .matching import match_queries

    return match_queries(flags)
