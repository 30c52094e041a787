"""Three ways to search Les Miserables with misspelt names: a pattern, a query graph with a wrong guess, and Cypher."""

import networkx as nx

G = nx.les_miserables_graph()
nx.set_node_attributes(G, {node: node for node in G}, "name")
print(f"Searching {len(G)} characters and {G.number_of_edges()} meetings.")

pattern = """
    MATCH (hero)-[r]-(friend)--(suitor)
    WHERE hero.name ~ 'valjon' AND suitor.name ~ 'marios' AND r.weight >= 8
"""
print("\n1. A pattern holds exactly, except where it says ~. Who is close to the hero, and meets the suitor?")
print(pattern)
answers = nx.subgraph_ot_matches(G, pattern)
print(f"{'hero':<12}{'friend':<12}{'suitor':<12}cost")
for answer in answers:
    print(*(f"{character:<11}" for character in answer.mapping.values()), f"{answer.cost:.2f}")

print("\n2. A query graph is an example, all of which may be wrong.\n")
Q = nx.Graph([("hero", "inspector"), ("hero", "daughter"), ("daughter", "suitor"), ("hero", "suitor")])
Q.add_edges_from([("hero", "mother"), ("inspector", "daughter"), ("inspector", "mother")])
Q.add_edge("mother", "suitor")  # They never meet.
names = {"hero": "Valjon", "inspector": "Javer", "daughter": "Cosete", "suitor": "Marios", "mother": "Fantin"}
nx.set_node_attributes(Q, names, "name")

match = nx.subgraph_ot_match(G, Q, features={"name": "fuzzy"})

print(f"{'query node':<12}{'asked for':<12}{'found':<12}cost")
for node, character in match.mapping.items():
    print(f"{node:<12}{names[node]:<12}{character:<12}{match.node_costs[node]:.2f}")
print("\nmissing edges:", ", ".join(f"{u} - {v}" for u, v in match.missing_edges))
print(f"total cost {match.cost:.3f},", "proven optimal" if match.optimal else "not proven")

query = """
    MATCH (hero)-[r]-(friend) WHERE hero.name ~ 'valjon'
    RETURN friend.name AS friend, r.wieght AS meetings ORDER BY meetings DESC LIMIT 3
"""
print("\n3. A query gives Cypher's own rows, and can repair its slips.")
print(query)
rows = nx.subgraph_ot_query(G, query, repair=True)
print(rows)
