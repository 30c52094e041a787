"""A user's function ``f(query_value, source_value)`` as a metric. It gets the values as they are."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np

from ...._errors import warn
from ...._graph.columns import Column
from ...._graph.values import Misfit
from .layout import Layout, MisfitAt
from .metric import Comparison, Metric


class BadCost(Misfit):
    """The function returned something other than a cost."""


class _Values:
    """Each element is a class of its own, since a function may tell equal values apart."""

    classes: np.ndarray | None = None

    def __init__(self, column: Column) -> None:
        self.values = column.values()


class CallableMetric(Metric):
    name = "callable"

    def __init__(self, function: Callable[[Any, Any], float], attribute: Hashable, option: str) -> None:
        self._function = function
        self._attribute = attribute
        self._option = option
        self._has_warned = False

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        return _Values(column)

    def costs(self, layout: _Values, comparison: Comparison) -> np.ndarray:
        table = np.ones((len(comparison.values), len(layout.values)))
        for row, wanted in zip(table, comparison.values, strict=True):
            for position, value in enumerate(layout.values):
                if value is None:
                    continue
                cost = self.price(wanted, value)
                if not isinstance(cost, (float, int, Real, np.bool_)) or not 0 <= float(cost) <= 1:
                    raise MisfitAt(position, BadCost(f"returned {cost!r} for the query's value {wanted!r}"))
                row[position] = cost
        return table

    def price(self, wanted: Any, value: Any) -> float:
        try:
            cost = self._function(wanted, value)
        except Exception as error:
            error.add_note(f"while comparing attribute {self._attribute!r}: {wanted!r} with {value!r}")
            raise
        if not self._has_warned and isinstance(cost, (bool, np.bool_)):
            self._warn_of_bool()
        return cost

    def _warn_of_bool(self) -> None:
        """A condition in the place of a metric finds the opposite of what it says."""
        self._has_warned = True
        name = self._attribute
        warn(
            f"the callable for attribute {name!r} returned a bool, which is read as a cost: False is a perfect "
            "fit, and True the worst. Return a float if you mean that; for a condition use a pattern, such as "
            f"'(a) WHERE a.{name} > 20'",
            option=self._option,
            attribute=name,
        )
