"""The matcher's `Provider` for a database: it opens each call's transaction, and hands the request to a search."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Generator, Hashable, Iterator, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import networkx as nx

from nx_subgraph_ot._cost.likeness_terms import LikenessTerm
from nx_subgraph_ot._errors import Option, SearchLimitError, fault, unknown_pin
from nx_subgraph_ot._request import (
    Answer,
    Clock,
    Column,
    GraphRequest,
    Holders,
    Listing,
    Margin,
    Objects,
    Request,
    Schema,
    Table,
)

from ._catalogue import Catalogue
from ._connection import ROWS_AT_ONCE, Connection, Reader
from ._cypher.names import RESERVED, Scope, attribute_name
from ._cypher.pattern_symbols import sendable
from ._read_only import ReadOnlyGuard
from ._rows import table_of
from ._schema import read_schema, relationship_types
from ._search import graphs, patterns
from ._search.fetched import FetchedGraph
from ._snapshot import whole_graph
from ._transaction import Budget
from ._value_lists import ValueLists

_Result = TypeVar("_Result")

#: A count or a stream reads a small row for each match, so many come in one round trip.
MATCHES_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Stats(Mapping[str, int]):
    """What has reached the client. A node or relationship counts once in each call that fetches anything of it."""

    nodes_fetched: int = 0
    relationships_fetched: int = 0
    round_trips: int = 0

    def __getitem__(self, name: str) -> int:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


class Database:
    """What the calls on one `Neo4jGraph` share."""

    def __init__(self, connection: Connection, scope: Scope, max_fetch: int, approximate: bool = False) -> None:
        self.connection = connection
        self.scope = scope
        self.max_fetch = max_fetch
        self.approximate = approximate
        self.catalogue = Catalogue()
        self.guard = ReadOnlyGuard()
        self.value_lists = ValueLists()
        self.stats = Stats()
        self._stats_lock = threading.Lock()

    def tally(self, reader: Reader) -> None:
        with self._stats_lock:
            self.stats = Stats(
                self.stats.nodes_fetched + max(len(reader.nodes), reader.streamed_nodes),
                self.stats.relationships_fetched + max(len(reader.relationships), reader.streamed_relationships),
                self.stats.round_trips + reader.round_trips,
            )


class DatabaseProvider:
    """Serves one call, so that explaining an empty answer comes out of the same budget as the search."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._budget: Budget | None = None

    def check(self, nodes: Collection[Hashable]) -> None:
        found = self.read(lambda fetched: fetched.find(nodes) if nodes else fetched.reader.row("RETURN 1"))
        for node in nodes:
            if node not in found:
                raise unknown_pin(node)

    def schema(self, may_be_stale: bool = False) -> Schema:
        catalogue = self._database.catalogue
        if may_be_stale and (kept := catalogue.kept_schema()) is not None:
            return kept
        schema = self.read(lambda fetched: read_schema(fetched.reader, fetched.scope, catalogue))
        catalogue.keep_schema(schema)
        return schema

    def attribute_names(self, kind: str) -> Collection[Hashable]:
        """The server lists property names without saying whose they are."""
        query = "CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey)"
        rows = self.read(lambda fetched: fetched.reader.optional_rows(query))
        return {RESERVED[kind], *(attribute_name(kind, name) for (names,) in rows or () for name in names)}

    def whole_graph(self) -> nx.MultiDiGraph:
        return self.read(whole_graph)

    def search(self, request: Request) -> Answer:
        self._start(request)
        return self.read(lambda fetched: _search_for(request).search(fetched, request))

    def margins(self, request: Request) -> tuple[Answer, dict[Any, Margin]]:
        self._start(request)
        return self.read(lambda fetched: _search_for(request).margins(fetched, request))

    def count(self, request: Request) -> int:
        self._start(request)
        return self.read(lambda fetched: _search_for(request).count(fetched, request), MATCHES_AT_ONCE)

    def stream(self, request: Request) -> Generator[Listing, None, None]:
        database = self._database

        def work(reader: Reader) -> Iterator[Listing]:
            with database.catalogue.retrying_if_stale():
                yield from _search_for(request).stream(self._fetched(reader), request)

        yield from database.connection.stream(work, database.tally, self._start(request), MATCHES_AT_ONCE)

    def run(self, text: str, parameters: Mapping[str, Any], clock: Clock) -> Table:
        sent = sendable(parameters)

        def work(reader: Reader) -> Table:
            self._database.guard.check(reader, text, sent)
            return table_of(self._fetched(reader), text, sent)

        return self._for_a_query(work, clock)

    def has_row(self, text: str, parameters: Mapping[str, Any], clock: Clock, may_be_stale: bool) -> bool:
        def ask() -> bool:
            return bool(self._for_a_query(lambda reader: reader.verbatim(text, sendable(parameters), 2)[1], clock))

        return self._database.catalogue.has_row((text, *parameters.values()), ask, may_be_stale)

    def distinct_values(
        self, holders: Holders, key: str | None, clock: Clock, exact: Any = None, near: LikenessTerm | None = None
    ) -> list[Column]:
        if key is None:
            types = self._for_a_query(relationship_types, clock)
            return [Objects([name for name in types if all(name in choice for choice in holders.choices)])]
        return self._for_a_query(
            lambda reader: self._database.value_lists.pages(reader, holders, key, exact, near), clock
        )

    def _for_a_query(self, work: Callable[[Reader], _Result], clock: Clock) -> _Result:
        """A query has no best so far, so its `time_limit` covers the server too, and ends the work there."""
        database = self._database
        if database.scope.labels or database.scope.types:
            limits = [Option("labels"), " and ", Option("relationship_types")]
            raise fault(ValueError, "a query could see past a graph's ", limits, "; leave them out, or ask a pattern")
        self._budget = self._budget or Budget(database.connection.peer, clock.expired)
        try:
            return database.connection.read(work, database.tally, self._budget, MATCHES_AT_ONCE)
        except CancelledError:
            raise fault(
                SearchLimitError, clock.limit, " was reached before all rows were found; raise the limit"
            ) from None

    def read(self, work: Callable[[FetchedGraph], _Result], rows_at_once: int = ROWS_AT_ONCE) -> _Result:
        database = self._database

        def guarded(reader: Reader) -> _Result:
            with database.catalogue.retrying_if_stale():
                return work(self._fetched(reader))

        budget = self._budget or Budget(database.connection.peer)
        return database.connection.read(guarded, database.tally, budget, rows_at_once)

    def _fetched(self, reader: Reader) -> FetchedGraph:
        database = self._database
        settings = database.scope, database.max_fetch, database.catalogue, database.approximate
        return FetchedGraph(reader, *settings, database.value_lists)

    def _start(self, request: Request) -> Budget:
        peer, cancel = self._database.connection.peer, request.clock.cancel
        self._budget = Budget(peer) if cancel is None else Budget(peer, cancel.is_set)
        if peer.timeout is not None:
            request.clock.end_by(self._budget.deadline, Option("timeout", peer.timeout))
        return self._budget


def _search_for(request: Request) -> Any:
    return graphs if isinstance(request, GraphRequest) else patterns
