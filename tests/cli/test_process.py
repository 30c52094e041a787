"""What only a real process shows: the manual's examples, imports, pipes, encodings and Ctrl-C."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from tests.cli.support import save
from tests.support.graphs import hard_case

PROGRAM = [sys.executable, "-m", "nx_subgraph_ot"]


def test_shell_examples_of_the_manual(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    page = (Path(__file__).parents[2] / "docs" / "guide" / "command-line.md").read_text()
    sessions = "".join(re.findall(r"^```console\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    steps = re.split(r"^\$ ", sessions.replace("\\\n", ""), flags=re.MULTILINE)[1:]
    assert len(steps) > 3
    for command, _, expected in (step.partition("\n") for step in steps):
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        assert (done.returncode, done.stderr, done.stdout) == (0, "", expected)


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "match", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "--max-missing-edges" in done.stdout and "click" in imported
    assert not imported & {"numba", "ot", "numpy", "matplotlib", "distributed", "neo4j", "lark"}


@pytest.mark.parametrize(("output_format", "name"), [("table", rb"\u6771\u4eac"), ("csv", "東京".encode())])
def test_standard_output_that_is_not_utf8(monkeypatch, output_format, name):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    save("g.json", nx.Graph([("東京", "b")]))
    command = [*PROGRAM, "match", "g.json", "g.json", "--no-features", "--format", output_format]
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"") and name in done.stdout


def test_a_source_on_standard_input():
    command = [*PROGRAM, "match", "-", "--pattern", "(a)-->(b)", "--count"]
    done = subprocess.run(command, input="from,to\na,b\nb,c\n", capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout) == (0, "", "2\n")


def test_all_streams_matches_that_are_too_many_to_hold():
    save("g.json", nx.complete_graph(60))
    save("q.json", nx.complete_graph(8))
    command = [*PROGRAM, "match", "g.json", "q.json", "--all"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "0,1,2,3,4,5,6,7,cost\n"
            assert len(set(child.stdout.readline().split(","))) == 9
            child.stdout.close()
            assert (child.wait(60), child.stderr.read()) == (141, "")
        finally:
            child.kill()


def test_a_closed_pipe_is_quiet():
    save("g.json", nx.path_graph(2))
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*PROGRAM, "match", "g.json", "g.json"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_ctrl_c_keeps_the_results_so_far():
    for name, each in zip(["g", "hard", "easy"], [*hard_case(), nx.path_graph(2)], strict=True):
        save(name, each)
    code = "from nx_subgraph_ot._cli import main; main()"
    command = [sys.executable, "-c", code, "match", "g", "easy", "hard", "--time-limit=none", "--format=json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline().startswith('{"query": "easy"')
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60) == ("", "nx-subgraph-ot: interrupted\n")
            assert child.returncode == 130
        finally:
            child.kill()
