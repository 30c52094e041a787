"""Answer MetaQA's questions about films, in which neither the names nor the relationships are spelt as in the graph.

    pip install onnxruntime "tokenizers>=1" huggingface_hub
    python examples/questions_by_meaning.py FOLDER

FOLDER holds `triples.tsv` and `questions.jsonl`. Each question there comes with the triples that a language model read
out of it, such as ["Th Two of Us", "script by", "?1"], and a kind for each unknown; the typos are model-written too.
The graph says `written_by`, and a sentence model sees that "script by" means this. The model, 90 MB, is downloaded
from Hugging Face on first use.
"""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np

from nx_subgraph_ot import GraphIndex, Pattern, Semantic

MODEL = "Xenova/all-MiniLM-L6-v2"


def load_model():
    """Return `embed`. With the heavier sentence-transformers, this is `SentenceTransformer(name).encode`."""
    from huggingface_hub import hf_hub_download
    from onnxruntime import InferenceSession
    from tokenizers import Padding, Tokenizer

    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json")).compile()
    session = InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"), providers=["CPUExecutionProvider"])

    def embed(texts):
        encodings = tokenizer.encode_batch([text.replace("_", " ") for text in texts], padding=Padding())
        ids = np.array([each.ids for each in encodings], np.int64)
        mask = np.array([each.attention_mask for each in encodings], np.int64)
        tokens = session.run(None, {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids})[0]
        return (tokens * mask[..., None]).sum(axis=1) / mask.sum(axis=1, keepdims=True)

    return embed


def read_films(folder):
    G = nx.MultiDiGraph()
    for line in (folder / "triples.tsv").read_text(encoding="utf-8").splitlines():
        film, kind, other = line.split("\t")
        G.add_edge(film, other, type=kind)
    nx.set_node_attributes(G, {name: name for name in G}, "name")
    return GraphIndex(G)


def read_questions(folder):
    return [json.loads(line) for line in (folder / "questions.jsonl").read_text(encoding="utf-8").splitlines()]


def pattern_of(question):
    """Each triple is a relationship in either direction. Its phrase ends in the kind of node that it leads to."""
    variables = {question["said"]: "topic"}
    links, terms, parameters = [], ["topic.name ~ $topic"], {"topic": question["said"]}
    for at, (subject, phrase, object_) in enumerate(question["triples"]):
        far = subject if object_ in variables else object_
        ends = [variables.setdefault(end, f"n{len(variables)}") for end in (subject, object_)]
        links.append(f"({ends[0]})-[r{at}]-({ends[1]})")
        terms.append(f"type(r{at}) ~ $phrase{at}")
        parameters[f"phrase{at}"] = f"{phrase} {question['kinds'].get(far, '')}".strip()
    text = f"MATCH {', '.join(links)} WHERE {' AND '.join(terms)}"
    return Pattern(text, **parameters), variables[question["answer"]]


def answer(films, question, metric):
    pattern, unknown = pattern_of(question)
    matches = nx.subgraph_ot_matches(films, pattern, k=1, edge_features={"type": metric})
    return matches[0].mapping[unknown] if matches else None


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    films, questions = read_films(Path(sys.argv[1])), read_questions(Path(sys.argv[1]))
    meaning = Semantic(load_model())
    answers = [answer(films, question, meaning) for question in questions]
    for question, found in list(zip(questions, answers, strict=True))[:: max(len(questions) // 6, 1)]:
        print(f"{question['question']}: {found}")
    right = sum(found in question["gold"] for question, found in zip(questions, answers, strict=True))
    print(f"{right} of {len(questions)} answers are right.")
