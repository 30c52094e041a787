"""`make demo-neo4j`: runs examples/knowledge_graph.py on a throwaway server."""

from __future__ import annotations

import importlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx

from .neo4j_loading import create_index, store
from .neo4j_server import Neo4jServer, ServerUnavailable

EXAMPLE = Path(__file__).parents[1] / "examples" / "knowledge_graph.py"
MODULES = """argparse ast builtins calendar collections collections.abc configparser contextlib csv dataclasses
datetime decimal difflib email.errors enum functools http.client inspect ipaddress itertools logging logging.handlers
math numbers pathlib pickle random shutil socketserver statistics string tarfile tempfile threading typing
unittest.mock urllib.request xml.dom.minidom zipfile"""


def standard_library() -> nx.DiGraph:
    graph = nx.DiGraph()
    for path in MODULES.split():
        graph.add_node(path, labels={"Module"}, name=path, path=path)
        for name, member in vars(importlib.import_module(path)).items():
            is_class = inspect.isclass(member)
            if (is_class or inspect.isroutine(member)) and getattr(member, "__module__", None) == path:
                graph.add_node(f"{path}:{name}", labels={"Class" if is_class else "Function"}, name=name)
                graph.add_edge(path, f"{path}:{name}", type="DEFINES")
                for base in member.__bases__ if is_class else ():
                    graph.add_edge(f"{path}:{name}", f"{base.__module__}:{base.__name__}", type="INHERITS")
    return graph.subgraph(node for node, labels in graph.nodes(data="labels") if labels)


def demonstrate(server: Neo4jServer) -> None:
    graph = standard_library()
    with server.driver() as driver:
        store(driver, graph, "Python")
        create_index(driver, "Module", "path")
    print(f"Loaded {len(graph):,} nodes and {graph.number_of_edges():,} relationships.\n", flush=True)
    settings = {"NEO4J_URI": server.uri, "NEO4J_USERNAME": server.auth[0], "NEO4J_PASSWORD": server.auth[1]}
    subprocess.run([sys.executable, EXAMPLE], env=os.environ | settings | {"NEO4J_DATABASE": "neo4j"}, check=True)


if __name__ == "__main__":
    print("Starting Neo4j. The first run downloads it, about 150 MB.", flush=True)
    try:
        with Neo4jServer() as started:
            demonstrate(started)
    except ServerUnavailable as reason:
        sys.exit(str(reason))
    print("Stopped the server.")
