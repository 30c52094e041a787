"""A metric says how unlike a source's value is to a wanted one: from 0, a perfect fit, to 1.

Only `name` and `price` must be defined. The other members have defaults that are right for any metric, and slow: with
no bound a search in memory prices the whole source, and with no Cypher the values come to the client to be priced.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...._graph.columns import Column
from ...._graph.elements import Elements
from ...._graph.values import Misfit
from .cypher import Condition, Formula
from .layout import DistinctLayout, Layout, converted, converted_distinct


class Cheapest(NamedTuple):
    """A few source elements, outside which one query element's value is dear."""

    #: The query node or edge.
    holder: int
    elements: np.ndarray
    #: The least that the attribute costs on all other elements.
    elsewhere: float


class Tier(NamedTuple):
    places: np.ndarray
    costs: np.ndarray
    #: No value of a later tier costs less; inf after the last.
    rest: float


class ValueIndex(Protocol):
    def tiers(self, wanted: Any, ceiling: float) -> Iterator[Tier]:
        """Yield the values that cost at most `ceiling`, in groups of rising cost."""

    def within(self, wanted: Any, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the places and the costs of the same values, in any order."""


class Metric:
    #: What users write in `features`.
    name: str
    #: In a pattern, ``~`` forbids a value that costs more.
    cutoff = 1.0
    #: Whether `Feature.scale` applies.
    takes_scale = False
    #: What a scale measures, and the scale where none is given.
    quantity = "number"
    default_scale = 1.0
    #: Whether pricing a whole column is so quick that it pays to do so when many of its values are asked for.
    prices_in_bulk = False
    #: Whether a list stands for the nearest of its items.
    takes_alternatives = False
    #: Whether it has an `index`, which serves up to a ceiling below 1.
    has_index = False
    #: Whether `formula` is so far below the cost that a server should send the value along.
    has_loose_formula = False
    #: For ``approximate=True``: the kind of Neo4j index that suggests near values, and a vector index's function.
    server_index: str | None = None
    server_similarity: str | None = None

    def __repr__(self) -> str:
        return repr(self.name)

    # Checks

    def prepare(self, value: Any) -> Any:
        """Return a value in the form that the metric works on, or raise `Misfit`."""
        return value

    def prepare_wanted(self, values: list[Any], owners: Sequence[Any]) -> list[Any]:
        """Prepare the query's values, or raise `MisfitAt`. `owners` name the nodes or edges that have them."""
        return converted(self.prepare, values)

    def fits(self, value: Any, wanted: Any) -> bool:
        """Whether ``~`` compares this value with the wanted one. Other values are like nothing."""
        try:
            self.prepare(value)
        except Misfit:
            return False
        return True

    def lays_out_misfits(self, column: Column, wanted: Any) -> bool:
        """Whether `lay_out` might take a value of this column for which `fits` is false."""
        return False

    def blurs(self, wanted: Sequence[Any]) -> bool:
        """Whether other values may cost 0 for these through rounding, so that they cannot be required."""
        return False

    # The price

    def price(self, wanted: Any, value: Any) -> float:
        """Return the cost of one prepared value. A metric that prices many values at once defines `costs` instead."""
        raise NotImplementedError

    def price_of_distances(self, distances: np.ndarray) -> np.ndarray:
        """For a metric that `takes_scale`: the costs of numbers that are so many scales from the wanted ones."""
        raise NotImplementedError

    def as_scale(self, distance: float) -> Any:
        """Return a distance between prepared values as a user would write it for `scale`."""
        return distance

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        """Unless it is `reused` for other queries, the layout may hold only what this comparison needs."""
        return DistinctLayout(column.coded, converted_distinct(self.prepare, column.coded), merged=False)

    def layout_key(self, wanted: Sequence[Any]) -> Hashable:
        """Comparisons of one attribute that have the same key share a layout."""
        return self.name

    def costs(self, layout: Any, comparison: Comparison) -> np.ndarray:
        """Return a new array with a row for each wanted value, and a column for each class or element of `layout`."""
        absent = [1.0] * layout.any_absent
        rows = [[self.price(wanted, value) for value in layout.values] + absent for wanted in comparison.values]
        return np.array(rows, np.float64)

    # Bounds in memory

    def cheapest(
        self, elements: Elements, comparison: Comparison, most: int, layout: Callable[[], Any]
    ) -> Iterator[Cheapest]:
        """Yield lists of at most `most` elements, found without pricing the others. `layout` gives the whole layout."""
        return iter(())

    def index(self, values: list[Any]) -> tuple[np.ndarray, ValueIndex]:
        """Return the places of the values that fit, and an index that ranks those."""
        raise NotImplementedError

    # Cypher

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula | None:
        """Return a lower bound in Cypher, or None if only the client can compare.

        The names of its parameters start with `prefix`. `native` allows the functions `vector.similarity.*`.
        """
        return None

    def sieve(self, wanted: Any, value: str, prefix: str, ceiling: float) -> Condition | None:
        """Return a quick test that shows a value to cost more than `ceiling`: at least `${prefix}_beyond`."""
        return None

    def zero_if_fitting(self, value: str, wanted: Any) -> str:
        """Return an expression that is 0 for a value that fits, and null or NaN for one that may not."""
        return "0.0"

    def lookup(self, wanted: Any, value: str, name: str) -> Condition | None:
        """Return a test that a property index serves, and that every value at no cost passes."""
        return None

    def is_searchable(self, wanted: Any) -> bool:
        """Whether a `server_index` could look for this value."""
        return False


@dataclass(frozen=True)
class Comparison:
    """One compared attribute, with the query's side of it."""

    name: Hashable
    metric: Metric
    scale: float
    required: bool
    #: The query nodes (or edges) that have the attribute, by position.
    holders: list[int]
    #: Their values, in the form that the metric works on.
    values: list[Any]
    #: For every query node (or edge): this attribute's share of its cost.
    shares: list[float]
    #: Where `scale` is from: "given", "default", or "auto" until `scale.with_fitted_scales` has set it.
    scale_origin: str = "given"
    #: The holders' values as the user wrote them. A full-text index has its own way to fold them.
    raw: Sequence[Any] = ()
    #: That of the `Feature`, with a margin for rounding.
    cutoff: float | None = None

    @property
    def limit(self) -> float:
        """In a query graph, a value that costs more is forbidden."""
        return 0.0 if self.required else 1.0 if self.cutoff is None else self.cutoff

    @property
    def layout_key(self) -> tuple[Hashable, Hashable]:
        return self.name, self.metric.layout_key(self.values)
