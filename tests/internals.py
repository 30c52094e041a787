"""The way in for tests of the solvers' parts."""

import inspect

import networkx as nx

from nx_subgraph_ot._model.index import Source
from nx_subgraph_ot._model.instance import Instance
from nx_subgraph_ot._model.options import Options
from nx_subgraph_ot._model.query import Query


def _checked(options):
    parameters = inspect.signature(nx.subgraph_ot_match).parameters
    return Options(**{name: parameters[name].default for name in Options.__dataclass_fields__} | options)


def query_of(Q, **options):
    return Query(Q, _checked(options))


def problem_of(G, Q, **options):
    return Instance(Source(G), query_of(Q, **options), _checked(options)).problem
