"""Has the server rank the nodes, or relationships, of a scan. Every list comes with a bound for all that it leaves out.

For a query node that wants ``age=30``, a list of width 2 may be Ann at 0 and Bob at 0.01, with `rest` 0.04.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from nx_subgraph_ot._request import GraphRequest

from .._cypher.costs import FORBIDDEN, POSSIBLE, CostProgram
from .._cypher.links import Links
from .fetched import FetchedGraph
from .streaming import Stream

#: A scan for several query nodes first looks at this many nodes, to learn which costs are worth keeping.
SAMPLE = 1000
#: Vectors whose costs in the sample fall by this factor, from the last listed to the first, will fall to near 0.
FALLING = 0.6
#: The most scored nodes that a scan keeps in the server's memory.
MOST_KEPT = 200_000
#: To look ahead, the server reads the neighbours of so many candidates for each that it returns, unless they are hubs.
POOL_PER_SEED, MOST_READ_AHEAD = 32, 300
#: Or, if that is more, of one in this many nodes: beside the scan, it costs little.
NODES_PER_POOLED = 3_000


class Start(NamedTuple):
    """Clauses that bind `n`, or `r`, to each candidate."""

    clauses: str
    parameters: dict[str, Any]


class Ranked(NamedTuple):
    ids: list[str]
    costs: list[float]
    #: Nothing that is left out costs less.
    rest: float

    @property
    def least(self) -> float:
        return max(min(self.costs[:1], default=self.rest), 0.0)


def ranked(ids: list[str], costs: list[float], beyond: float) -> Ranked:
    """`costs` may have one entry more than `ids`; without it, all that is left out costs at least `beyond`."""
    rest = costs[len(ids)] if len(costs) > len(ids) else beyond
    return Ranked(ids, costs[: len(ids)], max(rest, 0.0) if rest < POSSIBLE else math.inf)


class Ranker:
    def __init__(self, fetched: FetchedGraph, request: GraphRequest, node_weight: float) -> None:
        self._fetched, self._request = fetched, request
        self._weights = {"node": [node_weight] * len(request.query.nodes), "edge": request.weights().edges}
        self._streams: dict[tuple[str, str, tuple[int, ...]], Stream] = {}

    def program(self, kind: str, members: Sequence[int]) -> CostProgram:
        query, native = self._request.query, self._fetched.catalogue.native_similarity
        comparisons = query.node_comparisons if kind == "node" else query.edge_comparisons
        return CostProgram(kind, comparisons, self._weights[kind], native, members)

    def survey(self, members: Sequence[int], width: int, start: Start, size: int) -> dict[int, Ranked]:
        """Return lists, from one scan of about `size` nodes, for those query nodes whose least cost may be above 0.

        Each query node that a scan scores makes it dearer.
        """
        program = self.program("node", members)
        if program.unpriced:
            return self.cheapest(members, width, start)
        sample, whole = self._cheapest_of_first(members, [POSSIBLE] * len(members), SAMPLE, width, start)
        if whole:
            return sample
        near_zero = {node: FALLING * sample[node].rest if program.prices_by_vectors(node) else 0 for node in members}
        scarce = [node for node in members if not sample[node].least <= near_zero[node] < math.inf]
        # In a large graph, enough nodes beat the sample's first few, and the rest need no exact price.
        rank = 1 + 2 * width * SAMPLE // max(size, 1)
        limits = {node: ranked([], sample[node].costs[rank:], sample[node].rest) for node in scarce}
        return self._cheapest_below(limits, width, start)

    def cheapest(self, members: Sequence[int], width: int, start: Start) -> dict[int, Ranked]:
        """Return the `width` cheapest candidates for each query node, ties included."""
        program = self.program("node", members)
        if program.unpriced:
            return self._streamed("node", program, members, self._fetched.allowance(width, len(members)), start)
        if len(members) == 1:
            return {members[0]: self._cheapest_for_one(program, members[0], width, start)}
        cap = max(SAMPLE, 4 * width)
        sample, whole = self._cheapest_of_first(members, [POSSIBLE] * len(members), cap, width, start, always=True)
        if whole:
            return sample
        lists = self._cheapest_below(sample, width, start)
        for node, found in lists.items():  # That scan keeps only what beats the sample, so ties come from there.
            ties = [each for each, cost in zip(sample[node].ids, sample[node].costs, strict=True) if cost == found.rest]
            ids = list(dict.fromkeys(found.ids + ties))[:width]
            lists[node] = Ranked(ids, found.costs + [found.rest] * (len(ids) - len(found.ids)), found.rest)
        return lists

    def cheapest_edges(self, edge: int, width: int, start: Start) -> tuple[list[str], float]:
        """Return the ends of the `width` cheapest relationships for a query edge, and a bound for the others."""
        fetched, program = self._fetched, self.program("edge", [edge])
        width = fetched.allowance(width, 2)
        if program.unpriced:
            found = self._streamed("edge", program, [edge], width, start)[edge]
            return [end for ends in found.ids for end in ends.split(" ")], found.rest
        top, parameters = program.cheapest_for_one(edge, "$width + 1")
        query = f"""
            {start.clauses} {top}
            RETURN collect([elementId(startNode(r)), elementId(endNode(r))])[..$width], collect(cost)[$width]"""
        pairs, rest = fetched.reader.row(query, width=width, **parameters | start.parameters)
        return [end for pair in pairs for end in pair], ranked([], [], math.inf if rest is None else rest).rest

    def _streamed(
        self, kind: str, program: CostProgram, members: Sequence[int], width: int, start: Start
    ) -> dict[int, Ranked]:
        key = kind, start.clauses, tuple(members)
        if key not in self._streams or not self._streams[key].serves(width):
            stream = Stream(self._fetched, self._request, kind, members, width)
            stream.read(*start, program, self._weights[kind])
            self._streams[key] = stream
        best = {member: self._streams[key].best[member] for member in members}
        lists = {member: ranked(list(each)[:width], list(each.values()), math.inf) for member, each in best.items()}
        self._fetched.admit(element for each in lists.values() for ids in each.ids for element in ids.split(" "))
        return lists

    def _cheapest_for_one(self, program: CostProgram, member: int, width: int, start: Start) -> Ranked:
        top, parameters = program.cheapest_for_one(member, "$width + 1")
        query = f"""
            {start.clauses} {top} WHERE cost < {POSSIBLE} RETURN collect(elementId(n))[..$width], collect(cost)"""
        width = self._fetched.allowance(width)
        ids, costs = self._fetched.reader.row(query, width=width, **parameters | start.parameters)
        self._fetched.admit(ids)
        return ranked(ids, costs, math.inf)

    def _cheapest_below(self, lists: dict[int, Ranked], width: int, start: Start) -> dict[int, Ranked]:
        whole = not lists
        while not whole:
            below = [min(each.rest, POSSIBLE) for each in lists.values()]
            lists, whole = self._cheapest_of_first(list(lists), below, MOST_KEPT + 2 * width * len(lists), width, start)
        return lists

    def _cheapest_of_first(
        self, members: Sequence[int], below: list[float], cap: int, width: int, start: Start, always: bool = False
    ) -> tuple[dict[int, Ranked], bool]:
        """Rank the first `cap` nodes that cost less than `below` for some member, and say whether those were all.

        If they were not, only costs are returned and no ids, unless `always`.
        """
        clauses, parameters = self.program("node", members).clauses(members, below)
        # List -1 counts the nodes. Collecting them first would have the server charge each sorted row for all.
        query = f"""
            {start.clauses} {clauses}
            WITH n, costs WHERE any(j IN $lists.members WHERE costs[j] < $lists.below[j])
            WITH n, costs LIMIT $cap
            UNWIND [-1] + [j IN $lists.members WHERE costs[j] < $lists.below[j]] AS j
            WITH j, n, costs[j] AS cost ORDER BY cost
            WITH j, count(*) AS count, collect(n)[..$width] AS best, collect(cost)[..$width + 1] AS costs
            WITH sum(CASE j WHEN -1 THEN count END) < $cap AS whole, collect([j, best, costs]) AS lists
            RETURN whole, [list IN lists WHERE list[0] >= 0 |
                [list[0], CASE WHEN $always OR whole THEN [n IN list[1] | elementId(n)] END, list[2]]]"""
        width = self._fetched.allowance(width, len(members))
        parameters |= start.parameters | {"members": list(range(len(members))), "below": below}
        whole, rows = self._fetched.reader.row(query, cap=cap, width=width, always=always, **parameters)
        lists = {node: ranked([], [], limit) for node, limit in zip(members, below, strict=True)}
        for at, ids, costs in rows:
            self._fetched.admit(ids or ())
            lists[members[at]] = ranked([""] * min(width, len(costs)) if ids is None else ids, costs, below[at])
        return lists, whole

    def with_neighbours(
        self, node: int, width: int, start: Start, size: int, links: Links, least: Sequence[float]
    ) -> tuple[Ranked, float]:
        """Rank candidates by their own cost plus that of their best neighbours, above those query nodes' `least`.

        Also return a bound for the own cost alone of those that are left out.
        """
        top, parameters = self.program("node", [node]).cheapest_for_one(node, "$pool")
        neighbours, more = links.priced_neighbours()
        query = f"""
            {start.clauses} {top} WHERE cost < {POSSIBLE}
            WITH n AS v, cost AS own
            CALL (v) {{
                UNWIND CASE WHEN COUNT {{ (v)--() }} <= $most_read THEN $lists.links ELSE [] END AS link
                CALL (v, link) {{
                    {neighbours}
                    RETURN min(for_edges + CASE WHEN for_node > link[4] THEN for_node - link[4] ELSE 0.0 END) AS best
                }}
                RETURN sum(CASE WHEN best < link[5] THEN best ELSE link[5] END) AS around
            }}
            WITH v, own, CASE WHEN own < -0.5 THEN own ELSE own + around END AS bound ORDER BY bound
            WITH collect(elementId(v))[..$width] AS ids, collect(bound)[..$width + 1] AS bounds, collect(own) AS owns,
                CASE WHEN count(*) = $pool THEN max(own) ELSE {FORBIDDEN} END AS unpooled
            RETURN ids, bounds, unpooled,
                reduce(least = unpooled, own IN owns[$width..] | CASE WHEN own < least THEN own ELSE least END)"""
        described = [
            [*links.described(*link), float(least[link[1]]), min(links.break_cost(link), FORBIDDEN)]
            for link in links.starting_at(node)
        ]
        ids, bounds, unpooled, own_rest = self._fetched.reader.row(
            query,
            links=described,
            most_read=MOST_READ_AHEAD,
            pool=width * max(POOL_PER_SEED, size // NODES_PER_POOLED),
            width=self._fetched.allowance(width),
            **parameters | more | start.parameters,
        )
        self._fetched.admit(ids)
        found = ranked(ids, [min(bound, unpooled) for bound in bounds], unpooled)
        return found, ranked([], [], own_rest).rest
