"""Finds what a query says that cannot match this graph, and mends it or warns of it.

Each suspicion is a small query that stops at its first row. For ``(p:Product)-[:ORDERS]->(o:Order)`` these are ::

    MATCH (:Product)-[:ORDERS]->(:Order) RETURN 1 LIMIT 1      no row
    MATCH (:Order)-[:ORDERS]->(:Product) RETURN 1 LIMIT 1      a row, so the arrow is turned

So nothing rests on a sample, and a query without a slip is never changed.
"""

from __future__ import annotations

import reprlib
from collections.abc import Collection
from typing import Any

from .._errors import Message, Option, warn
from .._graph.references import properties_in
from .._graph.schema import Schema
from .._graph.spelling import clearly_meant, did_you_mean
from .._graph.values import is_number
from .._language.outline import A_TIME, Arrow, Comparison, Literal, Outline, Read
from .._language.places import line_and_column
from .._language.times import time_kind
from .._language.tokens import quoted
from .._request.request import Holders, Provider
from .._solvers.cached_property import cached_property
from .._solvers.clock import Clock
from .draft import Draft, literal_text
from .readings import has_the_digits_of
from .terms import Terms

_OR_REPAIR: Message = [", or pass ", Option("repair", True)]
#: Of a longer list, only so many absent texts are looked into.
_MOST_TEXTS = 100


