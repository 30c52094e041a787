"""Misspelt names among a million, and the real questions in memory.

**Names.** A seeded generator joins syllables into 5,000 given names and 200,000 surnames, and pairs them, the common
ones more often, into 1,000,000 different names. Each is a `Person` in one of 1,000 cities, in a `GraphIndex` made
from tables. A query is one of the names with a typo. RapidFuzz gets the list in lower case, with no processor to run.
Times are medians over the queries, after a first query that builds the index of character pairs.

**Questions.** Each of `questions.QUESTIONS` is asked of a `GraphIndex` that has answered it before, for the best 10
and for a count, and then of the NetworkX graph itself, which has to be read for each call.
"""

from __future__ import annotations

import random
import statistics
import string
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import networkx as nx

from nx_subgraph_ot import GraphIndex, Pattern

from .knowledge_graphs import GRAPHS, QUESTIONED
from .questions import QUESTIONS
from .reporting import duration, print_measured, timed

_ONSETS = [*"bdfghjklmnprstvwyz", "br", "ch", "kr", "sh", "st", "th"]
_VOWELS = [*"aaeeiou", "ai", "ee", "ia", "ou"]
_CODAS = ["", "", "", "n", "r", "l", "s", "m", "ck", "tt", "nd"]


def made_up_names(count: int, rng: random.Random) -> list[str]:
    syllables = [onset + vowel + coda for onset in _ONSETS for vowel in _VOWELS for coda in _CODAS]

    def words(how_many: int, lengths: Sequence[int]) -> list[str]:
        return ["".join(rng.choices(syllables, k=rng.choice(lengths))).title() for _ in range(how_many)]

    def skewed(choices: list[str]) -> list[str]:
        return rng.choices(choices, [1 / (rank + 20) for rank in range(len(choices))], k=count)

    given, surnames = words(5_000, (1, 2, 2)), words(count // 5, (2, 2, 3))
    names: dict[str, None] = {}
    while len(names) < count:
        names |= dict.fromkeys(map(" ".join, zip(skewed(given), skewed(surnames), strict=True)))
    return list(names)[:count]


def with_a_typo(name: str, rng: random.Random) -> str:
    at, letter = rng.randrange(len(name) - 1), rng.choice(string.ascii_lowercase)
    changed = rng.choice(
        [name[at + 1], letter + name[at + 1], name[at] + letter + name[at + 1], name[at + 1] + name[at]]
    )
    return name[:at] + changed + name[at + 2 :]


def _median(function: Callable[[Any], Any], arguments: Sequence[Any]) -> float:
    return statistics.median(timed(function, argument)[0] for argument in arguments)


def a_million_names(quick: bool) -> Iterator[Sequence[str]]:
    import pyarrow as pa
    from rapidfuzz import fuzz, process

    rng = random.Random(0)
    count, cities = (5_000, 10) if quick else (1_000_000, 1_000)
    names = made_up_names(count, rng)
    nodes = {
        "id": range(count + cities),
        "labels": ["Person"] * count + ["City"] * cities,
        "name": names + [None] * cities,
    }
    edges = {
        "source": range(count),
        "target": [count + rng.randrange(cities) for _ in names],
        "type": ["LIVES_IN"] * count,
    }
    index = GraphIndex.from_tables(pa.table(edges), pa.table(nodes))
    folded = [name.lower() for name in names]
    queries = [with_a_typo(name, rng) for name in rng.sample(folded, 3 if quick else 40)]

    def asking(text: str, k: int) -> Callable[[str], Any]:
        return lambda name: list(nx.subgraph_ot_matches(index, Pattern(text, name=name), k=k))

    person, neighbour = "(p:Person) WHERE p.name ~ $name", "(p:Person)-[:LIVES_IN]->(c:City) WHERE p.name ~ $name"
    yield "the first query", duration(timed(asking(neighbour, 1), queries[0])[0]), "", ""
    peers = {
        "extractOne": _median(lambda name: process.extractOne(name, folded), queries[:10]),
        "extractOne with the scorer ratio": _median(
            lambda name: process.extractOne(name, folded, scorer=fuzz.ratio), queries
        ),
    }
    works = {
        "the best name": (person, 1),
        "the best name and its city": (neighbour, 1),
        "the best 10 names": (person, 10),
    }
    for work, (text, k) in works.items():
        ours = _median(asking(text, k), queries)
        for peer, theirs in peers.items():
            yield work, duration(ours), f"{peer}: {duration(theirs)}", f"{theirs / ours:.1f} times as fast"


def real_questions(quick: bool) -> Iterator[Sequence[str]]:
    for name in ["air_routes"] if quick else QUESTIONED:
        graph = GRAPHS[name].read()
        index = GraphIndex(graph)
        for question in [each for each in QUESTIONS if each.graph == name][: 1 if quick else None]:
            texts = [question.pattern] * 5
            count = nx.subgraph_ot_count(index, question.pattern)
            best = _median(lambda text, index=index: nx.subgraph_ot_matches(index, text), texts)
            counting = _median(lambda text, index=index: nx.subgraph_ot_count(index, text), texts)
            unprepared, _ = timed(nx.subgraph_ot_matches, graph, question.pattern)
            yield f"{name}: {question.name}", f"{count:,}", duration(best), duration(counting), duration(unprepared)


def run(quick: bool) -> None:
    print_measured("A misspelt name among a million", ("work", "ours", "RapidFuzz", "ratio"), [a_million_names], quick)
    heading = ("question", "matches", "best 10", "count", "best 10 without an index")
    print_measured("Patterns in memory", heading, [real_questions], quick)
