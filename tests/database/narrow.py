"""Scales every width of the search down, so that small graphs need the bounds as large ones do."""

import math

from neo4j_adapter._search import every, expansion, explorer, held, ranker, seeds, sliding, streaming, windows

SETTINGS = {
    every: {"PAGE": 3},
    expansion: {"FIRST_NODES": 2, "FEW": 1, "FIRST_READ": 3, "REVISIT": 2, "GROWTH_IF_CRAMPED": 2},
    # It never reads the graph, which would hide a wrong bound.
    explorer: {"LEAST_ROUNDS": math.inf, "FIRST_ROWS": 1, "WORK_OF_PLANNING": 100_000, "WORK_OF_COUNTING": 30_000},
    held: {"HUB_DEGREE": 5, "HUB_DEGREE_PER_HELD": 0},
    ranker: {"SAMPLE": 4, "MOST_KEPT": 1, "POOL_PER_SEED": 2, "MOST_READ_AHEAD": 4},
    seeds: {"FIRST_WIDTH": 0, "GROWTH": 2, "WHOLE": 1, "MOST_RANKED_APART": 1, "LONG_SCAN": 7},
    sliding: {"FIRST_WIDTH": -3, "GROWTH": 2},
    streaming: {"PAGE": 3, "KEPT": 2},
    windows: {"FIRST_BALL": 6, "FIRST_REGION": 2, "MOST_CANDIDATES": 3},
}


def narrow(monkeypatch):
    for module, settings in SETTINGS.items():
        for name, value in settings.items():
            monkeypatch.setattr(module, name, value)
