"""The ``index`` command."""

from __future__ import annotations

from pathlib import Path

import click
import networkx as nx

from .._files import read_graph
from .._graph.index import GraphIndex
from .._graph.saved.blocks import is_saved_index
from .messages import Status
from .options import Flags, reader_options
from .output.stream import shown, write
from .sources import STANDARD_INPUT, check_paths, is_address, opened_source


def save_index(flags: Flags) -> Status:
    sources, out = flags["sources"], flags["out"]
    if any(map(is_address, sources)):
        raise click.UsageError("an index is made from files; a Neo4j address can be the SOURCE of match as it is")
    check_paths(sources[0], [*sources[1:], *flags["nodes"], out])
    _check_destination(out)
    index = _single_index(flags, sources[0]) if len(sources) == 1 else _collection(flags, sources)
    index.save(out)
    write([f"{shown(out)}: an index of {len(index):,} {'node' if len(index) == 1 else 'nodes'}\n"])
    return Status.FOUND


def _check_destination(out: str) -> None:
    """A forgotten OUT must not cost the last SOURCE."""
    path = Path(out)
    if out == STANDARD_INPUT:
        raise click.UsageError("an index cannot go to standard output; give OUT a file's name")
    if not path.parent.is_dir():
        raise click.UsageError(f"{out}: there is no folder {path.parent}")
    if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or is_saved_index(out))):
        raise click.UsageError(f"{out} exists and is no saved index; remove it, or give another name as OUT")


def _single_index(flags: Flags, source: str) -> GraphIndex:
    with opened_source({**flags, "source": source}) as G:
        return GraphIndex(G) if isinstance(G, nx.Graph) else G


def _collection(flags: Flags, sources: list[str]) -> GraphIndex:
    if flags["nodes"]:
        raise click.UsageError("--nodes is for one table of edges, and there are several sources")
    return GraphIndex({path: read_graph(path, columns=flags["columns"], **reader_options(flags)) for path in sources})
