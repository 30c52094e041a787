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
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..._graph.columns import Column
from .shared.cypher import Condition, Formula, let
from .shared.layout import DistinctLayout, Layout
from .shared.metric import Comparison, Tier
from .shared.texts import TextMetric, is_old, pair_sieve

#: In a pattern, a text that costs more is nothing like the wanted one. The margin is for rounding.
CUT_OFF = 0.7 + 1e-9
#: What `edits` charges for another order of the words.
REORDERING = 0.02
#: `edits` counts this much where one text has all the pairs of the other, as it does when words are dropped.
DROPPING = 0.25
#: Marks that writers leave out: accents, Hebrew points, Arabic vowel signs, variation selectors. In most other
#: scripts a mark is a letter's vowel or voicing, and stays.
_OPTIONAL_MARKS = ((0x300, 0x36F), (0x591, 0x5C7), (0x64B, 0x65F), (0x670, 0x670), (0xFE00, 0xFE0F))
#: Letters whose stroke or ligature Unicode does not take apart.
_PLAIN_LETTERS = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
#: A pair that this share of the texts has is counted from a row of bits, which is then about as small as its list.
_COMMON = 1 / 50
_FEW_HOLDERS = 100
_CEILINGS = (0.2, 0.35, 0.45, 0.55, 0.62)


class Fuzzy(TextMetric):
    name = "fuzzy"
    cutoff = CUT_OFF
    has_index = True
    server_index = "FULLTEXT"

    def fold(self, text: str) -> str:
        return normalised(text)

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Layout:
        return _IndexedLayout(super().lay_out(column, comparison, reused))

    def costs(self, layout: _IndexedLayout, comparison: Comparison) -> np.ndarray:
        absent = [1.0] * layout.any_absent
        return np.array([np.append(layout.index.costs(wanted), absent) for wanted in comparison.values])

    def index(self, values: list[Any]) -> tuple[np.ndarray, FuzzyIndex]:
        places = [place for place, value in enumerate(values) if isinstance(value, str)]
        return np.array(places, np.intp), FuzzyIndex([normalised(values[place]) for place in places])

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula | None:
        pairs = list(map(_pairs_to_send, wanted))
        return None if None in pairs else Formula(_bound_in_cypher, pairs, server_tables())

    def sieve(self, wanted: Any, value: str, prefix: str, ceiling: float) -> Condition | None:
        pairs = [pair for pair in _pairs_to_send(wanted) or () if " " not in pair]
        size = len(wanted) + 1
        shared = size - len(pairs) + np.arange(len(pairs))
        least = cost_bound(shared, size, np.maximum(shared, 1))  # A text is cheapest if it has nothing else.
        is_ascii = f"{value} =~ '[ -~]*+'"  # Normalising such a text changes only its case and its spaces.
        return pair_sieve(pairs, least, f"toLower(toStringOrNull({value}))", is_ascii, prefix, ceiling)


METRIC = Fuzzy()


# Normalising


class _Folding(dict[int, str]):
    """A table for `str.translate`, filled as characters are met."""

    def __missing__(self, code: int) -> str:
        parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(code)).casefold())
        self[code] = folded = "".join(map(_plain, parts))
        return folded


def _plain(character: str) -> str:
    category = unicodedata.category(character)
    if category == "Cf" or (category == "Mn" and any(low <= ord(character) <= high for low, high in _OPTIONAL_MARKS)):
        return ""
    return _PLAIN_LETTERS.get(character, character) if category[0] in "LNM" else " "


_FOLDING = _Folding()


def normalised(text: str) -> str:
    """Drop case and accents, and keep one space between words. A text of punctuation or symbols alone keeps them."""
    return " ".join(text.translate(_FOLDING).split() or text.casefold().split())


# The price, and its bound


class _IndexedLayout:
    classes: np.ndarray | None

    def __init__(self, texts: DistinctLayout) -> None:
        self.classes, self.any_absent = texts.classes, texts.any_absent
        #: Its places are the classes.
        self.index = FuzzyIndex(texts.values)


