"""Metrics on sets of items. They are Tversky distances, which differ only in what a surplus item weighs:

    cost = 1 - shared / (wanted + surplus_weight * surplus)

Wanting {a, b} of the set {b, c}, one item is shared and one is surplus. That costs 2/3 at weight 1, and 1/2 at 0.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from ...._graph.arrays import stable_order, starts_of
from ...._graph.columns import Column, numbered
from ...._graph.elements import Elements
from ...._graph.values import ATOMS, Misfit, as_items
from ...._solvers.jit import inlined_step, kernel
from .cypher import Formula, equal_values, let
from .layout import Layout, MisfitAt, classes_from, converted_distinct
from .metric import Cheapest, Comparison, Metric

#: An index with more elements than this prices each distinct set once.
_MANY_ELEMENTS = 5_000
#: Fewer sets than this, such as the combinations of labels, are not worth compiling for.
_LEAST_COMPILED = 2_000
Array = np.ndarray


class SetMetric(Metric):
    prices_in_bulk = True
    surplus_weight: float

    def prepare(self, value: Any) -> frozenset[Hashable]:
        return as_items(value)

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        return SetLayout(column, None if reused else frozenset().union(*comparison.values))

    def layout_key(self, wanted: Sequence[Any]) -> Hashable:
        return "sets"

    def costs(self, layout: SetLayout, comparison: Comparison) -> np.ndarray:
        return layout.costs(comparison.values, self.surplus_weight)

    def cheapest(
        self, elements: Elements, comparison: Comparison, most: int, layout: Callable[[], Any]
    ) -> Iterator[Cheapest]:
        """A set that lacks the rarest of the wanted items lacks at least one of them."""
        column = elements.column(comparison.name)
        for holder, wanted in zip(comparison.holders, comparison.values, strict=True):
            if wanted and column.inverted.count(codes := _codes_with_rarest_item(column, wanted)) <= most:
                yield Cheapest(holder, column.inverted.union(codes), 1 / len(wanted))

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula | None:
        spellings = list(map(spellings_of, wanted))
        if None in spellings:
            return None
        return Formula(self._in_cypher, [[len(items), each] for items, each in zip(wanted, spellings, strict=True)], {})

    def _in_cypher(self, value: str, wanted: str) -> str:
        """`wanted` is the number of the wanted items, and their spellings. A stored list can repeat items."""
        shared = f"toFloat(size({_once_each(f'[item_ IN items_ WHERE item_ IN {wanted}[1]]')}))"
        weight = self.surplus_weight
        surplus = f" + {weight} * (size({_once_each('items_')}) - shared_)" if weight else ""
        cost = f"""CASE WHEN items_ IS NULL THEN null WHEN {wanted}[0] + {weight} * size(items_) = 0 THEN 0.0
            WHEN shared_ = 0 THEN 1.0 ELSE 1 - shared_ / ({wanted}[0]{surplus}) END"""
        return let("items_", items_in_cypher(value), let("shared_", shared, cost))

    def zero_if_fitting(self, value: str, wanted: Any) -> str:
        return f"CASE WHEN {value} IS :: STRING OR {value} IS :: LIST<ANY> THEN 0.0 END"


class SetLayout:
    """Inverted lists: for each item, the classes or elements that hold it."""

    classes: np.ndarray | None = None

    def __init__(self, column: Column, wanted: frozenset[Any] | None) -> None:
        """With `wanted`, it lists those items only."""
        if wanted is None and len(column) > _MANY_ELEMENTS:
            values = converted_distinct(as_items, column.coded)
            self.classes, any_absent = classes_from(column.coded.codes, np.arange(len(values)), len(values))
            values += [None] * any_absent
        else:
            values = column.values()
        self._absent = [position for position, value in enumerate(values) if value is None]
        sets = [frozenset() if value is None else value for value in values] if self._absent else values
        plain = _are_plain(sets, wanted)
        # One flat list: keeping a new set for each element would set off the garbage collector on the user's graph.
        flat: list[Any] = []
        sizes: list[int] = []
        stops = [0]
        for position, value in enumerate(sets):
            try:
                held = value if plain and type(value) in (set, frozenset) else as_items(value)
            except Misfit as misfit:
                raise MisfitAt(position, misfit) from None
            flat += held if wanted is None else wanted & held
            sizes.append(len(held))
            stops.append(len(flat))
        self._sizes = np.array(sizes, np.float64)
        self._numbers, items = numbered(flat, len(flat))
        self._starts = starts_of(np.bincount(items))
        self._holders = np.repeat(np.arange(len(sets), dtype=np.uint32), np.diff(stops))[stable_order(items)]

    def costs(self, wanted_sets: Sequence[frozenset[Any]], surplus_weight: float) -> np.ndarray:
        table = np.empty((len(wanted_sets), len(self._sizes)))
        fill = _fill_compiled if len(self._sizes) >= _LEAST_COMPILED else _fill
        for row, wanted in zip(table, wanted_sets, strict=True):
            items = np.array([item for item in map(self._numbers.get, wanted) if item is not None], np.int64)
            fill(row, items, len(wanted), self._starts, self._holders, self._sizes, surplus_weight)
        if self._absent:
            table[:, self._absent] = 1
        return table


def _tversky(shared: Any, wanted: int, held: Any, surplus_weight: float) -> Any:
    """Takes numbers or arrays. Two empty sets cost 0."""
    whole = wanted + surplus_weight * (held - shared)
    return (whole - shared) / np.maximum(whole, 1.0)


_tversky_step = inlined_step(_tversky)


def _fill(row: Array, items: Array, wanted: int, starts: Array, holders: Array, sizes: Array, weight: float) -> None:
    """Price every set against one of `wanted` items, of which `items` occur in the source."""
    row[:] = 0
    for item in items.tolist():
        row[holders[starts[item] : starts[item + 1]]] += 1
    row[:] = _tversky(row, wanted, sizes, weight)


@kernel
def _fill_compiled(
    row: Array, items: Array, wanted: int, starts: Array, holders: Array, sizes: Array, weight: float
) -> None:
    for element in range(len(row)):
        row[element] = 0
    for item in items:
        for holder in holders[starts[item] : starts[item + 1]]:
            row[holder] += 1
    for element in range(len(row)):
        row[element] = _tversky_step(row[element], wanted, sizes[element], weight)


def _are_plain(sets: list[Any], wanted: frozenset[Any] | None) -> bool:
    """Whether the items that matter are their own equality keys."""
    items = wanted or itertools.chain.from_iterable(each for each in sets if type(each) in (set, frozenset))
    return ATOMS.issuperset(map(type, items))


def _codes_with_rarest_item(column: Column, wanted: frozenset[Any]) -> Sequence[int]:
    # A tie must not depend on hashes.
    choices = sorted(map(column.codes_with_key, wanted), key=lambda codes: (len(codes), codes))
    rarest, fewest = choices[0], math.inf
    for codes in choices:
        if len(codes) >= fewest:  # Each code has a holder.
            break
        if (count := column.inverted.count(codes)) < fewest:
            rarest, fewest = codes, count
    return rarest


def spellings_of(items: frozenset[Any]) -> list[Any] | None:
    spellings = [equal_values(item) for item in items]
    return None if None in spellings else [spelling for each in spellings for spelling in each or ()]


def items_in_cypher(value: str) -> str:
    return f"CASE WHEN {value} IS :: STRING THEN [{value}] WHEN {value} IS :: LIST<ANY> THEN {value} END"


def _once_each(items: str) -> str:
    return f"reduce(once_ = [], item_ IN {items} | CASE WHEN item_ IN once_ THEN once_ ELSE once_ + [item_] END)"
