"""One row for each group. Only the groups' keys and their running aggregates are held, not the rows."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._join.columns import Values
from .._join.rows import Rows
from .._join.values import Evaluator
from .._language.query_tree import Aggregate, Grouping
from .._language.tree import Expression, Variable
from . import aggregates
from .blocks import ORIGIN, Keys, Numbering, column_of, joined, objects


def evaluated(evaluator: Evaluator, expression: Expression, rows: Rows) -> np.ndarray | Values:
    """A node or a relationship stays an array of positions."""
    if isinstance(expression, Variable) and rows.at[expression.variable].dtype != object:
        return rows.at[expression.variable]
    return evaluator.values(expression, rows)


def grouped(evaluator: Evaluator, grouping: Grouping, blocks: Iterable[Rows], origins: int | None) -> Rows | None:
    """In a subquery, each of so many `origins` has groups of its own. Return None if there is no group."""
    running = {name: _Running(evaluator, each) for name, each in grouping.aggregates.items()}
    keys = grouping.keys | ({} if origins is None else {ORIGIN: Variable(ORIGIN)})
    numbering, found = Numbering(), []
    if not grouping.keys:
        count = 1 if origins is None else origins
        found.append(Rows.of({} if origins is None else {ORIGIN: np.arange(count)}, count))
    for rows in blocks:
        if grouping.keys:
            columns = {name: evaluated(evaluator, each, rows) for name, each in keys.items()}
            groups, firsts = numbering.of(list(map(Keys.of, columns.values())), len(rows))
            found.append(Rows.of({name: _taken(each, firsts) for name, each in columns.items()}, len(firsts)))
        else:
            groups = np.zeros(len(rows), np.intp) if origins is None else rows.at[ORIGIN]
        for each in running.values():
            each.add(groups, rows)
    if not found:
        return None
    result = joined(found)
    result.at.update({name: objects(each.function.results(len(result))) for name, each in running.items()})
    return result


def _taken(column: np.ndarray | Values, rows: np.ndarray) -> np.ndarray:
    return column[rows] if isinstance(column, np.ndarray) else column_of(Values(column.codes[rows], column.distinct))


class _Running:
    def __init__(self, evaluator: Evaluator, aggregate: Aggregate) -> None:
        self._evaluator = evaluator
        self._aggregate = aggregate
        self._seen = Numbering()
        self.function = aggregates.BY_NAME[aggregate.function]()

    def add(self, groups: np.ndarray, rows: Rows) -> None:
        argument = self._aggregate.argument
        if argument is None:
            self.function.add(groups, None)
            return
        column = evaluated(self._evaluator, argument, rows)
        if isinstance(column, np.ndarray):
            kept = (column >= 0).nonzero()[0]
        else:
            kept = np.array([each is not None for each in column.distinct], bool)[column.codes].nonzero()[0]
        if self._aggregate.distinct and len(kept):
            keys = Keys.of(column)
            kept = kept[self._seen.of([Keys(groups[kept]), keys._replace(codes=keys.codes[kept])], len(kept))[1]]
        if self._aggregate.function == "count":
            self.function.add(groups[kept], None)
        elif len(kept):
            codes, distinct = self._evaluator.values(argument, rows) if isinstance(column, np.ndarray) else column
            self.function.add(groups[kept], Values(codes[kept], distinct))
