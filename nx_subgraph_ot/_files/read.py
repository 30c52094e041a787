"""`read_graph`, and its twins for the command line: each hands a file to the reader of its format."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import networkx as nx

from .._errors import fault
from .adjust import apply_types, check_types_used, keep_ids
from .content import STANDARD_INPUT, AnyPath, File, opens_like_a_table
from .conventions import with_labels_and_types
from .decoding import read_text
from .draft import Draft
from .errors import BadContent, keyword, naming_file
from .formats import binary_format, text_format
from .graphs import READERS
from .settings import Settings, checked_settings
from .tables.assembly import draft_from_binary, draft_from_text
from .tables.folder import draft_from_folder

if TYPE_CHECKING:
    from .._graph.index import GraphIndex

NodePaths = AnyPath | Sequence[AnyPath] | None

#: A smaller table is read before Arrow is imported.
LARGE_TABLE_BYTES = 2**20


def read_graph(
    path: AnyPath,
    nodes: NodePaths = None,
    *,
    directed: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: str | Sequence[str] | None = None,
    id_attribute: str | None = None,
    types: Mapping[str, type | str] | None = None,
) -> nx.Graph:
    """Read a graph file or a table of edges, compressed or not.

    Parameters
    ----------
    path : str or path
        GraphML, GEXF, GML, Pajek, Matrix Market, JSON (node-link, Cytoscape's, Gephi's, Neo4j's), or a table of
        edges: CSV, TSV, an edge list, SIF, xlsx or Parquet. Or a folder of tables for neo4j-admin, or of LDBC's.
        ``"-"`` is standard input.
    nodes : str, path or a list of them, optional
        Beside a table of edges: tables that list every node, with its attributes.
    directed : bool, optional
        By default the file decides. False ignores direction. True makes edges run from source to target,
        and both ways where the file calls them undirected.
    encoding : str, optional
        For files without a byte-order mark. UTF-8, UTF-16 and Western European cp1252 are found without it.
    decimal : {".", ","}, optional
        The decimal mark of tables, where their cells leave it open.
    columns : list of str, optional
        For a table of edges: the headings of its two ends, or a name for every column if it has no header.
    id_attribute : str, optional
        Keep each node's id as this attribute, so that it is compared.
    types : dict, optional
        ``{attribute: int, float, bool, str or "timestamp"}``, in place of the type that the file declares or suggests.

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
    ImportError
        For xlsx and Parquet, without the ``tables`` extra.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("roads.csv").write_text("from,to,km\\n007,depot,1.5\\n")
    >>> list(read_graph("roads.csv").edges(data=True))
    [('007', 'depot', {'km': 1.5})]
    """
    settings = checked_settings(
        directed=directed, encoding=encoding, decimal=decimal, columns=columns, id_attribute=id_attribute, types=types
    )
    return _graph(*_files(path, nodes), settings, must_use_types=True)


def read_query(path: AnyPath, nodes: NodePaths = None, **options: Any) -> nx.Graph:
    """As `read_graph`, but `types` may name attributes that only the source has.

    `wanted` lists the node attributes that will be compared. One that became the ids is then an attribute too.
    """
    settings = checked_settings(**options)
    return _graph(*_files(path, nodes), settings, must_use_types=False)


def read_source(path: AnyPath, nodes: NodePaths = None, **options: Any) -> nx.Graph | GraphIndex:
    """As `read_graph`, with the `wanted` of `read_query`, but a large clean table goes straight into an index."""
    settings = checked_settings(**options)
    file, node_files = _files(path, nodes)
    with naming_file(file.name):
        is_large = (
            file.folder is None and len(file.content()) >= LARGE_TABLE_BYTES and opens_like_a_table(file.content())
        )
    if is_large and find_spec("pyarrow") and datetime not in settings.types.values():
        from .tables.indexing import read_index

        index = read_index(file, node_files, settings)
        if index is not None:
            return index
    return _graph(file, node_files, settings, must_use_types=True)


def _files(path: AnyPath, nodes: NodePaths) -> tuple[File, list[File]]:
    node_paths = [nodes] if isinstance(nodes, (str, os.PathLike)) else list(nodes or ())
    if [path, *node_paths].count(STANDARD_INPUT) > 1:
        raise fault(ValueError, "standard input can be read only once; give '-' for one file, and name the others")
    return File(path), [File(each) for each in node_paths]


def _graph(file: File, node_files: list[File], settings: Settings, *, must_use_types: bool) -> nx.Graph:
    with naming_file(file.name), _collector_paused():
        draft = _draft(file, node_files, settings)
        keep_ids(draft, settings)
        typed = apply_types(draft, settings)
        if must_use_types:
            check_types_used(settings, typed)
        return draft.to_graph(settings.directed)


def _draft(file: File, node_files: list[File], settings: Settings) -> Draft:
    if file.folder is not None:
        for name in (name for name, given in (("nodes", node_files), ("columns", settings.columns)) if given):
            raise BadContent(["this is a folder, and ", keyword(name), " goes only with one table"], "leave it out")
        return draft_from_folder(file.folder, settings)
    if binary_format(file.content()):
        return with_labels_and_types(draft_from_binary(file, node_files, settings))
    text = read_text(file.take_content(), settings.encoding)
    file_format = text_format(text, file.suffix)
    if file_format not in READERS:
        return with_labels_and_types(draft_from_text(text, file, node_files, settings))
    for name, given in (("nodes", node_files), ("columns", settings.columns)):
        if given:
            cause = [f"this is {file_format}, and ", keyword(name), " goes only with a table of edges"]
            raise BadContent(cause, "leave it out")
    return READERS[file_format](text, settings)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Nothing that is made here is garbage, and searching it again and again takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
