"""Every match of a `RandomPattern`, as docs/reference states them, by trying every mapping and binding."""

import functools
import itertools
import math
from collections import Counter

import networkx as nx

from .cypher_for_patterns import hops, shortest_trail
from .plain_fuzzy import CUT_OFF, fuzzy_cost

TIE = 1e-12
_fuzzy = functools.cache(fuzzy_cost)


def likeness_cost(wanted, value):
    if isinstance(wanted, str):
        return _fuzzy(wanted, value) if isinstance(value, str) and _fuzzy(wanted, value) <= CUT_OFF else math.inf
    if not isinstance(wanted, list):
        return 1 - 1 / (1 + ((value - wanted) / (wanted / 10)) ** 2) if isinstance(value, (int, float)) else math.inf
    if not isinstance(value, list):
        return math.inf
    if isinstance(wanted[0], str):
        return 1 - len(set(wanted) & set(value)) / len(set(wanted) | set(value))
    if len(value) != len(wanted):
        return math.inf
    return (1 - sum(map(math.prod, zip(wanted, value, strict=True))) / math.hypot(*wanted) / math.hypot(*value)) / 2


class BruteForce:
    def __init__(self, G, pattern, **options):
        self.G, self.pattern, self.options = G, pattern, options
        size = len(pattern.nodes)
        self.alpha = options.get("alpha", size / (size + (1 if G.is_directed() else 2)))
        self.pins = options.get("pins", {})
        optional = pattern.nodes if options.get("optional") is True else options.get("optional") or []
        self.optional = [node for node in optional if node not in self.pins]
        self.distances = dict(nx.all_pairs_shortest_path_length(G.to_undirected()))
        self.trail = functools.cache(lambda at, u, v: shortest_trail(G, u, v, pattern.relationships[at]))
        self.hops = functools.cache(lambda at, u: list(hops(G, u, pattern.relationships[at])))

    def matches(self):
        """Return {images, with None for the unmatched: (cost, number of failed relationships)}."""
        nodes = self.pattern.nodes
        choices = [
            [self.pins[node]] if node in self.pins else [*self.G, *[None] * (node in self.optional)] for node in nodes
        ]
        allowed = {}
        for images in itertools.product(*choices):
            at = {node: image for node, image in zip(nodes, images, strict=True) if image is not None}
            if len(set(at.values())) == len(at) and (priced := self.price(at)):
                allowed[images] = priced
        listed = dict(allowed)
        for images, (cost, _) in allowed.items():
            for place in (nodes.index(node) for node in self.optional if images[nodes.index(node)] is not None):
                smaller = (*images[:place], None, *images[place + 1 :])
                if smaller in allowed:  # Or it is in pieces.
                    listed.pop(smaller if cost < allowed[smaller][0] - TIE else images, None)
        return {images: found for images, found in listed.items() if found[0] <= self.options.get("max_cost", 1) + TIE}

    def likeness(self, variable, attributes):
        """Return the mean over the variable's terms."""
        terms = [
            (key, likeness_cost(value, attributes.get(key)))
            for own, key, value in self.pattern.likenesses
            if own == variable
        ]
        if any(key in self.options.get("require", ()) and cost > TIE for key, cost in terms):
            return math.inf
        return sum(cost for _, cost in terms) / max(len(terms), 1)

    def holds(self, at):
        """A condition lapses if one of its variables is not bound."""
        return all(term.value(self.G, at) is True for term in self.pattern.conditions if term.variables <= at.keys())

    def price(self, at):
        G, pattern, options = self.G, self.pattern, self.options
        radius = options.get("radius", math.inf)
        if radius < math.inf and not any(
            all(near.get(image, math.inf) <= radius for image in at.values()) for near in self.distances.values()
        ):
            return None
        if len({image[0] for image in at.values() if isinstance(image, tuple)}) > 1:
            return None
        if options.get("connected") and not self.is_in_one_piece(at):
            return None
        node_cost = sum(self.likeness(node, G.nodes[at[node]]) if node in at else 1 for node in pattern.nodes)
        if node_cost == math.inf or not self.holds(at):
            return None
        parts = [self.parts(each) for each in pattern.relationships]
        totals = sum(map(Counter, parts), Counter())
        extra = [(u, v) for u in at for v in at if (u, v) not in totals and G.has_edge(at[u], at[v])]
        extra_edges = sum(G.number_of_edges(at[u], at[v]) for u, v in extra if G.is_directed() or u <= v)
        if extra_edges > options.get("max_extra_edges", math.inf):
            return None
        shares = [sum(part / max(totals[pair], 1) for pair, part in each.items()) for each in parts]
        bindings = [
            (failures, sum(map(math.prod, zip(shares, costs, strict=True)))) for failures, costs in self.bindings(at)
        ]
        if not bindings:
            return None
        failures, pair_costs = min(bindings)
        pair_costs += len(extra) * options.get("induced", False)
        size = len(pattern.nodes)
        return (1 - self.alpha) * node_cost / size + self.alpha * pair_costs / size**2, failures

    def is_in_one_piece(self, at):
        """A path between matched nodes has to be there anyway."""
        held = nx.empty_graph(at)
        for each in self.pattern.relationships:
            if {each.start, each.end} <= at.keys() and (
                each.max_hops or self.distances[at[each.start]].get(at[each.end]) == 1
            ):
                held.add_edge(each.start, each.end)
        return nx.number_connected_components(held) <= 1

    def parts(self, each):
        if each.start == each.end or (each.directed and self.G.is_directed()):
            return {(each.start, each.end): 1}
        return dict.fromkeys([(each.start, each.end), (each.end, each.start)], 0.5 if self.G.is_directed() else 1)

    def bindings(self, at):
        relationships = self.pattern.relationships
        for chosen in itertools.product(*(self.ways(place, at) for place in range(len(relationships)))):
            failures = sum(edge == "failed" for edge, _ in chosen)
            bound = [
                (each, edge) for each, (edge, _) in zip(relationships, chosen, strict=True) if isinstance(edge, tuple)
            ]
            if (
                failures <= self.options.get("max_missing_edges", 0)
                and len({(each.clause, edge) for each, edge in bound}) == len(bound)
                and self.holds(at | {each.variable: edge for each, edge in bound})
            ):
                yield failures, [cost for _, cost in chosen]

    def ways(self, place, at):
        """Return (edge, cost) for each way to bind a relationship."""
        G, each = self.G, self.pattern.relationships[place]
        if each.start not in at or each.end not in at:
            return [(None, 1)]
        u, v = at[each.start], at[each.end]
        if each.max_hops:
            return [(None, 0)] if self.trail(place, u, v) else []
        ways = [
            (edge, self.likeness(each.variable, G.edges[edge])) for edge, other in self.hops(place, u) if other == v
        ]
        required = any(
            own == each.variable and key in self.options.get("require", ()) for own, key, _ in self.pattern.likenesses
        )
        if self.options.get("max_missing_edges") and not required:
            is_reversed = (
                each.directed and G.is_directed() and u != v and any(other == u for _, other in self.hops(place, v))
            )
            ways.append(("failed", 0.5 if is_reversed else 0.75 if G.has_edge(u, v) or G.has_edge(v, u) else 1))
        return [way for way in ways if way[1] < math.inf]
