import json
import runpy
import sys
from pathlib import Path

import networkx as nx
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_noisy_query(capsys):
    names = runpy.run_path(EXAMPLES / "noisy_query.py")
    assert {answer.mapping["friend"] for answer in names["answers"]} == {"Cosette", "Thenardier"}
    assert names["rows"][0] == {"friend": "Cosette", "meetings": 31}
    match = names["match"]
    assert list(match.mapping.values()) == ["Valjean", "Javert", "Cosette", "Marius", "Fantine"]
    assert "proven optimal" in capsys.readouterr().out


def run_example(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return runpy.run_path(EXAMPLES / name)


def test_motif_search_agrees_with_networkx(monkeypatch, capsys):
    names = run_example("motif_search.py", monkeypatch)
    same_element = nx.isomorphism.categorical_node_match("element", None)
    holders = {
        name
        for name, molecule in names["molecules"].items()
        if nx.isomorphism.GraphMatcher(molecule, names["motif"], same_element).subgraph_is_isomorphic()
    }
    assert holders and set(names["exact"]) == holders
    assert "That is proven." in capsys.readouterr().out


def test_batch_job(monkeypatch, tmp_path):
    run_example("batch_job.py", monkeypatch, tmp_path / "out.jsonl")
    records = [json.loads(line) for line in (tmp_path / "out.jsonl").read_text().splitlines()]
    assert [record["query"] for record in records] == list(range(40))
    assert "nan" in records.pop(7)["error"]
    pairs = [pair for record in records for pair in record["mapping"].items()]
    assert sum(node == str(image) for node, image in pairs) > 0.95 * len(pairs)


def test_draw_match(monkeypatch, tmp_path):
    pytest.importorskip("matplotlib")
    match = run_example("draw_match.py", monkeypatch, tmp_path / "match.png")["match"]
    assert (match.missing_edges, match.extra_edges) == ((("Marios", "Fantin"),), (("Javert", "Cosette"),))
    assert (tmp_path / "match.png").read_bytes().startswith(b"\x89PNG")
