"""Flawed examples on Neo4j, beside reading the whole database.

Each of POLE, air_routes and MetaQA is alone in a server on the same machine, with no property index. It is asked for
the best match of 50 examples with one flaw and 20 with two, from `flaws`, with the default options. Each call has a new
`Neo4jGraph` without `labels`, and a shape that the server has not seen; 5 other examples are asked first. "Proven"
means `optimal`, at the cost that the search in memory finds. "Reading" fetches all labels, types and the values that an
example compares, as lists, into a `MultiDiGraph`; its time is the median for 3 examples. A cold call comes right after
`db.clearQueryCaches()`.

For growth, every compared property gets a range index. The examples are timed before and after the server adds 9 copies
of the graph, in which every text and number is another. The version is `NEO4J_TEST_VERSION`, or else each in turn.
"""

from __future__ import annotations

import math
import os
import random
import warnings
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any, NamedTuple

import neo4j
import networkx as nx

from neo4j_adapter import Neo4jGraph
from neo4j_adapter._cypher.names import quoted
from neo4j_adapter._failures import OutOfTime
from nx_subgraph_ot import GraphIndex, Match, SearchLimitError
from tools.neo4j_loading import create_index, store_alone
from tools.neo4j_server import VERSIONS, Neo4jServer

from .datasets import MissingData
from .flaws import Example, flawed_examples, scalars
from .knowledge_graphs import GRAPHS
from .reporting import duration, print_table, timed

NAMES = ("POLE", "air_routes", "MetaQA")


class Effort(NamedTuple):
    one_flaw: int = 50
    two_flaws: int = 20
    warm_up: int = 5
    readings: int = 3
    cold: int = 10
    copies: int = 9
    #: The seconds that a call may take. By default it has no limit.
    timeout: float | None = None


class Call(NamedTuple):
    seconds: float
    #: Infinite if the call reached a limit with no match.
    cost: float
    optimal: bool
    nodes_fetched: int
    round_trips: int

    def proves(self, cost: float) -> bool:
        return self.optimal and math.isclose(self.cost, cost, abs_tol=1e-9)


def examples_of(G: nx.MultiDiGraph, one_flaw: int = 50, two_flaws: int = 20, seed: int = 0) -> list[Example]:
    return flawed_examples(G, one_flaw, 1, random.Random(seed)) + flawed_examples(G, two_flaws, 2, random.Random(~seed))


def read_whole(driver: neo4j.Driver, query: nx.DiGraph) -> nx.MultiDiGraph:
    """All that one would need to match `query` in memory."""
    names = sorted({name for data in query.nodes.values() for name in scalars(data)})
    graph = nx.MultiDiGraph()
    with driver.session(default_access_mode=neo4j.READ_ACCESS) as session:
        for labels, ids in session.run("MATCH (n) RETURN labels(n), collect(id(n))"):
            graph.add_nodes_from(ids, labels=set(labels))
        for name in names:
            value = f"n.{quoted(name)}"
            for ids, values in session.run(
                f"MATCH (n) WHERE {value} IS NOT NULL RETURN collect(id(n)), collect({value})"
            ):
                nx.set_node_attributes(graph, dict(zip(ids, values, strict=True)), name)
        for kind, tails, heads in session.run("MATCH (a)-[r]->(b) RETURN type(r), collect(id(a)), collect(id(b))"):
            graph.add_edges_from(zip(tails, heads, strict=True), type=kind)
    return graph


def reading_time(driver: neo4j.Driver, examples: Iterable[Example]) -> float:
    return median(timed(read_whole, driver, example.query)[0] for example in examples)


def _best(source: Any, example: Example, **options: Any) -> Match:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # A flawed example may well earn a warning.
        return nx.subgraph_ot_match(source, example.query, **options)


def costs_in_memory(G: nx.MultiDiGraph, examples: Iterable[Example]) -> list[float]:
    index = GraphIndex(G)
    return [_best(index, example).cost for example in examples]


def ask(driver: neo4j.Driver, example: Example, timeout: float | None = None, **options: Any) -> Call:
    database = Neo4jGraph(driver, timeout=timeout)

    def outcome() -> tuple[float, bool]:
        try:
            match = _best(database, example, **options)
        except (SearchLimitError, OutOfTime):
            return math.inf, False
        return match.cost, match.optimal

    seconds, (cost, optimal) = timed(outcome)
    return Call(seconds, cost, optimal, database.stats.nodes_fetched, database.stats.round_trips)


def ask_cold(driver: neo4j.Driver, example: Example, timeout: float | None = None) -> Call:
    driver.execute_query("CALL db.clearQueryCaches()")
    return ask(driver, example, timeout)


def create_range_indexes(driver: neo4j.Driver, examples: Iterable[Example]) -> None:
    """One for each label and property that the examples compare."""
    nodes = [data for example in examples for data in example.query.nodes.values()]
    for label, name in sorted({(label, name) for data in nodes for label in data["labels"] for name in scalars(data)}):
        create_index(driver, label, name, wait=False)
    driver.execute_query("CALL db.awaitIndexes(600)")
    driver.execute_query("CALL db.prepareForReplanning()")


