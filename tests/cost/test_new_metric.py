"""A metric is added by one file: the example of docs/contributing.md, put into a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nx_subgraph_ot
from tests.cli.support import records, save
from tests.support.graphs import graph

# By their initials the wanted names are those of 2 and 3. By any other metric on texts they are nearer to 0 and 1.
SOURCE = graph([(0, 1), (1, 2), (2, 3)], name={0: "Hanna", 1: "Albert", 2: "Axel", 3: "Bo"})
QUERY = graph(["ab"], name={"a": "Anna", "b": "Bert"})
PATTERN = "(a)--(b) WHERE a.name ~ 'Anna' AND b.name ~ 'Bert'"

PROGRAM = """
import json, sys
import networkx as nx
import nx_subgraph_ot
from neo4j_adapter import Neo4jGraph

source, label, pattern = sys.argv[1:]
G = Neo4jGraph(source, labels=[label], key="key") if label else nx_subgraph_ot.read_graph(source)
for query in (nx_subgraph_ot.read_graph("q.json"), pattern):
    for match in nx.subgraph_ot_matches(G, query, k=2, alpha=0.5, features={"name": "initial"}):
        print(json.dumps({"mapping": match.mapping, "cost": match.cost}))
"""


@pytest.fixture(scope="module", params=["price alone", "with Cypher"])
def folder(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("new_metric")
    package = shutil.copytree(Path(nx_subgraph_ot.__file__).parent, folder / "nx_subgraph_ot")
    page = (Path(__file__).parents[2] / "docs/contributing.md").read_text()
    example, formula = re.findall(r"```py\n(.*?)```", page.partition("## Add a metric")[2], re.DOTALL)[:2]
    if request.param == "with Cypher":
        example = "from .shared.cypher import Formula\n" + example.replace("METRIC =", f"{formula}\nMETRIC =")
    (package / "_cost/metrics/initial.py").write_text(example)
    save(folder / "g.json", SOURCE)
    save(folder / "q.json", QUERY)
    return folder


def python(folder, *arguments):
    paths = os.pathsep.join([str(folder), str(Path(__file__).parents[2])])
    environment = os.environ | {"PYTHONPATH": paths}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=folder, env=environment)
    assert done.returncode == 0, done.stderr
    return records(done.stdout)


def check(folder, source, label="", flags=()):
    found = python(folder, "-c", PROGRAM, source, label, PATTERN)
    command = ["-m", "nx_subgraph_ot", "match", source, "q.json", *flags, "--features", "name=initial"]
    found += python(folder, *command, "-k", "2", "--alpha", "0.5", "--format", "json")
    assert [each["cost"] for each in found] == pytest.approx([0, 0.25] * 3), json.dumps(found)
    assert [each["mapping"] for each in found[::2]] == [{"a": 2, "b": 3}] * 3


def test_in_memory(folder):
    check(folder, "g.json")


def test_on_neo4j(folder, server, stored, monkeypatch):
    label = folder.name  # The server outlives both kinds of metric.
    stored(SOURCE, label)
    monkeypatch.setenv("NEO4J_USERNAME", server.auth[0])
    monkeypatch.setenv("NEO4J_PASSWORD", server.auth[1])
    check(folder, server.uri, label, ["--labels", label, "--key", "key"])
