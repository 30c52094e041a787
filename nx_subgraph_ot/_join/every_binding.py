"""The join with Cypher's rules: a row for each binding of the relationships, and variables that may share a node.

The plan and the candidates are a pattern's. But where a pattern's walk goes to each neighbour once, this one takes each
edge, and keeps it in the row. So three payments from `x` to `y` are three rows of ``(a)-[r]->(b)``. A relationship with
hops keeps all its edges, as a row of a matrix.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from .._language.tree import Relationship
from .binding import may_share_an_edge
from .candidates import Candidates
from .ceiling import Ceiling
from .context import JoinContext, has_exists
from .links import unless
from .placing import by_anchor
from .plan import Step, components, equality_for, ordered, step_for
from .rows import Rows
from .trails import trails
from .walk import Walk

#: Up to so many hops, listing the trails is about as quick as a breadth-first search.
_FEW_HOPS = 2


def plan(context: JoinContext, candidates: Mapping[str, Candidates], incoming: Collection[str]) -> list[Step]:
    """The rows to extend have the `incoming` variables, among which may be nodes of the question."""
    nodes, links = context.question.nodes, list(context.question.relationships)
    sizes = {node: 0 if node in incoming else candidates[node].survey(ranked=False)[0] for node in nodes}
    earlier = [name for name in incoming if name not in nodes]
    pending, steps = components(nodes, links), []
    while pending:
        left = [node for each in pending for node in each]
        first = min(
            left, key=lambda node: (node not in incoming, not equality_for(context, node, earlier), sizes[node])
        )
        component = next(each for each in pending if first in each)
        pending.remove(component)
        for node in ordered(component, first, links, sizes):
            steps.append(step_for(context, node, earlier, links, is_fixed=node in incoming))
            earlier.append(node)
    return steps


class EveryBinding(Walk):
    def __init__(
        self,
        context: JoinContext,
        candidates: Mapping[str, Candidates],
        ceiling: Ceiling,
        to_the_end: bool,
        counts_repeats: bool,
    ) -> None:
        """Unless the caller `counts_repeats`, rows that differ only in an unnamed path may come once or more."""
        super().__init__(context, candidates, ceiling, to_the_end=to_the_end)
        relationships = context.question.relationships
        self._rivals = {
            each.variable: [
                other.variable for other in relationships if other != each and may_share_an_edge(each, other)
            ]
            for each in relationships
        }
        self._counts_repeats = counts_repeats
        conditions = (each for each in context.question.conditions if len(each.variables) > 1)
        self._conditions = sorted(conditions, key=lambda each: has_exists(each.expression))

    def place(self, step: Step, rows: Rows) -> Iterator[Rows]:
        known = self._candidates[step.node].known
        if step.node in rows.at:
            yield from self._closed([*step.anchors, *step.links], rows)
            return
        for anchor, places in by_anchor(self._context, step, rows, known) if step.anchors else [(None, None)]:
            some = rows if places is None or len(places) == len(rows) else rows.take(places)
            link = anchor or step.path
            for owners, nodes, arcs in self._reached(step, link, some):
                fitting = self._context.fits(step.node, nodes).nonzero()[0]
                more = {step.node: nodes[fitting]} | (
                    {link.variable: arcs[fitting]} if link and arcs is not None else {}
                )
                placed = self._extended(some, owners[fitting], more)
                yield from self._closed([each for each in (*step.anchors, *step.links) if each is not link], placed)

    def _is_done(self, rows: Rows) -> np.ndarray:
        return rows.cost > self._ceiling.over(rows)

    def _reached(
        self, step: Step, relationship: Relationship | None, rows: Rows
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray | None]]:
        """Yield blocks of (place of the row, node, the edge or the edges that led there)."""
        if relationship is None:
            yield from ((owners, nodes, None) for owners, nodes in self._offers(step, None, rows))
            return
        link, forward = self._context.link(relationship), relationship.end == step.node
        origins = rows.at[link.other_end(step.node)]
        if not relationship.is_path:
            yield from link.every_edge(origins, forward, self._sizes(step.node), lambda: unless(self._is_done(rows)))
        elif self._only_has_to_exist(relationship):
            yield from ((owners, nodes, None) for owners, nodes in self._offers(step, relationship, rows))
            owners = self._context.fits(step.node, origins).nonzero()[0]
            owners = owners[self._returns_unseen(relationship, origins[owners])]
            yield owners, origins[owners], None
        else:
            for owners, ends, arcs in trails(link, origins, forward, lambda: self._is_done(rows)):
                yield owners, ends, arcs if forward else arcs[:, ::-1]

    def _only_has_to_exist(self, path: Relationship) -> bool:
        is_free = not (self._counts_repeats or path.named or self._rivals[path.variable])
        return is_free and path.min_hops <= 1 and (path.max_hops or 0) > _FEW_HOPS

    def _returns_unseen(self, path: Relationship, nodes: np.ndarray) -> np.ndarray:
        """Which nodes reach themselves in a way that a breadth-first search does not report."""
        if path.min_hops == 0 or not self._context.link(path).is_symmetric:
            return np.full(len(nodes), path.min_hops == 0)
        return self._context.paths(path).on_cycles(nodes)

    def _closed(self, relationships: Sequence[Relationship], rows: Rows) -> Iterator[Rows]:
        """Bind relationships whose ends are both placed."""
        if not relationships or not len(rows):
            yield rows
            return
        first, link = relationships[0], self._context.link(relationships[0])
        starts, ends = rows.at[first.start], rows.at[first.end]
        if first.is_path and self._only_has_to_exist(first):
            joined = self._context.joins(first, rows)
            same = (~joined & (starts == ends)).nonzero()[0]
            joined[same] = self._returns_unseen(first, starts[same])
            yield from self._closed(relationships[1:], rows.where(joined))
            return
        blocks = link.every_edge_between(starts, ends)
        if first.is_path:
            walked = trails(link, starts, True, lambda: self._is_done(rows))
            blocks = ((each.owners[(kept := each.ends == ends[each.owners])], each.arcs[kept]) for each in walked)
        for owners, arcs in blocks:
            yield from self._closed(relationships[1:], self._extended(rows, owners, {first.variable: arcs}))

    def _extended(self, rows: Rows, owners: np.ndarray, more: dict[str, np.ndarray]) -> Rows:
        """Add variables to the rows `owners`, and keep those that take no edge twice and meet what is now due."""
        rows = rows.take(owners)
        rows.at.update(more)
        for variable in more:
            for rival in (each for each in self._rivals.get(variable, ()) if each in rows.at):
                rows = rows.where(_are_disjoint(rows.at[variable], rows.at[rival]))
        due = (each for each in self._conditions if each.variables <= rows.at.keys() and each.variables & more.keys())
        conditions = [each.expression for each in due]
        return rows.where(self._context.meeting(conditions, rows)) if conditions else rows


def _are_disjoint(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if first.ndim == second.ndim == 1:
        return first != second
    first, second = (each if each.ndim == 2 else each[:, None] for each in (first, second))
    return (first[:, :, None] != second[:, None, :]).all(axis=(1, 2))
