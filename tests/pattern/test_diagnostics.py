"""Slips in paths, functions and vectors. An empty answer names them, and casts no doubt on a sound pattern."""

import re
import warnings

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import NoMatchError


@pytest.fixture
def films():
    G = nx.DiGraph()
    G.add_node("tom", labels={"Person"}, name="Tom Hanks")
    G.add_node("big", labels={"Movie"}, year=1988, plot=np.ones(3, np.float32))
    G.add_node("fox", labels={"Studio"})
    G.add_edge("tom", "big", type="ACTED_IN")
    G.add_edge("big", "fox", type="MADE_BY")
    return G


SLIPS = {
    "(:Movie)-[:ACTED_IN*]->(:Person)": "other way round, (:Person)-[:ACTED_IN*]->(:Movie)",
    "(:Studio)-[*..2]->(:Person)": "other way round, (:Person)-[*]->(:Studio)",
    "(:Movie)-->(:Person)": "other way round, (:Person)-[]->(:Movie)",
    "(m:Movie) WHERE toLower(m.year) = '1988'": "m.year holds numbers, such as 1988, but toLower needs text",
    "(m:Movie) WHERE m.year CONTAINS 19": "but CONTAINS needs text",
    "(m:Movie) WHERE m.year <> null": "write IS NULL or IS NOT NULL",
    "(m:Movie) WHERE m.plot ~ [1, 2]": "one of 3 numbers, but is compared with one of 2",
}


@pytest.mark.parametrize("pattern", SLIPS)
def test_a_slip_is_named(films, pattern):
    with pytest.warns(UserWarning, match=re.escape(SLIPS[pattern])):
        assert not nx.subgraph_ot_matches(films, pattern)


@pytest.mark.parametrize(
    "pattern",
    [
        "(:Person {name: 'Meg'})-[*..2]->(:Studio)",
        "(:Studio)-[:ACTED_IN|MADE_BY*]-(:Person {name: 'Meg'})",
        "(p:Person) WHERE toLower(p.name) CONTAINS 'meg'",
        "(m:Movie {year: 2000}) WHERE null IS NULL OR m.year = null",
        "(m:Movie {year: 2000}) WHERE m.plot ~ [1, 2, 3]",
    ],
)
def test_a_sound_pattern_is_not_doubted(films, pattern):
    with warnings.catch_warnings(action="error"):
        assert not nx.subgraph_ot_matches(films, pattern)


def test_a_slip_at_two_variables_is_named_once(films):
    with pytest.raises(NoMatchError) as caught:
        nx.subgraph_ot_match(films, "(a:Film)-->(b:Film)")
    assert str(caught.value).count("'Film'") == 1
    assert caught.value.node == "a"
