"""Spells attribute names as the source does.

A query table with the heading `Name` gives the attribute `name`, since tables put headings in lower case. If the source
is a GraphML file that has `Name`, the query's attribute is renamed to that, or the two would never be compared.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import Any

import networkx as nx

from .._api.running import provider_of


def respelt(G: Any, queries: list[nx.Graph], options: dict[str, Any]) -> dict[str, Any]:
    """Respell the queries in place, and return the options likewise."""
    options = dict(options)
    provider = provider_of(G)
    for kind, keywords in (("node", ("features", "require")), ("edge", ("edge_features", "require"))):
        spell = _speller(provider.attribute_names(kind))
        for data in (data for Q in queries for data in (Q.nodes if kind == "node" else Q.edges).values()):
            for name, spelling in _renaming(data, spell).items():
                data[spelling] = data.pop(name)
        for keyword in options.keys() & keywords:
            given, renaming = options[keyword], _renaming(options[keyword], spell)
            names = [renaming.get(name, name) for name in given]
            options[keyword] = dict(zip(names, given.values(), strict=True)) if isinstance(given, dict) else names
    return options


def _speller(known: Iterable[Hashable]) -> Callable[[Hashable], Hashable]:
    spellings: dict[str, list[str]] = {}
    for name in known:
        if isinstance(name, str):
            spellings.setdefault(name.lower(), []).append(name)

    def spell(name: Hashable) -> Hashable:
        alike = spellings.get(name.lower(), []) if isinstance(name, str) else []
        return alike[0] if len(alike) == 1 else name

    return spell


def _renaming(names: Collection[Hashable], spell: Callable[[Hashable], Hashable]) -> dict[Hashable, Hashable]:
    """Return the names that change. None takes the place of another."""
    return {name: spelling for spelling, name in {spell(name): name for name in names}.items() if spelling not in names}
