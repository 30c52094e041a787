"""`read_graph`: checks its arguments and hands the file to the reader of its format."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

import networkx as nx

from .apoc import is_record, read_apoc
from .content import format_suffix
from .decoding import is_text_encoding, read_text
from .draft import Draft
from .errors import BadContent, blaming, shown
from .gexf import read_gexf
from .gml import read_gml
from .graphml import read_graphml
from .json_values import JsonValues
from .node_link import read_node_link
from .tables import read_tables
from .xml_tree import line_of, parse_xml

AnyPath = str | os.PathLike[str]

FORMAT_OF_SUFFIX = {
    **dict.fromkeys([".graphml", ".gexf", ".xml"], "XML"),
    **dict.fromkeys([".json", ".jsonl", ".ndjson"], "JSON"),
    **dict.fromkeys([".csv", ".tsv"], "table"),
    ".gml": "GML",
}
OPENINGS = {
    "XML": re.compile(r"\s*+<(?:\?xml|!--|!DOCTYPE|graphml|gexf)"),
    "JSON": re.compile(r'\s*+(?:\[\s*+)?\{\s*+"'),
    "GML": re.compile(r"(?:\s*+(?:#|Creator\b|Version\b).*+)*+\s*+graph\s*+\["),
}


def read_graph(
    path: AnyPath,
    nodes: AnyPath | Sequence[AnyPath] | None = None,
    *,
    directed: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> nx.Graph:
    """Read a graph file or a table of edges, gzipped or not.

    Parameters
    ----------
    path : str or path
        GraphML, GEXF, GML, node-link JSON, APOC's JSON Lines, or a CSV or TSV table of edges.
    nodes : str, path or a list of them, optional
        Beside a table of edges: tables that list every node, with its attributes.
    directed : bool, optional
        By default the file decides. False ignores direction. True makes edges run from source to target,
        and both ways where the file calls them undirected.
    encoding : str, optional
        For files without a byte-order mark. UTF-8, UTF-16 and Western European cp1252 are found without it.
    decimal : {".", ","}, optional
        The decimal mark of tables, where their cells leave it open.

    Returns
    -------
    networkx.Graph
        A multigraph if the file declares one, has parallel edges, or is a database export.

    Raises
    ------
    FileNotFoundError
        If a file does not exist.
    ValueError
        If its content is broken, ambiguous or past a limit. The message names the file, the line and the way out.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("roads.csv").write_text("from,to,km\\n007,depot,1.5\\n")
    >>> list(read_graph("roads.csv").edges(data=True))
    [('007', 'depot', {'km': 1.5})]
    """
    _check_options(directed, encoding, decimal)
    path = Path(path)
    node_paths = [Path(nodes)] if isinstance(nodes, (str, os.PathLike)) else [Path(each) for each in nodes or ()]
    with blaming(path):
        text = read_text(path, encoding)
        file_format = _format(path, text)
        if file_format == "table":
            draft = read_tables(text, node_paths, encoding, decimal)
        elif node_paths:
            raise BadContent(f"this is {file_format}, and nodes= goes only with a table of edges", "leave it out")
        else:
            draft = {"XML": _read_xml, "JSON": _read_json, "GML": read_gml}[file_format](text)
        return draft.to_graph(directed)


def _check_options(directed: bool | None, encoding: str | None, decimal: str | None) -> None:
    if directed is not None and not isinstance(directed, bool):
        raise TypeError(f"directed must be True, False or None, not {shown(directed)}")
    if encoding is not None and not is_text_encoding(encoding):
        raise ValueError(f"unknown encoding {shown(encoding)}; use a name such as 'utf-8' or 'cp1250'")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, not {shown(decimal)}")


def _format(path: Path, text: str) -> str:
    """Trust the content first. The name only says whose complaint fits a file that opens like no format."""
    by_content = next((name for name, opening in OPENINGS.items() if opening.match(text)), None)
    return by_content or FORMAT_OF_SUFFIX.get(format_suffix(path), "table")


def _read_xml(text: str) -> Draft:
    root = parse_xml(text)
    if root.tag not in ("graphml", "gexf"):
        raise BadContent(f"the root element is {shown(root.tag)}", "export the graph as GraphML or GEXF", line_of(root))
    return read_graphml(root) if root.tag == "graphml" else read_gexf(root)


def _read_json(text: str) -> Draft:
    document = JsonValues(text)
    first, *others = document.values
    records = first if isinstance(first, list) and not others else document.values
    if any(map(is_record, records)):
        return read_apoc(records, document)
    if not isinstance(first, dict) or "nodes" not in first:
        way_out = 'write an object with "nodes" and "edges", or one APOC record on each line'
        raise BadContent("this JSON is not a graph", way_out, document.line_of(first))
    if others:
        raise BadContent("more JSON follows the graph", "save one graph in a file", document.line_of(others[0]))
    return read_node_link(document)
