"""Settles each ``~``: gathers the candidates, has `readings` choose among them, and warns of what is in doubt.

``a.name ~ $x OR a.aliases ~ $x`` is one *disjunction*, whose candidates compete. The items of a wanted list do not
compete, so ``a.name ~ ['Ann', 'Zed']`` is settled twice. The candidates of a stored list are its items.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from .._cost.features import OPTION_OF, Feature
from .._cost.likeness_terms import LikenessTerm, PairTerm, lone_term
from .._cost.time_metric import shown
from .._errors import Message, Option, warn
from .._graph.columns import Column
from .._language.outline import Comparison
from .._language.result_values import result_value
from .._language.tokens import quoted
from .._request.request import Provider
from .._results.rows import Reading
from .._solvers.clock import Clock
from . import readings
from .draft import Draft, literal_text
from .readings import Candidate, Choice
from .term_text import TermText

_MOST_NAMED = 5
_WAY_TO_BE_SURE: Message = "; write the one that you mean with ="


class _Offer(NamedTuple):
    """The stored values for one term and one wanted value."""

    term: Comparison
    priced: LikenessTerm
    pages: Sequence[Column]


class Terms:
    def __init__(
        self, draft: Draft, provider: Provider, clock: Clock, features: Mapping[str, Mapping[Any, Feature | None]]
    ) -> None:
        """`features` has those for a "node", and those for an "edge"."""
        self._draft = draft
        self._provider = provider
        self._clock = clock
        self._features = features
        self.text = TermText(draft)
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
        """Settle the term and the rest of its disjunction, unless that is done."""
        wanted = term.literal.value
        group = [
            each for each in self.unsettled if (each.disjunction, each.literal.value) == (term.disjunction, wanted)
        ]
        if not group:
            return
        is_several = type(wanted) is tuple and all(self._takes_alternatives(each, wanted) for each in group)
        kept: list[Candidate] = []
        for item in dict.fromkeys(wanted) if is_several else [wanted]:
            kept += self._choose([self._offer(each, item, k) for each in group], k)
        for place, each in enumerate(group):
            self.unsettled.remove(each)
            self.text.write(each, self._note(each, wanted, [one for one in kept if one.term == place]))

    def meant(self, term: Comparison, wanted: str, allowed: Callable[[Any], bool]) -> list[Any]:
        """Return the values for a text that no element has."""
        return self._note(term, wanted, self._choose([self._offer(term, wanted, 1)], 1, allowed))

    def _key_and_feature(self, term: Comparison) -> tuple[str | None, Feature | None]:
        name = "type" if term.read.is_type else self._draft.name(term.read.at)
        return None if term.read.is_type else name, self._features[term.read.element.kind].get(name)

    def _takes_alternatives(self, term: Comparison, wanted: Any) -> bool:
        key, feature = self._key_and_feature(term)
        unpriced = PairTerm("x", key, term.read.element.kind, ("", None), feature, text_metric="words")
        return unpriced.wanting(wanted).metric.takes_alternatives

    def _offer(self, term: Comparison, wanted: Any, k: int | None) -> _Offer:
        (key, feature), holders = self._key_and_feature(term), self._draft.holders(term.read.element)
        near = lone_term(holders.kind, key, wanted, feature, []) if isinstance(wanted, str) else None
        pages = self._provider.distinct_values(holders, key, self._clock, wanted if k == 1 else None, near)
        priced = lone_term(holders.kind, key, wanted, feature, pages)
        if key is None or term.sign != "~" or not priced.metric.takes_alternatives:
            return _Offer(term, priced, pages)
        if [page.distinct() for page in pages if len(page) == 1] == [[wanted]]:
            # The source may have stopped at the equal text, though a list has it too. An index answers this range.
            lists = f"{holders.match} WHERE x.{quoted(key)} >= [''] RETURN 1 LIMIT 1"
            if self._provider.has_row(lists, {}, self._clock, False):
                pages = self._provider.distinct_values(holders, key, self._clock)
        items = [readings.items_of(page) for page in pages]
        if any(each.has_lists for each in items):
            self.text.note_lists(term, only_lists=not any(each.has_others for each in items))
        return _Offer(term, priced, [each.values for each in items])

    def _choose(
        self, offers: list[_Offer], k: int | None, allowed: Callable[[Any], bool] = lambda _: True
    ) -> list[Candidate]:
        group = [each.term for each in offers]
        found = [
            candidate._replace(term=place)
            for place, offer in enumerate(offers)
            for candidate in readings.candidates(offer.priced, offer.pages, k, allowed)
        ]
        choice = readings.choose(offers[0].priced.value, found, k, lambda near: self._with_rows(group, near))
        if len(choice.kept) > 1 and not self.text.takes_several(group[0]):
            tied = _listed(choice.kept)
            warn(f"{self._quoting(offers)} is a tie of {tied}, and one value alone fits there", _WAY_TO_BE_SURE)
            return []
        self._warn_of_doubt(offers, choice, k)
        return choice.kept

    def _with_rows(self, group: list[Comparison], near: list[Candidate]) -> list[Candidate]:
        staying = []
        for place, term in enumerate(group):
            own = [each for each in near if each.term == place]
            asked = self.text.question(term, [each.value for each in own], self.unsettled, group) if own else None
            try:
                staying += readings.among(own, self._provider.run(*asked, self._clock).rows) if asked else own
            except ValueError:  # The term is where no clause can see it. Any other fault shows when the query runs.
                staying += own
        return staying

    def _note(self, term: Comparison, wanted: Any, kept: list[Candidate]) -> list[Any]:
        kept = readings.once_each(kept)
        values, costs = [result_value(each.value) for each in kept], tuple(each.cost for each in kept)
        self.readings.append(Reading(self.text.as_written(term), result_value(wanted), tuple(values), costs))
        return values

    def _quoting(self, offers: list[_Offer]) -> str:
        wanted = shown(result_value(offers[0].priced.value))
        return " OR ".join(f"{self.text.as_written(each.term)} ~ {wanted}" for each in offers)

    def _warn_of_doubt(self, offers: list[_Offer], choice: Choice, k: int | None) -> None:
        kept, key = readings.once_each(choice.kept), offers[0].priced.key
        if not kept:
            self._warn_of_none(offers)
        elif k is not None and len(kept) > k:
            cause = f"{self._quoting(offers)} is a tie, so it stands for all of {_listed(kept)}"
            warn(cause, _WAY_TO_BE_SURE, attribute=key)
        elif choice.rivals:
            others = _listed(choice.rivals)
            warn(f"{self._quoting(offers)} is read as {_listed(kept)}, but nearly as near is {others}", _WAY_TO_BE_SURE)

    def _warn_of_none(self, offers: list[_Offer]) -> None:
        term, priced, _ = offers[0]
        nearest = readings.nearest_values([(each.priced, each.pages) for each in offers])
        places = " or ".join(self.text.as_written(each.term) for each in offers)
        holders, wanted = self._draft.holders(term.read.element), shown(result_value(priced.value))
        outcome = ", so the term is false" if term.sign == "~" and term.literal.value == priced.value else ""
        warn(
            f"no {holders} has a value like {wanted} in {places}{outcome}",
            f"; the nearest are {_listed(nearest)}" if nearest else "",
            "; the metric 'words' also finds a part of a text" if priced.metric.name == "fuzzy" else "",
            attribute=priced.key,
        )


def _listed(candidates: list[Candidate]) -> str:
    more = f" and {len(candidates) - _MOST_NAMED:,} more" if len(candidates) > _MOST_NAMED else ""
    return ", ".join(literal_text(result_value(each.value))[:80] for each in candidates[:_MOST_NAMED]) + more
