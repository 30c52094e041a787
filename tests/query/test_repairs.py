import random

import pytest

from benchmarks import northwind
from benchmarks.northwind import as_bag
from nx_subgraph_ot import GraphIndex

RIGHT = (
    "MATCH (p:Person {name: 'Jane Smyth'})-[r:ACTED_IN]->(f:Film)\nWHERE f.title IN ['Red Hill', 'Up 2'] RETURN r.role"
)


@pytest.mark.parametrize(
    ("right", "wrong", "place", "warning"),
    [
        ("Person", "Persons", (1, 10), "no node has the label 'Persons'"),
        ("ACTED_IN", "actedIn", (1, 42), "no relationship has the type 'actedIn'"),
        ("role", "roel", (2, 48), "no ACTED_IN relationship has the property 'roel'"),
        ("name", "nmae", (1, 18), "no Person node has the property 'nmae'"),
        ("-[r:ACTED_IN]->", "<-[r:ACTED_IN]-", (1, 38), "the graph has (:Person)-[:ACTED_IN]->(:Film)"),
        ("'Jane Smyth'", "'jane smyht'", (1, 24), "no Person node has the name 'jane smyht'"),
        ("'Red Hill'", "'Red Hil'", (2, 19), "no Film node has the title 'Red Hil'"),
    ],
)
def test_each_slip_is_mended_or_named(right, wrong, place, warning, films, as_source, ask):
    G, text = as_source(films), RIGHT.replace(right, wrong)
    rows, _ = ask(G, text, repair=True)
    assert list(rows) == [{"r.role": "Doctor"}]
    assert rows.repairs == ((*place, wrong, right),)
    assert ask(G, rows.text, rows.parameters)[0] == rows
    rows, warned = ask(G, text)
    assert (rows.repairs, rows.text) == ((), text)
    assert any(warning in each and "repair=True" in each for each in warned)


def test_slips_that_hide_each_other(films, as_source, ask):
    text = "MATCH (f:Flim)-[:ACTEDIN]->(:person {Name: 'Jane Smith'}) RETURN f.titel"
    rows, warned = ask(as_source(films), text, repair=True)
    assert list(rows) == [{"f.title": "Red Hill"}]
    assert len(rows.repairs) == 7
    assert any("read as 'Jane Smyth'" in each for each in warned)


@pytest.mark.parametrize("node", ["(p:Person {name: $n})", "(:Person {name: $n} WHERE 1 = 1 OR false)"])
def test_a_tie_in_a_map(node, films, as_source, ask):
    text = f"MATCH {node} RETURN count(*) AS n"
    assert ask(as_source(films), text, {"n": "ANN LEE"}, repair=True)[0][0] == {"n": 2}


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (p:Person) WHERE NOT p.name = 'Jane Smith' RETURN p.name",
        "MATCH (f:Film) WHERE NOT EXISTS { (:Person {name: 'Jane Smith'})-->(f) } RETURN f.title",
        "MATCH (p:Person) WHERE p.name <> 'Jane Smith' AND toLower(p.name) = 'jane smith' RETURN p.name",
        "MATCH (p:Person) WHERE p.name = 'Jane Smy' + 'th' RETURN p.name",
        "MATCH (p:Person) WHERE NOT CASE WHEN p.name = 'Jane Smith' THEN true ELSE false END RETURN p.name",
        "MATCH (:Person {name: 'ANN LEE'})-->(f) RETURN *",
        "MATCH (f:Film) WHERE (f)<--(:Person {name: 'ANN LEE'}) RETURN f.title",
        "MATCH (p:Person {name: 'Agent 48'}) RETURN p.name",
        "MATCH (p:Person)-[:WROTE]->(:Book) RETURN p.age",
        "MATCH (p:Person) RETURN p.title",
        "MATCH (f:Film)-[:ACTED_IN]-(p)-[:DIRECTED*0..]->(:Person) RETURN p.name",
        "MATCH (p:Person) WITH {nmae: p.name} AS p RETURN p.nmae, [p IN [{titel: 1}] | p.titel]",
    ],
)
def test_what_is_no_clear_slip_stays(text, films, as_source, ask):
    rows, _ = ask(as_source(films), text, repair=True)
    assert (rows.repairs, rows.text) == ((), text)


def test_a_text_beside_a_call_in_a_list(films, as_source, ask):
    text = "MATCH (p:Person) WHERE p.name IN ['Jane Smith', date('2020-01-01')] RETURN p.name"
    assert list(ask(as_source(films), text, repair=True)[0]) == [{"p.name": "Jane Smyth"}]


def test_text_against_a_number_is_a_warning(films, as_source, ask):
    G = as_source(films)
    rows, (warning,) = ask(G, "MATCH (f:Film) WHERE f.budget > 100 RETURN f")
    assert not rows
    assert "'budget' holds text, but is compared with a number" in warning
    assert ask(G, "MATCH (f:Film) WHERE f.year > 100 AND toInteger(f.budget) > 100 RETURN f")[1] == []


def test_an_error_names_its_place_in_the_text_as_given(films, as_source, ask):
    text = "MATCH (p:Persons) WHERE p.name ~ 'jane smyht' RETURN nobody"
    with pytest.raises(ValueError, match="not defined") as raised:
        ask(as_source(films), text, repair=True)
    assert (raised.value.line, raised.value.column) == (1, text.index("nobody") + 1)


@pytest.mark.parametrize("kind", northwind.SLIPS)
def test_northwind(kind, ask):
    index, rng, mended = GraphIndex(northwind.northwind()), random.Random(0), []
    for text in map(northwind.without_limits, northwind.queries("northwind")[::3]):
        try:
            right, warned = ask(index, text)
        except ValueError:
            continue
        if not warned and (wrong := northwind.with_slip(text, kind, rng)):
            assert ask(index, text, repair=True)[0].repairs == ()
            mended.append(as_bag(ask(index, wrong, repair=True)[0]) == as_bag(right))
    assert sum(mended) >= 0.95 * len(mended) > 10
