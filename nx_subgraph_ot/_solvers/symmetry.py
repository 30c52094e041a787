"""The symmetries of a query: the permutations of its nodes that change nothing that is asked.

The path a-b-c has one besides the identity, which swaps a and c. So the mappings (5, 7, 2) and (2, 7, 5) are the same
copy of it, and a search that demands image[a] < image[c] finds each copy once.

Each kind of query draws itself as a graph with coloured nodes and pairs (`_cost/symmetry.py` and
`_cost/pattern_symmetry.py`), and this module finds the permutations that keep every colour. A star with 40 leaves has
40! of them, so they are never listed. They are held as a stabiliser chain: for each node, its orbit, which is where the
symmetries that fix all earlier nodes can take it. For the path that is {a, c} for a, and nothing more. Of the mappings
that differ by a symmetry, exactly one gives each node a lower image than the rest of its orbit (Grochow and Kellis
2007): the canonical one.

A symmetry is found by individualisation and refinement: give a node and its target a colour of their own, split
the colours by their neighbours' colours, and repeat until the colours pair all nodes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from .cached_property import cached_property

#: For each node, {other node: the colour of the pair, as seen from the first}. Pairs without an edge are left out.
Links = list[dict[int, int]]
#: {node: where it goes}, for the nodes that move.
Permutation = dict[int, int]
#: For each member of an orbit, the member before it and the symmetry that leads from there; None for the first.
Orbit = dict[int, tuple[int, Permutation] | None]

#: Unmatched nodes tie in `canonical`. So many ties are a search of their own, which looks at the clock.
_MANY_TIES = 100


def no_tick() -> None:
    """Stands in for the clock where there is no time limit."""


class Symmetry:
    def __init__(
        self,
        describe: Callable[[], tuple[Sequence[Hashable], Links]],
        *,
        mapped: Sequence[int] | None = None,
        twins_only: bool = False,
        tick: Callable[[], None] = no_tick,
    ) -> None:
        """`describe` returns the nodes' colours and links, and is called on first use.

        `mapped` are the nodes that a mapping gives an image, if not all: the others only help to draw the query.
        `twins_only` keeps to the subgroup of swaps of two nodes, which needs no search.
        `tick` is called often during a search. If it raises, nothing half done is kept, and the next use starts again.
        """
        self._describe, self._mapped, self._twins_only, self._tick = describe, mapped, twins_only, tick
        self._columns: dict[tuple[int, int], tuple[int, ...]] = {}

    @cached_property
    def _graph(self) -> tuple[list[int], Links]:
        colours, links = self._describe()
        return _refined(_numbered(colours), links, self._tick), links

    @cached_property
    def twins(self) -> list[int]:
        """For each node, the first that it can swap with while all others stay."""
        colours, links = self._graph
        leaders: dict[int, list[int]] = {}
        twins = []
        for node, colour in enumerate(colours):
            alike = leaders.setdefault(colour, [])
            if alike:
                self._tick()
            twins.append(next((other for other in alike if _keeps_links({node: other, other: node}, links)), node))
            if twins[node] == node:
                alike.append(node)
        return twins

    @cached_property
    def orbits(self) -> dict[int, Orbit]:
        return self.orbits_along(self._mapped_nodes)

    @property
    def _mapped_nodes(self) -> Sequence[int]:
        return range(len(self._graph[0])) if self._mapped is None else self._mapped

    def without(self, unmatched: Collection[int]) -> Symmetry:
        """Return the symmetries of the mappings that leave just these nodes unmatched."""
        mapped = [node for node in self._mapped_nodes if node not in unmatched]
        return Symmetry(partial(self._marked, unmatched), mapped=mapped, tick=self._tick)

    def taking(self, nodes: Collection[int], targets: Collection[int]) -> Permutation | None:
        """Return a symmetry that takes one set of nodes to another, if there is one."""
        (before, links), (after, _) = self._marked(nodes), self._marked(targets)
        return _search(before, after, links, self._tick) if sorted(before) == sorted(after) else None

    def _marked(self, nodes: Collection[int]) -> tuple[list[int], Links]:
        colours, links = self._graph
        return [2 * colour + (node in nodes) for node, colour in enumerate(colours)], links

    def orbits_along(self, order: Sequence[int]) -> dict[int, Orbit]:
        """Fix the nodes in this order. Return the orbits with more than one member, by their first node."""
        colours, links = self._graph
        moving: dict[int, list[Permutation]] = {}
        orbits: dict[int, Orbit] = {}
        for node, fixed in reversed(list(self._stages(colours, order))):
            orbit = _orbit(node, moving)
            for other in order:
                if other in orbit or fixed[other] != fixed[node]:
                    continue
                self._tick()
                found: Permutation | None = {node: other, other: node}
                if self.twins[node] != self.twins[other]:
                    found = _search(_singled_out(fixed, node), _singled_out(fixed, other), links, self._tick)
                if found is not None:
                    for moved in found:
                        moving.setdefault(moved, []).append(found)
                    orbit = _orbit(node, moving)
            if len(orbit) > 1:
                orbits[node] = orbit
        return dict(reversed(orbits.items()))

    def _stages(self, colours: list[int], order: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
        """Yield each node that may still move once the earlier ones are fixed, with the colours at that point."""
        if self._twins_only:
            colours = self.twins
        for node in order:
            if colours.count(colours[node]) > 1:
                yield node, colours
                colours = _singled_out(colours, node)
                if not self._twins_only:
                    colours = _refined(colours, self._graph[1], self._tick)

    def canonical(self, mapping: Sequence[int]) -> tuple[int, ...]:
        """Return the same mapping for all that differ by a symmetry. Unmatched nodes (below 0) rank last."""
        best = {tuple(mapping)}
        for orbit in self.orbits.values():
            if len(best) > _MANY_TIES:
                self._tick()
            least = min((each[member] for each in best for member in orbit if each[member] >= 0), default=-1)
            best = {_moved_to_front(each, member, orbit) for each in best for member in orbit if each[member] == least}
        return min(best)

    def canonical_rows(self, images: np.ndarray) -> np.ndarray:
        """`canonical` for many mappings at once, each of which matches all the mapped nodes."""
        rows = images.copy()
        for first, orbit in self.orbits.items():
            members = list(orbit)
            least = rows[:, members].argmin(axis=1)
            for choice in np.unique(least[least > 0]).tolist():
                move = first, members[choice]
                if move not in self._columns:
                    self._columns[move] = _moved_to_front(tuple(range(len(self._graph[0]))), members[choice], orbit)
                chosen = least == choice
                rows[chosen] = rows[chosen][:, self._columns[move][: rows.shape[1]]]
        return rows

    def are_canonical(self, images: np.ndarray) -> np.ndarray:
        """Return which rows `canonical` leaves as they are."""
        kept = np.ones(len(images), bool)
        for first, orbit in self.orbits.items():
            kept &= images[:, first] == images[:, list(orbit)].min(axis=1)
        for row in np.flatnonzero((images < 0).any(axis=1)):
            mapping = tuple(images[row].tolist())
            kept[row] = self.canonical(mapping) == mapping
        return kept


def _moved_to_front(mapping: tuple[int, ...], member: int, orbit: Orbit) -> tuple[int, ...]:
    """Return the copy of `mapping` in which the orbit's first node has the image that `member` had."""
    images = list(mapping)
    while (link := orbit[member]) is not None:
        member, permutation = link
        for node, image in [(node, images[target]) for node, target in permutation.items()]:
            images[node] = image
    return tuple(images)


