"""Stored dates and times that the driver cannot read."""

import pickle

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph

END = "+999999999-12-31"
VALUES = [
    f"date('{END}')",
    "date('-999999999-01-01')",
    "date('0000-02-29')",
    "date('-0044-03-15')",
    "localdatetime('+10000-01-01T01:02:03.000000004')",
    "datetime('+12345-06-07T08:09:10.5-03:30')",
    "datetime('0001-01-01T00:30:01+02:00')",
    "datetime('+12345-07-01T12:00:01[Europe/Berlin]')",
    "datetime('-12345-07-01T12:00:01[Europe/Berlin]')",
    "datetime('2024-07-01T12:00:01[SystemV/AST4]')",
]


@pytest.fixture(scope="module")
def far(driver):
    driver.execute_query(f"""
        CREATE (:Far {{key: 'a', x: 1, until: date('{END}'), days: [date('2024-01-01'), date('{END}')]}})
            -[:R {{w: 1, until: date('{END}')}}]->(:Far {{key: 'b', x: 2, until: date('+10000-01-01')}})""")
    return Neo4jGraph(driver, labels=["Far"], key="key")


@pytest.mark.parametrize("value", VALUES)
def test_the_text_names_the_stored_value(value, driver):
    create = f"CREATE (n:FarValue {{v: {value}}}) RETURN elementId(n)"
    ((node,),) = driver.execute_query(create).records
    text = str(Neo4jGraph(driver).neighborhood(node, 0).nodes[node]["v"])
    # A zone that Python does not know is given by name, beside the instant in UTC.
    same = f"{value.partition('(')[0]}($text) = {value}"
    if "SystemV" in value:
        assert text == "2024-07-01T16:00:01Z[SystemV/AST4]"
    elif "-12345" in value:  # The server writes an offset with seconds, but does not read one.
        assert text == driver.execute_query(f"RETURN toString({value})").records[0][0]
    else:
        assert driver.execute_query(f"RETURN {same}", text=text).records[0][0], text


@pytest.mark.parametrize("query", ["(p {x: 1})-[r {w: 1}]->(q)", "(p)-->(q) WHERE p.until > q.until", "graph", "ssot"])
def test_a_match_may_have_such_values(query, far):
    options = {"method": "ssot"} if query == "ssot" else {}
    if "(" not in query:
        query = nx.DiGraph(["pq"])
        query.nodes["p"]["x"] = 1
    for match in (nx.subgraph_ot_match(far, query, **options), next(iter(nx.subgraph_ot_matches(far, query, k=1)))):
        assert (match.mapping, match.cost) == ({"p": "a", "q": "b"}, 0)
        found = pickle.loads(pickle.dumps(match.subgraph))
        assert list(map(str, found.nodes["a"]["days"])) == ["2024-01-01", END]
        assert [str(until) for _, _, until in found.edges(data="until")] == [END]


def test_a_fetched_value_can_be_asked_for(far):
    for node in "ab":
        Q = nx.DiGraph()
        Q.add_node("q", until=far.neighborhood(node, 0).nodes[node]["until"])
        assert [match.cost for match in nx.subgraph_ot_matches(far, Q, k=2)] == [0, 0.5]
        assert nx.subgraph_ot_match(far, Q).mapping == {"q": node}


def test_as_a_key(far, driver):
    G = Neo4jGraph(driver, labels=["Far"], key="until")
    for query in ("(p)-->(q)", nx.DiGraph(["pq"])):
        mapping = nx.subgraph_ot_match(G, query).mapping
        assert list(map(str, mapping.values())) == [END, "+10000-01-01"]
    with pytest.raises(ValueError, match=r"cannot be looked up.*choose another key"):
        G.neighborhood(mapping["p"], 1)


def test_an_empty_answer_is_still_explained(far):
    with pytest.warns(UserWarning, match="until"):
        assert nx.subgraph_ot_count(far, "(p) WHERE p.untill > 3") == 0


def test_a_condition_on_a_relationship_does_not_lose_its_match_in_silence(far):
    pattern = "(p)-[r]->(q) WHERE r.until > date('2024-01-01')"
    assert nx.subgraph_ot_count(far, pattern) == 1
    with pytest.raises(ValueError, match=r"r\.until is \+999999999-12-31, which Python cannot hold"):
        nx.subgraph_ot_match(far, pattern)
