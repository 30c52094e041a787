"""Match a pattern with a misspelt name on a knowledge graph that stays in Neo4j.

It reads the server that NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD name. `make demo-neo4j` starts one, and
loads the modules, classes and functions of Python's standard library into it.
"""

import networkx as nx

from neo4j_adapter import Neo4jGraph

# What does "OrderdDict", in the module `collections`, inherit from, and which module defines that?
Q = nx.DiGraph()
Q.add_node("module", labels={"Module"}, path="collections")
Q.add_node("class", labels={"Class"}, name="OrderdDict")
Q.add_node("base", labels={"Class"})
Q.add_node("base's module", labels={"Module"})
Q.add_edge("module", "class", type="DEFINES")
Q.add_edge("class", "base", type="INHERITS")
Q.add_edge("base's module", "base", type="DEFINES")

with Neo4jGraph(labels=["Module", "Class", "Function"]) as G:
    match = nx.subgraph_ot_match(G, Q, features={"labels": "subset", "name": "text"}, require="path")

for node, element_id in match.mapping.items():
    print(f"{node:<15}{match.subgraph.nodes[element_id]['name']}")
print(f"\ncost {match.cost:.4f},", "proven optimal" if match.optimal else "not proven")
print(f"Fetched {G.stats.nodes_fetched} nodes in {G.stats.round_trips} round trips.")
