"""Names as people give them: one word of a name, whole names beside "fuzzy", and duplicates.

**One word.** 300 words that only one name of the set has, as they are and with one letter dropped. It is right if that
name is the first match, and no other ties with it. The peer is the nearest of all words by RapidFuzz's `ratio`.

**A million.** The names and typos are those of `names`. Times are medians, by turns, after a first query of each.

**Duplicates.** Of MetaQA's names, a hundredth are added again with a typo. Our time includes indexing them. RapidFuzz's
`cdist` gets them in lower case, with all cores, a score cut-off, and one byte for each pair.
"""

from __future__ import annotations

import random
import re
import tracemalloc
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import mean, median

import networkx as nx
import numpy as np

from nx_subgraph_ot import Feature, GraphIndex, Pattern

from . import datasets
from .names import made_up_names, with_a_typo
from .recovery import ALTERATIONS, name_lists, share_put_first
from .reporting import duration, print_measured, timed

METRICS = ("fuzzy", "words")


def _graph_of(names: Sequence[str]) -> nx.Graph:
    G = nx.Graph()
    G.add_nodes_from((at, {"name": name}) for at, name in enumerate(names))
    return G


def _best(index: GraphIndex, wanted: str, metric: str, k: int) -> Sequence:
    return nx.subgraph_ot_matches(index, Pattern("(a) WHERE a.name ~ $x", x=wanted), k=k, features={"name": metric})


def _metaqa(relation: str | None = None, side: int = 0) -> list[str]:
    lines = (datasets.folder("MetaQA") / "triples.tsv").read_text(encoding="utf-8").splitlines()
    triples = [line.split("\t") for line in lines]
    if relation is None:
        return sorted({name for triple in triples for name in triple[::2] if len(name) > 1})
    return sorted({triple[side] for triple in triples if triple[1] == relation})


def one_word(quick: bool) -> Iterator[Sequence[str]]:
    from rapidfuzz import fuzz, process

    sets = {
        "airports": name_lists()["airports"],
        "films": _metaqa("release_year"),
        "actors": _metaqa("starred_actors", 2),
    }
    for title, names in sets.items():
        rng, index = random.Random(0), GraphIndex(_graph_of(names))
        words = [sorted(set(re.findall(r"\w+", name.lower()))) for name in names]
        counts = Counter(word for own in words for word in own)
        vocabulary = list(counts)
        single = [(at, word) for at, own in enumerate(words) for word in own if counts[word] == 1 and len(own) > 1]
        for size, lengths in {"5 or 6 letters": range(5, 7), "7 or more letters": range(7, 99)}.items():
            fitting = [(at, word) for at, word in single if len(word) in lengths and word.isalpha()]
            chosen = rng.sample(fitting, 3 if quick else 300)
            cuts = [rng.randrange(len(word)) for _, word in chosen]
            dropped = [(at, word[:cut] + word[cut + 1 :]) for (at, word), cut in zip(chosen, cuts, strict=True)]
            for how, asked in {"": chosen, ", one dropped": dropped}.items():
                shares = [mean(_is_first(at, _best(index, x, metric, 2)) for at, x in asked) for metric in METRICS]
                nearest = [process.extract(x, vocabulary, scorer=fuzz.ratio, limit=2) for _, x in asked]
                pairs = zip(chosen, nearest, strict=True)
                shares.append(mean(first[0] == word and first[1] > second[1] for (_, word), (first, second) in pairs))
                yield f"{len(names):,} {title}: {size}{how}", *(f"{share:.3f}" for share in shares)


def _is_first(node: int, two: Sequence) -> bool:
    return bool(two) and two[0].mapping["a"] == node and (len(two) == 1 or two[0].cost < two[1].cost)


def whole_names(quick: bool) -> Iterator[Sequence[str]]:
    for title, names in name_lists().items():
        for alteration in list(ALTERATIONS)[: 1 if quick else 3]:
            shares = [share_put_first(names, alteration, metric, 2 if quick else 200) for metric in METRICS]
            yield f"{len(names):,} of {title}: {alteration}", *(f"{share:.3f}" for share in shares)


def a_million(quick: bool) -> Iterator[Sequence[str]]:
    import pyarrow as pa

    rng = random.Random(0)
    names = made_up_names(5_000 if quick else 1_000_000, rng)
    nodes = pa.table({"id": range(len(names)), "name": names})
    index = GraphIndex.from_tables(pa.table({"source": [0], "target": [1]}), nodes)
    meant = rng.sample(range(len(names)), 3 if quick else 100)
    firsts = [timed(_best, index, with_a_typo(names[0], rng), metric, 1)[0] for metric in METRICS]
    yield "a million: the first query", *map(duration, firsts)
    for how, alter in {"a typo": with_a_typo, "last word first": ALTERATIONS["last word first"]}.items():
        asked = [alter(names[at], rng) for at in meant]
        by_metric = list(zip(*([timed(_best, index, x, metric, 1) for metric in METRICS] for x in asked), strict=True))
        yield f"a million: {how}, time", *(duration(median(seconds for seconds, _ in calls)) for calls in by_metric)
        hits = [[_is_first(at, found) for at, (_, found) in zip(meant, calls, strict=True)] for calls in by_metric]
        yield f"a million: {how}, right", *(f"{mean(each):.3f}" for each in hits)


def duplicates(quick: bool) -> Iterator[Sequence[str]]:
    from rapidfuzz import fuzz, process

    def ours(G: nx.Graph, cutoff: float) -> Sequence:
        text = "(a), (b) WHERE a.name ~ b.name AND id(a) < id(b)"
        return nx.subgraph_ot_matches(G, text, k=None, features={"name": Feature("fuzzy", cutoff=cutoff)})

    rng, real = random.Random(0), _metaqa()
    ours(_graph_of(["compiled", "compiler"]), 0.3)
    for count in (500,) if quick else (10_000, 40_000):
        names = rng.sample(real, count - count // 100)
        names += [with_a_typo(name, rng) for name in names[: count // 100]]
        G, lowered = _graph_of(names), [name.lower() for name in names]
        theirs = timed(process.cdist, lowered, lowered, scorer=fuzz.ratio, score_cutoff=85, dtype=np.uint8, workers=-1)[
            0
        ]
        for cutoff in (0.2, 0.3):
            seconds, found = timed(ours, G, cutoff)
            tracemalloc.start()
            ours(G, cutoff)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            work = f"{count:,} names, cut-off {cutoff}"
            yield work, f"{len(found):,}", duration(seconds), f"{peak / 1e6:.0f} MB", duration(theirs)


def run(quick: bool) -> None:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # No answer is a wrong answer.
        print_measured("One word of a name", ("names", *METRICS, "the nearest word"), [one_word], quick)
        print_measured("Whole names", ("names", *METRICS), [whole_names, a_million], quick)
        print_measured("Duplicates", ("work", "pairs", "time", "peak memory", "cdist with ratio"), [duplicates], quick)
