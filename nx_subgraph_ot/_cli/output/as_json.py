"""JSON Lines: an object for each match."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from ..._language import Pattern, question_of
from ..._results.json_values import json_value
from ..._results.listing import Listing
from ..._results.match import Match
from ..._results.matches import Matches
from ..queries import NamedQuery
from .columns import charge_records, headings_of, values_of
from .stream import write


class JsonOutput:
    def __init__(self, *, explain: bool) -> None:
        self._explain = explain

    def result(self, query: NamedQuery, result: Match | Matches) -> None:
        ranking = result if isinstance(result, Matches) else Matches([result], result.optimal)
        records = enumerate(_records(query, ranking._listing, self._explain), 1)
        _write(query, ({"rank": rank, "complete": ranking.complete} | record for rank, record in records))

    def block(self, query: NamedQuery, listing: Listing) -> None:
        _write(query, _records(query, listing, self._explain))

    def count(self, query: NamedQuery, count: int) -> None:
        _write(query, [{"count": count}])


def _records(query: NamedQuery, listing: Listing, explain: bool) -> Iterator[dict[str, Any]]:
    returns = isinstance(query.Q, Pattern) and question_of(query.Q).columns is not None
    columns = {heading.title: values_of(listing, heading) for heading in headings_of(query.Q)} if returns else {}
    for row in range(len(listing)):
        match = listing.match(row)
        record = match.to_dict()
        if explain:
            record["charges"] = charge_records(match)
        if returns:
            record["returned"] = {title: json_value(values[row]) for title, values in columns.items()}
        yield record


def _write(query: NamedQuery, records: Iterable[dict[str, Any]]) -> None:
    write(json.dumps({"query": query.name} | record) + "\n" for record in records)
