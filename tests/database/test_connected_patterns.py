"""Patterns with `connected=True` on a real server, against every mapping."""

import os
import random

import networkx as nx
import pytest

from nx_subgraph_ot import ScatteredMatchWarning
from tests.pattern.test_connected import assert_answers, trials
from tests.support.random_patterns import random_graph

pytestmark = pytest.mark.filterwarnings("ignore:no match")


@pytest.mark.parametrize("batch", range(int(os.environ.get("PROPERTY_BATCHES", "1"))))
def test_matches_in_one_piece(batch, stored):
    G = random_graph(random.Random(f"connected {batch}"), sizes=(5,))
    database = stored(G)
    for trial in trials(batch, 4, G, most_nodes=3):
        assert_answers(database, *trial)


def test_a_best_match_in_pieces_is_warned_of(stored):
    G = nx.DiGraph([("ann", "bergen"), ("bob", "oslo")])
    nx.set_node_attributes(G, {node: node for node in G}, "name")
    with pytest.warns(ScatteredMatchWarning):
        nx.subgraph_ot_match(stored(G), "(p {name: 'ann'})-->(c {name: 'oslo'})", max_missing_edges=1)
