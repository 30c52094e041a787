"""`match_many`: keeps a bounded number of queries in flight, and yields their outcomes in order.

With two workers it submits 16 queries, and then one more for each outcome that is taken. So the queries may be endless.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from operator import length_hint
from typing import Any

import networkx as nx

from .._api.running import check_options_for_graphs
from .._checks import check_flag
from .._errors import fault
from .._language import Pattern
from .job import Job, Outcome
from .pools import ProcessRunner, Runner, ThreadRunner


def match_many(
    G: Any, queries: Iterable[nx.Graph | Pattern | str], executor: Any = None, *, progress: bool = False, **options: Any
) -> Generator[Outcome, None, None]:
    """Match many queries against one source, which is prepared once.

    Parameters
    ----------
    G : NetworkX graph, GraphIndex or Neo4jGraph
        The source. A graph in memory is copied at the call.
    queries : iterable of NetworkX graphs, Pattern or str
        It may be lazy or endless: only a few queries for each worker are read ahead.
    executor : concurrent.futures.Executor or distributed.Client, optional
        By default, threads. It is left open.
    progress : bool, default False
        Show one progress bar for the batch on standard error.
    **options
        Those of `subgraph_ot_matches`, for every query. What is left out has the default of each kind of query.

    Returns
    -------
    generator
        For each query, in order: its `Match`, or its `Matches` if `k`, `max_cost` or `distinct` is given,
        or else the exception that it raised. Closing the generator cancels the rest.

    Raises
    ------
    ValueError, TypeError, NetworkXException
        At the call, if the source or an option would fail every query.

    Examples
    --------
    >>> queries = [nx.cycle_graph(3), nx.Graph(), nx.cycle_graph(4)]
    >>> [type(outcome).__name__ for outcome in match_many(nx.wheel_graph(5), queries)]
    ['Match', 'NetworkXPointlessConcept', 'Match']
    """
    if isinstance(queries, (nx.Graph, Mapping, str, bytes)) or not isinstance(queries, Iterable):
        raise TypeError(f"queries must be a list or an iterable of graphs or patterns, not {type(queries).__name__}")
    check_flag("progress", progress)
    if isinstance(queries, (list, tuple)) and queries and all(isinstance(Q, nx.Graph) for Q in queries):
        check_options_for_graphs(options)
    outcomes = _outcomes(_runner_class(executor)(Job(G, options), executor), iter(queries))
    return _with_bar(outcomes, length_hint(queries) or None) if progress else outcomes


def _runner_class(executor: Any) -> Any:
    if executor is None or isinstance(executor, ThreadPoolExecutor):
        return ThreadRunner
    if isinstance(executor, Executor):
        return ProcessRunner
    if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
        from .cluster import DaskRunner

        return DaskRunner
    kinds = "None, a concurrent.futures.Executor or a distributed.Client"
    raise fault(TypeError, f"executor must be {kinds}, not {type(executor).__name__}", option="executor")


def _outcomes(runner: Runner, queries: Iterator[Any]) -> Generator[Outcome, None, None]:
    tickets: deque[Any] = deque()
    end_of_queries: Exception | None = None
    with closing(runner):
        while True:
            while end_of_queries is None and len(tickets) < runner.read_ahead:
                try:
                    Q = next(queries)
                except Exception as error:  # If the iterable fails, the queries before that still get their outcomes.
                    end_of_queries = error
                else:
                    # A generator may edit one graph and yield it again, and a view cannot be pickled.
                    plain = type(Q) in (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
                    tickets.append(runner.submit(Q.copy() if plain else Q))
            if not tickets:
                break
            ticket = tickets.popleft()
            yield ticket if isinstance(ticket, Exception) else runner.reply(ticket).delivered()
    if end_of_queries is not None and not isinstance(end_of_queries, StopIteration):
        raise end_of_queries


def _with_bar(outcomes: Generator[Outcome, None, None], total: int | None) -> Generator[Outcome, None, None]:
    from tqdm.auto import tqdm  # Even a disabled bar starts a thread, after which forking is unsafe.

    with closing(outcomes), tqdm(desc="matching", total=total, unit="query") as bar:
        for outcome in outcomes:
            bar.update()
            yield outcome
