""" "fuzzy", for names and titles: 1 - (1 - pairs) * (1 - edits), on normalised texts.

`pairs` is Dice's distance between the texts' bags of character pairs, with a space at either end. It ignores word
order, finds candidates through inverted lists, and is a lower bound. `edits` is the edit distance, with swaps, over
the longer length. It tells a typo from another name, which pairs alone do badly.

For "Jon" and "John", 3 pairs are shared of 4 and 5, and 1 edit is needed in 4 letters: 1 - 2/3 * 3/4 = 0.5.
"""

from __future__ import annotations

import itertools
import re
import string
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from .shared.cypher import Condition, Formula, let
from .shared.fuzzy_index import CUT_OFF, DROPPING, FuzzyIndex, cost_bound, fuzzy_price
from .shared.normalising import normalised, with_signs, without_signs
from .shared.texts import IndexedTextMetric, is_old, pair_sieve


class Fuzzy(IndexedTextMetric):
    name = "fuzzy"
    cutoff = CUT_OFF
    server_index = "FULLTEXT"
    fold = staticmethod(with_signs)
    price = staticmethod(fuzzy_price)  # type: ignore[assignment]

    def index_of(self, prepared: list[str]) -> FuzzyIndex:
        return FuzzyIndex(prepared)

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula | None:
        pairs = list(map(_pairs_to_send, wanted))
        return None if None in pairs else Formula(_bound_in_cypher, pairs, server_tables())

    def sieve(self, wanted: Any, value: str, prefix: str, ceiling: float) -> Condition | None:
        pairs = [pair for pair in _pairs_to_send(wanted) or () if " " not in pair]
        size = len(without_signs(wanted)) + 1
        shared = size - len(pairs) + np.arange(len(pairs))
        least = cost_bound(shared, size, np.maximum(shared, 1))  # A text is cheapest if it has nothing else.
        is_ascii = f"{value} =~ '[ -~]*+'"  # Normalising such a text changes only its case and its spaces.
        return pair_sieve(pairs, least, f"toLower(toStringOrNull({value}))", is_ascii, prefix, ceiling)


METRIC = Fuzzy()


# The bound in Cypher

#: Texts that only need their case folded.
_PLAIN = "[A-Za-z0-9]++(?: [A-Za-z0-9]++)*+"
#: What the server replaces once a text is decomposed and in lower case: punctuation, accents, and some letters.
_REPLACED = (
    string.punctuation
    + "\u2010\u2013\u2014\u2018\u2019\u201c\u201d\u00ab\u00bb\u00b7\u00a1\u00bf\u3001\u3002\u30fb"
    + "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0309\u030a\u030b\u030c\u031b\u0323\u0326\u0327\u0328"
    + "\u0653\u0654\u0655ßøłđð\u0131æœþς"
)
#: Ideographs and Hangul syllables: too many to try one by one, and all alike.
_REGULAR = "\u3400-\u4db5\u4e00-\u9fa5\uac00-\ud7a3"


def _pairs_to_send(wanted: str) -> list[str] | None:
    """The pairs of a normalised text."""
    return (
        None
        if re.search("[\ud800-\udfff]", wanted)
        else [a + b for a, b in itertools.pairwise(f" {without_signs(wanted)} ")]
    )


def _bound_in_cypher(value: str, wanted: str) -> str:
    """`cost_bound`, on the text as the server normalises it; 0 for a text that it cannot normalise."""
    replaced = f"""reduce(text_ = toLower(normalize({value}, NFKD)), pair_ IN $fuzzy_replacements |
        replace(text_, pair_[0], pair_[1]))"""
    spaced = f"""reduce(text_ = ' ', word_ IN split({replaced}, ' ') |
        CASE word_ WHEN '' THEN text_ ELSE text_ + word_ + ' ' END)"""
    text = f"""CASE WHEN {value} =~ '{_PLAIN}' THEN ' ' + toLower({value}) + ' '
        WHEN {value} =~ $fuzzy_common OR {value} =~ $fuzzy_known THEN {spaced} ELSE ' ' END"""
    # In terms of the sum and the difference of the two numbers of pairs, the larger is (sum + gap) / 2.
    cost = f"""CASE
        WHEN size(text_) = 1 THEN 0.0
        WHEN 2 * shared_ >= sum_ - gap_ THEN 1 - (sum_ - gap_) / sum_ * (1 - {2 * DROPPING} * gap_ / (sum_ + gap_))
        WHEN sum_ - 2 * shared_ > 5 * gap_ THEN 1 - 4 * shared_ / sum_ * (1 + shared_ / (sum_ + gap_)) / 3
        ELSE 1 - 2 * shared_ / sum_ * (sum_ - gap_) / (sum_ + gap_) END"""
    cost = let("gap_", f"abs(size(text_) - 1 - size({wanted}))", cost)
    cost = let("sum_", f"size(text_) - 1.0 + size({wanted})", cost)
    cost = let("shared_", f"size([pair_ IN {wanted} WHERE text_ CONTAINS pair_])", cost)
    return f"CASE WHEN {value} IS :: STRING THEN {let('text_', text, cost)} END"


@cache
def server_tables() -> dict[str, Any]:
    """The parameters of `_bound_in_cypher`. The texts that it normalises are those on which that is seen to work."""
    replacements = {character: normalised(f"a{character}a")[1:-1] for character in _REPLACED}
    table = str.maketrans(replacements)
    known, ending_in_mark, kept_marks = [], [], []
    for character in filter(is_old, map(chr, itertools.chain(range(0xA0, 0x3400), range(0xFB00, 0xFFF0)))):
        parts = unicodedata.normalize("NFKD", character)
        in_server = parts.lower().translate(table)
        if all(map(is_old, in_server)) and re.sub(" +", " ", f"a{in_server}a") == normalised(f"a{character}a"):
            known.append(character)
            if unicodedata.combining(parts[-1]):
                ending_in_mark.append(character)
            if unicodedata.combining(parts[0]) and in_server:
                kept_marks.append(character)
    # Decomposing a whole text may reorder adjacent marks, which `normalised` does not.
    unmoved = f"[{_ranges(kept_marks)}](?<![{_ranges(ending_in_mark)}].)"
    others = sorted(set(known) - set(kept_marks))
    common = [each for each in others if each < "\u0180" or "\u0386" <= each < "\u0460"]  # Latin, Greek, Cyrillic.
    return {
        # The server compiles an expression anew for each text, so a short one comes first.
        "fuzzy_common": f"[ -~{_REGULAR}{_ranges(common)}]*+",
        "fuzzy_known": f"(?:[ -~{_REGULAR}]++|[{_ranges(others)}]|{unmoved})*+",
        "fuzzy_replacements": tuple(replacements.items()),
    }


def _ranges(characters: Iterable[str]) -> str:
    """Sorted characters beyond ASCII, as the inside of a regular expression's brackets."""
    runs = itertools.groupby(enumerate(characters), lambda pair: ord(pair[1]) - pair[0])
    return "".join(f"{run[0][1]}-{run[-1][1]}" for run in (list(members) for _, members in runs))
