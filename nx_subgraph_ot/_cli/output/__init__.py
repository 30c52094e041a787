"""What goes to standard output: tables for people, JSON Lines or CSV."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from ..._results.listing import Listing
from ..._results.match import Match
from ..._results.matches import Matches
from ..options import Flags
from ..queries import NamedQuery
from .as_csv import CsvOutput
from .as_json import JsonOutput
from .as_table import TableOutput


class Output(Protocol):
    def result(self, query: NamedQuery, result: Match | Matches) -> None:
        """Write the best match, or a ranking that is not empty."""

    def block(self, query: NamedQuery, listing: Listing) -> None:
        """Write some of the matches of ``--all``."""

    def count(self, query: NamedQuery, count: int) -> None: ...


def output_for(flags: Flags, queries: Sequence[NamedQuery], *, several: bool) -> Output:
    """`several` is whether more than one query was given, readable or not."""
    output_format = flags["output_format"] or ("csv" if flags["all"] else "table")
    explain = bool(flags["explain"])
    if output_format == "json":
        return JsonOutput(explain=explain)
    if output_format == "csv":
        return CsvOutput(queries, several=several, ranking=not flags["all"] and not flags["count"], explain=explain)
    return TableOutput(several=several, explain=explain)
