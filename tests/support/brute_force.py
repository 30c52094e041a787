"""The cost as docs/reference/cost.md states it, and every mapping tried. It shares no code with the package."""

import functools
import itertools
import math
from typing import NamedTuple

import networkx as nx

from nx_subgraph_ot import Feature


def edit_distance(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        previous, row = row, [i]
        for j, y in enumerate(b, 1):
            row.append(min(previous[j] + 1, row[-1] + 1, previous[j - 1] + (x != y)))
    return row[-1]


def attribute_cost(feature, wanted, value):
    metric = feature.metric
    if value is None:
        return 1.0
    if callable(metric):
        return metric(wanted, value)
    if metric == "equal":
        return float(wanted != value)
    if metric == "text":
        return edit_distance(wanted.lower(), value.lower()) / max(len(wanted), len(value), 1)
    if metric in ("jaccard", "subset"):
        a, b = ({x} if isinstance(x, str) else set(x) for x in (wanted, value))
        whole = a | b if metric == "jaccard" else a
        return 1 - len(a & b) / len(whole) if whole else 0.0
    a, b = (x if isinstance(x, (list, tuple)) else [x] for x in (wanted, value))
    if metric == "sqeuclidean":
        return 1 - 1 / (1 + (math.dist(a, b) / feature.scale) ** 2)
    norms = math.hypot(*a) * math.hypot(*b)
    return (1 - sum(x * y for x, y in zip(a, b, strict=True)) / norms) / 2 if norms else 0.5


def mean_cost(features, wanted, data):
    present = {name: feature for name, feature in features.items() if wanted.get(name) is not None}
    total = sum(f.weight * attribute_cost(f, wanted[name], data.get(name)) for name, f in present.items())
    return total / sum(feature.weight for feature in present.values()) if present else 0.0


def edges_by_pair(graph, directed):
    pairs = {}
    for u, v, data in graph.edges(data=True):
        for pair in {(u, v)} if directed else {(u, v), (v, u)}:
            pairs.setdefault(pair, []).append(data)
    return pairs


class Row(NamedTuple):
    cost: float
    feature_cost: float
    structure_cost: float
    missing: int
    mapping: dict
    extra: int = 0


class BruteForce:
    """Takes the options of the two calls, with `features` and `edge_features` as {name: metric}."""

    def __init__(self, G, Q, **options):
        self.G, self.Q, self.options = G, Q, options
        self.features, self.edge_features = (
            {name: f if isinstance(f, Feature) else Feature(f) for name, f in options.get(key, {}).items()}
            for key in ("features", "edge_features")
        )
        self.directed = G.is_directed() and Q.is_directed()
        self.source_edges, self.query_edges = edges_by_pair(G, self.directed), edges_by_pair(Q, self.directed)
        self.node_costs = {(j, v): mean_cost(self.features, Q.nodes[j], G.nodes[v]) for j in Q for v in G}
        self._pair_costs = {}
        self.max_hops = options.get("max_hops", 1)
        self.service = functools.cache(self._service)
        optional = options.get("optional") or []
        self.optional = set(Q if optional is True else optional) - set(options.get("pins") or {})
        required = options.get("require") or []
        self.required_on_edges = [name for name in required if name in self.edge_features]
        self.required_on_nodes = [name for name in required if name not in self.edge_features]

    def edge_cost(self, wanted, data):
        """`data` is None for no edge. The cost is inf if a required attribute is not met."""
        for name in self.required_on_edges:
            value = None if data is None else data.get(name)
            if wanted.get(name) is not None and attribute_cost(self.edge_features[name], wanted[name], value) > 1e-14:
                return math.inf
        return 1 if data is None else mean_cost(self.edge_features, wanted, data)

    def path_cost(self, wanted, start, end):
        """Of the cheapest path of two edges or more; inf if there is none."""
        costs = [math.inf]
        for hops in range(2, self.max_hops + 1):
            for between in itertools.permutations(set(self.G) - {start, end}, hops - 1):
                steps = [self.source_edges.get(pair, []) for pair in itertools.pairwise([start, *between, end])]
                for path in itertools.product(*steps):
                    if self.directed or len(set(map(id, path))) == hops:
                        costs.append(1 - (1 - sum(self.edge_cost(wanted, data) for data in path) / hops) / hops)
        return min(costs)

    def _service(self, query_pair, source_pair):
        """With `max_hops`: the summed cost of a pair's query edges, and how many are missing."""
        wanted, there = self.query_edges.get(query_pair, []), self.source_edges.get(source_pair, [])
        paths = [self.path_cost(each, *source_pair) for each in wanted]
        others = [
            (path, 0) if path < math.inf else (self.edge_cost(each, None), 1)
            for each, path in zip(wanted, paths, strict=True)
        ]
        ways = [
            [
                other if data is None else (self.edge_cost(each, data), 0)
                for each, other, data in zip(wanted, others, chosen, strict=True)
            ]
            for chosen in itertools.permutations(there + [None] * len(wanted), len(wanted))
        ]
        return min((sum(cost for cost, _ in way), sum(missing for _, missing in way)) for way in ways)

    def pair_cost(self, query_pair, source_pair):
        if (query_pair, source_pair) not in self._pair_costs:
            wanted, there = self.query_edges.get(query_pair, []), self.source_edges.get(source_pair, [])
            cost = float(bool(there) and self.options.get("induced", True))
            if wanted and self.max_hops > 1:
                cost = self.service(query_pair, source_pair)[0] / len(wanted)
            elif wanted:
                padded = there + [None] * (len(wanted) - len(there))
                cost = min(
                    sum(itertools.starmap(self.edge_cost, zip(wanted, chosen, strict=True)))
                    for chosen in itertools.permutations(padded, len(wanted))
                ) / len(wanted)
            self._pair_costs[query_pair, source_pair] = cost
        return self._pair_costs[query_pair, source_pair]

    def score(self, mapping):
        """The `mapping` leaves out the unmatched nodes."""
        Q, alpha = self.Q, self.options.get("alpha", 0.5)
        feature = sum(self.node_costs[j, mapping[j]] if j in mapping else 1 for j in Q) / len(Q)
        pairs = {(a, b): (mapping[a], mapping[b]) for a in mapping for b in mapping}
        given_up = sum(pair not in pairs for pair in self.query_edges)
        structure = (sum(itertools.starmap(self.pair_cost, pairs.items())) + given_up) / len(Q) ** 2
        missing = extra = 0
        for (a, b), images in pairs.items():
            wanted, there = len(self.query_edges.get((a, b), [])), len(self.source_edges.get(images, []))
            share = 1 if self.directed or a == b else 0.5
            missing += share * (max(0, wanted - there) if self.max_hops == 1 else self.service((a, b), images)[1])
            extra += share * there * (wanted == 0)
        cost = (1 - alpha) * feature + alpha * structure if structure < math.inf else math.inf
        return Row(cost, feature, structure, int(missing), dict(mapping), int(extra))

    def graphs(self):
        """The node sets of a collection's graphs, which the source names in its attribute `graphs`."""
        return self.G.graph.get("graphs") or [set(self.G)]

    def windows(self):
        radius, plain = self.options.get("radius"), nx.Graph(self.Q)
        if radius is None:
            radius = (
                self.max_hops * nx.radius(plain)
                if nx.is_connected(plain) and not self.options.get("connected")
                else math.inf
            )
        if radius == math.inf or self.options.get("method") == "sot":
            return self.graphs()
        source = nx.Graph(self.G)
        return [set(nx.single_source_shortest_path_length(source, centre, radius)) for centre in source]

    def allows(self, node, image):
        pins, wanted = self.options.get("pins") or {}, self.Q.nodes[node]
        return pins.get(node, image) == image and all(
            wanted.get(name) is None
            or attribute_cost(self.features[name], wanted[name], self.G.nodes[image].get(name)) < 1e-14
            for name in self.required_on_nodes
        )

    def is_in_one_piece(self, mapping):
        held = nx.empty_graph(mapping)
        held.add_edges_from(
            (a, b)
            for a, b in self.query_edges
            if a in mapping and b in mapping
            if (mapping[a], mapping[b]) in self.source_edges
            or (mapping[b], mapping[a]) in self.source_edges
            or self.service((a, b), (mapping[a], mapping[b]))[1] < len(self.query_edges[a, b])
        )
        return nx.number_connected_components(held) <= 1

    def rows(self):
        """Return every allowed mapping, cheapest first."""
        windows = self.windows()
        limits = [self.options.get(name) for name in ("max_missing_edges", "max_extra_edges")]
        most_missing, most_extra = (math.inf if limit is None else limit for limit in limits)
        candidates = [
            [(node, image) for image in self.G if self.allows(node, image)] + [None] * (node in self.optional)
            for node in self.Q
        ]
        rows = []
        for choice in itertools.product(*candidates):
            mapping = dict(filter(None, choice))
            images = set(mapping.values())
            if len(images) == len(mapping) and any(window >= images for window in windows):
                if self.options.get("connected") and not self.is_in_one_piece(mapping):
                    continue
                row = self.score(mapping)
                if row.cost < math.inf and row.missing <= most_missing and row.extra <= most_extra:
                    rows.append(row)
        return sorted(rows, key=lambda row: row.cost)

    def listed(self, rows):
        """Keep the rows in which every optional node is matched if, and only if, that lowers the cost."""
        if not self.optional:
            return rows
        cost_of = {frozenset(row.mapping.items()): row.cost for row in rows}
        beaten = set()
        for pairs, cost in cost_of.items():
            for smaller in (pairs - {pair} for pair in pairs if pair[0] in self.optional):
                if smaller in cost_of:  # Or it is in pieces.
                    beaten.add(smaller if cost < cost_of[smaller] - 1e-13 else pairs)
        listed = [row for row in rows if frozenset(row.mapping.items()) not in beaten]
        if frozenset() not in cost_of:
            return listed
        better = [row for row in listed if row.cost < cost_of[frozenset()] - 1e-13]
        return better or [row for row in rows if not row.mapping]

    def key(self, mapping, distinct):
        if distinct == "mappings":
            return frozenset(mapping.items())
        if distinct == "graphs":
            return next(at for at, graph in enumerate(self.graphs()) if graph >= set(mapping.values()))
        return frozenset(mapping.values()) if isinstance(distinct, str) else tuple(map(mapping.get, distinct))

    def check(self, match, rows):
        """Assert that `match` is allowed, and that all it says of itself is true."""
        row = next(row for row in rows if row.mapping == match.mapping)
        assert math.isclose(match.cost, row.cost, abs_tol=1e-12)
        assert math.isclose(match.feature_cost, row.feature_cost, abs_tol=1e-12)
        assert math.isclose(match.structure_cost, row.structure_cost, abs_tol=1e-12)
        assert len(match.missing_edges) == row.missing
        assert len(match.extra_edges) == row.extra
        assert list(match.unmatched) == [node for node in self.Q if node not in row.mapping]
        node_of = {image: node for node, image in match.mapping.items()}
        among = [(node_of[u], node_of[v]) for u, v in self.G.edges() if u in node_of and v in node_of]
        assert match.subgraph.number_of_edges() == len(among)
        assert len(match.extra_edges) == sum(pair not in self.query_edges for pair in among)
        for node, image in match.mapping.items():
            assert math.isclose(match.node_costs[node], self.node_costs[node, image], abs_tol=1e-12)
        assert 0 <= match.lower_bound <= rows[0].cost + 1e-12
        assert not match.optimal or match.cost <= rows[0].cost + 1e-12

    def check_ranking(self, matches, rows, k=10, max_cost=None, distinct="nodes"):
        """Assert that `matches` is the ranking asked for, up to the order of equal costs."""

        def within_cost(rows):
            return [row for row in self.listed(rows) if max_cost is None or row.cost <= max_cost + 1e-13]

        left, free = within_cost(rows), rows
        for match in matches:
            self.check(match, rows)
            assert any(row.mapping == match.mapping for row in left)
            assert math.isclose(match.cost, left[0].cost, abs_tol=1e-12)
            key = self.key(match.mapping, distinct)
            if distinct == "disjoint":
                free = [row for row in free if key.isdisjoint(row.mapping.values())]
                left = [row for row in within_cost(free) if row.mapping]
            else:
                left = [row for row in left if self.key(row.mapping, distinct) != key]
        assert len(matches) == k or (not left and (k is None or len(matches) < k))
