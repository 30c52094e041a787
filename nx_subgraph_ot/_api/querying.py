"""Runs a query: checks it, turns it into plain Cypher, and asks the source's provider for the rows."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from .._checks import check_count, check_flag
from .._cost.features import check_features
from .._cost.options import Options
from .._errors import Option, fault
from .._results.rows import Rows
from .._solvers.clock import Clock
from .running import provider_of


def query_rows(
    G: Any,
    text: str,
    parameters: Mapping[str, Any] | None = None,
    k: int | None = 1,
    repair: bool = False,
    features: Any = None,
    edge_features: Any = None,
    time_limit: float | None = None,
) -> Rows:
    if not isinstance(text, str):
        way_out = "a query graph or a Pattern goes to nx.subgraph_ot_matches"
        raise TypeError(f"a query's text must be a str, not {type(text).__name__}; {way_out}")
    parameters = _checked_parameters(parameters)
    if k is not None:
        check_count("k", k, least=1)
    check_flag("repair", repair)
    check_features(Options(features=features, edge_features=edge_features, time_limit=time_limit))
    provider = provider_of(G)
    with closing(Clock(time_limit)) as clock:
        table = provider.run(text, parameters, clock)
    return Rows(table.columns, table.rows, text, parameters)


def _checked_parameters(parameters: Any) -> dict[str, Any]:
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping) or not all(isinstance(name, str) for name in parameters):
        raise fault(TypeError, Option("parameters"), " must be a dict from names, without the $, to values")
    return dict(parameters)
