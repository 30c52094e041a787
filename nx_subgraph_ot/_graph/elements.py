"""An element is a node or an edge. `Elements` lets the same code read the attributes of either.

`source.nodes.column("age")` and `source.edges.column("weight")` are each built on first use, and then cached.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from .arrays import Keeper, Positions
from .columns import Column
from .columns.records import Dicts, Records


class Elements(Keeper):
    """The attributes of a source's nodes or of its edges. Columns and layouts are built on first use and kept."""

    def __init__(
        self, records: Records | Sequence[Mapping[Any, Any]], kind: str, name_at: Callable[[int], Any], reused: bool
    ) -> None:
        """Unless it is `reused` for other queries, a layout holds only what its first query needs."""
        self.records = records if isinstance(records, Records) else Dicts(lambda: records)
        self.kind = kind
        self.name_at = name_at
        self.reused = reused

    def __len__(self) -> int:
        return len(self.records)

    @property
    def names(self) -> list[Hashable]:
        """The attributes that some element has."""
        return self.kept("names", self.records.names)

    def has(self, name: Hashable) -> bool:
        return self.kept(("has", name), lambda: self.records.has(name))

    def attributes(self, position: int) -> Mapping[Any, Any]:
        return self.records.dicts([position])[0]

    def dicts(self, positions: Positions) -> list[Mapping[Any, Any]]:
        return self.records.dicts(positions)

    def column(self, name: Hashable) -> Column:
        return self.kept(("column", name), lambda: self.records.column(name))

    def at(self, positions: Positions) -> Elements:
        """Return some of the elements, renumbered in the order given."""
        return Elements(self.records.take(positions), self.kind, lambda at: self.name_at(int(positions[at])), False)
