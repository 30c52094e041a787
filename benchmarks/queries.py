"""Cypher's own rows: what is accepted, what is repaired, and how long it takes beside the driver.

The queries are the valid ones of text2cypher. Northwind is alone in a server on the same machine, with no index. A
time is the median of 5 calls after 2 to warm up, by turns with the peer's. The peer is `execute_query`, with its
records turned into dicts. A *first call* has a text that the server has not seen, so each side gets half of them. The
misspelt names are those of MetaQA's people.
"""

from __future__ import annotations

import os
import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any

import neo4j
import networkx as nx

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import GraphIndex, Rows
from tools.neo4j_loading import create_index, store_alone
from tools.neo4j_server import VERSIONS, Neo4jServer

from . import northwind
from .knowledge_graphs import GRAPHS
from .northwind import as_bag
from .reporting import duration, print_measured, timed


def ask(source: Any, text: str, parameters: Any = None, **options: Any) -> Rows | None:
    try:
        return nx.subgraph_ot_query(source, text, parameters, **options)
    except ValueError:
        return None


def by_turns(calls: Sequence[Callable[[], Any]], repeats: int) -> list[float]:
    times = [[timed(call)[0] for call in calls] for _ in range(2 + repeats)]
    return [median(column[2:]) for column in zip(*times, strict=True)]


def accepted(quick: bool) -> Iterator[Sequence[Any]]:
    texts = northwind.queries()[:: 200 if quick else 1]
    taken = sum(ask(nx.DiGraph(), text) is not None for text in texts)
    yield "accepted in memory", f"{taken:,} of {len(texts):,}, or {taken / len(texts):.1%}"


def repaired(quick: bool) -> Iterator[Sequence[Any]]:
    index, rng = GraphIndex(northwind.northwind()), random.Random(0)
    texts = list(dict.fromkeys(map(northwind.without_limits, northwind.queries("northwind"))))[:: 30 if quick else 1]
    right = {}
    for text in texts:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rows = ask(index, text)
        right |= {} if rows is None or caught else {text: as_bag(rows)}
    changed = sum(bool(nx.subgraph_ot_query(index, text, repair=True).repairs) for text in right)
    yield "changed without a slip", f"{changed} of {len(right)}"
    for kind in northwind.SLIPS:
        slips = {text: wrong for text in right if (wrong := northwind.with_slip(text, kind, rng))}
        mended = sum(as_bag(ask(index, wrong, repair=True) or []) == right[text] for text, wrong in slips.items())
        yield f"the original's rows after a wrong {kind}", f"{mended} of {len(slips)}"


def _spread(ratios: list[float]) -> str:
    return f"median {median(ratios):.2f}, most {max(ratios):.2f}"


def on_northwind(driver: neo4j.Driver, quick: bool) -> Iterator[Sequence[Any]]:
    G = northwind.northwind()
    store_alone(driver, G)
    index, database = GraphIndex(G), Neo4jGraph(driver, key="key")
    texts = list(dict.fromkeys(northwind.queries("northwind")))[:: 100 if quick else 1]
    texts = [text for text in texts if ask(index, text) is not None]

    def peer(text: str) -> list[dict[str, Any]]:
        return [record.data() for record in driver.execute_query(text, routing_="r").records]

    ours_first = median(timed(ask, database, text)[0] for text in texts[::2])
    theirs_first = median(timed(peer, text)[0] for text in texts[1::2])
    wholes = list(dict.fromkeys(map(northwind.without_limits, texts)))
    same = sum(as_bag(ask(index, text) or []) == as_bag(ask(database, text) or []) for text in wholes)
    yield "the same rows from memory and the server, without LIMIT", f"{same} of {len(wholes)}"
    warm, in_memory, servers = [], [], []
    for text in texts:
        calls = [lambda x=text: ask(database, x), lambda x=text: ask(index, x), lambda x=text: peer(x)]
        ours, local, theirs = by_turns(calls, 1 if quick else 5)
        warm, in_memory, servers = [*warm, ours / theirs], [*in_memory, local / theirs], [*servers, theirs]
    yield f"the driver alone, {len(texts)} queries", f"median {duration(median(servers))}"
    yield "`Neo4jGraph` over the driver", _spread(warm)
    yield "the same for first calls", f"{ours_first / theirs_first:.2f}"
    yield "`GraphIndex` over the driver", _spread(in_memory)


def misspelt_name(driver: neo4j.Driver, quick: bool) -> Iterator[Sequence[Any]]:
    G, rng = GRAPHS["MetaQA"].read(), random.Random(0)
    G = G.subgraph(list(G)[:500]) if quick else G
    store_alone(driver, G)
    create_index(driver, "Person", "name")
    people = [data["name"] for data in G.nodes.values() if "Person" in data["labels"] and len(data["name"]) > 9]
    database, text = Neo4jGraph(driver), "MATCH (p:Person)--(m:Movie) WHERE p.name {} $name RETURN m.name"
    ratios, firsts = [], []
    for name in rng.sample(people, 2 if quick else 30):
        typo = {"name": name[:4] + name[5:]}
        calls = [
            lambda typo=typo: nx.subgraph_ot_query(database, text.format("~"), typo),
            lambda name=name: driver.execute_query(text.format("="), name=name, routing_="r"),
            lambda: driver.execute_query("MATCH (p:Person) RETURN sum(size(p.name))", routing_="r"),
        ]
        ours, right, scan = by_turns(calls, 1 if quick else 5)
        ratios.append(ours / (right + scan))
        firsts.append(timed(nx.subgraph_ot_query, Neo4jGraph(driver), text.format("~"), typo)[0] / (right + scan))
    yield "a misspelt name over the right query and a scan", _spread(ratios)
    yield "the same for a new `Neo4jGraph`, which reads the names", _spread(firsts)


def run(quick: bool) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        print_measured("Queries in memory", ("work", "result"), [accepted, repaired], quick)
        chosen = os.environ.get("NEO4J_TEST_VERSION")
        for version in [chosen] if chosen else VERSIONS[: 1 if quick else None]:
            with Neo4jServer(version) as server, server.driver() as driver:
                title = f"Neo4j {version}: queries"
                print_measured(title, ("work", "result"), [on_northwind, misspelt_name], driver, quick)
