"""Tables for people: one for each match of a query graph, and one for all matches of a pattern."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import networkx as nx

from ..._language import Pattern, example_graph, question_of
from ..._results.charges import Charge
from ..._results.listing import Heading, Listing
from ..._results.match import Match
from ..._results.matches import Matches
from ..._results.text import edge_text, given_name, proof_text, shortened
from ..queries import NamedQuery
from .columns import headings_of, values_of
from .stream import aligned, shown, value_text, write

UNMATCHED = "(unmatched)"
#: Of a value that is no text, such as an embedding.
_LONGEST_VALUE = 60


class TableOutput:
    def __init__(self, *, several: bool, explain: bool) -> None:
        self._explain = explain
        self._several = several
        self._gap = ""

    def result(self, query: NamedQuery, result: Match | Matches) -> None:
        if isinstance(result, Match):
            self._section(query, f"cost {result.cost:.4g}, {proof_text(result)}", self._of_match(result, query.Q))
        elif isinstance(query.Q, Pattern):
            self._section(query, _extent_and_proof(result), self._of_pattern(result._listing, query.Q))
        else:
            self._section(query, _extent_and_proof(result), self._of_ranking(result, query.Q))

    def block(self, query: NamedQuery, listing: Listing) -> None:
        if not isinstance(query.Q, Pattern):
            for match in map(listing.match, range(len(listing))):
                self._section(query, f"cost {match.cost:.4g}", self._of_match(match, query.Q))
        elif len(listing):
            self._section(query, f"{len(listing):,} found", self._of_pattern(listing, query.Q))

    def count(self, query: NamedQuery, count: int) -> None:
        write([f"{shown(query.name)}: {count}\n" if self._several else f"{count}\n"])

    def _of_ranking(self, matches: Matches, Q: nx.Graph) -> Iterator[str]:
        for rank, match in enumerate(matches, 1):
            proof = f", {proof_text(match)}" if match.optimal or rank == 1 else ""
            yield f"\nrank {rank}: cost {match.cost:.4g}{proof}\n"
            yield from self._of_match(match, Q)

    def _of_match(self, match: Match, Q: Any) -> Iterator[str]:
        yield from _match_table(match, Q)
        if self._explain:
            yield from _charge_table(Charge._fields, list(map(_charge_cells, match.explain())))

    def _of_pattern(self, listing: Listing, pattern: Pattern) -> Iterator[str]:
        matches = list(map(listing.match, range(len(listing))))
        yield from _pattern_table(listing, matches, pattern, numbered=self._explain)
        if self._explain:
            rows = [[str(row), *_charge_cells(x)] for row, match in enumerate(matches, 1) for x in match.explain()]
            yield from _charge_table(["row", *Charge._fields], rows)

    def _section(self, query: NamedQuery, heading: str, lines: Iterable[str]) -> None:
        write(chain([f"{self._gap}{shown(query.name)}: {heading}\n"], lines))
        self._gap = "\n"


def _extent_and_proof(matches: Matches) -> str:
    if not matches.complete:
        found = "1 match" if len(matches) == 1 else f"{len(matches):,} matches"
        return f"{found}, ranking not proven, so better or further matches may exist"
    if len(matches) == 1:
        return f"the {'only' if matches._exhaustive else 'best'} match, ranking proven"
    return f"{matches._extent()} matches, ranking proven"


def _charge_cells(charge: Charge) -> list[str]:
    values = ("none" if value is None else _short(value) for value in (charge.wanted, charge.found))
    return [str(charge.element), str(charge.attribute), *values, f"{charge.cost:.4g}"]


def _charge_table(titles: Sequence[str], rows: list[list[str]]) -> Iterator[str]:
    yield "\n"
    yield from aligned([titles, *rows] if rows else [["no charges"]])


def _match_table(match: Match, Q: Any) -> Iterator[str]:
    found = match.subgraph
    images = [_node_text(found, match.mapping[node]) if node in match.mapping else UNMATCHED for node in Q]
    columns = {
        "query node": [_node_text(Q, node) for node in Q],
        "match": images,
        "cost": [f"{match.node_costs.get(node, 1):.4g}" for node in Q],
    }
    if any(compared := [_compared_text(match, Q, found, node) for node in Q]):
        columns["compared"] = compared
    yield from aligned([list(columns), *zip(*columns.values(), strict=True)])
    yield f"  missing edges: {shown(_edges_text(match.missing_edges, Q)) or 'none'}\n"
    if match.extra_edges:
        yield f"  extra edges: {shown(_edges_text(match.extra_edges, found))}\n"
    for edge in match._paths or ():
        steps = ", ".join(edge_text(step, found.is_directed()) for step in match.edges[edge])
        yield f"  {shown(f'{edge_text(edge, Q.is_directed())} takes the path {steps}')}\n"
    if match.structure_cost > 0 and not (match.missing_edges or match.extra_edges or match.unmatched or match._paths):
        yield f"  edge attributes differ: structure cost {match.structure_cost:.4g}\n"


def _compared_text(match: Match, Q: nx.Graph, found: nx.Graph, node: Hashable) -> str:
    """The wanted and the found values. A node with a name is known by that, so it gets only its other texts."""
    if node not in match.mapping:
        return ""
    wanted, there = Q.nodes[node], found.nodes[match.mapping[node]]
    names = [name for name in match._compared[0] if wanted.get(name) is not None]
    if (own_name := given_name(there)) is not None:
        names = [name for name in names if isinstance(there.get(name), str) and there[name] != own_name]
    return "; ".join(f"{name}: {_short(wanted[name])} ~ {_short(there.get(name))}" for name in names)


def _pattern_table(listing: Listing, matches: list[Match], pattern: Pattern, *, numbered: bool) -> Iterator[str]:
    example = example_graph(question_of(pattern))
    graphs = [match.subgraph for match in matches]

    def cells(heading: Heading) -> list[str]:
        values = values_of(listing, heading)
        if heading.attribute is not None or heading.variable not in pattern.nodes:
            return list(map(_short, values))
        images = zip(graphs, values, strict=True)
        return [UNMATCHED if image is None else _node_text(found, image) for found, image in images]

    columns: list[list[Any]] = [["row", *range(1, len(matches) + 1)]] if numbered else []
    columns += [[heading.title, *cells(heading)] for heading in headings_of(pattern)]
    columns.append(["cost", *(f"{match.cost:.4g}" for match in matches)])
    notes = {
        "unmatched": [", ".join(match.unmatched) for match in matches],
        "missing edges": [_edges_text(match.missing_edges, example, example.graph["undirected"]) for match in matches],
    }
    columns += [[title, *texts] for title, texts in notes.items() if any(texts)]
    return aligned(zip(*columns, strict=True))


def _short(value: Any) -> str:
    return value if isinstance(value, str) else shortened(value_text(value), _LONGEST_VALUE)


def _node_text(graph: nx.Graph, node: Hashable) -> str:
    name = given_name(graph.nodes[node])
    return str(node) if name in (None, str(node)) else f"{node} ({name})"


def _edges_text(edges: Iterable[tuple[Any, ...]], graph: nx.Graph, undirected: Container[Any] = ()) -> str:
    def text_of(edge: tuple[Any, ...]) -> str:
        directed = graph.is_directed() and edge not in undirected
        kind = graph.edges[edge].get("type")
        return edge_text(edge, directed) + ("" if kind is None else f" ({kind})")

    return ", ".join(map(text_of, edges))
