"""What a pattern's text may be, and what is said when it is not."""

import datetime as dt
import pickle
import random
import re

import networkx as nx
import numpy as np
import pytest

from nx_subgraph_ot import Pattern
from nx_subgraph_ot._language import example_graph, functions, parameter_names, question_of
from tests.support.random_patterns import random_pattern

#: ^ marks the place of the refusal.
REFUSED = {
    "^": "such as (a:Person)",
    "query^.graphml": "such as (a:Person)",
    "(a) ^OPTIONAL MATCH (a)-->(b)": "optional",
    "^optional match (a)": "optional",
    "MATCH (a)\n  ^DETACH DELETE a": "only reads",
    "(a) WHERE a.x = 1 ^SET a.x = 2": "only reads",
    "^CREATE (a)": "only reads",
    "(a) RETURN a; ^DROP INDEX i": "only reads",
    "(a) ^CALL db.labels()": "start with MATCH",
    "(a) ^WITH a MATCH (a)-->(b)": "carry over",
    "(a) RETURN a ^ORDER BY a.x": "sort the table",
    "(a) RETURN a ^SKIP 3": "raise LIMIT",
    "(a) RETURN a ^UNION MATCH (b) RETURN b": "by itself",
    "(a) RETURN ^count(*)": "subgraph_ot_count",
    "(a) RETURN ^collect(a.x)": "aggregate",
    "(a) RETURN ^a.x + 1": "variables and properties",
    "(a) RETURN a, ^a": "AS",
    "(a)-[r]->() RETURN ^r.x AS cost": "AS",
    "(a)-[r]->() RETURN ^DISTINCT type(r)": "return a node",
    "(a) LIMIT ^0": "1 or more",
    "(a) LIMIT ^9223372036854775807": "1,000,000 at most",
    "(a) WHERE a.x = ^date('2015-366')": "no date",
    "(a) WHERE a.x = ^datetime('2024-01-01T00:00+05:00[Europe/Berlin]')": "no date and time",
    "(a) WHERE a.x = ^toLower(a.x, a.y)": "takes 1 argument, not 2",
    "(a) LIMIT ^1.5": "whole number",
    "p = ^shortestPath((a)-[*]->(b))": "(a)-[*]->(b)",
    "(a)-[^*2..3]->(b)": "write the first hops out",
    "(a)-[^*2]->(b)": "write the first hops out",
    "(a)-[^*0..]->(b)": "write the first hops out",
    "(a)-[*..^0]->(b)": "1 or more",
    "(a)-[:T* ^{w: 1}]->(b)": "types and a direction",
    "(a)-[r*]->(b) WHERE ^r.w = 1": "write its hops out",
    "(a)-[^:S:T]->(b)": ":A|B",
    "(a^:A|B:C)": "not both",
    "(a:A^&B)": ":A:B",
    "(a)-^>(b)": "-->, <--, -- or -[:T]->",
    "(a)-[:T]^>(b)": "-->, <--, -- or -[:T]->",
    "(a)-[:T]->^{1,3}(b)": "-[:T*1..3]->",
    "(a)-[:T]-^+(b)": "-[:T*1..3]->",
    "(a) RETURN a; ^MATCH (b)": "one statement",
    "(a) WHERE a.x = ^\u2018Tom\u2019": "typographic",
    "(a)-[r]->(b)-[s]->(a) WHERE ^r <> s": "differ already",
    "(a^": "ends too soon",
    "(a ^$map)": "{key: $value}",
    "(a)-[r]->(b)-[^r]->(c)": "another name",
    "(a)-[^a]->(b)": "another name",
    "(^``)": "cannot be empty",
    "(person) WHERE ^persn.x = 1": "did you mean 'person'",
    "(a) WHERE ^b.x = 1 MATCH (b)": "not defined",
    "(a) WHERE a.x = ^Tom": "in quotes",
    "(a) WHERE a.x ^!= 1": "<>",
    "(a) WHERE a.x ^== 1": "write =",
    "(a) WHERE a.x ^NOT IN [1]": "NOT a.key IN",
    "(a) WHERE a.x IN ^'abc'": "needs a list",
    "(a) WHERE ^a.x + 1": "not a condition",
    "(a) WHERE ^a = 1": "id(a)",
    "(a) WHERE a.x = ^'Tom": "never ends",
    "(a) ^/* so": "never ends",
    "(a) WHERE a.x = ^'\\u12'": "four hexadecimal",
    "(a) WHERE a.x = ^'\\ud800'": "surrogate",
    "(a) WHERE a.x = ^007": "start with 0",
    "(a) WHERE a.x = ^9223372036854775808": "64 bits",
    "(a) WHERE a.x = ^date('2020-13-01')": "no date",
    "(a) WHERE a.x = ^date()": "$parameter",
    "(a) WHERE a.x = ^$x": "Pattern(text, x=...)",
    "(a) WHERE NOT (a)-->(^b)": "(:Label)",
    "(a) WHERE NOT ^()-->()": "touch a variable",
    "(a) WHERE NOT (a)^-[r]->()": "leave its name out",
    "(a) WHERE a.x ^~ 'p' OR a.y = 1": "term of its own",
    "(a) WHERE NOT a.x ^~ 'p'": "term of its own",
    "(a) WHERE ^'p' ~ a.x": "on its left",
    "(a) RETURN a.x ^ORDER BY a.x": "nx.subgraph_ot_query",
    "(a) RETURN ^sum(a.x)": "nx.subgraph_ot_query",
    "(a)-[^*0..1]->(b)": "nx.subgraph_ot_query",
    "(a) WHERE ^sizee(a.x) = 1": "did you mean size()",
    "(a) WHERE a.x = ^duration(a.y)": "only fixed values",
    "(a) WHERE ^a.x =~ a.y": "a fixed value",
    "(a) WHERE a.x =~ ^'('": "regular expression",
    "(a) WHERE ^EXISTS { MATCH (a)-->(b) WITH DISTINCT b RETURN b }": "with MATCH and WHERE",
    "(a)-[r]->() WHERE ^EXISTS { (a)-[s]->() WHERE s.x > r.x }": "none of its relationships",
    "p = (a)-[*]->() WHERE length(^p) = 2": "-[*..3]->",
    "(a) WHERE a.x ~ ^null": "a text, a finite number",
    "(a) WHERE a.x ~ ^[]": "not empty",
    "(a) WHERE a.x ~ ^[1, 'p']": "a list of either",
}


