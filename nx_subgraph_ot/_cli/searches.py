"""Opens the source and the cluster, and makes the call that the flags ask for, for each query."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import networkx as nx

from .._api import running
from .._api.margins import margins
from .._batch import match_many
from .._extras import import_extra
from .._graph.index import GraphIndex
from .._language import question_of
from .._results.listing import Listing
from .messages import say
from .node_names import Pins
from .options import Flags
from .queries import NamedQuery
from .sources import opened_source
from .spelling import respelt

CONNECT_SECONDS = 10
DEFAULT_TOP = 10


class Task(NamedTuple):
    query: NamedQuery
    options: dict[str, Any]


def outcomes(
    flags: Flags, tasks: Sequence[Task], options: dict[str, Any], wanted: set[Hashable]
) -> Generator[Any, None, None]:
    """Yield for each task a `Match`, `Matches`, a count, margins, a generator of blocks, or else the exception.

    `options` go to every task, and `wanted` are the node attributes that they name.
    """
    if not tasks:
        return
    graphs = [task.query.Q for task in tasks if isinstance(task.query.Q, nx.Graph)]
    wanted = wanted.union(*(task.query.node_attributes() for task in tasks))
    source = opened_source(flags, wanted=wanted, has_query_files=bool(graphs))
    with _cluster(flags["scheduler"]) as client, source as G:
        shared = (respelt(G, graphs, options) if graphs else options) | {"progress": flags["progress"]}
        pins = Pins(flags["pins"], G)
        tasks = [Task(query, shared | own | {"pins": pins.of(query.Q.nodes)}) for query, own in tasks]
        if len(tasks) > 1 and isinstance(G, nx.Graph):
            G = GraphIndex(G)
        if flags["count"]:
            yield from (_count(G, task, client) for task in tasks)
        elif flags["margins"]:
            yield from (_margins(G, task) for task in tasks)
        elif flags["all"]:
            yield from (_blocks(G, task) for task in tasks)
        else:
            yield from _results(G, list(map(_with_ranking, tasks)), client)


def _count(G: Any, task: Task, client: Any) -> int | Exception:
    try:
        return running.count_matches(G, task.query.Q, task.options | {"executor": client})
    except Exception as error:
        return error


def _margins(G: Any, task: Task) -> Any:
    try:
        return margins(G, task.query.Q, **task.options)
    except Exception as error:
        return error


def _blocks(G: Any, task: Task) -> Generator[Listing | Exception, None, None]:
    try:
        yield from running.each_listing(G, task.query.Q, task.options)
    except Exception as error:
        yield error


def _with_ranking(task: Task) -> Task:
    """``--max-cost`` asks for all matches up to it. A pattern is a question, so it always gets a ranking."""
    Q, options = task.query.Q, task.options
    k = None if "max_cost" in options else DEFAULT_TOP
    if not isinstance(Q, nx.Graph):
        return Task(task.query, {"k": question_of(Q).limit or k} | options)
    return Task(task.query, {"k": k} | options) if options.keys() & running.RANKING else task


def _results(G: Any, tasks: Sequence[Task], client: Any) -> Iterator[Any]:
    if client is None and len(tasks) == 1:
        yield _only_result(G, tasks[0])
        return
    for options, alike in groupby(tasks, attrgetter("options")):
        yield from match_many(G, [task.query.Q for task in alike], client, **options)


def _only_result(G: Any, task: Task) -> Any:
    """One query needs no copy of the source, and its progress bar can follow the search."""
    call = running.ranked_matches if "k" in task.options else running.best_match
    try:
        return call(G, task.query.Q, task.options)
    except Exception as error:
        return error


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    if not address:
        raise ValueError("--scheduler is empty; give an address such as tcp://HOST:8786")
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"no connection to a Dask scheduler at {address}; check --scheduler ({error})") from None
    with closing(client):
        if not client.nthreads():
            say("the cluster has no worker yet; waiting for one")
        yield client
