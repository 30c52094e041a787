"""What `approximate=True` asks an index, and the indexes that it suggests."""

import logging

import networkx as nx
import pytest

from neo4j_adapter import Neo4jGraph
from nx_subgraph_ot import Pattern
from tools.neo4j_loading import store

NAMES = [
    *(
        "ann.lee@example.com",
        "bob@example.org",
        "user_12345",
        "192.168.10.17",
        "2001:db8::ff00:42",
        "Node.js",
        "O'Neil",
    ),
    *("Łódź", "Straße", "İstanbul", "Nguyễn Văn Đức", "Ἀθῆναι", "Йошкар-Ола", "ＡＢＣ１２３", "مُحَمَّد", "กรุงเทพ"),  # noqa: RUF001
    *("김민준", "서울특별시", "नरेन्द्र", "हिन्दी भाषा", "やまだ たろう", "ガンダム", "山田太郎", "北京"),
    *("AND", "NOT OR", 'a "b" \\u0041 c\\', "C++ (2nd) [x]~^*?", "3.14", "x" * 300),
]
LONG = [
    " ".join(f"word{number:03}" for number in range(400)),
    "".join(map(chr, range(0x4E00, 0x4E00 + 1500))),
    " ".join("".join(map(chr, range(first, first + 29))) for first in range(0x6000, 0x6000 + 4 * 29, 29)),
    " ".join(f"Wörd{number:03}" for number in range(16)),
]


def run(driver, statements):
    for statement in [*statements.split("; "), "CALL db.awaitIndexes(600)"]:
        driver.execute_query(statement)


@pytest.fixture(scope="module", params=["standard-no-stop-words", "whitespace"])
def named(request, driver):
    """Each name is among more of its own near misses than an index is asked for."""
    label = f"Named_{request.param[:5]}"
    others = [f"{stem}{number}" for stem in ("user_", "192.168.10.", "ann.lee@example.c") for number in range(20, 220)]
    G = nx.DiGraph()
    G.add_nodes_from((at, {"name": name}) for at, name in enumerate([*NAMES, *LONG, *others]))
    store(driver, G, label)
    options = f"{{indexConfig: {{`fulltext.analyzer`: '{request.param}'}}}}"
    run(driver, f"CREATE FULLTEXT INDEX FOR (n:{label}) ON EACH [n.name] OPTIONS {options}")
    return Neo4jGraph(driver, labels=[label], key="key", approximate=True)


def one_node(**attributes):
    Q = nx.DiGraph()
    Q.add_node("q", **attributes)
    return Q


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("metric", ["fuzzy", "text"])
@pytest.mark.parametrize("as_pattern", [True, False])
def test_a_name_that_is_given_exactly_is_found(as_pattern, metric, named):
    for at, name in enumerate([*NAMES, *LONG]):
        query = Pattern("(q) WHERE q.name ~ $name", name=name) if as_pattern else one_node(name=name)
        match = nx.subgraph_ot_match(named, query, features={"name": metric})
        assert (match.mapping, match.cost) == ({"q": at}, 0), name


@pytest.mark.parametrize(
    ("typed", "name"), [("user_12354", "user_12345"), ("Łódż", "Łódź"), ("서울특별사", "서울특별시")]
)
def test_a_typo_in_such_a_name(typed, name, named):
    match = nx.subgraph_ot_match(named, one_node(name=typed), features={"name": "text"})
    assert match.mapping == {"q": NAMES.index(name)}


def embedded(stored, length, label=None, attribute="v"):
    G = nx.DiGraph()
    G.add_nodes_from((node, {attribute: [1.0 + node] + [1.0] * (length - 1)}) for node in range(3))
    return stored(G, label, approximate=True), Pattern(f"(q) WHERE q.`{attribute}` ~ $v", v=G.nodes[1][attribute])


def advice(G, query, **options):
    with pytest.warns(UserWarning, match="found no index") as caught:
        assert nx.subgraph_ot_match(G, query, **options).mapping == {"q": 1}
    return str(caught[0].message)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("length", "label", "attribute"), [(2, "Odd `label", "odd name"), (4096, "FOR", "null")])
def test_the_suggested_statements_run(length, label, attribute, stored, driver):
    G, query = embedded(stored, length, label, attribute)
    for metric, lead in [("cosine", "create one: "), ("sqeuclidean", "numbers; replace it: ")]:
        features = {attribute: metric}
        run(driver, advice(G, query, features=features).partition(lead)[2])
        assert nx.subgraph_ot_match(G, query, features=features).mapping == {"q": 1}


def test_no_index_is_suggested_for_vectors_that_none_can_hold(stored):
    told = advice(*embedded(stored, 4097))
    assert "at most 4,096 numbers" in told and "CREATE" not in told


def test_an_index_that_was_replaced_by_one_of_another_size(stored, driver):
    G, query = embedded(stored, 3, "Resized")
    create = "CREATE VECTOR INDEX `re sized` FOR (n:Resized) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: %d}}"
    run(driver, create % 3)
    assert nx.subgraph_ot_match(G, query).mapping == {"q": 1}
    run(driver, f"DROP INDEX `re sized`; {create % 5}")
    assert "is for cosine similarity of 5 numbers" in advice(G, query)


def test_vector_indexes_are_asked_in_the_servers_own_way(stored, driver, server, caplog):
    _, query = embedded(stored, 3, "Left")
    stored(one_node(v=[-1.0, 0.0, 0.0]), "Right")
    for label in ("Left", "Right"):
        run(driver, f"CREATE VECTOR INDEX FOR (n:{label}) ON (n.v) OPTIONS {{indexConfig: {{`vector.dimensions`: 3}}}}")
    caplog.set_level(logging.DEBUG, "neo4j")
    G = Neo4jGraph(driver, labels=["Left", "Right"], key="key", approximate=True)
    assert nx.subgraph_ot_match(G, query).mapping == {"q": 1}
    assert nx.subgraph_ot_match(G, one_node(v=[-2.0, 0.0, 0.0]), features={"v": "cosine"}).mapping == {"q": "q"}
    has_search = server.version >= "2026.04" and not server.version.startswith("5.")
    assert (" SEARCH " in caplog.text, "vector.queryNodes" in caplog.text) == (has_search, not has_search)
