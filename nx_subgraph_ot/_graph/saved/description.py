"""Describes a source as plain data around its arrays, for a file or a pickle, and builds it again from that.

A column of numbers becomes `{"kind": "numbers", "form": "python", "array": ...}`. In a file, "array" is an offset, a
type and a shape; in a pickle, it is the array. No class is named, so our classes can change and old files still open.
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ..._errors import fault
from ..arcs import Arcs
from ..arrays import Array, Positions
from ..columns import Column, Objects
from ..columns.packed import Numbers, Picked, Sparse, Texts, ZonedTimes
from ..columns.packing import as_numbers
from ..columns.records import Columns
from ..source.names import Names
from ..source.prepared import PreparedSource
from .tagged import Unstorable, from_json, from_texts, to_json, to_text

_STORABLE = "numbers, text, bytes, dates and times, NumPy arrays, and lists, tuples, sets and dicts of these"


class Tagged(Column):
    """Any storable values, each as JSON text. No element is absent."""

    def __init__(self, texts: Texts) -> None:
        self.texts = texts

    def __len__(self) -> int:
        return len(self.texts)

    def values(self, positions: Positions = None) -> list[Any]:
        return from_texts(self.texts.values(positions))


class Describer:
    def __init__(self, place: Callable[[Array], Any], *, for_pickle: bool) -> None:
        """`place(array)` returns what stands for an array. A pickle keeps Python objects as they are."""
        self._place = place
        self._for_pickle = for_pickle

    def source(self, source: PreparedSource) -> dict[str, Any]:
        arcs = source.arcs
        arrays = {"starts": arcs.starts, "heads": arcs.heads} if self._for_pickle else arcs.to_arrays()
        return {
            "directed": source.directed,
            "multigraph": source.multigraph,
            "parallel": arcs.parallel,
            **self._names(source.names),
            "arcs": {name: self._place(array) for name, array in arrays.items()},
            "keys": None if source.keys is None else self._named(source.keys, "the edges' keys"),
            "graph_starts": None if source.graph_starts is None else self._place(source.graph_starts),
            "nodes": self._attributes(source.node_columns, "node"),
            "edges": self._attributes(source.edge_columns, "edge"),
        }

    def _names(self, names: Any) -> dict[str, Any]:
        if not isinstance(names, Names):
            names = Names(Objects(names) if self._for_pickle else _simplest(names) or Objects(names))
        order = None if self._for_pickle else names.order
        column = self._named(names.column, "the nodes' names")
        return {"names": column, "name_order": None if order is None else self._place(order)}

    def _attributes(self, records: Columns, kind: str) -> dict[str, Any]:
        def entries(columns: dict[Hashable, Column]) -> list[Any]:
            return [self._attribute(name, column, kind) for name, column in columns.items()]

        return {"count": len(records), "columns": entries(records.columns), "blanks": entries(records.blanks)}

    def _attribute(self, name: Hashable, column: Column, kind: str) -> dict[str, Any]:
        title = f"the {kind} attribute {name!r}"
        if self._for_pickle:
            return {"object": name, "column": self._column(column)}
        try:
            return {"name": to_json(name), "column": self._column(column)}
        except Unstorable as found:
            raise _refusal(title, found.value, attribute=name) from None

    def _named(self, column: Column, title: str) -> dict[str, Any]:
        try:
            return self._column(column)
        except Unstorable as found:
            raise _refusal(title, found.value) from None

    def _column(self, column: Column) -> dict[str, Any]:
        place = self._place
        match column:
            case Numbers():
                return {"kind": "numbers", "array": place(column.array), "form": column.form}
            case ZonedTimes():
                return {"kind": "zoned", "array": place(column.array), "zone": column.zone}
            case Texts():
                return {"kind": "texts", "starts": place(column.starts), "data": place(column.data)}
            case Tagged():
                return self._column(column.texts) | {"kind": "tagged"}
            case Picked():
                choices = self._column(column.choices)
                return {"kind": "picked", "codes": place(column.codes), "from": choices, "distinct": column.is_distinct}
            case Sparse():
                held = self._column(column.held)
                return {"kind": "sparse", "count": len(column), "holders": place(column.positions), "from": held}
        values = column.values()
        if self._for_pickle:
            return {"kind": "objects", "values": values}
        return self._column(_simplest(values) or Tagged(Texts.of(list(map(to_text, values)))))


def _simplest(values: list[Any]) -> Column | None:
    return Texts.of(values) if set(map(type, values)) == {str} else as_numbers(values)


def _refusal(title: str, value: Any, attribute: Hashable = None) -> TypeError:
    return fault(
        TypeError,
        f"{title} cannot be saved because of {reprlib.repr(value)}, of type {type(value).__qualname__}. A saved index "
        f"holds {_STORABLE}; convert or remove it, or pickle the index",
        attribute=attribute,
    )


def rebuilt(description: dict[str, Any], array_of: Callable[[Any], Array]) -> PreparedSource:
    def column(entry: dict[str, Any]) -> Column:
        match entry["kind"]:
            case "numbers":
                return Numbers(array_of(entry["array"]), entry["form"])
            case "zoned":
                return ZonedTimes(array_of(entry["array"]), entry["zone"])
            case "texts" | "tagged":
                texts = Texts(array_of(entry["starts"]), array_of(entry["data"]))
                return texts if entry["kind"] == "texts" else Tagged(texts)
            case "picked":
                return Picked(array_of(entry["codes"]), column(entry["from"]), distinct=entry["distinct"])
            case "sparse":
                return Sparse(entry["count"], array_of(entry["holders"]), column(entry["from"]))
        return Objects(entry["values"])

    def by_name(entries: list[Any]) -> dict[Hashable, Column]:
        return {
            each["object"] if "object" in each else from_json(each["name"]): column(each["column"]) for each in entries
        }

    def records(entry: dict[str, Any]) -> Columns:
        return Columns(entry["count"], by_name(entry["columns"]), by_name(entry["blanks"]))

    def optional(key: str, build: Callable[[Any], Any]) -> Any:
        return None if description[key] is None else build(description[key])

    names = column(description["names"])
    arrays = {name: array_of(entry) for name, entry in description["arcs"].items()}
    return PreparedSource(
        names.values() if isinstance(names, Objects) else Names(names, optional("name_order", array_of)),
        Arcs.from_arrays(arrays, directed=description["directed"], parallel=description["parallel"]),
        records(description["nodes"]),
        records(description["edges"]),
        multigraph=description["multigraph"],
        keys=optional("keys", column),
        graph_starts=optional("graph_starts", lambda entry: np.asarray(array_of(entry))),
    )
