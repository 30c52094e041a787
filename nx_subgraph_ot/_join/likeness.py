"""What a ``~`` costs at the nodes or edges that a search meets. It is infinite where the term forbids them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._cost.features import misfit_error
from .._cost.likeness_terms import PairTerm
from .._cost.metrics import Comparison, Metric
from .._cost.metrics.shared.layout import Layout, MisfitAt
from .._cost.metrics.shared.metric import Tier, ValueIndex
from .._cost.pattern_pricing import LikenessTerm
from .._graph.arrays import spans
from .._graph.columns import Objects
from .._graph.source import Column, Source
from .._language.meaning import is_comparable
from .._solvers.clock import uncounted
from .columns import property_column
from .shared_tiers import tiers_of

#: On an index, this many values at once are a reason to lay out the whole column for later queries.
_MANY = 512


class Likeness:
    def __init__(self, term: LikenessTerm, source: Source) -> None:
        self.term = term
        self._source = source
        self._all_costs: np.ndarray | None = None

    @property
    def has_index(self) -> bool:
        return self.term.metric.has_index and self.term.cutoff < 1

    def _column(self) -> Column:
        return compared_column(self._source, self.term.kind, self.term.key)

    def costs(self, positions: np.ndarray) -> np.ndarray:
        if self._all_costs is None and len(positions) >= _MANY and self._source.reused:
            self._all_costs = self._costs_from_kept_layout(len(positions))
        return self._costs_afresh(positions) if self._all_costs is None else self._all_costs[positions]

    def _costs_afresh(self, positions: np.ndarray) -> np.ndarray:
        term = self.term
        source = self._source
        is_name = (term.kind, term.key) == ("node", None)
        some = Objects(source.names_at(positions)) if is_name else self._column().take(positions)

        def name_at(place: int) -> Any:
            position = int(positions[place])
            return source.names[position] if term.kind == "node" else source.edge_name(source.arcs.arc_of(position))

        return term_costs(term, some, name_at)

    def _costs_from_kept_layout(self, asked: int) -> np.ndarray | None:
        comparison = self.term.comparison
        column = self._column()
        if not comparison.metric.prices_in_bulk:
            return None
        if 8 * asked < min(column.kept("holder count", lambda: int(column.present().sum())), 8 * 16 * _MANY):
            return None

        def lay_out() -> list[tuple[np.ndarray, Layout | None]]:
            try:
                return [_laid_out(comparison, column, True)]
            except MisfitAt:  # It is an error only if the search meets that value.
                return []

        if not (kept := column.kept(("fitting", comparison.layout_key), lay_out)):
            return None
        ((places, layout),) = kept
        costs = np.full(len(column), np.inf)
        costs[places] = _priced(comparison, layout)
        return np.where(costs > self.term.cutoff, np.inf, costs)

    def tiers(self) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """Yield the elements within the cut-off, their costs, and the least cost of any later ones, from an index."""
        column = self._column()
        with uncounted():
            starts, holders = column.inverted
        for codes, costs, rest in value_tiers(self.term, column, self.term.cutoff):
            slots, owners = spans(starts[codes], starts[codes + 1])
            yield holders[slots], costs[owners], rest


def compared_column(source: Source, kind: str, key: str | None) -> Column:
    """Without a `key`: the nodes' names, or the edges' types."""
    if key is not None:
        return property_column(source, kind == "edge", key)
    if kind == "edge":
        return source.edges.column("type")
    return source.kept("names as a column", lambda: Objects(source.names_at(np.arange(source.size))))


def value_index(metric: Metric, column: Column) -> tuple[np.ndarray, ValueIndex]:
    """Return the places in ``column.distinct()`` of the values that fit the metric, and their index."""
    with uncounted():
        return column.kept(("index", metric), lambda: metric.index(column.distinct()))


def near_pairs(
    term: PairTerm, wanted: Sequence[Any], column: Column, ceiling: float = 1.0, tick: Callable[[], None] = lambda: None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the pairs within ceiling and cut-off: places in `wanted`, places in ``column.distinct()``, costs."""
    found = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
    of_texts = None
    for at, value in enumerate(wanted):
        tick()
        is_text = type(value) is str
        fixed = of_texts if is_text and of_texts else wanting(term, value)
        of_texts = fixed if is_text else of_texts  # It serves the other texts too, and takes long to make.
        if fixed is None:
            continue
        most = min(ceiling, fixed.cutoff)
        if is_text and fixed.metric.has_index and most < 1:
            codes, index = value_index(fixed.metric, column)
            places, costs = index.within(fixed.metric.prepare(value), most)
            places = codes[places]
        else:
            tiers = list(value_tiers(term.wanting(value), column, most))
            places, costs = (np.concatenate([found[0][part + 1], *(each[part] for each in tiers)]) for part in (0, 1))
        found.append((np.full(len(places), at), places, costs))
    owners, places, costs = map(np.concatenate, zip(*found, strict=True))
    return owners, places, costs


def wanting(term: PairTerm, value: Any) -> LikenessTerm | None:
    """None for a value that nothing is like."""
    try:
        return term.wanting(value) if is_comparable(value) else None
    except ValueError:
        return None


def value_tiers(term: LikenessTerm, column: Column, ceiling: float) -> Iterator[Tier]:
    """Yield the places in ``column.distinct()`` of the values that cost at most `ceiling`, cheapest first."""
    if term.metric.has_index and ceiling < 1:
        codes, index = value_index(term.metric, column)
        yield from (tier._replace(places=codes[tier.places]) for tier in tiers_of(index, term.wanted, ceiling))
        return
    costs = term_costs(term, Objects(column.distinct()), lambda _: "?", ceiling)
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < np.inf)]
    for first in range(0, len(order), _MANY):
        stop = first + _MANY
        yield Tier(order[first:stop], costs[order[first:stop]], costs[order[stop]] if stop < len(order) else np.inf)


def term_costs(
    term: LikenessTerm, column: Column, name_at: Callable[[int], Any], ceiling: float | None = None
) -> np.ndarray:
    """`name_at` names the owner of a value on which a callable goes wrong."""
    comparison = term.comparison
    costs = np.full(len(column), np.inf)
    places = np.arange(len(column))
    try:
        places, layout = _laid_out(comparison, column, reused=False)
        costs[places] = _priced(comparison, layout)
    except MisfitAt as found:
        place = int(places[found.position])
        (value,) = column.values([place])
        raise misfit_error(
            "source", term.kind, name_at(place), comparison.name, value, term.metric, found.misfit
        ) from None
    return np.where(costs > (term.cutoff if ceiling is None else ceiling), np.inf, costs)


def _laid_out(comparison: Comparison, column: Column, reused: bool) -> tuple[np.ndarray, Layout | None]:
    """Return the places of the values that fit the metric, and their layout. The others are like nothing."""
    metric, (wanted,) = comparison.metric, comparison.values
    places = column.present().nonzero()[0]
    present = column if len(places) == len(column) else column.take(places)
    if len(places) and not metric.lays_out_misfits(present, wanted):
        with contextlib.suppress(MisfitAt):
            return places, metric.lay_out(present, comparison, reused)
    places = places[np.array([metric.fits(value, wanted) for value in present.values()], bool)]
    try:
        return places, metric.lay_out(column.take(places), comparison, reused) if len(places) else None
    except MisfitAt as found:
        raise MisfitAt(int(places[found.position]), found.misfit) from None


def _priced(comparison: Comparison, layout: Layout | None) -> np.ndarray:
    if layout is None:
        return np.zeros(0)
    (costs,) = comparison.metric.costs(layout, comparison)
    return costs if layout.classes is None else costs[layout.classes]
