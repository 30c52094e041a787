"""`Charge`, one reason for a match's cost, and the list of them that `Match.explain` returns.

    element     attribute     wanted        found      cost
    a           age           30            31       0.0625
    ('a', 'b')  missing edge  ('jo', 'al')  null    0.05556

A match that nobody explains must cost nothing more to build. So it holds only a tariff, which the matches of a call
share, and the charges are worked out on request from the match's own copy of its nodes and edges.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .. import _pickles
from .notebook import html_table
from .rows_text import text_table

EdgeName = tuple[Any, ...]

#: What stands as `Charge.attribute` where no attribute is at fault.
UNMATCHED_ELEMENT = "unmatched"
MISSING_EDGE = "missing edge"
EXTRA_EDGE = "extra edge"
DIRECTION = "direction"
PATH = "path"
CONDITIONS = "conditions"


class Charge(NamedTuple):
    """One reason for a match's cost.

    Attributes
    ----------
    element
        A query node or a query edge; in a pattern, a variable, or the ends of a relationship that has none.
    attribute
        The attribute that differs; or ``"direction"``, ``"missing edge"``, ``"extra edge"``, ``"path"``,
        ``"unmatched"``, or ``"conditions"`` for a relationship that is there and fails them.
    wanted, found
        The query's value and the source's, or None. For a direction, and a missing or extra edge: source edges.
    cost : float
        What it adds to `Match.cost`.
    """

    element: Any
    attribute: Any
    wanted: Any
    found: Any
    cost: float

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Charge", *self)


class Explanation(list[Charge]):
    """A list that shows as a table."""

    def __repr__(self) -> str:
        rows = [(*charge[:-1], float(f"{charge.cost:.4g}")) for charge in self]
        return "\n".join(text_table(Charge._fields, rows)) if rows else "no charges"

    def _repr_html_(self) -> str:
        caption = f"cost {sum(charge.cost for charge in self):.4g}"
        return html_table(caption, Charge._fields, self, len(self), "charges", {})

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Match._Explanation", list(self))


class Found:
    """A match's excerpt, for look-ups by name."""

    def __init__(self, excerpt: Iterable[Any]) -> None:
        self.directed, _, nodes, edges = excerpt
        self.nodes: dict[Hashable, Mapping[Any, Any]] = dict(nodes)
        self._edges: dict[EdgeName, dict[EdgeName, Mapping[Any, Any]]] = {}
        for *edge, data in edges:
            for u, v in [edge[:2]] if self.directed else [edge[:2], edge[1::-1]]:
                self._edges.setdefault((u, v), {})[(u, v, *edge[2:])] = data

    def between(self, tail: Hashable, head: Hashable) -> Mapping[EdgeName, Mapping[Any, Any]]:
        """Return the edges from `tail` to `head`, with their attributes."""
        return self._edges.get((tail, head), {})

    def edge(self, name: EdgeName) -> Mapping[Any, Any]:
        return self._edges[name[:2]][name]


def extra_costs(edges: Sequence[EdgeName], pair_weight: float, directed: bool) -> dict[EdgeName, float]:
    """A pair of nodes pays once, however many extra edges it has, so they share that."""
    pairs = [edge[:2] if directed else frozenset(edge[:2]) for edge in edges]
    counts = Counter(pairs)
    return {
        edge: pair_weight * (1 if directed else len(pair)) / counts[pair]
        for edge, pair in zip(edges, pairs, strict=True)
    }
