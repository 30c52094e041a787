""" "words", for names as people give them: "fuzzy", or where it is cheaper, a part, another spelling, or a list's item.

    wanted        stored                    cost
    parkinsen     Parkinson disease         a part: 0.15 + 0.85 * fuzzy("parkinsen", "parkinson")
    USA           U.S.A.                    another spelling: 0.02
    aspirin       ["ASA", "Aspirin"]        the nearest item: 0

Each value becomes a few *forms*, one for each item and each of its spellings, and the cheapest pair of forms counts.
Parts are found through a second index, of the distinct words, with a list of the forms that have each.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ..._graph.arrays import first_of_runs, sorted_distinct, spans, stable_order, starts_of
from ..._graph.columns import numbered
from ..._graph.values import Misfit, is_sequence
from .shared.fuzzy_index import CEILINGS, CUT_OFF, OTHER_SIGNS, FuzzyIndex, fuzzy_price
from .shared.metric import Tier
from .shared.normalising import with_signs, without_signs
from .shared.spellings import respelt
from .shared.texts import IndexedTextMetric

#: What a part costs at least, and another spelling.
PART, RESPELLING = 0.15, 0.02
FURTHER_SIGNS = 0.01
#: Thai, Lao, Myanmar, Khmer, kana and ideographs, which are written without spaces.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f"
_RUNS = re.compile(f"([{_UNSPACED}]+)|[^ {_UNSPACED}]+")


class Form(NamedTuple):
    #: As `with_signs` gives it.
    text: str
    surcharge: float


class Words(IndexedTextMetric):
    name = "words"
    cutoff = CUT_OFF
    takes_alternatives = True

    def fold(self, text: str) -> Any:
        plain, other = with_signs(text), respelt(text)
        return (Form(plain, 0.0),) if other in (None, plain) else (Form(plain, 0.0), Form(other, RESPELLING))

    def prepare(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.fold(value)
        is_list = isinstance(value, Set) or is_sequence(value)
        items = [item for item in value if item is not None] if is_list else []
        if not is_list or not all(isinstance(item, str) for item in items):
            raise Misfit("is not text or a list of texts")
        return tuple(sorted({form for item in items for form in self.fold(item)}))

    def price(self, wanted: Sequence[Form], value: Sequence[Form]) -> float:
        return min(itertools.starmap(_price_of_forms, itertools.product(wanted, value)), default=1.0)

    def index_of(self, prepared: list[Any]) -> WordsIndex:
        return WordsIndex(prepared)

    def zero_if_fitting(self, value: str, wanted: Any) -> str:
        return f"CASE WHEN {value} IS :: STRING | LIST<STRING> THEN 0.0 END"


METRIC = Words()


def words_of(text: str) -> list[str]:
    """Without spaces to go by, each character counts as a word, and so do each two adjacent ones."""
    text = without_signs(text)
    if text.isascii():
        return text.split()
    runs = [(found[0], bool(found[1])) for found in _RUNS.finditer(text)]
    return [
        word
        for run, is_unspaced in runs
        for word in ([*run, *map("".join, itertools.pairwise(run))] if is_unspaced else [run])
    ]


def _on_top(least: Any, cost: Any) -> Any:
    return least + (1 - least) * cost


def _for_signs(wanted: str, text: str) -> float:
    """The least for a part. It must have the wanted signs; further ones only put "C++ Primer" after "C Primer"."""
    ours, theirs = wanted.partition("\0")[2], text.partition("\0")[2]
    return 0.0 if ours == theirs else FURTHER_SIGNS if ours in theirs else OTHER_SIGNS


def _if_shorter(wanted: str, lengths: Any) -> Any:
    """The least that a stored word costs. "fuzzy" is kind to a text within another, but "da" is no typo of "daka"."""
    lacking = len(wanted) - lengths
    return (lacking > 1) * np.minimum(1.5 * lacking / len(wanted), 1.0)


def _price_of_words(wanted: str, word: str) -> float:
    return max(fuzzy_price(wanted, word), float(_if_shorter(wanted, len(word))))


def _price_of_forms(wanted: Form, form: Form) -> float:
    cost, ours, theirs = fuzzy_price(wanted.text, form.text), words_of(wanted.text), words_of(form.text)
    if 0 < len(ours) < len(theirs):
        mean = sum(min(_price_of_words(word, other) for other in theirs) for word in ours) / len(ours)
        cost = min(cost, _on_top(PART, max(mean, _for_signs(wanted.text, form.text))))
    return _on_top(max(wanted.surcharge, form.surcharge), cost)


class WordsIndex:
    def __init__(self, values: Sequence[Sequence[Form]]) -> None:
        self._count = len(values)
        self._texts = [form.text for forms in values for form in forms]
        self._surcharges = np.array([form.surcharge for forms in values for form in forms])
        self._owners = np.repeat(np.arange(len(values)), list(map(len, values)))
        self._wholes = FuzzyIndex(self._texts)
        self._lengths = np.fromiter(map(len, map(words_of, self._texts)), np.int64, len(self._texts))
        self._longest = self._lengths.max(initial=0)

    @functools.cached_property
    def _parts(self) -> _Parts:
        return _Parts(self._texts, self._lengths)

    @functools.cached_property
    def _has_signs(self) -> np.ndarray:
        return np.fromiter(("\0" in text for text in self._texts), bool, len(self._texts))

    def costs(self, wanted: Sequence[Form]) -> np.ndarray:
        costs = np.ones(self._count)
        places, near = self.within(wanted, 1 - 1e-12)
        costs[places] = near
        return costs

    def within(self, wanted: Sequence[Form], ceiling: float) -> tuple[np.ndarray, np.ndarray]:
        found = [self._found(form, *self._wholes.within(form.text, ceiling)) for form in wanted]
        return _cheapest(found + self._by_parts(wanted, ceiling), ceiling)

    def tiers(self, wanted: Sequence[Form], ceiling: float) -> Iterator[Tier]:
        wholes = [self._wholes.tiers(form.text, ceiling) for form in wanted]
        found, reached = [], -1.0
        for limit in [*(each for each in CEILINGS if each < ceiling), ceiling]:  # Those of the wholes' tiers.
            found += [self._found(form, *next(tiers)[:2]) for form, tiers in zip(wanted, wholes, strict=True)]
            places, costs = _cheapest(found + self._by_parts(wanted, limit), limit)
            fresh = (costs > reached).nonzero()[0]
            fresh = fresh[np.argsort(costs[fresh], kind="stable")]
            yield Tier(places[fresh], costs[fresh], limit if limit < ceiling else np.inf)
            reached = limit

    def _found(self, wanted: Form, forms: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._owners[forms], _on_top(np.maximum(self._surcharges[forms], wanted.surcharge), costs)

    def _by_parts(self, wanted: Sequence[Form], ceiling: float) -> list[tuple[np.ndarray, np.ndarray]]:
        found = []
        for form in wanted:
            if ceiling >= PART and 0 < len(words := words_of(form.text)) < self._longest:
                forms, means = self._parts.near(words, (ceiling - PART) / (1 - PART) + 1e-12)
                signed = np.arange(len(forms)) if "\0" in form.text else self._has_signs[forms].nonzero()[0]
                least = [_for_signs(form.text, self._texts[at]) for at in forms[signed].tolist()]
                means[signed] = np.maximum(means[signed], least)
                found.append(self._found(form, forms, _on_top(PART, means)))
        return found


def _cheapest(found: list[tuple[np.ndarray, np.ndarray]], ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """Of each value, the cheapest of its forms' costs, if that is within the ceiling."""
    places, costs = map(np.concatenate, zip((np.zeros(0, np.intp), np.zeros(0)), *found, strict=True))
    order = np.lexsort((costs, places))
    order = order[first_of_runs(places[order])]
    order = order[costs[order] <= ceiling]
    return places[order], costs[order]


