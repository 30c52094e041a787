"""One checked call, and what a source does with it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Generator, Hashable, Mapping, Sequence
from threading import Event
from typing import Any, NamedTuple, Protocol, TypeVar

from .._cost.likeness_terms import LikenessTerm
from .._cost.options import Options
from .._errors import Message, fault, issue, limit_reached
from .._graph.columns import Column
from .._graph.schema import Schema
from .._language.diagnostics import Diagnostic
from .._language.tokens import quoted
from .._results.listing import Listing
from .._results.margin import Margin
from .._results.rows import Table
from .._solvers.clock import Clock
from .._solvers.ranking import Goal

_Fault = TypeVar("_Fault", bound=BaseException)

#: So many steps of a stage pass whatever the clock says. Then a small query gives a match even when time is up.
FREE_TICKS = 32


class Bar(NamedTuple):
    """Asks for the best match that gives one query node a source node, and none of the `images`."""

    #: Its position in `Request.nodes`.
    node: int
    images: frozenset[Hashable]
    #: No match costs less than `floor`, and none above `max_cost` is wanted.
    floor: float
    max_cost: float
    #: Before the last try, a search that resists may be given up.
    is_last_try: bool


class Request:
    """What to return, the options and the clock. A subclass has the query."""

    def __init__(self, goal: Goal, options: Options, cancel: Event | None) -> None:
        self.goal = goal
        self.options = options
        self.clock = Clock(options.time_limit, options.progress, cancel)
        #: For a count: the Dask client to split it over.
        self.executor: Any = None

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The query nodes."""
        raise NotImplementedError

    def barring(self, bar: Bar) -> Request:
        """Return the request under a bar, on the same clock. This one has been searched, so its scales are settled."""
        raise NotImplementedError

    def tick_for(self, stage: str) -> Callable[[], None]:
        """Return what a stage that has no partial result calls at each step. It raises once time is up."""
        clock, ticks = self.clock, itertools.count()

        def tick() -> None:
            if next(ticks) >= FREE_TICKS and clock.expired():
                raise limit_reached(clock.limit, f"while {stage}")

        return tick

    def diagnostics(self, provider: Provider) -> list[Diagnostic]:
        """Say why an empty answer may be a slip in the query; nothing if there is no sign of one."""
        return []

    def warn_of_answer(self, provider: Provider, found: int) -> None:
        """Warn of what casts doubt on an answer with so many matches."""
        if not found and (diagnostics := self.diagnostics(provider)):
            issue(explained(UserWarning, diagnostics))


class Answer(NamedTuple):
    #: Cheapest first.
    listing: Listing
    #: Whether the listing is proven to be the ranking asked for.
    complete: bool
    #: The limit that cut the search short, if one did.
    limit: Message | None
    #: Called when there is no match and no limit is to blame: which condition left nothing.
    why_none: Callable[[], Message]


class Holders(NamedTuple):
    """The nodes, or the relationships, that have one label or type of each of the `choices`."""

    #: "node" or "edge".
    kind: str
    choices: tuple[tuple[str, ...], ...] = ()

    def tags(self, spell: Callable[[str], str] = quoted) -> str:
        """As in ``:A:B`` or ``:A|B``. Cypher's plain syntax cannot mix the two, so there some are left out."""
        plain = [choice for choice in self.choices if len(choice) == 1] if self.kind == "node" else []
        return "".join(":" + "|".join(map(spell, choice)) for choice in plain or self.choices[:1])

    @property
    def match(self) -> str:
        """A clause that binds each to `x`."""
        return f"MATCH (x{self.tags()})" if self.kind == "node" else f"MATCH ()-[x{self.tags()}]->()"

    def __str__(self) -> str:
        return f"{self.tags(str)[1:]} {'node' if self.kind == 'node' else 'relationship'}".lstrip()


class Provider(Protocol):
    """A source of matches. A graph that is not in memory returns one from ``__subgraph_ot_provider__()``."""

    def check(self, nodes: Collection[Hashable]) -> None:
        """Raise if the source cannot be reached, or `unknown_pin` if it lacks one of `nodes`."""

    def schema(self, *, may_be_stale: bool = False) -> Schema:
        """Describe the source as it is now, or with `may_be_stale` as an earlier call found it."""

    def attribute_names(self, kind: str) -> Collection[Hashable]:
        """Return at least the attributes that some "node", or some "edge", has."""

    def search(self, request: Request) -> Answer:
        """Return the ranking that `request.goal` asks for."""

    def margins(self, request: Request) -> tuple[Answer, dict[Any, Margin]]:
        """Return the answer to a request for the best match, and its `rivals.margins_of`."""

    def count(self, request: Request) -> int:
        """Count the matches up to the goal's `max_cost`, or raise `limit_reached`."""

    def stream(self, request: Request) -> Generator[Listing, None, None]:
        """Yield the matches that `count` counts, in blocks."""

    def run(self, text: str, parameters: Mapping[str, Any], clock: Clock) -> Table:
        """Return all the rows of plain Cypher, or raise. What does more than read the graph is refused."""

    def has_row(self, text: str, parameters: Mapping[str, Any], clock: Clock, may_be_stale: bool) -> bool:
        """Run a small query of the library's own. With `may_be_stale`, a row that an earlier call found will do."""

    def distinct_values(
        self, holders: Holders, key: str | None, clock: Clock, exact: Any = None, near: LikenessTerm | None = None
    ) -> list[Column]:
        """Return a property's values in pages, or for None the types. If `exact` is among them, it alone will do.

        Values beyond the cut-off of `near` may be left out.
        """


def explained(kind: Callable[[str], _Fault], diagnostics: list[Diagnostic]) -> _Fault:
    """Return the error, or the warning, for an empty answer. It is about the first diagnostic's attribute and node."""
    reasons = [part for each in diagnostics for part in (each.text, " " if str(each.text).endswith("?") else ". ")]
    return fault(kind, "no match: ", reasons[:-1], attribute=diagnostics[0].attribute, node=diagnostics[0].node)
