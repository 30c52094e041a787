"""Examples as a user might draw them from memory: a piece of the graph, wrong in one place or two.

A piece is 5 to 8 connected nodes, with all their labels, an edge with its type wherever the graph has one, and three
values: a text or a number on each of three nodes. The kinds of flaw are drawn first, evenly, and then pieces until one
can have them. Two flaws are of different kinds, on different elements. An example stays connected, so only an edge on a
cycle can be lost.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import networkx as nx

VALUES = 3
_TRIES = 10_000


class Example(NamedTuple):
    #: Its nodes are 0, 1, 2 and so on.
    query: nx.DiGraph
    #: Keys of `FLAWS`.
    flaws: tuple[str, ...]


def scalars(data: dict[str, Any]) -> list[str]:
    """The names of a node's texts and numbers."""
    return [name for name, value in data.items() if isinstance(value, str | int | float)]


class _Draw:
    """Draws pieces of a graph, and flaws in the latest piece. A flaw returns whether the piece could have it."""

    def __init__(self, G: nx.MultiDiGraph, rng: random.Random) -> None:
        self.G, self.rng = G, rng
        self.nodes = list(G)
        self.types = sorted({kind for _, _, kind in G.edges(data="type")})
        self.with_labels: dict[frozenset[str], list[Hashable]] = defaultdict(list)
        for node, labels in G.nodes(data="labels"):
            self.with_labels[frozenset(labels)].append(node)
        self.query = nx.DiGraph()
        self.flawed_pairs: set[frozenset[int]] = set()

    def piece(self) -> bool:
        G, rng, size = self.G, self.rng, self.rng.randint(5, 8)
        nodes = [rng.choice(self.nodes)]
        for _ in range(20 * size):
            neighbour = rng.choice(list(nx.all_neighbors(G, rng.choice(nodes))) or nodes)
            if neighbour not in nodes:
                nodes.append(neighbour)
            if len(nodes) == size:
                break
        valued = [at for at, node in enumerate(nodes) if scalars(G.nodes[node])]
        if len(nodes) < size or len(valued) < VALUES:
            return False
        self.query, self.flawed_pairs = nx.DiGraph(), set()
        self.query.add_nodes_from((at, {"labels": set(G.nodes[node]["labels"])}) for at, node in enumerate(nodes))
        for tail, u in enumerate(nodes):
            for head, v in enumerate(nodes):
                if G.has_edge(u, v):
                    self.query.add_edge(tail, head, type=rng.choice([edge["type"] for edge in G[u][v].values()]))
        for at in rng.sample(valued, VALUES):
            name = rng.choice(scalars(G.nodes[nodes[at]]))
            self.query.nodes[at][name] = G.nodes[nodes[at]][name]
        return True

    def _edge_among(self, edges: list[tuple[int, int]]) -> tuple[int, int] | None:
        edges = [edge for edge in edges if frozenset(edge) not in self.flawed_pairs]
        if not edges:
            return None
        edge = self.rng.choice(edges)
        self.flawed_pairs.add(frozenset(edge))
        return edge

    def wrong_value(self) -> bool:
        data = self.rng.choice([data for data in self.query.nodes.values() if scalars(data)])
        (name,) = scalars(data)
        other = self.G.nodes[self.rng.choice(self.with_labels[frozenset(data["labels"])])].get(name, data[name])
        differs, data[name] = other != data[name], other
        return differs

    def wrong_type(self) -> bool:
        if edge := self._edge_among(list(self.query.edges)):
            data = self.query.edges[edge]
            data["type"] = self.rng.choice([kind for kind in self.types if kind != data["type"]])
        return bool(edge)

    def wrong_direction(self) -> bool:
        if edge := self._edge_among([(u, v) for u, v in self.query.edges if not self.query.has_edge(v, u)]):
            self.query.add_edge(*reversed(edge), **self.query.edges[edge])
            self.query.remove_edge(*edge)
        return bool(edge)

    def lost_edge(self) -> bool:
        spare = [
            edge for edge in self.query.edges if nx.is_weakly_connected(nx.restricted_view(self.query, [], [edge]))
        ]
        if edge := self._edge_among(spare):
            self.query.remove_edge(*edge)
        return bool(edge)

    def false_node(self) -> bool:
        new = len(self.query)
        ends = self.rng.sample([new, self.rng.randrange(new)], 2)
        self.query.add_node(new, labels=set(self.G.nodes[self.rng.choice(self.nodes)]["labels"]))
        self.query.add_edge(*ends, type=self.rng.choice(self.types))
        self.flawed_pairs.add(frozenset(ends))
        return True


FLAWS = {
    "wrong value": _Draw.wrong_value,
    "wrong type": _Draw.wrong_type,
    "wrong direction": _Draw.wrong_direction,
    "lost edge": _Draw.lost_edge,
    "false node": _Draw.false_node,
}


def flawed_examples(G: nx.MultiDiGraph, count: int, flaws: int, rng: random.Random) -> list[Example]:
    """`count` examples with `flaws` flaws each. The nodes of `G` have `labels`, and its edges two or more `type`s."""
    draw = _Draw(G, rng)

    def example(kinds: tuple[str, ...]) -> Example:
        for _ in range(_TRIES):
            if draw.piece() and all(FLAWS[kind](draw) for kind in kinds):
                return Example(draw.query, kinds)
        raise ValueError(f"none of {_TRIES:,} pieces of this graph can have these flaws: {', '.join(kinds)}")

    return [example(tuple(rng.sample(list(FLAWS), flaws))) for _ in range(count)]
