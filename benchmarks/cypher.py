"""Patterns on Neo4j, beside Cypher written for the same question.

Both go through one driver, by turns, to a server on the same machine that holds POLE, air_routes and WN18RR with the
indexes that their users would have. The questions through hubs go to another, which holds MetaQA.

Both return the nodes of 10 matches. A warm time is the median of 15 calls, after all questions have been asked 15
times. A cold time is the median of 3, each after `db.clearQueryCaches()` and with a pattern that has not been parsed
before. The graph keeps its lists of texts through both, so a row of its own times the call that reads one. The version
is `NEO4J_TEST_VERSION`, or else each in turn.

Misspelt names for `approximate=True` have one letter changed, and the smaller graph is the first tenth of WN18RR.
Embeddings scatter around 100 topics, and a query is a stored one with noise. The peers are a full-text query with `~`
on each word, and `db.index.vector.queryNodes`, each for 10 nodes and followed by the hop to the neighbour.
"""

from __future__ import annotations

import itertools
import math
import os
import random
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import neo4j
import networkx as nx
import numpy as np

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import Matches, Pattern, SearchLimitError
from tools.neo4j_server import VERSIONS, Neo4jServer

from . import knowledge_graphs
from .datasets import MissingData
from .questions import HUB_QUESTIONS, NO_EXACT_ANSWER, QUESTIONS, Question
from .reporting import duration, print_table, timed

K = 10
LENGTH = 1536
_fresh = itertools.count()
#: From a graph and `k` to the matches.
Search = Callable[[Neo4jGraph, int], Matches]


class Effort(NamedTuple):
    warm: int
    cold: int
    chunks: int
    samples: int


