"""Where a search of a query graph starts: labels, types and indexes of each kind, known or stale. And how it ends."""

import logging
import math
import time

import networkx as nx
import numpy as np
import pytest

from benchmarks import knowledge_graphs
from benchmarks.questions import NO_EXACT_ANSWER, QUESTIONS
from neo4j_adapter import Neo4jGraph, _catalogue, _schema
from neo4j_adapter._search.explorer import Explorer
from nx_subgraph_ot import GraphIndex, Pattern, SearchLimitError
from nx_subgraph_ot._memory.provider import MemoryProvider
from tests.database.test_server_side import planned  # noqa: F401
from tools.neo4j_loading import create_index, store

FUZZY = {"features": {"labels": "subset", "name": "fuzzy"}}
COSINE = {"features": {"labels": "subset", "taste": "cosine"}}


@pytest.fixture(scope="module")
def library(driver):
    """2,000 readers, each of two of 100 books."""
    rng, G = np.random.default_rng(0), nx.MultiDiGraph()
    for book in range(100):
        G.add_node(f"book {book}", labels={"Library", "Book"})
    for reader in range(2000):
        name = " ".join("".join(rng.choice(list("abcdefghijklmnopqrstuvwxyz"), length)) for length in (4, 7)).title()
        own = {"name": name, "card": f"c{reader}", "number": reader, "taste": rng.normal(size=32).tolist()}
        G.add_node(reader, labels={"Library", "Reader"}, **own)
        G.add_edges_from(((reader, f"book {book}") for book in rng.choice(100, 2, replace=False)), type="READS")
    store(driver, G, "Library")
    create_index(driver, "Reader", "number")
    driver.execute_query("CREATE TEXT INDEX IF NOT EXISTS FOR (n:Reader) ON (n.card)")
    driver.execute_query("CALL db.awaitIndexes(600)")
    return G


@pytest.fixture
def database(library, driver):
    return Neo4jGraph(driver, labels=["Library"], key="key")


@pytest.fixture
def approximate(library, driver):
    """A graph whose library has a full-text and a vector index."""
    settings = "{indexConfig: {`vector.dimensions`: 32, `vector.similarity_function`: 'cosine'}}"
    driver.execute_query("CREATE FULLTEXT INDEX readers_names FOR (n:Reader) ON EACH [n.name]")
    driver.execute_query(f"CREATE VECTOR INDEX readers_tastes FOR (n:Reader) ON (n.taste) OPTIONS {settings}")
    driver.execute_query("CALL db.awaitIndexes(600)")
    yield Neo4jGraph(driver, labels=["Library"], key="key", approximate=True)
    for name in ("readers_names", "readers_tastes"):
        driver.execute_query(f"DROP INDEX {name} IF EXISTS")


def reads(kind="READS", label="Reader", **reader):
    Q = nx.DiGraph([("reader", "book", {"type": kind})])
    Q.add_nodes_from([("reader", {"labels": {label}, **reader}), ("book", {"labels": {"Book"}})])
    return Q


def likenesses(library):
    seventh = library.nodes[7]
    return [
        (reads(name=seventh["name"][:-1] + "9!"), FUZZY),
        (reads(taste=[x + 0.1 for x in seventh["taste"]]), COSINE),
    ]


def scans(operators):
    return [name for name in operators if "Scan" in name]


@pytest.mark.parametrize("wanted", [{"card": "c7"}, {"number": 7}])
def test_equality_on_an_index_seeks_although_it_is_only_a_cost(wanted, database, planned):  # noqa: F811
    matches = nx.subgraph_ot_matches(database, reads(**wanted), k=2)
    assert matches.complete
    assert [(match.mapping["reader"], match.cost) for match in matches] == [(7, 0), (7, 0)]
    assert not scans(planned)
    assert database.stats.nodes_fetched == 3


def test_few_nodes_come_for_a_text_or_an_embedding(library, database, planned):  # noqa: F811
    nx.subgraph_ot_match(database, reads(name=library.nodes[8]["name"]), **FUZZY)  # It reads the list of names.
    for Q, options in likenesses(library):
        before = database.stats.nodes_fetched
        match = nx.subgraph_ot_match(database, Q, **options)
        assert (match.mapping["reader"], match.optimal) == (7, True)
        assert database.stats.nodes_fetched - before < 40
    assert "AllNodesScan" not in planned


def test_a_required_embedding_is_not_tested_by_equality(library, database, caplog):
    """A stored native VECTOR equals no list. This edition cannot store one, so the queries are looked at."""
    caplog.set_level(logging.DEBUG, "neo4j")
    matches = nx.subgraph_ot_matches(database, reads(taste=library.nodes[7]["taste"]), require=["taste"], k=2)
    assert ([match.mapping["reader"] for match in matches], matches.complete) == ([7, 7], True)
    sent = [line for line in caplog.messages if "C: RUN" in line]
    assert sent and not [query for query in sent if ".`taste` = $" in query]