def add_copies(driver: neo4j.Driver, copies: int = 9) -> None:
    """Copy the whole graph inside the server. In a copy, each text has a prefix and each number an offset."""
    write = driver.execute_query
    groups = write("MATCH (n) RETURN labels(n), collect(id(n))").records
    names = [name for (name,) in write("MATCH (n) UNWIND keys(n) AS name RETURN DISTINCT name").records]
    types = [kind for (kind,) in write("MATCH ()-[r]->() RETURN DISTINCT type(r)").records]
    changes = "".join(
        f""", c.{name} = CASE WHEN n.{name} IS :: STRING THEN toString($copy) + '#' + n.{name}
        WHEN n.{name} IS :: INTEGER | FLOAT THEN n.{name} + 1000000 * $copy ELSE n.{name} END"""
        for name in map(quoted, names)
    )
    for copy in range(1, copies + 1):
        twins: list[int | None] = [None] * (1 + max(max(ids) for _, ids in groups))
        for labels, ids in groups:
            create = f"""UNWIND $ids AS original MATCH (n) WHERE id(n) = original
                CREATE (c:{":".join(map(quoted, labels))}) SET c = properties(n){changes}
                RETURN collect(original), collect(id(c))"""
            for original, twin in zip(*write(create, ids=ids, copy=copy).records[0], strict=True):
                twins[original] = twin
        for kind in map(quoted, types):
            create = f"""MATCH (a)-[r:{kind}]->(b) WITH r, $twins[id(a)] AS tail, $twins[id(b)] AS head
                WHERE tail IS NOT NULL WITH collect([r, tail, head]) AS rows UNWIND rows AS row
                MATCH (a) WHERE id(a) = row[1] MATCH (b) WHERE id(b) = row[2]
                CREATE (a)-[c:{kind}]->(b) SET c = properties(row[0])"""
            write(create, twins=twins)
    write("CALL db.prepareForReplanning()")


def _median_time(calls: Iterable[Call]) -> float:
    return median(call.seconds for call in calls)


def summary(calls: Sequence[Call], costs: Sequence[float], reading: float, nodes: int) -> dict[str, str]:
    proven = sum(call.proves(cost) for call, cost in zip(calls, costs, strict=True))
    return {
        "proven": f"{proven} of {len(calls)}",
        "reading": duration(reading),
        "median": duration(_median_time(calls)),
        "median over reading": f"{_median_time(calls) / reading:.2f}",
        "most over reading": f"{max(call.seconds for call in calls) / reading:.2f}",
        "nodes fetched, median": f"{median(call.nodes_fetched for call in calls) / nodes:.2%}",
        "round trips, median": f"{median(call.round_trips for call in calls):g}",
    }


def growth(
    driver: neo4j.Driver, examples: Sequence[Example], others: Sequence[Example], effort: Effort
) -> dict[str, str]:
    """Adds indexes and copies to the database. `others` warm the server up after each change."""

    def median_time() -> float:
        timeout = effort.timeout or 2  # Only the median counts, and the grown graph is too large to be read.
        for example in others:
            ask(driver, example, timeout)
        return _median_time(ask(driver, example, timeout) for example in examples)

    create_range_indexes(driver, examples)
    before = median_time()
    add_copies(driver, effort.copies)
    after = median_time()
    return {"with indexes": duration(before), "with copies too": duration(after), "growth": f"{after / before:.2f}"}


def measure(driver: neo4j.Driver, G: nx.MultiDiGraph, effort: Effort) -> dict[str, str]:
    """All figures for one graph, by their headings. The database must be empty."""
    examples = examples_of(G, effort.one_flaw, effort.two_flaws)
    others = examples_of(G, effort.warm_up, 0, seed=1)
    costs = costs_in_memory(G, examples)
    store_alone(driver, G)
    for example in others:
        ask(driver, example, effort.timeout)
    reading = reading_time(driver, examples[: effort.readings])
    figures = summary([ask(driver, example, effort.timeout) for example in examples], costs, reading, len(G))
    cold = _median_time(ask_cold(driver, example, effort.timeout) for example in examples[: effort.cold])
    return figures | {"cold over reading": f"{cold / reading:.2f}"} | growth(driver, examples, others, effort)


def run(quick: bool) -> None:
    try:
        graphs = {name: GRAPHS[name].read() for name in (["air_routes"] if quick else NAMES)}
    except MissingData as missing:
        print(f"\nThe examples on Neo4j are skipped: {missing}")
        return
    effort = Effort(1, 1, 0, 1, 1, 1, timeout=2) if quick else Effort()
    if quick:
        graphs = {name: G.subgraph(list(G)[::15]).copy() for name, G in graphs.items()}
    chosen = os.environ.get("NEO4J_TEST_VERSION")
    for version in [chosen] if chosen else VERSIONS[: 1 if quick else None]:
        columns = []
        for G in graphs.values():
            with Neo4jServer(version) as server, server.driver() as driver:
                columns.append(measure(driver, G, effort))
        rows = ([heading, *(column[heading] for column in columns)] for heading in columns[0])
        print_table(f"Neo4j {version}: flawed examples", ("", *graphs), rows)