@pytest.mark.parametrize(("marked", "way_out"), REFUSED.items())
def test_refusals_give_the_place_and_the_way_out(marked, way_out):
    lines = marked.partition("^")[0].split("\n")
    place = f"line {len(lines)}, column {len(lines[-1]) + 1}: "
    with pytest.raises(ValueError, match=f"{place}.*{re.escape(way_out)}") as raised:
        Pattern(marked.replace("^", ""))
    assert (raised.value.line, raised.value.column) == (len(lines), len(lines[-1]) + 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(a) WHERE a.x = '" + "x" * 100_000 + "'", "limit of 100,000"),
        ("(a) WHERE " + "(" * 5000 + "a.x" + ")" * 5000, "nested"),
        ("(a) WHERE " + "NOT " * 5000 + "a.x", "nested"),
        ("(a) WHERE a.x = " + "-" * 5000 + "1", "nested"),
        ("(a) WHERE 0 = a.x" + " + a.x" * 5000, "nested"),
        ("()" + "-->()" * 100, "100 nodes"),
        ("(a)" + "-->(a)" * 201, "200 relationships"),
    ],
    ids=range(7),
)
def test_limits(text, words):
    with pytest.raises(ValueError, match=words):
        Pattern(text)


@pytest.mark.parametrize(
    "condition",
    [
        "(" * 50 + "a.x = 1" + ")" * 50,
        "NOT " * 90 + "a.x = 1",
        "a.x" + " + a.x" * 90 + " = 91",
        " OR ".join(f"a.x = {number}" for number in range(1, 1500)),
    ],
    ids=range(4),
)
def test_what_is_within_the_limits_runs(condition):
    G = nx.Graph()
    G.add_nodes_from([(0, {"x": 1}), (1, {"x": 0})])
    assert [each.mapping for each in nx.subgraph_ot_matches(G, f"(a) WHERE {condition}")] == [{"a": 0}]


def test_damaged_patterns_are_read_or_refused():
    rng, refused = random.Random(0), 0
    for _ in range(400):
        pattern = random_pattern(rng, likeness=True)
        pieces = re.findall(r"\w+|.", pattern.text, re.DOTALL)
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randrange(4)] = rng.sample(
            [*pieces, "RETURN ", "LIMIT ", "*", "id", "\0"], rng.randrange(3)
        )
        text = "".join(pieces)
        try:
            Pattern(text, **{name: pattern.parameters.get(name) for name in parameter_names(text)})
        except ValueError as error:
            assert error.line >= 1
            refused += 1
    assert 200 < refused < 400


@pytest.mark.parametrize(
    "text",
    ["it's", 'say "so"', "a`b", "\\u0060", "\\", "') DETACH DELETE a //", "/* x */", "$p", "two\nlines", "名前😀"],
)
def test_text_stays_text(text):
    G = nx.DiGraph()
    G.add_nodes_from([(0, {"labels": [text], text: text}), (1, {"labels": ["`"], "`": "`"})])
    G.add_edges_from([(0, 1, {"type": text}), (1, 0, {"type": "`"})])
    name = "`" + text.replace("`", "``") + "`"
    literal = "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
    pattern = f"({name}:{name} {{{name}: {literal}}})-[:{name}]->() WHERE {name}.{name} = ${name}"
    assert nx.subgraph_ot_match(G, Pattern(pattern, **{text: text})).mapping == {text: 0, "_1": 1}


