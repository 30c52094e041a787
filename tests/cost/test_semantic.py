import pickle
import runpy
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from benchmarks import datasets
from benchmarks.lookups import sentence_model
from nx_subgraph_ot import Feature, GraphIndex, Pattern, Semantic

VECTORS = {
    "film": [1, 0, 0],
    "movie": [4, 3, 0],
    "soup": [-1, 0, 0],
    "": [0, 0, 0],
    "wrote": [0, 3, 4],
    "AUTHOR_OF": [0, 0, 1],
    "ATE": [1, 1, 0],
}


def embed(texts):
    """Other tests' relationship types share the server."""
    return [VECTORS.get(text, [0, 0, 0]) for text in texts]


def hashed(texts):
    return np.array([np.random.default_rng(zlib.crc32(text.encode())).normal(size=5) for text in texts])


class Recording:
    def __init__(self, function):
        self.function, self.batches = function, []

    def __call__(self, texts):
        self.batches.append(texts)
        return self.function(texts)


def things():
    G = nx.MultiDiGraph()
    for name in ("movie", "soup", ""):
        G.add_node(name or "blank", labels={"Thing"}, kind=name, vector=list(map(float, VECTORS[name])))
    G.add_node("ann", labels={"Person"})
    G.add_edge("ann", "movie", type="AUTHOR_OF")
    G.add_edge("ann", "soup", type="ATE")
    return G


@pytest.fixture(scope="module", params=["graph", "index", "neo4j"])
def source(request):
    if request.param == "neo4j":
        return request.getfixturevalue("stored")(things())
    return things() if request.param == "graph" else GraphIndex(things())


def node_costs(matches):
    return {match.mapping["a"]: match.node_costs["a"] for match in matches}


def example(**attributes):
    Q = nx.DiGraph()
    Q.add_node("a", **attributes)
    return Q


@pytest.mark.parametrize("key", ["kind", "vector"])
def test_costs_of_texts_and_of_stored_vectors(source, key):
    recording = Recording(embed)
    features = {key: Semantic(recording)}
    expected = {"movie": 0.2, "soup": 1, "blank": 1}
    found = nx.subgraph_ot_matches(source, f"(a) WHERE a.{key} ~ 'film'", features=features)
    assert node_costs(found) == pytest.approx(expected)
    found = nx.subgraph_ot_matches(source, example(**{key: "film"}), features=features)
    assert node_costs(found) == pytest.approx(expected | {"ann": 1})
    embedded = [text for batch in recording.batches for text in batch]
    assert sorted(embedded) == (["film"] if key == "vector" else ["", "film", "movie", "soup"])


def test_cutoff_and_require(source):
    features = {"kind": Feature(Semantic(embed), cutoff=0.5)}
    assert nx.subgraph_ot_count(source, "(a) WHERE a.kind ~ 'film'", features=features) == 1
    assert nx.subgraph_ot_match(source, example(kind="movie"), features=features, require="kind").cost == 0


def test_relationships_by_meaning(source):
    options = {"edge_features": {"type": Semantic(embed)}}
    assert nx.subgraph_ot_match(source, "(p)-[r]->(a) WHERE type(r) ~ 'wrote'", **options).mapping["a"] == "movie"
    Q = nx.DiGraph([("p", "a", {"type": "wrote"})])
    assert nx.subgraph_ot_match(source, Q, **options).mapping["a"] == "movie"


@pytest.mark.parametrize("term", ["type(r) ~ 'wrote'", "a.kind ~ 'film'", "a.vector ~ 'film'"])
def test_queries(source, term, request):
    if not isinstance(source, (nx.Graph, GraphIndex)):
        from neo4j_adapter import Neo4jGraph

        G = nx.relabel_nodes(things(), lambda node: f"{term} {node}")
        nx.set_node_attributes(G, {"SemanticThing"}, "labels")
        request.getfixturevalue("stored")(G)
        source = Neo4jGraph(request.getfixturevalue("driver"))
        text = "MATCH (:SemanticThing)-[r:AUTHOR_OF|ATE]->(a:SemanticThing)"
    else:
        text = "MATCH ()-[r]->(a)"
    meaning = Semantic(embed)
    option = {"edge_features": {"type": meaning}} if "type" in term else {"features": {term.split()[0][2:]: meaning}}
    rows = nx.subgraph_ot_query(source, f"{text} WHERE {term} RETURN DISTINCT a.kind AS kind", **option)
    assert list(rows) == [{"kind": "movie"}]


