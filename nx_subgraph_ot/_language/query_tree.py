"""What a query asks, once it is parsed and checked: clauses that each turn a table of rows into the next.

The first clause gets one row without variables. So ::

    MATCH (c:Customer)-->(o) RETURN c.city AS city, count(*) + 1 AS n ORDER BY n DESC LIMIT 3

is a `Match` and a `Projection`::

    Match(nodes=("c", "o"), relationships=(...,), conditions=(HasLabels("c", ("Customer",)), ...))
    Projection(
        grouping=Grouping(keys={"_1": c.city}, aggregates={"_2": Aggregate("count", None)}),
        items={"city": _1, "n": _2 + 1},
        order=(SortKey(n, descending=True),),
        limit=3,
    )

In fact each variable gets a name of its own, such as ``c#1``, so that no name means two things in a query.
`evaluation` computes the expressions.
"""

from __future__ import annotations

from dataclasses import dataclass

from .tree import Condition, Expression, Relationship


@dataclass(frozen=True)
class NamedPath:
    """``variable = (a)-[r]->(b)``, with its nodes and its relationships in the order in which they are written."""

    variable: str
    nodes: tuple[str, ...]
    relationships: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Match:
    """Extends each row in every way that meets the conditions. Variables may share a node, but no relationship.

    A relationship with hops binds the list of its relationships, in the order in which the path is written.
    """

    #: Every node variable of the clause, in order of appearance.
    nodes: tuple[str, ...]
    relationships: tuple[Relationship, ...]
    #: Labels, ``{key: value}`` and the terms of WHERE. They may read any variable of the row, and of `paths`.
    conditions: tuple[Condition, ...]
    paths: tuple[NamedPath, ...]
    #: Those of `nodes` that the row has already. Null there matches nothing.
    bound: frozenset[str]
    #: A row without a match is kept, with null for the new variables.
    optional: bool = False


@dataclass(frozen=True, eq=False)
class Unwind:
    """A row for each item. Null has no items, and any other value that is no list is its own only item."""

    items: Expression
    variable: str


@dataclass(frozen=True, eq=False)
class Aggregate:
    #: One of `functions.AGGREGATES`, in lower case.
    function: str
    #: None for ``count(*)``.
    argument: Expression | None
    distinct: bool = False


@dataclass(frozen=True, eq=False)
class Grouping:
    """One row for each combination of the keys, with only these variables. Without keys there is always one row."""

    keys: dict[str, Expression]
    aggregates: dict[str, Aggregate]


@dataclass(frozen=True, eq=False)
class SortKey:
    value: Expression
    descending: bool = False


@dataclass(frozen=True, eq=False)
class Projection:
    """WITH or RETURN. Its fields apply in their order here, and then the row keeps only the `items`.

    `order` and `where` read the items. Without `grouping` and `distinct`, they also read the incoming row.
    """

    grouping: Grouping | None
    items: dict[str, Expression]
    distinct: bool = False
    order: tuple[SortKey, ...] = ()
    skip: int = 0
    limit: int | None = None
    where: Expression | None = None

    @property
    def keeps_every_row(self) -> bool:
        return not (self.grouping or self.distinct or self.skip or self.where) and self.limit is None


Clause = Match | Unwind | Projection


@dataclass(frozen=True, eq=False)
class Query:
    #: The last is the `Projection` of RETURN.
    clauses: tuple[Clause, ...]
    #: Named as Neo4j names them.
    columns: tuple[str, ...]
    #: Which of the variables are relationships.
    edges: frozenset[str]
