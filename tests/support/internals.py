"""The way in for tests of the solvers' parts."""

from nx_subgraph_ot._cost.instance import Instance
from nx_subgraph_ot._cost.options import Options
from nx_subgraph_ot._graph.index import as_source
from nx_subgraph_ot._request import GraphRequest


def request_of(Q, **options):
    return GraphRequest(Q, Options(**options), 1, None, "nodes")


def query_of(Q, **options):
    return request_of(Q, **options).query


def problem_of(G, Q, **options):
    return Instance(as_source(G), query_of(Q, **options), Options(**options)).problem
