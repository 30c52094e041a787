"""Chains the clauses of a query, or of a subquery, into one stream of blocks.

A subquery runs once for a whole block of outer rows. For ``COUNT { (a)-->() }`` and the column a = [7, 3, 7] it starts
from the rows a = [7, 3], each marked with its origin, and then counts the rows of each origin.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from .._graph.arrays import starts_of
from .._graph.source import Source
from .._join.ceiling import Ceiling, UntilDone
from .._join.columns import Values
from .._join.rows import Rows, ranges
from .._join.values import Evaluator
from .._language.meaning import items_of
from .._language.query_tree import Clause, Match, Projection, Unwind
from .._language.tree import Expression, Subquery, Variable
from .aggregates import Collect
from .blocks import ORIGIN, Keys, Numbering, column_of, combinations, objects
from .grouping import grouped
from .matching import Demand, Matching
from .sorting import sliced, sorted_rows


class Pipeline:
    def __init__(self, source: Source, edges: Collection[str], tick: Callable[[], None], strict: bool = True) -> None:
        """`edges` are the variables that are relationships. Unless it is `strict`, a value that fails is null."""
        self._edges = set(edges)
        self._tick = tick
        self.evaluator = Evaluator(source, self._edges.__contains__, self.subquery, strict)
        self._matchings: dict[Match, Matching] = {}

    def run(
        self, clauses: Sequence[Clause], outer: Rows | None = None, done: UntilDone | None = None
    ) -> Iterable[Rows]:
        """Return blocks that are not empty. A subquery starts from its `outer` rows, and may be `done` with some."""
        blocks: Iterable[Rows] = [Rows.of({}, 1) if outer is None else outer]
        for at, clause in enumerate(clauses):
            if isinstance(clause, Match):
                if clause not in self._matchings:
                    self._matchings[clause] = Matching(clause, self.evaluator, self._tick)
                may_stop = done is not None and not any(isinstance(each, Projection) for each in clauses[at:])
                demand = _demand(clauses[:at], clauses[at + 1 :], only_if_any=done is not None)
                blocks = self._matchings[clause].extended(
                    blocks, demand, done if done and may_stop else Ceiling(np.inf)
                )
            elif isinstance(clause, Unwind):
                blocks = self._unwound(clause, blocks)
            else:
                blocks = self._projected(clause, blocks, outer)
            blocks = filter(len, blocks)
        return blocks

    def subquery(self, subquery: Expression, rows: Rows) -> Values:
        assert isinstance(subquery, Subquery)
        self._edges |= subquery.edges
        if not len(rows):
            return Values(np.zeros(0, np.intp), [None])
        columns = {name: rows.at[name] for name in subquery.variables}
        codes = [self.evaluator.values(Variable(x), rows).codes if y.dtype == object else y for x, y in columns.items()]
        firsts, origin_of = combinations(codes, len(rows))
        count = len(firsts)
        outer = Rows.of({name: each[firsts] for name, each in columns.items()} | {ORIGIN: np.arange(count)}, count)
        if subquery.kind == "exists":
            search = UntilDone(ORIGIN, count)
            for found in self.run(subquery.clauses, outer, search):
                search.done[found.at[ORIGIN]] = True
                if search.done.all():
                    break
            return Values(search.done[origin_of].astype(np.int8), [False, True])
        if subquery.kind == "count":
            counts = np.zeros(count, np.int64)
            for found in self.run(subquery.clauses, outer):
                counts += np.bincount(found.at[ORIGIN], minlength=count)
            distinct, places = np.unique(counts, return_inverse=True)
            return Values(places[origin_of], distinct.tolist())
        lists, (item,) = Collect(), subquery.clauses[-1].items
        for found in self.run(subquery.clauses, outer):
            lists.add(found.at[ORIGIN], self.evaluator.values(Variable(item), found))
        return Values(origin_of, lists.results(count))

    def _unwound(self, unwind: Unwind, blocks: Iterable[Rows]) -> Iterator[Rows]:
        for rows in blocks:
            codes, distinct = self.evaluator.values(unwind.items, rows)
            lists = list(map(items_of, distinct))
            starts = starts_of(np.array(list(map(len, lists))))
            items = objects([item for each in lists for item in each])
            for slots, owners in ranges(starts[codes], starts[1:][codes], self._tick):
                yield rows.take(owners).placing(unwind.variable, items[slots])

    def _projected(self, projection: Projection, blocks: Iterable[Rows], outer: Rows | None) -> Iterator[Rows]:
        def with_outer_variables(rows: Rows) -> Rows:
            return rows if outer is None else Rows.of(outer.take(rows.at[ORIGIN]).at | rows.at, len(rows))

        kept = [*projection.items, *([] if outer is None else [ORIGIN])]
        if projection.grouping:
            groups = grouped(self.evaluator, projection.grouping, blocks, None if outer is None else len(outer))
            blocks = [] if groups is None else [with_outer_variables(groups)]
        skip, limit = projection.skip, projection.limit
        is_cut_first = outer is None and not (projection.distinct or projection.order)
        blocks = self._with_columns(projection.items, sliced(blocks, skip, limit) if is_cut_first else blocks)
        if projection.distinct:
            blocks = _first_of_each(blocks, kept)
        if projection.order or (outer is not None and (skip or limit is not None)):
            keys = {f"sort key {at}": key for at, key in enumerate(projection.order)}
            blocks = self._with_columns({name: key.value for name, key in keys.items()}, blocks)
            blocks = sorted_rows(blocks, [(name, key.descending) for name, key in keys.items()], skip, limit)
        elif not is_cut_first:
            blocks = sliced(blocks, skip, limit)
        for rows in filter(len, blocks):
            if projection.where is not None:
                rows = rows.where(self.evaluator.holds(projection.where, rows))
            yield with_outer_variables(Rows.of({name: rows.at[name] for name in kept}, len(rows)))

    def _with_columns(self, items: dict[str, Expression], blocks: Iterable[Rows]) -> Iterator[Rows]:
        for rows in filter(len, blocks):
            self._tick()
            more = {
                name: rows.at[each.variable]
                if isinstance(each, Variable)
                else column_of(self.evaluator.values(each, rows))
                for name, each in items.items()
            }
            yield Rows.of(rows.at | more, len(rows))


def _first_of_each(blocks: Iterable[Rows], names: list[str]) -> Iterator[Rows]:
    numbering = Numbering()
    for rows in blocks:
        yield rows.take(numbering.of([Keys.of(rows.at[name]) for name in names], len(rows))[1])


def _demand(before: Sequence[Clause], after: Sequence[Clause], only_if_any: bool) -> Demand:
    projection = next((each for each in after if isinstance(each, Projection)), None)
    has_order = any(isinstance(each, Unwind) or (isinstance(each, Projection) and each.order) for each in before)
    if projection is None:
        return Demand(all_rows=not only_if_any, repeats=not only_if_any)
    if projection.grouping:
        functions = projection.grouping.aggregates.values()
        repeats = not all(each.distinct or each.function in ("min", "max") for each in functions)
        return Demand(True, repeats, has_order)
    return Demand(projection.limit is None or bool(projection.order), not projection.distinct, has_order)