def _orbit(first: int, moving: dict[int, list[Permutation]]) -> Orbit:
    orbit: Orbit = {first: None}
    waiting = [first]
    for node in waiting:
        for permutation in moving.get(node, ()):
            if permutation[node] not in orbit:
                orbit[permutation[node]] = node, permutation
                waiting.append(permutation[node])
    return orbit


def links_of(kinds: dict[tuple[int, int], Hashable], size: int) -> Links:
    """`kinds` says what leads from one node to another. A pair's colour is what leads there and what leads back."""
    numbers: dict[Hashable, int] = {}
    links: Links = [{} for _ in range(size)]
    for (u, v), there in kinds.items():
        if u != v:
            back = kinds.get((v, u))
            links[u][v] = numbers.setdefault((there, back), len(numbers))
            links[v][u] = numbers.setdefault((back, there), len(numbers))
    return links


def _numbered(values: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def _singled_out(colours: list[int], node: int) -> list[int]:
    return [*colours[:node], max(colours) + 1, *colours[node + 1 :]]


def _refined(colours: list[int], links: Links, tick: Callable[[], None]) -> list[int]:
    """Split colours by the colours around them until none splits. The numbers do not depend on the nodes' order."""
    count = len(set(colours))
    while count < len(colours):
        tick()
        views = [
            (colour, *sorted([(colours[other], pair) for other, pair in row.items()]))
            for colour, row in zip(colours, links, strict=True)
        ]
        numbers = {view: number for number, view in enumerate(sorted(set(views)))}
        colours = [numbers[view] for view in views]
        if len(numbers) == count:
            break
        count = len(numbers)
    return colours


def _keeps_links(permutation: Permutation, links: Links) -> bool:
    return all(
        {permutation.get(other, other): pair for other, pair in links[node].items()} == links[target]
        for node, target in permutation.items()
    )


def _search(before: list[int], after: list[int], links: Links, tick: Callable[[], None]) -> Permutation | None:
    """Return a symmetry that takes each node to one whose colour `after` is the node's colour `before`."""
    start, end = before, after
    choices: list[Iterator[tuple[list[int], list[int]]]] = [iter([(before, after)])]
    while choices:
        choice = next(choices[-1], None)
        if choice is None:
            choices.pop()
            continue
        before, after = _refined(choice[0], links, tick), _refined(choice[1], links, tick)
        sizes = Counter(before)
        if sizes != Counter(after):
            continue
        guess = _least_moving(before, after)
        if _keeps_links(guess, links) and all(colour == end[guess.get(at, at)] for at, colour in enumerate(start)):
            return guess
        open_nodes = [node for node in [*guess, *range(len(before))] if sizes[before[node]] > 1]
        if open_nodes:
            choices.append(_pairings(before, after, open_nodes[0]))
    return None


def _pairings(before: list[int], after: list[int], node: int) -> Iterator[tuple[list[int], list[int]]]:
    for target, colour in enumerate(after):
        if colour == before[node]:
            yield _singled_out(before, node), _singled_out(after, target)


def _least_moving(before: list[int], after: list[int]) -> Permutation:
    """Pair the nodes by colour, and leave in place all that can stay. Most symmetries of sparse graphs are so."""
    changed = [node for node, colour in enumerate(before) if colour != after[node]]
    return dict(zip(sorted(changed, key=before.__getitem__), sorted(changed, key=after.__getitem__), strict=True))
