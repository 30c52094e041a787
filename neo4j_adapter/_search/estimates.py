"""How many nodes and relationships pass a query's tests, from the server's counts and indexes."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

from .._catalogue import nodes_with, relationships_of
from .._cypher.stages import Shape, node_conditions, where
from .._cypher.terms import Term, Terms
from .fetched import FetchedGraph

#: Guesses: the nodes that a seek finds, and the share of nodes that pass another test of a property.
HITS, PASSING = 5.0, 0.1
#: The hits of a seek are counted up to this many.
MOST_COUNTED = 1_000

#: "node" and a label, or "edge" and a type. None stands for all.
_Named = tuple[str, str | None]


class Estimates:
    def __init__(self, fetched: FetchedGraph, terms: Terms) -> None:
        self._fetched, self._terms = fetched, terms
        self._counts: dict[_Named, int] = {}
        self._hits: dict[Term, float] = {}

    def count_all(self) -> None:
        """Count all the query's labels and types in one statement. That is new to the server, and is planned."""
        scope = self._fetched.scope
        named: set[_Named] = {(term.kind, name) for term in self._terms.tests for name in term.names}
        named |= {("node", label) for label in scope.labels or [None]}
        self._count(named | {("edge", name) for name in scope.types or [None]})

    def _count(self, named: Collection[_Named], fresh: bool = False) -> None:
        patterns = [nodes_with(name) if kind == "node" else relationships_of(name) for kind, name in named]
        self._counts.update(
            zip(named, self._fetched.catalogue.counts(self._fetched.reader, patterns, fresh), strict=True)
        )

    def hopeless(self) -> list[Term]:
        """Return the tests that nothing passes, as of now."""
        self.count_all()
        self._count([named for named, count in self._counts.items() if count == 0], fresh=True)
        by_name = [term for term in self._terms.tests if term.stored is None]
        return [term for term in by_name if not any(self._counts[term.kind, name] for name in term.names)]

    def size(self, kind: str, tests: list[Term]) -> float:
        """Roughly how many nodes (or relationships) have the labels (or type) among these tests."""
        scope = self._fetched.scope
        in_scope = (scope.labels if kind == "node" else scope.types) or [None]
        choices = [in_scope, *(term.names for term in tests if term.names)]
        for name in (name for names in choices for name in names if (kind, name) not in self._counts):
            self._count([(kind, name)])
        return max(min(sum(self._counts[kind, name] for name in names) for names in choices), 1)

    def passing(self, shape: Shape, node: int) -> float:
        """Roughly how many nodes pass all the tests of a query node."""
        tests = shape.tests_of("node", node)
        size = self.size("node", tests)
        if node in self._terms.pins:
            return 1.0
        if (seek := self.seek_of(tests)) is not None:
            return max(self._hits.get(seek, min(HITS, size)), 0.5)
        return size * PASSING ** sum(term.stored is not None for term in tests)

    def is_sought(self, shape: Shape, node: int) -> bool:
        return node in self._terms.pins or self.seek_of(shape.tests_of("node", node)) is not None

    def seek_of(self, tests: list[Term]) -> Term | None:
        """Return one of a node's tests that an index serves."""
        choices = [term.names for term in tests if term.names] + [self._fetched.scope.labels or ()]
        for term in (term for term in tests if term.stored is not None):
            assumed = [name for names in choices for name in names]
            indexed = set(self._fetched.catalogue.seeking_labels(self._fetched.reader, term.stored, assumed))
            if any(names and indexed.issuperset(names) for names in choices):
                return term
        return None

    def count_hits(self, shape: Shape, least_seeks: int) -> None:
        """Ask how many nodes each seek finds, if there are enough seeks to choose from."""
        seeks = [self.seek_of(shape.tests_of("node", node)) for node in shape.nodes if node not in self._terms.pins]
        unknown = [term for term in seeks if term is not None and term not in self._hits]
        if not unknown or len(unknown) + len(self._terms.pins) < least_seeks:
            return
        counts = []
        parameters: dict[str, Any] = {}
        for term in unknown:
            served = shape._replace(tests=[each for each in shape.tests if each.names or each is term])
            conditions, own = node_conditions(self._terms, served, term.owner, "n")
            counts.append(f"COUNT {{ MATCH (n){where(conditions)} RETURN n LIMIT {MOST_COUNTED} }}")
            parameters |= own
        (found,) = self._fetched.reader.row(f"RETURN [{', '.join(counts)}]", **parameters)
        for term, hits in zip(unknown, found, strict=True):
            most = PASSING * self.size("node", shape.tests_of("node", term.owner))
            self._hits[term] = max(hits, most) if hits == MOST_COUNTED else hits

    def guesses(self) -> list[Term]:
        """Return tests that would let a seek start: that a number is met exactly, or that a node has an index's label.

        A label that all nodes have is no guess, and joins the query's tests.
        """
        fetched, terms = self._fetched, self._terms
        numbers = [term for each in terms.likenesses if each.kind == "node" and (term := each.as_equality())]
        guessed: list[Term] = []
        for term in [] if terms.pins else [*terms.tests, *numbers]:
            if term.kind != "node" or term.stored is None:
                continue
            own = [each for each in terms.tests if (each.kind, each.owner) == ("node", term.owner)]
            as_test = [term] if term in numbers else []
            labels = fetched.catalogue.seeking_labels(fetched.reader, term.stored)
            if self.seek_of(own + as_test) is term:
                guessed += as_test
            elif not labels or any(each.names for each in own) or len(fetched.scope.labels or ()) == 1:
                continue
            elif common := self._label_of_all(labels):
                terms.tests.append(Term("node", term.owner, math.inf, (common,)))
                guessed += as_test
            else:
                guessed += [Term("node", term.owner, 0.0, tuple(labels)), *as_test]
        return guessed

    def _label_of_all(self, labels: list[str]) -> str | None:
        """Return one of the labels that every node has, as of now."""
        for fresh in (False, True):
            self._count([("node", label) for label in (None, *labels)], fresh)
            labels = [label for label in labels if self._counts["node", label] == self._counts["node", None]]
            if not labels:
                return None
        return labels[0]
