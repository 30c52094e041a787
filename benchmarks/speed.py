"""Speed beside the peers, on real graphs."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import mean, median

import networkx as nx
import numpy as np

from nx_subgraph_ot import GraphIndex

from . import datasets, peers
from .planting import plant, recovered
from .reporting import Row, duration, print_targets, timed, versus

#: The literal algorithm is timed on this many windows of each size class, whose sizes lie within a factor of 2.
SAMPLED_WINDOWS = 30


def literal_seconds(
    literal: peers.LiteralAlgorithm, Q: nx.Graph, M: np.ndarray, sampled: int, rng: np.random.Generator
) -> float:
    """Estimate the time for all windows. A plain sample would miss the few hubs, which take much of it."""
    classes, seconds = np.log2(literal.window_sizes(nx.radius(Q))).astype(int), 0.0
    for size_class in np.unique(classes):
        centres = np.flatnonzero(classes == size_class)
        sample = rng.permutation(centres)[:sampled]
        seconds += timed(literal.best, Q, M, sample)[0] * len(centres) / len(sample)
    return seconds


def deezer(quick: bool) -> Iterator[Row]:
    G, rng = datasets.deezer(), np.random.default_rng(0)
    queries = [plant(G, 6, rng, noise=1).query for _ in range(1 if quick else 40)]
    index, literal = GraphIndex(G), peers.LiteralAlgorithm(G)
    nx.subgraph_ot_match(index, queries[0], method="ssot")
    nx.subgraph_ot_match(index, queries[0])
    auto, sliding, slow, plain, conversion, no_higher = [], [], [], [], [], []
    for Q in queries:
        auto.append(timed(nx.subgraph_ot_match, index, Q)[0])
        seconds, match = timed(nx.subgraph_ot_match, index, Q, method="ssot", time_limit=None)
        sliding.append(seconds)
        plain.append(timed(nx.subgraph_ot_match, G, Q)[0])
        conversion.append(timed(nx.to_scipy_sparse_array, G)[0])
        pricing, M = timed(peers.feature_costs, literal.values, Q)
        slow.append(pricing + literal_seconds(literal, Q, M, 1 if quick else SAMPLED_WINDOWS, rng))
        # Only a window whose transport cost is below our result could give the literal algorithm a lower one.
        rival = literal.best(Q, M, range(5 if quick else len(G)), below=match.relaxed_cost / (1 - peers.ALPHA))
        no_higher.append(match.relaxed_cost <= rival + 1e-7)

    work = 'Deezer, 6 nodes, noise 1, `"auto"` on a `GraphIndex`'
    yield Row(work, "median 5,000 times the literal algorithm", *versus(median(auto), median(slow), 5000))
    radii = np.array([nx.radius(Q) for Q in queries])
    for radius in np.unique(radii):
        ours, theirs = (float(np.median(np.array(times)[radii == radius])) for times in (auto, slow))
        yield Row(f"only the {sum(radii == radius)} of radius {radius}", "the same", *versus(ours, theirs, 5000))
    measured, met = versus(median(sliding), median(slow), 20)
    measured += f"; relaxed cost no higher in {sum(no_higher)} of {len(queries)}"
    yield Row('the same, `"ssot"`', "20 times, at a relaxed cost that is no higher", measured, met and all(no_higher))
    target = "no slower than `nx.to_scipy_sparse_array`"
    yield Row("the same, one call on the plain graph", target, *versus(median(plain), median(conversion), 1))


def threads(quick: bool) -> Iterator[Row]:
    G, rng = datasets.deezer(), np.random.default_rng(1)
    index, queries = GraphIndex(G), [plant(G, 6, rng, noise=1).query for _ in range(10 if quick else 600)]

    def run(workers: int) -> list[object]:
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(lambda Q: nx.subgraph_ot_match(index, Q), queries))

    same = run(1) == run(2)
    rounds = [(timed(run, 2)[0], timed(run, 1)[0]) for _ in range(1 if quick else 5)]
    measured, met = versus(median(two for two, _ in rounds), median(one for _, one in rounds), 1.6)
    measured += "; same results" if same else "; different results"
    yield Row(
        f"2 threads, one `GraphIndex`, {len(queries)} Deezer queries", "1.6 times one thread", measured, met and same
    )


def hprd(quick: bool) -> Iterator[Row]:
    G, cases = datasets.hprd()
    queries, index = [Q for Q, _ in cases[: 2 if quick else None]], GraphIndex(G)
    nx.subgraph_ot_match(index, queries[0], induced=False)
    results = [timed(nx.subgraph_ot_match, index, Q, induced=False) for Q in queries]
    assert all(match.cost == 0 for _, match in results)
    ours, times = [seconds for seconds, _ in results], {}
    for name, prepare in peers.exact_matchers(G).items():
        times[name] = []
        for Q in queries[: 1 if quick else None]:
            seconds, found = timed(prepare(Q))
            assert found
            times[name].append(seconds)
            if not name.startswith("igraph") and sum(times[name]) > 10:  # It has lost by far already.
                break
    faster = min(("igraph VF2", "igraph LAD"), key=lambda name: median(times[name]))
    yield Row("HPRD, first exact match", f"median 5 times {faster}", *versus(median(ours), median(times[faster]), 5))
    sums = [
        f"{name} {duration(sum(each))}" + (f" for the first {len(each)}" if len(each) < len(queries) else "")
        for name, each in times.items()
    ]
    met = sum(ours) < min(map(sum, times.values()))
    yield Row("", "the sum over all queries below every peer's", f"{duration(sum(ours))}; {', '.join(sums)}", met)


def bzr(quick: bool) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    ours, theirs = [], []
    for G in datasets.tu_graphs("BZR")[: 5 if quick else None]:
        planted = plant(G, 6, rng, noise=0.5)
        seconds, match = timed(nx.subgraph_ot_match, G, planted.query)
        ours.append((seconds, recovered(G, planted, match.mapping)))
        seconds, mapping = timed(lambda G=G, Q=planted.query: peers.pot_match(G, nx.to_numpy_array(G), Q))
        theirs.append((seconds, recovered(G, planted, mapping)))
    (our_times, our_hits), (their_times, their_hits) = (zip(*each, strict=True) for each in (ours, theirs))
    yield Row("BZR, noise 0.5, plain graphs", "faster than POT", *versus(median(our_times), median(their_times), 1))
    right, rival = mean(our_hits), mean(their_hits)
    yield Row("", "more often right", f"{right:.3f} against {rival:.3f}", right > rival)


def wn18rr(quick: bool) -> Iterator[Row]:
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cdist

    G, rng = datasets.wn18rr(), np.random.default_rng(0)
    index, names = GraphIndex(G), [name for _, name in G.nodes(data="name")]
    ours, theirs, hits = [], [], []
    for _ in range(3 if quick else 200):
        planted = plant(G, 5, rng, noise=1)
        seconds, match = timed(nx.subgraph_ot_match, index, planted.query, features={"name": "text"})
        ours.append(seconds)
        hits.append(recovered(G, planted, match.mapping))
        wanted = [name for _, name in planted.query.nodes(data="name")]
        theirs.append(timed(cdist, wanted, names, scorer=Levenshtein.normalized_distance)[0])
    yield Row(
        'WN18RR, 5 nodes, a typo in each name, `"text"`', "95% recovered", f"{mean(hits):.1%}", mean(hits) >= 0.95
    )
    ratio = median(ours) / median(theirs)
    measured = f"{ratio:.2f} ({duration(median(ours))} against {duration(median(theirs))})"
    yield Row("", "within 2 times RapidFuzz's `cdist`", measured, ratio <= 2)


def run(quick: bool) -> None:
    print_targets("Beside the peers", [deezer, hprd, bzr, wn18rr, threads], quick)
