"""A listing, or a query's rows, as a pandas table."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from .._errors import fault
from .._extras import import_extra
from .listing import Heading, Listing


def headings_of(listing: Listing, asked: Iterable[Hashable]) -> list[Heading]:
    headings = {heading.title: heading for heading in listing.columns}
    for column in asked:
        if isinstance(column, list):
            raise TypeError("to_frame takes each column as an argument of its own; write to_frame(*columns)")
        if column not in headings and (column != "cost" or column in listing.variables):
            heading = _heading(column, listing.variables)
            headings.setdefault(heading.title, heading)
    return list(headings.values())


def _heading(column: Hashable, variables: Sequence[Hashable]) -> Heading:
    if column in variables:
        return Heading(column, column)
    if isinstance(column, tuple) and len(column) == 2 and column[0] in variables:
        return Heading(f"{column[0]}.{column[1]}", *column)
    if isinstance(column, str):  # A name may hold a dot itself, so the longest variable that fits is meant.
        for variable in sorted(variables, key=lambda each: -len(str(each))):
            if column.startswith(f"{variable}."):
                return Heading(column, variable, column.removeprefix(f"{variable}."))
    known = reprlib.repr(list(variables))
    raise fault(ValueError, f"there is no column {column!r}; write VARIABLE.attribute, with one of {known}")


def frame_of(listing: Listing, headings: Sequence[Heading]) -> Any:
    pandas = import_extra("pandas", "tables")
    columns = [_series(pandas, listing.values(each.variable, each.attribute)) for each in headings]
    frame = pandas.DataFrame(dict(enumerate([*columns, listing.costs.copy()])), copy=False)
    frame.columns = pandas.Index([*(each.title for each in headings), "cost"], tupleize_cols=False)
    return frame


def frame_of_rows(titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
    pandas = import_extra("pandas", "tables")
    return pandas.DataFrame({title: _series(pandas, [row[at] for row in rows]) for at, title in enumerate(titles)})


def _series(pandas: Any, values: Sequence[Any] | np.ndarray) -> Any:
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values
    series = pandas.Series(np.fromiter(values, object, len(values)), dtype=object, copy=False)
    kind = pandas.api.types.infer_dtype(series)
    has_gaps = kind == "integer" and series.hasnans
    has_large = kind == "mixed-integer-float" and series.dropna().abs().max() >= 2**53
    if has_gaps or has_large:
        return series  # As floats, large integers such as ids would change.
    return series.infer_objects()
