"""Settles whether matches in pieces lie in a window, without fetching the windows.

Say the lead has Ann and Oslo, with the edge between them missing, and the radius is 2. Short paths between them often
show a centre. If not, the server intersects the balls around the candidates for each query node. Where they do not
meet, no such match exists, which rules out a whole `Box` of leads. Where they meet in a few centres, holding those
centres' windows settles the box too.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nx_subgraph_ot._request import UNMATCHED, Box, Exploration, Lead

from .._cypher.names import by_id
from .held import HeldGraph

#: A statement has a clause for each hop. Beyond this radius, windows are much of any graph anyway.
MAX_RADIUS = 16
#: At first, the server gives up a ball at so many nodes, and the windows of a box are held if they have so many.
FIRST_BALL, FIRST_REGION = 8_000, 200
GROWTH = 4
#: So many shortest paths take about as long as holding a node of a window, and one as long as so many reads.
PATHS_PER_NODE, READS_PER_PATH = 4, 30
#: So many centres are tried, and so many candidates for a query node go into a box.
FEW_CENTRES, MOST_CANDIDATES = 3, 400


class _Meeting(NamedTuple):
    #: The groups whose balls are whole, and for the nodes in those: each set of groups that one is near.
    whole: list[int]
    overlaps: list[set[int]]
    #: How many nodes are in all of these balls. `centres` has them all, or else a few.
    count: int  # type: ignore[assignment]
    centres: list[str]

    def fewest_apart(self) -> set[int]:
        """Return some of the groups that already have no centre. A box on fewer query nodes holds more leads."""
        groups = set(self.whole)
        for group in self.whole:
            if len(groups) > 1 and not any(groups - {group} <= overlap for overlap in self.overlaps):
                groups.remove(group)
        return groups


class Windows:
    def __init__(self, held: HeldGraph, exploration: Exploration, radius: int) -> None:
        self._held, self._exploration, self._radius = held, exploration, radius
        self._most_in_ball, self._most_in_region = FIRST_BALL, FIRST_REGION
        #: The nodes that the server has visited.
        self.reads = 0

    def best_centres(self, lead: Lead) -> tuple[list[int], bool]:
        """Return held nodes that are near most of the lead's images, and whether they are near all."""
        images = list(lead.held.values())
        near, nearer = (self._exploration.around(images, hops) for hops in (self._radius, self._radius - 1))
        order = np.lexsort((-self._held.unseen_degrees(), -nearer, -near))[:FEW_CENTRES]
        return order[near[order] == near[order[0]]].tolist(), near[order[0]] == len(images)

    def inner_nodes(self, centres: list[int], most: int) -> list[int]:
        """Return held nodes whose unseen neighbours are in the windows of these centres, the richest first."""
        if self._radius == 0:
            return []
        degrees = self._held.unseen_degrees() * (self._exploration.around(centres, self._radius - 1) > 0)
        order = np.argsort(-degrees, kind="stable")[:most]
        return order[degrees[order] > 0].tolist()

    def paths_to_strays(self, lead: Lead, centres: list[int]) -> list[str]:
        """Return the nodes of shortest paths from the centres to the images that seem to be out of their reach."""
        near = self._exploration.around(centres, self._radius)
        strays = [image for image in lead.held.values() if near[image] < len(centres)]
        return self._paths([self._held.ids[centre] for centre in centres], strays)[0]

    def settle(self, lead: Lead, *, alone: bool, with_region: bool) -> tuple[list[str], bool]:
        """Return nodes to hold, and whether that rules out a box around the lead. If `alone`, the box is the lead's."""
        ids = self._held.ids
        box = {node: np.array([image]) if alone else _like(lead, node) for node, image in lead.held.items()}
        nodes = sorted(box, key=lambda node: lead.through[node, -1])  # Those that an unseen node could take, first.
        meeting = self._meet([[ids[image] for image in box[node].tolist()] for node in nodes])
        if meeting.whole and meeting.count == 0:
            self._rule_out({nodes[group]: box[nodes[group]] for group in meeting.fewest_apart()}, hides_held=False)
            return [], True
        if len(meeting.whole) < len(nodes):
            self._most_in_ball *= 2
        has_all_centres = bool(meeting.whole) and len(meeting.centres) == meeting.count
        images = dict.fromkeys(image for each in box.values() for image in each.tolist())
        if has_all_centres and not lead.unseen and meeting.count * len(images) <= PATHS_PER_NODE * self._most_in_region:
            on_paths, are_all = self._paths(meeting.centres, images)
            if are_all:
                self._rule_out(
                    box | {node: np.array([UNMATCHED]) for node in range(len(lead.least)) if node not in box}
                )
            return on_paths, are_all
        if with_region and has_all_centres:
            region = self._meet([meeting.centres])
            if region.whole and len(region.centres) == region.count:
                self._rule_out({nodes[group]: box[nodes[group]] for group in meeting.whole})
                return region.centres, True
        if with_region:
            self._most_in_region *= GROWTH
        first_images = dict.fromkeys(image for each in box.values() for image in each[: 4 * FEW_CENTRES].tolist())
        return self._paths(meeting.centres[:FEW_CENTRES], first_images)[0], False

    def _rule_out(self, images: dict[int, np.ndarray], hides_held: bool = True) -> None:
        self._exploration.unseen.boxes.append(Box(images, math.inf, hides_held))

    def _paths(self, centres: list[str], images: Iterable[int]) -> tuple[list[str], bool]:
        """Return the nodes that show which images are within the radius of which centres, and whether they are all."""
        fetched, targets = self._held.fetched, [self._held.ids[image] for image in images]
        if not centres or not targets:
            return [], True
        query = f"""
            UNWIND $lists.centres AS centre {by_id("a", "centre")}
            UNWIND $lists.targets AS target {by_id("b", "target")}
            MATCH {fetched.scope.path("a", "b", self._radius, "shortestPath")}
            UNWIND nodes(path) AS n WITH DISTINCT elementId(n) AS id WHERE $held[id] IS NULL
            RETURN collect(id)[..$room], count(id) <= $room"""
        held, room = self._held.place, fetched.room()
        ids, are_all = fetched.reader.row(query, centres=centres, targets=targets, held=held, room=room)
        fetched.admit(ids)
        self.reads += READS_PER_PATH * len(centres) * len(targets)
        return ids, are_all

    def _meet(self, groups: list[list[str]]) -> _Meeting:
        """Intersect the balls around some groups of nodes. One that grows too large rules nothing out."""
        fetched = self._held.fetched
        hop = f"""
            CALL (c) {{ RETURN c AS n UNION ALL {fetched.scope.neighbours("c")} RETURN n }}
            WITH DISTINCT n AS c LIMIT $most"""
        query = f"""
            UNWIND range(0, size($lists.groups) - 1) AS group
            CALL (group) {{
                UNWIND $lists.groups[group] AS id {by_id("c", "id")} {hop * min(self._radius, MAX_RADIUS)}
                RETURN collect(c) AS ball
            }}
            WITH collect(ball) AS balls, collect(CASE WHEN size(ball) < $most AND $exact THEN group END) AS whole
            CALL (balls, whole) {{
                UNWIND range(0, size(balls) - 1) AS group UNWIND balls[group] AS c
                WITH c, collect(group) AS near
                WITH near, collect(CASE WHEN all(group IN whole WHERE group IN near) THEN c END) AS met
                ORDER BY size(near) DESC
                RETURN collect(near) AS overlaps, reduce(all_ = [], each IN collect(met) | all_ + each) AS centres
            }}
            RETURN whole, overlaps, size(centres), [ball IN balls | size(ball)],
                [c IN centres[..CASE WHEN size(centres) > $all THEN $few ELSE $all END] | elementId(c)]"""
        few = min(FEW_CENTRES, fetched.room())
        most = min(self._most_in_region, fetched.room())
        whole, overlaps, count, sizes, centres = fetched.reader.row(
            query,
            groups=groups,
            most=max(self._most_in_ball, 2 * most),
            exact=self._radius <= MAX_RADIUS,
            all=most,
            few=few,
        )
        fetched.admit(centres)
        self.reads += sum(sizes)
        return _Meeting(whole, list(map(set, overlaps)), count, centres)


def _like(lead: Lead, node: int) -> np.ndarray:
    """The lead's image of a query node, then the held nodes that may be as good, or better than any unseen one."""
    through, image = lead.through[node, :-1], lead.held[node]
    order = np.argsort(through, kind="stable")[:MOST_CANDIDATES]
    good = (through[order] <= lead.cost + 1e-12) | (through[order] < lead.through[node, -1] - 1e-12)
    return np.append(image, order[good & (order != image)])
