"""Runs a query, and describes a source for whoever writes one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._checks import check_count, check_flag
from .._cost.features import chosen_features
from .._cost.options import Options
from .._errors import Option, fault
from .._language.parameters import frozen_parameters, with_standard_times
from .._results.description import Description
from .._results.rows import Rows
from .._rewriting import Rewrite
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
    if k is not None:
        check_count("k", k, least=1)
    check_flag("repair", repair)
    clock = Clock(Options(time_limit=time_limit).time_limit)
    chosen = {
        "node": chosen_features(features, (), "features"),
        "edge": chosen_features(edge_features, (), "edge_features"),
    }
    rewrite, provider = Rewrite(str(text), _checked_parameters(parameters)), provider_of(G)
    with clock.running():
        return rewrite.rows(provider, clock, k and int(k), bool(repair), chosen)


def _checked_parameters(parameters: Any) -> dict[str, Any]:
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping) or not all(isinstance(name, str) for name in parameters):
        raise fault(TypeError, Option("parameters"), " must be a dict from names, without the $, to values")
    return with_standard_times(frozen_parameters(parameters))


def describe(G: Any) -> Description:
    """Return the schema of a source: what someone, or a language model, must know to write a query for it.

    Parameters
    ----------
    G : NetworkX graph, GraphIndex or Neo4jGraph

    Returns
    -------
    Description
        The labels and types with their counts, the labels that each type joins, and each property's kind with a few
        values. Its ``str`` is short enough for a prompt, and ``to_dict()`` is ready for JSON.

    Examples
    --------
    >>> G = nx.DiGraph([("ann", "bob", {"type": "KNOWS", "since": 2020})])
    >>> nx.set_node_attributes(G, "Person", "labels")
    >>> describe(G)
    2 nodes, 1 relationships
    (:Person) 2
    [:KNOWS] 1
      (:Person)-[:KNOWS]->(:Person)
      since: numbers, e.g. 2020
    """
    return Description(provider_of(G).schema())
