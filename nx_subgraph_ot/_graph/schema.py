"""What a source holds, in outline: for ``info``, and for explaining an empty answer."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .values import is_number, is_sequence, unwrapped


class Attribute(NamedTuple):
    example: Any
    #: The `kind_of` each of its values.
    kinds: frozenset[str]


@dataclass
class Schema:
    """An element without a label, or without a type, stands under None."""

    directed: bool
    nodes: int
    edges: int
    #: How many nodes have each label, and how many edges each type.
    labels: dict[Any, int] = field(default_factory=dict)
    types: dict[Any, int] = field(default_factory=dict)
    #: (label of the start, type, label of the end)
    joins: set[tuple[Any, Any, Any]] = field(default_factory=set)
    #: By label, or by type, and then by name. `labels` and `type` themselves are left out.
    node_attributes: dict[Any, dict[Hashable, Attribute]] = field(default_factory=dict)
    edge_attributes: dict[Any, dict[Hashable, Attribute]] = field(default_factory=dict)
    #: Whether `joins` and the attributes come from a sample, so that the source may have more.
    sampled: bool = False

    @staticmethod
    def note(attributes: dict[Hashable, Attribute], name: Hashable, value: Any) -> None:
        """Add a value that was seen to the attributes of one label or type."""
        known = attributes.get(name, Attribute(value, frozenset()))
        attributes[name] = known._replace(kinds=known.kinds | {kind_of(value)})


def kind_of(value: Any) -> str:
    """Name the values that this one can be compared with, as in "... holds text"."""
    value = unwrapped(value)
    if isinstance(value, (bool, np.bool_)):
        return "booleans"
    if isinstance(value, str):
        return "text"
    if is_number(value):
        return "numbers"
    if isinstance(value, Set) or is_sequence(value):
        return "lists"
    if isinstance(value, Mapping):
        return "maps"
    name = type(value).__name__  # The driver's temporal types have the standard library's names.
    if isinstance(value, datetime.datetime) or name == "DateTime":
        return "datetimes without a zone" if value.tzinfo is None else "datetimes"
    if isinstance(value, datetime.date) or name == "Date":
        return "dates"
    return f"values of type {name}"
