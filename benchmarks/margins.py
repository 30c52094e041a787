"""`margins` beside one match, on flawed examples of 5 to 8 nodes.

Each graph is a `GraphIndex`, so that neither time includes reading it, and each example has been matched once before.
The examples come from `flaws`, with one flaw each, and default options but for a `time_limit` of 1 second.
The ratio is the median of the examples' own ratios. It is too low for an example whose margins are not all proven.
"""

from __future__ import annotations

import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any

import networkx as nx

from nx_subgraph_ot import GraphIndex, margins

from .flaws import flawed_examples
from .knowledge_graphs import GRAPHS
from .reporting import duration, print_measured, timed

NAMES = ("POLE", "air_routes", "MetaQA")
TIME_LIMIT = 1


def _measurement(name: str) -> Callable[[int], Iterator[Sequence[Any]]]:
    def measure(count: int) -> Iterator[Sequence[Any]]:
        G = GRAPHS[name].read()
        index, ones, alls, proven = GraphIndex(G), [], [], 0
        for example in flawed_examples(G, count, 1, random.Random(0)):
            arguments, options = (index, example.query), {"time_limit": TIME_LIMIT}
            (nx.subgraph_ot_match if ones else margins)(*arguments, **options)
            ones.append(timed(nx.subgraph_ot_match, *arguments, **options)[0])
            seconds, found = timed(margins, *arguments, **options)
            alls.append(seconds)
            proven += all(margin.proven for margin in found.values())
        ratio = median(seconds / one for seconds, one in zip(alls, ones, strict=True))
        yield name, duration(median(ones)), duration(median(alls)), f"{ratio:.1f}", f"{proven} of {count}"

    measure.__name__ = name
    return measure


def run(quick: bool) -> None:
    heading = ("graph", "one match, median", "margins, median", "ratio (target: 4)", "all margins proven")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # A flawed example may well earn a warning.
        names = NAMES[1:2] if quick else NAMES
        print_measured("Margins of flawed examples", heading, map(_measurement, names), 2 if quick else 21)
