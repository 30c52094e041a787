"""One checked call, and the seam that a source implements.

A source supplies a `Provider`. All that `neo4j_adapter` uses of this package is named here. It is not public API.
"""

from .._cost.bundle_costs import bundle_query
from .._cost.instance import unknown_pin
from .._cost.metrics import Comparison, Metric
from .._cost.metrics.shared.cypher import Formula, equal_values, let
from .._cost.metrics.shared.vectors import on_vector
from .._cost.options import check_count, check_flag, check_number
from .._cost.pattern_cases import Case, cases
from .._cost.pattern_pricing import OTHER, REVERSED, LikenessTerm, Pricing
from .._cost.query import Query
from .._cost.scale import Quartiles
from .._errors import Message, Option, SearchLimitError, Wording, fault, warn
from .._graph.index import as_source
from .._graph.schema import Attribute, Schema, kind_of
from .._language.functions import FUNCTIONS
from .._language.meaning import plain
from .._language.times import LARGEST_PRODUCT, MONTH_SECONDS, Duration, split_nanoseconds, time_kind, zone_name
from .._language.tree import (
    Constant,
    Exists,
    Expression,
    HasLabels,
    NodeId,
    Operation,
    Property,
    Question,
    Relationship,
    TypeOf,
    walk,
)
from .._results.listing import BuiltListing, Listing
from .._solvers.ranking import MAX_RESULTS
from .graph_request import GraphRequest, Solution
from .pattern_request import PatternRequest
from .proposals import judge
from .query_warnings import Probe
from .request import Answer, Provider, Request, limit_reached

__all__ = [
    "FUNCTIONS",
    "LARGEST_PRODUCT",
    "MAX_RESULTS",
    "MONTH_SECONDS",
    "OTHER",
    "REVERSED",
    "Answer",
    "Attribute",
    "BuiltListing",
    "Case",
    "Comparison",
    "Constant",
    "Duration",
    "Exists",
    "Expression",
    "Formula",
    "GraphRequest",
    "HasLabels",
    "LikenessTerm",
    "Listing",
    "Message",
    "Metric",
    "NodeId",
    "Operation",
    "Option",
    "PatternRequest",
    "Pricing",
    "Probe",
    "Property",
    "Provider",
    "Quartiles",
    "Query",
    "Question",
    "Relationship",
    "Request",
    "Schema",
    "SearchLimitError",
    "Solution",
    "TypeOf",
    "Wording",
    "as_source",
    "bundle_query",
    "cases",
    "check_count",
    "check_flag",
    "check_number",
    "equal_values",
    "fault",
    "judge",
    "kind_of",
    "let",
    "limit_reached",
    "on_vector",
    "plain",
    "split_nanoseconds",
    "time_kind",
    "unknown_pin",
    "walk",
    "warn",
    "zone_name",
]
