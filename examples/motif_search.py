"""Find which of 200 small graphs, made up to look like molecules, hold a motif or something close to it."""

import random

import networkx as nx

# A ring of five with one nitrogen, and an oxygen on the carbon next to it.
motif = nx.cycle_graph(5)
motif.add_edge(1, 5)
nx.set_node_attributes(motif, dict(enumerate("NCCCCO")), "element")


def molecule(seed):
    """A ring of five or six atoms, with side chains."""
    rng = random.Random(seed)
    graph = nx.cycle_graph(rng.choice([5, 6]))
    for atom in range(len(graph), rng.randint(9, 14)):
        graph.add_edge(atom, rng.choice([other for other in graph if graph.degree[other] < 3]))
    nx.set_node_attributes(graph, {atom: rng.choice("CCCCCCNO") for atom in graph}, "element")
    return graph


molecules = {f"molecule {seed}": molecule(seed) for seed in range(200)}

# One source of them all, whose nodes are (molecule, atom). A match with no missing edge cannot span two molecules.
library = nx.compose_all(
    nx.relabel_nodes(graph, {atom: (name, atom) for atom in graph}) for name, graph in molecules.items()
)

# One wrong element among six costs 0.5 * 1/6, and two cost twice that.
matches = nx.subgraph_ot_matches(library, motif, k=None, max_cost=0.1, max_missing_edges=0)

best = {}
for match in matches:
    name, _ = match.mapping[0]
    best.setdefault(name, match)

exact = [name for name, match in best.items() if match.cost == 0]
print(f"Of {len(molecules)} molecules, {len(exact)} hold the motif and {len(best) - len(exact)} are one element off.")
print("That is proven." if matches.complete else "The search was cut short, so there may be more.")
for name in exact:
    print(f"{name}: atoms {[atom for _, atom in best[name].mapping.values()]}")