def test_approximate_scans_nothing_and_claims_only_what_is_proven(library, approximate, planned):  # noqa: F811
    for Q, options in likenesses(library):
        matches = nx.subgraph_ot_matches(approximate, Q, k=2, **options)
        assert [match.mapping["reader"] for match in matches] == [7, 7]
        assert matches[0].cost == pytest.approx(nx.subgraph_ot_match(library, Q, **options).cost, abs=1e-12)
        assert (matches.complete, matches[0].optimal, matches[0].lower_bound) == (False, False, 0)
    assert nx.subgraph_ot_match(approximate, reads(name=library.nodes[7]["name"]), **FUZZY).optimal
    assert not scans(planned)


def test_words_mean_nothing_to_the_full_text_index(library, approximate):
    name = f'{library.nodes[7]["name"]} AND (* OR "/\\ NOT~'
    assert nx.subgraph_ot_match(approximate, reads(name=name), **FUZZY).mapping["reader"] == 7


def test_without_an_index_approximate_scans_and_tells_how_to_create_one(library, approximate, driver):
    for (Q, options), index in zip(likenesses(library), ("readers_names", "readers_tastes"), strict=True):
        nx.subgraph_ot_match(approximate, Q, **options)
        driver.execute_query(f"DROP INDEX {index}")  # The graph still knows of it.
        with pytest.warns(UserWarning, match="approximate=True found no index") as caught:
            assert nx.subgraph_ot_match(approximate, Q, **options).optimal
        driver.execute_query(str(caught[0].message).partition("create one: ")[2].replace("INDEX", f"INDEX {index}"))
        driver.execute_query("CALL db.awaitIndexes(600)")
        match = nx.subgraph_ot_match(approximate, Q, **options)
        assert (match.mapping["reader"], match.optimal) == (7, False)


def test_an_index_of_another_label_of_the_graph_does_not_fit(stored, driver):
    G = nx.DiGraph()
    G.add_nodes_from([(0, {"labels": {"Town"}, "called": "Vienna"}), (1, {"labels": {"Stream"}, "called": "Danube"})])
    stored(G)
    driver.execute_query("CREATE FULLTEXT INDEX FOR (n:Stream) ON EACH [n.called]")
    driver.execute_query("CALL db.awaitIndexes(600)")
    database = Neo4jGraph(driver, labels=["Town", "Stream"], key="key", approximate=True)
    for node in ("t:Town", "t:Stream|Town", "t"):
        with pytest.warns(UserWarning, match=r"CREATE FULLTEXT INDEX FOR \(n:Town\)"):
            assert nx.subgraph_ot_match(database, f"({node}) WHERE t.called ~ 'Viena'").mapping == {"t": 0}


@pytest.mark.filterwarnings("error")
def test_approximate_starts_from_what_has_an_index(library, approximate, planned):  # noqa: F811
    seventh = library.nodes[7]
    opposite = Pattern("(r:Reader {number: 7}) WHERE r.taste ~ $v", v=[-x for x in seventh["taste"]])
    assert nx.subgraph_ot_match(approximate, opposite).mapping == {"r": 7}
    second = Pattern("(b:Book)<--(r:Reader) WHERE b.key ~ 'book' AND r.name ~ $name", name=seventh["name"])
    assert nx.subgraph_ot_match(approximate, second).mapping["r"] == 7
    assert not scans(planned)


def test_approximate_says_when_it_scans_all_the_same(library, approximate):
    name = library.nodes[7]["name"]
    apart = Pattern("(r:Reader), (b:Book) WHERE r.name ~ $name AND b.key ~ 'book 1'", name=name)
    on_an_edge = reads()
    on_an_edge.edges["reader", "book"]["note"] = "good"
    for Q, options, what in [
        (apart, {}, "a second part"),
        ("(:Reader)-[r]->(:Book) WHERE r.note ~ 'good'", {}, "a relationship's property"),
        (on_an_edge, {"edge_features": {"note": "fuzzy"}}, "a relationship's property"),
        (reads(name=name), FUZZY | {"method": "ssot"}, "method='auto'"),
    ]:
        with pytest.warns(UserWarning) as caught:
            nx.subgraph_ot_matches(approximate, Q, k=1, **options)
        assert [each for each in caught if what in str(each.message) and "the call scans" in str(each.message)]


