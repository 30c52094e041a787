""" "equal": 0 for the wanted value, and 1 for any other. Lists, tuples and arrays with the same items are equal."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._graph.columns import Column
from ..._graph.elements import Elements
from ..._graph.values import ATOMS, equality_key
from .shared.cypher import Condition, Formula, equal_values, one_of
from .shared.layout import DistinctLayout, Layout
from .shared.metric import Cheapest, Comparison, Metric


class Equal(Metric):
    name = "equal"
    prices_in_bulk = True

    def prepare(self, value: Any) -> Any:
        return equality_key(value)

    def prepare_wanted(self, values: list[Any], owners: Sequence[Any]) -> list[Any]:
        return _keys(values)

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        return DistinctLayout(column.coded, _keys(column.coded.distinct))

    def costs(self, layout: DistinctLayout, comparison: Comparison) -> np.ndarray:
        table = np.ones((len(comparison.values), len(layout.values) + layout.any_absent))
        for row, value in enumerate(comparison.values):
            if value in layout.numbers:
                table[row, layout.numbers[value]] = 0
        return table

    def cheapest(
        self, elements: Elements, comparison: Comparison, most: int, layout: Callable[[], Any]
    ) -> Iterator[Cheapest]:
        column = elements.column(comparison.name)
        for holder, value in zip(comparison.holders, comparison.values, strict=True):
            codes = column.codes_of_key(value)
            if column.inverted.count(codes) <= most:
                yield Cheapest(holder, column.inverted.union(codes), 1.0)

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula | None:
        spellings = list(map(equal_values, wanted))
        if None in spellings:
            return None
        return Formula(lambda value, to: f"CASE WHEN {value} IN {to} THEN 0.0 ELSE 1.0 END", spellings, {})

    def lookup(self, wanted: Any, value: str, name: str) -> Condition | None:
        if type(wanted) is datetime.datetime and wanted.utcoffset() is not None:
            return _same_instant(wanted, value, name)
        if type(wanted) in (datetime.datetime, datetime.time) and wanted.tzinfo is None:
            return one_of([wanted], value, name)
        if type(wanted) is tuple and len(wanted) == 2 and hasattr(wanted[1], "srid"):  # A point, after its type.
            return one_of([wanted[1]], value, name)
        spellings = equal_values(wanted)
        return None if spellings is None else one_of(spellings, value, name)


def _keys(values: list[Any]) -> list[Any]:
    return values if ATOMS.issuperset(map(type, values)) else list(map(equality_key, values))


def _same_instant(wanted: datetime.datetime, value: str, name: str) -> Condition | None:
    """In Cypher, one instant in two zones is not equal, so this asks for a range."""
    if not datetime.MINYEAR < wanted.year < datetime.MAXYEAR:
        return None
    instant, margin = wanted.astimezone(datetime.UTC), datetime.timedelta(microseconds=1)
    return f"${name}_low < {value} < ${name}_high", {f"{name}_low": instant - margin, f"{name}_high": instant + margin}


METRIC = Equal()
