"""Small questions to the database: for the warnings about a query, and for `scale="auto"`.

Before warning that no node has the attribute `nmae`, for example, it looks at a bounded number of them:

    MATCH (x) WITH x LIMIT 20000 WITH x.`nmae` AS value WHERE value = value WITH value LIMIT 1 RETURN collect(value)
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from nx_subgraph_ot._cost.metrics import Comparison
from nx_subgraph_ot._cost.metrics.shared.vectors import VectorMetric
from nx_subgraph_ot._cost.query import Query
from nx_subgraph_ot._cost.scale import Quartiles

from .._catalogue import nodes_with, relationships_of
from .._cypher.names import RESERVED, attribute_value, is_name, stored_name
from .fetched import FetchedGraph

#: A warning is not worth a scan: a question looks at no more nodes, or relationships, than this.
MOST_READ = 20_000
#: The server holds this many axes of all vectors at once.
AXES_AT_ONCE = 64
#: An example that gives rise to no warning.
_UNKNOWN: list[Any] = []


def _every(fetched: FetchedGraph, kind: str) -> str:
    """A clause that binds `x` to each node, or relationship, of the graph."""
    scope = fetched.scope
    if kind == "node":
        return f"MATCH {scope.node('x')}"
    return f"MATCH {scope.node('a')}-{scope.relationship('x')}->{scope.node('b')}"


class DatabaseProbe:
    """The core's `Probe`. It answers from the fetched part `held`, and from the catalogue, where it can."""

    def __init__(self, fetched: FetchedGraph, query: Query, held: Mapping[str, Sequence[Any]] | None = None) -> None:
        """`held` has the attributes of some "node" and "edge" elements."""
        self._fetched, self._query, self._held = fetched, query, held or {"node": [], "edge": []}

    def example(self, kind: str, attribute: Hashable) -> Any:
        for data in self._held[kind]:
            if (value := data.get(attribute)) is not None and value == value:
                return value
        stored = stored_name(kind, attribute)
        if stored is None and attribute != RESERVED[kind]:
            return None
        reader, value = self._fetched.reader, attribute_value(kind, "x", attribute)
        first = f"{_every(self._fetched, kind)} WITH x LIMIT {MOST_READ}"
        if found := reader.row(
            f"{first} WITH {value} AS value WHERE value = value WITH value LIMIT 1 RETURN collect(value)"
        )[0]:
            return found[0]
        if reader.row(f"{first} RETURN count(x)")[0] < MOST_READ:
            return None
        (known,) = reader.row("CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey)")
        return _UNKNOWN if stored in known else None

    def labels(self, kind: str) -> Collection[Hashable]:
        comparisons = self._query.node_comparisons if kind == "node" else self._query.edge_comparisons
        values = [value for each in comparisons if each.name == RESERVED[kind] for value in each.values]
        wanted = {name for value in values for name in (value if isinstance(value, (frozenset, tuple)) else [value])}
        fetched, limited_to = self._fetched, self._fetched.scope.types if kind == "edge" else None
        names = [name for name in wanted if is_name(name)]
        held = [data.get(RESERVED[kind], ()) for data in self._held[kind]]
        seen = set().union(*held) if kind == "node" else set(held)
        patterns = [(nodes_with if kind == "node" else relationships_of)(name) for name in names if name not in seen]
        if limited_to is None and all(fetched.catalogue.counts(fetched.reader, [each])[0] for each in patterns):
            return names
        listing = "db.labels() YIELD label" if kind == "node" else "db.relationshipTypes() YIELD relationshipType"
        (known,) = fetched.reader.row(f"CALL {listing} AS name RETURN collect(name)")
        return [name for name in known if limited_to is None or name in limited_to]

    def has_any(self, names: Sequence[str]) -> bool:
        scope = self._fetched.scope
        if scope.key is None:
            return False
        query = f"""
            {_every(self._fetched, "node")} WITH x LIMIT {MOST_READ}
            WITH x WHERE {scope.name("x")} IN $lists.names WITH x LIMIT 1 RETURN count(x)"""
        return self._fetched.reader.row(query, names=list(filter(is_name, names)))[0] > 0


def quartiles(fetched: FetchedGraph, kind: str, comparison: Comparison, distinct: bool) -> list[Quartiles]:
    """The quartiles of each axis, among the values that fit. It takes a scan, because they decide the answer."""
    length = len(comparison.values[0])
    assert isinstance(comparison.metric, VectorMetric)
    vector = comparison.metric.vector_in_cypher("stored", length)
    # `percentileDisc` takes the value below a fraction that falls between two, so just above it gives the next.
    query = f"""
        {_every(fetched, kind)} WITH {attribute_value(kind, "x", comparison.name)} AS stored
        WITH {vector} AS vector WHERE all(item IN vector WHERE item * 0.0 = 0)
        UNWIND $lists.axes AS axis
        WITH {"DISTINCT" if distinct else ""} axis, vector[axis] + 0.0 AS value
        WITH axis, count(*) AS count, percentileDisc(value, 0.25 + 1e-12) AS lower,
            percentileDisc(value, 0.5 + 1e-12) AS middle, percentileDisc(value, 0.75) AS upper ORDER BY axis
        RETURN collect([count, lower, middle, upper])"""
    batches = (list(range(length)[first : first + AXES_AT_ONCE]) for first in range(0, length, AXES_AT_ONCE))
    return [Quartiles(*row) for axes in batches for row in fetched.reader.row(query, axes=axes)[0]]
