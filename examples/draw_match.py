"""Draw a match that has misspelt names, a missing edge and an extra one: python draw_match.py [FILE]"""

import sys

import networkx as nx

from nx_subgraph_ot import draw_match

G = nx.les_miserables_graph()
nx.set_node_attributes(G, {node: node for node in G}, "name")

Q = nx.Graph([("Valjon", "Javer"), ("Valjon", "Cosette"), ("Cosette", "Marios"), ("Valjon", "Marios")])
Q.add_edges_from([("Valjon", "Fantin"), ("Javer", "Fantin"), ("Marios", "Gillenorman"), ("Cosette", "Gillenorman")])
Q.add_edges_from([("Valjon", "Gillenorman"), ("Fantin", "Marios")])
nx.set_node_attributes(Q, {node: node for node in Q}, "name")

match = nx.subgraph_ot_match(G, Q, features={"name": "text"})
path = sys.argv[1] if len(sys.argv) > 1 else "match.png"
draw_match(match, Q).savefig(path, dpi=110)
print(f"Wrote {path}: {match}")