def test_two_models_share_nothing(source):
    def other(texts):
        return embed([{"movie": "soup", "soup": "movie"}.get(text, text) for text in texts])

    for Q in ("(a) WHERE a.kind ~ 'film'", example(kind="film")):
        for model, best in [(embed, "movie"), (other, "soup"), (embed, "movie")]:
            assert nx.subgraph_ot_match(source, Q, features={"kind": Semantic(model)}).mapping == {"a": best}


def test_each_text_is_embedded_once_across_threads_and_the_costs_are_numpys():
    G = nx.empty_graph(1400)
    nx.set_node_attributes(G, {node: f"text {node % 700}" for node in G}, "x")
    index, recording = GraphIndex(G), Recording(hashed)
    features = {"x": Semantic(recording)}

    def check(wanted):
        found = node_costs(
            nx.subgraph_ot_matches(index, Pattern("(a) WHERE a.x ~ $x", x=wanted), k=None, features=features)
        )
        vectors = hashed([wanted, *(G.nodes[node]["x"] for node in found)])
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        assert len(found) == len(G)
        assert list(found.values()) == pytest.approx(np.clip(1 - vectors[1:] @ vectors[0], 0, 1), abs=1e-6)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(check, ["p", "q", "p", "text 3"]))
    assert sum(map(len, recording.batches)) == 702 and max(map(len, recording.batches)) == 256


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lambda texts: [1.0] * len(texts), "not the shape"),
        (lambda texts: [[1.0, 2.0]] * (len(texts) + 1), "not the shape"),
        (lambda texts: None, "not None"),
        (lambda texts: texts, "array of numbers"),
        (lambda texts: [[1.0, np.nan if text == "soup" else 1] for text in texts], "NaN or infinity for 'soup'"),
    ],
)
def test_a_bad_embed(source, bad, message):
    with pytest.raises(ValueError, match=message):
        nx.subgraph_ot_match(source, "(a) WHERE a.kind ~ 'film'", features={"kind": Semantic(bad)})


def test_other_misuse():
    with pytest.raises(TypeError, match="embed must be a function"):
        Semantic("all-MiniLM-L6-v2")
    with pytest.raises(ValueError, match="has length 3, but embed returns 5"):
        nx.subgraph_ot_match(things(), example(vector="film"), features={"vector": Semantic(hashed)})
    with pytest.raises(ValueError, match="is not text"):
        nx.subgraph_ot_match(things(), example(kind=3), features={"kind": Semantic(embed)})
    growing = {"kind": Semantic(lambda texts: np.ones((len(texts), len(texts))))}
    nx.subgraph_ot_match(things(), example(kind="film"), features=growing)
    with pytest.raises(ValueError, match="keep to one model"):
        nx.subgraph_ot_match(things(), example(kind="other"), features=growing)


def test_pickles():
    feature = pickle.loads(pickle.dumps(Feature(Semantic(embed))))
    assert nx.subgraph_ot_match(things(), example(kind="film"), features={"kind": feature}).mapping == {"a": "movie"}


def test_a_real_model_finds_synonyms():
    meaning = Semantic(sentence_model())
    G = nx.Graph()
    G.add_nodes_from((name, {"name": name}) for name in ("physician", "dock", "automobile", "cat"))
    for wanted, meant in [("doctor", "physician"), ("car", "automobile")]:
        assert nx.subgraph_ot_match(G, example(name=wanted).to_undirected(), features={"name": meaning}).mapping == {
            "a": meant
        }


def test_the_example_answers_metaqa(monkeypatch, capsys):
    sentence_model()
    monkeypatch.setattr(sys, "argv", ["example", str(datasets.folder("MetaQA"))])
    names = runpy.run_path(Path(__file__).parents[2] / "examples/questions_by_meaning.py", run_name="__main__")
    assert names["right"] >= 0.85 * 300 and "of 300 answers are right" in capsys.readouterr().out
