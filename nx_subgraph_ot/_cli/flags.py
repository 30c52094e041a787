"""The flags, in the groups that commands share. This module loads nothing heavy, so that ``--help`` is quick."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from .._solvers.distinct_policy import CHOICES

#: Shells complete it as a file's name. Whether it is one is for the readers to say.
PATH = click.Path(readable=False)
DISTINCT = tuple(CHOICES)
#: What ``--optional`` holds without a value. No argument can contain this character.
EVERY_NODE = "\0"
_FEATURE = "NAME[=METRIC]"

Decorator = Callable[[Any], Any]


class _ChoiceOrNodes(click.Choice):
    """Shells complete the choices, and any other text names query nodes."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value


def _together(*flags: Decorator) -> Decorator:
    def add_to(command: Any) -> Any:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return add_to


queries = _together(
    click.option("--pattern", "patterns", multiple=True, metavar="TEXT", help="A query in Cypher, with ~ for 'like'."),
    click.option("--param", "parameters", multiple=True, metavar="NAME=JSON", help="The value of a pattern's $NAME."),
    click.option("--params", type=PATH, metavar="TABLE", help="Ask the pattern for each row; $NAME is a column."),
    click.option("--query-nodes", type=PATH, multiple=True, metavar="TABLE", help="As --nodes; one for each QUERY."),
    click.option("--query-columns", metavar="A,B[,C...]", help="As --columns, for every QUERY that is a graph."),
)

matching = _together(
    click.option(
        "--features",
        "--feature",
        multiple=True,
        metavar=_FEATURE,
        help="Node attributes to compare; by default all of the query's. Repeat the flag, or separate them by commas. "
        "METRIC is sqeuclidean, jaccard, subset, equal, text, fuzzy, words or cosine, and may be followed by a weight, "
        "a scale and a cut-off: age=sqeuclidean,weight=2,scale=10,cutoff=0.5. "
        "For times the scale is a duration: at,scale=P3D.",
    ),
    click.option("--no-features", is_flag=True, help="Compare no node attribute."),
    click.option("--edge-features", "--edge-feature", multiple=True, metavar=_FEATURE, help="Likewise for edges."),
    click.option("--no-edge-features", is_flag=True, help="Compare no edge attribute."),
    click.option(
        "--scale",
        metavar="auto|NUMBER|DURATION",
        help="For numbers, or as P3D for times, without their own; auto suits any unit.",
    ),
    click.option("--alpha", type=float, help="The weight of structure against features, from 0 to 1."),
    click.option(
        "--induced/--no-induced",
        default=None,
        help="Charge for edges that the query lacks.  [default: for a graph, but not for a pattern]",
    ),
    click.option("--method", type=click.Choice(["auto", "ssot", "sot"]), help="How to search.  [default: auto]"),
    click.option("--radius", type=float, metavar="HOPS", help="Of the window that holds a match; inf is no window."),
    click.option("--threshold", type=float, help="For ssot: skip windows whose feature cost is not below this."),
    click.option("--pin", "--pins", "pins", multiple=True, metavar="Q=V", help="Fix query node Q to source node V."),
    click.option("--require", multiple=True, metavar="NAME", help="Attributes that must cost 0."),
    click.option(
        "--optional",
        multiple=True,
        is_flag=False,
        flag_value=EVERY_NODE,
        metavar="[NODES]",
        help="Query nodes that may stay unmatched; without a value, all of them.",
    ),
    click.option(
        "--connected/--no-connected",
        default=None,
        help="Keep each match in one piece; or let it scatter, without a warning.",
    ),
    click.option("--max-hops", type=int, metavar="N", help="An edge of a query graph may match a path of so many."),
    click.option("--max-missing-edges", type=int, metavar="N", help="How many query edges may lack a source edge."),
    click.option("--max-extra-edges", type=int, metavar="N", help="How many source edges the query may lack."),
    click.option(
        "--time-limit",
        metavar="SECONDS",
        help="Of search for each query, or none.  [default: 10, but none for --count and --all]",
    ),
    click.option("--progress/--no-progress", help="Show a progress bar on standard error."),
    click.option("--scheduler", metavar="ADDRESS", help="Run the queries, or split a count, on this Dask cluster."),
)

