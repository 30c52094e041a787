"""The `Provider` of a NetworkX graph or a `GraphIndex`."""

from __future__ import annotations

from collections.abc import Collection, Generator, Hashable, Mapping
from contextlib import closing
from typing import Any

from .._cost.likeness_terms import LikenessTerm
from .._cost.scale import quartiles_in
from .._errors import unknown_pin
from .._graph.columns import Column
from .._graph.index import as_source
from .._graph.schema import Schema
from .._request.graph_request import GraphRequest
from .._request.pattern_request import PatternRequest
from .._request.request import Answer, Bar, Holders, Request
from .._request.rivals import Rival, margins_of, to_the_end
from .._results.listing import BuiltListing, Listing
from .._results.margin import Margin
from .._results.rows import Table
from .._solvers.clock import Clock
from . import counting, graphs, patterns, queries
from .survey import SourceProbe, schema_of


class MemoryProvider:
    def __init__(self, G: Any) -> None:
        self._source = as_source(G)

    def check(self, nodes: Collection[Hashable]) -> None:
        for node in nodes:
            if node not in self._source.position:
                raise unknown_pin(node)

    def schema(self, *, may_be_stale: bool = False) -> Schema:
        return self._source.kept("schema", lambda: schema_of(self._source))

    def attribute_names(self, kind: str) -> Collection[Hashable]:
        return (self._source.nodes if kind == "node" else self._source.edges).names

    def search(self, request: Request) -> Answer:
        if isinstance(request, PatternRequest):
            return patterns.search(self._source, request)
        prepared = self._prepared(request)
        answer = graphs.search(self._source, prepared)
        prepared.warn_of_result(SourceProbe(self._source), answer.listing)
        return answer

    def margins(self, request: Request) -> tuple[Answer, dict[Any, Margin]]:
        source = self._source
        if isinstance(request, PatternRequest):

            def search(bar: Bar) -> Rival:
                listing, complete, *_ = patterns.search(source, request.barring(bar, source))
                return Rival.of_listing(listing, complete)

            answer = patterns.search(source, request)
            return answer, margins_of(request, answer, to_the_end(search))
        prepared = self._prepared(request)
        answer, found = graphs.margins(source, prepared)
        prepared.warn_of_result(SourceProbe(source), answer.listing)
        return answer, found

    def count(self, request: Request) -> int:
        if isinstance(request, PatternRequest):
            return patterns.count(self._source, request)
        prepared = self._prepared(request)
        count = counting.count(self._source, prepared)
        if not count:
            prepared.warn_of_result(SourceProbe(self._source), BuiltListing([]))
        return count

    def stream(self, request: Request) -> Generator[Listing, None, None]:
        if isinstance(request, PatternRequest):
            return patterns.stream(self._source, request)
        return self._graph_stream(self._prepared(request))

    def run(self, text: str, parameters: Mapping[str, Any], clock: Clock) -> Table:
        return queries.run(self._source, text, parameters, clock)

    def has_row(self, text: str, parameters: Mapping[str, Any], clock: Clock, may_be_stale: bool) -> bool:
        def has_row() -> bool:
            return bool(self.run(text, parameters, clock).rows)

        return has_row() if parameters else self._source.kept(("has row", text), has_row)

    def distinct_values(
        self, holders: Holders, key: str | None, clock: Clock, exact: Any = None, near: LikenessTerm | None = None
    ) -> list[Column]:
        source = self._source
        return [source.kept(("values", holders, key), lambda: queries.distinct_values(source, holders, key))]

    def _graph_stream(self, request: GraphRequest) -> Generator[Listing, None, None]:
        is_empty = True
        with closing(counting.stream(self._source, request)) as listings:
            for listing in listings:
                is_empty = is_empty and not len(listing)
                yield listing
        if is_empty:
            request.warn_of_result(SourceProbe(self._source), BuiltListing([]))

    def _prepared(self, request: Request) -> GraphRequest:
        assert isinstance(request, GraphRequest)
        source = self._source
        if source.size:
            request.warn_of_query(SourceProbe(source))
        request.fit_scales(quartiles_in(source.nodes), lambda *asked: quartiles_in(source.edges)(*asked))
        return request
