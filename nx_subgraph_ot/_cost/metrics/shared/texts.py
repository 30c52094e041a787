"""Metrics on texts.

Cypher has no edit distance, and folds case and accents in its own way. So their Cypher only bounds the cost, from the
pairs of adjacent characters that a stored text lacks: "tim" lacks "to" and "om" of "tom". It relies only on characters
that the server is known to treat as Python does.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._graph.columns import Column
from ...._graph.values import Misfit
from .cypher import Condition
from .layout import DistinctLayout, converted_distinct
from .metric import Comparison, Metric


class TextMetric(Metric):
    has_loose_formula = True

    def fold(self, text: str) -> str:
        """Drop what costs nothing, such as case."""
        return text

    def prepare(self, value: Any) -> str:
        if not isinstance(value, str):
            raise Misfit("is not text")
        return self.fold(value)

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Any:
        distinct = column.coded.distinct
        if {str}.issuperset(map(type, distinct)):
            return DistinctLayout(column.coded, list(map(self.fold, distinct)))
        return DistinctLayout(column.coded, converted_distinct(self.prepare, column.coded))

    def zero_if_fitting(self, value: str, wanted: Any) -> str:
        return f"CASE WHEN {value} IS :: STRING THEN 0.0 END"

    def is_searchable(self, wanted: Any) -> bool:
        return self.server_index is not None and re.search(r"[^\W_]", wanted) is not None


class IndexedTextMetric(TextMetric):
    """One whose `index` also prices all its values, with ``costs(wanted)``."""

    has_index = True

    def index_of(self, prepared: list[Any]) -> Any:
        raise NotImplementedError

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> Any:
        layout = super().lay_out(column, comparison, reused)
        return _IndexedLayout(layout.classes, layout.any_absent, self.index_of(layout.values))

    def costs(self, layout: _IndexedLayout, comparison: Comparison) -> np.ndarray:
        absent = [1.0] * layout.any_absent
        return np.array([np.append(layout.index.costs(wanted), absent) for wanted in comparison.values])

    def index(self, values: list[Any]) -> tuple[np.ndarray, Any]:
        places = [at for at, value in enumerate(values) if type(value) is str or self.fits(value, None)]
        return np.array(places, np.intp), self.index_of([self.prepare(values[at]) for at in places])


@dataclass
class _IndexedLayout:
    classes: np.ndarray | None
    any_absent: bool
    #: Its places are the classes.
    index: Any


def pair_sieve(
    pairs: list[str], least: np.ndarray, text: str, applies: str, prefix: str, ceiling: float
) -> Condition | None:
    """Count the wanted `pairs` in the expression `text`. A text that has `i` of them costs at least `least[i]`.

    Return None if even a text with none of them may be within the `ceiling`.
    """
    needed = int(np.count_nonzero(least > ceiling))
    if not needed:
        return None
    count = f"size([pair_ IN ${prefix}_pairs WHERE text_ CONTAINS pair_])"
    test = f"any(text_ IN [{text}] WHERE {count} < ${prefix}_needed) AND {applies}"
    parameters = {"pairs": tuple(pairs), "needed": needed, "beyond": float(least[needed - 1])}
    return test, {f"{prefix}_{name}": each for name, each in parameters.items()}


def is_old(character: str) -> bool:
    """Whether every Python and every Java knows it."""
    return unicodedata.ucd_3_2_0.category(character) not in ("Cn", "Cs")
