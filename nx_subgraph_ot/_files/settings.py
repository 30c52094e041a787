"""The arguments of `read_graph`, checked."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from .._errors import Option, Wording, fault
from .decoding import is_text_encoding
from .errors import shown
from .scalars import TYPES


@dataclass(frozen=True)
class Settings:
    directed: bool | None
    encoding: str | None
    decimal: str | None
    columns: tuple[str, ...]
    id_attribute: str | None
    types: Mapping[str, type]
    #: Node attributes that the caller is about to compare.
    wanted: Collection[Any]

    def type_of(self, name: Any) -> type | None:
        """The type to read an attribute as. A timestamp is text until `apply_types`."""
        kind = self.final_type_of(name)
        return str if kind is datetime else kind

    def final_type_of(self, name: Any) -> type | None:
        """Tables put their headings in lower case, so the case of a name counts only where it tells two apart."""
        if name in self.types or not isinstance(name, str):
            return self.types.get(name)
        return next((kind for given, kind in self.types.items() if given.lower() == name.lower()), None)


def checked_settings(
    *,
    directed: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: str | Sequence[str] | None = None,
    id_attribute: str | None = None,
    types: Mapping[str, type | str] | None = None,
    wanted: Collection[Any] = (),
) -> Settings:
    if directed is not None and not isinstance(directed, bool):
        raise fault(TypeError, Option("directed"), f" must be True, False or None, not {shown(directed)}")
    if encoding is not None and not is_text_encoding(encoding):
        message = f"unknown encoding {shown(encoding)}; use a name such as 'utf-8' or 'cp1250'"
        raise fault(ValueError, message, option="encoding")
    if decimal not in (None, ".", ","):
        allowed = Wording("'.', ',' or None", "'.' or ','")
        raise fault(ValueError, Option("decimal"), " must be ", allowed, f", not {shown(decimal)}")
    if id_attribute is not None and not (isinstance(id_attribute, str) and id_attribute):
        kind = ValueError if id_attribute == "" else TypeError
        raise fault(kind, Option("id_attribute"), f" must be a name such as 'name', not {shown(id_attribute)}")
    return Settings(directed, encoding, decimal, _column_names(columns), id_attribute, _types(types), wanted)


def _column_names(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    if columns is None:
        return ()
    names = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise fault(TypeError, Option("columns"), f" must be a list of names, not {shown(columns)}")
    trimmed = tuple(name.strip() for name in names)
    if len(trimmed) < 2 or "" in trimmed or len(set(trimmed)) < len(trimmed):
        raise fault(
            ValueError,
            Option("columns"),
            " must be different names, for the two ends or for every column of a file without a header, ",
            f"not {shown(columns)}",
        )
    return trimmed


def _types(types: Mapping[str, type | str] | None) -> dict[str, type]:
    if types is None:
        return {}
    if not isinstance(types, Mapping) or not all(isinstance(name, str) for name in types):
        raise fault(TypeError, Option("types"), f" must be a dict such as {{'length': float}}, not {shown(types)}")
    return {name: _type(name, kind) for name, kind in types.items()}


def _type(name: str, kind: Any) -> type:
    found = (
        (TYPES | {"str": str, "text": str, "timestamp": datetime}).get(kind.lower()) if isinstance(kind, str) else kind
    )
    if not any(found is known for known in (int, float, bool, str, datetime)):
        message = f" gives {shown(name)} the type {shown(kind)}; use int, float, bool or str, or 'timestamp' for dates"
        raise fault(ValueError, Option("types"), message, attribute=name)
    return found  # type: ignore[return-value]
