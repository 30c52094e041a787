"""Northwind as Neo4j's demo database has it, and the model-written queries of text2cypher."""

from __future__ import annotations

import csv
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


def _records(table: str) -> list[dict[str, Any]]:
    """Some rows have unquoted commas. Neo4j's own import drops their surplus cells, and so does this."""
    with open(folder("northwind") / f"{table}.csv", encoding="utf-8", newline="") as file:
        return [{name: cell for name, cell in row.items() if name is not None} for row in csv.DictReader(file)]


@cache
def northwind() -> nx.MultiDiGraph:
    """Nodes are named as "Product 1", and have `labels`; edges have a `type`. Callers share it, so copy it to edit."""
    graph = nx.MultiDiGraph()
    for label, table in _TABLES.items():
        for record in _records(table):
            graph.add_node(f"{label} {record[f'{label.lower()}ID']}", labels={label}, **record)
    for node, data in list(graph.nodes(data=True)):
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
