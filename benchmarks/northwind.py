"""Northwind as Neo4j's demo database has it, and the model-written queries of text2cypher."""

from __future__ import annotations

import csv
import random
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import Any

import networkx as nx

from .datasets import folder

_TABLES = {
    "Product": "products",
    "Category": "categories",
    "Supplier": "suppliers",
    "Customer": "customers",
    "Order": "orders",
}
#: Every other property is text.
_PRODUCT_TYPES = {
    "unitPrice": float,
    "unitsInStock": int,
    "unitsOnOrder": int,
    "reorderLevel": int,
    "discontinued": lambda cell: cell != "0",
}
#: Where each kind of slip can go.
SLIPS = {
    "label": r"\(\w*:(?P<it>[A-Z][a-z]+)",
    "type": r"\[\w*:(?P<it>[A-Z_]+)",
    "property": r"\b[a-z]\w*\.(?P<it>[a-z][A-Za-z]{3,})\b(?!\()",
    "arrow": r"(?P<it><-\[\w*:\w+\]-|-\[\w*:\w+\]->)",
    "text": r"""(?:[^<>]= *|: *)["'](?P<it>[^"'\d]{5,})["']""",
}


def _records(table: str) -> list[dict[str, Any]]:
    """Some rows have unquoted commas. Neo4j's own import drops their surplus cells, and so does this."""
    with open(folder("northwind") / f"{table}.csv", encoding="utf-8", newline="") as file:
        return [{name: cell for name, cell in row.items() if name is not None} for row in csv.DictReader(file)]


@cache
def northwind() -> nx.MultiDiGraph:
    """Nodes are named as "Product 1", also in `key`, and have `labels`; edges have a `type`. Callers share it."""
    graph = nx.MultiDiGraph()
    for label, table in _TABLES.items():
        for record in _records(table):
            graph.add_node(f"{label} {record[f'{label.lower()}ID']}", labels={label}, **record)
    for node, data in list(graph.nodes(data=True)):
        data["key"] = node
        if "Product" in data["labels"]:
            data.update({name: convert(data[name]) for name, convert in _PRODUCT_TYPES.items()})
            graph.add_edge(node, f"Category {data['categoryID']}", type="PART_OF")
            graph.add_edge(f"Supplier {data['supplierID']}", node, type="SUPPLIES")
        elif "Order" in data["labels"]:
            graph.add_edge(f"Customer {data['customerID']}", node, type="PURCHASED")
    for record in _records("order-details"):
        record["quantity"] = int(record["quantity"])
        graph.add_edge(f"Order {record['orderID']}", f"Product {record['productID']}", type="ORDERS", **record)
    return graph


def queries(database: str | None = None, *, with_rows: bool = True) -> list[str]:
    """The queries for one of the demo databases, such as "northwind", or for all, that ran without error or timeout.

    The valid ones are those that also gave rows. `with_rows=False` returns those that gave none.
    """
    with open(folder("text2cypher") / "text2cypher_gpt4turbo.csv", encoding="utf-8", newline="") as file:
        return [
            row["cypher"]
            for row in csv.DictReader(file)
            if database in (None, row["database"])
            and (row["syntax_error"], row["timeout"], row["returns_results"]) == ("False", "False", str(with_rows))
        ]


def without_limits(text: str) -> str:
    """Which of several equal rows a LIMIT keeps is left open, so answers are compared whole."""
    return re.sub(r"(?i)\b(LIMIT|SKIP)\s+\d+", "", text)


def as_bag(rows: Iterable[Mapping[str, Any]]) -> Counter[Hashable]:
    """Rows in no order, with the lists in them too, and with floats rounded: the order of a sum is open as well."""
    return Counter(map(_comparable, rows))


def _comparable(value: Any) -> Hashable:
    if type(value) is dict:
        return tuple((key, _comparable(item)) for key, item in sorted(value.items()))
    if type(value) is list:
        return frozenset(as_bag(value).items())
    if hasattr(value, "labels"):
        return value
    return (type(value), f"{value + 0:.9g}" if type(value) is float else value)


def with_slip(text: str, kind: str, rng: random.Random) -> str | None:
    """Put in one slip of a kind of `SLIPS`, or return None if the query has no place for it."""
    places = list(re.finditer(SLIPS[kind], text))
    if kind == "text":  # One that is absent already, is under NOT, or is a number, is no name to misspell.
        stored = {value for data in northwind().nodes.values() for value in data.values() if type(value) is str}
        places = [each for each in places if each["it"] in stored and not re.search(r"(?i)\bNOT\b", text)]
    if not places:
        return None
    place = rng.choice(places)
    written = place["it"]
    if kind == "arrow":
        slip = written[1:] + ">" if written.startswith("<") else "<" + written[:-1]
    else:
        at = rng.choice([at for at in range(1, len(written) - 1) if written[at : at + 2].isalpha()])
        typos = [written[:at] + rest for rest in (written[at + 1 :], written[at] + written[at:])]
        slip = rng.choice([*typos, written[:at] + written[at + 1] + written[at] + written[at + 2 :]])
    return None if slip == written else text[: place.start("it")] + slip + text[place.end("it") :]
