"""Loads the public data sets. docs/contributing.md says where they come from and where they go."""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

DATA = Path(os.environ.get("SUBGRAPH_OT_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


class MissingData(FileNotFoundError):
    pass


def folder(name: str) -> Path:
    if not (DATA / name).is_dir():
        raise MissingData(f"the {name} data set is absent; set SUBGRAPH_OT_DATA to the folder that holds it")
    return DATA / name


@cache
def tu_graphs(name: str) -> list[nx.Graph]:
    """BZR or FIRSTMM_DB, with each node's vector as `x`."""
    base = folder(name) / name
    owners = np.loadtxt(f"{base}_graph_indicator.txt", dtype=int) - 1
    vectors = np.loadtxt(f"{base}_node_attributes.txt", delimiter=",", ndmin=2)
    graphs = [nx.Graph() for _ in range(owners.max() + 1)]
    for node, (owner, vector) in enumerate(zip(owners, vectors.tolist(), strict=True)):
        graphs[owner].add_node(node, x=vector)
    for u, v in (np.loadtxt(f"{base}_A.txt", delimiter=",", dtype=int) - 1).tolist():
        graphs[owners[u]].add_edge(u, v)
    return graphs


def _pairs(path: Path) -> list[list[int]]:
    return np.loadtxt(path, delimiter=",", dtype=int, skiprows=1).tolist()


@cache
def deezer() -> nx.Graph:
    """Each user's set of artists is `x`."""
    base, graph = folder("deezer_europe"), nx.Graph()
    features = json.loads((base / "deezer_europe_features.json").read_text())
    graph.add_nodes_from((node, {"x": set(features[str(node)])}) for node in range(len(features)))
    graph.add_edges_from(_pairs(base / "deezer_europe_edges.csv"))
    return graph


@cache
def lastfm() -> nx.Graph:
    """Each user's country is `x`."""
    base, graph = folder("lastfm_asia"), nx.Graph()
    graph.add_nodes_from((node, {"x": f"country {code}"}) for node, code in _pairs(base / "lastfm_asia_target.csv"))
    graph.add_edges_from(_pairs(base / "lastfm_asia_edges.csv"))
    return graph


def _labelled_graph(path: Path) -> nx.Graph:
    graph = nx.Graph()
    for kind, first, second, *_ in map(str.split, path.read_text().splitlines()):
        if kind == "v":
            graph.add_node(int(first), x=second)
        elif kind == "e":
            graph.add_edge(int(first), int(second))
    return graph


@cache
def hprd() -> tuple[nx.Graph, list[tuple[nx.Graph, int]]]:
    """The protein graph, and each query with its number of label-preserving, non-induced mappings."""
    base = folder("HPRD")
    expected = [line.split(":") for line in (base / "expected_output.res").read_text().split()]
    queries = [(_labelled_graph(base / "query_graph" / f"{name}.graph"), int(count)) for name, count in expected]
    return _labelled_graph(base / "data_graph" / "HPRD.graph"), queries


def _rows(path: Path) -> Iterator[list[str]]:
    return (line.split("\t") for line in path.read_text(encoding="utf-8").splitlines())


@cache
def wn18rr() -> nx.MultiDiGraph:
    """Nodes have a `name`, edges a `type`."""
    base, graph = folder("WN18RR"), nx.MultiDiGraph()
    graph.add_nodes_from((node, {"name": text.split(",")[0]}) for node, text in _rows(base / "entity2text.txt"))
    for part in ("train", "dev", "test"):
        graph.add_edges_from((u, v, {"type": kind}) for u, kind, v in _rows(base / f"{part}.tsv"))
    return graph


@cache
def air_routes() -> nx.MultiDiGraph:
    """Nodes have `labels`, `code`, and for airports `city`, `runways` and `position`; edges `type` and `dist`."""
    base, graph = folder("air_routes"), nx.MultiDiGraph()
    with open(base / "air-routes-latest-nodes.csv", encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            data: dict[str, Any] = {"labels": {row["~label"]}, "code": row["code:string"]}
            if row["~label"] == "airport":
                position = [float(row["lat:double"]), float(row["lon:double"])]
                data |= {"city": row["city:string"], "runways": int(row["runways:int"]), "position": position}
            graph.add_node(row["~id"], **data)
    with open(base / "air-routes-latest-edges.csv", encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            distance = {"dist": int(row["dist:int"])} if row["dist:int"] else {}
            graph.add_edge(row["~from"], row["~to"], type=row["~label"], **distance)
    return graph