class Slips:
    def __init__(self, outline: Outline, draft: Draft, provider: Provider, clock: Clock, repair: bool) -> None:
        self._outline, self._draft, self._provider, self._clock = outline, draft, provider, clock
        self._repair = repair
        #: Whether the query is known to have a match, so that all that is `certain` in it is there.
        self.has_matched = False
        #: Labels, types and properties that are lacking, and so explain whatever else has no row.
        self._lacking: set[int] = set()
        self._said: set[str] = set()

    def _has_row(self, clauses: str, **parameters: Any) -> bool:
        # Only a warning may be missed for a while after the graph has changed.
        return self._provider.has_row(f"{clauses} RETURN 1 LIMIT 1", parameters, self._clock, not self._repair)

    @cached_property
    def _schema(self) -> Schema:
        return self._provider.schema(may_be_stale=not self._repair)

    def _warn(self, at: int, cause: str, way_out: Message = "", attribute: str | None = None) -> None:
        if cause not in self._said:
            self._said.add(cause)
            line, column = line_and_column(self._draft.words.text, self._draft.words.start(at))
            warn(f"query, line {line}, column {column}: {cause}", way_out, attribute=attribute)

    def _is_sound(self, *reads: Read) -> bool:
        places = (at for read in reads for at in (read.at, *(at for each in read.element.choices for at in each)))
        return self._lacking.isdisjoint(places)

    # Names

    def check_names(self) -> None:
        for kind, at, certain in self._outline.names:
            name = self._draft.name(at)
            if not (certain and self.has_matched) and not self._has_row(Holders(kind, ((name,),)).match):
                known = self._schema.labels if kind == "node" else self._schema.types
                self._misspelt(
                    at, f"no {Holders(kind)} has the {'label' if kind == 'node' else 'type'} {name!r}", known
                )
        for read in self._outline.reads:
            holders, key = self._draft.holders(read.element), self._draft.name(read.at)
            is_there = f" WHERE x.{quoted(key)} IS NOT NULL"
            if self._is_sound(read) and not self._has_row(holders.match + is_there):
                is_elsewhere = holders.choices and self._has_row(Holders(holders.kind).match + is_there)
                self._misspelt(
                    read.at, f"no {holders} has the property {key!r}", self._keys_of(holders), not is_elsewhere
                )

    def _keys_of(self, holders: Holders) -> Collection[Any]:
        groups = self._schema.node_attributes if holders.kind == "node" else self._schema.edge_attributes
        names = [name for choice in holders.choices for name in choice] or list(groups)
        return properties_in(holders.kind, {key: True for name in names for key in groups.get(name, ())})

    def _misspelt(self, at: int, cause: str, known: Collection[Any], may_mend: bool = True) -> None:
        name = self._draft.name(at)
        meant = clearly_meant(name, known) if may_mend else None
        if meant is not None and self._repair:
            self._draft.rename(at, meant)
            return
        self._lacking.add(at)
        self._warn(at, cause, did_you_mean(name, known) if meant is None else [f"; write {meant!r}", _OR_REPAIR], name)

    # Arrows

    def check_arrows(self) -> None:
        draft = self._draft
        for arrow in self._outline.arrows:
            start, edge, end = map(draft.holders, (arrow.start, arrow.edge, arrow.end))
            if (arrow.certain and self.has_matched) or not edge.choices or start == end:
                continue
            if self._joins(start, edge, end, arrow.has_hops) or not self._joins(end, edge, start, arrow.has_hops):
                continue
            if self._repair:
                self._turn(arrow)
            else:
                there = f"({end.tags(str)})-[{edge.tags(str)}]->({start.tags(str)})"
                self._warn(
                    arrow.first, f"this arrow finds nothing, as the graph has {there}", ["; turn it", _OR_REPAIR]
                )

    def _joins(self, start: Holders, edge: Holders, end: Holders, has_hops: bool) -> bool:
        steps = [(start, Holders("node")), (Holders("node"), end)] if has_hops else [(start, end)]
        return all(self._has_row(f"MATCH ({a.tags()})-[{edge.tags()}]->({b.tags()})") for a, b in steps)

    def _turn(self, arrow: Arrow) -> None:
        draft, first, last = self._draft, arrow.first, arrow.stop - 1
        points_left = draft.words.tokens[first] == "<"
        if points_left:
            draft.replace(first, first + 1, "")
            draft.replace(last, last + 1, "->")
        else:
            draft.replace(first, first + 1, "<-")
            draft.replace(last, last + 1, "")
        draft.note_repair(first, arrow.stop, draft.text(first, arrow.stop))

    # Values

    def check_comparison(self, comparison: Comparison, terms: Terms) -> None:
        if (comparison.certain and self.has_matched and comparison.sign in ("=", ":")) or not self._is_sound(
            comparison.read
        ):
            return
        literal = comparison.literal
        items = [literal]
        if comparison.sign == "IN" and type(literal.value) is tuple:
            items = list(literal.items) or [literal._replace(value=value) for value in literal.value]
        self._check_kind(comparison, [each.value for each in items])
        if comparison.sign in ("=", ":", "IN") and not comparison.negations:
            self._check_texts(comparison, items, terms)

    def _matching(self, read: Read) -> tuple[str, str]:
        """Return the MATCH of the elements that may be meant, and their property."""
        return self._draft.holders(read.element).match, f"x.{quoted(self._draft.name(read.at))}"

    def _check_kind(self, comparison: Comparison, values: list[Any]) -> None:
        is_time = any(value is A_TIME or time_kind(value) for value in values)
        if not (is_time or any(map(is_number, values))):
            return
        match, value = self._matching(comparison.read)
        if not self._has_row(f"{match} WHERE {value} IS NOT NULL AND ({value} >= '') IS NULL"):
            key, what = self._draft.name(comparison.read.at), "a time" if is_time else "a number"
            way_out = f"; convert it, as with {'date' if is_time else 'toFloat'}()"
            self._warn(comparison.read.at, f"{key!r} holds text, but is compared with {what}", way_out, key)

    def _check_texts(self, comparison: Comparison, items: list[Literal], terms: Terms) -> None:
        texts = [each.value for each in items if isinstance(each.value, str)]
        absent = list(dict.fromkeys(self._absent(comparison.read, texts)))[:_MOST_TEXTS]
        holders, key = self._draft.holders(comparison.read.element), self._draft.name(comparison.read.at)
        if not self._repair:
            if absent:
                cause = f"no {holders} has the {key} {' or '.join(map(reprlib.repr, absent[:3]))}"
                self._warn(comparison.literal.first, cause, ["; write ~ for the nearest", _OR_REPAIR], key)
            return
        meant = {text: terms.meant(comparison, text, has_the_digits_of(text)) for text in absent}
        values, has_a_time = [], any(item.value is A_TIME for item in items)  # A call cannot go into a parameter.
        for item in items:
            instead = meant.get(item.value, []) if isinstance(item.value, str) else []
            values += instead or [item.value]
            if instead:
                after = literal_text(instead[0] if len(instead) == 1 else instead)
                self._draft.note_repair(item.first, item.stop, after)
                cause = f"no {holders} has the {key} {reprlib.repr(item.value)}, so it is read as {after}"
                self._warn(item.first, cause, ["; if it was right, leave ", Option("repair"), " out"], key)
            if instead and has_a_time:
                self._draft.replace(item.first, item.stop, ", ".join(self._draft.parameter(key, x) for x in instead))
        if any(meant.values()) and not has_a_time:
            terms.text.write(comparison, values)

    def _absent(self, read: Read, texts: list[str]) -> list[str]:
        match, value = self._matching(read)
        if len(texts) <= 3:
            return [text for text in texts if not self._has_row(f"{match} WHERE {value} = $text", text=text)]
        question = f"{match} WHERE {value} IN $texts RETURN collect(DISTINCT {value})"
        present = set(self._provider.run(question, {"texts": texts}, self._clock).rows[0][0])
        return [text for text in texts if text not in present]
