"""Find five characters of Les Miserables from misspelt names and a wrong guess about who meets whom."""

import networkx as nx

G = nx.les_miserables_graph()
nx.set_node_attributes(G, {node: node for node in G}, "name")

Q = nx.Graph([("hero", "inspector"), ("hero", "daughter"), ("daughter", "suitor"), ("hero", "suitor")])
Q.add_edges_from([("hero", "mother"), ("inspector", "daughter"), ("inspector", "mother")])
Q.add_edge("mother", "suitor")  # They never meet.
names = {"hero": "Valjon", "inspector": "Javer", "daughter": "Cosete", "suitor": "Marios", "mother": "Fantin"}
nx.set_node_attributes(Q, names, "name")

match = nx.subgraph_ot_match(G, Q, features={"name": "text"})

print(f"Searched {len(G)} characters and {G.number_of_edges()} meetings.\n")
print(f"{'query node':<12}{'asked for':<12}{'found':<12}cost")
for node, character in match.mapping.items():
    print(f"{node:<12}{names[node]:<12}{character:<12}{match.node_costs[node]:.2f}")
print("\nmissing edges:", ", ".join(f"{u} - {v}" for u, v in match.missing_edges))
print(f"total cost {match.cost:.3f},", "proven optimal" if match.optimal else "not proven")
