"""A table of misspelt names against real ones, and questions whose relationships are matched by meaning.

**Names.** The names are a seeded sample of MetaQA's films, people and tags, and each row of the table is one of them
with a typo. Our time includes indexing the names. RapidFuzz's `cdist` gets both lists in lower case and all cores. It
is timed on a sample of the rows and scaled up, and the shares of right answers are compared on that sample. A name
that differs only in case is right too.

**Meaning.** MetaQA's questions, as in examples/questions_by_meaning.py, with all-MiniLM-L6-v2. An answer is right if
the best match ends in one of the data set's answers. The questions' triples, kinds and typos are model-written.
"""

from __future__ import annotations

import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from examples import questions_by_meaning
from nx_subgraph_ot import Semantic, match_table

from . import datasets
from .names import with_a_typo
from .reporting import duration, print_measured, timed


@cache
def sentence_model() -> Callable[[list[str]], Any]:
    try:
        return questions_by_meaning.load_model()
    except (ImportError, OSError) as error:
        cause = f"{questions_by_meaning.MODEL} is absent ({type(error).__name__})"
        raise datasets.MissingData(f"{cause}; it needs the bench extra, and Hugging Face on first use") from error


def a_table_of_names(quick: bool) -> Iterator[Sequence[str]]:
    import pandas as pd
    from rapidfuzz import fuzz, process

    rng = random.Random(0)
    lines = (datasets.folder("MetaQA") / "triples.tsv").read_text(encoding="utf-8").splitlines()
    real = {name for line in lines for name in line.split("\t")[::2] if len(name) > 1}
    count, rows, sampled = (2_000, 100, 20) if quick else (40_000, 10_000, 500)
    names = rng.sample(sorted(real), count)
    meant = np.array(rng.sample(range(count), rows))
    table = pd.DataFrame({"name": [with_a_typo(names[at], rng) for at in meant]})
    G = nx.Graph()
    G.add_nodes_from((at, {"name": name}) for at, name in enumerate(names))

    ours, found = timed(match_table, G, "(n) WHERE n.name ~ $name", table, progress=False)
    lowered = [name.lower() for name in names]

    def are_right(nodes: Sequence[Any]) -> np.ndarray:
        pairs = zip(nodes, meant, strict=False)
        return np.array([pd.notna(node) and lowered[node] == lowered[at] for node, at in pairs])

    is_right = are_right(found["n"])
    yield f"match_table, {rows:,} names against {count:,}", duration(ours), f"{is_right.mean():.3f}"
    yield f"match_table, the first {sampled:,} rows", "", f"{is_right[:sampled].mean():.3f}"
    asked = table["name"][:sampled].str.lower().tolist()
    theirs, scores = timed(process.cdist, asked, lowered, scorer=fuzz.WRatio, workers=-1)
    yield (
        f"cdist with WRatio, those {sampled:,} rows",
        f"{duration(theirs)}, so about {duration(theirs * rows / sampled)} for all",
        f"{are_right(scores.argmax(axis=1)).mean():.3f}",
    )


def relationships_by_meaning(quick: bool) -> Iterator[Sequence[str]]:
    folder = datasets.folder("MetaQA")
    metrics = {"Semantic": Semantic(sentence_model())} | ({} if quick else {'"words"': "words"})
    films, questions = questions_by_meaning.read_films(folder), questions_by_meaning.read_questions(folder)
    questions = questions[:: 60 if quick else 1]

    def share_right(metric: Any) -> float:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # No answer is a wrong answer.
            answers = [questions_by_meaning.answer(films, question, metric) for question in questions]
        return float(np.mean([found in each["gold"] for each, found in zip(questions, answers, strict=True)]))

    for name, metric in metrics.items():
        seconds, share = timed(share_right, metric)
        yield f"MetaQA's {len(questions)} questions, types by {name}", duration(seconds), f"{share:.3f}"


def run(quick: bool) -> None:
    print_measured("Look-ups", ("work", "time", "share right"), [a_table_of_names, relationships_by_meaning], quick)
