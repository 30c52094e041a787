"""Writes the values that a term means into the text, and words the question that breaks near-ties.

For the first term of ``MATCH (p:Person)-->(f) WHERE p.name ~ 'Jon' AND f.title ~ 'Up'`` that question is ::

    MATCH (p:Person)-->(f) WHERE p.name IN $near AND true RETURN DISTINCT p.name
"""

from __future__ import annotations

from typing import Any

from .._language.outline import Clause, Comparison
from .._language.tokens import spelt
from .draft import Draft, Edits


class TermText:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        #: By the first token of each term whose property holds lists: whether it holds nothing else.
        self._only_lists: dict[int, bool] = {}

    def note_lists(self, term: Comparison, only_lists: bool) -> None:
        self._only_lists[term.first] = only_lists

    def as_written(self, term: Comparison) -> str:
        words = self._draft.words
        if term.sign != ":":
            return words.written(*term.read.span)
        return self._left_side(term) if words.is_name(term.owner + 1) else spelt(self._draft.name(term.read.at))

    def _left_side(self, term: Comparison) -> str:
        if term.sign != ":":
            return self._draft.text(*term.read.span)
        return f"{self._variable(term)}.{spelt(self._draft.name(term.read.at))}"

    def _variable(self, term: Comparison) -> str:
        words = self._draft.words
        return words.written(term.owner + 1, term.owner + 2) if words.is_name(term.owner + 1) else f"`at {term.owner}`"

    def takes_several(self, term: Comparison) -> bool:
        """In a map they need a WHERE, which only a MATCH allows, and a variable, which a ``*`` would return."""
        words, clause = self._draft.words, term.clause
        if term.sign != ":":
            return True
        projections = (at for at, word in words.keywords.items() if word in ("WITH", "RETURN", "DISTINCT"))
        has_star = any(words.tokens[at + 1] == "*" for at in projections)
        is_matched = clause.word in ("MATCH", "OPTIONAL") and term.owner < clause.where
        return is_matched and (words.is_name(term.owner + 1) or not has_star)

    def write(self, term: Comparison, values: list[Any]) -> None:
        """Make the term hold for these values."""
        draft = self._draft
        if not values:
            draft.replace(term.first, term.stop, "false")
            return
        is_one = len(values) == 1 and term.sign != "IN" and self._only_lists.get(term.first, True)
        parameter = draft.parameter(draft.name(term.read.at), values[0] if is_one else values)
        if not is_one and term.sign == ":":
            draft.edits |= self._moved_out_of_its_map(term, parameter)
        elif not is_one:
            draft.replace(term.first, term.stop, self._among(term, parameter))
        elif term.sign != "~":
            draft.replace(term.literal.first, term.literal.stop, parameter)
        elif term.first in self._only_lists:
            draft.replace(term.first, term.stop, f"{parameter} IN {self._left_side(term)}")
        else:
            draft.replace(term.first, term.stop, f"{self._left_side(term)} = {parameter}")

    def _among(self, term: Comparison, parameter: str) -> str:
        left = self._left_side(term)
        if term.first not in self._only_lists:
            return f"{left} IN {parameter}"
        as_list = left if self._only_lists[term.first] else f"[] + {left}"
        return f"any(item IN {as_list} WHERE item IN {parameter})"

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
        return edits | {end: f"{earlier} {'AND' if earlier else 'WHERE'} {self._among(term, parameter)}"}

    def question(
        self, term: Comparison, near: list[Any], unsettled: list[Comparison], disjunction: list[Comparison]
    ) -> tuple[str, dict[str, Any]] | None:
        """Return a query, with its parameters, for the values among `near` that give the term's MATCH a row."""
        draft, words, clause = self._draft, self._draft.words, term.clause
        if term.negations or not (clause.word in ("MATCH", "OPTIONAL") or clause.where < term.first):
            return None
        name = "near" + "_" * max(map(len, draft.parameters), default=0)
        instead = {
            words.span(each.first, each.stop): f" {each.negations % 2 == 0 and each not in disjunction} "
            for each in unsettled
        }
        if term.sign == ":":
            instead |= self._moved_out_of_its_map(term, f"${name}")
        else:
            instead[words.span(term.first, term.stop)] = f" {self._among(term, f'${name}')} "
        text = f"{self._leading_to(clause, clause.stop, instead)}\nRETURN DISTINCT {self._left_side(term)}"
        return text, draft.parameters | {name: near}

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