@pytest.mark.parametrize(
    ("written", "value"),
    [
        (r"'\u0060\t\"\ud83d\ude00\d'", '`\t"😀\\d'),
        ("0x1F + 0o7", 38),
        ("-9223372036854775808", -(2**63)),
        ("1_000 + 0x_F + 1_0.2_5", 1025.25),
        (".5e1", 5.0),
        ("1 + 2 * -3 - (4 - 1)", -8),
        ("[1, [TRUE, Null]]", (1, (True, None))),
        ("toUpper('a' + 1)", "A1"),
        ("datetime('2020-01-02T03:04')", dt.datetime(2020, 1, 2, 3, 4, tzinfo=dt.UTC)),
    ],
)
def test_literals(written, value):
    (condition,) = question_of(f"(a {{x: {written}}})").conditions
    assert repr(condition.expression.operands[1].value) == repr(value)


def test_no_word_is_reserved():
    question = question_of(
        "(end:Match {limit: 1})-[in:IN|CONTAINS]->(order) WHERE order.not IN [1] RETURN end.where AS as"
    )
    assert question.nodes == ("end", "order")
    assert question.relationships[0].types == ("IN", "CONTAINS")
    assert question.columns[0].name == "as"


@pytest.mark.parametrize("word", ["not", "null", "true", "false", "distinct"])
def test_a_keyword_before_a_property_or_a_label_is_a_variable(word):
    G = nx.Graph()
    G.add_nodes_from([(0, {"x": 1, "labels": "A"}), (1, {"x": 1}), (2, {"x": 2, "labels": "A"})])
    (match,) = nx.subgraph_ot_matches(G, f"({word}) WHERE {word}.x = 1 AND {word}:A RETURN {word}.x")
    assert match.mapping == {word: 0}


def test_any_column_or_collection_serves_as_a_list():
    pandas = pytest.importorskip("pandas")
    G = nx.Graph()
    G.add_nodes_from([(0, {"x": "p", "tags": ["p"]}), (frozenset("p"), {"x": "q", "tags": ["q"]})])
    column = pandas.Series(["p"], dtype="string")
    for items in (column, column.unique(), pandas.Index(column), {1: "p"}.values(), frozenset("p")):
        for condition in ("a.x IN $items", "a.tags ~ $items"):
            (match,) = nx.subgraph_ot_matches(G, Pattern(f"(a) WHERE {condition}", items=items), max_cost=0)
            assert match.mapping == {"a": 0}
    assert nx.subgraph_ot_match(G, Pattern("(a) WHERE id(a) = $a", a=frozenset("p"))).mapping == {"a": frozenset("p")}


def test_anonymous_nodes_are_numbered_past_names_that_are_taken():
    assert Pattern("()-->(a)<--(_2), () WHERE NOT (a)-->() MATCH ()").nodes == ("_1", "a", "_2", "_3", "_4")


def test_parameters_are_copied_and_pickled():
    vector, names = np.array([1.0, 2.0]), ["p"]
    pattern = Pattern("(a) WHERE a.v ~ $text AND a.name IN $self", text=vector, self=names)
    vector[0] = 9
    names.append("q")
    assert pattern.parameters == {"text": (1.0, 2.0), "self": ("p",)}
    assert pickle.loads(pickle.dumps(pattern)) == pattern
    with pytest.raises(ValueError, match=r"no parameter \$k"):
        Pattern("(a)", k=3)
    with pytest.raises(TypeError, match="must be a str"):
        Pattern(b"(a)")


def test_example_graph():
    graph = example_graph(question_of("(a:A {x: 1})-[:T*..2]-(b) WHERE b.name ~ 'jo' AND b.y > 2"))
    assert dict(graph.nodes(data=True)) == {"a": {"labels": ["A"], "x": 1}, "b": {"y": "> 2", "name": "~ jo"}}
    assert list(graph.edges(data="type")) == [("a", "b", "T*..2")]
    assert graph.graph["undirected"] == {("a", "b")}


def test_nested_chains_of_comparisons_do_not_double_at_each_level():
    G = nx.Graph()
    G.add_nodes_from([(0, {"x": 1}), (1, {"x": 2})])
    assert nx.subgraph_ot_count(G, "(a) WHERE " + "(0<" * 30 + "a.x" + "<2)" * 30 + " IS NULL") == 2
    text = "(a) WHERE " + "(false <" * 29 + "(0 < a.x < 2)" + "<= true)" * 29
    assert [each.mapping for each in nx.subgraph_ot_matches(G, text, distinct="copies")] == [{"a": 0}]


def test_a_new_function_is_one_entry(monkeypatch):
    entry = functions.Function(
        "within",
        arity=(2, 3),
        meaning=lambda x, high, low=0: None if x is None else low <= x <= high,
        cypher=lambda x, high, low="0": f"({low} <= {x} <= {high})",
        may_be_condition=True,
    )
    for table in (functions.FUNCTIONS, functions.BY_LOWER_CASE):
        monkeypatch.setitem(table, "within", entry)
    G = nx.Graph()
    G.add_nodes_from((x, {"x": x}) for x in range(9))
    assert nx.subgraph_ot_count(G, "(a) WHERE WITHIN(a.x, 5) AND within(a.x, 7, 1 + 1)") == 4
    with pytest.raises(ValueError, match="takes 2 to 3 arguments, not 1"):
        Pattern("(a) WHERE within(a.x)")
