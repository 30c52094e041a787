"""The nodes whose value is most like a wanted one: by a scan in the server, or as an index suggests them."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from nx_subgraph_ot._request import Message, Metric, Option, SearchLimitError, fault, warn

from .._catalogue import Index
from .._cypher.likeness import bound
from .._cypher.names import attribute_value, quoted, stored_name
from .fetched import FetchedGraph

#: The first scan of many texts looks only for those up to this cost, as most typos are. That is several times faster.
MANY_TEXTS, FIRST_CEILING = 1_000, 0.45
#: Later scans tell texts apart up to this cost, beyond which few are alike.
LATER_CEILING = 0.7 + 1e-9
#: Lucene expands each word to 50 spellings, and refuses more than 1,024 in all.
_MOST_WORDS = 16
_MOST_SPLIT_WORDS = 4

#: A node has any one of them.
Labels = tuple[str, ...]


class Nearest(NamedTuple):
    """Best first. A bound of -1 marks a value that may not fit the metric."""

    ids: list[str]
    bounds: list[float]
    #: Texts only: their bounds are loose, so the client prices them. None for other values.
    values: list[Any]
    #: No node that is left out costs less.
    rest: float


def nearest(
    fetched: FetchedGraph,
    start: str,
    parameters: dict[str, Any],
    attribute: Hashable,
    metric: Metric,
    wanted: Any,
    scale: float,
    width: int,
    ceiling: float = 1.0,
) -> Nearest:
    """Rank the nodes `n` that the clauses `start` bind, up to the bound `ceiling`. The metric is no callable."""
    value = attribute_value("node", "n", attribute)
    native = fetched.catalogue.native_similarity
    found = bound(metric, wanted, scale, value, "like", native, ceiling=ceiling, doubtful=-1.0)
    assert found is not None
    sent = value if metric.has_loose_formula else "null"
    query = f"""
        {start}
        WITH n, {found[0]} AS bound ORDER BY bound LIMIT $width + 1
        WITH collect(CASE WHEN bound <= $ceiling THEN n END)[..$width] AS best, collect(bound) AS bounds
        RETURN [n IN best | [elementId(n), {sent}]], bounds[..size(best) + 1]"""
    width = fetched.allowance(width)
    rows, bounds = fetched.reader.row(query, width=width, ceiling=ceiling, **parameters | found[1])
    ids = [row[0] for row in rows]
    fetched.admit(ids)
    rest = max(bounds[-1], 0.0) if len(bounds) > len(ids) else math.inf
    return Nearest(ids, bounds[: len(ids)], [row[1] for row in rows], rest)


def index_candidates(
    fetched: FetchedGraph,
    labels: Sequence[Labels],
    attribute: Hashable,
    metric: Metric,
    wanted: Any,
    variable: str,
    prefix: str,
    count: int,
) -> tuple[str, dict[str, Any]] | None:
    """Return a clause that binds `variable` to about `count` likely nodes, and its parameters. The caller filters them.

    The node is to have one of each of `labels`. Without a fitting index, warn and return None.
    """
    stored = stored_name("node", attribute)
    if stored is None or not metric.is_searchable(wanted):
        return None
    for fresh in (False, True):
        if indexes := fitting_indexes(fetched, labels, attribute, metric, wanted, fresh):
            break
    else:
        served = {label for index in _indexes_of(fetched, stored, metric, wanted) for label in index.labels}
        lacking = [label for choice in _choices(fetched, labels) for label in choice if label not in served]
        warn(
            Option("approximate", True),
            f" found no index for {attribute!r}, so the call scans; create one: ",
            _create_statement(lacking[0] if lacking else "Label", stored, metric, wanted),
            attribute=attribute,
        )
        return None

    calls = []
    parameters: dict[str, Any] = {f"{prefix}_count": count}
    for at, index in enumerate(indexes):
        name, sought = f"{prefix}_index{at}", f"{prefix}_sought{at}"
        if index.kind == "FULLTEXT":
            calls.append(f"db.index.fulltext.queryNodes(${name}, ${sought}, {{limit: ${prefix}_count}})")
        else:
            calls.append(f"db.index.vector.queryNodes(${name}, ${prefix}_count, ${sought})")
        parameters |= {name: index.name, sought: _sought(stored, metric, wanted)}
    branches = [f"CALL {call} YIELD node AS {variable}" for call in calls]
    if len(branches) == 1:
        return branches[0], parameters
    return f"CALL () {{ {' UNION '.join(f'{branch} RETURN {variable}' for branch in branches)} }}", parameters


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
    return [index for index in listed if _fits(index, stored, metric, wanted)]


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


def _words(text: str) -> list[str]:
    """In lower case, and of letters and digits alone: such a word means nothing to Lucene's parser."""
    return re.findall(r"[^\W_]{1,200}", text.lower())[:_MOST_WORDS]


def _sought(stored: str, metric: Metric, wanted: Any) -> Any:
    if metric.server_index == "VECTOR":
        return tuple(metric.as_points(wanted[None])[0].tolist())  # type: ignore[attr-defined]
    field = re.sub(r"(\W|^[AON])", r"\\\1", stored)  # The first letter, because AND, OR and NOT are operators.
    # The word itself goes through the index's analyser, and its misspellings do not.
    terms = [f"{word} {word}~{1 if len(word) < 5 else 2}" for word in _words(wanted)]
    if len(terms) <= _MOST_SPLIT_WORDS:  # A word may be two whose space was lost or mistyped.
        words = [word for word in _words(wanted) if 6 < len(word) < 30]
        terms += [f"({word[:at]} {word[at:]} {word[at + 1 :]})^0.5" for word in words for at in range(3, len(word) - 2)]
    return f"{field}:({' '.join(terms)})"


def _create_statement(label: str, stored: str, metric: Metric, wanted: Any) -> str:
    nodes, value = f"(n:{_shown(label)})", f"n.{_shown(stored)}"
    if metric.server_index == "FULLTEXT":
        return f"CREATE FULLTEXT INDEX FOR {nodes} ON EACH [{value}]"
    settings = f"`vector.dimensions`: {len(wanted)}, `vector.similarity_function`: '{metric.server_similarity}'"
    return f"CREATE VECTOR INDEX FOR {nodes} ON ({value}) OPTIONS {{indexConfig: {{{settings}}}}}"


def _shown(name: str) -> str:
    return name if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) else quoted(name)
