"""Writes the values that a ``~`` means into the text, and asks the rest of its MATCH about near-ties.

For the term of ``MATCH (p:Person)-->(f) WHERE p.name ~ 'Jon' AND f.title ~ 'Up'`` that question is ::

    MATCH (p:Person)-->(f) WHERE p.name IN $near AND true RETURN DISTINCT p.name
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Mapping
from typing import Any

from .._cost.features import OPTION_OF, Feature
from .._cost.likeness_terms import LikenessTerm, lone_term
from .._errors import Message, Option, warn
from .._graph.columns import Column
from .._language.meaning import as_value
from .._language.outline import Clause, Comparison
from .._language.result_values import result_value
from .._language.tokens import spelt
from .._request.request import Provider
from .._results.rows import Reading
from .._solvers.clock import Clock
from . import readings
from .draft import Draft, Edits, literal_text

_MOST_NAMED = 5


class Terms:
    def __init__(
        self, draft: Draft, provider: Provider, clock: Clock, features: Mapping[str, Mapping[Any, Feature | None]]
    ) -> None:
        """`features` has those for a "node", and those for an "edge"."""
        self._draft = draft
        self._provider = provider
        self._clock = clock
        self._features = features
        #: The terms that are still to come.
        self.unsettled: list[Comparison] = []
        self.readings: list[Reading] = []

    def warn_of_unused_features(self) -> None:
        compared = {(each.read.element.kind, self._draft.name(each.read.at)) for each in self.unsettled}
        for kind, features in self._features.items():
            for name in (name for name in features if (kind, name) not in compared):
                cause = f" names {name!r}, which the query does not compare with ~; write x.{name} ~ value"
                warn(Option(OPTION_OF[kind]), cause, ", or leave it out", attribute=name)

    def settle(self, term: Comparison, k: int | None) -> None:
        values = self.meant(term, term.literal.value, k)
        self.unsettled.remove(term)
        self.write(term, values)

    def meant(
        self, term: Comparison, wanted: Any, k: int | None, allowed: Callable[[Any], bool] = lambda _: True
    ) -> list[Any]:
        """Return the values, note the reading, and warn if it is in doubt."""
        key, holders = self._draft.name(term.read.at), self._draft.holders(term.read.element)
        pages = self._provider.distinct_values(holders, key, self._clock, wanted if k == 1 else None)
        priced = lone_term(holders.kind, key, wanted, self._features[holders.kind].get(key), pages)
        found = readings.candidates(priced, pages, k, allowed)
        kept, rivals = readings.choose(wanted, found, k, lambda near: self._with_rows(term, near))
        values = [result_value(each.value) for each in kept]
        costs = tuple(each.cost for each in kept)
        reading = Reading(self.left_side(term, as_written=True), result_value(wanted), tuple(values), costs)
        self.readings.append(reading)
        if not kept:
            self._warn_of_none(reading, term, priced, pages)
        elif k is not None and len(kept) > k:
            warn(
                f"{_quoting(reading)} is a tie, so it stands for all of {_listed(values)}",
                _WAY_TO_BE_SURE,
                attribute=key,
            )
        elif rivals:
            others = _listed([each.value for each in rivals])
            warn(f"{_quoting(reading)} is read as {_listed(values)}, but nearly as near is {others}", _WAY_TO_BE_SURE)
        return values

    def _warn_of_none(self, reading: Reading, term: Comparison, priced: LikenessTerm, pages: list[Column]) -> None:
        nearest = readings.nearest_values(priced, pages)
        holders = self._draft.holders(term.read.element)
        cause = f"no {holders} has a value like {reprlib.repr(reading.wanted)} in {reading.term}, so the term is false"
        warn(cause, f"; the nearest are {_listed(nearest)}" if nearest else "", attribute=priced.key)

    def left_side(self, term: Comparison, as_written: bool = False) -> str:
        draft, at = self._draft, term.read.at
        if term.sign != ":":
            return draft.words.written(at - 2, at + 1) if as_written else draft.text(at - 2, at + 1)
        variable = self._variable(term) if draft.words.is_name(term.owner + 1) or not as_written else ""
        return f"{variable}.{spelt(draft.name(at))}".removeprefix(".")

    def _variable(self, term: Comparison) -> str:
        words = self._draft.words
        return words.written(term.owner + 1, term.owner + 2) if words.is_name(term.owner + 1) else f"`at {term.owner}`"

    def write(self, term: Comparison, values: list[Any]) -> None:
        """Make the term hold for these values."""
        draft, is_one = self._draft, len(values) == 1 and term.sign != "IN"
        if not values:
            draft.replace(term.first, term.stop, "false")
            return
        parameter = draft.parameter(draft.name(term.read.at), values[0] if is_one else values)
        if is_one and term.sign != "~":
            draft.replace(term.literal.first, term.literal.stop, parameter)
        elif term.sign != ":":
            draft.replace(term.first, term.stop, f"{self.left_side(term)} {'=' if is_one else 'IN'} {parameter}")
        else:
            draft.edits |= self._moved_out_of_its_map(term, parameter)

    def _moved_out_of_its_map(self, term: Comparison, parameter: str) -> Edits:
        """A map takes one value, so several turn ``(a {key: value})`` into ``(a {} WHERE a.key IN $values)``."""
        draft, words = self._draft, self._draft.words
        stop, inside = words.closing[term.owner], words.start(term.owner) + 1
        first = term.first - (words.tokens[term.first - 1] == "," and words.tokens[term.stop] != ",")
        edits = {words.span(first, term.stop + (words.tokens[term.stop] == ",")): ""}
        edits |= {} if words.is_name(term.owner + 1) else {(inside, inside): self._variable(term)}
        end = words.start(stop), words.start(stop)
        where = next((at for at in range(term.stop, stop) if words.keywords.get(at) == "WHERE"), None)
        earlier = draft.edits.get(end, "" if where is None else ")")
        edits |= {} if where is None else {words.span(where, where + 1): "WHERE ("}
        return edits | {end: f"{earlier} {'AND' if earlier else 'WHERE'} {self.left_side(term)} IN {parameter}"}

    def _with_rows(self, term: Comparison, near: list[Any]) -> list[Any]:
        draft, words, clause = self._draft, self._draft.words, term.clause
        if term.negations or not (clause.word in ("MATCH", "OPTIONAL") or clause.where < term.first):
            return near
        name = "near" + "_" * max(map(len, draft.parameters), default=0)
        instead = {words.span(each.first, each.stop): str(each.negations % 2 == 0) for each in self.unsettled}
        if term.sign == ":":
            instead |= self._moved_out_of_its_map(term, f"${name}")
        else:
            instead[words.span(term.first, term.stop)] = f"{self.left_side(term)} IN ${name}"
        question = f"{self._leading_to(clause, clause.stop, instead)}\nRETURN DISTINCT {self.left_side(term)}"
        try:
            table = self._provider.run(question, draft.parameters | {name: near}, self._clock)
        except ValueError:  # The term is where no clause can see it. Any other fault shows when the query runs.
            return near
        return [as_value(value) for (value,) in table.rows]

    def _leading_to(self, clause: Clause, stop: int, instead: Edits) -> str:
        """The clauses up to this one, which is cut at `stop`, with those of the queries that enclose it."""
        draft, outer = self._draft, clause.enclosing
        pieces = [self._leading_to(outer, outer.where, instead)] if outer else []
        pieces.append(draft.text(clause.level, clause.first, instead))
        if clause.word in ("MATCH", "OPTIONAL"):
            words = sum(
                draft.words.keywords.get(at) in ("MATCH", "OPTIONAL") for at in (clause.first, clause.first + 1)
            )
            pieces.append(f"MATCH {draft.text(clause.first + words, stop, instead)}")
        elif clause.word == "WITH" and clause.where < clause.stop:
            pieces.append(draft.text(clause.first, stop, instead))
        return "\n".join(pieces)


_WAY_TO_BE_SURE: Message = "; write the one that you mean with ="


def _quoting(reading: Reading) -> str:
    return f"{reading.term} ~ {reprlib.repr(reading.wanted)}"


def _listed(values: list[Any]) -> str:
    more = f" and {len(values) - _MOST_NAMED:,} more" if len(values) > _MOST_NAMED else ""
    return ", ".join(literal_text(value)[:80] for value in values[:_MOST_NAMED]) + more
