"""One checked call, and the seam that a source implements. It is not public API.

A source supplies a `Provider`, which is handed a `GraphRequest` or a `PatternRequest` and returns an `Answer`. A source
with a query language of its own also reads the definitions that it translates: `_language` and `_cost`. It never sees
how graphs are stored, joined or searched in memory.
"""

from .._graph.columns import Column, Objects
from .._graph.entities import Node, Path, Relationship
from .._graph.references import RESERVED, attribute_name
from .._graph.schema import Schema
from .._graph.source.listed import EdgeLists, ListedSource
from .._join.likeness import near_pairs, value_tiers, wanting
from .._results.listing import BuiltListing, Listing
from .._results.margin import Margin
from .._results.rows import Table
from .._solvers.clock import Clock
from .._solvers.problem import UNMATCHED
from .._solvers.ranking import MAX_RESULTS
from .._solvers.unseen import UNSEEN, Box, Lead, Reach
from .exploration import Exploration, completed
from .graph_request import GraphRequest, Solution
from .pattern_request import PatternRequest
from .proposals import judge
from .request import Answer, Bar, Holders, Provider, Request
from .rivals import PricedSearch, Rival, margins_of, to_the_end

__all__ = [
    "MAX_RESULTS",
    "RESERVED",
    "UNMATCHED",
    "UNSEEN",
    "Answer",
    "Bar",
    "Box",
    "BuiltListing",
    "Clock",
    "Column",
    "EdgeLists",
    "Exploration",
    "GraphRequest",
    "Holders",
    "Lead",
    "ListedSource",
    "Listing",
    "Margin",
    "Node",
    "Objects",
    "Path",
    "PatternRequest",
    "PricedSearch",
    "Provider",
    "Reach",
    "Relationship",
    "Request",
    "Rival",
    "Schema",
    "Solution",
    "Table",
    "attribute_name",
    "completed",
    "judge",
    "margins_of",
    "near_pairs",
    "to_the_end",
    "value_tiers",
    "wanting",
]