results = _together(
    click.option("--top", "-k", "--k", "k", type=int, metavar="K", help="Rank the best K matches."),
    click.option("--max-cost", type=float, help="Rank the matches that cost at most this: all of them, without --top."),
    click.option(
        "--distinct",
        type=_ChoiceOrNodes(DISTINCT),
        metavar="KIND|NODES",
        help=f"What tells matches apart: {', '.join(DISTINCT)}, or the images of these query nodes.",
    ),
    click.option("--count", is_flag=True, help="Print only the number of matches."),
    click.option("--all", is_flag=True, help="Write every match as it is found, in any order; by default as CSV."),
    click.option("--margins", is_flag=True, help="For each node of the best match: its best rival, and the gap to it."),
    click.option("--format", "output_format", type=click.Choice(["table", "json", "csv"]), help="Of results."),
    click.option("--explain", is_flag=True, default=None, help="List what each match is charged for."),
    click.option("--plot", type=PATH, metavar="FILE", help="Draw each query's best match, as PNG, SVG or PDF."),
)

querying = _together(
    click.option("--param", "parameters", multiple=True, metavar="NAME=JSON", help="The value of $NAME."),
    click.option("--repair", is_flag=True, help="Mend misspelt names and texts, and arrows that point the wrong way."),
    click.option(
        "--top", "-k", "--k", "k", type=int, metavar="K", help="A ~ stands for the K nearest values.  [default: 1]"
    ),
    click.option("--all-values", is_flag=True, help="A ~ stands for every value under the cut-off."),
    click.option("--features", "--feature", multiple=True, metavar=_FEATURE, help="The metric of a node's ~ terms."),
    click.option("--edge-features", "--edge-feature", multiple=True, metavar=_FEATURE, help="Likewise for edges."),
    click.option("--time-limit", metavar="SECONDS", help="For the whole query.  [default: none]"),
    click.option("--format", "output_format", type=click.Choice(["table", "json", "csv"]), help="Of the rows."),
    click.option("--max-fetch", type=int, metavar="N", help="Neo4j: the most rows.  [default: 100000]"),
)

reading = _together(
    click.option("--nodes", type=PATH, multiple=True, metavar="TABLE", help="The nodes of a SOURCE that is a table."),
    click.option("--columns", metavar="A,B[,C...]", help="Of SOURCE: the two ends, or all if it has no header."),
    click.option("--id-as", "id_attribute", metavar="NAME", help="Keep each node's id as this attribute."),
    click.option(
        "--type", "--types", "types", multiple=True, metavar="NAME=TYPE", help="int, float, bool, str or timestamp."
    ),
    click.option("--directed/--undirected", " /--no-directed", default=None, help="Override the files' direction."),
    click.option("--encoding", metavar="NAME", help="Of files without a byte-order mark."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of tables."),
)

database = _together(
    click.option("--database", metavar="NAME", help="Neo4j: the database."),
    click.option("--labels", "--label", multiple=True, metavar="NAME", help="Neo4j: only nodes with any of these."),
    click.option(
        "--relationship-types",
        "--relationship-type",
        multiple=True,
        metavar="NAME",
        help="Neo4j: only relationships of these types.",
    ),
    click.option("--key", metavar="NAME", help="Neo4j: the property that names nodes.  [default: the element id]"),
    click.option("--timeout", metavar="SECONDS", help="Neo4j: for each query in all.  [default: the server's limit]"),
)

database_search = _together(
    click.option("--max-fetch", type=int, metavar="N", help="Neo4j: the most nodes to hold.  [default: 100000]"),
    click.option(
        "--approximate", is_flag=True, default=None, help="Neo4j: take candidates from full-text and vector indexes."
    ),
)
