"""What the relationships alone say about a query's edges: which cannot fit anywhere, and which fit best.

If no `Film` has an outgoing `ACTED_IN`, an edge that wants one pays for its type, or its node for the label. The server
keeps these counts, so they take no scan. An edge with a rare type or a value of its own is a place to start from, like
a node: its best relationships are held, and all others cost at least as much as the next.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from nx_subgraph_ot._request import Exploration, Reach

from .._catalogue import nodes_with
from .._cypher.links import Link, Links
from .._cypher.names import quoted
from .._cypher.terms import Term, Terms
from .estimates import Estimates
from .fetched import FetchedGraph
from .ranker import Start
from .seeds import GROWTH, Seeds

#: A larger query has too many labels and types to count.
MOST_COUNTED = 64


class EdgeSeeds:
    def __init__(
        self,
        fetched: FetchedGraph,
        terms: Terms,
        estimates: Estimates,
        links: Links,
        exploration: Exploration,
        seeds: Seeds,
    ) -> None:
        self._fetched, self._terms, self._estimates, self._links = fetched, terms, estimates, links
        self._unseen, self._seeds = exploration.unseen, seeds
        self._types = {term.owner: term for term in terms.tests if term.kind == "edge" and term.names}
        self._valued = {each.owner for each in terms.likenesses if each.kind == "edge"}
        self._valued |= {term.owner for term in terms.tests if term.kind == "edge" and not term.names}
        self._valued |= {owner for kind, owner in terms.unpriced if kind == "edge"}
        self._widths: dict[int, int] = {}
        #: By query edge: its cost on any relationship that has an unseen end.
        self._floors: dict[int, float] = {}
        self._spent: set[int] = set()
        self._counted: set[int] = set()
        #: The relationships that the server has scanned, roughly.
        self.reads = 0

    def rule_out_by_counts(self, nodes: list[int]) -> bool:
        """Count the types at the labels of these query nodes. Return whether that has shown anything new."""
        nodes = [node for node in nodes if node not in self._counted]
        self._counted.update(nodes)
        cases = [
            (link, kind, label, self._patterns(link, kind, label))
            for link, edges in self._links.edges.items()
            if link[1] in nodes
            for kind in filter(None, map(self._types.get, edges))
            for label in self._labels_of(link[1])
        ][:MOST_COUNTED]
        for fresh in (False, True):
            patterns = [pattern for *_, patterns in cases for pattern in patterns]
            counts = self._fetched.catalogue.counts(self._fetched.reader, patterns, fresh)
            occurring = {pattern for pattern, count in zip(patterns, counts, strict=True) if count}
            cases = [case for case in cases if occurring.isdisjoint(case[-1])]
        for link, kind, label, _ in cases:
            without_label = [] if label is None else [Reach(0.0, label.weight)]
            self._unseen.raise_reach_from_any(link, Reach(kind.weight, kind.weight), *without_label)
        return bool(cases)

    def _labels_of(self, node: int) -> Sequence[Term | None]:
        """None stands for any node, if the query node has no label."""
        labels = [term for term in self._terms.tests if (term.kind, term.owner) == ("node", node) and term.names]
        return [*labels] or [None]

    def _patterns(self, link: Link, kind: Term, label: Term | None) -> list[str]:
        query = self._terms.request.query
        far, edge = "()" if label is None else f"(:{quoted(label.names[0])})", f"-[:{quoted(kind.names[0])}]->"
        into, out_of = f"(){edge}{far}", f"{far}{edge}()"
        return [into, out_of] if not query.directed else [into if query.ends[kind.owner] == link else out_of]

    def efforts(self, nodes: list[int]) -> dict[int, float]:
        """For the edges among these query nodes that are worth a list: about how many nodes it would bring."""
        efforts = {}
        for edge, (u, v) in enumerate(self._terms.request.query.ends):
            if u != v and u in nodes and v in nodes and edge not in self._spent:
                width, size = self._next_width(edge), self._size(edge)
                if edge in self._valued:
                    efforts[edge] = width / GROWTH + 4
                if edge in self._types and 2 * size <= GROWTH * width:
                    efforts[edge] = min(2 * size + 4, efforts.get(edge, math.inf))
        return efforts

    def sizes_of_shortcuts(self, nodes: list[int], by_type: bool) -> dict[int, tuple[int, int]]:
        """For the edges at these query nodes: the nodes to hold, and the relationships to scan, to raise their floors.

        An edge without a value is taken only `by_type`, with all relationships of its type.
        """
        sizes = {}
        for edge, (u, v) in enumerate(self._terms.request.query.ends):
            if u != v and (u in nodes or v in nodes) and edge not in self._spent:
                if edge in self._valued:
                    sizes[edge] = 2 * self._next_width(edge), self._size(edge)
                elif by_type and edge in self._types:
                    sizes[edge] = 2 * self._size(edge), 0
        return sizes

    def _size(self, edge: int) -> int:
        if edge in self._types:
            return int(self._estimates.size("edge", [self._types[edge]]))
        # The server counts the relationships of the whole database, of which the graph may be a small part.
        fetched = self._fetched
        (nodes,) = fetched.catalogue.counts(fetched.reader, [nodes_with(None)])
        return math.ceil(self._estimates.size("edge", []) * min(fetched.rough_size / max(nodes, 1), 1))

    def _next_width(self, edge: int) -> int:
        return GROWTH * self._widths.get(edge, 0) or self._seeds.first_width

    def more(self, edge: int) -> list[str]:
        scope, kind = self._fetched.scope, self._types.get(edge)
        width = self._next_width(edge)
        self._widths[edge] = width = width if edge in self._valued else max(width, self._size(edge))
        typed = scope if kind is None else scope._replace(types=kind.names)
        start = Start(f"MATCH {scope.node('a')}-{typed.relationship('r')}->{scope.node('b')}", {})
        ids, rest = self._seeds.ranker.cheapest_edges(edge, width, start)
        self.reads += self._size(edge)
        otherwise = min(self._links.unserved[edge], math.inf if kind is None else kind.weight)
        self._floors[edge] = min(rest, otherwise)
        if rest >= otherwise:
            self._spent.add(edge)
        u, v = self._terms.request.query.ends[edge]
        floor = sum(self._floors.get(each, 0.0) for each in self._links.edges[u, v])
        for link in ((u, v), (v, u)):
            self._unseen.raise_reach_from_any(link, Reach(floor, floor))
        return ids
