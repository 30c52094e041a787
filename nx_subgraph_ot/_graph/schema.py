"""What a source holds, in outline: for ``info``, and for explaining an empty answer."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .values import equality_key, is_number, is_sequence, unwrapped

#: So many of an attribute's values are kept, out of so many that are spread evenly over its holders.
EXAMPLES, LOOKED_AT = 3, 8


class Attribute(NamedTuple):
    examples: tuple[Any, ...]
    #: The `kind_of` each of its values.
    kinds: frozenset[str]

    @property
    def example(self) -> Any:
        return self.examples[0]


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
        examples, kinds = attributes.get(name, Attribute((), frozenset()))
        is_new = len(examples) < EXAMPLES and equality_key(value) not in map(equality_key, examples)
        attributes[name] = Attribute(examples + (value,) * is_new, kinds | {kind_of(value)})

    def joined_by(self, kind: Any) -> list[tuple[Any, Any]]:
        """The pairs of labels that a type joins, in order."""
        pairs = [(start, end) for start, each, end in self.joins if each == kind]
        if not self.directed:
            pairs = list({(first, second) for first, second in map(in_order, pairs)})
        return sorted(pairs, key=lambda pair: list(map(str, pair)))


def in_order(names: Iterable[Any]) -> list[Any]:
    return sorted(names, key=lambda name: (name is None, str(name)))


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
