"""MATCH and OPTIONAL MATCH: hands each block of rows to the join, and adds what the join does not know of.

That is the rows without a match, the order of the incoming rows, paths as values, and the values on which Cypher fails.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._cost.options import Options
from .._cost.pattern_pricing import Pricing
from .._graph.references import NodeReference, PathReference, RelationshipReference
from .._join.candidates import Candidates
from .._join.ceiling import Ceiling
from .._join.context import JoinContext
from .._join.every_binding import EveryBinding, plan
from .._join.plan import Step
from .._join.rows import BLOCK, Rows
from .._join.values import Evaluator
from .._language.query_tree import Match
from .._language.tree import Operation, Question
from .blocks import joined, objects

_OPTIONS = Options(alpha=None, induced=False)
#: The column that says which incoming row a row extends. No variable has this name.
_INCOMING = "incoming"
#: So many matches of one block are held, to yield them in the order of the incoming rows.
_MOST_REORDERED = 1_000_000


class Demand(NamedTuple):
    """What the later clauses need of a MATCH."""

    all_rows: bool = True
    repeats: bool = True
    order: bool = False


class Matching:
    def __init__(self, match: Match, evaluator: Evaluator, tick: Callable[[], None]) -> None:
        self._match = match
        self._evaluator = evaluator
        self._source = source = evaluator.source
        self._lists = [each for each in match.relationships if each.is_path]
        built = {*(each.variable for each in self._lists), *(each.variable for each in match.paths)}
        self._late = [each.expression for each in match.conditions if each.variables & built]
        early = tuple(each for each in match.conditions if not each.variables & built)
        question = Question(match.nodes, match.relationships, early, (), {}, None, None, None)
        self._context = JoinContext(Pricing(question, _OPTIONS, [], source.directed), source, tick, evaluator=evaluator)
        self._candidates = {node: Candidates(self._context, node, None) for node in match.nodes}
        self._steps: list[Step] | None = None

    def extended(self, blocks: Iterable[Rows], demand: Demand, ceiling: Ceiling) -> Iterator[Rows]:
        walk = EveryBinding(self._context, self._candidates, ceiling, demand.all_rows, demand.repeats)
        for rows in blocks:
            if not self._match.optional and not (demand.order and len(rows) > 1):
                yield from self._matches(walk, rows)
                continue
            found = self._with_unmatched(walk, rows.placing(_INCOMING, np.arange(len(rows))))
            yield from (each.without(_INCOMING) for each in (_in_order(found) if demand.order else found))

    def _with_unmatched(self, walk: EveryBinding, rows: Rows) -> Iterator[Rows]:
        rows = self._with_positions(rows)
        lacks_a_match = np.ones(len(rows), bool)
        for found in self._matches(walk, rows):
            lacks_a_match[found.at[_INCOMING]] = False
            yield found
        if self._match.optional and lacks_a_match.any():
            match, rows = self._match, rows.where(lacks_a_match)
            plain = (each.variable for each in match.relationships if not each.is_path)
            nulls = dict.fromkeys([*match.nodes, *plain], np.full(len(rows), -1))
            values = [*(each.variable for each in self._lists if each.named), *(each.variable for each in match.paths)]
            yield Rows.of(nulls | dict.fromkeys(values, np.full(len(rows), None)) | rows.at, len(rows))

    def _with_positions(self, rows: Rows) -> Rows:
        return Rows.of(rows.at | {node: self._evaluator.positions(node, rows) for node in self._match.bound}, len(rows))

    def _matches(self, walk: EveryBinding, rows: Rows) -> Iterator[Rows]:
        context, evaluator = self._context, self._evaluator
        rows = self._with_positions(rows)
        for node in self._match.bound:
            rows = rows.where(rows.at[node] >= 0)
        due = [each.expression for each in context.question.conditions if each.variables <= rows.at.keys()]
        rows = rows.where(context.meeting(due, rows))
        if not len(rows) or not self._source.size:
            return
        if self._steps is None:
            self._steps = plan(context, self._candidates, list(rows.at))
        for found in filter(len, walk.run(self._steps, rows)):
            found = self._with_paths(found)
            # A condition that failed has let its rows through. It counts only where all the rest holds.
            tests = [each.expression for each in self._match.conditions] if evaluator.has_failed else self._late
            if len(found := found.where(evaluator.holds(Operation("AND", tuple(tests)), found)) if tests else found):
                yield found

    def _with_paths(self, rows: Rows) -> Rows:
        """Turn the trails' matrices into lists, or drop them if nothing reads them."""
        source, at = self._source, dict(rows.at)

        def edges(arcs: list[int]) -> tuple[RelationshipReference, ...]:
            return tuple(RelationshipReference(arc, source) for arc in arcs)

        for each in self._lists:
            arcs = at.pop(each.variable, None)
            if each.named and arcs is not None:
                at[each.variable] = objects(list(map(edges, (arcs[:, ::-1] if each.backwards else arcs).tolist())))
        for path in self._match.paths:
            parts = [
                at[name] if at[name].dtype == object else zip(edges(at[name].tolist())) for name in path.relationships
            ]
            walks = zip(at[path.nodes[0]].tolist(), *parts, strict=True)
            at[path.variable] = objects(
                [PathReference(NodeReference(node, source), sum(rest, ())) for node, *rest in walks]
            )
        return Rows.of(at, len(rows))


def _in_order(blocks: Iterator[Rows]) -> Iterator[Rows]:
    held, count = [], 0
    for rows in blocks:
        held.append(rows)
        count += len(rows)
        if count > _MOST_REORDERED:
            break
    if held:
        rows = joined(held)
        order = np.argsort(rows.at[_INCOMING], kind="stable")
        yield from (rows.take(order[first : first + BLOCK]) for first in range(0, count, BLOCK))
    yield from blocks
