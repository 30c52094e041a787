"""Runs a call: checks it, hands it to the source's provider, and turns the answer into a result or an error.

`options` are the keywords that the caller gave, and setting `cancel` ends the call with `CancelledError`.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import fields
from threading import Event
from typing import Any

import networkx as nx

from .._cost.features import check_features
from .._cost.options import Options, check_alpha, check_ranking
from .._errors import NoMatchError, Option, Wording, fault, limit_reached, warn
from .._language import Pattern
from .._memory.provider import MemoryProvider
from .._request.graph_request import GraphRequest
from .._request.pattern_request import PatternRequest
from .._request.request import Answer, Provider, Request, explained
from .._request.scattering import warn_if_scattered
from .._results.listing import Listing
from .._results.match import Match
from .._results.matches import Matches

Given = Mapping[str, Any]

RANKING = ("k", "max_cost", "distinct")
_KEYWORDS = (*RANKING, *(field.name for field in fields(Options)))


def provider_of(G: Any) -> Provider:
    own = getattr(G, "__subgraph_ot_provider__", None)
    return MemoryProvider(G) if own is None else own()


def check_options(options: Given) -> None:
    """Raise what would fail `ranked_matches` whatever the query and the source."""
    for name in options:
        if name not in _KEYWORDS:
            raise fault(TypeError, f"unknown option {name!r}; the options are {', '.join(_KEYWORDS)}", option=name)
    check_ranking(options.get("k"), options.get("max_cost"), options.get("distinct", "nodes"))
    shared = Options(**{name: value for name, value in options.items() if name not in RANKING})
    shared.pinned_positions(list(shared.pins or ()))
    check_features(shared)


def check_options_for_graphs(options: Given) -> None:
    """Raise what would fail every query graph, though it suits a pattern."""
    check_alpha(options.get("alpha", Options.alpha))
    if options.get("k", 10) is None and options.get("max_cost") is None:
        way_out = ["pass ", Option("max_cost"), " too, or ", Wording("a number for k", "--top")]
        raise fault(ValueError, Option("k", None), " returns all matches up to ", Option("max_cost"), "; ", way_out)


def best_match(G: Any, Q: Any, options: Given, cancel: Event | None = None) -> Match:
    request = request_for_best(Q, options, cancel)
    provider = provider_of(G)
    return best_of(_answer(provider, request), provider, request, options)


def request_for_best(Q: Any, options: Given, cancel: Event | None = None) -> Request:
    return _request(Q, {**options, "k": 1, "distinct": "nodes"}, cancel)


def best_of(answer: Answer, provider: Provider, request: Request, options: Given) -> Match:
    """Return the answer's match and warn of it, or raise why there is none."""
    _check_limit(answer)
    if not len(answer.listing):
        diagnostics = request.diagnostics(provider)
        raise (
            explained(NoMatchError, diagnostics)
            if diagnostics
            else fault(NoMatchError, "no match: ", answer.why_none())
        )
    request.warn_of_answer(provider, found=1)
    best = answer.listing.match(0)
    warn_if_scattered(request, options, best)
    return best


def ranked_matches(G: Any, Q: Any, options: Given, cancel: Event | None = None) -> Matches:
    request = _request(Q, options, cancel)
    provider = provider_of(G)
    answer = _answer(provider, request)
    request.warn_of_answer(provider, len(answer.listing))
    # A match at no cost has every edge, and need not be built.
    if len(answer.listing) and (answer.listing.costs[0] > 0 or request.options.alpha == 0):
        warn_if_scattered(request, options, answer.listing.match(0))
    return Matches._of(answer.listing, answer.complete, request.goal.k)


def count_matches(G: Any, Q: Any, options: Given, cancel: Event | None = None) -> int:
    request, provider = _bulk_request(Q, options, cancel), provider_of(G)
    with closing(request.clock):
        count = provider.count(request) if request.goal.k is None else len(_whole_ranking(provider, request))
    request.warn_of_answer(provider, count)
    return count


def each_match(G: Any, Q: Any, options: Given, cancel: Event | None = None) -> Generator[Match, None, None]:
    return _unpacked(each_listing(G, Q, options, cancel))


def each_listing(G: Any, Q: Any, options: Given, cancel: Event | None = None) -> Generator[Listing, None, None]:
    """Check the call now, and return its matches in blocks."""
    return _listings(provider_of(G), _bulk_request(Q, options, cancel))


def _unpacked(listings: Generator[Listing, None, None]) -> Generator[Match, None, None]:
    with closing(listings):
        for listing in listings:
            yield from map(listing.match, range(len(listing)))


def _listings(provider: Provider, request: Request) -> Generator[Listing, None, None]:
    found = 0
    with closing(request.clock):
        if request.goal.k is None:
            with closing(provider.stream(request)) as listings:
                for listing in listings:
                    found += len(listing)
                    yield listing
        else:
            found = len(listing := _whole_ranking(provider, request))
            yield listing
    request.warn_of_answer(provider, found)


def _whole_ranking(provider: Provider, request: Request) -> Listing:
    """For a pattern with a LIMIT, which asks for the best few even of a count or a stream."""
    answer = provider.search(request)
    if answer.limit and not answer.complete:
        raise limit_reached(answer.limit, "before the search was finished")
    return answer.listing


def _answer(provider: Provider, request: Request) -> Answer:
    with closing(request.clock):
        answer = provider.search(request)
    _check_limit(answer)
    return answer


def _check_limit(answer: Answer) -> None:
    if not len(answer.listing) and answer.limit:
        raise limit_reached(answer.limit, "before any match was found, so one may still exist")


def _request(Q: Any, options: Given, cancel: Event | None) -> Request:
    if not isinstance(Q, nx.Graph):
        return _pattern_request(Q, options, cancel)
    shared = {name: value for name, value in options.items() if name not in RANKING}
    check_options_for_graphs(options)
    k, max_cost = options.get("k", 10), options.get("max_cost")
    return GraphRequest(Q, Options(**shared), k, max_cost, options.get("distinct", "nodes"), cancel)


def _bulk_request(Q: Any, options: Given, cancel: Event | None) -> Request:
    options = {"time_limit": None, **options}
    executor = options.pop("executor", None)
    if isinstance(Q, nx.Graph):
        max_cost = 0 if options.get("max_cost") is None else options["max_cost"]
        request = _request(Q, {"distinct": "mappings", **options, "k": None, "max_cost": max_cost}, cancel)
        assert isinstance(request, GraphRequest)
        if request.options.max_hops > 1 and not request.counts_paths:
            cause = " finds no path here, since a path costs more than 0; pass "
            warn(Option("max_hops", request.options.max_hops), cause, Option("max_cost"), " too")
    else:
        request = _pattern_request(Q, options, cancel, default_k=None)
    request.executor = executor
    return request


def _pattern_request(Q: Any, options: Given, cancel: Event | None, default_k: int | None = 10) -> Request:
    if not isinstance(Q, (str, Pattern)):
        raise TypeError(f"the query Q must be a NetworkX graph, a str or a Pattern, not {type(Q).__name__}")
    return PatternRequest(Q, options, cancel, default_k)
