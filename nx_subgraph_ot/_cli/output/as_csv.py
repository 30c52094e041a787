"""CSV that a spreadsheet reads as text. One run writes one table, under one header."""

from __future__ import annotations

import csv
import io
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, repeat
from typing import Any

import click
import networkx as nx

from ..._results.json_values import json_value
from ..._results.listing import Listing
from ..._results.match import Match
from ..._results.matches import Matches
from ..._results.text import printable
from ..messages import say
from ..queries import NamedQuery
from .columns import charge_records, headings_of, values_of
from .stream import value_text, write

_NODE_HEADER = ("query", "rank", "query_node", "source_node", "node_cost")
_MATCH_HEADER = ("cost", "feature_cost", "structure_cost", "optimal", "complete", "lower_bound")
_EDGE_HEADER = ("missing_edges", "extra_edges")
_ROWS_PER_WRITE = 4096
# Spreadsheets skip leading blanks, and some take the full-width signs too.
_SIGN = r"[-+=@\uff0d\uff0b\uff1d\uff20]"
# One that splits on semicolons or tabs does not see our quotes, so for it a cell also starts after those and after
# a line break, perhaps with a quote of its own.
_FORMULA_START = re.compile(rf"""^(?=[\t\r\n]|\s*{_SIGN})|(?<=[;\t\r\n])(?=(?:[^\S\t\r\n]|")*{_SIGN})""")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


class CsvWriter:
    def __init__(self) -> None:
        self._has_header = False
        self._on_terminal = sys.stdout.isatty()
        if isinstance(sys.stdout, io.TextIOWrapper) and not self._on_terminal:
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")

    def write(self, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
        if not self._has_header:
            self._has_header = True
            write(_lines([map(self.cell, header)]))
        write(_lines(rows))

    def _cells(self, values: list[Any]) -> Iterable[Any]:
        kinds = set(map(type, values))
        if kinds == {int}:
            return values
        if kinds == {str}:  # The same few nodes fill most rows.
            return map({text: self.cell(text) for text in set(values)}.__getitem__, values)
        return map(self.cell, values)

    def cell(self, value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, (int, float)):
            return json.dumps(value)
        text = value_text(value)
        text = printable(text) if self._on_terminal else _CONTROL.sub(lambda found: printable(found[0]), text)
        return _FORMULA_START.sub("'", text)


class CsvOutput(CsvWriter):
    """The ranking of a query graph has a row for each node of each match. All else has a row for each match."""

    def __init__(self, queries: Sequence[NamedQuery], *, several: bool, ranking: bool, explain: bool) -> None:
        if ranking and len({isinstance(query.Q, nx.Graph) for query in queries}) > 1:
            raise click.UsageError(
                "query graphs and patterns have different columns in CSV; run them apart, or use --format json"
            )
        self._several = several
        self._explain = explain
        self._titles = list(dict.fromkeys(heading.title for query in queries for heading in headings_of(query.Q)))
        super().__init__()

    def result(self, query: NamedQuery, result: Match | Matches) -> None:
        ranking = result if isinstance(result, Matches) else Matches([result], result.optimal)
        if isinstance(query.Q, nx.Graph):
            rows = (map(self.cell, row) for row in _node_rows(query, ranking, self._explain))
            self.write([*_NODE_HEADER, *_MATCH_HEADER, *_EDGE_HEADER, *["charges"] * self._explain], rows)
            return
        self.block(query, ranking._listing)
        # These columns have no room for it.
        if not ranking.complete:
            say(f"{query.name}: ranking not proven, so better or further matches may exist")

    def block(self, query: NamedQuery, listing: Listing) -> None:
        if not len(listing):
            return
        own = {heading.title: values_of(listing, heading) for heading in headings_of(query.Q)}
        columns = [self._cells(own[title]) if title in own else repeat("") for title in self._titles]
        header = [*self._titles, "cost"]
        if self._several:
            header.insert(0, "query")
            columns.insert(0, repeat(self.cell(query.name)))
        columns.append(listing.costs.tolist())
        if self._explain:
            header.append("charges")
            columns.append(self.cell(charge_records(listing.match(row))) for row in range(len(listing)))
        self.write(header, zip(*columns, strict=False))

    def count(self, query: NamedQuery, count: int) -> None:
        self.write(["query", "count"], [[self.cell(query.name), count]])


def _node_rows(query: NamedQuery, ranking: Matches, explain: bool) -> Iterator[list[Any]]:
    for rank, match in enumerate(ranking, 1):
        costs = [match.cost, match.feature_cost, match.structure_cost]
        proof = [match.optimal, ranking.complete, match.lower_bound]
        edges = [json_value(match.missing_edges), json_value(match.extra_edges)]
        charges = [charge_records(match)] if explain else []
        for node in query.Q.nodes:
            pair = [_node_name(node), _node_name(match.mapping.get(node)), match.node_costs.get(node, 1.0)]
            yield [query.name, rank, *pair, *costs, *proof, *edges, *charges]


def _node_name(node: Any) -> Any:
    return node if node is None or isinstance(node, (int, float)) else str(node)


def _lines(rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS_PER_WRITE)):
        text = io.StringIO()
        csv.writer(text).writerows(some)
        yield text.getvalue()
