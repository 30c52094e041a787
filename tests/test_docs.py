"""Runs the examples of the README, the docs and the docstrings."""

import doctest
import logging
import re
import shutil
from pathlib import Path

import networkx as nx
import pytest

import nx_subgraph_ot
from benchmarks import datasets

ROOT = Path(__file__).resolve().parents[1]
PYTHON_BLOCK = re.compile(r"^```(?:python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
CODE_BLOCK = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)
CYPHER_BLOCK = re.compile(r"^```cypher\n(.*?)^```", re.DOTALL | re.MULTILINE)
README = ROOT / "README.md"
CYPHER_SENT = ROOT / "docs/reference/cypher-sent.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_examples(text, name, namespace):
    """Run a block that has prompts as a doctest, and any other as a script."""
    if ">>> " not in text:
        exec(compile(text, name, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    test.globs = namespace
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed == 0


def run_page(page):
    namespace = {}
    for block in PYTHON_BLOCK.findall(page.read_text()):
        run_examples(block, page.name, namespace)


def point_at_rivers(server, monkeypatch):
    with server.driver() as driver:
        driver.execute_query("""
            MERGE (danube:River {name: 'Danube'})-[:FLOWS_THROUGH]->(:City {name: 'Vienna'})
            MERGE (danube)-[:FLOWS_THROUGH]->(:City {name: 'Budapest'})
            MERGE (:River {name: 'Arno'})-[:FLOWS_THROUGH]->(:City {name: 'Pisa'})""")
    for name, value in zip(("URI", "USERNAME", "PASSWORD"), (server.uri, *server.auth), strict=True):
        monkeypatch.setenv(f"NEO4J_{name}", value)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if PYTHON_BLOCK.search(page.read_text()) and page != CYPHER_SENT], ids=name_of
)
def test_page(page, tmp_path, monkeypatch, request):
    if page.name == "neo4j.md":
        point_at_rivers(request.getfixturevalue("server"), monkeypatch)
    if page.name == "tutorial.md":
        for table in datasets.folder("air_routes").iterdir():
            shutil.copyfile(table, tmp_path / table.name)
    monkeypatch.chdir(tmp_path)
    run_page(page)


def test_the_cypher_that_is_shown_is_what_the_driver_sends(server, monkeypatch, caplog):
    point_at_rivers(server, monkeypatch)
    with caplog.at_level(logging.DEBUG, logger="neo4j"):
        run_page(CYPHER_SENT)
    sent = [re.sub(r"\s|\\n", "", message) for message in caplog.messages if "C: RUN" in message]
    shown = CYPHER_BLOCK.findall(CYPHER_SENT.read_text())
    assert len(sent) == len(shown)
    for query, block in zip(sent, shown, strict=True):
        pieces = re.sub(r"\s", "", block).split("...")
        assert re.search(".*".join(map(re.escape, pieces)), query), f"{block} is not {query}"


@pytest.mark.parametrize("name", [n for n in nx_subgraph_ot.__all__ if ">>> " in getattr(nx_subgraph_ot, n).__doc__])
def test_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(nx_subgraph_ot, name)
    run_examples(public.__doc__, name, {"nx": nx, "nx_subgraph_ot": nx_subgraph_ot, name: public})


def prose_of(page):
    return CODE_BLOCK.sub("", page.read_text())


def anchors_of(page):
    """The anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Yield the file and the anchor of each relative link."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in links_of(page):
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), f"{name_of(target)} has no #{anchor}"


def test_the_readme_links_to_every_page():
    assert set(PAGES) - {target for target, _ in links_of(README)} == {README}
