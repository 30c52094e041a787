"""The step *seed*: the nodes that fit one query node best, from anywhere in the graph.

A query node that wants a `Person` named Ann starts with ``MATCH (n:Person) WHERE n.name = $value``. If that returns
every Ann, then all other nodes pay for the name or for the label, and the lesser price is their *floor*. Numbers and
sets are ranked in a scan of the label, and texts in the client. The floor is the cost of the first that is left out.
Each time that a query node is asked for again, its list gets longer.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nx_subgraph_ot._request import UNSEEN, Box, Exploration

from .._cypher.links import Links
from .._cypher.names import quoted
from .._cypher.stages import where
from .._cypher.terms import Likeness, Term, Terms
from .estimates import Estimates
from .fetched import FetchedGraph
from .ranker import Ranker, Start
from .text_seeds import TextSeeds

#: The first list has this many nodes, besides one for each match that is asked for. Each later one is so much longer.
FIRST_WIDTH, GROWTH = 8, 8
#: A look-up returns all its hits if they are at most so many times its width, and it counts up to so many.
WHOLE, MOST_COUNTED = 8, 5_000
#: With more query nodes than this to rank, one scan serves all.
MOST_RANKED_APART = 2
#: Beside a scan of this many nodes, it costs little to plan a statement that also looks at the neighbours.
LONG_SCAN = 50_000
#: Such a scan takes about as long as this many more plain ones.
READS_WITH_NEIGHBOURS = 7
#: Once a value is known to be rare, others are looked up at the start only in labels up to this size.
SHORT_SCAN = 50_000
#: A query node with a text and other vague attributes gets so many lists by the text alone, and then by all of them.
LISTS_BY_TEXT = 2


@dataclass
class _Lookup:
    term: Term
    is_indexed: bool
    width: int = 0
    #: As last counted.
    hits: int | None = None
    is_whole: bool = False


@dataclass
class _Wanted:
    """What is known of the candidates for one query node."""

    labels: list[Term]
    lookups: list[_Lookup]
    likenesses: list[Likeness]
    #: Whether it has attributes that no look-up covers.
    is_vague: bool
    #: The floors of the unseen nodes that have all the labels, and of the others.
    labelled_floor: float = 0.0
    other_floor: float = math.inf
    #: The widths of the last scans, of the labelled nodes (True) and of all.
    widths: dict[bool, int] = field(default_factory=dict)

    @property
    def keeps_to_labels(self) -> bool:
        return self.labelled_floor <= self.other_floor

    @property
    def open_lookups(self) -> list[_Lookup]:
        return [each for each in self.lookups if not each.is_whole]


class Seeds:
    def __init__(
        self, fetched: FetchedGraph, terms: Terms, estimates: Estimates, links: Links, exploration: Exploration
    ) -> None:
        self._fetched, self._terms, self._estimates = fetched, terms, estimates
        self._links, self._unseen = links, exploration.unseen
        request = terms.request
        self.ranker = Ranker(fetched, request, terms.node_weight)
        self.first_width = FIRST_WIDTH + min(request.goal.k or 100, 1000)
        self._guesses = estimates.guesses()
        self._wanted = {
            node: self._describe(node) for node in range(len(request.query.nodes)) if node not in terms.pins
        }
        for node in terms.pins:
            self._unseen.raise_floor(node, math.inf)
        self._has_surveyed = False
        self._by_text: dict[tuple[int, bool], TextSeeds] = {}
        #: Whether some query node has a pin or a rare value.
        self.is_anchored = bool(terms.pins)
        #: Whether that is certain, being a pin or required. Then the search need not look far from there.
        self.is_confined = bool(terms.pins)
        #: The nodes that the server has scanned, roughly.
        self.reads = 0

    def _describe(self, node: int) -> _Wanted:
        terms = self._terms
        tests = [term for term in terms.tests if (term.kind, term.owner) == ("node", node)]
        labels = [term for term in tests if term.names]
        likenesses = [each for each in terms.likenesses if (each.kind, each.owner) == ("node", node)]
        lookups = [_Lookup(term, self._is_indexed(labels, term)) for term in tests if term.stored is not None]
        numbers = filter(None, (each.as_equality() for each in likenesses))
        lookups += [_Lookup(term, True) for term in numbers if self._is_indexed(labels, term)]
        is_vague = bool(likenesses) or ("node", node) in terms.unpriced
        other_floor = min((term.weight for term in labels), default=math.inf)
        return _Wanted(labels, lookups, likenesses, is_vague, 0.0, other_floor)

    def _is_indexed(self, labels: list[Term], term: Term) -> bool:
        return self._estimates.seek_of([*labels, term]) is not None

    def first(self, may_scan: bool) -> list[str]:
        """Look up the values that have an index and, unless that gives a place to start from, the others."""
        waiting = [(node, lookup) for node, wanted in self._wanted.items() for lookup in wanted.lookups]
        waiting.sort(key=lambda pair: not pair[1].is_indexed)
        ids = []
        for guess in (term for term in self._guesses if term.names):
            for term in (term for term in [*self._terms.tests, *self._guesses] if term.stored):
                if (term.kind, term.owner) == ("node", guess.owner) and self._is_indexed([guess], term):
                    ids += self._list(self._start([guess, term]), self.first_width)[0]
        may_scan &= not (self.is_anchored or ids)
        for node, lookup in waiting[:32]:
            if lookup.is_indexed:
                ids += self._look_up(node, lookup)
                may_scan &= not lookup.hits
            elif may_scan and (not self.is_anchored or self._is_short_scan(node)):
                ids += self._look_up(node, lookup)
        return ids

    def effort(self, node: int) -> float:
        """About how many nodes it takes to learn more of a query node. A list of a bare label seldom ends a proof."""
        wanted = self._wanted[node]
        if lookup := self._next_lookup(wanted):
            return 1 + (not lookup.is_indexed) if lookup.hits is None else min(lookup.hits, GROWTH * lookup.width)
        width = self._next_width(wanted)
        if wanted.is_vague or wanted.open_lookups:
            return width / GROWTH - len(self._links.starting_at(node)) / 1e3 + 3
        return size if (size := self._size(node)) <= WHOLE * width else GROWTH**2 * width

    def _size(self, node: int) -> int:
        """About how many nodes the next scan for a query node reads."""
        wanted = self._wanted[node]
        return int(self._estimates.size("node", wanted.labels if wanted.keeps_to_labels else []))

    def _is_short_scan(self, node: int) -> bool:
        return self._fetched.rough_size <= 2 * SHORT_SCAN or self._size(node) <= SHORT_SCAN

    def size_of_shortcut(self, node: int) -> tuple[int, int] | None:
        """The nodes to hold, and to scan, for a step that is sure to raise a query node's floor. None if none is."""
        wanted = self._wanted[node]
        if wanted.labelled_floor >= wanted.other_floor:
            return None
        if lookup := self._next_lookup(wanted):
            hits = self.first_width if lookup.hits is None else lookup.hits
            return None if hits >= MOST_COUNTED else (hits, 0 if lookup.is_indexed else self._size(node) // 4)
        size = self._size(node)
        return (min(self._next_width(wanted), size), 2 * size) if wanted.is_vague else (size, 0)

    def take_shortcut(self, node: int, least: Sequence[float]) -> list[str]:
        wanted = self._wanted[node]
        if (lookup := self._next_lookup(wanted)) and lookup.hits:
            lookup.width = max(lookup.width, lookup.hits // GROWTH // WHOLE + 1)
        elif not lookup and not wanted.is_vague:
            wanted.widths[True] = max(wanted.widths.get(True, 0), self._size(node) // GROWTH + 1)
        return self.more(node, least)

    def would_scan(self, node: int) -> bool:
        wanted = self._wanted[node]
        lookup = self._next_lookup(wanted)
        return not lookup.is_indexed if lookup else wanted.is_vague or bool(wanted.open_lookups)

    def is_untried(self, node: int) -> bool:
        wanted = self._wanted[node]
        return any(each.hits is None for each in wanted.lookups) or (wanted.is_vague and not wanted.widths)

    def more(self, node: int, least: Sequence[float]) -> list[str]:
        """Return more candidates, and raise the floor. `least` is each query node's least cost anywhere."""
        wanted = self._wanted[node]
        if lookup := self._next_lookup(wanted):
            return self._look_up(node, lookup)
        if (ids := self._nearest_texts(node)) is not None:
            return ids
        if (ids := self._survey(node)) is not None:
            return ids
        labelled, is_first = wanted.keeps_to_labels, not wanted.widths
        wanted.widths[labelled] = width = self._next_width(wanted)
        start, size = self._scan_of(node), self._size(node)
        if labelled and not wanted.is_vague and not wanted.open_lookups:
            ids, hits = self._list(start, width)
            return self._raise(node, labelled, math.inf if hits == len(ids) else 0.0, ids)
        self.reads += size
        is_priced = ("node", node) not in self._terms.unpriced
        is_long = size >= LONG_SCAN // (1 if is_first else GROWTH)
        if is_long and is_priced and wanted.is_vague and self._links.starting_at(node):
            self.reads += READS_WITH_NEIGHBOURS * size
            found, own_rest = self.ranker.with_neighbours(node, width, start, size, self._links, least)
            floor = min(found.rest, wanted.other_floor if labelled else math.inf) + sum(least) - least[node]
            self._unseen.boxes.append(Box({node: np.array([UNSEEN])}, floor))
            return self._raise(node, labelled, own_rest, found.ids)
        found = self.ranker.cheapest([node], width, start)[node]
        return self._raise(node, labelled, found.rest, found.ids)

    def _next_lookup(self, wanted: _Wanted) -> _Lookup | None:
        """Each is tried once. After that, only a scan sees whether common values are rare together."""
        lookups = wanted.open_lookups if wanted.keeps_to_labels else []
        untried = min(
            (each for each in lookups if each.hits is None), key=lambda each: not each.is_indexed, default=None
        )
        return untried or (lookups[0] if len(lookups) == 1 and not wanted.is_vague else None)

    def _next_width(self, wanted: _Wanted) -> int:
        return GROWTH * wanted.widths.get(wanted.keeps_to_labels, 0) or self.first_width

    def _look_up(self, node: int, lookup: _Lookup) -> list[str]:
        wanted = self._wanted[node]
        lookup.width = GROWTH * lookup.width or self.first_width
        ids, lookup.hits = self._list(self._start([*wanted.labels, lookup.term]), lookup.width)
        lookup.is_whole = lookup.hits == len(ids)
        self.is_anchored |= lookup.is_whole and bool(ids)
        self.is_confined |= lookup.is_whole and lookup.is_indexed and lookup.term.weight == math.inf
        return self._raise(node, True, sum(each.term.weight for each in wanted.lookups if each.is_whole), ids)

    def _list(self, start: Start, width: int) -> tuple[list[str], int]:
        """Return all nodes of a start if they are few, and else `width` of them. Also count them, up to a limit."""
        query = f"""
            {start.clauses} WITH n LIMIT $most_counted WITH collect(n) AS hits
            RETURN [n IN hits[..CASE WHEN size(hits) > $all THEN $few ELSE $all END] | elementId(n)], size(hits)"""
        room = self._fetched.room()
        most = min(WHOLE * width, room)
        ids, hits = self._fetched.reader.row(
            query,
            all=most,
            few=min(width, room // 4 + 1, room),
            most_counted=max(MOST_COUNTED, most + 1),
            **start.parameters,
        )
        self._fetched.admit(ids)
        return ids, hits

    def _nearest_texts(self, node: int) -> list[str] | None:
        """Return None if the query node has no text, or its text has no more to tell."""
        wanted, terms = self._wanted[node], self._terms
        texts, labelled = [each for each in terms.texts if each.owner == node], wanted.keeps_to_labels
        if not texts:
            return None
        text = max(texts, key=lambda each: (-each.comparison.limit, each.weight))
        if (node, labelled) not in self._by_text:
            labels = [term.names for term in wanted.labels if labelled or term.weight == math.inf]
            self._by_text[node, labelled] = TextSeeds(self._fetched, text, labels)
        seeds = self._by_text[node, labelled]
        is_alone = len(wanted.likenesses) + terms.unpriced["node", node] == 1
        if seeds.is_spent or (seeds.rounds >= LISTS_BY_TEXT and not is_alone):
            return None
        wanted.widths[labelled] = width = self._next_width(wanted)
        self.reads += self._size(node) // 4
        ids, floor = seeds.more(self._scan_of(node), width)
        if not labelled:
            wanted.other_floor = max(wanted.other_floor, floor + min(term.weight for term in wanted.labels))
        return self._raise(node, True, floor, ids)

    def _survey(self, node: int) -> list[str] | None:
        """Rank all vague query nodes with the labels of this one in one scan, if they are many."""
        start = self._scan_of(node)
        vague = [other for other, wanted in self._wanted.items() if wanted.is_vague and not wanted.widths]
        with_texts = {each.owner for each in self._terms.texts}
        members = [other for other in vague if other not in with_texts and self._scan_of(other) == start]
        is_streamed = any(("node", member) in self._terms.unpriced for member in members)
        if self._has_surveyed or node not in members or len(members) <= (1 if is_streamed else MOST_RANKED_APART):
            return None
        self._has_surveyed, ids = True, []
        size, labelled = self._size(node), self._wanted[node].keeps_to_labels
        for member, found in self.ranker.survey(members, self.first_width, start, size).items():
            self.reads += size // 2
            self._wanted[member].widths[labelled] = self.first_width
            ids += self._raise(member, labelled, found.rest, found.ids)
        return ids

    def _scan_of(self, node: int) -> Start:
        wanted = self._wanted[node]
        tests = [*wanted.labels, *(each.term for each in wanted.lookups)]
        return self._start([t for t in tests if t.weight == math.inf or (t.names and wanted.keeps_to_labels)])

    def _start(self, tests: list[Term]) -> Start:
        scope, conditions = self._fetched.scope, []
        parameters: dict[str, Any] = {}
        if scope.labels:
            conditions.append(f"n:{'|'.join(map(quoted, scope.labels))}")
        for at, term in enumerate(tests):
            condition, own = term.condition("n", f"value{at}")
            conditions.append(condition)
            parameters |= own
        return Start(f"MATCH (n){where(list(dict.fromkeys(conditions)))}", parameters)

    def _raise(self, node: int, labelled: bool, floor: float, ids: list[str]) -> list[str]:
        wanted = self._wanted[node]
        wanted.labelled_floor = max(wanted.labelled_floor, floor)
        if not labelled:
            wanted.other_floor = max(wanted.other_floor, floor)
        self._unseen.raise_floor(node, min(wanted.labelled_floor, wanted.other_floor))
        return ids
