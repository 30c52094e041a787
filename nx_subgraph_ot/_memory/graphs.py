"""A query graph against a source in memory."""

from __future__ import annotations

from typing import Any

from .._errors import Message
from .._graph.source import Source
from .._request.graph_request import GraphRequest, Solution
from .._request.request import Answer, Bar
from .._request.rivals import PricedSearch, Rival, margins_of
from .._results.margin import Margin
from .narrowing import solve_narrowed, unplaceable


def search(source: Source, request: GraphRequest) -> Answer:
    return _answer(source, request, solve_narrowed(source, request) or request.solve(source))


def margins(source: Source, request: GraphRequest) -> tuple[Answer, dict[Any, Margin]]:
    """Each rival is sought in a part of the source, until one search needs the whole. The rest share its prices."""
    narrowed = solve_narrowed(source, request)
    solution = narrowed or request.solve(source)
    whole = None if narrowed else solution.instance
    priced: PricedSearch | None = None

    def search(bar: Bar) -> Rival:
        nonlocal whole, priced
        barred = request.barring(bar)
        found = None if whole else solve_narrowed(source, barred)
        if found is None and request.can_share_prices:
            whole = whole or request.instance(source)
            assert whole is not None  # The source holds the best match.
            priced = priced or PricedSearch(request, whole)
            return priced(bar)
        found = found or barred.solve(source)
        return Rival.of_solution(found, found.verdict.proven)

    answer = _answer(source, request, solution)
    return answer, margins_of(request, answer, search)


def _answer(source: Source, request: GraphRequest, solution: Solution) -> Answer:
    def why_none() -> Message:
        return request.why_none(source.size, unplaceable(source, request.query))

    return Answer(solution.listing(), solution.verdict.proven, solution.verdict.limit, why_none)
