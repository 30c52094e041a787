"""`Match`: one result."""

from __future__ import annotations

import pickle
import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import networkx as nx

from .. import _pickles
from .._graph.index import graph_class
from .._graph.values import ATOMS, detached
from .charges import Charge, Explanation
from .json_values import json_keys, json_value
from .notebook import html_table
from .text import proof_text


class ReadOnlyDict(dict[Any, Any]):
    """A dict that refuses edits. Unlike a mapping proxy it pickles, and passes wherever a dict does."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a Match cannot be changed; make a copy with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnlyDict, (dict(self),)


ReadOnlyDict.__module__ = "nx_subgraph_ot._match"  # The home that pickles name.


@dataclass(frozen=True, repr=False, kw_only=True)
class Match:
    """One place where the query fits. It is immutable and can be pickled.

    Attributes
    ----------
    mapping : dict
        ``{query node: source node}``.
    cost, feature_cost, structure_cost : float
        Of this mapping, whatever the method; each in [0, 1].
    optimal : bool
        Whether it is proven that no match costs less.
    lower_bound : float
        No match costs less than this.
    node_costs : dict
        ``{query node: its cost}``.
    missing_edges : tuple
        Query edges that have no source edge: ``(u, v)``, or ``(u, v, key)`` in a multigraph.
    extra_edges : tuple
        Source edges between two matched nodes where the query has none, in the same form.
    edges : dict
        ``{query edge: source edge}``. For a pattern the keys are its relationships' variables. A path, of a
        pattern or with `max_hops`, has a tuple of edges.
    unmatched : tuple
        The optional query nodes that `mapping` leaves out.
    plan : dict or None
        From ``"sot"`` and ``"ssot"``: the transport plan, ``{(source node, query node): mass}``.
    relaxed_cost : float or None
        The objective of that plan.
    """

    mapping: Mapping[Any, Any]
    cost: float
    feature_cost: float
    structure_cost: float
    optimal: bool
    lower_bound: float
    node_costs: Mapping[Any, float]
    missing_edges: tuple[tuple[Any, ...], ...]
    extra_edges: tuple[tuple[Any, ...], ...]
    plan: Mapping[tuple[Any, Any], float] | None
    relaxed_cost: float | None
    #: Unpacks as (directed, multigraph, [(node, attributes)], [(*edge, attributes)]).
    _excerpt: Iterable[Any] = field(compare=False)
    edges: Mapping[Any, Any] = field(default_factory=ReadOnlyDict, compare=False)
    unmatched: tuple[Any, ...] = ()
    #: The names of the node attributes, and of the edge attributes, that were compared.
    _compared: tuple[tuple[Hashable, ...], tuple[Hashable, ...]] = field(default=((), ()), compare=False)
    #: For each edge of a query graph that takes a path: the attributes of that path's edges.
    _paths: Mapping[Any, Sequence[Mapping[Any, Any]]] | None = field(default=None, compare=False)
    #: What works out the charges, or in a pickle their fields. Pickles of versions up to 0.2.0 have neither.
    _tariff: Callable[[Match], Iterable[Charge]] | tuple[tuple[Any, ...], ...] | None = field(
        default=None, compare=False
    )

    _Explanation = Explanation  # Pickles name it, so it stays.

    @property
    def subgraph(self) -> nx.Graph:
        """The matched source nodes and the edges among them, with attributes: a new graph on each access."""
        directed, multigraph, nodes, edges = self._excerpt
        graph = graph_class(directed, multigraph)()
        graph.add_nodes_from((node, detached(data)) for node, data in nodes)
        graph.add_edges_from((*edge[:-1], detached(edge[-1])) for edge in edges)
        return graph

    def explain(self) -> list[Charge]:
        """Return the reasons for the cost, dearest first. Their costs add up to `cost`, and the list shows as a table.

        Each is a `Charge`: an attribute that differs, or an edge that is missing, reversed or extra.
        """
        if not self._can_explain:
            raise ValueError(
                "this Match does not hold what its query asked for, as in a pickle of version 0.2.0 or earlier; "
                "search again to explain it, or read its node_costs, missing_edges and extra_edges"
            )
        return Explanation(
            Charge(element, attribute, detached(wanted), detached(found), cost)
            for element, attribute, wanted, found, cost in self._charges()
        )

    @property
    def _can_explain(self) -> bool:
        return self._tariff is not None or not self.cost

    def _charges(self) -> tuple[tuple[Any, ...], ...]:
        if not self.cost or not callable(self._tariff):
            return self._tariff if isinstance(self._tariff, tuple) else ()
        charges = (tuple(charge) for charge in self._tariff(self) if charge.cost > 0)
        return tuple(sorted(charges, key=lambda charge: -charge[-1]))

    def to_dict(self) -> dict[str, Any]:
        """Return every field in a form that `json.dumps` accepts; ``subgraph`` as lists of nodes and edges."""
        directed, multigraph, nodes, edges = self._excerpt
        query_nodes = [*self.mapping, *self.unmatched]
        key_of = dict(zip(query_nodes, json_keys(query_nodes), strict=True))
        ends = ("source", "target", "key") if multigraph else ("source", "target")
        return {
            "mapping": {key_of[node]: json_value(image) for node, image in self.mapping.items()},
            "cost": self.cost,
            "feature_cost": self.feature_cost,
            "structure_cost": self.structure_cost,
            "optimal": self.optimal,
            "lower_bound": self.lower_bound,
            "node_costs": {key_of[node]: cost for node, cost in self.node_costs.items()},
            "missing_edges": json_value(self.missing_edges),
            "extra_edges": json_value(self.extra_edges),
            "edges": json_value(list(self.edges.items())),
            "unmatched": json_value(self.unmatched),
            "subgraph": {
                "directed": directed,
                "multigraph": multigraph,
                "nodes": [json_value({"id": node, "attributes": data}) for node, data in nodes],
                "edges": [json_value(dict(zip((*ends, "attributes"), edge, strict=True))) for edge in edges],
            },
            "plan": None if self.plan is None else [json_value((*cell, mass)) for cell, mass in self.plan.items()],
            "relaxed_cost": self.relaxed_cost,
        }

    def _value(self, variable: Hashable, attribute: Hashable = None) -> Any:
        """Return what a variable is bound to, or an attribute of that; None if there is none."""
        is_node = variable in self.mapping
        bound = self.mapping[variable] if is_node else self.edges.get(variable)
        if attribute is None or bound is None:
            return bound
        directed, _, nodes, edges = self._excerpt
        if is_node:
            return detached(dict(nodes)[bound].get(attribute))
        spellings = [bound] if directed else [bound, (*bound[1::-1], *bound[2:])]
        return next((detached(edge[-1].get(attribute)) for edge in edges if tuple(edge[:-1]) in spellings), None)

    def __reduce__(self) -> tuple[Any, ...]:
        """A tariff has the metrics, which may be lambdas or whole models. So the charges go in its place."""
        state = vars(self)
        if callable(self._tariff):
            state = state | {"_tariff": tuple((*each[:2], _storable(each[2]), *each[3:]) for each in self._charges())}
        return _pickles.blank, ("Match",), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"edges": ReadOnlyDict()} | state)  # Pickles of version 0.1.0 have no `edges`.

    def __hash__(self) -> int:
        return hash(frozenset(self.mapping.items()))

    def __repr__(self) -> str:
        pairs = [f"{_short(node)}: {_short(image)}" for node, image in self.mapping.items()]
        shown = ", ".join(pairs if len(pairs) <= 6 else [*pairs[:4], f"... {len(pairs) - 4} more"])
        unmatched = f", unmatched={_short(self.unmatched)}" if self.unmatched else ""
        return f"Match({{{shown}}}{unmatched}, cost={self.cost:.4g}, optimal={self.optimal})"

    def _repr_html_(self) -> str:
        rows = ((node, image, self.node_costs[node]) for node, image in self.mapping.items())
        notes = {"unmatched": self.unmatched, "missing edges": self.missing_edges, "extra edges": self.extra_edges}
        caption = f"cost {self.cost:.4g}, {proof_text(self)}"
        return html_table(caption, ("query node", "source node", "cost"), rows, len(self.mapping), "nodes", notes)


def _storable(wanted: Any) -> Any:
    """A callable metric takes any query value, even a lambda. That must not keep a match from pickling."""
    try:
        if type(wanted) not in ATOMS:
            pickle.dumps(wanted)
    except Exception:  # An object's own `__reduce__` may raise anything.
        return repr(wanted)
    return wanted


def _short(node: Hashable) -> str:
    return reprlib.repr(node)
