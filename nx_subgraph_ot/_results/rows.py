"""`Rows`, the answer to a query, with the record of how its text was read.

A source gives a bare `Table`. The call adds the plain Cypher that was run, and what was changed to get it:

    MATCH (c:Customr) WHERE c.name ~ 'save a lot'            the text as given
    MATCH (c:Customer) WHERE c.name = 'Save-a-lot Markets'   rows.text: one `Repair`, and one `Reading`
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from .. import _pickles
from .._graph.entities import Node, Path, Relationship
from .notebook import html_table
from .rows_text import cell_text, text_table
from .tables import frame_of_rows

if TYPE_CHECKING:
    import pandas as pd

MAX_PRINTED = 30


class Table(NamedTuple):
    """What a source returns for plain Cypher."""

    columns: list[str]
    rows: list[tuple[Any, ...]]


class Reading(NamedTuple):
    """Which stored values a ``~`` term was taken to mean."""

    #: The left side, as written.
    term: str
    wanted: Any
    #: Cheapest first.
    values: tuple[Any, ...]
    costs: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.term} ~ {self.wanted!r} read as {', '.join(map(repr, self.values)) or 'no value'}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Rows._Reading", *self)


class Repair(NamedTuple):
    """One change to the text. The line and the column count from 1, in the text as it was given."""

    line: int
    column: int
    before: str
    after: str

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}: {self.before} changed to {self.after}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Rows._Repair", *self)


class Rows(Sequence[dict[str, Any]]):
    """The answer to a query: a sequence of ``{column: value}``. A slice of it is `Rows` too.

    Attributes
    ----------
    columns : tuple of str
    readings : tuple of Reading
        For each ``~`` term: its ``term``, what was ``wanted``, the ``values`` that it stands for, and their ``costs``.
    repairs : tuple of Repair
        Each change that ``repair=True`` made: its ``line`` and ``column``, and the text ``before`` and ``after``.
    text : str
    parameters : dict
        The plain Cypher that gives these rows in any Neo4j client, and its parameters.
    """

    # Pickles name these, so they stay.
    _Node, _Relationship, _Path, _Reading, _Repair = Node, Relationship, Path, Reading, Repair

    def __init__(
        self,
        columns: Iterable[str],
        rows: Iterable[tuple[Any, ...]],
        text: str = "",
        parameters: Mapping[str, Any] | None = None,
        readings: Iterable[Reading] = (),
        repairs: Iterable[Repair] = (),
    ) -> None:
        self.columns = tuple(columns)
        self._rows = list(rows)
        self.text = text
        self.parameters = dict(parameters or {})
        self.readings = tuple(readings)
        self.repairs = tuple(repairs)

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas table with the same rows and columns."""
        return frame_of_rows(self.columns, self._rows)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | Rows:
        if isinstance(index, slice):
            return Rows(self.columns, self._rows[index], self.text, self.parameters, self.readings, self.repairs)
        if isinstance(index, str):
            raise TypeError(f"rows are numbered; for a column write [row[{index!r}] for row in rows]")
        try:
            return dict(zip(self.columns, self._rows[index], strict=True))
        except IndexError:
            raise IndexError(f"there is no row {index} among {len(self):,}") from None

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        """By the columns and the rows in their order, whatever text gave them."""
        if isinstance(other, Rows):
            return self.columns == other.columns and self._rows == other._rows
        return list(self) == list(other) if isinstance(other, (list, tuple)) else NotImplemented

    def _extent(self) -> str:
        return f"{len(self):,} {'row' if len(self) == 1 else 'rows'}"

    def __repr__(self) -> str:
        lines = text_table(self.columns, self._rows[:MAX_PRINTED])
        if len(self) > MAX_PRINTED:
            lines.append(f"and {len(self) - MAX_PRINTED:,} more rows")
        elif not self:
            lines.append("no rows")
        return "\n".join(lines + [cell_text(str(note)) for note in (*self.repairs, *self.readings)])

    def _repr_html_(self) -> str:
        notes = {"repairs": self.repairs, "readings": self.readings}
        return html_table(self._extent(), self.columns, self._rows, len(self), "rows", notes, ends_in_cost=False)

    def __reduce__(self) -> tuple[Any, ...]:
        state = self.columns, self._rows, self.text, self.parameters, self.readings, self.repairs
        return _pickles.build, ("Rows", *state)
