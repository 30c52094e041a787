"""A query graph against a source in memory."""

from __future__ import annotations

from .._errors import Message
from .._graph.source import Source
from .._request.graph_request import GraphRequest
from .._request.request import Answer
from .narrowing import solve_narrowed, unplaceable


def search(source: Source, request: GraphRequest) -> Answer:
    solution = solve_narrowed(source, request) or request.solve(source)

    def why_none() -> Message:
        return request.why_none(source.size, unplaceable(source, request.query))

    return Answer(solution.listing(), solution.verdict.proven, solution.verdict.limit, why_none)
