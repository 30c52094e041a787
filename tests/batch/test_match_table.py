import datetime
import random
import warnings

import networkx as nx
import pytest

from nx_subgraph_ot import GraphIndex, Pattern, Semantic, match_table
from nx_subgraph_ot._batch import look_ups
from nx_subgraph_ot._cost.metrics.words import WordsIndex

pd = pytest.importorskip("pandas")
pa = pytest.importorskip("pyarrow")

BY_NAME = "(p:Person) WHERE p.name ~ $name"


def people():
    G = nx.MultiDiGraph()
    for key, name, city, born in [
        ("ann", "Anna Berg", "Oslo", 1980),
        ("ann2", "Anna Berg", "Lund", 1990),
        ("bob", "Robert Ekdahl", "Oslo", 1980),
    ]:
        G.add_node(key, labels={"Person"}, name=name, born=born, seen=datetime.date(born, 1, 1))
        G.add_node(city, labels={"City"}, name=city)
        G.add_edge(key, city, type="LIVES_IN")
    return G


@pytest.fixture(scope="module", params=["graph", "index", "neo4j"])
def source(request):
    if request.param == "neo4j":
        return request.getfixturevalue("stored")(people())
    return people() if request.param == "graph" else GraphIndex(people())


def test_every_row_keeps_its_place(source):
    names = ["Ekdal", None, "Anna Berg", "Xu Qi", {"no": "text"}, "Ekdal"]
    table = pd.DataFrame({"name": names, "row": pd.array(range(6), "Int8")}, index=list("zzyxwv"))
    with warnings.catch_warnings(action="error"):
        found = match_table(source, BY_NAME, table)
    assert list(found.columns) == ["name", "row", "p", "cost", "tied", "problem"]
    pd.testing.assert_frame_equal(found[["name", "row"]], table)
    assert found["p"].iloc[[0, 5]].tolist() == ["bob", "bob"]
    assert found["cost"].notna().tolist() == found["problem"].isna().tolist() == [1, 0, 1, 0, 0, 1]
    assert found["tied"].tolist() == [False, False, True, False, False, False]
    assert found["problem"].iloc[1] == "$name is null"
    assert found["problem"].iloc[3].startswith("no match") and "~ compares with" in found["problem"].iloc[4]


def test_neighbours_break_a_tie(source):
    text = "(p:Person)-[:LIVES_IN]->(c) WHERE p.name ~ $name AND c.name ~ $city RETURN p, p.born AS born"
    found = match_table(source, text, {"name": ["Ana Berg"] * 3, "city": ["Lund", "oslo", None]})
    assert found["born"].tolist() == [1990, 1980, None] and not found["tied"].any()


def test_k(source):
    table = {"name": ["Anna Berg", "Robert Ekdahl"]}
    for k in (2, 5, None):
        found = match_table(source, BY_NAME, table, k=k)
        assert found.index.tolist() == [0, 0, 1] and not found["tied"].any()


def test_a_bad_date_is_its_rows_problem(source):
    found = match_table(source, "(p:Person) WHERE p.seen = date($day)", {"day": ["soon", "1990-01-01"]})
    assert found["p"].iloc[1] == "ann2" and found["problem"].iloc[0].endswith("write date('2024-05-17')")


@pytest.mark.parametrize("distinct", ["mappings", "nodes", ["a"]])
@pytest.mark.parametrize("seed", range(4))
def test_against_a_loop(seed, distinct):
    rng = random.Random(seed)

    def word():
        return "".join(rng.choices("abc", k=rng.randint(3, 5)))

    G = nx.gnm_random_graph(600, 900, seed=seed)
    nx.set_node_attributes(G, {node: word() for node in G}, "name")
    index, text, k = GraphIndex(G), "(a)--(b) WHERE a.name ~ $x AND b.name ~ $y", seed + 1
    some = [word() for _ in range(4)]
    table = pd.DataFrame({"x": rng.choices(some, k=12), "y": [word() for _ in range(12)]})
    found = match_table(G, text, table, k=k, distinct=distinct)
    for at, row in table.iterrows():
        every = nx.subgraph_ot_matches(
            index, Pattern(text, **row), k=None, distinct=distinct, features={"name": "words"}
        )
        costs = [match.cost for match in every]
        assert found.loc[[at], "cost"].dropna().tolist() == pytest.approx(costs[:k])
        tied = [len(costs) > k and costs[k] - cost < 1e-9 for cost in costs[:k]]
        assert found.loc[[at], "tied"].tolist() == (tied or [False])


