"""`Matches`, the ranking that a call returns, and `MatchList`, a slice of one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from .. import _pickles
from .listing import BuiltListing, Heading, Listing
from .match import Match
from .notebook import html_table
from .tables import frame_of, headings_of
from .text import extent_text

if TYPE_CHECKING:
    import pandas as pd


class MatchList(list[Match]):
    """A slice of `Matches`: a list that remembers the ranking's columns."""

    def __init__(
        self, matches: Iterable[Match] = (), columns: Sequence[Heading] | None = None, variables: Sequence[Any] = ()
    ) -> None:
        super().__init__(matches)
        self._columns = columns
        self._variables = variables

    def to_frame(self, *columns: Hashable) -> pd.DataFrame:
        """Return the table that `Matches.to_frame` describes, for the matches that the list holds now."""
        listing = BuiltListing(self, self._columns)
        listing.variables = self._variables or listing.variables  # An empty slice has no match to tell them.
        return frame_of(listing, headings_of(listing, columns))

    @overload
    def __getitem__(self, index: SupportsIndex) -> Match: ...
    @overload
    def __getitem__(self, index: slice) -> MatchList: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Match | MatchList:
        if isinstance(index, slice):
            return MatchList(super().__getitem__(index), self._columns, self._variables)
        return super().__getitem__(index)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._columns is None:
            return list, (list(self),)
        columns = list(map(tuple, self._columns))
        return _pickles.build, ("Matches._unpickled_slice", list(self), columns, list(self._variables))


class Matches(Sequence[Match]):
    """A sequence of `Match`, cheapest first. A slice of it is a list that also has `to_frame`.

    It holds arrays, and builds a `Match` each time that one is asked for.
    """

    def __init__(self, matches: Iterable[Match], complete: bool) -> None:
        self._listing: Listing = BuiltListing(list(matches))
        self._complete = complete
        #: Whether it is proven that no further match meets the conditions.
        self._exhaustive = False

    @classmethod
    def _of(cls, listing: Listing, complete: bool, k: int | None) -> Matches:
        matches = cls.__new__(cls)
        matches._listing = listing
        matches._complete = complete
        matches._exhaustive = complete and len(listing) != k
        return matches

    @property
    def complete(self) -> bool:
        """False if a limit cut the search short, or the method cannot prove the ranking."""
        return self._complete

    def to_frame(self, *columns: Hashable) -> pd.DataFrame:
        """Return a pandas table with a row for each match: a column for each query node, then ``cost``.

        A pattern's ``RETURN`` takes the place of the query nodes.

        Parameters
        ----------
        *columns : str
            More columns, such as ``"m.title"`` for an attribute of the image of `m`. For a query node
            whose name is no text, pass a pair: ``(0, "title")``.
        """
        return frame_of(self._listing, headings_of(self._listing, columns))

    @overload
    def __getitem__(self, index: int) -> Match: ...
    @overload
    def __getitem__(self, index: slice) -> MatchList: ...
    def __getitem__(self, index: int | slice) -> Match | MatchList:
        try:
            rows = range(len(self))[index]
        except IndexError:
            raise IndexError(f"there is no match {index} among {len(self):,}") from None
        listing = self._listing
        if isinstance(rows, range):
            return MatchList(map(listing.match, rows), listing.columns, listing.variables)
        return listing.match(rows)

    @staticmethod
    def _unpickled_slice(matches: list[Match], columns: list[tuple[Any, ...]], variables: list[Hashable]) -> MatchList:
        """Pickles of a slice name this method, so it stays."""
        return MatchList(matches, [Heading(*column) for column in columns], variables)

    def __iter__(self) -> Iterator[Match]:
        return map(self._listing.match, range(len(self)))

    def __len__(self) -> int:
        return len(self._listing)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Matches):
            return self._complete == other._complete and list(self) == list(other)
        return list(self) == list(other) if isinstance(other, (list, tuple)) else NotImplemented

    def _extent(self) -> str:
        return extent_text(len(self), self._complete, self._exhaustive)

    def __repr__(self) -> str:
        costs = self._listing.costs
        span = f", cost {costs[0]:.4g} to {costs[-1]:.4g}" if self else ""
        return f"<Matches: {self._extent()}{span}, complete={self.complete}>"

    def _repr_html_(self) -> str:
        columns = self._listing.columns
        rows = ([*(match._value(each.variable, each.attribute) for each in columns), match.cost] for match in self)
        titles = [*(each.title for each in columns), "cost"]
        return html_table(f"matches: {self._extent()}", titles, rows, len(self), "matches", {})

    def __reduce__(self) -> tuple[Any, ...]:
        columns = list(map(tuple, self._listing.columns))
        state = {"_matches": list(self), "_complete": self._complete, "exhaustive": self._exhaustive}
        return _pickles.blank, ("Matches",), state | {"columns": columns, "returned": self._listing.returned}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of version 0.1.0 have only the matches and `complete`."""
        columns = [Heading(*column) for column in state["columns"]] if "columns" in state else None
        self._listing = BuiltListing(state["_matches"], columns, state.get("returned", False))
        self._complete = state["_complete"]
        self._exhaustive = state.get("exhaustive", False)
