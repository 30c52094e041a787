"""One query, from its text to its rows.

With `repair`, names are mended first, then arrows, and then the values in the order of the text, since each step asks
the graph about what the earlier ones have mended. Without it the slips are sought last, when the rows vouch for most.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from .._cost.features import Feature
from .._language.functions import AGGREGATES
from .._language.meaning import NOT_COMPARABLE, is_comparable
from .._language.outline import A_TIME, Comparison, Outline
from .._language.places import refusal
from .._language.result_values import result_value
from .._language.words import Words
from .._request.request import Provider
from .._results.rows import Rows, Table
from .._solvers.clock import Clock
from .draft import Draft
from .slips import Slips
from .terms import Terms

_NO_TERM = (
    "~ takes a property of a node or a relationship that a MATCH binds, and a literal or a $parameter; "
    "write a.name ~ 'text' in the WHERE of that MATCH"
)


@functools.lru_cache(maxsize=256)
def _words_of(text: str) -> Words:
    words = Words(text)
    words.check_only_reads()
    return words


class Rewrite:
    def __init__(self, text: str, parameters: Mapping[str, Any]) -> None:
        """It refuses what it can without a source. The parameters must be `plain`."""
        self._words = words = _words_of(text)
        self._outline = Outline(words, parameters)
        self._draft = Draft(words, parameters)
        terms = [each for each in self._outline.comparisons if each.sign == "~"]
        signs = {each.literal.first - 1 for each in terms}
        for at in (at for at, token in enumerate(words.tokens) if token == "~" and at not in signs):
            raise words.refuse(at, _NO_TERM)
        for each in (
            each for each in terms if each.literal.value is not A_TIME and not is_comparable(each.literal.value)
        ):
            raise words.refuse(each.literal.first, NOT_COMPARABLE)

    def rows(
        self,
        provider: Provider,
        clock: Clock,
        k: int | None,
        repair: bool,
        features: Mapping[str, Mapping[Any, Feature | None]],
    ) -> Rows:
        draft = self._draft
        comparisons = [self._with_its_time(each, provider, clock) for each in self._outline.comparisons]
        slips, terms = Slips(self._outline, draft, provider, clock, repair), Terms(draft, provider, clock, features)
        terms.unsettled = [each for each in comparisons if each.sign == "~"]
        if repair:
            slips.check_names()
            slips.check_arrows()
        else:
            terms.warn_of_unused_features()
        for each in comparisons:
            if each.sign == "~":
                terms.settle(each, k)
            elif repair:
                slips.check_comparison(each, terms)
        table = self._run(provider, clock)
        if not repair:
            slips.has_matched = self._shows_a_match(table)
            slips.check_names()
            slips.check_arrows()
            for each in (each for each in comparisons if each.sign != "~"):
                slips.check_comparison(each, terms)
        parameters = result_value(draft.parameters)
        return Rows(table.columns, table.rows, draft.text(), parameters, terms.readings, sorted(draft.repairs))

    def _with_its_time(self, term: Comparison, provider: Provider, clock: Clock) -> Comparison:
        """The source works out the right side of ``a.at ~ datetime('2024-05-01')``, since it has the default zone."""
        literal = term.literal
        if term.sign != "~" or literal.value is not A_TIME:
            return term
        call = self._words.written(literal.first, literal.stop)
        try:
            ((value,),) = provider.run(f"RETURN {call} AS wanted", self._draft.parameters, clock).rows
        except ValueError as error:
            reason = vars(error).get("reason", error)
            raise self._words.refuse(literal.first, f"~ needs a fixed time on its right: {reason}") from None
        if not is_comparable(value):
            raise self._words.refuse(literal.first, NOT_COMPARABLE)
        return term._replace(literal=literal._replace(value=value))

    def _run(self, provider: Provider, clock: Clock) -> Table:
        draft = self._draft
        try:
            return provider.run(draft.text(), draft.parameters, clock)
        except ValueError as error:
            if not draft.edits or "position" not in vars(error):
                raise
            position = draft.original_position(vars(error)["position"])
            raise refusal(
                draft.words.text, position, vars(error)["reason"], subject="query", kind=type(error)
            ) from None

    def _shows_a_match(self, table: Table) -> bool:
        """An aggregate has a row even without a match, and a UNION may have one from another part."""
        words, tokens = self._words, self._words.tokens
        if not {"UNION", "NEXT", "WHEN"}.isdisjoint(words.keywords.values()):
            return False
        functions = (*AGGREGATES, "stdev", "stdevp", "percentilecont", "percentiledisc", "collect_list")
        if not any(tokens[at].lower().startswith(functions) and tokens[at + 1] == "(" for at in range(words.count)):
            return bool(table.rows)
        return len(table.rows) > 1 and sum(word in ("WITH", "UNWIND", "CALL") for word in words.keywords.values()) == 0
