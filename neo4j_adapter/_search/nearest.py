"""The nodes whose value is most like a wanted one, as a full-text or vector index suggests them.

`nearest` ranks the nodes that an index suggests by our own cost, which is not the index's order.

With ``approximate=True``, `index_candidates` takes the place of a MATCH. It scans nothing, and proves nothing:

    CALL db.index.fulltext.queryNodes($index_index0, $index_sought, {limit: $index_count}) YIELD node AS n
    CYPHER 25 MATCH (n) SEARCH n IN (VECTOR INDEX `tastes` FOR $index_sought LIMIT $index_count)
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from nx_subgraph_ot._cost.metrics import Comparison, Metric
from nx_subgraph_ot._errors import Message, Option, SearchLimitError, fault, warn
from nx_subgraph_ot._request import Objects

from .._catalogue import Index
from .._cypher.likeness import bound, text_key
from .._cypher.lucene import full_text_query
from .._cypher.names import attribute_value, quoted, stored_name
from .._cypher.terms import Likeness
from .fetched import FetchedGraph
from .texts import TextRanking

#: From this version on, the procedure that asks a vector index is deprecated in favour of SEARCH.
_SEARCH_VERSION = (2026, 4)
#: No vector index holds longer vectors.
_MOST_DIMENSIONS = 4096

#: A node has any one of them.
Labels = tuple[str, ...]


def nearest(
    fetched: FetchedGraph, start: str, parameters: dict[str, Any], likeness: Likeness, width: int
) -> tuple[list[str], bool]:
    """Return the best of the nodes `n` that the clauses `start` bind, and whether any is left out."""
    each, width = likeness.comparison, fetched.allowance(width)
    value = attribute_value("node", "n", each.name)
    if each.metric.has_loose_formula:
        (rows,) = fetched.reader.row(f"{start} RETURN collect([elementId(n), {value}])", **parameters)
        values = Objects([text for _, text in rows])
        best = TextRanking.among(likeness.as_term(), 1.0, values).best(len(rows))
        costs = dict(zip(map(text_key, best.values), best.costs, strict=True))
        ids = [element for element, _ in sorted(rows, key=lambda row: costs.get(text_key(row[1]), 1.0))]
    else:
        found = bound(each.metric, likeness.wanted, each.scale, value, "like", likeness.native, doubtful=-1.0)
        assert found is not None
        query = f"{start} WITH n, {found[0]} AS bound ORDER BY bound LIMIT $width + 1 RETURN collect(elementId(n))"
        (ids,) = fetched.reader.row(query, width=width, **parameters | found[1])
    fetched.admit(ids[:width])
    return ids[:width], len(ids) > width


def index_candidates(
    fetched: FetchedGraph,
    labels: Sequence[Labels],
    comparison: Comparison,
    at: int,
    variable: str,
    prefix: str,
    count: int,
) -> tuple[str, dict[str, Any]] | None:
    """Return the opening of a query that binds `variable` to about `count` likely nodes, and its parameters.

    They are like the comparison's value number `at`. The caller filters them: a node is to have one of each of
    `labels`. Without a fitting index, warn and return None.
    """
    attribute, metric, wanted = comparison.name, comparison.metric, comparison.values[at]
    stored = stored_name("node", attribute)
    if stored is None or not metric.is_searchable(wanted):
        return None
    for fresh in (False, True):
        if indexes := fitting_indexes(fetched, labels, attribute, metric, wanted, fresh):
            break
    else:
        cause = f" found no index for {attribute!r}, so the call scans; "
        way_out = _way_to_an_index(fetched, labels, stored, metric, wanted)
        warn(Option("approximate", True), cause, way_out, attribute=attribute)
        return None

    is_text = metric.server_index == "FULLTEXT"
    uses_search = not is_text and (fetched.reader.server_version() or (0, 0)) >= _SEARCH_VERSION
    sought = full_text_query(stored, comparison.raw[at], wanted) if is_text else _index_point(metric, wanted)
    parameters: dict[str, Any] = {f"{prefix}_count": count, f"{prefix}_sought": sought}
    value, limit, branches = f"${prefix}_sought", f"${prefix}_count", []
    for number, index in enumerate(indexes):
        name = f"{prefix}_index{number}"
        parameters[name] = index.name
        if is_text:
            branch = f"CALL db.index.fulltext.queryNodes(${name}, {value}, {{limit: {limit}}}) YIELD node AS {variable}"
        elif uses_search:  # It takes no parameter for the name.
            search = f"VECTOR INDEX {quoted(index.name)} FOR {value} LIMIT {limit}"
            branch = f"MATCH ({variable}) SEARCH {variable} IN ({search})"
        else:
            branch = f"CALL db.index.vector.queryNodes(${name}, {limit}, {value}) YIELD node AS {variable}"
        branches.append(branch)
    union = " UNION ".join(f"{branch} RETURN {variable}" for branch in branches)
    language = "CYPHER 25 " if uses_search else ""  # An upgraded database still defaults to Cypher 5, which lacks it.
    return language + (branches[0] if len(branches) == 1 else f"CALL () {{ {union} }}"), parameters


def fitting_indexes(
    fetched: FetchedGraph,
    labels: Sequence[Labels],
    attribute: Hashable,
    metric: Metric,
    wanted: Any,
    fresh: bool = False,
) -> list[Index]:
    """Choose indexes that together hold every node of the graph that has one of each of `labels`."""
    stored = stored_name("node", attribute)
    if stored is None or not metric.is_searchable(wanted):
        return []
    indexes, choices = _indexes_of(fetched, stored, metric, wanted, fresh), _choices(fetched, labels)
    for choice in choices:
        chosen = [index for index in indexes if set(index.labels) & set(choice)]
        if set(choice) <= {label for index in chosen for label in index.labels}:
            return chosen
    return [] if choices else indexes


def warn_of_scan(what: Message, way_out: Message) -> None:
    warn(Option("approximate", True), " uses no index for ", what, ", so the call scans; ", way_out)


def nothing_suggested() -> Exception:
    cause = ["with ", Option("approximate", True), " the index suggested no match, but one may still exist; "]
    return fault(SearchLimitError, cause, "check the value that it looks for, or scan without ", Option("approximate"))


def _choices(fetched: FetchedGraph, labels: Sequence[Labels]) -> list[Labels]:
    return [choice for choice in (*labels, fetched.scope.labels) if choice]


def _indexes_of(fetched: FetchedGraph, stored: str, metric: Metric, wanted: Any, fresh: bool = False) -> list[Index]:
    listed = fetched.catalogue.indexes(fetched.reader, fresh) or []
    return [index for index in listed if index.is_online and _fits(index, stored, metric, wanted)]


def _fits(index: Index, stored: str, metric: Metric, wanted: Any) -> bool:
    if metric.server_index == "FULLTEXT":
        return index.kind == "FULLTEXT" and stored in index.properties
    settings = index.settings or {}
    return (
        index.kind == "VECTOR"
        and index.properties[0] == stored
        and settings.get("vector.dimensions") in (None, len(wanted))
        and str(settings.get("vector.similarity_function")).lower() == metric.server_similarity
    )


def _index_point(metric: Metric, wanted: Any) -> tuple[float, ...]:
    largest = float(np.finfo(np.float32).max)  # An index refuses more.
    return tuple(metric.as_points(wanted[None])[0].clip(-largest, largest).tolist())  # type: ignore[attr-defined]


def _way_to_an_index(fetched: FetchedGraph, labels: Sequence[Labels], stored: str, metric: Metric, wanted: Any) -> str:
    """End in statements that succeed, or say why there are none."""
    if metric.server_index == "VECTOR" and len(wanted) > _MOST_DIMENSIONS:
        return f"a vector index holds at most {_MOST_DIMENSIONS:,} numbers, not {len(wanted):,}; use shorter embeddings"
    served = {label for index in _indexes_of(fetched, stored, metric, wanted) for label in index.labels}
    lacking = (label for choice in _choices(fetched, labels) for label in choice if label not in served)
    label = next(lacking, "Label")
    create = _create_statement(label, stored, metric, wanted)
    # The server refuses a second index of one kind on the same label and property, whatever its settings.
    for index in fetched.catalogue.indexes(fetched.reader) or []:
        if (index.kind, index.labels, index.properties) == (metric.server_index, [label], [stored]):
            if not _fits(index, stored, metric, wanted):
                settings = index.settings or {}
                function, length = settings.get("vector.similarity_function"), settings.get("vector.dimensions")
                trouble = f"is for {str(function).lower()} similarity of {length or 'any number of'} numbers"
            elif index.state == "POPULATING":
                return f"the index {index.name!r} is still being built; wait for it: CALL db.awaitIndexes()"
            else:
                trouble = "has failed"
            return f"the index {index.name!r} {trouble}; replace it: DROP INDEX {quoted(index.name)}; {create}"
    return f"create one: {create}"


def _create_statement(label: str, stored: str, metric: Metric, wanted: Any) -> str:
    nodes, value = f"(n:{_shown(label)})", f"n.{_shown(stored)}"
    if metric.server_index == "FULLTEXT":
        return f"CREATE FULLTEXT INDEX FOR {nodes} ON EACH [{value}]"
    settings = f"`vector.dimensions`: {len(wanted)}, `vector.similarity_function`: '{metric.server_similarity}'"
    return f"CREATE VECTOR INDEX FOR {nodes} ON ({value}) OPTIONS {{indexConfig: {{{settings}}}}}"


def _shown(name: str) -> str:
    return name if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) else quoted(name)