class Bench:
    """Asks by patterns. `graphs_on_neo4j` overrides the first members, to ask the same by query graphs."""

    exact_work = "patterns without `~`"
    nearest_miss_work = "`max_missing_edges=1`"

    def ours(self, question: Question, cold: bool = False, **options: Any) -> list[Any]:
        query = f"{question.pattern} // {next(_fresh)}" if cold else question.pattern
        matches = nx.subgraph_ot_matches(self.graph, query, k=K, **options)
        assert matches.complete
        return list(matches)

    def nearest_miss(self, cold: bool = False) -> list[Any]:
        return self.ours(NO_EXACT_ANSWER, cold, max_missing_edges=1)

    def by_name(self, label: str, name: str) -> Search:
        pattern = Pattern(f"(k:{label})<-[:_hypernym]-(w:Word) WHERE k.name ~ $name", name=name)
        return lambda G, k: nx.subgraph_ot_matches(G, pattern, k=k)

    def by_vector(self, label: str, vector: list[float]) -> Search:
        pattern = Pattern(f"(c:{label})-[:IN]->(d:Doc) WHERE c.embedding ~ $v", v=vector)
        return lambda G, k: nx.subgraph_ot_matches(G, pattern, k=k)

    def __init__(self, driver: neo4j.Driver, effort: Effort) -> None:
        self.driver = driver
        self.effort = effort
        self.graph = Neo4jGraph(driver, key="key")
        self.approximate = Neo4jGraph(driver, key="key", approximate=True)

    def ask(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        return self.driver.execute_query(query, parameters, routing_=neo4j.RoutingControl.READ).records

    def by_hand(self, question: Question) -> list[neo4j.Record]:
        return self.ask(f"{question.cypher} RETURN DISTINCT {', '.join(question.variables.split())} LIMIT {K}")

    def warm(self, *calls: Callable[[], Any]) -> list[float]:
        rounds = [[timed(call)[0] for call in calls] for _ in range(self.effort.warm)]
        return list(map(median, zip(*rounds, strict=True)))

    def cold(self, *calls: Callable[[], Any]) -> list[float]:
        def after_clearing(call: Callable[[], Any]) -> float:
            self.driver.execute_query("CALL db.clearQueryCaches()")
            return timed(call)[0]

        rounds = [list(map(after_clearing, calls)) for _ in range(self.effort.cold)]
        return list(map(median, zip(*rounds, strict=True)))

    def tally(self, call: Callable[[], Any]) -> tuple[int, int]:
        """The nodes fetched, and the round trips."""
        before = self.graph.stats
        call()
        return self.graph.stats.nodes_fetched - before.nodes_fetched, self.graph.stats.round_trips - before.round_trips


def _compared(ours: float, theirs: float) -> list[str]:
    return [duration(ours), duration(theirs), f"{ours / theirs:.1f}"]


def exact_rows(bench: Bench, questions: Sequence[Question]) -> Iterator[list[Any]]:
    pairs = [(partial(bench.ours, each), partial(bench.by_hand, each)) for each in questions]
    bench.warm(*itertools.chain(*pairs))
    ratios, trips = [], []
    for question, (ours, theirs) in zip(questions, pairs, strict=True):
        cold = bench.cold(partial(ours, cold=True), theirs)
        warm = bench.warm(ours, theirs)
        ratios.append((warm[0] / warm[1], cold[0] / cold[1]))
        trips.append(bench.tally(ours)[1])
        yield [f"{question.graph}: {question.name}", *_compared(*warm), *_compared(*cold), trips[-1]]
    for name, summary, of_trips in (("geometric mean; median round trips", geometric_mean, median), ("most", max, max)):
        warm_ratio, cold_ratio = (f"{summary(column):.1f}" for column in zip(*ratios, strict=True))
        yield [f"**{name}**", "", "", warm_ratio, "", "", cold_ratio, f"{of_trips(trips):g}"]


def misspelt_rows(bench: Bench) -> Iterator[list[Any]]:
    for question in (each for each in QUESTIONS if each.misspelt):
        label, name = str(question.misspelt).split(".")
        scan = f"MATCH (n:{label}) RETURN count(n), sum(size(n.{name}))"
        ours = partial(bench.ours, question)
        peers = partial(bench.by_hand, question), partial(bench.ask, scan)
        cold = bench.cold(partial(ours, cold=True), *peers)
        warm = bench.warm(ours, *peers)
        fetched = f"{bench.tally(ours)[0]} of {bench.ask(scan)[0][0]:,}"
        yield [question.name, *_compared(warm[0], sum(warm[1:])), *_compared(cold[0], sum(cold[1:])), fetched]
        first = partial(_on_a_new_graph, bench, ours)
        reading = _compared(bench.warm(first)[0], sum(warm[1:]))
        yield [f"{question.name}, reading the names", *reading, "", "", "", ""]


def _on_a_new_graph(bench: Bench, call: Callable[[], Any]) -> Any:
    bench.graph = Neo4jGraph(bench.driver, key="key")
    return call()


def nearest_miss_rows(bench: Bench) -> Iterator[list[Any]]:
    def read_whole() -> None:
        with bench.driver.session() as session:
            graph = nx.MultiDiGraph()
            graph.add_nodes_from(map(tuple, session.run("MATCH (n:Pole) RETURN n.key, properties(n)")))
            graph.add_edges_from(
                map(tuple, session.run("MATCH (a:Pole)-[r]->(b) RETURN a.key, b.key, {type: type(r)}"))
            )

    reading = timed(read_whole)[0]
    ours = bench.nearest_miss
    (cold,), (warm,) = bench.cold(partial(ours, cold=True)), bench.warm(ours)
    fetched = f"{bench.tally(ours)[0]} of {len(knowledge_graphs.pole()):,}"
    times = (text for ours in (warm, cold) for text in (duration(ours), duration(reading), f"{ours / reading:.3f}"))
    yield [f"POLE with no exact answer, {bench.nearest_miss_work}; the peer reads the graph", *times, fetched]


def _embeddings(bench: Bench, label: str) -> list[list[float]]:
    rng = np.random.default_rng(0)
    stored = bench.ask(f"MATCH (c:{label}) RETURN c.embedding LIMIT $count", count=bench.effort.samples)
    return [(np.array(vector) + rng.normal(0, 0.5, LENGTH)).tolist() for (vector,) in stored]


def embedding_rows(bench: Bench) -> Iterator[list[Any]]:
    vector = _embeddings(bench, "Chunk")[0]
    scan = f"""MATCH (c:Chunk) WITH c ORDER BY vector.similarity.cosine(c.embedding, $v) DESC LIMIT {K}
        MATCH (c)-[:IN]->(d:Doc) RETURN c, d"""

    def ours() -> None:
        assert bench.by_vector("Chunk", vector)(bench.graph, K).complete

    calls = ours, partial(bench.ask, scan, v=vector)
    times = *_compared(*bench.warm(*calls)), *_compared(*bench.cold(*calls))
    yield ["an embedding and a neighbour", *times, f"{bench.tally(ours)[0]} of {bench.effort.chunks:,}"]


def _least_cost(search: Search, G: Neo4jGraph, k: int) -> float:
    try:
        return min((match.cost for match in search(G, k)), default=math.inf)
    except SearchLimitError:  # The index suggested nothing.
        return math.inf


def _approximate_row(bench: Bench, work: str, sizes: list[list[tuple[Search, Callable[[], Any]]]]) -> list[Any]:
    """`sizes` has our searches, each with its peer, for the smaller and for the larger graph."""
    times = []
    for cases in sizes:
        ours = [partial(_least_cost, search, bench.approximate, K) for search, _ in cases]
        rounds = [
            [timed(each)[0], timed(peer)[0]] for _ in range(3) for each, (_, peer) in zip(ours, cases, strict=True)
        ]
        times.append(list(map(median, zip(*rounds[len(cases) :], strict=True))))
    best = [[_least_cost(search, G, 1) for G in (bench.approximate, bench.graph)] for search, _ in cases]
    same = np.mean([found <= proven + 1e-12 for found, proven in best])
    cold = bench.cold(ours[0], cases[0][1])
    return [work, *_compared(*times[1]), *_compared(*cold), f"{same:.0%}", f"{times[1][0] / times[0][0]:.2f}"]


def approximate_rows(bench: Bench) -> Iterator[list[Any]]:
    write = bench.driver.execute_query
    write("MATCH (n:Word) WITH n LIMIT 4094 SET n:FewWords")
    knowledge_graphs.store_chunks(bench.driver, "FewChunks", bench.effort.chunks // 10, LENGTH)
    settings = f"{{indexConfig: {{`vector.dimensions`: {LENGTH}, `vector.similarity_function`: 'cosine'}}}}"
    for label in ("FewWords", "Word"):
        write(f"CREATE FULLTEXT INDEX {label} IF NOT EXISTS FOR (n:{label}) ON EACH [n.name]")
    for label in ("FewChunks", "Chunk"):
        write(f"CREATE VECTOR INDEX {label} IF NOT EXISTS FOR (n:{label}) ON (n.embedding) OPTIONS {settings}")
    write("CALL db.awaitIndexes(900)")

    rng = random.Random(0)
    names = bench.ask("MATCH (k:FewWords) WHERE size(k.name) > 7 AND (k)<-[:_hypernym]-() RETURN k.name ORDER BY k.key")
    misspelt = [
        name[:at] + "x" + name[at + 1 :]
        for (name,) in rng.sample(names, bench.effort.samples)
        for at in [rng.randrange(len(name))]
    ]

    def by_name(label: str, name: str) -> tuple[Search, Callable[[], Any]]:
        hop = "(k)<-[:_hypernym]-(w:Word)"
        suggested = f"CALL db.index.fulltext.queryNodes('{label}', $q, {{limit: {K}}}) YIELD node AS k"
        peer = f"{suggested} MATCH {hop} RETURN k, w LIMIT {K}"
        sought = " ".join(f"{word}~" for word in re.findall(r"\w+", name.lower()))
        return bench.by_name(label, name), partial(bench.ask, peer, q=sought)

    def by_vector(label: str, vector: list[float]) -> tuple[Search, Callable[[], Any]]:
        peer = (
            f"CALL db.index.vector.queryNodes('{label}', {K}, $v) YIELD node AS c MATCH (c)-[:IN]->(d:Doc) RETURN c, d"
        )
        return bench.by_vector(label, vector), partial(bench.ask, peer, v=vector)

    yield _approximate_row(
        bench, "a misspelt name", [[by_name(label, name) for name in misspelt] for label in ("FewWords", "Word")]
    )
    sizes = [[by_vector(label, vector) for vector in _embeddings(bench, label)] for label in ("FewChunks", "Chunk")]
    yield _approximate_row(bench, "an embedding and a neighbour", sizes)


_TIMES = ("warm", "peer", "ratio", "cold", "peer", "ratio")


def measure(bench: Bench, version: str, questions: Sequence[Question]) -> None:
    print_table(
        f"Neo4j {version}: {bench.exact_work}", ("question", *_TIMES, "round trips"), exact_rows(bench, questions)
    )
    proven = itertools.chain(misspelt_rows(bench), embedding_rows(bench), nearest_miss_rows(bench))
    print_table(
        f"Neo4j {version}: proven, beside the exact query and a scan", ("work", *_TIMES, "nodes fetched"), proven
    )
    heading = ("work", *_TIMES, "same best cost", "time on 10 times the graph")
    print_table(f"Neo4j {version}: `approximate=True`, beside the index", heading, approximate_rows(bench))


def run(quick: bool) -> None:
    effort = Effort(1, 1, 200, 2) if quick else Effort(15, 3, 10_000, 20)
    questions = [each for each in QUESTIONS if not each.misspelt][: 2 if quick else None]
    on_each_version(Bench, effort, questions, quick)
    through_hubs(effort, HUB_QUESTIONS[: 2 if quick else None], quick)


def versions(quick: bool) -> Sequence[str]:
    chosen = os.environ.get("NEO4J_TEST_VERSION")
    return [chosen] if chosen else VERSIONS[: 1 if quick else None]


def through_hubs(effort: Effort, questions: Sequence[Question], quick: bool) -> None:
    try:
        knowledge_graphs.metaqa()
    except MissingData as missing:
        print(f"\nThe questions through hubs are skipped: {missing}")
        return
    for version in versions(quick):
        with Neo4jServer(version) as server, server.driver() as driver:
            knowledge_graphs.load(driver, ["MetaQA"])
            rows = exact_rows(Bench(driver, effort), questions)
            print_table(f"Neo4j {version}: patterns through hubs", ("question", *_TIMES, "round trips"), rows)


def on_each_version(kind: type[Bench], effort: Effort, questions: Sequence[Question], quick: bool) -> None:
    try:
        for name in knowledge_graphs.QUESTIONED:
            knowledge_graphs.GRAPHS[name].read()
    except MissingData as missing:
        print(f"\nThe questions on Neo4j are skipped: {missing}")
        return
    for version in versions(quick):
        with Neo4jServer(version) as server, server.driver() as driver:
            knowledge_graphs.load(driver)
            knowledge_graphs.store_chunks(driver, "Chunk", effort.chunks, LENGTH)
            measure(kind(driver, effort), version, questions)
