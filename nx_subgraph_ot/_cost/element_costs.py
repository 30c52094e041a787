"""The cost of a node, or of an edge: the weighted mean of its compared attributes' costs.

A query node with a label and a name, of equal weight, costs 0.5 on a source node with that label and another name.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._errors import Option, fault
from .._graph.arrays import Positions
from .._graph.elements import Elements
from .features import misfit_error
from .metrics import Comparison
from .metrics.shared.layout import Layout, MisfitAt

#: Query elements times source elements. A cell takes 8 bytes in each of several tables, and edges have more tables.
MAX_CELLS = {"node": 250_000_000, "edge": 50_000_000}


class Classes(NamedTuple):
    """Groups the elements that the compared attributes cannot tell apart, so that each group is priced once."""

    of_element: np.ndarray
    sizes: np.ndarray
    #: One element of each class.
    examples: np.ndarray


class CostTable(NamedTuple):
    #: Query element by class, in [0, 1].
    costs: np.ndarray
    #: Where an attribute costs more than its `limit`; None if none has one.
    forbidden: np.ndarray | None
    classes: Classes


def costs_at(elements: Elements, comparisons: Sequence[Comparison], rows: int, positions: Positions) -> np.ndarray:
    return costs_of_all(elements.at(positions), comparisons, rows)


def costs_of_all(elements: Elements, comparisons: Sequence[Comparison], rows: int) -> np.ndarray:
    """Return the costs of `rows` query elements by all elements; inf where a required attribute forbids."""
    table = cost_table(elements, comparisons, rows)
    costs = table.costs if table.forbidden is None else np.where(table.forbidden, np.inf, table.costs)
    return costs.take(table.classes.of_element, axis=1)


def cost_table(elements: Elements, comparisons: Sequence[Comparison], rows: int) -> CostTable:
    comparisons = [comparison for comparison in comparisons if comparison.holders]
    layouts = [layout_of(elements, comparison) for comparison in comparisons]
    classes = elements.kept(
        ("classes", *(each.layout_key for each in comparisons)), lambda: _joint_classes(layouts, len(elements))
    )
    if rows * len(classes.sizes) > MAX_CELLS[elements.kind]:
        kind = elements.kind
        raise fault(
            ValueError,
            f"{rows:,} query {kind}s times {len(classes.sizes):,} different source {kind}s is above the limit of "
            f"{MAX_CELLS[kind]:,}; use a smaller query, a part of the source, or fewer ",
            Option("features" if kind == "node" else "edge_features"),
        )

    tables = [attribute_costs(elements, *pair) for pair in zip(comparisons, layouts, strict=True)]
    if len(tables) == 1 and comparisons[0].limit >= 1 and min(comparisons[0].shares) == 1:
        return CostTable(tables[0], None, classes)
    costs = np.zeros((rows, len(classes.sizes)))
    forbidden = np.zeros(costs.shape, bool) if any(each.limit < 1 for each in comparisons) else None
    for comparison, layout, table in zip(comparisons, layouts, tables, strict=True):
        spread = slice(None) if layout.classes is None else layout.classes[classes.examples]
        for holder, row in zip(comparison.holders, table, strict=True):
            costs[holder] += comparison.shares[holder] * row[spread]
            if forbidden is not None and comparison.limit < 1:
                forbidden[holder] |= row[spread] > comparison.limit
    return CostTable(np.minimum(costs, 1, out=costs), forbidden, classes)


def layout_of(elements: Elements, comparison: Comparison) -> Layout:
    def lay_out() -> Layout:
        try:
            return comparison.metric.lay_out(elements.column(comparison.name), comparison, elements.reused)
        except MisfitAt as found:
            raise _named(found, elements, comparison) from None

    return elements.kept(("layout", comparison.layout_key), lay_out)


def attribute_costs(elements: Elements, comparison: Comparison, layout: Layout) -> np.ndarray:
    try:
        return comparison.metric.costs(layout, comparison)
    except MisfitAt as found:
        raise _named(found, elements, comparison) from None


def _named(found: MisfitAt, elements: Elements, comparison: Comparison) -> ValueError:
    """Return the error that names the element whose value does not fit."""
    name, owner = comparison.name, elements.name_at(found.position)
    (value,) = elements.column(name).values([found.position])
    return misfit_error("source", elements.kind, owner, name, value, comparison.metric, found.misfit)


def _joint_classes(layouts: list[Layout], count: int) -> Classes:
    codes = np.zeros(count, np.int64)
    for layout in layouts:
        if layout.classes is None:
            return singleton_classes(count)
        codes = np.unique(codes * count + layout.classes, return_inverse=True)[1] if codes.any() else layout.classes
        codes = codes.astype(np.int64)
    sizes = np.bincount(codes)
    examples = np.empty(len(sizes), np.int64)
    examples[codes] = np.arange(count)
    return Classes(codes.astype(np.int32), sizes, examples)


def singleton_classes(count: int) -> Classes:
    return Classes(np.arange(count, dtype=np.int32), np.ones(count, np.int64), np.arange(count))