def test_an_index_that_suggests_nothing_proves_nothing(approximate):
    Q = nx.DiGraph()
    Q.add_node("q", labels={"Reader"}, name="0000000")
    with pytest.raises(SearchLimitError, match="the index suggested no match"):
        nx.subgraph_ot_match(approximate, Q, **FUZZY)


def test_an_index_whose_name_has_gone_to_another_label(stored, driver):
    def create(**labels):
        driver.execute_query("DROP INDEX moved IF EXISTS")
        for name, label in labels.items():
            driver.execute_query(f"CREATE FULLTEXT INDEX {name} FOR (n:{label}) ON EACH [n.billed]")
        driver.execute_query("CALL db.awaitIndexes(600)")

    G, Q = nx.DiGraph(), nx.DiGraph()
    G.add_nodes_from([(0, {"labels": {"Star"}, "billed": "Tom Hanks"}), (1, {"labels": {"Show"}, "billed": "Tom"})])
    Q.add_node("q", labels={"Star"}, billed="Tom Hankz")
    database = stored(G, approximate=True)
    for indexes in ({"moved": "Star"}, {"moved": "Show", "stars": "Star"}):
        create(**indexes)
        assert nx.subgraph_ot_match(database, Q, features={"labels": "subset", "billed": "fuzzy"}).mapping == {"q": 0}


def test_a_count_from_before_the_graph_grew_does_not_end_the_search(driver):
    grow = "UNWIND range($first, $last) AS i CREATE (:Grown {key: 2 * i, c: i})-[:T]->(:Grown {key: 2 * i + 1, c: -i})"
    driver.execute_query(grow, first=1, last=1)
    database, Q = Neo4jGraph(driver, labels=["Grown"], key="key", max_fetch=200), nx.DiGraph(["ab", "bz"])
    nx.set_node_attributes(Q, {"a": 700, "b": -700, "z": 0}, "c")
    options = {"optional": ["z"], "features": {"c": "equal"}, "require": "c"}
    assert not nx.subgraph_ot_matches(database, Q, **options)
    driver.execute_query(grow, first=2, last=1500)
    match = nx.subgraph_ot_match(database, Q, **options)
    assert (match.mapping, match.optimal) == ({"a": 1400, "b": 1401}, True)


def test_a_required_short_vector_seeks_first(stored, driver, planned):  # noqa: F811
    G = nx.DiGraph()
    G.add_nodes_from((node, {"place": [node, 0.5]}) for node in range(50))
    database = stored(G, "Placed")
    create_index(driver, "Placed", "place")
    assert nx.subgraph_ot_match(database, G.subgraph([7]), require="place").optimal
    assert not scans(planned)


@pytest.mark.parametrize("as_pattern", [True, False])
def test_approximate_on_a_small_graph_whose_index_is_then_replaced(as_pattern, stored, driver, recwarn):
    def index(key):
        driver.execute_query("DROP INDEX replaced IF EXISTS")
        driver.execute_query(f"CREATE FULLTEXT INDEX replaced FOR (n:Reader) ON EACH [n.{key}]")
        driver.execute_query("CALL db.awaitIndexes(600)")

    G = reads(alias="Tom Hanks")
    database = stored(G, approximate=True)
    Q, options = reads(alias="Tom Hankz"), {"features": {"labels": "subset", "alias": "fuzzy"}}
    if as_pattern:
        Q, options = "(reader:Reader)-->(book) WHERE reader.alias ~ 'Tom Hankz'", {}
    index("alias")
    assert nx.subgraph_ot_matches(database, Q, **options)[0].mapping["reader"] == "reader"
    assert not recwarn.list
    index("other")
    with pytest.warns(UserWarning, match="found no index"):
        assert nx.subgraph_ot_match(database, Q, **options).optimal
    driver.execute_query("DROP INDEX replaced")


def test_a_kept_outline_does_not_hide_a_lost_label_for_good(driver, monkeypatch):
    monkeypatch.setattr(_catalogue, "KEPT_SECONDS", 0)
    driver.execute_query("CREATE (:Fleeting:Lost), (:Fleeting)")
    database = Neo4jGraph(driver, labels=["Fleeting"])
    assert nx.subgraph_ot_count(database, "(a:Lost), (b:Lost)") == 0
    driver.execute_query("MATCH (n:Lost) DELETE n")
    with pytest.warns(UserWarning, match="no node has the label 'Lost'"):
        assert nx.subgraph_ot_count(database, "(a:Lost), (b:Lost)") == 0


@pytest.mark.parametrize("count", [nx.subgraph_ot_count, lambda G, Q: len(list(nx.subgraph_ot_iter(G, Q)))])
def test_a_count_of_none_tells_of_a_misspelt_type(count, database):
    with pytest.warns(UserWarning, match="no source edge has the type 'READ'.*'READS'"):
        assert count(database, reads("READ")) == 0


