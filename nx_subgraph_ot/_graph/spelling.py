"""Suggests a name for an error message: "wieght", among "weight" and "type", gives "; did you mean 'weight'?"."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

_MOST_LISTED = 8
_LEAST_LIKENESS = 0.5


def did_you_mean(name: Hashable, known: Iterable[Hashable]) -> str:
    """Return the end of a sentence: the nearest of the `known` names, or a few of them if none is near."""
    from rapidfuzz.distance import Indel

    def likeness(other: Hashable) -> float:
        return Indel.normalized_similarity(str(name).casefold(), str(other).casefold())

    nearest = sorted((each for each in known if each is not None), key=lambda each: (-likeness(each), str(each)))
    if not nearest:
        return ""
    if likeness(nearest[0]) >= _LEAST_LIKENESS:
        return f"; did you mean {nearest[0]!r}?"
    more = f" and {len(nearest) - _MOST_LISTED:,} more" if len(nearest) > _MOST_LISTED else ""
    return f"; it has {', '.join(map(repr, nearest[:_MOST_LISTED]))}{more}"


def clearly_meant(name: str, known: Iterable[Hashable]) -> str | None:
    """Return the one nearest known name, if it is a typo away. Case, underscores and a plural count for none."""
    from rapidfuzz.distance import OSA

    def spellings(word: str) -> list[str]:
        bare = re.sub(r"[\s_-]", "", word.casefold())
        return [bare, re.sub("ies$", "y", bare).removesuffix("s")]

    own, digits = spellings(name), re.findall(r"\d", name)
    others = (each for each in known if isinstance(each, str) and each != name and re.findall(r"\d", each) == digits)
    edits = {each: list(map(OSA.distance, own, spellings(each))) for each in others}
    ranked = sorted((min(counts), counts[0], each) for each, counts in edits.items())
    allowed = (len(name) >= 3) + (len(name) >= 8) + (len(name) >= 14)
    is_clear = ranked and ranked[0][0] <= allowed and (len(ranked) == 1 or ranked[0][:2] < ranked[1][:2])
    return ranked[0][2] if is_clear else None
