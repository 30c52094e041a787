""" "text": the Levenshtein distance of the case-folded texts, over the longer length. "Tim" costs 1/3 for "tom"."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from .shared.cypher import Condition, Formula, let
from .shared.layout import DistinctLayout
from .shared.metric import Comparison
from .shared.texts import TextMetric, is_old, pair_sieve


class Text(TextMetric):
    name = "text"
    prices_in_bulk = True
    server_index = "FULLTEXT"
    fold = staticmethod(str.casefold)  # type: ignore[assignment]

    def costs(self, layout: DistinctLayout, comparison: Comparison) -> np.ndarray:
        from rapidfuzz.distance import Levenshtein
        from rapidfuzz.process import cdist

        texts = [*layout.values, ""] if layout.any_absent else layout.values
        table = cdist(comparison.values, texts, scorer=Levenshtein.normalized_distance, dtype=np.float64)
        if layout.any_absent:
            table[:, -1] = 1
        return table

    def formula(self, wanted: Sequence[Any], scale: float, prefix: str, native: bool) -> Formula:
        return Formula(_bound_in_cypher, [[len(text), _pairs_in_capitals(text)] for text in wanted], {})

    def sieve(self, wanted: Any, value: str, prefix: str, ceiling: float) -> Condition | None:
        pairs = _pairs_in_capitals(wanted)
        least = np.minimum((len(pairs) - np.arange(len(pairs))) / max(2 * len(wanted), 1), 0.5)
        text = f"' ' + toUpper(toLower(toStringOrNull({value}))) + ' '"
        return pair_sieve(pairs, least, text, f"{value} IS :: STRING NOT NULL", prefix, ceiling)


def _pairs_in_capitals(wanted: str) -> list[str]:
    return [(a + b).upper() for a, b in itertools.pairwise(f" {wanted} ") if all(map(_has_settled_capital, (a, b)))]


def _has_settled_capital(character: str) -> bool:
    capital = character.upper()
    may_gain_one = capital == character and unicodedata.category(character) == "Ll"
    return len(capital) == 1 and is_old(character) and is_old(capital) and not may_gain_one


def _bound_in_cypher(value: str, wanted: str) -> str:
    """An insertion destroys one pair of the wanted text and any other edit two. Growth takes insertions."""
    growth, lacking = f"(size(text_) - 2 - {wanted}[0])", f"size([pair_ IN {wanted}[1] WHERE NOT text_ CONTAINS pair_])"
    share = f"""CASE
        WHEN growth_ > 0 THEN (growth_ + CASE WHEN lacking_ > growth_ THEN (lacking_ - growth_ + 1) / 2 ELSE 0 END)
            / toFloat({wanted}[0] + growth_)
        WHEN {wanted}[0] = 0 THEN 0.0
        ELSE CASE WHEN lacking_ > -2 * growth_ THEN (lacking_ + 1) / 2 ELSE -growth_ END / toFloat({wanted}[0]) END"""
    # Lower case and then capitals: that joins all that `casefold` joins, at the same length.
    bound = let(
        "text_", f"' ' + toUpper(toLower({value})) + ' '", let("growth_", growth, let("lacking_", lacking, share))
    )
    return f"CASE WHEN {value} IS :: STRING THEN {bound} END"


METRIC = Text()
