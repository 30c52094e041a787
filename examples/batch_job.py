"""Match a stream of noisy queries, and write one line of JSON for each: python batch_job.py [FILE]"""

import json
import random
import sys

import networkx as nx

from nx_subgraph_ot import match_many

G = nx.random_geometric_graph(500, 0.08, seed=1)  # Each node has a place, "pos".
COUNT = 40


def query(number):
    """A node and up to four of its neighbours, with their places blurred."""
    rng = random.Random(number)
    Q = G.subgraph([number, *sorted(G[number])[:4]]).copy()
    for data in Q.nodes.values():
        data["pos"] = [x + rng.gauss(0, 0.002) for x in data["pos"]]
    if number == 7:
        Q.nodes[number]["pos"] = [0.5, float("nan")]  # A bad record, which stops no other.
    return Q


path = sys.argv[1] if len(sys.argv) > 1 else "matches.jsonl"
failed = 0
with open(path, "w", encoding="utf-8") as output:
    # To run on a cluster, add executor=distributed.Client(address).
    for number, outcome in enumerate(match_many(G, map(query, range(COUNT)), progress=True)):
        if isinstance(outcome, Exception):
            failed += 1
            record = {"query": number, "error": str(outcome)}
        else:
            record = {"query": number, **outcome.to_dict()}
        print(json.dumps(record), file=output)

print(f"Wrote {path}: {COUNT - failed} matched, {failed} failed.")
