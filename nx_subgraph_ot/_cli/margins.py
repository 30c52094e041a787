"""``match --margins``: a row for each query node, with its image in the best match and its best rival."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Mapping

from .._results.json_values import json_value
from .._results.margin import Margin
from .output.as_csv import CsvWriter
from .output.as_table import UNMATCHED
from .output.stream import aligned, shown, write
from .queries import NamedQuery

Margins = Mapping[Hashable, Margin]

_COLUMNS = ("query", "query_node", "source_node", "rival", "gap", "proven")


class MarginsOutput:
    def __init__(self, output_format: str | None) -> None:
        self._format = output_format
        self._csv = CsvWriter() if output_format == "csv" else None
        self._gap = ""

    def write(self, query: NamedQuery, margins: Margins) -> None:
        # JSON has no infinity, and a spreadsheet does not read it as a number.
        rows = [
            (query.name, node, each.node, each.rival, each.gap if each.gap < math.inf else None, each.proven)
            for node, each in margins.items()
        ]
        if self._csv is not None:
            self._csv.write(_COLUMNS, (map(self._csv.cell, row) for row in rows))
        elif self._format == "json":
            write(json.dumps(json_value(dict(zip(_COLUMNS, row, strict=True)))) + "\n" for row in rows)
        else:
            table = [("query node", "match", "rival", "gap", "proven"), *map(_cells, margins, margins.values())]
            write([f"{self._gap}{shown(query.name)}: margins of the best match\n", *aligned(table)])
            self._gap = "\n"


def _cells(node: Hashable, margin: Margin) -> tuple[str, ...]:
    image = UNMATCHED if margin.node is None else str(margin.node)
    rival = str(margin.rival) if margin.rival is not None else "(none)" if margin.proven else "(none found)"
    return str(node), image, rival, f"{margin.gap:.4g}", "yes" if margin.proven else "no"
