"""The cost of "fuzzy", for one text or for many, and an inverted index of character pairs that finds the near ones.

"jon" has the pairs " j", "jo", "on" and "n ". Adding up the lists of those four counts what each stored text shares
with it, which bounds the cost. Only the texts whose bound is low enough get an edit distance.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from .metric import Tier
from .normalising import without_signs

#: In a pattern, a text that costs more is nothing like the wanted one. The margin is for rounding.
CUT_OFF = 0.7 + 1e-9
#: Texts that differ in a sign that carries meaning cost at least this.
OTHER_SIGNS = 0.1
#: What `edits` charges for another order of the words.
REORDERING = 0.02
#: `edits` counts this much where one text has all the pairs of the other, as it does when words are dropped.
DROPPING = 0.25
#: A pair that this share of the texts has is counted from a row of bits, which is then about as small as its list.
_COMMON = 1 / 50
_FEW_HOLDERS = 100
CEILINGS = (0.2, 0.35, 0.45, 0.55, 0.62)
#: Up to so many texts, such a row has a byte for each, which is quicker to add.
_BYTES_UP_TO = 100_000


class FuzzyIndex:
    """Prices a wanted text against many. Both sides must be normalised, `with_signs` or without."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._signs = None
        if "\0" in "".join(texts):
            self._signs = np.array([text.partition("\0")[2] for text in texts], object)
            texts = list(map(without_signs, texts))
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
        self._lists: dict[tuple[str, int], tuple[np.ndarray, bool]] = {}
        self._needed: dict[tuple[int, float], np.ndarray] = {}

    def costs(self, wanted: str) -> np.ndarray:
        """Return the cost of every text."""
        shared = self._shared_pairs(wanted)
        places = np.flatnonzero(shared)
        costs = np.ones(len(shared))
        costs[places] = self._priced(wanted, places, shared[places])
        return costs

    def tiers(self, wanted: str, ceiling: float = CUT_OFF) -> Iterator[Tier]:
        """Yield the texts that cost at most `ceiling`, which is below 1, in groups of rising cost and effort."""
        shared, size = self._shared_pairs(wanted), len(without_signs(wanted)) + 1
        places, costs = np.zeros(0, np.intp), np.zeros(0)
        priced_up_to = -1.0
        counts = np.arange(1, size + 1)
        floors = cost_bound(counts, size, counts)  # Of texts that share so many pairs, those with no other cost least.
        for limit in [*(each for each in CEILINGS if each < ceiling), ceiling]:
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

    def within(self, wanted: str, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the places and the costs of all that `tiers` would yield, in one pass and in no order."""
        shared, size = self._shared_pairs(wanted), len(without_signs(wanted)) + 1
        if len(self._needed) * len(shared) > 256 * _BYTES_UP_TO:
            self._needed = {}
        needed = self._needed.get((size, ceiling))
        if needed is None:
            longest = min(int(self._sizes.max(initial=0)), 8 * size)
            counts, sizes = np.arange(size + 1)[:, None], np.arange(1, longest + 1)
            is_near = (cost_bound(np.minimum(counts, sizes), size, sizes) <= ceiling) & (counts > 0)
            least = np.append(np.where(is_near.any(axis=0), is_near.argmax(axis=0), size + 1), 1)
            needed = self._needed[size, ceiling] = least.take(self._sizes - 1, mode="clip").astype(shared.dtype)
        places = (shared >= needed).nonzero()[0]
        costs = self._priced(wanted, places, shared[places])
        return places[costs <= ceiling], costs[costs <= ceiling]

    def costs_at(self, wanted: str, places: np.ndarray) -> np.ndarray:
        return self._priced(wanted, places, self._shared_pairs(wanted)[places])

    def _shared_pairs(self, wanted: str) -> np.ndarray:
        shared = np.zeros(len(self._texts), np.min_scalar_type(len(wanted) + 2))
        for pair in _pairs_of(without_signs(wanted)):
            holders, is_row = self._lists.get(pair) or self._lists.setdefault(pair, self._holders_of(*pair))
            if not is_row:
                shared[holders] += 1
            else:
                shared += holders if len(holders) == len(shared) else np.unpackbits(holders, count=len(shared))
        return shared

    def _holders_of(self, pair: str, earlier: int) -> tuple[np.ndarray, bool]:
        """Return the texts that have the pair more than `earlier` times: as a list, or else as a row of marks."""
        first, second = map(self._letters.get, pair)
        if first is None or second is None:
            return self._holders[:0], False
        code = first * len(self._letters) + second
        holders = self._holders[slice(*self._pairs.searchsorted(np.array([code, code + 1], self._pairs.dtype)))]
        holders = (
            holders[earlier:][holders[earlier:] == holders[: max(len(holders) - earlier, 0)]] if earlier else holders
        )
        if len(holders) <= max(len(self._texts) * _COMMON, _FEW_HOLDERS):
            return holders, False  # Adding by index counts each holder once, however often it is listed.
        marks = np.zeros(len(self._texts), np.uint8)
        marks[holders] = 1
        return marks if len(marks) <= _BYTES_UP_TO else np.packbits(marks), True

    def _priced(self, wanted: str, places: np.ndarray, shared: np.ndarray) -> np.ndarray:
        wanted, _, signs = wanted.partition("\0")
        size, sizes = len(wanted) + 1, self._sizes[places]
        costs = _combined(shared, size, sizes, _edits(wanted, self._texts[places].tolist()))
        differs = bool(signs) if self._signs is None else self._signs[places] != signs
        return np.maximum(costs, OTHER_SIGNS * differs)


@functools.lru_cache(maxsize=4096)
def _pairs_of(text: str) -> frozenset[tuple[str, int]]:
    """Each pair of adjacent characters, with how often it came before."""
    counts = Counter(map("".join, itertools.pairwise(f" {text} ")))
    return frozenset((pair, earlier) for pair, count in counts.items() for earlier in range(count))


def fuzzy_price(wanted: str, text: str) -> float:
    """The cost of one text, which is many times quicker than an index of a few."""
    from rapidfuzz.distance import OSA

    (wanted, _, signs), (text, _, other_signs) = wanted.partition("\0"), text.partition("\0")
    shared, sizes = len(_pairs_of(wanted) & _pairs_of(text)), (len(wanted) + 1, len(text) + 1)
    edits, words = OSA.normalized_distance(wanted, text), wanted.split(" ")
    if len(words) > 1 and shared:
        orders = [(order, text) for order in _rotations(words)]
        orders += [(" ".join(sorted(words)), " ".join(sorted(text.split())))] if len(words) > 2 else []
        edits = min(edits, REORDERING + (1 - REORDERING) * min(OSA.normalized_distance(*each) for each in orders))
    edits *= DROPPING if shared == min(sizes) != max(sizes) else 1
    return max(1 - 2.0 * shared / sum(sizes) * (1 - edits), OTHER_SIGNS * (signs != other_signs))


def _rotations(words: list[str]) -> list[str]:
    return [" ".join(order) for order in (words[1:] + words[:1], words[-1:] + words[:-1])][: len(words) - 1]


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

    def distances(orders: list[str], others: list[str]) -> np.ndarray:
        return cdist(orders, others, scorer=OSA.normalized_distance, dtype=np.float64)

    if not texts:
        return np.zeros(0)
    words = wanted.split(" ")
    as_written, *reordered = distances([wanted, *_rotations(words)], texts)
    if len(words) > 2:
        reordered += list(distances([" ".join(sorted(words))], list(map(_sorted_words, texts))))
    return (
        np.minimum(as_written, REORDERING + (1 - REORDERING) * np.min(reordered, axis=0)) if reordered else as_written
    )


@functools.lru_cache(maxsize=65_536)
def _sorted_words(text: str) -> str:
    return " ".join(sorted(text.split()))
