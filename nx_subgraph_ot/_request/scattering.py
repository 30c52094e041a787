"""Warns when the best match is in pieces. That is optimal, and rarely what was meant.

If the query is ``Ann - Oslo`` and Ann lives in Bergen, it may be cheaper to drop the edge and take Oslo from anywhere
than to pay for the wrong name. The check reads only the match, so it serves every source.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from .._errors import Option, ScatteredMatchWarning, fault, issue
from .._results.match import Match
from .._solvers.pieces import pieces_of
from .graph_request import GraphRequest
from .pattern_request import PatternRequest
from .request import Request

#: Whoever gives one of these has thought about where a match may lie.
_DELIBERATE = ("connected", "radius", "optional")


def warn_if_scattered(request: Request, given: Mapping[str, Any], best: Match) -> None:
    """`given` has the options that the caller gave."""
    options = request.options
    if not best.missing_edges or any(given.get(name) is not None for name in _DELIBERATE):
        return
    links, paths = _links_and_paths(request, best)
    *_, edges = best._excerpt
    joined = {frozenset(edge[:2]) for edge in edges}
    held = [(u, v) for u, v in links if frozenset((best.mapping[u], best.mapping[v])) in joined]
    pieces = pieces_of(best.mapping, held + paths)
    if len(pieces) == 1 or len(pieces_of(best.mapping, links + paths)) > 1:
        return
    apart, largest = min(pieces, key=len)[0], max(reversed(pieces), key=len)[0]
    message = [
        f"the best match is in {len(pieces)} pieces: none of its edges lead from {apart!r} to {largest!r}. Pass ",
        [Option("connected", True), [] if options.method == "auto" else [" and ", Option("method", "auto")]],
        [" for a match in one piece, or ", Option("connected", False), " to accept this"],
    ]
    issue(fault(ScatteredMatchWarning, message, node=apart))


def _links_and_paths(
    request: Request, best: Match
) -> tuple[list[tuple[Hashable, Hashable]], list[tuple[Hashable, Hashable]]]:
    if isinstance(request, GraphRequest):
        return [(edge[0], edge[1]) for edge in request.query.edges], [(edge[0], edge[1]) for edge in best.edges]
    assert isinstance(request, PatternRequest)
    relationships = request.question.relationships
    return (
        [(each.start, each.end) for each in relationships if not each.is_path],
        [(each.start, each.end) for each in relationships if each.is_path],
    )