class FuzzyIndex:
    """Prices a wanted text against many. Both sides must be `normalised`."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = np.fromiter(texts, object, len(texts))
        #: How many pairs each text has.
        self._sizes = np.fromiter(map(len, texts), np.int32, len(texts)) + 1
        joined = f" {' '.join(texts)} " if len(texts) else " "  # Neighbours share the space between them.
        characters = np.frombuffer(joined.encode("utf-32-le", "surrogatepass"), np.uint32)
        used = np.zeros(int(characters.max()) + 1, bool)
        used[characters] = True
        alphabet = np.flatnonzero(used)
        self._letters = {chr(code): at for at, code in enumerate(alphabet.tolist())}
        # NumPy sorts 16-bit integers by radix, many times faster than wider ones.
        letters = (np.cumsum(used) - 1).astype(np.uint16 if len(alphabet) < 256 else np.int64)[characters]
        pairs = letters[:-1] * len(alphabet) + letters[1:]
        order = np.argsort(pairs, kind="stable")
        self._pairs = pairs[order]
        self._holders = np.repeat(np.arange(len(texts), dtype=np.int32), self._sizes)[order]
        self._marks: dict[tuple[int, int], np.ndarray] = {}

    def costs(self, wanted: str) -> np.ndarray:
        """Return the cost of every text."""
        shared = self._shared_pairs(wanted)
        places = np.flatnonzero(shared)
        costs = np.ones(len(shared))
        costs[places] = self._priced(wanted, places, shared[places])
        return costs

    def tiers(self, wanted: str, ceiling: float = CUT_OFF) -> Iterator[Tier]:
        """Yield the texts that cost at most `ceiling`, which is below 1, in groups of rising cost and effort."""
        shared, size = self._shared_pairs(wanted), len(wanted) + 1
        places, costs = np.zeros(0, np.intp), np.zeros(0)
        priced_up_to = -1.0
        counts = np.arange(1, size + 1)
        floors = cost_bound(counts, size, counts)  # Of texts that share so many pairs, those with no other cost least.
        for limit in [*(each for each in _CEILINGS if each < ceiling), ceiling]:
            near = np.flatnonzero(shared >= 1 + int(np.argmax(floors <= limit)))
            bounds = cost_bound(shared[near], size, self._sizes[near])
            fresh = near[(priced_up_to < bounds) & (bounds <= limit)]
            places = np.concatenate([places, fresh])
            costs = np.concatenate([costs, self._priced(wanted, fresh, shared[fresh])])
            due = np.flatnonzero(costs <= limit)
            due = due[np.argsort(costs[due], kind="stable")]
            yield Tier(places[due], costs[due], limit if limit < ceiling else np.inf)
            places, costs = places[costs > limit], costs[costs > limit]
            priced_up_to = limit

    def _shared_pairs(self, wanted: str) -> np.ndarray:
        shared = np.zeros(len(self._texts), np.min_scalar_type(len(wanted) + 1))
        letters = [self._letters.get(character) for character in f" {wanted} "]
        known = [(a, b) for a, b in itertools.pairwise(letters) if a is not None and b is not None]
        for (a, b), times in Counter(known).items():
            code = a * len(self._letters) + b
            holders = self._holders[slice(*self._pairs.searchsorted(np.array([code, code + 1], self._pairs.dtype)))]
            for time in range(times):
                if len(holders) > max(len(shared) * _COMMON, _FEW_HOLDERS):
                    shared += np.unpackbits(self._marked((code, time), holders), count=len(shared))
                else:
                    shared[holders] += 1  # Once for each holder, however often it is listed.
                holders = holders[1:][holders[1:] == holders[:-1]] if time + 1 < times else holders
        return shared

    def _marked(self, key: tuple[int, int], holders: np.ndarray) -> np.ndarray:
        """Return a bit for each text, set for the `holders`. It is kept under `key`."""
        if key not in self._marks:
            marks = np.zeros(len(self._texts), bool)
            marks[holders] = True
            self._marks[key] = np.packbits(marks)
        return self._marks[key]

    def _priced(self, wanted: str, places: np.ndarray, shared: np.ndarray) -> np.ndarray:
        size, sizes = len(wanted) + 1, self._sizes[places]
        edits = _edits(wanted, self._texts[places].tolist())
        return _combined(shared, size, sizes, edits)


def cost_bound(shared: np.ndarray, size: int, sizes: np.ndarray) -> np.ndarray:
    """No text costs less that has `sizes` pairs, of which `shared` are among the wanted text's `size`.

    Reordering keeps the pairs, and an edit changes three at most.
    """
    longer = np.maximum(sizes, size)
    edits = np.maximum((longer - shared) / 3, abs(sizes - size)) / longer
    return _combined(shared, size, sizes, edits) - 1e-12


def _combined(shared: np.ndarray, size: int, sizes: np.ndarray, edits: np.ndarray) -> np.ndarray:
    dropped = (shared == np.minimum(sizes, size)) & (sizes != size)
    return 1 - 2.0 * shared / (sizes + size) * (1 - np.where(dropped, DROPPING * edits, edits))


def _edits(wanted: str, texts: list[str]) -> np.ndarray:
    """The edit distance as the words stand, or with the first or last moved to the other end, or with all sorted."""
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import cdist

    def distances(orders: list[list[str]], others: list[str]) -> np.ndarray:
        return cdist(list(map(" ".join, orders)), others, scorer=OSA.normalized_distance, dtype=np.float64).min(axis=0)

    if not texts:
        return np.zeros(0)
    words = wanted.split(" ")
    as_written = distances([words], texts)
    if len(words) == 1:
        return as_written
    reordered = distances([words[1:] + words[:1], words[-1:] + words[:-1]][: len(words) - 1], texts)
    if len(words) > 2:
        reordered = np.minimum(
            reordered, distances([sorted(words)], [" ".join(sorted(each.split())) for each in texts])
        )
    return np.minimum(as_written, REORDERING + (1 - REORDERING) * reordered)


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
    return None if re.search("[\ud800-\udfff]", wanted) else [a + b for a, b in itertools.pairwise(f" {wanted} ")]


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
