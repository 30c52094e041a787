"""The ``match`` command: reads its inputs, runs the queries and hands on each outcome."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from .._api.running import check_options
from .._errors import NoMatchError
from .._results.matches import Matches
from . import searches
from .look_ups import match_rows
from .margins import MarginsOutput
from .messages import Status, error_text, flag_of, say, with_flags
from .node_names import check_pins, query_node_options
from .options import Flags, given, match_options
from .output import Output, output_for
from .plots import plot_paths, save_plot
from .queries import NamedQuery, Unreadable, read_queries
from .sources import check_paths

#: The flags that have no meaning beside ``--count``, and beside ``--all``.
_EXCLUDED = {"count": ("k", "plot", "explain"), "all": ("k", "plot", "scheduler")}
_NOT_WITH_MARGINS = ("k", "max_cost", "distinct", "count", "all", "explain", "plot", "scheduler")


def match_queries(flags: Flags) -> Status:
    # What can be refused cheaply comes before the source, which may take long to read.
    options = match_options(flags)
    check_options(options)
    if flags["params"] is not None:
        return match_rows(flags, options)
    _check_flags_agree(flags)
    check_paths(flags["source"], [*flags["queries"], *flags["nodes"], *flags["query_nodes"]])
    check_pins(flags["pins"])
    plots = plot_paths(flags["plot"], len(flags["queries"]) + len(flags["patterns"]))
    wanted = {*options.get("features", ()), *options.get("require", ())}
    queries = read_queries(flags, wanted)
    readable = [query for query in queries if isinstance(query, NamedQuery)]
    tasks = [searches.Task(query, query_node_options(flags, query.Q.nodes)) for query in readable]
    if flags["margins"]:
        with closing(searches.outcomes(flags, tasks, options, wanted)) as outcomes:
            return _report_margins(queries, outcomes, MarginsOutput(flags["output_format"]))
    output = output_for(flags, readable, several=len(queries) > 1)
    with closing(searches.outcomes(flags, tasks, options, wanted)) as outcomes:
        return _report_all(queries, outcomes, output, plots)


def _check_flags_agree(flags: Flags) -> None:
    if flags["count"] and flags["all"]:
        raise click.UsageError("--count and --all exclude each other; leave one out")
    for keyword in _NOT_WITH_MARGINS if flags["margins"] else ():
        if flags.get(keyword) is not None and flags[keyword] is not False:
            raise click.UsageError(f"{flag_of(keyword)} does not go with --margins; leave one out")
    for mode, excluded in _EXCLUDED.items():
        for keyword in given(flags, *excluded) if flags[mode] else ():
            raise click.UsageError(f"{flag_of(keyword)} does not go with {flag_of(mode)}; leave one out")


def _report_all(
    queries: Sequence[NamedQuery | Unreadable],
    outcomes: Generator[Any, None, None],
    output: Output,
    plots: Sequence[Path | None],
) -> Status:
    status = Status.FOUND
    for query, plot in zip(queries, plots, strict=True):
        if isinstance(query, Unreadable):
            say(f"error: {query.message}")
            status = Status.FAILED
        else:
            status = max(status, _report(query, next(outcomes), output, plot))
    next(outcomes, None)  # Lets the batch finish its progress bar.
    return status


def _report_margins(
    queries: Sequence[NamedQuery | Unreadable], outcomes: Generator[Any, None, None], output: MarginsOutput
) -> Status:
    status = Status.FOUND
    for query in queries:
        if isinstance(query, Unreadable):
            say(f"error: {query.message}")
            status = Status.FAILED
        elif isinstance(outcome := next(outcomes), Exception):
            status = max(status, _report_error(query, outcome))
        else:
            output.write(query, outcome)
    return status


def _report(query: NamedQuery, outcome: Any, output: Output, plot: Path | None) -> Status:
    if isinstance(outcome, Exception):
        return _report_error(query, outcome)
    if isinstance(outcome, int):
        output.count(query, outcome)
        return Status.FOUND if outcome else Status.NO_MATCH
    if isinstance(outcome, Generator):
        return _report_stream(query, outcome, output)
    if isinstance(outcome, Matches) and not outcome:
        return _report_no_match(query, proven=outcome.complete)
    output.result(query, outcome)
    best = outcome[0] if isinstance(outcome, Matches) else outcome
    return Status.FOUND if plot is None else save_plot(best, query.Q, plot)


def _report_stream(query: NamedQuery, blocks: Generator[Any, None, None], output: Output) -> Status:
    found = 0
    with closing(blocks):
        for block in blocks:
            if isinstance(block, Exception):
                return _report_error(query, block)
            output.block(query, block)
            found += len(block)
    return Status.FOUND if found else _report_no_match(query, proven=True)


def _report_error(query: NamedQuery, error: Exception) -> Status:
    if isinstance(error, NoMatchError):
        say(f"{query.name}: {with_flags(error)}")
        return Status.NO_MATCH
    say(f"error: {query.name}: {error_text(error)}")
    return Status.FAILED


def _report_no_match(query: NamedQuery, *, proven: bool) -> Status:
    reason = "no match meets the conditions" if proven else "no match found, which does not prove that there is none"
    say(f"{query.name}: {reason}")
    return Status.NO_MATCH
