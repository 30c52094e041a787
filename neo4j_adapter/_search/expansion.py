"""The step *expand*: from held nodes along the query's links, to the neighbours that fit best.

One statement serves a list of tasks, such as "from Ann, along the link to `friend`". For each it returns the cheapest
neighbours that are not held, and bounds for all the others. Small neighbourhoods come first and are taken whole. From
a hub only a few neighbours are taken, so that it can be met from the other side in the meantime.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from nx_subgraph_ot._request import Exploration, Lead, Reach

from .._cypher.costs import POSSIBLE
from .._cypher.links import Link, Links
from .._cypher.names import by_id
from .held import HeldGraph

#: How many nodes a round may bring at first, and the factors by which that grows: always, and if it is too few.
FIRST_NODES, GROWTH, GROWTH_IF_CRAMPED = 64, 1.25, 3
#: How many neighbours stand in for the many of a hub, and how many of its relationships are read for them, at first.
FEW, FIRST_READ = 2, 1_000
#: Each return to a task multiplies both by this.
REVISIT = 4
#: A round that reads this many relationships takes about as long as one that brings a node.
READS_PER_NODE = 30


class Task(NamedTuple):
    origin: int
    #: The near end is None if any neighbour will do.
    link: tuple[int | None, int]
    #: All neighbours up to the cost `limit` are returned if they are at most `most`. Else `few` are.
    limit: float
    most: int
    few: int
    #: So many are returned in any case.
    spare: int


class Expansion:
    def __init__(self, held: HeldGraph, links: Links, exploration: Exploration, first_nodes: int) -> None:
        self._held, self._links, self._exploration = held, links, exploration
        self._budget: float = max(FIRST_NODES, first_nodes)
        #: By link and origin: how often it was asked, and how many neighbours within the limit were left.
        self._visits: dict[tuple[int | None, int], dict[int, tuple[int, int | None]]] = {}
        #: The relationships that the server has read.
        self.reads = 0
        #: About how many nodes the least of the groups has that the last choice could only sample.
        self.put_off = 0

    def promising(self, lead: Lead) -> list[Task]:
        """Choose among the links along which a match about as cheap as the lead could go on."""
        exploration, degrees = self._exploration, self._held.unseen_degrees()
        horizon = max(min(lead.cost + 0.99 * self._links.least_edge_weight, exploration.ceiling), lead.cost) + 1e-12
        needed = {link: lead.held[link[0]] for link in lead.frontier() if lead.counts_on(link)}
        groups = []
        for link in self._links.edges:
            promise = lead.promise(link)
            if link in needed:
                promise[needed[link]] = min(promise[needed[link]], lead.cost - 1e-12)
            origins = np.flatnonzero(promise <= horizon)[::-1]  # The newest first, to finish a match.
            origins = origins[promise[origins].round(13).argsort(kind="stable")]
            if len(origins):
                sizes = np.array([self._size(link, origin, degrees[origin]) for origin in origins.tolist()])
                is_urgent = promise[origins[0]] <= lead.cost + 1e-12
                groups.append((not is_urgent, sizes.sum(), link, origins, sizes, horizon - promise[origins]))
        groups.sort(key=lambda group: group[:3])

        left = budget = min(int(self._budget), self._held.fetched.room() // 2 + 1)
        tasks: list[Task] = []
        large, self.put_off = [], 0
        for can_wait, total, link, origins, sizes, slacks in groups:
            if total <= left:
                left -= total
                spare = 1 if can_wait else FEW
                tasks += [self._task(lead, link, *each, spare) for each in zip(origins, slacks, sizes, strict=True)]
            elif not can_wait or not tasks:
                large.append((link, origins, slacks))
                self.put_off = self.put_off or int(total)
        self._budget *= GROWTH_IF_CRAMPED if large and not tasks else GROWTH
        for link, origins, slacks in large[: max(budget // (4 * FEW), 1)]:
            count = max(budget // (2 * FEW * len(large)), 1)
            most = max(budget // (len(large) * min(count, len(origins))), FEW)
            tasks += [self._task(lead, link, *each, most, 0) for each in zip(origins[:count], slacks, strict=False)]
        return tasks

    def _size(self, link: Link, origin: int, degree: int) -> int:
        """About how many nodes it takes to finish a task."""
        _, left = self._visits.get(link, {}).get(origin, (0, None))
        return max(int(degree) if left is None else left + degree // READS_PER_NODE, 1)

    def _task(self, lead: Lead, link: Link, origin: int, slack: float, most: int, spare: int) -> Task:
        unseen, growth = self._exploration.unseen, self._growth(link, origin)
        known = unseen.reach.get(link, {}).get(origin, Reach())
        limit = max(known.with_node, known.edges + unseen.floors[link[1]]) + slack
        few = FEW * growth
        return Task(int(origin), link, limit, max(int(most), few), few, few if growth > 1 else spare)

    def _growth(self, link: tuple[int | None, int], origin: int) -> int:
        return REVISIT ** min(self._visits.get(link, {}).get(origin, (0, None))[0], 12)

    def across(self, lead: Lead, links: Iterable[Link]) -> list[Task]:
        """Tasks for links that the lead takes to be broken. The best neighbours may join its pieces all the same."""
        return [self._task(lead, link, lead.held[link[0]], 0.0, FEW, FEW) for link in links]

    def beside(self, origins: Iterable[int], node: int, limit: float) -> list[Task]:
        """Tasks for a few nodes that fit a query node, next to the `origins` by any relationship."""
        return [Task(origin, (None, node), limit, FEW, FEW, 0) for origin in origins]

    def run(self, tasks: list[Task]) -> list[str]:
        """Tell the exploration the new bounds, and return the nodes that must be held for them to be true."""
        held, fetched = self._held, self._held.fetched
        tasks = self._within_room(tasks)
        if not tasks:
            return []
        neighbours, parameters = self._links.priced_neighbours("$held[elementId(n)] IS NULL")
        query = f"""
            UNWIND $lists.tasks AS task {by_id("v", "task[1]")}
            WITH v, task, $lists.links[task[2]] AS link
            CALL (v, link) {{
                {neighbours} ORDER BY for_edges + for_node
                RETURN collect(n) AS best, collect(for_edges) AS edges, collect(for_edges + for_node) AS costs
            }}
            WITH *, size([cost IN costs WHERE cost <= task[3]]) AS fitting
            WITH *, CASE WHEN fitting > task[4] THEN task[5] WHEN fitting > task[6] THEN fitting ELSE task[6] END
                AS taken
            RETURN collect([
                task[0], task[2], [n IN best[..taken] | elementId(n)], fitting - taken, COUNT {{ (v)--() }},
                costs[taken],
                reduce(least = null, cost IN edges[taken..] | CASE WHEN least < cost THEN least ELSE cost END)])"""
        described = {link: self._links.described(*link) for link in dict.fromkeys(task.link for task in tasks)}
        texts = {link: repr(each) for link, each in described.items()}
        # Links that want the same, like the leaves of a star, share a task.
        first_alike = {text: link for link, text in reversed(texts.items())}
        numbers = {link: list(described).index(first_alike[text]) for link, text in texts.items()}
        shared: dict[tuple[int, int], list[Any]] = {}
        for task in tasks:
            key = task.origin, numbers[task.link]
            shared[key] = list(map(max, shared.get(key, task[2:]), task[2:]))
        most_read = FIRST_READ * max(self._growth(task.link, task.origin) for task in tasks)
        (rows,) = fetched.reader.row(
            query,
            tasks=[[origin, held.ids[origin], number, *rest] for (origin, number), rest in shared.items()],
            links=list(described.values()),
            held=held.place,
            most_read=most_read,
            **parameters,
        )
        results = {(origin, number): rest for origin, number, *rest in rows}
        self.reads += sum(min(degree, most_read) for _, _, degree, _, _ in results.values())
        found = []
        for task in tasks:
            # Nothing is left beside an origin that has been deleted.
            ids, left, degree, with_node, edges = results.get((task.origin, numbers[task.link]), ([], 0, 0, None, None))
            found += ids
            is_whole, visits = degree <= most_read, self._visits.setdefault(task.link, {})
            visits[task.origin] = visits.get(task.origin, (0,))[0] + 1, max(left, 0) if is_whole else None
            if is_whole and task.link[0] is not None:
                reach = Reach(*(math.inf if cost is None or cost > POSSIBLE else cost for cost in (edges, with_node)))
                self._exploration.unseen.raise_reach((task.link[0], task.link[1]), task.origin, reach)
        return found

    def _within_room(self, tasks: list[Task]) -> list[Task]:
        room, kept = self._held.fetched.room(), []
        for task in tasks:
            if room > 0:
                most, few, spare = (min(count, room) for count in task[3:])
                kept.append(task._replace(limit=min(float(task.limit), POSSIBLE), most=most, few=few, spare=spare))
                room -= max(most, spare)
        return kept
