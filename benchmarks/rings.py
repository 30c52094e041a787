"""Laundering rings among bank transfers, found from one example.

There are five transfers for each account. Three in ten start or end at one of the hubs, of which there is one for each
thousand accounts. Amounts are log-normal, and times are even over a year. Each of 20 planted rings has the template's
five transfers, with amounts off by up to 3%, times off by up to a day, and up to two transfers that pass through a
go-between. The baseline has the same graph, with rings that have none. The time is that of a second call to a
`GraphIndex`, with no edge missing and the default time limit. The memory is that of the first, for up to 20 rings.
"""

from __future__ import annotations

import itertools
import tracemalloc
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nx_subgraph_ot import Feature, GraphIndex, Matches

from .reporting import duration, print_measured, timed

RINGS = 20
START = datetime(2024, 1, 1)
#: The amount of each transfer, and its day in the year.
TEMPLATE = [(9500, 100), (9400, 102), (9300, 105), (9200, 107), (9100, 110)]
SCALES = {"amount": 500, "time": timedelta(days=3)}


def template() -> nx.DiGraph:
    Q = nx.DiGraph()
    for at, (amount, day) in enumerate(TEMPLATE):
        Q.add_edge(at, (at + 1) % len(TEMPLATE), amount=amount, time=START + timedelta(days=day))
    return Q


def bank(accounts: int, most_go_betweens: int, seed: int = 0) -> tuple[GraphIndex, list[frozenset[int]]]:
    """Return the graph, and the accounts of each ring."""
    rng, count, hubs = np.random.default_rng(seed), 5 * accounts, max(accounts // 1000, 1)
    ends = rng.integers(accounts, size=(2, count))
    ends = np.where(rng.random(ends.shape) < 0.16, rng.integers(hubs, size=ends.shape), ends)
    rows = list(zip(*ends, rng.lognormal(6.5, 1.3, count), rng.uniform(0, 365, count), strict=True))
    members = hubs + rng.choice(accounts - hubs, (RINGS, 2 * len(TEMPLATE)), replace=False)
    for number, (ring, spare) in enumerate(members.reshape(RINGS, 2, -1).tolist()):
        detours = rng.permutation(len(TEMPLATE))[: number % (most_go_betweens + 1)]
        for at, (amount, day) in enumerate(TEMPLATE):
            stops = [ring[at], *[spare[at]] * (at in detours), ring[(at + 1) % len(ring)]]
            for payer, payee in itertools.pairwise(stops):
                rows.append((payer, payee, amount * rng.uniform(0.97, 1.03), day + rng.uniform(-1, 1)))
    edges = pd.DataFrame(rows, columns=["source", "target", "amount", "time"])
    edges["time"] = (START + pd.to_timedelta(edges["time"], unit="D")).dt.floor("s")
    return GraphIndex.from_tables(edges), [frozenset(ring[: len(TEMPLATE)]) for ring in members.tolist()]


def ask(index: GraphIndex, k: int, cutoff: float | None, **options: Any) -> Matches:
    features = {name: Feature("sqeuclidean", scale=scale, cutoff=cutoff) for name, scale in SCALES.items()}
    options = {"distinct": "disjoint", "max_missing_edges": 0} | options
    return nx.subgraph_ot_matches(index, template(), k=k, edge_features=features, **options)


def rings_among(matches: Matches, planted: list[frozenset[int]]) -> int:
    """A go-between and the next account can swap roles at little cost, so the accounts on paths count too."""
    ways = [[each if isinstance(each[0], tuple) else [each] for each in match.edges.values()] for match in matches]
    shown = [{account for path in paths for edge in path for account in edge[:2]} for paths in ways]
    return sum(any(ring <= accounts for accounts in shown) for ring in planted)


def rings(quick: bool) -> Iterator[Sequence[str]]:
    accounts = 3_000 if quick else 100_000
    straight, small, large = bank(accounts, 0), bank(accounts // 10, 2), bank(accounts, 2)
    calls: list[tuple[str, Any, dict[str, Any]]] = [
        ("no go-betweens, no `max_hops`", straight, {}),
        ('the same with `distinct="nodes"`', straight, {"distinct": "nodes"}),
        ("`max_hops=2`", large, {"max_hops": 2}),
        ('the same with `distinct="nodes"`', large, {"max_hops": 2, "distinct": "nodes"}),
        ("`max_hops=2`, a tenth of the accounts", small, {"max_hops": 2}),
    ]
    asked = [(25, 0.8, calls), (RINGS, None, calls), (25, None, calls[:3:2])]
    for k, cutoff, chosen in [(3, 0.8, calls), (3, None, calls)] if quick else asked:
        for title, (index, planted), options in chosen:
            tracemalloc.start()
            ask(index, min(k, RINGS), cutoff, **options)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            seconds, matches = timed(ask, index, k, cutoff, **options)
            found = str(rings_among(matches, planted))
            yield f"{k}, {cutoff}", title, found, str(matches.complete), duration(seconds), f"{peak / 1e6:,.0f} MB"


def run(quick: bool) -> None:
    print_measured("Laundering rings", ("k, cut-off", "call", "rings", "proven", "time", "peak memory"), [rings], quick)
