"""The part of the database that one call holds, as arrays that the solvers can search.

With each node come its compared attributes, and all its relationships to the nodes before it. So a match among the held
nodes is a match in the database, at the same cost. Nodes are numbered as they arrive. The server gets those numbers,
and sends the relationships as lists of integers, grouped by their compared values:

    [["KNOWS", [2020], [3, 7]], ["KNOWS", [2021], [6]]]     # with 3 nodes, 7 is the edge from node 2 to node 1
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from nx_subgraph_ot._cost.query import Query
from nx_subgraph_ot._request import EdgeLists, ListedSource

from .._cypher.names import RESERVED, by_id, stored_name
from .fetched import FetchedGraph

#: A node with this many relationships, and so many for each held node, is met from the held nodes' side.
HUB_DEGREE, HUB_DEGREE_PER_HELD = 5_000, 20
_GROUPED = """
    WITH type(r) AS type, [key IN $lists.edge_keys | r[key]] AS values,
        collect(CASE WHEN startNode(r) = v THEN place * $count + other ELSE other * $count + place END) AS pairs
    RETURN collect([type, values, pairs]) AS groups"""


class HeldGraph:
    def __init__(self, fetched: FetchedGraph, query: Query) -> None:
        self.fetched = fetched
        self._compared = {
            kind: [each.name for each in comparisons if each.holders]
            for kind, comparisons in (("node", query.node_comparisons), ("edge", query.edge_comparisons))
        }
        self._keys = {
            kind: {name: key for name in names if (key := stored_name(kind, name))}
            for kind, names in self._compared.items()
        }
        #: Element ids by position, and the reverse.
        self.ids: list[str] = []
        self.place: dict[str, int] = {}
        self.names: list[Hashable] = []
        self.node_data: list[dict[Hashable, Any]] = []
        self._degrees: list[int] = []
        none = np.zeros(0, np.intp)
        self.edges = EdgeLists(none, none, none, [])
        self._source: ListedSource | None = None
        #: Whether all of the graph is held.
        self.is_whole = False

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def source(self) -> ListedSource:
        """The same object until more is held."""
        if self._source is None:
            self._source = ListedSource(self.names.copy(), self.node_data.copy(), self.edges)
        return self._source

    def unseen_degrees(self) -> np.ndarray:
        """For each node: no more of its relationships lead to nodes that are not held."""
        tails, heads = self.edges.tails, self.edges.heads
        ends = np.concatenate([tails, heads[tails != heads]])
        return np.array(self._degrees, np.intp) - np.bincount(ends, minlength=len(self))

    def hold_everything(self) -> bool:
        """Fetch the whole graph, if it fits `max_fetch`."""
        fetched = self.fetched
        query = f"""
            MATCH {fetched.scope.node("n")} WITH n LIMIT $most + 1 WITH collect(n) AS nodes
            RETURN CASE WHEN size(nodes) <= $most THEN [n IN nodes | elementId(n)] END"""
        (ids,) = fetched.reader.row(query, most=fetched.max_fetch)
        self.hold(ids or ())
        self.is_whole = ids is not None
        return self.is_whole

    def hold(self, ids: Iterable[str]) -> int:
        """Return how many of these nodes are new."""
        fetched, scope, first = self.fetched, self.fetched.scope, len(self)
        new = [element for element in dict.fromkeys(ids) if element not in self.place]
        if not new:
            return 0
        fetched.admit(new)
        place = self.place | dict(zip(new, range(first, first + len(new)), strict=True))
        query = f"""
            UNWIND keys($new) AS id {by_id("v", "id")}
            WITH v, $new[id] AS place, COUNT {{ (v)--() }} AS degree WHERE {scope.holds("v")}
            WITH collect([v, place, degree]) AS rows
            CALL (rows) {{
                UNWIND rows AS row WITH row[0] AS v, row[1] AS place WHERE row[2] < $hub
                MATCH (v)-{scope.relationship("r")}-(n)
                WITH v, r, place, coalesce($old[elementId(n)], $new[elementId(n)]) AS other WHERE other <= place
                {_GROUPED}
            }}
            RETURN [row IN rows | row[1]], [row IN rows | row[2]], groups,
                CASE WHEN $labelled THEN [row IN rows | reduce(s = '', one IN labels(row[0]) | s + $stop + one)] END,
                [key IN $lists.node_keys | [row IN rows | row[0][key]]]"""
        hub = max(HUB_DEGREE, HUB_DEGREE_PER_HELD * len(place))
        shared = {"count": len(place), "edge_keys": list(self._keys["edge"].values())}
        places, degrees, groups, labels, columns = fetched.reader.row(
            query,
            old=self.place,
            new={element: place[element] for element in new},
            hub=hub,
            labelled=RESERVED["node"] in self._compared["node"],
            stop="\0",
            node_keys=[*self._keys["node"].values(), *filter(None, [scope.key])],
            **shared,
        )
        if hubs := [at for at, degree in zip(places, degrees, strict=True) if degree >= hub]:
            groups += self._edges_of_hubs(hubs, list(place), shared)
        arrived = [new[at - first] for at in places]
        names = list(map(fetched.register, arrived, columns.pop() if scope.key else arrived))
        # They come in any order, and some may have been deleted.
        order = np.argsort(places).tolist()
        renumbered = np.concatenate([np.arange(first), np.full(len(new), -1)])
        renumbered[sorted(places)] = np.arange(first, first + len(places))
        data = self._node_data(len(places), labels, columns)
        for at in order:
            self.ids.append(arrived[at])
            self.names.append(names[at])
            self.node_data.append(data[at])
            self._degrees.append(degrees[at])
        self.place.update(zip(self.ids[first:], range(first, len(self)), strict=True))
        self._add_edges(groups, renumbered)
        self._source = None
        return len(places)

    def _edges_of_hubs(self, hubs: list[int], ids: list[str], shared: dict[str, Any]) -> list[Any]:
        query = f"""
            UNWIND $lists.hubs AS place {by_id("v", "$lists.ids[place]")}
            UNWIND range(0, place) AS other {by_id("n", "$lists.ids[other]")}
            MATCH (v)-{self.fetched.scope.relationship("r")}-(n) {_GROUPED}"""
        return self.fetched.reader.row(query, hubs=hubs, ids=ids, **shared)[0]

    def _node_data(self, count: int, labels: list[str] | None, columns: list[list[Any]]) -> list[dict[Hashable, Any]]:
        """A node's labels come as one text, which is much quicker to decode than a list."""
        data: list[dict[Hashable, Any]] = [{} for _ in range(count)]
        by_name = dict(zip(self._keys["node"], columns, strict=True))
        if labels is not None:
            sets = {text: set(text.split("\0")[1:]) for text in set(labels)}
            by_name[RESERVED["node"]] = list(map(sets.__getitem__, labels))
        for name, column in by_name.items():
            for each, value in zip(data, column, strict=True):
                if value is not None:
                    each[name] = value
        return data

    def _add_edges(self, groups: list[Any], renumbered: np.ndarray) -> None:
        old = self.edges
        pairs = np.array([pair for *_, pairs in groups for pair in pairs], np.int64)
        numbers = np.repeat(np.arange(len(groups)), [len(pairs) for *_, pairs in groups]) + len(old.attributes)
        tails, heads = (renumbered[ends] for ends in np.divmod(pairs, len(renumbered)))
        kept = (tails >= 0) & (heads >= 0)
        attributes = [
            dict(zip(self._keys["edge"], values, strict=True)) | {RESERVED["edge"]: kind} for kind, values, _ in groups
        ]
        self.edges = EdgeLists(
            np.append(old.tails, tails[kept]),
            np.append(old.heads, heads[kept]),
            np.append(old.groups, numbers[kept]),
            [*old.attributes, *attributes],
        )
        reader = self.fetched.reader
        reader.streamed_relationships = max(reader.streamed_relationships, len(self.edges.tails))

    def completed(self, nodes: Sequence[int], pairs: Sequence[tuple[int, int]]) -> nx.MultiDiGraph:
        """Return these nodes, and the relationships of these pairs, with all their attributes."""
        ids, graph = self.ids, nx.MultiDiGraph()
        self.fetched.add_to(graph, [ids[node] for node in nodes], [(ids[tail], ids[head]) for tail, head in pairs])
        return graph
