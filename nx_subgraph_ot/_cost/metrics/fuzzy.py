""" "fuzzy", for names and titles: 1 - (1 - pairs) * (1 - edits), on normalised texts.

`pairs` is Dice's distance between the texts' bags of character pairs, with a space at either end. It ignores word
order, finds candidates through inverted lists, and is a lower bound. `edits` is the edit distance, with swaps, over
the longer length. It tells a typo from another name, which pairs alone do badly.

For "Jon" and "John", 3 pairs are shared of 4 and 5, and 1 edit is needed in 4 letters: 1 - 2/3 * 3/4 = 0.5.
"""

from __future__ import annotations

import itertools
import re
from typing import Any

import numpy as np

from .shared.cypher import Condition
from .shared.fuzzy_index import CUT_OFF, FuzzyIndex, cost_bound, fuzzy_price
from .shared.normalising import with_signs, without_signs
from .shared.texts import IndexedTextMetric, pair_sieve


class Fuzzy(IndexedTextMetric):
    name = "fuzzy"
    cutoff = CUT_OFF
    server_index = "FULLTEXT"
    fold = staticmethod(with_signs)
    price = staticmethod(fuzzy_price)  # type: ignore[assignment]

    def index_of(self, prepared: list[str]) -> FuzzyIndex:
        return FuzzyIndex(prepared)

    def sieve(self, wanted: Any, value: str, prefix: str, ceiling: float) -> Condition | None:
        if re.search("[\ud800-\udfff]", wanted):  # The driver cannot send it.
            return None
        letters = without_signs(wanted)
        pairs = [a + b for a, b in itertools.pairwise(letters) if " " not in (a, b)]
        size = len(letters) + 1
        shared = size - len(pairs) + np.arange(len(pairs))
        least = cost_bound(shared, size, np.maximum(shared, 1))  # A text is cheapest if it has nothing else.
        is_ascii = f"{value} =~ '[ -~]*+'"  # Normalising such a text changes only its case and its spaces.
        return pair_sieve(pairs, least, f"toLower(toStringOrNull({value}))", is_ascii, prefix, ceiling)


METRIC = Fuzzy()