def test_stale_counts_and_indexes_change_no_answer(driver):
    driver.execute_query("CREATE (:Stale:Early {key: 'a', code: 'x'})")
    driver.execute_query("CREATE INDEX stale FOR (n:Stale) ON (n.code)")
    database, Q = Neo4jGraph(driver, labels=["Stale"], key="key"), nx.DiGraph()
    Q.add_node("q", labels={"Late"}, code="x")
    with pytest.warns(UserWarning, match="no source node has the label 'Late'"):
        assert nx.subgraph_ot_match(database, Q).cost == 0.25
    driver.execute_query("DROP INDEX stale")
    driver.execute_query("CREATE (:Stale:Late {key: 'b', code: 'x'})")
    match = nx.subgraph_ot_match(database, Q)
    assert (match.mapping, match.cost) == ({"q": "b"}, 0)


def test_misspelt_label_and_type_warn_with_the_nearest_spelling(database):
    Q = reads("READ", card="c7")
    Q.nodes["book"]["labels"] = {"Books"}
    with pytest.warns(UserWarning, match="no source") as caught:
        match = nx.subgraph_ot_match(database, Q, require=["card"], max_missing_edges=0)
    assert match.mapping["reader"] == 7
    assert [("'Book'" in str(each.message), "'READS'" in str(each.message)) for each in caught] == [(1, 0), (0, 1)]


def test_stored_nan_is_absent(stored):
    G = nx.MultiDiGraph([(0, 1), (1, 2)])
    nx.set_node_attributes(G, {0: math.nan, 1: 5.0, 2: math.nan}, "x")
    Q = nx.DiGraph()
    Q.add_node("q", x=5.0)
    assert [match.cost for match in nx.subgraph_ot_matches(stored(G), Q, k=3)] == [0, 0.5, 0.5]


@pytest.mark.parametrize("features", ["equal", lambda a, b: float(a != b)], ids=["equal", "callable"])
def test_spent_timeout_returns_the_best_so_far(features, library, driver, monkeypatch):
    follow = Explorer._follow

    def until_there_is_a_match(self, lead):
        if self.progress.solution.verdict.found:
            self._fetched.reader.budget.deadline = time.monotonic()
        return follow(self, lead)

    monkeypatch.setattr(Explorer, "_follow", until_there_is_a_match)
    database = Neo4jGraph(driver, labels=["Library"], key="key", timeout=600)
    with pytest.warns(UserWarning, match="timeout=600 cut the search short"):
        matches = nx.subgraph_ot_matches(database, reads(card="c7"), k=300, features={"card": features})
    assert not matches.complete
    assert matches[0].subgraph.nodes[7]["name"] == library.nodes[7]["name"]


@pytest.mark.parametrize("most_read_whole", [math.inf, 0])
def test_schema_is_that_of_memory(most_read_whole, library, database, monkeypatch):
    monkeypatch.setattr(_schema, "MOST_READ_WHOLE", most_read_whole)
    found, expected = database.__subgraph_ot_provider__().schema(), MemoryProvider(library).schema()
    for part in ("nodes", "edges", "labels", "types", "joins"):
        assert getattr(found, part) == getattr(expected, part)
    kinds = {name: each.kinds for name, each in found.node_attributes["Reader"].items() if name != "key"}
    assert kinds == {name: each.kinds for name, each in expected.node_attributes["Reader"].items()}
    assert found.sampled == (most_read_whole == 0)


def test_real_questions_cost_what_they_do_in_memory(driver):
    G = knowledge_graphs.pole()
    if not driver.execute_query("MATCH (n:Pole) RETURN n LIMIT 1").records:
        knowledge_graphs.load(driver, ["POLE"])
    database, index = Neo4jGraph(driver, labels=["Pole"], key="key"), GraphIndex(G)
    for question in (each for each in QUESTIONS if each.query is not None and each.graph == "POLE"):
        options = {"k": 10, "induced": False, "features": question.features}
        found, expected = (nx.subgraph_ot_matches(source, question.query, **options) for source in (database, index))
        assert found.complete
        assert [match.cost for match in found] == pytest.approx([match.cost for match in expected], abs=1e-12)
    database = Neo4jGraph(driver, labels=["Pole"], key="key")
    found, expected = (nx.subgraph_ot_match(source, NO_EXACT_ANSWER.query) for source in (database, index))
    assert (found.cost, found.optimal) == (pytest.approx(expected.cost), True)
    assert database.stats.nodes_fetched < 0.05 * len(G)
