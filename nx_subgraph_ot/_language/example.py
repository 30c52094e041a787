"""A pattern as a NetworkX graph, for pictures."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx

from .tree import Constant, HasLabels, Operation, Property, Question

_SHOWN_OPERATORS = ("=", "<>", "<", "<=", ">", ">=", "IN", "STARTS WITH", "ENDS WITH", "CONTAINS")


def example_graph(question: Question) -> nx.DiGraph:
    """Return a graph whose edges are named as in `missing_edges`, and whose attributes say what is wanted.

    A relationship without an arrow is among ``graph["undirected"]``, and a path's `type` ends in its length.
    """
    graph = nx.MultiDiGraph() if any(len(each.edge) == 3 for each in question.relationships) else nx.DiGraph()
    graph.add_nodes_from((node, _wanted(question, node)) for node in question.nodes)
    for each in question.relationships:
        length = "" if each.max_hops is None else "*" if each.max_hops == math.inf else f"*..{each.max_hops}"
        caption = "|".join(each.types) + length
        graph.add_edges_from([(*each.edge, ({"type": caption} if caption else {}) | _wanted(question, each.variable))])
    graph.graph["undirected"] = {each.edge for each in question.relationships if not each.directed}
    return graph


def _wanted(question: Question, variable: str) -> dict[str, Any]:
    wanted: dict[str, Any] = {}
    for expression in question.conditions_on(variable):
        match expression:
            case HasLabels(_, labels, any_of):
                wanted["labels"] = [*wanted.get("labels", []), *(["|".join(labels)] if any_of else labels)]
            case Operation(operator, (Property(_, key), Constant(value))) if operator in _SHOWN_OPERATORS:
                wanted.setdefault(key, value if operator == "=" else f"{operator} {value}")
    for each in question.all_likenesses:
        if each.variable == variable:
            name = each.key or ("id" if variable in question.nodes else "type")
            wanted[name] = f"~ {'.'.join(filter(None, each.against)) if each.against else each.value}"
    return wanted
