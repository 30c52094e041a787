"""Which nodes and edges of a picture a match's charges fall on.

A charge on the "type" of the query edge (a, b) marks it as "charged", and likewise the source edge that stands in its
place. A charge on its "direction" marks both as "reversed".
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import networkx as nx

from .._language.tree import Question
from .._results.charges import DIRECTION, EXTRA_EDGE, MISSING_EDGE, UNMATCHED_ELEMENT, EdgeName, Found
from .._results.match import Match
from .._results.pattern_charges import element_names


class Marks(NamedTuple):
    nodes: set[Hashable]
    #: The kinds of the marked query edges, and source edges.
    wanted: dict[EdgeName, str]
    found: dict[EdgeName, str]


def marks_of(match: Match, query: nx.Graph, question: Question | None) -> Marks:
    marks = Marks(set(), {}, {})
    nodes = {node: node for node in query}
    #: By a charge's element: the query edge, and its key in `Match.edges`.
    edges = {edge: (edge, edge) for edge in (*match.edges, *match.missing_edges)}
    if question is not None:
        names = element_names(question)
        nodes = {names[node]: node for node in question.nodes}
        edges = {names[each.variable]: (each.edge, each.key) for each in question.relationships}
    for charge in match.explain() if match._can_explain else ():
        if charge.attribute in (MISSING_EDGE, EXTRA_EDGE, UNMATCHED_ELEMENT) or charge.element in (match._paths or ()):
            continue  # The match's own fields tell these.
        if charge.element in nodes:
            marks.nodes.add(nodes[charge.element])
        elif charge.element in edges:
            edge, key = edges[charge.element]
            if key in match.edges:
                marks.wanted[edge] = marks.found[match.edges[key]] = "charged"
            elif charge.attribute == DIRECTION:
                marks.wanted[edge] = marks.found[charge.found] = "reversed"
            else:
                marks.wanted[edge] = "charged"
                marks.found.update(dict.fromkeys(_stand_ins(match, edge), "charged"))
    return marks


def _stand_ins(match: Match, edge: EdgeName) -> list[EdgeName]:
    """Return the source edges between the ends of a failed relationship that serve no other."""
    found, tail, head = Found(match._excerpt), match.mapping[edge[0]], match.mapping[edge[1]]
    taken = set(match.edges.values())
    taken |= set() if found.directed else {(*each[1::-1], *each[2:]) for each in taken}
    return [each for each in (*found.between(tail, head), *found.between(head, tail)) if each not in taken]