@pytest.mark.parametrize("kind", ["arrow", "polars"])
def test_other_tables_keep_large_integers(kind):
    columns = {"name": ["Ekdahl", None], "id": [2**60 + 1, None]}
    table = pa.table(columns) if kind == "arrow" else pytest.importorskip("polars").DataFrame(columns)
    found = match_table(people(), BY_NAME, table)
    assert found["id"].tolist() == columns["id"] and found["p"].iloc[0] == "bob"
    assert found["problem"].tolist() == [None, "$name is null"]


def test_clashing_names():
    table = pd.DataFrame([["Ekdahl", 1, 2, 3, 4]], columns=["name", "cost", "cost_match", 7, 7])
    found = match_table(people(), f"{BY_NAME} RETURN p.name AS name, p AS tied", table)
    assert list(found.columns[5:]) == ["name_match", "tied_match", "cost_match_match", "tied", "problem"]
    assert found.iloc[0, :7].tolist() == ["Ekdahl", 1, 2, 3, 4, "Robert Ekdahl", "bob"]


def test_an_index_level_and_a_patterns_own_values_are_parameters():
    pattern = Pattern(f"{BY_NAME} AND p.born = $born", name="", born=1990)
    found = match_table(people(), pattern, pd.DataFrame({"name": ["Anna Berg"]}).set_index("name"))
    assert found.loc["Anna Berg", "p"] == "ann2"


@pytest.mark.parametrize("names", [[], [None], [b"bytes"]])
def test_a_table_without_a_good_row_has_all_columns(names):
    found = match_table(people(), f"{BY_NAME} RETURN p.born", pd.DataFrame({"name": names}))
    assert list(found.columns) == ["name", "p.born", "cost", "tied", "problem"]
    assert found["problem"].notna().sum() == len(found) == len(names)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("(p) WHERE p.name ~ $nam", {}, "no column 'nam'"),
        ("(p)", {}, "uses no column"),
        ("(p WHERE", {}, "line 1"),
        ("(p) WHERE q.name ~ $name", {}, "'q'"),
        (BY_NAME, {"k": 0}, "k must"),
        (BY_NAME, {"method": "sot"}, "cannot enforce"),
        (BY_NAME, {"top": 1}, "unknown option"),
    ],
)
def test_what_would_fail_every_row_is_raised(text, options, message):
    for names in (["Anna"], []):
        with pytest.raises((ValueError, TypeError), match=message):
            match_table(people(), text, {"name": names}, **options)


def test_equal_rows_are_asked_once_and_only_those(monkeypatch):
    asked = []
    search = look_ups._Asker._searched
    monkeypatch.setattr(look_ups._Asker, "_searched", lambda *given: asked.append(given[1]) or search(*given))
    G = nx.Graph()
    G.add_nodes_from([("one", {"x": 1}), ("yes", {"x": True})])
    found = match_table(G, "(a) WHERE a.x IN $xs", {"xs": [[1], [True], [1], [True]]})
    assert found["a"].tolist() == ["one", "yes"] * 2 and len(asked) == 2


def test_a_text_in_several_rows_is_priced_once(monkeypatch):
    asked = []
    tiers = WordsIndex.tiers
    monkeypatch.setattr(WordsIndex, "tiers", lambda *given: asked.append(given[1]) or tiers(*given))
    G = nx.Graph()
    G.add_nodes_from((n, {"name": f"name {n // 4}", "part": n % 4}) for n in range(800))
    table = {"name": ["nam 150"] * 4, "part": range(4)}
    found = match_table(G, "(a) WHERE a.name ~ $name AND a.part + 0 = $part", table)
    assert found["a"].tolist() == [600, 601, 602, 603] and len(asked) == 1


def test_a_slip_in_the_pattern_is_one_warning():
    with pytest.warns(UserWarning, match="Person") as caught:
        found = match_table(people(), "(p:Persn) WHERE p.name ~ $name", {"name": [f"Anna {n}" for n in range(120)]})
    assert len(caught) == 1 and found["problem"].str.startswith("no match").all()


def test_wanted_texts_are_embedded_together_and_a_bad_one_stops_nothing():
    batches = []

    def embed(texts):
        batches.append(texts)
        return [[text.count("A"), text.count("R") if text else float("nan")] for text in texts]

    found = match_table(people(), BY_NAME, {"name": ["R", "", "RR"]}, features={"name": Semantic(embed)})
    assert sorted(batches[0]) == ["", "R", "RR"] and len(batches) == 2
    assert found["p"].iloc[[0, 2]].tolist() == ["bob", "bob"] and "NaN" in found["problem"].iloc[1]


def test_progress(capsys):
    match_table(people(), BY_NAME, {"name": ["Anna", "Ekdahl"]})
    assert capsys.readouterr().err == ""
    match_table(people(), BY_NAME, {"name": ["Anna", "Ekdahl"]}, progress=True)
    assert "2/2" in capsys.readouterr().err
