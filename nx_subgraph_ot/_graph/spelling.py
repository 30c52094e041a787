"""Suggests a name for an error message: "wieght", among "weight" and "type", gives "; did you mean 'weight'?"."""

from __future__ import annotations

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
