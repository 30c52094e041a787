"""What the queries of a batch share: the source and the options, checked once."""

from __future__ import annotations

from collections.abc import Iterator, KeysView, Mapping
from threading import Event
from typing import Any, NamedTuple

import networkx as nx

from .._api import running
from .._errors import Option, collecting_warnings, issue, warn
from .._graph.index import GraphIndex
from .._language import Pattern, question_of
from .._results.match import Match
from .._results.matches import Matches

Outcome = Match | Matches | Exception


class Reply(NamedTuple):
    """What a worker hands back for one query."""

    outcome: Any
    warnings: list[Warning]

    def delivered(self) -> Outcome:
        """Issue the warnings in the caller's thread. Where warnings are errors, the first becomes the outcome."""
        try:
            for warning in self.warnings:
                issue(warning)
        except Warning as error:
            return error
        return self.outcome


class Job:
    def __init__(self, G: Any, options: Mapping[str, Any]) -> None:
        self.options = {name: _lasting(value) for name, value in options.items()}
        running.check_options(self.options)
        self.source = GraphIndex(G) if isinstance(G, nx.Graph) else G

    def check_source(self) -> None:
        """Raise if the source is no graph, cannot be reached, or lacks a pinned node."""
        running.provider_of(self.source).check(list((self.options.get("pins") or {}).values()))

    def run(self, Q: Any, cancel: Event) -> Reply:
        call = running.ranked_matches if self.options.keys() & running.RANKING else _best_match
        with collecting_warnings() as warned:
            try:
                return Reply(call(self.source, Q, self.options, cancel), warned)
            except Exception as error:
                return Reply(error, warned)

    def close(self) -> None:
        """Only for a worker's copy: the original source is the user's to close."""
        if hasattr(self.source, "close"):
            self.source.close()


def _best_match(G: Any, Q: Any, options: Mapping[str, Any], cancel: Event) -> Match:
    """The options alone decide the type of an outcome, so a pattern's LIMIT cannot turn it into a ranking."""
    match = running.best_match(G, Q, options, cancel)
    if isinstance(Q, (str, Pattern)) and (limit := question_of(Q).limit or 1) > 1:
        ways = ["pass ", Option("k", limit), ", or ", Option("max_cost", 1), " for each pattern's own LIMIT"]
        warn(f"match_many gives only the best match, though the pattern has LIMIT {limit}; ", ways)
    return match


def _lasting(value: Any) -> Any:
    """A copy that later edits do not reach, and that the first query does not use up."""
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, (list, Iterator, KeysView)) else value