class _Parts:
    """The words of the forms that have more than one."""

    def __init__(self, texts: list[str], lengths: np.ndarray) -> None:
        self._lengths = lengths = np.where(lengths > 1, lengths, 0)
        self._starts = starts_of(lengths)
        words = itertools.chain.from_iterable(map(words_of, itertools.compress(texts, lengths)))
        numbers, self._words = numbered(words, int(self._starts[-1]))
        self._vocabulary = FuzzyIndex(list(numbers))
        self._word_lengths = np.fromiter(map(len, numbers), np.int64, len(numbers))
        self._holders = np.repeat(np.arange(len(texts), dtype=np.int32), lengths)[stable_order(self._words)]
        self._holder_starts = starts_of(np.bincount(self._words, minlength=len(numbers)))

    def near(self, wanted: list[str], ceiling: float) -> tuple[np.ndarray, np.ndarray]:
        """Return longer forms, among them all whose nearest words are within the ceiling on average, and that mean."""
        words = np.concatenate([self._vocabulary.within(word, ceiling)[0] for word in wanted])  # One at least must be.
        forms = self._holders[spans(self._holder_starts[words], self._holder_starts[words + 1])[0]]
        forms = sorted_distinct(forms[self._lengths[forms] > len(wanted)])
        if not len(forms):
            return forms, np.zeros(0)
        words, places = np.unique(
            self._words[spans(self._starts[forms], self._starts[forms + 1])[0]], return_inverse=True
        )
        firsts = starts_of(self._lengths[forms])[:-1]
        nearest = (np.minimum.reduceat(self._costs(word, words)[places], firsts) for word in wanted)
        return forms, sum(nearest, np.zeros(len(forms))) / len(wanted)

    def _costs(self, wanted: str, words: np.ndarray) -> np.ndarray:
        return np.maximum(self._vocabulary.costs_at(wanted, words), _if_shorter(wanted, self._word_lengths[words]))
