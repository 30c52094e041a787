"""Four public knowledge graphs, in memory and in Neo4j, with the indexes that their users would have."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import neo4j
import networkx as nx

from tools.neo4j_loading import create_index, store

from . import datasets


def _records(paths: Iterable[Path]) -> Iterator[dict[str, Any]]:
    """The rows of neo4j-admin's CSV files, without their empty cells."""
    for path in sorted(paths):
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                cells = ((name.removesuffix(":double"), name, cell) for name, cell in row.items() if cell)
                yield {name: cell if name == heading else float(cell) for name, heading, cell in cells}


@cache
def pole() -> nx.MultiDiGraph:
    """A crime investigation. Nodes are numbers, and have `labels`; edges have a `type`."""
    base, graph = datasets.folder("pole"), nx.MultiDiGraph()
    for row in _records(base.glob("*.nodes.*.csv")):
        graph.add_node(int(row.pop(":ID")), labels={row.pop(":LABEL")}, **row)
    for row in _records(base.glob("*.relationships.*.csv")):
        graph.add_edge(int(row.pop(":START_ID")), int(row.pop(":END_ID")), type=row.pop(":TYPE"), **row)
    return graph


@cache
def wordnet() -> nx.MultiDiGraph:
    """WN18RR, with the label `Word` on every node."""
    graph = datasets.wn18rr().copy()
    nx.set_node_attributes(graph, {node: {"Word"} for node in graph}, "labels")
    return graph


#: The label of the node that each of MetaQA's types leads to, from a movie.
_METAQA_OBJECTS = {
    "directed_by": "Person",
    "written_by": "Person",
    "starred_actors": "Person",
    "has_genre": "Genre",
    "has_tags": "Tag",
    "in_language": "Language",
    "release_year": "Year",
    "has_imdb_rating": "Rating",
    "has_imdb_votes": "Popularity",
}


@cache
def metaqa() -> nx.MultiDiGraph:
    """Movies, with genres, years and languages as hubs. A node such as "Year:1971" has `labels` and a text `name`."""
    graph = nx.MultiDiGraph()
    for line in (datasets.folder("MetaQA") / "triples.tsv").read_text(encoding="utf-8").splitlines():
        movie, kind, other = line.split("\t")
        ends = {f"{label}:{name}": (label, name) for label, name in (("Movie", movie), (_METAQA_OBJECTS[kind], other))}
        graph.add_nodes_from((node, {"labels": {label}, "name": name}) for node, (label, name) in ends.items())
        graph.add_edge(*ends, type=kind)
    return graph


class KnowledgeGraph(NamedTuple):
    read: Callable[[], nx.MultiDiGraph]
    #: In the database every node has this label too, and its name as the property `key`.
    label: str
    #: Range indexes, as "Label.property".
    indexes: str


GRAPHS = {
    "POLE": KnowledgeGraph(
        pole,
        "Pole",
        "Person.surname Person.nhs_no Officer.surname Officer.badge_no Vehicle.make Area.areaCode PostCode.code "
        "Crime.type Location.address",
    ),
    "air_routes": KnowledgeGraph(datasets.air_routes, "Air", "airport.code airport.city country.code continent.code"),
    "WN18RR": KnowledgeGraph(wordnet, "Word", "Word.name"),
    "MetaQA": KnowledgeGraph(metaqa, "Film", "Movie.name Person.name Genre.name Year.name Tag.name Language.name"),
}
#: The graphs of `questions.QUESTIONS`, which share a database.
QUESTIONED = ("POLE", "air_routes", "WN18RR")


def load(driver: neo4j.Driver, names: Iterable[str] = QUESTIONED) -> None:
    """Write the named graphs to a throwaway server. No two share a label or a key."""
    for name in names:
        graph = GRAPHS[name]
        store(driver, graph.read(), graph.label)
        for index in graph.indexes.split():
            create_index(driver, *index.split("."), wait=False)
    driver.execute_query("CALL db.awaitIndexes(600)")
    driver.execute_query("CALL db.prepareForReplanning()")


def store_chunks(driver: neo4j.Driver, label: str, count: int, length: int) -> None:
    """Write `(:label {key, embedding})-[:IN]->(:Doc {key})`, with a document for every ten chunks.

    The embeddings scatter around 100 topics. The server computes them, since sending them would take longer.
    """
    scatter = "(sin({seed} * 12.9898 + axis * 78.233) * 43758.5453) % 1"
    query = f"""
        UNWIND range($first, $last) AS doc CREATE (d:Doc {{key: $label + ' document ' + doc}})
        WITH d, doc UNWIND range(10 * doc, 10 * doc + 9) AS chunk
        CREATE (c:{label} {{key: $label + ' ' + chunk}})-[:IN]->(d)
        WITH c, chunk CALL db.create.setNodeVectorProperty(c, 'embedding', [axis IN range(1, $length) |
            {scatter.format(seed="(chunk % 100)")} + 0.7 * {scatter.format(seed="(chunk + 100)")}])"""
    for first in range(0, count // 10, 100):
        driver.execute_query(query, first=first, last=min(first + 100, count // 10) - 1, label=label, length=length)
