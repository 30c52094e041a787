"""What an OR of ``~`` terms costs, and a ``~`` between two matched values. It is infinite where all are forbidden.

For ``(a), (b) WHERE a.name ~ b.name`` the join places `b`, and asks the index of the names for those near each of b's.
So it meets only the pairs within the cut-off, or within what a match may still cost, and not all pairs.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._cost.likeness_terms import JointTerm, LikenessTerm, PairTerm
from .._cost.metrics import Metric
from .._cost.time_metric import NO_TIME, TIME_METRICS, Times, read_times
from .._graph.arrays import first_of_runs, places_in, spans, starts_of
from .._graph.columns import Column, Objects
from .._graph.source import Source
from .._graph.values import Misfit
from .._language.meaning import as_value
from .columns import Reader, compacted
from .likeness import Likeness, compared_column, near_pairs, term_costs, wanting
from .memo import Memo
from .rows import ranges

#: By variable: the positions of nodes, or of edges.
Elements = Mapping[str, np.ndarray]

#: The near values of so many wanted ones are held at a time.
_WANTED_AT_ONCE = 256


class JointLikeness:
    """On one variable, it can stand wherever a `Likeness` does."""

    def __init__(
        self, term: JointTerm, source: Source, is_edge: Callable[[str], bool], tick: Callable[[], None]
    ) -> None:
        self.term = term
        self._fixed = [Likeness(each, source) for each in term.alternatives if isinstance(each, LikenessTerm)]
        sizes = {"node": source.size, "edge": source.arcs.edge_count if any(map(is_edge, term.variables)) else 0}
        self._memos = [Memo(sizes[each.term.kind], np.float64, each.costs) for each in self._fixed]
        self.pairs = [PairLikeness(x, source, is_edge, tick) for x in term.alternatives if isinstance(x, PairTerm)]
        self.has_index = not self.pairs and all(each.has_index for each in self._fixed)

    def costs_of(self, elements: Elements) -> np.ndarray:
        costs = [memo(elements[each.term.variable]) for each, memo in zip(self._fixed, self._memos, strict=True)]
        return np.min([*costs, *(each.costs(elements) for each in self.pairs)], axis=0)

    def costs(self, positions: np.ndarray) -> np.ndarray:
        return self.costs_of({self.term.variable: positions})

    def tiers(self) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        found = [tier[:2] for each in self._fixed for tier in each.tiers()]
        positions, costs = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((costs, positions))
        cheapest = order[first_of_runs(positions[order])]
        yield positions[cheapest], costs[cheapest], np.inf


class PairLikeness:
    def __init__(
        self, term: PairTerm, source: Source, is_edge: Callable[[str], bool], tick: Callable[[], None]
    ) -> None:
        self.term = term
        self._tick = tick
        other, key = term.against
        self._values = compared_column(source, term.kind, term.key)
        self._wanted = compared_column(source, "edge" if is_edge(other) else "node", key)
        self._of_texts, self._of_numbers = wanting(term, "text"), wanting(term, 1.0)
        self._of_times = [wanting(term, metric.example) for metric in TIME_METRICS.values()]
        self._prepared: dict[str, Any] = {}
        #: The pairs that `offers` has just found, as sorted keys, and their costs.
        self._offered = np.zeros(0, np.int64), np.zeros(0)

    def costs(self, elements: Elements) -> np.ndarray:
        values, wanted = elements[self.term.variable], elements[self.term.against[0]]
        if (costs := self._costs_of_numbers(values, wanted)) is not None:
            return costs
        if (costs := self._costs_of_times(values, wanted)) is not None:
            return costs
        keys, known = self._offered
        places = places_in(keys, self._keys(self._wanted.coded.codes[wanted], self._values.coded.codes[values]))
        costs = np.append(known, np.inf)[places]
        costs[places < 0] = self._costs_afresh(values[places < 0], wanted[places < 0])
        return costs

    def _keys(self, wanted: np.ndarray, values: np.ndarray) -> np.ndarray:
        return (wanted.astype(np.int64) + 1) * (len(self._values.coded.distinct) + 1) + values + 1

    def _costs_of_numbers(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray | None:
        fixed = self._of_numbers
        if fixed is None or not fixed.metric.takes_scale:
            return None
        found, sought = Reader.of(self._values).numbers(values), Reader.of(self._wanted).numbers(wanted)
        if found is None or sought is None:
            return None
        is_relative = self.term.wanting(2.0).comparison.scale != fixed.comparison.scale
        points = sought.array.astype(np.float64)
        scales = np.where(points == 0, 1, np.abs(points) / 10) if is_relative else fixed.comparison.scale
        with np.errstate(all="ignore"):
            costs = fixed.metric.price_of_distances((points - found.array) / scales)
        is_finite = np.isfinite(points) & np.isfinite(found.array)
        return np.where(found.present & sought.present & is_finite & (costs <= fixed.cutoff), costs, np.inf)

    def _costs_of_times(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray | None:
        if not len(wanted) or not all(fixed and fixed.metric.takes_scale for fixed in self._of_times):
            return None
        if isinstance(self._wanted.values(wanted[:1])[0], str):  # Spares a column of texts the reading.
            return None
        found, sought = _times_at(self._values, values), _times_at(self._wanted, wanted)
        if (sought.kinds == NO_TIME).any():
            return None
        costs = np.full(len(values), np.inf)
        for metric, fixed in zip(TIME_METRICS.values(), self._of_times, strict=True):
            assert fixed is not None
            rows = sought.kinds == metric.kind
            for row in (rows & metric.clashes(found.kinds)).nonzero()[0][:1]:  # Pricing it raises the error.
                self._costs_for(as_value(self._wanted.values([wanted[row]])[0]), self._values.values([values[row]]))
            rows &= found.kinds == metric.kind
            distances = (sought.microseconds[rows] - found.microseconds[rows]) / fixed.comparison.scale
            prices = metric.price_of_distances(distances)
            costs[rows] = np.where(prices <= fixed.cutoff, prices, np.inf)
        return costs

    def _costs_afresh(self, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Price each pair of values once, and those with one wanted value together."""
        (wanted_codes, all_wanted), (codes, all_values) = self._wanted.coded, self._values.coded
        width = len(all_values) + 1
        keys, places = compacted(self._keys(wanted_codes[wanted], codes[values]), (len(all_wanted) + 1) * width)
        sought, held = np.divmod(keys, width)
        costs = np.full(len(keys), np.inf)
        bounds = [*first_of_runs(sought).nonzero()[0].tolist(), len(keys)]
        for first, stop in itertools.pairwise(bounds):
            self._tick()
            if sought[first]:
                some = [all_values[code - 1] if code else None for code in held[first:stop].tolist()]
                costs[first:stop] = self._costs_for(as_value(all_wanted[sought[first] - 1]), some)
        return costs[places]

    def _costs_for(self, wanted: Any, values: list[Any]) -> Any:
        fixed = self._of_texts
        if type(wanted) is str and fixed and fixed.metric.has_index and len(values) < 64:
            costs = [self._price(fixed.metric, wanted, value) for value in values]
            return [cost if cost <= fixed.cutoff else np.inf for cost in costs]
        fixed = wanting(self.term, wanted)
        return np.inf if fixed is None else term_costs(fixed, Objects(values), lambda _: "?")

    def _price(self, metric: Metric, wanted: str, value: Any) -> float:
        def prepared(each: Any) -> Any:
            if type(each) is not str:
                return metric.prepare(each)
            return self._prepared.get(each) or self._prepared.setdefault(each, metric.prepare(each))

        try:
            return metric.price(prepared(wanted), prepared(value))
        except Misfit:
            return np.inf

    @property
    def has_index(self) -> bool:
        """Whether the values are texts, so that `offers` is quicker than trying every node."""
        fixed = self._of_texts
        is_text = type(next(iter(self._wanted.distinct()), None)) is str
        return is_text and fixed is not None and fixed.metric.has_index and fixed.cutoff < 1

    def offers(self, others: np.ndarray, ceilings: Callable[[], np.ndarray]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield blocks of (place in `others`, node whose value is near its), up to each place's ceiling as of then."""
        all_codes, distinct = self._wanted.coded
        starts, holders = self._values.inverted
        codes = all_codes[others]
        for first in range(0, len(others), _WANTED_AT_ONCE):
            rows = first + (codes[first : first + _WANTED_AT_ONCE] >= 0).nonzero()[0]
            # Rounded up, since the index keeps a table for each ceiling.
            ceiling = np.ceil(ceilings()[rows].max(initial=-1) * 64) / 64
            if ceiling < 0:
                continue
            used, slots = np.unique(codes[rows], return_inverse=True)
            wanted = [as_value(distinct[code]) for code in used.tolist()]
            owners, near, costs = near_pairs(self.term, wanted, self._values, ceiling, self._tick)
            keys = self._keys(used[owners], near)
            order = np.argsort(keys)
            self._offered = keys[order], costs[order]
            bounds = starts_of(np.bincount(owners, minlength=len(used)))
            pairs, pair_rows = spans(bounds[slots], bounds[slots + 1])
            for places, which in ranges(starts[near[pairs]], starts[near[pairs] + 1], self._tick):
                yield rows[pair_rows[which]], holders[places]


def _times_at(column: Column, positions: np.ndarray) -> Times:
    kinds, microseconds = column.kept("times", lambda: read_times(column))
    return Times(kinds[positions], microseconds[positions])
