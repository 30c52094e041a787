"""A listing holds matches as arrays, and makes a `Match` or a table's column on request.

    images   [[4, 7],     a row for each match, and the position of a source node for each query node
              [4, 9]]
    costs    [0.0, 0.25]

`match(1)` builds one `Match`, from the second row. `values("p")` reads a column for `to_frame`, and builds none.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._solvers.cached_property import cached_property
from .match import Match


class Heading(NamedTuple):
    """A column of a table: what a variable is bound to, or one attribute of that."""

    title: Hashable
    variable: Hashable
    attribute: Hashable = None


class Listing(ABC):
    """Later edits to the source reach nothing that a listing returns."""

    #: One for each match.
    costs: np.ndarray
    #: The query's nodes, and a pattern's named relationships and paths.
    variables: Sequence[Hashable]
    #: The columns of a table, before the cost, where none are asked for.
    columns: Sequence[Heading]
    #: Whether a pattern's RETURN chose them.
    returned: bool = False

    def __len__(self) -> int:
        return len(self.costs)

    @abstractmethod
    def match(self, row: int) -> Match: ...

    @abstractmethod
    def values(self, variable: Hashable, attribute: Hashable = None) -> Sequence[Any] | np.ndarray:
        """Return one column, with None where the variable is unmatched or the attribute absent."""


class BuiltListing(Listing):
    """Matches that exist already, as after unpickling."""

    def __init__(self, matches: Sequence[Match], columns: Sequence[Heading] | None = None, returned: bool = False):
        self._matches = matches
        self.costs = np.array([match.cost for match in matches], np.float64)
        self.columns = [Heading(node, node) for node in self._nodes()] if columns is None else columns
        self.returned = returned

    def _nodes(self) -> list[Hashable]:
        return list(dict.fromkeys(node for match in self._matches for node in (*match.mapping, *match.unmatched)))

    @cached_property
    def variables(self) -> Sequence[Hashable]:
        edges = (name for match in self._matches for name in match.edges if isinstance(name, str))
        return list(dict.fromkeys([*self._nodes(), *edges, *(column.variable for column in self.columns)]))

    def match(self, row: int) -> Match:
        return self._matches[row]

    def values(self, variable: Hashable, attribute: Hashable = None) -> list[Any]:
        return [match._value(variable, attribute) for match in self._matches]
